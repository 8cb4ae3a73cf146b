//! From XML in any dialect of BPEL to the [`Tree`], with every error found on the way.

mod activities;
mod copies;
mod exchanges;
mod extensions;
mod links;
mod names;
mod scopes;

use std::collections::BTreeMap;

use self::links::Ends;
use self::names::Variables;
use super::tree::{Activity, Id, Kind, LinkId, Position, Process, Tree};
use super::wsdl::Definitions;
use crate::read::naming::one_line;
use crate::read::xml::{Document, Element, Prefixes};
use crate::source::{Diagnostic, Diagnostics, Loc, Sources, suggest};

const ACTIVITIES: [&str; 24] = [
    "assign",
    "compensate",
    "compensateScope",
    "empty",
    "exit",
    "extensionActivity",
    "flow",
    "forEach",
    "if",
    "invoke",
    "opaqueActivity",
    "pick",
    "receive",
    "repeatUntil",
    "reply",
    "rethrow",
    "scope",
    "sequence",
    "switch",
    "terminate",
    "throw",
    "validate",
    "wait",
    "while",
];
/// What may stand in any element.
const ANYWHERE: [&str; 6] =
    ["documentation", "sources", "targets", "source", "target", "joinCondition"];

pub fn parse(documents: &[Document], sources: &mut Sources) -> Result<Tree, Diagnostics> {
    let (mut tree, mut errors) = (Tree::default(), Diagnostics::default());
    for document in documents {
        let first_error = errors.0.len();
        let parser = Parser {
            root: &document.root,
            definitions: Definitions::of(document, sources),
            first: tree.activities.len(),
            first_link: tree.links.len(),
            tree: &mut tree,
            errors: &mut errors,
            open: Vec::new(),
            variables: Variables::default(),
            visible_links: BTreeMap::new(),
            ends: Vec::new(),
            extensions: BTreeMap::new(),
            is_typed: false,
            prefixes: document.root.prefixes(),
        };
        parser.process(document.stem());
        errors.0[first_error..].sort_by(|a, b| a.loc.cmp(&b.loc));
    }
    errors.or(tree)
}

struct Parser<'a> {
    root: &'a Element,
    definitions: Definitions,
    /// The process itself.
    first: Id,
    first_link: LinkId,
    tree: &'a mut Tree,
    errors: &'a mut Diagnostics,
    /// The activities that are being read, the innermost last.
    open: Vec<Id>,
    variables: Variables,
    /// By name, the innermost last.
    visible_links: BTreeMap<String, Vec<LinkId>>,
    /// By link of this process.
    ends: Vec<Ends>,
    /// What is not understood: where it first occurs, and how often.
    extensions: BTreeMap<String, (Loc, usize)>,
    /// The expression that is being read is in XPath 2.0 or later.
    is_typed: bool,
    /// Those of the expression that is being read.
    prefixes: Prefixes,
}

fn is_bpel_namespace(namespace: &str) -> bool {
    namespace.contains("/business-process") || namespace.contains("wsbpel/2.0/process")
}

/// The attribute's value, unless it is blank or an abstract process hides it.
fn stated(element: &Element, attribute: &str) -> Option<String> {
    let value = element.attribute(attribute).map(one_line);
    value.filter(|value| !value.is_empty() && value != "##opaque")
}

fn flag(element: &Element, attribute: &str) -> Option<bool> {
    element.attribute(attribute).map(|value| matches!(value.trim(), "yes" | "true"))
}

fn is_set(element: &Element, attribute: &str) -> bool {
    flag(element, attribute) == Some(true)
}

/// The children called `item`, directly in `element` or in its children called `list`.
fn listed<'e>(element: &'e Element, list: &str, item: &str) -> Vec<&'e Element> {
    let holders = element.children_named(list).chain([element]);
    holders.flat_map(|holder| holder.children_named(item)).collect()
}

impl<'a> Parser<'a> {
    fn process(mut self, stem: &str) {
        let root = self.root;
        let name = stated(root, "name").unwrap_or_else(|| stem.to_owned());
        if let Some(twin) = self.tree.processes.iter().find(|other| other.name == name) {
            let message =
                format!("the process `{name}` is also at {}", self.tree.activities[twin.root].loc);
            let help =
                "rename one, or give it once and set its count under `instances` in the policy";
            self.error(&root.loc, message, help);
        }
        let partner_links = BTreeMap::new();
        self.tree.processes.push(Process {
            name,
            stem: stem.into(),
            root: self.first,
            partner_links,
            is_complete: false,
            has_absolute_query: false,
        });
        self.add(root, Position::Plain, |this, id| this.scope(root, id));
        self.check_links();
        self.check_compensation();
        self.find_performers();
        let is_abstract = is_set(root, "abstractProcess") || root.namespace.ends_with("abstract");
        if let Some(process) = self.tree.processes.last_mut() {
            // A file without BPEL's namespace is a sketch, which no engine runs.
            process.is_complete =
                is_bpel_namespace(&root.namespace) && !is_abstract && self.extensions.is_empty();
        }
        self.name_extensions();
    }

    fn error(&mut self, loc: &Loc, message: impl Into<String>, help: impl Into<String>) {
        self.errors.push(Diagnostic::at(loc, message).help(help));
    }

    fn is_bpel(&self, element: &Element) -> bool {
        let namespace = &element.namespace;
        namespace.is_empty() || *namespace == self.root.namespace || is_bpel_namespace(namespace)
    }

    /// BPEL4WS 1.1 or 1.0.
    fn is_old(&self) -> bool {
        ["/2003/03/", "/2002/07/"].iter().any(|date| self.root.namespace.contains(date))
    }

    /// A new activity at the position of `element`, of which it takes nothing else.
    fn node(
        &mut self,
        element: &Element,
        position: Position,
        read: impl FnOnce(&mut Self, Id) -> Kind,
    ) -> Id {
        let (id, parent) = (self.tree.activities.len(), self.open.last().copied());
        let outer = parent.map(|parent| &self.tree.activities[parent]);
        let activity = Activity {
            tag: element.name.to_string(),
            loc: element.loc.clone(),
            process: self.tree.processes.len() - 1,
            parent,
            position,
            suppresses_join_failure: flag(element, "suppressJoinFailure")
                .unwrap_or(outer.is_some_and(|outer| outer.suppresses_join_failure)),
            exits_on_standard_fault: flag(element, "exitOnStandardFault")
                .unwrap_or(outer.is_some_and(|outer| outer.exits_on_standard_fault)),
            ..Activity::default()
        };
        self.tree.activities.push(activity);
        self.open.push(id);
        let mark = self.variables.mark();
        self.tree.activities[id].kind = read(self, id);
        self.variables.forget(mark);
        self.open.pop();
        self.tree.activities[id].end = self.tree.activities.len();
        id
    }

    /// A new activity with the name and links of `element`.
    fn add(
        &mut self,
        element: &'a Element,
        position: Position,
        read: impl FnOnce(&mut Self, Id) -> Kind,
    ) -> Id {
        self.node(element, position, |this, id| {
            this.tree.activities[id].name = stated(element, "name");
            this.link_ends(element, id);
            this.extension_attributes(element, id);
            read(this, id)
        })
    }

    /// The activities in `element`, whose other children should be among `expected`.
    fn content(&mut self, element: &'a Element, expected: &[&str]) -> Vec<&'a Element> {
        let mut activities = Vec::new();
        for child in &element.children {
            let name = child.name.as_str();
            if !self.is_bpel(child) {
                activities.extend(self.is_extension_activity(child).then_some(child));
            } else if ACTIVITIES.contains(&name) {
                activities.push(child);
            } else if !expected.contains(&name) && !ANYWHERE.contains(&name) {
                let help = match suggest(name, ACTIVITIES.iter().chain(expected).copied()) {
                    Some(meant) => format!("did you mean <{meant}>?"),
                    None => "remove it, or give it the namespace of its extension".to_owned(),
                };
                self.error(&child.loc, format!("BPEL has no <{name}> in <{}>", element.name), help);
            }
        }
        activities
    }

    /// Checks the children of an element that holds no activity.
    fn leaf(&mut self, element: &'a Element, expected: &[&str]) {
        // Some editors leave a bare `<empty/>` in a basic activity, and engines pass over it.
        let is_bare = |inner: &Element| {
            inner.name == "empty" && inner.attributes.is_empty() && inner.children.is_empty()
        };
        for inner in self.content(element, expected).into_iter().filter(|inner| !is_bare(inner)) {
            if self.is_bpel(inner) {
                let message = format!("<{}> cannot hold <{}>", element.name, inner.name);
                self.error(&inner.loc, message, "put the activities in a <sequence>");
            } else {
                self.not_understood(format!("<{}> ({})", inner.name, inner.namespace), &inner.loc);
            }
        }
    }

    /// The one activity in `element`; an empty step if it has none.
    fn sole(&mut self, element: &'a Element, expected: &[&str], position: Position) -> Id {
        let activities = self.content(element, expected);
        if let Some(second) = activities.iter().filter(|inner| self.is_bpel(inner)).nth(1) {
            let message = format!("<{}> holds more than one activity", element.name);
            self.error(&second.loc, message, "put them in a <sequence> or a <flow>");
        }
        match activities[..] {
            [] if std::ptr::eq(element, self.root) => {
                self.error(
                    &element.loc,
                    "the process has no activity",
                    "add one, such as a <sequence>",
                );
                self.node(element, position, |_, _| Kind::default())
            }
            [only] => self.activity(only, position),
            _ => self.node(element, position, |this, _| Kind::Sequence(this.all(&activities))),
        }
    }

    fn all(&mut self, elements: &[&'a Element]) -> Vec<Id> {
        elements.iter().map(|element| self.activity(element, Position::Plain)).collect()
    }

    /// The children of `element` in BPEL's namespace that have one of these names.
    fn own(&self, element: &'a Element, names: &[&str]) -> Vec<&'a Element> {
        let fits = |child: &&Element| self.is_bpel(child) && names.contains(&child.name.as_str());
        element.children.iter().filter(fits).collect()
    }
}
