//! A net under construction. Places and steps are only ever added or struck out, so everything
//! built for one node lies after the [`Span`] taken when its building began.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use crate::model::{Effect, Expr, Note, Place, PlaceId, PlaceKind, TaskId, VarId, ids};
use crate::read::bpmn::model::{NodeId, SignalId};
use crate::read::draft::{Arcs, Index, Places, StepId, add, index, unreachable};

/// A step remembers this many of the nodes that it stands for.
const MAX_MERGED: usize = 16;

#[derive(Clone, Default)]
pub struct Step {
    pub name: String,
    pub inputs: Arcs,
    pub outputs: Arcs,
    pub task: Option<TaskId>,
    pub choice: Option<Note>,
    /// Whether it stands for an outcome of a condition, even of one that is always the same.
    pub decides: bool,
    pub guard: Option<Expr>,
    pub effects: BTreeMap<VarId, Effect>,
    pub origin: Origin,
    pub bounds: BTreeSet<usize>,
    /// Places that the step's weights prove to be empty when it fires.
    pub clears: Option<Rc<Places>>,
    /// Inputs that it only tidies up. It never has to wait for the tokens that lead to them.
    pub tidies: Places,
    /// Places that must be empty once its inputs are taken; see [`super::emptiness`].
    pub needs_empty: Places,
    /// Set if the engine may not take it.
    pub assumption: Option<Note>,
    pub signal: Option<Signal>,
    /// Whether it stands for something from outside, which the engine does not do at once.
    pub waits: bool,
    pub is_struck: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Signal {
    Throws(SignalId),
    /// The steps of one listener, which is a node and the number of its copy, are alternatives.
    Hears(SignalId, (NodeId, usize)),
}

/// What a step stands for in the model.
#[derive(Clone, Default)]
pub struct Origin {
    /// Its own node, then those of the steps that were merged into it.
    pub nodes: Vec<NodeId>,
    /// The activities that it is part of.
    pub within: Rc<[NodeId]>,
}

/// The first place and the first step of a part of the net.
#[derive(Clone, Copy, Default)]
pub struct Span {
    pub place: PlaceId,
    pub step: StepId,
}

#[derive(Default)]
pub struct Draft {
    pub places: Vec<Place>,
    pub steps: Vec<Step>,
}

/// Whether copying `arcs` to each of `steps` leaves the net about as small as it was.
fn is_cheap(steps: usize, arcs: usize) -> bool {
    steps.min(arcs) <= 2
}

impl Draft {
    pub fn here(&self) -> Span {
        Span { place: PlaceId(self.places.len()), step: self.steps.len() }
    }

    pub fn place(&mut self, name: String, kind: PlaceKind) -> PlaceId {
        self.places.push(Place { name, kind, ..Place::default() });
        PlaceId(self.places.len() - 1)
    }

    pub fn steps_in(&self, span: Span) -> impl Iterator<Item = (StepId, &Step)> {
        (span.step..).zip(&self.steps[span.step..]).filter(|(_, step)| !step.is_struck)
    }

    /// Whether `place` holds tokens of the control flow of `span`.
    pub fn is_inner(&self, span: Span, place: PlaceId) -> bool {
        place >= span.place && self.places[place].kind == PlaceKind::Ordinary
    }

    pub fn inner<'a>(&'a self, span: Span, arcs: &'a Arcs) -> impl Iterator<Item = PlaceId> + 'a {
        arcs.keys().copied().filter(move |&place| self.is_inner(span, place))
    }

    /// The inner places that some step touches.
    pub fn places_in(&self, span: Span) -> Places {
        let arcs = self.steps_in(span).flat_map(|(_, step)| [&step.inputs, &step.outputs]);
        arcs.flat_map(|arcs| self.inner(span, arcs)).collect()
    }

    pub fn aborts(&self, step: &Step) -> bool {
        step.outputs.keys().any(|&place| self.places[place].kind == PlaceKind::Abort)
    }

    /// Whether one token in `span` can become two.
    pub fn forks(&self, span: Span) -> bool {
        let given =
            |step: &Step| self.inner(span, &step.outputs).map(|p| step.outputs[&p]).sum::<u64>();
        self.steps_in(span).any(|(_, step)| given(step) > 1)
    }

    /// Whether `step` shares a place with something outside `span`.
    pub fn reaches_out(&self, span: Span, step: StepId) -> bool {
        let step = &self.steps[step];
        let mut places = step.inputs.keys().chain(step.outputs.keys());
        matches!(step.signal, Some(Signal::Throws(_)))
            || !self.aborts(step) && places.any(|&place| place < span.place)
    }

    pub fn index(&self, span: Span, side: impl Fn(&Step) -> &Arcs) -> Index {
        let places = |(id, step)| self.inner(span, side(step)).map(move |place| (id, place));
        index(self.steps_in(span).flat_map(places))
    }

    pub fn register(&self, index: &mut Index, span: Span, step: StepId, arcs: &Arcs) {
        for place in self.inner(span, arcs) {
            index.entry(place).or_default().insert(step);
        }
    }

    /// The steps that can follow a token on `start`. `takers` is the index of inputs.
    pub fn downstream(&self, takers: &Index, start: PlaceId) -> BTreeSet<StepId> {
        let (mut found, mut pending) = (BTreeSet::new(), vec![start]);
        while let Some(place) = pending.pop() {
            for &step in takers.get(&place).into_iter().flatten() {
                if found.insert(step) {
                    pending.extend(self.steps[step].outputs.keys());
                }
            }
        }
        found
    }

    /// Merges each step that decides nothing and waits for nothing into the steps before it, if
    /// `may_go` allows that. Such a step can always fire at once, and disables no other.
    pub fn merge_plain_steps(&mut self, span: Span, may_go: impl Fn(&Self, &Step) -> bool) {
        let takers = self.index(span, |step| &step.inputs);
        let mut givers = self.index(span, |step| &step.outputs);
        for id in span.step..self.steps.len() {
            let step = &self.steps[id];
            let Some((&place, 1)) = step.inputs.first_key_value() else { continue };
            let is_plain = step.inputs.len() == 1
                && step.task.is_none()
                && step.choice.is_none()
                && !step.decides
                && step.effects.is_empty()
                && step.assumption.is_none()
                && step.needs_empty.is_empty()
                && !step.is_struck
                && !step.outputs.contains_key(&place)
                && takers.get(&place).is_some_and(|takers| takers.len() == 1)
                && givers
                    .get(&place)
                    .is_some_and(|before| is_cheap(before.len(), step.outputs.len()))
                && self.places[place].initial.least() == 0;
            if !is_plain || self.aborts(step) || !may_go(self, step) {
                continue;
            }
            let plain =
                std::mem::replace(&mut self.steps[id], Step { is_struck: true, ..Step::default() });
            let before = givers.remove(&place).unwrap_or_default();
            for &earlier in &before {
                let earlier = &mut self.steps[earlier];
                let tokens = earlier.outputs.remove(&place).unwrap_or(0);
                plain
                    .outputs
                    .iter()
                    .for_each(|(&p, weight)| add(&mut earlier.outputs, p, weight * tokens));
                earlier.origin.nodes.extend(&plain.origin.nodes);
                earlier.origin.nodes.dedup();
                earlier.origin.nodes.truncate(MAX_MERGED);
            }
            for output in plain.outputs.keys() {
                givers.entry(*output).and_modify(|steps| {
                    steps.remove(&id);
                    steps.extend(&before);
                });
            }
        }
    }

    /// Strikes out the steps that no token of the control flow can reach.
    pub fn strike_unreachable(&mut self) {
        let marked =
            ids(self.places.len()).filter(|&p: &PlaceId| self.places[p].initial.least() > 0);
        let takers = self.index(Span::default(), |step| &step.inputs);
        let dead = unreachable(&takers, marked.collect(), |id| &self.steps[id].outputs);
        Vec::from_iter(dead).into_iter().for_each(|id| self.steps[id].is_struck = true);
    }
}
