//! BPEL processes as one workflow net; docs/bpel.md and docs/composition.md give the meaning.
//!
//! `parse` makes a tree of the files, `wiring` joins their messages, `fields` finds the data worth
//! following, and `net` writes the places and transitions.

mod conditions;
mod failures;
mod faults;
mod fields;
mod ids;
mod isolation;
mod memory;
mod net;
mod order;
mod parse;
mod quirks;
mod tasks;
mod tree;
mod types;
mod unset;
mod views;
mod wiring;
mod wsdl;
mod xpath;

use super::Composition;
use super::xml::Document;
use crate::model::Workflow;
use crate::source::{Diagnostics, Sources};

/// `sources` serves the WSDL files that the processes import, where they are present.
pub fn read(
    documents: &[Document],
    composition: &Composition,
    sources: &mut Sources,
) -> Result<Workflow, Diagnostics> {
    let mut tree = parse::parse(documents, sources)?;
    isolation::hold_back_links(&mut tree);
    let wiring = wiring::Wiring::of(&mut tree, composition)?;
    let fields = fields::Fields::of(&tree, &wiring);
    net::build(&tree, &wiring, &fields)
}
