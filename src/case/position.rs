//! Where a trace leads, one step at a time, or why a step cannot be taken.

use std::collections::BTreeSet;

use super::engine::{Aim, MAX_WORLDS, Worlds};
use super::past::Past;
use super::turns::Opening;
use super::world::World;
use super::{Entry, Error, Explorer};
use crate::diagnose::explain::{grounds, wants};
use crate::model::{Actor, Bound, State, Store, TaskId, TransitionId};
use crate::smt::Failure;
use crate::words::list;

/// In how many ways the roles that a trace leaves out may be filled in.
const MAX_PASTS: usize = 64;

/// Tasks that can come next, with the worlds after each.
type Offers = Vec<(TaskId, Worlds)>;

#[derive(Clone)]
pub struct Position {
    /// With the performers and roles that follow from the policy filled in.
    pub(super) trace: Vec<Entry>,
    /// Never empty.
    pub(super) worlds: Worlds,
    /// Never empty. Any of these goes with any of the worlds.
    pub(super) pasts: Vec<Past>,
}

impl Explorer<'_> {
    pub fn start(&self) -> Position {
        let workflow = &self.system.workflow;
        let data = Store::initial(&workflow.variables, &self.engine.problem.relevant);
        let mut worlds = Worlds::default();
        let starts = World::starts(&workflow.net, data, MAX_WORLDS);
        if starts.len() > MAX_WORLDS {
            worlds.gap = Some(format!("there are more than {MAX_WORLDS} ways to start"));
        }
        starts.into_iter().for_each(|world| worlds.add(self.engine.settle(world)));
        let past = Past { actors: Vec::new(), state: self.interpreter().start(Vec::new(), &[]) };
        Position { trace: Vec::new(), worlds, pasts: vec![past] }
    }

    pub fn advance(&mut self, from: &Position, entry: &Entry) -> Result<Position, Error> {
        let (number, shown) = (from.trace.len() + 1, entry.shown(self.system));
        let lead = format!("step {number} of the trace, {}", shown.to_string().trim());
        self.take(from, entry.clone()).map_err(|error| match error {
            Error::Refused(why) => Error::Refused(format!("{lead}, {why}")),
            Error::Undecided(why) => Error::Undecided(format!("{lead}, {why}")),
            failure @ Error::Solver(_) => failure,
        })
    }

    fn take(&mut self, from: &Position, mut entry: Entry) -> Result<Position, Error> {
        let mut steps = entry.task.map_or(Vec::new(), |it| self.engine.uses.performing[it].clone());
        let pasts = match entry.task {
            Some(task) => {
                let openings = match self.interpreter().has_conditions(task) {
                    true => self.openings(from, task, &entry.values)?,
                    false => vec![self.only_opening(task, Worlds::default())],
                };
                self.cast(from, (task, &openings), &mut entry, &mut steps)
            }
            None => Ok(from.pasts.clone()),
        };
        let aim = Aim {
            transitions: &steps,
            performer: entry.user.map(|user| &*self.system.policy.users[user].name),
            values: &entry.values,
        };
        let worlds = match entry.task {
            Some(_) if aim.transitions.is_empty() => Worlds::default(),
            _ => self.engine.reach(&from.worlds, &aim, &mut self.judge)?,
        };
        if worlds.found.is_empty() {
            let bound = entry.task.and_then(|task| self.bound_on(from, task));
            return Err(match worlds.gap.or(bound) {
                Some(gap) => Error::Undecided(format!("could not be followed: {gap}")),
                None => Error::Refused(self.out_of_turn(from, entry.task)?),
            });
        }
        let pasts = pasts.map_err(Error::Refused)?;
        Ok(Position { trace: from.trace.iter().cloned().chain([entry]).collect(), worlds, pasts })
    }

    /// The tasks that the control flow and the data let come next, and why there may be more.
    pub(super) fn offers(&mut self, from: &Position) -> Result<(Offers, Option<String>), Failure> {
        let (mut offers, mut gap) = (Vec::new(), from.worlds.gap.clone());
        for task in self
            .system
            .workflow
            .task_ids()
            .filter(|&task| !self.engine.uses.performing[task].is_empty())
        {
            let aim = Aim { transitions: &self.engine.uses.performing[task], ..Aim::default() };
            let after = self.engine.reach(&from.worlds, &aim, &mut self.judge)?;
            if after.found.is_empty() {
                gap = gap.or(after.gap);
            } else {
                offers.push((task, after));
            }
        }
        Ok((offers, gap))
    }

    /// The assumed bound that may be all that keeps `task` from coming next.
    pub(super) fn bound_on(&self, at: &Position, task: TaskId) -> Option<String> {
        let (net, bounds) = (&self.system.workflow.net, &self.system.workflow.bounds);
        let is_over = |world: &World| {
            world.situation.is_aborted(net) || net.is_final(&world.situation.marking(net))
        };
        let has = |bound: &Bound, task| {
            bound.transitions.iter().any(|&id| net.transitions[id].task == Some(task))
        };
        let done = || at.trace.iter().filter_map(|entry| entry.task);
        let bound = bounds.iter().find(|it| has(it, task) && done().any(|other| has(it, other)))?;
        let is_live = !at.worlds.found.iter().all(is_over);
        is_live.then(|| format!("a bound was assumed: {}", bound.note.text))
    }

    fn out_of_turn(&mut self, from: &Position, task: Option<TaskId>) -> Result<String, Failure> {
        let workflow = &self.system.workflow;
        let (offers, _) = self.offers(from)?;
        let next = list(offers.iter().map(|(task, _)| &workflow.tasks[*task].name));
        let mut worlds = from.worlds.found.iter();
        let why = if task.is_none_or(|task| offers.iter().any(|offer| offer.0 == task)) {
            "the variables cannot have these values then".into()
        } else if worlds.all(|world| world.situation.is_aborted(&workflow.net)) {
            "the case has been aborted".into()
        } else if offers.is_empty() {
            "no task can follow the steps before it".into()
        } else {
            format!("it is not its turn\n  help: the workflow offers {next}")
        };
        Ok(format!("cannot happen: {why}"))
    }

    /// The pasts after `entry`, into which it fills what is then certain. It leaves those of the
    /// task's `steps` that the performer may take.
    fn cast(
        &self,
        from: &Position,
        (task, openings): (TaskId, &[Opening]),
        entry: &mut Entry,
        steps: &mut Vec<TransitionId>,
    ) -> Result<Vec<Past>, String> {
        let (policy, interpreter) = (&self.system.policy, self.interpreter());
        if !self.access.is_guarded(task) {
            if entry.has_actor() {
                return Err("names a performer, but no permission guards the task\n  \
                            help: give the task alone"
                    .into());
            }
            return Ok(from.pasts.iter().map(|past| past.then(task, None)).collect());
        }
        let mut meant: Vec<Actor> =
            self.access.actors(task).iter().copied().filter(|&actor| entry.means(actor)).collect();
        if meant.is_empty() {
            return Err(format!("cannot happen: {}", self.unauthorised(task, entry)));
        }
        // Whoever can act in their own name does, unless the trace says otherwise.
        if entry.user.is_some() && meant.iter().any(|actor| actor.delegate.is_none()) {
            meant.retain(|actor| actor.delegate.is_none());
        }
        let mut ways = Vec::new();
        for past in &from.pasts {
            for &actor in &meant {
                let fits = |&at: &usize| {
                    interpreter.objections(&past.state, openings[at].turn, actor).next().is_none()
                };
                let open = BTreeSet::from_iter((0..openings.len()).filter(fits));
                ways.extend((!open.is_empty()).then_some((past, actor, open)));
            }
        }
        let users: BTreeSet<_> = ways.iter().map(|way| way.1.performer()).collect();
        if users.len() > 1 {
            let names = list(users.iter().map(|&user| &policy.users[user].name));
            return Err(format!("needs a performer\n  help: write TASK:USER; allowed are {names}"));
        }
        let Some(open) = self.widest(task, &mut ways) else {
            return Err("needs the roles, on which a rule with `when` depends\n  \
                        help: write TASK:USER:ROLE"
                .into());
        };
        let Some(&(_, actor, _)) = ways.first() else {
            let state = &from.pasts[0].state;
            let tries = openings.iter().flat_map(|it| meant.iter().map(|&actor| (it.turn, actor)));
            let rules = tries.flat_map(|(turn, actor)| interpreter.objections(state, turn, actor));
            let reasons = BTreeSet::from_iter(rules).into_iter();
            let reasons = list(reasons.map(|rule| self.objection(state, task, rule)));
            return Err(format!("cannot happen: {reasons}"));
        };
        let agree = |of: fn(Actor) -> usize| ways.iter().all(|way| of(way.1) == of(actor));
        entry.user = Some(actor.performer());
        entry.role = agree(|it| it.role.0).then_some(actor.role);
        entry.on_behalf_of = actor.delegate.filter(|_| agree(|it| it.user.0)).map(|_| actor.user);
        if !interpreter.role_matters(task) {
            ways.dedup_by_key(|(past, actor, _)| (std::ptr::from_ref(*past), actor.user));
        }
        if ways.len() > MAX_PASTS {
            return Err("leaves too many roles open\n  help: write TASK:USER:ROLE".into());
        }
        steps.retain(|id| open.iter().any(|&at| openings[at].steps.binary_search(id).is_ok()));
        Ok(ways.into_iter().map(|(past, actor, _)| past.then(task, Some(actor))).collect())
    }

    fn unauthorised(&self, task: TaskId, entry: &Entry) -> String {
        let (policy, needed) = (&self.system.policy, self.needed(task));
        let Some(holder) = entry.on_behalf_of.or(entry.user).map(|user| &policy.users[user]) else {
            return format!("nobody who fits has {needed}");
        };
        let could_lend = |actor: &Actor| {
            Some(actor.user) == entry.on_behalf_of && entry.role.is_none_or(|it| it == actor.role)
        };
        match entry.role {
            Some(role) if !holder.roles.contains(&role) => {
                let (role, at) = (&policy.roles[role].name, &holder.loc);
                format!("{} is not given the role {role} at {at}", holder.name)
            }
            _ if self.access.actors(task).iter().any(could_lend) => {
                format!("{} has not delegated this task to that user", holder.name)
            }
            Some(role) => format!("the role {} does not have {needed}", policy.roles[role].name),
            None => format!("no role of {} has {needed}", holder.name),
        }
    }

    /// Such as `the permission p2 (policy.yaml:14)`.
    pub(super) fn needed(&self, task: TaskId) -> String {
        let permissions = self.access.permissions(task).iter().map(|&id| {
            let permission = &self.system.policy.permissions[id];
            let noun = if permission.implicit { "task" } else { "permission" };
            format!("the {noun} {} ({})", permission.name, permission.loc)
        });
        permissions.collect::<Vec<_>>().join(" or ")
    }

    /// What the constraint with this index demands of `task`, and because of whom.
    pub(super) fn objection(&self, state: &State, task: TaskId, index: usize) -> String {
        let (workflow, policy) = (&self.system.workflow, &self.system.policy);
        let (rule, loc) = (&policy.constraints[index].rule, &policy.constraints[index].loc);
        let deeds = grounds(rule, state).map(|(other, it)| {
            format!("{} by {}", workflow.tasks[other].name, it.describe(policy))
        });
        let deeds: Vec<String> = deeds.collect();
        let after =
            if deeds.is_empty() { String::new() } else { format!(" after {}", list(deeds)) };
        let (name, demand) = (rule.demand().describe(workflow), wants(rule, task, policy));
        format!("the rule {name} at {loc} {demand}{after}")
    }
}
