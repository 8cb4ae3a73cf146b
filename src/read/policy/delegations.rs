//! The `delegations` section.

use super::organisation::Organisation;
use super::yaml::Node;
use crate::model::{Access, Delegation, Note, Policy, Task};
use crate::source::{Diagnostic, Diagnostics};

pub fn read(
    items: &[Node],
    organisation: &Organisation,
    errors: &mut Diagnostics,
) -> Vec<Delegation> {
    items.iter().filter_map(|item| delegation(item, organisation, errors)).collect()
}

fn delegation(
    item: &Node,
    organisation: &Organisation,
    errors: &mut Diagnostics,
) -> Option<Delegation> {
    let fields = item.fields("a delegation", &["from", "to", "tasks"], errors);
    let [from, to] =
        ["from", "to"].map(|key| organisation.users.one(fields.require(key, errors)?, errors));
    let names = organisation.tasks.references(fields.require("tasks", errors)?, errors);
    let found = names.iter().filter_map(|name| organisation.guarded_tasks(name, errors));
    let mut tasks: Vec<_> = found.flatten().copied().collect();
    tasks.sort_unstable();
    tasks.dedup();
    let (from, to) = (from?, to?);
    if from == to {
        let error = Diagnostic::at(&item.loc, "a user cannot delegate to themselves");
        errors.push(error.help("`to` names the user who stands in for `from`"));
    }
    Some(Delegation { from: from.into(), to: to.into(), tasks, loc: item.loc.clone() })
}

/// Says which delegations lend nothing.
pub fn idle(policy: &Policy, access: &Access, tasks: &[Task]) -> Vec<Note> {
    let mut notes = Vec::new();
    for Delegation { from, tasks: lent, loc, .. } in &policy.delegations {
        let is_own = |task| access.actors(task).binary_search_by_key(from, |a| a.user).is_ok();
        for &task in lent.iter().filter(|&&task| !is_own(task)) {
            let (user, task) = (&policy.users[*from].name, &tasks[task].name);
            let text = format!("no role of {user} allows {task}, so delegating it has no effect");
            notes.push(Note::at(loc, text));
        }
    }
    notes
}
