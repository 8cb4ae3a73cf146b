//! Traces signals. A throw is one step together with all that hear it, and nothing is kept.
//!
//! Until the net is whole, a listener can fire at any time, so that all analyses err on the safe
//! side. Then each throwing step is composed with a step of each listener, or with the test that
//! the listener is not waiting. A sum of steps keeps every invariant that they keep.

use std::collections::{BTreeMap, BTreeSet};

use super::Builder;
use super::concurrency::Concurrency;
use super::draft::{Signal, Span, Step};
use crate::model::{PlaceId, ids};
use crate::read::bpmn::model::{Kind, Limit, NodeId, SignalId};
use crate::read::draft::{Places, StepId, add};

/// Of the partial combinations of listeners that are tried for one throw.
const MAX_TRIED: usize = 5000;

/// The steps by which one event can happen, each with the place at which it waits.
type Listener = Vec<(PlaceId, StepId)>;

impl Builder<'_> {
    pub(super) fn broadcast_signals(&mut self) {
        let signals: BTreeSet<SignalId> = self.model.nodes.iter().filter_map(|n| n.hears).collect();
        if signals.is_empty() {
            return;
        }
        let all = Span::default();
        let is_marked =
            |&p: &PlaceId| self.draft.is_inner(all, p) && self.draft.places[p].initial.least() > 0;
        let marked: Vec<PlaceId> = ids(self.draft.places.len()).filter(is_marked).collect();
        let concurrency = Concurrency::of(&self.draft, all, &marked);
        for signal in signals {
            let (mut throws, mut hearing) = (Vec::new(), BTreeMap::<_, Vec<StepId>>::new());
            for (id, step) in self.draft.steps_in(all) {
                match step.signal {
                    Some(Signal::Throws(thrown)) if thrown == signal => throws.push(id),
                    Some(Signal::Hears(heard, by)) if heard == signal => {
                        hearing.entry(by).or_default().push(id);
                    }
                    _ => {}
                }
            }
            let listeners: Option<Vec<Listener>> =
                hearing.values().map(|steps| self.listener(steps, &concurrency)).collect();
            let composed: Option<Vec<Vec<Step>>> = listeners.and_then(|listeners| {
                throws.iter().map(|&id| self.broadcasts(id, &listeners, &concurrency)).collect()
            });
            match composed {
                Some(composed) => {
                    let old = throws.iter().chain(hearing.values().flatten());
                    old.for_each(|&id| self.draft.steps[id].is_struck = true);
                    self.draft.steps.extend(composed.into_iter().flatten());
                }
                None => hearing.iter().for_each(|(by, steps)| self.leave_untraced(by.0, steps)),
            }
        }
    }

    fn leave_untraced(&mut self, event: NodeId, steps: &[StepId]) {
        let note = self.about(event, Limit::UNTRACED.predicate);
        steps.iter().for_each(|&id| self.draft.steps[id].assumption = Some(note.clone()));
        self.bound(note, [], true);
    }

    /// `None` unless one token at a time waits for the event, and it needs nothing else.
    fn listener(&self, steps: &[StepId], concurrency: &Concurrency) -> Option<Listener> {
        let waiting = |&id: &StepId| {
            let inputs = &self.draft.steps[id].inputs;
            inputs.keys().next().filter(|_| inputs.len() == 1).map(|&place| (place, id))
        };
        let listener: Listener = steps.iter().map(waiting).collect::<Option<_>>()?;
        let is_alone = |a: PlaceId| listener.iter().all(|&(b, _)| !concurrency.both(a, b));
        listener.iter().all(|&(place, _)| is_alone(place)).then_some(listener)
    }

    /// A step for each way in which `listeners`, in any order, hear or miss `throw`.
    fn broadcasts(
        &self,
        throw: StepId,
        listeners: &[Listener],
        concurrency: &Concurrency,
    ) -> Option<Vec<Step>> {
        let throw = self.draft.steps[throw].clone();
        let is_racing = self.is_racing(throw.origin.nodes[0]);
        let (mut seen, mut found) = (BTreeSet::new(), Vec::new());
        let mut pending = vec![(throw, Vec::from_iter(0..listeners.len()))];
        while let Some((mut step, deaf)) = pending.pop() {
            if !seen.insert((step.inputs.clone(), step.outputs.clone(), deaf.clone())) {
                continue;
            }
            if seen.len() > MAX_TRIED {
                return None;
            }
            for &next in &deaf {
                for &(place, id) in &listeners[next] {
                    let fits = step.outputs.contains_key(&place)
                        || self
                            .draft
                            .inner(Span::default(), &step.inputs)
                            .all(|input| concurrency.both(input, place));
                    let rest = deaf.iter().copied().filter(|&other| other != next).collect();
                    pending.extend(fits.then(|| (followed_by(&step, &self.draft.steps[id]), rest)));
                }
            }
            let waiting: Places = deaf.iter().flat_map(|&n| &listeners[n]).map(|w| w.0).collect();
            if !step.outputs.keys().any(|place| waiting.contains(place)) {
                step.needs_empty = if is_racing { waiting } else { self.with_approaches(waiting) };
                found.push(step);
            }
        }
        Some(found)
    }

    /// Whether the engine may pass `throw` while another branch is still on its way. Otherwise it
    /// has come to rest since they parted, and so has every other branch.
    fn is_racing(&self, throw: NodeId) -> bool {
        let nodes = &self.model.nodes;
        let (mut seen, mut pending) = (BTreeSet::new(), vec![throw]);
        while let Some(id) = pending.pop() {
            let before = (0..nodes.len()).filter(|&n| nodes[n].targets().any(|to| to == id));
            let before: Vec<NodeId> = before.collect();
            if before.is_empty() {
                return true;
            }
            for earlier in before.into_iter().filter(|&earlier| seen.insert(earlier)) {
                let node = &nodes[earlier];
                if node.flows.len() > 1 && !matches!(node.kind, Kind::Exclusive) {
                    return true;
                }
                pending.extend((!node.is_wait_state).then_some(earlier));
            }
        }
        self.model.has_async_steps
    }

    /// `waiting`, and the places from which the engine would have gone on to them by itself.
    fn with_approaches(&self, mut waiting: Places) -> Places {
        let is_prompt = |step: &&Step| {
            step.task.is_none()
                && !step.waits
                && step.signal.is_none()
                && step.needs_empty.is_empty()
                && step.inputs.values().sum::<u64>() == 1
        };
        let prompt: Vec<&Step> =
            self.draft.steps_in(Span::default()).map(|(_, step)| step).filter(is_prompt).collect();
        loop {
            let known = waiting.len();
            for step in &prompt {
                if step.outputs.keys().any(|place| waiting.contains(place)) {
                    waiting.extend(step.inputs.keys());
                }
            }
            if waiting.len() == known {
                return waiting;
            }
        }
    }
}

/// The one step that does what `first` and then `second` do.
fn followed_by(first: &Step, second: &Step) -> Step {
    let mut both = first.clone();
    for (&place, &needed) in &second.inputs {
        let given = both.outputs.remove(&place).unwrap_or(0);
        add(&mut both.outputs, place, given.saturating_sub(needed));
        add(&mut both.inputs, place, needed.saturating_sub(given));
    }
    second.outputs.iter().for_each(|(&place, &count)| add(&mut both.outputs, place, count));
    both.origin.nodes.extend(&second.origin.nodes);
    both.effects.extend(second.effects.clone());
    both.bounds.extend(&second.bounds);
    both
}
