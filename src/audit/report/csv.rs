//! For a spreadsheet: one row a finding, in which no cell can run as a formula.

use std::io::{self, Write};

use csv::Writer;

use super::{EventView, Located, Report};
use crate::source::printable;

const HEADER: [&str; 9] =
    ["case", "kind", "tasks", "users", "rule", "events", "times", "lines", "reasons"];

/// A spreadsheet takes what follows an apostrophe as text. One that expects another separator cuts
/// a cell at each semicolon or comma, so what follows those is made safe too.
fn harmless(text: &str) -> String {
    let (mut cell, mut may_start_cell) = (String::new(), true);
    for c in printable(text.chars()).chars() {
        if may_start_cell && "=+-@＝＋－＠".contains(c) {
            cell.push('\'');
        }
        may_start_cell =
            matches!(c, ';' | ',') || may_start_cell && (c.is_whitespace() || c == '"');
        cell.push(c);
    }
    cell
}

fn joined<T>(items: &[T], show: impl Fn(&T) -> String) -> String {
    items.iter().map(show).collect::<Vec<_>>().join("; ")
}

impl Report<'_> {
    pub(super) fn csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut table = Writer::from_writer(out);
        table.write_record(HEADER)?;
        for finding in self.audit.findings.iter().map(|finding| self.view(finding)) {
            let cells = [
                finding.case,
                finding.kind,
                &finding.tasks.join("; "),
                &finding.users.join("; "),
                &finding.rule.sentence(),
                &joined(&finding.events, EventView::deed),
                &joined(&finding.events, |event| event.time.clone().unwrap_or_default()),
                &joined(&finding.events, |event| event.line.to_string()),
                &joined(&finding.reasons, Located::sentence),
            ];
            // The cause is kept, so that a reader who has gone away is known for one.
            table.write_record(cells.map(harmless)).map_err(|error| match error.into_kind() {
                csv::ErrorKind::Io(cause) => cause,
                other => io::Error::other(format!("{other:?}")),
            })?;
        }
        table.flush()
    }
}
