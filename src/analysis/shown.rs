//! Which tasks are known to take part in some run.

use std::rc::Rc;

use crate::model::{Net, Run, TransitionId};

#[derive(Clone)]
pub struct Shown {
    /// By transition, others that fire in some run if it does.
    consequences: Rc<[Vec<TransitionId>]>,
    /// By transition, whether a run has it or implies it.
    pub steps: Vec<bool>,
}

impl Shown {
    /// Of each pair in `implications`, the second fires in some run if the first does.
    pub fn new(net: &Net, implications: &[[TransitionId; 2]]) -> Self {
        let mut consequences = vec![Vec::new(); net.transitions.len()];
        implications.iter().for_each(|&[cause, effect]| consequences[cause].push(effect));
        Self { consequences: consequences.into(), steps: vec![false; net.transitions.len()] }
    }

    /// Marks in `tasks` those that `step` shows or implies. False if none of them is new.
    fn note(&mut self, net: &Net, step: TransitionId, tasks: &mut [bool]) -> bool {
        let (mut pending, mut is_news) = (vec![step], false);
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut self.steps[id], true) {
                pending.extend(&self.consequences[id]);
                let task = net.transitions[id].task;
                is_news |= task.is_some_and(|task| !std::mem::replace(&mut tasks[task], true));
            }
        }
        is_news
    }

    /// Notes all steps of `run`, and says how many it takes to show all that is new in it.
    pub fn note_run(&mut self, net: &Net, run: &Run, tasks: &mut [bool]) -> usize {
        let steps = run.steps.iter().zip(1..);
        let news = steps.filter(|(step, _)| self.note(net, step.transition, tasks));
        news.fold(0, |_, (_, length)| length)
    }
}
