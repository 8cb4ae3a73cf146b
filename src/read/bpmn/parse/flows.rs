//! Sequence flows, links, and the activities that boundary events sit on.

use std::collections::BTreeMap;

use super::{Parser, any_attribute, id_of, name_of, spellings};
use crate::read::bpmn::model::{Flow, Kind, NodeId, When};
use crate::read::naming::one_line;
use crate::read::xml::Element;
use crate::source::suggest;

/// How much of a condition is quoted in a report.
const CONDITION_CHARS: usize = 80;
/// Each suggestion looks through all ids.
const MAX_SUGGESTIONS: usize = 200;

impl Parser<'_> {
    pub(super) fn read_flows(&mut self) {
        for (id, element) in self.elements() {
            let document = self.written[id].0;
            for flow in element.children_named("sequenceFlow") {
                self.add_flow(document, flow);
            }
            if element.name == "boundaryEvent" {
                self.attach(id);
            }
        }
        self.read_links();
    }

    /// The node that an attribute of `element` names. Warns if there is none.
    pub(super) fn referred(
        &mut self,
        document: usize,
        element: &Element,
        by: &str,
    ) -> Option<NodeId> {
        let reference = element.attribute(by).unwrap_or_default();
        let found = self.find(document, reference);
        if found.is_none() {
            let ids = self.model.ids.keys().filter(|key| key.0 == document).map(|key| &*key.1);
            let remedy = match suggest(
                reference,
                ids.take(if self.model.warnings.len() < MAX_SUGGESTIONS { 10_000 } else { 0 }),
            ) {
                Some(meant) => format!("did you mean `{meant}`?"),
                None => "connect it to an activity, event or gateway, or remove it".into(),
            };
            self.warn(element, format!("the {by} `{reference}` names no node: {remedy}"));
        }
        found
    }

    fn add_flow(&mut self, document: usize, flow: &Element) {
        let ends = ["sourceRef", "targetRef"].map(|end| self.referred(document, flow, end));
        let [Some(source), target] = ends else { return };
        // A token that takes a flow to nowhere ends there.
        let target = target.unwrap_or_else(|| {
            let end = self.model.add_like(source, Kind::Event);
            self.model.nodes[end].label += " to nowhere";
            self.model.put_beside(source, end);
            end
        });
        let (from, to) = (&self.model.nodes[source], &self.model.nodes[target]);
        let problem = if from.parent != to.parent || from.parent.is_none() {
            Some("crosses the border of a process or sub-process")
        } else if to.catching().is_some() {
            Some("leads into a start or boundary event")
        } else if self.written[source].1.name == "endEvent" {
            Some("leaves an end event")
        } else if self.is_event_handler(source) || self.is_event_handler(target) {
            Some("touches an event sub-process")
        } else {
            None
        };
        if let Some(problem) = problem {
            let message = format!("the flow from '{}' to '{}' {problem}", from.label, to.label);
            return self.error(flow, message, "BPMN forbids that: reconnect it, or remove it");
        }
        let condition = flow.child("conditionExpression");
        let default = self.written[source].1.attribute("default").map(str::trim);
        let when = if default.is_some_and(|id| !id.is_empty() && id == id_of(flow)) {
            When::Default
        } else if condition.is_some() || any_attribute(flow, "skipExpression").is_some() {
            When::Conditional
        } else {
            When::Always
        };
        let mut label = name_of(flow);
        if let Some(condition) = condition.filter(|_| label.is_empty()) {
            label = one_line(&condition.text).chars().take(CONDITION_CHARS).collect();
        }
        let condition =
            if when == When::Conditional { self.flow_condition(source, flow) } else { None };
        self.model.nodes[source].flows.push(Flow {
            target,
            when,
            condition,
            label,
            loc: flow.loc.clone(),
        });
    }

    fn attach(&mut self, event: NodeId) {
        let (document, element) = self.written[event];
        let Some(host) = self.referred(document, element, "attachedToRef") else { return };
        let nodes = &self.model.nodes;
        if nodes[host].is_activity() && nodes[host].parent == nodes[event].parent {
            self.model.nodes[host].boundaries.push(event);
        } else {
            let message = "this boundary event is not attached to an activity beside it".into();
            self.error(element, message, "attach it to a task or sub-process");
        }
    }

    /// A link leads to the event that it refers to, or else to the one of its name.
    fn read_links(&mut self) {
        let (mut throws, mut catches) = (Vec::new(), BTreeMap::<_, Vec<NodeId>>::new());
        for (id, element) in self.elements() {
            let Some(link) = self.definition(id, "link") else { continue };
            let name = Some(name_of(link)).filter(|name| !name.is_empty());
            let name = name.unwrap_or_else(|| name_of(element));
            let is_catch = element.name == "intermediateCatchEvent";
            let own = [id_of(link), id_of(element)].map(|own| (!is_catch, own));
            let partners = link.children_named(if is_catch { "source" } else { "target" });
            let partners = partners.flat_map(|partner| spellings(&partner.text));
            let references = own.into_iter().chain(partners.map(|other| (is_catch, other)));
            let keys: Vec<_> = references
                .filter(|(_, id)| !id.is_empty())
                .map(|(is_source, id)| (Some(is_source), id.to_owned()))
                .chain([(None, name.clone())])
                .map(|key| (self.model.nodes[id].parent, key))
                .collect();
            if is_catch {
                keys.into_iter().for_each(|key| catches.entry(key).or_default().push(id));
            } else {
                throws.push((id, name, keys));
            }
        }
        for (id, name, keys) in throws {
            let mut found =
                keys.iter().find_map(|key| catches.get(key)).cloned().unwrap_or_default();
            found.dedup();
            match found[..] {
                [target] if matches!(self.model.nodes[id].kind, Kind::Event) => {
                    self.model.connect(id, target);
                }
                [_, second, ..] => {
                    let message = format!("a second event catches the link `{name}`");
                    self.error(self.written[second].1, message, "give each link a name of its own");
                }
                _ => {
                    let text = format!(
                        "no event beside this one catches the link `{name}`, so the flow ends \
                         here: add a catching link event of that name"
                    );
                    self.warn(self.written[id].1, text);
                }
            }
        }
    }
}
