//! Compensation (WS-BPEL 2.0, sections 12.4 and 12.5.2).
//!
//! A hidden variable counts the completed runs of each scope that has something to undo. Each place
//! that compensates gets its own copy of the handlers.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;

use super::super::memory::{Seat, Store};
use super::super::tree::{DeclarationId, Id, Kind, Position, Scope};
use super::{Builder, Context};
use crate::model::{Comparison, PlaceId, Sort, Value, VarId};
use crate::read::symbolic::{Linear, Symbolic};

/// A scope that may have completed, with those that completed in it.
#[derive(Clone)]
pub struct Entry {
    scope: Id,
    seat: Seat,
    count: VarId,
    /// The count can be above one.
    repeats: bool,
    inner: Rc<[Entry]>,
}

impl Entry {
    /// Forgets all of `entries`.
    pub fn cleared(entries: &[Self]) -> Store {
        let own = entries.iter().map(|entry| (entry.count, Symbolic::Number(Linear::integer(0))));
        own.chain(entries.iter().flat_map(|entry| Self::cleared(&entry.inner))).collect()
    }
}

impl Builder<'_> {
    fn counter(&mut self, scope: Id) -> VarId {
        let name = format!("{}.completed", self.tree.label(scope));
        self.memory.register(self.here.instance, &name, Sort::Integer, Some(Value::integer(0)))
    }

    /// Enters the current scope in the ledger of the one around it. Returns what its end must set.
    pub(super) fn install(
        &mut self,
        scope: &Scope,
        inner: &Rc<[Entry]>,
        context: &Context,
    ) -> Store {
        let (tree, id) = (self.tree, self.here.activity);
        let Some(outer) = tree.lineage(id).skip(1).find(|&outer| tree.scope(outer).is_some())
        else {
            return Store::new();
        };
        let positions: Vec<Position> =
            tree.below(outer, id).map(|activity| activity.position).collect();
        let is_in_handler = matches!(
            positions.last(),
            Some(Position::Catch | Position::Termination | Position::Compensation)
        );
        if scope.compensation.is_none() && inner.is_empty() || is_in_handler {
            return Store::new();
        }
        let repeats = context.repeats && positions.iter().any(|position| position.repeats());
        let count = self.counter(id);
        let before = if repeats { Linear::variable(count) } else { Linear::integer(0) };
        let mut store = Store::from([(count, Symbolic::Number(before.plus(&Linear::integer(1))))]);
        let inner =
            if context.repeats { self.carry(inner, repeats, &mut store) } else { inner.clone() };
        self.open.ledger.push(Entry {
            scope: id,
            seat: context.seat.clone(),
            count,
            repeats,
            inner,
        });
        store
    }

    /// Adds the counts of one run of a scope to new ones, which outlast its next run.
    fn carry(&mut self, entries: &[Entry], repeats: bool, store: &mut Store) -> Rc<[Entry]> {
        let carried = |entry: &Entry| {
            let count = self.counter(entry.scope);
            store.insert(
                count,
                Symbolic::Number(Linear::variable(count).plus(&Linear::variable(entry.count))),
            );
            let inner = self.carry(&entry.inner, repeats, store);
            Entry { count, inner, repeats: repeats || entry.repeats, ..entry.clone() }
        };
        entries.iter().map(carried).collect()
    }

    fn named(&self, entries: &[Entry], name: &str) -> Vec<Entry> {
        let own = entries
            .iter()
            .filter(|entry| self.tree.activities[entry.scope].name.as_deref() == Some(name));
        let own: Vec<Entry> = own.cloned().collect();
        if own.is_empty() {
            entries.iter().flat_map(|entry| self.named(&entry.inner, name)).collect()
        } else {
            own
        }
    }

    /// Compensates the scope called `target`, or all: each after those that depend on it.
    pub(super) fn compensate(
        &mut self,
        target: Option<&str>,
        mut from: PlaceId,
        to: PlaceId,
        context: &Context,
    ) {
        let entries =
            target.map_or(context.completed.to_vec(), |name| self.named(&context.completed, name));
        let later = self.later(&entries);
        self.limit_order(&entries);
        if (1..entries.len()).all(|index| later[index - 1].contains(&index)) {
            for entry in entries.iter().rev() {
                let next = self.spot("compensating");
                self.undo(entry, from, next, context);
                from = next;
            }
            self.glue("compensated", &[from], &[to]);
            return;
        }
        let context = &Context { is_exposed: true, ..context.clone() };
        let (mut sides, mut awaited, mut told) =
            (Vec::new(), vec![Vec::new(); entries.len()], vec![Vec::new(); entries.len()]);
        for (index, later) in later.iter().enumerate() {
            for &other in later {
                let states = ["pending", "undone", "noticed"].map(|role| self.place(role));
                sides.push(self.side(&states, Some(states[2])));
                told[other].push(states);
                awaited[index].push(states);
            }
        }
        let strand = |(index, entry): (usize, &Entry)| {
            self.strand(entry.scope, |this, from, to| {
                let (ready, undone) = (this.spot("compensable"), this.place("undone"));
                let states = |sides: &[[PlaceId; 3]], state: usize| {
                    Vec::from_iter(sides.iter().map(|side| side[state]))
                };
                this.step("await", &[from], &[ready])
                    .takes(states(&awaited[index], 1))
                    .gives(states(&awaited[index], 2));
                this.undo(entry, ready, undone, context);
                this.glue("undone", &[undone], &[to])
                    .takes(states(&told[index], 0))
                    .gives(states(&told[index], 1));
            })
        };
        let strands = entries.iter().enumerate().map(strand).collect();
        self.group(strands, sides, from, to);
    }

    /// By entry, the next ones that depend on it.
    fn later(&self, entries: &[Entry]) -> Vec<BTreeSet<usize>> {
        if entries.len() < 2 {
            return vec![BTreeSet::new(); entries.len()];
        }
        let mut copies: BTreeMap<Id, Vec<usize>> = BTreeMap::new();
        entries
            .iter()
            .enumerate()
            .for_each(|(index, entry)| copies.entry(entry.scope).or_default().push(index));
        let scopes: BTreeSet<Id> = copies.keys().copied().collect();
        let is_serial = |body: Id| {
            let parent =
                self.tree.activities[body].parent.map(|parent| &self.tree.activities[parent].kind);
            matches!(parent, Some(Kind::ForEach(for_each)) if !for_each.is_parallel)
        };
        // Where two entries lie in different lanes of one activity, whether the first comes first.
        let by_lane = |one: &Entry, other: &Entry| {
            let (a, b) = one.seat.lanes.iter().zip(&other.seat.lanes).find(|(a, b)| a != b)?;
            (a.0 == b.0).then(|| is_serial(a.0) && a.1 < b.1)
        };
        let later = |entry: &Entry| {
            let dependants = self.plan().order.dependants(entry.scope, &scopes);
            let candidates =
                dependants.iter().chain([&entry.scope]).flat_map(|scope| &copies[scope]).copied();
            candidates
                .filter(|&other| {
                    by_lane(entry, &entries[other]).unwrap_or(entries[other].scope != entry.scope)
                })
                .collect()
        };
        let mut later: Vec<BTreeSet<usize>> = entries.iter().map(later).collect();
        break_cycles(&mut later);
        later
    }

    /// Runs the handler of a scope once for each time that the scope has completed.
    fn undo(&mut self, entry: &Entry, from: PlaceId, to: PlaceId, context: &Context) {
        let Some(scope) = self.tree.scope(entry.scope).filter(|_| !self.is_full()) else { return };
        let repeats = context.repeats || entry.repeats;
        let context = Context {
            seat: entry.seat.clone(),
            completed: entry.inner.clone(),
            repeats,
            ..context.clone()
        };
        self.at(entry.scope, |this| {
            let (test, ready) = (this.spot("compensable"), this.spot("compensating"));
            let count = Linear::variable(entry.count);
            let has_run = Linear::integer(0).compare(Comparison::Less, &count);
            let mut store =
                Store::from([(entry.count, Symbolic::Number(count.minus(&Linear::integer(1))))]);
            // Only the last run's values are kept, so those of the others are unknown.
            for variable in this.snapshot(entry) {
                store.extend(
                    this.memory
                        .cells(&entry.seat, variable)
                        .into_iter()
                        .map(|id| (id, Symbolic::Unknown)),
                );
            }
            this.glue("compensate", &[from], &[test]);
            this.step("compensate", &[test], &[ready]).when(has_run.clone()).sets(store);
            this.step("nothing-to-undo", &[test], &[to]).when(has_run.negated());
            let next = if entry.repeats { test } else { to };
            match scope.compensation {
                Some(handler) => this.activity(handler, ready, next, &context),
                None => this.compensate(None, ready, next, &context),
            }
        });
    }

    /// The variables that each run of a repeated scope has for itself, with the counter or message
    /// that it was started with.
    fn snapshot(&self, entry: &Entry) -> Vec<DeclarationId> {
        let event = self.tree.activities[entry.scope]
            .parent
            .filter(|&parent| self.tree.activities[parent].position == Position::Event);
        let is_own = |&id: &DeclarationId| {
            self.tree.declarations[id]
                .scope
                .is_some_and(|scope| scope == entry.scope || Some(scope) == event)
        };
        (0..self.tree.declarations.len()).take_while(|_| entry.repeats).filter(is_own).collect()
    }

    /// Counts do not say in which order different scopes completed in a loop.
    fn limit_order(&mut self, entries: &[Entry]) {
        let repeated: Vec<&Entry> = entries.iter().filter(|entry| entry.repeats).collect();
        let is_mixed = |entry: &&Entry| entry.scope != repeated[0].scope || !entry.inner.is_empty();
        if repeated.iter().any(is_mixed) {
            let inside = repeated.iter().flat_map(|entry| self.tree.span(entry.scope));
            let handlers = inside.filter_map(|id| self.tree.scope(id)?.compensation).collect();
            self.limit_compensation(repeated[0].scope, handlers);
        }
    }
}

/// Scopes that depend on each other, which the standard forbids, are left in the order of the file.
fn break_cycles(later: &mut [BTreeSet<usize>]) {
    let edges =
        later.iter().enumerate().flat_map(|(from, later)| later.iter().map(move |&to| (from, to)));
    let graph = DiGraphMap::<usize, ()>::from_edges(edges);
    for cycle in kosaraju_scc(&graph).into_iter().filter(|cycle| cycle.len() > 1) {
        for &index in &cycle {
            later[index].retain(|other| *other > index || !cycle.contains(other));
        }
    }
}
