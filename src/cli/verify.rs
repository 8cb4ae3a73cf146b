//! `dutyproof verify`.

use std::path::PathBuf;

use clap::ValueEnum;
use serde::Serialize;
use serde_json::json;

use super::args::{CommandLine, Effort};
use super::replay::{Digest, list, open, usual_solver};
use super::solvers::TextOrJson;
use super::terminal::progress;
use super::{Error, Exit, print};
use crate::evidence::{self, Folder, Verification};
use crate::property::Verdict;
use crate::report::{self, table};
use crate::smt::{Answer, Failure, Kind, Obligation, Oracle, Pool, Solver};
use crate::words;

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

    /// The solver to find on PATH; with `all`, every installed one must confirm each `unsat`
    #[arg(long, default_value = "auto")]
    solver: Jury,

    /// Any other solver that reads SMT-LIB2 on standard input
    #[arg(long, value_name = "COMMAND", conflicts_with = "solver", value_parser = CommandLine::parse)]
    solver_command: Option<CommandLine>,

    #[command(flatten)]
    effort: Effort,
}

#[derive(Clone, Copy, ValueEnum)]
enum Jury {
    Auto,
    All,
    Z3,
    Cvc5,
    #[value(alias = "yices-smt2", alias = "yices2")]
    Yices,
}

#[derive(Serialize)]
struct Document<'a> {
    format: u32,
    solvers: &'a [String],
    #[serde(flatten)]
    found: &'a Verification,
}

impl Args {
    fn solvers(&self, folder: &Folder) -> Result<Vec<Solver>, Failure> {
        let one = match (&self.solver_command, self.solver) {
            (Some(command), _) => command.solver(),
            (_, Jury::Auto) => usual_solver(folder),
            (_, Jury::Z3) => Solver::first_of(&[Kind::Z3]),
            (_, Jury::Cvc5) => Solver::first_of(&[Kind::Cvc5]),
            (_, Jury::Yices) => Solver::first_of(&[Kind::Yices]),
            (_, Jury::All) => {
                Solver::first_of(&Kind::ALL)?;
                return Ok(Kind::ALL.into_iter().filter_map(Solver::on_path).collect());
            }
        };
        Ok(vec![one?])
    }
}

/// Solvers that must agree.
struct Unanimous(Vec<Pool>);

impl Oracle for Unanimous {
    fn solve(&mut self, batch: &[Obligation]) -> Result<Vec<Answer>, Failure> {
        let mut agreed: Vec<Option<Answer>> = vec![None; batch.len()];
        for pool in &mut self.0 {
            for ((so_far, answer), Obligation { file, .. }) in
                agreed.iter_mut().zip(pool.solve(batch)?).zip(batch)
            {
                match (&*so_far, answer) {
                    (Some(Answer::Sat(_)), Answer::Unsat)
                    | (Some(Answer::Unsat), Answer::Sat(_)) => {
                        let message =
                            format!("on {file}, {} contradicts another solver", pool.solver().name);
                        return Err(Failure { file: Some(file.clone()), message });
                    }
                    (Some(Answer::Sat(_)), _) | (Some(Answer::Unknown(_)), Answer::Unsat) => {}
                    (_, answer) => *so_far = Some(answer),
                }
            }
        }
        Ok(agreed.into_iter().flatten().collect())
    }
}

pub fn run(args: &Args) -> Result<Exit, Error> {
    let folder = open(&args.folder)?;
    let solvers = args.solvers(&folder)?;
    let names: Vec<String> = solvers.iter().map(|solver| solver.name.clone()).collect();
    let bar = progress();
    let pools = solvers.into_iter().map(|it| Pool::new(it, args.effort.limits(), bar.clone()));
    let found =
        evidence::verify(&folder, args.digest.filed.as_deref(), &mut Unanimous(pools.collect()))?;
    let mut decided = found.properties.iter().filter(|it| it.verdict != Verdict::Inconclusive);
    let exit = match (found.faults.is_empty(), decided.all(|it| it.certified)) {
        (false, _) => Exit::Violated,
        (true, false) => Exit::Inconclusive,
        (true, true) => Exit::Success,
    };
    print(&match args.format {
        TextOrJson::Text => {
            text(&found, exit, &names) + &args.digest.lines(found.digest.as_deref())
        }
        TextOrJson::Json => {
            report::json::text(&json!(Document { format: 1, solvers: &names, found: &found }))
        }
    })?;
    Ok(exit)
}

fn text(found: &Verification, exit: Exit, solvers: &[String]) -> String {
    let lead = match exit {
        Exit::Success => format!(
            "Every `holds` and `violated` is certified.\n  The kernel wrote {} from the inputs, and {} refuted each.\n",
            words::count(found.obligations, "obligation"),
            words::list(solvers),
        ),
        Exit::Inconclusive => "Nothing is wrong, but some verdicts are NOT certified.\n".into(),
        _ => format!("The evidence is WRONG.\n{}", list(&found.faults)),
    };
    let rows = found.properties.iter().map(|it| {
        let outcome =
            it.reason.as_ref().map_or("certified".into(), |why| format!("not certified: {why}"));
        vec![format!("  {}", it.name), it.verdict.word().into(), outcome]
    });
    format!("{lead}\n{}", table(&Vec::from_iter(rows)))
}
