//! BPMN models, run as the token game of docs/bpmn.md with a real tree of activity instances.

pub mod conditions;
mod gateways;
pub mod generate;
mod signals;
mod tokens;
mod write;

use crate::case::Workflow;
use crate::policy::Vocabulary;
use crate::reference::Graph;

type Id = usize;

#[derive(Clone, Default)]
pub struct Model {
    nodes: Vec<Node>,
    flows: Vec<Flow>,
    /// From one node to another.
    messages: Vec<(Id, Id)>,
    /// A task, and the task that compensates it.
    handlers: Vec<(Id, Id)>,
    tasks: usize,
    /// Whether tokens may meet in ways that no nesting of blocks would allow.
    is_astray: bool,
    has_cycle: bool,
    data: conditions::Data,
}

#[derive(Clone, Copy)]
struct Node {
    kind: Kind,
    /// The pool or sub-process around it; a pool is around itself.
    within: Id,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Pool,
    /// A process that is only called.
    Called,
    Start,
    End,
    Terminate,
    ErrorEnd(usize),
    Task {
        task: usize,
        is_service: bool,
        repeat: Repeat,
    },
    Sub(Repeat),
    Call(Id, Repeat),
    Escalate,
    /// Throws the one signal.
    Announce,
    /// Waits for it.
    Listen,
    Compensate,
    EventSub(Trigger),
    Boundary(Id, Trigger),
    /// A timer, unless it sends or takes a message.
    Event,
    Exclusive,
    Parallel,
    Inclusive,
    EventBased,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Trigger {
    Timer {
        interrupts: bool,
    },
    Escalation {
        interrupts: bool,
    },
    /// It interrupts.
    Signal,
    /// One code, or all.
    Error(Option<usize>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Repeat {
    Once,
    Loop { test_before: bool, most: Option<usize> },
    Instances { parallel: bool, count: usize, may_end_early: bool },
}

#[derive(Clone, Copy)]
struct Flow {
    from: Id,
    to: Id,
    guard: Guard,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Guard {
    Always,
    Condition,
    Default,
}

impl Model {
    fn kind(&self, id: Id) -> Kind {
        self.nodes[id].kind
    }

    fn nodes_where(&self, test: impl Fn(Node) -> bool) -> Vec<Id> {
        (0..self.nodes.len()).filter(|&id| test(self.nodes[id])).collect()
    }

    fn flows_where(&self, test: impl Fn(Flow) -> bool) -> Vec<usize> {
        (0..self.flows.len()).filter(|&flow| test(self.flows[flow])).collect()
    }

    /// What holds the nodes that run in an activity.
    fn container(&self, activity: Id) -> Id {
        if let Kind::Call(process, _) = self.kind(activity) { process } else { activity }
    }

    fn sends(&self, id: Id) -> bool {
        self.messages.iter().any(|message| message.0 == id)
    }

    fn receives(&self, id: Id) -> bool {
        self.messages.iter().any(|message| message.1 == id)
    }

    fn has(&self, test: impl Fn(Kind) -> bool) -> bool {
        self.nodes.iter().any(|node| test(node.kind))
    }

    fn starts_by_message(&self) -> bool {
        self.messages.iter().any(|&(_, to)| self.kind(to) == Kind::Start)
    }

    pub fn workflow(self) -> Workflow {
        let vocabulary = Vocabulary::of((0..self.tasks).map(|task| format!("t{task}")).collect());
        let files = vec![("model.bpmn".into(), self.xml())];
        let adds_tokens = self.has(Kind::adds_tokens);
        let may_overlap = self.is_astray || self.starts_by_message();
        let repeats = self.has_cycle || self.has(|kind| kind.repeat() != Repeat::Once);
        let escalates = Trigger::Escalation { interrupts: false };
        let tasks_add_tokens =
            self.has(|kind| matches!(kind, Kind::Boundary(_, t) if t == escalates));
        let is_bounded = may_overlap || (adds_tokens && repeats) || tasks_add_tokens;
        let refusals: &[&str] = if self.is_astray || self.has_cycle { &["piles up"] } else { &[] };
        Workflow {
            excuse: is_bounded.then_some("a bound"),
            refusals,
            ..Workflow::new(files, vocabulary, Graph::new(self))
        }
    }
}

impl Trigger {
    fn interrupts(self) -> bool {
        !matches!(self, Self::Timer { interrupts: false } | Self::Escalation { interrupts: false })
    }
}

impl Kind {
    fn adds_tokens(self) -> bool {
        matches!(self, Self::Boundary(_, trigger) | Self::EventSub(trigger) if !trigger.interrupts())
    }

    fn repeat(self) -> Repeat {
        match self {
            Self::Task { repeat, .. } | Self::Sub(repeat) | Self::Call(_, repeat) => repeat,
            _ => Repeat::Once,
        }
    }
}
