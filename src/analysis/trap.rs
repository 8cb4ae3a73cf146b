//! Finds traps: sets of places that no transition takes from without giving back to.
//!
//! A trap that starts with a token always has one, which the state equation does not know. See
//! Esparza et al., "An SMT-based approach to coverability analysis" (2014).

use std::collections::BTreeSet;

use super::Structure;
use crate::model::{Net, PlaceId};

/// How many places and transitions may be visited to make one trap small.
const EFFORT: usize = 20_000_000;

#[derive(Clone)]
struct Trap<'a> {
    net: &'a Net,
    structure: &'a Structure,
    /// By place.
    members: Vec<bool>,
    /// By transition, how many members it gives to.
    fed: Vec<usize>,
}

/// A small trap that is marked at the start and has no token in `end`, which so cannot be reached.
pub fn emptied(net: &Net, structure: &Structure, end: &[u64]) -> Option<BTreeSet<PlaceId>> {
    let places = net.place_ids();
    let fed = net.transitions.iter().map(|transition| transition.outputs.len()).collect();
    let mut trap = Trap { net, structure, members: vec![true; net.places.len()], fed };
    let sinks = net.transitions.iter().filter(|transition| transition.outputs.is_empty());
    let drained = sinks.flat_map(|transition| &transition.inputs).map(|arc| arc.0);
    trap.remove(drained.chain(places.clone().filter(|&place| end[place] > 0)).collect());
    trap.is_marked().then_some(())?;
    // The fewer places it has, the more markings it rules out.
    for place in places.clone().rev().take(EFFORT / (net.places.len() + net.transitions.len())) {
        if trap.members[place] {
            let mut smaller = trap.clone();
            smaller.remove(vec![place]);
            if smaller.is_marked() {
                trap = smaller;
            }
        }
    }
    Some(places.filter(|&place| trap.members[place]).collect())
}

impl Trap<'_> {
    /// Leaves the largest trap without `places`.
    fn remove(&mut self, mut places: Vec<PlaceId>) {
        while let Some(place) = places.pop() {
            if !std::mem::take(&mut self.members[place]) {
                continue;
            }
            for &id in &self.structure.uses.producers[place] {
                self.fed[id] -= 1;
                if self.fed[id] == 0 {
                    places.extend(self.net.transitions[id].inputs.iter().map(|arc| arc.0));
                }
            }
        }
    }

    fn is_marked(&self) -> bool {
        let mut places = self.net.places.iter().zip(&self.members);
        places.any(|(place, &is_member)| is_member && place.initial.least() > 0)
    }
}
