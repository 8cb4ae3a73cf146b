//! JUnit XML, in the schema `junit-10.xsd` of the Jenkins xUnit plug-in: a test case a property.
//!
//! An inconclusive property is an error and not a skipped test, which servers would count as passed.

use super::Findings;
use super::story::located;
use crate::property::{Report, Verdict};
use crate::source::printable;

pub fn render(findings: &Findings<'_>) -> String {
    let Findings { system, outcome, method, .. } = findings;
    let tally = |verdict| outcome.reports.iter().filter(|it| it.verdict == verdict).count();
    let totals = format!(
        r#"tests="{}" failures="{}" errors="{}""#,
        outcome.reports.len(),
        tally(Verdict::Violated),
        tally(Verdict::Inconclusive),
    );
    let suite = escaped(&system.workflow.name);
    let mut lines = vec![
        r#"<?xml version="1.0" encoding="UTF-8"?>"#.to_owned(),
        format!(r#"<testsuites name="dutyproof" {totals}>"#),
        format!(r#"  <testsuite name="{suite}" {totals} skipped="0">"#),
        "    <properties>".into(),
    ];
    let encoding = method.encoding.to_string();
    let facts =
        [("version", &method.tool_version), ("solver", &method.solver), ("encoding", &encoding)];
    lines.extend(facts.map(|(name, value)| {
        format!(r#"      <property name="{name}" value="{}"/>"#, escaped(value))
    }));
    lines.push("    </properties>".into());
    for report in &outcome.reports {
        let name = escaped(findings.name(report));
        lines.push(format!(r#"    <testcase classname="{suite}" name="{name}">"#));
        lines.push(format!("      {}", result(findings, report)));
        lines.push("    </testcase>".into());
    }
    let unguarded = findings.unguarded().into_iter().filter(|_| findings.has_policy());
    let unguarded = unguarded.map(|task| format!("Unguarded task: {task}"));
    let remarks = block(unguarded.chain(outcome.notes.iter().map(located)));
    lines.push(format!("    <system-out>{remarks}</system-out>"));
    if !system.workflow.warnings.is_empty() {
        let warning = |note| format!("Warning: {}", located(note));
        let warnings = block(system.workflow.warnings.iter().map(warning));
        lines.push(format!("    <system-err>{warnings}</system-err>"));
    }
    lines.extend(["  </testsuite>".into(), "</testsuites>\n".into()]);
    lines.join("\n")
}

fn result(findings: &Findings<'_>, report: &Report) -> String {
    let story = block(findings.story(report));
    let element = match report.verdict {
        Verdict::Holds => return format!("<system-out>{story}</system-out>"),
        Verdict::Violated => "failure",
        Verdict::Inconclusive => "error",
    };
    let (kind, message) = (report.verdict.word(), escaped(&findings.headline(report)));
    format!(r#"<{element} type="{kind}" message="{message}">{story}</{element}>"#)
}

fn block(lines: impl IntoIterator<Item = String>) -> String {
    lines.into_iter().map(|line| escaped(&line)).collect::<Vec<_>>().join("\n")
}

/// XML cannot carry most control characters, nor U+FFFE and U+FFFF, even as references.
fn escaped(text: &str) -> String {
    let text = printable(text.chars()).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    quick_xml::escape::escape(text).into_owned()
}
