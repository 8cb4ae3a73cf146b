//! Which constraints and goals a case breaks.
//!
//! A performer may have acted in several roles, or for somebody else. A demand is broken only if no
//! choice of these meets it. One person makes the same choice each time that they repeat a task.

use std::collections::{BTreeMap, BTreeSet};

use super::Remarks;
use super::subject::{Deed, Subject};
use crate::model::{Actor, State, TaskId};

/// How many steps one search for a choice of actors may take, besides one for each deed.
const MAX_STEPS: usize = 100_000;

/// Each with its index in the policy.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Demand {
    Constraint(usize),
    Goal(usize),
}

pub struct History<'h, 'a> {
    pub subject: &'h Subject<'a>,
    pub case: usize,
    pub deeds: &'h [Deed<'a>],
    /// At the start and after each moment, the markings that fit. Empty where they are not known.
    pub markings: &'h [Vec<Vec<u64>>],
}

impl<'h, 'a> History<'h, 'a> {
    pub fn broken(&self, remarks: &mut Remarks) -> BTreeSet<Demand> {
        let suspects = self.broken_by_first_choice();
        let mut is_met = |demands: &BTreeSet<Demand>| {
            self.search(demands, &mut |_| true).unwrap_or_else(|| {
                remarks.undecided(self.case, "its performers can have acted in too many ways");
                true
            })
        };
        let (mut broken, mut acquitted) = (BTreeSet::new(), Vec::new());
        for &demand in &suspects {
            let is_certain = self.open_tasks(demand).is_empty() && !self.lacks_role(demand);
            if is_certain || !is_met(&[demand].into()) {
                broken.insert(demand);
            } else if !self.lacks_role(demand) {
                acquitted.push(demand);
            }
        }
        // Demands that can each be met may still need different choices. The later one is blamed.
        let others = self
            .demands()
            .filter(|it| !acquitted.is_empty() && !suspects.contains(it) && !self.lacks_role(*it));
        let mut met: Vec<Demand> = others.collect();
        for demand in acquitted {
            if is_met(&self.tied_to(demand, &met)) {
                met.push(demand);
            } else {
                broken.insert(demand);
            }
        }
        broken
    }

    fn demands(&self) -> impl Iterator<Item = Demand> + use<> {
        let policy = &self.subject.system.policy;
        (0..policy.constraints.len())
            .map(Demand::Constraint)
            .chain((0..policy.goals.len()).map(Demand::Goal))
    }

    pub fn tasks(&self, demand: Demand) -> Vec<TaskId> {
        match demand {
            Demand::Constraint(index) => self.subject.system.policy.constraints[index].rule.tasks(),
            Demand::Goal(index) => self.subject.scopes[index].tasks.iter().copied().collect(),
        }
    }

    /// Whether `demand` has anything to say about `deed`.
    pub fn concerns(&self, demand: Demand, deed: &Deed) -> bool {
        match demand {
            Demand::Constraint(index) => {
                self.subject.access.constraints(deed.task).contains(&index)
                    && !deed.actors.is_empty()
                    && !self.is_roleless(index, deed)
            }
            Demand::Goal(index) => {
                let scope = &self.subject.scopes[index];
                scope.has_tokens || scope.tasks.contains(&deed.task)
            }
        }
    }

    fn is_roleless(&self, constraint: usize, deed: &Deed) -> bool {
        deed.actors.iter().any(|actor| actor.role == self.subject.no_role)
            && self.subject.system.policy.constraints[constraint].rule.looks_at_roles()
            && self.subject.access.constraints(deed.task).contains(&constraint)
    }

    /// Whether `demand` compares roles, and somebody without one did one of its tasks.
    pub fn lacks_role(&self, demand: Demand) -> bool {
        matches!(demand, Demand::Constraint(index) if self.deeds.iter().any(|deed| self.is_roleless(index, deed)))
    }

    /// The tasks of `demand` whose performers had a choice.
    fn open_tasks(&self, demand: Demand) -> BTreeSet<TaskId> {
        let open =
            self.deeds.iter().filter(|deed| deed.actors.len() > 1 && self.concerns(demand, deed));
        open.map(|deed| deed.task).collect()
    }

    /// `demand`, and those of `others` that a choice of actors ties to it.
    fn tied_to(&self, demand: Demand, others: &[Demand]) -> BTreeSet<Demand> {
        let mut others: Vec<_> = others.iter().map(|&it| (it, self.open_tasks(it))).collect();
        let (mut tied, mut tasks) = (BTreeSet::from([demand]), self.open_tasks(demand));
        while let Some(at) = others.iter().position(|other| !other.1.is_disjoint(&tasks)) {
            let (other, more) = others.swap_remove(at);
            tied.insert(other);
            tasks.extend(more);
        }
        tied
    }

    pub fn start(&self) -> State {
        self.subject.interpreter().start(Vec::new(), &[])
    }

    fn broken_by_first_choice(&self) -> BTreeSet<Demand> {
        let (interpreter, mut state) = (self.subject.interpreter(), self.start());
        let deeds: Vec<&Deed> = self.deeds.iter().collect();
        let mut broken = BTreeSet::new();
        for done in 0..=deeds.len() {
            if let Some(deed) = deeds[..done].last() {
                let actor = deed.actors.first().copied();
                if let Some(actor) = actor.filter(|_| !deed.continues) {
                    broken.extend(
                        interpreter
                            .sure_objections(&state, deed.task, actor)
                            .map(Demand::Constraint),
                    );
                }
                state.record(deed.task, actor);
            }
            for goal in 0..self.subject.scopes.len() {
                if !broken.contains(&Demand::Goal(goal))
                    && self.breaks_goal(goal, &deeds, done, &mut state)
                {
                    broken.insert(Demand::Goal(goal));
                }
            }
        }
        broken
    }

    /// Whether `state`, which follows the first `done` of `deeds`, breaks the goal. It is asked at
    /// the start, and at the end of each moment that concerns it.
    pub fn breaks_goal(
        &self,
        goal: usize,
        deeds: &[&Deed],
        done: usize,
        state: &mut State,
    ) -> bool {
        let (past, future) = deeds.split_at(done);
        let moment = past.last().map_or(0, |deed| deed.moment);
        let mut latest = past.iter().rev().take_while(|deed| deed.moment == moment);
        let is_due = future.first().is_none_or(|next| next.moment != moment)
            && (done == 0 || latest.any(|deed| self.concerns(Demand::Goal(goal), deed)));
        is_due && self.breaks_goal_after(goal, past.last().copied(), state)
    }

    pub fn breaks_goal_after(&self, goal: usize, last: Option<&Deed>, state: &mut State) -> bool {
        let event = last.or(self.deeds.first()).map(|deed| deed.event);
        if !self.subject.scopes[goal].has_tokens {
            return self.subject.breaks_goal(goal, state, event);
        }
        let markings =
            self.markings.get(last.map_or(0, |deed| deed.moment)).map_or(&[][..], Vec::as_slice);
        !markings.is_empty()
            && markings.iter().all(|marking| {
                state.marking.clone_from(marking);
                self.subject.breaks_goal(goal, state, event)
            })
    }

    /// Shows `is_enough` the last state of each choice of actors that meets `demands`, and says
    /// whether it stopped the search. `None` if there are too many choices to try.
    pub fn search(
        &self,
        demands: &BTreeSet<Demand>,
        is_enough: &mut dyn FnMut(&State) -> bool,
    ) -> Option<bool> {
        let concerned =
            self.deeds.iter().filter(|deed| demands.iter().any(|&it| self.concerns(it, deed)));
        let deeds: Vec<&Deed> = concerned.collect();
        let steps_left = MAX_STEPS + deeds.len();
        let (state, chosen) = (self.start(), BTreeMap::new());
        Search { history: self, demands, deeds: &deeds, state, chosen, steps_left, is_enough }
            .go_on(0)
    }
}

struct Search<'s, 'h, 'a> {
    history: &'s History<'h, 'a>,
    demands: &'s BTreeSet<Demand>,
    deeds: &'s [&'s Deed<'a>],
    state: State,
    chosen: BTreeMap<(TaskId, &'s [Actor]), Actor>,
    steps_left: usize,
    is_enough: &'s mut dyn FnMut(&State) -> bool,
}

impl Search<'_, '_, '_> {
    fn go_on(&mut self, done: usize) -> Option<bool> {
        self.steps_left = self.steps_left.checked_sub(1)?;
        let mut goals = self.demands.range(Demand::Goal(0)..);
        if goals.any(|&it| matches!(it, Demand::Goal(goal) if self.history.breaks_goal(goal, self.deeds, done, &mut self.state))) {
            return Some(false);
        }
        let Some(&deed) = self.deeds.get(done) else { return Some((self.is_enough)(&self.state)) };
        let key = (deed.task, &deed.actors[..]);
        if deed.actors.len() < 2 || self.chosen.contains_key(&key) {
            return self.take(done, self.chosen.get(&key).or(deed.actors.first()).copied());
        }
        for &actor in &deed.actors {
            self.chosen.insert(key, actor);
            if self.take(done, Some(actor))? {
                return Some(true);
            }
        }
        self.chosen.remove(&key);
        Some(false)
    }

    fn take(&mut self, done: usize, actor: Option<Actor>) -> Option<bool> {
        let Deed { task, continues, .. } = *self.deeds[done];
        let interpreter = self.history.subject.interpreter();
        let is_refused = |actor| {
            let mut objections = interpreter.sure_objections(&self.state, task, actor);
            objections.any(|index| self.demands.contains(&Demand::Constraint(index)))
        };
        if !continues && actor.is_some_and(is_refused) {
            return Some(false);
        }
        let was_done = std::mem::replace(&mut self.state.done[task], true);
        let added = actor.filter(|&actor| self.state.history[task].insert(actor));
        let outcome = self.go_on(done + 1);
        self.state.done[task] = was_done;
        if let Some(actor) = added {
            self.state.history[task].remove(&actor);
        }
        outcome
    }
}
