//! Where the tokens start, and which places are final.

use super::graph::Graph;
use super::labels::{count, label, objects, text_of};
use crate::model::{Initial, Note, PlaceId, PlaceKind, Workflow};
use crate::read::xml::Element;
use crate::source::Diagnostics;

/// If `is_complete`, a marking that the file leaves out is empty and not to be inferred.
pub fn read(
    holder: &Element,
    net: &Element,
    graph: &Graph,
    is_complete: bool,
    workflow: &mut Workflow,
    errors: &mut Diagnostics,
) {
    let Workflow { net: model, notes, .. } = workflow;
    for (place, element) in model.places.iter_mut().zip(&graph.places) {
        let tokens = label(element, "initialMarking").and_then(|text| count(text, element, errors));
        place.initial = Initial::Exactly(tokens.unwrap_or(0));
    }
    let (mut is_taken, mut is_given) =
        (vec![false; graph.places.len()], vec![false; graph.places.len()]);
    for step in &model.transitions {
        step.inputs.iter().for_each(|arc| is_taken[arc.0] = true);
        step.outputs.iter().for_each(|arc| is_given[arc.0] = true);
    }

    if !is_complete && model.least_marking().iter().all(|&tokens| tokens == 0) {
        let sources = model.place_ids().filter(|&place| is_taken[place] && !is_given[place]);
        let text = if let [source] = Vec::from_iter(sources)[..] {
            model.places[source].initial = Initial::Exactly(1);
            format!("it starts with one token on its only source, {}", model.places[source].name)
        } else {
            "it starts empty, unless the policy sets `initial: {tokens}`".into()
        };
        notes.push(Note::at(&net.loc, format!("the net has no initial marking: {text}")));
    }

    let declared = declared_finals(holder, net, graph, errors);
    let mut finals: Vec<PlaceId> = declared.iter().flatten().map(|&(place, _)| place).collect();
    if declared.iter().any(|marking| !matches!(marking[..], [] | [(_, 1)])) {
        let text = "a declared final marking has several tokens, but only its places count: a \
                    state is final when some of them, and no others, hold tokens";
        notes.push(Note::at(&net.loc, text));
    }
    if finals.is_empty() && !is_complete {
        finals.extend(model.place_ids().filter(|&place| !is_taken[place]));
        if finals.is_empty() {
            let text = "no state is final: the net declares no final marking, and every place has \
                        an outgoing arc";
            notes.push(Note::at(&net.loc, text));
        }
    }
    finals.into_iter().for_each(|place| model.places[place].kind = PlaceKind::Final);
}

/// The marked places of each final marking, with their tokens.
fn declared_finals(
    holder: &Element,
    net: &Element,
    graph: &Graph,
    errors: &mut Diagnostics,
) -> Vec<Vec<(PlaceId, u64)>> {
    let mut markings = Vec::new();
    let lists = holder.children.iter().chain(objects(net)).filter(|e| e.name == "finalmarkings");
    for marking in lists.flat_map(|list| list.children_named("marking")) {
        let entry = |entry: &Element| {
            let place = graph.place(entry.attribute("idref").unwrap_or_default(), entry, errors)?;
            Some((place, count(text_of(entry), entry, errors).unwrap_or(1)))
        };
        markings.push(marking.children_named("place").filter_map(entry).collect());
    }
    // BPEL2oWFN lists ids.
    for list in net.children_named("toolspecific").filter_map(|part| part.child("finalmarking")) {
        let ids = text_of(list).split_whitespace();
        markings.extend(ids.filter_map(|id| graph.place(id, list, errors)).map(|p| vec![(p, 1)]));
    }
    // ProM's data Petri nets label the places.
    let labelled = graph.places.iter().enumerate().filter_map(|(place, element)| {
        Some((PlaceId(place), count(label(element, "finalMarking")?, element, errors)?))
    });
    markings.push(labelled.collect());
    markings.iter_mut().for_each(|marking: &mut Vec<_>| marking.retain(|&(_, tokens)| tokens > 0));
    markings
}
