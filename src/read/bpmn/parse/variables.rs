//! Conditions, and what forms, mappings and result variables state about the variables in them.

use std::collections::BTreeSet;

use super::{Parser, any_attribute, flag, id_of, is_expression, name_of};
use crate::model::{Sort, Value};
use crate::read::bpmn::expression::{self, Term};
use crate::read::bpmn::model::{
    COUNTERS, Condition, ConditionId, Engine, Kind, NodeId, Statement, Write,
};
use crate::read::xml::Element;

/// The attributes that name a variable which their element sets.
const RESULTS: [&str; 6] = [
    "resultVariable",
    "resultVariableName",
    "outputCollection",
    "errorCodeVariable",
    "errorMessageVariable",
    "escalationCodeVariable",
];
/// The attributes that name a variable of one instance of a multi-instance activity.
const ELEMENTS: [&str; 4] =
    ["elementVariable", "elementIndexVariable", "inputElement", "outputElement"];

/// What belongs to the node `element` itself, and not to a node inside it.
fn settings(element: &Element) -> impl Iterator<Item = &Element> {
    let is_own = |child: &&Element| {
        ["extensionElements", "dataObject"].contains(&&*child.name)
            || child.name.ends_with("LoopCharacteristics")
            || child.name.ends_with("EventDefinition")
    };
    [element]
        .into_iter()
        .chain(element.children.iter().filter(is_own).flat_map(Element::descendants))
}

fn sort_of(name: &str) -> Option<Sort> {
    match name.rsplit(':').next()? {
        "boolean" => Some(Sort::Bool),
        "long" | "int" => Some(Sort::Integer),
        "double" => Some(Sort::Number),
        "string" | "enum" => Some(Sort::Text),
        _ => None,
    }
}

/// The value of a mapping, if that is a literal.
fn constant(text: &str) -> Option<Value> {
    match expression::read(text, None) {
        Some((_, Term::Const(value))) => Some(value),
        _ if is_expression(text.trim()) || text.is_empty() || text != text.trim() => None,
        _ => Some(Value::Text(text.to_owned())),
    }
}

impl Parser<'_> {
    fn is_zeebe(&self) -> bool {
        self.documents.iter().any(|it| it.root.resolve("zeebe:_").0.is_some())
    }

    /// The variables that the activities around `node`, and `node` itself, have for themselves.
    fn locals(&self, node: Option<NodeId>) -> BTreeSet<String> {
        let around = node.into_iter().flat_map(|node| self.ancestry(node));
        let activities = around.filter(|&id| self.model.nodes[id].parent.is_some());
        let mut names = Vec::new();
        for setting in activities.flat_map(|id| settings(self.written[id].1)) {
            names.extend(ELEMENTS.iter().filter_map(|key| any_attribute(setting, key)));
            match &*setting.name {
                "inputParameter" | "dataObject" | "inputDataItem" => {
                    names.extend(setting.attribute("name"))
                }
                "input" => names.extend(setting.attribute("target")),
                name if name.ends_with("LoopCharacteristics") => names.extend(COUNTERS),
                _ => {}
            }
        }
        let head =
            |name: &str| name.trim_start_matches(['=', ' ']).split('.').next().map(String::from);
        names.into_iter().filter_map(head).collect()
    }

    /// `None` if nothing of it is understood. It sees the variables of `scope`.
    fn condition(
        &mut self,
        text: &str,
        language: Option<&str>,
        node: NodeId,
        scope: Option<NodeId>,
    ) -> Option<ConditionId> {
        let is_handed_on = text.contains("execution)") || text.contains("execution,");
        self.model.has_listeners |= is_handed_on || text.contains("setVariable");
        let root = &self.documents[self.written[node].0].root;
        let usual = root
            .attribute("expressionLanguage")
            .filter(|it| !is_expression(text.trim()) && it.to_lowercase().contains("feel"));
        let (language, term) = expression::read(text, language.or(usual))?;
        let (process, locals) = (self.model.nodes[node].process, self.locals(scope));
        self.model.conditions.push(Condition { language, term, process, locals });
        Some(self.model.conditions.len() - 1)
    }

    /// Of a flow out of `source`, if the engine looks at it.
    pub(super) fn flow_condition(&mut self, source: NodeId, flow: &Element) -> Option<ConditionId> {
        let holder = flow.child("conditionExpression")?;
        let is_heeded = match self.model.nodes[source].kind {
            Kind::Exclusive | Kind::Inclusive => true,
            Kind::Parallel | Kind::EventBased => false,
            _ => !self.is_zeebe(),
        };
        if !is_heeded || any_attribute(flow, "skipExpression").is_some() {
            return None;
        }
        self.condition(
            &holder.text,
            holder.attribute("language"),
            source,
            self.model.nodes[source].parent,
        )
    }

    pub(super) fn read_variables(&mut self) {
        for (id, element) in self.elements() {
            self.read_repeat_condition(id, element);
            if let Some(text) = any_attribute(element, "skipExpression") {
                self.model.nodes[id].skip_condition = self.condition(text, None, id, Some(id));
            }
            self.model.nodes[id].is_timer = matches!(self.definitions(id)[..], [("timer", _)]);
            let is_listener = |it: &Element| it.name == "executionListener";
            self.model.has_listeners |=
                element.name == "process" && element.descendants().any(is_listener);
            settings(element).for_each(|setting| self.read_setting(id, setting));
            // The standard goes by the list at the gateway, and engines by the order of the flows.
            if element.name == "exclusiveGateway" && self.model.engine == Engine::Standard {
                let listed =
                    Vec::from_iter(element.children_named("outgoing").map(|it| it.text.trim()));
                let parent = self.model.nodes[id].parent.map(|parent| self.written[parent].1);
                let flows =
                    parent.into_iter().flat_map(|it| it.children_named("sequenceFlow")).map(id_of);
                self.model.nodes[id].has_unclear_order =
                    !flows.filter(|it| listed.contains(it)).eq(listed.iter().copied());
            }
        }
    }

    fn read_repeat_condition(&mut self, id: NodeId, element: &Element) {
        // Camunda and Flowable run a standard loop once, whatever its condition says.
        let is_heeded = self.model.engine == Engine::Standard && !self.is_zeebe();
        let holder = match element.child("standardLoopCharacteristics") {
            Some(repeat) => repeat.child("loopCondition").filter(|_| is_heeded),
            None => element
                .child("multiInstanceLoopCharacteristics")
                .and_then(|it| it.child("completionCondition")),
        };
        self.model.nodes[id].repeat_condition =
            holder.and_then(|it| self.condition(&it.text, it.attribute("language"), id, Some(id)));
    }

    fn read_setting(&mut self, node: NodeId, setting: &Element) {
        let mut found = Vec::new();
        let mut state = |name: &str, sort, values, write| {
            found.push(Statement {
                name: name.trim().to_owned(),
                node,
                loc: setting.loc.clone(),
                sort,
                values,
                write,
            });
        };
        for name in RESULTS.iter().filter_map(|key| any_attribute(setting, key)) {
            state(name, None, Vec::new(), Write::Any);
        }
        let attribute = |name| setting.attribute(name).unwrap_or_default();
        let mapping = |name: &str, text: &str| {
            let written = &self.model.nodes[node];
            let is_plain = matches!(written.kind, Kind::Task(_))
                && written.repeat.is_none()
                && !written.is_skippable;
            let is_plain = is_plain
                && setting.children.is_empty()
                && !self.locals(written.parent).contains(name);
            constant(text).filter(|_| is_plain).map_or(Write::Any, Write::Constant)
        };
        match &*setting.name {
            "formField" | "formProperty" if setting.attribute("expression").is_none() => {
                let is_shown_only = flag(setting, "writable") == Some(false)
                    || setting
                        .descendants()
                        .any(|it| it.name == "constraint" && name_of(it) == "readonly");
                let values =
                    setting.children_named("value").filter(|_| attribute("type") == "enum");
                let values = values.map(|it| Value::Text(id_of(it).to_owned())).collect();
                let name = setting.attribute("variable").unwrap_or(id_of(setting));
                state(
                    name,
                    sort_of(attribute("type")),
                    values,
                    if is_shown_only { Write::Nothing } else { Write::Any },
                );
            }
            "dataObject" if self.model.engine == Engine::Flowable => {
                state(
                    attribute("name"),
                    sort_of(attribute("itemSubjectRef")),
                    Vec::new(),
                    Write::Nothing,
                );
            }
            "outputParameter" => state(
                attribute("name"),
                None,
                Vec::new(),
                mapping(attribute("name"), &setting.text),
            ),
            "output" => state(
                attribute("target"),
                None,
                Vec::new(),
                mapping(attribute("target"), attribute("source")),
            ),
            "out" => state(attribute("target"), None, Vec::new(), Write::Any),
            _ => {}
        }
        for statement in found.into_iter().filter(|it| !it.name.is_empty()) {
            self.model.state(statement);
        }
    }
}
