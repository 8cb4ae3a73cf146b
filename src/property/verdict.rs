//! The properties that one target decides: three of the standard ones, and the goals.

use super::caveats::{bounds_met, hidden_deadlocks, withdrawn};
use super::{Report, Verdict};
use crate::analysis::Problem;
use crate::diagnose::{Effort, diagnose, explain, garbage};
use crate::model::{Expr, Focus, Goal, GoalKind, Note, Property, Run, State, Target};
use crate::proof::Certificate;
use crate::reach::{Answer, Search, Witness, beyond_bounds};
use crate::smt::Failure;
use crate::words::list;

const NOT_EXACT: &str = "Not exact: this run was found with widened data, and may not be real.";

/// The states in which an `always` goal that is an implication says anything.
pub fn premise_of(goal: &Goal) -> Option<Target> {
    fn premise(formula: &Expr) -> Option<Expr> {
        match formula {
            Expr::Implies(first, claim) => {
                Some(Expr::And([(**first).clone()].into_iter().chain(premise(claim)).collect()))
            }
            Expr::Quantified { universal: true, name, domain, body } => {
                let (name, body) = (name.clone(), premise(body)?.into());
                Some(Expr::Quantified { universal: false, name, domain: *domain, body })
            }
            _ => None,
        }
    }
    let formula = premise(&goal.formula).filter(|_| goal.kind == GoalKind::Always)?;
    Some(Target::Goal { formula, text: format!("the premise of {}", goal.text) })
}

/// Decides a property whose target is `target`.
pub fn judge(search: &mut Search, property: Property, target: &Target) -> Result<Report, Failure> {
    let (workflow, policy) = (&search.problem.system.workflow, &search.problem.system.policy);
    let goal = match property {
        Property::Goal(index) => Some(&policy.goals[index]),
        _ => None,
    };
    let is_wanted = property.wants_target(policy);
    let verdict = |reached| if reached == is_wanted { Verdict::Holds } else { Verdict::Violated };
    let mut report = match search.reach(target)? {
        Answer::Unknown(reason) => {
            let mut report = Report::inconclusive(property, reason.text);
            report.run = reason.lead.map(|lead| lead.run);
            report.caveats.extend(report.run.is_some().then(|| Note::new(NOT_EXACT)));
            return Ok(report);
        }
        Answer::Unreachable(proof) => {
            let mut report = Report::new(property, verdict(false));
            match beyond_bounds(search, proof, &Focus::of([target]), Some(target))? {
                Ok(proof) => report.certificate = Some(Certificate::Unreachable(proof)),
                Err(bound) => return Ok(withdrawn(&report, bound)),
            }
            report.explanation.push(out_of_reach(target, goal));
            if *target == Target::Stuck {
                report.caveats.extend(hidden_deadlocks(workflow));
            }
            report
        }
        Answer::Reached(witness) => {
            let mut report = Report::new(property, verdict(true));
            report.certificate = Some(Certificate::Reached(witness.in_full(search.problem)));
            let Witness { run, abridgement } = witness;
            report.end = abridgement.as_ref().map(|it| it.end.clone());
            let end = end_of(search.problem, &run, report.end.as_deref());
            report.explanation = reached(search, target, goal, &end);
            let steps = run.steps.iter().map(|step| step.transition);
            report.assume(workflow, "This run", steps);
            report.caveats.extend(abridgement.into_iter().flat_map(|it| it.gaps));
            if *target == Target::Stuck {
                report.caveats.extend(bounds_met(search, &run));
            }
            report.run = Some(run);
            report
        }
    };
    if let Some(goal) = goal.filter(|_| !is_wanted && report.verdict == Verdict::Holds) {
        report.caveats.extend(vacuity(search, goal)?);
    }
    Ok(report)
}

/// Adds the conflict and a repair to the `report` that no run finishes.
pub fn explain_failure(
    search: &mut Search,
    report: &mut Report,
    effort: Effort,
) -> Result<(), Failure> {
    let found = diagnose(search, effort)?;
    (report.conflict, report.repair) = (found.conflict, found.repair);
    report.explanation.extend(found.explanation);
    report.caveats.extend(found.caveats);
    Ok(())
}

/// The last state of `run`, with its values as they are given. An abridged run needs its `marking`.
pub fn end_of(problem: &Problem, run: &Run, marking: Option<&[u64]>) -> State {
    let mut state =
        problem.interpreter().start(marking.unwrap_or(&run.marking).to_vec(), &run.values);
    for step in &run.steps {
        let transition = &problem.net.transitions[step.transition];
        if marking.is_none() {
            transition.move_tokens(&mut state.marking);
        }
        step.values.iter().for_each(|(variable, value)| state.values[*variable] = value.clone());
        if let Some(task) = transition.task {
            state.record(task, step.actor);
        }
    }
    state
}

fn reached(search: &Search, target: &Target, goal: Option<&Goal>, end: &State) -> Vec<Note> {
    match (goal, target) {
        (Some(goal), _) => {
            let truth = if goal.kind == GoalKind::Always { "false" } else { "true" };
            let headline = Note::at(
                &goal.loc,
                format!("This run reaches a state where this is {truth}: {}", goal.text),
            );
            [headline]
                .into_iter()
                .chain(explain::deeds(search.problem, end, &goal.formula.tasks()))
                .collect()
        }
        (None, Target::Stuck) => explain::stuck(search.problem, end),
        (None, Target::Garbage) => garbage(search.problem, end),
        (None, _) => vec![Note::new("This run finishes.")],
    }
}

/// Warns if `goal`, which holds, does so only because what it is about never happens.
fn vacuity(search: &mut Search, goal: &Goal) -> Result<Option<Note>, Failure> {
    if let Some(premise) = premise_of(goal) {
        let text = "This goal holds vacuously: its premise can never be true.";
        let is_empty = matches!(search.reach(&premise)?, Answer::Unreachable(_));
        return Ok(is_empty.then(|| Note::at(&goal.loc, text)));
    }
    let mut dead = Vec::new();
    for task in goal.formula.tasks() {
        if !search.witnesses.fired[task]
            && matches!(search.reach(&Target::Fires(vec![task]))?, Answer::Unreachable(_))
        {
            dead.push(search.problem.task_name(task));
        }
    }
    let text = format!("This goal may hold only vacuously: {} can never run.", list(&dead));
    Ok((!dead.is_empty()).then(|| Note::at(&goal.loc, text)))
}

fn out_of_reach(target: &Target, goal: Option<&Goal>) -> Note {
    match (goal, target) {
        (Some(goal), _) => Note::at(
            &goal.loc,
            match goal.kind {
                GoalKind::Always => format!("This is true in every reachable state: {}", goal.text),
                _ => format!("No run reaches a state where this is true: {}", goal.text),
            },
        ),
        (None, Target::Stuck) => Note::new("No run gets stuck."),
        (None, Target::Garbage) => Note::new("No run leaves anything behind when it ends."),
        (None, _) => Note::new("No run finishes."),
    }
}
