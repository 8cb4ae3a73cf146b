//! `dutyproof audit`, and the flags that describe a log.

use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::args::Solving;
use super::{Error, Exit, warn};
use crate::analysis::Problem;
use crate::audit::report::{Format, Report};
use crate::audit::{Audit, Blueprint, Flow, Subject, audit};
use crate::case::Explorer;
use crate::evidence::Staging;
use crate::model::Interpreter;
use crate::reach::Options;
use crate::read::load_for_log;
use crate::read::log::{DateOrder, Layout, Log};
use crate::source::{Diagnostics, Sources};

const EXIT_CODES: &str = "\
Exit codes:
  0  nothing was found
  1  there are findings
  2  bad input or usage
  3  with --strict: nothing was found, but there is a warning
  4  with --workflow: a solver is missing or failed";

#[derive(clap::Args)]
#[command(after_help = EXIT_CODES)]
pub struct Args {
    /// The event log: XES or CSV, gzipped or not
    log: PathBuf,

    /// The access policy, in YAML; constraints alone are enough
    #[arg(long, value_name = "FILE")]
    policy: PathBuf,

    /// Also find the cases that this workflow does not allow, or that can no longer finish;
    /// repeat it for several files
    #[arg(long = "workflow", value_name = "FILE")]
    workflows: Vec<PathBuf>,

    /// What to print
    #[arg(long, default_value = "text")]
    format: Format,

    /// Write an HTML report, all findings and their hashes into this new or empty folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,

    /// Exit with 3 instead of 0 if there is a warning
    #[arg(long)]
    strict: bool,

    #[command(flatten)]
    reading: Reading,

    #[command(flatten)]
    solving: Solving,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Reading the log (in XES, a column is the key of an attribute)")]
pub struct Reading {
    /// The column that names the case
    #[arg(long, value_name = "NAME", requires = "log")]
    case_column: Option<String>,

    /// The column that names the activity
    #[arg(long, value_name = "NAME", requires = "log")]
    activity_column: Option<String>,

    /// The column that names the performer
    #[arg(long, value_name = "NAME", requires = "log")]
    user_column: Option<String>,

    /// The column that has the time
    #[arg(long, value_name = "NAME", requires = "log")]
    time_column: Option<String>,

    /// The column that names the performer's role
    #[arg(long, value_name = "NAME", requires = "log")]
    role_column: Option<String>,

    /// The column that says `start`, `complete` and so on
    #[arg(long, value_name = "NAME", requires = "log")]
    lifecycle_column: Option<String>,

    /// How to read 01/02/2026, if no date in the log shows it
    #[arg(long, value_name = "ORDER", requires = "log")]
    dates: Option<DateOrder>,

    /// The log's encoding, such as windows-1252, if it is not Unicode
    #[arg(long, value_name = "NAME", requires = "log")]
    log_encoding: Option<String>,
}

impl Reading {
    pub(super) fn read(&self, path: &Path) -> Result<Log, Error> {
        let layout = Layout {
            case: self.case_column.clone(),
            activity: self.activity_column.clone(),
            user: self.user_column.clone(),
            time: self.time_column.clone(),
            role: self.role_column.clone(),
            lifecycle: self.lifecycle_column.clone(),
            dates: self.dates,
            encoding: self.log_encoding.clone(),
        };
        Log::read(path, &layout, &progress("reading the log {wide_bar} {bytes} of {total_bytes}"))
            .map_err(|error| Error::Input(Diagnostics::from(error).render(&Sources::default())))
    }
}

/// A bar on standard error if that is a terminal, which leaves no trace.
fn progress(template: &str) -> ProgressBar {
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::no_length().with_style(style).with_finish(ProgressFinish::AndClear)
}

pub fn run(args: &Args) -> Result<Exit, Error> {
    let begin = |out| {
        Staging::begin(out, false).map(|it| (out, it)).map_err(|why| Error::unwritable(out, why))
    };
    let staging = args.out.as_deref().map(begin).transpose()?;
    let (log, mut sources) = (args.reading.read(&args.log)?, Sources::default());
    let system = load_for_log(&mut sources, &args.workflows, &args.policy, &log)
        .map_err(|errors| Error::Input(errors.render(&sources)))?;
    let subject = Subject::new(&log, system, !args.workflows.is_empty());
    let audit = judge(&subject, &args.solving)?;
    let report = Report::new(&audit, &sources);
    let mut stdout = BufWriter::new(io::stdout().lock());
    if let Err(error) = report.write(args.format, &mut stdout).and_then(|()| stdout.flush())
        && error.kind() != ErrorKind::BrokenPipe
    {
        return Err(Error::Usage(format!("cannot write to standard output: {error}")));
    }
    // A table has no place for them.
    for warning in audit.remarks.warnings.iter().filter(|_| matches!(args.format, Format::Csv)) {
        warn(&format!("warning: {}", warning.text));
    }
    if let Some((out, staging)) = staging {
        let saved = report.save(|file, bytes| staging.write(file, bytes));
        let digest = saved
            .and_then(|it| staging.publish().map(|()| it))
            .map_err(|why| Error::unwritable(out, why))?;
        warn(&format!("report: {}\ndigest: {digest}", out.join("report.html").display()));
    }
    Ok(match (audit.findings.is_empty(), args.strict && !audit.remarks.warnings.is_empty()) {
        (false, _) => Exit::Violated,
        (true, true) => Exit::Inconclusive,
        (true, false) => Exit::Success,
    })
}

fn judge<'a>(subject: &'a Subject<'a>, solving: &Solving) -> Result<Audit<'a>, Error> {
    let progress = progress("judging {wide_bar} {human_pos} of {human_len} cases");
    progress.set_length(subject.log.cases.len() as u64);
    if !subject.has_workflow {
        return Ok(audit(subject, None, &progress)?);
    }
    let blueprint = Blueprint::new(subject);
    let choice = solving.choose(&blueprint.system)?;
    let problem =
        Problem::new(Interpreter { system: &blueprint.system, access: &blueprint.access });
    let mut pool = solving.pool(&choice);
    let explorer = Explorer::new(&problem, Options::new(choice.encoding), &mut pool);
    Ok(audit(subject, Some(Flow::new(subject, &blueprint, explorer)), &progress)?)
}
