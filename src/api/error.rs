//! The library's one error.

use crate::smt::Failure;
use crate::{case, choice};

/// Why a call gave no answer. It displays as the command line would put it, with the remedy.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// The kinds of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file cannot be read or is wrong, or a name or an option is unknown or out of range.
    Input,
    /// The step cannot happen now, or not with this performer.
    Refused,
    /// A limit was met before the answer was known.
    Undecided,
    /// A solver is missing, failed, or contradicts its own model.
    Solver,
    /// The operating system gave no thread.
    System,
}

impl Error {
    /// What kind of error it is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(super) fn new(kind: ErrorKind, message: impl ToString) -> Self {
        Self { kind, message: message.to_string().trim_end().into() }
    }

    pub(super) fn input(message: impl ToString) -> Self {
        Self::new(ErrorKind::Input, message)
    }

    pub(super) fn solver(failure: Failure) -> Self {
        Self::new(ErrorKind::Solver, failure)
    }

    pub(super) fn no_thread(why: std::io::Error) -> Self {
        Self::new(ErrorKind::System, format!("cannot start a thread: {why}"))
    }

    pub(super) fn of_choice(error: choice::Error) -> Self {
        match error {
            choice::Error::Unreadable(_) => Self::input(error),
            choice::Error::Missing(failure) => Self::solver(failure),
        }
    }

    pub(super) fn of_step(error: case::Error) -> Self {
        match error {
            case::Error::Refused(why) => Self::new(ErrorKind::Refused, why),
            case::Error::Undecided(why) => Self::new(ErrorKind::Undecided, why),
            case::Error::Solver(failure) => Self::solver(failure),
        }
    }
}
