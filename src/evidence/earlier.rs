//! Folders of an earlier edition, whose scripts this release cannot write again.
//!
//! The archived obligations are solved again and the tree is held against them, but no verdict rests
//! on either: a fresh search proves each from the archived inputs. So claiming an earlier edition
//! gets no false verdict confirmed.

use serde::Deserialize;

use super::manifest::{Claim, MANIFEST, obligation_file};
use super::pages::{TREE, check_report, claims, parse};
use super::rerun::Stop;
use super::{Audit, Entry, Fault, Folder, Manifest};
use crate::diagnose::Effort;
use crate::property::{self, Verdict};
use crate::reach::Status;
use crate::smt::{Encoding, Failure, Pool};
use crate::source::sha256;

/// How many archived scripts are in memory at once.
const CHUNK: usize = 64;

#[derive(Deserialize)]
struct Tree {
    nodes: Vec<Node>,
}

#[derive(Deserialize)]
struct Node {
    parent: Option<usize>,
    file: String,
    status: Status,
}

pub fn confirm(
    audit: &mut Audit,
    folder: &Folder,
    manifest: &Manifest,
    pool: &mut Pool,
) -> Result<(), Stop> {
    check_tree(&parse(folder, TREE)?, &manifest.obligations)?;
    check_report(folder, manifest)?;
    if manifest.settings.encoding == Encoding::Quantified && !pool.reads_quantifiers() {
        let message = format!(
            "{} cannot read the quantified obligations, and an earlier edition has no ground \
             twins: use z3 or cvc5",
            pool.solver().name
        );
        return Err(Failure { file: None, message }.into());
    }
    for entries in manifest.obligations.chunks(CHUNK) {
        entries.iter().try_for_each(|entry| check_entry(folder, entry))?;
        let questions: Result<Vec<_>, _> = entries.iter().map(|entry| entry.load(folder)).collect();
        audit.solve_again(&questions?, entries, pool)?;
    }
    prove_afresh(audit, folder, manifest, pool)?;
    audit.remarks.push(format!(
        "The folder is of edition {}, so a fresh search proved the verdicts. Only release {} can \
         confirm that the obligations and the text of the reports follow from the inputs.",
        manifest.edition, manifest.origin.tool_version
    ));
    Ok(())
}

/// The nodes are the obligations, and each but the root hangs on an earlier one.
fn check_tree(tree: &Tree, entries: &[Entry]) -> Result<(), Fault> {
    for (id, node) in tree.nodes.iter().enumerate() {
        let file = obligation_file(&node.file);
        if entries.get(id).is_none_or(|entry| entry.file != file || entry.status != node.status) {
            return Err(Fault::new(&file, format!("{TREE} and {MANIFEST} disagree on it")));
        }
        if node.parent.map_or(id > 0, |parent| parent >= id) {
            return Err(Fault::new(TREE, format!("{file} does not hang on an earlier node")));
        }
    }
    match entries.get(tree.nodes.len()) {
        Some(entry) => Err(Fault::new(&entry.file, format!("it is no node of {TREE}"))),
        None => Ok(()),
    }
}

fn check_entry(folder: &Folder, entry: &Entry) -> Result<(), Fault> {
    if sha256(&folder.read(&entry.file)?) != entry.sha256 {
        return Err(Fault::new(&entry.file, format!("its hash is not the one in {MANIFEST}")));
    }
    let said = folder.text(&entry.answer)?;
    let word = said.lines().next().map(|word| if word == "timeout" { "unknown" } else { word });
    if word != Some(entry.status.word()) {
        return Err(Fault::new(&entry.answer, format!("it is not the answer in {MANIFEST}")));
    }
    Ok(())
}

fn prove_afresh(
    audit: &mut Audit,
    folder: &Folder,
    manifest: &Manifest,
    pool: &mut Pool,
) -> Result<(), Stop> {
    let (_, system) = manifest.inputs.load(folder)?;
    let request = manifest.settings.request(&system.policy);
    let mut request = request.map_err(|problem| Fault::new(MANIFEST, problem))?;
    (request.diagnosis, request.certify) = (Effort::None, false);
    request.properties = manifest.properties_asked(&system.policy)?;
    audit.properties = claims(&system, &property::check(&system, &request, pool)?);
    for (Claim { name, verdict: then }, derived) in
        manifest.properties.iter().zip(&audit.properties)
    {
        let now = derived.verdict;
        let change = format!("{name}: recorded as {}, now {}", then.word(), now.word());
        match (*then, now) {
            _ if *then == now => {}
            (Verdict::Inconclusive, _) => audit.remarks.push(change),
            (_, Verdict::Inconclusive) => audit.doubts.push(Fault::new(MANIFEST, change)),
            _ => audit.faults.push(Fault::new(MANIFEST, change)),
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::path::Path;
    use std::time::Duration;

    use indicatif::ProgressBar;

    use super::super::manifest::EDITION;
    use super::super::pages::REPORT;
    use super::super::replay::replay_as;
    use super::super::sums::{SUMS, Sums};
    use super::*;
    use crate::smt::{Kind, Limits, Solver};

    /// What the next edition makes of the first kept folder, once `edit` has changed its files and
    /// every hash has been brought up to date.
    fn replayed_later(edit: impl Fn(&str, String) -> String) -> Audit {
        let kept = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/evidence/edition-1");
        let kept = Folder::open(&kept).unwrap();
        let copy = tempfile::tempdir().unwrap();
        let edited = |file: &str| edit(file, kept.text(file).unwrap());
        let mut sums = Sums::read(&kept).unwrap();
        let rehash = |text: String, (file, old): (&String, &String)| {
            text.replace(old, &sha256(edited(file).as_bytes()))
        };
        let manifest = sums.0.iter().fold(edited(MANIFEST), rehash);
        for (file, hash) in &mut sums.0 {
            let text = if file == MANIFEST { manifest.clone() } else { edited(file) };
            *hash = sha256(text.as_bytes());
            fs::create_dir_all(copy.path().join(file).parent().unwrap()).unwrap();
            fs::write(copy.path().join(file), text).unwrap();
        }
        fs::write(copy.path().join(SUMS), sums.text()).unwrap();
        let limits = Limits { timeout: Duration::MAX, jobs: None };
        let mut pool = Pool::new(Solver::on_path(Kind::Z3).unwrap(), limits, ProgressBar::hidden());
        replay_as(EDITION + 1, &Folder::open(copy.path()).unwrap(), None, &mut pool).unwrap()
    }

    fn fault(part: &str, old: &str, new: &str) -> String {
        let edit = |file: &str, text: String| {
            if file.contains(part) { text.replace(old, new) } else { text }
        };
        replayed_later(edit).faults[0].to_string()
    }

    #[test]
    fn scripts_that_are_no_longer_written_so_are_confirmed() {
        let audit = replayed_later(|_, text| text.replace("(check-sat)", "; now\n(check-sat)"));
        assert_eq!((audit.faults, audit.doubts), (vec![], vec![]));
        assert!(audit.obligations > 0 && !audit.regenerated);
        assert_eq!(audit.properties[1].verdict, Verdict::Violated);
        assert!(audit.remarks[0].contains("edition 1"));
    }

    #[test]
    fn a_false_verdict_is_not_confirmed_even_if_the_whole_folder_supports_it() {
        let audit = replayed_later(|file, text| match file {
            _ if file.starts_with("answers/") => "unsat\n".into(),
            _ => (text.replace("(check-sat)", "(assert false)(check-sat)"))
                .replace("\"sat\"", "\"unsat\"")
                .replace("\"violated\"", "\"holds\""),
        });
        let fault = Fault::new(MANIFEST, "deadlock-free: recorded as holds, now violated");
        assert_eq!(audit.faults, [fault]);
    }

    #[test]
    fn answers_tree_and_report_must_still_agree() {
        assert!(
            fault(".smt2", "(check-sat)", "(assert false)(check-sat)").contains("z3 says unsat")
        );
        assert!(fault(".smt2", "(check-sat)", "(echo |sat|)").contains("the command echo"));
        assert!(fault("answers/", "unsat", "sat").contains("not the answer in"));
        assert!(fault(TREE, "\"unsat\"", "\"sat\"").contains("disagree on it"));
        assert!(fault(TREE, "\"parent\": 0", "\"parent\": null").contains("does not hang"));
        assert!(fault(".json", "deadlock-free", "no-garbage").contains("that were asked for"));
        assert!(fault(REPORT, "violated", "holds").starts_with(REPORT));
    }
}
