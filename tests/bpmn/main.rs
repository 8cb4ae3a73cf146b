//! The BPMN reader, from the command line.

#![allow(clippy::unwrap_used, reason = "these are tests")]

mod bounds;
#[path = "../common/mod.rs"]
mod common;
mod compensation;
mod conditions;
mod dead_ends;
mod engine;
mod feel;
mod generate;
mod goals;
mod owners;
mod rules;
mod sketch;
mod variables;
