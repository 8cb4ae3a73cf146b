//! Obligations as benchmark collections want them. Only here does a script state its own answer.

use std::error::Error;

use super::{Comparison, Row, is_disputed};
use crate::evidence::{self, Folder, Manifest, Staging};
use crate::reach::Status;
use crate::smt::PRODUCE_MODELS;

/// Writes each obligation, and each ground twin, into a folder named after its encoding. A status is
/// stated only if a solver has just given it and none has said otherwise.
pub fn export(
    comparison: &Comparison,
    folder: &Folder,
    manifest: &Manifest,
    staging: Staging,
) -> Result<(), Box<dyn Error>> {
    let twins = evidence::twins(folder, manifest).unwrap_or_default();
    for (entry, rows) in manifest.obligations.iter().zip(comparison.questions()) {
        let status = rows.iter().flat_map(Row::decisions).next().filter(|_| !is_disputed(rows));
        let name = entry.file.rsplit('/').next().unwrap_or_default();
        let original = entry.load(folder)?;
        for script in [&original].into_iter().chain(twins.get(&entry.file)) {
            let text = benchmark(&script.text, status.unwrap_or(Status::Unknown));
            staging.write(&format!("{}/{name}", script.encoding), text.as_bytes())?;
        }
    }
    Ok(staging.publish()?)
}

fn benchmark(script: &str, status: Status) -> String {
    let mut text = String::with_capacity(script.len());
    for line in script.split_inclusive('\n').filter(|line| line.trim_end() != PRODUCE_MODELS) {
        text += line;
        if line.starts_with("(set-logic ") {
            text += "(set-info :source |\nGenerator: dutyproof\n\
                     Application: Verification of a workflow under an access policy\n|)\n\
                     (set-info :category \"industrial\")\n";
            text += &format!("(set-info :status {})\n", status.word());
        }
    }
    text + "(exit)\n"
}
