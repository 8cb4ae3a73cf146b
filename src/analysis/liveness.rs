//! Live variables, as a compiler finds them: backwards from each reader to the writers before it.

use std::collections::{BTreeMap, BTreeSet};

use crate::model::{Net, PlaceId, Transition, Uses, VarId, numbered};

/// Where a variable may still be read before it is written.
pub struct Liveness {
    always: BTreeSet<VarId>,
    places: BTreeMap<VarId, BTreeSet<PlaceId>>,
}

impl Liveness {
    /// The variables in `always` are read by the question.
    pub fn new(net: &Net, uses: &Uses, mut always: BTreeSet<VarId>) -> Self {
        let mut places: BTreeMap<VarId, BTreeSet<PlaceId>> = BTreeMap::new();
        for (variable, readers) in numbered(&uses.readers) {
            let mut pending: Vec<&Transition> =
                readers.iter().map(|&id| &net.transitions[id]).collect();
            let live = places.entry(variable).or_default();
            while let Some(transition) = pending.pop() {
                always.extend(transition.inputs.is_empty().then_some(variable));
                for &(place, _) in transition.inputs.iter().filter(|arc| live.insert(arc.0)) {
                    let earlier = uses.producers[place].iter().map(|&id| &net.transitions[id]);
                    pending.extend(earlier.filter(|t| t.effects.iter().all(|e| e.0 != variable)));
                }
            }
        }
        Self { always, places }
    }

    pub fn is_live(&self, variable: VarId, marked: &[(PlaceId, u64)]) -> bool {
        let is_marked = |places: &BTreeSet<PlaceId>| marked.iter().any(|(p, _)| places.contains(p));
        self.always.contains(&variable) || self.places.get(&variable).is_some_and(is_marked)
    }
}
