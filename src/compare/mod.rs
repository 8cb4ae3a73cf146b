//! Solvers side by side. Within a row every solver gets the same bytes and a process of its own.

mod export;
mod plot;
mod tables;

use std::collections::BTreeMap;
use std::time::Duration;

pub use self::export::export;
pub use self::plot::{SVG_START, svg};
pub use self::tables::{csv, json, text};
use crate::evidence::{self, Entry, Fault, Folder, Manifest};
use crate::reach::Status;
use crate::smt::{Encoding, Failure, Obligation, Pool, Reply};

/// How many scripts are in memory at once.
const CHUNK: usize = 64;

pub struct Comparison {
    pub entrants: Vec<Entrant>,
    pub rows: Vec<Row>,
    pub notes: Vec<String>,
}

pub struct Entrant {
    pub name: String,
    pub version: Option<String>,
    reads_quantifiers: bool,
}

pub struct Row {
    /// The archived obligation, also where the row is about its twin.
    pub file: String,
    pub encoding: Encoding,
    pub is_twin: bool,
    pub recorded: Status,
    /// For each entrant; `None` if it cannot read the script.
    pub attempts: Vec<Option<Attempt>>,
}

pub enum Attempt {
    Answered(Status, Duration),
    TimedOut(Duration),
    Failed(String),
}

impl Attempt {
    fn new(result: Result<Reply, Failure>) -> Self {
        match result {
            Ok(reply) if reply.timed_out() => Self::TimedOut(reply.elapsed),
            Ok(reply) => Self::Answered(Status::of(&reply.answer), reply.elapsed),
            Err(failure) => Self::Failed(failure.message),
        }
    }

    fn word(&self) -> &'static str {
        match self {
            Self::Answered(status, _) => status.word(),
            Self::TimedOut(_) => "timeout",
            Self::Failed(_) => "error",
        }
    }

    fn seconds(&self) -> Option<f64> {
        match self {
            Self::Answered(_, time) | Self::TimedOut(time) => Some(time.as_micros() as f64 / 1e6),
            Self::Failed(_) => None,
        }
    }

    fn decision(&self) -> Option<Status> {
        match self {
            Self::Answered(status, _) => Some(*status).filter(|&it| it != Status::Unknown),
            Self::TimedOut(_) | Self::Failed(_) => None,
        }
    }
}

impl Row {
    fn label(&self) -> String {
        format!("{}{}", self.file, if self.is_twin { " (ground twin)" } else { "" })
    }

    fn decisions(&self) -> impl Iterator<Item = Status> {
        self.attempts.iter().flatten().filter_map(Attempt::decision)
    }
}

impl Comparison {
    /// Runs each of `pools` on the obligations of `folder`.
    pub fn run(folder: &Folder, manifest: &Manifest, pools: &mut [Pool]) -> Result<Self, Fault> {
        let entrant = |pool: &Pool| Entrant {
            name: pool.solver().name.clone(),
            version: pool.solver().version(),
            reads_quantifiers: pool.reads_quantifiers(),
        };
        let entrants = pools.iter().map(entrant).collect();
        let mut comparison = Self { entrants, rows: Vec::new(), notes: Vec::new() };
        let mut twins = comparison.twins(folder, manifest);
        for entries in manifest.obligations.chunks(CHUNK) {
            let mut scripts = Vec::new();
            for entry in entries {
                scripts.push((entry, entry.load(folder)?, false));
                scripts.extend(twins.remove(&entry.file).map(|twin| (entry, twin, true)));
            }
            comparison.add_rows(&scripts, pools);
        }
        Ok(comparison)
    }

    fn twins(&mut self, folder: &Folder, manifest: &Manifest) -> BTreeMap<String, Obligation> {
        let unable = self.entrants.iter().filter(|entrant| !entrant.reads_quantifiers);
        let unable = unable.map(|entrant| &*entrant.name).collect::<Vec<_>>().join(" and ");
        let is_ground = |entry: &Entry| entry.encoding == Encoding::Ground;
        if unable.is_empty() || manifest.obligations.iter().all(is_ground) {
            return BTreeMap::new();
        }
        let twins = evidence::twins(folder, manifest);
        let remedy = match &twins {
            Ok(_) => "so every solver also got the ground twin of each".into(),
            Err(why) => format!("and this release cannot write their ground twins ({why})"),
        };
        self.notes.push(format!("{unable} cannot read the quantified files, {remedy}."));
        twins.unwrap_or_default()
    }

    fn add_rows(&mut self, scripts: &[(&Entry, Obligation, bool)], pools: &mut [Pool]) {
        let mut rows: Vec<Row> = (scripts.iter())
            .map(|(entry, script, is_twin)| Row {
                file: entry.file.clone(),
                encoding: script.encoding,
                is_twin: *is_twin,
                recorded: entry.status,
                attempts: Vec::new(),
            })
            .collect();
        for (entrant, pool) in self.entrants.iter().zip(pools) {
            let reads = |encoding| entrant.reads_quantifiers || encoding == Encoding::Ground;
            let batch = scripts.iter().map(|(_, script, _)| script).filter(|it| reads(it.encoding));
            let mut results = pool.ask_each(&batch.collect::<Vec<_>>()).into_iter();
            for row in &mut rows {
                let result = reads(row.encoding).then(|| results.next()).flatten();
                row.attempts.push(result.map(Attempt::new));
            }
        }
        self.rows.extend(rows);
    }

    /// For each archived obligation, its row and that of its twin.
    fn questions(&self) -> impl Iterator<Item = &[Row]> {
        self.rows.chunk_by(|_, next| next.is_twin)
    }

    /// The questions to which both `sat` and `unsat` were said, now or in the check.
    pub fn disagreements(&self) -> impl Iterator<Item = &[Row]> {
        self.questions().filter(|rows| is_disputed(rows))
    }

    pub fn failures(&self) -> impl Iterator<Item = &str> {
        let attempts = self.rows.iter().flat_map(|row| row.attempts.iter().flatten());
        attempts.filter_map(|attempt| match attempt {
            Attempt::Failed(message) => Some(message.as_str()),
            _ => None,
        })
    }

    /// Whether there is a question that no solver decided.
    pub fn has_undecided(&self) -> bool {
        self.questions().any(|rows| rows.iter().flat_map(Row::decisions).next().is_none())
    }

    /// For each entrant, the sorted times in which it decided the rows that all were given.
    fn cactus(&self) -> Vec<Vec<f64>> {
        let shared = || self.rows.iter().filter(|row| row.attempts.iter().all(Option::is_some));
        let curve = |entrant: usize| {
            let attempts = shared().filter_map(|row| row.attempts[entrant].as_ref());
            let decided = attempts.filter(|attempt| attempt.decision().is_some());
            let mut times: Vec<f64> = decided.filter_map(Attempt::seconds).collect();
            times.sort_by(f64::total_cmp);
            times
        };
        (0..self.entrants.len()).map(curve).collect()
    }
}

fn is_disputed(rows: &[Row]) -> bool {
    let says = |status| {
        rows.iter().any(|row| row.decisions().chain([row.recorded]).any(|it| it == status))
    };
    says(Status::Sat) && says(Status::Unsat)
}
