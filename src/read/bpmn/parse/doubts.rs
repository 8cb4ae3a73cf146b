//! Warnings about what an engine would reject, although it can be given a meaning.

use super::{Parser, any_attribute, id_of, is_expression};
use crate::read::bpmn::model::{Engine, NodeId};
use crate::read::xml::Element;

impl Parser<'_> {
    pub(super) fn warn_of_doubts(&mut self) {
        for (id, element) in self.elements() {
            if let Some(predicate) = self.misplacement(id) {
                self.warn(element, format!("'{}' {predicate}", self.model.nodes[id].label));
            }
            self.check_references(id);
        }
    }

    /// Why the event `id` cannot stand where it does.
    fn misplacement(&self, id: NodeId) -> Option<&'static str> {
        let (document, element) = self.written[id];
        let parent = self.model.nodes[id].parent?;
        let has = |kind| self.definition(id, kind).is_some();
        // Flowable states some triggers in an extension, such as those of its event registry.
        let mut extensions = element.children_named("extensionElements").flat_map(|e| &e.children);
        let is_triggered = !self.definitions(id).is_empty()
            || extensions.any(|e| e.name == "eventType" || e.name.ends_with("EventDefinition"));
        let is_transaction = |node: NodeId| self.written[node].1.name == "transaction";
        match &*element.name {
            "startEvent" if self.is_event_handler(parent) => (!is_triggered).then_some(
                "starts an event sub-process but has no trigger, so it may happen at any time: \
                 say what it waits for",
            ),
            "startEvent" if self.is_at_top(id) => {
                ["error", "escalation", "compensate", "cancel"].into_iter().any(has).then_some(
                    "has a trigger that cannot start a process, and is read as a plain start: \
                     move it into an event sub-process",
                )
            }
            "startEvent" => is_triggered.then_some(
                "has a trigger, which is ignored in an ordinary sub-process: set \
                 triggeredByEvent on the sub-process, or remove the trigger",
            ),
            "endEvent" if has("cancel") => (!self.ancestry(id).any(is_transaction))
                .then_some("cancels, but is in no transaction: make the sub-process around it one"),
            "boundaryEvent" if has("cancel") => {
                let host = self.find(document, element.attribute("attachedToRef")?)?;
                (!is_transaction(host))
                    .then_some("catches a cancellation, but is on no transaction: attach it to one")
            }
            _ => None,
        }
    }

    fn check_references(&mut self, id: NodeId) {
        let (document, element) = self.written[id];
        let root = &self.documents[document].root;
        let definitions = self.definitions(id).into_iter().map(|found| found.1);
        for holder in definitions.chain([element]) {
            for kind in ["message", "signal", "escalation", "error"] {
                let Some(reference) = any_attribute(holder, &format!("{kind}Ref")) else {
                    continue;
                };
                let is_imported = reference.contains(':') && root.child("import").is_some();
                // Flowable takes such a reference for the code itself.
                let is_literal =
                    matches!(kind, "error" | "escalation") && self.model.engine == Engine::Flowable;
                let is_declared = self.declaration(document, reference).is_some();
                if !(is_declared || is_imported || is_literal || is_expression(reference)) {
                    let text = format!(
                        "the {kind}Ref `{reference}` names no {kind}, and is read as its name or \
                         code: declare the {kind}, or correct the reference"
                    );
                    self.warn(holder, text);
                }
            }
        }
        let Some(default) = element.attribute("default").map(str::trim) else { return };
        let Some(parent) = self.model.nodes[id].parent else { return };
        let is_it = |flow: &Element| {
            id_of(flow) == default
                && flow.attribute("sourceRef").and_then(|s| self.find(document, s)) == Some(id)
        };
        if !default.is_empty() && !self.written[parent].1.children_named("sequenceFlow").any(is_it)
        {
            let label = &self.model.nodes[id].label;
            let text = format!(
                "the default `{default}` names no flow out of '{label}': correct it, or remove it"
            );
            self.warn(element, text);
        }
    }
}
