//! Groups the candidates for a task, such that a case can finish after one exactly if it can after
//! another of the same group.

use std::collections::{BTreeMap, BTreeSet};

use super::Explorer;
use super::engine::Worlds;
use crate::analysis::{Class, Usage, quoted_users, user_classes};
use crate::model::{Actor, Focus, RoleId, State, TaskId, UserId};
use crate::reduce::groups;

/// The class of the user whose role is used, that role if a rule looks at it, and the delegate.
pub type Kind = (Class, Option<RoleId>, Option<UserId>);

pub struct Kinds {
    /// The tasks for which these are the kinds.
    pub tasks: Vec<TaskId>,
    by_user: BTreeMap<UserId, Class>,
}

impl Kinds {
    pub fn of(&self, explorer: &Explorer, task: TaskId, actor: Actor) -> Kind {
        let role = explorer.interpreter().role_matters(task).then_some(actor.role);
        (self.by_user[&actor.user], role, actor.delegate)
    }
}

impl Explorer<'_> {
    /// Whether a condition may depend on who performs `task`.
    pub(super) fn remembers_performer(&self, task: TaskId) -> bool {
        let steps = &self.engine.uses.performing[task];
        steps.iter().any(|&id| self.engine.problem.net.transitions[id].stores_performer())
    }

    /// For the guarded `task` and all that rules or data tie to it.
    pub(super) fn kinds(&self, task: TaskId, worlds: &Worlds, past: &State) -> Kinds {
        let problem = self.engine.problem;
        let usage = Usage::new(problem, &Focus::default());
        let mut groups = groups(&problem.cast, &usage).into_iter();
        let tasks = groups.find(|group| group.contains(&task)).unwrap_or_default();
        let earlier = tasks.iter().flat_map(|&task| &past.history[task]);
        let mut named: BTreeSet<UserId> = earlier.flat_map(|actor| actor.people()).collect();
        if tasks.iter().any(|task| usage.observed.contains(task)) {
            let in_net = problem.net.transitions.iter().flat_map(|it| it.expressions());
            let stores = worlds.found.iter().map(|world| &world.situation.data);
            let in_data = stores.flat_map(|it| it.values.values().chain(&it.conditions));
            named.extend(quoted_users(&self.system.policy, in_net.chain(in_data)));
        }
        Kinds { by_user: user_classes(self.interpreter(), &tasks, &BTreeSet::new(), named), tasks }
    }
}
