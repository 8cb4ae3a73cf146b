//! Data in the look-ahead, for variables that no run writes twice.
//!
//! Such a variable has two values in a run: its first and its last. So conditions and effects can
//! be stated for every transition that fires, whatever the order. Other variables may be anything.

use std::collections::{BTreeMap, BTreeSet};

use super::data::Data;
use super::performers::History;
use super::subject::Subject;
use crate::model::{
    Effect, Expr, Level, Relation, Rule, TaskId, Transition, TransitionId, WrittenOnce,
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
    let mut data = Data::unknown();
    let (mut values, mut stored) = (BTreeMap::new(), Stored::new());
    for &variable in once.keys() {
        let first = match &variables[variable].initial {
            Some(value) => data.condition(&Expr::Const(value.clone()), subject, script),
            None => data.declare(variable, "at first", subject, script),
        };
        let last = data.declare(variable, "at the end", subject, script);
        let writers = net.transition_ids().filter(|&id| writes(&net.transitions[id], variable));
        let claim = Term::any(writers.map(fires)).or(last.clone().equals(first.clone()));
        script.assert(
            &format!("data: {} stays unless it is written", variables[variable].name),
            claim,
        );
        values.insert(variable, [first, last]);
    }
    for (id, transition) in net.steps() {
        let effects = || transition.effects.iter().filter(|effect| once.contains_key(&effect.0));
        if transition.guard.is_none() && effects().next().is_none() {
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
