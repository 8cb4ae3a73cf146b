//! Joins. An inclusive one fires when the places that lead to it are empty.
//!
//! Those places lie between the join and its dominator, the last place that every token passes on
//! its way there. A token before the dominator could reach every flow, so it holds nothing up.
//! Where weights cannot tell, the scope is built again with the joins of [`super::joins`].

use std::collections::BTreeSet;
use std::rc::Rc;

use petgraph::algo::dominators::{Dominators, simple_fast};
use petgraph::graphmap::DiGraphMap;

use super::concurrency::Concurrency;
use super::draft::Span;
use super::meter::Meter;
use super::scope::Ports;
use super::{Builder, Part};
use crate::model::PlaceId;
use crate::read::bpmn::model::{Engine, Kind, NodeId};
use crate::read::draft::{Index, Places, StepId, add};

/// Each input keeps a set of places that grows with their number.
const MAX_INPUTS: usize = 500;

/// An inclusive join, which so far lets each token pass by a step of its own.
pub struct Join {
    node: NodeId,
    out: PlaceId,
    inputs: Vec<Input>,
    /// The places that lead to it only by way of a boundary event, if the engine overlooks those.
    overlooked: Places,
}

struct Input {
    place: PlaceId,
    step: StepId,
    /// The places that lead to it, itself included.
    upstream: Places,
    /// From itself back to the dominator of the join.
    dominators: Vec<PlaceId>,
}

/// The places that a join waits for, and the one by which tokens enter them.
pub struct Region {
    entry: PlaceId,
    places: Rc<Places>,
}

impl Region {
    fn of(entry: PlaceId, meter: &Meter) -> Self {
        let inside = meter.weights.keys().copied().filter(|&place| place != entry);
        Self { entry, places: Rc::new(inside.chain([meter.spent]).collect()) }
    }
}

impl Builder<'_> {
    /// Adds the steps of all joins in `scope`, and returns the inclusive ones that may wait.
    pub(super) fn add_joins(&mut self, scope: &Part, ports: &Ports) -> Vec<Join> {
        let (mut joins, mut tangled) = (Vec::new(), Vec::new());
        for (&node, arrivals) in ports.arrivals.iter().filter(|(_, arrivals)| !arrivals.is_empty())
        {
            let out = ports.outs[&node];
            if matches!(self.node(node).kind, Kind::Parallel) || arrivals.len() == 1 {
                self.step(node, "join", arrivals.iter().copied(), [out]);
                continue;
            }
            if arrivals.len() > MAX_INPUTS {
                let problem = format!("joins too many flows: the limit is {MAX_INPUTS}");
                self.errors.push(self.refusal(node, &problem, "join them in several steps"));
                continue;
            }
            if self.plan.tangled.contains(&scope.node) {
                tangled.push((node, out, &arrivals[..]));
                continue;
            }
            let input = |&place: &PlaceId| {
                let step = self.draft.steps.len();
                self.step(node, "pass", [place], [out]);
                Input { place, step, upstream: Places::new(), dominators: Vec::new() }
            };
            let inputs = arrivals.iter().map(input).collect();
            joins.push(Join { node, out, inputs, overlooked: Places::new() });
        }
        self.add_tangled_joins(scope.span, ports, &tangled);
        if joins.is_empty() {
            return joins;
        }
        let dominators = self.dominators(scope);
        let givers = self.draft.index(scope.span, |step| &step.outputs);
        for join in &mut joins {
            let first = dominators.immediate_dominator(join.out).unwrap_or(scope.entry);
            let limits = [first, join.out];
            join.inputs.retain(|input| dominators.dominators(input.place).is_some());
            for input in &mut join.inputs {
                let chain = dominators.dominators(input.place).into_iter().flatten();
                input.dominators =
                    chain.take_while(|&place| place != first).chain([first]).collect();
                input.upstream = self.upstream(scope.span, &givers, [input.place], &limits);
            }
            let all: Places =
                join.inputs.iter().flat_map(|input| &input.upstream).copied().collect();
            if self.model.engine == Engine::Camunda7 {
                let limits = [&limits[..], &self.overlooked_events(ports)].concat();
                let places = join.inputs.iter().map(|input| input.place);
                join.overlooked = &all - &self.upstream(scope.span, &givers, places, &limits);
            }
            for input in &join.inputs {
                self.draft.steps[input.step].clears = Some(Rc::new(&all - &input.upstream));
            }
        }
        joins
    }

    fn dominators(&self, scope: &Part) -> Dominators<PlaceId> {
        let mut graph: DiGraphMap<PlaceId, ()> = DiGraphMap::new();
        graph.add_node(scope.entry);
        for (_, step) in self.draft.steps_in(scope.span) {
            for from in self.draft.inner(scope.span, &step.inputs) {
                graph.extend(self.draft.inner(scope.span, &step.outputs).map(|to| (from, to)));
            }
        }
        simple_fast(&graph, scope.entry)
    }

    /// The places that lead to `targets`, not looking beyond `limits`. As long as an activity runs
    /// it counts as able to leave by each of its exits.
    pub(super) fn upstream(
        &self,
        span: Span,
        givers: &Index,
        targets: impl IntoIterator<Item = PlaceId>,
        limits: &[PlaceId],
    ) -> Places {
        let mut found: Places = targets.into_iter().collect();
        let mut pending: Vec<PlaceId> = found.iter().copied().collect();
        while let Some(place) = pending.pop() {
            let activity = self.activities.get(&place);
            let whole = activity.filter(|all| !limits.iter().any(|limit| all.contains(limit)));
            let is_running = |&inner: &PlaceId| {
                self.draft.is_inner(span, inner) && self.activities.get(&inner) != activity
            };
            pending.extend(
                whole
                    .cloned()
                    .into_iter()
                    .flat_map(|places| (places.start.0..places.end.0).map(PlaceId))
                    .filter(is_running)
                    .filter(|&p| found.insert(p)),
            );
            for &step in
                givers.get(&place).filter(|_| !limits.contains(&place)).into_iter().flatten()
            {
                let step = &self.draft.steps[step];
                let inputs =
                    self.draft.inner(span, &step.inputs).filter(|p| !step.tidies.contains(p));
                pending.extend(inputs.filter(|&input| found.insert(input)));
            }
        }
        found
    }

    /// Makes each of `joins` wait on those flows whose tokens do not always come alone.
    pub(super) fn synchronise(
        &mut self,
        scope: &Part,
        mut joins: Vec<Join>,
        concurrency: &Concurrency,
    ) -> Vec<Region> {
        joins.retain_mut(|join| {
            keep_waiting_inputs(join, concurrency);
            let gets_two = |input: &Input| {
                let mut beside = concurrency.beside(input.place);
                beside.any(|p| input.upstream.contains(&p) || join.overlooked.contains(&p))
            };
            let is_tangled = join.inputs.iter().any(gets_two);
            if is_tangled {
                self.plan.tangled.insert(scope.node);
            }
            !is_tangled && !join.inputs.is_empty()
        });
        let mut takers = self.draft.index(scope.span, |step| &step.inputs);
        let mut givers = self.draft.index(scope.span, |step| &step.outputs);
        // A join that waits for another has all the places of that one, so it comes later.
        joins.sort_by_cached_key(|join| self.region(scope.span, &givers, join).1.len());
        let mut unbuilt: Places = joins.iter().map(|join| join.out).collect();
        let mut regions = Vec::new();
        for join in joins {
            let (entry, places) = self.region(scope.span, &givers, &join);
            let is_circular = places.iter().any(|place| *place != entry && unbuilt.contains(place));
            unbuilt.remove(&join.out);
            let steps: BTreeSet<StepId> =
                places.iter().filter_map(|p| takers.get(p)).flatten().copied().collect();
            let first_new = self.draft.steps.len();
            match (!is_circular).then(|| self.meter_join(&steps, &join, entry, places)).flatten() {
                Some((meter, arrived)) => {
                    let region = Region::of(entry, &meter);
                    let may_all_leave =
                        self.tidy_exits(scope.span, &steps, &region, &meter, concurrency);
                    self.fire_when_empty(&join, &region, &meter, arrived, may_all_leave);
                    regions.push(region);
                }
                None => {
                    self.plan.tangled.insert(scope.node);
                }
            }
            for id in steps.into_iter().chain(first_new..self.draft.steps.len()) {
                self.draft.register(&mut takers, scope.span, id, &self.draft.steps[id].inputs);
                self.draft.register(&mut givers, scope.span, id, &self.draft.steps[id].outputs);
            }
        }
        regions
    }

    /// The last place that all tokens for `join` pass, and the places from there on.
    fn region(&self, span: Span, givers: &Index, join: &Join) -> (PlaceId, Places) {
        let chains = join.inputs.iter().map(|input| &input.dominators);
        let shortest =
            chains.clone().min_by_key(|chain| chain.len()).map_or(&[][..], |chain| chain);
        let is_common = |&(depth, place): &(usize, &PlaceId)| {
            chains.clone().all(|chain| chain[chain.len() - 1 - depth] == *place)
        };
        let common = shortest.iter().rev().enumerate().take_while(is_common).last();
        let entry = common.map_or(join.out, |(_, &place)| place);
        (entry, self.upstream(span, givers, join.inputs.iter().map(|input| input.place), &[entry]))
    }

    /// Gathers the tokens for `join` on a new place, which is returned with the meter.
    fn meter_join(
        &mut self,
        steps: &BTreeSet<StepId>,
        join: &Join,
        entry: PlaceId,
        mut places: Places,
    ) -> Option<(Meter, PlaceId)> {
        let arrived = self.place(join.node, "arrived");
        places.insert(arrived);
        for input in &join.inputs {
            let step = &mut self.draft.steps[input.step];
            step.outputs.remove(&join.out);
            step.outputs.insert(arrived, 1);
            step.clears = None;
        }
        let name = self.name(join.node, "spent");
        Some((Meter::fit(&mut self.draft, steps, &places, entry, name)?, arrived))
    }

    /// Lets each step that is sure to take the last token out of `region` take the spent weight
    /// with it. Returns whether tokens can also leave in another way, and that weight stay behind.
    fn tidy_exits(
        &mut self,
        span: Span,
        steps: &BTreeSet<StepId>,
        region: &Region,
        meter: &Meter,
        concurrency: &Concurrency,
    ) -> bool {
        let is_inside = |place: &PlaceId| *place != meter.spent && region.places.contains(place);
        let mut may_all_leave = false;
        for &id in steps {
            let step = &self.draft.steps[id];
            let is_left = |place: &PlaceId| {
                is_inside(place) && !step.clears.as_ref().is_some_and(|c| c.contains(place))
            };
            let is_last = !step.outputs.keys().any(is_inside)
                && step.outputs.contains_key(&meter.spent)
                && concurrency
                    .beside_all(self.draft.inner(span, &step.inputs))
                    .is_some_and(|beside| !beside.iter().any(is_left));
            if !is_last {
                may_all_leave |=
                    self.draft.inner(span, &step.outputs).any(|p| !region.places.contains(&p));
                continue;
            }
            let step = &mut self.draft.steps[id];
            let own = step.outputs.remove(&meter.spent).unwrap_or(0);
            add(&mut step.inputs, meter.spent, meter.weights[&region.entry].saturating_sub(own));
            step.tidies.insert(meter.spent);
            step.clears = Some(match &step.clears {
                Some(known) => Rc::new(&**known | &*region.places),
                None => region.places.clone(),
            });
        }
        may_all_leave
    }

    /// Adds a step for each number of tokens that can have arrived.
    fn fire_when_empty(
        &mut self,
        join: &Join,
        region: &Region,
        meter: &Meter,
        arrived: PlaceId,
        may_be_none: bool,
    ) {
        let (total, each) = (meter.weights[&region.entry], meter.weights[&arrived]);
        for tokens in u64::from(!may_be_none)..=(total / each).min(join.inputs.len() as u64) {
            let step = self.step(
                join.node,
                &format!("join {tokens}"),
                [],
                (tokens > 0).then_some(join.out),
            );
            add(&mut step.inputs, arrived, tokens);
            add(&mut step.inputs, meter.spent, total - tokens * each);
            step.clears = Some(region.places.clone());
        }
        self.lingering.extend(may_be_none.then_some(meter.spent));
    }

    /// The weights count the tokens of one round, so the next must not begin before it is over.
    pub(super) fn check_regions(
        &mut self,
        scope: &Part,
        regions: &[Region],
        concurrency: &Concurrency,
    ) {
        for Region { entry, places } in regions {
            if concurrency.beside(*entry).any(|place| place == *entry || places.contains(&place)) {
                self.plan.tangled.insert(scope.node);
            }
        }
    }
}

/// Keeps the inputs that may have to wait, and those that they wait for.
fn keep_waiting_inputs(join: &mut Join, concurrency: &Concurrency) {
    let mut waiting = BTreeSet::new();
    for input in &join.inputs {
        let elsewhere: Places =
            concurrency.beside(input.place).filter(|p| !input.upstream.contains(p)).collect();
        for other in join.inputs.iter().filter(|other| !other.upstream.is_disjoint(&elsewhere)) {
            waiting.extend([input.place, other.place]);
        }
    }
    join.inputs.retain(|input| waiting.contains(&input.place));
}
