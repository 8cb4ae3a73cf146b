//! A policy as a YAML file. The constraints come first, one on each line.

use super::goal::Kind;
use super::{Constraint, Name, Policy, Relation, Rule, Vocabulary};

/// The index of the constraint that is written on this line, counted from 1.
pub fn constraint_at(policy: &Policy, line: usize) -> Option<usize> {
    line.checked_sub(2).filter(|&index| index < policy.constraints.len())
}

/// `tokens` holds the entries of `initial.tokens`.
pub fn yaml(policy: &Policy, vocabulary: &Vocabulary, tokens: &[String]) -> String {
    let users = policy.users.iter().enumerate();
    let roles = policy.roles.iter().enumerate().map(|(id, role)| {
        let (inherits, permissions) = (ids("R", &role.inherits), ids("p", &role.permissions));
        let fields =
            [("inherits", inherits), ("permissions", permissions), ("tasks", names(&role.tasks))];
        let given = fields.iter().filter(|(_, list)| list != "[]");
        let given: Vec<_> = given.map(|(key, list)| format!("{key}: {list}")).collect();
        format!("R{id}: {{{}}}", given.join(", "))
    });
    let permissions = policy.permissions.iter().enumerate();
    let delegations = policy.delegations.iter().map(|delegation| {
        let tasks = names(&delegation.tasks);
        format!("- {{from: u{}, to: u{}, tasks: {tasks}}}", delegation.from, delegation.to)
    });
    let goals = policy.goals.iter().enumerate().map(|(id, goal)| {
        let kind = match goal.kind {
            Kind::Reachable => "reachable",
            Kind::Never => "never",
            Kind::Always => "always",
        };
        format!("g{id}: {{{kind}: {:?}}}", goal.formula.text(&vocabulary.numbers, 0))
    });
    [
        section("constraints", policy.constraints.iter().map(|it| constraint(it, vocabulary))),
        section("users", users.map(|(id, roles)| format!("u{id}: {}", ids("R", roles)))),
        section("roles", roles),
        section("permissions", permissions.map(|(id, tasks)| format!("p{id}: {}", names(tasks)))),
        section("delegations", delegations),
        section("initial", initial(policy, vocabulary, tokens).into_iter()),
        section("goals", goals),
    ]
    .concat()
}

fn initial(policy: &Policy, vocabulary: &Vocabulary, tokens: &[String]) -> Vec<String> {
    let executed = policy.executed.iter().map(|execution| {
        let by = execution.by.map(|by| {
            let lender = (by.owner != by.worker).then(|| format!(", on_behalf_of: u{}", by.owner));
            format!(", user: u{}, role: R{}{}", by.worker, by.role, lender.unwrap_or_default())
        });
        format!("{{task: {:?}{}}}", vocabulary.tasks[execution.task], by.unwrap_or_default())
    });
    let mut lines = vec![];
    if !tokens.is_empty() {
        lines.push(format!("tokens: {{{}}}", tokens.join(", ")));
    }
    if !policy.executed.is_empty() {
        lines.push(format!("executed: {}", list(executed)));
    }
    lines
}

fn constraint(Constraint { rule, tasks, when }: &Constraint, vocabulary: &Vocabulary) -> String {
    let tasks = names(tasks);
    let fields = match rule {
        Rule::Senior(None) => format!("senior: {tasks}"),
        Rule::Senior(Some(domain)) => format!("senior: {tasks}, domain: {}", ids("R", domain)),
        Rule::AtMost(limit) => format!("at-most: {limit}, tasks: {tasks}"),
        Rule::Distinct => format!("distinct: {tasks}"),
        Rule::Exclude { on_roles: false, members } => {
            format!("exclude: {}, tasks: {tasks}", ids("u", members))
        }
        Rule::Exclude { members, .. } => {
            format!("exclude: {}, level: role, tasks: {tasks}", ids("R", members))
        }
        Rule::OneTeam(teams) => {
            format!("one-team: {}, tasks: {tasks}", list(teams.iter().map(|team| ids("u", team))))
        }
        Rule::Pair { relation, on_roles, domain } => {
            let (prefix, level) = if *on_roles { ("R", ", level: role") } else { ("u", "") };
            let domain = domain.as_ref().map(|domain| format!(", domain: {}", ids(prefix, domain)));
            let head = match relation {
                Relation::Separate => format!("separate: {tasks}"),
                Relation::Bind => format!("bind: {tasks}"),
                Relation::Listed(pairs) => {
                    let pairs = list(pairs.iter().map(|&(a, b)| ids(prefix, &[a, b])));
                    format!("relate: {tasks}, pairs: {pairs}")
                }
            };
            format!("{head}{level}{}", domain.unwrap_or_default())
        }
    };
    let when = when.as_ref().map(|it| format!(", when: {:?}", it.text(&vocabulary.numbers, 0)));
    format!("- {{{fields}{}}}", when.unwrap_or_default())
}

fn section(key: &str, lines: impl Iterator<Item = String>) -> String {
    let body: String = lines.map(|line| format!("  {line}\n")).collect();
    if body.is_empty() { body } else { format!("{key}:\n{body}") }
}

fn list(items: impl Iterator<Item = String>) -> String {
    format!("[{}]", items.collect::<Vec<_>>().join(", "))
}

fn ids(prefix: &str, ids: &[usize]) -> String {
    list(ids.iter().map(|id| format!("{prefix}{id}")))
}

fn names(names: &[Name]) -> String {
    let quoted = |name: &Name| match name.text.contains('[') {
        true => format!("{:?}", name.text),
        false => name.text.clone(),
    };
    list(names.iter().map(quoted))
}
