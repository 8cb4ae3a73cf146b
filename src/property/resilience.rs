//! `resilient`: whether a workflow can finish whichever users, so many, are away.
//!
//! The solver names users whose absence defeats every known way to finish. Either the workflow
//! cannot finish without them, or there is a new way, with as many stand-ins as can be found.

use std::collections::{BTreeMap, BTreeSet};

use super::caveats::withdrawn;
use super::{Report, Verdict};
use crate::analysis::{Problem, Usage};
use crate::encode::{Route, Subject, absence};
use crate::model::{
    Actor, Focus, Interpreter, Note, Part, Property, Run, Target, TaskId, UserId, numbered,
};
use crate::proof::{Certificate, Proof, Resilience, Spare, Way};
use crate::reach::{Answer, Question, ROOT, Reply, Search, Start, beyond_bounds, reach};
use crate::reduce::{Casting, Folded, View, groups};
use crate::smt::Failure;
use crate::words::{count, list};

const MAX_ROUNDS: usize = 2_000;
/// How many crews are sought for a group in one round, and how many users are tried for a task.
const MAX_CREWS: usize = 32;
const MAX_TRIES: usize = 200;

type Crew = BTreeSet<UserId>;

pub fn judge(search: &mut Search, most: usize) -> Result<Report, Failure> {
    let (problem, property) = (search.problem, Property::Resilient(most));
    let usage = Usage::new(problem, &Focus::default());
    let spare = BTreeSet::from_iter(usage.removable(most));
    let (mut routes, mut away) = (BTreeMap::<BTreeSet<TaskId>, Route>::new(), Crew::new());
    let (mut ways, mut steps) = (BTreeMap::<BTreeSet<TaskId>, Way>::new(), BTreeSet::new());
    for _ in 0..MAX_ROUNDS {
        let witness = match without(search, &away)? {
            Answer::Reached(witness) => witness,
            Answer::Unreachable(proof) => return defeated(search, property, away, proof),
            Answer::Unknown(reason) => return Ok(Report::inconclusive(property, reason.text)),
        };
        let crews = crews_of(&witness.run, search, &spare);
        let route = routes.entry(crews.keys().copied().collect()).or_default();
        let mut cast = problem.cast.clone();
        problem
            .system
            .workflow
            .task_ids()
            .filter(|t| !crews.contains_key(t))
            .for_each(|t| cast.parts[t] = Part::Free);
        let way = ways.entry(crews.keys().copied().collect()).or_default();
        way.groups = groups(&cast, &usage);
        way.runs.push(witness.in_full(problem));
        steps.extend(witness.run.steps.iter().map(|step| step.transition));
        for group in &way.groups {
            let known = route.entry(group.clone()).or_default();
            known.insert(group.iter().flat_map(|task| &crews[task]).copied().collect());
            // Data may depend on who performs an observed task, so only a search replaces them.
            let is_free = group.iter().all(|task| !usage.observed.contains(task));
            for _ in (0..most.min(MAX_CREWS)).filter(|_| is_free) {
                let Some(executions) = stand_ins(search, group, &usage, known, &away) else {
                    break;
                };
                if !known.insert(executions.iter().map(|it| it.1.performer()).collect()) {
                    break;
                }
                way.stand_ins.push(executions);
            }
        }
        let build = |_: Subject| Ok(absence(problem.system, most, routes.values()));
        match search.tree.ask(Question::new(ROOT, "who is away", search.subject(), build))?.1 {
            Reply::Sat(reading, model) => {
                let absent = numbered(&reading.switches).filter(|(_, is)| model.count(is) > 0);
                away = absent.map(|(user, _)| user).collect();
            }
            Reply::Unknown(reason) => return Ok(Report::inconclusive(property, reason)),
            Reply::Unsat => {
                let text = format!(
                    "The workflow can finish in the absence of any {}.",
                    count(most, "user")
                );
                let mut report = Report::new(property, Verdict::Holds);
                report.explanation.push(Note::new(text));
                report.assume(&problem.system.workflow, "A way to finish", steps);
                report.certificate =
                    Some(certificate(problem, &usage, most, ways.into_values().collect()));
                return Ok(report);
            }
        }
    }
    let reason = format!("{MAX_ROUNDS} ways to finish did not cover every absence");
    Ok(Report::inconclusive(property, reason))
}

fn certificate(problem: &Problem, usage: &Usage, most: usize, ways: Vec<Way>) -> Certificate {
    let (focus, order) = (Focus::default(), usage.removable(most));
    let mut later = BTreeSet::from_iter(order.iter().copied());
    let spare = order.into_iter().map(|task| {
        later.remove(&task);
        let users = usage.spare_users(task, most, |other| !later.contains(&other));
        Spare { task, users: users.unwrap_or_default() }
    });
    let view = View::new(problem, Casting::whole(problem, &focus), Folded::unchanged(&problem.net));
    let reductions = view.reductions(&focus, None);
    Certificate::Resilient(Resilience { reductions, spare: spare.collect(), ways })
}

fn without(search: &mut Search, away: &Crew) -> Result<Answer, Failure> {
    let how = format!("These users are away here: {}.", names(search, away));
    let (system, options) = (search.problem.system, search.options);
    let model = Interpreter { system, access: &search.problem.access.without(away) };
    search.tree.aside(&how, |tree| reach(model, Start::Initial, &Target::Final, options, tree))
}

fn names(search: &Search, users: &Crew) -> String {
    list(users.iter().map(|&user| &search.problem.system.policy.users[user].name))
}

/// The report on `away`, without those whose absence makes no difference.
fn defeated(
    search: &mut Search,
    property: Property,
    mut away: Crew,
    mut proof: Proof,
) -> Result<Report, Failure> {
    for user in away.clone() {
        let others = &away - &Crew::from([user]);
        if !others.is_empty()
            && let Answer::Unreachable(smaller) = without(search, &others)?
        {
            (away, proof) = (others, smaller);
        }
    }
    let mut report = Report::new(property, Verdict::Violated);
    report.explanation.push(Note::new(match away.len() {
        0 => "No run finishes even when nobody is away.".into(),
        _ => format!("No run finishes without {}.", names(search, &away)),
    }));
    report.absent = away.into_iter().collect();
    match beyond_bounds(search, proof, &Focus::default(), None)? {
        Ok(proof) => {
            report.certificate = Some(Certificate::Absent { users: report.absent.clone(), proof })
        }
        Err(bound) => return Ok(withdrawn(&report, bound)),
    }
    Ok(report)
}

/// Performers for `group` that the interpreter allows, with few members of the `known` ones.
fn stand_ins(
    search: &Search,
    group: &[TaskId],
    usage: &Usage,
    known: &BTreeSet<Crew>,
    away: &Crew,
) -> Option<Vec<(TaskId, Actor)>> {
    let interpreter = search.problem.interpreter();
    let mut uses: BTreeMap<UserId, usize> = BTreeMap::new();
    known.iter().flatten().for_each(|&user| *uses.entry(user).or_default() += 1);
    let (mut state, mut crew) = (interpreter.start(Vec::new(), &[]), Crew::new());
    let (mut open, mut executions) = (group.to_vec(), Vec::new());
    open.sort_by_key(|&task| std::cmp::Reverse(search.problem.access.actors(task).len()));
    while let Some(task) = open.pop() {
        let is_here = |actor: &Actor| !away.contains(&actor.performer());
        let mut actors: Vec<Actor> = interpreter.allowed(&state, task).filter(is_here).collect();
        actors.sort_by_key(|actor| {
            (!crew.contains(&actor.performer()), uses.get(&actor.performer()))
        });
        let before = state.history[task].clone();
        let chosen = actors.into_iter().take(MAX_TRIES).find(|&actor| {
            state.history[task] = &before | &BTreeSet::from([actor]);
            let mut waiting = usage.neighbours(task).filter(|other| open.contains(other));
            waiting.all(|other| interpreter.allowed(&state, other).any(|actor| is_here(&actor)))
        })?;
        crew.insert(chosen.performer());
        executions.push((task, chosen));
    }
    Some(executions)
}

/// Who performs each task of `run` that is not `spare`.
fn crews_of(run: &Run, search: &Search, spare: &BTreeSet<TaskId>) -> BTreeMap<TaskId, Crew> {
    let mut crews: BTreeMap<TaskId, Crew> = BTreeMap::new();
    for step in &run.steps {
        let task = search.problem.net.transitions[step.transition].task;
        if let Some((task, actor)) = task.filter(|task| !spare.contains(task)).zip(step.actor) {
            crews.entry(task).or_default().insert(actor.performer());
        }
    }
    crews
}
