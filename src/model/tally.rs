//! What a set of runs has in common for the rules that [track firings](super::Rule::tracks_firings).
//!
//! There are only finitely many tallies, so an exploration that tells its nodes apart by them can close.

use std::collections::{BTreeMap, BTreeSet};

use super::{Interpreter, Net, TransitionId};

/// A turn goes by the first step of the net that takes it.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Tally {
    /// The turns of tracked tasks that were taken. One that needs a new performer each time has its
    /// count, of which [`Self::MANY`] stands for all from there on. Any other has 1.
    pub firings: BTreeMap<TransitionId, usize>,
    /// The first turn was taken after the second, and is let off a rule that applies to the second.
    pub waivers: BTreeSet<(TransitionId, TransitionId)>,
}

impl Tally {
    pub const MANY: usize = 32;

    pub fn is_empty(&self) -> bool {
        self.firings.is_empty()
    }

    /// After the step `id` of `net`.
    pub fn after(&self, model: Interpreter, net: &Net, id: TransitionId) -> Self {
        let mut next = self.clone();
        let Some(turn) = net.transitions[id].turn().filter(|it| model.is_tracked(it.task)) else {
            return next;
        };
        let id = net.steps().find(|it| it.1.turn() == Some(turn)).map_or(id, |it| it.0);
        for rule in model.rules(turn.task).filter(|it| it.minds_order() && !it.applies(turn)) {
            let is_bound = |earlier: &&TransitionId| {
                let turn = net.transitions[**earlier].turn();
                turn.is_some_and(|it| rule.tasks().contains(&it.task) && rule.applies(it))
            };
            next.waivers.extend(self.firings.keys().filter(is_bound).map(|&it| (id, it)));
        }
        let count = next.firings.entry(id).or_default();
        *count = (*count + 1).min(if model.needs_newcomer(turn) { Self::MANY } else { 1 });
        next
    }
}
