//! A workflow: its net, the tasks that a policy can name, and what its reader had to assume.

use super::{Diagram, Elements, Net, TaskId, TransitionId, VarId, Variable};
use crate::source::Loc;

#[derive(Clone, Debug, Default)]
pub struct Workflow {
    pub name: String,
    pub net: Net,
    pub tasks: Vec<Task>,
    pub variables: Vec<Variable>,
    /// What was not understood or was approximated. Every report shows these.
    pub notes: Vec<Note>,
    /// Where the input is probably not what its author meant, so that a verdict may mislead.
    pub warnings: Vec<Note>,
    pub bounds: Vec<Bound>,
    /// Indices of the bounds that stand for a known number of runs, and may have fewer.
    pub uncounted: Vec<usize>,
    /// Steps that start one copy more than a bound allows. That copy only marks time, so that no
    /// state is stuck merely because the others are busy.
    pub overflows: Vec<TransitionId>,
    pub added_runs: Vec<AddedRuns>,
    pub diagram: Option<Diagram>,
    pub elements: Elements,
}

impl Workflow {
    pub fn task_ids(&self) -> impl Iterator<Item = TaskId> + Clone + use<> {
        super::ids(self.tasks.len())
    }

    pub fn variable_ids(&self) -> impl Iterator<Item = VarId> + Clone + use<> {
        super::ids(self.variables.len())
    }
}

#[derive(Clone, Debug, Default)]
pub struct Task {
    /// Unique, and as short as that allows. Traces show it and a policy can always use it.
    pub name: String,
    /// Other names for it, in falling order of strength: a reference means the tasks that have it
    /// in the strongest rank. Tasks may share these, which makes a reference ambiguous.
    pub aliases: Vec<Vec<String>>,
    pub loc: Loc,
    /// Set when its process runs in several instances, each with its own copy of the task.
    pub instance: Option<Instance>,
    /// Who performs it according to the workflow file.
    pub owners: Vec<Owner>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Instance {
    pub process: String,
    /// From 1.
    pub number: usize,
}

/// One thing that a workflow file says about who performs a task.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Owner {
    Role(String),
    User(String),
    /// An expression that is evaluated at run time.
    Computed(String),
    /// The name, operation or file of a human-task definition kept in another file.
    Definition(String),
    /// The lane that it is drawn in, which an engine ignores.
    Lane(String),
    /// Whoever starts the case at the event with this id. The expression is a `Computed` beside it.
    Initiator(String),
    /// Who must not perform it.
    Excluded(Box<Owner>),
    /// It is a BPMN user task, so somebody has to.
    Person,
    /// The engine runs it, so nobody has to.
    Engine,
}

impl Owner {
    /// The name or expression, as the file has it.
    pub fn text(&self) -> &str {
        match self {
            Self::Role(text)
            | Self::User(text)
            | Self::Computed(text)
            | Self::Definition(text)
            | Self::Initiator(text)
            | Self::Lane(text) => text,
            Self::Excluded(owner) => owner.text(),
            Self::Person | Self::Engine => "",
        }
    }
}

/// A sentence for the user, with the place that it is about.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Note {
    pub text: String,
    pub loc: Option<Loc>,
}

impl Note {
    pub fn new(text: impl Into<String>) -> Self {
        Self { text: text.into(), loc: None }
    }

    pub fn at(loc: &Loc, text: impl Into<String>) -> Self {
        Self { text: text.into(), loc: Some(loc.clone()) }
    }
}

/// Steps that the net has although an engine may not take them.
///
/// A run through them may not be real, and they may lead out of a state in which the engine is stuck.
/// A verdict that may rest on either says so. A choice between ways of which the engine takes one
/// hides no deadlock, and is a `free_choice` of its transitions instead.
#[derive(Clone, Debug)]
pub struct AddedRuns {
    /// Says what was assumed, such as "the signal 'stop' may come at any time".
    pub note: Note,
    pub transitions: Vec<TransitionId>,
}

/// A part of the workflow that can run any number of times at once, but a fixed number in the net.
///
/// More copies show nothing new if the copies cannot influence each other. That is so when the
/// reader leaves `interacting` false and no constraint or goal looks into `transitions`. Otherwise
/// a property that speaks of all runs cannot be proved.
#[derive(Clone, Debug)]
pub struct Bound {
    /// Says what was assumed, such as "at most 2 branches of forEach 'items' run at once".
    pub note: Note,
    pub transitions: Vec<TransitionId>,
    pub interacting: bool,
    /// A condition depends on what the copies write, so a proof must not depend on conditions.
    pub shares_data: bool,
}
