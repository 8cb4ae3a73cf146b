//! The rules that look at a place or a step and its arcs: sequences and twins.
//!
//! Each round looks only at what the round before has changed.

use std::hash::{BuildHasher, Hash};

use foldhash::HashMap;
use foldhash::quality::FixedState;

use super::work::{GIVES, TAKES, Work};
use crate::model::{PlaceId, PlaceKind, TransitionId};
use crate::proof::Fold;

/// The tokens of a place at the start, and what each step adds to them.
type Ledger = (u64, Vec<(TransitionId, i128)>);

/// By hash, the place that last had a ledger, and the step that last had some arcs. It may have
/// others by now.
#[derive(Default)]
pub struct Twins {
    places: HashMap<u64, PlaceId>,
    steps: HashMap<u64, TransitionId>,
}

fn hash(value: impl Hash) -> u64 {
    FixedState::default().hash_one(value)
}

/// Applies the rules until none applies.
pub fn fold(work: &mut Work, twins: &mut Twins) {
    while !(work.changed.0.is_empty() && work.changed.1.is_empty()) {
        let (mut steps, mut places) = std::mem::take(&mut work.changed);
        steps.sort_unstable();
        steps.dedup();
        places.extend(steps.iter().flat_map(|&id| &work.steps[id].arcs).flat_map(|it| it.keys()));
        places.sort_unstable();
        places.dedup();
        // A long sequence is joined before the many steps that lead to it are joined to it.
        places.sort_by_key(|&place| work.users[place][GIVES].len() > 1);
        places.iter().for_each(|&place| join_sequence(work, place));
        places.iter().for_each(|&place| drop_twin_place(work, twins, place));
        steps.iter().for_each(|&id| drop_twin_step(work, twins, id));
    }
}

/// The step that can always follow at once when `place` is marked.
fn follower(work: &Work, place: PlaceId) -> Option<TransitionId> {
    let [takers, givers] = &work.users[place];
    let &id = takers.first().filter(|_| takers.len() == 1)?;
    let outputs = &work.steps[id].arcs[GIVES];
    // The token must stay where it is garbage, and where a goal can tell that it is not done.
    let keeps_token = |&output: &PlaceId| match work.net.places[output].kind {
        PlaceKind::Ordinary => true,
        kind => kind == PlaceKind::Final && !work.leeway.sees_finality,
    };
    let follows = work.is_plain(id)
        && work.hidden(place) == Some(0)
        && work.steps[id].sole(TAKES).is_some()
        && !outputs.contains_key(&place)
        && outputs.keys().any(keeps_token)
        && (givers.len() == 1 || outputs.len() == 1)
        && givers.iter().all(|&giver| work.steps[giver].weight(GIVES, place) == 1);
    follows.then_some(id)
}

fn join_sequence(work: &mut Work, place: PlaceId) {
    let Some(follower) = follower(work, place) else { return };
    work.rules.push(Fold::Sequence(place));
    let [_, outputs] = work.remove(follower);
    for (id, _) in work.detach(place, GIVES) {
        outputs.iter().for_each(|(&output, &weight)| work.attach(id, GIVES, output, weight));
        work.steps[id].word = work.words.join(work.steps[id].word, work.steps[follower].word);
        work.implications.push([id, follower]);
    }
}

/// `None` for a place that can have no twin, as when a step changes nothing else in its direction.
fn ledger(work: &Work, place: PlaceId) -> Option<Ledger> {
    let [takers, givers] = &work.users[place];
    let (start, mut changes) = (work.hidden(place).filter(|_| !takers.is_empty())?, Vec::new());
    for &id in takers.union(givers) {
        let step = &work.steps[id];
        let change = i128::from(step.weight(GIVES, place)) - i128::from(step.weight(TAKES, place));
        if change != 0 {
            let has_company = step.arcs[if change < 0 { TAKES } else { GIVES }].len() > 1;
            changes.push(has_company.then_some((id, change))?);
        }
    }
    Some((start, changes))
}

fn drop_twin_place(work: &mut Work, twins: &mut Twins, place: PlaceId) {
    let Some(own) = ledger(work, place) else { return };
    let known = twins.places.entry(hash(&own)).or_insert(place);
    let twin = *known;
    if twin == place || ledger(work, twin) != Some(own) {
        *known = place;
        return;
    }
    work.rules.push(Fold::TwinPlace { place, twin });
    work.detach(place, GIVES);
    for (id, weight) in work.detach(place, TAKES) {
        // A step that tests the place tests its twin instead.
        let more = weight.saturating_sub(work.steps[id].weight(TAKES, twin));
        if more > 0 {
            [TAKES, GIVES].into_iter().for_each(|side| work.attach(id, side, twin, more));
        }
    }
}

fn drop_twin_step(work: &mut Work, twins: &mut Twins, id: TransitionId) {
    if !work.is_plain(id) {
        return;
    }
    let [inputs, outputs] = &work.steps[id].arcs;
    let is_rival =
        |&it: &TransitionId| it != id && work.is_plain(it) && work.steps[it].arcs[TAKES] == *inputs;
    let gives = |it: TransitionId| &work.steps[it].arcs[GIVES];
    let known = twins.steps.entry(hash([inputs, outputs])).or_insert(id);
    let pair = if is_rival(known) && gives(*known) == outputs {
        Some([id, *known])
    } else {
        *known = id;
        // A step that moves nothing adds nothing to another with its inputs.
        if inputs == outputs {
            let rivals = inputs.keys().take(1).flat_map(|&place| &work.users[place][TAKES]);
            rivals.copied().find(is_rival).map(|twin| [id, twin])
        } else {
            let idle = twins.steps.get(&hash([inputs, inputs])).copied();
            idle.filter(|it| is_rival(it) && gives(*it) == inputs).map(|idle| [idle, id])
        }
    };
    if let Some([step, twin]) = pair {
        work.remove(step);
        work.rules.push(Fold::TwinStep { step, twin });
        work.implications.extend([[step, twin], [twin, step]]);
    }
}
