//! What users see of an audit. The formats share one view of each finding, made as it is written.

mod csv;
mod html;
mod json;
mod text;

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use serde::Serialize;

use super::{Audit, Charge, Finding};
use crate::model::Note;
use crate::source::{Sources, sha256};
use crate::words::count;

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Format {
    Text,
    Json,
    Csv,
}

pub struct Report<'a> {
    audit: &'a Audit<'a>,
    inputs: Vec<Input<'a>>,
    /// Every constraint and goal, and every other rule that was broken.
    rules: BTreeMap<Charge, Rule<'a>>,
}

struct Rule<'a> {
    statement: Note,
    findings: Vec<&'a Finding<'a>>,
}

#[derive(Serialize)]
struct Input<'a> {
    file: &'a str,
    sha256: String,
}

#[derive(Serialize)]
struct Located<'a> {
    text: &'a str,
    file: Option<&'a str>,
    line: Option<usize>,
}

#[derive(Serialize)]
struct FindingView<'a> {
    case: &'a str,
    kind: &'static str,
    tasks: Vec<&'a str>,
    users: Vec<&'a str>,
    rule: Located<'a>,
    events: Vec<EventView<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    reasons: Vec<Located<'a>>,
}

#[derive(Serialize)]
struct EventView<'a> {
    task: &'a str,
    user: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    on_behalf_of: Option<&'a str>,
    time: Option<String>,
    line: usize,
}

fn located(note: &Note) -> Located<'_> {
    let (file, line) = note.loc.as_ref().map(|loc| (&*loc.file.label, loc.line)).unzip();
    Located { text: &note.text, file, line }
}

impl Located<'_> {
    /// Such as `separate [a, b] (policy.yaml:9)`.
    fn sentence(&self) -> String {
        let place = self.file.zip(self.line).map(|(file, line)| format!(" ({file}:{line})"));
        format!("{}{}", self.text, place.unwrap_or_default())
    }
}

impl EventView<'_> {
    /// Such as `approve by tom for mia`.
    fn deed(&self) -> String {
        let delegator = self.on_behalf_of.map(|user| format!(" for {user}")).unwrap_or_default();
        format!("{} by {}{delegator}", self.task, self.user.unwrap_or("nobody named"))
    }
}

impl<'a> Report<'a> {
    /// `sources` are the inputs besides the log.
    pub fn new(audit: &'a Audit<'a>, sources: &'a Sources) -> Self {
        let (log, policy) = (audit.subject.log, &audit.subject.system.policy);
        let mut inputs = vec![Input { file: &log.loc.file.label, sha256: log.sha256.clone() }];
        inputs.extend(
            sources
                .files()
                .iter()
                .map(|it| Input { file: &it.name.label, sha256: sha256(&it.bytes) }),
        );
        let rule =
            |charge: Charge| Rule { statement: charge.rule(audit.subject), findings: Vec::new() };
        let stated = (0..policy.constraints.len())
            .map(Charge::Constraint)
            .chain((0..policy.goals.len()).map(Charge::Goal));
        let mut rules: BTreeMap<_, _> = stated.map(|charge| (charge, rule(charge))).collect();
        for finding in &audit.findings {
            rules
                .entry(finding.charge)
                .or_insert_with(|| rule(finding.charge))
                .findings
                .push(finding);
        }
        Self { audit, inputs, rules }
    }

    pub fn write(&self, format: Format, out: &mut dyn Write) -> io::Result<()> {
        match format {
            Format::Text => self.text(out),
            Format::Json => self.json(out),
            Format::Csv => self.csv(out),
        }
    }

    /// Hands `save` each file of the folder for `--out`, and returns the folder's digest.
    pub fn save(&self, save: impl Fn(&str, &[u8]) -> io::Result<()>) -> io::Result<String> {
        let mut sums = String::new();
        let mut add = |file: &str, bytes: &[u8]| {
            let hash = sha256(bytes);
            sums += &format!("{hash}  {file}\n");
            save(file, bytes).map(|()| hash)
        };
        let written = |format| {
            let mut bytes = Vec::new();
            self.write(format, &mut bytes).map(|()| bytes)
        };
        add("findings.csv", &written(Format::Csv)?)?;
        let json_hash = add("report.json", &written(Format::Json)?)?;
        add("report.html", self.html(&json_hash).map_err(io::Error::other)?.as_bytes())?;
        save("SHA256SUMS", sums.as_bytes())?;
        Ok(sha256(sums.as_bytes()))
    }

    fn view(&self, finding: &'a Finding<'a>) -> FindingView<'_> {
        let subject = self.audit.subject;
        let events = finding.events.iter().map(|&(event, delegator)| EventView {
            task: match subject.tasks[event.activity()][..] {
                [task] => subject.task_name(task),
                _ => &subject.log.activities[event.activity()].name,
            },
            user: event.person().map(|person| subject.user_name(subject.users[person])),
            on_behalf_of: delegator.map(|user| subject.user_name(user)),
            time: event.time().map(|time| time.to_string()),
            line: event.line(),
        });
        FindingView {
            case: &subject.log.cases[finding.case],
            kind: finding.charge.kind(subject),
            tasks: finding.tasks.iter().map(|&task| subject.task_name(task)).collect(),
            users: finding.users(subject),
            rule: located(&self.rules[&finding.charge].statement),
            events: events.collect(),
            reasons: finding.reasons.iter().map(located).collect(),
        }
    }

    fn summary(&self) -> String {
        let Audit { subject, findings, remarks } = self.audit;
        let all = format!(
            "{} with {}",
            count(subject.log.cases.len(), "case"),
            count(subject.log.event_count, "event")
        );
        let cases = findings.chunk_by(|one, other| one.case == other.case).count();
        let found = match findings.len() {
            0 => format!("No findings in {all}."),
            number => format!("{} in {cases} of {all}.", count(number, "finding")),
        };
        match BTreeSet::from_iter(remarks.doubts.values().flatten()).len() {
            0 => found,
            open => format!("{found} {} not fully judged.", count(open, "case")),
        }
    }
}
