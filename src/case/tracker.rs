//! Follows many cases through the control flow, whoever performs their tasks, and says whether one
//! can still finish. This is what `audit` asks of a workflow.
//!
//! Traces that leave the same states are at the same [`Point`], so each move is worked out once.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::rc::Rc;
use std::sync::Arc;

use super::engine::{Aim, Worlds};
use super::remainder::{Ending, Judge};
use super::world::Situation;
use super::{Entry, Explorer, Position};
use crate::guess::Guide;
use crate::model::{State, System, TaskId};
use crate::smt::Failure;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Point(usize);

/// The tasks that can come next, and why there may be more.
pub type Next = Rc<(Vec<TaskId>, Option<String>)>;

#[derive(Clone)]
pub enum Outlook {
    /// In this marking.
    Finishes(Vec<u64>),
    Never,
    Unknown(String),
}

struct Stop {
    worlds: Worlds,
    next: Option<Next>,
    /// A way to finish from here, which may suit other cases too.
    guide: Option<Guide>,
    /// Whether there is a way to finish on which no rule has a say.
    is_free: bool,
}

pub struct Tracker<'a> {
    explorer: Explorer<'a>,
    stops: Vec<Stop>,
    points: BTreeMap<(BTreeSet<Arc<Situation>>, Option<String>), Point>,
    moves: HashMap<(Point, TaskId, Option<Rc<str>>), Point>,
    pub start: Point,
}

impl<'a> Tracker<'a> {
    pub fn new(explorer: Explorer<'a>) -> Self {
        let worlds = explorer.start().worlds;
        let (stops, points, moves) = Default::default();
        let mut tracker = Self { explorer, stops, points, moves, start: Point(0) };
        tracker.start = tracker.point(worlds);
        tracker
    }

    fn point(&mut self, worlds: Worlds) -> Point {
        let situations = worlds.found.iter().map(|world| world.situation.clone()).collect();
        *self.points.entry((situations, worlds.gap.clone())).or_insert_with(|| {
            self.stops.push(Stop { worlds, next: None, guide: None, is_free: false });
            Point(self.stops.len() - 1)
        })
    }

    fn position(&self, at: Point, done: &[TaskId]) -> Position {
        let trace = done.iter().map(|&task| Entry::of(task, None)).collect();
        Position { trace, worlds: self.stops[at.0].worlds.clone(), pasts: Vec::new() }
    }

    /// Where `task` leads, which may be a point that no state fits.
    pub fn step(
        &mut self,
        from: Point,
        task: TaskId,
        performer: Option<&Rc<str>>,
    ) -> Result<Point, Failure> {
        let performer = performer.filter(|_| self.explorer.remembers_performer(task));
        let key = (from, task, performer.cloned());
        if let Some(&known) = self.moves.get(&key) {
            return Ok(known);
        }
        let Explorer { engine, judge, .. } = &mut self.explorer;
        let transitions = &engine.uses.performing[task];
        let aim = Aim { transitions, performer: performer.map(|name| &**name), values: &[] };
        let worlds = match transitions[..] {
            [] => Worlds::default(),
            _ => engine.reach(&self.stops[from.0].worlds, &aim, judge)?,
        };
        let point = self.point(worlds);
        self.moves.insert(key, point);
        Ok(point)
    }

    /// The point of a case that may be at either.
    pub fn either(&mut self, one: Point, other: Point) -> Point {
        if one == other {
            return one;
        }
        let (mut worlds, more) =
            (self.stops[one.0].worlds.clone(), self.stops[other.0].worlds.clone());
        worlds.gap = worlds.gap.or(more.gap);
        more.found.into_iter().for_each(|world| worlds.add(world));
        self.point(worlds)
    }

    pub fn is_reached(&self, at: Point) -> bool {
        !self.stops[at.0].worlds.found.is_empty()
    }

    /// Why states may fit that the point lacks.
    pub fn gap(&self, at: Point) -> Option<&String> {
        self.stops[at.0].worlds.gap.as_ref()
    }

    /// The assumed bound that may be all that keeps `task` from following those that are `done`.
    pub fn bound(&self, at: Point, done: &[TaskId], task: TaskId) -> Option<String> {
        self.explorer.bound_on(&self.position(at, done), task)
    }

    pub fn next(&mut self, at: Point) -> Result<Next, Failure> {
        if let Some(known) = &self.stops[at.0].next {
            return Ok(known.clone());
        }
        let (offers, gap) = self.explorer.offers(&self.position(at, &[]))?;
        let next = Rc::new((offers.into_iter().map(|offer| offer.0).collect(), gap));
        Ok(self.stops[at.0].next.insert(next).clone())
    }

    /// One for each state that fits. None if some state is not known.
    pub fn markings(&self, at: Point) -> Vec<Vec<u64>> {
        let (worlds, net) = (&self.stops[at.0].worlds, &self.explorer.system.workflow.net);
        let is_known =
            worlds.gap.is_none() && worlds.found.iter().all(|it| it.situation.open.is_empty());
        worlds.found.iter().filter(|_| is_known).map(|world| world.situation.marking(net)).collect()
    }

    /// Whether a quick walk shows that a case with the history of `past` can finish.
    pub fn surely_finishes(&self, at: Point, past: &State) -> bool {
        let (stop, problem) = (&self.stops[at.0], self.explorer.engine.problem);
        let mut starts =
            stop.worlds.found.iter().filter_map(|world| world.situation.example(problem, past));
        stop.is_free
            || stop
                .guide
                .as_ref()
                .is_some_and(|guide| starts.any(|it| guide.finish(problem, it).is_some()))
    }

    /// Whether a case with the history of `past` can finish, in the tracker's own system or else
    /// in `relaxed`, which differs only in having fewer rules.
    pub fn outlook(
        &mut self,
        at: Point,
        past: &State,
        relaxed: Option<&System>,
    ) -> Result<Outlook, Failure> {
        let Explorer { system, access, judge, .. } = &mut self.explorer;
        let mut judge = Judge::new(relaxed.unwrap_or(system), judge.options, &mut *judge.oracle);
        let stop = &mut self.stops[at.0];
        let mut doubt = stop.worlds.gap.clone();
        for world in &stop.worlds.found {
            match judge.ending(&world.situation, past)? {
                Ending::Finishes(run, end) => {
                    // A run may start with steps that the search added, which are not in the net.
                    let steps = &system.workflow.net.transitions;
                    let mut tasks =
                        run.steps.iter().filter_map(|it| steps.get(it.transition.0)?.task);
                    let is_free = |task| {
                        !access.is_guarded(task)
                            || relaxed.is_none() && access.constraints(task).is_empty()
                    };
                    let marking = end.marking[..system.workflow.net.places.len()].to_vec();
                    stop.is_free |= tasks.all(is_free);
                    if relaxed.is_none() || stop.guide.is_none() {
                        stop.guide = Some(Guide::of(run));
                    }
                    return Ok(Outlook::Finishes(marking));
                }
                Ending::Never => {}
                Ending::Unknown(reason) => doubt = Some(reason),
            }
        }
        Ok(doubt.map_or(Outlook::Never, Outlook::Unknown))
    }
}
