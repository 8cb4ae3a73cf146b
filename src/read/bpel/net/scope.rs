//! Scopes, with their fault and termination handlers (WS-BPEL 2.0, sections 12.5 and 12.6).

use std::collections::BTreeMap;
use std::rc::Rc;

use super::super::faults::{Fault, JOIN_FAILURE, takers};
use super::super::memory::Store;
use super::super::tree::{Id, Kind, Scope};
use super::super::xpath::Location;
use super::compensation::Entry;
use super::threads::{Running, Signal, Spot};
use super::{Builder, Context};
use crate::model::{Effect, Expr, Note, PlaceId};

/// Where handlers start: by catch and, if the handler throws it again, by fault.
type Entries = BTreeMap<(Option<usize>, Fault), PlaceId>;

impl<'a> Builder<'a> {
    /// The scopes whose handlers a fault here can reach.
    pub(super) fn catchers(&self, context: &Context) -> Vec<&'a Scope> {
        context.catchers.iter().filter_map(|&id| self.tree.scope(id)).collect()
    }

    /// Where a token goes to raise `fault`.
    pub(super) fn raise(&mut self, fault: Fault, context: &Context) -> PlaceId {
        let exits = self.tree.activities[self.here.activity].exits_on_standard_fault
            && fault.standard_name().is_some_and(|name| name != JOIN_FAILURE);
        let is_caught = |scope: &&Scope| takers(&scope.catches, &fault) != [None];
        if exits || !self.plan().lingers && !self.catchers(context).iter().any(is_caught) {
            return self.abort;
        }
        self.raised(Signal::Fault(fault))
    }

    /// The second of `ends` comes after the scope's links, and is reached through a fault handler.
    pub(super) fn scope(
        &mut self,
        scope: &Scope,
        from: PlaceId,
        ends: [PlaceId; 2],
        context: &Context,
    ) {
        let id = self.here.activity;
        let lock = self.new_lock(context);
        let isolated = Context { lock: lock.or(context.lock), ..context.clone() };
        let mut inside = isolated.clone();
        inside.catchers.extend((!scope.catches.is_empty()).then_some(id));
        let mut store = self.initialise(scope, context);
        let compensates = || {
            self.tree
                .span(id)
                .skip(1)
                .any(|inner| self.tree.scope(inner).is_some_and(|s| s.compensation.is_some()))
        };
        let has_start = !store.is_empty()
            || lock.is_some()
            || scope.termination.is_some() && context.is_exposed
            || context.repeats && compensates();
        let outer_ledger = std::mem::take(&mut self.open.ledger);
        let exit = self.place("completing");
        let (entry, mut thread) = self.thread(|this| {
            let entry = if has_start { this.spot("started") } else { from };
            let mut ready = entry;
            if let Some(lock) = lock {
                ready = this.begin_isolation(lock, ready);
                ready = this.lock_for_use(ready, Some(lock));
                // The initialisers may read shared variables, so they too wait for the lock.
                if !store.is_empty() {
                    let next = this.spot("initialised");
                    this.step("initialise", &[ready], &[next]).sets(std::mem::take(&mut store));
                    ready = next;
                }
            }
            let done = this.before_completion(exit, &inside);
            match scope.events.is_empty() {
                true => this.activity(scope.body, ready, done, &inside),
                false => this.with_events(scope, ready, done, &inside),
            }
            entry
        });
        if !scope.initialisers.is_empty() {
            self.may_fail_to_start(from, context);
        }
        let completed: Rc<[Entry]> = std::mem::replace(&mut self.open.ledger, outer_ledger).into();
        if has_start {
            if context.repeats {
                store.extend(Entry::cleared(&completed));
            }
            self.step("begin", &[from], &[entry]).sets(store);
        }
        let mut installed = self.install(scope, &completed, context);
        installed.extend(self.unlock(lock));
        let unused = self.links_leaving(id, |source| !self.tree.contains(scope.body, source));
        let (taken, given) = self.doom(&unused, context);
        self.glue("complete", &[exit], &[ends[0]]).takes(taken).gives(given).sets(installed);

        let busy = context.is_exposed.then(|| self.place("handling"));
        let caught = self.interrupt(&mut thread, &|_| true, busy);
        let entries = self.dispatch(scope, caught, context);
        if !entries.is_empty() {
            let handling = Context { completed: completed.clone(), ..isolated.clone() };
            self.run_handlers(scope, entries, busy, lock, ends[1], &handling);
        }
        if context.is_exposed
            && (scope.termination.is_some() || !completed.is_empty() || lock.is_some())
        {
            let running = Running { id, spots: thread.spots, completed, lock, context: isolated };
            self.open.thread.spots.push(Spot::Scope(running.into()));
        } else if context.is_exposed {
            self.open.thread.spots.extend(thread.spots);
        }
    }

    /// What the scope sets as it starts. For a process that runs once, constants are there already.
    fn initialise(&mut self, scope: &Scope, context: &Context) -> Store {
        let (seat, mut store) = (&context.seat, Store::new());
        for &variable in &scope.variables {
            self.memory.cells(seat, variable);
        }
        for copy in &scope.initialisers {
            self.memory.copy(seat, copy, &mut store);
        }
        self.clear_correlations(scope, context, &mut store);
        if self.tree.activities[self.here.activity].parent.is_none() && !context.repeats {
            store.retain(|&variable, value| {
                let Effect::Set(Expr::Const(constant)) = value.clone().effect() else {
                    return true;
                };
                self.memory.variables[variable].initial = Some(constant);
                false
            });
        }
        store
    }

    /// Leads each fault to its handler, and dooms the links that can then no longer be set.
    fn dispatch(
        &mut self,
        scope: &Scope,
        caught: BTreeMap<Signal, PlaceId>,
        context: &Context,
    ) -> Entries {
        let (tree, id) = (self.tree, self.here.activity);
        for catch in &scope.catches {
            self.found.handlers.entry(catch.handler).or_default();
        }
        let in_catch =
            |source: Id| scope.catches.iter().any(|catch| tree.contains(catch.handler, source));
        let of_body = self.links_leaving(id, |source| !in_catch(source));
        let settled: Vec<PlaceId> = of_body.iter().map(|_| self.place("settled")).collect();
        let mut entries = Entries::new();
        for (signal, place) in caught {
            let Signal::Fault(fault) = signal else { continue };
            let ready = self.settle(&of_body, &settled, place, context);
            let takers = takers(&scope.catches, &fault);
            for &taker in &takers {
                let catch = taker.map(|index| &scope.catches[index]);
                let is_rethrow = |inner: Id| matches!(tree.activities[inner].kind, Kind::Rethrow);
                let rethrows = catch.is_none_or(|catch| tree.span(catch.handler).any(is_rethrow));
                let key = (taker, if rethrows { fault.clone() } else { Fault::default() });
                let entry = *entries.entry(key).or_insert_with(|| self.place("handler"));
                let is_unused = |source| {
                    in_catch(source)
                        && !catch.is_some_and(|catch| tree.contains(catch.handler, source))
                };
                let (taken, given) = self.doom(&self.links_leaving(id, is_unused), context);
                let mut store = Store::new();
                if let Some(variable) = catch.and_then(|catch| catch.variable) {
                    self.memory.forget(&context.seat, &Location::whole(variable), &mut store);
                }
                let doubt = "Which handler takes this fault depends on a type whose definition was not found.";
                let step =
                    self.glue("catch", &[ready], &[entry]).takes(taken).gives(given).sets(store);
                step.free_choice =
                    (takers.len() > 1).then(|| Note::at(&tree.activities[id].loc, doubt));
            }
        }
        self.record_settled(&of_body, &settled, context);
        entries
    }

    fn run_handlers(
        &mut self,
        scope: &Scope,
        entries: Entries,
        busy: Option<PlaceId>,
        lock: Option<usize>,
        to: PlaceId,
        context: &Context,
    ) {
        let (handled, recovered) = (self.place("handled"), self.place("recovered"));
        let mut failures = Vec::new();
        for ((taker, fault), entry) in entries {
            let context = Context { caught: fault.clone(), ..context.clone() };
            failures.extend(self.handler(|this| match taker {
                Some(index) => {
                    this.found.handlers.insert(scope.catches[index].handler, true);
                    this.activity(scope.catches[index].handler, entry, handled, &context);
                }
                None => {
                    let onward = this.raised(Signal::Fault(fault));
                    this.compensate(None, entry, onward, &context);
                }
            }));
        }
        let (mut released, unlock) = (handled, self.unlock(lock));
        if lock.is_some() {
            released = self.place("released");
            self.glue("release", &[handled], &[released]).sets(unlock.clone());
        }
        failures.extend(self.handler(|this| this.leave(released, recovered, false, context)));
        let mut exits = BTreeMap::from([(None, recovered)]);
        for (signal, place) in failures {
            let exit = *exits.entry(Some(signal)).or_insert_with(|| self.place("failing"));
            self.glue("fail", &[place], &[exit]).sets(unlock.clone());
        }
        for (signal, &exit) in &exits {
            let next = signal.clone().map_or(to, |signal| self.raised(signal));
            self.glue("resume", &[exit], &[next]).takes(busy);
        }
        let exits = exits.into_values().collect();
        self.open.thread.spots.extend(busy.map(|token| Spot::Busy { token, exits }));
    }

    /// Builds a handler, which nothing outside can stop, and returns where its faults lead.
    fn handler(&mut self, build: impl FnOnce(&mut Self)) -> BTreeMap<Signal, PlaceId> {
        let ((), mut thread) = self.thread(build);
        self.interrupt(&mut thread, &|_| true, None)
    }

    /// The termination handler of a scope that has been stopped. Its faults go no further.
    pub(super) fn terminate(&mut self, running: &Running, from: PlaceId, mut to: PlaceId) {
        if running.lock.is_some() {
            let (ended, unlock) = (self.place("releasing"), self.unlock(running.lock));
            self.glue("release", &[ended], &[to]).sets(unlock);
            to = ended;
        }
        let context = Context {
            catchers: Vec::new(),
            completed: running.completed.clone(),
            is_exposed: false,
            ..running.context.clone()
        };
        let handler = self.tree.scope(running.id).and_then(|scope| scope.termination);
        self.found.handlers.extend(handler.map(|handler| (handler, true)));
        let faults = self.handler(|this| match handler {
            Some(handler) => this.activity(handler, from, to, &context),
            None => this.compensate(None, from, to, &context),
        });
        for place in faults.into_values() {
            self.glue("ignore", &[place], &[to]);
        }
    }
}
