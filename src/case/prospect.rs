//! Whether a case can still finish, now and after each move.
//!
//! "Possible" always has a replayed run behind it, and "impossible" the search's proof.

use std::collections::{BTreeMap, VecDeque};

use serde::Serialize;

use super::Explorer;
use super::classes::Kinds;
use super::engine::{Aim, Worlds};
use super::remainder::Ending;
use super::turns::Opening;
use crate::guess::Guide;
use crate::model::{Actor, State};
use crate::smt::Failure;

/// One view searches nets with this many transitions in all, but always so many times.
const SEARCH_EFFORT: usize = 40_000;
const MIN_SEARCHES: usize = 25;
/// A search that ends undecided has taken long, so only a few follow it.
const SEARCHES_AFTER_DOUBT: usize = 3;
/// How many final states are kept for a task, to try further performers against.
const KEPT_ENDS: usize = 8;

/// Of several states that fit a trace, the best counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Finish {
    Impossible,
    Unknown,
    Possible,
}

/// The prospects after one way in which the tasks so far were performed.
pub struct Prospects<'a, 'e> {
    explorer: &'a mut Explorer<'e>,
    worlds: &'a Worlds,
    past: &'a State,
    /// Before any move.
    pub now: Finish,
    /// Why the last unknown answer is unknown.
    pub doubt: Option<String>,
    guide: Option<Guide>,
    kinds: Option<Kinds>,
    searches_left: usize,
}

impl<'a, 'e> Prospects<'a, 'e> {
    pub fn new(
        explorer: &'a mut Explorer<'e>,
        worlds: &'a Worlds,
        past: &'a State,
    ) -> Result<Self, Failure> {
        let size = explorer.system.workflow.net.transitions.len().max(1);
        let searches_left = (SEARCH_EFFORT / size).max(MIN_SEARCHES);
        let (doubt, guide, kinds) = Default::default();
        let now = Finish::Unknown;
        let mut this = Self { explorer, worlds, past, now, doubt, guide, kinds, searches_left };
        this.now = this.of(worlds, past)?.0;
        Ok(this)
    }

    /// After `task`, which leads to `after`, is done by nobody in particular.
    pub fn after_anyone(&mut self, after: &Worlds) -> Result<Finish, Failure> {
        if self.now == Finish::Impossible {
            return Ok(Finish::Impossible);
        }
        Ok(self.of(after, self.past)?.0)
    }

    /// After `opening` is taken by each of `actors`, who are allowed to.
    pub fn after_each(
        &mut self,
        opening: &Opening,
        actors: &[Actor],
    ) -> Result<Vec<Finish>, Failure> {
        let (interpreter, task, after) =
            (self.explorer.interpreter(), opening.turn.task, &opening.after);
        let is_remembered = self.explorer.remembers_performer(task) || interpreter.is_tracked(task);
        let mut is_hopeless = (self.now == Finish::Impossible).then_some(true);
        let mut ends: VecDeque<State> = VecDeque::new();
        let mut by_kind = BTreeMap::new();
        let mut finishes = Vec::new();
        for &actor in actors {
            // A history that meets the rules still does without its own performer of this step.
            let fits = |end: &State| interpreter.objections(end, task, actor).next().is_none();
            if is_hopeless == Some(true) {
                finishes.push(Finish::Impossible);
                continue;
            } else if ends.iter().any(fits) {
                finishes.push(Finish::Possible);
                continue;
            }
            let kinds = self.kinds.take().filter(|kinds| kinds.tasks.contains(&task));
            let kinds = kinds.unwrap_or_else(|| self.explorer.kinds(task, self.worlds, self.past));
            let kind = self.kinds.insert(kinds).of(self.explorer, task, actor);
            if let Some(&finish) = by_kind.get(&kind) {
                finishes.push(finish);
                continue;
            }
            let (finish, end) = self.after_actor(opening, actor)?;
            ends.truncate(KEPT_ENDS - 1);
            end.filter(|_| !is_remembered).into_iter().for_each(|end| ends.push_front(end));
            if finish == Finish::Possible {
                is_hopeless = Some(false);
            } else if is_hopeless.is_none() && actors.len() > 2 {
                is_hopeless = Some(self.after_anyone(after)? == Finish::Impossible);
            }
            by_kind.insert(kind, finish);
            finishes.push(finish);
        }
        Ok(finishes)
    }

    fn after_actor(
        &mut self,
        Opening { turn, steps, after }: &Opening,
        actor: Actor,
    ) -> Result<(Finish, Option<State>), Failure> {
        let (task, mut past) = (turn.task, self.past.clone());
        past.history[task].insert(actor);
        if !self.explorer.remembers_performer(task) {
            return self.of(after, &past);
        }
        let Explorer { system, engine, judge, .. } = &mut *self.explorer;
        let performer = Some(&*system.policy.users[actor.performer()].name);
        let aim = Aim { transitions: steps, performer, values: &[] };
        let after = engine.reach(self.worlds, &aim, judge)?;
        self.of(&after, &past)
    }

    /// With the final state, if one can be reached.
    fn of(&mut self, worlds: &Worlds, past: &State) -> Result<(Finish, Option<State>), Failure> {
        let problem = self.explorer.engine.problem;
        let mut situations = worlds.found.iter().map(|world| &world.situation);
        let guessed = situations
            .find_map(|it| self.guide.as_ref()?.finish(problem, it.example(problem, past)?));
        if guessed.is_some() {
            return Ok((Finish::Possible, guessed));
        }
        let mut doubt = worlds.gap.clone();
        // With a gap, no number of searches shows that it is impossible.
        let worthwhile = if doubt.is_some() { SEARCHES_AFTER_DOUBT } else { usize::MAX };
        for world in worlds.found.iter().take(worthwhile) {
            if self.searches_left == 0 {
                let reason = "some cases were not searched; --task leaves fewer";
                doubt.get_or_insert_with(|| reason.into());
                break;
            }
            self.searches_left -= 1;
            match self.explorer.judge.ending(&world.situation, past)? {
                Ending::Finishes(run, end) => {
                    self.guide = Some(Guide::of(run));
                    return Ok((Finish::Possible, Some(end)));
                }
                Ending::Never => {}
                Ending::Unknown(reason) => {
                    self.searches_left = self.searches_left.min(SEARCHES_AFTER_DOUBT);
                    doubt = Some(reason);
                }
            }
        }
        let finish = if doubt.is_some() { Finish::Unknown } else { Finish::Impossible };
        self.doubt = doubt.or(self.doubt.take());
        Ok((finish, None))
    }
}
