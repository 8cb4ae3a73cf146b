//! Changes the free values of a walk so far, so that a condition at its end comes true.

use std::collections::BTreeSet;

use crate::model::rounds::{Piece, Player, Record};
use crate::model::{Effect, Expr, Number, Run, Sort, State, System, Value, VarId};

/// How many combinations of values are tried for one condition.
const MOST_TRIES: usize = 60;
/// A number that is likely to stay on its side of a constant, whatever a loop adds to it.
const FAR: i64 = 1_000_000_000;

/// A value that is free: the variable, and the piece that sets it unless it starts so.
type Choice = (VarId, Option<usize>);

/// Where `pieces` lead from `start` if they can be made to meet `condition`. Both are then changed.
pub fn meet(
    player: &mut Player,
    start: &mut Run,
    pieces: &mut Vec<Piece>,
    condition: &Expr,
) -> Option<State> {
    let system = player.interpreter.system;
    let choices = choices(system, pieces, condition);
    let options: Vec<Vec<Value>> = (choices.iter())
        .map(|&(variable, _)| telling_values(condition, system.workflow.variables[variable].sort))
        .collect();
    // Each number has a digit for each choice, where 0 leaves it as it is.
    let count =
        options.iter().fold(1, |count: usize, values| count.saturating_mul(values.len() + 1));
    (1..count.min(MOST_TRIES)).find_map(|mut number| {
        let (mut new_start, mut new_pieces) = (start.clone(), pieces.clone());
        for (&(variable, piece), values) in choices.iter().zip(&options) {
            let digit = number % (values.len() + 1);
            number /= values.len() + 1;
            let chosen = match piece.map(|index| &mut new_pieces[index]) {
                Some(Piece::Step(step)) => &mut step.values,
                _ => &mut new_start.values,
            };
            if let Some(value) = digit.checked_sub(1).map(|index| values[index].clone()) {
                chosen.retain(|entry| entry.0 != variable);
                chosen.push((variable, value));
            }
        }
        let mut state = player.interpreter.start(new_start.marking.clone(), &new_start.values);
        player.play(&new_pieces, &mut state, &mut Record::default())?;
        player.interpreter.holds(&state, condition).then_some(())?;
        (*start, *pieces) = (new_start, new_pieces);
        Some(state)
    })
}

/// The free values that `condition` depends on, latest first. It does not look into loops.
fn choices(system: &System, pieces: &[Piece], condition: &Expr) -> Vec<Choice> {
    let (mut needed, mut found) = (BTreeSet::from_iter(condition.variables()), Vec::new());
    for (index, piece) in pieces.iter().enumerate().rev() {
        let Piece::Step(step) = piece else { continue };
        let effects = system.workflow.net.transitions[step.transition].effects.iter();
        for (variable, effect) in effects.filter(|e| needed.remove(&e.0)).collect::<Vec<_>>() {
            match effect {
                Effect::Set(expr) => needed.extend(expr.variables()),
                Effect::Any => found.push((*variable, Some(index))),
                Effect::Performer => {}
            }
        }
    }
    needed.retain(|&variable| system.workflow.variables[variable].initial.is_none());
    found.into_iter().chain(needed.into_iter().map(|variable| (variable, None))).collect()
}

/// Values of `sort` on either side of the constants in `condition`.
pub fn telling_values(condition: &Expr, sort: Sort) -> Vec<Value> {
    let mut values = BTreeSet::from([sort.default_value(), Value::Bool(true), Value::integer(1)]);
    condition.visit(&mut |part| match part {
        Expr::Const(Value::Number(number)) => {
            values
                .extend([-1, 0, 1].map(|n| Value::Number(number + Number::from_integer(n.into()))));
        }
        Expr::Const(value) => values.extend([value.clone()]),
        _ => {}
    });
    let far = [-FAR, FAR].map(Value::integer);
    values.into_iter().chain(far).filter(|value| value.has_sort(sort)).collect()
}
