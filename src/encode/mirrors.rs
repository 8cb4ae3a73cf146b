//! Of runs that differ only in the names of users who are alike, a look-ahead needs only one.
//!
//! These are the lex-leader constraints of Crawford, Ginsberg, Luks and Roy, "Symmetry-breaking
//! predicates for search problems" (1996). They say nothing of which steps fire.

use std::collections::BTreeMap;

use super::performers::History;
use super::subject::Subject;
use crate::model::{Mirrors, TaskId, UserId};
use crate::smt::{Script, Term};

/// Only so many tasks are compared for two users. Fewer say less, and are as true.
const MAX_TASKS: usize = 128;

pub fn assert_order(subject: Subject, mirrors: &Mirrors, history: &History, script: &mut Script) {
    script
        .section("Of two users who are alike, the earlier gets the first task that only one does");
    let users = &subject.system.policy.users;
    let mut did: BTreeMap<UserId, BTreeMap<TaskId, Vec<Term>>> =
        mirrors.users.iter().flatten().map(|&user| (user, BTreeMap::new())).collect();
    for (&task, record) in history.records.iter().filter(|_| !mirrors.users.is_empty()) {
        for execution in record.all() {
            if let Some(tasks) = execution.user.member().and_then(|it| did.get_mut(&it.into())) {
                tasks.entry(task).or_default().push(execution.active.clone());
            }
        }
    }
    for pair in mirrors.users.iter().flat_map(|class| class.windows(2)) {
        let tasks = did[&pair[0]].values().zip(did[&pair[1]].values()).take(MAX_TASKS);
        let pairs = tasks.map(|(one, other)| [one, other].map(|it| Term::any(it.iter().cloned())));
        let name = format!("user {}", users[pair[0]].name);
        let claim = is_no_less(pairs, &name, script);
        script.assert(&format!("mirror: {name} goes before {}", users[pair[1]].name), claim);
    }
}

/// At the first of `pairs` whose sides differ, the left one is true.
fn is_no_less(pairs: impl Iterator<Item = [Term; 2]>, name: &str, script: &mut Script) -> Term {
    let (mut leads, mut claims) = (Term::FALSE, Vec::new());
    for (position, [left, right]) in pairs.enumerate() {
        leads = script.define(&format!("{name} leads after {position}"), leads);
        claims.push(right.clone().implies(leads.clone().or(left.clone())));
        leads = leads.or(left.and(right.negated()));
    }
    Term::all(claims)
}
