//! Expresses compensation by sub-processes that run the handlers of what has completed.

use std::collections::{BTreeMap, BTreeSet};

use super::{Parser, any_attribute, flag};
use crate::read::bpmn::model::{Engine, Fault, Kind, Limit, MAX_NODES, NodeId, Trigger};

/// For each activity that can be compensated, the activity that does it.
type Handlers = BTreeMap<NodeId, NodeId>;

impl Parser<'_> {
    pub(super) fn read_compensation(&mut self) {
        let handlers = self.compensation_handlers();
        let members: Vec<Vec<NodeId>> =
            self.model.nodes.iter().map(|n| n.children().to_vec()).collect();
        // What is only ever reached by compensation, or by a link, must not start with its scope.
        let mut aside: BTreeSet<NodeId> = handlers.values().copied().collect();
        let targets: BTreeSet<NodeId> =
            self.model.nodes.iter().flat_map(|node| &node.flows).map(|flow| flow.target).collect();
        for (id, element) in self.elements() {
            let is_link =
                element.name == "intermediateCatchEvent" && self.definition(id, "link").is_some();
            let is_handler = flag(element, "isForCompensation") == Some(true);
            if self.catches(id, &Trigger::Compensation) && element.name == "boundaryEvent"
                || (is_link || is_handler) && !targets.contains(&id)
            {
                aside.insert(id);
            }
        }
        for node in &mut self.model.nodes {
            if let Kind::Scope { nodes, .. } = &mut node.kind {
                nodes.retain(|node| !aside.contains(node));
            }
            node.boundaries.retain(|node| !aside.contains(node));
        }
        for (id, element) in self.elements() {
            self.compensate_at(id, &members, &handlers);
            if self.model.nodes.len() > self.written.len() + MAX_NODES {
                let message = format!("compensation is too large: the limit is {MAX_NODES} nodes");
                self.error(element, message, "compensate from fewer events");
                break;
            }
        }
        for &handler in handlers.values() {
            let node = &mut self.model.nodes[handler];
            node.parent = None;
            if !node.flows.is_empty() || !node.boundaries.is_empty() || targets.contains(&handler) {
                let what = "compensation handlers with flows or boundary events";
                self.refuse(self.written[handler].1, what, "put these inside a sub-process");
                let node = &mut self.model.nodes[handler];
                (node.flows, node.boundaries) = Default::default();
            }
        }
    }

    fn catches(&self, node: NodeId, trigger: &Trigger) -> bool {
        self.model.nodes[node].catching().is_some_and(|event| event.triggers.contains(trigger))
    }

    fn compensation_handlers(&mut self) -> Handlers {
        let mut associated = BTreeMap::new();
        for (index, document) in self.documents.iter().enumerate() {
            for association in document.root.descendants().filter(|e| e.name == "association") {
                let ends = ["sourceRef", "targetRef"];
                let [Some(a), Some(b)] =
                    ends.map(|end| self.find(index, association.attribute(end)?))
                else {
                    continue;
                };
                let is_handler = |node: NodeId| {
                    self.model.nodes[node].is_activity() && !self.processes.contains(&node)
                };
                associated.extend([(a, b), (b, a)].into_iter().filter(|pair| is_handler(pair.1)));
            }
        }
        let mut handlers = Handlers::new();
        for (id, _) in self.elements() {
            let node = &self.model.nodes[id];
            let is_trigger = |&event: &NodeId| self.catches(event, &Trigger::Compensation);
            if let Some(scope) = node.parent.filter(|_| self.is_event_handler(id))
                && node
                    .children()
                    .iter()
                    .any(|e| is_trigger(e) && self.written[*e].1.name == "startEvent")
            {
                handlers.insert(scope, id);
            }
            if let Some(event) = node.boundaries.iter().copied().find(is_trigger) {
                match associated.get(&event) {
                    Some(&handler) => {
                        handlers.insert(id, handler);
                    }
                    None => {
                        let text = format!(
                            "'{}' has no compensation handler: no association leads to one",
                            node.label
                        );
                        self.note(event, text);
                    }
                }
            }
        }
        handlers
    }

    /// Turns an event that compensates into a sub-process, and puts one after a cancel event.
    fn compensate_at(&mut self, id: NodeId, members: &[Vec<NodeId>], handlers: &Handlers) {
        let (document, element) = self.written[id];
        let Some(parent) = self.model.nodes[id].parent else { return };
        let throws = matches!(&*element.name, "endEvent" | "intermediateThrowEvent");
        if let Some(definition) = self.definition(id, "compensate").filter(|_| throws) {
            let mut targets = members[parent].clone();
            if let Some(outer) =
                self.model.nodes[parent].parent.filter(|_| self.is_event_handler(parent))
            {
                targets.extend(&members[outer]);
            }
            if any_attribute(definition, "activityRef").is_some() {
                // Flowable also lets the reference name the handler.
                let named = self.referred(document, definition, "activityRef");
                let handled = handlers.iter().find(|(_, handler)| Some(**handler) == named);
                targets = Vec::from_iter(handled.map(|(&activity, _)| activity).or(named));
            }
            let goes_on = match self.model.engine {
                Engine::Flowable => handlers.values().any(|&handler| self.can_wait(handler)),
                Engine::Camunda7 => false,
                Engine::Standard => flag(definition, "waitForCompletion") == Some(false),
            };
            match self.compensation(id, &targets, members, handlers) {
                Some(kind) if goes_on && !self.model.nodes[id].flows.is_empty() => {
                    self.compensate_aside(id, kind);
                }
                Some(kind) => self.model.nodes[id].kind = kind,
                None => {}
            }
        }
        for event in self.model.nodes[id].boundaries.clone() {
            if self.catches(event, &Trigger::Fault(Fault::Cancel, None))
                && let Some(kind) = self.compensation(event, &members[id], members, handlers)
            {
                let undo = self.model.add_like(event, kind);
                self.model.nodes[undo].flows = std::mem::take(&mut self.model.nodes[event].flows);
                self.model.put_beside(event, undo);
                self.model.connect(event, undo);
            }
        }
    }

    /// Whether an engine comes to rest in `handler`, and does not run it at once.
    fn can_wait(&self, handler: NodeId) -> bool {
        let element = self.written[handler].1;
        !matches!(&*element.name, "serviceTask" | "scriptTask" | "task" | "manualTask")
            || any_attribute(element, "async") == Some("true")
    }

    /// Lets the flow go on from `event` while the sub-process `undo` runs.
    fn compensate_aside(&mut self, event: NodeId, undo: Kind) {
        if self.model.reach(self.model.nodes[event].targets()).contains(&event) {
            let predicate = "waits for its handlers, since in a loop they could pile up";
            self.model.nodes[event].kind = undo;
            self.model.nodes[event].bound = Some(Limit { predicate, interacting: true });
            return;
        }
        let [undo, onward] = [undo, Kind::Event].map(|kind| self.model.add_like(event, kind));
        self.model.nodes[onward].flows = std::mem::take(&mut self.model.nodes[event].flows);
        for node in [undo, onward] {
            self.model.put_beside(event, node);
            self.model.connect(event, node);
        }
        self.model.nodes[undo].parent = None;
    }

    /// A sub-process that runs the handlers of those `targets` that have completed, side by side.
    fn compensation(
        &mut self,
        event: NodeId,
        targets: &[NodeId],
        members: &[Vec<NodeId>],
        handlers: &Handlers,
    ) -> Option<Kind> {
        let mut nodes = Vec::new();
        for &target in targets {
            if self.is_event_handler(target) {
                continue;
            }
            let handler = handlers.get(&target).copied().or_else(|| {
                let inner = self.compensation(event, &members[target], members, handlers)?;
                Some(self.model.add_like(event, inner))
            });
            if let Some(handler) = handler {
                let each = handlers.contains_key(&target);
                let test =
                    self.model.add_like(target, Kind::IfCompleted { activity: target, each });
                self.model.connect(test, handler);
                nodes.push(test);
                nodes.extend((!nodes.contains(&handler)).then_some(handler));
            }
        }
        (!nodes.is_empty()).then_some(Kind::Scope { nodes, rest_of: None })
    }
}
