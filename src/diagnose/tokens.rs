//! Says why tokens are left where they are, by the elements of the user's file.

use std::collections::{BTreeMap, BTreeSet};

use super::MAX_REASONS;
use crate::analysis::Problem;
use crate::model::{Note, PlaceId, PlaceKind, State, TransitionId, Workflow};
use crate::words::list;

/// What a step can lack. The first kinds tell a user most; the last is an engine's bookkeeping.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Lack {
    Message,
    Flow,
    Other,
}

fn lack(workflow: &Workflow, place: PlaceId) -> (Lack, String) {
    let element = workflow.element_of_place(place);
    let (name, part) = (element.name, element.part);
    match (workflow.net.places[place].kind, part.strip_prefix("from ")) {
        (PlaceKind::Message, _) => (Lack::Message, message(workflow, place)),
        _ if workflow.is_own_net() => (Lack::Message, format!("a token in {name}")),
        (_, Some(source)) => (Lack::Flow, format!("the flow from {source}")),
        _ if ["link.true", "link.false"].contains(&part) => {
            (Lack::Flow, format!("the link from {name}"))
        }
        _ => (Lack::Other, name.into()),
    }
}

fn message(workflow: &Workflow, place: PlaceId) -> String {
    let element = workflow.element_of_place(place);
    match element.part {
        "" => format!("the message {}", element.name),
        "answer" => format!("the answer to {}", element.name),
        _ => format!("the message of {}", element.name),
    }
}

/// Why nothing has the tokens to fire.
pub fn starved(problem: &Problem, state: &State) -> Vec<Note> {
    let (net, workflow) = (&problem.net, &problem.system.workflow);
    let is_left = |&place: &PlaceId| {
        state.marking[place] > 0 && net.places[place].kind == PlaceKind::Ordinary
    };
    let left: Vec<PlaceId> = net.place_ids().filter(is_left).collect();
    let waiting: BTreeSet<TransitionId> =
        left.iter().flat_map(|&p| &problem.structure.uses.consumers[p]).copied().collect();
    let lacks = |id: TransitionId| {
        let arcs = net.transitions[id].inputs.iter();
        let lacking = arcs.filter(|&&(place, weight)| state.marking[place] < weight);
        (id, BTreeSet::from_iter(lacking.map(|arc| lack(workflow, arc.0))))
    };
    // A step that also lacks bookkeeping is one for another situation, such as a fault.
    let waiting: Vec<_> = waiting.into_iter().map(lacks).collect();
    let is_plain = |all: &BTreeSet<(Lack, String)>| all.iter().all(|it| it.0 != Lack::Other);
    let has_plain = waiting.iter().any(|it| is_plain(&it.1));
    let (mut seen, mut notes) = (BTreeSet::new(), Vec::new());
    for (id, lacking) in waiting.iter().filter(|it| !has_plain || is_plain(&it.1)) {
        let element = workflow.element_of_step(*id);
        if seen.insert((element.name, element.loc)) {
            let awaited = lacking.iter().map(|it| &*it.1).filter(|&it| it != element.name);
            let text = match Vec::from_iter(awaited) {
                none if none.is_empty() => {
                    format!("Stuck in {}, which cannot go on.", element.name)
                }
                awaited => {
                    format!("Stuck before {}, which waits for {}.", element.name, list(awaited))
                }
            };
            notes.push(Note { text, loc: element.loc.cloned() });
        }
    }
    if notes.is_empty() {
        let names = BTreeSet::from_iter(left.iter().map(|&it| workflow.element_of_place(it).name));
        notes.push(Note::new(match (left.len(), workflow.is_own_net()) {
            (0, true) => {
                "Stuck, because nothing is left to do and no final place has a token.".into()
            }
            (0, false) => "Stuck, because nothing is left to do and no end was reached.".into(),
            (_, true) => format!("Stuck, because nothing takes the tokens in {}.", list(names)),
            (_, false) => {
                format!("Stuck at {}: what is needed to go on can never come.", list(names))
            }
        }));
    }
    notes
}

/// What is left over in `state`.
pub fn garbage(problem: &Problem, state: &State) -> Vec<Note> {
    let (net, workflow) = (&problem.net, &problem.system.workflow);
    let end = net.places_of(PlaceKind::Final).find(|&place| state.marking[place] > 0);
    let the_end = |place: PlaceId| match workflow.element_of_place(place) {
        element if workflow.is_own_net() => format!("the final place {}", element.name),
        element if element.part.is_empty() && element.loc.is_some() => {
            format!("the end event {}", element.name)
        }
        element => format!("the end of {}", element.name),
    };
    let to_end = end.map(|end| ways_to(problem, state, end)).unwrap_or_default();
    // Tokens that were there from the start never parted at a split.
    let starts_with = net.least_marking().into_iter().fold(0, u64::saturating_add);
    let has_one_start = !workflow.is_own_net() || starts_with == 1 && !net.has_open_start();
    let cause = if has_one_start { "A join is missing" } else { "Work is left over" };
    let mut notes = BTreeMap::new();
    for (order, place) in net.garbage(&state.marking).into_iter().enumerate() {
        let (element, tokens) = (workflow.element_of_place(place), state.marking[place]);
        let (name, reached) = (element.name, end.map(the_end).unwrap_or_default());
        let text = match net.places[place].kind {
            PlaceKind::Final => format!(
                "{cause}: {} branches reach {}, so the case ends more than once.",
                if tokens == 2 { "two".into() } else { tokens.to_string() },
                the_end(place)
            ),
            PlaceKind::Message => {
                format!("The workflow finishes, but nobody takes {}.", message(workflow, place))
            }
            _ if to_end.contains(&place) => format!(
                "{cause}: one branch has reached {reached} while another, which leads there too, is still at {name}."
            ),
            _ => {
                format!("One branch has reached {reached} while another is left waiting at {name}.")
            }
        };
        let source = problem.structure.uses.producers[place].first();
        let loc = element.loc.cloned().or_else(|| net.transitions[*source?].loc.clone());
        notes.entry(Note { text, loc }).or_insert(order);
    }
    let mut notes = Vec::from_iter(notes);
    notes.sort_by_key(|it| it.1);
    notes.into_iter().map(|it| it.0).take(MAX_REASONS).collect()
}

/// The places from which a token can get to `end`, as far as the tokens of `state` may feed the joins.
fn ways_to(problem: &Problem, state: &State, end: PlaceId) -> BTreeSet<PlaceId> {
    let (net, uses) = (&problem.net, &problem.structure.uses);
    let mut fed = BTreeSet::from_iter(net.place_ids().filter(|&place| state.marking[place] > 0));
    let is_fed = |fed: &BTreeSet<PlaceId>, id: TransitionId| {
        net.transitions[id].inputs.iter().all(|arc| fed.contains(&arc.0))
    };
    let mut pending = Vec::from_iter(fed.iter().copied());
    while let Some(place) = pending.pop() {
        for &id in &uses.consumers[place] {
            if is_fed(&fed, id) {
                let outputs = net.transitions[id].outputs.iter().map(|arc| arc.0);
                pending.extend(outputs.filter(|&it| fed.insert(it)));
            }
        }
    }
    let (mut found, mut pending) = (BTreeSet::new(), vec![end]);
    while let Some(place) = pending.pop() {
        let steps = uses.producers[place].iter().filter(|&&id| is_fed(&fed, id));
        let inputs = steps.flat_map(|&id| &net.transitions[id].inputs).map(|arc| arc.0);
        pending.extend(inputs.filter(|&it| found.insert(it)));
    }
    found
}
