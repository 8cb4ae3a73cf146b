//! Random models: nested blocks, some of them closed by the wrong gateway or with a stray flow.

use super::{Flow, Guard, Id, Kind, Model, Node, Repeat, Trigger};
use crate::dice::Dice;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Theme {
    Gateways,
    /// Sub-processes, events and loops.
    Events,
    Pools,
    Signals,
    Compensation,
}

struct Generator<'a> {
    dice: &'a mut Dice,
    theme: Theme,
    model: Model,
    /// The process that can be called, once it is whole.
    called: Option<Id>,
}

/// The first and the last node of a block.
type Block = (Id, Id);

pub fn model(dice: &mut Dice, theme: Theme) -> Model {
    let mut generator = Generator { dice, theme, model: Model::default(), called: None };
    let (pools, most) = match theme {
        Theme::Gateways => (1, 7),
        Theme::Events => (1, 5),
        Theme::Pools => (2, 4),
        Theme::Signals | Theme::Compensation => return generator.sound_model(),
    };
    if theme == Theme::Events && generator.dice.chance(25) {
        let called = generator.add(0, Kind::Called);
        let size = generator.dice.between(1, 2);
        generator.fill(called, size);
        generator.called = Some(called);
    }
    for _ in 0..pools {
        let pool = generator.add(generator.model.nodes.len(), Kind::Pool);
        let size = generator.dice.between(2, most);
        generator.fill(pool, size);
    }
    if generator.called.is_some() && !generator.model.has(|kind| matches!(kind, Kind::Call(..))) {
        generator.model.nodes[0].kind = Kind::Pool;
    }
    if theme == Theme::Pools {
        generator.add_messages();
    }
    if generator.dice.chance(if theme == Theme::Gateways { 35 } else { 10 }) {
        generator.add_stray_flow();
    }
    generator.model
}

impl Generator<'_> {
    /// Matched blocks with a signal between two branches, or with compensation at the end.
    fn sound_model(mut self) -> Model {
        let pool = self.add(0, Kind::Pool);
        let start = self.single(pool, Kind::Start);
        let mut blocks = vec![start, self.sound_block(pool, 3)];
        if self.theme == Theme::Signals {
            let [split, join] = [(); 2].map(|()| self.single(pool, Kind::Parallel));
            let (before, throw) = (self.sound_block(pool, 1), self.single(pool, Kind::Announce));
            let after = self.task(pool, false, Repeat::Once);
            self.chain(&[split, before, throw, after, join]);
            self.chain(&[split, blocks[1], join]);
            blocks[1] = (split.0, join.1);
        } else {
            blocks.push(self.single(pool, Kind::Compensate));
            blocks.push(self.task(pool, false, Repeat::Once));
        }
        blocks.push(self.single(pool, Kind::End));
        self.chain(&blocks);
        self.model
    }

    fn sound_block(&mut self, within: Id, size: usize) -> Block {
        if size > 1 {
            let first = self.dice.between(1, size - 1);
            let parts = [first, size - first].map(|size| self.sound_block(within, size));
            let Some(kind) = self.dice.pick(&[None, Some(Kind::Exclusive), Some(Kind::Parallel)])
            else {
                return self.chain(&parts);
            };
            let [split, join] = [(); 2].map(|()| self.single(within, kind));
            for part in parts {
                self.chain(&[split, part, join]);
            }
            return (split.0, join.1);
        }
        if self.theme == Theme::Compensation {
            let repeat = self.dice.pick(&[
                Repeat::Once,
                Repeat::Once,
                Repeat::Loop { test_before: true, most: Some(2) },
                Repeat::Instances { parallel: true, count: 2, may_end_early: true },
            ]);
            let task = self.task(within, false, repeat);
            if self.dice.chance(70) {
                let handler = self.task(within, false, Repeat::Once);
                self.model.handlers.push((task.0, handler.0));
            }
            return task;
        }
        match self.dice.weighted(&[(3, "task"), (2, "listen"), (2, "boundary"), (1, "throw")]) {
            "task" => self.task(within, false, Repeat::Once),
            "listen" => self.single(within, Kind::Listen),
            "throw" => self.single(within, Kind::Announce),
            _ => {
                let [task, instead] = [(); 2].map(|()| self.task(within, false, Repeat::Once));
                let event = self.single(within, Kind::Boundary(task.0, Trigger::Signal));
                let merge = self.single(within, Kind::Exclusive);
                self.chain(&[event, instead, merge]);
                self.chain(&[task, merge])
            }
        }
    }

    fn add(&mut self, within: Id, kind: Kind) -> Id {
        self.model.nodes.push(Node { kind, within });
        self.model.nodes.len() - 1
    }

    fn connect(&mut self, from: Id, to: Id, guard: Guard) {
        self.model.flows.push(Flow { from, to, guard });
    }

    fn chain(&mut self, blocks: &[Block]) -> Block {
        blocks.windows(2).for_each(|pair| self.connect(pair[0].1, pair[1].0, Guard::Always));
        (blocks[0].0, blocks[blocks.len() - 1].1)
    }

    fn single(&mut self, within: Id, kind: Kind) -> Block {
        let id = self.add(within, kind);
        (id, id)
    }

    fn events(&self) -> usize {
        match self.theme {
            _ if self.model.nodes.len() > 24 => 0,
            Theme::Gateways | Theme::Signals | Theme::Compensation => 0,
            Theme::Events => 4,
            Theme::Pools => 1,
        }
    }

    fn fill(&mut self, container: Id, size: usize) {
        let start = self.single(container, Kind::Start);
        let blocks = [start, self.block(container, size), self.single(container, Kind::End)];
        self.chain(&blocks);
        if self.dice.chance(4 * self.events()) {
            let trigger = self.trigger();
            let handler = self.add(container, Kind::EventSub(trigger));
            self.fill(handler, 1);
        }
    }

    fn trigger(&mut self) -> Trigger {
        let timer = |interrupts| Trigger::Timer { interrupts };
        let error = Trigger::Error;
        self.dice.weighted(&[
            (3, timer(true)),
            (2, timer(false)),
            (2, error(None)),
            (2, error(Some(0))),
            (1, error(Some(1))),
        ])
    }

    fn ending(&mut self, within: Id) -> Block {
        let (events, error) = (self.events(), Kind::ErrorEnd(self.dice.below(2)));
        let kind = self.dice.weighted(&[
            (3, Kind::End),
            (1 + events / 2, Kind::Terminate),
            (events, error),
        ]);
        self.single(within, kind)
    }

    fn task(&mut self, within: Id, is_service: bool, repeat: Repeat) -> Block {
        self.model.tasks += 1;
        self.single(within, Kind::Task { task: self.model.tasks - 1, is_service, repeat })
    }

    fn block(&mut self, within: Id, size: usize) -> Block {
        let (events, split) = (self.events(), usize::from(size > 1));
        let shapes = [
            (30 - 30 * split, "task"),
            (8 * split, "sequence"),
            (9 * split, "gateways"),
            (split, "wait"),
            (1, "cycle"),
            (1 + events / 2, "early end"),
            (2 * events, "sub"),
            (if self.model.kind(within) == Kind::Pool { 0 } else { events }, "escalate"),
        ];
        match self.dice.weighted(&shapes) {
            "sequence" => {
                let parts = self.parts(within, size);
                self.chain(&parts)
            }
            "gateways" => self.gateways(within, size),
            "escalate" => {
                let blocks = [self.single(within, Kind::Escalate), self.block(within, size)];
                self.chain(&blocks)
            }
            "wait" => self.wait(within, size),
            "cycle" => {
                let (merge, split) =
                    (self.single(within, Kind::Exclusive), self.single(within, Kind::Exclusive));
                let body = self.block(within, size);
                self.connect(split.1, merge.0, Guard::Condition);
                self.model.has_cycle = true;
                self.chain(&[merge, body, split])
            }
            "early end" => {
                let blocks = [self.block(within, size), self.single(within, Kind::Exclusive)];
                let end = self.ending(within);
                self.connect(blocks[1].1, end.0, Guard::Condition);
                self.chain(&blocks)
            }
            shape => self.activity(within, size, shape == "sub"),
        }
    }

    fn parts(&mut self, within: Id, size: usize) -> Vec<Block> {
        let first = self.dice.between(1, size - 1);
        let third = usize::from(size - first > 1 && self.dice.chance(30));
        let sizes = [first, size - first - third, third].into_iter().filter(|&size| size > 0);
        sizes.map(|size| self.block(within, size)).collect()
    }

    fn gateways(&mut self, within: Id, size: usize) -> Block {
        let kinds = [Kind::Exclusive, Kind::Parallel, Kind::Inclusive];
        let opening = self.dice.pick(&kinds);
        let closing = if self.dice.chance(20) { self.dice.pick(&kinds) } else { opening };
        self.model.is_astray |= opening != closing;
        let split = match opening {
            Kind::Parallel | Kind::Inclusive if self.dice.chance(20) => {
                self.task(within, false, Repeat::Once).0
            }
            _ => self.add(within, opening),
        };
        let join = self.add(within, closing);
        let has_default = self.dice.chance(30);
        for (index, (first, last)) in self.parts(within, size).into_iter().enumerate() {
            let guard = match opening {
                Kind::Parallel => Guard::Always,
                _ if index == 0 && has_default => Guard::Default,
                _ => Guard::Condition,
            };
            self.connect(split, first, guard);
            self.connect(last, join, Guard::Always);
        }
        (split, join)
    }

    fn wait(&mut self, within: Id, size: usize) -> Block {
        let (split, merge) =
            (self.single(within, Kind::EventBased), self.single(within, Kind::Exclusive));
        for part in self.parts(within, size) {
            let event = self.single(within, Kind::Event);
            self.chain(&[split, event, part, merge]);
        }
        (split.0, merge.1)
    }

    fn repeat(&mut self, size: usize) -> Repeat {
        if size > 2 || !self.dice.chance(2 + 4 * self.events()) {
            Repeat::Once
        } else if self.dice.chance(50) {
            Repeat::Loop {
                test_before: self.dice.chance(40),
                most: self.dice.pick(&[None, Some(1), Some(2)]),
            }
        } else {
            Repeat::Instances {
                parallel: self.dice.chance(50),
                count: 2,
                may_end_early: self.dice.chance(30),
            }
        }
    }

    fn activity(&mut self, within: Id, size: usize, is_sub: bool) -> Block {
        let repeat = self.repeat(size);
        let (id, mut last) = if is_sub {
            let sub = self.single(within, Kind::Sub(repeat));
            self.fill(sub.0, size);
            sub
        } else if let Some(called) = self.called.filter(|_| self.dice.chance(60)) {
            self.single(within, Kind::Call(called, repeat))
        } else {
            let is_service = self.dice.chance(25);
            self.task(within, is_service, repeat)
        };
        let is_sub = !matches!(self.model.kind(id), Kind::Task { .. });
        let mut triggers = vec![];
        while triggers.len() < 2 && self.dice.chance(self.events() * if is_sub { 13 } else { 4 }) {
            let escalates =
                is_sub && triggers.is_empty() && self.model.has(|kind| kind == Kind::Escalate);
            let trigger = match escalates && self.dice.chance(70) {
                true => Trigger::Escalation { interrupts: self.dice.chance(50) },
                false => self.trigger(),
            };
            if triggers.contains(&trigger) {
                break;
            }
            triggers.push(trigger);
            let kind = Kind::Boundary(id, trigger);
            let mut blocks =
                vec![self.single(within, kind), self.task(within, false, Repeat::Once)];
            if kind.adds_tokens() || self.dice.chance(40) {
                blocks.push(self.ending(within));
            } else {
                let merge = self.single(within, Kind::Exclusive);
                last = self.chain(&[(last, last), merge]).1;
                blocks.push(merge);
            }
            self.chain(&blocks);
        }
        (id, last)
    }

    fn add_stray_flow(&mut self) {
        let gates =
            self.model.nodes_where(|node| matches!(node.kind, Kind::Exclusive | Kind::Parallel));
        if !gates.is_empty() {
            let (model, from) = (&self.model, self.dice.pick(&gates));
            let mut targets = model.nodes_where(|node| {
                node.within == model.nodes[from].within
                    && matches!(
                        node.kind,
                        Kind::Task { .. }
                            | Kind::Sub(_)
                            | Kind::Call(..)
                            | Kind::Parallel
                            | Kind::Inclusive
                            | Kind::End
                    )
            });
            targets.retain(|&to| to != from);
            let to = self.dice.pick(&targets);
            self.connect(from, to, Guard::Always);
            self.model.is_astray = true;
        }
    }

    /// A node sends or receives, never both.
    fn add_messages(&mut self) {
        let second = self.model.nodes_where(|node| node.kind == Kind::Pool)[1];
        for _ in 0..self.dice.between(1, 3) {
            let (model, forwards) = (&self.model, self.dice.chance(55));
            let ends = model.nodes_where(|node| {
                matches!(node.kind, Kind::Task { repeat: Repeat::Once, .. } | Kind::Event)
            });
            let (mut senders, mut receivers): (Vec<_>, Vec<_>) =
                ends.into_iter().partition(|&id| (id < second) == forwards);
            senders.retain(|&id| model.kind(id) != Kind::Event && !model.receives(id));
            receivers.retain(|&id| !model.sends(id));
            if forwards && self.dice.chance(20) {
                receivers = vec![second + 1];
            }
            if !senders.is_empty() && !receivers.is_empty() {
                let message = (self.dice.pick(&senders), self.dice.pick(&receivers));
                self.model.messages.extend(Some(message).filter(|m| !model.messages.contains(m)));
            }
        }
    }
}
