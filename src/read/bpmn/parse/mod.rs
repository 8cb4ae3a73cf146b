//! From XML to the [`Model`]. After an error the model is still whole, with a plain event in the
//! place of what was refused, so that later stages can add their errors to the list.

mod activities;
mod ad_hoc;
mod calls;
mod compensation;
mod doubts;
mod events;
mod flows;
mod handlers;
mod initiators;
mod messages;
mod outside;
mod owners;
mod signals;
mod variables;

use std::collections::{BTreeMap, BTreeSet};

use super::model::{Engine, Kind, MAX_NESTING, Model, Node, NodeId};
use crate::model::Note;
use crate::read::naming::one_line;
use crate::read::xml::{Document, Element};
use crate::source::{Diagnostic, Diagnostics};

/// What a process may hold besides its nodes.
const NOT_NODES: [&str; 25] = [
    "association",
    "auditing",
    "categoryValueRef",
    "correlationSubscription",
    "dataInputAssociation",
    "dataObject",
    "dataObjectReference",
    "dataOutputAssociation",
    "dataStoreReference",
    "documentation",
    "extensionElements",
    "group",
    "incoming",
    "ioBinding",
    "ioSpecification",
    "laneSet",
    "monitoring",
    "multiInstanceLoopCharacteristics",
    "outgoing",
    "property",
    "sequenceFlow",
    "standardLoopCharacteristics",
    "supportedInterfaceRef",
    "supports",
    "textAnnotation",
];

struct Parser<'a> {
    documents: &'a [Document],
    model: Model,
    /// By node, its document and element. Nodes that are added later have none.
    written: Vec<(usize, &'a Element)>,
    /// By document and id: errors, signals, resources, participants and the like.
    declared: BTreeMap<(usize, &'a str), &'a Element>,
    processes: Vec<NodeId>,
    errors: &'a mut Diagnostics,
}

/// `unknown` are the names in the policy that no activity has.
pub fn parse(documents: &[Document], unknown: &[String], errors: &mut Diagnostics) -> Model {
    let (model, written, processes) = Default::default();
    let mut parser =
        Parser { documents, model, written, declared: BTreeMap::new(), processes, errors };
    for (index, document) in documents.iter().enumerate() {
        parser.declare(index, &document.root);
    }
    if parser.processes.is_empty() && parser.errors.0.is_empty() {
        let error =
            Diagnostic::at(&documents[0].root.loc, "there is no process with anything in it");
        parser.errors.push(error.help("give the file that defines the process"));
    }
    parser.model.engine = engine(documents);
    parser.read_nodes();
    parser.read_flows();
    parser.read_calls();
    parser.read_tasks();
    parser.read_initiators(unknown);
    parser.read_variables();
    parser.warn_of_doubts();
    parser.read_signals();
    parser.read_messages();
    parser.note_open_world();
    parser.read_compensation();
    parser.read_ad_hoc();
    parser.read_event_handlers();
    parser.model
}

/// The engine whose namespace the files declare under its usual prefix, or use.
fn engine(documents: &[Document]) -> Engine {
    let mut namespaces = BTreeSet::new();
    for root in documents.iter().map(|document| &document.root) {
        let usual = ["zeebe:_", "camunda:_", "flowable:_", "activiti:_"];
        namespaces.extend(usual.into_iter().filter_map(|name| root.resolve(name).0));
        for element in root.descendants() {
            namespaces.insert(&*element.namespace);
            namespaces.extend(element.attributes.iter().map(|attribute| &*attribute.namespace));
        }
    }
    let known = [
        ("camunda.org/schema/zeebe", Engine::Standard),
        ("camunda.org/schema/1.0/bpmn", Engine::Camunda7),
        ("flowable.org/bpmn", Engine::Flowable),
        ("activiti.org/bpmn", Engine::Flowable),
    ];
    let is_named = |part: &str| namespaces.iter().any(|namespace| namespace.contains(part));
    known.into_iter().find(|(part, _)| is_named(part)).map_or(Engine::Standard, |found| found.1)
}

impl<'a> Parser<'a> {
    fn declare(&mut self, document: usize, root: &'a Element) {
        let participants = root.children_named("collaboration").flat_map(|c| &c.children);
        let lanes = root.descendants().filter(|element| element.name == "lane");
        for element in root.children.iter().chain(participants).chain(lanes) {
            self.declared.insert((document, id_of(element)), element);
            if matches!(&*element.name, "choreography" | "globalChoreographyTask") {
                self.refuse(element, "choreographies", "draw each party as a pool with a process");
            }
        }
        for process in root.children_named("process").filter(|p| nodes_in(p).next().is_some()) {
            self.processes.push(self.model.nodes.len());
            self.add(document, process, None, 0);
        }
    }

    /// Adds a node for `element` and for each inside it.
    fn add(&mut self, document: usize, element: &'a Element, parent: Option<NodeId>, depth: usize) {
        let id = self.model.nodes.len();
        let label = [name_of(element), id_of(element).to_owned(), element.name.to_string()];
        let label = label.into_iter().find(|label| !label.is_empty()).unwrap_or_default();
        let process = parent.map_or(id, |parent| self.model.nodes[parent].process);
        self.model.nodes.push(Node {
            label,
            loc: element.loc.clone(),
            parent,
            process,
            ..Node::default()
        });
        self.written.push((document, element));
        let key = (document, id_of(element).to_owned());
        if let Some(first) = self.model.ids.insert(key, id).filter(|_| !id_of(element).is_empty()) {
            let line = self.model.nodes[first].loc.line;
            let message = format!("the id `{}` is also used at line {line}", id_of(element));
            self.error(element, message, "give each element an id of its own");
        }
        if !is_container(element) || nodes_in(element).next().is_none() {
            return;
        }
        if depth > MAX_NESTING {
            let message = format!("nesting is too deep: the limit is {MAX_NESTING} sub-processes");
            return self.error(element, message, "flatten the workflow");
        }
        let mut nodes = Vec::new();
        for child in nodes_in(element) {
            nodes.push(self.model.nodes.len());
            self.add(document, child, Some(id), depth + 1);
        }
        self.model.nodes[id].kind = Kind::Scope { nodes, rest_of: None };
    }

    fn read_nodes(&mut self) {
        for (id, element) in self.elements() {
            let kind = match &*element.name {
                "process" => continue,
                "exclusiveGateway" => Kind::Exclusive,
                "parallelGateway" => Kind::Parallel,
                "inclusiveGateway" => Kind::Inclusive,
                "eventBasedGateway" => {
                    if element.attribute("eventGatewayType") == Some("Parallel") {
                        self.refuse(
                            element,
                            "parallel event-based gateways",
                            "use a parallel gateway",
                        );
                    }
                    Kind::EventBased
                }
                "complexGateway" => {
                    self.refuse(element, "complex gateways", "use an inclusive gateway");
                    Kind::Exclusive
                }
                "startEvent" | "boundaryEvent" | "intermediateCatchEvent" => self.catching(id),
                "endEvent" | "intermediateThrowEvent" => self.throwing(id),
                _ => {
                    self.read_activity(id);
                    continue;
                }
            };
            self.model.nodes[id].kind = kind;
        }
    }

    /// Each node that the files hold, with its element.
    fn elements(&self) -> Vec<(NodeId, &'a Element)> {
        self.written.iter().map(|&(_, element)| element).enumerate().collect()
    }

    /// The node of `document` that a reference names, with or without a prefix.
    fn find(&self, document: usize, reference: &str) -> Option<NodeId> {
        let lookup = |id: &str| self.model.ids.get(&(document, id.to_owned())).copied();
        spellings(reference).find_map(lookup)
    }

    fn declaration(&self, document: usize, reference: &str) -> Option<&'a Element> {
        spellings(reference).find_map(|id| self.declared.get(&(document, id)).copied())
    }

    fn error(&mut self, at: &Element, message: String, remedy: &str) {
        self.errors.push(Diagnostic::at(&at.loc, message).help(remedy));
    }

    fn refuse(&mut self, at: &Element, what: &str, remedy: &str) {
        let which = match id_of(at) {
            "" => format!("<{}>", at.name),
            id => format!("<{}> `{id}`", at.name),
        };
        self.error(at, format!("{what} are not supported: {which}"), remedy);
    }

    fn warn(&mut self, at: &Element, text: String) {
        self.model.warnings.push(Note::at(&at.loc, text));
    }

    fn note(&mut self, node: NodeId, text: String) {
        self.model.notes.push(Note::at(&self.model.nodes[node].loc, text));
    }
}

fn spellings(reference: &str) -> impl Iterator<Item = &str> {
    let reference = reference.trim();
    let local = reference.split_once(':').map(|(_, local)| local);
    [reference].into_iter().chain(local).filter(|id| !id.is_empty())
}

fn is_container(element: &Element) -> bool {
    matches!(&*element.name, "process" | "subProcess" | "transaction" | "adHocSubProcess")
}

fn nodes_in(container: &Element) -> impl Iterator<Item = &Element> {
    let is_condition = |child: &Element| child.name == "completionCondition";
    container.children.iter().filter(move |child| {
        child.namespace == container.namespace
            && !NOT_NODES.contains(&&*child.name)
            && !owners::ROLES.contains(&&*child.name)
            && !is_condition(child)
    })
}

pub fn id_of(element: &Element) -> &str {
    element.attribute("id").unwrap_or_default().trim()
}

/// Empty if it has none.
pub fn name_of(element: &Element) -> String {
    one_line(element.attribute("name").unwrap_or_default())
}

/// The value of an attribute in any namespace, unless it is blank.
fn any_attribute<'a>(element: &'a Element, name: &str) -> Option<&'a str> {
    let named = element.attributes.iter().filter(|attribute| attribute.name == name);
    named.map(|attribute| attribute.value.trim()).find(|value| !value.is_empty())
}

pub fn flag(element: &Element, name: &str) -> Option<bool> {
    element.attribute(name).map(|value| matches!(value.trim(), "true" | "1"))
}

fn extension<'a>(element: &'a Element, name: &str) -> Option<&'a Element> {
    element.children_named("extensionElements").find_map(|all| all.child(name))
}

/// Whether an engine evaluates `text` at run time.
fn is_expression(text: &str) -> bool {
    text.starts_with('=') || text.contains("${") || text.contains("#{")
}
