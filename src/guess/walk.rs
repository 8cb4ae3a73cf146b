//! Greedy walks: towards tasks that no run has shown, or along a run that is known to finish.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap, VecDeque};

use crate::analysis::{Problem, Shown};
use crate::model::{PlaceKind, Run, State, Step, Target, TaskId, Transition, TransitionId};

/// A walk takes at most this many steps more than the net has transitions, three times over.
const EXTRA_STEPS: usize = 20;
/// The same where a loop may be counting.
const EXTRA_STEPS_WITH_DATA: usize = 10_000;

/// Runs that each reach one more of `targets` or, if it `keeps_all`, show a task not yet `fired`.
pub fn covering_runs(
    problem: &Problem,
    (mut fired, mut shown): (Vec<bool>, Shown),
    mut targets: Vec<&Target>,
    keeps_all: bool,
) -> Vec<Run> {
    let net = &problem.net;
    let ends = |id: TransitionId| {
        net.transitions[id].outputs.iter().any(|arc| net.places[arc.0].kind == PlaceKind::Final)
    };
    let to_end = distances(problem, ends);
    let extra = if problem.counts() { EXTRA_STEPS_WITH_DATA } else { EXTRA_STEPS };
    let (mut runs, most) = (Vec::new(), 3 * net.transitions.len() + extra);
    while keeps_all || !targets.is_empty() {
        let is_new =
            |id: TransitionId, fired: &[bool]| net.transitions[id].task.is_some_and(|t| !fired[t]);
        let to_new = distances(problem, |id| is_new(id, &fired));
        let mut run = Run { marking: net.least_marking(), ..Run::default() };
        let mut state = problem.interpreter().start(run.marking.clone(), &[]);
        let distance = |id: TransitionId| (to_new[id], to_end[id]);
        run.steps = walk(problem, &mut state, most, distance, |_| None, |_, _| false);
        let wanted = targets.len();
        targets.retain(|target| !problem.interpreter().is_at(&state, target));
        let telling = shown.note_run(net, &run, &mut fired);
        if targets.len() < wanted {
            runs.push(run);
        } else if telling == 0 {
            break;
        } else if keeps_all {
            run.steps.truncate(telling);
            runs.push(run);
        }
    }
    runs
}

/// A run to its end that tries to have all `tasks`.
pub fn run_through(problem: &Problem, tasks: &[TaskId]) -> Run {
    let net = &problem.net;
    let to_task = |&task: &TaskId| distances(problem, |id| net.transitions[id].task == Some(task));
    let to_tasks: Vec<Vec<usize>> = tasks.iter().map(to_task).collect();
    let rank = |id: TransitionId| {
        let distances = to_tasks.iter().map(|to_task| to_task[id]);
        (distances.clone().filter(|&it| it == usize::MAX).count(), distances.min())
    };
    let marking = net.least_marking();
    let mut state = problem.interpreter().start(marking.clone(), &[]);
    let most = 3 * net.transitions.len() + EXTRA_STEPS;
    let steps = walk(problem, &mut state, most, rank, |_| None, |_, _| false);
    Run { marking, values: Vec::new(), steps }
}

/// By transition, how many steps lie between it and one that `is_aim`.
fn distances(problem: &Problem, is_aim: impl Fn(TransitionId) -> bool) -> Vec<usize> {
    let transitions = &problem.net.transitions;
    let mut pending: VecDeque<_> = problem.net.transition_ids().filter(|&id| is_aim(id)).collect();
    let mut distances = vec![usize::MAX; transitions.len()];
    pending.iter().for_each(|&id| distances[id] = 0);
    let mut is_passed = vec![false; problem.net.places.len()];
    while let Some(id) = pending.pop_front() {
        for &(place, _) in &transitions[id].inputs {
            if std::mem::replace(&mut is_passed[place], true) {
                continue;
            }
            for &earlier in &problem.structure.uses.producers[place] {
                if distances[earlier] == usize::MAX {
                    distances[earlier] = distances[id] + 1;
                    pending.push_back(earlier);
                }
            }
        }
    }
    distances
}

/// A run that finishes, to be followed from states near its own.
pub struct Guide {
    /// The first firing of each transition, and its place in the run.
    firings: BTreeMap<TransitionId, (usize, Step)>,
    length: usize,
}

impl Guide {
    pub fn of(run: Run) -> Self {
        let length = run.steps.len();
        let firings = run.steps.into_iter().enumerate().rev().map(|it| (it.1.transition, it));
        Self { firings: firings.collect(), length }
    }

    /// A final state that can follow `state`.
    pub fn finish(&self, problem: &Problem, mut state: State) -> Option<State> {
        let net = &problem.net;
        let position = |id| self.firings.get(&id).map_or(usize::MAX, |it| it.0);
        let habit = |id| self.firings.get(&id).map(|it| &it.1);
        let has_finished = |last: &Transition, state: &State| {
            last.outputs.iter().any(|arc| net.places[arc.0].kind == PlaceKind::Final)
                && net.is_final(&state.marking)
        };
        if !net.is_final(&state.marking) {
            let most = self.length + 2 * net.transitions.len();
            walk(problem, &mut state, most, position, habit, has_finished);
        }
        net.is_final(&state.marking).then_some(state)
    }
}

/// Goes on from `state` until it `is_over`, or for about `most` steps.
///
/// It always takes the possible step that it has taken least, and of those the first by `rank`. It
/// aborts only if it must. A step has the performer and the values of its `habit` if it can.
pub fn walk<'a, Rank: Ord>(
    problem: &Problem,
    state: &mut State,
    most: usize,
    rank: impl Fn(TransitionId) -> Rank,
    habit: impl Fn(TransitionId) -> Option<&'a Step>,
    is_over: impl Fn(&Transition, &State) -> bool,
) -> Vec<Step> {
    let (net, interpreter) = (&problem.net, problem.interpreter());
    let (mut steps, mut taken) = (Vec::new(), vec![0_usize; net.transitions.len()]);
    if net.is_aborted(&state.marking) {
        return steps;
    }
    let entry = |id: TransitionId, taken: &[usize]| {
        Reverse((net.aborts(&net.transitions[id]), taken[id], rank(id), id))
    };
    let ready = net.steps().filter(|(_, transition)| transition.has_tokens(&state.marking));
    let mut queue: BinaryHeap<_> = ready.map(|(id, _)| entry(id, &taken)).collect();
    let mut waiting_for_data = BTreeSet::new();
    while let Some(Reverse((aborts, times, _, id))) = queue.pop() {
        let transition = &net.transitions[id];
        if times != taken[id] || !transition.has_tokens(&state.marking) {
            continue;
        }
        let actor = interpreter.guarded_turn(id).and_then(|turn| {
            let is_allowed = |&it: &_| interpreter.objections(state, turn, it).next().is_none();
            let usual = habit(id).and_then(|step| step.actor).filter(is_allowed);
            usual.or_else(|| interpreter.allowed(state, turn).next())
        });
        let values = habit(id).map(|step| step.values.clone()).unwrap_or_default();
        let step = Step { transition: id, actor, values };
        if interpreter.fire(state, &step).is_err() {
            waiting_for_data.extend(transition.guard.as_ref().map(|_| id));
            continue;
        }
        steps.push(step);
        taken[id] += 1;
        if aborts || steps.len() > most || is_over(transition, state) {
            break;
        }
        let consumers = &problem.structure.uses.consumers;
        let woken = transition.outputs.iter().flat_map(|arc| &consumers[arc.0]);
        queue.extend(woken.chain([&id]).map(|&id| entry(id, &taken)));
        if !transition.effects.is_empty() {
            let waiting = std::mem::take(&mut waiting_for_data);
            queue.extend(waiting.into_iter().map(|id| entry(id, &taken)));
        }
    }
    steps
}
