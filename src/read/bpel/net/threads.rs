//! Where tokens can be, which is what it takes to stop something.
//!
//! A thread has exactly one token, at one of its spots or on its way to one by engine steps. A side
//! has one token as long as its group runs.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::super::faults::Fault;
use super::super::tree::Id;
use super::compensation::Entry;
use super::{Builder, Context};
use crate::model::PlaceId;
use crate::read::draft::StepId;

pub type SideId = usize;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Signal {
    Fault(Fault),
    /// The completion condition of a `forEach` is met.
    Enough,
}

#[derive(Clone, Default)]
pub struct Thread {
    pub spots: Vec<Spot>,
    /// Where its token goes with each signal that nothing has dealt with yet.
    pub raised: BTreeMap<Signal, PlaceId>,
}

#[derive(Clone)]
pub enum Spot {
    At(PlaceId),
    Group(usize),
    /// In a scope that has something to do when it is terminated.
    Scope(Rc<Running>),
    /// Something deals with a signal, which cannot be stopped, and will end at one of `exits`.
    Busy {
        token: PlaceId,
        exits: Vec<PlaceId>,
    },
}

pub struct Running {
    pub id: Id,
    pub spots: Vec<Spot>,
    pub completed: Rc<[Entry]>,
    pub lock: Option<usize>,
    pub context: Context,
}

/// Threads that run side by side.
#[derive(Clone)]
pub struct Group {
    pub threads: Vec<Thread>,
    pub sides: Vec<SideId>,
    pub split: StepId,
    pub join: StepId,
    /// Marked while it runs, if it can be stopped from within. Whoever stops it takes this first.
    pub alive: Option<PlaceId>,
    /// Stopping it takes more than removing tokens.
    pub lingers: bool,
}

pub struct Side {
    /// It starts at the first.
    pub states: Vec<PlaceId>,
    /// Where it is sure to be when its group ends normally.
    pub last: Option<PlaceId>,
}

/// A thread with its first and last place.
pub struct Strand {
    pub entry: PlaceId,
    pub exit: PlaceId,
    pub thread: Thread,
}

impl Builder<'_> {
    /// A place where the token of the current thread can wait.
    pub(super) fn spot(&mut self, role: &'static str) -> PlaceId {
        let place = self.place(role);
        self.open.thread.spots.push(Spot::At(place));
        place
    }

    pub(super) fn raised(&mut self, signal: Signal) -> PlaceId {
        if let Some(&place) = self.open.thread.raised.get(&signal) {
            return place;
        }
        let place = self.place("failed");
        self.open.thread.raised.insert(signal, place);
        place
    }

    pub(super) fn thread<T>(&mut self, build: impl FnOnce(&mut Self) -> T) -> (T, Thread) {
        let outer = std::mem::take(&mut self.open.thread);
        let built = build(self);
        (built, std::mem::replace(&mut self.open.thread, outer))
    }

    /// A new thread that `build` leads from one place to another.
    pub(super) fn strand(
        &mut self,
        activity: Id,
        build: impl FnOnce(&mut Self, PlaceId, PlaceId),
    ) -> Strand {
        let ((entry, exit), thread) = self.thread(|this| {
            let (entry, exit) = this.at(activity, |this| (this.spot("ready"), this.spot("ended")));
            build(this, entry, exit);
            (entry, exit)
        });
        Strand { entry, exit, thread }
    }

    pub(super) fn side(&mut self, states: &[PlaceId], last: Option<PlaceId>) -> SideId {
        self.open.sides.push(Side { states: states.to_vec(), last });
        self.open.sides.len() - 1
    }

    /// Runs `strands` side by side, as part of the current thread.
    pub(super) fn group(
        &mut self,
        strands: Vec<Strand>,
        sides: Vec<SideId>,
        from: PlaceId,
        to: PlaceId,
    ) {
        if strands.is_empty() {
            self.step("", &[from], &[to]);
            return;
        }
        let ends = |side: &SideId| (self.open.sides[*side].states[0], self.open.sides[*side].last);
        let all = strands
            .iter()
            .map(|strand| (strand.entry, Some(strand.exit)))
            .chain(sides.iter().map(ends));
        let (entries, exits): (Vec<_>, Vec<_>) = all.unzip();
        let loose: Vec<SideId> =
            sides.iter().copied().filter(|side| ends(side).1.is_none()).collect();
        let (joined, split) = (self.place("joined"), self.draft.steps.len());
        self.step("split", &[from], &entries);
        self.step("join", &[], &[joined]).takes(exits.into_iter().flatten());
        self.sweep(&loose, joined, to);
        let threads: Vec<Thread> = strands.into_iter().map(|strand| strand.thread).collect();
        let lingers = threads.iter().any(|thread| self.lingers(&thread.spots));
        self.open.thread.spots.push(Spot::Group(self.open.groups.len()));
        self.open.groups.push(Group {
            threads,
            sides,
            split,
            join: split + 1,
            alive: None,
            lingers,
        });
    }

    pub(super) fn lingers(&self, spots: &[Spot]) -> bool {
        spots.iter().any(|spot| match spot {
            Spot::At(_) => false,
            Spot::Group(group) => self.open.groups[*group].lingers,
            Spot::Scope(_) | Spot::Busy { .. } => true,
        })
    }

    /// Takes the token of each side, wherever it is.
    pub(super) fn sweep(&mut self, sides: &[SideId], mut from: PlaceId, to: PlaceId) {
        for &side in sides {
            let next = self.place("sweeping");
            for state in self.open.sides[side].states.clone() {
                self.step("sweep", &[from, state], &[next]);
            }
            from = next;
        }
        self.glue("swept", &[from], &[to]);
    }
}
