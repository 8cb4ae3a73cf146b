//! Proves that a business workflow can finish under its access policy, cannot get stuck, and lets
//! nobody do what they must not.
//!
//! The stable interface is the command line, which [`run`] offers to other programs. Inside, data
//! flows one way: readers, model, formulas, solver, search, evidence, reports.

mod analysis;
mod audit;
mod case;
mod cli;
mod compare;
mod diagnose;
mod encode;
mod evidence;
mod export;
#[cfg(test)]
mod fuzz;
mod guess;
mod init;
mod model;
mod proof;
mod property;
mod reach;
mod read;
mod reduce;
mod report;
mod smt;
mod source;
mod words;

pub use cli::run;
