//! The commands as a user runs them: flags and reports, real and faulty solvers, and evidence.

#![allow(clippy::unwrap_used, reason = "these are tests")]

#[path = "../common/mod.rs"]
mod common;

mod archive;
mod budget;
mod check;
mod compare;
mod enforcement;
mod forge;
mod livelock;
mod order;
mod replay;
mod sizes;
mod solvers;
mod verify;
mod warnings;
