//! Who could break a rule, as far as the roles go, and how a run has to be staffed for that.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use fixedbitset::FixedBitSet;

use crate::model::{
    Actor, Expr, Interpreter, Level, Net, Relation, Rule, Run, State, Step, TaskId, UserId,
};

/// A goal lists at most this many sets of people.
const MOST_SETS: usize = 2_000;

/// Everyone who is authorised for both tasks of a separation, and whom it applies to.
pub fn separated_users(model: Interpreter, rule: &Rule) -> Option<Vec<UserId>> {
    let Rule::Pair { first, second, level, relation: Relation::Different, domain } = rule.demand()
    else {
        return None;
    };
    let policy = &model.system.policy;
    let parties = |actor: &Actor| match level {
        Level::Role => [actor.role.0; 2],
        Level::User => [actor.user.0, actor.performer().0],
    };
    let [mut shared, others] = [first, second].map(|&task| {
        let mut side = FixedBitSet::with_capacity(policy.users.len().max(policy.roles.len()));
        model.access.actors(task).iter().flat_map(parties).for_each(|id| side.insert(id));
        side
    });
    shared.intersect_with(&others);
    let applies = |id: &usize| domain.as_ref().is_none_or(|it| it.contains(id));
    if *level == Level::User {
        return Some(shared.ones().filter(applies).map(UserId).collect());
    }
    let actors = [first, second].into_iter().flat_map(|&task| model.access.actors(task).iter());
    let sharing = actors.filter(|actor| shared[actor.role.0] && applies(&actor.role.0));
    Some(BTreeSet::from_iter(sharing.map(|actor| actor.performer())).into_iter().collect())
}

/// Everyone who is authorised for a task of an exclusion in a way that it bars.
pub fn excluded_users(model: Interpreter, rule: &Rule) -> Option<Vec<UserId>> {
    let Rule::Exclude { tasks, .. } = rule.demand() else { return None };
    let barred = tasks
        .iter()
        .flat_map(|&task| model.access.actors(task).iter())
        .filter(|&&actor| rule.bars(actor));
    Some(barred.map(|actor| actor.performer()).collect())
}

/// Actors of the two tasks of `rule` whom it does not allow together.
pub fn offenders(
    model: Interpreter,
    rule: &Rule,
    first: &[Actor],
    second: &[Actor],
) -> Option<[Actor; 2]> {
    let Rule::Pair { level, domain, .. } = rule.demand() else { return None };
    if let Some(shared) = (*level == Level::User).then(|| separated_users(model, rule)).flatten() {
        let is_shared = |it: &&Actor| it.people().any(|user| shared.binary_search(&user).is_ok());
        let partners = |a: Actor| second.iter().filter(move |&&b| !model.relates(rule, a, b));
        let partner = |&a: &Actor| Some([a, *partners(a).find(is_shared)?]);
        return first.iter().filter(is_shared).find_map(partner);
    }
    let suspects = |actors: &[Actor]| -> Vec<Actor> {
        let applies = |id: usize| domain.as_ref().is_none_or(|it| it.contains(&id));
        let mut roles = BTreeSet::new();
        let is_suspect = |actor: &&Actor| match level {
            Level::Role => roles.insert(actor.role),
            Level::User => actor.people().any(|user| applies(user.0)),
        };
        actors.iter().filter(is_suspect).copied().collect()
    };
    let second = suspects(second);
    let partner = |a: Actor| Some([a, *second.iter().find(|&&b| !model.relates(rule, a, b))?]);
    suspects(first).into_iter().find_map(partner)
}

/// Whether a rule on a group of tasks holds even if everyone who may do them does.
pub fn admits_everyone(model: Interpreter, rule: &Rule) -> bool {
    let people = people(model, rule);
    match rule.demand() {
        Rule::Pair { .. } | Rule::Distinct { .. } | Rule::When { .. } => false,
        Rule::Exclude { .. } => excluded_users(model, rule).is_some_and(|users| users.is_empty()),
        Rule::AtMost { limit, .. } => people.len() <= *limit,
        Rule::OneTeam { teams, .. } => teams.iter().any(|team| people.is_subset(team)),
    }
}

fn people(model: Interpreter, rule: &Rule) -> BTreeSet<UserId> {
    let actors = rule.tasks().into_iter().flat_map(|task| model.access.actors(task).iter());
    actors.flat_map(|actor| actor.people()).collect()
}

/// A run, with the places at which each task occurs in it.
pub struct Indexed {
    pub run: Run,
    pub positions: BTreeMap<TaskId, Vec<usize>>,
}

impl Indexed {
    pub fn new(run: Run, net: &Net) -> Self {
        let mut positions: BTreeMap<TaskId, Vec<usize>> = BTreeMap::new();
        for (position, step) in run.steps.iter().enumerate() {
            let task = net.transitions[step.transition].task;
            task.into_iter().for_each(|task| positions.entry(task).or_default().push(position));
        }
        Self { run, positions }
    }
}

/// A run with other performers for the steps of one rule, of which the last breaks it.
pub struct Breach {
    base: Rc<Indexed>,
    /// Positions in the run, in order.
    pub performers: Vec<(usize, Actor)>,
}

impl Breach {
    /// `choose` gives the performer of a task from the step's own and the history so far. `history`
    /// is that of the start, and is left so.
    pub fn find(
        (model, rule): (Interpreter, &Rule),
        base: &Rc<Indexed>,
        history: &mut State,
        choose: impl Fn(TaskId, Option<Actor>, &State) -> Option<Actor>,
    ) -> Option<Self> {
        let tasks = rule.tasks();
        let before = Vec::from_iter(tasks.iter().map(|&task| history.history[task].clone()));
        let steps = tasks
            .iter()
            .flat_map(|task| base.positions.get(task).into_iter().flatten().map(|&at| (at, *task)));
        let mut performers = Vec::new();
        let is_broken = BTreeMap::from_iter(steps).into_iter().any(|(position, task)| {
            choose(task, base.run.steps[position].actor, history).is_some_and(|actor| {
                let step =
                    &model.system.workflow.net.transitions[base.run.steps[position].transition];
                let breaks = step.turn().is_some_and(|turn| rule.applies(turn))
                    && !model.admits(rule, history, task, actor);
                performers.push((position, actor));
                history.history[task].insert(actor);
                breaks
            })
        });
        tasks.into_iter().zip(before).for_each(|(task, before)| history.history[task] = before);
        is_broken.then(|| Self { base: base.clone(), performers })
    }

    /// For a `distinct`, all who are authorised for its last step and for one before.
    pub fn repeaters(&self, model: Interpreter, rule: &Rule) -> Option<Vec<UserId>> {
        let steps = self.performers.iter().map(|it| self.base.run.steps[it.0].transition);
        let tasks = Vec::from_iter(steps.filter_map(|id| model.guarded_task(id)));
        let (&last, earlier) = tasks.split_last()?;
        let people = |task| model.access.actors(task).iter().flat_map(|actor| actor.people());
        let earlier = BTreeSet::from_iter(earlier.iter().copied());
        let before = BTreeSet::from_iter(earlier.into_iter().flat_map(people));
        let both = Vec::from_iter(people(last).filter(|user| before.contains(user)));
        (matches!(rule.demand(), Rule::Distinct { .. }) && !both.is_empty()).then_some(both)
    }

    pub fn length(&self) -> usize {
        self.performers.last().map_or(0, |(position, _)| position + 1)
    }

    /// With all its steps, or with only those of the rule.
    pub fn run(&self, is_whole: bool) -> Run {
        let Run { marking, values, steps } = &self.base.run;
        let changed =
            |&(at, actor): &(usize, Actor)| Step { actor: Some(actor), ..steps[at].clone() };
        if !is_whole {
            return Run { steps: self.performers.iter().map(changed).collect(), ..Run::default() };
        }
        let mut steps = steps[..self.length()].to_vec();
        self.performers.iter().for_each(|change| steps[change.0] = changed(change));
        Run { marking: marking.clone(), values: values.clone(), steps }
    }
}

/// The performer of `task` who breaks `rule`, or else brings in the most people.
pub fn most_harmful(model: Interpreter, rule: &Rule, task: TaskId, state: &State) -> Option<Actor> {
    let earlier = rule.tasks().into_iter().flat_map(|task| &state.history[task]);
    let known = BTreeSet::from_iter(earlier.flat_map(|actor| actor.people()));
    let harm = |&actor: &Actor| {
        let new = actor.people().filter(|user| !known.contains(user)).count();
        (!model.admits(rule, state, task, actor), new)
    };
    model.access.actors(task).iter().copied().rev().max_by_key(harm)
}

/// A goal that is true exactly where `rule` is broken, if it has one of a fair size.
pub fn goal(model: Interpreter, rule: &Rule) -> Option<Expr> {
    let did = |user: UserId, task| Expr::Did { user: Expr::User(user).into(), task, role: None };
    let took_part = |user| Expr::Or(rule.tasks().into_iter().map(|task| did(user, task)).collect());
    let people = people(model, rule);
    match rule {
        Rule::Pair { first, second, level: Level::User, .. } => {
            let both = |user| Expr::And(vec![did(user, *first), did(user, *second)]);
            Some(Expr::Or(separated_users(model, rule)?.into_iter().map(both).collect()))
        }
        Rule::Pair { .. } | Rule::Distinct { .. } | Rule::Exclude { .. } | Rule::When { .. } => {
            None
        }
        Rule::OneTeam { teams, .. } => {
            let outsider =
                |team| Expr::Or(people.difference(team).map(|&it| took_part(it)).collect());
            Some(Expr::And(teams.iter().map(outsider).collect()))
        }
        Rule::AtMost { limit, .. } => {
            let mut sets: Vec<Vec<UserId>> = vec![Vec::new()];
            for &user in &people {
                let open = sets.iter().filter(|set| set.len() <= *limit);
                sets.extend(Vec::from_iter(open.map(|set| [&set[..], &[user]].concat())));
                (sets.len() <= MOST_SETS).then_some(())?;
            }
            let too_many = sets.into_iter().filter(|set| set.len() > *limit);
            Some(Expr::Or(
                too_many.map(|it| Expr::And(it.into_iter().map(took_part).collect())).collect(),
            ))
        }
    }
}
