//! Who may perform which task, before any constraint is considered.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{PermissionId, Policy, RoleId, TaskId, UserId, ids, numbered};

/// Someone performing a task.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Actor {
    /// The user whose role is used.
    pub user: UserId,
    pub role: RoleId,
    /// The user who does the work in the name of `user`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub delegate: Option<UserId>,
}

impl Actor {
    /// The user who does the work.
    pub fn performer(self) -> UserId {
        self.delegate.unwrap_or(self.user)
    }

    /// Such as `u3 as FinAdmin for u2`.
    pub fn describe(self, policy: &Policy) -> String {
        let (performer, role) =
            (&policy.users[self.performer()].name, &policy.roles[self.role].name);
        match self.delegate {
            Some(_) => format!("{performer} as {role} for {}", policy.users[self.user].name),
            None => format!("{performer} as {role}"),
        }
    }

    /// Everyone who takes part.
    pub fn people(self) -> impl Iterator<Item = UserId> {
        std::iter::once(self.user).chain(self.delegate)
    }
}

#[derive(Clone, Debug)]
pub struct Access {
    /// For each role, itself and every role below it: the least order with the listed edges.
    below: Vec<BTreeSet<RoleId>>,
    permissions: Vec<Vec<PermissionId>>,
    actors: Vec<Arc<[Actor]>>,
    constraints: Vec<Vec<usize>>,
    /// Whether some users whom the policy authorises have been left out.
    pub has_absences: bool,
}

impl Access {
    pub fn new(policy: &Policy, task_count: usize) -> Self {
        let below: Vec<_> = ids(policy.roles.len()).map(|r| roles_below(policy, r)).collect();
        let mut permissions = vec![Vec::new(); task_count];
        for (id, permission) in numbered(&policy.permissions) {
            permission.tasks.iter().for_each(|&task| permissions[task].push(id));
        }
        let mut constraints = vec![Vec::new(); task_count];
        for (index, constraint) in policy.constraints.iter().enumerate() {
            constraint.rule.tasks().into_iter().for_each(|task| constraints[task].push(index));
        }
        let actors = actors_by_task(policy, &below, task_count);
        Self { below, permissions, actors, constraints, has_absences: false }
    }

    pub fn is_guarded(&self, task: TaskId) -> bool {
        !self.permissions[task].is_empty()
    }

    /// The permissions that allow `task`.
    pub fn permissions(&self, task: TaskId) -> &[PermissionId] {
        &self.permissions[task]
    }

    /// Everyone authorised for `task`, sorted.
    pub fn actors(&self, task: TaskId) -> &Arc<[Actor]> {
        &self.actors[task]
    }

    /// Indices of the constraints that name `task`.
    pub fn constraints(&self, task: TaskId) -> &[usize] {
        &self.constraints[task]
    }

    /// `role` and every role below it.
    pub fn below(&self, role: RoleId) -> &BTreeSet<RoleId> {
        &self.below[role]
    }

    pub fn dominates(&self, upper: RoleId, lower: RoleId) -> bool {
        self.below[upper].contains(&lower)
    }

    /// For the same policy without its constraints.
    pub fn unconstrained(&self) -> Self {
        Self { constraints: vec![Vec::new(); self.constraints.len()], ..self.clone() }
    }

    /// Takes away the work of `absent` users. Their delegates can still act in their name.
    pub fn without(&self, absent: &BTreeSet<UserId>) -> Self {
        let is_present = |actor: &&Actor| !absent.contains(&actor.performer());
        let present = |actors: &Arc<[Actor]>| actors.iter().filter(is_present).copied().collect();
        let actors = self.actors.iter().map(present).collect();
        Self { actors, has_absences: !absent.is_empty(), ..self.clone() }
    }
}

fn roles_below(policy: &Policy, role: RoleId) -> BTreeSet<RoleId> {
    let mut found = BTreeSet::from([role]);
    let mut pending = vec![role];
    while let Some(next) = pending.pop() {
        pending.extend(policy.roles[next].inherits.iter().filter(|&&lower| found.insert(lower)));
    }
    found
}

fn actors_by_task(policy: &Policy, below: &[BTreeSet<RoleId>], tasks: usize) -> Vec<Arc<[Actor]>> {
    let mut members = vec![Vec::new(); policy.roles.len()];
    for (user, entry) in numbered(&policy.users) {
        for &role in &entry.roles {
            members[role].push(Actor { user, role, delegate: None });
        }
    }
    let mut acting_roles: Vec<Vec<RoleId>> = vec![Vec::new(); tasks];
    for (role, lower) in numbered(below) {
        let held = lower.iter().flat_map(|&lower| &policy.roles[lower].permissions);
        for &task in held.flat_map(|&permission| &policy.permissions[permission].tasks) {
            if acting_roles[task].last() != Some(&role) {
                acting_roles[task].push(role);
            }
        }
    }
    // Tasks with the same roles share one list, which keeps large organisations small.
    let mut shared: BTreeMap<&[RoleId], Arc<[Actor]>> = BTreeMap::new();
    let list = |roles: &[RoleId]| sorted(roles.iter().flat_map(|&role| &members[role]).copied());
    let mut actors: Vec<Arc<[Actor]>> = acting_roles
        .iter()
        .map(|roles| shared.entry(roles).or_insert_with(|| list(roles)).clone())
        .collect();
    for delegation in &policy.delegations {
        for &task in &delegation.tasks {
            let own = actors[task].iter().filter(|actor| actor.user == delegation.from);
            let lent = own.map(|&actor| Actor { delegate: Some(delegation.to), ..actor });
            actors[task] = sorted(actors[task].iter().copied().chain(lent));
        }
    }
    actors
}

fn sorted(actors: impl Iterator<Item = Actor>) -> Arc<[Actor]> {
    let mut actors: Vec<Actor> = actors.collect();
    actors.sort();
    actors.dedup();
    actors.into()
}
