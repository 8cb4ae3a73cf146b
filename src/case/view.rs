//! All that is shown of a position. It is also the JSON document, whose keys are never renamed.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;

use super::engine::{Aim, Worlds};
use super::prospect::{Finish, Prospects};
use super::turns::Opening;
use super::world::Situation;
use super::{Entry, Explorer, Position};
use crate::diagnose::livelock;
use crate::model::{Actor, Expr, PlaceId, Run, Step, TaskId, TransitionId};
use crate::reach::{Status, obligation_of};
use crate::report::{TraceStep, Values, located};
use crate::smt::{Answer, Failure, Obligation};

const FORMAT: u32 = 1;
/// At most this many users without the permission are named.
const MAX_UNAUTHORISED: usize = 100;

#[derive(Serialize)]
pub struct View<'a> {
    format: u32,
    pub workflow: &'a str,
    pub history: Vec<TraceStep<'a>>,
    pub status: Stage,
    pub finish: Finish,
    /// Set if the case can never end.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub livelock: Option<Livelock<'a>>,
    #[serde(flatten)]
    pub state: Standing<'a>,
    pub other_states: Vec<Standing<'a>>,
    /// What the trace leaves open. "Possible" means for some choice of it.
    pub open: Vec<String>,
    /// Why some answers are unknown, or some tasks may be missing from `next`.
    pub undecided: BTreeSet<String>,
    pub notes: Vec<String>,
    pub next: Vec<Offer<'a>>,
    pub obligation: Proof,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Stage {
    Running,
    /// No task can be done, but the engine has a way to finish.
    Ending,
    Finished,
    Aborted,
    Stuck,
    Unknown,
}

#[derive(Serialize)]
pub struct Livelock<'a> {
    /// The tasks that repeat.
    pub cycle: Vec<&'a str>,
    pub explanation: Vec<String>,
}

#[derive(Serialize)]
pub struct Standing<'a> {
    pub marking: BTreeMap<&'a str, u64>,
    pub values: Values<'a>,
}

#[derive(Serialize)]
pub struct Proof {
    pub answer: Status,
    pub text: String,
}

/// A task that the workflow can offer next.
#[derive(Serialize)]
pub struct Offer<'a> {
    pub task: &'a str,
    pub guarded: bool,
    /// Decisions of the engine that lead to it, on one of the ways there.
    pub decisions: Vec<&'a str>,
    pub allowed: Vec<Move<'a>>,
    pub refused: Vec<Refusal<'a>>,
    pub unauthorised: Option<Unauthorised<'a>>,
}

#[derive(Serialize)]
pub struct Move<'a> {
    #[serde(flatten)]
    pub who: Option<Who<'a>>,
    pub finish: Finish,
    #[serde(skip)]
    pub step: (TaskId, Option<Actor>),
}

#[derive(Serialize)]
pub struct Who<'a> {
    pub user: &'a str,
    pub role: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub on_behalf_of: Option<&'a str>,
}

/// Authorised users whom one constraint keeps from a task.
#[derive(Serialize)]
pub struct Refusal<'a> {
    rule: String,
    file: &'a str,
    line: usize,
    pub why: String,
    pub actors: Vec<Who<'a>>,
}

#[derive(Serialize)]
pub struct Unauthorised<'a> {
    pub why: String,
    pub count: usize,
    pub users: Vec<&'a str>,
}

/// By task, the prospects of each actor who is allowed after any of the pasts.
type Moves = BTreeMap<TaskId, BTreeMap<Option<Actor>, Finish>>;

impl<'a> Explorer<'a> {
    /// The obligation of the first run that fits the trace.
    pub fn obligation(&self, position: &Position) -> Result<Obligation, Failure> {
        let net = &self.system.workflow.net;
        let mut actors = position.pasts[0].actors.iter().rev();
        let step = |transition: TransitionId| {
            let actor = net.transitions[transition].task.and_then(|_| *actors.next()?);
            Step { transition, actor, values: Vec::new() }
        };
        let mut steps: Vec<Step> = position.worlds.found[0].backwards().map(step).collect();
        steps.reverse();
        obligation_of(
            self.engine.problem,
            &Run { steps, ..Run::default() },
            self.judge.options.encoding,
        )
    }

    /// With `only`, no other task is among the next.
    pub fn view(&mut self, position: &Position, only: Option<TaskId>) -> Result<View<'a>, Failure> {
        let workflow = &self.system.workflow;
        let mut undecided = BTreeSet::new();
        let obligation = self.proof(position, &mut undecided)?;
        let (offers, gap) = self.offers(position)?;
        let mut openings = Vec::new();
        for (task, after) in &offers {
            match self.interpreter().has_conditions(*task) {
                true => openings.extend(self.openings(position, *task, &[])?),
                false => openings.push(self.only_opening(*task, after.clone())),
            }
        }
        openings.retain(|opening| !opening.after.found.is_empty());
        let can_move = openings.iter().any(|&Opening { turn, .. }| {
            let mut pasts = position.pasts.iter();
            !self.access.is_guarded(turn.task)
                || pasts.any(|past| self.interpreter().allowed(&past.state, turn).next().is_some())
        });
        let is_blocked = !can_move && !offers.is_empty();
        let absent = workflow.task_ids().filter(|&task| {
            only.is_none_or(|it| it == task) && offers.iter().all(|offer| offer.0 != task)
        });
        let bounded: Vec<String> =
            absent.filter_map(|task| self.bound_on(position, task)).collect();
        openings.retain(|opening| only.is_none_or(|task| task == opening.turn.task));
        let (finish, moves) = self.prospects(position, &openings, &mut undecided)?;
        let situations = || position.worlds.found.iter().map(|world| &*world.situation);
        let is_final = |it: &Situation| workflow.net.is_final(&it.marking(&workflow.net));
        let status = match finish {
            _ if gap.is_none() && situations().all(is_final) => Stage::Finished,
            _ if can_move => Stage::Running,
            _ if gap.is_some() => Stage::Unknown,
            Finish::Possible => Stage::Ending,
            Finish::Impossible if is_blocked => Stage::Stuck,
            Finish::Impossible => self.dead_end(&position.worlds)?,
            Finish::Unknown => Stage::Unknown,
        };
        let livelock = if finish == Finish::Impossible { self.livelock(position)? } else { None };
        let gaps = gap.into_iter().chain(bounded);
        undecided.extend(gaps.map(|gap| format!("other tasks may come next: {gap}")));
        let bounds = workflow.bounds.iter().map(|bound| &bound.note);
        let offer = |all: &[Opening]| self.offer(position, all, &moves);
        let next = openings.chunk_by(|a, b| a.turn.task == b.turn.task).map(offer).collect();
        Ok(View {
            format: FORMAT,
            workflow: &workflow.name,
            history: position.trace.iter().map(|entry| entry.shown(self.system)).collect(),
            status,
            finish,
            livelock,
            state: self.standing(&position.worlds.found[0].situation),
            other_states: situations().skip(1).map(|other| self.standing(other)).collect(),
            open: self.left_open(position),
            undecided,
            notes: workflow.notes.iter().chain(bounds).map(located).collect(),
            next,
            obligation,
        })
    }

    fn proof(&mut self, at: &Position, undecided: &mut BTreeSet<String>) -> Result<Proof, Failure> {
        let obligation = Obligation { symbols: Vec::new(), ..self.obligation(at)? };
        let answer = match self.judge.oracle.solve(std::slice::from_ref(&obligation))?.pop() {
            Some(Answer::Sat(_)) => Status::Sat,
            Some(Answer::Unknown(why)) => {
                undecided.insert(format!("the obligation: {why}"));
                Status::Unknown
            }
            Some(Answer::Unsat) | None => {
                let message = "the solver denies a run that does replay".into();
                return Err(Failure { file: Some(obligation.file), message });
            }
        };
        Ok(Proof { answer, text: obligation.text })
    }

    fn prospects(
        &mut self,
        position: &Position,
        openings: &[Opening],
        undecided: &mut BTreeSet<String>,
    ) -> Result<(Finish, Moves), Failure> {
        let (interpreter, mut now, mut moves) =
            (self.interpreter(), Finish::Impossible, Moves::new());
        let mut doubts = Vec::new();
        for past in &position.pasts {
            let mut prospects = Prospects::new(self, &position.worlds, &past.state)?;
            now = now.max(prospects.now);
            doubts.extend(prospects.doubt.take());
            for opening @ Opening { turn, after, .. } in openings {
                let found = if interpreter.access.is_guarded(turn.task) {
                    let actors: Vec<Actor> = interpreter.allowed(&past.state, *turn).collect();
                    let finishes = prospects.after_each(opening, &actors)?;
                    actors.into_iter().map(Some).zip(finishes).collect()
                } else {
                    vec![(None, prospects.after_anyone(after)?)]
                };
                let known = moves.entry(turn.task).or_default();
                for (actor, finish) in found {
                    known.entry(actor).and_modify(|it| *it = finish.max(*it)).or_insert(finish);
                    now = if finish == Finish::Possible { finish } else { now };
                }
                doubts.extend(prospects.doubt.take());
            }
        }
        if moves.values().flat_map(BTreeMap::values).chain([&now]).any(|&it| it == Finish::Unknown)
        {
            undecided.extend(doubts);
        }
        Ok((now, moves))
    }

    /// For a case that cannot finish, if it cannot halt in any other way either.
    fn livelock(&mut self, at: &Position) -> Result<Option<Livelock<'a>>, Failure> {
        let problem = self.engine.problem;
        if !problem.structure.can_run_for_ever(&problem.net) {
            return Ok(None);
        }
        for (world, past) in
            at.worlds.found.iter().flat_map(|it| at.pasts.iter().map(move |past| (it, past)))
        {
            if !self.judge.is_endless(self.access, &world.situation, &past.state)? {
                return Ok(None);
            }
        }
        let example = at.worlds.found[0].situation.example(problem, &at.pasts[0].state);
        let (notes, cycle) =
            example.map(|state| livelock::explain(problem, state)).unwrap_or_default();
        let cycle = cycle.into_iter().map(|task| problem.task_name(task)).collect();
        Ok(Some(Livelock { cycle, explanation: notes.iter().map(located).collect() }))
    }

    /// How a case ends that offers no task and cannot finish.
    fn dead_end(&mut self, worlds: &Worlds) -> Result<Stage, Failure> {
        let net = &self.system.workflow.net;
        let is_exit = |&id: &TransitionId| {
            net.transitions[id].task.is_none() && net.aborts(&net.transitions[id])
        };
        let exits: Vec<_> = net.transition_ids().filter(is_exit).collect();
        let aim = Aim { transitions: &exits, ..Aim::default() };
        let aborts = worlds.found.iter().any(|world| world.situation.is_aborted(net))
            || !exits.is_empty()
                && !self.engine.reach(worlds, &aim, &mut self.judge)?.found.is_empty();
        Ok(if aborts { Stage::Aborted } else { Stage::Stuck })
    }

    fn standing(&self, situation: &Situation) -> Standing<'a> {
        let workflow = &self.system.workflow;
        let tokens =
            |(&place, &count): (&PlaceId, &u64)| (&*workflow.net.places[place].name, count);
        let known = situation.data.values.iter().filter_map(|(&id, value)| match value {
            Expr::Const(value) if !workflow.variables[id].hidden => {
                Some((&*workflow.variables[id].name, value.clone()))
            }
            _ => None,
        });
        Standing {
            marking: situation.tokens.iter().map(tokens).collect(),
            values: Values(known.collect()),
        }
    }

    fn left_open(&self, position: &Position) -> Vec<String> {
        let workflow = &self.system.workflow;
        let mut open = BTreeSet::new();
        for Situation { open: places, data, .. } in
            position.worlds.found.iter().map(|it| &*it.situation)
        {
            let name = |&place: &PlaceId| &workflow.net.places[place].name;
            open.extend(places.iter().map(|place| format!("how many tokens {} has", name(place))));
            let unknown = data.values.iter().filter(|(_, value)| !matches!(value, Expr::Const(_)));
            open.extend(unknown.map(|(&id, _)| match &workflow.variables[id] {
                variable if variable.hidden => "data that the engine holds".into(),
                variable => format!("the value of {}", variable.name),
            }));
        }
        open.extend((position.worlds.found.len() > 1).then(|| "the way the engine went".into()));
        let tasks = position.trace.iter().filter_map(|entry| entry.task).enumerate();
        let actors = |step: usize| position.pasts.iter().map(move |past| past.actors[step]);
        let unsure = tasks.filter(|&(step, _)| BTreeSet::from_iter(actors(step)).len() > 1);
        open.extend(
            unsure.map(|(_, task)| format!("the role used for {}", workflow.tasks[task].name)),
        );
        open.into_iter().collect()
    }

    /// `openings` are all those of one task, and not none.
    fn offer(&self, position: &Position, openings: &[Opening], moves: &Moves) -> Offer<'a> {
        let (task, after) = (openings[0].turn.task, &openings[0].after);
        let (workflow, policy) = (&self.system.workflow, &self.system.policy);
        let (moves, state) = (&moves[&task], &position.pasts[0].state);
        let who = |actor: Actor| {
            let step = Entry::of(task, Some(actor)).shown(self.system);
            let (user, role) = step.user.zip(step.role).unwrap_or_default();
            Who { user, role, on_behalf_of: step.on_behalf_of }
        };
        let mut refused: BTreeMap<usize, Vec<Who>> = BTreeMap::new();
        let mut is_authorised = vec![false; policy.users.len()];
        for &actor in self.access.actors(task).iter() {
            is_authorised[actor.performer()] = true;
            if !moves.contains_key(&Some(actor)) {
                let interpreter = self.interpreter();
                let rules =
                    openings.iter().flat_map(|it| interpreter.objections(state, it.turn, actor));
                for rule in BTreeSet::from_iter(rules) {
                    refused.entry(rule).or_default().push(who(actor));
                }
            }
        }
        let refusal = |(index, actors): (usize, _)| {
            let (rule, loc) = (&policy.constraints[index].rule, &policy.constraints[index].loc);
            let (rule, why) = (rule.describe(workflow), self.objection(state, task, index));
            Refusal { rule, file: &loc.file.label, line: loc.line, why, actors }
        };
        let others = policy.users.iter().zip(is_authorised).filter(|(_, may)| !may);
        let guarded = self.access.is_guarded(task);
        let steps = &workflow.net.transitions;
        let since = after.found[0].backwards().skip_while(|&id| steps[id].task.is_none()).skip(1);
        let decisions = since.take_while(|&id| steps[id].task.is_none());
        let mut decisions: Vec<&str> = decisions
            .filter(|&id| self.engine.is_decision(id))
            .map(|id| &*steps[id].name)
            .collect();
        decisions.reverse();
        let to_move = |(&actor, &finish): (&Option<Actor>, &Finish)| Move {
            who: actor.map(who),
            finish,
            step: (task, actor),
        };
        Offer {
            task: &workflow.tasks[task].name,
            guarded,
            decisions,
            allowed: moves.iter().map(to_move).collect(),
            refused: refused.into_iter().map(refusal).collect(),
            unauthorised: guarded.then(|| Unauthorised {
                why: format!("no role of theirs has {}", self.needed(task)),
                count: others.clone().count(),
                users: others.map(|(user, _)| &*user.name).take(MAX_UNAUTHORISED).collect(),
            }),
        }
    }
}
