//! What a check found.

use std::fmt;

use crate::model::Note;
use crate::property;
use crate::report::{Findings, json, located};

/// The answer to one property or goal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// It was proved.
    Holds,
    /// It was refuted.
    Violated,
    /// Neither. The JSON report gives the reason.
    Inconclusive,
}

/// A place where an input is probably not what its author meant. It displays with file and line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning(Note);

impl Warning {
    /// What is doubtful.
    pub fn text(&self) -> &str {
        &self.0.text
    }

    /// The file's name without its folder, and the line from 1, if it is about one place.
    pub fn place(&self) -> Option<(&str, usize)> {
        self.0.loc.as_ref().map(|loc| (loc.file.label.as_str(), loc.line))
    }

    pub(super) fn of(note: &Note) -> Self {
        Self(note.clone())
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&located(&self.0))
    }
}

/// The result of [`Model::check`](crate::Model::check).
#[derive(Clone, Debug)]
pub struct Report {
    verdicts: Vec<(String, Verdict)>,
    warnings: Vec<Warning>,
    json: String,
}

impl Report {
    /// The name and verdict of each property and goal that was checked.
    pub fn verdicts(&self) -> impl Iterator<Item = (&str, Verdict)> {
        self.verdicts.iter().map(|(name, verdict)| (name.as_str(), *verdict))
    }

    /// The verdict on this property or goal, or `None` if it was not checked.
    pub fn verdict(&self, name: &str) -> Option<Verdict> {
        self.verdicts().find(|(known, _)| *known == name).map(|(_, verdict)| verdict)
    }

    /// Why a verdict may mislead.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// All of it, with traces, explanations and repairs, as `check --format json` prints it.
    pub fn json(&self) -> &str {
        &self.json
    }

    pub(super) fn of(findings: &Findings<'_>) -> Self {
        let verdict = |report: &property::Report| match report.verdict {
            property::Verdict::Holds => Verdict::Holds,
            property::Verdict::Violated => Verdict::Violated,
            property::Verdict::Inconclusive => Verdict::Inconclusive,
        };
        let reports = findings.outcome.reports.iter();
        Self {
            verdicts: reports.map(|it| (findings.name(it).to_owned(), verdict(it))).collect(),
            warnings: findings.system.workflow.warnings.iter().map(Warning::of).collect(),
            json: json::render(findings, None),
        }
    }
}
