//! The first thing that a reader sees. It claims no more than was shown.

use serde_json::{Value, json};

use crate::model::Property;
use crate::property::{Report, Verdict};
use crate::report::{Findings, count};

/// Whether something besides a decision of the workflow qualifies the verdict.
pub fn has_reservations(report: &Report) -> bool {
    report.caveats.len() > report.choices.len() + usize::from(report.assumes_rules)
}

pub fn of(findings: &Findings<'_>) -> Value {
    let (policy, reports) = (&findings.system.policy, &findings.outcome.reports);
    let tally = |verdict| reports.iter().filter(|report| report.verdict == verdict).count();
    let (violated, open) = (tally(Verdict::Violated), tally(Verdict::Inconclusive));
    let mut left_out = Property::all(policy, None);
    left_out.retain(|&property| reports.iter().all(|report| report.property != property));

    let warnings = findings.system.workflow.warnings.len();
    let mut doubts = Vec::new();
    match left_out.len() {
        0 => {}
        1 => doubts.push("1 was left out".into()),
        more => doubts.push(format!("{more} were left out")),
    }
    match warnings {
        0 => {}
        1 => doubts.push("there is 1 warning".into()),
        more => doubts.push(format!("there are {more} warnings")),
    }
    let checks = count(reports.len(), "check");
    let (verdict, summary) = match (violated, open) {
        (0, 0) if !doubts.is_empty() => {
            (Verdict::Inconclusive, format!("{checks} passed, but {}.", doubts.join(" and ")))
        }
        (0, 0) => {
            let assumes = reports.iter().any(|report| report.assumes_rules);
            let condition = if assumes { " if the engine enforces the rules" } else { "" };
            let is_qualified = reports.iter().any(has_reservations);
            let qualifier = if is_qualified { ", with reservations" } else { "" };
            (Verdict::Holds, format!("Every check passed{condition}{qualifier}."))
        }
        (0, _) => (Verdict::Inconclusive, format!("{open} of {checks} could not be decided.")),
        (_, 0) => (Verdict::Violated, format!("{violated} of {checks} failed.")),
        _ => (
            Verdict::Violated,
            format!("{violated} of {checks} failed, and {open} could not be decided."),
        ),
    };
    let left_out = Vec::from_iter(left_out.into_iter().map(|property| property.name(policy)));
    json!({"verdict": verdict, "summary": summary, "left_out": left_out})
}
