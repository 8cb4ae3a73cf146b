//! What `auto` means for the solver and the encoding. What the user named is never overruled.

use crate::model::System;
use crate::reach::suits_quantifiers;
use crate::smt::{Encoding, Failure, Kind, Solver};

/// With more transitions, a check may need many obligations, and each would repeat the axioms.
const LARGE_NET: usize = 100;

pub struct Choice {
    pub solver: Solver,
    pub encoding: Encoding,
    /// A sentence that gives the reason for both.
    pub why: String,
}

/// Why there is no choice.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(
        "{0} cannot read the quantified encoding: it has no datatypes\n  \
         help: use --encoding ground, or --solver z3 or cvc5"
    )]
    Unreadable(String),
    #[error(transparent)]
    Missing(#[from] Failure),
}

pub fn choose(
    system: &System,
    named: Option<Solver>,
    asked: Option<Encoding>,
) -> Result<Choice, Error> {
    let (wanted, reason) = asked.map_or_else(|| suitable(system), |it| (it, "it was asked for"));
    let (solver, solver_reason) = match named {
        Some(solver) => (solver, "it was asked for"),
        None => {
            let kinds: &[Kind] = match (wanted, asked) {
                (Encoding::Ground, _) => &[Kind::Yices, Kind::Z3, Kind::Cvc5],
                (Encoding::Quantified, None) => &[Kind::Z3, Kind::Cvc5, Kind::Yices],
                (Encoding::Quantified, Some(_)) => &[Kind::Z3, Kind::Cvc5],
            };
            (Solver::first_of(kinds)?, "it is the best installed for that")
        }
    };
    let (encoding, reason) = match (wanted, asked) {
        (_, Some(_)) if !solver.reads(wanted) => return Err(Error::Unreadable(solver.name)),
        (_, None) if !solver.reads(wanted) => (Encoding::Ground, "the solver reads no other"),
        (Encoding::Quantified, None) if !solver.has_driver() => {
            (Encoding::Ground, "more solvers read it")
        }
        _ => (wanted, reason),
    };
    let name = solver.portable_name();
    let why = format!("The {encoding} encoding because {reason}; {name} because {solver_reason}.");
    Ok(Choice { solver, encoding, why })
}

fn suitable(system: &System) -> (Encoding, &'static str) {
    if system.policy.permissions.iter().all(|permission| permission.tasks.is_empty()) {
        (Encoding::Ground, "no task is guarded")
    } else if !suits_quantifiers(system) {
        (Encoding::Ground, "the policy is large")
    } else if system.workflow.net.transitions.len() > LARGE_NET {
        (Encoding::Ground, "the net is large")
    } else if !system.workflow.variables.is_empty() {
        (Encoding::Ground, "the workflow has data")
    } else {
        (Encoding::Quantified, "the policy is small")
    }
}
