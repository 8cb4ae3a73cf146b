//! The files of a folder that follow from the findings. A check writes them; a replay writes them
//! again in memory.

use std::path::Path;

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::json;

use super::certificates::{self, CERTIFICATES};
use super::manifest::{Claim, MANIFEST};
use super::{Fault, Folder, Manifest};
use crate::model::System;
use crate::property::{Outcome, Report};
use crate::report::{self, Findings};

pub const TREE: &str = "tree.json";
pub const REPORT: &str = "report.json";

/// Names and contents. The obligations are already in `folder`.
pub fn pages(
    findings: &Findings<'_>,
    manifest: &Manifest,
    folder: &Path,
) -> Result<Vec<(&'static str, String)>, String> {
    Ok(vec![
        (TREE, report::json::text(&json!({"nodes": findings.outcome.tree}))),
        (REPORT, report::json::render(findings, None)),
        ("report.html", report::html::render(findings, folder)?),
        (CERTIFICATES, certificates::text(findings)),
        ("README.md", include_str!("recheck.md").into()),
        (MANIFEST, report::json::text(&json!(manifest))),
    ])
}

pub fn claims(system: &System, outcome: &Outcome) -> Vec<Claim> {
    let claim = |report: &Report| Claim {
        name: report.property.name(&system.policy).into(),
        verdict: report.verdict,
    };
    outcome.reports.iter().map(claim).collect()
}

/// Checks that the report has the verdicts of the manifest.
pub fn check_report(folder: &Folder, manifest: &Manifest) -> Result<(), Fault> {
    #[derive(Deserialize)]
    struct Verdicts {
        properties: Vec<Claim>,
    }
    match parse::<Verdicts>(folder, REPORT)?.properties == manifest.properties {
        true => Ok(()),
        false => Err(Fault::new(REPORT, format!("its verdicts are not those in {MANIFEST}"))),
    }
}

pub fn parse<T: DeserializeOwned>(folder: &Folder, file: &str) -> Result<T, Fault> {
    serde_json::from_slice(&folder.read(file)?).map_err(|error| Fault::new(file, error))
}
