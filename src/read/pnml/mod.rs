//! PNML place/transition nets, in the dialects of the standard, WoPeD, ProM, pm4py, BPEL2oWFN and
//! the Petri Net API.
//!
//! Whatever would change which transitions can fire is either read or refused by name.

mod expression;
mod graph;
mod labels;
mod markings;
mod own;
mod tasks;
#[cfg(test)]
mod tests;

use self::graph::Graph;
use self::labels::{label, name_of};
use super::Composition;
use super::naming::Names;
use super::xml::{Document, Element};
use crate::model::{Net, Place, Transition, Workflow};
use crate::source::{Diagnostic, Diagnostics};

pub fn read(document: &Document, composition: &Composition) -> Result<Workflow, Diagnostics> {
    let (holder, net) = sole_net(&document.root)?;
    let mut errors = Diagnostics::default();
    let mut workflow = Workflow { name: name_of(net), ..Workflow::default() };
    if workflow.name.is_empty() {
        document.stem().clone_into(&mut workflow.name);
    }
    labels::review(net, &mut workflow.notes, &mut errors);
    let mut graph = Graph::read(net, &mut workflow.notes, &mut errors);
    workflow.net = bare_net(&mut graph);
    let is_own = own::section(net).is_some();
    markings::read(holder, net, &graph, is_own, &mut workflow, &mut errors);
    own::read(net, &graph, &mut workflow, &mut errors);
    own::compare(composition, is_own, &mut workflow, &mut errors);
    tasks::read(&graph, &mut workflow);
    errors.0.sort_by(|a, b| a.loc.cmp(&b.loc));
    errors.or(workflow)
}

/// The net, and the `<pnml>` or `<module>` that holds it.
fn sole_net(root: &Element) -> Result<(&Element, &Element), Diagnostic> {
    let holders = std::iter::once(root).chain(root.children_named("module"));
    let mut nets =
        holders.flat_map(|holder| holder.children_named("net").map(move |n| (holder, n)));
    match (nets.next(), nets.next()) {
        (Some(found), None) => Ok(found),
        (None, _) => Err(Diagnostic::at(&root.loc, "this PNML file holds no <net>")
            .help("check that the file is complete")),
        (_, Some((_, second))) => {
            Err(Diagnostic::at(&second.loc, "this is a second net in one file")
                .help("save each net in a file of its own"))
        }
    }
}

/// The places, transitions and arcs, with their names.
fn bare_net(graph: &mut Graph) -> Net {
    let names = |nodes: &[&Element]| {
        let labels: Vec<String> = nodes.iter().map(|node| exact_name(node)).collect();
        let ids = nodes.iter().map(|node| graph::id_of(node));
        let things: Vec<(&str, &str)> = labels.iter().map(String::as_str).zip(ids).collect();
        Names::default().by_label_or_id(&things)
    };
    let places = names(&graph.places).into_iter().map(|name| Place { name, ..Place::default() });
    let transitions = names(&graph.transitions).into_iter().enumerate().map(|(index, name)| {
        let Transition { inputs, outputs, .. } = std::mem::take(&mut graph.arcs[index]);
        let loc = Some(graph.transitions[index].loc.clone());
        Transition { name, inputs, outputs, loc, ..Transition::default() }
    });
    Net { places: places.collect(), transitions: transitions.collect() }
}

fn exact_name(node: &Element) -> String {
    let own = own::section(node).and_then(|section| label(section, "step"));
    own.map_or_else(|| name_of(node), str::to_owned)
}
