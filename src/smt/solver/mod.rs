//! Solver processes.

mod driver;
mod group;
mod head_start;
mod oracle;
mod pool;
mod process;
mod reply;
mod screen;
mod session;

pub use driver::{Kind, Solver, is_version};
pub use group::{allow_signal_handlers, dismiss_guard, remove_if_interrupted};
pub use head_start::HeadStart;
pub use oracle::{Answer, Encoding, Failure, Literal, Model, Obligation, Oracle};
pub use pool::{Limits, Pool};
pub use screen::{PRODUCE_MODELS, screen};
pub use session::{Reply, read_transcript};
