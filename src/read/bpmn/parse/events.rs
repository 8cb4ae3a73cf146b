//! What events catch and throw.

use super::{Parser, any_attribute, flag, id_of, is_expression};
use crate::read::bpmn::model::{Catching, Code, Fault, Kind, Limit, NodeId, Trigger};
use crate::read::xml::Element;

/// A timer that repeats more often than this is taken to repeat without end.
const MAX_CYCLES: u64 = 3;

impl<'a> Parser<'a> {
    /// The definitions of an event, each with its kind, such as `timer`.
    pub(super) fn definitions(&self, event: NodeId) -> Vec<(&'a str, &'a Element)> {
        let (document, element) = self.written[event];
        let resolved = element.children.iter().map(|child| match &*child.name {
            "eventDefinitionRef" => self.declaration(document, &child.text).unwrap_or(child),
            _ => child,
        });
        let kind = |found: &'a Element| match &*found.name {
            "eventDefinitionRef" => Some("unknown"),
            name => name.strip_suffix("EventDefinition"),
        };
        resolved.filter_map(|found| Some((kind(found)?, found))).collect()
    }

    pub(super) fn definition(&self, event: NodeId, kind: &str) -> Option<&'a Element> {
        self.definitions(event).into_iter().find(|found| found.0 == kind).map(|found| found.1)
    }

    pub(super) fn catching(&mut self, id: NodeId) -> Kind {
        let (document, element) = self.written[id];
        let definitions = self.definitions(id);
        if definitions.len() > 1 && flag(element, "parallelMultiple") == Some(true) {
            self.refuse(
                element,
                "parallel multiple events",
                "catch each event on a parallel branch",
            );
        }
        let is_intermediate = element.name == "intermediateCatchEvent";
        let mut triggers = Vec::new();
        for (kind, definition) in definitions {
            let (code, is_stated) = self.code(document, kind, definition).unzip();
            let mut fault = |fault| {
                triggers.extend((is_stated == Some(false)).then_some(Trigger::Fault(fault, None)));
                Trigger::Fault(fault, code.map(str::to_owned))
            };
            let trigger = match kind {
                "timer" => Trigger::Outside(cycles(definition)),
                "message" | "signal" | "conditional" => Trigger::Outside(None),
                "link" if is_intermediate => continue,
                "error" if !is_intermediate => fault(Fault::Error),
                "escalation" if !is_intermediate => fault(Fault::Escalation),
                "cancel" if !is_intermediate => fault(Fault::Cancel),
                "compensate" if !is_intermediate => Trigger::Compensation,
                _ => {
                    self.refuse(
                        element,
                        &format!("{kind} events in this position"),
                        "use another kind",
                    );
                    continue;
                }
            };
            triggers.push(trigger);
        }
        let always_interrupts =
            triggers.iter().any(|t| matches!(t, Trigger::Fault(Fault::Error | Fault::Cancel, _)));
        let stated = flag(element, "cancelActivity").or(flag(element, "isInterrupting"));
        let catching =
            Catching { triggers, interrupts: always_interrupts || stated != Some(false) };
        match &*element.name {
            "startEvent" => Kind::Start(catching),
            "boundaryEvent" => Kind::Boundary(catching.or_outside()),
            _ if self.definition(id, "link").is_none() => Kind::Wait,
            _ => Kind::Event,
        }
    }

    pub(super) fn throwing(&mut self, id: NodeId) -> Kind {
        let (document, element) = self.written[id];
        let mut definitions = self.definitions(id);
        definitions.retain(|(kind, _)| !matches!(*kind, "message" | "signal"));
        if definitions.len() > 1 {
            self.refuse(
                element,
                "events that throw several things",
                "throw them one after another",
            );
        }
        let Some(&(kind, definition)) = definitions.first() else { return Kind::Event };
        let code = match self.code(document, kind, definition).map(|(code, _)| code) {
            Some(code) if is_expression(code) => Code::Computed,
            code => Code::Fixed(code.map(str::to_owned)),
        };
        match kind {
            "error" => Kind::Throw(Fault::Error, code),
            "escalation" => Kind::Throw(Fault::Escalation, code),
            "cancel" => Kind::Throw(Fault::Cancel, code),
            "terminate" => Kind::Terminate,
            "link" | "compensate" => Kind::Event,
            _ => {
                self.refuse(element, &format!("{kind} events that throw"), "use a catching event");
                Kind::Event
            }
        }
    }

    /// The code of an error or escalation, and whether it is one. Without a code its id tells it
    /// from others. Engines take a reference to nothing for the code itself.
    fn code(
        &self,
        document: usize,
        kind: &str,
        definition: &'a Element,
    ) -> Option<(&'a str, bool)> {
        let reference = any_attribute(definition, &format!("{kind}Ref"))?;
        let Some(declared) = self.declaration(document, reference) else {
            return Some((reference, true));
        };
        let code = any_attribute(declared, &format!("{kind}Code"));
        Some((code.unwrap_or(id_of(declared)), code.is_some()))
    }

    /// Reads the attributes by which a terminate event ends more than its own scope.
    pub(super) fn widen_terminations(&mut self) {
        for (id, _) in self.elements() {
            let Some(definition) = self.definition(id, "terminate") else { continue };
            let is_set = |name| any_attribute(definition, name) == Some("true");
            if is_set("terminateAll") {
                self.model.nodes[id].kind = Kind::TerminateAll;
            } else if is_set("terminateMultiInstance") {
                let around = self.ancestry(id).find(|&n| self.model.nodes[n].repeat.is_some());
                if let Some(repeat) = around.and_then(|n| self.model.nodes[n].repeat.as_mut()) {
                    repeat.may_stop = true;
                    let label = &self.model.nodes[id].label;
                    self.note(
                        id,
                        format!("'{label}' is read as a condition that may end all instances"),
                    );
                }
                if let Some(around) = around.filter(|&n| self.model.nodes[id].parent != Some(n)) {
                    let predicate = "ends only the innermost sub-process when it is terminated";
                    self.model.nodes[around].bound = Some(Limit { predicate, interacting: true });
                }
            }
        }
    }
}

impl Catching {
    /// An event that does not say what it catches, as in a sketch, can come at any time.
    pub(super) fn or_outside(mut self) -> Self {
        if self.triggers.is_empty() {
            self.triggers.push(Trigger::Outside(None));
        }
        self
    }
}

fn cycles(timer: &Element) -> Option<u64> {
    let Some(cycle) = timer.child("timeCycle") else { return Some(1) };
    let count = cycle.text.trim().strip_prefix('R')?.split_once('/')?.0;
    count.parse().ok().filter(|count| (1..=MAX_CYCLES).contains(count))
}
