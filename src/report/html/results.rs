//! The verdicts in plain words, each with its run and a figure of where things go wrong.

use serde_json::{Value, json};

use super::banner::has_reservations;
use super::drawing::Drawing;
use super::goals;
use super::quotes::Quotes;
use super::route::Route;
use crate::model::{GoalKind, Note, Property, Run};
use crate::property::{Report, Verdict};
use crate::report::{Findings, count};
use crate::source::Loc;

/// Figures after the first are drawn only while the page has fewer shapes than this.
const MAX_SHAPES: usize = 6_000;

pub fn of(findings: &Findings<'_>, drawing: &Drawing, quotes: &Quotes<'_>) -> Value {
    let reports = &findings.outcome.reports;
    let mut room = (MAX_SHAPES / drawing.shapes.len().max(1)).max(1);
    let mut has_figure = false;
    let mut entries = Vec::new();
    for (id, report) in reports.iter().enumerate() {
        let mut entry = entry(findings, report, quotes);
        entry["id"] = id.into();
        let has_picture = report.run.is_some() || !report.dead_tasks.is_empty();
        if report.verdict == Verdict::Violated && has_picture && room > 0 {
            entry["figure"] = json!(drawing.figure(&Route::of_failure(findings, report)));
            entry["is_first_figure"] = (!has_figure).into();
            (room, has_figure) = (room - 1, true);
        }
        entries.push(entry);
    }
    let finishes = reports.iter().find(|report| report.property == Property::Completable);
    let finishing = finishes.and_then(|report| report.run.as_ref());
    let overview = (!has_figure).then(|| {
        let net = &findings.system.workflow.net;
        let route = finishing.map(|run| Route::of_run(net, run)).unwrap_or_default();
        json!({"figure": drawing.figure(&route), "run": finishing.map(|it| run(findings, it))})
    });
    json!({
        "entries": entries,
        "overview": overview,
        "abort": findings.outcome.abort.as_ref().map(|abort| run(findings, abort)),
    })
}

fn entry(findings: &Findings<'_>, report: &Report, quotes: &Quotes<'_>) -> Value {
    let tasks = &findings.system.workflow.tasks;
    let quoted = |notes: &[Note]| -> Vec<Value> {
        let quote = |Note { text, loc }: &Note| {
            let code = loc.as_ref().and_then(|loc| quotes.at(loc));
            json!({"text": text, "at": loc.as_ref().map(Loc::to_string), "code": code})
        };
        notes.iter().map(quote).collect()
    };
    let formula = match report.property {
        Property::Goal(_) => Some(findings.meaning(report.property)),
        _ => None,
    };
    let is_plain =
        report.verdict == Verdict::Holds && !has_reservations(report) && !report.assumes_rules;
    let shown = report.run.as_ref().filter(|_| formula.is_some() || !is_plain);
    let caveats = report.caveats.iter().filter(|caveat| !report.choices.contains(caveat));
    let is_decided = report.verdict != Verdict::Inconclusive;
    let certified = report.certified.as_ref().filter(|_| is_decided);
    json!({
        "name": findings.name(report),
        "verdict": report.verdict,
        "claim": claim(findings, report),
        "headline": findings.headline(report),
        "has_details": !is_plain || shown.is_some(),
        "reason": report.reason,
        "explanation": quoted(&report.explanation),
        "conflict": quoted(&report.conflict),
        "caveats": notes(caveats),
        "choices": notes(&report.choices),
        "formula": formula,
        "has_reservations": has_reservations(report),
        "assumes_rules": report.assumes_rules,
        "is_certified": certified.is_some_and(Result::is_ok),
        "not_certified": certified.and_then(|it| it.as_ref().err()),
        "cycle": report.cycle.iter().map(|&task| &tasks[task].name).collect::<Vec<_>>(),
        "is_smallest": report.property == Property::Completable,
        "fault": match report.property {
            Property::NoDeadTasks => "tasks that never take place",
            Property::LivelockFree => "what repeats for ever",
            _ => "where it goes wrong",
        },
        "repair": report.repair.iter().map(|&grant| findings.grant(grant)).collect::<Vec<_>>(),
        "dead": report.dead_tasks.iter().map(|&task| &tasks[task].name).collect::<Vec<_>>(),
        "run": shown.map(|shown| run(findings, shown)),
    })
}

/// What was found to be so, or else the question that is open.
fn claim(findings: &Findings<'_>, report: &Report) -> String {
    let choose = |[holds, violated, open]: [&str; 3]| match report.verdict {
        Verdict::Holds => holds.to_owned(),
        Verdict::Violated => violated.to_owned(),
        Verdict::Inconclusive => format!("Not known: whether {open}"),
    };
    match report.property {
        Property::Completable => {
            choose(["A case can finish", "No case can finish", "a case can finish"])
        }
        Property::DeadlockFree => {
            choose(["No case gets stuck", "A case can get stuck", "a case can get stuck"])
        }
        Property::NoGarbage => choose([
            "No case ends with work left over",
            "A case can end with work left over",
            "a case can end with work left over",
        ]),
        Property::NoDeadTasks => choose([
            "Every task can take place",
            "Some tasks can never take place",
            "every task can take place",
        ]),
        Property::LivelockFree => choose([
            "Every case can come to an end",
            "A case can go round for ever",
            "every case can come to an end",
        ]),
        Property::Resilient(away) => {
            let lead = choose([
                "A case can finish with any",
                "Work can come to a halt with",
                "a case can finish with any",
            ]);
            format!("{lead} {} away", count(away, "user"))
        }
        Property::Goal(index) => {
            let goal = &findings.system.policy.goals[index];
            let clause = goals::clause(findings.system, &goal.formula);
            let lead = choose(match goal.kind {
                GoalKind::Reachable => ["It can happen", "It cannot happen", "it can happen"],
                GoalKind::Never => {
                    ["It never happens", "It can happen, but must not,", "it can happen"]
                }
                GoalKind::Always => {
                    ["It is always true", "It is not always true", "it is always true"]
                }
            });
            format!("{lead} that {}", clause.unwrap_or_else(|| "this formula is met".into()))
        }
    }
}

fn run(findings: &Findings<'_>, run: &Run) -> Value {
    let steps = findings.trace(run).into_iter().map(|step| {
        let values = step.values.to_string();
        let mut step = json!(step);
        step["values"] = values.into();
        step
    });
    json!({
        "outset": findings.outset(run),
        "steps": steps.collect::<Vec<_>>(),
        "sequel": findings.sequel(run),
    })
}

pub fn notes<'a>(notes: impl IntoIterator<Item = &'a Note>) -> Vec<Value> {
    let note =
        |note: &Note| json!({"text": note.text, "at": note.loc.as_ref().map(Loc::to_string)});
    notes.into_iter().map(note).collect()
}
