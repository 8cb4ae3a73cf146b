//! The pigeonhole principle as a lemma, since solvers need exponential time to find it.

use std::collections::{BTreeMap, BTreeSet};

use super::performers::History;
use super::subject::Subject;
use crate::model::{Level, Relation, Rule, TaskId, UserId};
use crate::smt::{Script, Term};

/// With fewer rivals a solver needs no help.
const FEWEST_RIVALS: usize = 4;

/// If `task` is separated from n tasks with one performer each, then of n + 1 of its users one has
/// done none of those. That is true of any n such tasks, whatever the rules say.
pub fn assert_one_is_left(subject: Subject, history: &History, task: TaskId, script: &mut Script) {
    let rules = subject.interpreter().rules(task).filter(|rule| {
        matches!(rule, Rule::Pair { level: Level::User, relation: Relation::Different, .. })
    });
    let rivals: BTreeSet<TaskId> = rules.flat_map(Rule::tasks).filter(|&it| it != task).collect();
    let Some(actors) = subject.cast.actors(task).filter(|_| rivals.len() >= FEWEST_RIVALS) else {
        return;
    };
    let mut busy: BTreeMap<UserId, Vec<Term>> = actors.iter().map(|it| (it.user, vec![])).collect();
    let mut count = 0;
    for record in rivals.iter().filter_map(|it| history.records.get(it)).filter(|it| it.is_single())
    {
        let mut competes = false;
        for execution in record.all() {
            if let Some(ways) = execution.user.member().and_then(|it| busy.get_mut(&it.into())) {
                ways.push(execution.active.clone());
                competes = true;
            }
        }
        count += usize::from(competes);
    }
    if (FEWEST_RIVALS..busy.len()).contains(&count) {
        let is_free = busy.into_values().take(count + 1).map(|ways| Term::any(ways).negated());
        let name = &subject.system.workflow.tasks[task].name;
        let name = format!("lemma: {count} tasks leave one of {} users for {name}", count + 1);
        script.assert(&name, Term::any(is_free));
    }
}
