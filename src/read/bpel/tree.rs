//! Processes as one tree of activities, with the differences between dialects taken out.
//!
//! Activities are numbered in preorder, so those inside one are a range of ids.

use std::collections::BTreeMap;
use std::ops::Range;

use super::faults::{Catch, Fault};
pub use super::ids::{DeclarationId, Id, LinkId};
pub use super::types::Shape;
use super::types::Typing;
use super::xpath::{Location, Path, Term};
use crate::model::{Note, Owner};
use crate::source::Loc;

#[derive(Default)]
pub struct Tree {
    pub processes: Vec<Process>,
    pub activities: Vec<Activity>,
    pub links: Vec<Link>,
    pub declarations: Vec<Declaration>,
    pub notes: Vec<Note>,
    pub warnings: Vec<Note>,
    /// Parts whose behaviour is unknown, so that nothing can be proved of all runs.
    pub blind_spots: Vec<Note>,
}

pub struct Process {
    pub name: String,
    /// Of its file.
    pub stem: String,
    /// A scope.
    pub root: Id,
    pub partner_links: BTreeMap<String, PartnerLink>,
    /// It is executable and wholly understood, so nothing but its activities sets a variable.
    pub is_complete: bool,
    pub has_absolute_query: bool,
}

#[derive(Default)]
pub struct PartnerLink {
    pub link_type: Option<String>,
    pub my_role: Option<String>,
    pub partner_role: Option<String>,
}

#[derive(Default)]
pub struct Activity {
    pub kind: Kind,
    /// Its element.
    pub tag: String,
    pub name: Option<String>,
    pub task: Option<TaskName>,
    pub loc: Loc,
    pub process: usize,
    pub parent: Option<Id>,
    pub position: Position,
    /// The id after the last activity inside it.
    pub end: Id,
    pub incoming: Vec<LinkId>,
    pub outgoing: Vec<LinkId>,
    pub join: Option<Expression>,
    pub suppresses_join_failure: bool,
    pub exits_on_standard_fault: bool,
    /// When this holds it completes without having run.
    pub skip: Option<Expression>,
    /// Where its performer is kept, if an expression asks for that.
    pub performer: Option<DeclarationId>,
    /// The variables and parts that it reads itself, and not through an activity inside it.
    pub reads: Vec<Location>,
    /// One of its expressions or copies may fail even if all those have been set.
    pub may_fail: bool,
}

#[derive(Default)]
pub struct TaskName {
    pub name: String,
    /// Weaker names, such as the operation of an activity that has a name.
    pub others: Vec<String>,
    pub owners: Vec<Owner>,
}

/// What an activity is to its parent.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Position {
    #[default]
    Plain,
    Loop,
    Event,
    Catch,
    Termination,
    Compensation,
}

impl Position {
    /// Whether an activity there can run more than once for one run of its parent.
    pub fn repeats(self) -> bool {
        matches!(self, Self::Loop | Self::Event | Self::Compensation)
    }
}

pub enum Kind {
    /// A basic activity that exchanges no message with another process.
    Work(Work),
    Receive(Exchange),
    Reply(Exchange),
    Invoke(Exchange),
    Throw(Fault),
    Rethrow,
    Exit,
    /// The scope of this name, or all.
    Compensate(Option<String>),
    Sequence(Vec<Id>),
    Flow(Vec<Id>),
    If(Vec<(Expression, Id)>, Option<Id>),
    /// Each branch is a sequence that starts with its message or alarm.
    Pick(Vec<Id>),
    While(Expression, Id),
    RepeatUntil(Id, Expression),
    ForEach(Box<ForEach>),
    Scope(Scope),
}

impl Default for Kind {
    fn default() -> Self {
        Self::Work(Work::default())
    }
}

#[derive(Default)]
pub struct Work {
    pub copies: Vec<Copy>,
    /// It calls on something outside, which can fail as an `invoke` can.
    pub calls_out: bool,
    pub validates: bool,
}

pub struct Exchange {
    pub partner_link: String,
    pub operation: String,
    pub port_type: Option<String>,
    /// The `messageExchange` that pairs a reply with its request.
    pub pairing: Option<String>,
    pub creates_instance: bool,
    pub sent: Message,
    pub received: Message,
    /// What a reply answers with in place of a result.
    pub fault: Option<Fault>,
    /// It is the answer to a human task, and says who gave it.
    pub is_human: bool,
    /// A WSDL file gives its operation an output.
    pub has_output: bool,
}

#[derive(Default)]
pub struct Message {
    /// Where in the message each variable lies.
    pub parts: Vec<(Path, Location)>,
    pub correlations: Vec<Correlation>,
}

pub struct Correlation {
    pub set: DeclarationId,
    pub initiate: Initiate,
    /// Each property of the set, and where an alias says that the message has it.
    pub properties: Vec<(String, Option<Path>)>,
    pub loc: Loc,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Initiate {
    Yes,
    Join,
    No,
}

pub struct ForEach {
    pub is_parallel: bool,
    pub counter: Location,
    pub first: Expression,
    pub last: Expression,
    /// How many branches are enough.
    pub branches: Option<Expression>,
    pub successful_only: bool,
    /// A scope.
    pub body: Id,
}

#[derive(Default)]
pub struct Scope {
    pub body: Id,
    pub variables: Vec<DeclarationId>,
    pub correlation_sets: Vec<DeclarationId>,
    pub initialisers: Vec<Copy>,
    pub catches: Vec<Catch>,
    pub events: Vec<Event>,
    pub termination: Option<Id>,
    pub compensation: Option<Id>,
    pub isolation: Option<Isolation>,
    /// It declares partner links or message exchanges, whose requests must be answered in it.
    pub ends_exchanges: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Isolation {
    /// BPEL4WS's `variableAccessSerializable`.
    Variables,
    /// WS-BPEL's `isolated`.
    VariablesAndLinks,
}

pub struct Event {
    /// A sequence that starts with the message or alarm.
    pub handler: Id,
    pub repeats: bool,
    pub is_message: bool,
}

pub struct Link {
    pub name: String,
    pub loc: Loc,
    pub flow: Id,
    pub source: Id,
    pub target: Id,
    pub condition: Option<Expression>,
    /// It is not in the file, and says whether its source, a scope, has ended without a fault.
    pub is_gate: bool,
}

#[derive(Clone)]
pub struct Expression {
    pub term: Term,
    pub text: String,
    pub loc: Loc,
}

pub struct Copy {
    pub from: Source,
    pub to: Location,
    /// It replaces the target's content by a text, and leaves its attributes (section 8.4.2).
    pub only_text: bool,
    pub loc: Loc,
}

impl Copy {
    /// Gives all at `to` any value.
    pub fn unknown(to: Location, loc: &Loc) -> Self {
        Self { from: Source::Term(Term::Unknown), to, only_text: false, loc: loc.clone() }
    }
}

pub enum Source {
    Term(Term),
    /// The text at each leaf.
    Literal(BTreeMap<Path, String>),
    /// The target as it was, but with one of its children renamed.
    Reshaped,
    /// Whatever a person or a partner answers.
    Outside,
}

/// A variable, or something else that holds values.
#[derive(Default)]
pub struct Declaration {
    pub name: String,
    /// The activity of which each run has its own; `None` for a message on its way.
    pub scope: Option<Id>,
    pub shape: Shape,
    /// Of the whole or of parts, where a type says so.
    pub types: Vec<(Path, Typing)>,
    pub is_hidden: bool,
    /// It is kept outside the process, and may change at any time.
    pub is_external: bool,
}

impl Tree {
    /// The activity and all inside it.
    pub fn span(&self, id: Id) -> Range<Id> {
        id..self.activities[id].end
    }

    pub fn contains(&self, outer: Id, inner: Id) -> bool {
        self.span(outer).contains(&inner)
    }

    /// The activity, its parent, and so on.
    pub fn lineage(&self, id: Id) -> impl Iterator<Item = Id> {
        std::iter::successors(Some(id), |&id| self.activities[id].parent)
    }

    /// The lineage of `inner` up to, and without, `outer`.
    pub fn below(&self, outer: Id, inner: Id) -> impl Iterator<Item = &Activity> {
        self.lineage(inner).take_while(move |&id| id != outer).map(|id| &self.activities[id])
    }

    pub fn children(&self, id: Id) -> impl Iterator<Item = Id> {
        let inside = move |child: Id| self.contains(id, child).then_some(child);
        std::iter::successors(inside(id + 1), move |&child| inside(self.activities[child].end))
    }

    /// The innermost activity that contains both.
    pub fn around(&self, one: Id, other: Id) -> Option<Id> {
        self.lineage(one).find(|&outer| self.contains(outer, other))
    }

    /// Whether two activities, or two runs of one, may be under way at once in one run of `home`.
    pub fn may_overlap(&self, one: Id, other: Id, home: Id) -> bool {
        let Some(outer) = self.around(one, other) else { return false };
        let is_event =
            |id| self.below(outer, id).last().is_some_and(|a| a.position == Position::Event);
        let is_copied = |id: Id| match self.activities[id]
            .parent
            .map(|id| &self.activities[id].kind)
        {
            Some(Kind::ForEach(for_each)) => for_each.is_parallel,
            Some(Kind::Scope(scope)) => scope.events.iter().any(|e| e.handler == id && e.repeats),
            _ => false,
        };
        matches!(self.activities[outer].kind, Kind::Flow(_))
            || is_event(one)
            || is_event(other)
            || self.lineage(outer).take_while(|&id| id != home).any(is_copied)
    }

    /// What the activity itself writes.
    pub fn writes(&self, id: Id) -> Vec<&Location> {
        match &self.activities[id].kind {
            Kind::Work(Work { copies, .. }) | Kind::Scope(Scope { initialisers: copies, .. }) => {
                copies.iter().map(|copy| &copy.to).collect()
            }
            Kind::Receive(exchange) | Kind::Invoke(exchange) => {
                exchange.received.parts.iter().map(|(_, at)| at).collect()
            }
            _ => Vec::new(),
        }
    }

    pub fn scope(&self, id: Id) -> Option<&Scope> {
        if let Kind::Scope(scope) = &self.activities[id].kind { Some(scope) } else { None }
    }

    pub fn exchange(&self, id: Id) -> Option<&Exchange> {
        match &self.activities[id].kind {
            Kind::Receive(exchange) | Kind::Reply(exchange) | Kind::Invoke(exchange) => {
                Some(exchange)
            }
            _ => None,
        }
    }

    /// Whether something around the activity runs other activities beside it.
    pub fn has_company(&self, id: Id) -> bool {
        self.lineage(id).skip(1).any(|outer| match &self.activities[outer].kind {
            Kind::Flow(_) => true,
            Kind::ForEach(for_each) => for_each.is_parallel,
            Kind::Scope(scope) => !scope.events.is_empty(),
            _ => false,
        })
    }

    /// The receives that can create an instance, in groups of which one each will: those of a pick.
    pub fn starts(&self, process: usize) -> BTreeMap<Id, Vec<Id>> {
        let mut groups: BTreeMap<Id, Vec<Id>> = BTreeMap::new();
        for id in self.span(self.processes[process].root) {
            if self.exchange(id).is_some_and(|exchange| exchange.creates_instance) {
                let is_branch = self.activities[id].tag == "onMessage";
                let pick = self.lineage(id).nth(2).filter(|_| is_branch);
                groups.entry(pick.unwrap_or(id)).or_default().push(id);
            }
        }
        groups
    }

    pub fn label(&self, id: Id) -> String {
        let Activity { name, tag, loc, .. } = &self.activities[id];
        name.clone().unwrap_or_else(|| format!("{tag}@{}", loc.line))
    }
}
