//! Signals that the files both throw and catch, and that can be traced from one to the other.

use std::collections::BTreeMap;

use super::outside::{is_vague, throws};
use super::{Parser, any_attribute};
use crate::read::bpmn::model::NodeId;

impl Parser<'_> {
    pub(super) fn read_signals(&mut self) {
        let mut by_name: BTreeMap<String, [Vec<NodeId>; 2]> = BTreeMap::new();
        for (id, element) in self.elements() {
            self.model.nodes[id].is_wait_state =
                element.name == "userTask" || self.definition(id, "timer").is_some();
            self.model.has_async_steps |= element.attributes.iter().any(|attribute| {
                attribute.name.starts_with("async") && attribute.value.trim() == "true"
            });
            for name in self.names(id, "signal") {
                by_name.entry(name).or_default()[usize::from(!throws(element))].push(id);
            }
        }
        if by_name.iter().any(|(name, [throwers, _])| is_vague(name) && !throwers.is_empty()) {
            return;
        }
        for (name, [throwers, catchers]) in by_name {
            let is_traceable = throwers.iter().all(|&thrower| self.throws_plainly(thrower));
            let (Some(&signal), Some(&first), true) =
                (throwers.first(), catchers.first(), is_traceable)
            else {
                continue;
            };
            self.note(
                first,
                format!("the signal '{name}' comes only from where these files throw it"),
            );
            for &catcher in &catchers {
                if self.written[catcher].1.name == "startEvent" && self.is_at_top(catcher) {
                    self.start_by_signal(&throwers, catcher);
                } else if self.definitions(catcher).len() == 1 {
                    self.model.nodes[catcher].hears = Some(signal);
                    throwers.iter().for_each(|&id| self.model.nodes[id].throws = Some(signal));
                }
            }
        }
    }

    /// Whether `event` throws one signal, at once, and to all that wait for it.
    fn throws_plainly(&self, event: NodeId) -> bool {
        let [(_, definition)] = self.definitions(event)[..] else { return false };
        let reference = any_attribute(definition, "signalRef").unwrap_or_default();
        let declared = self.declaration(self.written[event].0, reference);
        let scope = declared.and_then(|signal| any_attribute(signal, "scope"));
        any_attribute(definition, "async") != Some("true")
            && (scope != Some("processInstance") || self.processes.len() == 1)
    }

    /// A start event always listens, so its signal acts as a message.
    fn start_by_signal(&mut self, throwers: &[NodeId], start: NodeId) {
        let root = self.root_of(start);
        if !self.model.pools.iter().any(|pool| pool.root == root) {
            return;
        }
        for &thrower in throwers {
            self.add_message(self.written[start].1, thrower, start);
        }
        // If only signals start the throwers, then the first signal comes from outside.
        let starts_unasked = |&thrower: &NodeId| {
            let own = self.root_of(thrower);
            let mut children = self.model.nodes[own].children().iter();
            own != root
                && children.any(|&node| {
                    self.written.get(node).is_some_and(|(_, element)| element.name == "startEvent")
                        && self.definition(node, "signal").is_none()
                })
        };
        if !throwers.iter().any(starts_unasked) || self.definitions(start).len() > 1 {
            self.model.nodes[start].receives.push(None);
        }
    }
}
