//! The state of a running process: what is left of its tree, and its links, handlers and variables.

use std::collections::{BTreeMap, BTreeSet};

use super::tree::{Fault, Id, LinkId, Process, Scope};

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Run {
    Done,
    /// Waits for its incoming links.
    Joining(Id),
    Ready(Id),
    /// A serial `forEach` over data, between two rounds.
    Counting(Id),
    /// Has ended, and has yet to set its outgoing links.
    Leaving(Id),
    Raising(Fault),
    /// A structured activity, how far it has come, and its running children.
    Within(Id, Progress, Vec<Run>),
    Scope(Id, Phase, Vec<Run>),
    /// One of several simultaneous runs of the same activities.
    Lane(usize, Box<Run>),
    /// Runs of no activity in particular, side by side.
    Together(Vec<Run>),
    /// Compensates these scopes, then ends the activity that asked for it, if any did.
    Undoing(Option<Id>, Vec<(Installed, Option<Run>)>),
    /// A handler of this scope.
    Handler(Id, Box<Run>),
    /// The body of a scope with event handlers, which are disabled a step after it ends.
    Listening(Box<Run>),
    /// Cannot be terminated, and keeps its faults to itself.
    Shielded(Box<Run>),
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Progress {
    pub ended: usize,
    /// The branches of a `forEach` that count towards its completion condition.
    pub counted: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Phase {
    /// The body comes first, then the running event handlers.
    Active {
        alarm_rang: bool,
    },
    /// Waits for what it has terminated: after a fault, or because it is being terminated itself.
    Stopping(Option<Fault>),
    Handling(Fault),
    Terminating,
}

/// A scope that has completed, with those that completed in it.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Installed {
    pub scope: Id,
    pub inner: Vec<Installed>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Status {
    Open,
    /// Its source will not run. It becomes false once no control dependency forbids that.
    Doomed,
    Set(bool),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Lock {
    /// The scope does nothing until it has the lock.
    Wanted,
    Held,
    /// Held, although it is no longer needed.
    Kept,
}

/// Tells simultaneous runs of one activity apart.
pub type Lane = u64;

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Store {
    /// The links of the flows that are running.
    pub links: BTreeMap<(LinkId, Lane), Status>,
    /// By enclosing scope, in order of completion.
    pub installed: BTreeMap<(Id, Lane), Vec<Installed>>,
    pub values: Vec<i64>,
    /// The links that their targets cannot see, since an isolated scope has yet to end.
    pub hidden: BTreeSet<(LinkId, Lane)>,
    /// By isolated scope.
    pub locks: BTreeMap<Id, Lock>,
}

#[derive(Clone, Copy, Default)]
pub struct Context {
    pub lane: Lane,
    /// Where a scope that completes is installed; nowhere in a handler.
    pub enclosing: Option<(Id, Lane)>,
    /// The scope whose handler this is.
    pub handling: (Id, Lane),
    pub caught: Option<Fault>,
    /// Which of `PARTNER_FAULTS` some handler would catch.
    pub awaited: [bool; 3],
}

/// What an `invoke` can fail with: none of the engine's own faults.
const PARTNER_FAULTS: [Fault; 3] = [Fault::Own(0), Fault::Own(1), Fault::Other];

impl Context {
    /// Any fault can start a compensation or termination handler, whether it is caught or not.
    pub fn of(process: &Process) -> Self {
        let mut scopes = (0..process.activities.len()).filter_map(|id| process.scope(id));
        let cleans_up = scopes.any(|scope| scope.compensation.or(scope.termination).is_some());
        Self { awaited: [false, false, cleans_up], ..Self::default() }
    }

    /// A fault of the engine's own, if some handler would see it.
    pub fn engine_fault(self) -> Option<Fault> {
        self.awaited[2].then_some(Fault::Other)
    }

    pub fn catching(mut self, scope: &Scope) -> Self {
        for (awaited, fault) in self.awaited.iter_mut().zip(PARTNER_FAULTS) {
            *awaited |= scope.catches.iter().any(|catch| catch.0.unwrap_or(Fault::Other) == fault);
        }
        self
    }

    pub fn invoke_faults(self) -> impl Iterator<Item = Fault> {
        PARTNER_FAULTS.into_iter().zip(self.awaited).filter_map(|(fault, is)| is.then_some(fault))
    }

    pub fn in_lane(self, slot: usize) -> Self {
        Self { lane: self.lane * 32 + slot as Lane + 1, ..self }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Signal {
    Fault(Fault),
    Exit,
    /// This scope has ended through a fault handler.
    Recovered(Id),
}

/// One step, as far as it has been carried out from the inside of the tree outwards.
#[derive(Clone)]
pub struct Step {
    pub task: Option<usize>,
    pub prompt: bool,
    pub run: Run,
    pub store: Store,
    pub signal: Option<Signal>,
}

impl Step {
    pub fn engine(store: &Store) -> Self {
        Self { task: None, prompt: true, run: Run::Done, store: store.clone(), signal: None }
    }

    /// A step that takes its time, performing `task` if there is one.
    pub fn action(task: Option<usize>, store: &Store) -> Self {
        Self { task, prompt: false, ..Self::engine(store) }
    }

    pub fn then(mut self, next: impl FnOnce(&mut Store) -> Run) -> Self {
        self.run = next(&mut self.store);
        self
    }

    pub fn is_interrupted(&self) -> bool {
        matches!(self.signal, Some(Signal::Fault(_) | Signal::Exit))
    }
}

impl Run {
    /// The most simultaneous runs of event handlers in any one scope.
    pub fn most_events(&self) -> usize {
        let most = |runs: &[Self]| runs.iter().map(Self::most_events).max().unwrap_or(0);
        match self {
            Self::Scope(_, Phase::Active { .. }, runs) => most(runs).max(runs.len() - 1),
            Self::Within(_, _, runs) | Self::Scope(_, _, runs) | Self::Together(runs) => most(runs),
            Self::Lane(_, run)
            | Self::Handler(_, run)
            | Self::Listening(run)
            | Self::Shielded(run) => run.most_events(),
            _ => 0,
        }
    }
}

pub fn are_done(runs: &[Run]) -> bool {
    runs.iter().all(|run| *run == Run::Done)
}

/// `Done` stays `Done`.
pub fn wrapped(run: Run, wrap: impl FnOnce(Box<Run>) -> Run) -> Run {
    if run == Run::Done { run } else { wrap(Box::new(run)) }
}
