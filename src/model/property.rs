//! The properties of a system, and the target that decides each.

use super::{Goal, GoalKind, Policy, Target};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Property {
    Completable,
    DeadlockFree,
    NoGarbage,
    NoDeadTasks,
    /// From every reachable state, some run halts.
    LivelockFree,
    /// Completable whichever users, this many, are away.
    Resilient(usize),
    /// An index into the policy's goals.
    Goal(usize),
}

impl Property {
    /// In the order of reports. `resilient` is among them if `absent` is given.
    pub fn all(policy: &Policy, absent: Option<usize>) -> Vec<Self> {
        [Self::Completable, Self::DeadlockFree, Self::NoGarbage, Self::NoDeadTasks]
            .into_iter()
            .chain(absent.map(Self::Resilient))
            .chain((0..policy.goals.len()).map(Self::Goal))
            .chain([Self::LivelockFree])
            .collect()
    }

    pub fn name(self, policy: &Policy) -> &str {
        match self {
            Self::Completable => "completable",
            Self::DeadlockFree => "deadlock-free",
            Self::NoGarbage => "no-garbage",
            Self::NoDeadTasks => "no-dead-tasks",
            // A policy may be older than this property, and its goal then keeps the name.
            Self::LivelockFree if policy.goals.iter().any(|goal| goal.name == "livelock-free") => {
                "livelock-free (standard)"
            }
            Self::LivelockFree => "livelock-free",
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
            Self::NoDeadTasks | Self::LivelockFree | Self::Resilient(_) => return None,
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
