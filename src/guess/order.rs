//! Puts the firings that solve a state equation in order, or finds a lemma that they break.

use std::collections::{BTreeMap, BTreeSet};

use crate::analysis::{Direction, Structure, trap};
use crate::model::{Lemma, Net, PlaceId, TransitionId};

const LONGEST_RUN: u64 = 1_000_000;
/// How many places and transitions may be visited in all to choose between competing steps.
const EFFORT: usize = 200_000_000;

pub struct Firings<'a> {
    pub net: &'a Net,
    pub structure: &'a Structure,
    pub start: Vec<u64>,
    /// By transition.
    pub counts: Vec<u64>,
}

impl Firings<'_> {
    /// On an acyclic net this always finds an order, up to [`LONGEST_RUN`].
    pub fn order(&self) -> Option<Vec<TransitionId>> {
        let net = self.net;
        let total = self.counts.iter().try_fold(0, |sum: u64, &count| sum.checked_add(count));
        let total = total.filter(|&total| total <= LONGEST_RUN)?;
        let (mut marking, mut left) = (self.start.clone(), self.counts.clone());
        // An abort ends the run, so it waits for all else. So do steps that lead out of a loop.
        let key =
            |id: TransitionId| (net.aborts(&net.transitions[id]), !self.structure.cyclic[id], id);
        let mut candidates: BTreeSet<_> =
            net.transition_ids().filter(|&t| left[t] > 0).map(key).collect();
        let (mut steps, mut effort) = (Vec::new(), 0);
        loop {
            let (mut idle, mut first, mut safe) = (Vec::new(), None, None);
            for &(aborts, _, id) in &candidates {
                if left[id] == 0 || !net.transitions[id].has_tokens(&marking) {
                    idle.push(id);
                } else if !(aborts && first.is_some()) {
                    first = first.or(Some(id));
                    if effort > EFFORT || !self.strands(id, &marking, &left, &mut effort) {
                        safe = Some(id);
                        break;
                    }
                }
            }
            idle.into_iter().for_each(|id| _ = candidates.remove(&key(id)));
            let Some(id) = safe.or(first) else { break };
            let transition = &net.transitions[id];
            transition.move_tokens(&mut marking);
            left[id] -= 1;
            steps.push(id);
            if net.aborts(transition) {
                break;
            }
            let woken =
                transition.outputs.iter().flat_map(|arc| &self.structure.uses.consumers[arc.0]);
            candidates.extend(woken.filter(|&&id| left[id] > 0).map(|&id| key(id)));
        }
        (steps.len() as u64 == total).then_some(steps)
    }

    /// Whether firing `id` now would take the tokens for good from a step that has yet to fire.
    pub(super) fn strands(
        &self,
        id: TransitionId,
        marking: &[u64],
        left: &[u64],
        effort: &mut usize,
    ) -> bool {
        let (net, structure) = (self.net, self.structure);
        let mut rivals =
            net.transitions[id].inputs.iter().flat_map(|arc| &structure.uses.consumers[arc.0]);
        if !rivals.any(|&rival| rival != id && left[rival] > 0 && structure.cyclic[rival]) {
            return false;
        }
        *effort += net.places.len() + net.transitions.len();
        let mut after = marking.to_vec();
        net.transitions[id].move_tokens(&mut after);
        !self.starved(Direction::Forward, &after, |t| left[t] > u64::from(t == id)).is_empty()
    }

    /// Facts about every run that these firings break.
    pub fn lemmas(&self) -> Vec<Lemma> {
        let mut tokens: Vec<i128> = self.start.iter().map(|&tokens| tokens.into()).collect();
        for (transition, &count) in self.net.transitions.iter().zip(&self.counts) {
            for (arcs, sign) in [(&transition.inputs, -1), (&transition.outputs, 1)] {
                for &(place, weight) in arcs {
                    let change = i128::from(weight).saturating_mul(count.into());
                    tokens[place] = tokens[place].saturating_add(sign * change);
                }
            }
        }
        let end: Vec<u64> = tokens.iter().map(|&tokens| u64::from(tokens > 0)).collect();
        if let Some(places) = trap::emptied(self.net, self.structure, &end) {
            return vec![Lemma::Trap(places)];
        }
        let parts = |direction, marking: &[u64]| {
            let mut parts: BTreeMap<usize, BTreeSet<PlaceId>> = BTreeMap::new();
            for place in self.starved(direction, marking, |t| self.counts[t] > 0) {
                parts.entry(self.structure.rank[place]).or_default().insert(place);
            }
            parts
                .into_values()
                .filter(|part| self.structure.loops.iter().any(|l| part.is_subset(l)))
        };
        let entries = parts(Direction::Forward, &self.start).map(Lemma::Entry);
        entries.chain(parts(Direction::Backward, &end).map(Lemma::Exit)).collect()
    }

    /// The places that a transition that `fires` needs, and that none of them can ever mark.
    fn starved(
        &self,
        direction: Direction,
        marking: &[u64],
        fires: impl Fn(TransitionId) -> bool,
    ) -> BTreeSet<PlaceId> {
        let reached = self.structure.flood(self.net, direction, |p| marking[p] > 0, &fires);
        let firing = self.net.steps().filter(|&(id, _)| fires(id));
        let needed = firing.flat_map(|(_, transition)| direction.arcs(transition)[0]);
        needed.map(|&(place, _)| place).filter(|&place| !reached[place]).collect()
    }
}
