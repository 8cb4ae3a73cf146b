//! For a terminal: the warnings, the first findings of each rule, the notes, and a summary.

use std::io::{self, Write};

use super::{Report, located};
use crate::audit::Charge;
use crate::source::printable;
use crate::words::count;

const FINDINGS_OF_A_RULE: usize = 10;
const EVENTS_OF_A_FINDING: usize = 6;

impl Report<'_> {
    pub(super) fn text(&self, out: &mut dyn Write) -> io::Result<()> {
        let remarks = &self.audit.remarks;
        let mut blocks = vec![Vec::from_iter(
            remarks.warnings.iter().map(|it| format!("warning: {}", located(it).sentence())),
        )];
        for (charge, rule) in self.rules.iter().filter(|(_, rule)| !rule.findings.is_empty()) {
            let (kind, cases) =
                (charge.kind(self.audit.subject), count(rule.findings.len(), "case"));
            let statement = located(&rule.statement).sentence();
            let lead = if matches!(charge, Charge::Constraint(_) | Charge::Goal(_)) {
                String::new()
            } else {
                format!("{kind}: ")
            };
            let mut lines = vec![format!("{lead}{statement}: broken in {cases}")];
            for finding in
                rule.findings.iter().take(FINDINGS_OF_A_RULE).map(|finding| self.view(finding))
            {
                lines.push(format!("  case {}", finding.case));
                for event in finding.events.iter().take(EVENTS_OF_A_FINDING) {
                    let time =
                        event.time.as_ref().map(|time| format!("{time}, ")).unwrap_or_default();
                    lines.push(format!("    {} ({time}line {})", event.deed(), event.line));
                }
                let more = finding.events.len().saturating_sub(EVENTS_OF_A_FINDING);
                lines.extend((more > 0).then(|| format!("    and {}", count(more, "more event"))));
                lines.extend(
                    finding
                        .reasons
                        .iter()
                        .map(|reason| format!("    because: {}", reason.sentence())),
                );
            }
            let more = rule.findings.len().saturating_sub(FINDINGS_OF_A_RULE);
            lines
                .extend((more > 0).then(|| {
                    format!("  and {}; --format csv lists all", count(more, "more case"))
                }));
            blocks.push(lines);
        }
        blocks.push(
            remarks.notes.iter().map(|it| format!("note: {}", located(it).sentence())).collect(),
        );
        for block in blocks.iter().filter(|block| !block.is_empty()) {
            block.iter().try_for_each(|line| writeln!(out, "{}", printable(line.chars())))?;
            writeln!(out)?;
        }
        writeln!(out, "{}", self.summary())
    }
}
