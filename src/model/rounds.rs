//! Replays a run in which loops repeat too often to take every round.
//!
//! A round with fixed steps and choices is an affine map of the numbers, as long as its comparisons
//! come out the same. If three rounds show that no number changes faster than a polynomial of degree
//! two, that is so for all. A comparison whose sides then move apart or together steadily, and that
//! comes out the same in the first round and the last, does so in every round between.
//! Likewise each round moves the same tokens, so if the first and the last have theirs, all do.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};
use serde::{Deserialize, Serialize};

use super::{Expr, Interpreter, Net, Number, PlaceId, State, Step, TransitionId, Value, VarId};
use crate::fractions::minus;

/// How many steps may be tried for one question.
const FUEL: usize = 200_000;
/// A loop that goes on for more than two to this power of rounds is taken to be endless.
const MOST_DOUBLINGS: usize = 128;
/// With more tokens on a place, further steps could overflow it.
const MOST_TOKENS: u64 = 1 << 62;
/// The rounds that are played before the others are passed over.
const FIRST_ROUNDS: usize = 3;
/// Fewer rounds than this are taken one by one.
pub const LEAST_ROUNDS: usize = 8;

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

    /// The marking that `pieces` leave, if they can be taken. `None` if it is no marking.
    pub fn marking_after(pieces: &[Self], net: &Net, marking: &[u64]) -> Option<Vec<u64>> {
        let mut after = marking.to_vec();
        shift(&mut after, &changes(pieces, net), &BigInt::one()).map(|()| after)
    }

    /// The steps of `pieces`, with each round taken once.
    pub fn steps_mut(pieces: &mut [Self]) -> Vec<&mut Step> {
        let mut steps = Vec::new();
        for piece in pieces {
            match piece {
                Self::Step(step) => steps.push(step),
                Self::Repeat { round, .. } => steps.extend(Self::steps_mut(round)),
            }
        }
        steps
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
    /// `watched`, comes out differently. `None` if that is soon, or not known, or if it moves tokens.
    pub fn times(&mut self, round: &[Piece], state: &State, watched: &[&Expr]) -> Option<Times> {
        let net = &self.interpreter.system.workflow.net;
        changes(round, net).values().all(BigInt::is_zero).then_some(())?;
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
        let (net, mut steps) = (&self.interpreter.system.workflow.net, Vec::new());
        transitions(round, &mut steps);
        let aborts = steps.iter().any(|&id| net.aborts(&net.transitions[id]));
        (*times > FIRST_ROUNDS.into() && !aborts).then_some(())?;
        let (changes, mut marking) = (changes(round, net), state.marking.clone());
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
        shift(&mut marking, &changes, &last)?;
        state.marking.clone_from(&marking);
        let after = state.values.clone();
        record.events.push(Event::Leap(Leap { rounds: last - FIRST_ROUNDS, steps, before, after }));
        self.play(round, state, record)?;
        // They differ only if a place had more tokens than can be counted.
        shift(&mut marking, &changes, &BigInt::one())?;
        (marking == state.marking).then_some(())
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
            start.values.iter().zip(&state.values).all(is_kept).then_some(())?;
            values.push(numbers(state));
            gauges.push(played.gauges);
            record.events.append(&mut played.events);
        }
        // Interest on interest follows no polynomial, and its differences take long to cancel.
        let lengthens = |index: usize| {
            let bits = values.iter().map(|row| row[index].denom().bits());
            bits.clone().all(|bits| bits > u64::BITS.into()) && bits.is_sorted_by(|a, b| a < b)
        };
        (!(0..state.values.len()).any(lengthens)).then_some(())?;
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
                gauges.push(minus(&left, &right));
            }
        });
    }
}

/// By place, how many tokens `pieces` add.
fn changes(pieces: &[Piece], net: &Net) -> BTreeMap<PlaceId, BigInt> {
    let mut all: BTreeMap<PlaceId, BigInt> = BTreeMap::new();
    let mut add = |place, tokens: BigInt| *all.entry(place).or_default() += tokens;
    for piece in pieces {
        match piece {
            Piece::Step(step) => {
                let step = &net.transitions[step.transition];
                step.inputs.iter().for_each(|&(place, weight)| add(place, -BigInt::from(weight)));
                step.outputs.iter().for_each(|&(place, weight)| add(place, weight.into()));
            }
            Piece::Repeat { round, times } => {
                changes(round, net).into_iter().for_each(|(place, each)| add(place, each * times));
            }
        }
    }
    all
}

/// Makes `changes` so many `times`. `None` if a place then has too few tokens or too many to count.
fn shift(marking: &mut [u64], changes: &BTreeMap<PlaceId, BigInt>, times: &BigInt) -> Option<()> {
    for (&place, change) in changes {
        let tokens = (change * times + marking[place]).try_into().ok();
        marking[place] = tokens.filter(|&tokens| tokens <= MOST_TOKENS)?;
    }
    Some(())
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Access, Place, System, Transition};

    /// Steps and rounds, nested so deep.
    fn pieces(random: &mut fastrand::Rng, depth: usize) -> Vec<Piece> {
        let piece = |_| match depth > 0 && random.bool() {
            true => {
                Piece::Repeat { round: pieces(random, depth - 1), times: random.u8(4..12).into() }
            }
            false => Piece::Step(Step {
                transition: random.usize(..3).into(),
                actor: None,
                values: vec![],
            }),
        };
        (0..2).map(piece).collect()
    }

    #[test]
    fn rounds_that_move_tokens_are_played_as_their_steps_would_be() {
        let (mut random, mut possible) = (fastrand::Rng::with_seed(1), 0);
        for _ in 0..1_000 {
            let mut arcs = || {
                Vec::from_iter(
                    (0..3).map(|it| (PlaceId(it), random.u64(..3))).filter(|it| it.1 > 0),
                )
            };
            let step = |_| Transition { inputs: arcs(), outputs: arcs(), ..Transition::default() };
            let mut system = System::default();
            system.workflow.net =
                Net { places: vec![Place::default(); 3], transitions: (0..3).map(step).collect() };
            let model = Interpreter { system: &system, access: &Access::new(&system.policy, 0) };
            let mut fast = model.start((0..3).map(|_| random.u64(..40)).collect(), &[]);
            let (mut slow, pieces) = (fast.clone(), pieces(&mut random, 2));
            let is_run =
                Piece::written_out(&pieces).iter().all(|it| model.fire(&mut slow, it).is_ok());
            let played = Player::new(model).play(&pieces, &mut fast, &mut Record::default());
            assert_eq!(played.map(|()| fast), is_run.then_some(slow));
            possible += usize::from(is_run);
        }
        assert!((200..800).contains(&possible), "{possible}");
    }
}
