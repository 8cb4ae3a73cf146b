//! The meaning of a system, one concrete step at a time.
//!
//! Nothing here is symbolic or reduced. No run is reported before it has been replayed here.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::{
    Access, Actor, Domain, Effect, Expr, Level, Net, Number, Relation, RoleId, Rule, System,
    TaskId, TransitionId, Turn, UserId, Value, VarId, ids,
};
use crate::fractions::{sum, times};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct State {
    pub marking: Vec<u64>,
    pub values: Vec<Value>,
    /// By task.
    pub done: Vec<bool>,
    /// By task, everyone who has performed it.
    pub history: Vec<BTreeSet<Actor>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Step {
    pub transition: TransitionId,
    /// Present exactly if the transition performs a guarded task.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub actor: Option<Actor>,
    /// The variables that the step sets, with their new values.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub values: Vec<(VarId, Value)>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Run {
    /// The marking that it starts from.
    pub marking: Vec<u64>,
    /// The values that it starts from, for variables that may start with any.
    pub values: Vec<(VarId, Value)>,
    pub steps: Vec<Step>,
}

#[derive(Clone, Copy)]
pub struct Interpreter<'a> {
    pub system: &'a System,
    pub access: &'a Access,
}

impl Run {
    /// The tasks that its steps perform in `net`, each with its actor.
    pub fn executions<'a>(&'a self, net: &'a Net) -> impl Iterator<Item = (TaskId, Option<Actor>)> {
        self.steps.iter().filter_map(|it| Some((net.transitions[it.transition].task?, it.actor)))
    }
}

impl State {
    /// Takes note that `task` was performed.
    pub fn record(&mut self, task: TaskId, actor: Option<Actor>) {
        self.done[task] = true;
        self.history[task].extend(actor);
    }
}

impl<'a> Interpreter<'a> {
    /// The rules that name `task`.
    pub fn rules(self, task: TaskId) -> impl Iterator<Item = &'a Rule> {
        let constraints = &self.system.policy.constraints;
        self.access.constraints(task).iter().map(|&index| &constraints[index].rule)
    }

    /// The tasks that a rule compares with `task`, with repeats.
    pub fn neighbours(self, task: TaskId) -> impl Iterator<Item = TaskId> {
        self.rules(task)
            .filter(|rule| rule.compares())
            .flat_map(Rule::tasks)
            .filter(move |&other| other != task)
    }

    /// Whether a rule looks at the role in which `task` is performed.
    pub fn role_matters(self, task: TaskId) -> bool {
        self.rules(task).any(Rule::looks_at_roles)
    }

    /// Whether a rule on `task` [tracks its firings](Rule::tracks_firings).
    pub fn is_tracked(self, task: TaskId) -> bool {
        self.rules(task).any(Rule::tracks_firings)
    }

    pub fn has_conditions(self, task: TaskId) -> bool {
        self.rules(task).any(|rule| rule.condition().is_some())
    }

    /// Whether nobody may take `turn` twice.
    pub fn needs_newcomer(self, turn: Turn) -> bool {
        let mut rules = self.rules(turn.task).filter(|rule| rule.applies(turn));
        rules.any(|rule| matches!(rule.demand(), Rule::Distinct { .. }))
    }

    /// The state with this marking and these values in which the run has not begun.
    pub fn start(&self, marking: Vec<u64>, chosen: &[(VarId, Value)]) -> State {
        let workflow = &self.system.workflow;
        let mut values: Vec<Value> = workflow
            .variables
            .iter()
            .map(|variable| variable.initial.clone().unwrap_or(variable.sort.default_value()))
            .collect();
        for (variable, value) in chosen {
            if workflow.variables[*variable].initial.is_none() {
                values[*variable] = value.clone();
            }
        }
        let tasks = workflow.tasks.len();
        let history = vec![BTreeSet::new(); tasks];
        let mut state = State { marking, values, done: vec![false; tasks], history };
        for &(task, actor) in &self.system.policy.executed {
            state.record(task, actor);
        }
        state
    }

    /// The state that `run` leads to, and the run with every value that its steps set.
    pub fn replay(&self, run: &Run) -> Result<(State, Run), String> {
        let net = &self.system.workflow.net;
        if let Some((place, tokens)) =
            net.places.iter().zip(&run.marking).find(|(place, n)| !place.initial.allows(**n))
        {
            return Err(format!("place {} cannot start with {tokens} tokens", place.name));
        }
        let mut state = self.start(run.marking.clone(), &run.values);
        let mut replayed = run.clone();
        let mut aborted = net.is_aborted(&state.marking);
        for step in &mut replayed.steps {
            if aborted {
                return Err("the run goes on after it was aborted".into());
            }
            step.values = self.fire(&mut state, step)?;
            aborted = net.aborts(&net.transitions[step.transition]);
        }
        Ok((state, replayed))
    }

    /// Takes `step` from a state that is not aborted, and returns the values that it set. Values
    /// that the step is free to choose are taken from `step.values`.
    pub fn fire(&self, state: &mut State, step: &Step) -> Result<Vec<(VarId, Value)>, String> {
        let transition = &self.system.workflow.net.transitions[step.transition];
        if !self.is_ready(state, step.transition) {
            return Err(format!("{} is not ready to fire", transition.name));
        }
        let allowed = match (self.guarded_turn(step.transition), step.actor) {
            (None, None) => true,
            (Some(turn), Some(actor)) => {
                self.access.actors(turn.task).binary_search(&actor).is_ok()
                    && self.objections(state, turn, actor).next().is_none()
            }
            _ => false,
        };
        if !allowed {
            return Err(format!("the policy forbids this performer for {}", transition.name));
        }
        let mut values = Vec::new();
        for (variable, effect) in &transition.effects {
            let sort = self.system.workflow.variables[*variable].sort;
            let value = match (effect, step.actor) {
                (Effect::Set(expr), _) => self.value(state, expr),
                (Effect::Performer, Some(actor)) => self.user_name(actor.performer()),
                _ => match step.values.iter().find(|(chosen, _)| chosen == variable) {
                    Some((_, value)) => value.clone(),
                    None => sort.default_value(),
                },
            };
            if !value.has_sort(sort) {
                return Err(format!("{} sets a variable to the unfit {value}", transition.name));
            }
            values.push((*variable, value));
        }
        for (variable, value) in &values {
            state.values[*variable] = value.clone();
        }
        transition.move_tokens(&mut state.marking);
        if let Some(task) = transition.task {
            state.record(task, step.actor);
        }
        Ok(values)
    }

    /// The task of `transition`, if it needs a performer.
    pub fn guarded_task(&self, transition: TransitionId) -> Option<TaskId> {
        self.guarded_turn(transition).map(|turn| turn.task)
    }

    pub fn guarded_turn(&self, transition: TransitionId) -> Option<Turn<'a>> {
        let turn = self.system.workflow.net.transitions[transition].turn();
        turn.filter(|turn| self.access.is_guarded(turn.task))
    }

    /// Whether tokens and data let `transition` fire, whatever the policy says.
    pub fn is_ready(&self, state: &State, transition: TransitionId) -> bool {
        let transition = &self.system.workflow.net.transitions[transition];
        transition.has_tokens(&state.marking)
            && transition.guard.as_ref().is_none_or(|guard| self.holds(state, guard))
    }

    pub fn can_fire(&self, state: &State, transition: TransitionId) -> bool {
        self.is_ready(state, transition)
            && self.guarded_turn(transition).is_none_or(|t| self.allowed(state, t).next().is_some())
    }

    /// Whether nothing can fire although the state is neither final nor aborted.
    pub fn is_stuck(&self, state: &State) -> bool {
        let net = &self.system.workflow.net;
        !net.is_final(&state.marking)
            && !net.is_aborted(&state.marking)
            && !net.transition_ids().any(|transition| self.can_fire(state, transition))
    }

    /// Everyone who may take `turn` now.
    pub fn allowed<'t>(
        &self,
        state: &State,
        turn: impl Into<Turn<'t>>,
    ) -> impl Iterator<Item = Actor> {
        let turn = turn.into();
        let actors = self.access.actors(turn.task).iter().copied();
        actors.filter(move |&actor| self.objections(state, turn, actor).next().is_none())
    }

    /// Indices of the constraints that would break if `actor` took `turn` now.
    pub fn objections<'t>(
        &self,
        state: &State,
        turn: impl Into<Turn<'t>>,
        actor: Actor,
    ) -> impl Iterator<Item = usize> {
        let (constraints, turn) = (&self.system.policy.constraints, turn.into());
        self.access.constraints(turn.task).iter().copied().filter(move |&index| {
            let rule = &constraints[index].rule;
            rule.applies(turn) && !self.admits(rule, state, turn.task, actor)
        })
    }

    /// Those among the objections that stand whatever the data is.
    pub fn sure_objections(
        &self,
        state: &State,
        task: TaskId,
        actor: Actor,
    ) -> impl Iterator<Item = usize> {
        let constraints = &self.system.policy.constraints;
        self.objections(state, task, actor).filter(|&it| constraints[it].rule.condition().is_none())
    }

    /// Whether `rule`, if it is on a pair of tasks, allows `a` to do the first and `b` the second.
    pub fn relates(&self, rule: &Rule, a: Actor, b: Actor) -> bool {
        let Rule::Pair { level, relation, domain, .. } = rule.demand() else { return true };
        let fits = |x: usize, y: usize| {
            domain.as_ref().is_some_and(|set| !set.contains(&x) || !set.contains(&y))
                || match relation {
                    Relation::Different => x != y,
                    Relation::Same => x == y,
                    Relation::Senior => x != y && self.access.dominates(y.into(), x.into()),
                    Relation::Listed(pairs) => pairs.contains(&(x, y)),
                }
        };
        match (level, relation) {
            (Level::Role, _) => fits(a.role.0, b.role.0),
            // A delegate stands in for the user that a binding asks for.
            (Level::User, Relation::Same) => fits(a.user.0, b.user.0),
            (Level::User, _) => a.people().all(|x| b.people().all(|y| fits(x.0, y.0))),
        }
    }

    /// Whether `rule`, if it applies, lets `actor` perform `task` now.
    pub fn admits(&self, rule: &Rule, state: &State, task: TaskId, actor: Actor) -> bool {
        let people = |tasks: &[TaskId]| -> BTreeSet<UserId> {
            let earlier = tasks.iter().flat_map(|&task| &state.history[task]);
            earlier.chain([&actor]).flat_map(|actor| actor.people()).collect()
        };
        match rule {
            Rule::Pair { first, second, .. } => {
                let related = |a, b| self.relates(rule, a, b);
                if task == *first {
                    state.history[*second].iter().all(|&other| related(actor, other))
                } else {
                    state.history[*first].iter().all(|&other| related(other, actor))
                }
            }
            Rule::AtMost { limit, tasks } => people(tasks).len() <= *limit,
            Rule::OneTeam { teams, tasks } => {
                let people = people(tasks);
                teams.iter().any(|team| people.is_subset(team))
            }
            Rule::Distinct { tasks } => {
                let earlier = || tasks.iter().map(|&task| &state.history[task]);
                let mut people = earlier().flatten().flat_map(|it| it.people());
                // The second test implies the first, which is much quicker in a long history.
                !earlier().any(|all| all.contains(&actor))
                    && !people.any(|user| actor.people().any(|it| it == user))
            }
            Rule::Exclude { .. } => !rule.bars(actor),
            Rule::When { rule, .. } => self.admits(rule, state, task, actor),
        }
    }

    pub fn holds(&self, state: &State, formula: &Expr) -> bool {
        self.value(state, formula) == Value::Bool(true)
    }

    pub fn value(&self, state: &State, expr: &Expr) -> Value {
        self.evaluate(state, expr, &mut Vec::new())
    }

    fn user_name(&self, user: UserId) -> Value {
        Value::Text(self.system.policy.users[user].name.clone())
    }

    /// A role evaluates to its id, as a number.
    fn evaluate(&self, state: &State, expr: &Expr, bound: &mut Vec<Value>) -> Value {
        let policy = &self.system.policy;
        let mut value = |expr: &Expr| self.evaluate(state, expr, bound);
        let is_true = |value: Value| value == Value::Bool(true);
        let number = |value: Value| match value {
            Value::Number(number) => number,
            _ => Number::default(),
        };
        let role_id =
            |value: Value| RoleId(usize::try_from(number(value).to_integer()).unwrap_or(0));
        let is_named = |user: UserId, name: &Value| matches!(name, Value::Text(name) if *name == policy.users[user].name);
        Value::Bool(match expr {
            Expr::Const(constant) => return constant.clone(),
            Expr::Var(variable) => return state.values[*variable].clone(),
            Expr::Bound(depth) => return bound[*depth].clone(),
            Expr::User(user) => return self.user_name(*user),
            Expr::Role(role) => return Value::integer(role.0),
            Expr::Tokens(place) => return Value::integer(state.marking[*place]),
            Expr::Sum(parts) => return Value::Number(sum(parts.iter().map(value).map(number))),
            Expr::Scale(factor, inner) => {
                return Value::Number(times(factor, &number(value(inner))));
            }
            Expr::Not(inner) => !is_true(value(inner)),
            Expr::And(parts) => parts.iter().map(value).all(is_true),
            Expr::Or(parts) => parts.iter().map(value).any(is_true),
            Expr::Implies(premise, claim) => !is_true(value(premise)) || is_true(value(claim)),
            Expr::Compare(comparison, left, right) => comparison.holds(&value(left), &value(right)),
            Expr::Final => self.system.workflow.net.is_final(&state.marking),
            Expr::Done(task) => state.done[*task],
            Expr::Did { user, task, role } => {
                let (name, role) = (value(user), role.as_deref().map(value).map(role_id));
                state.history[*task].iter().any(|actor| {
                    role.is_none_or(|role| role == actor.role)
                        && actor.people().any(|user| is_named(user, &name))
                })
            }
            Expr::Assigned(user, role) => {
                let (name, role) = (value(user), role_id(value(role)));
                let user = ids(policy.users.len()).find(|&user| is_named(user, &name));
                user.is_some_and(|user| policy.users[user].roles.contains(&role))
            }
            Expr::Dominates(upper, lower) => {
                self.access.dominates(role_id(value(upper)), role_id(value(lower)))
            }
            Expr::Quantified { universal, domain, body, .. } => {
                let values: Vec<Value> = match (domain, body.guarding_task(*universal, bound.len()))
                {
                    (Domain::User, Some(task)) => {
                        let people = state.history[task].iter().flat_map(|actor| actor.people());
                        people.map(|user| self.user_name(user)).collect()
                    }
                    (Domain::User, None) => {
                        ids(policy.users.len()).map(|u| self.user_name(u)).collect()
                    }
                    (Domain::Role, _) => (0..policy.roles.len()).map(Value::integer).collect(),
                };
                let mut truths = values.into_iter().map(|value| {
                    bound.push(value);
                    let truth = is_true(self.evaluate(state, body, bound));
                    bound.pop();
                    truth
                });
                if *universal { truths.all(|truth| truth) } else { truths.any(|truth| truth) }
            }
        })
    }
}
