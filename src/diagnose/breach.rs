//! Who could break a rule, as far as the roles go, and how a run has to be staffed for that.

use std::collections::BTreeSet;

use crate::model::{Actor, Expr, Interpreter, Level, Relation, Rule, Run, TaskId, UserId};

/// A goal lists at most this many sets of people.
const MOST_SETS: usize = 2_000;

/// Everyone who is authorised for both tasks of a separation, and whom it applies to.
pub fn separated_users(model: Interpreter, rule: &Rule) -> Option<Vec<UserId>> {
    let Rule::Pair { first, second, level, relation: Relation::Different, domain } = rule else {
        return None;
    };
    let policy = &model.system.policy;
    let parties = |actor: &Actor| match level {
        Level::Role => [actor.role.0; 2],
        Level::User => [actor.user.0, actor.performer().0],
    };
    let mut sides = vec![[false; 2]; policy.users.len().max(policy.roles.len())];
    for (side, task) in [first, second].into_iter().enumerate() {
        model.access.actors(*task).iter().flat_map(parties).for_each(|id| sides[id][side] = true);
    }
    let is_shared =
        |id: &usize| sides[*id] == [true; 2] && domain.as_ref().is_none_or(|it| it.contains(id));
    if *level == Level::User {
        return Some((0..policy.users.len()).filter(is_shared).map(UserId).collect());
    }
    let actors = [first, second].into_iter().flat_map(|&task| model.access.actors(task).iter());
    let users = actors.filter(|actor| is_shared(&actor.role.0)).map(|actor| actor.performer());
    Some(BTreeSet::from_iter(users).into_iter().collect())
}

/// Actors of the two tasks of `rule` whom it does not allow together.
pub fn offenders(
    model: Interpreter,
    rule: &Rule,
    first: &[Actor],
    second: &[Actor],
) -> Option<[Actor; 2]> {
    let Rule::Pair { level, relation, domain, .. } = rule else { return None };
    let shared = separated_users(model, rule).filter(|_| *level == Level::User);
    let suspects = |actors: &[Actor]| -> Vec<Actor> {
        let applies = |id: usize| domain.as_ref().is_none_or(|it| it.contains(&id));
        let mut roles = BTreeSet::new();
        let is_suspect = |actor: &&Actor| match (level, &shared) {
            (Level::Role, _) => roles.insert(actor.role),
            (_, Some(shared)) => actor.people().any(|user| shared.binary_search(&user).is_ok()),
            _ => actor.people().any(|user| applies(user.0)) || *relation == Relation::Different,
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
    match rule {
        Rule::Pair { .. } => false,
        Rule::AtMost { limit, .. } => people.len() <= *limit,
        Rule::OneTeam { teams, .. } => teams.iter().any(|team| people.is_subset(team)),
    }
}

fn people(model: Interpreter, rule: &Rule) -> BTreeSet<UserId> {
    let actors = rule.tasks().into_iter().flat_map(|task| model.access.actors(task).iter());
    actors.flat_map(|actor| actor.people()).collect()
}

/// `run` up to the step that breaks `rule`, with other performers for the tasks of the rule. `choices`
/// has those that are settled; the others are chosen to bring in as many people as can be.
pub fn staffed_to_break(
    model: Interpreter,
    rule: &Rule,
    run: &Run,
    choices: &[(TaskId, Actor)],
) -> Option<Run> {
    let (net, tasks) = (&model.system.workflow.net, rule.tasks());
    let (mut state, mut changes) = (model.start(Vec::new(), &[]), Vec::new());
    for (index, step) in run.steps.iter().enumerate() {
        let Some(task) = net.transitions[step.transition].task.filter(|it| tasks.contains(it))
        else {
            continue;
        };
        let settled = choices.iter().find(|it| it.0 == task).map(|it| it.1);
        let actor = settled.or_else(|| {
            let earlier = tasks.iter().flat_map(|&task| &state.history[task]);
            let known = BTreeSet::from_iter(earlier.flat_map(|actor| actor.people()));
            let harm = |&actor: &Actor| {
                let new = actor.people().filter(|user| !known.contains(user)).count();
                (!model.admits(rule, &state, task, actor), new)
            };
            model.access.actors(task).iter().copied().rev().max_by_key(harm)
        })?;
        changes.push((index, actor));
        if !model.admits(rule, &state, task, actor) {
            let mut steps = run.steps[..=index].to_vec();
            changes.into_iter().for_each(|(index, actor)| steps[index].actor = Some(actor));
            return Some(Run { marking: run.marking.clone(), values: run.values.clone(), steps });
        }
        state.record(task, Some(actor));
    }
    None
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
        Rule::Pair { .. } => None,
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
