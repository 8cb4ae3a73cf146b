//! Puts very many firings in order without listing them, as a net with many tokens needs.
//!
//! Each pass fires every transition as often as it can. Passes that repeat become one round.

use std::collections::BTreeMap;

use super::Firings;
use crate::model::rounds::{LEAST_ROUNDS, Piece};
use crate::model::{Net, PlaceId, Step, TransitionId};

/// Firings are listed one by one up to so many, besides a few for each transition.
const FEW_FIRINGS: u64 = 1_000;
/// The order has at most so many batches, besides a few for each transition.
const MOST_BATCHES: usize = 5_000;
/// A round has at most so many passes.
const LONGEST_PERIOD: usize = 16;

/// A transition that fires so many times in a row.
type Batch = (TransitionId, u64);

/// Batches that are taken so many times in a row.
struct Rounds(Vec<Batch>, u64);

/// An order of the firings, and the marking that it ends in.
pub struct Batches {
    rounds: Vec<Rounds>,
    pub marking: Vec<u64>,
    left: Vec<u64>,
}

impl Firings<'_> {
    /// Whether listing them would take much more than the net itself does, and than a loop does in
    /// which each of so many `performers` has a turn.
    pub fn are_many(&self, performers: u64) -> bool {
        let total = self.counts.iter().fold(0, |sum: u64, &count| sum.saturating_add(count));
        total > FEW_FIRINGS + (8 + performers) * self.counts.len() as u64
    }

    /// On an acyclic net this always finds an order, unless a place gets too many tokens to count.
    pub fn in_batches(&self) -> Option<Batches> {
        let (net, structure) = (self.net, self.structure);
        let (marking, left) = (self.start.clone(), self.counts.clone());
        let mut batches = Batches { rounds: Vec::new(), marking, left };
        let mut order = Vec::from_iter(net.transition_ids());
        order.sort_by_cached_key(|&id| {
            let rank = net.transitions[id].inputs.iter().map(|arc| structure.rank[arc.0]).max();
            (net.aborts(&net.transitions[id]), rank, !structure.cyclic[id])
        });
        let (mut passes, mut size, mut effort) = (Vec::<Vec<Batch>>::new(), 0, 0);
        while size <= MOST_BATCHES + 8 * self.counts.len() {
            order.retain(|&id| batches.left[id] > 0);
            if order.is_empty() {
                return Some(batches);
            }
            let mut pass = Vec::new();
            for &id in &order {
                let spared = u64::from(self.may_be_final(id, &batches.left));
                let times = batches.room(net, &[(id, 1)]).min(batches.left[id] - spared);
                pass.extend((times > 0).then_some((id, times)));
                batches.take(net, &[(id, times)], u64::from(times > 0))?;
            }
            if pass.is_empty() {
                let Batches { marking, left, .. } = &batches;
                let mut ready = order.iter().filter(|&&id| net.transitions[id].has_tokens(marking));
                let first = ready.clone().next()?;
                let safe = ready.find(|&&id| !self.strands(id, marking, left, &mut effort));
                pass.push((*safe.unwrap_or(first), 1));
                batches.take(net, &pass, 1)?;
            }
            size += pass.len();
            passes.push(pass);
            let repeats = |&length: &usize| {
                let (earlier, last) = passes.split_at(passes.len() - length);
                earlier.ends_with(last)
            };
            if let Some(length) = (1..=LONGEST_PERIOD.min(passes.len() / 2)).find(repeats) {
                let round = passes[passes.len() - length..].concat();
                // The last round may have to go another way.
                let times = batches.room(net, &round).saturating_sub(1);
                size += if times > 0 { round.len() } else { 0 };
                batches.take(net, &round, times)?;
            }
        }
        None
    }

    /// Whether the last firing of `id` could end the run, or take the token of a loop for good.
    fn may_be_final(&self, id: TransitionId, left: &[u64]) -> bool {
        let (step, structure) = (&self.net.transitions[id], self.structure);
        let mut rivals = step.inputs.iter().flat_map(|arc| &structure.uses.consumers[arc.0]);
        self.net.aborts(step) || rivals.any(|&it| it != id && left[it] > 0 && structure.cyclic[it])
    }
}

impl Batches {
    /// As pieces of a run, in which each transition is the steps that `expand` gives. The first
    /// `written` rounds of everything that repeats stand by themselves.
    pub fn pieces(&self, expand: impl Fn(TransitionId) -> Vec<Step>, written: u64) -> Vec<Piece> {
        let repeated = |round: Vec<Piece>, times: u64| {
            let first = if times < written + LEAST_ROUNDS as u64 { times } else { written };
            let mut pieces = Vec::from_iter((0..first).flat_map(|_| round.iter().cloned()));
            pieces.extend(
                (first < times).then(|| Piece::Repeat { round, times: (times - first).into() }),
            );
            pieces
        };
        let batch = |&(id, times): &Batch| {
            repeated(expand(id).into_iter().map(Piece::Step).collect(), times)
        };
        let rounds = |Rounds(round, times): &Rounds| {
            repeated(round.iter().flat_map(batch).collect(), *times)
        };
        self.rounds.iter().flat_map(rounds).collect()
    }

    /// How often the tokens and the firings that are left allow `round`.
    fn room(&self, net: &Net, round: &[Batch]) -> u64 {
        let mut firings: BTreeMap<TransitionId, u64> = BTreeMap::new();
        round.iter().for_each(|&(id, times)| *firings.entry(id).or_default() += times);
        let by_firings = firings.into_iter().map(|(id, times)| self.left[id] / times);
        let by_tokens = flows(net, round).into_iter().filter_map(|(place, (need, change))| {
            let spare = i128::from(self.marking[place]) - need;
            match (spare, change) {
                (..0, _) => Some(0),
                (_, ..0) => u64::try_from(spare / -change + 1).ok(),
                _ => None,
            }
        });
        by_firings.chain(by_tokens).min().unwrap_or(0)
    }

    /// There must be room. `None` if a place then has too many tokens to count.
    fn take(&mut self, net: &Net, round: &[Batch], times: u64) -> Option<()> {
        if times > 0 {
            for (place, (_, change)) in flows(net, round) {
                let tokens = change.checked_mul(times.into())? + i128::from(self.marking[place]);
                self.marking[place] = tokens.try_into().ok()?;
            }
            round.iter().for_each(|&(id, each)| self.left[id] -= each * times);
            self.rounds.push(Rounds(round.to_vec(), times));
        }
        Some(())
    }
}

/// By place, how many tokens `round` needs there at its start, and how many it adds.
fn flows(net: &Net, round: &[Batch]) -> BTreeMap<PlaceId, (i128, i128)> {
    let mut flows: BTreeMap<PlaceId, (i128, i128)> = BTreeMap::new();
    for &(id, times) in round {
        let (step, times) = (&net.transitions[id], i128::from(times));
        for &(place, weight) in &step.inputs {
            let (need, change) = flows.entry(place).or_default();
            let before_last = *change + (times - 1) * step.change(place).min(0);
            *need = (i128::from(weight) - before_last).max(*need);
            *change -= times * i128::from(weight);
        }
        for &(place, weight) in &step.outputs {
            flows.entry(place).or_default().1 += times * i128::from(weight);
        }
    }
    flows
}
