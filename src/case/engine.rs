//! Fills in the engine steps of a trace.
//!
//! Only steps that the next task needs, or that could interfere with those, are fired before it.
//! Any other can as well fire later, so the worlds found lead on to every state that fits the trace
//! without going through the combinations of parallel branches.

use std::borrow::Cow;
use std::collections::{BTreeSet, VecDeque};

use super::remainder::Judge;
use super::world::{Situation, World};
use crate::analysis::{Problem, stubborn};
use crate::model::{
    Comparison, Effect, Expr, Net, PlaceId, PlaceKind, TransitionId, Uses, Value, VarId, simplify,
};
use crate::smt::Failure;

/// How many worlds a position may have.
pub const MAX_WORLDS: usize = 200;
/// How many states, and questions about data, the way to one task may take.
const MAX_STATES: usize = 20_000;
const MAX_QUESTIONS: usize = 200;

pub struct Engine<'a> {
    pub problem: &'a Problem<'a>,
    /// Only with the variables that a condition depends on. No other can change what may happen.
    net: &'a Net,
    pub uses: &'a Uses,
}

/// What should happen next.
#[derive(Default)]
pub struct Aim<'a> {
    /// One of these fires. If there are none, only `values` count.
    pub transitions: &'a [TransitionId],
    /// Any name if this is `None`.
    pub performer: Option<&'a str>,
    /// What variables hold afterwards.
    pub values: &'a [(VarId, Value)],
}

#[derive(Clone, Default)]
pub struct Worlds {
    pub found: Vec<World>,
    /// Why there may be more.
    pub gap: Option<String>,
}

impl Worlds {
    pub fn add(&mut self, world: World) {
        if self.found.iter().any(|known| known.situation == world.situation) {
            return;
        }
        if self.found.len() < MAX_WORLDS {
            self.found.push(world);
        } else {
            self.gap = Some(format!("more than {MAX_WORLDS} states fit the trace"));
        }
    }
}

impl<'a> Engine<'a> {
    pub fn new(problem: &'a Problem<'a>) -> Self {
        Self { problem, net: &problem.net, uses: &problem.structure.uses }
    }

    /// Whether the transition stands for one of several ways to go on.
    pub fn is_decision(&self, id: TransitionId) -> bool {
        let transition = &self.net.transitions[id];
        let mut taken = transition.inputs.iter().filter(|arc| transition.change(arc.0) < 0);
        transition.guard.is_some() || taken.any(|arc| self.uses.consumers[arc.0].len() > 1)
    }

    /// The worlds just after `aim`, which engine steps may precede.
    pub fn reach(&self, from: &Worlds, aim: &Aim, judge: &mut Judge) -> Result<Worlds, Failure> {
        let mut result = Worlds { found: Vec::new(), gap: from.gap.clone() };
        let live = from.found.iter().filter(|world| !world.situation.is_aborted(self.net));
        let mut pending: VecDeque<World> = live.cloned().collect();
        let mut seen: BTreeSet<_> = pending.iter().map(|world| world.situation.clone()).collect();
        let last_question = judge.questions() + MAX_QUESTIONS;
        while let Some(world) = pending.pop_front() {
            if result.found.len() == MAX_WORLDS && result.gap.is_some() {
                break;
            }
            if seen.len() > MAX_STATES || judge.questions() > last_question {
                result.gap = Some("the engine has too many ways to go on by itself".into());
                break;
            }
            let stays = aim.transitions.is_empty().then_some(None);
            for id in self.candidates(&world.situation, aim).into_iter().map(Some).chain(stays) {
                let is_aim = id.is_none_or(|id| aim.transitions.contains(&id));
                let wishes = if is_aim { aim } else { &Aim::default() };
                let Some(mut after) = self.fire(&world.situation, id, wishes) else { continue };
                let is_known = after.data.conditions.is_subset(&world.situation.data.conditions);
                if !is_known && !judge.has_solution(&after.data, &mut result.gap)? {
                    continue;
                }
                after.data = after.data.keeping(|_| true);
                let next = world.then(id, after);
                if is_aim {
                    result.add(self.settle(next));
                } else if seen.insert(next.situation.clone()) {
                    pending.push_back(next);
                }
            }
        }
        Ok(result)
    }

    /// Transitions with their tokens, one of which can be moved to the front of any way to `aim`.
    fn candidates(&self, situation: &Situation, aim: &Aim) -> Vec<TransitionId> {
        let is_usable = |id: TransitionId| {
            let step = &self.net.transitions[id];
            step.task.is_none() && !self.net.aborts(step)
        };
        let writers = aim.values.iter().flat_map(|(variable, _)| &self.uses.writers[*variable]);
        let writers = writers.copied().filter(|&id| is_usable(id));
        let seeds: Vec<TransitionId> = aim.transitions.iter().copied().chain(writers).collect();
        let lacks = |place, weight| situation.lacks(place, weight);
        stubborn::closure(self.net, self.uses, &seeds, lacks, is_usable)
    }

    /// `None` if the data plainly rules the step out. A solver has yet to see new conditions.
    fn fire(&self, before: &Situation, id: Option<TransitionId>, aim: &Aim) -> Option<Situation> {
        let mut after = before.clone();
        if let Some(mut transition) = id.map(|id| Cow::Borrowed(&self.net.transitions[id])) {
            if transition.stores_performer() {
                let name = aim.performer.map(|name| Expr::Const(Value::Text(name.into())));
                let effects = transition.to_mut().effects.iter_mut().map(|effect| &mut effect.1);
                for effect in effects.filter(|effect| **effect == Effect::Performer) {
                    *effect = name.clone().map_or(Effect::Any, Effect::Set);
                }
            }
            after.move_tokens(&transition);
            after.data = before.data.after(&transition);
        }
        let mut equations = Vec::new();
        for (variable, value) in aim.values {
            if let Some(held) = after.data.values.get_mut(variable) {
                let stated = Expr::Const(value.clone());
                let held = std::mem::replace(held, stated.clone());
                equations.push(Expr::compare(Comparison::Equal, held, stated));
            }
        }
        let wish = simplify(&Expr::And(equations), &mut Expr::clone);
        after.data.assume(wish, &self.problem.system.workflow.variables).then_some(after)
    }

    /// Fires, once each, the engine steps that cannot be avoided and take nothing from another.
    pub fn settle(&self, mut world: World) -> World {
        let mut fired = BTreeSet::new();
        while !world.situation.is_aborted(self.net) {
            let situation = &world.situation;
            let mut waiting =
                situation.tokens.keys().flat_map(|&place| &self.uses.consumers[place]);
            let is_due = |&&id: &&TransitionId| self.is_forced(situation, id) && fired.insert(id);
            let Some(&id) = waiting.find(is_due) else { break };
            let mut after = Situation::clone(situation);
            after.move_tokens(&self.net.transitions[id]);
            world = world.then(Some(id), after);
        }
        world
    }

    fn is_forced(&self, situation: &Situation, id: TransitionId) -> bool {
        let transition = &self.net.transitions[id];
        let is_plain = |&(place, _): &(PlaceId, u64)| {
            self.net.places[place].kind == PlaceKind::Ordinary
                && !situation.open.contains(&place)
                && transition.change(place) < 0
        };
        transition.task.is_none()
            && transition.inputs.iter().all(|&(place, weight)| !situation.lacks(place, weight))
            && transition.inputs.iter().all(is_plain)
            && !self.is_decision(id)
            && !self.net.aborts(transition)
            && transition.effects.is_empty()
    }
}
