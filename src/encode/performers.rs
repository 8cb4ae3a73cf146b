//! Who has performed which task: the paper's relation `xcd`, with a constant for each execution.

use std::collections::BTreeMap;

use super::subject::Subject;
use crate::model::{Actor, PermissionId, Tally, TaskId, TransitionId, UserId};
use crate::smt::{Op, Script, Sort, Term, Valuation};

/// An actor, who has performed a task if `active` is true.
#[derive(Clone, Debug)]
pub struct Execution {
    pub active: Term,
    pub user: Term,
    pub role: Term,
    pub delegate: Option<UserId>,
}

impl Execution {
    pub fn of(actor: Actor, active: Term) -> Self {
        let user = Term::Member(Sort::User, actor.user.0);
        Self {
            active,
            user,
            role: Term::Member(Sort::Role, actor.role.0),
            delegate: actor.delegate,
        }
    }

    pub fn actor(&self, model: &Valuation) -> Actor {
        let (user, role) = (model.member(&self.user), model.member(&self.role));
        Actor { user: user.into(), role: role.into(), delegate: self.delegate }
    }

    pub fn people(&self) -> impl Iterator<Item = Term> {
        let delegate = self.delegate.map(|user| Term::Member(Sort::User, user.0));
        std::iter::once(self.user.clone()).chain(delegate)
    }

    pub fn performer(&self) -> Term {
        self.delegate.map_or_else(|| self.user.clone(), |user| Term::Member(Sort::User, user.0))
    }

    /// Whether the policy's axioms let this user, in this role, perform `task`.
    pub fn is_authorised(&self, task: TaskId, subject: Subject) -> Term {
        let can_get = |permission: &PermissionId| {
            Term::apply(
                Op::CanGet,
                [self.role.clone(), Term::Member(Sort::Permission, permission.0)],
            )
        };
        let assigned = Term::apply(Op::Assigned, [self.user.clone(), self.role.clone()]);
        assigned.and(Term::any(subject.access.permissions(task).iter().map(can_get)))
    }
}

/// The executions of one task that a formula has to provide for.
pub struct Demand {
    /// Whether the task runs. A symbol or a constant.
    pub runs: Term,
    /// Executions with one performer each, who may be given.
    pub slots: Vec<Option<Actor>>,
    pub crowd: Option<Crowd>,
}

/// Executions by a set of performers.
pub enum Crowd {
    AtMost(Term),
    Exactly(Term),
    AtLeast(Term),
    Unlimited,
}

impl Demand {
    /// For a task whose executions are those of its [`Shifts`].
    pub fn in_shifts(runs: Term) -> Self {
        Self { runs, slots: Vec::new(), crowd: None }
    }
}

/// The executions of the tasks whose rules have conditions, apart for the steps that perform them.
#[derive(Default)]
pub struct Shifts<'a> {
    pub demands: Vec<(TransitionId, Demand)>,
    pub order: Order<'a>,
}

/// What is known of the order of shifts.
#[derive(Clone, Copy, Default)]
pub enum Order<'a> {
    #[default]
    Unknown,
    AsListed,
    Tallied(&'a Tally),
}

#[derive(Clone)]
pub struct Shift {
    pub step: TransitionId,
    pub task: TaskId,
    pub runs: Term,
    pub record: Record,
    /// The shifts that it may have followed with a rule waived.
    pub follows: Vec<usize>,
}

#[derive(Clone, Default)]
pub struct Record {
    pub earlier: Vec<Execution>,
    /// Of each slot's alternatives, exactly one is active if the task runs.
    pub slots: Vec<Vec<Execution>>,
    pub crowd: Vec<Execution>,
}

impl Record {
    pub fn all(&self) -> impl Iterator<Item = &Execution> {
        self.earlier.iter().chain(self.slots.iter().flatten()).chain(&self.crowd)
    }

    fn add(&mut self, other: &Self) {
        self.slots.extend_from_slice(&other.slots);
        self.crowd.extend_from_slice(&other.crowd);
    }

    /// Whether at most one execution is ever active.
    pub fn is_single(&self) -> bool {
        self.crowd.is_empty() && self.earlier.len() + self.slots.len() <= 1
    }
}

#[derive(Default)]
pub struct History {
    done: BTreeMap<TaskId, Term>,
    pub records: BTreeMap<TaskId, Record>,
    /// Their executions are in `records` too.
    pub shifts: Vec<Shift>,
}

impl History {
    pub fn new(subject: Subject, demands: BTreeMap<TaskId, Demand>, script: &mut Script) -> Self {
        script.section("Who performs each task");
        let mut history = Self::default();
        for (task, demand) in demands {
            history.done.insert(task, demand.runs.clone());
            if let Some(actors) = subject.cast.actors(task) {
                let name = &subject.system.workflow.tasks[task].name;
                let record = Casting { subject, task, actors }.record(name, &demand, script);
                history.records.insert(task, record);
            }
        }
        for &(task, actor) in &subject.system.policy.executed {
            history.done.insert(task, Term::TRUE);
            if let (Some(actor), Some(_)) = (actor, subject.cast.actors(task)) {
                let who = actor.describe(&subject.system.policy);
                let name = &subject.system.workflow.tasks[task].name;
                script.comment(format!("Before the run, {name} was performed by {who}."));
                let earlier = &mut history.records.entry(task).or_default().earlier;
                earlier.push(Execution::of(actor, Term::TRUE));
            }
        }
        history
    }

    /// The same, with executions in `shifts` too.
    pub fn with_shifts(
        subject: Subject,
        (demands, shifts): (BTreeMap<TaskId, Demand>, Shifts),
        script: &mut Script,
    ) -> Self {
        let mut history = Self::new(subject, demands, script);
        let steps = Vec::from_iter(shifts.demands.iter().map(|it| it.0));
        for (at, (step, demand)) in shifts.demands.into_iter().enumerate() {
            let transition = &subject.net.transitions[step];
            let Some(task) = transition.task else { continue };
            let actors = subject.cast.actors(task).map_or(&[][..], |all| all);
            let record =
                Casting { subject, task, actors }.record(&transition.name, &demand, script);
            let may_follow = |&other: &usize| match shifts.order {
                Order::Unknown => true,
                Order::AsListed => other < at,
                Order::Tallied(tally) => tally.waivers.contains(&(step, steps[other])),
            };
            let others = (0..steps.len()).take_while(|_| !transition.unmet.is_empty());
            let follows = others.filter(may_follow).collect();
            history.records.entry(task).or_default().add(&record);
            history.shifts.push(Shift { step, task, runs: demand.runs, record, follows });
        }
        history
    }

    /// Only `shifts`, and the executions before the run of the `earlier` tasks.
    pub fn part<'s>(&self, shifts: impl Iterator<Item = &'s Shift>, earlier: &[TaskId]) -> Self {
        let mut part = Self::default();
        for Shift { task, runs, record, .. } in shifts {
            part.done.insert(*task, part.done(*task).or(runs.clone()));
            part.records.entry(*task).or_default().add(record);
        }
        for task in earlier {
            if let Some(record) = self.records.get(task).filter(|it| !it.earlier.is_empty()) {
                part.done.insert(*task, Term::TRUE);
                part.records.entry(*task).or_default().earlier.clone_from(&record.earlier);
            }
        }
        part
    }

    pub fn done(&self, task: TaskId) -> Term {
        self.done.get(&task).cloned().unwrap_or(Term::FALSE)
    }

    /// The executions that the run adds.
    pub fn into_new_executions(self) -> BTreeMap<TaskId, Vec<Execution>> {
        let new = |record: Record| record.slots.into_iter().flatten().chain(record.crowd).collect();
        self.records.into_iter().map(|(task, record)| (task, new(record))).collect()
    }
}

struct Casting<'a> {
    subject: Subject<'a>,
    task: TaskId,
    actors: &'a [Actor],
}

impl Casting<'_> {
    fn record(&self, name: &str, demand: &Demand, script: &mut Script) -> Record {
        let mut record = Record::default();
        for (index, &given) in demand.slots.iter().enumerate() {
            let name = match demand.slots.len() {
                1 => name.to_owned(),
                _ => format!("{name} ({})", index + 1),
            };
            record.slots.push(self.slot(&name, &demand.runs, given, script));
        }
        if let Some(crowd) = &demand.crowd {
            let actives;
            (record.crowd, actives) = self.alternatives(name, self.actors, script);
            let claim = demand.runs.clone().equals(Term::any(actives.iter().cloned()));
            let claim = claim.and(match crowd {
                Crowd::AtMost(firings) => Term::count(actives).at_most(firings.clone()),
                Crowd::Exactly(firings) => Term::count(actives).equals(firings.clone()),
                Crowd::AtLeast(firings) => Term::count(actives).at_least(firings.clone()),
                Crowd::Unlimited => Term::TRUE,
            });
            script.assert(&self.title(name, "a performer for each firing"), claim);
        }
        record
    }

    fn slot(
        &self,
        name: &str,
        runs: &Term,
        given: Option<Actor>,
        script: &mut Script,
    ) -> Vec<Execution> {
        let title = self.title(name, "an authorised performer");
        if self.subject.is_quantified() && self.actors.iter().all(|a| a.delegate.is_none()) {
            let user = script.declare(&format!("user of {name}"), Sort::User);
            let role = script.declare(&format!("role of {name}"), Sort::Role);
            let execution = Execution { active: runs.clone(), user, role, delegate: None };
            let authorised = execution.is_authorised(self.task, self.subject);
            script.assert(&title, runs.clone().implies(authorised));
            if let Some(given) = given.map(|actor| Execution::of(actor, Term::TRUE)) {
                let user = execution.user.clone().equals(given.user);
                let claim = user.and(execution.role.clone().equals(given.role));
                script.assert(&format!("given: the performer of {name}"), claim);
            }
            return vec![execution];
        }
        let actors = match given.map(|actor| self.actors.binary_search(&actor)) {
            None => self.actors,
            Some(Ok(index)) => &self.actors[index..=index],
            Some(Err(_)) => &[],
        };
        let (executions, actives) = self.alternatives(name, actors, script);
        let some = runs.clone().equals(Term::any(actives.iter().cloned()));
        script.assert(&title, some.and(Term::at_most_one(&actives)));
        executions
    }

    fn alternatives(
        &self,
        name: &str,
        actors: &[Actor],
        script: &mut Script,
    ) -> (Vec<Execution>, Vec<Term>) {
        let declare = |&actor: &Actor| {
            let who = actor.describe(&self.subject.system.policy);
            let active = script.declare(&format!("did {name}: {who}"), Sort::Bool);
            (Execution::of(actor, active.clone()), active)
        };
        actors.iter().map(declare).unzip()
    }

    /// The name of an assertion, with the line that guards the task.
    fn title(&self, name: &str, what: &str) -> String {
        let permissions = &self.subject.system.policy.permissions;
        let first = self.subject.access.permissions(self.task).first();
        let line = first.map(|&id| format!(" ({})", permissions[id].loc)).unwrap_or_default();
        format!("task {name} has {what}{line}")
    }
}
