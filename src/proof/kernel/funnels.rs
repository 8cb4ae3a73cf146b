//! That some transitions fire at most once between them.
//!
//! Each firing of one of them lowers the tokens in a funnel and its source, no firing raises those
//! other than by giving to the source, and they get one token in all.

use std::collections::BTreeSet;

use super::{Checked, known, require};
use crate::model::{Funnel, Funnels, Initial, Net, PlaceId, Transition, TransitionId, Uses};

/// `sets` has the transitions for each id of `funnels`.
pub fn check<Id: Copy + Into<usize>>(
    net: &Net,
    uses: &Uses,
    funnels: &Funnels<Id>,
    sets: &[Vec<TransitionId>],
) -> Checked {
    known(funnels.sources.iter().map(|it| &it.0), net.places.len())?;
    known(funnels.entries.iter().map(|it| &it.0), sets.len())?;
    let mut sources = BTreeSet::new();
    for (place, funnel) in &funnels.sources {
        narrows(net, uses, funnel, &sources, &uses.producers[*place], Some(*place))?;
        sources.insert(*place);
    }
    let mut entries = funnels.entries.iter();
    entries.try_for_each(|(id, it)| narrows(net, uses, it, &sources, &sets[(*id).into()], None))
}

/// Each of `steps` uses up one token or, if they feed `place`, as many as it gives to that. `place` may
/// start with the one token too.
fn narrows(
    net: &Net,
    uses: &Uses,
    funnel: &Funnel,
    sources: &BTreeSet<PlaceId>,
    steps: &[TransitionId],
    place: Option<PlaceId>,
) -> Checked {
    known(&funnel.places, net.places.len())?;
    let places = BTreeSet::from_iter(funnel.places.iter().copied());
    let is_known = funnel.source.is_none_or(|it| sources.contains(&it) && !places.contains(&it));
    require(is_known, "the source of a funnel may get several tokens")?;
    let initial = places.iter().chain(&place).map(|&it| match net.places[it].initial {
        Initial::Exactly(tokens) => u128::from(tokens),
        _ => 2,
    });
    let tokens = initial.sum::<u128>() + u128::from(funnel.source.is_some());
    require(tokens <= 1, "a funnel starts with several tokens")?;
    let cost = |step: &Transition| place.map_or(1, |it| weight(&step.outputs, |to| to == it));
    let feeders = places.iter().flat_map(|&it| &uses.producers[it]);
    let is_paid = |id: &TransitionId| {
        let step = &net.transitions[*id];
        let own = if steps.binary_search(id).is_ok() { cost(step) } else { 0 };
        own + weight(&step.outputs, |it| places.contains(&it))
            <= weight(&step.inputs, |it| places.contains(&it) || funnel.source == Some(it))
    };
    require(steps.iter().chain(feeders).all(is_paid), "a step adds tokens to a funnel")
}

fn weight(arcs: &[(PlaceId, u64)], counts: impl Fn(PlaceId) -> bool) -> u128 {
    arcs.iter().filter(|arc| counts(arc.0)).map(|arc| u128::from(arc.1)).sum()
}
