//! Whether a folder is what an honest check of its inputs would have written.
//!
//! On every path, the verdicts of a confirmed folder have been derived here from its inputs.

use std::collections::BTreeSet;
use std::path::Path;

use serde::Serialize;
use serde_json::Value;

use super::manifest::{Claim, EDITION, MANIFEST, obligation_file, unknown};
use super::pages::{claims, pages};
use super::rerun::{Stop, first_difference, rerun};
use super::sums::{SUMS, check_hashes, is_harmless};
use super::{Entry, Fault, Folder, Manifest, earlier};
use crate::model::Access;
use crate::reach::Status;
use crate::report::Findings;
use crate::smt::{Answer, Encoding, Failure, Obligation, Pool};

#[derive(Debug, Default, Serialize)]
pub struct Audit {
    pub digest: Option<String>,
    /// At most one for each file. The folder is confirmed if there are neither faults nor doubts.
    pub faults: Vec<Fault>,
    /// What the folder decides and the solver now could not.
    pub doubts: Vec<Fault>,
    pub remarks: Vec<String>,
    /// As derived anew.
    pub properties: Vec<Claim>,
    /// How many obligations were solved again.
    pub obligations: usize,
    /// Whether the obligations, the tree and the reports were written again and compared.
    pub regenerated: bool,
}

/// A solver that fails is an error only if nothing is known to be wrong with the folder. `filed`
/// is the digest that it should have, if that is known.
pub fn replay(folder: &Folder, filed: Option<&str>, pool: &mut Pool) -> Result<Audit, Failure> {
    replay_as(EDITION, folder, filed, pool)
}

/// `edition` is that of the release that replays.
pub(super) fn replay_as(
    edition: u32,
    folder: &Folder,
    filed: Option<&str>,
    pool: &mut Pool,
) -> Result<Audit, Failure> {
    let (digest, faults) = check_hashes(folder, filed);
    let mut audit = Audit { digest, faults, ..Audit::default() };
    let result =
        Manifest::read(folder).map_err(Stop::Fault).and_then(|manifest| match manifest.edition {
            same if same == edition => audit.regenerate(folder, manifest, pool),
            known if (1..edition).contains(&known) => {
                earlier::confirm(&mut audit, folder, &manifest, pool)
            }
            other => Err(unknown("edition", other).into()),
        });
    match result {
        Err(Stop::Solver(failure)) if audit.faults.is_empty() => return Err(failure),
        Err(Stop::Fault(fault)) => audit.faults.push(fault),
        _ => {}
    }
    let mut named = BTreeSet::new();
    audit.faults.retain(|fault| named.insert(fault.file.clone()));
    Ok(audit)
}

impl Audit {
    fn regenerate(
        &mut self,
        folder: &Folder,
        manifest: Manifest,
        pool: &mut Pool,
    ) -> Result<(), Stop> {
        let (sources, system) = manifest.inputs.load(folder)?;
        let with_twins =
            manifest.settings.encoding == Encoding::Quantified && !pool.reads_quantifiers();
        if with_twins {
            let name = &pool.solver().name;
            self.remarks
                .push(format!("{name} solved the ground twin of each quantified obligation."));
        }
        let mut entries = Vec::new();
        let solve_again = |batch: &[Obligation], answers: &[Answer]| {
            let first = entries.len();
            entries.extend(batch.iter().zip(answers).map(|(it, answer)| Entry::new(it, answer)));
            let question = |original: &Obligation| {
                let asked = original.twin.as_deref().unwrap_or(original);
                Obligation::plain(
                    obligation_file(&original.file),
                    asked.text.clone(),
                    asked.encoding,
                )
            };
            self.solve_again(
                &batch.iter().map(question).collect::<Vec<_>>(),
                &entries[first..],
                pool,
            )
        };
        let outcome = rerun(folder, &manifest, &system, with_twins, solve_again)?;
        manifest.origin.check(&system, &manifest.settings, &entries)?;
        self.properties = claims(&system, &outcome);
        if outcome.cut.is_some() {
            self.remarks.push("The check was cut short, and the replay stopped there too.".into());
        }
        let (properties, cut) = (self.properties.clone(), outcome.cut);
        let derived = Manifest { properties, obligations: entries, cut, ..manifest };
        let findings = Findings {
            system: &system,
            access: &Access::new(&system.policy, system.workflow.tasks.len()),
            outcome: &outcome,
            sources: &sources,
            method: &derived.origin.method(&derived.settings),
        };
        let pages =
            pages(&findings, &derived, &folder.root).map_err(|it| Fault::new(MANIFEST, it))?;
        self.faults
            .extend(pages.iter().filter_map(|(file, text)| compare(folder, file, text).err()));

        let is_read = |path: &Path| sources.files().iter().any(|it| it.name.path == path);
        let inputs = derived.inputs.files.iter().filter(|input| is_read(&input.path));
        let expected: BTreeSet<&str> = (derived.obligations.iter())
            .flat_map(|entry| [&*entry.file, &*entry.answer])
            .chain(inputs.map(|input| &*input.file))
            .chain(pages.iter().map(|(file, _)| *file))
            .chain([SUMS])
            .collect();
        let extra = folder.files.iter().filter(|it| !expected.contains(&***it) && !is_harmless(it));
        self.faults.extend(extra.map(|file| Fault::new(file, "the check gives no such file")));
        self.regenerated = true;
        Ok(())
    }

    /// Has `questions` solved, and holds each answer against the status in its entry.
    pub(super) fn solve_again(
        &mut self,
        questions: &[Obligation],
        entries: &[Entry],
        pool: &mut Pool,
    ) -> Result<(), Stop> {
        let replies = pool.ask(&questions.iter().collect::<Vec<_>>())?;
        let solver = &pool.solver().name;
        for (entry, reply) in entries.iter().zip(replies) {
            self.obligations += 1;
            let (then, now) = (entry.status.word(), Status::of(&reply.answer).word());
            match reply.answer {
                _ if then == now => {}
                Answer::Unknown(why) => self.doubts.push(Fault::new(&entry.file, why)),
                _ if entry.status == Status::Unknown => {
                    self.remarks
                        .push(format!("{} was undecided; {solver} says {now}.", entry.file));
                }
                _ => {
                    let problem = format!("{solver} says {now}, but {} has {then}", entry.answer);
                    return Err(Fault::new(&entry.file, problem).into());
                }
            }
        }
        Ok(())
    }
}

fn compare(folder: &Folder, file: &str, derived: &str) -> Result<(), Fault> {
    let archived = folder.read(file)?;
    let Some(line) = first_difference(&archived, derived) else { return Ok(()) };
    let problem = match (serde_json::from_slice(&archived), serde_json::from_str(derived)) {
        (Ok(archived), Ok(derived)) => divergence(&archived, &derived, String::new()),
        _ => None,
    };
    let elsewhere = || format!("from line {line}, it is not what the inputs and answers give");
    Err(Fault::new(file, problem.unwrap_or_else(elsewhere)))
}

/// The first single value that two documents disagree on, in words.
fn divergence(archived: &Value, derived: &Value, at: String) -> Option<String> {
    match (archived, derived) {
        (Value::Object(ours), Value::Object(theirs)) => (ours.iter())
            .find_map(|(key, value)| divergence(value, theirs.get(key)?, format!("{at}.{key}"))),
        (Value::Array(ours), Value::Array(theirs)) => (ours.iter().zip(theirs).enumerate())
            .find_map(|(index, (a, b))| divergence(a, b, format!("{at}[{index}]"))),
        _ => (archived != derived)
            .then(|| format!("{at} is {archived}, but the inputs and answers give {derived}")),
    }
}
