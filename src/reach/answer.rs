//! What a question about a target can come to.

use crate::analysis::Problem;
use crate::model::rounds::Piece;
use crate::model::{Note, Run, marked};
use crate::proof::{LongRun, Proof};

#[derive(Clone, Debug)]
pub enum Answer {
    Reached(Witness),
    Unreachable(Proof),
    Unknown(Reason),
}

/// A run that has been replayed.
#[derive(Clone, Debug)]
pub struct Witness {
    pub run: Run,
    /// Set if `run` is too long to give in full, and leaves out rounds of its loops.
    pub abridgement: Option<Abridgement>,
}

#[derive(Clone, Debug)]
pub struct Abridgement {
    /// The steps with all their rounds.
    pub whole: Vec<Piece>,
    /// What was left out, for the user.
    pub gaps: Vec<Note>,
    /// The marking after all rounds.
    pub end: Vec<u64>,
}

impl Witness {
    /// As a certificate has it.
    pub fn in_full(&self, problem: &Problem) -> LongRun {
        let Run { marking, values, steps } = &self.run;
        let (unused, steps) = match &self.abridgement {
            Some(abridgement) => (problem.unused(), abridgement.whole.clone()),
            None => (Vec::new(), steps.iter().cloned().map(Piece::Step).collect()),
        };
        LongRun { marked: marked(marking), values: values.clone(), unused, steps }
    }
}

impl From<Run> for Witness {
    fn from(run: Run) -> Self {
        Self { run, abridgement: None }
    }
}

/// Why a question is open.
#[derive(Clone, Debug)]
pub struct Reason {
    /// A clause for the user.
    pub text: String,
    pub(super) obstacle: Obstacle,
    /// Whether the exploration had fewer nodes than it may have.
    pub(super) was_brief: bool,
    pub lead: Option<Box<Lead>>,
}

/// A run to the target with widened data. The real data may not allow it.
#[derive(Clone, Debug)]
pub struct Lead {
    pub run: Run,
    pub(super) how: String,
    pub(super) has_counters: bool,
}

/// Of several, the last in this order is the one to tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Obstacle {
    /// The method does not suit the question.
    Method,
    Size,
    Tokens,
    Data,
    Solver,
}

impl Obstacle {
    /// Whether there are infinitely many states, so that no number of nodes would do.
    pub fn is_endless(self) -> bool {
        matches!(self, Self::Tokens | Self::Data)
    }
}

impl Reason {
    pub(super) fn new(obstacle: Obstacle, text: impl Into<String>) -> Self {
        Self { text: text.into(), obstacle, was_brief: false, lead: None }
    }

    pub(super) fn unsuited() -> Self {
        Self::new(Obstacle::Method, "the search found neither a run nor a proof")
    }
}

impl Answer {
    pub(super) fn solver_gave_up(why: String) -> Self {
        Self::Unknown(Reason::new(Obstacle::Solver, why))
    }

    /// This answer, with what is still worth telling of the `earlier` attempts.
    pub(super) fn after(self, mut earlier: Reason) -> Self {
        let Self::Unknown(mut later) = self else { return self };
        let lead = later.lead.take().or(earlier.lead.take());
        let told = if later.obstacle == Obstacle::Method { earlier } else { later };
        Self::Unknown(Reason { lead, ..told })
    }
}
