//! From a system and a question about it to one stand-alone SMT-LIB2 file, and from the
//! solver's model back to values.
//!
//! Both encodings come from the same builders. In the quantified one a performer is a constant of
//! a datatype; in the ground one it is a Boolean for each authorised actor, and every quantifier
//! is expanded.

mod absence;
mod data;
mod formula;
mod invariant;
mod links;
mod marking;
mod mirrors;
mod pattern;
mod performers;
mod pigeonhole;
mod render;
mod repair;
mod rules;
mod run;
mod scene;
mod seniority;
mod spare;
mod staffing;
mod state_equation;
mod states;
mod subject;
mod universe;
mod written_once;

pub use absence::{Route, absence};
pub use formula::{Formula, Reading};
pub use invariant::{Passage, invariant};
pub use links::any_pattern;
pub use pattern::Patterns;
pub use repair::{RepairQuestion, lacks};
pub use run::RunQuestion;
pub use spare::{Candidates, spare};
pub use staffing::staffing;
pub use state_equation::{StateEquation, growth};
pub use states::States;
pub use subject::{Subject, TooLarge};
