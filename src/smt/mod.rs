//! SMT-LIB2: typed terms, the one printer, solver processes, and the check of their models.
//!
//! It knows nothing of workflows. A [`Universe`] supplies the members of the enumerated sorts.

mod print;
mod script;
mod solver;
mod term;
mod valuation;

pub use print::{Printer, comment};
pub use script::{Line, Script};
pub use solver::*;
pub use term::{Op, Sort, Term, Universe};
pub use valuation::Valuation;
