//! Keeps only as many users of each class as a group of related tasks can tell apart.

use std::collections::{BTreeMap, BTreeSet};

use crate::analysis::{Class, Problem, Usage, quoted_users, user_classes};
use crate::model::{Actor, Cast, Expr, Focus, Part, Rule, System, TaskId, Transition, UserId, ids};
use crate::proof::Reduction;

pub struct Symmetry<'a> {
    pub problem: &'a Problem<'a>,
    pub usage: &'a Usage<'a>,
    pub focus: &'a Focus,
}

/// The tasks that `cast` shows, in groups that share no constraint. Observed tasks are in one.
pub fn groups(cast: &Cast, usage: &Usage) -> Vec<Vec<TaskId>> {
    let mut is_taken: Vec<bool> =
        ids::<TaskId>(cast.parts.len()).map(|t| cast.actors(t).is_none()).collect();
    let singles = ids::<TaskId>(cast.parts.len()).map(|task| vec![task]);
    let mut groups = Vec::new();
    for mut pending in [usage.observed.iter().copied().collect()].into_iter().chain(singles) {
        let mut group = Vec::new();
        while let Some(task) = pending.pop() {
            if !std::mem::replace(&mut is_taken[task], true) {
                group.push(task);
                pending.extend(usage.neighbours(task));
            }
        }
        group.sort_unstable();
        groups.extend((!group.is_empty()).then_some(group));
    }
    groups
}

impl Symmetry<'_> {
    /// Whether a stuck state among the kept users of `group` may not be stuck among all.
    pub fn overestimates(&self, group: &[TaskId]) -> bool {
        self.focus.blocking && group.iter().any(|&task| self.usage.many[task])
    }

    /// Thins the actors of `group` in `cast`, and gives the step if that changed anything.
    pub fn thin(&self, group: &[TaskId], cast: &mut Cast) -> Option<Reduction> {
        let quota = self.quota(group)?;
        let kept = self.kept_users(group, quota);
        let mut has_changed = false;
        for &task in group {
            let all = self.problem.access.actors(task);
            let mut actors: Vec<Actor> =
                all.iter().filter(|actor| kept.contains(&actor.user)).copied().collect();
            if !self.tells_roles(task) {
                actors.sort_by_key(|actor| (actor.user, actor.delegate));
                actors.dedup_by_key(|actor| (actor.user, actor.delegate));
                actors.sort();
            }
            has_changed |= actors.len() < all.len();
            cast.parts[task] = Part::Among(actors.into());
        }
        let (tasks, kept) = (group.to_vec(), kept.into_iter().collect());
        has_changed.then_some(Reduction::InterchangeableUsers { tasks, per_class: quota, kept })
    }

    fn is_observed(&self, group: &[TaskId]) -> bool {
        group.iter().any(|task| self.usage.observed.contains(task))
    }

    fn tells_roles(&self, task: TaskId) -> bool {
        self.usage.observed.contains(&task) || self.problem.interpreter().role_matters(task)
    }

    fn rules(&self, group: &[TaskId]) -> Vec<&Rule> {
        let indices: BTreeSet<usize> =
            group.iter().flat_map(|&task| self.problem.access.constraints(task)).copied().collect();
        indices.iter().map(|&index| &self.problem.system.policy.constraints[index].rule).collect()
    }

    /// How many users of each class are enough, if any number is.
    fn quota(&self, group: &[TaskId]) -> Option<usize> {
        let (usage, focus) = (self.usage, self.focus);
        let model = self.problem.interpreter();
        if group.iter().any(|&task| usage.many[task] && model.is_tracked(task)) {
            return None;
        }
        if self.is_observed(group) && group.iter().any(|&task| usage.many[task]) {
            // A variable may hold ever new performers, and `forall` may ask for all of them.
            if self.problem.net.transitions.iter().any(Transition::stores_performer)
                || !focus.formulas.iter().all(|formula| is_existential(formula, true))
            {
                return None;
            }
        }
        let performers = |&task: &TaskId| match (usage.many[task], self.tells_roles(task)) {
            (false, _) => 1,
            (true, false) => 2,
            (true, true) => {
                let roles = self.problem.access.actors(task).iter().map(|actor| actor.role);
                2 + roles.collect::<BTreeSet<_>>().len()
            }
        };
        let mut quota = 1 + group.iter().map(performers).sum::<usize>();
        if self.overestimates(group) {
            for rule in self.rules(group) {
                if let Rule::AtMost { limit, .. } = rule.demand() {
                    quota = quota.saturating_add(*limit);
                }
            }
        }
        for formula in &focus.formulas {
            formula.visit(&mut |expr| quota += usize::from(matches!(expr, Expr::Did { .. })));
        }
        Some(quota)
    }

    fn kept_users(&self, group: &[TaskId], quota: usize) -> BTreeSet<UserId> {
        let (model, named) = (self.problem.interpreter(), self.named_users(group));
        let mut classes = user_classes(model, group, &self.usage.observed, named);
        let mut counts: BTreeMap<Class, usize> = BTreeMap::new();
        classes.retain(|_, class| {
            let count = counts.entry(*class).or_default();
            *count += 1;
            *count <= quota
        });
        classes.into_keys().collect()
    }

    /// Users who acted before the run, or whose names the data or a goal can tell from others.
    fn named_users(&self, group: &[TaskId]) -> BTreeSet<UserId> {
        let System { workflow, policy } = self.problem.system;
        let earlier = policy.executed.iter().filter_map(|(_, actor)| *actor);
        let mut named: BTreeSet<UserId> = earlier.flat_map(Actor::people).collect();
        if self.is_observed(group) {
            let initial = workflow.variables.iter().filter_map(|it| it.initial.clone());
            let initial: Vec<Expr> = initial.map(Expr::Const).collect();
            let in_net = self.problem.net.transitions.iter().flat_map(Transition::expressions);
            named.extend(quoted_users(policy, in_net.chain(&self.focus.formulas).chain(&initial)));
        }
        named
    }
}

/// Whether `formula`, or its negation if not `positive`, needs no more witnesses than it has atoms.
fn is_existential(formula: &Expr, positive: bool) -> bool {
    match formula {
        Expr::Not(inner) => is_existential(inner, !positive),
        Expr::And(parts) | Expr::Or(parts) => parts.iter().all(|p| is_existential(p, positive)),
        Expr::Implies(premise, claim) => {
            is_existential(premise, !positive) && is_existential(claim, positive)
        }
        Expr::Compare(_, left, right) => [left, right]
            .iter()
            .all(|side| is_existential(side, true) && is_existential(side, false)),
        Expr::Quantified { universal, body, .. } => {
            *universal != positive && is_existential(body, positive)
        }
        _ => true,
    }
}
