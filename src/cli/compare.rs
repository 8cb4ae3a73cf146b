//! `dutyproof compare`.

use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};

use clap::ValueEnum;

use super::args::{CommandLine, Effort, SolverName};
use super::terminal::progress;
use super::{Error, Exit, print, replay, warn};
use crate::compare::{self, Comparison};
use crate::evidence::{Fault, Folder, Manifest, Staging};
use crate::smt::{Kind, Pool, Solver};

#[derive(clap::Args)]
pub struct Args {
    /// A folder that `check --out` wrote
    #[arg(value_name = "DIR")]
    folder: PathBuf,

    /// What to print
    #[arg(long, default_value = "text")]
    format: Format,

    /// Write the cactus plot to this SVG file
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,

    /// Write the obligations, with `set-info :status`, to this new folder for a benchmark collection
    #[arg(long, value_name = "DIR")]
    export: Option<PathBuf>,

    /// Of the solvers on PATH, run only this one; may be repeated
    #[arg(long = "solver", value_name = "SOLVER")]
    solvers: Vec<SolverName>,

    /// Also run this solver, such as another build of z3; may be repeated
    #[arg(long = "solver-command", value_name = "COMMAND", value_parser = CommandLine::parse)]
    commands: Vec<CommandLine>,

    #[command(flatten)]
    effort: Effort,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Json,
    Csv,
}

impl Args {
    fn entrants(&self) -> Result<Vec<Solver>, Error> {
        let named = self.solvers.iter().filter_map(|name| name.kind());
        let mut solvers: Vec<_> = named.map(|kind| Solver::first_of(&[kind])).collect();
        if solvers.is_empty() {
            solvers.extend(Kind::ALL.into_iter().filter_map(Solver::on_path).map(Ok));
        }
        solvers.extend(self.commands.iter().map(CommandLine::solver));
        if solvers.is_empty() {
            solvers.push(Solver::first_of(&Kind::ALL));
        }
        let mut distinct = Vec::new();
        for solver in solvers {
            let solver = solver?.with_a_process_for_each_file();
            if !distinct.contains(&solver) {
                distinct.push(solver);
            }
        }
        Ok(distinct)
    }
}

pub fn run(args: &Args) -> Result<Exit, Error> {
    let folder = replay::open(&args.folder)?;
    let unusable = |fault: Fault| Error::Usage(format!("in {}, {fault}", args.folder.display()));
    let manifest = Manifest::read(&folder).map_err(unusable)?;
    args.plot.iter().chain(&args.export).try_for_each(|path| keep_out(path, &folder))?;
    args.plot.iter().try_for_each(|path| check_room_for_plot(path))?;
    let stage = |path| Staging::begin(path, false).map_err(|error| Error::unwritable(path, error));
    let staging = args.export.as_deref().map(stage).transpose()?;

    let progress = progress();
    let pool = |solver| Pool::new(solver, args.effort.limits(), progress.clone());
    let mut pools: Vec<Pool> = args.entrants()?.into_iter().map(pool).collect();
    let comparison = Comparison::run(&folder, &manifest, &mut pools).map_err(unusable)?;
    drop(pools);

    print(&match args.format {
        Format::Text => compare::text(&comparison),
        Format::Json => compare::json(&comparison),
        Format::Csv => {
            compare::csv(&comparison).map_err(|error| Error::Usage(error.to_string()))?
        }
    })?;
    if let Some(path) = &args.plot {
        std::fs::write(path, compare::svg(&comparison))
            .map_err(|it| Error::unwritable(path, it))?;
    }
    if let Some((path, staging)) = args.export.as_ref().zip(staging) {
        compare::export(&comparison, &folder, &manifest, staging)
            .map_err(|error| Error::unwritable(path, error))?;
    }
    let dispute = comparison.disagreements().next();
    let dispute = dispute.map(|rows| format!("the answers to {} disagree", rows[0].file));
    Ok(match dispute.as_deref().or_else(|| comparison.failures().next()) {
        Some(trouble) => {
            warn(&format!("error: {trouble}"));
            Exit::SolverFailed
        }
        None if comparison.has_undecided() => Exit::Inconclusive,
        None => Exit::Success,
    })
}

/// A file added to the evidence would keep it from being confirmed.
fn keep_out(path: &Path, evidence: &Folder) -> Result<(), Error> {
    let absolute = std::path::absolute(path).map_err(|error| Error::unwritable(path, error))?;
    let place = absolute.ancestors().find_map(|ancestor| ancestor.canonicalize().ok());
    match place.zip(evidence.root.canonicalize().ok()) {
        Some((place, root)) if place.starts_with(&root) => {
            Err(Error::unwritable(path, "it would change the evidence; name a place outside it"))
        }
        _ => Ok(()),
    }
}

fn check_room_for_plot(path: &Path) -> Result<(), Error> {
    let mut start = Vec::new();
    let length = compare::SVG_START.len() as u64;
    match std::fs::File::open(path).and_then(|file| file.take(length).read_to_end(&mut start)) {
        Ok(_) if start.is_empty() || start == compare::SVG_START.as_bytes() => Ok(()),
        Ok(_) => Err(Error::unwritable(path, "it holds something other than an earlier plot")),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
        Err(error) => Err(Error::unwritable(path, error)),
    }
}
