//! Smaller problems with the same answer to a question.
//!
//! Each reduction gives the smaller problem, a way to lift its runs to the whole one, and its step
//! of the proof as a [`Reduction`](crate::proof::Reduction). None decides anything.

mod casting;
mod fold;
mod symmetry;
mod view;
pub mod widen;

pub use casting::Casting;
pub use fold::{Folded, Leeway};
pub use symmetry::groups;
pub use view::{View, assign};
