//! Declarations, and what the names in an expression mean where it stands.

use std::collections::BTreeMap;

use super::super::tree::{Declaration, DeclarationId, Expression, Id, LinkId, Scope, Shape};
use super::super::views::Typing;
use super::super::wsdl::{qualified, typing_of};
use super::super::xpath::{self, Environment, Location, Term, local};
use super::{Parser, listed, stated};
use crate::read::naming::one_line;
use crate::read::xml::Element;

#[derive(Default)]
pub struct Variables {
    /// By name, the innermost last. Correlation sets have a space before their names.
    visible: BTreeMap<String, Vec<DeclarationId>>,
    declared: Vec<String>,
    /// Those that are used without a declaration.
    implied: BTreeMap<String, DeclarationId>,
    /// The name by which absolute paths know the element at a location.
    roots: BTreeMap<Location, String>,
    pub properties: BTreeMap<DeclarationId, Vec<String>>,
    /// By the name of a task, who last performed it, and the activities that ask.
    performers: BTreeMap<String, (DeclarationId, Vec<Id>)>,
}

impl Variables {
    pub fn mark(&self) -> usize {
        self.declared.len()
    }

    /// Ends the reach of what was declared since `mark`.
    pub fn forget(&mut self, mark: usize) {
        for name in self.declared.split_off(mark) {
            self.visible.get_mut(&name).and_then(Vec::pop);
        }
    }

    pub fn all(&self) -> impl Iterator<Item = DeclarationId> {
        let declared = self.visible.values().filter_map(|ids| ids.last());
        declared
            .chain(self.implied.values())
            .copied()
            .filter(|id| !self.properties.contains_key(id))
    }

    fn find(&self, name: &str) -> Option<DeclarationId> {
        self.visible.get(name).and_then(|ids| ids.last()).or(self.implied.get(name)).copied()
    }

    pub fn correlation_set(&self, name: &str) -> Option<DeclarationId> {
        self.find(&format!(" {name}"))
    }
}

impl<'a> Parser<'a> {
    fn declaration(&mut self, name: &str, scope: Id, shape: Shape) -> DeclarationId {
        let types = match &shape {
            Shape::Message(message, _) => self.definitions.parts(message),
            Shape::Element(_) => vec![(Vec::new(), Typing::ELEMENT)],
            _ => Vec::new(),
        };
        let (name, scope) = (name.trim().to_owned(), Some(scope));
        self.tree.declarations.push(Declaration {
            name,
            scope,
            shape,
            types,
            ..Declaration::default()
        });
        self.tree.declarations.len() - 1
    }

    pub(super) fn declare(&mut self, name: &str, scope: Id, shape: Shape) -> DeclarationId {
        let id = self.declaration(name, scope, shape);
        self.variables.visible.entry(name.to_owned()).or_default().push(id);
        self.variables.declared.push(name.to_owned());
        id
    }

    /// A variable that nothing declares belongs to the process.
    pub(super) fn lookup(&mut self, name: &str) -> DeclarationId {
        self.variables.find(name).unwrap_or_else(|| {
            let id = self.declaration(name, self.first, Shape::Unknown);
            self.variables.implied.insert(name.to_owned(), id);
            id
        })
    }

    fn shape(&self, element: &Element) -> Option<Shape> {
        let message = qualified(element, "messageType").map(|name| self.definitions.message(name));
        let other = qualified(element, "element").map(Shape::Element);
        message.or(other).or(qualified(element, "type").map(Shape::Type))
    }

    pub(super) fn declare_all(&mut self, element: &'a Element, id: Id, scope: &mut Scope) {
        for variable in listed(element, "variables", "variable") {
            let Some(name) = stated(variable, "name") else { continue };
            let from = variable.child("from").map(|from| self.source(from));
            let declared = self.declare(&name, id, self.shape(variable).unwrap_or_default());
            let declaration = &mut self.tree.declarations[declared];
            if let Shape::Type(_) = declaration.shape {
                declaration.types.extend(typing_of(variable).map(|typing| (Vec::new(), typing)));
            }
            declaration.is_external = variable.attributes.iter().any(|attribute| {
                attribute.namespace.contains("externalVariables")
                    || attribute.name.starts_with("entity.")
            });
            let to = Term::Read(Location::whole(declared));
            if let Some(from) = from {
                scope.initialisers.extend(self.copy_to(from, to, &variable.loc));
            }
            scope.variables.push(declared);
        }
        // An `onEvent` has declared those of its scope already.
        let parent = self.tree.activities[id].parent;
        if parent.is_none_or(|parent| self.tree.activities[parent].tag != "onEvent") {
            scope.correlation_sets = self.declare_sets(element, id);
        }
    }

    fn declare_sets(&mut self, element: &Element, id: Id) -> Vec<DeclarationId> {
        let declare = |set: &Element| {
            let name = format!(" {}", stated(set, "name").unwrap_or_default());
            let declared = self.declare(&name, id, Shape::Unknown);
            let properties = set.attribute("properties").unwrap_or_default().split_whitespace();
            self.variables
                .properties
                .insert(declared, properties.map(|name| local(name).into()).collect());
            self.tree.declarations[declared].is_hidden = true;
            declared
        };
        listed(element, "correlationSets", "correlationSet").into_iter().map(declare).collect()
    }

    /// An `onEvent` declares its variables, and may use the correlation sets of its scope.
    pub(super) fn declare_for_event(&mut self, element: &Element, id: Id) {
        if let (Some(name), Some(shape)) = (stated(element, "variable"), self.shape(element)) {
            self.declare(&name, id, shape);
        }
        for name in listed(element, "fromParts", "fromPart")
            .iter()
            .filter_map(|part| stated(part, "toVariable"))
        {
            self.declare(&name, id, Shape::Unknown);
        }
        if let Some(scope) = element.child("scope") {
            self.declare_sets(scope, id);
        }
    }

    pub(super) fn declare_counter(&mut self, name: Option<String>, scope: Id) -> DeclarationId {
        let id = self.declare(name.as_deref().unwrap_or_default(), scope, Shape::Unknown);
        self.tree.declarations[id].types.push((Vec::new(), Typing::COUNTER));
        self.tree.declarations[id].is_hidden = name.is_none();
        id
    }

    /// Lets each task whose performer is asked for record that performer.
    pub(super) fn find_performers(&mut self) {
        let tree = &mut *self.tree;
        for id in tree.span(self.first) {
            let task = tree.activities[id].task.as_ref();
            if let Some((declaration, users)) =
                task.and_then(|task| self.variables.performers.get_mut(&task.name))
            {
                tree.activities[id].performer = Some(*declaration);
                users.push(id);
            }
        }
        for (declaration, users) in self.variables.performers.values() {
            let holds_all = |&outer: &Id| users.iter().all(|&user| tree.contains(outer, user));
            let scope = tree.lineage(users[0]).find(holds_all);
            let is_recorded =
                users.iter().any(|&user| tree.activities[user].performer == Some(*declaration));
            tree.declarations[*declaration].scope = scope;
            tree.declarations[*declaration].is_external = !is_recorded;
        }
    }

    /// Reads an expression of `holder` in the language that is in force there.
    pub(super) fn term(&mut self, text: &str, holder: &Element) -> Term {
        let language =
            holder.attribute("expressionLanguage").or(self.root.attribute("expressionLanguage"));
        let language = language.unwrap_or("xpath").to_lowercase();
        if !language.contains("xpath") {
            self.may_fail();
            return Term::Unknown;
        }
        self.is_typed =
            ["xpath2", "xpath-2", "xpath3", "xpath-3"].iter().any(|v| language.contains(v));
        self.prefixes = holder.prefixes();
        xpath::read(text, None, self)
    }

    pub(super) fn record_read(&mut self, at: &Location) {
        if let Some(&id) = self.open.last() {
            self.tree.activities[id].reads.push(at.clone());
        }
    }

    pub(super) fn expression_in(&mut self, element: &Element, name: &str) -> Expression {
        let (text, holder) = wording(element, name);
        Expression { term: self.term(text, holder), text: one_line(text), loc: holder.loc.clone() }
    }

    pub(super) fn join_condition(&mut self, holder: &Element, id: Id) -> Expression {
        let (text, holder) = wording(holder, "joinCondition");
        let incoming = self.tree.activities[id].incoming.iter();
        let mut links =
            Incoming(incoming.map(|&link| (self.tree.links[link].name.as_str(), link)).collect());
        Expression {
            term: xpath::read(text, None, &mut links),
            text: one_line(text),
            loc: holder.loc.clone(),
        }
    }

    /// The node that an optional part and an optional query select in a variable.
    pub(super) fn select(
        &mut self,
        variable: DeclarationId,
        part: Option<&str>,
        query: Option<&str>,
    ) -> Term {
        let part = part.map(str::trim).filter(|part| !part.is_empty());
        let at = Location { variable, path: part.into_iter().map(Into::into).collect() };
        self.record_read(&at);
        match query
            .filter(|query| !query.trim().is_empty())
            .map(|query| xpath::read(query, Some(&at), self))
        {
            None => Term::Read(at),
            Some(node @ (Term::Read(_) | Term::TextOf(_) | Term::Within(_))) => node,
            Some(_) => Term::Within(at),
        }
    }

    pub(super) fn property(&mut self, variable: DeclarationId, property: &str) -> Term {
        let shape = &self.tree.declarations[variable].shape;
        match self.definitions.alias(local(property), shape).cloned() {
            Some(alias) => {
                let outer = std::mem::replace(&mut self.prefixes, alias.prefixes);
                let node = self.select(variable, alias.part.as_deref(), alias.query.as_deref());
                self.prefixes = outer;
                node
            }
            None => {
                self.record_read(&Location::whole(variable));
                self.may_fail();
                Term::Within(Location::whole(variable))
            }
        }
    }

    fn performer_of(&mut self, task: &str) -> Term {
        if !self.variables.performers.contains_key(task) {
            let id = self.declaration(&format!("{task}.performer"), self.first, Shape::Unknown);
            self.tree.declarations[id].types.push((Vec::new(), Typing::TEXT));
            self.tree.declarations[id].is_hidden = true;
            self.variables.performers.insert(task.to_owned(), (id, Vec::new()));
        }
        let Some((id, users)) = self.variables.performers.get_mut(task) else {
            return Term::Unknown;
        };
        users.extend(self.open.last());
        Term::Read(Location::whole(*id))
    }
}

/// The text of the attribute or child called `name`, and the element that has it.
fn wording<'e>(element: &'e Element, name: &str) -> (&'e str, &'e Element) {
    match element.child(name) {
        Some(holder) => (&holder.text, holder),
        None => (element.attribute(name).unwrap_or_default(), element),
    }
}

impl Environment for Parser<'_> {
    fn namespace(&self, prefix: &str) -> Option<&str> {
        self.prefixes.namespace(prefix)
    }

    fn is_typed(&self) -> bool {
        self.is_typed
    }

    fn may_fail(&mut self) {
        if let Some(&id) = self.open.last() {
            self.tree.activities[id].may_fail = true;
        }
    }

    fn variable(&mut self, name: &str) -> Term {
        let (name, part) = match name.split_once('.') {
            Some((variable, part)) if self.variables.find(name).is_none() => (variable, Some(part)),
            _ => (name, None),
        };
        let variable = self.lookup(name);
        self.select(variable, part, None)
    }

    fn word(&mut self, _: &str) -> Term {
        self.may_fail();
        Term::Unknown
    }

    fn call(&mut self, name: &str, arguments: &[Term]) -> Term {
        let Some(texts) = arguments.iter().map(Term::text).collect::<Option<Vec<_>>>() else {
            self.may_fail();
            return Term::Unknown;
        };
        match (name, &texts[..]) {
            ("getVariableData", [variable, rest @ ..]) => {
                let variable = self.lookup(variable);
                // Unlike a path in a condition, this fails unless it selects one node.
                if rest.len() > 1 || rest.first().is_some_and(|query| query.starts_with('/')) {
                    self.may_fail();
                }
                match rest {
                    [query] if query.starts_with('/') => self.select(variable, None, Some(query)),
                    _ => self.select(variable, rest.first().copied(), rest.get(1).copied()),
                }
            }
            ("getVariableProperty", [variable, property]) => {
                let variable = self.lookup(variable);
                self.property(variable, property)
            }
            ("getActualOwner", [task]) => self.performer_of(task),
            ("getActualOwner", []) => Term::Performer,
            _ => {
                self.may_fail();
                Term::Unknown
            }
        }
    }

    fn is_root(&mut self, location: &Location, name: &str) -> bool {
        let is_message =
            matches!(self.tree.declarations[location.variable].shape, Shape::Message(..));
        if let Some(process) = self.tree.processes.last_mut() {
            process.has_absolute_query = true;
        }
        !(is_message && location.path.is_empty())
            && self.variables.roots.entry(location.clone()).or_insert_with(|| name.to_owned())
                == name
    }
}

/// The links that a join condition may speak of.
struct Incoming<'a>(BTreeMap<&'a str, LinkId>);

impl Environment for Incoming<'_> {
    fn variable(&mut self, name: &str) -> Term {
        self.0.get(name).map_or(Term::Unknown, |&link| Term::Link(link))
    }

    fn word(&mut self, name: &str) -> Term {
        self.variable(name)
    }

    fn call(&mut self, name: &str, arguments: &[Term]) -> Term {
        match (name, arguments.first().and_then(Term::text)) {
            ("getLinkStatus", Some(link)) => self.variable(link),
            _ => Term::Unknown,
        }
    }

    fn is_root(&mut self, _: &Location, _: &str) -> bool {
        false
    }
}
