//! Asks for a pattern in which some tasks could be staffed, with no symbol for any user.
//!
//! All that it says of users is in its [`Link`]s, and each is written only if it is true. So every
//! choice of performers gives a model, and `unsat` is a proof.

use std::collections::{BTreeMap, BTreeSet};

use fixedbitset::FixedBitSet;

use super::formula::{Formula, Header};
use super::pattern::Patterns;
use super::performers::{Demand, History};
use super::staffing::{PROPOSITIONAL, names};
use super::subject::Subject;
use crate::model::{Link, Pair, TaskId};
use crate::smt::{Script, Term};

/// The cast of `subject` shows all `tasks`.
pub fn any_pattern(subject: Subject, tasks: &BTreeSet<TaskId>, links: &[Link]) -> Formula {
    let mut script = Script::default();
    script.logic = Some(PROPOSITIONAL);
    let runs = |&task| (task, Demand { runs: Term::TRUE, slots: Vec::new(), crowd: None });
    let history = History::new(subject, tasks.iter().map(runs).collect(), &mut script);
    let patterns = Patterns::among(subject, tasks).unwrap_or_default();
    let same = patterns.assert_without_users(subject, &history, &mut script);

    let users = tasks.iter().map(|&task| (task, subject.cast.users(task, &subject.system.policy)));
    let users = users.collect();
    let (chains, clashes): (Vec<_>, Vec<_>) = links.iter().partition(|link| link.1.is_some());
    script.section("Lemmas on the tasks that `same` links to one performer");
    for (name, links) in [
        ("lemma: linked tasks are the same, and so are not separated", chains),
        ("lemma: tasks are not linked if no user may do them all", clashes),
    ] {
        let clauses = links.into_iter().filter_map(|link| clause(link, &same, &users));
        script.assert(name, Term::all(clauses));
    }
    let header = Header { kind: "links", subject: names(subject, tasks), ..Header::default() };
    Formula { header, script, ..Formula::default() }
}

/// `None` if the link is not true.
fn clause(
    Link(pairs, then): &Link,
    same: &BTreeMap<Pair, Term>,
    users: &BTreeMap<TaskId, FixedBitSet>,
) -> Option<Term> {
    let linked =
        Term::all(pairs.iter().map(|it| same.get(it).cloned()).collect::<Option<Vec<_>>>()?);
    let tasks = connected(pairs)?;
    match then {
        Some(pair) if tasks.contains(&pair.0) && tasks.contains(&pair.1) => {
            Some(linked.implies(same.get(pair)?.clone()))
        }
        Some(_) => None,
        None => {
            let mut able = users.get(&tasks[0])?.clone();
            tasks.iter().try_for_each(|task| users.get(task).map(|it| able.intersect_with(it)))?;
            able.is_clear().then(|| linked.negated())
        }
    }
}

/// The tasks that `pairs` link to the first of them.
fn connected(pairs: &[Pair]) -> Option<Vec<TaskId>> {
    let (mut tasks, mut next) = (vec![pairs.first()?.0], 0);
    while let Some(&task) = tasks.get(next) {
        for (near, far) in pairs.iter().flat_map(|&(a, b)| [(a, b), (b, a)]) {
            if near == task && !tasks.contains(&far) {
                tasks.push(far);
            }
        }
        next += 1;
    }
    Some(tasks)
}
