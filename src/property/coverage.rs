//! `no-dead-tasks`: decides for every task whether it can run, with as few questions as it can.

use std::collections::BTreeSet;

use super::caveats::withdrawn;
use super::{Report, Verdict};
use crate::analysis::{Problem, Shown};
use crate::diagnose::MAX_REASONS;
use crate::diagnose::explain::nobody_for;
use crate::model::{Focus, Note, Property, Target, TaskId, TransitionId};
use crate::proof::{Certificate, Conclusion, Fold, Proof};
use crate::reach::{Answer, Search, Strategy, Witness, beyond_bounds};
use crate::smt::Failure;
use crate::words::{count, list};

/// What is known of the tasks that no run has shown.
#[derive(Default)]
struct Coverage {
    dead: Vec<TaskId>,
    /// The dead tasks that the others depend on.
    cases: Vec<(Vec<TaskId>, Proof)>,
    /// Why some were not decided.
    unknown: Option<String>,
}

pub fn judge(search: &mut Search) -> Result<Report, Failure> {
    let (problem, property) = (search.problem, Property::NoDeadTasks);
    let Coverage { dead, cases, unknown } = cover(search)?;
    let Some(&first) = dead.first() else {
        if let Some(reason) = unknown {
            return Ok(Report::inconclusive(property, reason));
        }
        let mut report = Report::new(property, Verdict::Holds);
        report.explanation.push(Note::new("Every task takes part in some run."));
        let (certificate, needed) = certificate(search);
        report.assume(&problem.system.workflow, "The run that shows a task", needed);
        report.certificate = Some(certificate);
        return Ok(report);
    };
    let mut report = Report::new(property, Verdict::Violated);
    let proof = Proof { reductions: Vec::new(), conclusion: Conclusion::Cases(cases) };
    let target = Target::Fires(dead.clone());
    match beyond_bounds(search, proof, &Focus::default(), Some(&target))? {
        Ok(proof) => {
            report.certificate = Some(Certificate::DeadTasks { tasks: dead.clone(), proof })
        }
        Err(bound) => return Ok(withdrawn(&report, bound)),
    }
    let names = list(dead.iter().map(|&task| problem.task_name(task)));
    let headline = format!("{} can never run: {names}.", count(dead.len(), "task"));
    report.explanation.push(Note::at(&problem.system.workflow.tasks[first].loc, headline));
    let is_unstaffed = |&&task: &&TaskId| {
        problem.access.is_guarded(task) && problem.access.actors(task).is_empty()
    };
    let unstaffed = dead.iter().filter(is_unstaffed).take(MAX_REASONS);
    report.explanation.extend(unstaffed.map(|&task| nobody_for(problem, task)));
    report.caveats.extend(unknown.map(|why| Note::new(format!("There may be more: {why}."))));
    report.dead_tasks = dead;
    Ok(report)
}

/// The certificate that every task can run, and the steps that it relies on.
fn certificate(search: &mut Search) -> (Certificate, BTreeSet<TransitionId>) {
    let (problem, witnesses) = (search.problem, &search.witnesses);
    let (net, mut needed) = (&problem.net, BTreeSet::new());
    let (mut shown, mut seen) = (Shown::new(net, &[]), vec![false; witnesses.fired.len()]);
    for Witness { run, .. } in &witnesses.covering {
        let telling = shown.note_run(net, run, &mut seen);
        needed.extend(run.steps[..telling].iter().map(|step| step.transition));
    }
    problem.system.policy.executed.iter().for_each(|&(task, _)| seen[task] = true);
    let runs = witnesses.covering.iter().map(|it| it.in_full(problem)).collect();
    let implied = seen.iter().filter(|&&is_seen| !is_seen).count();
    let Some(folded) = witnesses.folded.as_ref().filter(|_| implied > 0) else {
        return (Certificate::EveryTask(runs), needed);
    };
    search.tree.record_implied(problem, folded, implied);
    needed.extend(net.transition_ids().filter(|&id| witnesses.shown.steps[id]));
    for rule in &folded.rules {
        if let Fold::Ring { steps, .. } = rule {
            needed.extend(steps);
        }
    }
    let (unused, folds) = (problem.unused(), folded.rules.clone());
    (Certificate::FoldedTasks { unused, folds, runs }, needed)
}

fn cover(search: &mut Search) -> Result<Coverage, Failure> {
    let (problem, mut coverage) = (search.problem, Coverage::default());
    let mut dead = BTreeSet::new();
    // Tasks that only a run with widened data has shown, and the words for that.
    let (mut passed, mut why_passed) = (BTreeSet::<TaskId>::new(), String::new());
    let mut together = search.options.strategy == Strategy::Pruned;
    loop {
        let is_unseen = |task: &TaskId| !search.witnesses.fired[*task] && !passed.contains(task);
        let unseen = BTreeSet::from_iter(problem.system.workflow.task_ids().filter(is_unseen));
        let mut first = first_of(search, &unseen);
        first.retain(|task| !dead.contains(task));
        if first.is_empty() && (unseen.is_empty() || !dead.is_empty()) {
            coverage.dead = unseen.into_iter().collect();
            passed.retain(|&task| !search.witnesses.fired[task]);
            let names = list(passed.iter().map(|&task| problem.task_name(task)));
            let open = format!("whether {names} can run is open: {why_passed}");
            coverage.unknown = (!passed.is_empty()).then_some(open);
            return Ok(coverage);
        }
        if first.is_empty() {
            first = unseen.into_iter().collect();
        }
        first.truncate(if together { first.len() } else { 1 });
        match search.reach(&Target::Fires(first.clone()))? {
            Answer::Reached(_) => {}
            Answer::Unreachable(proof) => {
                dead.extend(first.iter().copied());
                coverage.cases.push((first, proof));
            }
            Answer::Unknown(_) if first.len() > 1 => together = false,
            Answer::Unknown(reason) => {
                let Some(lead) = reason.lead else {
                    let name = problem.task_name(first[0]);
                    let open = format!("whether {name} can run is open: {}", reason.text);
                    (coverage.dead, coverage.unknown) = (dead.into_iter().collect(), Some(open));
                    return Ok(coverage);
                };
                passed.extend(lead.run.executions(&problem.net).map(|(task, _)| task));
                why_passed = reason.text;
            }
        }
    }
}

/// Those of the `unseen` tasks that could get their tokens before any of them has run.
fn first_of(search: &mut Search, unseen: &BTreeSet<TaskId>) -> Vec<TaskId> {
    let Problem { net, structure, .. } = search.problem;
    if !search.reduces_net() {
        return unseen.iter().copied().collect();
    }
    let unseen_task = |id: TransitionId| net.transitions[id].task.filter(|t| unseen.contains(t));
    let is_fed = structure.reach(net, |id| unseen_task(id).is_none());
    let first: BTreeSet<TaskId> =
        net.transition_ids().filter(|&id| is_fed[id]).filter_map(unseen_task).collect();
    if first.len() < unseen.len() {
        search.tree.record_first_tasks(search.problem, &first, unseen.len());
    }
    first.into_iter().collect()
}
