//! A check on every net that a reader builds: no token may be put where nothing takes it.
//!
//! Such a place means that the workflow is stuck there for good, or that the reader has left out a
//! step. Either way the verdicts should not be taken as they stand.

use crate::model::{Net, Note, PlaceKind};

/// A warning for each place that can be marked, that nothing takes from, and that is not an end.
pub fn warnings(net: &Net) -> Vec<Note> {
    let mut is_taken = vec![false; net.places.len()];
    let mut giver = vec![None; net.places.len()];
    for transition in &net.transitions {
        transition.inputs.iter().for_each(|&(place, _)| is_taken[place] = true);
        transition.outputs.iter().for_each(|&(place, _)| giver[place] = Some(transition));
    }
    let is_dead_end = |&place: &usize| {
        !is_taken[place] && (giver[place].is_some() || net.places[place].initial.least() > 0)
    };
    let warning = |place: usize| Note {
        text: format!(
            "nothing ever takes a token from the place '{}', which is not an end: check what the \
             workflow waits for there; if an engine would go on, the verdicts may be wrong",
            net.places[place].name
        ),
        loc: giver[place].and_then(|transition| transition.loc.clone()),
    };
    net.places_of(PlaceKind::Ordinary).filter(is_dead_end).map(warning).collect()
}
