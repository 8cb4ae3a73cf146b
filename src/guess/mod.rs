//! Guesses at runs. Nothing here is trusted: a guess counts once the interpreter has replayed it,
//! and a failure to guess shows nothing.

mod accelerate;
mod batches;
mod order;
pub mod pattern;
mod values;
mod walk;
mod wander;

pub use accelerate::follow;
pub use batches::Batches;
pub use order::Firings;
pub use values::telling_values;
pub use walk::{Guide, covering_runs, run_through, walk};
pub use wander::wander;
