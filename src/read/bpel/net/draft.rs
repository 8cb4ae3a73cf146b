//! The net while it is being built, and how it is tidied at the end.
//!
//! The translation adds places and steps freely. What can never be marked or fire is dropped, and
//! glue is merged into the steps before it, so the finished net has only what matters.

use std::collections::BTreeMap;

use super::super::memory::Store;
use super::super::tree::Id;
use super::super::wiring::InstanceId;
use super::port::Port;
use crate::model::{Expr, Note, PlaceId, PlaceKind, TaskId};

pub type StepId = usize;
pub type Arcs = BTreeMap<PlaceId, u64>;

/// What a place or step is for.
#[derive(Clone, Copy)]
pub struct Origin {
    pub instance: InstanceId,
    pub activity: Id,
    pub role: &'static str,
}

pub struct Slot {
    pub origin: Origin,
    pub kind: PlaceKind,
    pub is_marked: bool,
}

#[derive(Clone)]
pub struct Step {
    pub origin: Origin,
    pub inputs: Arcs,
    pub outputs: Arcs,
    pub task: Option<TaskId>,
    pub guard: Expr,
    pub store: Store,
    pub free_choice: Option<Note>,
    /// Set for glue, which may as well happen together with whatever marks this input. Its other
    /// inputs are always there by then.
    pub trigger: Option<PlaceId>,
    /// Set if it exchanges a message with another process.
    pub port: Option<Port>,
    pub is_dropped: bool,
}

impl Step {
    pub fn takes(&mut self, places: impl IntoIterator<Item = PlaceId>) -> &mut Self {
        places.into_iter().for_each(|place| *self.inputs.entry(place).or_default() += 1);
        self
    }

    pub fn gives(&mut self, places: impl IntoIterator<Item = PlaceId>) -> &mut Self {
        places.into_iter().for_each(|place| *self.outputs.entry(place).or_default() += 1);
        self
    }

    pub fn when(&mut self, guard: Expr) -> &mut Self {
        self.guard = guard;
        self
    }

    pub fn sets(&mut self, store: Store) -> &mut Self {
        self.store.extend(store);
        self
    }
}

#[derive(Default)]
pub struct Draft {
    pub places: Vec<Slot>,
    pub steps: Vec<Step>,
    /// Roughly how many steps, arcs and assignments have been made.
    pub size: usize,
}

impl Draft {
    pub fn place(&mut self, origin: Origin, kind: PlaceKind) -> PlaceId {
        self.places.push(Slot { origin, kind, is_marked: false });
        PlaceId(self.places.len() - 1)
    }

    pub fn add(&mut self, step: Step) -> &mut Step {
        let weight = |step: &Step| 1 + step.inputs.len() + step.outputs.len() + step.store.len();
        self.size += self.steps.last().map_or(0, weight);
        let id = self.steps.len();
        self.steps.push(step);
        &mut self.steps[id]
    }

    pub fn step(&mut self, origin: Origin, inputs: &[PlaceId], outputs: &[PlaceId]) -> &mut Step {
        let step = self.add(Step {
            origin,
            inputs: Arcs::new(),
            outputs: Arcs::new(),
            task: None,
            guard: Expr::truth(true),
            store: Store::new(),
            free_choice: None,
            trigger: None,
            port: None,
            is_dropped: false,
        });
        step.takes(inputs.iter().copied()).gives(outputs.iter().copied())
    }

    fn by_place(&self, arcs: impl Fn(&Step) -> &Arcs) -> Vec<Vec<StepId>> {
        let mut steps = vec![Vec::new(); self.places.len()];
        for (id, step) in self.steps.iter().enumerate().filter(|(_, step)| !step.is_dropped) {
            arcs(step).keys().for_each(|&place| steps[place].push(id));
        }
        steps
    }

    /// Drops the steps with a false guard or an input that nothing can mark.
    pub fn prune(&mut self) {
        let consumers = self.by_place(|step| &step.inputs);
        let mut missing: Vec<usize> = self.steps.iter().map(|step| step.inputs.len()).collect();
        let mut is_seen = vec![false; self.places.len()];
        let mut pending: Vec<PlaceId> =
            (0..self.places.len()).map(PlaceId).filter(|&p| self.places[p].is_marked).collect();
        while let Some(place) = pending.pop() {
            if std::mem::replace(&mut is_seen[place], true) {
                continue;
            }
            for &id in
                consumers[place].iter().filter(|&&id| self.steps[id].guard != Expr::truth(false))
            {
                missing[id] -= 1;
                if missing[id] == 0 {
                    pending.extend(self.steps[id].outputs.keys());
                }
            }
        }
        self.steps
            .iter_mut()
            .zip(missing)
            .for_each(|(step, missing)| step.is_dropped |= missing > 0);
    }

    /// Merges each piece of glue that alone takes from its trigger into the steps that mark it.
    pub fn fuse(&mut self) {
        let consumers = self.by_place(|step| &step.inputs);
        let mut producers = self.by_place(|step| &step.outputs);
        for id in 0..self.steps.len() {
            let glue = &self.steps[id];
            let Some(trigger) = glue.trigger.filter(|&trigger| {
                !glue.is_dropped
                    && glue.store.is_empty()
                    && consumers[trigger] == [id]
                    && !self.places[trigger].is_marked
                    && !glue.outputs.contains_key(&trigger)
            }) else {
                continue;
            };
            self.steps[id].is_dropped = true;
            let (inputs, outputs) = (self.steps[id].inputs.clone(), self.steps[id].outputs.clone());
            for before in std::mem::take(&mut producers[trigger]) {
                let step = &mut self.steps[before];
                if step.is_dropped || !step.outputs.contains_key(&trigger) {
                    continue;
                }
                for &place in inputs.keys() {
                    if step.outputs.remove(&place).is_none() {
                        step.takes([place]);
                    }
                }
                step.gives(outputs.keys().copied());
                outputs.keys().for_each(|&place| producers[place].push(before));
            }
        }
    }
}
