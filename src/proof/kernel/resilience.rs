//! That a run finishes whichever users are away.
//!
//! The groups of a way share no rule, so each can have any of its crews, and the spare tasks are
//! staffed last. The solver then says that no absence leaves every way with a group without a crew.

use std::collections::{BTreeMap, BTreeSet};

use super::claim::Claim;
use super::{Checked, Obligations, known, require, runs, users};
use crate::encode::{Route, absence};
use crate::model::rounds::Piece;
use crate::model::{Actor, Interpreter, Target, TaskId, UserId};
use crate::proof::{Reduction, Resilience, Way};

pub fn check(
    model: Interpreter,
    away: usize,
    proof: &Resilience,
    out: &mut Obligations,
) -> Checked {
    let mut claim = Claim::new(model, Target::Final);
    for step in &proof.reductions {
        let keeps_runs = matches!(step, Reduction::Slice(_) | Reduction::RunOnce(_));
        require(keeps_runs, "a reduction may add a way to finish")?;
        claim.reduce(step, out)?;
    }
    let order: BTreeMap<TaskId, usize> = proof.spare.iter().map(|it| it.task).zip(0..).collect();
    let is_free = claim.observed().iter().all(|task| !order.contains_key(task));
    require(is_free, "the performer of a spare task matters")?;
    let precedes = |other, task| order.get(&other) < order.get(&task);
    users::someone_is_left(&claim, &proof.spare, away, precedes, out)?;
    let routes = proof.ways.iter().map(|way| crews(&claim, way, &order));
    let routes = routes.collect::<Checked<Vec<Route>>>()?;
    out.push(("absence", absence(model.system, away, routes.iter())));
    Ok(())
}

fn crews(claim: &Claim, way: &Way, spare: &BTreeMap<TaskId, usize>) -> Checked<Route> {
    let (model, observed) = (claim.model, claim.observed());
    known(way.groups.iter().flatten(), claim.runs_once.len())?;
    let tasks = way.groups.iter().flat_map(|group| group.iter().map(move |&task| (task, group)));
    let group_of: BTreeMap<TaskId, &Vec<TaskId>> = tasks.collect();
    for group in &way.groups {
        let is_observed = group.iter().any(|task| observed.contains(task));
        let tied = group.iter().flat_map(|&task| model.neighbours(task).chain([task]));
        let mut tied = tied.chain(observed.iter().copied().filter(|_| is_observed));
        require(
            tied.all(|it| group_of.get(&it).is_none_or(|it| *it == group)),
            "groups share a rule",
        )?;
    }
    let mut route: Route =
        way.groups.iter().map(|group| (group.clone(), BTreeSet::new())).collect();
    require(!way.runs.is_empty(), "a way has no run")?;
    for run in &way.runs {
        let end = runs::replay(model, run, &Target::Final)?;
        require(model.is_at(&end, &Target::Final), "the run of a way does not finish")?;
        let mut performers = BTreeMap::new();
        gather(model, &run.steps, &mut performers);
        performers.retain(|task, _| !spare.contains_key(task));
        require(performers.keys().eq(group_of.keys()), "a run has other tasks than its way")?;
        for (group, crews) in &mut route {
            crews.insert(group.iter().flat_map(|task| &performers[task]).copied().collect());
        }
    }
    for stand_ins in &way.stand_ins {
        let tasks = Vec::from_iter(BTreeSet::from_iter(stand_ins.iter().map(|it| it.0)));
        let is_group = route.contains_key(&tasks) && tasks.iter().all(|it| !observed.contains(it));
        require(
            is_group && can_staff(model, stand_ins),
            "the policy does not allow some stand-ins",
        )?;
        route
            .entry(tasks)
            .or_default()
            .insert(stand_ins.iter().map(|it| it.1.performer()).collect());
    }
    Ok(route)
}

fn gather(
    model: Interpreter,
    pieces: &[Piece],
    performers: &mut BTreeMap<TaskId, BTreeSet<UserId>>,
) {
    for piece in pieces {
        match piece {
            Piece::Repeat { round, .. } => gather(model, round, performers),
            Piece::Step(step) => {
                if let Some((task, actor)) = model.guarded_task(step.transition).zip(step.actor) {
                    performers.entry(task).or_default().insert(actor.performer());
                }
            }
        }
    }
}

fn can_staff(model: Interpreter, executions: &[(TaskId, Actor)]) -> bool {
    let mut state = model.start(Vec::new(), &[]);
    executions.iter().all(|&(task, actor)| {
        let may = model.access.actors(task).binary_search(&actor).is_ok()
            && model.objections(&state, task, actor).next().is_none();
        state.record(task, Some(actor));
        may
    })
}
