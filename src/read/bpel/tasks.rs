//! The tasks of all instances, each with the shortest name that means nothing else.

use std::collections::BTreeMap;

use super::tree::{Id, TaskName, Tree};
use super::wiring::{InstanceId, Wiring};
use crate::model::{Task, TaskId};
use crate::read::naming::Names;

/// The ways to name a task, from the shortest; the last is never shared.
fn spellings(tree: &Tree, id: Id, name: &str) -> Vec<String> {
    let activity = &tree.activities[id];
    let outer = tree.lineage(id).skip(1).map(|outer| &tree.activities[outer]);
    let outer =
        outer.filter(|outer| outer.parent.is_some()).filter_map(|outer| outer.name.as_ref());
    let mut spellings = vec![name.to_owned()];
    spellings.extend(
        outer.filter(|outer| *outer != name).take(2).map(|outer| format!("{outer}.{name}")),
    );
    spellings.push(format!("{name}.{}", activity.tag));
    spellings.push(format!("{name}@{}", activity.loc.line));
    spellings.push(format!("{name}@{}:{}", activity.loc.line, activity.loc.column));
    spellings
}

pub fn of(tree: &Tree, wiring: &Wiring) -> (Vec<Task>, BTreeMap<(InstanceId, Id), TaskId>) {
    let named = tree.activities.iter().enumerate();
    let spelt: BTreeMap<Id, (&TaskName, Vec<String>)> = named
        .filter_map(|(id, activity)| {
            activity.task.as_ref().map(|task| (id, (task, spellings(tree, id, &task.name))))
        })
        .collect();
    // By spelling and process, and under `None` for all processes.
    let mut bearers: BTreeMap<(&str, Option<usize>), usize> = BTreeMap::new();
    for (&id, (_, spellings)) in &spelt {
        for spelling in spellings {
            for process in [None, Some(tree.activities[id].process)] {
                *bearers.entry((spelling, process)).or_default() += 1;
            }
        }
    }
    let (mut tasks, mut ids, mut names) = (Vec::new(), BTreeMap::new(), Names::default());
    for (number, instance) in wiring.instances.iter().enumerate() {
        let process = &tree.processes[instance.process];
        let prefixes = [&process.name, &process.stem].into_iter();
        let prefixes =
            prefixes.flat_map(|name| [format!("{name}."), format!("{name}[{}].", instance.number)]);
        let prefixes: Vec<String> = prefixes.chain([String::new()]).collect();
        let qualified = |names: &[String]| -> Vec<String> {
            names
                .iter()
                .flat_map(|name| prefixes.iter().map(move |prefix| format!("{prefix}{name}")))
                .collect()
        };
        for (&id, (task, spellings)) in spelt.range(tree.span(process.root)) {
            let is_own =
                |spelling: &&String| bearers[&(spelling.as_str(), Some(instance.process))] == 1;
            let own = spellings.iter().find(is_own).unwrap_or(&task.name);
            let is_plain = !instance.has_twins && bearers[&(own.as_str(), None)] == 1;
            let prefix = if is_plain { "" } else { &instance.prefix };
            let mut weaker = qualified(&task.others);
            let mut aliases = qualified(&spellings[..1]);
            if *own == task.name {
                weaker.extend_from_slice(&spellings[1..]);
            } else {
                aliases.extend(qualified(&spellings[1..]));
            }
            ids.insert((number, id), TaskId(tasks.len()));
            tasks.push(Task {
                name: names.fresh(&format!("{prefix}{own}")),
                aliases: vec![aliases, weaker],
                loc: tree.activities[id].loc.clone(),
                instance: instance.public(tree),
                owners: task.owners.clone(),
            });
        }
    }
    (tasks, ids)
}
