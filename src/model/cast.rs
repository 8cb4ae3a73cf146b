//! The part of a policy that a question keeps: who may be chosen for each task.

use std::sync::Arc;

use fixedbitset::FixedBitSet;

use super::{Access, Actor, Policy, TaskId};

/// How a task's performers appear in formulas.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Part {
    Unguarded,
    /// Left out, with its constraints: someone can always be found for it afterwards.
    Free,
    /// Chosen by the solver from these, which are sorted.
    Among(Arc<[Actor]>),
}

/// The part of the policy that formulas show.
#[derive(Clone, Debug)]
pub struct Cast {
    /// By task.
    pub parts: Vec<Part>,
    /// By task, whether it may run more than once and the question can tell. Otherwise one
    /// performer is enough, since whoever has performed a task may always do it again.
    pub repeats: Vec<bool>,
    /// Whether [`Part::Among`] always holds everyone whom the policy authorises.
    pub is_whole: bool,
}

impl Cast {
    /// Everyone whom the policy authorises.
    pub fn whole(access: &Access, repeats: Vec<bool>) -> Self {
        let part = |task| match access.is_guarded(task) {
            true => Part::Among(access.actors(task).clone()),
            false => Part::Unguarded,
        };
        let parts = super::ids(repeats.len()).map(part).collect();
        Self { parts, repeats, is_whole: !access.has_absences }
    }

    /// The tasks whose performers are chosen, each with its candidates.
    pub fn shown(&self) -> impl Iterator<Item = (TaskId, &Arc<[Actor]>)> {
        super::ids(self.parts.len()).filter_map(|task| Some((task, self.actors(task)?)))
    }

    /// How many pairs of a task and an actor it has.
    pub fn size(&self) -> usize {
        self.shown().map(|(_, actors)| actors.len()).sum()
    }

    /// The users in whose name `task` may be performed.
    pub fn users(&self, task: TaskId, policy: &Policy) -> FixedBitSet {
        let mut users = FixedBitSet::with_capacity(policy.users.len());
        users.extend(self.actors(task).into_iter().flat_map(|all| all.iter().map(|it| it.user.0)));
        users
    }

    pub fn actors(&self, task: TaskId) -> Option<&Arc<[Actor]>> {
        match &self.parts[task] {
            Part::Among(actors) => Some(actors),
            Part::Unguarded | Part::Free => None,
        }
    }
}
