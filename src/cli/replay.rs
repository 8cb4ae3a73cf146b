//! `dutyproof replay`.

use std::path::{Path, PathBuf};

use serde::Serialize;
use serde_json::json;

use super::args::{Effort, WhichSolver};
use super::solvers::TextOrJson;
use super::terminal::progress;
use super::{Error, Exit, print};
use crate::evidence::{self, Audit, Folder, Manifest};
use crate::report::{self, count, table};
use crate::smt::{Failure, Kind, Pool, Solver};
use crate::source::printable;

const MAX_SHOWN: usize = 50;

#[derive(clap::Args)]
pub struct Args {
    /// A folder that `check --out` wrote
    #[arg(value_name = "DIR")]
    folder: PathBuf,

    #[command(flatten)]
    digest: Digest,

    /// What to print
    #[arg(long, default_value = "text")]
    format: TextOrJson,

    #[command(flatten)]
    solver: WhichSolver,

    #[command(flatten)]
    effort: Effort,
}

#[derive(clap::Args)]
pub struct Digest {
    /// The digest that was filed when the evidence was made
    #[arg(long = "digest", value_name = "HEX", value_parser = hex)]
    pub filed: Option<String>,
}

fn hex(text: &str) -> Result<String, &'static str> {
    let text = text.trim().to_ascii_lowercase();
    let is_digest = text.len() == 64 && text.bytes().all(|byte| byte.is_ascii_hexdigit());
    is_digest.then_some(text).ok_or("give the 64 hexadecimal digits that `check --out` printed")
}

impl Digest {
    /// The last lines of a text report on a folder with this digest.
    pub fn lines(&self, digest: Option<&str>) -> String {
        let Some(digest) = digest else { return String::new() };
        let advice = match self.filed.as_deref() {
            None => {
                "Compare it with the digest that was filed, or give that with --digest: only it shows that these are the inputs you mean."
            }
            Some(filed) if filed == digest => "It is the one given with --digest.",
            Some(_) => "It is NOT the one given with --digest.",
        };
        format!("\nDigest (SHA-256 of SHA256SUMS): {digest}\n{advice}\n")
    }
}

/// The solver that made the evidence if it is installed, and else the first that is.
pub fn usual_solver(folder: &Folder) -> Result<Solver, Failure> {
    let recorded = Manifest::read(folder).map(|manifest| manifest.origin.solver);
    let mut kinds = Kind::ALL;
    kinds.sort_by_key(|kind| recorded.as_deref() != Ok(kind.name()));
    Solver::first_of(&kinds)
}

#[derive(Serialize)]
struct Document<'a> {
    format: u32,
    confirmed: bool,
    solver: &'a str,
    #[serde(flatten)]
    audit: &'a Audit,
}

pub fn open(path: &Path) -> Result<Folder, Error> {
    let refusal = |why: String| {
        let help = "name a folder that `dutyproof check --out` wrote";
        Error::Usage(format!("{} is no evidence: {why}\n  help: {help}", path.display()))
    };
    let folder = Folder::open(path).map_err(|error| refusal(error.to_string()))?;
    if folder.looks_like_evidence() {
        Ok(folder)
    } else {
        Err(refusal("it has no manifest.json".into()))
    }
}

pub fn run(args: &Args) -> Result<Exit, Error> {
    let folder = open(&args.folder)?;
    let solver = args.solver.named()?.map_or_else(|| usual_solver(&folder), Ok)?;
    let name = solver.name.clone();
    let audit = evidence::replay(
        &folder,
        args.digest.filed.as_deref(),
        &mut Pool::new(solver, args.effort.limits(), progress()),
    )?;
    let exit = match (audit.faults.is_empty(), audit.doubts.is_empty()) {
        (false, _) => Exit::Violated,
        (true, false) => Exit::Inconclusive,
        (true, true) => Exit::Success,
    };
    print(&match args.format {
        TextOrJson::Text => text(&audit, exit, &name) + &args.digest.lines(audit.digest.as_deref()),
        TextOrJson::Json => {
            let confirmed = exit == Exit::Success;
            report::json::text(&json!(Document {
                format: 1,
                confirmed,
                solver: &name,
                audit: &audit
            }))
        }
    })?;
    Ok(exit)
}

fn text(audit: &Audit, exit: Exit, solver: &str) -> String {
    let mut text = String::new();
    if exit == Exit::Success {
        let obligations = count(audit.obligations, "obligation");
        let mut steps = vec![
            "Every file has the hash that SHA256SUMS gives it.".to_owned(),
            format!("{solver} has solved {obligations} again, and contradicts no recorded answer."),
        ];
        if audit.regenerated {
            steps.push(
                "The inputs give the same obligations, the same whole tree and the same reports."
                    .into(),
            );
        }
        text += &format!("The evidence is confirmed.\n{}{}", list(&steps), list(&audit.remarks));
        let row = |name: &str, verdict: &str| vec![format!("  {name}"), verdict.into()];
        let rows: Vec<_> =
            audit.properties.iter().map(|it| row(&it.name, it.verdict.word())).collect();
        text += &format!("\nThe verdicts, derived anew:\n{}", table(&rows));
    } else if exit == Exit::Violated {
        text += &format!("The evidence is NOT confirmed.\n{}", list(&audit.faults));
    } else {
        text += "The evidence is NOT confirmed: no fault was found, but these are undecided now.\n";
        text += &list(&audit.doubts);
    }
    text
}

pub fn list(items: &[impl ToString]) -> String {
    let line = |text: String| format!("  {}\n", printable(text.chars()));
    let rest = (items.len() > MAX_SHOWN).then(|| format!("and {} more", items.len() - MAX_SHOWN));
    items.iter().take(MAX_SHOWN).map(ToString::to_string).chain(rest).map(line).collect()
}
