//! One property's result as sentences, for the formats that build servers show.

use super::Findings;
use super::trace::{Values, chosen_tokens};
use crate::model::{Note, Run};
use crate::property::Report;

/// The text of `note`, with its file and line unless it gives them itself.
pub fn located(note: &Note) -> String {
    match note.loc.as_ref().map(ToString::to_string) {
        Some(place) if !note.text.contains(&place) => format!("{} ({place})", note.text),
        _ => note.text.clone(),
    }
}

impl Findings<'_> {
    /// The one sentence that says most.
    pub fn headline(&self, report: &Report) -> String {
        match (&report.reason, report.explanation.first()) {
            (Some(reason), _) => format!("Not decided: {reason}."),
            (None, Some(note)) => note.text.clone(),
            (None, None) => format!("{}: {}.", self.name(report), report.verdict.word()),
        }
    }

    /// All that there is to say, a line each.
    pub fn story(&self, report: &Report) -> Vec<String> {
        let mut lines = Vec::from_iter(report.reason.as_ref().map(|_| self.headline(report)));
        lines.extend(report.explanation.iter().map(located));
        if let Some(run) = &report.run {
            let steps = (1..).zip(self.trace(run)).map(|(n, step)| format!("{n}. {step}"));
            lines.extend(self.outset(run).into_iter().chain(steps).chain(self.sequel(run)));
        }
        lines.extend(report.conflict.iter().map(|rule| format!("In conflict: {}", located(rule))));
        lines.extend(report.repair.iter().map(|&grant| format!("Repair: {}", self.grant(grant))));
        lines.extend(report.caveats.iter().map(|note| format!("Bear in mind: {}", located(note))));
        lines
    }

    /// What `run` starts from, where there was a choice.
    pub fn outset(&self, run: &Run) -> Vec<String> {
        let tokens = chosen_tokens(self.system, run).into_iter();
        let tokens = tokens.map(|(place, tokens)| format!("tokens in {place}: {tokens}"));
        let values = Some(Values::at_start(self.system, run)).filter(|values| !values.is_empty());
        let facts = tokens.chain(values.map(|values| values.to_string()));
        facts.map(|fact| format!("at the start, {fact}")).collect()
    }

    /// What the engine sets after the last task of `run`.
    pub fn sequel(&self, run: &Run) -> Option<String> {
        let values = Values::at_end(self.system, run);
        (!values.is_empty()).then(|| format!("then, {values}"))
    }

    /// Whether anything but the control flow was checked.
    pub fn has_policy(&self) -> bool {
        let policy = &self.system.policy;
        !(policy.users.is_empty() && policy.roles.is_empty() && policy.permissions.is_empty())
    }
}
