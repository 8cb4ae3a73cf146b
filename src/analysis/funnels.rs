//! Finds transitions that fire at most once between them, each set with the [`Funnel`] that shows it.
//!
//! A funnel is a place invariant, as an inequality, in which every weight is 1.

use std::collections::{BTreeSet, BinaryHeap};

use super::Structure;
use crate::model::{Funnel, Funnels, Initial, Net, PlaceId, Transition, TransitionId};

impl Structure {
    /// By task, false only if it certainly runs at most once.
    pub fn repeats(&self, net: &Net) -> Vec<bool> {
        self.uses.performing.iter().map(|steps| self.funnel(net, steps).is_none()).collect()
    }

    /// Why `steps` fire at most once between them, if they certainly do.
    pub fn funnel(&self, net: &Net, steps: &[TransitionId]) -> Option<Funnel> {
        steps.iter().all(|&id| !self.cyclic[id]).then_some(())?;
        self.gather(net, None, steps, self.by_place(net))
    }

    /// The funnels of those of `sets` that have one, with all the sources that they lean on.
    pub fn funnels<'a, Id>(
        &self,
        net: &Net,
        sets: impl Iterator<Item = (Id, &'a Vec<TransitionId>)>,
    ) -> Funnels<Id> {
        let entries: Vec<_> =
            sets.filter_map(|(id, steps)| Some((id, self.funnel(net, steps)?))).collect();
        let mut pending: Vec<PlaceId> = entries.iter().filter_map(|entry| entry.1.source).collect();
        let (mut sources, mut seen) = (Vec::new(), BTreeSet::new());
        while let Some(place) = pending.pop() {
            if let (true, Some(Some(funnel))) = (seen.insert(place), &self.by_place(net)[place]) {
                pending.extend(funnel.source);
                sources.push((place, funnel.clone()));
            }
        }
        sources.sort_by_key(|&(place, _)| self.rank[place]);
        Funnels { sources, entries }
    }

    fn by_place(&self, net: &Net) -> &[Option<Option<Funnel>>] {
        self.funnels.get_or_init(|| {
            let looped: BTreeSet<PlaceId> = self.loops.iter().flatten().copied().collect();
            let mut order: Vec<_> = net.place_ids().filter(|it| !looped.contains(it)).collect();
            order.sort_by_key(|&place| self.rank[place]);
            let mut once = vec![None; net.places.len()];
            for place in order {
                once[place] = Some(self.gather(net, Some(place), &[], &once));
            }
            once
        })
    }

    /// Why `place`, or a new place that `feeders` mark, gets at most one token in any run.
    ///
    /// It follows tokens backwards, and gathers a set of places that only one token ever enters: no
    /// transition puts in more than one, and each takes one out. `once` has the answers for earlier
    /// places that are on no cycle.
    fn gather(
        &self,
        net: &Net,
        place: Option<PlaceId>,
        feeders: &[TransitionId],
        once: &[Option<Option<Funnel>>],
    ) -> Option<Funnel> {
        let is_once = |place: PlaceId| matches!(once[place], Some(Some(_)));
        let mut pending = feeders.to_vec();
        let (mut gathered, mut passed) = (BTreeSet::new(), BTreeSet::new());
        let mut frontier: BinaryHeap<_> = place.map(|p| (self.rank[p], p)).into_iter().collect();
        let mut tokens = 0;
        loop {
            let takes = |id: TransitionId, place| {
                net.transitions[id].inputs.iter().any(|arc| arc.0 == place)
            };
            let shared = pending.get(1).and_then(|&id| {
                let mut inputs = net.transitions[id].inputs.iter().map(|arc| arc.0);
                inputs.find(|&p| is_once(p) && pending.iter().all(|&id| takes(id, p)))
            });
            for id in pending.drain(..) {
                let Transition { inputs, outputs, .. } = &net.transitions[id];
                let taken = || inputs.iter().map(|arc| arc.0);
                let source = taken()
                    .find(|input| gathered.contains(input))
                    .or(shared)
                    .or_else(|| taken().find(|&input| is_once(input)))
                    .or_else(|| taken().find(|&input| outputs.iter().all(|arc| arc.0 != input)));
                let (Some(source), true) = (source, passed.insert(id)) else { return None };
                if gathered.insert(source) {
                    frontier.push((self.rank[source], source));
                }
            }
            let Some((_, next)) = frontier.pop() else {
                return Some(Funnel { places: gathered.into_iter().collect(), source: None });
            };
            if once[next].is_some() && frontier.is_empty() {
                gathered.remove(&next);
                let funnel = Funnel { places: gathered.into_iter().collect(), source: Some(next) };
                return (is_once(next) && tokens == 0).then_some(funnel);
            }
            let Initial::Exactly(initial @ ..=1) = net.places[next].initial else { return None };
            tokens += initial;
            let is_heavy = |&id: &TransitionId| {
                net.transitions[id].outputs.iter().any(|&(p, weight)| weight > 1 && p == next)
            };
            if tokens > 1 || self.uses.producers[next].iter().any(is_heavy) {
                return None;
            }
            pending.extend(&self.uses.producers[next]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Place, Task, Workflow};

    /// Place 0 has a token, and transition `n` is task `n`.
    fn repeats(arcs: &[(&[usize], &[usize])]) -> Vec<bool> {
        let weighted = |places: &[usize]| places.iter().map(|&place| (PlaceId(place), 1)).collect();
        let mut net = Net { places: vec![Place::default(); 8], transitions: Vec::new() };
        net.places[0].initial = Initial::Exactly(1);
        for (task, (inputs, outputs)) in arcs.iter().enumerate() {
            let (task, inputs, outputs) = (Some(task.into()), weighted(inputs), weighted(outputs));
            net.transitions.push(Transition { task, inputs, outputs, ..Transition::default() });
        }
        let workflow = Workflow { tasks: vec![Task::default(); arcs.len()], ..Workflow::default() };
        Structure::of(&net, &workflow).repeats(&net)
    }

    #[test]
    fn a_task_after_a_choice_runs_once_and_one_after_an_unjoined_split_twice() {
        assert_eq!(repeats(&[(&[0], &[1]), (&[0], &[1]), (&[1], &[2])]), [false; 3]);
        let split = repeats(&[(&[0], &[1, 2]), (&[1], &[3]), (&[2], &[3]), (&[3], &[4])]);
        assert_eq!(split, [false, false, false, true]);
    }

    #[test]
    fn only_what_a_loop_holds_or_emits_repeats() {
        let arcs: [(&[usize], &[usize]); 5] =
            [(&[0], &[1]), (&[1], &[2]), (&[2], &[1, 4]), (&[1], &[3]), (&[4], &[5])];
        assert_eq!(repeats(&arcs), [false, true, true, false, true]);
    }
}
