//! Basic and structured activities.

use super::super::tree::{Expression, ForEach, Id, Kind, Position, Scope, Shape, TaskName, Work};
use super::super::xpath::{Environment, Location};
use super::{Parser, is_set, stated};
use crate::model::Note;
use crate::read::xml::Element;

pub const TIMES: [&str; 3] = ["for", "until", "repeatEvery"];
pub const MESSAGE: [&str; 3] = ["correlations", "fromParts", "toParts"];

impl<'a> Parser<'a> {
    pub(super) fn activity(&mut self, element: &'a Element, position: Position) -> Id {
        if !self.is_bpel(element) || element.name == "extensionActivity" {
            return self.extension_activity(element, position);
        }
        let id = self.add(element, position, |this, id| match element.name.as_str() {
            "sequence" => {
                let steps = this.content(element, &[]);
                Kind::Sequence(this.all(&steps))
            }
            "flow" => this.flow(element, id),
            "if" | "switch" => this.choice(element),
            "pick" => this.pick(element),
            "while" => {
                let condition = this.expression_in(element, "condition");
                Kind::While(condition, this.sole(element, &["condition"], Position::Loop))
            }
            "repeatUntil" => {
                let condition = this.expression_in(element, "condition");
                Kind::RepeatUntil(this.sole(element, &["condition"], Position::Loop), condition)
            }
            "forEach" => this.for_each(element),
            "scope" => this.scope(element, id),
            "invoke" => this.invoke(element, id),
            _ => this.basic(element, id),
        });
        self.oracle_human_task(element, id);
        id
    }

    /// Makes the activity a task if its element has a name or an operation.
    pub(super) fn name_task(&mut self, element: &Element, id: Id) {
        let mut names = ["name", "operation"].into_iter().filter_map(|key| stated(element, key));
        self.tree.activities[id].task =
            names.next().map(|name| TaskName { name, others: names.collect(), owners: Vec::new() });
    }

    fn basic(&mut self, element: &'a Element, id: Id) -> Kind {
        self.name_task(element, id);
        let name = element.name.as_str();
        match name {
            "assign" => return self.assign(element),
            "receive" | "reply" => self.leaf(element, &MESSAGE),
            _ => self.leaf(element, if name == "wait" { &TIMES } else { &[] }),
        }
        if name == "wait" {
            self.deadline(element);
        }
        match name {
            "receive" => Kind::Receive(self.exchange(element, is_set(element, "createInstance"))),
            "reply" => Kind::Reply(self.exchange(element, false)),
            "throw" => Kind::Throw(self.thrown(element, "faultVariable")),
            "rethrow" => {
                let mut handlers = self.open.iter().map(|&id| self.tree.activities[id].position);
                if !handlers.any(|position| position == Position::Catch) {
                    let message = "SA00006: <rethrow> is outside every fault handler";
                    self.error(&element.loc, message, "use <throw>");
                }
                Kind::Rethrow
            }
            "exit" | "terminate" => Kind::Exit,
            "compensate" | "compensateScope" => {
                Kind::Compensate(stated(element, "target").or_else(|| stated(element, "scope")))
            }
            "opaqueActivity" => {
                let text = "An opaque activity is taken as one step that always completes.";
                self.tree.notes.push(Note::at(&element.loc, text));
                Kind::Work(Work { copies: self.anything_visible(&element.loc), ..Work::default() })
            }
            _ => Kind::Work(Work { validates: name == "validate", ..Work::default() }),
        }
    }

    /// Time is not modelled, but anything other than a constant of the right form may be unfit.
    fn deadline(&mut self, element: &Element) {
        for name in TIMES {
            let Expression { term, text, .. } = self.expression_in(element, name);
            let has_form = |time: &str| match name {
                "until" => {
                    time.starts_with(|first: char| first.is_ascii_digit()) && time.contains('-')
                }
                _ => time.trim_start_matches('-').starts_with('P'),
            };
            if !text.is_empty() && !term.text().is_some_and(has_form) {
                self.may_fail();
            }
        }
    }

    fn choice(&mut self, element: &'a Element) -> Kind {
        const BRANCHES: [&str; 6] = ["condition", "then", "elseif", "case", "else", "otherwise"];
        let mut branches = Vec::new();
        if element.name == "switch" {
            self.leaf(element, &["case", "otherwise"]);
        } else {
            let condition = self.expression_in(element, "condition");
            let holder = self.own(element, &["then"]).pop();
            if holder.is_some() {
                self.leaf(element, &BRANCHES);
            }
            branches.push((
                condition,
                self.sole(holder.unwrap_or(element), &BRANCHES, Position::Plain),
            ));
        }
        for branch in self.own(element, &["elseif", "case"]) {
            let condition = self.expression_in(branch, "condition");
            branches.push((condition, self.sole(branch, &["condition"], Position::Plain)));
        }
        let otherwise = self.at_most_one(element, &["else", "otherwise"]);
        Kind::If(branches, otherwise.map(|branch| self.sole(branch, &[], Position::Plain)))
    }

    pub(super) fn at_most_one(
        &mut self,
        element: &'a Element,
        names: &[&str],
    ) -> Option<&'a Element> {
        let found = self.own(element, names);
        if let Some(second) = found.get(1) {
            let message = format!("<{}> has more than one <{}>", element.name, second.name);
            self.error(&second.loc, message, "merge them");
        }
        found.first().copied()
    }

    fn pick(&mut self, element: &'a Element) -> Kind {
        self.leaf(element, &["onMessage", "onAlarm"]);
        let events = self.own(element, &["onMessage", "onAlarm"]);
        if events.is_empty() {
            self.error(&element.loc, "<pick> has nothing to wait for", "add an <onMessage>");
        }
        let creates = is_set(element, "createInstance");
        Kind::Pick(events.iter().map(|event| self.event(event, Position::Plain, creates)).collect())
    }

    /// A message or an alarm, and then what it starts.
    pub(super) fn event(&mut self, element: &'a Element, position: Position, creates: bool) -> Id {
        self.node(element, position, |this, id| {
            if element.name == "onEvent" {
                this.declare_for_event(element, id);
            }
            let trigger = this.node(element, Position::Plain, |this, trigger| {
                if element.name == "onAlarm" {
                    this.deadline(element);
                    return Kind::default();
                }
                this.name_task(element, trigger);
                Kind::Receive(this.exchange(element, creates))
            });
            let body = this.sole(element, &[TIMES, MESSAGE].concat(), Position::Plain);
            Kind::Sequence(vec![trigger, body])
        })
    }

    fn for_each(&mut self, element: &'a Element) -> Kind {
        const PARTS: [&str; 5] = [
            "startCounterValue",
            "finalCounterValue",
            "completionCondition",
            "iterator",
            "sequenceValue",
        ];
        // ODE's loop over the items of a sequence, whose number and values are unknown.
        if let Some(name) = stated(element, "rangeName") {
            let item = self.declare(&name, self.tree.activities.len(), Shape::Unknown);
            self.tree.declarations[item].is_external = true;
        }
        let limits = element.child("iterator").unwrap_or(element);
        let first = self.expression_in(limits, "startCounterValue");
        let last = self.expression_in(limits, "finalCounterValue");
        let completion = element.child("completionCondition");
        let completion = completion.filter(|condition| condition.child("branches").is_some());
        let branches = completion.map(|condition| self.expression_in(condition, "branches"));
        let successful_only =
            completion.and_then(|c| c.child("branches")).is_some_and(|branches| {
                is_set(branches, "successfulBranchesOnly")
                    || is_set(branches, "countCompletedScopesOnly")
            });
        let (counter, body) = self.repeated(element, "counterName", &PARTS);
        let is_parallel = is_set(element, "parallel");
        Kind::ForEach(
            ForEach { is_parallel, counter, first, last, branches, successful_only, body }.into(),
        )
    }

    /// The counter that `attribute` names, and the scope that each of its values runs.
    pub(super) fn repeated(
        &mut self,
        element: &'a Element,
        attribute: &str,
        parts: &[&str],
    ) -> (Location, Id) {
        let body = self.tree.activities.len();
        let counter = self.declare_counter(stated(element, attribute), body);
        let mut activities = element.children.iter().filter(|child| self.is_activity(child));
        if activities.next().is_some_and(|only| only.name == "scope") && activities.next().is_none()
        {
            self.sole(element, parts, Position::Loop);
        } else {
            self.node(element, Position::Loop, |this, _| {
                Kind::Scope(Scope {
                    body: this.sole(element, parts, Position::Plain),
                    ..Scope::default()
                })
            });
        }
        (Location::whole(counter), body)
    }
}
