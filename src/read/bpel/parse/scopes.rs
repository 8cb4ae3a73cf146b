//! Scopes and their handlers.

use super::super::faults::{Catch, FORCED_TERMINATION, Fault, Name};
use super::super::tree::{Event, Id, Isolation, Kind, PartnerLink, Position, Scope, Shape};
use super::super::wsdl::qualified;
use super::super::xpath::local;
use super::activities::MESSAGE;
use super::{Parser, is_bpel_namespace, is_set, listed, stated};
use crate::read::xml::Element;

const PARTS: [&str; 12] = [
    "compensationHandler",
    "containers",
    "correlationSets",
    "eventHandlers",
    "extensions",
    "faultHandlers",
    "import",
    "messageExchanges",
    "partnerLinks",
    "partners",
    "terminationHandler",
    "variables",
];
const CATCHES: [&str; 2] = ["catch", "catchAll"];
const EVENTS: [&str; 3] = ["onEvent", "onMessage", "onAlarm"];

impl<'a> Parser<'a> {
    pub(super) fn scope(&mut self, element: &'a Element, id: Id) -> Kind {
        self.partner_links(element);
        let mut scope = Scope::default();
        self.declare_all(element, id, &mut scope);
        scope.body = self.sole(element, &PARTS, Position::Plain);
        for handlers in self.own(element, &["eventHandlers"]) {
            self.leaf(handlers, &EVENTS);
            for event in self.own(handlers, &EVENTS) {
                let is_message = event.name != "onAlarm";
                let is_periodic = event.child("repeatEvery").is_some()
                    || event.attribute("repeatEvery").is_some();
                let handler = self.event(event, Position::Event, false);
                scope.events.push(Event {
                    handler,
                    repeats: is_message || is_periodic,
                    is_message,
                });
            }
        }
        for handlers in self.own(element, &["faultHandlers"]) {
            self.leaf(handlers, &CATCHES);
            self.catches(handlers, &mut scope);
        }
        scope.termination = self.handler(element, "terminationHandler", Position::Termination);
        scope.compensation = self.handler(element, "compensationHandler", Position::Compensation);
        if scope.termination.is_none() {
            scope.termination = self.catcher_of_termination(&scope);
        }
        let serializable =
            is_set(element, "variableAccessSerializable").then_some(Isolation::Variables);
        scope.isolation =
            is_set(element, "isolated").then_some(Isolation::VariablesAndLinks).or(serializable);
        scope.ends_exchanges = !self.own(element, &["partnerLinks", "messageExchanges"]).is_empty();
        Kind::Scope(scope)
    }

    /// BPEL4WS terminates a scope with a fault, which the scope's own handlers can catch.
    fn catcher_of_termination(&self, scope: &Scope) -> Option<Id> {
        let with = |pattern: Fault| scope.catches.iter().find(|catch| catch.pattern == pattern);
        let any = with(Fault::default()).filter(|_| self.is_old());
        with(Fault::standard(FORCED_TERMINATION)).or(any).map(|catch| catch.handler)
    }

    /// An `invoke` with handlers is a scope of the same name around a plain one.
    pub(super) fn invoke(&mut self, element: &'a Element, id: Id) -> Kind {
        const HANDLERS: [&str; 3] = ["catch", "catchAll", "compensationHandler"];
        self.leaf(element, &[MESSAGE, HANDLERS].concat());
        let plain = |this: &mut Self, id: Id| {
            this.name_task(element, id);
            Kind::Invoke(this.exchange(element, false))
        };
        if self.own(element, &HANDLERS).is_empty() {
            return plain(self, id);
        }
        let mut scope =
            Scope { body: self.node(element, Position::Plain, plain), ..Scope::default() };
        self.catches(element, &mut scope);
        scope.compensation = self.handler(element, "compensationHandler", Position::Compensation);
        Kind::Scope(scope)
    }

    fn handler(&mut self, element: &'a Element, name: &str, position: Position) -> Option<Id> {
        self.at_most_one(element, &[name]).map(|handler| self.sole(handler, &[], position))
    }

    fn catches(&mut self, holder: &'a Element, scope: &mut Scope) {
        for element in self.own(holder, &CATCHES) {
            let mark = self.variables.mark();
            let mut shape =
                qualified(element, "faultMessageType").map(|name| self.definitions.message(name));
            shape = shape.or(qualified(element, "faultElement").map(Shape::Element));
            let handler = self.tree.activities.len();
            let variable = stated(element, "faultVariable").map(|name| match shape.clone() {
                Some(shape) => self.declare(&name, handler, shape),
                None => self.lookup(&name),
            });
            let data =
                shape.or(variable.map(|variable| self.tree.declarations[variable].shape.clone()));
            self.sole(element, &[], Position::Catch);
            self.variables.forget(mark);
            scope.catches.push(Catch {
                pattern: Fault { name: fault_name(element), data },
                variable,
                handler,
            });
        }
    }

    /// The fault that a `throw` or a `reply` names, with the data in the variable of `attribute`.
    pub(super) fn thrown(&mut self, element: &Element, attribute: &str) -> Fault {
        let variable = stated(element, attribute).map(|name| self.lookup(&name));
        let data = variable.map(|variable| self.tree.declarations[variable].shape.clone());
        Fault { name: fault_name(element), data }
    }

    fn partner_links(&mut self, element: &Element) {
        let Some(process) = self.tree.processes.last_mut() else { return };
        for link in listed(element, "partnerLinks", "partnerLink") {
            let declared = PartnerLink {
                link_type: stated(link, "partnerLinkType").map(|name| local(&name).to_owned()),
                my_role: stated(link, "myRole"),
                partner_role: stated(link, "partnerRole"),
            };
            process.partner_links.insert(stated(link, "name").unwrap_or_default(), declared);
        }
    }

    pub(super) fn check_compensation(&mut self) {
        for id in self.tree.span(self.first) {
            let tree = &*self.tree;
            let Kind::Compensate(target) = &tree.activities[id].kind else { continue };
            let is_handler = |position| {
                matches!(position, Position::Catch | Position::Termination | Position::Compensation)
            };
            let handler =
                tree.lineage(id).find(|&outer| is_handler(tree.activities[outer].position));
            let owner = handler.and_then(|handler| tree.activities[handler].parent);
            let (message, help) = match (owner, target) {
                (None, _) => (
                    format!(
                        "SA0000{}: compensation is outside every handler",
                        if target.is_some() { 7 } else { 8 }
                    ),
                    "move it into a fault, termination or compensation handler",
                ),
                (Some(owner), Some(name))
                    if !tree
                        .span(owner)
                        .any(|inner| tree.activities[inner].name.as_ref() == Some(name)) =>
                {
                    (
                        format!("SA00077: no scope `{name}` is there to compensate"),
                        "name a scope inside the one that has this handler",
                    )
                }
                _ => continue,
            };
            self.error(&tree.activities[id].loc.clone(), message, help);
        }
    }
}

fn fault_name(element: &Element) -> Option<Name> {
    let name = stated(element, "faultName")?;
    let (namespace, local) = element.resolve(&name);
    let standard = Name::standard(local)
        .filter(|_| namespace.is_none_or(|n| n.is_empty() || is_bpel_namespace(n)));
    let prefix = name.split_once(':').map_or("", |(prefix, _)| prefix);
    standard.or(Some(Name::Own(namespace.unwrap_or(prefix).to_owned(), local.to_owned())))
}
