//! `certificates.json`: the certificate of each verdict. docs/certificates.md has the format.

use serde::{Deserialize, Serialize};

use super::{Fault, Folder};
use crate::proof::Certificate;
use crate::report::Findings;

pub const CERTIFICATES: &str = "certificates.json";
const FORMAT: u32 = 1;

#[derive(Serialize, Deserialize)]
pub struct Entry<Name = String, Content = Certificate> {
    pub name: Name,
    pub certificate: Content,
}

#[derive(Deserialize)]
struct Stored {
    format: u32,
    certificates: Vec<Entry>,
}

/// A line for each certificate, since indenting a long one would make it ten times the size.
pub fn text(findings: &Findings<'_>) -> String {
    let entries = findings.outcome.reports.iter().filter_map(|report| {
        let entry =
            Entry { name: findings.name(report), certificate: report.certificate.as_ref()? };
        serde_json::to_string(&entry).ok()
    });
    let entries = entries.collect::<Vec<_>>().join(",\n");
    format!("{{\"format\": {FORMAT}, \"certificates\": [\n{entries}\n]}}\n")
}

pub fn read(folder: &Folder) -> Result<Vec<Entry>, Fault> {
    let unreadable = |error| Fault::new(CERTIFICATES, format!("it holds no certificates: {error}"));
    match serde_json::from_slice(&folder.read(CERTIFICATES)?).map_err(unreadable)? {
        Stored { format: FORMAT, certificates } => Ok(certificates),
        Stored { format, .. } => {
            Err(Fault::new(CERTIFICATES, format!("this release does not know format {format}")))
        }
    }
}
