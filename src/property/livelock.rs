//! `livelock-free`: from every reachable state, some run halts.

use std::borrow::Cow;

use super::caveats::{hidden_livelocks, withdrawn};
use super::{Report, Verdict};
use crate::analysis::Problem;
use crate::diagnose::livelock::explain;
use crate::model::{Focus, Interpreter, Note, Property, Target};
use crate::proof::Certificate;
use crate::reach::{Fate, Search, Witness, beyond_bounds, fate};
use crate::smt::Failure;

pub fn judge(search: &mut Search) -> Result<Report, Failure> {
    let model = search.problem.interpreter();
    let Cow::Owned(system) = model.system.within_bounds(model.access) else {
        return decide(search);
    };
    let problem = Problem::new(Interpreter { system: &system, ..model });
    let mut report = decide(&mut Search::new(&problem, search.options, search.tree, &[])?)?;
    let overflows = &system.workflow.overflows;
    report
        .run
        .iter_mut()
        .for_each(|run| run.steps.retain(|it| !overflows.contains(&it.transition)));
    Ok(report)
}

fn decide(search: &mut Search) -> Result<Report, Failure> {
    let (problem, property) = (search.problem, Property::LivelockFree);
    let workflow = &problem.system.workflow;
    Ok(match fate(search)? {
        Fate::Unknown(reason) => Report::inconclusive(property, reason),
        Fate::Bounded(bound) => withdrawn(&Report::new(property, Verdict::Holds), bound),
        Fate::Halts(proof, choices) => {
            let mut report = Report::new(property, Verdict::Holds);
            report.explanation.push(Note::new("Every run can come to an end."));
            report.caveats.extend(hidden_livelocks(workflow, !choices.is_empty()));
            report.assume(workflow, "The way out of a loop", choices);
            report.certificate = Some(Certificate::Halting(proof));
            report
        }
        Fate::Trapped(run, end, proof) => {
            let mut report = Report::new(property, Verdict::Violated);
            let proof = match beyond_bounds(search, proof, &Focus::of([&Target::Halted]), None)? {
                Ok(proof) => proof,
                Err(bound) => return Ok(withdrawn(&report, bound)),
            };
            let whole = Witness::from(run.clone()).in_full(problem);
            report.certificate = Some(Certificate::Livelock { run: whole, proof });
            (report.explanation, report.cycle) = explain(problem, end);
            let steps = run.steps.iter().map(|step| step.transition);
            report.assume(workflow, "This run", steps);
            report.run = Some(run);
            report
        }
    })
}
