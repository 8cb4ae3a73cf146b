//! Which places may hold tokens at the same time.
//!
//! The answer errs only one way: any two tokens of a reachable marking lie on related places, and
//! a place that can hold two is related to itself. For a token that a step leaves alone was there
//! together with each token that the step took, so it is put beside each that the step gives.

use std::collections::BTreeSet;

use fixedbitset::FixedBitSet;

use super::draft::{Draft, Span, Step};
use crate::model::PlaceId;
use crate::read::draft::Places;

pub struct Concurrency {
    first: PlaceId,
    /// By place, counted from `first`. A row grows only as far as it must.
    rows: Vec<FixedBitSet>,
}

impl Concurrency {
    /// For one token on each of `marked`. Messages and the like are taken to be always there.
    pub fn of(draft: &Draft, span: Span, marked: &[PlaceId]) -> Self {
        let rows = vec![FixedBitSet::new(); draft.places.len() - span.place.0];
        let mut relation = Self { first: span.place, rows };
        let takers = draft.index(span, |step| &step.inputs);
        let start =
            Step { outputs: marked.iter().map(|&place| (place, 1)).collect(), ..Step::default() };
        let mut changed = relation.fire(&start, &[]);
        let mut reached: Places = marked.iter().copied().collect();
        changed.extend(marked);
        while !changed.is_empty() {
            let steps: BTreeSet<_> =
                changed.iter().filter_map(|p| takers.get(p)).flatten().collect();
            changed.clear();
            for step in steps.into_iter().map(|&id| &draft.steps[id]) {
                let inputs: Vec<PlaceId> = draft.inner(span, &step.inputs).collect();
                let is_ready = |(index, &place): (usize, &PlaceId)| {
                    reached.contains(&place)
                        && (index == 0 || relation.both(place, inputs[index - 1]))
                };
                if inputs.iter().enumerate().all(is_ready) {
                    changed.extend(relation.fire(step, &inputs));
                    changed.extend(step.outputs.keys().filter(|&&place| reached.insert(place)));
                }
            }
        }
        relation
    }

    /// Returns the places whose rows have grown.
    fn fire(&mut self, step: &Step, inputs: &[PlaceId]) -> Vec<PlaceId> {
        let mut rows = inputs.iter().map(|place| &self.rows[place.0 - self.first.0]);
        let mut beside = rows.next().cloned().unwrap_or_default();
        rows.for_each(|row| beside.intersect_with(row));
        let local = |place: &PlaceId| place.0.checked_sub(self.first.0);
        for cleared in step.clears.iter().flat_map(|places| places.iter().filter_map(local)) {
            if beside.contains(cleared) {
                beside.remove(cleared);
            }
        }
        let outputs: Vec<(usize, u64)> = step
            .outputs
            .iter()
            .filter_map(|(place, &weight)| Some((local(place)?, weight)))
            .collect();
        let mut grown = FixedBitSet::new();
        for &(output, weight) in &outputs {
            let siblings =
                outputs.iter().map(|other| other.0).filter(|&o| o != output || weight > 1);
            let row = &self.rows[output];
            let new: Vec<usize> =
                beside.difference(row).chain(siblings.filter(|&o| !row.contains(o))).collect();
            for other in new {
                self.rows[output].grow_and_insert(other);
                self.rows[other].grow_and_insert(output);
                grown.grow_and_insert(other);
                grown.grow_and_insert(output);
            }
        }
        grown.ones().map(|place| PlaceId(place + self.first.0)).collect()
    }

    /// The places that may be marked besides all of `places`; `None` if none of them is known.
    pub fn beside_all(&self, places: impl Iterator<Item = PlaceId>) -> Option<Places> {
        let known = places.filter(|place| place.0 - self.first.0 < self.rows.len());
        known.map(|place| self.beside(place).collect()).reduce(|all, more: Places| &all & &more)
    }

    pub fn both(&self, one: PlaceId, other: PlaceId) -> bool {
        self.rows.get(one.0 - self.first.0).is_some_and(|row| row.contains(other.0 - self.first.0))
    }

    /// The places that may be marked besides a token on `place`.
    pub fn beside(&self, place: PlaceId) -> impl Iterator<Item = PlaceId> {
        let row = self.rows.get(place.0 - self.first.0).into_iter();
        row.flat_map(FixedBitSet::ones).map(|other| PlaceId(other + self.first.0))
    }
}
