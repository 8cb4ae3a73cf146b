//! Proves that a business workflow can finish under its access policy, cannot get stuck, and lets
//! nobody do what they must not.
//!
//! Load a [`Model`], [check](Model::check) it, and follow a running [`Case`]:
//!
//! ```
//! use dutyproof::{Model, Options, Step, Verdict};
//!
//! let policy = "corpus/purchase-order/p2-granted.yaml".as_ref();
//! let model = Model::from_paths(&["corpus/purchase-order/order.bpel"], Some(policy))?;
//! let report = model.check(&Options::new())?;
//! assert_eq!(report.verdict("deadlock-free"), Some(Verdict::Violated));
//!
//! // u1 is allowed to create the payment too, but nobody could then approve it.
//! let mut case = model.start(&Options::new())?;
//! case.advance(&Step::new("crtPO"))?;
//! case.advance(&Step::new("apprPO").by("u4"))?;
//! let steps = case.who_may("crtPay")?;
//! assert_eq!(Vec::from_iter(steps.iter().filter_map(Step::user)), ["u2", "u3"]);
//! # Ok::<(), dutyproof::Error>(())
//! ```
//!
//! It needs z3, cvc5 or Yices on `PATH`. Each call starts the solvers that it needs, and ends them
//! before it returns. Nothing here prints, exits or handles a signal, but for [`run`], which is the
//! whole command line.

#![deny(missing_docs)]

mod analysis;
mod api;
mod audit;
mod case;
mod choice;
mod cli;
mod compare;
mod diagnose;
mod encode;
mod evidence;
mod export;
mod fractions;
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
mod stack;
mod watch;
mod words;

pub use api::{
    Case, Error, ErrorKind, Finish, Model, Options, Outlook, Report, Solver, Status, Step, Verdict,
    Warning,
};
pub use cli::run;
