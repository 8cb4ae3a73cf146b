//! Which transitions are tasks. Each visible one is, except that WoPeD saves one operator as
//! several transitions, which together are one task.

use std::collections::BTreeMap;

use super::graph::{Graph, id_of};
use super::labels::{name_of, written_by};
use super::own;
use crate::model::{Owner, Task, Workflow};
use crate::read::naming::Names;
use crate::read::xml::Element;

/// Adds the tasks of the transitions that do not state theirs.
pub fn read(graph: &Graph, workflow: &mut Workflow) {
    let mut found: Vec<(String, &str, Vec<&Element>)> = Vec::new();
    let mut operators: BTreeMap<&str, usize> = BTreeMap::new();
    for (element, transition) in graph.transitions.iter().zip(&mut workflow.net.transitions) {
        // An operator that both joins and splits has run once the place inside it is marked.
        let is_second_half =
            transition.inputs.iter().any(|&(place, _)| operator(graph.places[place]).is_some())
                && operator(element).is_some();
        if is_silent(element) || is_second_half || own::section(element).is_some() {
            continue;
        }
        let index = match operator(element) {
            Some(id) => *operators.entry(id).or_insert(found.len()),
            None => found.len(),
        };
        if index == found.len() {
            found.push((name_of(element), operator(element).unwrap_or(id_of(element)), Vec::new()));
        }
        found[index].2.push(element);
        transition.task = Some((workflow.tasks.len() + index).into());
    }
    let mut names = Names::default();
    for task in &workflow.tasks {
        names.fresh(&task.name);
    }
    let things: Vec<(&str, &str)> = found.iter().map(|(label, id, _)| (&**label, *id)).collect();
    for (name, (label, id, parts)) in names.by_label_or_id(&things).into_iter().zip(&found) {
        let ids = std::iter::once(*id).chain(parts.iter().map(|part| id_of(part)));
        let mut ids: Vec<String> = ids.map(str::to_owned).collect();
        ids.dedup();
        let labels = Vec::from_iter((!label.is_empty()).then(|| label.clone()));
        let owners = parts.iter().find_map(|part| owners(part)).unwrap_or_default();
        let loc = parts[0].loc.clone();
        workflow.tasks.push(Task { name, aliases: vec![ids, labels], loc, instance: None, owners });
    }
}

fn operator(node: &Element) -> Option<&str> {
    let operator = written_by(node, "WoPeD").find_map(|part| part.child("operator"));
    operator.map(id_of).filter(|id| !id.is_empty())
}

fn is_silent(transition: &Element) -> bool {
    let says_so = |property: &Element| {
        property.attribute("key") == Some("invisible")
            && property.text.trim().eq_ignore_ascii_case("true")
    };
    transition.attribute("invisible") == Some("true")
        || transition.children_named("toolspecific").any(|part| {
            part.attribute("activity").is_some_and(|activity| activity.contains("$invisible$"))
                || part.children_named("property").any(says_so)
        })
}

/// WoPeD gives a task to those who have a role and are also in a unit. A policy has no such
/// intersection, so the unit is left for the user to decide.
fn owners(transition: &Element) -> Option<Vec<Owner>> {
    let resource =
        written_by(transition, "WoPeD").find_map(|part| part.child("transitionResource"))?;
    let named = |key| resource.attribute(key).map(str::trim).filter(|name| !name.is_empty());
    let (role, unit) = (named("roleName"), named("organizationalUnitName"));
    let limit =
        role.zip(unit).map(|(role, unit)| format!("{role}, but only within the unit {unit}"));
    Some(
        [Owner::Role(role.or(unit)?.to_owned())]
            .into_iter()
            .chain(limit.map(Owner::Computed))
            .collect(),
    )
}
