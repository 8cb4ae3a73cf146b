//! Makes a net smaller without changing the answer to a question.
//!
//! The rules are the agglomeration and the redundant places and transitions of Berthelot,
//! "Transformations and decompositions of nets" (1987). Places keep their ids. Every run of the small
//! net stands for a run of the large one.

use std::collections::{BTreeMap, BTreeSet};

use crate::model::{Cast, Focus, Initial, Net, PlaceId, PlaceKind, Transition, TransitionId};
use crate::proof::Fold;

pub struct Folded {
    pub net: Net,
    /// By transition, the original ones that it fires. Its task and data are those of the first.
    pub expansions: Vec<Vec<TransitionId>>,
    pub rules: Vec<Fold>,
}

impl Folded {
    pub fn unchanged(net: &Net) -> Self {
        Self {
            net: net.clone(),
            expansions: net.transition_ids().map(|t| vec![t]).collect(),
            rules: Vec::new(),
        }
    }

    pub fn new(net: &Net, cast: &Cast, focus: &Focus) -> Self {
        let mut work = Work::new(net, cast, focus);
        while work.join_sequences() | work.drop_twin_places() | work.drop_twin_steps() {}
        let mut folded = Self {
            net: Net::default(),
            expansions: Vec::new(),
            rules: std::mem::take(&mut work.rules),
        };
        folded.net.places.clone_from(&net.places);
        for &place in &work.dropped {
            folded.net.places[place].initial = Initial::Exactly(0);
        }
        for (&id, step) in &work.steps {
            let expansion = work.expansion(id);
            let arcs = |arcs: &Arcs| arcs.iter().map(|(&place, &weight)| (place, weight)).collect();
            let (inputs, outputs) = (arcs(&step.inputs), arcs(&step.outputs));
            let mut transition = Transition { inputs, outputs, ..net.transitions[id].clone() };
            if expansion.len() > 1 {
                transition.name = format!("{} and {} more", transition.name, expansion.len() - 1);
            }
            folded.net.transitions.push(transition);
            folded.expansions.push(expansion);
        }
        folded
    }
}

type Arcs = BTreeMap<PlaceId, u64>;

struct Step {
    inputs: Arcs,
    outputs: Arcs,
    /// Whether it fires whenever it has its tokens, and the question cannot see it.
    is_plain: bool,
}

struct Work<'a> {
    net: &'a Net,
    focus: &'a Focus,
    steps: BTreeMap<TransitionId, Step>,
    producers: Vec<BTreeSet<TransitionId>>,
    consumers: Vec<BTreeSet<TransitionId>>,
    /// By transition, the steps that were joined to it.
    tails: Vec<Vec<TransitionId>>,
    dropped: Vec<PlaceId>,
    rules: Vec<Fold>,
}

impl<'a> Work<'a> {
    fn new(net: &'a Net, cast: &Cast, focus: &'a Focus) -> Self {
        let mut producers = vec![BTreeSet::new(); net.places.len()];
        let mut consumers = producers.clone();
        let mut steps = BTreeMap::new();
        for (id, transition) in net.steps() {
            let Transition { task, inputs, outputs, guard, effects, .. } = transition;
            inputs.iter().for_each(|arc| consumers[arc.0].extend([id]));
            outputs.iter().for_each(|arc| producers[arc.0].extend([id]));
            let is_plain = guard.is_none()
                && effects.is_empty()
                && task
                    .is_none_or(|task| cast.actors(task).is_none() && !focus.tasks.contains(&task))
                && !inputs.iter().chain(outputs).any(|(place, _)| focus.places.contains(place))
                && !net.aborts(transition)
                && !net.wakes(transition);
            let [inputs, outputs] = [inputs, outputs].map(|arcs| arcs.iter().copied().collect());
            steps.insert(id, Step { inputs, outputs, is_plain });
        }
        let tails = vec![Vec::new(); net.transitions.len()];
        Self {
            net,
            focus,
            steps,
            producers,
            consumers,
            tails,
            dropped: Vec::new(),
            rules: Vec::new(),
        }
    }

    fn is_hidden(&self, place: PlaceId) -> bool {
        self.net.places[place].kind == PlaceKind::Ordinary && !self.focus.places.contains(&place)
    }

    fn remove(&mut self, id: TransitionId) -> Arcs {
        let Some(step) = self.steps.remove(&id) else { return Arcs::new() };
        step.inputs.keys().for_each(|&place| _ = self.consumers[place].remove(&id));
        step.outputs.keys().for_each(|&place| _ = self.producers[place].remove(&id));
        step.outputs
    }

    /// The step that can always follow at once when `place` is marked.
    fn follower(&self, place: PlaceId) -> Option<TransitionId> {
        let &id = self.consumers[place].first().filter(|_| self.consumers[place].len() == 1)?;
        let step = &self.steps[&id];
        // The token must stay where it is garbage, and where a goal can tell that it is not done.
        let keeps_token = |&output: &PlaceId| match self.net.places[output].kind {
            PlaceKind::Ordinary => true,
            kind => kind == PlaceKind::Final && !self.focus.finality,
        };
        let follows = step.is_plain
            && self.is_hidden(place)
            && self.net.places[place].initial == Initial::Exactly(0)
            && step.inputs.len() == 1
            && step.inputs[&place] == 1
            && !step.outputs.contains_key(&place)
            && step.outputs.keys().any(keeps_token)
            && (self.producers[place].len() == 1 || step.outputs.len() == 1)
            && self.producers[place].iter().all(|t| self.steps[t].outputs[&place] == 1);
        follows.then_some(id)
    }

    fn join_sequences(&mut self) -> bool {
        let before = self.steps.len();
        for place in self.net.place_ids() {
            let Some(follower) = self.follower(place) else { continue };
            self.rules.push(Fold::Sequence(place));
            let outputs = self.remove(follower);
            for id in std::mem::take(&mut self.producers[place]) {
                let Some(step) = self.steps.get_mut(&id) else { continue };
                step.outputs.remove(&place);
                for (&output, &weight) in &outputs {
                    let total = step.outputs.entry(output).or_default();
                    *total = total.saturating_add(weight);
                    self.producers[output].insert(id);
                }
                self.tails[id].push(follower);
            }
        }
        self.steps.len() < before
    }

    fn drop_twin_places(&mut self) -> bool {
        let before = self.dropped.len();
        let mut first = BTreeMap::new();
        for place in self.net.place_ids() {
            let Initial::Exactly(tokens) = self.net.places[place].initial else { continue };
            if !self.is_hidden(place) || self.consumers[place].is_empty() {
                continue;
            }
            let given: Vec<_> =
                self.producers[place].iter().map(|t| (*t, self.steps[t].outputs[&place])).collect();
            let taken: Vec<_> =
                self.consumers[place].iter().map(|t| (*t, self.steps[t].inputs[&place])).collect();
            let twin = *first.entry((tokens, given, taken)).or_insert(place);
            if twin == place {
                continue;
            }
            let arcs = [&mut self.producers[place], &mut self.consumers[place]].map(std::mem::take);
            for id in arcs.into_iter().flatten() {
                self.steps.entry(id).and_modify(|step| {
                    step.inputs.remove(&place);
                    step.outputs.remove(&place);
                });
            }
            self.dropped.push(place);
            self.rules.push(Fold::TwinPlace { place, twin });
        }
        self.dropped.len() > before
    }

    fn drop_twin_steps(&mut self) -> bool {
        let plain = || self.steps.iter().filter(|(_, step)| step.is_plain);
        let moving: BTreeMap<&Arcs, TransitionId> = plain()
            .filter(|(_, step)| step.inputs != step.outputs)
            .map(|(&id, step)| (&step.inputs, id))
            .collect();
        let mut first = BTreeMap::new();
        let mut twins = Vec::new();
        for (&id, step) in plain() {
            let cover = moving.get(&step.inputs).filter(|_| step.inputs == step.outputs).copied();
            let twin = cover.unwrap_or(*first.entry((&step.inputs, &step.outputs)).or_insert(id));
            twins.extend((twin != id).then_some([id, twin]));
        }
        // A step that moves nothing goes first, since its twin may go too.
        twins.sort_by_key(|[id, _]| self.steps[id].inputs != self.steps[id].outputs);
        for &[id, twin] in &twins {
            self.remove(id);
            self.rules.push(Fold::TwinStep { step: id, twin });
        }
        !twins.is_empty()
    }

    fn expansion(&self, id: TransitionId) -> Vec<TransitionId> {
        let (mut expansion, mut pending) = (Vec::new(), vec![id]);
        while let Some(next) = pending.pop() {
            expansion.push(next);
            pending.extend(self.tails[next].iter().rev());
        }
        expansion
    }
}
