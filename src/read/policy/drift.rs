//! Where the candidate groups of a BPMN user task and the policy disagree on who may do it.
//!
//! The engine goes by the model, and every verdict by the policy.

use std::collections::{BTreeMap, BTreeSet};

use super::name_key;
use super::names::listing;
use crate::model::{Access, Actor, Note, Owner, RoleId, System, Task, TaskId, numbered};

pub fn warnings(system: &System) -> Vec<Note> {
    let tasks = numbered(&system.workflow.tasks);
    let has_groups = |(_, task): &(TaskId, &Task)| {
        task.owners.contains(&Owner::Person) && groups(task).next().is_some()
    };
    let tasks = Vec::from_iter(tasks.filter(has_groups));
    if tasks.is_empty() {
        return Vec::new();
    }
    let access = Access::new(&system.policy, system.workflow.tasks.len());
    let mut roles: BTreeMap<String, Vec<RoleId>> = BTreeMap::new();
    for (id, role) in numbered(&system.policy.roles) {
        roles.entry(key(&role.name)).or_default().push(id);
    }
    let warning = |(id, task): (TaskId, &Task)| {
        let differences = differences(system, &access, &roles, id);
        let text = format!(
            "the model and the policy have drifted apart on `{}`: {}; the verdicts follow the \
             policy, and an engine follows the model",
            task.name,
            differences.join(", and ")
        );
        (!differences.is_empty()).then(|| Note::at(&task.loc, text))
    };
    tasks.into_iter().filter(|it| access.is_guarded(it.0)).filter_map(warning).collect()
}

/// Directories ignore the case of a group's name.
fn key(name: &str) -> String {
    name_key(name.trim()).to_lowercase()
}

fn groups(task: &Task) -> impl Iterator<Item = &str> {
    let is_excluded = |owner: &Owner| task.owners.contains(&Owner::Excluded(owner.clone().into()));
    task.owners
        .iter()
        .filter(move |it| matches!(it, Owner::Role(_)) && !is_excluded(it))
        .map(Owner::text)
}

fn differences(
    System { workflow, policy }: &System,
    access: &Access,
    roles: &BTreeMap<String, Vec<RoleId>>,
    id: TaskId,
) -> Vec<String> {
    let task = &workflow.tasks[id];
    let named = |group: &str| roles.get(&key(group)).map_or(&[][..], Vec::as_slice);
    let holders = numbered::<RoleId, _>(&policy.roles)
        .filter(|(_, role)| role.permissions.iter().any(|it| access.permissions(id).contains(it)));
    let holders = Vec::from_iter(holders.map(|it| it.0));
    let may = |&role: &RoleId| holders.iter().any(|&holder| access.dominates(role, holder));
    let refused = Vec::from_iter(groups(task).filter(|group| !named(group).iter().any(may)));

    let stated = Vec::from_iter(groups(task).flat_map(named));
    let users = task.owners.iter().filter(|owner| matches!(owner, Owner::User(_)));
    let users = BTreeSet::from_iter(users.map(|owner| key(owner.text())));
    let is_offered = |actor: &&Actor| {
        let user = &policy.users[actor.user];
        user.roles.iter().any(|&role| stated.iter().any(|&&group| access.dominates(role, group)))
            || users.contains(&key(&user.name))
    };
    // Whom an expression adds is not known.
    let is_fixed = !task.owners.iter().any(|owner| matches!(owner, Owner::Computed(_)));
    let others = access.actors(id).iter().filter(|it| is_fixed && !is_offered(it));
    let others = BTreeSet::from_iter(others.map(|actor| &policy.roles[actor.role].name));

    let mut found = Vec::new();
    if !refused.is_empty() {
        found.push(format!("only the model offers it to {}", listing(refused)));
    }
    if !others.is_empty() {
        found.push(format!("only the policy gives it to {}", listing(others)));
    }
    found
}
