//! From the tree to a net.
//!
//! Each activity moves one token from a place that only it takes from to a place that it is given,
//! and leaves nothing behind. Nothing is shared between the parts that handle different
//! interruptions, so the net has a cycle only where something repeats.

mod assumptions;
mod basic;
mod bounds;
mod compensation;
mod correlation;
mod draft;
mod elements;
mod engine_faults;
mod events;
mod finish;
mod for_each;
mod links;
mod locks;
mod messages;
mod port;
mod scope;
mod stop;
mod structured;
mod threads;

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use self::bounds::Limit;
use self::compensation::Entry;
use self::draft::{Draft, Origin, Step};
use self::links::Channel;
use self::locks::Lock;
use self::threads::{Group, Side, Thread};
use super::faults::Fault;
use super::fields::Fields;
use super::isolation::Rivalry;
use super::memory::{Memory, Seat};
use super::order::{DeadPaths, Order};
use super::tree::{Id, Kind, LinkId, Tree};
use super::wiring::{InstanceId, Wiring};
use crate::model::{Note, PlaceId, PlaceKind, TaskId, Workflow};
use crate::read::draft::StepId;
use crate::source::{Diagnostic, Diagnostics, Loc};

/// Steps, arcs and assignments together.
const MAX_SIZE: usize = 1_000_000;
/// How many copies stand for any number of simultaneous runs.
const LANES: usize = 2;
/// Copies within copies multiply up to this.
const MOST_COPIES: usize = 128;

pub fn build(tree: &Tree, wiring: &Wiring, fields: &Fields) -> Result<Workflow, Diagnostics> {
    let plans: Vec<Plan> =
        tree.processes.iter().map(|process| Plan::of(tree, process.root)).collect();
    let (tasks, task_ids) = super::tasks::of(tree, wiring);
    let mut builder = Builder {
        tree,
        wiring,
        fields,
        plans: &plans,
        task_ids,
        memory: Memory::new(tree, wiring, fields),
        draft: Draft::default(),
        here: Origin { instance: 0, activity: 0, role: "abort" },
        abort: PlaceId(0),
        open: Open::default(),
        found: Found::default(),
    };
    builder.abort = builder.draft.place(builder.here, PlaceKind::Abort);
    for instance in 0..wiring.instances.len() {
        builder.instance(instance);
    }
    builder.connect();
    if builder.is_full() {
        let message =
            format!("the net would have more than {MAX_SIZE} transitions, arcs and assignments");
        let help = "split the process, or use fewer instances or fewer nested handlers";
        return Err(Diagnostic::at(&tree.activities[0].loc, message).help(help).into());
    }
    Ok(builder.finish(tasks))
}

/// What holds for all instances of a process.
struct Plan {
    order: Order,
    paths: DeadPaths,
    /// Something can be stopped while the process goes on.
    interrupts: bool,
    /// Tasks can still run after a fault that nothing catches.
    lingers: bool,
    /// It has a compensation or termination handler, which even such a fault can start.
    cleans_up: bool,
    rivalry: Rivalry,
}

impl Plan {
    fn of(tree: &Tree, root: Id) -> Self {
        let (mut interrupts, mut lingers, mut cleans_up) = (false, false, false);
        for id in tree.span(root) {
            match &tree.activities[id].kind {
                Kind::ForEach(for_each) => interrupts |= for_each.branches.is_some(),
                Kind::Scope(scope) => {
                    let ends_late = !scope.catches.is_empty() || scope.termination.is_some();
                    cleans_up |= scope.compensation.is_some() || scope.termination.is_some();
                    interrupts |= !scope.catches.is_empty();
                    lingers |= scope.compensation.is_some() || ends_late && tree.has_company(id);
                }
                _ => {}
            }
        }
        interrupts |= lingers;
        let links: Vec<LinkId> =
            tree.span(root).flat_map(|id| tree.activities[id].outgoing.iter().copied()).collect();
        let order = Order::of(tree, root, &links);
        Self {
            paths: DeadPaths::of(tree, &order, &links, interrupts),
            order,
            interrupts,
            lingers,
            cleans_up,
            rivalry: Rivalry::of(tree, root),
        }
    }
}

/// What an activity has around it.
#[derive(Clone, Default)]
struct Context {
    seat: Seat,
    /// How many other copies of it the lanes around it make.
    twins: usize,
    /// This copy can run more than once.
    repeats: bool,
    /// Something runs beside it, whose fault could stop it.
    is_exposed: bool,
    /// The scopes whose fault handlers its faults can reach, the innermost last.
    catchers: Vec<Id>,
    /// The flows around it, each with the first of its channels.
    flows: Vec<(Id, usize)>,
    /// In a handler, the scopes that it can compensate, and the fault that it has caught.
    completed: Rc<[Entry]>,
    caught: Fault,
    /// Of the isolated scope around it, in `Open::locks`.
    lock: Option<usize>,
}

impl Context {
    fn has_room_for(&self, lanes: usize) -> bool {
        (self.twins + 1).saturating_mul(lanes) <= MOST_COPIES
    }

    fn in_lane(&self, activity: Id, lane: usize, lanes: usize) -> Self {
        let mut inner = Self { twins: (self.twins + 1) * lanes - 1, ..self.clone() };
        inner.seat.lanes.extend((lanes > 1).then_some((activity, lane)));
        inner
    }
}

/// What the parts that are not yet closed have gathered.
#[derive(Default)]
struct Open {
    thread: Thread,
    /// The scopes that can complete in the innermost one.
    ledger: Vec<Entry>,
    groups: Vec<Group>,
    sides: Vec<Side>,
    channels: Vec<Channel>,
    locks: Vec<Lock>,
    /// By link and by one that it awaits, the places before and after it has used that news.
    awaited: BTreeMap<LinkId, BTreeMap<LinkId, [PlaceId; 2]>>,
    /// The steps of receives that create an instance.
    births: Vec<StepId>,
    /// By instance that waits for a message: its idle place, and where it goes from there.
    idle: BTreeMap<InstanceId, (PlaceId, PlaceId)>,
}

/// What the report has to say.
#[derive(Default)]
struct Found {
    limits: BTreeMap<Id, Limit>,
    notes: BTreeSet<Note>,
    /// Each with the step that it is about, which may prove unreachable.
    warnings: Vec<(StepId, Note)>,
    /// The activities at which a fault that may happen is left out, since no handler could see it.
    spared: BTreeSet<Id>,
    unevaluated: BTreeSet<Loc>,
    /// By fault handler, whether any fault leads to it.
    handlers: BTreeMap<Id, bool>,
}

struct Builder<'a> {
    tree: &'a Tree,
    wiring: &'a Wiring,
    fields: &'a Fields,
    plans: &'a [Plan],
    task_ids: BTreeMap<(InstanceId, Id), TaskId>,
    memory: Memory<'a>,
    draft: Draft,
    /// The activity that is being translated.
    here: Origin,
    abort: PlaceId,
    open: Open,
    found: Found,
}

impl<'a> Builder<'a> {
    fn is_full(&self) -> bool {
        self.draft.size > MAX_SIZE
    }

    fn plan(&self) -> &'a Plan {
        &self.plans[self.tree.activities[self.here.activity].process]
    }

    /// A place that its token soon leaves by engine steps, or that is not part of any thread.
    fn place(&mut self, role: &'static str) -> PlaceId {
        self.draft.place(Origin { role, ..self.here }, PlaceKind::Ordinary)
    }

    fn step(&mut self, role: &'static str, inputs: &[PlaceId], outputs: &[PlaceId]) -> &mut Step {
        self.draft.step(Origin { role, ..self.here }, inputs, outputs)
    }

    /// A step that need not be one of its own. The first input triggers it.
    fn glue(&mut self, role: &'static str, inputs: &[PlaceId], outputs: &[PlaceId]) -> &mut Step {
        let step = self.step(role, inputs, outputs);
        step.trigger = inputs.first().copied();
        step
    }

    /// Runs `build` on behalf of another activity.
    fn at<T>(&mut self, activity: Id, build: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.here.activity, activity);
        let built = build(self);
        self.here.activity = outer;
        built
    }

    fn instance(&mut self, instance: InstanceId) {
        let definition = &self.wiring.instances[instance];
        let root = self.tree.processes[definition.process].root;
        self.here = Origin { instance, activity: root, role: "" };
        let start = self.place("start");
        let mut exit = self.draft.place(Origin { role: "end", ..self.here }, PlaceKind::Final);
        self.draft.places[start].is_marked = true;
        let entry = self.await_creation(start);
        let is_reused = definition.is_reused && self.open.idle.contains_key(&instance);
        let seat = Seat { instance, lanes: Vec::new() };
        let context = Context { seat, repeats: is_reused, ..Context::default() };
        if is_reused {
            self.limit_instances();
        }
        if is_reused || definition.has_twins && self.routes_start_messages() {
            let next = if is_reused { start } else { exit };
            exit = self.place("finished");
            let store = self.release_correlations(&context.seat);
            self.glue("finish", &[exit], &[next]).sets(store);
        }
        let ((), thread) = self.thread(|this| this.activity(root, entry, exit, &context));
        for place in thread.raised.into_values() {
            self.glue("abort", &[place], &[self.abort]);
        }
        self.exclude_rivals();
    }

    fn activity(&mut self, id: Id, from: PlaceId, to: PlaceId, context: &Context) {
        self.activity_with_recovery(id, from, [to, to], context);
    }

    /// The second of `ends` is where a scope goes after it has handled a fault.
    fn activity_with_recovery(
        &mut self,
        id: Id,
        from: PlaceId,
        ends: [PlaceId; 2],
        context: &Context,
    ) {
        if self.is_full() {
            return;
        }
        self.at(id, |this| {
            let activity = &this.tree.activities[id];
            let mut from = this.unlock_after_use(from, context);
            from = this.join(from, ends[0], context);
            from = this.lock_for_use(from, context.lock);
            let to = if activity.outgoing.is_empty() { ends[0] } else { this.spot("done") };
            if let Some(skip) = &activity.skip {
                from = this.unless(skip, from, to, context);
            }
            from = this.unless_unset(from, context);
            match &activity.kind {
                Kind::Sequence(steps) => this.sequence(steps, from, to, context),
                Kind::Flow(branches) => this.flow(branches, from, to, context),
                Kind::If(branches, otherwise) => {
                    this.choice(branches, *otherwise, from, to, context)
                }
                Kind::Pick(branches) => this.pick(branches, from, to, context),
                Kind::While(condition, body) => {
                    this.repeat_while(condition, *body, from, to, context)
                }
                Kind::RepeatUntil(body, condition) => {
                    this.repeat_until(*body, condition, from, to, context)
                }
                Kind::ForEach(for_each) => this.for_each(for_each, from, to, context),
                Kind::Scope(scope) => this.scope(scope, from, [to, ends[1]], context),
                _ => this.basic(from, to, context),
            }
            if to != ends[0] {
                this.leave(to, ends[0], true, context);
            }
        });
    }
}
