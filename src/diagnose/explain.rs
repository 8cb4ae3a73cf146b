//! Says in the user's terms why a run ends as it does.

use std::collections::{BTreeMap, BTreeSet};

use super::{MAX_REASONS, tokens};
use crate::analysis::Problem;
use crate::model::{Actor, Level, Note, Policy, Relation, Rule, State, TaskId, Turn};
use crate::words::{count, list};

pub fn stuck(problem: &Problem, state: &State) -> Vec<Note> {
    let (interpreter, workflow) = (problem.interpreter(), &problem.system.workflow);
    let (mut blocked, mut closed) = (BTreeSet::new(), BTreeMap::<_, usize>::new());
    let waiting = || workflow.net.steps().filter(|(_, t)| t.has_tokens(&state.marking));
    let ready = waiting().filter(|it| interpreter.is_ready(state, it.0));
    let ready = BTreeSet::from_iter(ready.filter_map(|it| it.1.task));
    for (id, step) in waiting() {
        match interpreter.guarded_turn(id).filter(|_| interpreter.is_ready(state, id)) {
            Some(turn) => blocked.extend([turn]),
            // It is another case of the conditions of a rule.
            None if step
                .task
                .is_some_and(|it| ready.contains(&it) && interpreter.has_conditions(it)) => {}
            None => {
                let element = workflow.element_of_step(id);
                *closed.entry((element.loc, element.name)).or_default() += 1;
            }
        }
    }
    let mut notes = Vec::from_iter(closed.into_iter().map(|((loc, name), ways)| {
        let why =
            if ways == 1 { "its condition is false" } else { "none of its conditions is true" };
        Note { text: format!("Stuck before {name}, because {why}."), loc: loc.cloned() }
    }));
    let reason = |turn: Turn| {
        let Note { text, loc } = refusal(problem, state, turn);
        Note {
            text: format!("Stuck before {}, because {text}.", problem.task_name(turn.task)),
            loc,
        }
    };
    notes.splice(0..0, blocked.into_iter().take(MAX_REASONS).map(reason));
    if notes.is_empty() {
        notes = tokens::starved(problem, state);
    }
    notes.truncate(MAX_REASONS);
    notes
}

pub fn nobody_for(problem: &Problem, task: TaskId) -> Note {
    let Note { text, loc } = unstaffed(problem, task);
    Note { text: format!("Nobody may do {}: {text}.", problem.task_name(task)), loc }
}

/// Why nobody at all is authorised for `task`, as a clause.
fn unstaffed(problem: &Problem, task: TaskId) -> Note {
    let policy = &problem.system.policy;
    let permissions = problem.access.permissions(task);
    let holds =
        |role: &&crate::model::Role| role.permissions.iter().any(|p| permissions.contains(p));
    let holders: Vec<&str> = policy.roles.iter().filter(holds).map(|role| &*role.name).collect();
    let names = list(permissions.iter().map(|&id| &policy.permissions[id].name));
    let text = match holders.len() {
        0 => format!("no role holds the permission {names}"),
        _ => format!("no user has a role that may do it ({})", list(holders)),
    };
    Note { text, loc: permissions.first().map(|&id| policy.permissions[id].loc.clone()) }
}

/// Why nobody may take `turn` in `state`, as a clause.
pub fn refusal(problem: &Problem, state: &State, turn: Turn) -> Note {
    let task = turn.task;
    let (interpreter, policy) = (problem.interpreter(), &problem.system.policy);
    let objections = |&actor: &Actor| interpreter.objections(state, turn, actor).collect();
    let mut refused: Vec<Vec<usize>> = problem.access.actors(task).iter().map(objections).collect();
    // Few rules that between them refuse everyone.
    let mut rules = Vec::new();
    loop {
        let mut tally: BTreeMap<usize, usize> = BTreeMap::new();
        refused.iter().flatten().for_each(|&rule| *tally.entry(rule).or_default() += 1);
        let Some((rule, _)) = tally.into_iter().rev().max_by_key(|entry| entry.1) else { break };
        refused.retain(|objections| !objections.contains(&rule));
        rules.push(&policy.constraints[rule]);
    }
    let clauses = rules.iter().take(MAX_REASONS).map(|constraint| {
        let deeds = grounds(&constraint.rule, state);
        let deeds: Vec<String> = deeds.map(|(other, actor)| deed(problem, other, actor)).collect();
        let demand =
            format!("the rule at {} {}", constraint.loc, wants(&constraint.rule, task, policy));
        if deeds.is_empty() { demand } else { format!("{} and {demand}", list(deeds)) }
    });
    let mut text = clauses.collect::<Vec<_>>().join("; ");
    match rules.len().saturating_sub(MAX_REASONS) {
        0 => {}
        more => text = format!("{text}; and {} refuse the rest", count(more, "more rule")),
    }
    rules.first().map_or_else(|| unstaffed(problem, task), |first| Note::at(&first.loc, text))
}

/// The executions that `rule` goes by.
pub fn grounds(rule: &Rule, state: &State) -> impl Iterator<Item = (TaskId, Actor)> {
    let tasks = rule.tasks().into_iter().filter(|_| rule.compares());
    tasks.flat_map(|task| state.history[task].iter().map(move |&actor| (task, actor)))
}

/// Such as `u1 did crtPay as Manager`.
fn deed(problem: &Problem, task: TaskId, actor: Actor) -> String {
    let policy = &problem.system.policy;
    let (performer, who) = (&policy.users[actor.performer()].name, actor.describe(policy));
    format!("{performer} did {}{}", problem.task_name(task), &who[performer.len()..])
}

pub fn wants(rule: &Rule, task: TaskId, policy: &Policy) -> String {
    match rule {
        Rule::Pair { second, level, relation, .. } => match (relation, level) {
            (Relation::Senior, _) if *second == task => "wants someone more senior",
            (Relation::Senior, _) => "wants someone more junior",
            (Relation::Different, Level::User) => "wants someone else",
            (Relation::Different, Level::Role) => "wants another role",
            (Relation::Same, Level::User) => "wants the same user",
            (Relation::Same, Level::Role) => "wants the same role",
            (Relation::Listed(_), _) => "allows only the pairs that it lists",
        }
        .into(),
        Rule::AtMost { limit, .. } => format!("allows at most {}", count(*limit, "user")),
        Rule::OneTeam { .. } => "wants all performers from one team".into(),
        Rule::Distinct { .. } => "wants another person each time".into(),
        Rule::Exclude { level, members, .. } => {
            format!("excludes {}", level.names(members, policy))
        }
        Rule::When { text, rule, .. } => format!("{} when {text}", wants(rule, task, policy)),
    }
}

/// Who did the tasks that a goal mentions.
pub fn deeds(problem: &Problem, state: &State, tasks: &BTreeSet<TaskId>) -> Option<Note> {
    let facts =
        tasks.iter().flat_map(|&task| match (state.done[task], state.history[task].len()) {
            (false, _) => vec![format!("{} has not run", problem.task_name(task))],
            (true, 0) => vec![format!("{} has run", problem.task_name(task))],
            (true, _) => {
                state.history[task].iter().map(|&actor| deed(problem, task, actor)).collect()
            }
        });
    (!tasks.is_empty()).then(|| Note::new(format!("At that point {}.", list(facts))))
}
