//! Keeps isolated scopes apart that use the same variables (WS-BPEL 2.0, section 12.8).
//!
//! Each copy of such a scope has a hidden flag, which it can raise only while those of its rivals
//! are down. The standard leaves open when an engine locks, so the net has both extremes: from the
//! scope's start or its first use of the variables, and until its last use or its end.

use super::super::memory::{Seat, Store};
use super::super::tree::{Id, Kind};
use super::{Builder, Context};
use crate::model::{Expr, Note, PlaceId, Sort, Value, VarId};
use crate::read::draft::StepId;
use crate::read::symbolic::{Symbolic, all};

pub struct Lock {
    scope: Id,
    seat: Seat,
    flag: VarId,
    /// The steps that take it, whose guards are written once all locks are known.
    takers: Vec<StepId>,
}

impl Builder<'_> {
    /// The lock of the current scope, if it has rivals.
    pub(super) fn new_lock(&mut self, context: &Context) -> Option<usize> {
        let scope = self.here.activity;
        self.plan().rivalry.rivals.get(&scope)?;
        let name = format!("{}.locked", self.tree.label(scope));
        let flag =
            self.memory.register(self.here.instance, &name, Sort::Bool, Some(Value::Bool(false)));
        self.open.locks.push(Lock { scope, seat: context.seat.clone(), flag, takers: Vec::new() });
        Some(self.open.locks.len() - 1)
    }

    fn set_lock(&self, lock: Option<usize>, is_held: bool) -> Store {
        let flag = lock.map(|lock| self.open.locks[lock].flag);
        flag.into_iter().map(|flag| (flag, Symbolic::Bool(Expr::truth(is_held)))).collect()
    }

    pub(super) fn unlock(&self, lock: Option<usize>) -> Store {
        self.set_lock(lock, false)
    }

    fn take_lock(&mut self, lock: usize, from: PlaceId, to: PlaceId) {
        self.open.locks[lock].takers.push(self.draft.steps.len());
        let store = self.set_lock(Some(lock), true);
        self.step("lock", &[from], &[to]).sets(store);
    }

    /// A step that only some engines take.
    fn engine_choice(
        &mut self,
        lock: usize,
        role: &'static str,
        [from, to]: [PlaceId; 2],
        store: Store,
    ) {
        let text =
            "Engines differ on how long an isolated scope locks the variables that it shares.";
        let note = Note::at(&self.tree.activities[self.open.locks[lock].scope].loc, text);
        self.step(role, &[from], &[to]).sets(store).free_choice = Some(note);
    }

    /// Leads from the start of a scope to its body, with the lock or as yet without.
    pub(super) fn begin_isolation(&mut self, lock: usize, from: PlaceId) -> PlaceId {
        let (tree, users) = (self.tree, &self.plan().rivalry.users);
        // Early and late are the same if the first thing that the scope does needs the lock.
        let mut first = (self.here.activity + 1..).zip(&tree.activities[self.here.activity + 1..]);
        let first = first.find(|(_, inner)| {
            !matches!(inner.kind, Kind::Sequence(_)) || !inner.incoming.is_empty()
        });
        if first.is_some_and(|(id, inner)| users.contains(&id) && inner.incoming.is_empty()) {
            let ready = self.spot("isolated");
            self.take_lock(lock, from, ready);
            return ready;
        }
        let (waiting, ready) = (self.spot("locking"), self.spot("isolated"));
        self.engine_choice(lock, "lock-early", [from, waiting], Store::new());
        self.engine_choice(lock, "lock-late", [from, ready], Store::new());
        self.take_lock(lock, waiting, ready);
        ready
    }

    /// Waits for the lock if the current activity needs it, and returns where that then starts.
    pub(super) fn lock_for_use(&mut self, from: PlaceId, lock: Option<usize>) -> PlaceId {
        let is_user = self.plan().rivalry.users.contains(&self.here.activity);
        let Some(lock) = lock.filter(|_| is_user) else { return from };
        let ready = self.spot("locked");
        self.take_lock(lock, from, ready);
        ready
    }

    /// May give the lock back if it is not needed from the current activity on.
    pub(super) fn unlock_after_use(&mut self, from: PlaceId, context: &Context) -> PlaceId {
        let is_over = self.plan().rivalry.releases.contains(&self.here.activity);
        let Some(lock) = context.lock.filter(|_| is_over) else { return from };
        let ready = self.spot("unlocked");
        self.engine_choice(lock, "unlock-early", [from, ready], self.unlock(Some(lock)));
        self.engine_choice(lock, "unlock-late", [from, ready], Store::new());
        ready
    }

    /// Writes the guards of the current instance's locks.
    pub(super) fn exclude_rivals(&mut self) {
        let (locks, rivalry) = (std::mem::take(&mut self.open.locks), &self.plan().rivalry);
        for lock in &locks {
            let is_rival = |other: &&Lock| {
                let Some(&home) = rivalry.rivals[&lock.scope].get(&other.scope) else {
                    return false;
                };
                let apart = lock.seat.lanes.iter().zip(&other.seat.lanes).find(|(a, b)| a != b);
                // In different runs of one activity, they share only what is declared outside it.
                let shares =
                    apart.is_none_or(|(a, b)| a.0 != b.0 || !self.tree.contains(a.0, home));
                other.flag != lock.flag && shares
            };
            let guard =
                all(locks.iter().filter(is_rival).map(|other| Expr::Var(other.flag).negated()));
            self.draft.size += lock.takers.len() * locks.len();
            if self.is_full() {
                return;
            }
            for &taker in &lock.takers {
                self.draft.steps[taker].when(guard.clone());
            }
        }
    }
}
