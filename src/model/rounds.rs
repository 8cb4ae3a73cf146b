//! Replays a run in which loops repeat too often to take every round.
//!
//! A round with fixed steps and choices is an affine map of the numbers, as long as its comparisons
//! come out the same. If three rounds show that no number changes faster than a polynomial of degree
//! two, that is so for all. A comparison whose sides then move apart or together steadily, and that
//! comes out the same in the first round and the last, does so in every round between.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};
use serde::{Deserialize, Serialize};

use super::{Expr, Interpreter, Number, State, Step, TransitionId, Value, VarId};

/// How many steps may be tried for one question.
const FUEL: usize = 200_000;
/// A loop that goes on for more than two to this power of rounds is taken to be endless.
const MOST_DOUBLINGS: usize = 128;
/// The rounds that are played before the others are passed over.
const FIRST_ROUNDS: usize = 3;
/// Fewer rounds than this are taken one by one.
const LEAST_ROUNDS: usize = 8;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Piece {
    Step(Step),
    Repeat {
        round: Vec<Piece>,
        #[serde(with = "super::as_text")]
        times: BigInt,
    },
}

pub enum Times {
    Exactly(BigInt),
    Endless,
}

/// What happens as pieces are played.
pub enum Event {
    /// With every value that it sets.
    Step(Step),
    Leap(Leap),
}

/// Rounds that were passed over.
pub struct Leap {
    pub rounds: BigInt,
    pub steps: Vec<TransitionId>,
    pub before: Vec<Value>,
    pub after: Vec<Value>,
}

pub struct Player<'a> {
    pub interpreter: Interpreter<'a>,
    /// How many more steps may be fired.
    pub fuel: usize,
}

/// What was played, and numbers whose signs decide whether it can be played from another state.
#[derive(Default)]
pub struct Record {
    pub events: Vec<Event>,
    gauges: Vec<Number>,
}

/// A polynomial in the number of rounds, by its value and differences at round 0.
struct Trend([Number; 3]);

/// How a loop goes on from some state.
struct Course {
    /// By variable; a text or truth value stays at 0.
    values: Vec<Trend>,
    gauges: Vec<Trend>,
}

impl Trend {
    fn through(a: &Number, b: &Number, c: &Number) -> Self {
        Self([a.clone(), b - a, c - b - b + a])
    }

    fn at(&self, round: &BigInt) -> Number {
        let [start, slope, bend] = &self.0;
        if slope.is_zero() && bend.is_zero() {
            return start.clone();
        }
        start + slope * round + bend * (round * (round - 1) / 2)
    }

    /// Whether it has the sign that it starts with in all rounds up to `round`.
    fn keeps_sign(&self, round: &BigInt) -> bool {
        let [start, slope, bend] = &self.0;
        !(slope * bend).is_negative() && sign(&self.at(round)) == sign(start)
    }
}

impl Leap {
    pub fn changed(&self) -> impl Iterator<Item = VarId> {
        super::ids::<VarId>(self.before.len())
            .filter(|&variable| self.before[variable] != self.after[variable])
    }
}

impl Piece {
    /// How many steps `pieces` stand for.
    pub fn length(pieces: &[Self]) -> BigInt {
        let length = |piece: &Self| match piece {
            Self::Step(_) => BigInt::one(),
            Self::Repeat { round, times } => Self::length(round) * times,
        };
        pieces.iter().map(length).sum()
    }

    /// All steps of `pieces`, whose length must be small.
    pub fn written_out(pieces: &[Self]) -> Vec<Step> {
        let steps = |piece: &Self| match piece {
            Self::Step(step) => vec![step.clone()],
            Self::Repeat { round, times } => {
                vec![Self::written_out(round); times.try_into().unwrap_or(0)].concat()
            }
        };
        pieces.iter().flat_map(steps).collect()
    }
}

impl<'a> Player<'a> {
    pub fn new(interpreter: Interpreter<'a>) -> Self {
        Self { interpreter, fuel: FUEL }
    }

    /// `None` unless every step of every round is possible. `state` is then of no use.
    pub fn play(&mut self, pieces: &[Piece], state: &mut State, record: &mut Record) -> Option<()> {
        pieces.iter().try_for_each(|piece| match piece {
            Piece::Step(step) => self.step(step, state, record),
            Piece::Repeat { round, times } => self.repeat(round, times, state, record),
        })
    }

    /// How often `round` can be played from `state` before one of its comparisons, or one of
    /// `watched`, comes out differently. `None` if that is soon, or not known.
    pub fn times(&mut self, round: &[Piece], state: &State, watched: &[&Expr]) -> Option<Times> {
        let course = self.course(round, &mut state.clone(), watched, &mut Record::default())?;
        let lasts = |round: &BigInt| course.gauges.iter().all(|gauge| gauge.keeps_sign(round));
        let mut good = BigInt::from(LEAST_ROUNDS);
        let mut bad: BigInt = &good << MOST_DOUBLINGS;
        lasts(&good).then_some(())?;
        if lasts(&bad) {
            return Some(Times::Endless);
        }
        while &good + 1 < bad {
            let middle = (&good + &bad) / 2;
            *(if lasts(&middle) { &mut good } else { &mut bad }) = middle.clone();
        }
        Some(Times::Exactly(bad))
    }

    fn step(&mut self, step: &Step, state: &mut State, record: &mut Record) -> Option<()> {
        self.fuel = self.fuel.checked_sub(1)?;
        let transition = &self.interpreter.system.workflow.net.transitions[step.transition];
        transition.expressions().for_each(|expr| self.gauge(expr, state, &mut record.gauges));
        let values = self.interpreter.fire(state, step).ok()?;
        record.events.push(Event::Step(Step { values, ..step.clone() }));
        Some(())
    }

    fn repeat(
        &mut self,
        round: &[Piece],
        times: &BigInt,
        state: &mut State,
        record: &mut Record,
    ) -> Option<()> {
        (*times > FIRST_ROUNDS.into()).then_some(())?;
        let course = self.course(round, state, &[], record)?;
        let last = times - 1;
        for gauge in &course.gauges {
            gauge.keeps_sign(&last).then_some(())?;
            record.gauges.extend(gauge.0.iter().cloned().chain([gauge.at(&last)]));
        }
        let before = state.values.clone();
        for (value, trend) in state.values.iter_mut().zip(&course.values) {
            if let Value::Number(number) = value {
                *number = trend.at(&last);
            }
        }
        let (mut steps, after) = (Vec::new(), state.values.clone());
        transitions(round, &mut steps);
        record.events.push(Event::Leap(Leap { rounds: last - FIRST_ROUNDS, steps, before, after }));
        self.play(round, state, record)
    }

    /// Plays the first rounds. `None` if they show no course that all later ones follow.
    fn course(
        &mut self,
        round: &[Piece],
        state: &mut State,
        watched: &[&Expr],
        record: &mut Record,
    ) -> Option<Course> {
        let start = state.clone();
        let (mut values, mut gauges) = (vec![numbers(state)], Vec::new());
        for _ in 0..FIRST_ROUNDS {
            let mut played = Record::default();
            self.play(round, state, &mut played)?;
            watched.iter().for_each(|expr| self.gauge(expr, state, &mut played.gauges));
            let is_kept = |(old, new): (&Value, _)| matches!(old, Value::Number(_)) || old == new;
            (state.marking == start.marking && start.values.iter().zip(&state.values).all(is_kept))
                .then_some(())?;
            values.push(numbers(state));
            gauges.push(played.gauges);
            record.events.append(&mut played.events);
        }
        let trends = |rows: &[Vec<Number>]| -> Vec<Trend> {
            let trend =
                |index: usize| Trend::through(&rows[0][index], &rows[1][index], &rows[2][index]);
            (0..rows[0].len()).map(trend).collect()
        };
        let course = Course { values: trends(&values), gauges: trends(&gauges) };
        for (trend, value) in course.values.iter().zip(&values[FIRST_ROUNDS]) {
            let error = trend.at(&FIRST_ROUNDS.into()) - value;
            error.is_zero().then_some(())?;
            // A loop around this one must keep it at zero.
            record.gauges.push(error);
        }
        Some(course)
    }

    /// Adds the difference between the sides of each comparison of numbers in `expr`.
    fn gauge(&self, expr: &Expr, state: &State, gauges: &mut Vec<Number>) {
        expr.visit(&mut |part| {
            if let Expr::Compare(_, left, right) = part
                && let [Value::Number(left), Value::Number(right)] =
                    [left, right].map(|side| self.interpreter.value(state, side))
            {
                gauges.push(left - right);
            }
        });
    }
}

fn sign(number: &Number) -> Ordering {
    number.cmp(&Number::zero())
}

fn numbers(state: &State) -> Vec<Number> {
    let number = |value: &Value| match value {
        Value::Number(number) => number.clone(),
        Value::Bool(_) | Value::Text(_) => Number::zero(),
    };
    state.values.iter().map(number).collect()
}

/// Adds the transitions of `pieces`, each once.
fn transitions(pieces: &[Piece], found: &mut Vec<TransitionId>) {
    for piece in pieces {
        match piece {
            Piece::Step(step) if found.contains(&step.transition) => {}
            Piece::Step(step) => found.push(step.transition),
            Piece::Repeat { round, .. } => transitions(round, found),
        }
    }
}
