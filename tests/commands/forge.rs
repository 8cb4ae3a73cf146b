//! Edits evidence as someone would who wants it to pass.

use sha2::{Digest, Sha256};

use crate::common::Scratch;
use crate::order::contents;

pub fn sha256(text: &str) -> String {
    Sha256::digest(text).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Edits a file of the evidence, and brings every hash up to date.
pub fn forge(scratch: &Scratch, file: &str, edit: impl FnOnce(&str) -> String) {
    let old = scratch.read(&format!("evidence/{file}"));
    let new = edit(&old);
    assert_ne!(old, new);
    scratch.write(&format!("evidence/{file}"), &new);
    let manifest = scratch.read("evidence/manifest.json").replace(&sha256(&old), &sha256(&new));
    scratch.write("evidence/manifest.json", manifest);
    list_anew(scratch);
}

pub fn list_anew(scratch: &Scratch) {
    let mut files = contents(&scratch.path("evidence"));
    files.remove("SHA256SUMS");
    let lines = files.iter().map(|(file, text)| format!("{}  {file}\n", sha256(text)));
    scratch.write("evidence/SHA256SUMS", lines.collect::<String>());
}
