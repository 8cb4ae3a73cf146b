//! Random processes that keep the static rules of WS-BPEL 2.0.

use super::tree::{
    Activity, COUNTERS, Condition, Event, Fault, ForEach, INPUTS, Id, Join, Kind, LANDMARKS, Link,
    LinkId, Moment, Process, Scope, Sum,
};
use crate::dice::Dice;
use crate::policy::goal::Comparison;

/// How much weight each group of constructs has; 0 leaves it out.
#[derive(Clone, Copy, Default)]
pub struct Mix {
    pub links: usize,
    pub loops: usize,
    pub faults: usize,
    pub events: usize,
    pub undoing: usize,
    pub data: usize,
    /// Whether to begin with a loop that counts without end, which the tool has to widen.
    pub is_endless: bool,
    /// Whether to keep to what BPEL4WS 1.1 has too, with the same meaning.
    pub is_old: bool,
    /// Whether to begin with a scope whose event handlers have event handlers.
    pub nests: bool,
}

/// What the position of an activity allows.
#[derive(Clone, Copy, Default)]
struct Position {
    parent: Id,
    /// The scope in whose fault, termination or compensation handler it lies.
    handling: Option<Id>,
    may_rethrow: bool,
    /// In a handler, and in no scope there.
    is_outermost: bool,
    /// It may run several times at once. Copies of copies are more than either side can search.
    is_copied: bool,
    /// Set directly in an event handler that has a handler itself: whether it takes a message.
    outer_event: Option<bool>,
}

struct Generator<'a> {
    dice: &'a mut Dice,
    mix: Mix,
    process: Process,
}

pub fn process(dice: &mut Dice, mix: Mix) -> Process {
    let size = dice.between(2, 7);
    let process = Process { has_data: mix.data > 0, is_old: mix.is_old, ..Process::default() };
    let mut generator = Generator { dice, mix, process };
    generator.root(size);
    if generator.mix.links > 0 {
        generator.link_up();
    }
    if mix.data == 0 && !mix.is_old {
        generator.isolate();
    }
    generator.process
}

impl Generator<'_> {
    fn add(&mut self, at: Position, make: impl FnOnce(&mut Self, Position) -> Kind) -> Id {
        let id = self.process.activities.len();
        self.process.activities.push(Activity { parent: Some(at.parent), ..Activity::default() });
        self.process.activities[id].kind = make(self, Position { parent: id, ..at });
        id
    }

    fn task(&mut self) -> usize {
        self.process.tasks.push(format!("t{}", self.process.tasks.len()));
        self.process.tasks.len() - 1
    }

    fn named(&mut self, at: Position, kind: Kind) -> Id {
        let id = self.add(at, |_, _| kind);
        self.process.activities[id].task = Some(self.task());
        id
    }

    fn root(&mut self, size: usize) {
        self.process.activities.push(Activity::default());
        let at = Position::default();
        let body = if self.mix.data > 0 || self.dice.chance(30) {
            self.add(at, |this, at| Kind::Sequence(vec![this.opening(at), this.main(at, size)]))
        } else {
            self.main(at, size)
        };
        let mut scope = Scope { body, ..Scope::default() };
        if self.mix.faults > 0 && self.dice.chance(35) {
            scope.catches = self.catches(at);
        }
        self.process.activities[0].kind = Kind::Scope(scope);
    }

    fn opening(&mut self, at: Position) -> Id {
        let copies = COUNTERS.into_iter().chain(INPUTS).map(|variable| (variable, Sum(0, vec![])));
        let kind =
            if self.mix.data > 0 { Kind::Assign(copies.collect()) } else { Kind::Receive(None) };
        self.named(at, kind)
    }

    fn main(&mut self, at: Position, size: usize) -> Id {
        if std::mem::take(&mut self.mix.is_endless) {
            self.add(at, |this, at| {
                let counting = this.add(at, |this, at| {
                    Kind::While(Condition::Opaque, this.count(at, COUNTERS[0]))
                });
                Kind::Sequence(vec![counting, this.activity(at, size.min(4))])
            })
        } else if self.mix.nests {
            self.add(at, |this, at| this.scope(at, size.min(3), false))
        } else if self.mix.data > 0 && size == 3 && !self.mix.is_old {
            self.mix.links = 0;
            self.add(at, |this, at| Kind::Flow(vec![this.rival(at), this.rival(at)]))
        } else if self.dice.chance(10 * self.mix.links) {
            self.add(at, |this, at| Kind::Flow(this.several(at, size, 4)))
        } else if self.dice.chance(15 * self.mix.undoing) {
            self.add(at, |this, at| this.failing_scope(at, size))
        } else {
            self.activity(at, size)
        }
    }

    /// Isolates every other scope that can be (SA00091).
    fn isolate(&mut self) {
        for id in (1..self.process.activities.len()).step_by(2) {
            let is_outermost = self.process.isolated_around(id).is_none();
            if let Kind::Scope(scope) = &mut self.process.activities[id].kind {
                scope.isolated = is_outermost && !scope.inline;
            }
        }
    }

    /// An isolated scope that computes with the counters, between other tasks.
    fn rival(&mut self, at: Position) -> Id {
        let step = |this: &mut Self, at| {
            let is_assign = this.dice.chance(65);
            let kind = if is_assign { Kind::Assign(vec![this.copy()]) } else { Kind::Empty };
            this.named(at, kind)
        };
        self.add(at, |this, at| {
            let length = this.dice.between(2, 3);
            let body = this
                .add(at, |this, at| Kind::Sequence((0..length).map(|_| step(this, at)).collect()));
            Kind::Scope(Scope { body, isolated: true, ..Scope::default() })
        })
    }

    /// Work that may be followed by a fault, so that compensation has something to do.
    fn failing_scope(&mut self, at: Position, size: usize) -> Kind {
        let body = self.add(at, |this, at| {
            let mut steps = this.several(at, size.min(4), 3);
            let failure = this.dice.pick(&[Kind::Throw(Fault::Own(0)), Kind::Invoke]);
            steps.push(this.named(at, failure));
            if this.dice.chance(30) { Kind::Flow(steps) } else { Kind::Sequence(steps) }
        });
        Kind::Scope(Scope { body, catches: self.catches(at), ..Scope::default() })
    }

    fn several(&mut self, at: Position, size: usize, most: usize) -> Vec<Id> {
        let mut sizes = vec![1; self.dice.between(2.min(size), most.min(size))];
        for _ in sizes.len()..size {
            let index = self.dice.below(sizes.len());
            sizes[index] += 1;
        }
        sizes.into_iter().map(|size| self.activity(at, size)).collect()
    }

    fn activity(&mut self, at: Position, size: usize) -> Id {
        let Mix { loops, faults, events, undoing, .. } = self.mix;
        let is_crowded = self.process.activities.len() > 22;
        let (basic, split) = if size > 1 { (0, 1) } else { (24, 0) };
        let shape = self.dice.weighted(&[
            (basic, "basic"),
            (9 * split, "sequence"),
            (6 * split, "flow"),
            (1 + 4 * split, "if"),
            (1 + split, "pick"),
            (loops, "loop"),
            (if at.is_copied || self.mix.is_old { 0 } else { loops }, "forEach"),
            (2 * faults + 2 * events + 3 * undoing, "scope"),
        ]);
        if shape == "basic" || is_crowded {
            return self.basic(at);
        }
        self.add(at, |this, at| match shape {
            "sequence" => Kind::Sequence(this.several(at, size, 3)),
            "flow" => Kind::Flow(this.several(at, size, 3)),
            "if" => {
                let mut branches = this.several(at, size, 3);
                let has_else = branches.len() > 1 && !this.dice.chance(30);
                let otherwise = if has_else { branches.pop() } else { None };
                Kind::If(branches.into_iter().map(|id| (this.condition(), id)).collect(), otherwise)
            }
            "pick" => {
                let bodies = this.several(at, size.saturating_sub(1).max(1), 3);
                let alarms = usize::from(bodies.len() > 1 && this.dice.chance(40));
                let messages = bodies.len() - alarms;
                let event = |(index, body)| Event {
                    message: (index < messages).then(|| this.task()),
                    body,
                };
                Kind::Pick(bodies.into_iter().enumerate().map(event).collect())
            }
            "loop" => this.repetition(at, size),
            "forEach" => this.for_each(at, size.min(2)),
            _ => this.scope(at, size, true),
        })
    }

    fn basic(&mut self, at: Position) -> Id {
        let Mix { faults, data, undoing, .. } = self.mix;
        let handles = usize::from(at.handling.is_some());
        let shape = self.dice.weighted(&[
            (8, "empty"),
            (4, "invoke"),
            (2 + data, "receive"),
            (1, "wait"),
            (3 * data, "assign"),
            (faults + undoing, "throw"),
            (faults.min(1), "exit"),
            (4 * usize::from(at.may_rethrow && !self.mix.is_old), "rethrow"),
            (5 * undoing * handles, "compensate"),
        ]);
        let kind = match shape {
            "empty" => Kind::Empty,
            "invoke" => Kind::Invoke,
            "receive" => Kind::Receive((data > 0).then(|| self.dice.pick(&INPUTS))),
            "wait" => Kind::Wait,
            "assign" => Kind::Assign((0..self.dice.between(1, 2)).map(|_| self.copy()).collect()),
            "throw" => Kind::Throw(Fault::Own(self.dice.below(2))),
            "exit" => Kind::Exit,
            "rethrow" => Kind::Rethrow,
            _ => Kind::Compensate(self.compensation_target(at)),
        };
        let has_operation = matches!(kind, Kind::Invoke | Kind::Receive(_));
        if has_operation || !self.dice.chance(if shape == "empty" { 10 } else { 45 }) {
            self.named(at, kind)
        } else {
            self.add(at, |_, _| kind)
        }
    }

    /// SA00077 and SA00078. Only the scope's body has its position settled when a handler is made.
    fn compensation_target(&mut self, at: Position) -> Option<Id> {
        let (process, owner) = (&self.process, at.handling?);
        let is_target = |&id: &Id| {
            let mut between = process.lineage(id).skip(1).take_while(|&outer| outer != owner);
            process.scope(id).is_some_and(|scope| scope.compensation.is_some())
                && process.contains(owner + 1, id)
                && between.all(|outer| process.scope(outer).is_none())
        };
        let targets: Vec<Id> = (0..process.activities.len()).filter(is_target).collect();
        (!targets.is_empty() && self.dice.chance(50)).then(|| self.dice.pick(&targets))
    }

    fn count(&mut self, at: Position, counter: usize) -> Id {
        self.add(at, |_, _| Kind::Assign(vec![(counter, Sum(1, vec![(1, counter)]))]))
    }

    fn repetition(&mut self, at: Position, size: usize) -> Kind {
        let (body, again) = if self.mix.data > 0 && self.dice.chance(70) {
            let counter = self.dice.pick(&COUNTERS);
            let body = self.add(at, |this, at| {
                Kind::Sequence(vec![this.activity(at, size), this.count(at, counter)])
            });
            let limit = Sum(self.dice.between(1, 3) as i64, vec![]);
            (body, Condition::Compare(Sum(0, vec![(1, counter)]), Comparison::Less, limit))
        } else {
            (self.activity(at, size), self.condition())
        };
        match self.dice.chance(40) && !self.mix.is_old {
            true => Kind::RepeatUntil(body, Condition::Not(Box::new(again))),
            false => Kind::While(again, body),
        }
    }

    fn for_each(&mut self, at: Position, size: usize) -> Kind {
        let count = self.dice.weighted(&[
            (5, Some(2)),
            (1, Some(1)),
            (1, Some(3)),
            (1, Some(0)),
            (2, None),
        ]);
        let enough = count.filter(|&count| count > 0 && self.dice.chance(35));
        Kind::ForEach(ForEach {
            parallel: self.dice.chance(50),
            count,
            enough: enough.map(|count| self.dice.between(1, count)),
            successful_only: self.dice.chance(40),
            body: self
                .add(Position { is_copied: true, ..at }, |this, at| this.scope(at, size, false)),
        })
    }

    /// Its body is the next activity. A `free` scope is not the fixed child of another construct.
    fn scope(&mut self, at: Position, size: usize, free: bool) -> Kind {
        let Mix { faults, events, undoing, .. } = self.mix;
        let nests = std::mem::take(&mut self.mix.nests);
        let inline = free && size == 1 && self.dice.chance(25);
        let inside = Position { is_outermost: false, outer_event: None, ..at };
        let body = if inline { self.named(at, Kind::Invoke) } else { self.activity(inside, size) };
        let mut scope = Scope { body, inline, ..Scope::default() };
        let handler =
            Position { handling: Some(at.parent), may_rethrow: false, is_outermost: true, ..at };
        if self.dice.chance((20 * faults).min(70)) && !(self.mix.is_old && inline) {
            scope.catches = self.catches(at);
        }
        if !at.is_outermost && self.dice.chance((25 * undoing).min(75)) {
            scope.compensation = Some(self.activity(handler, 1));
        }
        // In BPEL4WS a `catchAll` would also handle the termination of its scope.
        let catches_all = self.mix.is_old && scope.catches.iter().any(|catch| catch.0.is_none());
        if !inline && (self.dice.chance(5 * faults + 8 * undoing) || catches_all) {
            scope.termination = Some(self.activity(handler, 1));
        }
        let (is_nest, may_listen) = (nests || at.outer_event.is_some(), free && !at.is_copied);
        if is_nest || !inline && may_listen && self.dice.chance((25 * events).min(80)) {
            let kinds = self.dice.pick(&[&[false][..], &[true], &[true], &[true, false]]);
            let kinds = if is_nest { &kinds[..1] } else { kinds };
            for &is_message in if at.outer_event == Some(true) { &[false] } else { kinds } {
                let outer_event = nests.then_some(is_message);
                let message = is_message.then(|| self.task());
                let (at, size) = (
                    Position { is_outermost: true, is_copied: true, outer_event, ..inside },
                    self.dice.between(1, 2),
                );
                let body = self.add(at, |this, at| this.scope(at, size, false));
                scope.events.push(Event { message, body });
            }
        }
        Kind::Scope(scope)
    }

    fn catches(&mut self, at: Position) -> Vec<(Option<Fault>, Id)> {
        let at =
            Position { handling: Some(at.parent), may_rethrow: true, is_outermost: true, ..at };
        let mut faults = vec![None, Some(Fault::Own(0)), Some(Fault::Own(1))];
        faults.extend((self.mix.links > 0).then_some(Some(Fault::Join)));
        faults.extend((self.mix.loops > 1).then_some(Some(Fault::Completion)));
        let mut faults = self.dice.some(&faults, 1, 2);
        faults.sort_by_key(Option::is_none);
        let catch = |fault| {
            let size = self.dice.weighted(&[(3, 1), (1, 2)]);
            (fault, self.activity(at, size))
        };
        faults.into_iter().map(catch).collect()
    }

    fn copy(&mut self) -> (usize, Sum) {
        if self.dice.chance(20) {
            let sources = [Sum(0, vec![(1, self.dice.pick(&INPUTS))]), Sum(LANDMARKS[1], vec![])];
            return (self.dice.pick(&INPUTS), self.dice.pick(&sources));
        }
        (self.dice.pick(&COUNTERS), self.sum())
    }

    fn sum(&mut self) -> Sum {
        let terms =
            self.dice.repeat(0, 2, |dice| (dice.pick(&[1, 1, -1, 2]), dice.pick(&COUNTERS)));
        Sum(self.dice.below(3) as i64, terms)
    }

    fn condition(&mut self) -> Condition {
        let data = self.mix.data;
        let shapes = [
            (10, "opaque"),
            (2, "constant"),
            (8 * data, "counter"),
            (4 * data, "input"),
            (1 + 3 * data, "logic"),
        ];
        match self.dice.weighted(&shapes) {
            "opaque" => Condition::Opaque,
            "constant" => Condition::Constant(self.dice.chance(50)),
            "counter" => {
                let left = Sum(0, vec![(1, self.dice.pick(&COUNTERS))]);
                Condition::Compare(left, self.dice.pick(&Comparison::ALL), self.sum())
            }
            "input" => {
                let left = Sum(0, vec![(1, self.dice.pick(&INPUTS))]);
                let right = Sum(self.dice.pick(&LANDMARKS), vec![]);
                Condition::Compare(left, self.dice.pick(&Comparison::ALL), right)
            }
            _ => match self.dice.below(3) {
                0 => Condition::Not(Box::new(self.condition())),
                1 => Condition::And(Box::new([self.condition(), self.condition()])),
                _ => Condition::Or(Box::new([self.condition(), self.condition()])),
            },
        }
    }

    fn link_up(&mut self) {
        for _ in 0..self.dice.between(1, 4) {
            self.add_link();
        }
        self.process.activities[0].suppress_join_failure = Some(!self.dice.chance(25));
        for id in 1..self.process.activities.len() {
            let links = self.process.links_where(|link| link.target == id);
            if !links.is_empty() && self.dice.chance(45) {
                self.process.activities[id].join = Some(self.join(&links));
            }
            if !self.process.is_inline_body(id) && self.dice.chance(8) {
                self.process.activities[id].suppress_join_failure = Some(self.dice.chance(50));
            }
        }
    }

    fn add_link(&mut self) {
        let process = &self.process;
        let ids = || 0..process.activities.len();
        let mut options = vec![];
        for flow in ids().filter(|&id| matches!(process.kind(id), Kind::Flow(_))) {
            let inside = || ids().filter(|&id| id != flow && process.contains(flow, id));
            for target in inside() {
                let later = process.after(Moment::Start(target));
                let sources = inside().filter(|&source| !later.contains(&Moment::End(source)));
                let links = sources.map(|source| Link { flow, source, target, condition: None });
                options.extend(links.filter(|link| process.allows(link)));
            }
        }
        if !options.is_empty() {
            let link = self.dice.pick(&options);
            let condition = self.dice.chance(50).then(|| self.condition());
            self.process.links.push(Link { condition, ..link });
            if self.process.has_scopes_in_a_cycle() {
                self.process.links.pop();
            }
        }
    }

    fn join(&mut self, links: &[LinkId]) -> Join {
        let join = match links {
            [link] => Join::Link(*link),
            _ => {
                let parts = Box::new([self.join(&links[..1]), self.join(&links[1..])]);
                if self.dice.chance(35) { Join::Or(parts) } else { Join::And(parts) }
            }
        };
        if self.dice.chance(30) { Join::Not(Box::new(join)) } else { join }
    }
}
