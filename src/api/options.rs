//! What a caller can set. Everything else is as the command line has it by default.

use std::num::NonZeroUsize;
use std::time::Duration;

use indicatif::ProgressBar;

use super::Error;
use crate::choice::{Choice, choose};
use crate::evidence::{Settings, When};
use crate::model::System;
use crate::reach::{self, Strategy};
use crate::smt::{self, Encoding, Kind, Limits, Pool};

/// A solver to find on `PATH`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Solver {
    /// The program `z3`.
    Z3,
    /// The program `cvc5`.
    Cvc5,
    /// The program `yices-smt2`.
    Yices,
}

/// How to check a model or follow a case. Each method is the command line's flag of that name.
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    solver: Option<Solver>,
    pub(super) limits: Limits,
    pub(super) max_nodes: usize,
    properties: Vec<String>,
    absent: Option<usize>,
    pub(super) certify: bool,
    pub(super) budget: Option<Duration>,
    pub(super) max_memory: Option<u64>,
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}

impl Options {
    /// The command line's defaults.
    pub fn new() -> Self {
        Self {
            solver: None,
            limits: Limits { timeout: Duration::from_secs(60), jobs: None },
            max_nodes: reach::Options::DEFAULT_MAX_NODES,
            properties: Vec::new(),
            absent: None,
            certify: false,
            budget: None,
            max_memory: None,
        }
    }

    /// Uses this solver. By default the best installed one is chosen for the model.
    pub fn solver(self, solver: Solver) -> Self {
        Self { solver: Some(solver), ..self }
    }

    /// How long a solver may take over each obligation; 60 seconds by default.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.limits.timeout = timeout;
        self
    }

    /// How many solver processes one call may run at once; by default, one for each core.
    pub fn jobs(mut self, jobs: NonZeroUsize) -> Self {
        self.limits.jobs = Some(jobs);
        self
    }

    /// Leaves a question open once its search has this many nodes; 20,000 by default.
    pub fn max_nodes(self, nodes: NonZeroUsize) -> Self {
        Self { max_nodes: nodes.get(), ..self }
    }

    /// Checks only this property or goal, and any others that are named so. A case ignores it.
    pub fn property(mut self, name: impl Into<String>) -> Self {
        self.properties.push(name.into());
        self
    }

    /// Also checks `resilient`: whichever `users` many are away, some run finishes. A case ignores it.
    pub fn absent(self, users: usize) -> Self {
        Self { absent: Some(users), ..self }
    }

    /// Has the kernel check each verdict, as the JSON report then shows. A case ignores it.
    pub fn certify(self) -> Self {
        Self { certify: true, ..self }
    }

    /// Ends a check after this time, with what is still open as inconclusive. A case ignores it.
    pub fn budget(self, budget: Duration) -> Self {
        Self { budget: Some(budget), ..self }
    }

    /// Ends a check in the same way once the whole process holds this many MiB. Unlike the command
    /// line, the library has no such limit by default. A case ignores it.
    pub fn max_memory(self, mebibytes: u64) -> Self {
        Self { max_memory: Some(mebibytes), ..self }
    }

    pub(super) fn choose(&self, system: &System) -> Result<Choice, Error> {
        let kind = self.solver.map(|solver| match solver {
            Solver::Z3 => Kind::Z3,
            Solver::Cvc5 => Kind::Cvc5,
            Solver::Yices => Kind::Yices,
        });
        let named = kind.map(|kind| smt::Solver::first_of(&[kind])).transpose();
        choose(system, named.map_err(Error::solver)?, None).map_err(Error::of_choice)
    }

    pub(super) fn pool(&self, choice: &Choice) -> Pool {
        Pool::new(choice.solver.clone(), self.limits, ProgressBar::hidden())
    }

    pub(super) fn settings(&self, encoding: Encoding) -> Settings {
        Settings {
            properties: self.properties.clone(),
            absent: self.absent,
            search: Strategy::Pruned,
            encoding,
            reduce: When::Auto,
            diagnose: When::Auto,
            look_ahead: true,
            max_nodes: self.max_nodes,
        }
    }
}
