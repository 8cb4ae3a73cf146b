//! Flags that several commands share.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::ValueEnum;
use indicatif::ProgressBar;

use super::Error;
use crate::choice::{self, Choice, choose};
use crate::model::System;
use crate::read;
use crate::smt::{Encoding, Failure, HeadStart, Kind, Limits, Pool, Solver};
use crate::source::Sources;

#[derive(Clone, clap::Args)]
pub struct Inputs {
    /// BPEL, PNML or BPMN files, or a workflow-satisfiability instance
    #[arg(value_name = "WORKFLOW", required = true)]
    pub workflows: Vec<PathBuf>,

    /// The access policy, in YAML; without it only the control flow counts
    #[arg(long, value_name = "FILE")]
    pub policy: Option<PathBuf>,
}

impl Inputs {
    pub fn load(&self) -> Result<(Sources, System), Error> {
        load(&self.workflows, self.policy.as_deref())
    }
}

pub fn load(workflows: &[PathBuf], policy: Option<&Path>) -> Result<(Sources, System), Error> {
    let mut sources = Sources::default();
    match read::load(&mut sources, workflows, policy) {
        Ok(system) => Ok((sources, system)),
        Err(errors) => Err(Error::Input(errors.render(&sources))),
    }
}

// The flags of a command that writes obligations and has them solved.
#[derive(clap::Args)]
#[command(next_help_heading = "Solving")]
pub struct Solving {
    #[command(flatten)]
    solver: WhichSolver,

    /// How the policy is written: with datatypes and forall axioms, or without quantifiers
    #[arg(long, default_value = "auto")]
    encoding: EncodingName,

    #[command(flatten)]
    pub effort: Effort,
}

impl Solving {
    pub fn choose(&self, system: &System) -> Result<Choice, Error> {
        let encoding = match self.encoding {
            EncodingName::Auto => None,
            EncodingName::Quantified => Some(Encoding::Quantified),
            EncodingName::Ground => Some(Encoding::Ground),
        };
        if self.solver.solver == SolverName::Yices && encoding == Some(Encoding::Quantified) {
            return Err(choice::Error::Unreadable(Kind::Yices.name().into()).into());
        }
        Ok(choose(system, self.solver.named()?, encoding)?)
    }

    /// Starts the solver that [`Self::choose`] is likely to name, before the inputs are known.
    pub fn head_start(&self, inputs: &Inputs) -> Option<HeadStart> {
        let likely = || choice::likely(inputs.policy.is_some());
        HeadStart::of(self.solver.named().ok()?.or_else(likely)?)
    }

    /// A pool that shows no progress.
    pub fn pool(&self, choice: &Choice) -> Pool {
        Pool::new(choice.solver.clone(), self.effort.limits(), ProgressBar::hidden())
    }
}

#[derive(clap::Args)]
pub struct WhichSolver {
    /// The solver to find on PATH
    #[arg(long, default_value = "auto")]
    solver: SolverName,

    /// Any other solver that reads SMT-LIB2 on standard input, such as 'ssh host z3 -in'
    ///
    /// It is split into words as a shell would split it, but no shell runs it.
    #[arg(long, value_name = "COMMAND", conflicts_with = "solver", value_parser = CommandLine::parse)]
    solver_command: Option<CommandLine>,
}

impl WhichSolver {
    /// The solver that the user asked for, if any.
    pub fn named(&self) -> Result<Option<Solver>, Failure> {
        match self.solver.kind() {
            Some(kind) => Solver::first_of(&[kind]).map(Some),
            None => self.solver_command.as_ref().map(CommandLine::solver).transpose(),
        }
    }
}

#[derive(clap::Args)]
pub struct Effort {
    /// How long a solver may take over each obligation
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    timeout: Duration,

    /// How many solver processes may run at once [default: one for each core]
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZeroUsize>,
}

impl Effort {
    pub fn limits(&self) -> Limits {
        Limits { timeout: self.timeout, jobs: self.jobs }
    }
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|number| Duration::try_from_secs_f64(number).ok());
    duration.filter(|time| !time.is_zero()).ok_or("give a number of seconds above 0, such as 2.5")
}

#[derive(Clone)]
pub struct CommandLine {
    program: String,
    arguments: Vec<String>,
}

impl CommandLine {
    pub fn parse(text: &str) -> Result<Self, &'static str> {
        let mut words = shlex::split(text).ok_or("a quotation is not closed")?.into_iter();
        Ok(Self { program: words.next().ok_or("it names no program")?, arguments: words.collect() })
    }

    pub fn solver(&self) -> Result<Solver, Failure> {
        Solver::from_command(&self.program, &self.arguments)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum SolverName {
    Auto,
    Z3,
    Cvc5,
    #[value(alias = "yices-smt2", alias = "yices2")]
    Yices,
}

impl SolverName {
    pub fn kind(self) -> Option<Kind> {
        match self {
            Self::Auto => None,
            Self::Z3 => Some(Kind::Z3),
            Self::Cvc5 => Some(Kind::Cvc5),
            Self::Yices => Some(Kind::Yices),
        }
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum EncodingName {
    Auto,
    Quantified,
    Ground,
}
