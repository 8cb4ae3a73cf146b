//! Runs the binary in each of its ways, and reads its JSON.

use std::path::Path;
use std::process::Output;
use std::time::Duration;

use serde::Deserialize;

use crate::case::{Case, Files, Start};
use crate::common::BINARY;

/// Only ends a run that hangs.
const PATIENCE: Duration = Duration::from_secs(300);
const EXPORT: &str = "exported.pnml";
pub const REFUSED: &str = "refused";
pub const MOST_NODES: usize = 2_500;

/// Yices comes up most often since it is the cheapest to start.
const SOLVERS: [(&str, &str); 11] = [
    ("yices", "ground"),
    ("z3", "quantified"),
    ("yices", "ground"),
    ("yices", "auto"),
    ("cvc5", "quantified"),
    ("yices", "ground"),
    ("z3", "ground"),
    ("yices", "ground"),
    ("yices", "auto"),
    ("cvc5", "ground"),
    ("yices", "ground"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Search {
    LookAhead,
    Exploration,
    Full,
}

#[derive(Clone, Copy)]
pub struct Way {
    pub search: Search,
    pub solver: (&'static str, &'static str),
    pub reduce: &'static str,
    pub jobs: usize,
    /// Whether to check what `net --to pnml` makes of the workflow.
    pub exported: bool,
}

impl Way {
    /// Each search, the default one twice; the rest goes round with `turn`.
    pub fn rota(turn: u64) -> [Self; 4] {
        let way = |offset: u64, search, reduce| {
            let solver = SOLVERS[((turn % 11 + 3 * offset) % 11) as usize];
            Self { search, solver, reduce, jobs: 1, exported: false }
        };
        [
            way(0, Search::LookAhead, "always"),
            Self {
                exported: turn % 5 == 4,
                ..way(1, Search::LookAhead, if turn.is_multiple_of(2) { "auto" } else { "never" })
            },
            way(2, Search::Exploration, if turn.is_multiple_of(2) { "always" } else { "never" }),
            way(3, Search::Full, "auto"),
        ]
    }

    /// A policy's `instances` and `wiring` are for BPEL files alone.
    pub fn exports(&self, case: &Case) -> bool {
        self.exported && !case.self_contained && case.workflow.files.len() == 1
    }

    pub fn command(&self, case: &Case) -> Vec<String> {
        let mut arguments = case.arguments();
        if self.exports(case) {
            arguments[0] = EXPORT.into();
        }
        let Self { search, solver: (solver, encoding), reduce, jobs, .. } = self;
        let search = match search {
            Search::LookAhead => "--search=pruned",
            Search::Exploration => "--no-look-ahead",
            Search::Full => "--search=full",
        };
        let flags = format!(
            "{search} --reduce={reduce} --solver={solver} --encoding={encoding} --jobs={jobs} \
             --max-nodes={MOST_NODES} --format=json --certify"
        );
        let words = ["check"].into_iter().chain(arguments.iter().map(String::as_str));
        words.chain(flags.split(' ')).map(String::from).collect()
    }
}

#[derive(Deserialize)]
pub struct Report {
    pub properties: Vec<Property>,
    pub rules: Vec<Rule>,
    pub unguarded: Vec<String>,
    pub abort: Option<Run>,
    pub reductions: Vec<Reduction>,
    #[serde(skip)]
    pub text: String,
}

#[derive(Deserialize)]
pub struct Rule {
    pub text: String,
    pub enforcement: String,
    #[serde(flatten)]
    pub run: Option<Run>,
}

#[derive(Deserialize)]
pub struct Reduction {
    pub name: String,
}

#[derive(Deserialize)]
pub struct Property {
    pub name: String,
    pub verdict: Verdict,
    pub reason: Option<String>,
    pub not_certified: Option<String>,
    #[serde(flatten)]
    pub run: Option<Run>,
    #[serde(default)]
    pub dead_tasks: Vec<String>,
    #[serde(default)]
    pub conflict: Vec<Note>,
    #[serde(default)]
    pub repair: Vec<Grant>,
    #[serde(default)]
    pub absent: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Holds,
    Violated,
    Inconclusive,
}

#[derive(Deserialize)]
pub struct Run {
    pub trace: Vec<Step>,
    #[serde(default)]
    pub start_tokens: Start,
}

#[derive(Deserialize)]
pub struct Step {
    pub task: String,
    pub user: Option<String>,
    pub role: Option<String>,
    pub on_behalf_of: Option<String>,
    #[serde(default)]
    pub values: serde_json::Map<String, serde_json::Value>,
}

#[derive(Deserialize)]
pub struct Note {
    pub text: String,
    pub file: Option<String>,
    pub line: Option<usize>,
}

#[derive(Debug, Deserialize)]
pub struct Grant {
    pub role: String,
    pub user: Option<String>,
    pub permission: Option<String>,
    pub task: Option<String>,
}

pub fn write(folder: &Path, files: &Files) {
    std::fs::create_dir_all(folder).unwrap();
    files.iter().for_each(|(name, text)| std::fs::write(folder.join(name), text).unwrap());
}

pub fn export(folder: &Path, case: &Case) {
    let command = ["net", &case.workflow.files[0].0, "--to=pnml"].map(String::from);
    std::fs::write(folder.join(EXPORT), run(folder, &command).stdout).unwrap();
}

/// The binary under test, with `folder` as its current one.
pub fn command(folder: &Path) -> assert_cmd::Command {
    let binary = std::env::var_os("DUTYPROOF_BINARY").unwrap_or(BINARY.into());
    let mut tool = assert_cmd::Command::new(binary);
    tool.current_dir(folder).timeout(PATIENCE);
    tool
}

fn run(folder: &Path, arguments: &[String]) -> Output {
    command(folder).args(arguments).output().unwrap()
}

/// Fails unless there is a report, with the exit code that goes with its verdicts.
pub fn check(folder: &Path, case: &Case, way: Way) -> Result<Report, String> {
    if way.exports(case) {
        export(folder, case);
    }
    let output = run(folder, &way.command(case));
    let text = String::from_utf8(output.stdout).unwrap();
    let stderr = String::from_utf8_lossy(&output.stderr);
    if output.status.code() == Some(2) {
        return Err(format!("{REFUSED}: {stderr}"));
    }
    let report: Report = serde_json::from_str(&text).map_err(|error| {
        format!("no report ({}): {}\n{error}", output.status, stderr.trim_end())
    })?;
    let has = |verdict| {
        let counts = |it: &&Property| it.name != "livelock-free" || verdict == Verdict::Violated;
        report.properties.iter().filter(counts).any(|property| property.verdict == verdict)
    };
    let code = if has(Verdict::Violated) { 1 } else { 3 * i32::from(has(Verdict::Inconclusive)) };
    if output.status.code() != Some(code) {
        return Err(format!("wrong exit code: {}, not {code}", output.status));
    }
    Ok(Report { text, ..report })
}
