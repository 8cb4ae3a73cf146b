//! BPMN 2.0, with the meaning of docs/bpmn.md.
//!
//! `parse` turns the files into a small [`model`] and lists what is not supported; `data` says
//! what its conditions mean; `net` unfolds it into a place/transition net; `diagram` ties the file's
//! drawing to the net.

mod copies;
mod data;
mod diagram;
mod elements;
mod expression;
mod model;
mod net;
mod parse;
#[cfg(test)]
mod tests;

pub use copies::relax_bounds;

use std::collections::BTreeSet;

use self::model::Model;
use super::xml::Document;
use super::yaml::Name;
use super::{Composition, Suggested, Tasks, Variables};
use crate::model::Workflow;
use crate::source::Diagnostics;

/// `documents` is not empty. With `has_goals` the net keeps the states that only a goal can tell
/// from their neighbours.
pub fn read(
    documents: &[Document],
    Composition { variables, initiators, .. }: &Composition,
    has_goals: bool,
) -> Result<Workflow, Diagnostics> {
    let mut errors = Diagnostics::default();
    let mut model = parse::parse(documents, initiators, &mut errors);
    declare(&mut model, variables, &mut errors);
    let unfolded = net::unfold(&model, has_goals, &mut errors);
    errors.0.sort_by(|a, b| (&a.loc, &a.message).cmp(&(&b.loc, &b.message)));
    errors.0.dedup();
    let (mut workflow, origins) = errors.or(unfolded)?.unwrap_or_default();
    workflow.diagram = diagram::read(documents, &model, &workflow.net, &origins);
    workflow.name = match &model.pools[..] {
        [only] => model.nodes[only.root].label.clone(),
        _ => documents[0].stem().to_owned(),
    };
    workflow.tasks = model.tasks;
    Ok(workflow)
}

fn declare(model: &mut Model, variables: &Variables, errors: &mut Diagnostics) {
    let tasks = Tasks::new(Some(&model.tasks));
    for declared in &variables.declared {
        let mut set_by = declared.set_by.as_ref().map(|_| BTreeSet::new());
        for (text, loc) in declared.set_by.iter().flatten() {
            let found = tasks.find(&Name { text: text.as_str().into(), loc: loc.clone() }, errors);
            set_by.get_or_insert_default().extend(found.unwrap_or_default());
        }
        model.declared.push((declared.clone(), set_by));
    }
    model.formulas.clone_from(&variables.formulas);
    model.starts_midway = variables.starts_midway;
}

/// The variables that the conditions of these files read.
pub fn suggest_variables(documents: &[Document]) -> Vec<Suggested> {
    let model = parse::parse(documents, &[], &mut Diagnostics::default());
    data::Data::new(&model, &BTreeSet::new()).suggestions()
}
