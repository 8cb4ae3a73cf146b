//! What a check found. Reports and evidence are made from this and the system alone.

use serde::{Deserialize, Serialize};

use crate::diagnose::Enforcement;
use crate::model::{Grant, Note, Property, Run, TaskId, UserId};
use crate::proof::Certificate;
use crate::reach::{Account, Node, Status};
use crate::watch::Shortage;

#[derive(Clone, Debug)]
pub struct Outcome {
    pub reports: Vec<Report>,
    /// What the reader and the search assumed or did not understand, and whether a run can abort.
    pub notes: Vec<Note>,
    /// A run that aborts, if one was found.
    pub abort: Option<Run>,
    /// One entry for each obligation, in the order asked. A parent comes before its children.
    pub tree: Vec<Node>,
    pub reductions: Vec<Account>,
    /// For each constraint, whether the engine has to enforce it.
    pub rules: Vec<Enforcement>,
    /// Set if the check ran out of time or memory.
    pub cut: Option<Cut>,
}

/// Where and why a check was cut short.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Cut {
    /// How many entries it had made in its journal.
    pub after: usize,
    pub out_of: Shortage,
}

impl Outcome {
    /// How many nodes that stand for states are satisfiable, the root included.
    pub fn satisfiable_nodes(&self) -> usize {
        self.tree.iter().filter(|node| node.is_state && node.status == Status::Sat).count()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Holds,
    Violated,
    Inconclusive,
}

/// The result for one property.
#[derive(Clone, Debug)]
pub struct Report {
    pub property: Property,
    pub verdict: Verdict,
    /// Why it is inconclusive; present exactly then.
    pub reason: Option<String>,
    /// The run that proves the verdict, if one does. It includes engine steps. If the verdict is
    /// inconclusive, it is a run with widened data.
    pub run: Option<Run>,
    /// The marking that `run` ends in, if it is abridged and its steps do not tell.
    pub end: Option<Vec<u64>>,
    /// Why the verdict is what it is, in the user's terms. The first is the headline.
    pub explanation: Vec<Note>,
    /// What the verdict rests on or warns of: free choices, added runs, bounds, an empty premise.
    pub caveats: Vec<Note>,
    /// Those of the caveats that only name a decision of the workflow, such as a gateway.
    pub choices: Vec<Note>,
    pub dead_tasks: Vec<TaskId>,
    /// Rules that together keep the workflow from finishing, none of which can be left out.
    pub conflict: Vec<Note>,
    /// Grants with which the property holds. For `completable` it is a smallest set.
    pub repair: Vec<Grant>,
    /// Users whose absence keeps the workflow from finishing.
    pub absent: Vec<UserId>,
    /// The tasks that repeat in a livelock.
    pub cycle: Vec<TaskId>,
    /// Whether a goal holds only if the engine enforces the constraints.
    pub assumes_rules: bool,
    /// Present unless the verdict is inconclusive.
    pub certificate: Option<Certificate>,
    /// What the kernel made of the certificate, if it was asked. The error says why it is not certified.
    pub certified: Option<Result<(), String>>,
}

impl Report {
    pub fn new(property: Property, verdict: Verdict) -> Self {
        let (reason, run, explanation, caveats, dead_tasks, conflict, repair, absent) =
            Default::default();
        Self {
            property,
            verdict,
            reason,
            run,
            explanation,
            caveats,
            dead_tasks,
            conflict,
            repair,
            absent,
            end: None,
            choices: Vec::new(),
            cycle: Vec::new(),
            assumes_rules: false,
            certificate: None,
            certified: None,
        }
    }

    pub fn inconclusive(property: Property, reason: String) -> Self {
        Self { reason: Some(reason), ..Self::new(property, Verdict::Inconclusive) }
    }
}
