//! Who may do what. Tables grow with tasks, roles and rules; only the directory grows with users.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::model::{Constraint, Level, Relation, RoleId, Rule, System, TaskId, UserId};
use crate::report::{Findings, count};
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
        json!({"name": role.name, "above": list(lower), "users": list(members)})
    });
    let rule = |Constraint { rule, loc }: &Constraint| json!({"text": sentence(system, rule), "at": loc.to_string()});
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
        "tasks": guarded.map(|task| task_row(findings, task)).collect::<Vec<_>>(),
        "roles": roles.collect::<Vec<_>>(),
        "rules": policy.constraints.iter().map(rule).chain(delegations).collect::<Vec<_>>(),
        "earlier": earlier.collect::<Vec<_>>(),
    })
}

fn task_row(findings: &Findings<'_>, task: TaskId) -> Value {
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
        "roles": list(roles_for(findings, task).map(|role| &policy.roles[role].name)),
        "users": (!users.is_empty()).then(|| list(users.iter().map(|&id| &policy.users[id].name))),
        "rules": access.constraints(task),
    })
}

/// The roles that allow `task`, whether or not anyone has them.
fn roles_for<'a>(findings: &Findings<'a>, task: TaskId) -> impl Iterator<Item = RoleId> + use<'a> {
    let (access, roles) = (findings.access, &findings.system.policy.roles);
    let holds = |&role: &RoleId| {
        access.permissions(task).iter().any(|needed| roles[role].permissions.contains(needed))
    };
    let holders: BTreeSet<RoleId> = (0..roles.len()).map(RoleId).filter(holds).collect();
    (0..roles.len()).map(RoleId).filter(move |&role| !access.below(role).is_disjoint(&holders))
}

/// Everyone's roles, every task's roles and the delegations, for the search in the page.
pub fn directory(findings: &Findings<'_>) -> Value {
    let System { workflow, policy } = findings.system;
    let tasks = workflow.task_ids().zip(&workflow.tasks);
    let tasks = tasks.map(|(id, task)| (&task.name, roles_for(findings, id).collect::<Vec<_>>()));
    let lent = policy.delegations.iter().map(|lent| (lent.from, lent.to, &lent.tasks));
    json!({
        "users": policy.users.iter().map(|user| (&user.name, &user.roles)).collect::<Vec<_>>(),
        "roles": policy.roles.iter().map(|role| &role.name).collect::<Vec<_>>(),
        "tasks": tasks.collect::<Vec<_>>(),
        "delegations": lent.collect::<Vec<_>>(),
    })
}

fn sentence(System { workflow, policy }: &System, rule: &Rule) -> String {
    let task = |id: &TaskId| &workflow.tasks[*id].name;
    let tasks = list(rule.tasks().iter().map(task));
    let name = |level: Level, id: usize| match level {
        Level::User => &policy.users[id].name,
        Level::Role => &policy.roles[id].name,
    };
    match rule {
        Rule::Pair { first, second, level, relation, domain } => {
            let (first, second) = (task(first), task(second));
            let demand = match (relation, level) {
                (Relation::Different, Level::User) => format!("Different people must do {tasks}"),
                (Relation::Same, Level::User) => format!("The same person must do {tasks}"),
                (Relation::Different, Level::Role) => format!("{tasks} need different roles"),
                (Relation::Same, Level::Role) => format!("{tasks} need the same role"),
                (Relation::Senior, _) => format!("{second} needs a more senior role than {first}"),
                (Relation::Listed(pairs), _) => {
                    let pair = |&(x, y)| format!("({}, {})", name(*level, x), name(*level, y));
                    format!("{tasks} need one of these pairs: {}", list(pairs.iter().map(pair)))
                }
            };
            match domain.as_ref().map(|ids| list(ids.iter().map(|&id| name(*level, id)))) {
                Some(names) => format!("{demand}, if both are among {names}."),
                None => demand + ".",
            }
        }
        Rule::AtMost { limit, .. } => {
            format!("At most {} may share {tasks}.", count(*limit, "user"))
        }
        Rule::OneTeam { teams, .. } => {
            let team = |ids: &BTreeSet<UserId>| {
                format!("({})", list(ids.iter().map(|&id| name(Level::User, id.0))))
            };
            format!("One team must do {tasks}. The teams: {}.", list(teams.iter().map(team)))
        }
    }
}
