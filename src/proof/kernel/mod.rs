//! Checks a certificate against the unreduced system. It searches for nothing.
//!
//! A verdict is certified if every rule's side condition holds and a solver says `unsat` to every
//! obligation that the rules write. No input makes it panic: each id is checked before it is used.

mod claim;
mod coverage;
mod described;
mod equation;
mod exploration;
mod fold;
mod funnels;
pub mod halting;
pub mod mirrors;
mod resilience;
mod runs;
mod steps;
mod stubborn;
mod users;
mod widening;

use std::borrow::Cow;
use std::collections::BTreeSet;

use self::claim::Claim;
use super::{Certificate, Proof, Reduction};
use crate::encode::{Formula, TooLarge};
use crate::model::{Focus, Interpreter, Property, Target};
use crate::smt::{Answer, Failure, Obligation, Oracle};

/// How many obligations are with the solvers at once.
const BATCH: usize = 128;

/// Why a verdict is not certified.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Flaw {
    /// The certificate does not show the verdict.
    Wrong(String),
    /// Nothing is known to be wrong, but a step could not be checked.
    Unchecked(String),
}

impl From<TooLarge> for Flaw {
    fn from(_: TooLarge) -> Self {
        Self::Unchecked("the goal's quantifiers have too many cases to write out".into())
    }
}

type Checked<T = ()> = Result<T, Flaw>;

/// The formulas that must all be unsatisfiable, each with a word for its file's name.
type Obligations = Vec<(&'static str, Formula)>;

/// Whether `certificate` shows that `property` holds, or that it does not.
///
/// The files of the obligations start with `prefix`. If all is well, this gives their number.
pub fn certify(
    model: Interpreter,
    (property, holds): (Property, bool),
    certificate: &Certificate,
    prefix: &str,
    oracle: &mut dyn Oracle,
) -> Result<Checked<usize>, Failure> {
    let system = match property {
        Property::LivelockFree => model.system.within_bounds(model.access),
        _ => Cow::Borrowed(model.system),
    };
    let (model, mut formulas) = (Interpreter { system: &system, ..model }, Vec::new());
    if let Err(flaw) = check(model, property, holds, certificate, &mut formulas) {
        return Ok(Err(flaw));
    }
    let mut doubt = None;
    for (batch, first) in formulas.chunks(BATCH).zip((1..).step_by(BATCH)) {
        let write = |((word, formula), number): (&(_, Formula), usize)| {
            let written = formula.render(&format!("{prefix}-{number}-{word}.smt2"), model)?;
            Ok(Obligation { symbols: Vec::new(), ..written })
        };
        let batch = batch.iter().zip(first..).map(write).collect::<Result<Vec<_>, Failure>>()?;
        let mut answers = oracle.solve(&batch)?.into_iter();
        for Obligation { file, .. } in &batch {
            match answers.next() {
                Some(Answer::Unsat) => {}
                Some(Answer::Unknown(why)) => doubt = Some(format!("{file}: {why}")),
                _ => return Ok(Err(Flaw::Wrong(format!("{file} is satisfiable")))),
            }
        }
    }
    Ok(doubt.map_or(Ok(formulas.len()), |why| Err(Flaw::Unchecked(why))))
}

fn check(
    model: Interpreter,
    property: Property,
    holds: bool,
    certificate: &Certificate,
    out: &mut Obligations,
) -> Checked {
    let (workflow, policy) = (&model.system.workflow, &model.system.policy);
    let is_reached = holds == property.wants_target(policy);
    match (certificate, property, property.target(policy), holds) {
        (Certificate::Reached(run), _, Some(target), _) if is_reached => {
            let end = runs::replay(model, run, &target)?;
            require(model.is_at(&end, &target), "the run ends in another state")
        }
        (Certificate::Unreachable(proof), _, Some(target), _) if !is_reached => {
            bounds(model, &Focus::of([&target]), ignores_data(proof))?;
            Claim::new(model, target).prove(proof, out)
        }
        (Certificate::EveryTask(runs), Property::NoDeadTasks, _, true) => {
            coverage::check(model, &[], &[], runs)
        }
        (Certificate::FoldedTasks { unused, folds, runs }, Property::NoDeadTasks, _, true) => {
            coverage::check(model, unused, folds, runs)
        }
        (Certificate::DeadTasks { tasks, proof }, Property::NoDeadTasks, _, false) => {
            known(tasks, workflow.tasks.len())?;
            require(!tasks.is_empty(), "no task is named as dead")?;
            bounds(model, &Focus::default(), ignores_data(proof))?;
            Claim::new(model, Target::Fires(tasks.clone())).prove(proof, out)
        }
        (Certificate::Halting(proof), Property::LivelockFree, _, true) => {
            halting::check(model, proof, out)
        }
        (Certificate::Livelock { run, proof }, Property::LivelockFree, _, false) => {
            let system = &model.system.resumed(&runs::replay(model, run, &Target::Halted)?);
            bounds(model, &Focus::of([&Target::Halted]), ignores_data(proof))?;
            Claim::new(Interpreter { system, ..model }, Target::Halted).prove(proof, out)
        }
        (Certificate::Resilient(ways), Property::Resilient(away), _, true) => {
            resilience::check(model, away, ways, out)
        }
        (Certificate::Absent { users, proof }, Property::Resilient(away), _, false) => {
            require(users.len() <= away, "too many users are away")?;
            bounds(model, &Focus::default(), ignores_data(proof))?;
            let access = &model.access.without(&BTreeSet::from_iter(users.iter().copied()));
            Claim::new(Interpreter { access, ..model }, Target::Final).prove(proof, out)
        }
        _ => require(false, "it is a certificate for another verdict"),
    }
}

/// A proof about all runs of the net is one about the workflow only if no assumed bound matters.
fn bounds(model: Interpreter, focus: &Focus, ignores_data: bool) -> Checked {
    let shares_data = model.system.workflow.bounds.iter().any(|bound| bound.shares_data);
    let matters = model.bound_in_sight(focus).is_some() || shares_data && !ignores_data;
    require(!matters, "the proof may not hold beyond an assumed bound")
}

fn ignores_data(proof: &Proof) -> bool {
    matches!(proof.reductions.first(), Some(Reduction::FreeConditions))
}

fn require(condition: bool, otherwise: &str) -> Checked {
    if condition { Ok(()) } else { Err(Flaw::Wrong(otherwise.into())) }
}

/// Checks that `ids` are those of a vector with `count` entries.
fn known<'a, Id: Copy + Into<usize> + 'a>(
    ids: impl IntoIterator<Item = &'a Id>,
    count: usize,
) -> Checked {
    require(ids.into_iter().all(|&id| id.into() < count), "an id is not one of the model")
}
