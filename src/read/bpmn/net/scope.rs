//! A process or sub-process: its nodes first, then the flows between them, then whatever depends
//! on which tokens can be there together.

use std::collections::{BTreeMap, BTreeSet};

use super::concurrency::Concurrency;
use super::draft::Span;
use super::{Builder, Built, Exit, Part};
use crate::model::PlaceId;
use crate::read::bpmn::model::{Kind, NodeId};

/// The places by which the flows of one scope reach and leave its nodes.
#[derive(Default)]
pub struct Ports {
    /// A node that joins has none: each flow into it has a place in `arrivals`.
    pub entries: BTreeMap<NodeId, PlaceId>,
    pub arrivals: BTreeMap<NodeId, Vec<PlaceId>>,
    pub outs: BTreeMap<NodeId, PlaceId>,
    /// The activities that can hold several tokens, each with where it ends in the draft.
    pub forking: Vec<(Part, Span)>,
}

impl Builder<'_> {
    /// The part for the nodes in `scope`. It is not closed yet.
    pub(super) fn scope(&mut self, scope: NodeId) -> Built<Part> {
        let mut part = self.part(scope, "start", "end");
        part.ends_on_terminate = matches!(self.node(scope).kind, Kind::Scope { rest_of: None, .. });
        let nodes = self.node(scope).children();
        let mut ports = Ports::default();
        let model = self.model;
        for &event in nodes.iter().flat_map(|&node| &model.nodes[node].boundaries) {
            ports.entries.insert(event, self.place(event, "caught"));
        }
        for &node in nodes {
            *self.copies.entry(node).or_default() += 1;
            if matches!(self.node(node).kind, Kind::Boundary(_)) {
                ports.entries.entry(node).or_insert_with(|| self.place(node, "caught"));
            }
        }
        for &node in nodes {
            self.add_node(&mut part, &mut ports, node)?;
        }
        self.start_implicitly(&part, &mut ports);
        self.route_all(&part, &mut ports);
        self.settle_concurrency(&mut part, &ports);
        self.bound_handlers(nodes, part.span);
        if let Some(limit) = self.node(scope).bound {
            self.bound_span(self.about(scope, limit.predicate), part.span);
        }
        Ok(part)
    }

    fn add_node(&mut self, scope: &mut Part, ports: &mut Ports, node: NodeId) -> Built<()> {
        if self.node(node).is_activity() {
            return self.add_activity(scope, ports, node);
        }
        self.nodes += 1;
        self.check_size(node)?;
        let kind = &self.node(node).kind;
        if matches!(kind, Kind::Parallel | Kind::Inclusive) {
            ports.arrivals.insert(node, Vec::new());
            ports.outs.insert(node, self.place(node, "out"));
            return Ok(());
        }
        let entry = match kind {
            Kind::Start(_) => scope.entry,
            _ => *ports.entries.entry(node).or_insert_with(|| self.place(node, "in")),
        };
        if !matches!(kind, Kind::Start(_)) {
            self.rests.insert(entry);
        }
        let is_gateway = matches!(kind, Kind::Exclusive | Kind::EventBased);
        let mut out = if is_gateway { entry } else { self.place(node, "out") };
        let mut passed = self.messages_of(node);
        passed.push(out);
        match kind {
            Kind::Exclusive | Kind::EventBased => {}
            Kind::Boundary(_) => {
                self.step(node, "", [entry], passed);
            }
            Kind::IfCompleted { .. } => self.if_completed(node, [entry, out, scope.done]),
            _ => self.receive(node, "", &[entry], &passed),
        }
        match kind {
            Kind::Terminate | Kind::TerminateAll => {
                let is_all = matches!(kind, Kind::TerminateAll);
                let terminated =
                    self.exit(scope, if is_all { Exit::TerminateAll } else { Exit::Terminate });
                self.step(node, "terminate", [out], [terminated]);
                return Ok(());
            }
            Kind::Throw(fault, code) => {
                let (thrown, first) = (out, self.draft.steps.len());
                out = self.place(node, "thrown");
                self.throw(scope, node, (*fault, code), (thrown, out));
                if !self.draft.steps[first..].iter().any(|step| step.outputs.contains_key(&out)) {
                    return Ok(());
                }
            }
            _ => {}
        }
        ports.outs.insert(node, out);
        Ok(())
    }

    fn add_activity(&mut self, scope: &mut Part, ports: &mut Ports, node: NodeId) -> Built<()> {
        let (siblings, catchers) = (self.node(scope.node).children(), self.catchers.len());
        self.add_sibling_catchers(node, siblings, &ports.entries);
        let part = self.activity(node, &ports.entries)?;
        self.catchers.truncate(catchers);
        let (end, forks) = (self.draft.here(), self.draft.forks(part.span));
        let exits = part.raised.values().chain([&part.done]);
        self.activities.extend(exits.map(|&exit| (exit, part.span.place..end.place)));
        for (&exit, &place) in &part.raised {
            let next = match exit {
                Exit::To(event) if ports.entries.contains_key(&event) => ports.entries[&event],
                _ => self.exit(scope, exit),
            };
            self.step(node, "raise", [place], [next]);
        }
        let out =
            if self.records_each_run(node) { part.done } else { self.record(node, part.done) };
        ports.entries.insert(node, part.entry);
        ports.outs.insert(node, out);
        ports.forking.extend(forks.then_some((part, end)));
        Ok(())
    }

    /// Without a start event, all nodes that nothing leads to start together.
    fn start_implicitly(&mut self, scope: &Part, ports: &mut Ports) {
        let nodes = self.node(scope.node).children();
        if nodes.iter().any(|&node| matches!(self.node(node).kind, Kind::Start(_))) {
            return;
        }
        let flows = nodes.iter().flat_map(|&node| &self.node(node).flows);
        let targets: BTreeSet<NodeId> = flows.map(|flow| flow.target).collect();
        let is_first =
            |node: &&NodeId| !targets.contains(node) && self.node(**node).catching().is_none();
        let first: Vec<NodeId> = nodes.iter().filter(is_first).copied().collect();
        let places: Vec<PlaceId> =
            first.into_iter().map(|node| self.arrival(ports, scope.node, node)).collect();
        if !places.is_empty() {
            self.step(scope.node, "begin", [scope.entry], places);
        } else if nodes.is_empty() {
            self.step(scope.node, "begin", [scope.entry], [scope.done]);
        } else {
            let problem = "has no start event, and a flow leads into each of its nodes";
            self.errors.push(self.refusal(scope.node, problem, "add a start event"));
        }
    }

    fn settle_concurrency(&mut self, scope: &mut Part, ports: &Ports) {
        let joins = self.add_joins(scope, ports);
        let is_side_event = |&(&node, _): &(&NodeId, &PlaceId)| {
            self.node(node).catching().is_some_and(|catching| !catching.interrupts)
        };
        let side_events: Vec<(NodeId, PlaceId)> = ports
            .entries
            .iter()
            .filter(is_side_event)
            .map(|(&node, &place)| (node, place))
            .collect();
        let analyse = |builder: &Self| Concurrency::of(&builder.draft, scope.span, &[scope.entry]);
        self.count_at_parallel_joins(scope, ports);
        let mut concurrency = None;
        if !joins.is_empty() || !ports.forking.is_empty() || !side_events.is_empty() {
            let mut known = analyse(self);
            for (part, end) in &ports.forking {
                let is_exit =
                    |place| place == part.done || part.raised.values().any(|&p| p == place);
                let is_inside = |place: PlaceId| {
                    place < end.place && self.draft.is_inner(part.span, place) && !is_exit(place)
                };
                if known.beside(part.entry).any(is_inside) {
                    self.lock(part, *end);
                }
            }
            let regions = self.synchronise(scope, joins, &known);
            if !regions.is_empty() {
                known = analyse(self);
                self.check_regions(scope, &regions, &known);
            }
            concurrency = Some(known);
        }
        if !side_events.is_empty() {
            let takers = self.draft.index(scope.span, |step| &step.inputs);
            let givers = self.draft.index(scope.span, |step| &step.outputs);
            for event in side_events {
                self.settle(scope, event, (&takers, &givers), concurrency.as_ref());
            }
        }
    }
}
