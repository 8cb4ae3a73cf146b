//! A range for each numeric variable at each marking, which holds in every run.
//!
//! This is abstract interpretation with intervals and congruences (Cousot and Cousot, 1977; Granger,
//! 1989). It ignores the policy, and lets every condition that is not about numbers go either way.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use num_traits::{Signed, Zero};

use super::Problem;
use crate::model::{
    Comparison, Effect, Expr, Limit, Number, PlaceId, Range, Sort, Value, VarId, coefficients,
    numbered,
};

/// The analysis gives up after so many steps.
const MAX_STEPS: usize = 20_000;
/// It also gives up when its markings and ranges fill so many words of memory.
const MAX_WORDS: usize = 24 << 20;
const RANGE_WORDS: usize = 60;
/// How often the ranges of a marking may grow before their limits are moved out.
const PATIENCE: usize = 3;

/// By numeric variable.
type Values = BTreeMap<VarId, Range>;

pub struct Ranges {
    /// By transition, the value that its guard has whenever it has its tokens.
    pub conditions: Vec<Option<bool>>,
    pub by_marking: Vec<(Vec<u64>, Values)>,
}

impl Ranges {
    pub fn of(problem: &Problem) -> Option<Self> {
        let (net, variables) = (&problem.net, &problem.system.workflow.variables);
        if net.has_open_start() {
            return None;
        }
        let initial = |&id: &VarId| match (&variables[id].initial, variables[id].sort) {
            (_, Sort::Bool | Sort::Text) => None,
            (Some(Value::Number(number)), _) => Some((id, Range::exactly(number.clone()))),
            (_, sort) => Some((id, any(sort))),
        };
        let start: Values = problem.relevant.iter().filter_map(initial).collect();
        let (stops, size) = (stops(problem), 2 * net.places.len() + RANGE_WORDS * start.len());
        let mut states = BTreeMap::from([(net.least_marking(), (start, 0))]);
        let mut pending = VecDeque::from([net.least_marking()]);
        let mut outcomes = vec![[false; 2]; net.transitions.len()];
        for _ in 0..MAX_STEPS.min(MAX_STEPS * 200 / (net.places.len() + 1)) {
            let Some(marking) = pending.pop_front() else {
                let value = |[no, yes]: [bool; 2]| (!no || !yes).then_some(yes);
                return Some(Self {
                    conditions: outcomes.into_iter().map(value).collect(),
                    by_marking: states.into_iter().map(|(at, (values, _))| (at, values)).collect(),
                });
            };
            let values = states[&marking].0.clone();
            for (id, transition) in net.steps().filter(|(_, t)| t.has_tokens(&marking)) {
                let guard = transition.guard.clone().unwrap_or(Expr::truth(true));
                outcomes[id][0] |= assume(&values, &guard, false).is_some();
                let Some(before) = assume(&values, &guard, true) else { continue };
                outcomes[id][1] = true;
                let mut after = before.clone();
                for (variable, effect) in &transition.effects {
                    let value =
                        if let Effect::Set(expr) = effect { range(&before, expr) } else { None };
                    after
                        .entry(*variable)
                        .and_modify(|old| *old = value.unwrap_or(any(variables[*variable].sort)));
                }
                let mut next = marking.clone();
                transition.move_tokens(&mut next);
                let entry = match states.get(&next) {
                    None => (after, 0),
                    Some((old, growths)) => {
                        let mut new = joined(old, &after);
                        if new == *old {
                            continue;
                        }
                        for (variable, range) in new.iter_mut().filter(|_| *growths >= PATIENCE) {
                            *range = range.clone().widened(&old[variable], &stops);
                        }
                        (new, growths + 1)
                    }
                };
                states.insert(next.clone(), entry);
                (states.len() * size <= MAX_WORDS).then_some(())?;
                pending.push_back(next);
            }
        }
        None
    }

    /// The limits on `variable` at any time, and while each place is marked.
    pub fn limits(&self, variable: VarId) -> Vec<Limit> {
        let mut by_place: BTreeMap<Option<PlaceId>, Range> = BTreeMap::new();
        for (marking, values) in &self.by_marking {
            let Some(range) = values.get(&variable) else { continue };
            let marked = numbered(marking).filter(|(_, tokens)| **tokens > 0);
            for place in marked.map(|(place, _)| Some(place)).chain([None]) {
                let all = by_place.entry(place).or_insert_with(|| range.clone());
                *all = all.joined(range);
            }
        }
        let limits = by_place.into_iter().flat_map(|(while_marked, Range { least, most, .. })| {
            [(false, least), (true, most)].into_iter().filter_map(move |(is_upper, value)| {
                Some(Limit { variable, while_marked, is_upper, value: value? })
            })
        });
        limits.collect()
    }
}

fn any(sort: Sort) -> Range {
    if sort == Sort::Integer { Range::integers() } else { Range::default() }
}

/// The numbers that the workflow mentions, and their neighbours.
fn stops(problem: &Problem) -> Vec<Number> {
    let mut stops = BTreeSet::new();
    for expr in problem.net.transitions.iter().flat_map(|transition| transition.expressions()) {
        expr.visit(&mut |part| {
            if let Expr::Const(Value::Number(number)) = part {
                stops.extend([-1, 0, 1].map(|offset| number + Number::from_integer(offset.into())));
            }
        });
    }
    stops.into_iter().collect()
}

fn joined(a: &Values, b: &Values) -> Values {
    a.iter().map(|(&variable, range)| (variable, range.joined(&b[&variable]))).collect()
}

/// `None` if `expr` is not a number.
fn range(values: &Values, expr: &Expr) -> Option<Range> {
    let add = |sum: Range, (unknown, factor): (Option<&Expr>, Number)| match unknown {
        None => Some(sum.plus(&Range::exactly(factor))),
        Some(Expr::Var(variable)) => Some(sum.plus(&values.get(variable)?.times(&factor))),
        Some(_) => None,
    };
    coefficients(expr).into_iter().try_fold(Range::exactly(Number::zero()), add)
}

/// Ranges that hold all `values` at which `condition` is `truth`. `None` if there are none.
fn assume(values: &Values, condition: &Expr, truth: bool) -> Option<Values> {
    match (condition, truth) {
        (Expr::Const(value), _) => (*value == Value::Bool(truth)).then(|| values.clone()),
        (Expr::Not(inner), _) => assume(values, inner, !truth),
        (Expr::And(parts), true) | (Expr::Or(parts), false) => {
            parts.iter().try_fold(values.clone(), |values, part| assume(&values, part, truth))
        }
        (Expr::And(parts), false) | (Expr::Or(parts), true) => parts
            .iter()
            .filter_map(|part| assume(values, part, truth))
            .reduce(|a, b| joined(&a, &b)),
        (Expr::Compare(comparison, left, right), _) => match (comparison, truth) {
            (Comparison::Equal, true) => {
                order(&order(values, left, right, false)?, right, left, false)
            }
            (Comparison::Equal, false) => {
                let sides = [order(values, left, right, true), order(values, right, left, true)];
                sides.into_iter().flatten().reduce(|a, b| joined(&a, &b))
            }
            (_, true) => order(values, left, right, *comparison == Comparison::Less),
            (_, false) => order(values, right, left, *comparison != Comparison::Less),
        },
        _ => Some(values.clone()),
    }
}

/// Assumes that `left` is at most `right`, or less if `strictly`.
fn order(values: &Values, left: &Expr, right: &Expr, strictly: bool) -> Option<Values> {
    let mut values = values.clone();
    if range(&values, left).is_none() || range(&values, right).is_none() {
        return Some(values);
    }
    let scaled = |factor: Number, expr: &Expr| Expr::Scale(-factor, expr.clone().into());
    let difference = Expr::Sum(vec![left.clone(), scaled(Number::from_integer(1.into()), right)]);
    range(&values, &difference)?.below(&Number::zero(), strictly)?;
    for (unknown, factor) in coefficients(&difference) {
        let Some(own @ Expr::Var(variable)) = unknown else { continue };
        let rest =
            range(&values, &Expr::Sum(vec![difference.clone(), scaled(factor.clone(), own)]));
        if let Some(limit) = rest.and_then(|rest| rest.least).map(|least| -least / &factor) {
            let narrow = if factor.is_positive() { Range::below } else { Range::above };
            values.insert(*variable, narrow(&values[variable], &limit, strictly)?);
        }
    }
    Some(values)
}
