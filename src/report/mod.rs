//! Reports of a check. Each is a function of the [`Findings`] alone, so it can be written again.

pub mod html;
pub mod json;
pub mod junit;
mod layout;
pub mod sarif;
mod story;
pub mod text;
mod trace;

use serde::{Deserialize, Serialize};

pub use self::layout::table;
pub use self::story::located;
pub use self::trace::{TraceStep, Values};
use crate::model::{Access, GoalKind, Grant, Property, Run, System};
use crate::property::{Outcome, Report, Verdict};
use crate::reach::Strategy;
use crate::smt::Encoding;
use crate::source::Sources;
pub use crate::words::count;

#[derive(Clone, Copy)]
pub struct Findings<'a> {
    pub system: &'a System,
    pub access: &'a Access,
    pub outcome: &'a Outcome,
    pub sources: &'a Sources,
    pub method: &'a Method,
}

/// How the findings were reached.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Method {
    pub tool_version: String,
    pub solver: String,
    /// Asking costs a process, so it is done only for evidence.
    pub solver_version: Option<String>,
    pub encoding: Encoding,
    /// Those that the obligations declare.
    pub logics: Vec<String>,
    pub search: Strategy,
    /// Why this solver and this encoding.
    pub why: String,
}

impl Verdict {
    pub fn word(self) -> &'static str {
        match self {
            Self::Holds => "holds",
            Self::Violated => "violated",
            Self::Inconclusive => "inconclusive",
        }
    }
}

impl<'a> Findings<'a> {
    pub fn name(&self, report: &Report) -> &'a str {
        report.property.name(&self.system.policy)
    }

    /// What it means that `property` holds.
    pub fn meaning(&self, property: Property) -> String {
        match property {
            Property::Completable => "some run finishes".into(),
            Property::DeadlockFree => "no run gets stuck".into(),
            Property::NoGarbage => "nothing is left over when a run finishes".into(),
            Property::NoDeadTasks => "every task happens in some run".into(),
            Property::LivelockFree => "every run can come to an end".into(),
            Property::Resilient(away) => {
                format!("some run finishes with any {} away", count(away, "user"))
            }
            Property::Goal(index) => {
                let goal = &self.system.policy.goals[index];
                let kind = match goal.kind {
                    GoalKind::Reachable => "reachable",
                    GoalKind::Never => "never",
                    GoalKind::Always => "always",
                };
                format!("{kind}: {}", goal.text.split_whitespace().collect::<Vec<_>>().join(" "))
            }
        }
    }

    /// The names of the tasks that no permission covers.
    pub fn unguarded(&self) -> Vec<&'a str> {
        let tasks = self.system.workflow.task_ids().zip(&self.system.workflow.tasks);
        tasks.filter(|(id, _)| !self.access.is_guarded(*id)).map(|(_, task)| &*task.name).collect()
    }

    /// The steps of `run` that perform tasks.
    pub fn trace(&self, run: &Run) -> Vec<TraceStep<'a>> {
        trace::steps(self.system, run)
    }

    /// The grant as an instruction, such as "give role POClerk the permission p2".
    pub fn grant(&self, grant: Grant) -> String {
        let policy = &self.system.policy;
        match grant {
            Grant::Role { user, role } => {
                format!("give {} the role {}", policy.users[user].name, policy.roles[role].name)
            }
            Grant::Permission { role, permission } => {
                let permission = &policy.permissions[permission];
                let noun = if permission.implicit { "task" } else { "permission" };
                format!("give role {} the {noun} {}", policy.roles[role].name, permission.name)
            }
        }
    }
}
