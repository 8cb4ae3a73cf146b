//! The command line. Every command ends in an [`Exit`], and only this module prints errors.

mod args;
mod audit;
mod check;
mod compare;
mod explore;
mod init;
mod net;
mod replay;
mod solvers;
mod terminal;
mod verify;

use std::ffi::OsString;
use std::fmt::Display;
use std::path::Path;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use self::terminal::{print, warn};
use crate::smt::{self, Failure};
use crate::{choice, stack};

const EXIT_CODES: &str = "\
Exit codes:
  0  every property holds (replay, verify: the evidence is confirmed; compare: all solvers agree)
  1  a property is violated (replay, verify: the evidence is wrong)
  2  bad input or usage
  3  nothing is violated, but something is inconclusive (verify: not certified)
  4  a solver is missing, failed, or contradicts another or its own model";

/// Proves that a workflow can finish under its access policy, cannot get stuck, and lets nobody do
/// what they must not.
#[derive(Parser)]
#[command(name = "dutyproof", version, after_help = EXIT_CODES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
#[command(defer = true)]
enum Command {
    /// Decide the properties of a workflow under a policy
    #[command(after_help = EXIT_CODES)]
    Check(check::Args),

    /// Show where a run leads, who may do what next, and which moves are dead ends
    Explore(explore::Args),

    /// Hold an event log against a policy: who broke which rule, in which case
    Audit(audit::Args),

    /// Print a starting policy, with every task and the roles that the files or a log show
    Init(init::Args),

    /// Write the workflow's Petri net for other tools
    Net(net::Args),

    /// Confirm a folder of evidence, trusting nothing in it
    #[command(after_help = EXIT_CODES)]
    Replay(replay::Args),

    /// Check the certificate of each verdict in a folder of evidence, without any search
    #[command(after_help = EXIT_CODES)]
    Verify(verify::Args),
    /// Run every solver on the obligations in a folder of evidence
    #[command(after_help = EXIT_CODES)]
    Compare(compare::Args),

    /// List the solvers on PATH, with their versions
    Solvers(solvers::Args),

    /// Print a script that completes commands and flags in a shell
    Completions { shell: clap_complete::Shell },
}

impl Command {
    fn run(&self) -> Result<Exit, Error> {
        match self {
            Self::Check(args) => check::run(args),
            Self::Explore(args) => explore::run(args),
            Self::Audit(args) => audit::run(args),
            Self::Init(args) => init::run(args),
            Self::Net(args) => net::run(args),

            Self::Replay(args) => replay::run(args),
            Self::Verify(args) => verify::run(args),
            Self::Compare(args) => compare::run(args),
            Self::Solvers(args) => solvers::run(args),
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(*shell, &mut Cli::command(), "dutyproof", &mut script);
                print(&String::from_utf8_lossy(&script)).map(|()| Exit::Success)
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Exit {
    Success = 0,
    Violated = 1,
    BadInput = 2,
    Inconclusive = 3,
    SolverFailed = 4,
}

#[derive(Debug, thiserror::Error)]
enum Error {
    /// Diagnostics, already rendered.
    #[error("{0}")]
    Input(String),
    /// The command line asks for what cannot be done, or names a place that cannot be written.
    #[error("error: {0}")]
    Usage(String),
    #[error("error: {0}")]
    Solver(#[from] Failure),
}

impl From<choice::Error> for Error {
    fn from(error: choice::Error) -> Self {
        match error {
            choice::Error::Unreadable(_) => Self::Usage(error.to_string()),
            choice::Error::Missing(failure) => Self::Solver(failure),
        }
    }
}

impl Error {
    fn unwritable(path: &Path, why: impl Display) -> Self {
        Self::Usage(format!("cannot write to {}: {why}", path.display()))
    }

    fn report(self) -> Exit {
        warn(&self.to_string());
        match self {
            Self::Input(_) | Self::Usage(_) => Exit::BadInput,
            Self::Solver(_) => Exit::SolverFailed,
        }
    }
}

/// Runs the command line `args`, whose first item is the program's name.
///
/// Once a command has started a solver, SIGINT and SIGTERM end the solvers and then the process.
pub fn run(args: impl IntoIterator<Item = OsString>) -> ExitCode {
    smt::allow_signal_handlers();
    let exit = match Cli::try_parse_from(args) {
        Ok(cli) => {
            let work = || cli.command.run().unwrap_or_else(Error::report);
            // Where address space is rationed, the stack of the calling thread has to do.
            stack::on_large(work).unwrap_or_else(|_| work())
        }
        Err(message) => {
            message.print().ok();
            if message.use_stderr() { Exit::BadInput } else { Exit::Success }
        }
    };
    smt::dismiss_guard();
    ExitCode::from(exit as u8)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The flags of a command are only built when it is used. A doc comment on a struct of flags
    /// would then take the place of the command's description.
    #[test]
    fn a_command_keeps_its_description() {
        let abouts = |cli: &clap::Command| {
            let commands = cli.get_subcommands().filter(|it| it.get_name() != "help");
            Vec::from_iter(commands.map(|it| it.get_about().map(ToString::to_string)))
        };
        let mut built = Cli::command();
        built.build();
        assert_eq!(abouts(&built), abouts(&Cli::command()));
    }
}
