//! SARIF 2.1.0: a rule a property, and each finding at the line that it is about.
//!
//! Every result has a location, since viewers drop those without. A property that holds without a
//! caveat has no result, since viewers show every result as a problem.

use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use serde_json::{Value, json};

use super::Findings;
use crate::model::{Note, Property, Run};
use crate::property::{Report, Verdict};
use crate::source::{Loc, printable};

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

/// Rules that are no properties.
const UNGUARDED: &str = "unguarded-task";
const ASSUMPTION: &str = "assumption";
const WARNING: &str = "doubtful-input";

pub fn render(findings: &Findings<'_>) -> String {
    let Findings { system, access, outcome, method, .. } = findings;
    let mut log = Log { findings, rules: Vec::new(), results: Vec::new() };
    outcome.reports.iter().for_each(|report| log.property(report));

    log.rule(UNGUARDED, "a permission covers every task", "note");
    for (id, task) in system.workflow.task_ids().zip(&system.workflow.tasks) {
        if findings.has_policy() && !access.is_guarded(id) {
            let text = format!("No permission names {}, so no rule says who does it.", task.name);
            log.results.push(log.result("note", &[text], Some(&task.loc)));
        }
    }
    log.rule(ASSUMPTION, "what was assumed or not understood", "note");
    for Note { text, loc } in &outcome.notes {
        log.results.push(log.result("note", std::slice::from_ref(text), loc.as_ref()));
    }

    log.rule(WARNING, "the input is what its author meant", "warning");
    for Note { text, loc } in &system.workflow.warnings {
        log.results.push(log.result("warning", std::slice::from_ref(text), loc.as_ref()));
    }

    let verdict = |report: &Report| (findings.name(report).to_owned(), json!(report.verdict));
    let verdicts: serde_json::Map<_, _> = outcome.reports.iter().map(verdict).collect();
    let driver = json!({"name": "dutyproof", "version": method.tool_version, "rules": log.rules});
    super::json::text(&json!({
        "$schema": SCHEMA,
        "version": "2.1.0",
        "runs": [{
            "tool": {"driver": driver},
            "columnKind": "unicodeCodePoints",
            "results": log.results,
            "properties": {"verdicts": verdicts, "solver": method.solver},
        }],
    }))
}

struct Log<'a> {
    findings: &'a Findings<'a>,
    rules: Vec<Value>,
    results: Vec<Value>,
}

impl Log<'_> {
    fn rule(&mut self, id: &str, meaning: &str, level: &str) {
        self.rules.push(json!({
            "id": id,
            "shortDescription": message(&[format!("{id}: {meaning}")]),
            "defaultConfiguration": {"level": level},
        }));
    }

    fn property(&mut self, report: &Report) {
        let findings = self.findings;
        let (name, tasks) = (findings.name(report), &findings.system.workflow.tasks);
        let goal = match report.property {
            Property::Goal(index) => Some(&findings.system.policy.goals[index].loc),
            _ => None,
        };
        let is_taken = [UNGUARDED, ASSUMPTION, WARNING].contains(&name);
        let id = if is_taken { format!("goal/{name}") } else { name.into() };
        self.rule(&id, &findings.meaning(report.property), "error");

        let level = match report.verdict {
            Verdict::Violated => "error",
            Verdict::Inconclusive => "warning",
            Verdict::Holds if report.caveats.is_empty() => return,
            Verdict::Holds => "note",
        };
        let notes = report.explanation.iter().chain(&report.conflict).chain(&report.caveats);
        let placed: Vec<_> = notes.filter_map(|note| Some((note, note.loc.as_ref()?))).collect();
        let mut result = self.result(
            level,
            &findings.story(report),
            goal.or(placed.first().map(|&(_, loc)| loc)),
        );
        let dead = report.dead_tasks.iter().map(|&task| &tasks[task]);
        let dead = dead.map(|task| (format!("{} can never run.", task.name), &task.loc));
        let related = placed.iter().map(|&(note, loc)| (note.text.clone(), loc)).chain(dead);
        let numbered = (1..).zip(related).map(|(id, (text, loc))| {
            json!({"id": id, "physicalLocation": physical(loc), "message": message(&[text])})
        });
        result["relatedLocations"] = numbered.collect();
        if let Some(flow) = report.run.as_ref().and_then(|run| self.flow(run)) {
            result["codeFlows"] = json!([{"threadFlows": [{"locations": flow}]}]);
        }
        self.results.push(result);
    }

    /// A result of the last rule. Without `loc` it is about the workflow as a whole.
    fn result(&self, level: &str, lines: &[String], loc: Option<&Loc>) -> Value {
        let whole = self.findings.sources.files().first().map(|file| file.loc(1, 1));
        let place = loc.or(whole.as_ref()).map(|loc| json!({"physicalLocation": physical(loc)}));
        json!({
            "ruleId": self.rules.last().map(|rule| &rule["id"]),
            "ruleIndex": self.rules.len() - 1,
            "level": level,
            "message": message(lines),
            "locations": Vec::from_iter(place),
        })
    }

    /// The tasks of `run` at their lines, unless it has none: a thread flow cannot be empty.
    fn flow(&self, run: &Run) -> Option<Vec<Value>> {
        let workflow = &self.findings.system.workflow;
        let tasks = run.steps.iter().filter_map(|it| workflow.net.transitions[it.transition].task);
        let steps = tasks.zip(self.findings.trace(run)).map(|(task, step)| {
            json!({"location": {
                "physicalLocation": physical(&workflow.tasks[task].loc),
                "message": message(&[step.to_string()]),
            }})
        });
        Some(steps.collect::<Vec<_>>()).filter(|steps| !steps.is_empty())
    }
}

/// In a message `{0}` is a placeholder and `[text](target)` a link, which no name may become.
fn message(lines: &[String]) -> Value {
    let lines: Vec<String> = lines.iter().map(|line| printable(line.chars())).collect();
    json!({"text": lines.join("\n").replace('{', "{{").replace('}', "}}").replace("](", "] (")})
}

fn physical(loc: &Loc) -> Value {
    json!({
        "artifactLocation": {"uri": uri(&loc.file.path)},
        "region": {"startLine": loc.line.max(1), "startColumn": loc.column.max(1)},
    })
}

/// A relative path stays relative, so that a server finds it in its own checkout.
fn uri(path: &Path) -> String {
    let mut uri = String::from(if path.is_absolute() { "file://" } else { "" });
    for &byte in path.strip_prefix(".").unwrap_or(path).as_os_str().as_bytes() {
        if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
            uri.push(byte.into());
        } else {
            uri += &format!("%{byte:02X}");
        }
    }
    uri
}
