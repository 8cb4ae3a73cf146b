//! The report for a terminal: the verdicts, then why, then what they rest on.
//!
//! Every line passes through [`Page::line`], so no name can move the cursor or forge a line.

use console::Style;

use super::story::located;
use super::{Findings, count, table};
use crate::diagnose::Need;
use crate::model::{Property, Run};
use crate::property::{Report, Verdict};
use crate::reach::Strategy;
use crate::source::printable;
use crate::words::list;

/// Longer lists of names are cut, with a count of the rest.
const MAX_NAMES: usize = 30;
const MAX_RULES: usize = 10;

pub fn render(findings: &Findings<'_>) -> String {
    let mut page = Page { findings: *findings, text: String::new() };
    page.warnings();
    page.subject();
    page.verdicts();
    findings.outcome.reports.iter().for_each(|report| page.details(report));
    page.rules();
    page.assumptions();
    page.method();
    page.text
}

struct Page<'a> {
    findings: Findings<'a>,
    text: String,
}

impl Page<'_> {
    fn line(&mut self, depth: usize, text: &str) {
        self.text += &format!("{}{}\n", "  ".repeat(depth), printable(text.chars()));
    }

    fn heading(&mut self, text: &str, style: &Style) {
        self.text += &format!("\n{}\n", style.apply_to(printable(text.chars())));
    }

    fn list(&mut self, title: &str, items: impl IntoIterator<Item = String>) {
        for (index, item) in items.into_iter().enumerate() {
            if index == 0 {
                self.line(1, title);
            }
            self.line(2, &format!("- {item}"));
        }
    }

    fn warnings(&mut self) {
        let warnings = &self.findings.system.workflow.warnings;
        for warning in warnings {
            let line = printable(format!("warning: {}", located(warning)).chars());
            self.text += &format!("{}\n", Style::new().yellow().apply_to(line));
        }
        if !warnings.is_empty() {
            self.text.push('\n');
        }
    }

    fn subject(&mut self) {
        let (workflow, policy) = (&self.findings.system.workflow, &self.findings.system.policy);
        let mut sizes = vec![count(workflow.tasks.len(), "task")];
        if self.findings.has_policy() {
            sizes.push(count(policy.users.len(), "user"));
            sizes.push(count(policy.roles.len(), "role"));
            sizes.push(count(policy.constraints.len(), "constraint"));
        } else {
            sizes.push("control flow only".into());
        }
        self.line(0, &format!("{}: {}", workflow.name, sizes.join(", ")));
        self.text.push('\n');
    }

    fn verdicts(&mut self) {
        let findings = self.findings;
        let row = |report: &Report| {
            let mark = match report.caveats.len() {
                _ if report.assumes_rules => " if the rules are enforced",
                0 => "",
                _ => " (see below)",
            };
            let stance = match report.verdict {
                Verdict::Holds => "",
                Verdict::Violated => "wanted: ",
                Verdict::Inconclusive => "not proved: ",
            };
            let meaning = format!("({stance}{})", findings.meaning(report.property));
            vec![findings.name(report).into(), report.verdict.word().to_owned() + mark, meaning]
        };
        let rows: Vec<_> = findings.outcome.reports.iter().map(row).collect();
        for (line, report) in table(&rows).lines().zip(&findings.outcome.reports) {
            self.text += &format!("  {}\n", colour(report.verdict).apply_to(line));
        }
    }

    fn details(&mut self, report: &Report) {
        let findings = self.findings;
        let is_goal = matches!(report.property, Property::Goal(_));
        let shows_run = report.verdict != Verdict::Holds || is_goal || !report.caveats.is_empty();
        let run = report.run.as_ref().filter(|_| shows_run);
        if report.verdict == Verdict::Holds && report.caveats.is_empty() && run.is_none() {
            return;
        }
        let verb = if report.verdict == Verdict::Holds { "" } else { "is " };
        let title = format!("{} {verb}{}", findings.name(report), report.verdict.word());
        self.heading(&title, &colour(report.verdict).bold());
        if report.reason.is_some() {
            self.line(1, &findings.headline(report));
        }
        report.explanation.iter().for_each(|note| self.line(1, &located(note)));
        run.iter().for_each(|run| self.run(run));
        let (tasks, users) = (&findings.system.workflow.tasks, &findings.system.policy.users);
        self.names(
            "Tasks that never happen",
            report.dead_tasks.iter().map(|&t| &*tasks[t].name),
            report,
        );
        self.names("Away", report.absent.iter().map(|&user| &*users[user].name), report);
        self.list(
            "These rules conflict, and each is needed for that:",
            report.conflict.iter().map(located),
        );
        let title = match report.property {
            Property::Completable => "A smallest repair:",
            _ => "A repair, which breaks nothing that holds:",
        };
        self.list(title, report.repair.iter().map(|&grant| findings.grant(grant)));
        self.list("Bear in mind:", report.caveats.iter().map(located));
    }

    /// Lists `names`, unless the explanation has given them all.
    fn names<'n>(&mut self, title: &str, names: impl Iterator<Item = &'n str>, report: &Report) {
        let names: Vec<&str> = names.collect();
        let is_told = |name: &&str| {
            let forms = [',', ' ', '.'].map(|end| format!(" {name}{end}"));
            report.explanation.iter().any(|note| forms.iter().any(|it| note.text.contains(it)))
        };
        if !names.iter().all(is_told) {
            self.line(1, &format!("{title}: {}", names.join(", ")));
        }
    }

    fn run(&mut self, run: &Run) {
        let trace = self.findings.trace(run);
        self.line(1, if trace.is_empty() { "The run has no task." } else { "The run:" });
        self.findings.outset(run).iter().for_each(|fact| self.line(2, fact));
        let digits = trace.len().to_string().len();
        for (number, step) in (1..).zip(&trace) {
            self.line(2, &format!("{number:>digits$}. {step}"));
        }
        self.findings.sequel(run).iter().for_each(|fact| self.line(2, fact));
    }

    fn rules(&mut self) {
        let Findings { system, outcome, .. } = self.findings;
        let with = |need| outcome.rules.iter().filter(move |rule| rule.need == need);
        for (need, title) in [
            (
                Need::Needed,
                "Rules that the engine must enforce (every verdict assumes that it does)",
            ),
            (Need::Unknown, "Rules that the engine may have to enforce"),
            (Need::NotNeeded, "Rules that the roles and the workflow already keep"),
        ] {
            let total = with(need).count();
            if total > 0 {
                self.heading(title, &Style::new().bold());
            }
            for rule in with(need).take(MAX_RULES) {
                let users = list(rule.users.iter().map(|&user| &system.policy.users[user].name));
                let who = if rule.users.is_empty() {
                    String::new()
                } else {
                    format!(" Else {users} could break it.")
                };
                self.line(1, &format!("- {}{who} ({})", rule.text, rule.loc));
            }
            if total > MAX_RULES {
                self.line(1, &format!("and {} more, which --format json lists", total - MAX_RULES));
            }
        }
    }

    fn assumptions(&mut self) {
        let outcome = self.findings.outcome;
        let unguarded = self.findings.unguarded();
        if self.findings.has_policy() && !unguarded.is_empty() {
            self.heading("Unguarded tasks (no permission names them)", &Style::new().bold());
            let mut names = unguarded[..unguarded.len().min(MAX_NAMES)].join(", ");
            if unguarded.len() > MAX_NAMES {
                let rest = unguarded.len() - MAX_NAMES;
                names += &format!(" and {rest} more, which --format json lists");
            }
            self.line(1, &names);
        }
        if !outcome.notes.is_empty() {
            self.heading("Notes", &Style::new().bold());
            outcome.notes.iter().for_each(|note| self.line(1, &format!("- {}", located(note))));
        }
        if let Some(run) = &outcome.abort {
            self.heading("A run that aborts", &Style::new().bold());
            self.run(run);
        }
    }

    fn method(&mut self) {
        let Findings { system, outcome, method, .. } = self.findings;
        let net = &system.workflow.net;
        let search = if method.search == Strategy::Full { "full" } else { "pruned" };
        self.text.push('\n');
        let work = format!(
            "{}, {}, {} in the {search} tree. {} answered {}{}.",
            count(net.places.len(), "place"),
            count(net.transitions.len(), "transition"),
            count(outcome.satisfiable_nodes(), "node"),
            method.solver,
            count(outcome.tree.len(), "obligation"),
            logics(&method.logics),
        );
        self.line(0, &work);
        self.line(0, &method.why);
        let asked: Vec<_> = outcome
            .reports
            .iter()
            .filter(|it| it.certified.is_some() && it.verdict != Verdict::Inconclusive)
            .collect();
        if !asked.is_empty() {
            let certified = asked.iter().filter(|it| it.certified == Some(Ok(()))).count();
            self.line(
                0,
                &format!(
                    "The kernel has certified {certified} of {}.",
                    count(asked.len(), "verdict")
                ),
            );
        }
        for report in asked {
            if let Some(Err(why)) = &report.certified {
                self.line(1, &format!("{} is not certified: {why}", self.findings.name(report)));
            }
        }
        let reductions: Vec<&str> = outcome.reductions.iter().map(|it| &*it.name).collect();
        if !reductions.is_empty() {
            self.line(0, &format!("Reductions: {}.", reductions.join(", ")));
        }
    }
}

fn logics(names: &[String]) -> String {
    match names {
        [] => String::new(),
        [name] => format!(" in the logic {name}"),
        _ => format!(" in the logics {}", names.join(", ")),
    }
}

/// It applies only if standard output is a terminal and `NO_COLOR` is not set.
fn colour(verdict: Verdict) -> Style {
    match verdict {
        Verdict::Holds => Style::new().green(),
        Verdict::Violated => Style::new().red(),
        Verdict::Inconclusive => Style::new().yellow(),
    }
}
