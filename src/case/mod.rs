//! One running case: where a trace of tasks leads, and who may act next. This is `explore`.
//!
//! A trace leaves out engine steps and may leave out roles and data, so a [`Position`] holds every
//! state that fits it. Each of those is real. Where some may be missing, the position has a gap,
//! and nothing is then called impossible.

mod classes;
mod engine;
mod past;
mod position;
mod prospect;
mod remainder;
pub mod text;
mod trace;
mod tracker;
mod turns;
mod view;
mod world;

pub use self::position::Position;
pub use self::prospect::Finish;
pub use self::trace::Entry;
pub use self::tracker::{Outlook, Point, Tracker};
pub use self::view::{Stage, View};

use self::engine::Engine;
use self::remainder::Judge;
use self::trace::Vocabulary;
use crate::analysis::Problem;
use crate::model::{Access, Interpreter, System};
use crate::reach::Options;
use crate::smt::{Failure, Oracle};

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The trace cannot be read, or cannot happen.
    #[error("{0}")]
    Refused(String),
    /// It is not known whether the trace can happen.
    #[error("{0}")]
    Undecided(String),
    #[error(transparent)]
    Solver(#[from] Failure),
}

pub struct Explorer<'a> {
    system: &'a System,
    access: &'a Access,
    vocabulary: Vocabulary<'a>,
    engine: Engine<'a>,
    judge: Judge<'a>,
}

impl<'a> Explorer<'a> {
    /// The system of `problem` has no goals.
    pub fn new(problem: &'a Problem<'a>, options: Options, oracle: &'a mut dyn Oracle) -> Self {
        let Problem { system, access, .. } = *problem;
        let (vocabulary, engine) = (Vocabulary::new(system), Engine::new(problem));
        Self { system, access, vocabulary, engine, judge: Judge::new(system, options, oracle) }
    }

    pub fn vocabulary(&self) -> &Vocabulary<'a> {
        &self.vocabulary
    }

    fn interpreter(&self) -> Interpreter<'a> {
        Interpreter { system: self.system, access: self.access }
    }
}
