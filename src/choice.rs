//! What `auto` means for the solver and the encoding. What the user named is never overruled.

use crate::model::System;
use crate::reach::suits_quantifiers;
use crate::smt::{Encoding, Failure, Kind, Solver};

/// With more transitions, a check may need many obligations, and each would repeat the axioms.
const LARGE_NET: usize = 100;

const FOR_GROUND: [Kind; 3] = [Kind::Yices, Kind::Z3, Kind::Cvc5];

const ASKED: &str = "it was asked for";
const BEST: &str = "it is the best installed for that";
const ONLY_ONE: &str = "the solver reads no other";
const PORTABLE: &str = "more solvers read it";

pub struct Choice {
    pub solver: Solver,
    pub encoding: Encoding,
    /// A sentence that gives the reason for both.
    pub why: String,
}

/// Why there is no choice.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(
        "{0} cannot read the quantified encoding: it has no datatypes\n  \
         help: use --encoding ground, or --solver z3 or cvc5"
    )]
    Unreadable(String),
    #[error(transparent)]
    Missing(#[from] Failure),
}

pub fn choose(
    system: &System,
    named: Option<Solver>,
    asked: Option<Encoding>,
) -> Result<Choice, Error> {
    let (wanted, reason) = asked.map_or_else(|| suitable(system), |it| (it, ASKED));
    let (solver, solver_reason) = match named {
        Some(solver) => (solver, ASKED),
        None => {
            let kinds: &[Kind] = match (wanted, asked) {
                (Encoding::Ground, _) => &FOR_GROUND,
                (Encoding::Quantified, None) => &[Kind::Z3, Kind::Cvc5, Kind::Yices],
                (Encoding::Quantified, Some(_)) => &[Kind::Z3, Kind::Cvc5],
            };
            (Solver::first_of(kinds)?, BEST)
        }
    };
    let (encoding, reason) = match (wanted, asked) {
        (_, Some(_)) if !solver.reads(wanted) => return Err(Error::Unreadable(solver.name)),
        (_, None) if !solver.reads(wanted) => (Encoding::Ground, ONLY_ONE),
        (Encoding::Quantified, None) if !solver.has_driver() => (Encoding::Ground, PORTABLE),
        _ => (wanted, reason),
    };
    let why = sentence(encoding, reason, &solver.portable_name(), solver_reason);
    Ok(Choice { solver, encoding, why })
}

/// The solver that [`choose`] is likely to pick, if that can be told without reading the files.
pub fn likely(has_policy: bool) -> Option<Solver> {
    (!has_policy).then(|| Solver::first_of(&FOR_GROUND).ok())?
}

/// Whether `why` is what [`choose`] could have said of this choice, on some machine.
pub fn could_say(why: &str, system: &System, encoding: Encoding, solver: &str) -> bool {
    let reasons = [ASKED, ONLY_ONE, PORTABLE, suitable(system).1];
    reasons
        .iter()
        .any(|reason| [ASKED, BEST].iter().any(|it| sentence(encoding, reason, solver, it) == why))
}

/// The command line of another solver is the user's text, and stays out of it.
fn sentence(encoding: Encoding, reason: &str, solver: &str, solver_reason: &str) -> String {
    let is_known = Kind::ALL.iter().any(|kind| kind.name() == solver);
    let name = if is_known { solver } else { "another solver" };
    format!("The {encoding} encoding because {reason}; {name} because {solver_reason}.")
}

fn suitable(system: &System) -> (Encoding, &'static str) {
    if system.policy.permissions.iter().all(|permission| permission.tasks.is_empty()) {
        (Encoding::Ground, "no task is guarded")
    } else if !suits_quantifiers(system) {
        (Encoding::Ground, "the policy is large")
    } else if system.workflow.net.transitions.len() > LARGE_NET {
        (Encoding::Ground, "the net is large")
    } else if !system.workflow.variables.is_empty() {
        (Encoding::Ground, "the workflow has data")
    } else {
        (Encoding::Quantified, "the policy is small")
    }
}
