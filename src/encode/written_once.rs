//! Data in the look-ahead, for variables that no run writes twice.
//!
//! Such a variable has two values in a run: its first and its last. So conditions and effects can
//! be stated for every transition that fires, whatever the order. Other variables may be anything.

use std::cell::LazyCell;
use std::collections::{BTreeMap, BTreeSet};

use super::data::Data;
use super::performers::History;
use super::subject::Subject;
use crate::model::{
    Effect, Expr, Level, Relation, Rule, Sort, TaskId, Transition, TransitionId, Uses, WrittenOnce,
};
use crate::smt::{Script, Term};

/// Asserts what the `firings` say about data, and returns the data that they end with.
pub fn assert_data(
    subject: Subject,
    once: &WrittenOnce,
    firings: &[Term],
    history: &History,
    script: &mut Script,
) -> Data {
    script.section("The data: a variable that no run writes twice has a first and a last value");
    let (net, variables) = (subject.net, &subject.system.workflow.variables);
    let fires = |id: TransitionId| firings[id].clone().at_least(Term::int(1));
    let writes =
        |transition: &Transition, variable| transition.effects.iter().any(|e| e.0 == variable);
    let uses = LazyCell::new(|| Uses::of(net, &subject.system.workflow));
    let mut data = Data::unknown();
    let (mut values, mut stored) = (BTreeMap::new(), Stored::new());
    for &variable in once.keys() {
        let is_read_early = uses.readers[variable]
            .iter()
            .any(|id| !once[&variable].contains(id) || writes(&net.transitions[*id], variable));
        let first = match &variables[variable].initial {
            Some(value) => Some(data.condition(&Expr::Const(value.clone()), subject, script)),
            None => is_read_early.then(|| data.declare(variable, "at first", subject, script)),
        };
        let last = data.declare(variable, "at the end", subject, script);
        if let Some(first) = &first {
            let is_written = Term::any(uses.writers[variable].iter().copied().map(fires));
            script.assert(
                &format!("data: {} stays unless it is written", variables[variable].name),
                is_written.or(last.clone().equals(first.clone())),
            );
        }
        // A first value that nothing knows or reads needs no symbol.
        let first = first.unwrap_or_else(|| last.clone());
        values.insert(variable, [first, last]);
    }
    for (id, transition) in net.steps() {
        let effects = || transition.effects.iter().filter(|effect| once.contains_key(&effect.0));
        if transition.guard.is_none() && effects().next().is_none() || fires(id) == Term::FALSE {
            continue;
        }
        let mut claims = Vec::new();
        for variable in BTreeSet::from_iter(transition.expressions().flat_map(Expr::variables)) {
            let value = match values.get(&variable) {
                Some([first, _]) if writes(transition, variable) => first.clone(),
                Some([_, last]) if once[&variable].contains(&id) => last.clone(),
                known => {
                    let read = data.declare(
                        variable,
                        &format!("before {}", transition.name),
                        subject,
                        script,
                    );
                    let is = |value: &Term| read.clone().equals(value.clone());
                    claims.extend(known.map(|[first, last]| is(first).or(is(last))));
                    read
                }
            };
            data.set(variable, Some(value));
        }
        claims.extend(transition.guard.iter().map(|guard| data.condition(guard, subject, script)));
        let record = transition.task.and_then(|task| history.records.get(&task));
        let slot = record.and_then(|record| record.slots.first()).map(Vec::as_slice);
        for (variable, effect) in effects() {
            let [_, last] = &values[variable];
            if let (Effect::Performer, Some(task), Some(_)) = (effect, transition.task, slot) {
                stored.entry(task).or_default().push((fires(id), last.clone()));
                if let Some(name) = sole_performer(subject, history, task, &mut data, script) {
                    claims.push(last.clone().equals(name));
                    continue;
                }
            }
            claims.extend(data.effect(last.clone(), effect, slot, subject, script));
        }
        script.assert(
            &format!("data: if {} fires", transition.name),
            fires(id).implies(Term::all(claims)),
        );
    }
    assert_stored_performers(subject, &stored, script);
    for variable in subject.system.workflow.variable_ids() {
        data.set(variable, values.remove(&variable).map(|[_, last]| last));
    }
    data
}

/// The name of the one person who takes part in `task` if it runs. A goal that asks whether a stored
/// name did the task then needs no case for each user.
fn sole_performer(
    subject: Subject,
    history: &History,
    task: TaskId,
    data: &mut Data,
    script: &mut Script,
) -> Option<Term> {
    if let Some(known) = data.sole_performers.get(&task) {
        return Some(known.clone());
    }
    let record = history.records.get(&task).filter(|record| record.is_single())?;
    let slot = record.slots.first().filter(|slot| slot.iter().all(|it| it.delegate.is_none()))?;
    subject.system.policy.executed.iter().all(|it| it.0 != task).then_some(())?;
    let title = &subject.system.workflow.tasks[task].name;
    let name = data.fresh(&format!("performer of {title}"), Sort::Text, script);
    let claim = data.effect(name.clone(), &Effect::Performer, Some(slot), subject, script)?;
    script.assert(&format!("data: the name of whoever does {title}"), claim);
    data.sole_performers.insert(task, name.clone());
    Some(name)
}

/// By task, each variable that stores its performer, with the condition that it does.
type Stored = BTreeMap<TaskId, Vec<(Term, Term)>>;

/// Says of the variables what the rules say of the users in them, which spares a case for each user.
fn assert_stored_performers(subject: Subject, stored: &Stored, script: &mut Script) {
    let (policy, workflow) = (&subject.system.policy, &subject.system.workflow);
    for constraint in &policy.constraints {
        let Rule::Pair { first, second, level: Level::User, relation, domain: None } =
            &constraint.rule
        else {
            continue;
        };
        // A binding is between the users in whose name the work is done, not their delegates.
        let is_same = *relation == Relation::Same && policy.delegations.is_empty();
        let (Some(firsts), Some(seconds)) = (stored.get(first), stored.get(second)) else {
            continue;
        };
        if is_same || *relation == Relation::Different {
            let pairs = firsts.iter().flat_map(|x| seconds.iter().map(|y| (x.clone(), y.clone())));
            let claims = pairs.map(|((x_is_set, x), (y_is_set, y))| {
                x_is_set.and(y_is_set).implies(x.equals(y).equals(Term::Bool(is_same)))
            });
            let name =
                format!("lemma from {}: {}", constraint.loc, constraint.rule.describe(workflow));
            script.assert(&name, Term::all(claims));
        }
    }
}
