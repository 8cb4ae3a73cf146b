//! Which transitions touch each place, variable and task of a net.

use std::collections::BTreeSet;
use std::sync::OnceLock;

use super::commute::commute;
use super::{Expr, Net, TransitionId, Workflow};

/// Each list is in order and without repeats.
#[derive(Default)]
pub struct Uses {
    /// By place.
    pub producers: Vec<Vec<TransitionId>>,
    pub consumers: Vec<Vec<TransitionId>>,
    /// By variable.
    pub readers: Vec<Vec<TransitionId>>,
    pub writers: Vec<Vec<TransitionId>>,
    /// By task.
    pub performing: Vec<Vec<TransitionId>>,
    clashes: Vec<OnceLock<Vec<TransitionId>>>,
}

impl Uses {
    /// `net` is that of `workflow`, or a reduction of it.
    pub fn of(net: &Net, workflow: &Workflow) -> Self {
        let lists = |count| vec![Vec::new(); count];
        let mut uses = Self {
            producers: lists(net.places.len()),
            consumers: lists(net.places.len()),
            readers: lists(workflow.variables.len()),
            writers: lists(workflow.variables.len()),
            performing: lists(workflow.tasks.len()),
            clashes: vec![OnceLock::new(); net.transitions.len()],
        };
        for (id, transition) in net.steps() {
            transition.inputs.iter().for_each(|arc| uses.consumers[arc.0].push(id));
            transition.outputs.iter().for_each(|arc| uses.producers[arc.0].push(id));
            let read = transition.expressions().flat_map(Expr::variables);
            read.for_each(|variable| uses.readers[variable].push(id));
            transition.effects.iter().for_each(|effect| uses.writers[effect.0].push(id));
            transition.task.into_iter().for_each(|task| uses.performing[task].push(id));
        }
        uses.readers.iter_mut().for_each(Vec::dedup);
        uses
    }

    /// The other steps of `net` whose order with `id` may matter to the data.
    pub fn clashes(&self, net: &Net, id: TransitionId) -> &[TransitionId] {
        self.clashes[id].get_or_init(|| {
            let step = &net.transitions[id];
            let written = || step.effects.iter().map(|effect| effect.0);
            let touched = step.expressions().flat_map(Expr::variables).chain(written());
            let writers = touched.flat_map(|variable| &self.writers[variable]);
            let others = writers.chain(written().flat_map(|variable| &self.readers[variable]));
            let clashes =
                |&other: &TransitionId| other != id && !commute(step, &net.transitions[other]);
            BTreeSet::from_iter(others.copied()).into_iter().filter(clashes).collect()
        })
    }
}
