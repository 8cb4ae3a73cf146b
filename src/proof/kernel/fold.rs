//! Folding, one rule at a time, each with its side condition.

use std::collections::{BTreeMap, BTreeSet};

use super::claim::Claim;
use super::{Checked, Flaw, known, require};
use crate::model::{Focus, Initial, Net, PlaceId, PlaceKind, Transition, TransitionId, Uses};
use crate::proof::Fold;

type Arcs = BTreeMap<PlaceId, u64>;

struct Folding<'a> {
    claim: &'a Claim<'a>,
    focus: Focus,
    net: Net,
    /// The inputs and outputs of the steps that are left.
    steps: BTreeMap<TransitionId, [Arcs; 2]>,
    /// By place, the steps that take from it and those that give to it.
    users: Vec<[BTreeSet<TransitionId>; 2]>,
    /// By step, whether it can always fire once it has its tokens, and the target cannot see it.
    is_plain: Vec<bool>,
}

pub fn apply(claim: &Claim, rules: &[Fold]) -> Checked<Net> {
    let (net, focus) = (&claim.net, claim.focus());
    require(!focus.steps, "the target names steps, which a fold would number anew")?;
    let is_plain = |step: &Transition| {
        let is_hidden = |task| claim.cast.actors(task).is_none() && !focus.tasks.contains(&task);
        let mut arcs = step.inputs.iter().chain(&step.outputs);
        step.guard.is_none()
            && step.effects.is_empty()
            && step.task.is_none_or(is_hidden)
            && arcs.all(|arc| !focus.places.contains(&arc.0))
            && !net.aborts(step)
            && !net.wakes(step)
    };
    let is_plain = net.transitions.iter().map(is_plain).collect();
    let arcs =
        |it: &Transition| [&it.inputs, &it.outputs].map(|arcs| arcs.iter().copied().collect());
    let steps = net.steps().map(|(id, step)| (id, arcs(step))).collect();
    let Uses { consumers, producers, .. } = claim.uses();
    let users = consumers.into_iter().zip(producers).map(|(a, b)| [a, b].map(BTreeSet::from_iter));
    let mut work =
        Folding { claim, focus, net: net.clone(), steps, users: users.collect(), is_plain };
    for rule in rules {
        match *rule {
            Fold::Sequence(place) => work.sequence(place)?,
            Fold::TwinPlace { place, twin } => work.twin_place(place, twin)?,
            Fold::TwinStep { step, twin } => work.twin_step(step, twin)?,
        }
    }
    let left = work.steps.into_iter().map(|(id, arcs)| {
        let [inputs, outputs] = arcs.map(Vec::from_iter);
        Transition { inputs, outputs, ..net.transitions[id].clone() }
    });
    Ok(Net { transitions: left.collect(), ..work.net })
}

impl Folding<'_> {
    /// The tokens with which `place` starts, if the target cannot see it.
    fn hidden(&self, place: PlaceId) -> Checked<u64> {
        known([&place], self.net.places.len())?;
        let is_seen = self.focus.places.contains(&place);
        match (self.net.places[place].kind, self.net.places[place].initial) {
            (PlaceKind::Ordinary, Initial::Exactly(tokens)) if !is_seen => Ok(tokens),
            _ => Err(Flaw::Wrong("a fold removes a place that matters".into())),
        }
    }

    fn plain(&self, id: TransitionId) -> Checked<&[Arcs; 2]> {
        let arcs = self.steps.get(&id).filter(|_| self.is_plain[id]);
        arcs.ok_or(Flaw::Wrong("a fold removes a step that matters".into()))
    }

    fn remove(&mut self, id: TransitionId) {
        for (side, arcs) in self.steps.remove(&id).into_iter().flatten().enumerate() {
            arcs.keys().for_each(|&place| _ = self.users[place][side].remove(&id));
        }
    }

    /// The follower can fire as soon as `place` is marked, and that takes nothing from another step.
    fn sequence(&mut self, place: PlaceId) -> Checked {
        require(self.hidden(place)? == 0, "a place in sequence starts with a token")?;
        let [takers, givers] = self.users[place].clone();
        let [follower] = Vec::from_iter(takers)[..] else {
            return require(false, "a place in sequence has not just one step after it");
        };
        let [inputs, outputs] = self.plain(follower)?.clone();
        let is_simple = inputs == Arcs::from([(place, 1)]) && !outputs.contains_key(&place);
        require(is_simple, "a step in sequence has other inputs")?;
        // While the token waits in `place` it may be garbage, and the state is not final.
        let keeps_token = |&output: &PlaceId| match self.net.places[output].kind {
            PlaceKind::Ordinary => true,
            kind => kind == PlaceKind::Final && !self.focus.finality,
        };
        require(outputs.keys().any(keeps_token), "a step in sequence hides a token")?;
        self.remove(follower);
        for giver in givers {
            require(
                !self.net.aborts(&self.claim.net.transitions[giver]),
                "nothing follows an abort",
            )?;
            let [_, given] = self.steps.entry(giver).or_default();
            require(given.remove(&place) == Some(1), "a place in sequence gets several tokens")?;
            for (&output, &weight) in &outputs {
                let total = given.entry(output).or_default();
                *total = total
                    .checked_add(weight)
                    .ok_or(Flaw::Unchecked("a weight overflows".into()))?;
                self.users[output][1].insert(giver);
            }
        }
        self.users[place][1].clear();
        Ok(())
    }

    fn twin_place(&mut self, place: PlaceId, twin: PlaceId) -> Checked {
        let starts_alike = place != twin && self.hidden(place)? == self.hidden(twin)?;
        require(starts_alike && self.users[place] == self.users[twin], "two places are no twins")?;
        for (side, steps) in std::mem::take(&mut self.users[place]).into_iter().enumerate() {
            for id in steps {
                let arcs = &mut self.steps.entry(id).or_default()[side];
                require(
                    arcs.remove(&place) == arcs.get(&twin).copied(),
                    "twins have other weights",
                )?;
            }
        }
        self.net.places[place].initial = Initial::Exactly(0);
        Ok(())
    }

    /// `twin` can fire whenever `step` can, and `step` does the same or nothing.
    fn twin_step(&mut self, step: TransitionId, twin: TransitionId) -> Checked {
        let ([inputs, outputs], [twin_inputs, twin_outputs]) =
            (self.plain(step)?, self.plain(twin)?);
        let adds_nothing = inputs == twin_inputs && (outputs == twin_outputs || outputs == inputs);
        require(step != twin && adds_nothing, "two steps are no twins")?;
        self.remove(step);
        Ok(())
    }
}
