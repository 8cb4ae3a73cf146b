//! Who may perform which task, before any constraint is considered.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Hierarchy, PermissionId, Policy, RoleId, TaskId, UserId, ids, numbered};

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
    pub hierarchy: Arc<Hierarchy>,
    /// By permission, the roles that list it.
    holders: Arc<[Vec<RoleId>]>,
    permissions: Vec<Vec<PermissionId>>,
    actors: Vec<Arc<[Actor]>>,
    constraints: Vec<Vec<usize>>,
    /// Whether some users whom the policy authorises have been left out.
    pub has_absences: bool,
}

impl Access {
    pub fn new(policy: &Policy, task_count: usize) -> Self {
        let mut holders = vec![Vec::new(); policy.permissions.len()];
        for (id, role) in numbered(&policy.roles) {
            role.permissions.iter().for_each(|&permission| holders[permission].push(id));
        }
        let mut permissions = vec![Vec::new(); task_count];
        for (id, permission) in numbered(&policy.permissions) {
            permission.tasks.iter().for_each(|&task| permissions[task].push(id));
        }
        let mut constraints = vec![Vec::new(); task_count];
        for (index, constraint) in policy.constraints.iter().enumerate() {
            constraint.rule.tasks().into_iter().for_each(|task| constraints[task].push(index));
        }
        let (hierarchy, holders) = (Hierarchy::new(&policy.roles).into(), holders.into());
        let actors = Vec::new();
        let access =
            Self { hierarchy, holders, permissions, actors, constraints, has_absences: false };
        Self { actors: actors_by_task(policy, &access, task_count), ..access }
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

    /// The roles that list a permission for `task`, with repeats.
    fn holders(&self, task: TaskId) -> impl Iterator<Item = RoleId> {
        self.permissions[task].iter().flat_map(|&permission| &self.holders[permission]).copied()
    }

    /// The roles that allow `task`, whether or not anyone has them, in order.
    pub fn roles(&self, task: TaskId) -> Vec<RoleId> {
        self.hierarchy.above(self.holders(task))
    }

    pub fn allows(&self, role: RoleId, task: TaskId) -> bool {
        self.holders(task).any(|holder| self.dominates(role, holder))
    }

    /// Whether `role`, or one below it, lists `permission`.
    pub fn can_get(&self, role: RoleId, permission: PermissionId) -> bool {
        self.holders[permission].iter().any(|&holder| self.dominates(role, holder))
    }

    pub fn dominates(&self, upper: RoleId, lower: RoleId) -> bool {
        self.hierarchy.dominates(upper, lower)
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

fn actors_by_task(policy: &Policy, access: &Access, tasks: usize) -> Vec<Arc<[Actor]>> {
    let mut members = vec![Vec::new(); policy.roles.len()];
    for (user, entry) in numbered(&policy.users) {
        for &role in &entry.roles {
            members[role].push(Actor { user, role, delegate: None });
        }
    }
    // Tasks with the same roles share one list, which keeps large organisations small.
    let mut shared: BTreeMap<BTreeSet<RoleId>, Arc<[Actor]>> = BTreeMap::new();
    let list = |task| {
        crate::watch::poll();
        let all = || sorted(access.roles(task).into_iter().flat_map(|it| &members[it]).copied());
        shared.entry(access.holders(task).collect()).or_insert_with(all).clone()
    };
    let mut actors: Vec<Arc<[Actor]>> = ids(tasks).map(list).collect();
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
