//! `dutyproof check`.

use std::num::{NonZeroU64, NonZeroUsize};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use clap::ValueEnum;

use super::args::{Inputs, Solving, seconds};
use super::terminal::progress;
use super::{Error, Exit, print, warn};
use crate::choice::Choice;
use crate::evidence::{Origin, Recorder, Settings, When};
use crate::model::{Access, Note, Property, System};
use crate::property::{self, Outcome, Report, Verdict, Writing};
use crate::reach::{Options, Strategy};
use crate::report::{self, Findings};
use crate::smt::{self, Encoding, Oracle, Pool};
use crate::source::{Sources, printable};
use crate::watch::{Shortage, Watch};

/// To write the evidence of a model takes about so many times as long as to read it, and to draw the
/// model about so many more. Reading thus measures both the model and the machine.
const WRITING_TO_READING: u32 = 3;
const DRAWING_TO_READING: u32 = 10;
/// To write the two files of an obligation, and list them.
const FILING: Duration = Duration::from_micros(400);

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

    /// End the whole check after this time; what is still open then is inconclusive
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    budget: Option<Duration>,

    /// End the check in the same way when it holds this much memory, not counting the solvers'
    #[arg(long, value_name = "MIB", default_value = "2048")]
    max_memory: NonZeroU64,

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
    let watch = Watch::new(args.search.budget, Some(args.search.max_memory.get()));
    let (inputs, started) = (args.inputs.clone(), Instant::now());
    let read = move |_: &dyn Fn(())| {
        let (sources, system) = inputs.load()?;
        let access = Access::new(&system.policy, system.workflow.tasks.len());
        Ok::<_, Error>((sources, Arc::new(system), Arc::new(access)))
    };
    let early = args.solving.head_start(&args.inputs);
    let (sources, system, access) = match watch.lenient().run(read, drop).map_err(no_thread)? {
        Ok(loaded) => loaded?,
        Err(shortage) => return unread(args, shortage),
    };
    let mut writing = Writing::default();
    if args.out.is_some() {
        let reading = started.elapsed();
        watch.reserve(reading * WRITING_TO_READING);
        writing.each_obligation = FILING;
        if report::html::is_slow_to_draw(&system.workflow) {
            writing.extras = reading * DRAWING_TO_READING;
        }
    }
    // A misspelt property is reported even where there is no solver.
    args.settings(Encoding::Ground).properties(&system.policy).map_err(Error::Usage)?;
    let Choice { solver, encoding, why } = args.solving.choose(&system)?;
    let settings = args.settings(encoding);
    let mut request = settings.request(&system.policy).map_err(Error::Usage)?;
    request.certify = args.certify || args.out.is_some();
    let limits = args.solving.effort.limits();
    let unwritable = |error| Error::unwritable(args.out.as_deref().unwrap_or(Path::new("")), error);
    let mut recorder = args.out.as_deref().map(Recorder::begin).transpose().map_err(unwritable)?;

    let mut pool = Pool::new(solver, limits, progress()).heeding(&watch).with(early);
    let search = |oracle: &mut dyn Oracle| {
        property::check_within((&watch, writing), (&system, &access), &request, oracle)
    };
    let outcome = match &mut recorder {
        Some(recorder) => recorder.record(&mut pool, search).map_err(unwritable)?,
        None => search(&mut pool),
    }
    .map_err(no_thread)??;
    let version = recorder.as_ref().and_then(|_| pool.solver().version_within(&watch.lenient()));
    let origin = Origin::new(&pool, &outcome, version, limits.timeout, why);
    pool.finish();
    smt::dismiss_guard();

    let findings = Findings {
        system: &system,
        access: &access,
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

/// Reports that every property is open, of inputs that were too much even to read.
fn unread(args: &Args, shortage: Shortage) -> Result<Exit, Error> {
    let mut system = System::default();
    let name = args.inputs.workflows.first().and_then(|path| path.file_name());
    system.workflow.name = name.unwrap_or_default().to_string_lossy().into();
    let text = "The inputs were not read to their end, so their goals and faults are not known.";
    system.workflow.notes.push(Note::new(text));
    let Choice { solver, encoding, why } = args.solving.choose(&system)?;
    let settings = Settings { properties: Vec::new(), ..args.settings(encoding) };
    let mut request = settings.request(&system.policy).map_err(Error::Usage)?;
    request.certify = args.certify || args.out.is_some();
    request.properties.retain(|it| {
        args.properties.is_empty() || args.properties.contains(&it.name(&system.policy).into())
    });
    let (outcome, limits) =
        (property::unchecked(&system, &request, shortage), args.solving.effort.limits());
    let pool = Pool::new(solver, limits, progress());
    let method = Origin::new(&pool, &outcome, None, limits.timeout, why).method(&settings);
    drop(pool);
    let (access, sources) = (&Access::new(&system.policy, 0), &Sources::default());
    let findings =
        Findings { system: &system, access, outcome: &outcome, sources, method: &method };
    show(args.format, &findings, None)?;
    if args.out.is_some() {
        warn("No evidence was written, since the inputs were not read to their end.");
    }
    Ok(Exit::Inconclusive)
}

fn no_thread(why: std::io::Error) -> Error {
    Error::Usage(format!("cannot start a thread: {why}"))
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
        Format::Json => report::json::render(findings, evidence.map(|(_, digest)| digest)),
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
