//! `dutyproof init`. It prints the policy, so that it never overwrites one.

use std::path::PathBuf;

use super::audit::Reading;
use super::{Error, Exit, print, warn};
use crate::init::{Starter, importing_policy, observed_policy, starting_policy};
use crate::source::{Sources, printable};

#[derive(clap::Args)]
#[command(after_help = "Save it with: dutyproof init order.bpmn > policy.yaml")]
pub struct Args {
    /// BPEL, BPMN or PNML files, and any .ht or .task files that do not lie beside them
    #[arg(required_unless_present = "log", value_name = "WORKFLOW")]
    workflows: Vec<PathBuf>,

    /// Import the people from this export (CSV, a spreadsheet or a Keycloak realm), and write no
    /// placeholder users
    #[arg(long, value_name = "FILE")]
    users: Option<PathBuf>,

    /// Take the people and their roles from who did what in this event log, and suggest rules
    #[arg(long, value_name = "LOG", conflicts_with = "users")]
    log: Option<PathBuf>,

    #[command(flatten)]
    reading: Reading,
}

pub fn run(args: &Args) -> Result<Exit, Error> {
    let mut sources = Sources::default();
    let log = args.log.as_deref().map(|path| args.reading.read(path)).transpose()?;
    let starter = match (&args.users, &log) {
        (Some(users), _) => importing_policy(&mut sources, &args.workflows, users),
        (None, Some(log)) => observed_policy(&mut sources, &args.workflows, log),
        (None, None) => starting_policy(&mut sources, &args.workflows),
    };
    let Starter { text, tasks, assigned, undecided, vacant } =
        starter.map_err(|errors| Error::Input(errors.render(&sources)))?;
    print(&text)?;
    log.iter().flat_map(|log| &log.warnings).for_each(|it| warn(&format!("warning: {}", it.text)));
    warn(&format!(
        "tasks: {tasks}; with a stated performer: {assigned}; marked NEEDS A DECISION: {undecided}"
    ));
    if !vacant.is_empty() {
        warn(&format!("nobody in the export holds: {}", printable(vacant.join(", ").chars())));
    }
    Ok(Exit::Success)
}
