//! Who may do what. Tables grow with tasks, roles and rules; only the directory grows with users.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::rules;
use crate::model::{System, TaskId, UserId};
use crate::report::Findings;
use crate::words::list;

pub fn tables(findings: &Findings<'_>) -> Value {
    let system = findings.system;
    let System { workflow, policy } = system;
    let guarded = workflow.task_ids().filter(|&task| findings.access.is_guarded(task));
    let user = |id: UserId| &policy.users[id].name;
    let tasks = |ids: &[TaskId]| list(ids.iter().map(|&task| &workflow.tasks[task].name));
    let mut members = vec![Vec::new(); policy.roles.len()];
    for entry in &policy.users {
        entry.roles.iter().for_each(|&role| members[role].push(&entry.name));
    }
    let roles = policy.roles.iter().zip(members).map(|(role, members)| {
        let lower = role.inherits.iter().map(|&lower| &policy.roles[lower].name);
        json!({"name": role.name, "juniors": list(lower), "users": list(members)})
    });
    let numbers = (1..).zip(rules::entries(policy));
    let numbers = Vec::from_iter(numbers.flat_map(|(number, parts)| vec![number; parts.len()]));
    let delegations = policy.delegations.iter().map(|lent| {
        let (from, to) = (user(lent.from), user(lent.to));
        let text = format!("{to} may do {} on behalf of {from}.", tasks(&lent.tasks));
        json!({"text": text, "at": lent.loc.to_string()})
    });
    let earlier = policy.executed.iter().map(|&(task, actor)| match actor {
        Some(actor) => format!("{} by {}", tasks(&[task]), actor.describe(policy)),
        None => tasks(&[task]),
    });
    json!({
        "tasks": guarded.map(|task| task_row(findings, task, &numbers)).collect::<Vec<_>>(),
        "roles": roles.collect::<Vec<_>>(),
        "delegations": delegations.collect::<Vec<_>>(),
        "earlier": earlier.collect::<Vec<_>>(),
    })
}

/// `numbers` has, for each constraint, that of its row in the table of rules.
fn task_row(findings: &Findings<'_>, task: TaskId, numbers: &[usize]) -> Value {
    let Findings { system: System { workflow, policy }, access, .. } = findings;
    let actors = access.actors(task);
    let mut users: Vec<UserId> = actors.iter().map(|actor| actor.performer()).collect();
    users.sort_unstable();
    users.dedup();
    let named = access.permissions(task).iter().map(|&id| &policy.permissions[id]);
    let named: Vec<_> = named.filter(|it| !it.implicit).map(|it| &it.name).collect();
    json!({
        "name": workflow.tasks[task].name,
        "permissions": (!named.is_empty()).then(|| list(named)),
        "roles": list(access.roles(task).into_iter().map(|role| &policy.roles[role].name)),
        "users": (!users.is_empty()).then(|| list(users.iter().map(|&id| &policy.users[id].name))),
        "rules": BTreeSet::from_iter(access.constraints(task).iter().map(|&index| numbers[index])),
    })
}

/// Everyone's roles, every task's roles and the delegations, for the search in the page.
pub fn directory(findings: &Findings<'_>) -> Value {
    let System { workflow, policy } = findings.system;
    let tasks = workflow.task_ids().zip(&workflow.tasks);
    let tasks = tasks.map(|(id, task)| (&task.name, findings.access.roles(id)));
    let lent = policy.delegations.iter().map(|lent| (lent.from, lent.to, &lent.tasks));
    json!({
        "users": policy.users.iter().map(|user| (&user.name, &user.roles)).collect::<Vec<_>>(),
        "roles": policy.roles.iter().map(|role| &role.name).collect::<Vec<_>>(),
        "tasks": tasks.collect::<Vec<_>>(),
        "delegations": lent.collect::<Vec<_>>(),
    })
}
