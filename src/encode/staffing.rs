//! Asks for one performer of each of some tasks: the workflow satisfiability problem.

use std::collections::{BTreeMap, BTreeSet};

use super::formula::{Formula, Header, Reading};
use super::pattern::{Patterns, rule, rules_on};
use super::performers::{Crowd, Demand, History};
use super::rules::Rules;
use super::subject::Subject;
use crate::model::{Relation, Rule, TaskId};
use crate::smt::{Encoding, Script, Term};

/// The one logic that z3, cvc5 and Yices all know and in which z3 uses its SAT solver.
pub const PROPOSITIONAL: &str = "QF_BV";

/// The cast of `subject` shows all `tasks`.
pub fn staffing(subject: Subject, tasks: &BTreeSet<TaskId>) -> Formula {
    if let Some(patterns) = Patterns::among(subject, tasks) {
        return by_patterns(&patterns, subject, tasks);
    }
    let demand = |&task| (task, Demand { runs: Term::TRUE, slots: vec![None], crowd: None });
    ask(None, subject, tasks.iter().map(demand).collect(), Script::default())
}

/// Asks for performers of `tasks`. Of those that a model marks for a task, the first counts:
/// tasks that are `same` then get the same one, and every other rule holds of all who are marked.
fn by_patterns(patterns: &Patterns, subject: Subject, tasks: &BTreeSet<TaskId>) -> Formula {
    let subject = Subject { encoding: Encoding::Ground, ..subject };
    let others = rules_on(subject, tasks).into_iter().filter(|&index| !patterns.has(index));
    let mut script = Script::default();
    script.logic = Some(PROPOSITIONAL);
    // Saying "only one" costs the solver time, so it is said only where it makes a rule shorter.
    let mut single = BTreeSet::new();
    for rule in others.map(|index| rule(subject, index)) {
        match rule {
            Rule::Pair { relation: Relation::Different, .. } | Rule::OneTeam { .. } => continue,
            Rule::Exclude { .. } | Rule::When { .. } => continue,
            Rule::Pair { .. } | Rule::Distinct { .. } => {}
            Rule::AtMost { .. } => script.logic = None,
        }
        single.extend(rule.tasks());
    }
    let demand = |task| match single.contains(task) {
        true => Demand { runs: Term::TRUE, slots: vec![None], crowd: None },
        false => Demand { runs: Term::TRUE, slots: Vec::new(), crowd: Some(Crowd::Unlimited) },
    };
    let demands = tasks.iter().map(|task| (*task, demand(task))).collect();
    ask(Some(patterns), subject, demands, script)
}

fn ask(
    patterns: Option<&Patterns>,
    subject: Subject,
    demands: BTreeMap<TaskId, Demand>,
    mut script: Script,
) -> Formula {
    let names = names(subject, demands.keys());
    let history = History::new(subject, demands, &mut script);
    let (kind, _) = match patterns {
        Some(patterns) => ("pattern", Rules::assert_with(patterns, subject, &history, &mut script)),
        None => ("staffing", Rules::assert(subject, &history, &mut script)),
    };
    let header = Header { kind, subject: names, ..Header::default() };
    let reading = Reading { executions: history.into_new_executions(), ..Reading::default() };
    Formula { header, script, reading }
}

pub fn names<'t>(subject: Subject, tasks: impl IntoIterator<Item = &'t TaskId>) -> String {
    let names = tasks.into_iter().map(|&task| &*subject.system.workflow.tasks[task].name);
    names.collect::<Vec<_>>().join(", ")
}
