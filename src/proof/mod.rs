//! Proofs and runs as data, and the kernel that checks them.
//!
//! Nothing here uses the search, the reductions or the guesses. The kernel takes the unreduced
//! system and a certificate that anyone may have written, and makes its own obligations.

mod certificate;
pub mod kernel;
mod unreachable;

pub use certificate::{Certificate, Counter, Halting, LongRun, Resilience, Steering, Way, WayOut};
pub use unreachable::{Conclusion, Fold, Invariant, Marked, Node, Proof, Reduction, Spare};
