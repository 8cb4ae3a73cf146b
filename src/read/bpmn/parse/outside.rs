//! What is assumed of the world outside, and where the files themselves cast doubt on that.

use std::collections::BTreeSet;

use super::{Parser, any_attribute, is_expression, name_of};
use crate::read::bpmn::model::{Kind, Limit, NodeId};
use crate::read::xml::Element;

impl Parser<'_> {
    pub(super) fn note_open_world(&mut self) {
        let waits = |&(id, element): &(NodeId, &Element)| {
            let node = &self.model.nodes[id];
            let can_wait = match &*element.name {
                "receiveTask" => true,
                "intermediateCatchEvent" => self.definition(id, "link").is_none(),
                _ => matches!(&node.kind, Kind::Boundary(on) if on.outside().is_some()),
            };
            can_wait
                && node.hears.is_none()
                && (node.receives.is_empty() || node.receives.contains(&None))
        };
        if let Some((first, _)) = self.elements().into_iter().find(waits) {
            let text = "every timer, condition, signal and message from outside is assumed to come";
            self.note(first, text.into());
        }
        for (id, element) in self.elements() {
            let starts_pool = element.name == "startEvent" && self.is_at_top(id);
            if self.definition(id, "conditional").is_some() && !starts_pool {
                let node = &mut self.model.nodes[id];
                let text = format!("the condition of '{}' may become true at any time", node.label);
                node.assumption = Some(text);
            }
        }
        self.doubt("signal");
        self.doubt("message");
    }

    pub(super) fn is_at_top(&self, node: NodeId) -> bool {
        self.model.nodes[node].parent.is_some_and(|parent| self.processes.contains(&parent))
    }

    /// What the files both throw and catch, and is not traced, may never come.
    fn doubt(&mut self, kind: &str) {
        let (mut thrown, mut caught) = (BTreeSet::new(), Vec::new());
        for (id, element) in self.elements() {
            let node = &self.model.nodes[id];
            let starts_pool = element.name == "startEvent" && self.is_at_top(id);
            let names = self.names(id, kind);
            if throws(element) {
                thrown.extend(names);
            } else if node.receives.is_empty()
                && node.hears.is_none()
                && !(starts_pool && kind == "message")
            {
                caught.extend(names.into_iter().map(|name| (id, name)));
            }
        }
        let throws_any = thrown.iter().any(|name| is_vague(name));
        for (id, name) in caught {
            if throws_any || thrown.contains(&name) || is_vague(&name) && !thrown.is_empty() {
                let node = &mut self.model.nodes[id];
                let text = format!("the {kind} that '{}' catches may come at any time", node.label);
                node.assumption = Some(text);
                node.bound = Some(Limit::UNTRACED);
            }
        }
    }

    /// The signals or messages that `node` throws or catches. A signal without a name can be any;
    /// a message without one is for a partner outside.
    pub(super) fn names(&self, node: NodeId, kind: &str) -> Vec<String> {
        let (document, element) = self.written[node];
        let definitions = self.definitions(node).into_iter().filter(|found| found.0 == kind);
        let own = (kind == "message").then_some(element);
        let name = |holder| {
            let reference = any_attribute(holder, &format!("{kind}Ref")).unwrap_or_default();
            let declared = self.declaration(document, reference).map(name_of);
            let stated = any_attribute(holder, &format!("{kind}Expression")).unwrap_or(reference);
            declared.filter(|name| !name.is_empty()).unwrap_or(stated.to_owned())
        };
        let names = definitions.map(|found| found.1).chain(own).map(name);
        names.filter(|name| kind == "signal" || !name.is_empty()).collect()
    }
}

pub(super) fn throws(element: &Element) -> bool {
    matches!(&*element.name, "endEvent" | "intermediateThrowEvent" | "sendTask")
}

/// Whether `name` can stand for any signal or message.
pub(super) fn is_vague(name: &str) -> bool {
    name.is_empty() || is_expression(name)
}
