//! The properties of a system, and the target that decides each.

use super::{Goal, GoalKind, Policy, Target};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Property {
    Completable,
    DeadlockFree,
    NoGarbage,
    NoDeadTasks,
    /// Completable whichever users, this many, are away.
    Resilient(usize),
    /// An index into the policy's goals.
    Goal(usize),
}

impl Property {
    /// The four standard properties, `resilient` if `absent` is given, and the policy's goals.
    pub fn all(policy: &Policy, absent: Option<usize>) -> Vec<Self> {
        [Self::Completable, Self::DeadlockFree, Self::NoGarbage, Self::NoDeadTasks]
            .into_iter()
            .chain(absent.map(Self::Resilient))
            .chain((0..policy.goals.len()).map(Self::Goal))
            .collect()
    }

    pub fn name(self, policy: &Policy) -> &str {
        match self {
            Self::Completable => "completable",
            Self::DeadlockFree => "deadlock-free",
            Self::NoGarbage => "no-garbage",
            Self::NoDeadTasks => "no-dead-tasks",
            Self::Resilient(_) => "resilient",
            Self::Goal(index) => &policy.goals[index].name,
        }
    }

    /// The state whose reachability decides it, if one does.
    pub fn target(self, policy: &Policy) -> Option<Target> {
        Some(match self {
            Self::Completable => Target::Final,
            Self::DeadlockFree => Target::Stuck,
            Self::NoGarbage => Target::Garbage,
            Self::NoDeadTasks | Self::Resilient(_) => return None,
            Self::Goal(index) => match &policy.goals[index] {
                Goal { kind: GoalKind::Always, formula, text, .. } => Target::Goal {
                    formula: formula.clone().negated(),
                    text: format!("not ({text})"),
                },
                Goal { formula, text, .. } => {
                    Target::Goal { formula: formula.clone(), text: text.clone() }
                }
            },
        })
    }

    /// Whether it holds if its target can be reached. Otherwise it holds if that cannot be.
    pub fn wants_target(self, policy: &Policy) -> bool {
        match self {
            Self::Goal(index) => policy.goals[index].kind == GoalKind::Reachable,
            other => other == Self::Completable,
        }
    }
}
