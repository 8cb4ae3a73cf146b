//! The verdict on each property, from questions to [`reach`](crate::reach).
//!
//! A verdict is `holds` or `violated` only with a run or a proof in hand. It names what it rests on.

mod caveats;
mod coverage;
mod livelock;
mod outcome;
mod repairs;
mod resilience;
mod verdict;

pub use outcome::{Outcome, Report, Verdict};

use self::verdict::premise_of;
use crate::analysis::Problem;
use crate::diagnose::{Effort, Unenforced};
use crate::model::{Access, Interpreter, PlaceKind, Property, Run, System, Target};
use crate::proof::kernel::{self, Flaw};
use crate::reach::{Options, Search, Tree};
use crate::smt::{Failure, Oracle};

/// What to decide, and how.
#[derive(Clone, Debug)]
pub struct Request {
    pub properties: Vec<Property>,
    pub options: Options,
    pub diagnosis: Effort,
    /// Whether quantified obligations bring their ground twins. Nothing else depends on it.
    pub twins: bool,
    /// Whether the kernel checks each verdict.
    pub certify: bool,
}

pub fn check(
    system: &System,
    request: &Request,
    oracle: &mut dyn Oracle,
) -> Result<Outcome, Failure> {
    let access = Access::new(&system.policy, system.workflow.tasks.len());
    let problem = Problem::new(Interpreter { system, access: &access });
    let mut tree = Tree::new(oracle, request.twins);
    tree.notes.clone_from(&system.workflow.notes);
    if request.certify {
        tree.remember_refutations();
    }
    let (mut reports, abort) = match tree.plant(&problem, request.options.encoding)? {
        None => decide(&problem, request, &mut tree)?,
        Some(reason) => {
            let open = |&property| Report::inconclusive(property, reason.clone());
            (request.properties.iter().map(open).collect(), None)
        }
    };
    let mut rules = Vec::new();
    if !system.policy.constraints.is_empty() {
        let unenforced = Unenforced::new(problem.interpreter(), request.options, request.diagnosis);
        for report in &mut reports {
            caveats::assumed_rules(&unenforced, &system.policy, report, &mut tree)?;
        }
        rules = unenforced.rules(request.diagnosis, &mut tree)?;
    }
    for (report, number) in reports.iter_mut().zip(1..).filter(|_| request.certify) {
        certify(problem.interpreter(), report, number, &mut tree)?;
    }
    repairs::suggest(&problem, request, &mut reports, &mut tree)?;
    let reductions = tree.take_accounts();
    Ok(Outcome { reports, notes: tree.notes, abort, tree: tree.nodes, reductions, rules })
}

/// The reports, and a run that aborts.
fn decide(
    problem: &Problem,
    request: &Request,
    tree: &mut Tree,
) -> Result<(Vec<Report>, Option<Run>), Failure> {
    let (policy, properties) = (&problem.system.policy, &request.properties);
    let mut targets: Vec<Target> = properties.iter().filter_map(|it| it.target(policy)).collect();
    targets.extend(properties.iter().filter_map(|property| match property {
        Property::Goal(index) => premise_of(&policy.goals[*index]),
        _ => None,
    }));
    let may_abort = problem.net.places_of(PlaceKind::Abort).next().is_some();
    targets.extend(may_abort.then_some(Target::Aborted));

    let search = &mut Search::new(problem, &request.options, tree, &targets)?;
    search.survey()?;
    let mut reports = Vec::new();
    for &property in properties {
        reports.push(judge(search, property, request.diagnosis)?);
    }
    let abort = if may_abort { caveats::abort(search)? } else { None };
    let bounds = caveats::bounds(search)?;
    for report in reports.iter_mut().filter(|report| report.verdict == Verdict::Holds) {
        report.caveats.extend(bounds.iter().cloned());
    }
    Ok((reports, abort))
}

fn judge(search: &mut Search, property: Property, diagnosis: Effort) -> Result<Report, Failure> {
    match (property, property.target(&search.problem.system.policy)) {
        (_, Some(target)) => verdict::judge(search, property, &target, diagnosis),
        (Property::Resilient(most), _) => resilience::judge(search, most),
        (Property::LivelockFree, _) => livelock::judge(search),
        _ => coverage::judge(search),
    }
}

/// Has the kernel check a verdict. One whose certificate it rejects is withdrawn.
fn certify(
    model: Interpreter,
    report: &mut Report,
    number: usize,
    tree: &mut Tree,
) -> Result<(), Failure> {
    let Some(certificate) = &report.certificate else {
        report.certified = Some(Err("it is inconclusive".into()));
        return Ok(());
    };
    let claim = (report.property, report.verdict == Verdict::Holds);
    match kernel::certify(model, claim, certificate, &format!("certificate{number}"), tree)? {
        Ok(_) => report.certified = Some(Ok(())),
        Err(Flaw::Unchecked(why)) => report.certified = Some(Err(why)),
        Err(Flaw::Wrong(why)) => {
            let reason = format!(
                "the kernel rejected the search's proof, which is a fault in dutyproof: {why}"
            );
            *report = Report::inconclusive(report.property, reason.clone());
            report.certified = Some(Err(reason));
        }
    }
    Ok(())
}
