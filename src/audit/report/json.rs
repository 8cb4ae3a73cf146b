//! For programs. Each entry of a list has a line of its own, and is written as soon as it is made.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::json;

use super::{Report, located};

const FORMAT: u32 = 1;

fn list(
    out: &mut dyn Write,
    key: &str,
    entries: impl IntoIterator<Item = impl Serialize>,
) -> io::Result<()> {
    write!(out, ",\n  \"{key}\": [")?;
    let mut is_empty = true;
    for entry in entries {
        write!(out, "{}\n    {}", if is_empty { "" } else { "," }, serde_json::to_string(&entry)?)?;
        is_empty = false;
    }
    write!(out, "{}]", if is_empty { "" } else { "\n  " })
}

impl Report<'_> {
    pub(super) fn json(&self, out: &mut dyn Write) -> io::Result<()> {
        let (subject, remarks) = (self.audit.subject, &self.audit.remarks);
        let (cases, events) = (subject.log.cases.len(), subject.log.event_count);
        write!(out, "{{\n  \"format\": {FORMAT},\n  \"cases\": {cases},\n  \"events\": {events}")?;
        list(out, "inputs", &self.inputs)?;
        list(out, "warnings", remarks.warnings.iter().map(located))?;
        list(out, "notes", remarks.notes.iter().map(located))?;
        write!(out, ",\n  \"unmatched\": {}", serde_json::to_string(&remarks.unmatched)?)?;
        let undecided = remarks.doubts.iter().flat_map(|(reason, cases)| {
            cases
                .iter()
                .map(move |&case| json!({"case": *subject.log.cases[case], "reason": reason}))
        });
        list(out, "undecided", undecided)?;
        let rules = self.rules.iter().map(|(charge, rule)| {
            let it = located(&rule.statement);
            json!({"kind": charge.kind(subject), "text": it.text, "file": it.file, "line": it.line, "findings": rule.findings.len()})
        });
        list(out, "rules", rules)?;
        list(out, "findings", self.audit.findings.iter().map(|finding| self.view(finding)))?;
        writeln!(out, "\n}}")
    }
}
