//! What goes into a formula.

use crate::model::{Access, Cast, Interpreter, Net, System, TaskId};
use crate::smt::Encoding;

/// What a formula is about. `net` is the workflow's net or a reduction of it.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub system: &'a System,
    pub access: &'a Access,
    pub net: &'a Net,
    pub cast: &'a Cast,
    pub encoding: Encoding,
}

impl<'a> Subject<'a> {
    pub fn interpreter(&self) -> Interpreter<'a> {
        Interpreter { system: self.system, access: self.access }
    }

    /// Whether the executions of `task` are kept apart by the steps that perform them.
    pub fn has_shifts(&self, task: TaskId) -> bool {
        self.cast.actors(task).is_some() && self.interpreter().has_conditions(task)
    }

    /// Whether users and roles are datatypes, which cannot be empty.
    pub fn is_quantified(&self) -> bool {
        let policy = &self.system.policy;
        self.encoding == Encoding::Quantified
            && self.cast.is_whole
            && !(policy.users.is_empty()
                || policy.roles.is_empty()
                || policy.permissions.is_empty())
    }
}

/// A goal's quantifiers have too many cases to write out.
#[derive(Clone, Copy, Debug)]
pub struct TooLarge;
