//! `dutyproof check`.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use clap::ValueEnum;

use super::args::{Inputs, Solving};
use super::terminal::progress;
use super::{Error, Exit, print, warn};
use crate::choice::Choice;
use crate::evidence::{Origin, Recorder, Settings, When};
use crate::model::{Access, Property, System};
use crate::property::{self, Outcome, Report, Verdict};
use crate::reach::{Options, Strategy};
use crate::report::{self, Findings};
use crate::smt::{Encoding, Oracle, Pool};
use crate::source::printable;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    inputs: Inputs,

    /// Decide only this property or goal; may be repeated
    ///
    /// By default: completable, deadlock-free, no-garbage, no-dead-tasks, the policy's goals and
    /// livelock-free.
    #[arg(long = "property", value_name = "NAME")]
    properties: Vec<String>,

    /// Also decide `resilient`: the workflow can finish whichever K users are away
    #[arg(long, value_name = "K")]
    absent: Option<usize>,

    /// Keep the evidence, with a report for auditors, in this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,

    /// Have the kernel certify each verdict, as --out does
    #[arg(long)]
    certify: bool,

    /// Exit with 3 instead of 0 if there is a warning, or livelock-free is inconclusive
    #[arg(long)]
    strict: bool,

    /// What to print
    #[arg(long, default_value = "text")]
    format: Format,

    #[command(flatten)]
    search: Searching,

    #[command(flatten)]
    solving: Solving,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Searching")]
struct Searching {
    /// `full` explores every interleaving; `pruned` gives the same verdicts with fewer nodes
    #[arg(long, default_value = "pruned")]
    search: SearchName,

    /// When to shrink the net and the set of users; `auto` does so for large ones
    #[arg(long, value_name = "WHEN", default_value = "auto")]
    reduce: When,

    /// When to look for conflicting rules and a repair; `auto` skips very hard policies
    #[arg(long, value_name = "WHEN", default_value = "auto")]
    diagnose: When,

    /// Give up, as inconclusive, when the tree has this many nodes
    #[arg(long, value_name = "N", default_value = Options::DEFAULT_MAX_NODES.to_string())]
    max_nodes: NonZeroUsize,

    #[arg(long, hide = true)]
    no_look_ahead: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum SearchName {
    Pruned,
    Full,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Json,
    Junit,
    Sarif,
}

impl Args {
    fn settings(&self, encoding: Encoding) -> Settings {
        Settings {
            properties: self.properties.clone(),
            absent: self.absent,
            search: match self.search.search {
                SearchName::Pruned => Strategy::Pruned,
                SearchName::Full => Strategy::Full,
            },
            encoding,
            reduce: self.search.reduce,
            diagnose: self.search.diagnose,
            look_ahead: !self.search.no_look_ahead,
            max_nodes: self.search.max_nodes.get(),
        }
    }
}

pub fn run(args: &Args) -> Result<Exit, Error> {
    let (sources, system) = args.inputs.load()?;
    // A misspelt property is reported even where there is no solver.
    args.settings(Encoding::Ground).properties(&system.policy).map_err(Error::Usage)?;
    let Choice { solver, encoding, why } = args.solving.choose(&system)?;
    let settings = args.settings(encoding);
    let mut request = settings.request(&system.policy).map_err(Error::Usage)?;
    request.certify = args.certify || args.out.is_some();
    let limits = args.solving.effort.limits();
    let unwritable = |error| Error::unwritable(args.out.as_deref().unwrap_or(Path::new("")), error);
    let mut recorder = args.out.as_deref().map(Recorder::begin).transpose().map_err(unwritable)?;

    let mut pool = Pool::new(solver, limits, progress());
    let search = |oracle: &mut dyn Oracle| property::check(&system, &request, oracle);
    let outcome = match &mut recorder {
        Some(recorder) => recorder.record(&mut pool, search).map_err(unwritable)?,
        None => search(&mut pool),
    }?;
    let version = recorder.as_ref().and_then(|_| pool.solver().version());
    let origin = Origin::new(&pool, version, limits.timeout, why);
    drop(pool);

    let findings = Findings {
        system: &system,
        access: &Access::new(&system.policy, system.workflow.tasks.len()),
        outcome: &outcome,
        sources: &sources,
        method: &origin.method(&settings),
    };
    let Inputs { workflows, policy } = &args.inputs;
    let seal = |it: Recorder| it.seal(&findings, origin, settings, workflows, policy.as_deref());
    let digest = recorder.map(seal).transpose().map_err(unwritable)?;
    show(args.format, &findings, args.out.as_deref().zip(digest.as_deref()))?;
    Ok(exit(args, &system, &outcome))
}

/// `evidence` is the folder and its digest.
fn show(
    format: Format,
    findings: &Findings<'_>,
    evidence: Option<(&Path, &str)>,
) -> Result<(), Error> {
    print(&match format {
        Format::Text => report::text::render(findings),
        Format::Junit => report::junit::render(findings),
        Format::Sarif => report::sarif::render(findings),
        Format::Json => {
            let mut document = report::json::document(findings);
            evidence.iter().for_each(|(_, digest)| document["digest"] = (*digest).into());
            report::json::text(&document)
        }
    })?;
    let Some((folder, digest)) = evidence else { return Ok(()) };
    let report = printable(folder.join("report.html").to_string_lossy().chars());
    let receipt =
        format!("Evidence and report: {report}\nDigest (SHA-256 of SHA256SUMS): {digest}\n");
    match format {
        Format::Text => print(&format!("\n{receipt}"))?,
        _ => warn(&receipt),
    }
    Ok(())
}

fn exit(args: &Args, system: &System, outcome: &Outcome) -> Exit {
    // A check that passed before `livelock-free` existed does not fail for want of a proof of it.
    let is_optional =
        |it| it == Property::LivelockFree && !args.strict && args.properties.is_empty();
    let is_open = |it: &Report| it.verdict == Verdict::Inconclusive && !is_optional(it.property);
    if outcome.reports.iter().any(|report| report.verdict == Verdict::Violated) {
        Exit::Violated
    } else if outcome.reports.iter().any(is_open)
        || args.strict && !system.workflow.warnings.is_empty()
    {
        Exit::Inconclusive
    } else {
        Exit::Success
    }
}
