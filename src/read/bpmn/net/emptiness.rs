//! Lets a step test that any set of places is empty, by a complementary place.
//!
//! The new place starts with as many tokens as the set can ever hold, and every step keeps the sum
//! of the two constant. Unlike a [`super::meter`], this works for any shape, but it adds cycles.

use std::collections::{BTreeMap, BTreeSet};

use super::Builder;
use super::draft::{Span, Step};
use super::meter::{Loss, weigh};
use crate::model::{Initial, PlaceId, PlaceKind};
use crate::read::draft::{Arcs, Places, StepId, add};

/// The room in a set of places in which tokens may pile up.
const ASSUMED_ROOM: u64 = 4;

impl Builder<'_> {
    /// Turns each `needs_empty` into arcs.
    pub(super) fn test_emptiness(&mut self) {
        let mut testers: BTreeMap<Places, Vec<StepId>> = BTreeMap::new();
        for (id, step) in self.draft.steps_in(Span::default()) {
            if !step.needs_empty.is_empty() {
                testers.entry(step.needs_empty.clone()).or_default().push(id);
            }
        }
        for (places, testers) in testers {
            let node = self.draft.steps[testers[0]].origin.nodes[0];
            let known = self.capacity(&places);
            let capacity = known.unwrap_or_else(|| {
                let predicate = format!("waits on at most {ASSUMED_ROOM} tokens at a time");
                self.bound(self.about(node, &predicate), testers.iter().copied(), true);
                ASSUMED_ROOM
            });
            let at_first: u64 = places.iter().map(|&p| self.draft.places[p].initial.least()).sum();
            let room = self.draft.place(self.name(node, "room"), PlaceKind::Idle);
            self.draft.places[room].initial = Initial::Exactly(capacity.saturating_sub(at_first));
            if known.is_none() {
                let filled = self.draft.place(self.name(node, "filled"), PlaceKind::Idle);
                self.draft.places[filled].initial = Initial::Exactly(at_first);
                self.mark_time_when_full(&places, filled);
            }
            for id in 0..self.draft.steps.len() {
                let aborts = self.draft.aborts(&self.draft.steps[id]);
                let step = &mut self.draft.steps[id];
                let (taken, given) = (held(&places, &step.inputs), held(&places, &step.outputs));
                let mut needed = given.saturating_sub(taken);
                if testers.binary_search(&id).is_ok() {
                    needed = needed.max(capacity.saturating_sub(taken));
                }
                add(&mut step.inputs, room, needed);
                add(&mut step.outputs, room, if aborts { 0 } else { needed + taken - given });
            }
        }
    }

    /// Counts the tokens of `places` in `filled`. A step that finds no room there gets a twin that
    /// changes nothing, so that no state is stuck merely because of the assumption.
    fn mark_time_when_full(&mut self, places: &Places, filled: PlaceId) {
        let mut twins = Vec::new();
        for step in self.draft.steps.iter_mut().filter(|step| !step.is_struck) {
            let (taken, given) = (held(places, &step.inputs), held(places, &step.outputs));
            if given > taken {
                let (name, origin) = (format!("{}.waits", step.name), step.origin.clone());
                let mut inputs = step.inputs.clone();
                add(&mut inputs, filled, (ASSUMED_ROOM + 1).saturating_sub(given - taken));
                twins.push(Step {
                    name,
                    origin,
                    outputs: inputs.clone(),
                    inputs,
                    ..Step::default()
                });
            }
            add(&mut step.inputs, filled, taken.saturating_sub(given));
            add(&mut step.outputs, filled, given.saturating_sub(taken));
        }
        self.draft.steps.extend(twins);
    }

    /// No fewer than the tokens that `places` can hold together. `None` if they may pile up.
    fn capacity(&self, places: &Places) -> Option<u64> {
        let (draft, all) = (&self.draft, Span::default());
        let givers = draft.index(all, |step| &step.outputs);
        let (mut upstream, mut steps) = (places.clone(), BTreeSet::new());
        let mut pending: Vec<PlaceId> = places.iter().copied().collect();
        while let Some(place) = pending.pop() {
            for &id in givers.get(&place).into_iter().flatten().filter(|&&id| steps.insert(id)) {
                let inputs = draft.inner(all, &draft.steps[id].inputs);
                pending.extend(inputs.filter(|&input| upstream.insert(input)));
            }
        }
        let loss = |&id: &StepId| {
            let mut loss = Loss::new();
            for (arcs, sign) in [(&draft.steps[id].inputs, 1), (&draft.steps[id].outputs, -1)] {
                for (&place, &count) in arcs.iter().filter(|arc| upstream.contains(arc.0)) {
                    *loss.entry(place).or_default() += sign * count as i64;
                }
            }
            loss
        };
        let losses: Vec<Loss> = steps.iter().map(loss).collect();
        let weights = weigh(&upstream, losses.iter().collect())?;
        let total = weights.iter().map(|(&p, weight)| weight * draft.places[p].initial.least());
        let lightest = places.iter().map(|place| weights[place]).min()?;
        Some((total.sum::<u64>() / lightest).max(1))
    }
}

/// How many tokens `arcs` have in `places`.
fn held(places: &Places, arcs: &Arcs) -> u64 {
    arcs.iter().filter(|arc| places.contains(arc.0)).map(|arc| arc.1).sum()
}
