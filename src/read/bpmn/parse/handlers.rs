//! Expresses event sub-processes by sub-processes and boundary events.

use super::{Parser, flag, is_container};
use crate::read::bpmn::model::{Catching, Kind, NodeId};

impl Parser<'_> {
    pub(super) fn is_event_handler(&self, node: NodeId) -> bool {
        let written = self.written.get(node);
        written.is_some_and(|(_, element)| flag(element, "triggeredByEvent") == Some(true))
    }

    pub(super) fn read_event_handlers(&mut self) {
        // An event that compensates is a scope too, but the handlers in it are already started.
        for (id, _) in self.elements().into_iter().filter(|(_, element)| is_container(element)) {
            self.wrap_in_event_handlers(id);
        }
    }

    /// Makes the rest of `scope` an activity, on whose border the event sub-processes are started.
    /// Those that interrupt form the outer layer, so they also stop those that do not.
    fn wrap_in_event_handlers(&mut self, scope: NodeId) {
        let (handlers, mut nodes): (Vec<NodeId>, Vec<NodeId>) = self.model.nodes[scope]
            .children()
            .iter()
            .partition(|node| self.is_event_handler(**node));
        if handlers.is_empty() {
            return;
        }
        let borders = handlers.iter().flat_map(|&handler| &self.model.nodes[handler].boundaries);
        let after_handlers = self.model.reach(borders.copied());
        let others = nodes.iter().copied().filter(|node| !after_handlers.contains(node));
        let in_rest = self.model.reach(others);
        nodes.retain(|node| in_rest.contains(node));
        for &node in after_handlers.intersection(&in_rest) {
            if matches!(self.model.nodes[node].kind, Kind::Parallel | Kind::Inclusive)
                && let Some(&(_, element)) = self.written.get(node)
            {
                let what = "joins with the flow from the border of an event sub-process";
                self.refuse(element, what, "give that flow an end event of its own");
            }
        }
        let events: Vec<_> =
            handlers.into_iter().flat_map(|handler| self.border_events(handler)).collect();
        for interrupts in [false, true] {
            let catching = |pair: &(NodeId, NodeId)| self.model.nodes[pair.0].catching();
            let (layer, mut late): (Vec<_>, Vec<_>) = events
                .iter()
                .partition(|pair| catching(pair).is_some_and(|on| on.interrupts == interrupts));
            // A handler that has interrupted can still escalate to one that does not.
            late.retain(|pair| interrupts && catching(pair).is_some_and(Catching::catches_faults));
            if !layer.is_empty() {
                let rest = self.model.add_like(scope, Kind::Scope { nodes, rest_of: Some(scope) });
                self.model.nodes[rest].boundaries = layer.iter().map(|pair| pair.0).collect();
                nodes = vec![rest];
                for &(event, handler) in layer.iter().chain(&late) {
                    let after = self.model.reach(self.model.nodes[handler].boundaries.clone());
                    nodes.extend([event, handler]);
                    nodes.extend(
                        after.into_iter().filter(|n| !nodes.contains(n)).collect::<Vec<_>>(),
                    );
                }
            }
        }
        self.model.nodes[scope].kind = Kind::Scope { nodes, rest_of: None };
    }

    /// For each start event of `handler`, a boundary event that waits in its place, and the copy of
    /// `handler` that it leads to.
    fn border_events(&mut self, handler: NodeId) -> Vec<(NodeId, NodeId)> {
        let is_start = |node: &NodeId| matches!(self.model.nodes[*node].kind, Kind::Start(_));
        let children = self.model.nodes[handler].children().iter().copied();
        let (starts, others): (Vec<NodeId>, Vec<NodeId>) = children.partition(is_start);
        if starts.is_empty() {
            let message = "this event sub-process has no start event".into();
            self.error(self.written[handler].1, message, "add one that says what it waits for");
        }
        self.model.nodes[handler].parent = None;
        let is_single = starts.len() == 1;
        if !is_single && others.iter().any(|&n| self.is_event_handler(n)) {
            let what = "event sub-processes with several start events and handlers of their own";
            self.refuse(self.written[handler].1, what, "give it one start event");
            return Vec::new();
        }
        let border_event = |start: NodeId| {
            let catching = self.model.nodes[start].catching().cloned().unwrap_or_default();
            let event = self.model.add_like(start, Kind::Boundary(catching.or_outside()));
            self.model.nodes[event].receives =
                std::mem::take(&mut self.model.nodes[start].receives);
            self.model.nodes[event].hears = self.model.nodes[start].hears.take();
            self.model.nodes[event].assumption = self.model.nodes[start].assumption.take();
            self.model.nodes[event].bound = self.model.nodes[start].bound.take();
            let mut started = handler;
            if !is_single {
                let nodes = [&[start], &others[..]].concat();
                started = self.model.add_like(handler, Kind::Scope { nodes, rest_of: None });
                self.model.nodes[started].boundaries = self.model.nodes[handler].boundaries.clone();
            }
            self.model.connect(event, started);
            (event, started)
        };
        starts.into_iter().map(border_event).collect()
    }
}
