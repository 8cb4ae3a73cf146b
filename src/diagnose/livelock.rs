//! Says what goes round in a livelock, and what keeps the case from getting out.

use std::collections::{BTreeMap, BTreeSet};

use super::MAX_REASONS;
use super::explain::refusal;
use crate::analysis::Problem;
use crate::guess::walk;
use crate::model::{Note, State, TaskId, TransitionId};
use crate::words::list;

/// A walk takes this many steps more than four times those of the net.
const EXTRA_STEPS: usize = 200;

/// For a `state` from which no run halts: the explanation, and the tasks that repeat.
pub fn explain(problem: &Problem, mut state: State) -> (Vec<Note>, Vec<TaskId>) {
    let (model, net) = (problem.interpreter(), &problem.net);
    // The first walk passes what happens only once, and the second goes round.
    let most = 4 * net.transitions.len() + EXTRA_STEPS;
    walk(problem, &mut state, most, |_| (), |_| None, |_, _| false);
    let steps = walk(problem, &mut state.clone(), most, |_| (), |_| None, |_, _| false);
    let mut firings: BTreeMap<TransitionId, usize> = BTreeMap::new();
    steps.iter().for_each(|step| *firings.entry(step.transition).or_default() += 1);
    let repeated = steps.iter().map(|step| step.transition).filter(|id| firings[id] > 1);
    let repeated: Vec<_> = repeated.map(|id| &net.transitions[id]).collect();
    let mut seen = BTreeSet::new();
    let cycle: Vec<TaskId> =
        repeated.iter().filter_map(|it| it.task).filter(|&it| seen.insert(it)).collect();

    let (mut barred, mut conditions) = (BTreeMap::new(), BTreeSet::new());
    for step in &steps {
        let marked = net.transitions[step.transition].outputs.iter().map(|arc| arc.0);
        let near = marked.chain(net.place_ids().filter(|_| std::ptr::eq(step, &steps[0])));
        if model.fire(&mut state, step).is_err() {
            break;
        }
        for &id in near.flat_map(|place| &problem.structure.uses.consumers[place]) {
            if firings.contains_key(&id) || !net.transitions[id].has_tokens(&state.marking) {
                continue;
            }
            match model.guarded_turn(id).filter(|_| model.is_ready(&state, id)) {
                Some(turn) if !barred.contains_key(&turn.task) && !model.can_fire(&state, id) => {
                    barred.insert(turn.task, refusal(problem, &state, turn));
                }
                // The cases of a rule's condition are no condition of the workflow.
                None if net.transitions[id].task.is_some_and(|it| model.has_conditions(it)) => {}
                _ => conditions.extend((!model.is_ready(&state, id)).then_some(id)),
            }
        }
    }

    let text = match cycle[..] {
        [] => "The case can never end: the engine goes round a loop for ever.".into(),
        [only] => format!("The case can never end: {} repeats for ever.", problem.task_name(only)),
        _ => format!(
            "The case can never end: {} repeat for ever.",
            list(cycle.iter().map(|&it| problem.task_name(it)))
        ),
    };
    let loc = cycle.first().map(|&task| problem.system.workflow.tasks[task].loc.clone());
    let mut notes =
        vec![Note { text, loc: loc.or_else(|| repeated.iter().find_map(|it| it.loc.clone())) }];
    notes.extend(barred.into_iter().map(|(task, Note { text, loc })| Note {
        text: format!(
            "{} could lead out, but nobody may do it, because {text}.",
            problem.task_name(task)
        ),
        loc,
    }));
    let places =
        BTreeSet::from_iter(conditions.into_iter().map(|id| net.transitions[id].loc.clone()));
    let text = "A way that could lead out has a condition which stays false.";
    notes.extend(places.into_iter().map(|loc| Note { text: text.into(), loc }));
    if notes.len() == 1 {
        notes.push(Note::new("No step that leads out of this loop can be reached."));
    }
    notes.truncate(MAX_REASONS);
    (notes, cycle)
}
