//! Tasks with users to spare, which can be staffed after all others.

use std::collections::BTreeSet;

use super::Problem;
use crate::model::{Actor, Focus, Rule, TaskId, UserId};

/// How the tasks of a problem take up users, as far as one question cares.
pub struct Usage<'a> {
    problem: &'a Problem<'a>,
    /// Tasks whose performer a goal or a variable sees, or whose firings a rule tracks.
    pub observed: BTreeSet<TaskId>,
    /// By task, whether it can matter that it has several performers.
    pub many: Vec<bool>,
    /// By task, how many people took part in it before the run.
    earlier: Vec<usize>,
    /// Tasks in which a delegate may take part too.
    lent: BTreeSet<TaskId>,
}

impl<'a> Usage<'a> {
    pub fn new(problem: &'a Problem<'a>, focus: &Focus) -> Self {
        let policy = &problem.system.policy;
        let storing = problem.net.transitions.iter().filter(|t| t.stores_performer());
        let mut observed = focus.performers.clone();
        observed.extend(storing.filter_map(|transition| transition.task));
        observed.extend(policy.tracked_tasks());
        let repeats = crate::model::numbered(&problem.cast.repeats);
        let many =
            repeats.map(|(t, &repeats)| repeats && (focus.blocking || observed.contains(&t)));
        let many: Vec<bool> = many.collect();
        let mut earlier = vec![0; many.len()];
        for (task, actor) in &policy.executed {
            earlier[*task] += actor.map_or(0, |actor| actor.people().count());
        }
        let lent = policy.delegations.iter().flat_map(|lent| &lent.tasks).copied().collect();
        Self { problem, observed, many, earlier, lent }
    }

    /// The tasks that can be left out whichever `margin` users are away, in an order in which they
    /// can then be staffed.
    pub fn removable(&self, margin: usize) -> Vec<TaskId> {
        let mut is_left = vec![true; self.many.len()];
        let mut pending: BTreeSet<TaskId> = self.guarded().collect();
        let mut removed = Vec::new();
        while let Some(task) = pending.pop_last() {
            if self.is_private(task) && self.spare_users(task, margin, |it| is_left[it]).is_some() {
                is_left[task] = false;
                removed.push(task);
                pending.extend(self.neighbours(task).filter(|&other| is_left[other]));
            }
        }
        removed.reverse();
        removed
    }

    /// By task, whether no history can keep it from being performed.
    pub fn unblockable(&self) -> Vec<bool> {
        let is_safe = |task| {
            !self.problem.access.is_guarded(task) || self.spare_users(task, 0, |_| true).is_some()
        };
        self.problem.system.workflow.task_ids().map(is_safe).collect()
    }

    /// The tasks that can neither be blocked nor block another.
    pub fn harmless(&self) -> Vec<TaskId> {
        let safe = self.unblockable();
        let is_harmless = |&task: &TaskId| {
            safe[task] && self.is_private(task) && self.neighbours(task).all(|other| safe[other])
        };
        self.guarded().filter(is_harmless).collect()
    }

    pub fn neighbours(&self, task: TaskId) -> impl Iterator<Item = TaskId> + use<'a> {
        self.problem.interpreter().neighbours(task)
    }

    pub fn guarded(&self) -> impl Iterator<Item = TaskId> {
        self.problem.system.workflow.task_ids().filter(|&task| self.problem.access.is_guarded(task))
    }

    fn is_private(&self, task: TaskId) -> bool {
        !self.observed.contains(&task) && self.earlier[task] == 0
    }

    /// Users of whom one is left for `task`, whoever performs the tasks that `count` and whichever
    /// `margin` users are away.
    pub fn spare_users(
        &self,
        task: TaskId,
        margin: usize,
        count: impl Fn(TaskId) -> bool,
    ) -> Option<Vec<UserId>> {
        let rules = || self.problem.interpreter().rules(task);
        if !rules().all(Rule::only_keeps_out) {
            return None;
        }
        let access = self.problem.access;
        let (mut excluded, mut crowds) = (margin, Vec::new());
        for other in self.neighbours(task).filter(|&other| count(other)) {
            excluded = excluded.saturating_add(self.earlier[other]);
            match (self.many[other], self.lent.contains(&other)) {
                (true, true) => return None,
                (true, false) => crowds.push(access.actors(other)),
                (false, is_lent) => excluded = excluded.saturating_add(1 + usize::from(is_lent)),
            }
        }
        let is_safe = |user: &UserId| {
            crowds.iter().all(|crowd| crowd.binary_search_by_key(user, |a| a.user).is_err())
        };
        let by_user = access.actors(task).chunk_by(|a, b| a.user == b.user);
        let is_own = |&it: &Actor| it.delegate.is_none() && !rules().any(|rule| rule.bars(it));
        let own = by_user.filter(|actors| actors.iter().any(is_own));
        let safe = own.map(|actors| actors[0].user).filter(is_safe);
        Some(Vec::from_iter(safe.take(excluded.saturating_add(1))))
            .filter(|all| all.len() > excluded)
    }
}
