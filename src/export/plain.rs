//! Formats that hold only places, transitions and weights. A comment says what else there was.

use std::collections::BTreeMap;

use super::label;
use crate::model::{Initial, Net, PlaceId, PlaceKind, Workflow};

/// The net in the language of LoLA 2.
pub fn lola(workflow: &Workflow) -> String {
    let net = &workflow.net;
    let names = place_names(net);
    let list = |arcs: &[(PlaceId, u64)]| {
        let entries = arcs.iter().map(|&(place, weight)| format!(" {}: {weight}", names[place]));
        entries.collect::<Vec<_>>().join(",")
    };
    let mut lines: Vec<String> = legend(workflow, &names).map(|l| format!("{{ {l} }}")).collect();
    if net.has_open_start() {
        lines.push("{ The marking is the least of several that a run may start with. }".into());
    }
    lines.push(format!("PLACE\n  {};\n", names.join(",\n  ")));
    let marked = crate::model::marked(&net.least_marking());
    lines.push(format!("MARKING{};", list(&marked)));
    for (id, transition) in net.transitions.iter().enumerate() {
        lines.push(format!("\nTRANSITION {}", identifier('t', id, label(workflow, transition))));
        lines.push(format!("  CONSUME{};", list(&transition.inputs)));
        lines.push(format!("  PRODUCE{};", list(&transition.outputs)));
    }
    lines.join("\n") + "\n"
}

/// The vector addition system: a counter for each place, and for each transition a rule that tests
/// counters and adds a vector to them.
pub fn vas(workflow: &Workflow) -> String {
    let net = &workflow.net;
    let names = place_names(net);
    let mut lines: Vec<String> = legend(workflow, &names).map(|l| format!("# {l}")).collect();
    lines.push(format!("vars\n  {}\n\nrules", names.join("\n  ")));
    for (id, transition) in net.transitions.iter().enumerate() {
        let mut vector: BTreeMap<PlaceId, i128> = BTreeMap::new();
        for (arcs, sign) in [(&transition.inputs, -1), (&transition.outputs, 1)] {
            for &(place, weight) in arcs {
                *vector.entry(place).or_default() += sign * i128::from(weight);
            }
        }
        let tests =
            transition.inputs.iter().map(|&(p, weight)| format!("{} >= {weight}", names[p]));
        let tests = tests.reduce(|all, test| format!("{all}, {test}")).unwrap_or("true".into());
        let updates = vector.iter().map(|(&p, change)| format!("{0}' = {0}{change:+}", names[p]));
        lines.push(format!("  # {}", identifier('t', id, label(workflow, transition))));
        lines.push(format!("  {tests} -> {};", updates.collect::<Vec<_>>().join(", ")));
    }
    let start = net.places.iter().zip(&names).map(|(place, name)| match place.initial {
        Initial::Exactly(count) => format!("{name} = {count}"),
        Initial::AtLeast(count) => format!("{name} >= {count}"),
        Initial::Not(0) => format!("{name} >= 1"),
        Initial::Not(count) => format!("{name} != {count}"),
    });
    lines.push(format!("\ninit\n  {}\n\ntarget", start.collect::<Vec<_>>().join(",\n  ")));
    lines.extend(net.places_of(PlaceKind::Final).map(|place| format!("  {} >= 1", names[place])));
    lines.join("\n") + "\n"
}

fn place_names(net: &Net) -> Vec<String> {
    net.places.iter().enumerate().map(|(id, place)| identifier('p', id, &place.name)).collect()
}

/// Unique by its number, never a keyword, and made of characters that every tool takes.
fn identifier(kind: char, id: usize, name: &str) -> String {
    let words = name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    words.fold(format!("{kind}{id}"), |identifier, word| identifier + "_" + word)
}

fn legend(workflow: &Workflow, names: &[String]) -> impl Iterator<Item = String> {
    let kinds = [
        (PlaceKind::Final, "Final places"),
        (PlaceKind::Abort, "The run is over once one of these is marked"),
        (PlaceKind::Message, "Messages, which a final state may hold"),
        (PlaceKind::Idle, "Tokens may stay for ever on"),
    ];
    let places = kinds.into_iter().filter_map(|(kind, meaning)| {
        let listed: Vec<&str> = workflow.net.places_of(kind).map(|p| &*names[p]).collect();
        (!listed.is_empty()).then(|| format!("{meaning}: {}", listed.join(" ")))
    });
    let has_data = workflow.net.transitions.iter().any(|transition| transition.guard.is_some());
    let data =
        has_data.then(|| "Conditions on data are left out, so this net has more runs.".into());
    let is_cut = !workflow.bounds.is_empty();
    places.chain(data).chain(is_cut.then(|| "The net rests on a bound: see its PNML.".into()))
}
