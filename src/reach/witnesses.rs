//! What runs have shown. Only the plain interpreter decides that, whatever a formula said.

use std::rc::Rc;

use super::Witness;
use crate::analysis::{Problem, Shown};
use crate::model::{Interpreter, Run, State, Target};
use crate::reduce::Folded;

/// Every prefix of a run is looked at if steps times the size of the system is at most this.
const PREFIX_EFFORT: usize = 500_000;

pub struct Witnesses {
    /// Each with the first run seen to reach it.
    watched: Vec<(Target, Option<Run>)>,
    /// By task, whether it has run, or `folded` shows that it can.
    pub fired: Vec<bool>,
    pub shown: Shown,
    pub folded: Option<Rc<Folded>>,
    /// The runs that were the first to show a task.
    pub covering: Vec<Witness>,
}

impl Witnesses {
    pub fn new(problem: &Problem, targets: &[Target]) -> Self {
        let watched = targets.iter().map(|target| (target.clone(), None)).collect();
        Self {
            watched,
            fired: problem.interpreter().start(Vec::new(), &[]).done,
            shown: Shown::new(&problem.net, &[]),
            folded: None,
            covering: Vec::new(),
        }
    }

    /// From now on, a run also shows the tasks that follow from its steps by this fold.
    pub fn infer_with(&mut self, problem: &Problem, folded: Rc<Folded>) {
        self.shown = Shown::new(&problem.net, &folded.implications);
        self.folded = Some(folded);
    }

    pub fn watch(&mut self, target: &Target) {
        if self.watched.iter().all(|(watched, _)| watched != target) {
            self.watched.push((target.clone(), None));
        }
    }

    /// Stops looking for `target`. A run that may prove a property is remembered.
    pub fn release(&mut self, target: &Target) {
        let is_kept = |run: &Option<Run>| run.is_some() && !matches!(target, Target::Fires(_));
        self.watched.retain(|(watched, run)| watched != target || is_kept(run));
    }

    pub fn get(&self, target: &Target) -> Option<&Run> {
        self.watched.iter().find(|(watched, _)| watched == target)?.1.as_ref()
    }

    pub fn has(&self, target: &Target) -> bool {
        self.get(target).is_some()
    }

    /// It changes whenever a run shows something new.
    pub fn count(&self) -> usize {
        self.covering.len() + self.watched.iter().filter(|(_, run)| run.is_some()).count()
    }

    pub fn missing(&self) -> impl Iterator<Item = &Target> {
        self.watched.iter().filter(|(_, run)| run.is_none()).map(|(target, _)| target)
    }

    /// Replays `run` and takes note of its last state, or of all if `prefixes` and that is cheap.
    pub fn observe(&mut self, problem: &Problem, run: &Run, prefixes: bool) -> Result<(), String> {
        let interpreter = problem.interpreter();
        let (end, mut run) = interpreter.replay(run)?;
        for step in &mut run.steps {
            step.values.retain(|(variable, _)| problem.relevant.contains(variable));
        }
        let size = problem.net.places.len() + problem.system.policy.users.len().pow(2);
        if prefixes && run.steps.len().saturating_mul(size) <= PREFIX_EFFORT {
            let mut state = interpreter.start(run.marking.clone(), &run.values);
            for (length, step) in run.steps.iter().enumerate() {
                self.look(interpreter, &state, &run, length);
                interpreter.fire(&mut state, step)?;
            }
        }
        self.look(interpreter, &end, &run, run.steps.len());
        self.note_tasks(problem, run.into());
        Ok(())
    }

    pub fn note_tasks(&mut self, problem: &Problem, witness: Witness) {
        if self.shown.note_run(&problem.net, &witness.run, &mut self.fired) > 0 {
            self.covering.push(witness);
        }
    }

    fn look(&mut self, interpreter: Interpreter, state: &State, run: &Run, length: usize) {
        for (target, found) in &mut self.watched {
            if found.is_none() && interpreter.is_at(state, target) {
                let (marking, values) = (run.marking.clone(), run.values.clone());
                *found = Some(Run { marking, values, steps: run.steps[..length].to_vec() });
            }
        }
    }
}
