//! Who performs a task, as far as the file says. An expression is never taken for a name.

use std::collections::BTreeMap;

use super::{Parser, any_attribute, extension, id_of, is_expression, name_of};
use crate::model::Owner;
use crate::read::bpmn::model::NodeId;
use crate::read::naming::one_line;
use crate::read::people::{tagged, with_arguments};
use crate::read::xml::Element;

/// The elements by which the standard assigns people.
pub const ROLES: [&str; 4] = ["potentialOwner", "humanPerformer", "performer", "resourceRole"];
const AUTOMATIC: [&str; 5] =
    ["serviceTask", "scriptTask", "businessRuleTask", "sendTask", "receiveTask"];

type Named = fn(String) -> Owner;

impl Parser<'_> {
    /// The innermost named lane of each node that is in one.
    pub(super) fn lanes(&self) -> BTreeMap<NodeId, String> {
        let mut lanes = BTreeMap::new();
        for (index, document) in self.documents.iter().enumerate() {
            // An inner lane comes after the one around it.
            let named = |e: &&Element| e.name == "lane" && !name_of(e).is_empty();
            for lane in document.root.descendants().filter(named) {
                let members = lane.descendants().filter(|e| e.name == "flowNodeRef");
                let nodes = members.filter_map(|member| self.find(index, &member.text));
                lanes.extend(nodes.map(|node| (node, name_of(lane))));
            }
        }
        lanes
    }

    pub(super) fn owners(&self, task: NodeId, lanes: &BTreeMap<NodeId, String>) -> Vec<Owner> {
        let (document, element) = self.written[task];
        let called =
            element.attribute("calledElement").and_then(|id| self.declaration(document, id));
        let kind = match (&*element.name, called.map(|called| &*called.name)) {
            ("userTask", _) | (_, Some("globalUserTask")) => Some(Owner::Person),
            (_, Some("globalTask" | "globalManualTask")) => None,
            (name, _) if name == "callActivity" || AUTOMATIC.contains(&name) => {
                return vec![Owner::Engine];
            }
            _ => None,
        };
        let lane = self.ancestry(task).find_map(|node| lanes.get(&node));
        let mut found = Vec::from_iter(kind.into_iter().chain(lane.cloned().map(Owner::Lane)));
        let attributes: [(&str, Named); 3] = [
            ("candidateGroups", Owner::Role),
            ("assignee", Owner::User),
            ("candidateUsers", Owner::User),
        ];
        for holder in [element].into_iter().chain(extension(element, "assignmentDefinition")) {
            for (attribute, named) in attributes {
                found.extend(listed(any_attribute(holder, attribute).unwrap_or_default(), named));
            }
        }
        for holder in [element].into_iter().chain(extension(element, "assignmentDefinition")) {
            found.extend(
                self.initiators(task, any_attribute(holder, "assignee").unwrap_or_default()),
            );
        }
        found.extend(data_inputs(element));
        for role in element.children.iter().filter(|child| ROLES.contains(&&*child.name)) {
            let named: Named =
                if role.name == "humanPerformer" { Owner::User } else { Owner::Role };
            let resource = role.child("resourceRef").map(|reference| {
                let name = self.declaration(document, &reference.text).map(name_of);
                let name = name.filter(|name| !name.is_empty());
                self.resource(document, &name.unwrap_or_else(|| one_line(&reference.text)), role)
            });
            found.extend(resource);
            let parts = role.children.iter().filter(|part| part.name != "resourceParameterBinding");
            for part in parts.flat_map(Element::descendants) {
                if matches!(&*part.name, "formalExpression" | "expression") {
                    found.extend(listed(part.text.trim(), named));
                }
            }
        }
        let mut owners = Vec::new();
        for owner in found {
            if !owners.contains(&owner) {
                owners.push(owner);
            }
        }
        owners
    }

    /// A resource with other parameters is another group of people.
    fn resource(&self, document: usize, name: &str, role: &Element) -> Owner {
        let binding = |binding: &Element| {
            let id = binding.attribute("parameterRef").unwrap_or_default();
            let parameter = self.declaration(document, id).map(name_of).filter(|n| !n.is_empty());
            let value: String = binding.descendants().map(|part| part.text.trim()).collect();
            (parameter.unwrap_or_else(|| id.to_owned()), value)
        };
        let bound: Vec<_> = role.children_named("resourceParameterBinding").map(binding).collect();
        let arguments = bound.iter().map(|(name, value)| (&**name, &**value));
        let name = with_arguments(name, arguments.collect());
        match bound.iter().any(|(_, value)| is_computed(value)) {
            true => Owner::Computed(name),
            false => Owner::Role(name),
        }
    }
}

/// The owners that jBPM takes from the data inputs of a task.
fn data_inputs(task: &Element) -> Vec<Owner> {
    let inputs =
        task.children_named("ioSpecification").flat_map(|it| it.children_named("dataInput"));
    let names = BTreeMap::from_iter(inputs.map(|input| (id_of(input), name_of(input))));
    let owners = |association: &Element| {
        let name = names.get(association.child("targetRef")?.text.trim())?;
        let (named, is_excluded): (Named, _) = match name.as_str() {
            "GroupId" => (Owner::Role, false),
            "ActorId" => (Owner::User, false),
            "ExcludedOwnerId" => (Owner::User, true),
            _ => return None,
        };
        let stated = association.children_named("assignment").filter_map(|it| it.child("from"));
        let sources = association.children_named("sourceRef");
        let owners = (stated.flat_map(|from| listed(from.text.trim(), named)))
            .chain(sources.map(|variable| Owner::Computed(one_line(&variable.text))));
        Some(Vec::from_iter(
            owners.map(|it| if is_excluded { Owner::Excluded(it.into()) } else { it }),
        ))
    };
    task.children_named("dataInputAssociation").filter_map(owners).flatten().collect()
}

/// An engine's expression, a function call, or a variable of XPath.
fn is_computed(text: &str) -> bool {
    is_expression(text) || text.starts_with('$') || text.contains("('") || text.contains("(\"")
}

/// The owners in a list with commas, where one that says what it is overrides `named`.
pub(super) fn listed(text: &str, named: Named) -> Vec<Owner> {
    let mut depth = 0_i32;
    let separates = |character| {
        match character {
            '(' | '{' | '[' => depth += 1,
            ')' | '}' | ']' => depth -= 1,
            _ => {}
        }
        character == ',' && depth == 0 && !text.starts_with('=')
    };
    let owner = |item: String| match tagged(&item) {
        Some(owner) if !is_expression(&item) => owner,
        _ if is_computed(&item) || item.starts_with("user=") => Owner::Computed(item),
        _ => named(item),
    };
    text.split(separates).map(one_line).filter(|item| !item.is_empty()).map(owner).collect()
}
