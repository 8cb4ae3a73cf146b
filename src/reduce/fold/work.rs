//! A net while it is being folded.

use std::collections::{BTreeMap, BTreeSet};

use super::Leeway;
use super::words::{Word, Words};
use crate::model::{Initial, Net, PlaceId, TransitionId};
use crate::proof::Fold;

pub type Arcs = BTreeMap<PlaceId, u64>;

/// The two sides of a step, and of a place: the steps that take from it, and those that give to it.
pub const TAKES: usize = 0;
pub const GIVES: usize = 1;

pub struct Step {
    /// By side.
    pub arcs: [Arcs; 2],
    /// The original transitions that it fires.
    pub word: Word,
    pub is_left: bool,
}

pub struct Work<'a> {
    pub net: &'a Net,
    pub leeway: &'a Leeway,
    /// By transition.
    pub steps: Vec<Step>,
    /// By place and side.
    pub users: Vec<[BTreeSet<TransitionId>; 2]>,
    pub words: Words,
    pub rules: Vec<Fold>,
    pub implications: Vec<[TransitionId; 2]>,
    /// The steps and places whose arcs have changed since the rules last looked, with repeats.
    pub changed: (Vec<TransitionId>, Vec<PlaceId>),
}

impl Step {
    pub fn weight(&self, side: usize, place: PlaceId) -> u64 {
        self.arcs[side].get(&place).copied().unwrap_or(0)
    }

    /// The place on this side, if it has one token of one place there and no more.
    pub fn sole(&self, side: usize) -> Option<PlaceId> {
        let (&place, &weight) = self.arcs[side].first_key_value()?;
        (self.arcs[side].len() == 1 && weight == 1).then_some(place)
    }
}

impl<'a> Work<'a> {
    pub fn new(net: &'a Net, leeway: &'a Leeway) -> Self {
        let mut users = vec![[const { BTreeSet::new() }; 2]; net.places.len()];
        let mut steps = Vec::with_capacity(net.transitions.len());
        for (id, transition) in net.steps() {
            let mut arcs = [const { Arcs::new() }; 2];
            for (side, list) in [(TAKES, &transition.inputs), (GIVES, &transition.outputs)] {
                for &(place, weight) in list {
                    arcs[side].insert(place, weight);
                    users[place][side].insert(id);
                }
            }
            steps.push(Step { arcs, word: Word::of(id), is_left: true });
        }
        let (words, rules, implications) = (Words::new(net), Vec::new(), Vec::new());
        let changed = (net.transition_ids().collect(), Vec::new());
        Self { net, leeway, steps, users, words, rules, implications, changed }
    }

    /// Whether the step is left, and may be removed.
    pub fn is_plain(&self, id: TransitionId) -> bool {
        self.steps[id].is_left && self.leeway.is_plain[id]
    }

    /// The tokens with which `place` starts, if it may be removed.
    pub fn hidden(&self, place: PlaceId) -> Option<u64> {
        match self.net.places[place].initial {
            Initial::Exactly(tokens) if self.leeway.is_hidden[place] => Some(tokens),
            _ => None,
        }
    }

    /// Removes a step, and gives its arcs.
    pub fn remove(&mut self, id: TransitionId) -> [Arcs; 2] {
        self.steps[id].is_left = false;
        let arcs = std::mem::take(&mut self.steps[id].arcs);
        for (side, arcs) in arcs.iter().enumerate() {
            arcs.keys().for_each(|&place| _ = self.users[place][side].remove(&id));
            self.changed.1.extend(arcs.keys());
        }
        arcs
    }

    /// Removes the arcs on one side of `place`, and gives their steps and weights.
    pub fn detach(&mut self, place: PlaceId, side: usize) -> Vec<(TransitionId, u64)> {
        let users = std::mem::take(&mut self.users[place][side]);
        self.changed.0.extend(&users);
        let weight = |id: TransitionId| Some((id, self.steps[id].arcs[side].remove(&place)?));
        users.into_iter().filter_map(weight).collect()
    }

    /// Adds to the weight of an arc.
    pub fn attach(&mut self, id: TransitionId, side: usize, place: PlaceId, weight: u64) {
        let total = self.steps[id].arcs[side].entry(place).or_default();
        *total = total.saturating_add(weight);
        self.users[place][side].insert(id);
        self.changed.0.push(id);
    }
}
