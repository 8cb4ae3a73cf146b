//! `SHA256SUMS`, as `sha256sum` writes and reads it. Its own hash is the digest of the folder.

use std::collections::BTreeMap;

use super::{Fault, Folder};
use crate::source::sha256;

pub const SUMS: &str = "SHA256SUMS";

/// Hashes by file name.
#[derive(Default)]
pub struct Sums(pub BTreeMap<String, String>);

impl Sums {
    pub fn text(&self) -> String {
        self.0.iter().map(|(file, hash)| format!("{hash}  {file}\n")).collect()
    }

    pub fn read(folder: &Folder) -> Result<Self, Fault> {
        let mut sums = Self::default();
        for (number, line) in (1..).zip(folder.text(SUMS)?.lines()) {
            let flaw = |what| Fault::new(SUMS, format!("line {number} {what}"));
            let (hash, file) = line.split_once("  ").ok_or(flaw("is not a hash and a name"))?;
            if sums.0.insert(file.into(), hash.into()).is_some() {
                return Err(flaw("names a file for the second time"));
            }
        }
        Ok(sums)
    }

    /// The listed files that are missing or changed.
    pub fn changes(&self, folder: &Folder) -> Vec<Fault> {
        let change = |(file, hash): (&String, &String)| match folder.read(file) {
            Ok(bytes) if sha256(&bytes) == *hash => None,
            Ok(_) => Some(Fault::new(file, format!("its hash is not the one in {SUMS}"))),
            Err(fault) => Some(fault),
        };
        self.0.iter().filter_map(change).collect()
    }

    /// What is in the folder without being listed.
    pub fn strangers<'a>(&self, folder: &'a Folder) -> impl Iterator<Item = &'a String> {
        let unlisted = folder.files.iter().filter(|it| *it != SUMS && !self.0.contains_key(*it));
        unlisted.chain(&folder.oddities)
    }
}

/// The digest of `folder`, and what is wrong with its hashes. `filed` is the digest that it should have.
pub fn check_hashes(folder: &Folder, filed: Option<&str>) -> (Option<String>, Vec<Fault>) {
    let digest = folder.read(SUMS).ok().map(|bytes| sha256(&bytes));
    let mut faults = Vec::new();
    if filed.is_some_and(|filed| digest.as_deref() != Some(filed)) {
        faults.push(Fault::new(SUMS, "its digest is not the one given with --digest"));
    }
    match Sums::read(folder) {
        Ok(sums) => {
            let strangers = sums.strangers(folder).filter(|file| !is_harmless(file));
            let problem = format!("it is not a file that {SUMS} lists");
            faults.extend(strangers.map(|file| Fault::new(file, &problem)));
            faults.extend(sums.changes(folder));
        }
        Err(fault) => faults.push(fault),
    }
    (digest, faults)
}

/// Whether `file` is a signature of the digest, or something that a file browser leaves behind.
pub fn is_harmless(file: &str) -> bool {
    let name = file.rsplit('/').next().unwrap_or(file);
    ["SHA256SUMS.asc", "SHA256SUMS.sig", "SHA256SUMS.minisig"].contains(&file)
        || [".DS_Store", "Thumbs.db", "desktop.ini"].iter().any(|it| it.eq_ignore_ascii_case(name))
}
