//! BPMN without its spellings: links, event sub-processes and compensation are already expressed
//! by the other constructs, and every reference is resolved.

use std::collections::{BTreeMap, BTreeSet};

use super::expression::{Language, Term};
use crate::model::{Note, Sort, Task, TaskId, Value};
use crate::read::Declared;
use crate::source::Loc;

/// Of sub-processes.
pub const MAX_NESTING: usize = 100;
/// Once calls and instances are unfolded.
pub const MAX_NODES: usize = 20_000;

/// The variables that an engine gives each activity that repeats.
pub const COUNTERS: [&str; 8] = [
    "loopCounter",
    "nrOfInstances",
    "nrOfActiveInstances",
    "nrOfCompletedInstances",
    "numberOfInstances",
    "numberOfActiveInstances",
    "numberOfCompletedInstances",
    "numberOfTerminatedInstances",
];

pub type NodeId = usize;
pub type ConditionId = usize;
pub type MessageId = usize;
/// The first node that throws the signal.
pub type SignalId = usize;

/// Whose meaning counts where engines depart from the standard.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Engine {
    /// Camunda 8, or a file that names no engine.
    #[default]
    Standard,
    Camunda7,
    /// Also Activiti.
    Flowable,
}

#[derive(Default)]
pub struct Model {
    pub engine: Engine,
    /// Whether the files ask the engine to put off some step.
    pub has_async_steps: bool,
    pub nodes: Vec<Node>,
    pub pools: Vec<Pool>,
    pub tasks: Vec<Task>,
    pub messages: Vec<Message>,
    /// By document and id.
    pub ids: BTreeMap<(usize, String), NodeId>,
    pub conditions: Vec<Condition>,
    /// By the first name of their paths.
    statements: BTreeMap<String, Vec<Statement>>,
    /// Whether code runs between tasks, and so may change any variable there.
    pub has_listeners: bool,
    /// The variables of the policy, each with the tasks of its `set-by`.
    pub declared: Vec<(Declared, Option<BTreeSet<TaskId>>)>,
    /// The texts of the policy that may name variables.
    pub formulas: Vec<String>,
    /// Whether the policy says where the tokens start.
    pub starts_midway: bool,
    pub notes: Vec<Note>,
    pub warnings: Vec<Note>,
}

/// An expression of which at least a part is understood.
pub struct Condition {
    pub language: Language,
    pub term: Term,
    pub process: NodeId,
    /// The variables that belong to an activity around it, and not to the process.
    pub locals: BTreeSet<String>,
}

/// What a form field, a mapping or the like says about a variable.
pub struct Statement {
    pub name: String,
    pub node: NodeId,
    pub loc: Loc,
    pub sort: Option<Sort>,
    pub values: Vec<Value>,
    pub write: Write,
}

#[derive(PartialEq, Eq)]
pub enum Write {
    Nothing,
    Any,
    Constant(Value),
}

/// A process that nothing calls.
pub struct Pool {
    pub root: NodeId,
    pub starts_itself: bool,
    /// Whether each instance must be told which of the start events it was made for.
    pub has_choice: bool,
}

pub struct Message {
    pub label: String,
    /// The pool of which it starts an instance.
    pub starts: Option<usize>,
    /// Whether it is there from the beginning, and has no sender.
    pub is_given: bool,
}

#[derive(Default)]
pub struct Node {
    /// Its name, or else its id.
    pub label: String,
    pub loc: Loc,
    pub kind: Kind,
    /// The process or sub-process in whose normal flow the file has it.
    pub parent: Option<NodeId>,
    pub process: NodeId,
    pub flows: Vec<Flow>,
    /// Whether the file gives its flows in two orders.
    pub has_unclear_order: bool,
    pub boundaries: Vec<NodeId>,
    pub repeat: Option<Repeat>,
    /// The completion condition if its repetition may stop, and else the loop condition.
    pub repeat_condition: Option<ConditionId>,
    pub is_skippable: bool,
    pub skip_condition: Option<ConditionId>,
    pub is_timer: bool,
    /// Set for a start event that the policy names: the task of whoever starts the case.
    pub initiates: Option<TaskId>,
    pub sends: Vec<MessageId>,
    /// It needs one of these. `None` stands for the open world, and an empty list for that alone.
    pub receives: Vec<Option<MessageId>>,
    /// Whether it receives after it has sent, and not before.
    pub awaits_reply: bool,
    /// Whether an engine comes to rest here, until a person acts or a timer is due.
    pub is_wait_state: bool,
    pub throws: Option<SignalId>,
    /// Set if it waits for that signal alone, and the signal is traced from where it is thrown.
    pub hears: Option<SignalId>,
    /// Set if what it waits for may never come, with the sentence that says so.
    pub assumption: Option<String>,
    /// What is cut short in it, as a predicate.
    pub bound: Option<Limit>,
}

#[derive(Clone, Copy)]
pub struct Limit {
    pub predicate: &'static str,
    /// Whether what lies beyond can matter to the rest of the process.
    pub interacting: bool,
}

#[derive(Default)]
pub enum Kind {
    Task(TaskId),
    /// A process or sub-process.
    Scope {
        nodes: Vec<NodeId>,
        /// Set if this is only what remains of that scope without its event sub-processes.
        rest_of: Option<NodeId>,
    },
    /// Runs the process with this root.
    Call(NodeId),
    Start(Catching),
    Boundary(Catching),
    /// An intermediate or end event that throws nothing, unless a message or signal.
    #[default]
    Event,
    /// An intermediate event that waits for something.
    Wait,
    Throw(Fault, Code),
    Terminate,
    /// Terminates the whole pool.
    TerminateAll,
    Exclusive,
    Parallel,
    Inclusive,
    EventBased,
    /// Passes its token on if the activity has completed and is not yet compensated.
    IfCompleted {
        activity: NodeId,
        /// Whether it passes on a token for each completion, and not one for all.
        each: bool,
    },
}

#[derive(Clone, Default)]
pub struct Catching {
    pub triggers: Vec<Trigger>,
    pub interrupts: bool,
}

#[derive(Clone, PartialEq, Eq)]
pub enum Trigger {
    /// A timer, condition, signal or message, and how often it can come, if that is known.
    Outside(Option<u64>),
    /// With this code, or with any.
    Fault(Fault, Option<String>),
    Compensation,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fault {
    Error,
    Escalation,
    Cancel,
}

#[derive(Clone)]
pub enum Code {
    /// `None` is a code that nothing names.
    Fixed(Option<String>),
    Computed,
}

#[derive(Clone)]
pub struct Flow {
    pub target: NodeId,
    pub when: When,
    pub condition: Option<ConditionId>,
    /// Its name or condition; may be empty.
    pub label: String,
    pub loc: Loc,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum When {
    Always,
    Conditional,
    Default,
}

#[derive(Clone, Copy)]
pub struct Repeat {
    pub least: u64,
    pub most: Option<u64>,
    pub is_parallel: bool,
    /// Whether it may end after any one run.
    pub may_stop: bool,
}

impl Limit {
    pub const UNTRACED: Self = Self {
        predicate: "may happen at any time: what it catches is not traced from where it is thrown",
        interacting: true,
    };
}

fn first_name(path: &str) -> &str {
    path.split('.').next().unwrap_or(path)
}

impl Model {
    pub fn state(&mut self, statement: Statement) {
        self.statements.entry(first_name(&statement.name).into()).or_default().push(statement);
    }

    /// Those on the variable `name`, and on what it is a part of.
    pub fn statements_on(&self, name: &str) -> impl Iterator<Item = &Statement> {
        let fits = |it: &&Statement| {
            name.strip_prefix(&it.name).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
        };
        self.statements.get(first_name(name)).into_iter().flatten().filter(fits)
    }

    /// Whether it sets its variable neither in a task nor as the process starts.
    pub fn writes_between_tasks(&self, statement: &Statement) -> bool {
        let node = &self.nodes[statement.node];
        let is_first = matches!(node.kind, Kind::Start(_)) && node.parent == Some(node.process);
        statement.write != Write::Nothing && !is_first && !matches!(node.kind, Kind::Task(_))
    }

    /// Adds a node that no element stands for, under the name of `like`.
    pub fn add_like(&mut self, like: NodeId, kind: Kind) -> NodeId {
        let Node { label, loc, process, is_timer, .. } = &self.nodes[like];
        self.nodes.push(Node {
            label: label.clone(),
            loc: loc.clone(),
            kind,
            process: *process,
            is_timer: *is_timer,
            ..Node::default()
        });
        self.nodes.len() - 1
    }

    /// `starts`, and the nodes to which flows and boundary events lead from them.
    pub fn reach(&self, starts: impl IntoIterator<Item = NodeId>) -> BTreeSet<NodeId> {
        let (mut found, mut pending) = (BTreeSet::new(), Vec::from_iter(starts));
        while let Some(id) = pending.pop() {
            if found.insert(id) {
                let node = &self.nodes[id];
                pending.extend(node.targets().chain(node.boundaries.iter().copied()));
            }
        }
        found
    }

    /// Puts `node` into the scope that holds `sibling`.
    pub fn put_beside(&mut self, sibling: NodeId, node: NodeId) {
        let parent = self.nodes[sibling].parent;
        self.nodes[node].parent = parent;
        if let Some(Kind::Scope { nodes, .. }) = parent.map(|id| &mut self.nodes[id].kind) {
            nodes.push(node);
        }
    }

    pub fn connect(&mut self, source: NodeId, target: NodeId) {
        let loc = self.nodes[source].loc.clone();
        self.nodes[source].flows.push(Flow {
            target,
            when: When::Always,
            condition: None,
            label: String::new(),
            loc,
        });
    }
}

impl Node {
    pub fn targets(&self) -> impl Iterator<Item = NodeId> {
        self.flows.iter().map(|flow| flow.target)
    }

    pub fn children(&self) -> &[NodeId] {
        match &self.kind {
            Kind::Scope { nodes, .. } => nodes,
            _ => &[],
        }
    }

    pub fn task(&self) -> Option<TaskId> {
        match self.kind {
            Kind::Task(task) => Some(task),
            _ => self.initiates,
        }
    }

    pub fn is_activity(&self) -> bool {
        matches!(self.kind, Kind::Task(..) | Kind::Scope { .. } | Kind::Call(_))
    }

    pub fn catching(&self) -> Option<&Catching> {
        match &self.kind {
            Kind::Start(catching) | Kind::Boundary(catching) => Some(catching),
            _ => None,
        }
    }
}

impl Catching {
    pub fn catches_faults(&self) -> bool {
        self.triggers.iter().any(|trigger| matches!(trigger, Trigger::Fault(..)))
    }

    /// `Some` if it can come from outside, with how often.
    pub fn outside(&self) -> Option<Option<u64>> {
        let counts = self.triggers.iter().filter_map(|trigger| match trigger {
            Trigger::Outside(count) => Some(*count),
            _ => None,
        });
        counts.reduce(|_, _| None)
    }
}
