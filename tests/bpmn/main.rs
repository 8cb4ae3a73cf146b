//! The BPMN reader, from the command line.

#![allow(clippy::unwrap_used, reason = "these are tests")]

#[path = "../common/mod.rs"]
mod common;
mod dead_ends;
mod engine;
mod generate;
mod goals;
