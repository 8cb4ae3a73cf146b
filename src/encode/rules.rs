//! The policy's constraints as formulas over a history, and who they still let perform a task.
//!
//! A constraint that compares executions is written only if the cast shows all its tasks.

use std::cell::{OnceCell, RefCell};
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::pattern::Patterns;
use super::performers::{Execution, History, Shift};
use super::pigeonhole::assert_one_is_left;
use super::seniority::{FEW_ROLES, Ladder};
use super::subject::Subject;
use crate::model::{Level, Relation, Rule, TaskId, Turn, UserId};
use crate::smt::{Op, Script, Sort, Term};

/// Which side of an execution a constraint looks at.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Aspect {
    Role,
    /// The user whose role is used.
    Principal,
    /// That user and the delegate.
    People,
}

impl Aspect {
    fn of(level: Level, relation: &Relation) -> Self {
        match (level, relation) {
            (Level::Role, _) => Self::Role,
            (Level::User, Relation::Same) => Self::Principal,
            (Level::User, _) => Self::People,
        }
    }

    fn values(self, execution: &Execution) -> Vec<Term> {
        match self {
            Self::Role => vec![execution.role.clone()],
            Self::Principal => vec![execution.user.clone()],
            Self::People => execution.people().collect(),
        }
    }
}

/// The users or roles that occur in the executions of some tasks, each with when it does.
#[derive(Default)]
struct View {
    known: BTreeMap<usize, Term>,
    symbolic: Vec<(Term, Term)>,
    /// Whether at most one entry is ever active.
    is_single: bool,
    /// Of many roles: as they rank, and upside down.
    ladders: [OnceCell<RefCell<Ladder>>; 2],
}

impl View {
    fn entries(&self, sort: Sort) -> impl Iterator<Item = (Term, Term)> {
        let known =
            self.known.iter().map(move |(&id, when)| (Term::Member(sort, id), when.clone()));
        known.chain(self.symbolic.iter().cloned())
    }

    fn contains(&self, value: &Term) -> Term {
        let is = |(other, when): (Term, Term)| when.and(other.equals(value.clone()));
        match value.member() {
            Some(id) => {
                let known = self.known.get(&id).cloned();
                Term::any(known.into_iter().chain(self.symbolic.iter().cloned().map(is)))
            }
            None => Term::any(self.entries(value.sort()).map(is)),
        }
    }
}

pub struct Rules<'a> {
    subject: Subject<'a>,
    history: &'a History,
    views: BTreeMap<(Vec<TaskId>, Aspect), Rc<View>>,
    /// By constraint: how many people it counts, or whether each team still fits.
    totals: BTreeMap<usize, Vec<Term>>,
    /// By task and aspect, whether no two values occur.
    uniform: BTreeMap<(TaskId, Aspect), Term>,
    staffed: BTreeMap<Turn<'a>, Term>,
}

impl<'a> Rules<'a> {
    /// Asserts that `history` meets every constraint.
    pub fn assert(subject: Subject<'a>, history: &'a History, script: &mut Script) -> Self {
        Self::assert_with(&Patterns::within(subject, history), subject, history, script)
    }

    /// The same, with `patterns` for the constraints that they have.
    pub fn assert_with(
        patterns: &Patterns,
        subject: Subject<'a>,
        history: &'a History,
        script: &mut Script,
    ) -> Self {
        script.section("The constraints");
        let mut rules = Self::over(subject, history);
        let touched = history.records.keys().flat_map(|&task| subject.access.constraints(task));
        for index in touched.copied().collect::<BTreeSet<usize>>() {
            let constraint = &subject.system.policy.constraints[index];
            if !patterns.has(index) && rules.is_shown(&constraint.rule) {
                let claim = match constraint.rule {
                    Rule::When { .. } => rules.is_met_where_it_applies(index, script),
                    _ => rules.is_met(index, script),
                };
                if claim != Term::TRUE {
                    let what = constraint.rule.describe(&subject.system.workflow);
                    script.assert(&format!("rule {}: {what}", constraint.loc), claim);
                }
            }
        }
        patterns.assert(subject, history, script);
        rules
    }

    fn over(subject: Subject<'a>, history: &'a History) -> Self {
        let (views, totals, uniform, staffed) = Default::default();
        Self { subject, history, views, totals, uniform, staffed }
    }

    /// Whether anyone could take `turn` next.
    pub fn someone_may(&mut self, turn: Turn<'a>, script: &mut Script) -> Term {
        let (subject, task) = (self.subject, turn.task);
        let Some(actors) = subject.cast.actors(task) else { return Term::TRUE };
        if let Some(known) = self.staffed.get(&turn) {
            return known.clone();
        }
        let name = &subject.system.workflow.tasks[task].name;
        let mut ways = Vec::new();
        if subject.is_quantified() {
            let user = script.variable(&format!("a user for {name}"), Sort::User);
            let role = script.variable(&format!("a role for {name}"), Sort::Role);
            let variables = [user.clone(), role.clone()];
            let next = Execution { active: Term::TRUE, user, role, delegate: None };
            let may = next.is_authorised(task, subject).and(self.admit(turn, &next, script));
            ways.push(Term::quantified(false, &variables, may));
        }
        for &actor in actors.iter().filter(|a| a.delegate.is_some() || !subject.is_quantified()) {
            ways.push(self.admit(turn, &Execution::of(actor, Term::TRUE), script));
        }
        assert_one_is_left(subject, self.history, task, script);
        let someone = script.define(&format!("someone may do {name}"), Term::any(ways));
        self.staffed.insert(turn, someone.clone());
        someone
    }

    fn is_shown(&self, rule: &Rule) -> bool {
        !rule.compares()
            || rule.tasks().iter().all(|&task| self.subject.cast.actors(task).is_some())
    }

    fn rule(&self, index: usize) -> &'a Rule {
        &self.subject.system.policy.constraints[index].rule
    }

    /// The shifts to which a rule with a condition applies meet it among themselves. Each of them also
    /// met it with what is known to have come before.
    fn is_met_where_it_applies(&self, index: usize, script: &mut Script) -> Term {
        let (subject, history, rule) = (self.subject, self.history, self.rule(index));
        let tasks = rule.tasks();
        let shifts = history.shifts.iter().enumerate().filter(|it| tasks.contains(&it.1.task));
        let applies = |shift: &Shift| {
            subject.net.transitions[shift.step].turn().is_some_and(|turn| rule.applies(turn))
        };
        let (bound, waived): (Vec<_>, Vec<_>) = shifts.partition(|it| applies(it.1));
        let together = history.part(bound.iter().map(|it| it.1), &[]);
        let mut claims = vec![Rules::over(subject, &together).is_met(index, script)];
        let counts_all = matches!(rule.demand(), Rule::AtMost { .. } | Rule::OneTeam { .. });
        for &(at, shift) in bound.iter().filter(|_| rule.minds_order()) {
            let before = waived.iter().filter(|it| it.1.follows.binary_search(&at).is_err());
            let others = bound.iter().filter(|_| counts_all);
            let past = history.part(before.chain(others).map(|it| it.1), &tasks);
            let mut rules = Rules::over(subject, &past);
            for next in shift.record.all() {
                let fits = rules.admits(index, shift.task, next, script);
                claims.push(next.active.clone().implies(fits));
            }
        }
        Term::all(claims)
    }

    /// Whether the whole history meets what the rule demands.
    fn is_met(&mut self, index: usize, script: &mut Script) -> Term {
        match self.rule(index).demand() {
            Rule::When { .. } => Term::TRUE,
            rule @ Rule::Exclude { tasks, .. } => {
                let all = tasks
                    .iter()
                    .filter_map(|task| self.history.records.get(task))
                    .flat_map(|it| it.all());
                Term::all(all.map(|it| it.active.clone().and(is_barred(rule, it)).negated()))
            }
            Rule::Distinct { tasks } => {
                let records = tasks.iter().filter_map(|task| self.history.records.get(task));
                are_distinct(records.flat_map(|record| record.all()))
            }
            rule @ Rule::Pair { first, level, relation, .. } => {
                let view = self.view(&[*first], Aspect::of(*level, relation));
                let sort = if *level == Level::Role { Sort::Role } else { Sort::User };
                let related = |(value, when): (Term, Term)| {
                    when.implies(self.is_related(rule, *first, &value, script))
                };
                Term::all(view.entries(sort).map(related))
            }
            Rule::AtMost { limit, .. } => {
                Term::sum(self.totals(index, script)).at_most(Term::int(*limit))
            }
            Rule::OneTeam { tasks, .. } => {
                let begun = Term::any(tasks.iter().map(|&task| self.history.done(task)));
                begun.implies(Term::any(self.totals(index, script)))
            }
        }
    }

    /// Whether every constraint lets `next` take `turn`.
    fn admit(&mut self, turn: Turn, next: &Execution, script: &mut Script) -> Term {
        let mut claims = Vec::new();
        for &index in self.subject.access.constraints(turn.task) {
            if self.rule(index).applies(turn) && self.is_shown(self.rule(index)) {
                claims.push(self.admits(index, turn.task, next, script));
            }
        }
        Term::all(claims)
    }

    fn admits(
        &mut self,
        index: usize,
        task: TaskId,
        next: &Execution,
        script: &mut Script,
    ) -> Term {
        match self.rule(index).demand() {
            rule @ Rule::Pair { level, relation, .. } => {
                let values = Aspect::of(*level, relation).values(next);
                Term::all(values.iter().map(|value| self.is_related(rule, task, value, script)))
            }
            Rule::AtMost { limit, tasks } => {
                let view = self.view(tasks, Aspect::People);
                let new = Term::count(next.people().map(|user| view.contains(&user).negated()));
                let total = Term::sum(self.totals(index, script).into_iter().chain([new]));
                total.at_most(Term::int(*limit))
            }
            Rule::OneTeam { teams, .. } => {
                let joins = |(team, fits): (&BTreeSet<UserId>, Term)| {
                    fits.and(Term::all(next.people().map(|user| is_among(&user, team))))
                };
                Term::any(teams.iter().zip(self.totals(index, script)).map(joins))
            }
            Rule::Distinct { tasks } => {
                let view = self.view(tasks, Aspect::People);
                Term::all(next.people().map(|user| view.contains(&user).negated()))
            }
            rule @ Rule::Exclude { .. } => is_barred(rule, next).negated(),
            Rule::When { .. } => Term::TRUE,
        }
    }

    /// Whether `value`, acting in `task`, fits every execution of the rule's other task.
    fn is_related(&mut self, rule: &Rule, task: TaskId, value: &Term, script: &mut Script) -> Term {
        let Rule::Pair { first, second, level, relation, domain } = rule else { return Term::TRUE };
        let other = if task == *first { *second } else { *first };
        let aspect = Aspect::of(*level, relation);
        let view = self.view(&[other], aspect);
        let in_domain =
            |value: &Term| domain.as_ref().map_or(Term::TRUE, |set| is_among(value, set));
        let subject = self.subject;
        let fits = |theirs: &Term| {
            let (x, y) = if task == *first { (value, theirs) } else { (theirs, value) };
            in_domain(theirs).implies(relates(relation, x, y, subject))
        };
        let is_ground = value.member().is_some() && view.symbolic.is_empty();
        // The first four cases say what the last does, in a size that suits many users.
        let claim = match relation {
            Relation::Different => view.contains(value).negated(),
            Relation::Same if is_ground && domain.is_none() => {
                let alone = self.is_uniform(other, aspect, script);
                self.history.done(other).implies(view.contains(value).and(alone))
            }
            Relation::Senior if is_ground && domain.is_none() && view.known.len() > FEW_ROLES => {
                let (is_junior, ranks) = (task == *first, &subject.access.hierarchy);
                let ladder = view.ladders[usize::from(is_junior)].get_or_init(|| {
                    let ranks = if is_junior { ranks.inverted().into() } else { ranks.clone() };
                    Ladder::new(ranks, &view.known).into()
                });
                ladder.borrow_mut().all_below(value.member().unwrap_or_default().into(), script)
            }
            _ if is_ground && view.is_single => {
                let (good, bad): (Vec<_>, Vec<_>) =
                    view.entries(value.sort()).partition(|(theirs, _)| fits(theirs) == Term::TRUE);
                let occurs =
                    |entries: Vec<(Term, Term)>| Term::any(entries.into_iter().map(|e| e.1));
                if good.len() < bad.len() {
                    self.history.done(other).implies(occurs(good))
                } else {
                    occurs(bad).negated()
                }
            }
            _ => Term::all(
                view.entries(value.sort()).map(|(theirs, when)| when.implies(fits(&theirs))),
            ),
        };
        in_domain(value).implies(claim)
    }

    fn is_uniform(&mut self, task: TaskId, aspect: Aspect, script: &mut Script) -> Term {
        let view = self.view(&[task], aspect);
        if view.is_single {
            return Term::TRUE;
        }
        let name = &self.subject.system.workflow.tasks[task].name;
        let define = || {
            let what = if aspect == Aspect::Role { "role" } else { "user" };
            let values: Vec<Term> = view.known.values().cloned().collect();
            script.define(&format!("at most one {what} did {name}"), Term::at_most_one(&values))
        };
        self.uniform.entry((task, aspect)).or_insert_with(define).clone()
    }

    fn totals(&mut self, index: usize, script: &mut Script) -> Vec<Term> {
        if let Some(known) = self.totals.get(&index) {
            return known.clone();
        }
        let constraint = &self.subject.system.policy.constraints[index];
        let (tasks, line) = (constraint.rule.tasks(), &constraint.loc);
        let view = self.view(&tasks, Aspect::People);
        let totals = if let Rule::OneTeam { teams, .. } = constraint.rule.demand() {
            let fits = |(number, team): (usize, &BTreeSet<UserId>)| {
                let entries = view.entries(Sort::User);
                let all =
                    Term::all(entries.map(|(user, when)| when.implies(is_among(&user, team))));
                script.define(&format!("all are in team {} of {line}", number + 1), all)
            };
            teams.iter().enumerate().map(fits).collect()
        } else {
            let mut users: BTreeSet<UserId> = view.known.keys().map(|&id| UserId(id)).collect();
            if !view.symbolic.is_empty() {
                let actors = tasks.iter().flat_map(|&task| self.subject.access.actors(task).iter());
                users.extend(actors.map(|actor| actor.user));
            }
            let took_part =
                users.iter().map(|&user| view.contains(&Term::Member(Sort::User, user.0)));
            vec![script.define(&format!("people counted by {line}"), Term::count(took_part))]
        };
        self.totals.insert(index, totals.clone());
        totals
    }

    fn view(&mut self, tasks: &[TaskId], aspect: Aspect) -> Rc<View> {
        let history = self.history;
        let build = || {
            let records: Vec<_> =
                tasks.iter().filter_map(|task| history.records.get(task)).collect();
            let mut view =
                View { is_single: records.iter().all(|r| r.is_single()), ..View::default() };
            view.is_single &= records.len() <= 1;
            let mut known: BTreeMap<usize, Vec<Term>> = BTreeMap::new();
            for execution in records.iter().flat_map(|record| record.all()) {
                let values = aspect.values(execution);
                view.is_single &= values.len() == 1;
                for value in values {
                    match value.member() {
                        Some(id) => known.entry(id).or_default().push(execution.active.clone()),
                        None => view.symbolic.push((value, execution.active.clone())),
                    }
                }
            }
            view.known = known.into_iter().map(|(id, whens)| (id, Term::any(whens))).collect();
            Rc::new(view)
        };
        self.views.entry((tasks.to_vec(), aspect)).or_insert_with(build).clone()
    }
}

fn is_among<Id: Copy + Ord + From<usize> + Into<usize>>(value: &Term, set: &BTreeSet<Id>) -> Term {
    match value.member() {
        Some(id) => Term::Bool(set.contains(&id.into())),
        None => Term::any(
            set.iter().map(|&id| value.clone().equals(Term::Member(value.sort(), id.into()))),
        ),
    }
}

fn is_barred(rule: &Rule, execution: &Execution) -> Term {
    match rule {
        Rule::Exclude { level: Level::Role, members, .. } => is_among(&execution.role, members),
        Rule::Exclude { members, .. } => {
            Term::any(execution.people().map(|user| is_among(&user, members)))
        }
        _ => Term::FALSE,
    }
}

/// Whether nobody takes part in two of `executions`.
fn are_distinct<'e>(executions: impl Iterator<Item = &'e Execution>) -> Term {
    let people = executions.flat_map(|it| it.people().map(|user| (user, it.active.clone())));
    let (known, symbolic): (Vec<_>, Vec<_>) = people.partition(|it| it.0.member().is_some());
    let mut by_user: BTreeMap<_, Vec<Term>> = BTreeMap::new();
    for (user, active) in &known {
        by_user.entry(user.member()).or_default().push(active.clone());
    }
    let mut claims = Vec::from_iter(by_user.values().map(|all| Term::at_most_one(all)));
    for (at, (user, active)) in symbolic.iter().enumerate() {
        claims.extend(known.iter().chain(&symbolic[..at]).map(|(other, when)| {
            Term::all([active.clone(), when.clone(), user.clone().equals(other.clone())]).negated()
        }));
    }
    Term::all(claims)
}

/// Whether role `upper` is strictly above role `lower`.
pub fn is_above(upper: &Term, lower: &Term, subject: Subject) -> Term {
    match (upper.member(), lower.member()) {
        (Some(x), Some(y)) => Term::Bool(x != y && subject.access.dominates(x.into(), y.into())),
        _ => Term::apply(Op::Above, [upper.clone(), lower.clone()]),
    }
}

fn relates(relation: &Relation, x: &Term, y: &Term, subject: Subject) -> Term {
    match (relation, x.member().zip(y.member())) {
        (Relation::Different, _) => x.clone().equals(y.clone()).negated(),
        (Relation::Same, _) => x.clone().equals(y.clone()),
        (Relation::Senior, _) => is_above(y, x, subject),
        (Relation::Listed(pairs), Some(pair)) => Term::Bool(pairs.contains(&pair)),
        (Relation::Listed(pairs), None) => {
            let is = |value: &Term, id| value.clone().equals(Term::Member(value.sort(), id));
            Term::any(pairs.iter().map(|&(a, b)| is(x, a).and(is(y, b))))
        }
    }
}
