//! The report for programs. Within one `format`, keys are added but never renamed or removed.

use serde::{Serialize, Serializer};
use serde_json::{Map, Value, json};

use super::Findings;
use super::trace::{Values, chosen_tokens};
use crate::diagnose::Enforcement;
use crate::model::{Grant, Note, Property, Run};
use crate::property::{Report, Verdict};

const FORMAT: u32 = 1;

/// A JSON document as it is printed or stored.
pub fn text(document: &impl Serialize) -> String {
    let text = serde_json::to_string_pretty(document);
    text.unwrap_or_else(|_| unreachable!("every key of a document is a text")) + "\n"
}

/// `digest` is that of the evidence.
pub fn render(findings: &Findings<'_>, digest: Option<&str>) -> String {
    let mut document = without_rules(findings);
    digest.into_iter().for_each(|digest| document["digest"] = digest.into());
    let entries = document.as_object().into_iter().flatten().map(|(key, value)| match &key[..] {
        "rules" => (key, Part::Rules(findings)),
        _ => (key, Part::Built(value)),
    });
    let entries = Vec::from_iter(entries);
    text(&Entries(&entries))
}

struct Entries<'a>(&'a [(&'a String, Part<'a>)]);

/// Thousands of rules have a trace each, so they are written one by one and never held as values.
enum Part<'a> {
    Built(&'a Value),
    Rules(&'a Findings<'a>),
}

impl Serialize for Entries<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_map(self.0.iter().map(|(key, part)| (key, part)))
    }
}

impl Serialize for Part<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Built(value) => value.serialize(out),
            Self::Rules(findings) => {
                out.collect_seq(findings.outcome.rules.iter().map(|it| rule(findings, it)))
            }
        }
    }
}

fn without_rules(findings: &Findings<'_>) -> Value {
    let Findings { system, outcome, sources, method, .. } = findings;
    let net = &system.workflow.net;
    let inputs: Vec<_> = sources.files().iter().map(|file| &file.name.label).collect();
    let properties: Vec<_> = outcome.reports.iter().map(|r| property(findings, r)).collect();
    let mut document = json!({
        "format": FORMAT,
        "workflow": system.workflow.name,
        "inputs": inputs,
        "properties": properties,
        "warnings": notes(&system.workflow.warnings),
        "rules": null,
        "unguarded": findings.unguarded(),
        "notes": notes(&outcome.notes),
        "abort": outcome.abort.as_ref().map(|abort| run(findings, abort)),
        "reductions": outcome.reductions,
        "method": method,
        "stats": {
            "places": net.places.len(),
            "transitions": net.transitions.len(),
            "tasks": system.workflow.tasks.len(),
            "nodes": outcome.satisfiable_nodes(),
            "obligations": outcome.tree.len(),
        },
    });
    if let Some(cut) = outcome.cut {
        document["out_of"] = json!(cut.out_of);
    }
    document
}

/// A key with nothing to say is left out.
fn property(findings: &Findings<'_>, report: &Report) -> Map<String, Value> {
    let (tasks, users) = (&findings.system.workflow.tasks, &findings.system.policy.users);
    let mut entry = with_content([
        ("name", json!(findings.name(report))),
        ("verdict", json!(report.verdict)),
        ("reason", json!(report.reason)),
        ("explanation", notes(&report.explanation)),
        ("caveats", notes(&report.caveats)),
        ("dead_tasks", report.dead_tasks.iter().map(|&task| &*tasks[task].name).collect()),
        ("assumes_rules", json!(report.assumes_rules.then_some(true))),
        ("cycle", report.cycle.iter().map(|&task| &*tasks[task].name).collect()),
        ("conflict", notes(&report.conflict)),
        ("repair", report.repair.iter().map(|&given| grant(findings, given)).collect()),
        ("absent", report.absent.iter().map(|&user| &*users[user].name).collect()),
    ]);
    if let Some(certified) = &report.certified {
        entry.insert("certified".into(), certified.is_ok().into());
        entry.extend(certified.as_ref().err().map(|why| ("not_certified".into(), json!(why))));
    }
    // A livelock of the engine's own steps has a cycle too, with no task in it.
    if (report.property, report.verdict) == (Property::LivelockFree, Verdict::Violated) {
        entry.entry("cycle").or_insert(json!([]));
    }
    entry.extend(report.run.iter().flat_map(|proof| run(findings, proof)));
    entry
}

fn rule<'a>(findings: &'a Findings<'_>, rule: &'a Enforcement) -> impl Serialize {
    #[derive(Serialize)]
    struct Rule<'a, Trace> {
        #[serde(flatten)]
        facts: Map<String, Value>,
        users: Vec<&'a str>,
        #[serde(flatten)]
        values: Option<Map<String, Value>>,
        #[serde(skip_serializing_if = "Option::is_none")]
        trace: Option<Trace>,
    }
    let users = rule.users.iter().map(|&user| &*findings.system.policy.users[user].name);
    let facts = with_content([
        ("text", json!(rule.text)),
        ("file", json!(rule.loc.file.label)),
        ("line", json!(rule.loc.line)),
        ("enforcement", json!(rule.need)),
        ("abridged", json!(rule.is_abridged.then_some(true))),
    ]);
    let values = rule.run.as_ref().map(|breach| values(findings, breach));
    let trace = rule.run.as_ref().map(|breach| findings.trace(breach));
    Rule { facts, users: users.collect(), values, trace }
}

fn run(findings: &Findings<'_>, run: &Run) -> Map<String, Value> {
    let mut entry = values(findings, run);
    entry.insert("trace".into(), json!(findings.trace(run)));
    entry
}

fn values(findings: &Findings<'_>, run: &Run) -> Map<String, Value> {
    with_content([
        ("start_tokens", json!(chosen_tokens(findings.system, run))),
        ("start_values", json!(Values::at_start(findings.system, run))),
        ("end_values", json!(Values::at_end(findings.system, run))),
    ])
}

fn with_content<const N: usize>(pairs: [(&str, Value); N]) -> Map<String, Value> {
    let has_content = |value: &Value| match value {
        Value::Null => false,
        Value::Array(items) => !items.is_empty(),
        Value::Object(entries) => !entries.is_empty(),
        _ => true,
    };
    pairs.into_iter().filter(|(_, v)| has_content(v)).map(|(key, v)| (key.into(), v)).collect()
}

fn notes(notes: &[Note]) -> Value {
    let note = |Note { text, loc }: &Note| match loc {
        Some(loc) => json!({"text": text, "file": loc.file.label, "line": loc.line}),
        None => json!({"text": text}),
    };
    notes.iter().map(note).collect()
}

fn grant(findings: &Findings<'_>, grant: Grant) -> Value {
    let policy = &findings.system.policy;
    match grant {
        Grant::Role { user, role } => {
            json!({"user": policy.users[user].name, "role": policy.roles[role].name})
        }
        Grant::Permission { role, permission } => {
            let permission = &policy.permissions[permission];
            let key = if permission.implicit { "task" } else { "permission" };
            json!({"role": policy.roles[role].name, key: permission.name})
        }
    }
}
