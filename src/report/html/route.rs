//! When a run passes each part of the net, counted in tasks as the reader sees them.
//!
//! An engine step has the number of the task after it. What follows the last task, and whatever is
//! wrong in the end, has the number after that.

use std::collections::{BTreeMap, BTreeSet};

use crate::model::{Net, PlaceId, PlaceKind, Property, Run, TaskId, TransitionId};
use crate::property::Report;
use crate::report::Findings;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Part {
    Place(PlaceId),
    Transition(TransitionId),
    /// The arc from a transition to a place.
    Output(TransitionId, PlaceId),
    /// The arc from a place to a transition.
    Input(PlaceId, TransitionId),
    /// A task as such, which may have no transition.
    Task(TaskId),
    /// The way of a token through engine steps alone.
    Between(Stop, Stop),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stop {
    Start,
    Task(TaskId),
    End,
}

#[derive(Default)]
pub struct Route {
    pub passed: BTreeMap<Part, BTreeSet<usize>>,
    /// The numbers of the steps that perform tasks.
    pub tasks: BTreeMap<TransitionId, Vec<usize>>,
    pub faults: BTreeSet<Part>,
    /// The number after that of the last task.
    pub end: usize,
    marking: Vec<u64>,
}

impl Route {
    pub fn of_run(net: &Net, run: &Run) -> Self {
        let mut route = Self { end: 1, marking: run.marking.clone(), ..Self::default() };
        // By place, where its tokens last stopped.
        let mut origins = vec![BTreeSet::new(); net.places.len()];
        for place in net.place_ids().filter(|&place| run.marking[place] > 0) {
            route.passed.entry(Part::Place(place)).or_default().insert(0);
            origins[place].insert(Stop::Start);
        }
        for id in run.steps.iter().map(|step| step.transition) {
            let transition = &net.transitions[id];
            let inputs = transition.inputs.iter().map(|arc| Part::Input(arc.0, id));
            let outputs = transition.outputs.iter();
            let outputs = outputs.flat_map(|arc| [Part::Output(id, arc.0), Part::Place(arc.0)]);
            for part in inputs.chain(outputs).chain([Part::Transition(id)]) {
                route.passed.entry(part).or_default().insert(route.end);
            }
            // An abridged run may leave out the rounds that bring a step its tokens.
            for &(place, weight) in &transition.inputs {
                route.marking[place] = route.marking[place].max(weight);
            }
            transition.move_tokens(&mut route.marking);
            route.trace_origins(net, id, &mut origins);
            if transition.task.is_some() {
                route.tasks.entry(id).or_default().push(route.end);
                route.end += 1;
            }
        }
        route
    }

    fn trace_origins(&mut self, net: &Net, id: TransitionId, origins: &mut [BTreeSet<Stop>]) {
        let transition = &net.transitions[id];
        let mut from = BTreeSet::new();
        for &(place, _) in transition.inputs.iter().filter(|arc| transition.change(arc.0) < 0) {
            from.extend(&origins[place]);
            origins[place].retain(|_| self.marking[place] > 0);
        }
        let mut arrive = |from: &BTreeSet<Stop>, to: Stop| {
            for &stop in from {
                self.passed.entry(Part::Between(stop, to)).or_default().insert(self.end);
            }
        };
        if let Some(task) = transition.task.map(Stop::Task) {
            arrive(&from, task);
            from = BTreeSet::from([task]);
        }
        for &(place, _) in transition.outputs.iter().filter(|arc| transition.change(arc.0) > 0) {
            origins[place].extend(&from);
            if net.places[place].kind == PlaceKind::Final {
                arrive(&from, Stop::End);
            }
        }
    }

    pub fn of_failure(findings: &Findings<'_>, report: &Report) -> Self {
        let net = &findings.system.workflow.net;
        let transitions = || net.steps();
        let Some(run) = &report.run else {
            let dead: BTreeSet<_> = report.dead_tasks.iter().collect();
            let dead = transitions().filter(|(_, t)| t.task.is_some_and(|it| dead.contains(&it)));
            return Self {
                faults: dead
                    .map(|(id, _)| Part::Transition(id))
                    .chain(report.dead_tasks.iter().map(|&task| Part::Task(task)))
                    .collect(),
                ..Self::default()
            };
        };
        let mut route = Self::of_run(net, run);
        let marking = report.end.as_ref().unwrap_or(&route.marking);
        route.faults = match report.property {
            Property::DeadlockFree => stuck(net, marking),
            Property::NoGarbage => net.garbage(marking).into_iter().map(Part::Place).collect(),
            Property::LivelockFree => {
                let repeats = |task: &TaskId| report.cycle.contains(task);
                let steps = transitions().filter(|(_, it)| it.task.as_ref().is_some_and(repeats));
                let tasks = report.cycle.iter().map(|&task| Part::Task(task));
                steps.map(|(id, _)| Part::Transition(id)).chain(tasks).collect()
            }
            _ => BTreeSet::new(),
        };
        route
    }
}

/// The steps that have their tokens but cannot fire, or else those that wait, or else the tokens.
fn stuck(net: &Net, marking: &[u64]) -> BTreeSet<Part> {
    let is_left =
        |place: PlaceId| marking[place] > 0 && net.places[place].kind == PlaceKind::Ordinary;
    let transitions = || net.steps();
    let blocked = transitions().filter(|(_, transition)| transition.has_tokens(marking));
    let blocked: BTreeSet<Part> = blocked.map(|(id, _)| Part::Transition(id)).collect();
    if !blocked.is_empty() {
        return blocked;
    }
    let waiting = transitions().filter(|(_, t)| t.inputs.iter().any(|arc| is_left(arc.0)));
    let left = net.place_ids().filter(|&place| is_left(place)).map(Part::Place);
    waiting.map(|(id, _)| Part::Transition(id)).chain(left).collect()
}
