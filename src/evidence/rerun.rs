//! The search, run again on the archived inputs with the archived answers.
//!
//! The search depends on nothing else, so it asks the same obligations in the same order and ends
//! only when its tree is closed. It checks each archived model as it would check a solver's.

use std::collections::BTreeMap;

use super::manifest::{MANIFEST, answer_file, obligation_file};
use super::{Fault, Folder, Manifest};
use crate::model::System;
use crate::property::{self, Outcome};
use crate::smt::{Answer, Failure, Obligation, Oracle, read_transcript};

/// Why a folder was not gone through to the end.
pub enum Stop {
    Fault(Fault),
    /// This says nothing about the folder.
    Solver(Failure),
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

impl From<Failure> for Stop {
    fn from(failure: Failure) -> Self {
        Self::Solver(failure)
    }
}

/// `witness` sees each batch once its bytes have been found in the folder, with the answers there.
pub fn rerun(
    folder: &Folder,
    manifest: &Manifest,
    system: &System,
    with_twins: bool,
    witness: impl FnMut(&[Obligation], &[Answer]) -> Result<(), Stop>,
) -> Result<Outcome, Stop> {
    let request = manifest.settings.request(&system.policy);
    let mut request = request.map_err(|problem| Fault::new(MANIFEST, problem))?;
    request.twins = with_twins;
    let mut archive = Archive { folder, witness, stop: None };
    match (property::check_until(manifest.cut, system, &request, &mut archive), archive.stop) {
        (_, Some(stop)) => Err(stop),
        (Ok(outcome), None) => Ok(outcome),
        (Err(Failure { file, message }), None) => {
            let file = file.map_or(MANIFEST.into(), |name| answer_file(&name));
            Err(Fault::new(&file, message).into())
        }
    }
}

/// The ground twins of the quantified obligations, by the file of the original. No solver is asked.
pub fn twins(folder: &Folder, manifest: &Manifest) -> Result<BTreeMap<String, Obligation>, String> {
    let (_, system) = manifest.inputs.load(folder).map_err(|fault| fault.to_string())?;
    let mut twins = BTreeMap::new();
    let collect = |batch: &[Obligation], _: &[Answer]| {
        for (original, twin) in batch.iter().filter_map(|it| Some((it, it.twin.as_ref()?))) {
            let file = obligation_file(&original.file);
            twins.insert(file.clone(), Obligation::plain(file, twin.text.clone(), twin.encoding));
        }
        Ok(())
    };
    match rerun(folder, manifest, &system, true, collect) {
        Ok(_) => Ok(twins),
        Err(Stop::Fault(fault)) => Err(fault.to_string()),
        Err(Stop::Solver(failure)) => Err(failure.message),
    }
}

struct Archive<'a, W> {
    folder: &'a Folder,
    witness: W,
    stop: Option<Stop>,
}

impl<W: FnMut(&[Obligation], &[Answer]) -> Result<(), Stop>> Archive<'_, W> {
    fn answers(&mut self, batch: &[Obligation]) -> Result<Vec<Answer>, Stop> {
        let answers: Vec<_> = batch.iter().map(|it| self.answer(it)).collect::<Result<_, _>>()?;
        (self.witness)(batch, &answers)?;
        Ok(answers)
    }

    fn answer(&self, obligation: &Obligation) -> Result<Answer, Fault> {
        let file = obligation_file(&obligation.file);
        if let Some(line) = first_difference(&self.folder.read(&file)?, &obligation.text) {
            let problem =
                format!("from line {line}, it is not the obligation that the inputs give");
            return Err(Fault::new(&file, problem));
        }
        let file = answer_file(&obligation.file);
        read_transcript(&self.folder.text(&file)?, &obligation.symbols)
            .map_err(|flaw| Fault::new(&file, flaw))
    }
}

impl<W: FnMut(&[Obligation], &[Answer]) -> Result<(), Stop>> Oracle for Archive<'_, W> {
    fn solve(&mut self, batch: &[Obligation]) -> Result<Vec<Answer>, Failure> {
        self.answers(batch).map_err(|stop| {
            self.stop.get_or_insert(stop);
            Failure { file: None, message: "the replay has stopped".into() }
        })
    }
}

/// The first line in which the two differ.
pub fn first_difference(archived: &[u8], derived: &str) -> Option<usize> {
    (archived != derived.as_bytes()).then(|| {
        let shared = archived.iter().zip(derived.as_bytes()).take_while(|(a, b)| a == b);
        1 + shared.filter(|(byte, _)| **byte == b'\n').count()
    })
}
