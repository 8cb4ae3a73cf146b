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
    consequences: Consequences,
}

/// By step of the net before the fold, others that fire in some run if it does.
type Consequences = Vec<Vec<TransitionId>>;

pub fn apply(claim: &Claim, rules: &[Fold]) -> Checked<(Net, Consequences)> {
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
    let (users, consequences) = (users.collect(), vec![Vec::new(); net.transitions.len()]);
    let mut work = Folding { claim, focus, net: net.clone(), steps, users, is_plain, consequences };
    for rule in rules {
        match *rule {
            Fold::Sequence(place) => work.sequence(place)?,
            Fold::TwinPlace { place, twin } => work.twin_place(place, twin)?,
            Fold::TwinStep { step, twin } => work.twin_step(step, twin)?,
            Fold::Ring { place, ref steps } => work.ring(place, steps)?,
        }
    }
    let left = work.steps.into_iter().map(|(id, arcs)| {
        let [inputs, outputs] = arcs.map(Vec::from_iter);
        Transition { inputs, outputs, ..net.transitions[id].clone() }
    });
    Ok((Net { transitions: left.collect(), ..work.net }, work.consequences))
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
        arcs.ok_or_else(|| Flaw::Wrong("a fold removes a step that matters".into()))
    }

    fn remove(&mut self, id: TransitionId) {
        for (side, arcs) in self.steps.remove(&id).into_iter().flatten().enumerate() {
            arcs.keys().for_each(|&place| _ = self.users[place][side].remove(&id));
        }
    }

    /// Removes an arc of a step that is left, and gives its weight, which is 0 if there was none.
    fn detach(&mut self, id: TransitionId, side: usize, place: PlaceId) -> u64 {
        self.users[place][side].remove(&id);
        self.steps.entry(id).or_default()[side].remove(&place).unwrap_or(0)
    }

    /// Adds to the weight of an arc of a step that is left.
    fn attach(&mut self, id: TransitionId, side: usize, place: PlaceId, weight: u64) -> Checked {
        if weight > 0 {
            let total = self.steps.entry(id).or_default()[side].entry(place).or_default();
            let sum = total.checked_add(weight);
            *total = sum.ok_or_else(|| Flaw::Unchecked("a weight overflows".into()))?;
            self.users[place][side].insert(id);
        }
        Ok(())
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
            require(self.detach(giver, 1, place) == 1, "a place in sequence gets several tokens")?;
            outputs.iter().try_for_each(|(&to, &weight)| self.attach(giver, 1, to, weight))?;
            self.consequences[giver].push(follower);
        }
        Ok(())
    }

    /// The two start alike and each step changes them alike, so a step may test one for the other.
    fn twin_place(&mut self, place: PlaceId, twin: PlaceId) -> Checked {
        let starts_alike = place != twin && self.hidden(place)? == self.hidden(twin)?;
        require(starts_alike, "two places are no twins")?;
        let users = [place, twin].into_iter().flat_map(|it| &self.users[it]).flatten();
        for id in BTreeSet::from_iter(users.copied()) {
            let [own, other] = [place, twin].map(|it| [0, 1].map(|side| self.detach(id, side, it)));
            let change = |[taken, given]: [u64; 2]| i128::from(given) - i128::from(taken);
            require(change(own) == change(other), "two places are no twins")?;
            let [taken, given] = own.max(other);
            self.attach(id, 0, twin, taken)?;
            self.attach(id, 1, twin, given)?;
        }
        self.net.places[place].initial = Initial::Exactly(0);
        Ok(())
    }

    /// A token can go from `home` to each place of these steps and back, whatever else happens. So
    /// only the sum of their tokens matters. The steps stay, and nothing halts while there is one.
    fn ring(&mut self, home: PlaceId, steps: &[TransitionId]) -> Checked {
        self.hidden(home)?;
        let mut next = BTreeMap::<PlaceId, [Vec<PlaceId>; 2]>::new();
        for &id in steps {
            let arcs = self.plain(id)?.clone().map(Vec::from_iter);
            let (&[(from, 1)], &[(to, 1)]) = (&arcs[0][..], &arcs[1][..]) else {
                return require(false, "a step of a ring does more than move a token");
            };
            next.entry(from).or_default()[0].push(to);
            next.entry(to).or_default()[1].push(from);
        }
        for side in [0, 1] {
            let (mut reached, mut pending) = (BTreeSet::from([home]), vec![home]);
            while let Some(place) = pending.pop() {
                let onward = next.get(&place).into_iter().flat_map(|it| &it[side]);
                pending.extend(onward.filter(|&&it| reached.insert(it)));
            }
            require(reached.iter().eq(next.keys()), "a token cannot go round a ring")?;
        }
        for place in next.into_keys().filter(|&place| place != home) {
            require(self.hidden(place)? == 0, "a place of a ring starts with a token")?;
            for (side, users) in self.users[place].clone().into_iter().enumerate() {
                for id in users {
                    let weight = self.detach(id, side, place);
                    self.attach(id, side, home, weight)?;
                }
            }
        }
        Ok(())
    }

    /// `twin` can fire just when `step` can, and `step` does the same or nothing.
    fn twin_step(&mut self, step: TransitionId, twin: TransitionId) -> Checked {
        let ([inputs, outputs], [twin_inputs, twin_outputs]) =
            (self.plain(step)?, self.plain(twin)?);
        let adds_nothing = inputs == twin_inputs && (outputs == twin_outputs || outputs == inputs);
        require(step != twin && adds_nothing, "two steps are no twins")?;
        self.remove(step);
        self.consequences[step].push(twin);
        self.consequences[twin].push(step);
        Ok(())
    }
}
