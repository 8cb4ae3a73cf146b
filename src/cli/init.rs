//! `dutyproof init`. It prints the policy, so that it never overwrites one.

use std::path::PathBuf;

use super::{Error, Exit, print, warn};
use crate::init::{Starter, importing_policy, starting_policy};
use crate::source::{Sources, printable};

#[derive(clap::Args)]
#[command(after_help = "Save it with: dutyproof init order.bpmn > policy.yaml")]
pub struct Args {
    /// BPEL, BPMN or PNML files, and any .ht or .task files that do not lie beside them
    #[arg(required = true, value_name = "WORKFLOW")]
    workflows: Vec<PathBuf>,

    /// Import the people from this export (CSV, a spreadsheet or a Keycloak realm), and write no
    /// placeholder users
    #[arg(long, value_name = "FILE")]
    users: Option<PathBuf>,
}

pub fn run(args: &Args) -> Result<Exit, Error> {
    let mut sources = Sources::default();
    let starter = match &args.users {
        Some(users) => importing_policy(&mut sources, &args.workflows, users),
        None => starting_policy(&mut sources, &args.workflows),
    };
    let Starter { text, tasks, assigned, undecided, vacant } =
        starter.map_err(|errors| Error::Input(errors.render(&sources)))?;
    print(&text)?;
    warn(&format!(
        "tasks: {tasks}; with a stated performer: {assigned}; marked NEEDS A DECISION: {undecided}"
    ));
    if !vacant.is_empty() {
        warn(&format!("nobody in the export holds: {}", printable(vacant.join(", ").chars())));
    }
    Ok(Exit::Success)
}
