//! The flows that leave a node.

use std::collections::BTreeSet;

use super::scope::Ports;
use super::{Builder, Part};
use crate::model::{Note, PlaceId, PlaceKind};
use crate::read::bpmn::model::{Flow, Kind, NodeId, When};
use crate::read::draft::{Index, add};

/// A flow, and the place at its end.
type Route<'a> = (&'a Flow, PlaceId);

impl Builder<'_> {
    /// The place that a flow from `source` to `target` marks.
    pub(super) fn arrival(&mut self, ports: &mut Ports, source: NodeId, target: NodeId) -> PlaceId {
        let Some(arrivals) = ports.arrivals.get_mut(&target) else {
            let entry = *ports.entries.entry(target).or_insert_with(|| self.place(target, "in"));
            if !self.traces_signals || matches!(self.node(source).kind, Kind::EventBased) {
                return entry;
            }
            // A token that is still on its way hears no signal.
            let flow = self.place(target, "ahead");
            self.step(target, "reach", [flow], [entry]);
            return flow;
        };
        let place = self.place(target, &format!("from {}", self.node(source).label));
        arrivals.push(place);
        self.rests.insert(place);
        place
    }

    pub(super) fn route_all(&mut self, scope: &Part, ports: &mut Ports) {
        let mut takers = None;
        for (node, out) in ports.outs.clone() {
            let flows = self.node(node).flows.iter();
            let routes: Vec<Route> =
                flows.map(|flow| (flow, self.arrival(ports, node, flow.target))).collect();
            if let Some(split) = self.data.splits.get(&node).cloned() {
                self.split(node, out, &routes, &split);
                continue;
            }
            match self.node(node).kind {
                _ if routes.is_empty() => self.end(scope, node, out),
                Kind::Parallel => {
                    self.step(node, "split", [out], routes.iter().map(|route| route.1));
                }
                Kind::Exclusive if routes.len() > 1 => {
                    routes.iter().for_each(|&route| self.take(node, route, out, None));
                }
                Kind::EventBased => {
                    let takers =
                        takers.get_or_insert_with(|| self.draft.index(scope.span, |s| &s.inputs));
                    self.race(node, out, &routes, ports, takers);
                }
                _ => self.take_some(node, out, &routes),
            }
        }
    }

    fn end(&mut self, scope: &Part, node: NodeId, out: PlaceId) {
        let is_counted = self.counted.is_some() && self.node(node).parent == self.counted;
        let role = if self.node(node).is_activity() { "ended" } else { "" };
        let counter = is_counted.then(|| self.draft.place(self.name(node, role), PlaceKind::Final));
        self.step(node, "end", [out], [scope.done].into_iter().chain(counter));
    }

    pub(super) fn decision(&self, node: NodeId, flow: &Flow, verb: &str) -> Note {
        let (source, target) = (&self.node(node).label, &self.node(flow.target).label);
        let text = match &*flow.label {
            "" => format!("'{source}' {verb} the flow to '{target}'"),
            label => format!("'{source}' {verb} the flow '{label}' to '{target}'"),
        };
        Note::at(&flow.loc, text)
    }

    fn take(&mut self, node: NodeId, (flow, arrival): Route, from: PlaceId, next: Option<PlaceId>) {
        let choice = self.decision(node, flow, "takes");
        let role = format!("to {}", self.node(flow.target).label);
        self.step(node, &role, [from], [arrival].into_iter().chain(next)).choice = Some(choice);
    }

    /// Takes every flow without a condition and any of the others, but at least one. The flows are
    /// decided one after another, so the net grows with their number and not with their subsets.
    fn take_some(&mut self, node: NodeId, out: PlaceId, routes: &[Route]) {
        let is_sketch = matches!(self.node(node).kind, Kind::Inclusive)
            && routes.iter().all(|route| route.0.when != When::Conditional);
        let of_kind = |when| {
            let effective = |flow: &Flow| match flow.when {
                When::Always if is_sketch => When::Conditional,
                when => when,
            };
            routes
                .iter()
                .copied()
                .filter(|route| effective(route.0) == when)
                .collect::<Vec<Route>>()
        };
        let [always, optional, default] =
            [When::Always, When::Conditional, When::Default].map(of_kind);
        if routes.len() == 1 || optional.is_empty() {
            let taken = if always.is_empty() { &routes[..1] } else { &always };
            self.step(node, "next", [out], taken.iter().map(|route| route.1));
            return;
        }
        // Where the decision stands if no flow has been taken yet, and if some has.
        let (mut none, mut some) = (Some(out), None);
        if !always.is_empty() {
            (none, some) = (None, Some(self.place(node, "deciding")));
            self.step(node, "next", [out], always.iter().map(|route| route.1).chain(some));
        }
        for (index, &route) in optional.iter().enumerate() {
            let is_last = index + 1 == optional.len();
            let next_some = (!is_last).then(|| self.place(node, "deciding"));
            let next_none = match none {
                Some(_) if is_last => default.first().map(|route| route.1),
                Some(_) => Some(self.place(node, "undecided")),
                None => None,
            };
            self.half_split.extend(some);
            none.into_iter().chain(some).for_each(|from| self.take(node, route, from, next_some));
            let skips =
                none.zip(next_none.map(Some)).into_iter().chain(some.map(|from| (from, next_some)));
            for (from, next) in skips {
                let choice = self.decision(node, route.0, "does not take");
                let role = format!("not to {}", self.node(route.0.target).label);
                self.step(node, &role, [from], next).choice = Some(choice);
            }
            (none, some) = (next_none, next_some);
        }
    }

    /// The first steps of what follows an event-based gateway compete for its token.
    fn race(
        &mut self,
        node: NodeId,
        out: PlaceId,
        routes: &[Route],
        ports: &Ports,
        takers: &Index,
    ) {
        let mut seen = BTreeSet::new();
        for &(flow, arrival) in routes.iter().filter(|route| seen.insert(route.1)) {
            let target = self.node(flow.target);
            let is_simple = matches!(target.kind, Kind::Event | Kind::Wait | Kind::Task(..))
                && target.repeat.is_none()
                && !ports.forking.iter().any(|(part, _)| part.node == flow.target);
            if !is_simple {
                self.take(node, (flow, arrival), out, None);
                continue;
            }
            for &first in takers.get(&arrival).into_iter().flatten() {
                let mut step = self.draft.steps[first].clone();
                step.inputs.remove(&arrival);
                if step.inputs.is_empty()
                    && step.task.is_none()
                    && step.signal.is_none()
                    && routes.len() > 1
                {
                    step.choice.get_or_insert_with(|| self.about(flow.target, "happens first"));
                }
                add(&mut step.inputs, out, 1);
                step.origin.nodes.push(node);
                self.draft.steps.push(step);
            }
        }
    }
}
