//! The pools, the places that they share, and what makes a state final.

use std::collections::{BTreeMap, BTreeSet};

use super::compensation::Count;
use super::concurrency::Concurrency;
use super::draft::{Draft, Span};
use super::{Builder, Built, Exit, Part, Plan};
use crate::model::{Initial, PlaceId, PlaceKind};
use crate::read::bpmn::data::Data;
use crate::read::bpmn::model::{Kind, Model, NodeId};

/// The places that belong to no one scope. They come before every span.
#[derive(Default)]
pub struct Shared {
    pub abort: PlaceId,
    /// By message.
    pub messages: Vec<PlaceId>,
    /// By pool: a token for each instance that is about to start.
    pub starts: Vec<PlaceId>,
    /// For each activity that can be compensated, room for completions, and those that wait.
    pub completions: BTreeMap<NodeId, [PlaceId; 2]>,
}

pub(super) fn build(model: &Model) -> Built<Builder<'_>> {
    let mut builder = Builder::untangled(model, Plan::default())?;
    if model.messages.iter().all(|m| m.starts.is_none()) && builder.shared.completions.is_empty() {
        return Ok(builder);
    }
    // A place that nothing empties is concurrent with itself if it can be marked twice.
    let mut counters = Vec::new();
    let takers = builder.draft.index(Span::default(), |step| &step.inputs);
    for start in &builder.shared.starts {
        let counter = builder.draft.place(String::new(), PlaceKind::Idle);
        for &step in takers.get(start).into_iter().flatten() {
            builder.draft.steps[step].outputs.insert(counter, 1);
        }
        counters.push(counter);
    }
    let pools = model.pools.iter().zip(&builder.shared.starts);
    let marked: Vec<PlaceId> =
        pools.filter(|(pool, _)| pool.starts_itself).map(|(_, &p)| p).collect();
    let concurrency = Concurrency::of(&builder.draft, Span::default(), &marked);
    let is_repeated = |&pool: &usize| concurrency.both(counters[pool], counters[pool]);
    let count = |(&activity, &[_, completed]): (&NodeId, &[PlaceId; 2])| {
        let count = Count::of(&model.nodes[activity], concurrency.both(completed, completed))?;
        Some((activity, count))
    };
    let plan = Plan {
        repeated_pools: (0..counters.len()).filter(is_repeated).collect(),
        repeated_activities: builder.shared.completions.iter().filter_map(count).collect(),
        ..builder.plan
    };
    Builder::untangled(model, plan)
}

impl<'a> Builder<'a> {
    /// Builds until it is known which scopes are tangled.
    fn untangled(model: &'a Model, mut plan: Plan) -> Built<Self> {
        loop {
            let known = plan.tangled.len();
            let builder = Self::with_pools(model, plan)?;
            if builder.plan.tangled.len() == known {
                return Ok(builder);
            }
            plan = builder.plan;
        }
    }

    pub(super) fn with_pools(model: &'a Model, plan: Plan) -> Built<Self> {
        let repeated: BTreeSet<usize> = plan.repeated_pools.clone();
        let mut draft = Draft::default();
        let mut builder = Self {
            model,
            data: Data::new(model, &repeated),
            shared: share(model, &plan, &mut draft),
            traces_signals: model.nodes.iter().any(|node| node.hears.is_some()),
            plan,
            rests: BTreeSet::new(),
            half_split: BTreeSet::new(),
            copies: BTreeMap::new(),
            notes: Vec::new(),
            draft,
            counted: None,
            within: [].into(),
            catchers: Vec::new(),
            locks: BTreeMap::new(),
            activities: BTreeMap::new(),
            lingering: Vec::new(),
            bounds: Vec::new(),
            uncounted: Vec::new(),
            nodes: 0,
            errors: Default::default(),
        };
        for (index, pool) in model.pools.iter().enumerate() {
            let is_repeated = repeated.contains(&index);
            builder.counted = (!is_repeated).then_some(pool.root);
            let mut part = builder.scope(pool.root)?;
            if let Some(all) = part.raised.remove(&Exit::TerminateAll) {
                let terminated = builder.exit(&mut part, Exit::Terminate);
                builder.step(pool.root, "terminate", [all], [terminated]);
            }
            let entry =
                if is_repeated { builder.any_number(part)? } else { builder.one_instance(part)? };
            builder.step(pool.root, "start", [builder.shared.starts[index]], [entry]);
        }
        if let Some(pool) = repeated.first().map(|&pool| &model.pools[pool]) {
            builder.allow_uncounted_ends(
                pool.root,
                repeated.iter().any(|&p| model.pools[p].starts_itself),
            );
        }
        builder.choose_first_values();
        Ok(builder)
    }

    /// Returns its entry. If every end is counted, the ends are its only final places.
    fn one_instance(&mut self, part: Part) -> Built<PlaceId> {
        let is_uncounted = |&node: &NodeId| match &self.node(node).kind {
            Kind::Boundary(catching) => !catching.interrupts,
            Kind::Scope { rest_of, .. } => rest_of.is_some() || self.node(node).parent.is_none(),
            _ => false,
        };
        if part.raised.is_empty() && !self.node(part.node).children().iter().any(is_uncounted) {
            self.forget(part.span, part.done);
            return Ok(part.entry);
        }
        let part = self.close(part, &[])?;
        let end = self.draft.place(self.name(part.node, "finished"), PlaceKind::Final);
        self.step(part.node, "finish", [part.done], [end]);
        Ok(part.entry)
    }

    /// Returns its entry. An instance that has ended leaves nothing behind.
    fn any_number(&mut self, part: Part) -> Built<PlaceId> {
        let part = self.close(part, &[])?;
        if self.draft.forks(part.span) {
            self.lock(&part, self.draft.here());
        }
        self.step(part.node, "finish", [part.done], []);
        Ok(part.entry)
    }

    /// A final state needs a marked final place, even if only uncounted instances have run. And a
    /// net with just one final place counts all other tokens as garbage, those of other pools too.
    fn allow_uncounted_ends(&mut self, root: NodeId, starts_itself: bool) {
        let started = self.draft.place(self.name(root, "started"), PlaceKind::Final);
        self.draft.places[started].initial = Initial::Exactly(u64::from(starts_itself));
        if self.draft.places.iter().filter(|place| place.kind == PlaceKind::Final).count() == 1 {
            self.draft.place(self.name(root, "finished"), PlaceKind::Final);
        }
    }
}

fn share(model: &Model, plan: &Plan, draft: &mut Draft) -> Shared {
    let mut place = |name: String, kind, is_marked: bool| {
        let place = draft.place(name, kind);
        draft.places[place].initial = Initial::Exactly(u64::from(is_marked));
        place
    };
    let mut shared = Shared::default();
    for pool in &model.pools {
        let name = format!("{}.new", model.nodes[pool.root].label);
        shared.starts.push(place(name, PlaceKind::Ordinary, pool.starts_itself));
    }
    shared.abort = place("aborted".into(), PlaceKind::Abort, false);
    for message in &model.messages {
        // What has started an instance is no garbage, even if that is cancelled at once.
        let is_start = message.starts.is_some() || message.is_given;
        let kind = if is_start { PlaceKind::Idle } else { PlaceKind::Message };
        shared.messages.push(place(message.label.clone(), kind, message.is_given));
    }
    for node in &model.nodes {
        if let Kind::IfCompleted { activity, .. } = node.kind {
            shared.completions.entry(activity).or_insert_with(|| {
                [("nothing to undo", true), ("completed", false)].map(|(state, now)| {
                    place(format!("{}.{state}", node.label), PlaceKind::Idle, now)
                })
            });
        }
    }
    for (activity, count) in &plan.repeated_activities {
        draft.places[shared.completions[activity][0]].initial = Initial::Exactly(count.most);
    }
    shared
}
