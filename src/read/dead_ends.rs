//! A check on every net that a reader builds: no token may be put where nothing takes it.
//!
//! Such a place means that the workflow is stuck there for good, or that the reader has left out a
//! step. Either way the verdicts should not be taken as they stand.

use std::collections::BTreeSet;

use crate::model::{Net, Note, PlaceId, PlaceKind, Transition};

/// A warning for each place that can be marked, that nothing takes from, and that is not an end.
///
/// A branch beside one that can only abort has no join to go to, and is left out.
pub fn warnings(net: &Net) -> Vec<Note> {
    let taken: BTreeSet<PlaceId> = net.transitions.iter().flat_map(inputs).collect();
    let untaken: Vec<PlaceId> =
        net.places_of(PlaceKind::Ordinary).filter(|place| !taken.contains(place)).collect();
    if untaken.is_empty() {
        return Vec::new();
    }
    let ends = net.places_of(PlaceKind::Final).chain(untaken.iter().copied());
    let doomed = &leading_to(net, net.places_of(PlaceKind::Abort)) - &leading_to(net, ends);
    let kinds = [PlaceKind::Ordinary, PlaceKind::Idle, PlaceKind::Message];
    let places = kinds.into_iter().flat_map(|kind| net.places_of(kind));
    let marked = places.filter(|&place| net.places[place].initial.least() > 0);
    let live = closure(net, marked, |transition, known| {
        let fires = inputs(transition).all(|place| known.contains(&place))
            && !outputs(transition).any(|place| doomed.contains(&place));
        outputs(transition).filter(|_| fires).collect()
    });
    let warning = |place: PlaceId| {
        let giver = net.transitions.iter().find(|t| outputs(t).any(|output| output == place));
        let text = format!(
            "nothing ever takes a token from the place '{}', which is not an end: check what the \
             workflow waits for there; if an engine would go on, the verdicts may be wrong",
            net.places[place].name
        );
        Note { text, loc: giver.and_then(|transition| transition.loc.clone()) }
    };
    untaken.into_iter().filter(|place| live.contains(place)).map(warning).collect()
}

fn inputs(transition: &Transition) -> impl Iterator<Item = PlaceId> {
    transition.inputs.iter().map(|arc| arc.0)
}

fn outputs(transition: &Transition) -> impl Iterator<Item = PlaceId> {
    transition.outputs.iter().map(|arc| arc.0)
}

/// `targets`, and the places from which a path leads to one of them.
fn leading_to(net: &Net, targets: impl Iterator<Item = PlaceId>) -> BTreeSet<PlaceId> {
    closure(net, targets, |transition, known| {
        let leads = outputs(transition).any(|place| known.contains(&place));
        inputs(transition).filter(|_| leads).collect()
    })
}

/// Adds to `start` what `more` gives for each transition, until nothing is new.
fn closure(
    net: &Net,
    start: impl Iterator<Item = PlaceId>,
    more: impl Fn(&Transition, &BTreeSet<PlaceId>) -> Vec<PlaceId>,
) -> BTreeSet<PlaceId> {
    let mut known: BTreeSet<PlaceId> = start.collect();
    loop {
        let before = known.len();
        for transition in net.transitions.iter().chain(net.transitions.iter().rev()) {
            known.extend(more(transition, &known));
        }
        if known.len() == before {
            return known;
        }
    }
}
