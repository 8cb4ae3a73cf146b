//! Asks whether a step can leave the ranges that are claimed for the numeric variables.

use std::collections::BTreeMap;

use num_traits::Zero;

use super::data::Data;
use super::formula::{Formula, Header};
use super::subject::Subject;
use crate::model::{Effect, Expr, Range, TransitionId, VarId};
use crate::smt::{Script, Sort, Term};

type Ranges = BTreeMap<VarId, Range>;

/// A step at a marking that has its tokens, or with `None` the start of a run.
pub struct Passage<'a> {
    pub step: Option<(TransitionId, &'a Ranges)>,
    /// `None` if no ranges are claimed for the next marking, so that the step must not fire.
    pub after: Option<&'a Ranges>,
    /// The value that its condition is claimed to have.
    pub settled: Option<bool>,
}

pub fn invariant(subject: Subject, passages: &[Passage]) -> Formula {
    let (mut script, mut data, mut faults) = (Script::default(), Data::unknown(), Vec::new());
    let variables = &subject.system.workflow.variables;
    script.section("Each step, from any values in the ranges before it");
    for (Passage { step, after, settled }, number) in passages.iter().zip(1..) {
        let transition = step.map(|(id, _)| &subject.net.transitions[id]);
        let name = format!("case {number}, {}", transition.map_or("the start", |it| &it.name));
        let mut term = |expr: &Expr, script: &mut Script| data.condition(expr, subject, script);
        let mut before = Vec::new();
        for (&variable, range) in step.iter().flat_map(|(_, ranges)| *ranges) {
            let value = term(&Expr::Var(variable), &mut script);
            before.push(is_inside(&value, range, &name, &mut script));
        }
        let guard = transition.and_then(|it| it.guard.as_ref());
        let guard = guard.map_or(Term::TRUE, |guard| term(guard, &mut script));
        let mut exits = Vec::from_iter(after.is_none().then_some(Term::TRUE));
        for (&variable, range) in after.iter().copied().flatten() {
            let effect = transition.and_then(|it| it.effects.iter().find(|it| it.0 == variable));
            let initial = variables[variable].initial.clone().filter(|_| step.is_none());
            let value = match effect {
                Some((_, Effect::Set(expr))) => data.condition(expr, subject, &mut script),
                Some(_) => data.declare(variable, &format!("after {name}"), subject, &mut script),
                None => data.condition(
                    &initial.map_or(Expr::Var(variable), Expr::Const),
                    subject,
                    &mut script,
                ),
            };
            exits.push(is_outside(&value, range, &name, &mut script));
        }
        let unsettled =
            settled.map_or(Term::FALSE, |value| guard.clone().equals(Term::Bool(!value)));
        let fault = Term::all(before).and(unsettled.or(guard.and(Term::any(exits))));
        faults.push(script.define(&format!("{name} goes wrong"), fault));
    }
    script.section("The question");
    script.assert("question: one goes wrong", Term::any(faults));
    data.texts.assert_distinct(&mut script);
    Formula {
        header: Header { kind: "invariant", ..Header::default() },
        script,
        ..Formula::default()
    }
}

fn is_between(value: &Term, range: &Range) -> Term {
    let least = range.least.clone().map(|least| value.clone().at_least(Term::number(least)));
    let most = range.most.clone().map(|most| value.clone().at_most(Term::number(most)));
    Term::all(least.into_iter().chain(most))
}

/// A point of the grid of `range`, which the solver chooses, and the distance to the next.
fn grid_point(range: &Range, name: &str, script: &mut Script) -> Option<(Term, Option<Term>)> {
    let (point, step) = range.grid.clone()?;
    if step.is_zero() {
        return Some((Term::number(point), None));
    }
    let steps = script.declare(&format!("{name}: steps of {step} from {point}"), Sort::Int);
    let distance = Term::number(num_traits::Signed::abs(&step));
    Some((Term::sum([Term::number(point), steps.scaled(&step)]), Some(distance)))
}

fn is_inside(value: &Term, range: &Range, name: &str, script: &mut Script) -> Term {
    let on_grid = grid_point(range, name, script).map(|(point, _)| value.clone().equals(point));
    is_between(value, range).and(Term::all(on_grid))
}

fn is_outside(value: &Term, range: &Range, name: &str, script: &mut Script) -> Term {
    let off_grid = grid_point(range, name, script).map(|(point, distance)| match distance {
        None => value.clone().equals(point).negated(),
        Some(distance) => {
            let next = Term::sum([point.clone(), distance]);
            point.less_than(value.clone()).and(value.clone().less_than(next))
        }
    });
    is_between(value, range).negated().or(Term::any(off_grid))
}
