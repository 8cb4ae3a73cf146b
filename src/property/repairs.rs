//! Repairs of deadlocks and livelocks, each confirmed by deciding the properties again.

use super::verdict::end_of;
use super::{Report, Request, Verdict, judge};
use crate::analysis::Problem;
use crate::diagnose::Effort;
use crate::diagnose::unblock::{self, Grants, Trial};
use crate::model::{Access, Interpreter, Note, Property, Run};
use crate::reach::{Options, Search, Strategy, Tree};
use crate::smt::Failure;
use crate::words::list;

/// Gives each of `reports` that shows a deadlock or a livelock a repair, or says why it has none.
pub fn suggest(
    problem: &Problem,
    request: &Request,
    reports: &mut [Report],
    tree: &mut Tree,
) -> Result<(), Failure> {
    let known = reports.iter().map(|report| (report.property, report.verdict)).collect();
    let options = Options { strategy: Strategy::Pruned, ..request.options };
    let mut bench = Bench { problem, options, tree, known };
    for report in reports.iter_mut().filter(|_| request.diagnosis != Effort::None) {
        let Some(run) = impasse(report) else { continue };
        let mut end = end_of(problem, run, report.end.as_deref());
        let trials = unblock::allowance(problem, &end, request.diagnosis);
        let barred = unblock::barred(problem, &mut end);
        if barred.is_empty() {
            continue;
        } else if trials == 0 {
            let text = "On this policy, finding a repair can take long; --diagnose always does it.";
            report.explanation.push(Note::new(text));
            continue;
        }
        let ways = unblock::ways_on(problem, &end, &barred);
        let failure = match ways.is_empty() {
            true => {
                "No grant of a role or permission gets this run further: the rules refuse every user, in any role."
            }
            false => {
                "No repair was found: each set of grants that was tried left a fault, or broke what held."
            }
        };
        match unblock::search(ways, trials, |grants| bench.try_out(report.property, grants))? {
            Some(grants) => report.repair.extend(grants),
            None => report.explanation.push(Note::new(failure)),
        }
    }
    Ok(())
}

/// The run into a deadlock or a livelock.
pub fn impasse(report: &Report) -> Option<&Run> {
    let is_one = matches!(report.property, Property::DeadlockFree | Property::LivelockFree);
    report.run.as_ref().filter(|_| is_one && report.verdict == Verdict::Violated)
}

struct Bench<'a, 'o> {
    problem: &'a Problem<'a>,
    options: Options,
    tree: &'a mut Tree<'o>,
    /// The verdicts on the policy as it is.
    known: Vec<(Property, Verdict)>,
}

impl Bench<'_, '_> {
    /// Whether `wanted` holds with `grants`, and so does all that held, even if it was not asked for.
    fn try_out(&mut self, wanted: Property, grants: &Grants) -> Result<Trial, Failure> {
        let mut system = self.problem.system.clone();
        let names = list(grants.iter().map(|&grant| system.policy.grant(grant)));
        let access = Access::new(&system.policy, system.workflow.tasks.len());
        let repaired = Problem::new(Interpreter { system: &system, access: &access });
        let how = format!("To check a repair, the policy here also gives {names}.");

        // A grant takes no run away, so it cannot break a property that asks only for runs.
        let mut others = Property::all(&system.policy, None);
        others.retain(|it| ![wanted, Property::Completable, Property::NoDeadTasks].contains(it));
        for property in [wanted].into_iter().chain(others) {
            if property != wanted && self.verdict(property)? != Verdict::Holds {
                continue;
            }
            let report = self.decide(&repaired, property, &how)?;
            if let Some(run) = impasse(&report) {
                let mut end = end_of(&repaired, run, report.end.as_deref());
                let barred = unblock::barred(&repaired, &mut end);
                return Ok(Trial::Blocked(unblock::ways_on(&repaired, &end, &barred)));
            } else if report.verdict != Verdict::Holds {
                return Ok(Trial::Fails);
            }
        }
        Ok(Trial::Mends)
    }

    fn verdict(&mut self, property: Property) -> Result<Verdict, Failure> {
        if let Some(&(_, verdict)) = self.known.iter().find(|it| it.0 == property) {
            return Ok(verdict);
        }
        let how = "This is asked only to see what a repair must not break.";
        let verdict = self.decide(self.problem, property, how)?.verdict;
        self.known.push((property, verdict));
        Ok(verdict)
    }

    fn decide(
        &mut self,
        problem: &Problem,
        property: Property,
        how: &str,
    ) -> Result<Report, Failure> {
        let targets = Vec::from_iter(property.target(&problem.system.policy));
        self.tree.aside(how, |tree| {
            let search = &mut Search::new(problem, &self.options, tree, &targets)?;
            search.survey(property == Property::NoDeadTasks)?;
            judge(search, property)
        })
    }
}
