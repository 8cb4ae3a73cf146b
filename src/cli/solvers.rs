//! `dutyproof solvers`.

use clap::ValueEnum;
use serde_json::json;

use super::{Error, Exit, print};
use crate::report::{self, table};
use crate::smt::{Encoding, Kind, Solver};

#[derive(clap::Args)]
pub struct Args {
    /// What to print
    #[arg(long, default_value = "text")]
    format: TextOrJson,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum TextOrJson {
    Text,
    Json,
}

pub fn run(args: &Args) -> Result<Exit, Error> {
    let mut rows = vec![["solver", "version", "encodings", "program"].map(String::from).to_vec()];
    let mut entries = Vec::new();
    for kind in Kind::ALL {
        let solver = Solver::on_path(kind);
        let version = solver.as_ref().and_then(Solver::version);
        let program = solver.map(|solver| solver.program.to_string_lossy().into_owned());
        let encodings = [Encoding::Quantified, Encoding::Ground].into_iter();
        let encodings: Vec<_> =
            encodings.filter(|&e| kind.reads(e)).map(|e| e.to_string()).collect();
        entries.push(json!({
            "name": kind.name(), "version": version, "encodings": encodings, "program": program,
        }));
        let lack = if program.is_some() { "unknown" } else { "not found" };
        rows.push(vec![
            kind.name().into(),
            version.unwrap_or(lack.into()),
            encodings.join(", "),
            program.unwrap_or_else(|| format!("install it with {}", kind.how_to_install())),
        ]);
    }
    print(&match args.format {
        TextOrJson::Text => table(&rows),
        TextOrJson::Json => report::json::text(&json!({"format": 1, "solvers": entries})),
    })?;
    Solver::first_of(&Kind::ALL)?;
    Ok(Exit::Success)
}
