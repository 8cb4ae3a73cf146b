//! Why a workflow fails, in the user's terms, and what would mend it.
//!
//! No verdict depends on anything here. What cannot be found out becomes a caveat.

mod breach;
mod conflict;
mod enforcement;
pub mod explain;
pub mod livelock;
mod repair;
mod temptation;
mod tokens;
pub mod unblock;

pub use conflict::diagnose;
pub use enforcement::{Enforcement, Need, Unenforced};
pub use tokens::garbage;

use crate::model::{Grant, Note};

/// An explanation gives at most this many reasons.
pub const MAX_REASONS: usize = 8;

/// Why a workflow cannot finish.
#[derive(Default)]
pub struct Diagnosis {
    /// Rules that together keep it from finishing, none of which can be left out.
    pub conflict: Vec<Note>,
    /// A smallest set of grants with which it can finish.
    pub repair: Vec<Grant>,
    pub explanation: Vec<Note>,
    pub caveats: Vec<Note>,
}

/// How much a diagnosis may cost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    None,
    /// Policies on which it may take very long are skipped.
    Moderate,
    Any,
}
