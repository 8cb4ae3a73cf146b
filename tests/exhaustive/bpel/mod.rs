//! BPEL processes, run as trees. No net is ever built.

mod engine;
pub mod generate;
mod isolation;
mod old;
mod scopes;
mod state;
mod tree;
mod write;

use self::engine::Engine;
use self::state::{Context, Run, Signal, Store};
use self::tree::{Activity, COUNTERS, Fault, ForEach, Kind, Process, Scope, VARIABLES};
use crate::case::Workflow;
use crate::policy::Vocabulary;
use crate::reference::{End, Facts, Graph, Move, Semantics};

/// A search goes no further than these.
const MOST_EVENTS: usize = 2;
const LARGEST_VALUE: i64 = 12;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum State {
    Running(Run, Store),
    /// With the variables' last values.
    Ended(End, Vec<i64>),
}

impl Semantics for Engine {
    type State = State;

    fn starts(&self) -> Vec<State> {
        let values = vec![0; if self.process.has_data { VARIABLES.len() } else { 0 }];
        vec![State::Running(Run::Ready(0), Store { values, ..Store::default() })]
    }

    fn moves(&self, state: &State) -> Vec<Move<State>> {
        let State::Running(run, store) = state else { return vec![] };
        let steps = self.steps(run, store, Context::of(&self.process)).into_iter().map(|step| {
            let to = match (step.signal, &step.run) {
                (Some(Signal::Fault(_) | Signal::Exit), _) => {
                    State::Ended(End::Aborted, step.store.values)
                }
                (_, Run::Done) => State::Ended(End::Final, step.store.values),
                _ => State::Running(step.run, step.store),
            };
            Move { task: step.task, prompt: step.prompt, to }
        });
        let eliminate =
            |store| Move { task: None, prompt: true, to: State::Running(run.clone(), store) };
        steps.chain(self.eliminations(store).into_iter().map(eliminate)).collect()
    }

    fn facts(&self, state: &State) -> Facts {
        match state {
            State::Ended(end, values) => {
                Facts { end: *end, numbers: values.clone(), ..Facts::default() }
            }
            State::Running(run, store) => Facts {
                numbers: store.values.clone(),
                beyond: run.most_events() > MOST_EVENTS
                    || store.installed.values().any(|scopes| scopes.len() > 4)
                    || store.values.iter().any(|value| value.abs() > LARGEST_VALUE),
                ..Facts::default()
            },
        }
    }
}

/// Two scopes in a row and then a fault. `t0` and `t2` are the work, which `t1` and `t3` undo.
pub fn undone_in_a_row() -> Workflow {
    let scope = |body, compensation| Kind::Scope(Scope { body, compensation, ..Scope::default() });
    let rows = [
        (scope(1, None), None, None),
        (Kind::Sequence(vec![2, 5, 8]), Some(0), None),
        (scope(3, Some(4)), Some(1), None),
        (Kind::Empty, Some(2), Some(0)),
        (Kind::Empty, Some(2), Some(1)),
        (scope(6, Some(7)), Some(1), None),
        (Kind::Empty, Some(5), Some(2)),
        (Kind::Empty, Some(5), Some(3)),
        (Kind::Throw(Fault::Own(0)), Some(1), None),
    ];
    let activity = |(kind, parent, task)| Activity { kind, parent, task, ..Activity::default() };
    let tasks = (0..4).map(|task| format!("t{task}")).collect();
    Process { activities: rows.map(activity).into(), tasks, ..Process::default() }.workflow()
}

impl Process {
    pub fn workflow(self) -> Workflow {
        let mut vocabulary = Vocabulary::of(self.tasks.clone());
        if self.has_data {
            vocabulary.numbers = COUNTERS.map(|counter| format!("${}", VARIABLES[counter])).into();
            vocabulary.initialisers = vec![vocabulary.names[0].clone()];
        }
        let is_sample = self.activities.iter().any(|activity| {
            matches!(activity.kind, Kind::ForEach(ForEach { parallel: true, count: None, .. }))
        });
        // Where an outer handler rings once, the reference is finite and the net has a bound.
        let has_events = |id| self.scope(id).is_some_and(|scope| !scope.events.is_empty());
        let is_nested = |id| has_events(id) && self.lineage(id).skip(1).any(has_events);
        let excuse = (0..self.activities.len()).any(is_nested).then_some("a bound");
        let xml = write::xml(&self);
        let files =
            vec![("process.bpel".into(), if self.is_old { old::respell(&xml) } else { xml })];
        Workflow {
            is_sample,
            excuse,
            ..Workflow::new(files, vocabulary, Graph::new(Engine::new(self)))
        }
    }
}
