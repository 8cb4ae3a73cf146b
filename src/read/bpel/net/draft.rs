//! The net while it is being built, and how it is tidied at the end.
//!
//! The translation adds places and steps freely. What can never be marked or fire is dropped, and
//! glue is merged into the steps before it, so the finished net has only what matters.

use super::super::memory::Store;
use super::super::tree::Id;
use super::super::wiring::InstanceId;
use super::port::Port;
use crate::model::{Expr, Note, PlaceId, PlaceKind, TaskId, ids};
use crate::read::draft::{Arcs, Index, add, index, unreachable};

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
    /// Whether it starts one copy more than a bound allows.
    pub overflows: bool,
}

impl Step {
    pub fn takes(&mut self, places: impl IntoIterator<Item = PlaceId>) -> &mut Self {
        places.into_iter().for_each(|place| add(&mut self.inputs, place, 1));
        self
    }

    pub fn gives(&mut self, places: impl IntoIterator<Item = PlaceId>) -> &mut Self {
        places.into_iter().for_each(|place| add(&mut self.outputs, place, 1));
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
            overflows: false,
        });
        step.takes(inputs.iter().copied()).gives(outputs.iter().copied())
    }

    fn by_place(&self, arcs: impl Fn(&Step) -> &Arcs) -> Index {
        let steps = self.steps.iter().enumerate().filter(|(_, step)| !step.is_dropped);
        index(steps.flat_map(|(id, step)| arcs(step).keys().map(move |&place| (id, place))))
    }

    /// Drops the steps with a false guard or an input that nothing can mark.
    pub fn prune(&mut self) {
        self.steps.iter_mut().for_each(|step| step.is_dropped |= step.guard == Expr::truth(false));
        let marked = ids(self.places.len()).filter(|&p: &PlaceId| self.places[p].is_marked);
        let takers = self.by_place(|step| &step.inputs);
        let dead = unreachable(&takers, marked.collect(), |id| &self.steps[id].outputs);
        Vec::from_iter(dead).into_iter().for_each(|id| self.steps[id].is_dropped = true);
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
                    && consumers.get(&trigger).is_some_and(|steps| steps.iter().eq([&id]))
                    && !self.places[trigger].is_marked
                    && !glue.outputs.contains_key(&trigger)
            }) else {
                continue;
            };
            self.steps[id].is_dropped = true;
            let (inputs, outputs) = (self.steps[id].inputs.clone(), self.steps[id].outputs.clone());
            for before in producers.remove(&trigger).unwrap_or_default() {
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
                for &place in outputs.keys() {
                    producers.entry(place).or_default().insert(before);
                }
            }
        }
    }
}
