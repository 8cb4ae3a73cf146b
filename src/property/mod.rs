//! The verdict on each property, from questions to [`reach`](crate::reach).
//!
//! A verdict is `holds` or `violated` only with a run or a proof in hand. It names what it rests on.

mod bounded;
mod caveats;
mod coverage;
mod journal;
mod livelock;
mod outcome;
mod repairs;
mod resilience;
mod verdict;

use std::collections::BTreeMap;

pub use bounded::{Writing, check_until, check_within, unchecked};
pub use outcome::{Cut, Outcome, Report, Verdict};

use self::journal::{Finding, Journal};
use self::verdict::premise_of;
use crate::analysis::Problem;
use crate::diagnose::{Effort, Unenforced};
use crate::model::{Access, Interpreter, PlaceKind, Property, Run, System, Target};
use crate::proof::kernel::{self, Flaw};
use crate::reach::{Options, Search, Tree};
use crate::smt::{Failure, Oracle};

const NOTHING_TO_CERTIFY: &str = "it is inconclusive";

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
    let access = &Access::new(&system.policy, system.workflow.tasks.len());
    check_with(Interpreter { system, access }, request, oracle, &mut Journal::default())
}

/// What matters most comes first, since the check may be cut short: the verdicts, what they rest on,
/// the kernel's word on them, and last the diagnoses.
fn check_with(
    model: Interpreter,
    request: &Request,
    oracle: &mut dyn Oracle,
    journal: &mut Journal,
) -> Result<Outcome, Failure> {
    let (problem, mut tree) = (Problem::new(model), Tree::new(oracle, request.twins));
    tree.notes.clone_from(&model.system.workflow.notes);
    if request.certify {
        tree.remember_refutations();
    }
    let unenforced = (!model.system.policy.constraints.is_empty())
        .then(|| Unenforced::new(model, request.options, request.diagnosis));
    let (mut reports, abort) = match tree.plant(&problem, request.options.encoding)? {
        None => {
            let search = &mut begin(&problem, request, &mut tree)?;
            let mut reports = decide(search, &request.properties, journal)?;
            let abort = qualify(search, unenforced.as_ref(), &mut reports)?;
            journal.enter(search.tree, || Finding::Qualified(reports.clone(), abort.clone()))?;
            for (index, report) in reports.iter_mut().enumerate().filter(|_| request.certify) {
                certify(model, report, index + 1, search.tree)?;
                journal.report(search.tree, index, report)?;
            }
            for (index, report) in reports.iter_mut().enumerate() {
                if (report.property, report.verdict) == (Property::Completable, Verdict::Violated) {
                    verdict::explain_failure(search, report, request.diagnosis)?;
                    journal.report(search.tree, index, report)?;
                }
            }
            (reports, abort)
        }
        Some(reason) => {
            let certified = request.certify.then(|| Err(NOTHING_TO_CERTIFY.into()));
            let open = |&property| Report {
                certified: certified.clone(),
                ..Report::inconclusive(property, reason.clone())
            };
            (request.properties.iter().map(open).collect(), None)
        }
    };
    let mut rules = Vec::new();
    if let Some(unenforced) = unenforced {
        rules = unenforced.rules(request.diagnosis, &mut tree)?;
        journal.enter(&tree, || Finding::Rules(rules.clone()))?;
    }
    repairs::suggest(&problem, request, &mut reports, &mut tree)?;
    for (index, report) in reports.iter().enumerate().filter(|it| repairs::impasse(it.1).is_some())
    {
        journal.report(&tree, index, report)?;
    }
    let reductions = tree.take_accounts();
    let (notes, tree) = (tree.notes, tree.nodes);
    Ok(Outcome { reports, notes, abort, tree, reductions, rules, cut: None })
}

/// A search that looks out for all that `request` will ask about, and has done their common work.
fn begin<'a, 'o>(
    problem: &'a Problem,
    request: &'a Request,
    tree: &'a mut Tree<'o>,
) -> Result<Search<'a, 'o>, Failure> {
    let (policy, properties) = (&problem.system.policy, &request.properties);
    let mut targets: Vec<Target> = properties.iter().filter_map(|it| it.target(policy)).collect();
    targets.extend(properties.iter().filter_map(|property| match property {
        Property::Goal(index) => premise_of(&policy.goals[*index]),
        _ => None,
    }));
    targets.extend(may_abort(problem).then_some(Target::Aborted));
    let mut search = Search::new(problem, &request.options, tree, &targets)?;
    search.survey(request.properties.contains(&Property::NoDeadTasks))?;
    Ok(search)
}

fn may_abort(problem: &Problem) -> bool {
    problem.net.places_of(PlaceKind::Abort).next().is_some()
}

/// A report for each of `properties`. One that needs no more search does not wait for its turn.
fn decide(
    search: &mut Search,
    properties: &[Property],
    journal: &mut Journal,
) -> Result<Vec<Report>, Failure> {
    let Problem { system, net, structure, .. } = search.problem;
    let mut open =
        Vec::from_iter(properties.iter().map(|it| it.target(&system.policy)).enumerate());
    let (mut reports, mut shown) = (BTreeMap::new(), None);
    while !open.is_empty() {
        let seen = &search.witnesses;
        if shown.replace(seen.count()) != shown {
            open.sort_by_cached_key(|(index, target)| match (properties[*index], target) {
                (_, Some(target)) => !seen.has(target),
                (Property::NoDeadTasks, _) => seen.fired.contains(&false),
                (Property::LivelockFree, _) => structure.can_run_for_ever(net),
                _ => true,
            });
        }
        let (index, _) = open.remove(0);
        let report = judge(search, properties[index])?;
        journal.report(search.tree, index, &report)?;
        reports.insert(index, report);
    }
    Ok(reports.into_values().collect())
}

/// Adds what the verdicts "holds" rest on, and returns a run that aborts.
fn qualify(
    search: &mut Search,
    unenforced: Option<&Unenforced>,
    reports: &mut [Report],
) -> Result<Option<Run>, Failure> {
    let abort = if may_abort(search.problem) { caveats::abort(search)? } else { None };
    let (bounds, policy) = (caveats::bounds(search)?, &search.problem.system.policy);
    for report in reports.iter_mut().filter(|report| report.verdict == Verdict::Holds) {
        report.caveats.extend(bounds.iter().cloned());
        if let Some(unenforced) = unenforced {
            caveats::assumed_rules(unenforced, policy, report, search.tree)?;
        }
    }
    Ok(abort)
}

fn judge(search: &mut Search, property: Property) -> Result<Report, Failure> {
    match (property, property.target(&search.problem.system.policy)) {
        (_, Some(target)) => verdict::judge(search, property, &target),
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
        report.certified = Some(Err(NOTHING_TO_CERTIFY.into()));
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
