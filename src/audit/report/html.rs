//! `report.html`: the findings by rule, by person and by month, on a page that has no script.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use minijinja::value::Serde;
use minijinja::{AutoEscape, Environment};
use serde_json::{Value, json};

use super::{Report, located};
use crate::audit::Charge;
use crate::read::log::Event;
use crate::source::spell_out;

/// The page lists this many findings in all, but always some of each rule.
const MAX_FINDINGS: usize = 2_000;
const MIN_FINDINGS_OF_A_RULE: usize = 20;
const MAX_EVENTS: usize = 12;
const MAX_PEOPLE: usize = 500;
const RULES_OF_A_PERSON: usize = 3;

fn month(event: &Event) -> Option<(i16, i8)> {
    event.time().map(|time| time.day()).map(|day| (day.year(), day.month()))
}

impl Report<'_> {
    pub(super) fn html(&self, json_hash: &str) -> Result<String, minijinja::Error> {
        let (log, remarks) = (self.audit.subject.log, &self.audit.remarks);
        let people = self.people();
        let mut page = json!({
            "name": log.loc.file.label,
            "summary": self.summary(),
            "tone": match (self.audit.findings.is_empty(), remarks.warnings.is_empty()) {
                (false, _) => "violated",
                (true, false) => "inconclusive",
                (true, true) => "holds",
            },
            "warnings": Vec::from_iter(remarks.warnings.iter().map(located)),
            "notes": Vec::from_iter(remarks.notes.iter().map(located)),
            "rules": self.by_rule(),
            "people": people[..people.len().min(MAX_PEOPLE)],
            "more_people": people.len().saturating_sub(MAX_PEOPLE),
            "months": self.months(),
            "inputs": self.inputs,
            "json_hash": json_hash,
            "version": env!("CARGO_PKG_VERSION"),
        });
        spell_out(&mut page);
        page["style"] =
            concat!(include_str!("../../report/html/report.css"), include_str!("audit.css")).into();
        let mut templates = Environment::new();
        templates.set_auto_escape_callback(|_| AutoEscape::Html);
        templates.add_template("page", include_str!("page.html.jinja"))?;
        templates.get_template("page")?.render(Serde(page))
    }

    fn by_rule(&self) -> Vec<Value> {
        let broken = self.rules.values().filter(|rule| !rule.findings.is_empty()).count();
        let shown = (MAX_FINDINGS / broken.max(1)).max(MIN_FINDINGS_OF_A_RULE);
        let mut rules = Vec::from_iter(self.rules.iter().enumerate());
        rules.sort_by_key(|(_, (_, rule))| Reverse(rule.findings.len()));
        let rules = rules.into_iter().map(|(id, (charge, rule))| {
            let findings = rule.findings.iter().take(shown).map(|finding| {
                let mut view = self.view(finding);
                let more = view.events.drain(view.events.len().min(MAX_EVENTS)..).count();
                json!({"case": view.case, "events": view.events, "more": more, "reasons": view.reasons})
            });
            json!({
                "id": id,
                "kind": charge.kind(self.audit.subject),
                "statement": located(&rule.statement),
                "count": rule.findings.len(),
                "findings": Vec::from_iter(findings),
            })
        });
        rules.collect()
    }

    fn people(&self) -> Vec<Value> {
        let mut people: BTreeMap<&str, (BTreeSet<usize>, BTreeMap<Charge, usize>)> =
            BTreeMap::new();
        for finding in &self.audit.findings {
            for name in finding.users(self.audit.subject) {
                let (cases, charges) = people.entry(name).or_default();
                cases.insert(finding.case);
                *charges.entry(finding.charge).or_default() += 1;
            }
        }
        let people = people.into_iter().map(|(name, (cases, charges))| {
            let mut charges = Vec::from_iter(charges);
            charges.sort_by_key(|&(_, count)| Reverse(count));
            let rules = charges.iter().take(RULES_OF_A_PERSON).map(|&(charge, count)| {
                json!({"id": self.rules.range(..charge).count(), "text": self.rules[&charge].statement.text, "count": count})
            });
            json!({
                "name": name,
                "count": charges.iter().map(|charge| charge.1).sum::<usize>(),
                "cases": cases.len(),
                "rules": Vec::from_iter(rules),
                "more": charges.len().saturating_sub(RULES_OF_A_PERSON),
            })
        });
        let mut people: Vec<Value> = people.collect();
        people.sort_by_key(|person| Reverse(person["count"].as_u64()));
        people
    }

    /// A finding counts in the month of its last event.
    fn months(&self) -> Vec<Value> {
        let mut months: BTreeMap<_, (usize, usize)> = BTreeMap::new();
        for event in &self.audit.subject.log.events {
            months.entry(month(event)).or_default().0 += 1;
        }
        for finding in &self.audit.findings {
            months.entry(finding.events.last().and_then(|last| month(last.0))).or_default().1 += 1;
        }
        let most = months.values().map(|counts| counts.1).max().unwrap_or(0).max(1);
        let row = |(month, (events, findings)): (Option<(i16, i8)>, (usize, usize))| {
            let name = month.map_or("no date".into(), |(year, month)| format!("{year}-{month:02}"));
            json!({"name": name, "events": events, "count": findings, "percent": (100 * findings).div_ceil(most)})
        };
        months.into_iter().map(row).collect()
    }
}
