//! Follows a run that was found with less data, and goes round its loops until the real data allows
//! its next step. A round that repeats is accelerated, as in Boigelot and Wolper, "Symbolic
//! verification with periodic sets" (1994).

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use num_traits::Signed;

use super::values::meet;
use crate::analysis::Problem;
use crate::model::rounds::{Piece, Player, Record, Times};
use crate::model::{
    Actor, Effect, Expr, Interpreter, Run, State, Step, Target, TransitionId, Value, VarId,
};

/// A walk has at most so many pieces besides the guide's, and a round so many in all.
const MOST_PIECES: usize = 1_000;
const LONGEST_ROUND: usize = 400;
/// How many lengths of a round are tried after a step.
const PERIODS: usize = 2;
/// How many of the guide's numbers are tried in place of a free one.
const OTHER_NUMBERS: usize = 3;

/// The values to start from, and the way from there to `target`.
pub fn follow(
    problem: &Problem,
    interpreter: Interpreter,
    guide: &Run,
    target: &Target,
) -> Option<(Run, Vec<Piece>)> {
    // An event handler can start again and again, and a walk that lets it may never get on.
    let bounded = problem.system.workflow.bounds.iter().flat_map(|bound| &bound.transitions);
    let mut reluctance = vec![1; problem.net.transitions.len()];
    bounded.for_each(|&id| reluctance[id] = 2);
    guide.steps.iter().for_each(|step| reluctance[step.transition] = 0);
    let indifference = vec![0; reluctance.len()];
    let player = &mut Player::new(interpreter);
    variations(problem, guide).find_map(|guide| {
        // Other values can end a loop at once, where a later step needs all its rounds.
        let manners = [(&reluctance, true), (&reluctance, false), (&indifference, false)];
        manners.into_iter().find_map(|(reluctance, reconsiders)| {
            Walk::new(problem, player, &guide, target).run(reluctance, reconsiders)
        })
    })
}

/// `guide`, and then the same with one free number as large as its counters get. Widening has cut
/// the tie between the two.
fn variations(problem: &Problem, guide: &Run) -> impl Iterator<Item = Run> {
    let (mut numbers, mut free) = (BTreeSet::new(), BTreeSet::<VarId>::new());
    let steps = guide.steps.iter().map(|step| (Some(step.transition), &step.values));
    for (id, values) in steps.chain([(None, &guide.values)]) {
        for (variable, value) in values {
            let Value::Number(number) = value else { continue };
            let effects = id.map(|id| &problem.net.transitions[id].effects);
            let is_free = effects.is_none_or(|all| all.contains(&(*variable, Effect::Any)));
            free.extend(is_free.then_some(variable));
            numbers.insert((Reverse(number.abs()), value.clone()));
        }
    }
    let numbers = numbers.into_iter().take(OTHER_NUMBERS);
    let changes =
        numbers.flat_map(move |(_, n)| free.clone().into_iter().map(move |v| (v, n.clone())));
    std::iter::once(guide.clone()).chain(changes.map(|(variable, number)| {
        let mut run = guide.clone();
        let values = run.steps.iter_mut().flat_map(|step| &mut step.values).chain(&mut run.values);
        values.filter(|entry| entry.0 == variable).for_each(|entry| entry.1 = number.clone());
        run
    }))
}

struct Walk<'w, 'a> {
    problem: &'w Problem<'w>,
    player: &'w mut Player<'a>,
    guide: &'w Run,
    target: &'w Target,
    /// Has no steps.
    start: Run,
    state: State,
    pieces: Vec<Piece>,
    /// Has the performers of the guide and of all detours, whom a new one must fit.
    plan: State,
    /// By transition, how the guide last takes it, and how many pieces there were when the walk did.
    habits: BTreeMap<TransitionId, &'w Step>,
    taken: BTreeMap<TransitionId, usize>,
}

impl<'w, 'a> Walk<'w, 'a> {
    fn new(
        problem: &'w Problem<'w>,
        player: &'w mut Player<'a>,
        guide: &'w Run,
        target: &'w Target,
    ) -> Self {
        let state = player.interpreter.start(guide.marking.clone(), &guide.values);
        let mut plan = state.clone();
        guide.executions(&problem.net).for_each(|(task, actor)| plan.record(task, actor));
        let habits = guide.steps.iter().map(|step| (step.transition, step)).collect();
        let (pieces, taken) = Default::default();
        let start =
            Run { marking: guide.marking.clone(), values: guide.values.clone(), steps: Vec::new() };
        Self { problem, player, guide, target, start, state, pieces, plan, habits, taken }
    }

    /// `reluctance` ranks the transitions for detours.
    fn run(mut self, reluctance: &[u8], reconsiders: bool) -> Option<(Run, Vec<Piece>)> {
        let (mut wanted, mut reconsidered) = (&self.guide.steps[..], None);
        while !self.player.interpreter.is_at(&self.state, self.target) {
            self.player.fuel = self.player.fuel.checked_sub(1)?;
            if self.pieces.len() > self.guide.steps.len() + MOST_PIECES
                || self.problem.net.is_aborted(&self.state.marking)
            {
                return None;
            }
            let next = wanted.first();
            if let Some(next) = next.filter(|_| reconsiders && reconsidered != Some(wanted.len()))
                && self.problem.net.transitions[next.transition].has_tokens(&self.state.marking)
            {
                reconsidered = Some(wanted.len());
                self.reconsider(next.transition);
            }
            let in_loop = next
                .and_then(|next| self.detour(reluctance, |id| self.circles(id, next.transition)));
            // Where the data chooses another branch, the guide is picked up again further on.
            let ahead = if in_loop.is_some() { 1 } else { wanted.len() };
            if let Some(index) = wanted.iter().take(ahead).position(|step| self.take(step)) {
                wanted = &wanted[index + 1..];
            } else {
                let detour = in_loop.or_else(|| self.detour(reluctance, |_| true))?;
                self.take(&detour).then_some(())?;
                self.accelerate(wanted.is_empty())?;
            }
        }
        Some((self.start, self.pieces))
    }

    /// Tries other free values if the condition of `next` is false.
    fn reconsider(&mut self, next: TransitionId) {
        if let Some(guard) = &self.problem.net.transitions[next].guard
            && !self.player.interpreter.holds(&self.state, guard)
            && let Some(state) = meet(self.player, &mut self.start, &mut self.pieces, guard)
        {
            self.state = state;
        }
    }

    fn take(&mut self, step: &Step) -> bool {
        if self.player.interpreter.fire(&mut self.state, step).is_err() {
            return false;
        }
        if let Some(task) = self.problem.net.transitions[step.transition].task {
            self.plan.history[task].extend(step.actor);
        }
        self.taken.insert(step.transition, self.pieces.len());
        self.pieces.push(Piece::Step(step.clone()));
        true
    }

    /// Whether `id` is on a loop that `next` takes tokens from.
    fn circles(&self, id: TransitionId, next: TransitionId) -> bool {
        let Problem { net, structure, .. } = self.problem;
        let parts =
            |id: TransitionId| net.transitions[id].inputs.iter().map(|a| structure.rank[a.0]);
        structure.cyclic[id] && parts(id).any(|a| parts(next).any(|b| a == b))
    }

    /// Of the best possible steps that `fits` accepts, the one taken least recently.
    fn detour(&self, reluctance: &[u8], fits: impl Fn(TransitionId) -> bool) -> Option<Step> {
        let net = &self.problem.net;
        let step = |transition: TransitionId| {
            let values = self.habits.get(&transition).map(|step| step.values.clone());
            Some(Step {
                transition,
                actor: self.actor(transition)?,
                values: values.unwrap_or_default(),
            })
        };
        net.transition_ids()
            .filter(|&id| fits(id) && self.player.interpreter.is_ready(&self.state, id))
            .filter_map(step)
            .min_by_key(|&Step { transition: id, .. }| {
                (net.aborts(&net.transitions[id]), reluctance[id], self.taken.get(&id))
            })
    }

    /// `None` if the step needs a performer and nobody fits.
    fn actor(&self, id: TransitionId) -> Option<Option<Actor>> {
        let interpreter = self.player.interpreter;
        let Some(turn) = interpreter.guarded_turn(id) else { return Some(None) };
        let task = turn.task;
        if interpreter.is_tracked(task) {
            let fitting = interpreter.allowed(&self.plan, turn);
            return fitting.chain(interpreter.allowed(&self.state, turn)).next().map(Some);
        }
        let is_authorised = |actor: &Actor| self.problem.access.actors(task).contains(actor);
        let planned = self.plan.history[task].iter().copied().find(is_authorised);
        planned.or_else(|| interpreter.allowed(&self.plan, task).next()).map(Some)
    }

    /// If the walk has just done the same twice, does it as often as the outcome stays the same.
    /// `None` if that is for ever.
    fn accelerate(&mut self, is_past_guide: bool) -> Option<()> {
        let pieces = &self.pieces;
        let repeats = |length: &usize| {
            let (earlier, round) = pieces.split_at(pieces.len() - length);
            earlier.ends_with(round)
        };
        let mut watched = Vec::new();
        if let (true, Target::Goal { formula, .. }) = (is_past_guide, self.target) {
            formula.visit(&mut |part| watched.extend(is_on_data(part).then_some(part)));
        }
        let lengths = (1..=LONGEST_ROUND.min(pieces.len() / 2)).filter(repeats).take(PERIODS);
        for length in lengths.collect::<Vec<_>>() {
            let round = self.pieces[self.pieces.len() - length..].to_vec();
            let times = match self.player.times(&round, &self.state, &watched) {
                Some(Times::Exactly(times)) => times,
                Some(Times::Endless) => return None,
                None => continue,
            };
            let repeat = [Piece::Repeat { round, times }];
            self.player.play(&repeat, &mut self.state, &mut Record::default())?;
            self.pieces.extend(repeat);
            break;
        }
        Some(())
    }
}

/// Whether `expr` is a comparison that has a value outside all quantifiers.
fn is_on_data(expr: &Expr) -> bool {
    let mut is_closed = true;
    expr.visit(&mut |part| is_closed &= !matches!(part, Expr::Bound(_) | Expr::Quantified { .. }));
    is_closed && matches!(expr, Expr::Compare(..))
}
