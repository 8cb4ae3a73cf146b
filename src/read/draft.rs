//! What every reader that unfolds a model does with the net while it is being built.
//!
//! Such a reader adds places and steps freely, and at the end keeps those that a token can reach.

use std::collections::{BTreeMap, BTreeSet};

use super::naming::Names;
use crate::model::{AddedRuns, Note, Place, PlaceId, TransitionId};

pub type StepId = usize;
pub type Arcs = BTreeMap<PlaceId, u64>;
pub type Places = BTreeSet<PlaceId>;
/// For each place, the steps that take from it or that give to it.
pub type Index = BTreeMap<PlaceId, BTreeSet<StepId>>;

pub fn add(arcs: &mut Arcs, place: PlaceId, weight: u64) {
    if weight > 0 {
        *arcs.entry(place).or_default() += weight;
    }
}

/// From pairs of a step and one of its places.
pub fn index(arcs: impl IntoIterator<Item = (StepId, PlaceId)>) -> Index {
    let mut index = Index::new();
    for (step, place) in arcs {
        index.entry(place).or_default().insert(step);
    }
    index
}

/// The steps in `takers` that need a place which no token from `marked` can reach.
pub fn unreachable<'a>(
    takers: &Index,
    mut marked: Places,
    outputs: impl Fn(StepId) -> &'a Arcs,
) -> impl Iterator<Item = StepId> {
    let mut missing: BTreeMap<StepId, usize> = BTreeMap::new();
    takers.values().flatten().for_each(|&step| *missing.entry(step).or_default() += 1);
    let mut pending = Vec::from_iter(marked.iter().copied());
    while let Some(place) = pending.pop() {
        for &step in takers.get(&place).into_iter().flatten() {
            if *missing.entry(step).and_modify(|count| *count -= 1).or_default() == 0 {
                pending.extend(outputs(step).keys().filter(|&&place| marked.insert(place)));
            }
        }
    }
    missing.into_iter().filter(|&(_, count)| count > 0).map(|(step, _)| step)
}

/// The places of the finished net, and the id there of each place of the draft.
pub struct Kept {
    pub places: Vec<Place>,
    ids: BTreeMap<PlaceId, PlaceId>,
}

impl Kept {
    /// They keep the order of their ids. Of those that want one name, the first given gets it.
    pub fn new(used: impl IntoIterator<Item = (PlaceId, Place)>) -> Self {
        let mut names = Names::default();
        let named =
            |(id, place): (_, Place)| (id, Place { name: names.fresh(&place.name), ..place });
        let used: BTreeMap<PlaceId, Place> = used.into_iter().map(named).collect();
        let ids = used.keys().copied().zip((0..).map(PlaceId)).collect();
        Self { places: used.into_values().collect(), ids }
    }

    pub fn arcs(&self, arcs: &Arcs) -> Vec<(PlaceId, u64)> {
        arcs.iter().map(|(place, weight)| (self.ids[place], *weight)).collect()
    }
}

/// From pairs of an assumption and a transition that rests on it.
pub fn added_runs(steps: impl IntoIterator<Item = (Note, TransitionId)>) -> Vec<AddedRuns> {
    let mut assumed: BTreeMap<Note, Vec<TransitionId>> = BTreeMap::new();
    steps.into_iter().for_each(|(note, id)| assumed.entry(note).or_default().push(id));
    assumed.into_iter().map(|(note, transitions)| AddedRuns { note, transitions }).collect()
}
