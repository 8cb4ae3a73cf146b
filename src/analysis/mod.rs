//! Facts about a system that take no solver: cycles, traps, ranges, classes of users.
//!
//! Nothing here changes a system. A fact that a proof rests on comes with what is needed to check it.

mod classes;
mod dormant;
mod funnels;
mod liveness;
pub mod mirrors;
mod problem;
mod ranges;
mod shown;
mod structure;
pub mod stubborn;
pub mod trap;
mod usage;

pub use classes::{Class, quoted_users, user_classes};
pub use dormant::dormant;
pub use liveness::Liveness;
pub use problem::{Problem, relevant_variables};
pub use ranges::Ranges;
pub use shown::Shown;
pub use structure::{Direction, Structure};
pub use usage::Usage;
