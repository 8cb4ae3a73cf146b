//! Which instances there are, and which of them can take each message.
//!
//! An activity that is not wired talks to the environment, which is always ready.

mod counts;
mod parts;
mod routes;

use std::collections::{BTreeMap, BTreeSet};

use super::tree::{Declaration, DeclarationId, Exchange, Id, Kind, Tree};
use crate::model::{self, Note};
use crate::read::Composition;
use crate::source::{Diagnostic, Diagnostics, Loc, suggest};

pub type InstanceId = usize;

pub struct Instance {
    pub process: usize,
    /// From 1.
    pub number: usize,
    pub has_twins: bool,
    /// It stands for any number of instances, one after another.
    pub is_reused: bool,
    /// What goes before its names where processes are joined, such as `signer[2].`.
    pub prefix: String,
}

impl Instance {
    pub fn public(&self, tree: &Tree) -> Option<model::Instance> {
        let process = tree.processes[self.process].name.clone();
        self.has_twins.then_some(model::Instance { process, number: self.number })
    }
}

/// A partner link, of one instance or of all.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct End {
    process: usize,
    link: String,
    number: Option<usize>,
}

impl End {
    fn of(tree: &Tree, id: Id) -> Self {
        let link = tree.exchange(id).map(|exchange| exchange.partner_link.clone());
        Self { process: tree.activities[id].process, link: link.unwrap_or_default(), number: None }
    }

    fn same_link(&self, other: &Self) -> bool {
        self.process == other.process && self.link == other.link
    }

    fn covers(&self, instance: &Instance) -> bool {
        self.process == instance.process && self.number.is_none_or(|n| n == instance.number)
    }
}

type Route = (End, End);

/// An activity that sends to a process that was given.
pub struct Sender {
    routes: Vec<Route>,
    pub receives: Vec<Id>,
    pub awaits_reply: bool,
    /// What holds its message, and the reply.
    pub request: DeclarationId,
    pub response: DeclarationId,
}

#[derive(Default)]
pub struct Wiring {
    pub instances: Vec<Instance>,
    pub senders: BTreeMap<Id, Sender>,
    /// By receive, those who send to it.
    pub feeders: BTreeMap<Id, Vec<Id>>,
    /// By receive that is fed, the replies that answer it.
    pub replies: BTreeMap<Id, Vec<Id>>,
    /// Partner links whose other end is known to be a process that was given.
    closed: BTreeSet<End>,
}

impl Wiring {
    pub fn of(tree: &mut Tree, composition: &Composition) -> Result<Self, Diagnostics> {
        let mut errors = Diagnostics::default();
        let mut wiring = Self::default();
        let mut stated = BTreeMap::new();
        for (name, count, loc) in &composition.instances {
            stated.extend(
                find_process(tree, name, loc, &mut errors).map(|process| (process, *count)),
            );
        }
        let wires = routes::stated(tree, composition, &stated, &mut errors);
        if tree.processes.len() > 1 || !wires.is_empty() {
            let (routes, closed) = routes::find(tree, &wires, &mut errors);
            wiring.closed = closed;
            wiring.join(tree, routes);
            parts::name_sole_parts(tree, &wiring);
        }
        wiring.instances = counts::instances(tree, &wiring, &stated);
        if tree.processes.len() > 1 {
            wiring.name_the_environment(tree);
        }
        errors.or(wiring)
    }

    fn join(&mut self, tree: &mut Tree, routes: BTreeMap<Id, Vec<Route>>) {
        let operations = routes::by_operation(tree);
        for (id, routes) in routes {
            let mut holder = |name: &str| {
                let name = format!("{}.{name}", tree.label(id));
                tree.declarations.push(Declaration {
                    name,
                    is_hidden: true,
                    ..Declaration::default()
                });
                tree.declarations.len() - 1
            };
            let (request, response) = (holder("message"), holder("answer"));
            let Some(exchange) = tree.exchange(id) else { continue };
            let peers = || operations[&exchange.operation].iter().copied();
            let is_receive = |&peer: &Id| matches!(tree.activities[peer].kind, Kind::Receive(_));
            let is_aimed_at =
                |&peer: &Id| routes.iter().any(|(_, to)| to.same_link(&End::of(tree, peer)));
            let receives: Vec<Id> = peers().filter(is_receive).filter(is_aimed_at).collect();
            let is_called_back =
                peers().filter(is_receive).any(|peer| End::of(tree, peer) == End::of(tree, id));
            let mut is_answered = false;
            for &receive in &receives {
                let pairing = |id: Id| (End::of(tree, id), tree.exchange(id).map(|e| &e.pairing));
                let is_reply = |&peer: &Id| matches!(tree.activities[peer].kind, Kind::Reply(_));
                let replies: Vec<Id> = peers()
                    .filter(is_reply)
                    .filter(|&reply| pairing(reply) == pairing(receive))
                    .collect();
                is_answered |= !replies.is_empty();
                self.replies.insert(receive, replies);
                self.feeders.entry(receive).or_default().push(id);
            }
            let awaits_reply = matches!(tree.activities[id].kind, Kind::Invoke(_))
                && (!exchange.received.parts.is_empty() || is_answered && !is_called_back);
            self.senders.insert(id, Sender { routes, receives, awaits_reply, request, response });
        }
    }

    /// How the activity sends in this instance, unless it sends to the environment.
    pub fn sender(&self, instance: InstanceId, id: Id) -> Option<&Sender> {
        let is_routed = |sender: &&Sender| {
            sender.routes.iter().any(|(from, _)| from.covers(&self.instances[instance]))
        };
        self.senders.get(&id).filter(is_routed)
    }

    pub fn reaches(
        &self,
        tree: &Tree,
        (from, send): (InstanceId, Id),
        (to, receive): (InstanceId, Id),
    ) -> bool {
        self.senders[&send].routes.iter().any(|(start, end)| {
            start.covers(&self.instances[from])
                && end.covers(&self.instances[to])
                && end.same_link(&End::of(tree, receive))
        })
    }

    /// Whether only the given processes can send to this receive.
    pub fn is_fed(&self, tree: &Tree, instance: InstanceId, receive: Id) -> bool {
        let (own, instance) = (End::of(tree, receive), &self.instances[instance]);
        let fits = |end: &End| end.same_link(&own) && end.covers(instance);
        let senders = self.feeders.get(&receive).into_iter().flatten();
        senders.flat_map(|id| &self.senders[id].routes).any(|(_, end)| fits(end))
            || tree.exchange(receive).is_some_and(|exchange| !exchange.creates_instance)
                && self.closed.iter().any(fits)
    }

    fn name_the_environment(&self, tree: &mut Tree) {
        let mut open = BTreeSet::new();
        for (instance, Instance { process, .. }) in self.instances.iter().enumerate() {
            for id in tree.span(tree.processes[*process].root) {
                let exchange: &Exchange = match &tree.activities[id].kind {
                    Kind::Receive(exchange) if !self.is_fed(tree, instance, id) => exchange,
                    Kind::Invoke(exchange) if self.sender(instance, id).is_none() => exchange,
                    _ => continue,
                };
                open.insert(format!("{}.{}", tree.processes[*process].name, exchange.partner_link));
            }
        }
        if !open.is_empty() {
            let links = Vec::from_iter(open).join(", ");
            tree.notes.push(Note::new(format!(
                "An open environment, which is always ready, serves operations on: {links}."
            )));
        }
    }
}

/// By its name, or else by its file's stem.
fn find_process(tree: &Tree, name: &str, loc: &Loc, errors: &mut Diagnostics) -> Option<usize> {
    let all = || tree.processes.iter();
    let found = all()
        .position(|process| process.name == name)
        .or_else(|| all().position(|process| process.stem == name));
    if found.is_none() {
        errors.push(unknown(
            "process",
            name,
            loc,
            all().map(|process| process.name.as_str()).collect(),
        ));
    }
    found
}

fn unknown(noun: &str, name: &str, loc: &Loc, known: BTreeSet<&str>) -> Diagnostic {
    let help = match suggest(name, known.iter().copied()) {
        Some(meant) => format!("did you mean `{meant}`?"),
        None => format!("write one of: {}", Vec::from_iter(known).join(", ")),
    };
    Diagnostic::at(loc, format!("unknown {noun} `{name}`")).help(help)
}
