//! Variables, and the expressions over them that guards, effects and goals are made of.
//!
//! Texts are only ever compared for equality, so each is an integer: a user's name is that user's
//! id, and every other text that is mentioned has a number after those. A look-ahead, whose values
//! nobody reads, has a sort of its own for them.

use std::collections::{BTreeMap, BTreeSet};

use num_traits::ToPrimitive;

use super::marking::Marking;
use super::performers::{Execution, History};
use super::rules::is_above;
use super::subject::{Subject, TooLarge};
use crate::model::{
    self, Comparison, Domain, Effect, Expr, Policy, TaskId, Transition, Value, VarId,
};
use crate::smt::{Op, Script, Sort, Term, Valuation};

/// How many cases of quantifiers one formula may write out.
const MAX_INSTANCES: usize = 2_000_000;

/// The texts that a formula mentions, other than the names of users.
#[derive(Debug, Default)]
pub struct Texts {
    literals: Vec<String>,
    symbols: BTreeMap<String, Term>,
    has_own_sort: bool,
}

impl Texts {
    fn term(&mut self, text: &str, policy: &Policy, script: &mut Script) -> Term {
        if let Some(known) = self.symbols.get(text) {
            return known.clone();
        }
        let number = policy.users.iter().position(|user| user.name == text).unwrap_or_else(|| {
            self.literals.push(text.to_owned());
            policy.users.len() + self.literals.len() - 1
        });
        self.name(text, number, script)
    }

    fn name(&mut self, text: &str, number: usize, script: &mut Script) -> Term {
        let symbol = || match self.has_own_sort {
            true => script.declare(&format!("text '{text}'"), Sort::Text),
            false => script.label(&format!("text '{text}'"), Term::int(number)),
        };
        self.symbols.entry(text.to_owned()).or_insert_with(symbol).clone()
    }

    /// Ends a script in which texts have their own sort.
    pub fn assert_distinct(&self, script: &mut Script) {
        if self.symbols.len() > 1 {
            let texts: Vec<Term> = self.symbols.values().cloned().collect();
            script.assert("data: different texts differ", Term::apply(Op::Distinct, texts));
        }
    }

    pub fn value(
        &self,
        model: &Valuation,
        term: &Term,
        sort: model::Sort,
        policy: &Policy,
    ) -> Value {
        match sort {
            model::Sort::Bool => Value::Bool(model.is_true(term)),
            model::Sort::Integer | model::Sort::Number => Value::Number(model.number(term)),
            model::Sort::Text => {
                let number = model.number(term);
                let known = || policy.users.iter().map(|user| &user.name).chain(&self.literals);
                let text = number.to_integer().to_usize().and_then(|index| known().nth(index));
                Value::Text(text.cloned().unwrap_or_else(|| {
                    let mut other = format!("<text {number}>");
                    while known().any(|text| *text == other) {
                        other.push('\'');
                    }
                    other
                }))
            }
        }
    }
}

/// The values of the variables at one point of a run.
#[derive(Default)]
pub struct Data {
    current: BTreeMap<VarId, Term>,
    /// Whether variables not yet set may hold anything, and not their initial values.
    is_unknown: bool,
    /// Whether known numbers and truth values stand for themselves, and get no symbol.
    pub computes: bool,
    /// As in [`super::Reading::choices`].
    pub choices: Vec<Vec<(VarId, Term)>>,
    pub texts: Texts,
    /// For some tasks in which only one person can take part, that person's name if the task runs.
    pub sole_performers: BTreeMap<TaskId, Term>,
}

impl Data {
    pub fn initial() -> Self {
        Self { choices: vec![Vec::new()], ..Self::default() }
    }

    pub fn unknown() -> Self {
        let texts = Texts { has_own_sort: true, ..Texts::default() };
        Self { is_unknown: true, texts, ..Self::initial() }
    }

    /// Asserts the guard of step `number` and applies its effects. `slot` is its performer.
    pub fn step(
        &mut self,
        (number, transition): (usize, &Transition),
        slot: Option<&[Execution]>,
        subject: Subject,
        script: &mut Script,
    ) {
        let title = format!("step {number}: {}", transition.name);
        if let Some(guard) = &transition.guard {
            let claim = self.condition(guard, subject, script);
            if !self.computes || claim != Term::TRUE {
                script.assert(&format!("{title} meets its condition"), claim);
            }
        }
        let (mut updates, mut choices) = (Vec::new(), Vec::new());
        for (variable, effect) in &transition.effects {
            if let (true, Effect::Set(expr)) = (self.computes, effect)
                && let known @ (Term::Number(..) | Term::Bool(_)) =
                    self.condition(expr, subject, script)
            {
                updates.push((*variable, known));
                continue;
            }
            let value = self.declare(*variable, &format!("@{number}"), subject, script);
            match self.effect(value.clone(), effect, slot, subject, script) {
                Some(claim) => {
                    let name = &subject.system.workflow.variables[*variable].name;
                    script.assert(&format!("{title} sets {name}"), claim);
                }
                None => choices.push((*variable, value.clone())),
            }
            updates.push((*variable, value));
        }
        self.current.extend(updates);
        self.choices.push(choices);
    }

    /// What `effect` says of the new `value`, unless that is free.
    pub fn effect(
        &mut self,
        value: Term,
        effect: &Effect,
        slot: Option<&[Execution]>,
        subject: Subject,
        script: &mut Script,
    ) -> Option<Term> {
        let mut lowering = Lowering::new(self, subject, script);
        match effect {
            Effect::Set(expr) => {
                let right = lowering.term(expr);
                Some(lowering.equal(value, right))
            }
            Effect::Performer => Some(Term::all(slot?.iter().map(|execution| {
                let is_named = lowering.equal(value.clone(), execution.performer());
                execution.active.clone().implies(is_named)
            }))),
            Effect::Any => None,
        }
    }

    pub fn declare(
        &self,
        variable: VarId,
        when: &str,
        subject: Subject,
        script: &mut Script,
    ) -> Term {
        let variable = &subject.system.workflow.variables[variable];
        self.fresh(&format!("value {} {when}", variable.name), variable.sort, script)
    }

    pub fn fresh(&self, name: &str, sort: model::Sort, script: &mut Script) -> Term {
        let sort = match sort {
            model::Sort::Bool => Sort::Bool,
            model::Sort::Text if self.texts.has_own_sort => Sort::Text,
            model::Sort::Integer | model::Sort::Text => Sort::Int,
            model::Sort::Number => Sort::Real,
        };
        script.declare(name, sort)
    }

    /// Gives `variable` a value, or makes it unknown.
    pub fn set(&mut self, variable: VarId, value: Option<Term>) {
        self.current.remove(&variable);
        self.current.extend(value.map(|value| (variable, value)));
    }

    pub fn condition(&mut self, guard: &Expr, subject: Subject, script: &mut Script) -> Term {
        Lowering::new(self, subject, script).term(guard)
    }

    pub fn goal(
        &mut self,
        formula: &Expr,
        subject: Subject,
        state: (&Marking, &History),
        script: &mut Script,
    ) -> Result<Term, TooLarge> {
        let mut lowering = Lowering { state: Some(state), ..Lowering::new(self, subject, script) };
        let claim = lowering.term(formula);
        if lowering.instances > MAX_INSTANCES { Err(TooLarge) } else { Ok(claim) }
    }
}

struct Lowering<'a> {
    data: &'a mut Data,
    subject: Subject<'a>,
    script: &'a mut Script,
    /// What only goals may look at.
    state: Option<(&'a Marking<'a>, &'a History)>,
    bound: Vec<Term>,
    instances: usize,
    /// By task, its executions by known users, and under `None` the others.
    executions: BTreeMap<TaskId, BTreeMap<Option<usize>, Vec<&'a Execution>>>,
}

impl<'a> Lowering<'a> {
    fn new(data: &'a mut Data, subject: Subject<'a>, script: &'a mut Script) -> Self {
        let (bound, executions) = Default::default();
        Self { data, subject, script, state: None, bound, instances: 0, executions }
    }

    fn term(&mut self, expr: &Expr) -> Term {
        match expr {
            Expr::Const(value) => self.constant(value),
            Expr::Var(variable) => self.variable(*variable),
            Expr::Not(inner) => self.term(inner).negated(),
            Expr::And(parts) => Term::all(parts.iter().map(|part| self.term(part))),
            Expr::Or(parts) => Term::any(parts.iter().map(|part| self.term(part))),
            Expr::Implies(premise, claim) => match self.term(premise) {
                Term::Bool(false) => Term::TRUE,
                premise => premise.implies(self.term(claim)),
            },
            Expr::Compare(comparison, left, right) => {
                let (left, right) = (self.term(left), self.term(right));
                match comparison {
                    Comparison::Equal => self.equal(left, right),
                    Comparison::Less => left.less_than(right),
                    Comparison::LessOrEqual => left.at_most(right),
                }
            }
            Expr::Sum(parts) => Term::sum(parts.iter().map(|part| self.term(part))),
            Expr::Scale(factor, inner) => self.term(inner).scaled(factor),
            Expr::Quantified { universal, name, domain, body } => {
                self.quantified(*universal, name, *domain, body)
            }
            Expr::Bound(depth) => self.bound[*depth].clone(),
            Expr::User(user) => Term::Member(Sort::User, user.0),
            Expr::Role(role) => Term::Member(Sort::Role, role.0),
            Expr::Tokens(place) => {
                self.state.map_or(Term::int(0), |(m, _)| m.tokens[*place].clone())
            }
            Expr::Final => self.state.map_or(Term::FALSE, |(marking, _)| marking.is_final()),
            Expr::Done(task) => self.state.map_or(Term::FALSE, |(_, history)| history.done(*task)),
            Expr::Did { user, task, role } => {
                let (user, role) = (self.term(user), role.as_ref().map(|role| self.term(role)));
                self.did(&user, *task, role.as_ref())
            }
            Expr::Assigned(user, role) => {
                let (user, role) = (self.term(user), self.term(role));
                self.assigned(user, role)
            }
            Expr::Dominates(upper, lower) => {
                let (upper, lower) = (self.term(upper), self.term(lower));
                is_above(&upper, &lower, self.subject).or(upper.equals(lower))
            }
        }
    }

    fn constant(&mut self, value: &Value) -> Term {
        match value {
            Value::Bool(truth) => Term::Bool(*truth),
            Value::Number(number) => Term::number(number.clone()),
            Value::Text(text) => {
                self.data.texts.term(text, &self.subject.system.policy, self.script)
            }
        }
    }

    fn variable(&mut self, variable: VarId) -> Term {
        if let Some(known) = self.data.current.get(&variable) {
            return known.clone();
        }
        let entry = &self.subject.system.workflow.variables[variable];
        if let (true, Some(initial)) = (self.data.computes, &entry.initial) {
            return self.constant(initial);
        }
        let when = if self.data.is_unknown { "at the end" } else { "@0" };
        let value = self.data.declare(variable, when, self.subject, self.script);
        match &entry.initial {
            Some(initial) if !self.data.is_unknown => {
                let claim = value.clone().equals(self.constant(initial));
                self.script.assert(&format!("start: the value of {}", entry.name), claim);
            }
            _ => self.data.choices[0].push((variable, value.clone())),
        }
        self.data.current.insert(variable, value.clone());
        value
    }

    /// Equality, where one side may be a user and the other a text.
    fn equal(&mut self, left: Term, right: Term) -> Term {
        let (user, text) = match (left.sort(), right.sort()) {
            (Sort::User, Sort::Int | Sort::Text) => (left, right),
            (Sort::Int | Sort::Text, Sort::User) => (right, left),
            _ => return left.equals(right),
        };
        let users = &self.subject.system.policy.users;
        let candidates = user.member().map_or(0..users.len(), |id| id..id + 1);
        self.instances += candidates.len();
        Term::any(candidates.map(|id| {
            let name = self.data.texts.name(&users[id].name, id, self.script);
            user.clone().equals(Term::Member(Sort::User, id)).and(text.clone().equals(name))
        }))
    }

    fn executions(&mut self, task: TaskId) -> &BTreeMap<Option<usize>, Vec<&'a Execution>> {
        let record = self.state.and_then(|(_, history)| history.records.get(&task));
        self.executions.entry(task).or_insert_with(|| {
            let mut by_user: BTreeMap<_, Vec<_>> = BTreeMap::new();
            for execution in record.iter().flat_map(|record| record.all()) {
                execution
                    .people()
                    .for_each(|user| by_user.entry(user.member()).or_default().push(execution));
            }
            by_user
        })
    }

    fn did(&mut self, user: &Term, task: TaskId, role: Option<&Term>) -> Term {
        if let (Some(name), Some((_, history)), Sort::Text, None) =
            (self.data.sole_performers.get(&task), self.state, user.sort(), role)
        {
            return history.done(task).and(name.clone().equals(user.clone()));
        }
        let by_user = self.executions(task);
        let keys: Vec<Option<usize>> = match user.member() {
            Some(id) => vec![Some(id), None],
            None => by_user.keys().copied().collect(),
        };
        let found: Vec<(Option<usize>, &Execution)> = keys
            .into_iter()
            .flat_map(|key| by_user.get(&key).into_iter().flatten().map(move |&e| (key, e)))
            .collect();
        Term::any(found.into_iter().map(|(key, execution)| {
            let person =
                key.map_or_else(|| execution.user.clone(), |id| Term::Member(Sort::User, id));
            let in_role =
                role.map_or(Term::TRUE, |role| execution.role.clone().equals(role.clone()));
            Term::all([execution.active.clone(), self.equal(person, user.clone()), in_role])
        }))
    }

    fn assigned(&mut self, user: Term, role: Term) -> Term {
        let users = &self.subject.system.policy.users;
        match (user.member(), role.member()) {
            (Some(user), Some(role)) => Term::Bool(users[user].roles.contains(&role.into())),
            _ if user.sort() == Sort::User => Term::apply(Op::Assigned, [user, role]),
            _ => Term::any((0..users.len()).map(|id| {
                let member = Term::Member(Sort::User, id);
                match self.assigned(member.clone(), role.clone()) {
                    Term::Bool(false) => Term::FALSE,
                    assigned => assigned.and(self.equal(member, user.clone())),
                }
            })),
        }
    }

    fn quantified(&mut self, universal: bool, name: &str, domain: Domain, body: &Expr) -> Term {
        let policy = &self.subject.system.policy;
        let (sort, size) = match domain {
            Domain::User => (Sort::User, policy.users.len()),
            Domain::Role => (Sort::Role, policy.roles.len()),
        };
        if self.subject.is_quantified() {
            let variable = self.script.variable(&format!("the {name}"), sort);
            let body = self.instance(variable.clone(), body);
            return Term::quantified(universal, &[variable], body);
        }
        let cases: BTreeSet<usize> = match body.guarding_task(universal, self.bound.len()) {
            Some(task) => self.executions(task).keys().flatten().copied().collect(),
            None if self.instances > MAX_INSTANCES => BTreeSet::new(),
            None => (0..size).collect(),
        };
        self.instances += cases.len() + 1;
        if self.instances > MAX_INSTANCES {
            return Term::FALSE;
        }
        let instances = cases.into_iter().map(|id| self.instance(Term::Member(sort, id), body));
        if universal { Term::all(instances) } else { Term::any(instances) }
    }

    fn instance(&mut self, value: Term, body: &Expr) -> Term {
        self.bound.push(value);
        let instance = self.term(body);
        self.bound.pop();
        instance
    }
}
