//! BPMN 2.0, with the meaning of docs/bpmn.md.
//!
//! `parse` turns the files into a small [`model`] and lists what is not supported; `net` unfolds
//! that model into a place/transition net; `diagram` ties the file's drawing to the net.

mod copies;
mod diagram;
mod elements;
mod model;
mod net;
mod parse;
#[cfg(test)]
mod tests;

pub use copies::relax_bounds;

use super::xml::Document;
use crate::model::Workflow;
use crate::source::Diagnostics;

/// `documents` is not empty. With `has_goals` the net keeps the states that only a goal can tell
/// from their neighbours.
pub fn read(documents: &[Document], has_goals: bool) -> Result<Workflow, Diagnostics> {
    let mut errors = Diagnostics::default();
    let model = parse::parse(documents, &mut errors);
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
