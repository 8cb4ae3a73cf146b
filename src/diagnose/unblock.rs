//! Finds a few grants that rid a workflow of its deadlocks or livelocks.
//!
//! A grant can open new ways to get stuck, so no formula gives the answer. Grants that get the failing
//! run further are tried on the whole check, and if another run then fails, grants for that one are
//! added. The result is confirmed, but need not be the smallest.

use std::collections::{BTreeSet, VecDeque};

use super::Effort;
use crate::analysis::Problem;
use crate::guess::walk;
use crate::model::{
    Actor, Grant, PermissionId, Relation, RoleId, Rule, State, TaskId, Turn, UserId, ids, numbered,
};
use crate::smt::Failure;

/// How many changed policies are checked: by default, and if a diagnosis was asked for at any price.
const USUAL_TRIALS: usize = 12;
const MOST_TRIALS: usize = 100;
/// With more tasks and rules in all, one trial takes too long to be made by default.
const LARGE_SYSTEM: usize = 180;
/// With more rules for each task, the ways to get stuck are too many for a few grants.
const DENSE_RULES: usize = 3;
/// With more performers of one task, a run has used up a large role, as that of each trial would.
const CROWD: usize = 100;
/// How many ways to get one run further are followed up.
const BREADTH: usize = 4;
const MOST_GRANTS: usize = 6;
/// After so many pairs of user and role, only those who have taken part are tried.
const MOST_PAIRS: usize = 500_000;

pub type Grants = BTreeSet<Grant>;

/// What the check of a policy with some grants has shown.
pub enum Trial {
    Mends,
    /// A run still gets stuck or goes round, and each of these would get it further.
    Blocked(Vec<Grants>),
    /// Something else is broken now, or not decided.
    Fails,
}

/// How many trials `effort` pays for, if the failing run has come to `end`.
pub fn allowance(problem: &Problem, end: &State, effort: Effort) -> usize {
    let (workflow, policy) = (&problem.system.workflow, &problem.system.policy);
    let is_costly = workflow.tasks.len() + policy.constraints.len() > LARGE_SYSTEM
        || policy.constraints.len() > DENSE_RULES * workflow.tasks.len()
        || policy.limits_people()
        || end.history.iter().any(|performers| performers.len() > CROWD);
    match effort {
        Effort::Any => MOST_TRIALS,
        Effort::Moderate if !is_costly => USUAL_TRIALS,
        Effort::Moderate | Effort::None => 0,
    }
}

/// Tries each of `first`, and then goes on from those that were not enough.
pub fn search(
    first: Vec<Grants>,
    trials: usize,
    mut try_out: impl FnMut(&Grants) -> Result<Trial, Failure>,
) -> Result<Option<Grants>, Failure> {
    let (mut pending, mut tried) = (VecDeque::from(first), BTreeSet::new());
    let first = pending.len();
    while let Some(mut grants) = pending.pop_front().filter(|_| tried.len() < trials) {
        if grants.len() > MOST_GRANTS || !tried.insert(grants.clone()) {
            continue;
        }
        match try_out(&grants)? {
            Trial::Fails => {}
            Trial::Blocked(further) => {
                // Once the first are through, the latest lead is followed to its end.
                let at = if tried.len() <= first { pending.len() } else { 0 };
                further.iter().rev().for_each(|more| pending.insert(at, &grants | more));
            }
            Trial::Mends => {
                // A later grant may have made an earlier one needless.
                for grant in grants.clone() {
                    let fewer = &grants - &Grants::from([grant]);
                    let is_new = !fewer.is_empty() && !tried.contains(&fewer);
                    if is_new && matches!(try_out(&fewer)?, Trial::Mends) {
                        grants = fewer;
                    }
                }
                return Ok(Some(grants));
            }
        }
    }
    Ok(None)
}

/// The tasks that nobody may do although their turn comes, in `state` or as it goes round. The state
/// is left with all who have taken part by then.
pub fn barred<'a>(problem: &Problem<'a>, state: &mut State) -> BTreeSet<Turn<'a>> {
    let (model, net) = (problem.interpreter(), &problem.net);
    let steps = walk(
        problem,
        &mut state.clone(),
        4 * net.transitions.len(),
        |_| (),
        |_| None,
        |_, _| false,
    );
    let is_offered =
        |state: &State, id| model.guarded_turn(id).filter(|_| model.is_ready(state, id));
    let mut offered =
        BTreeSet::from_iter(net.transition_ids().filter_map(|id| is_offered(state, id)));
    for step in &steps {
        if model.fire(state, step).is_err() {
            break;
        }
        let outputs = net.transitions[step.transition].outputs.iter();
        let next = outputs.flat_map(|arc| &problem.structure.uses.consumers[arc.0]);
        offered.extend(next.filter_map(|&id| is_offered(state, id)));
    }
    offered.retain(|&turn| model.allowed(state, turn).next().is_none());
    offered
}

/// Grants that let somebody do one of `turns` in `state`, those that give away least first.
pub fn ways_on(problem: &Problem, state: &State, turns: &BTreeSet<Turn>) -> Vec<Grants> {
    let scope = Scope::new(problem);
    let mut ways: Vec<_> =
        turns.iter().flat_map(|&turn| scope.ways_to_staff(state, turn)).collect();
    ways.sort();
    // Of users with the same roles, the first stands for all.
    let (mut kinds, mut seen) = (BTreeSet::new(), BTreeSet::new());
    let users = &problem.system.policy.users;
    ways.retain(|(_, actor, grants)| {
        kinds.insert((&users[actor.user].roles, actor.role)) && seen.insert(grants.clone())
    });
    ways.into_iter().map(|way| way.2).take(BREADTH).collect()
}

/// How much a way gives away: its grants, whether the user can then be on both sides of a separation,
/// whether they had no role so far, and how many pairs of user and task it authorises at most.
type Price = (usize, bool, bool, usize);

struct Scope<'a> {
    problem: &'a Problem<'a>,
    /// By role, the tasks that it allows, and how many users have it or a role above it.
    tasks: Vec<BTreeSet<TaskId>>,
    members: Vec<usize>,
}

impl<'a> Scope<'a> {
    fn new(problem: &'a Problem<'a>) -> Self {
        let (policy, access) = (&problem.system.policy, problem.access);
        let mut tasks = vec![BTreeSet::new(); policy.roles.len()];
        for task in problem.system.workflow.task_ids() {
            access.roles(task).into_iter().for_each(|role| _ = tasks[role].insert(task));
        }
        let (mut own, mut members) = (vec![0; policy.roles.len()], vec![0; policy.roles.len()]);
        policy.users.iter().flat_map(|user| &user.roles).for_each(|&role| own[role] += 1);
        for (role, &count) in numbered(&own).filter(|it| *it.1 > 0) {
            access.hierarchy.below(role).for_each(|lower| members[lower] += count);
        }
        Self { problem, tasks, members }
    }

    fn ways_to_staff(&self, state: &State, turn: Turn) -> Vec<(Price, Actor, Grants)> {
        let task = turn.task;
        let (model, policy) = (self.problem.interpreter(), &self.problem.system.policy);
        let size = |&id: &PermissionId| policy.permissions[id].tasks.len();
        let Some(permission) = model.access.permissions(task).iter().copied().min_by_key(size)
        else {
            return Vec::new();
        };
        let rules = model.access.constraints(task).iter().map(|&it| &policy.constraints[it].rule);
        let separations =
            rules.filter(|it| matches!(it, Rule::Pair { relation: Relation::Different, .. }));
        let rivals =
            BTreeSet::from_iter(separations.flat_map(Rule::tasks).filter(|&it| it != task));
        let is_rival: Vec<bool> = self.tasks.iter().map(|it| !it.is_disjoint(&rivals)).collect();
        let is_admitted = |actor: Actor, by_role: bool| {
            let rules = model.rules(task).filter(|it| it.looks_at_roles() == by_role);
            rules.filter(|it| it.applies(turn)).all(|it| model.admits(it, state, task, actor))
        };
        let way = |user: UserId, role: RoleId| {
            let (own, actor) = (&policy.users[user].roles, Actor { user, role, delegate: None });
            let (mut grants, mut pairs) = (Grants::new(), 0);
            if !is_admitted(actor, true) {
                return None;
            }
            if !own.contains(&role) {
                grants.insert(Grant::Role { user, role });
                pairs += self.tasks[role].len();
            }
            if !self.tasks[role].contains(&task) {
                grants.insert(Grant::Permission { role, permission });
                pairs += self.members[role] * size(&permission);
            }
            let is_exposed = own.iter().chain([&role]).any(|&it| is_rival[it]);
            Some(((grants.len(), is_exposed, own.is_empty(), pairs), actor, grants))
        };
        // Somebody who has not taken part is as good as the next such user with the same roles.
        let involved =
            BTreeSet::from_iter(state.history.iter().flatten().flat_map(|it| it.people()));
        let mut found = Vec::new();
        let (mut served, mut tried) = (BTreeSet::new(), 0);
        for (user, entry) in numbered(&policy.users) {
            if involved.contains(&user) || !served.contains(&entry.roles) && tried < MOST_PAIRS {
                tried += policy.roles.len();
                let known = found.len();
                if is_admitted(Actor { user, role: RoleId(0), delegate: None }, false) {
                    found.extend(ids(policy.roles.len()).filter_map(|role| way(user, role)));
                }
                served.extend((found.len() > known).then_some(&entry.roles));
            }
        }
        found
    }
}
