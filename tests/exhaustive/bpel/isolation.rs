//! Isolated scopes: WS-BPEL 2.0, section 12.8.
//!
//! In a process with data they lie side by side, and each is a sequence of basic activities.

use super::engine::Engine;
use super::state::{Context, Lock, Run, Status, Step, Store};
use super::tree::{Id, Kind, LinkId, Process};

impl Process {
    pub fn isolated_around(&self, id: Id) -> Option<Id> {
        self.lineage(id)
            .skip(1)
            .find(|&outer| self.scope(outer).is_some_and(|scope| scope.isolated))
    }

    /// The isolated scope that the link leaves.
    pub fn holder(&self, link: LinkId) -> Option<Id> {
        let link = &self.links[link];
        self.isolated_around(link.source).filter(|&scope| !self.contains(scope, link.target))
    }

    pub fn held_by(&self, scope: Id) -> Vec<LinkId> {
        (0..self.links.len()).filter(|&link| self.holder(link) == Some(scope)).collect()
    }

    /// The variables that it uses, each with whether it writes it.
    fn uses(&self, id: Id) -> Vec<(usize, bool)> {
        let Kind::Assign(copies) = self.kind(id) else { return vec![] };
        let reads = copies.iter().flat_map(|(_, sum)| &sum.1).map(|&(_, read)| (read, false));
        reads.chain(copies.iter().map(|&(written, _)| (written, true))).collect()
    }

    /// Whether it conflicts with an activity in another isolated scope.
    fn conflicts(&self, id: Id) -> bool {
        let is_rival = |&other: &Id| {
            self.isolated_around(other).is_some_and(|scope| !self.contains(scope, id))
        };
        let mut theirs = (0..self.activities.len()).filter(is_rival).flat_map(|id| self.uses(id));
        theirs.any(|(a, writes)| self.uses(id).iter().any(|&(b, too)| a == b && (writes || too)))
    }

    /// Whether `first`, or an activity after it in `scope`, has a conflict.
    fn conflicts_from(&self, first: Id, scope: Id) -> bool {
        (first..self.activities.len()).any(|id| self.contains(scope, id) && self.conflicts(id))
    }
}

impl Engine {
    pub fn revoke_links(&self, scope: Id, store: &mut Store, at: Context) {
        for link in self.process.held_by(scope) {
            if let Some(Status::Set(truth)) = store.links.get_mut(&(link, at.lane)) {
                *truth = false;
            }
        }
    }

    pub fn show_links(&self, scope: Id, store: &mut Store, at: Context) {
        for link in self.process.held_by(scope) {
            store.hidden.remove(&(link, at.lane));
        }
    }

    /// An engine locks as the scope starts, or only when it has to.
    pub fn ways_to_lock(&self, scope: Id, store: &Store) -> Vec<Step> {
        let is_isolated = self.process.scope(scope).is_some_and(|scope| scope.isolated);
        let mut steps = vec![Step::engine(store)];
        if is_isolated && self.process.conflicts_from(scope, scope) {
            steps.push(Step::engine(store));
            steps[1].store.locks.insert(scope, Lock::Wanted);
        }
        steps
    }

    /// What has to happen to the lock before the activity can run, if anything.
    pub fn locking(&self, id: Id, store: &Store) -> Option<Vec<Step>> {
        let scope = self.process.isolated_around(id)?;
        let with = |lock: Option<Lock>| {
            let mut step = Step::action(None, store).then(|_| Run::Ready(id));
            step.store.locks.remove(&scope);
            step.store.locks.extend(lock.map(|lock| (scope, lock)));
            step
        };
        let is_free = store.locks.values().all(|lock| *lock == Lock::Wanted);
        let taking = || Vec::from_iter(is_free.then(|| with(Some(Lock::Held))));
        match store.locks.get(&scope) {
            Some(Lock::Wanted) => Some(taking()),
            None if self.process.conflicts(id) => Some(taking()),
            Some(Lock::Held) if !self.process.conflicts_from(id, scope) => {
                Some(vec![with(None), with(Some(Lock::Kept))])
            }
            _ => None,
        }
    }
}
