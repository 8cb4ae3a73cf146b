//! Human tasks, and what vendors have added. Nothing that could matter is passed over in silence.

use super::super::tree::{Copy, Expression, ForEach, Id, Kind, Position, Source, TaskName, Work};
use super::super::xpath::{self, Term, local};
use super::{ACTIVITIES, Parser, is_set, listed, stated};
use crate::model::{Note, Owner, Value};
use crate::read::people::potential_owners;
use crate::read::xml::Element;
use crate::source::Loc;

/// Elements and attributes that only describe, draw or define, or that are read elsewhere.
const HARMLESS: [&str; 22] = [
    "annotation",
    "description",
    "displayName",
    "documentation",
    "height",
    "humanInteractions",
    "id",
    "key",
    "label",
    "lang",
    "peopleAssignments",
    "propertyAlias",
    "property",
    "schemaLocation",
    "skipCondition",
    "space",
    "uuid",
    "version",
    "width",
    "x",
    "y",
    "businessRelevant",
];
/// Oracle's activities, which stand among the standard ones with or without a name.
const ORACLE_ACTIVITIES: [&str; 11] = [
    "assert",
    "bindEntity",
    "checkpoint",
    "createEntity",
    "dehydrate",
    "exec",
    "flowN",
    "receiveSignal",
    "removeEntity",
    "signal",
    "validate",
];
/// Of the extensions that a process can declare, parts of the namespaces that are understood.
const UNDERSTOOD: [&str; 2] = ["people", "humantask"];

impl<'a> Parser<'a> {
    pub(super) fn not_understood(&mut self, what: String, loc: &Loc) {
        self.extensions.entry(what).or_insert((loc.clone(), 0)).1 += 1;
    }

    pub(super) fn name_extensions(&mut self) {
        for extension in listed(self.root, "extensions", "extension") {
            let namespace = extension.attribute("namespace").unwrap_or_default();
            let is_known = UNDERSTOOD.iter().any(|part| namespace.to_lowercase().contains(part));
            if is_set(extension, "mustUnderstand") && !is_known {
                self.not_understood(namespace.to_owned(), &extension.loc);
            }
        }
        for (what, (loc, count)) in &self.extensions {
            let uses = if *count > 1 { format!(", used {count} times,") } else { String::new() };
            let text = format!(
                "The extension {what}{uses} is not understood. It is assumed not to change the control flow."
            );
            self.tree.notes.push(Note::at(loc, text));
        }
    }

    pub(super) fn extension_attributes(&mut self, element: &Element, id: Id) {
        for attribute in &element.attributes {
            let is_extension = !attribute.namespace.is_empty() || attribute.name == "atomic";
            if is_extension && !HARMLESS.contains(&attribute.name.as_str()) {
                self.not_understood(format!("attribute `{}`", attribute.name), &element.loc);
            }
        }
        if element.child("skipCondition").is_some() {
            self.tree.activities[id].skip = Some(self.expression_in(element, "skipCondition"));
        } else if let Some(skip) = element.attributes.iter().find(|a| a.name == "skipCondition") {
            self.prefixes = element.prefixes();
            let term = xpath::read(&skip.value, None, self);
            self.tree.activities[id].skip =
                Some(Expression { term, text: skip.value.to_string(), loc: element.loc.clone() });
        }
    }

    fn holds_activities(&self, element: &Element) -> bool {
        element.descendants().skip(1).any(|inner| {
            !inner.namespace.is_empty()
                && self.is_bpel(inner)
                && ACTIVITIES.contains(&inner.name.as_str())
        })
    }

    pub(super) fn is_activity(&self, element: &Element) -> bool {
        let name = element.name.as_str();
        if self.is_bpel(element) {
            return ACTIVITIES.contains(&name);
        }
        name == "peopleActivity"
            || element.namespace.contains("oracle.com") && ORACLE_ACTIVITIES.contains(&name)
            || !HARMLESS.contains(&name) && self.holds_activities(element)
    }

    /// Whether a foreign element is an activity. If not, it is named unless it is harmless.
    pub(super) fn is_extension_activity(&mut self, element: &Element) -> bool {
        let is_activity = self.is_activity(element);
        if !is_activity && !HARMLESS.contains(&element.name.as_str()) {
            self.not_understood(
                format!("<{}> ({})", element.name, element.namespace),
                &element.loc,
            );
        }
        is_activity
    }

    pub(super) fn is_foreign_operation(&self, element: &Element) -> bool {
        !self.is_bpel(element) && !HARMLESS.contains(&element.name.as_str())
    }

    pub(super) fn extension_activity(&mut self, outer: &'a Element, position: Position) -> Id {
        let inner = outer
            .children
            .iter()
            .find(|child| !self.is_bpel(child) && !HARMLESS.contains(&child.name.as_str()));
        let inner = inner.or(outer.children.iter().find(|child| child.name == "peopleActivity"));
        let element = inner.filter(|_| self.is_bpel(outer)).unwrap_or(outer);
        self.add(element, position, |this, id| {
            if !std::ptr::eq(element, outer) {
                this.link_ends(outer, id);
            }
            if element.name == "flowN" {
                return this.flow_n(element);
            }
            this.name_task(if stated(element, "name").is_some() { element } else { outer }, id);
            if element.name == "peopleActivity" {
                return this.people_activity(element, id);
            }
            let what = format!("<{}> ({})", element.name, element.namespace);
            if this.holds_activities(element) {
                let text = format!("the extension {what} holds activities, but is taken as one step");
                this.tree.blind_spots.push(Note::at(&element.loc, text));
            }
            let text = format!("The extension {what} is taken as one step that may change any variable, and fail as an invoke can.");
            this.tree.notes.push(Note::at(&element.loc, text));
            Kind::Work(Work { copies: this.anything_visible(&element.loc), calls_out: true, validates: false })
        })
    }

    /// Oracle's parallel loop from before `forEach`.
    fn flow_n(&mut self, element: &'a Element) -> Kind {
        let last = self.expression_in(element, "N");
        let first = Expression { term: Term::Const(Value::integer(1)), ..last.clone() };
        let (counter, body) = self.repeated(element, "indexVariable", &[]);
        let for_each = ForEach {
            is_parallel: true,
            counter,
            first,
            last,
            branches: None,
            successful_only: false,
            body,
        };
        Kind::ForEach(for_each.into())
    }

    fn people_activity(&mut self, element: &Element, id: Id) -> Kind {
        let is_task = |child: &&Element| {
            ["task", "notification"].iter().any(|end| child.name.to_lowercase().ends_with(end))
        };
        if let Some(task) = element.children.iter().find(is_task) {
            let clues =
                ["reference", "name", "operation"].iter().filter_map(|key| stated(task, key));
            let clues: Vec<String> = clues.map(|clue| local(&clue).to_owned()).collect();
            let mut owners = potential_owners(task);
            if owners.is_empty() {
                let sections = self.root.children_named("humanInteractions");
                let defined = sections.flat_map(|section| listed(section, "tasks", "task"));
                let mut meant = defined
                    .filter(|task| stated(task, "name").is_some_and(|name| clues.contains(&name)));
                owners = meant.next().map(potential_owners).unwrap_or_default();
            }
            if owners.is_empty() && task.name.to_lowercase().ends_with("task") {
                owners = clues.iter().cloned().map(Owner::Definition).collect();
            }
            let named = self.tree.activities[id].task.take().map(|task| task.name);
            self.tree.activities[id].task = named.or(clues.first().cloned()).map(|name| TaskName {
                name,
                others: clues,
                owners,
            });
        }
        if let Some(schedule) = element.child("scheduledActions") {
            self.not_understood("<scheduledActions> of BPEL4People".into(), &schedule.loc);
        }
        if is_set(element, "isSkipable") {
            let skip = Expression {
                term: Term::Unknown,
                text: "isSkipable".into(),
                loc: element.loc.clone(),
            };
            self.tree.activities[id].skip = Some(skip);
        }
        let answer =
            self.message(element, "outputVariable", ["fromParts", "fromPart", "toVariable"]);
        let copies = answer
            .parts
            .into_iter()
            .map(|(_, to)| Copy { from: Source::Outside, ..Copy::unknown(to, &element.loc) });
        Kind::Work(Work { copies: copies.collect(), calls_out: true, validates: false })
    }

    /// Oracle writes a human task as a scope that prepares it, starts it and waits for it. Its end
    /// becomes one task with the scope's name, and the rest of that plumbing engine steps.
    pub(super) fn oracle_human_task(&mut self, element: &Element, id: Id) {
        let key =
            element.attributes.iter().find(|a| a.name == "key" && a.namespace.contains("workflow"));
        let patterns =
            element.children_named("annotation").flat_map(|note| note.children_named("pattern"));
        let is_marked = key.is_some()
            || patterns
                .filter_map(|p| p.attribute("patternName"))
                .any(|name| local(name) == "workflow");
        let tree = &mut *self.tree;
        let Some(scope) = tree.scope(id).filter(|_| is_marked) else { return };
        let body = tree.span(scope.body);
        let with = |operation: &str| {
            body.clone()
                .rfind(|&inner| tree.exchange(inner).is_some_and(|e| e.operation == operation))
        };
        let last = || body.clone().rfind(|&inner| tree.exchange(inner).is_some());
        let Some(end) = with("onTaskCompleted").or_else(|| with("initiateTask")).or_else(last)
        else {
            return;
        };
        let Some(name) = stated(element, "name") else { return };
        let service = tree.exchange(end).map(|exchange| exchange.partner_link.clone());
        let mut others = Vec::new();
        for inner in body {
            let is_call =
                tree.exchange(inner).map(|exchange| &exchange.partner_link) == service.as_ref();
            if is_call || tree.activities[inner].tag == "assign" {
                others.extend(
                    tree.activities[inner].task.take().filter(|_| is_call).map(|task| task.name),
                );
            }
        }
        let is_clue = |text: &&str| text.contains(".task");
        let texts =
            element.descendants().map(|inner| inner.attribute("expression").unwrap_or(&inner.text));
        let service =
            service.as_deref().and_then(|link| link.split_once('.')).map(|(task, _)| task);
        let clues = texts
            .filter(is_clue)
            .chain(service)
            .chain([name.as_str()])
            .chain(key.map(|key| key.value.as_str()));
        let owners = clues.map(|clue| Owner::Definition(clue.trim().to_owned())).collect();
        if let Kind::Receive(exchange) = &mut tree.activities[end].kind {
            exchange.is_human = true;
        }
        tree.activities[end].task = Some(TaskName { name, others, owners });
    }
}
