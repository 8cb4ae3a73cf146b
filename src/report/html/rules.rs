//! The table of rules: what each demands, whether the engine has to enforce it, and who could break it.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::quotes::Quotes;
use crate::diagnose::{Enforcement, Need};
use crate::model::{Constraint, Level, Policy, Relation, Rule, UserId};
use crate::report::Findings;
use crate::words::list;

/// More people than this are listed below the table, once for all rules that they could break.
const MOST_IN_CELL: usize = 12;

/// The rules of each entry under `constraints`.
pub fn entries(policy: &Policy) -> impl Iterator<Item = &[Constraint]> {
    policy.constraints.chunk_by(|a, b| a.loc == b.loc)
}

pub fn table(findings: &Findings<'_>, quotes: &Quotes<'_>) -> Value {
    let policy = &findings.system.policy;
    let names = |users: &[UserId]| Vec::from_iter(users.iter().map(|&id| &policy.users[id].name));
    let (mut numbers, mut groups) = (BTreeMap::<&[UserId], usize>::new(), Vec::new());
    let mut rows = Vec::new();
    for (rule, parts) in findings.outcome.rules.iter().zip(entries(policy)) {
        let is_many = rule.users.len() > MOST_IN_CELL;
        let group = is_many.then(|| {
            *numbers.entry(&rule.users).or_insert_with(|| {
                groups.push(names(&rule.users));
                groups.len()
            })
        });
        let is_everyone = ["separate", "exclude"].contains(&parts[0].rule.key());
        rows.push(json!({
            "text": rule.text,
            "detail": detail(policy, &parts[0].rule),
            "at": rule.loc.to_string(),
            "code": quotes.at(&rule.loc),
            "need": rule.need,
            "count": rule.users.len(),
            "users": (!is_many).then(|| names(&rule.users)),
            "group": group,
            "is_everyone": is_everyone,
            "example": example(findings, rule, parts),
        }));
    }
    let with = |need| findings.outcome.rules.iter().filter(|rule| rule.need == need).count();
    json!({"rows": rows, "groups": groups, "needed": with(Need::Needed), "unknown": with(Need::Unknown)})
}

/// The pairs or teams that a rule's sentence speaks of.
fn detail(policy: &Policy, rule: &Rule) -> Option<String> {
    let name = |level: Level, id: usize| match level {
        Level::User => &policy.users[id].name,
        Level::Role => &policy.roles[id].name,
    };
    match rule.demand() {
        Rule::Pair { level, relation: Relation::Listed(pairs), .. } => {
            let pair = |&(x, y)| format!("({}, {})", name(*level, x), name(*level, y));
            Some(format!("The pairs: {}.", list(pairs.iter().map(pair))))
        }
        Rule::OneTeam { teams, .. } => {
            let members = teams.iter().map(|it| list(it.iter().map(|id| name(Level::User, id.0))));
            Some(format!("The teams: {}.", list(members.map(|it| format!("({it})")))))
        }
        _ => None,
    }
}

/// The steps with which the rule is broken.
fn example(findings: &Findings<'_>, rule: &Enforcement, parts: &[Constraint]) -> Option<String> {
    let (workflow, policy) = (&findings.system.workflow, &findings.system.policy);
    let tasks = Vec::from_iter(parts.iter().flat_map(|it| it.rule.tasks()));
    let deeds = rule.run.as_ref()?.executions(&workflow.net).filter(|it| tasks.contains(&it.0));
    Some(list(deeds.filter_map(|(task, actor)| {
        Some(format!("{} by {}", workflow.tasks[task].name, actor?.describe(policy)))
    })))
}
