//! Whether each verdict in a folder follows from its inputs by its certificate.
//!
//! No search runs, and no archived obligation or answer is looked at: the kernel writes its own.

use serde::Serialize;

use super::certificates::{self, CERTIFICATES};
use super::manifest::{Claim, EDITION, unknown};
use super::pages::check_report;
use super::sums::check_hashes;
use super::{Fault, Folder, Manifest};
use crate::model::{Access, Interpreter};
use crate::proof::kernel::{Flaw, certify};
use crate::property::Verdict;
use crate::smt::{Failure, Oracle};

/// The first edition that has certificates.
const CERTIFYING_EDITION: u32 = 2;

#[derive(Debug, Default, Serialize)]
pub struct Verification {
    pub digest: Option<String>,
    /// What is wrong with the folder, a rejected certificate included.
    pub faults: Vec<Fault>,
    pub properties: Vec<Finding>,
    /// How many the kernel wrote for the verdicts that are certified.
    pub obligations: usize,
}

#[derive(Debug, Serialize)]
pub struct Finding {
    pub name: String,
    pub verdict: Verdict,
    pub certified: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
}

/// `filed` is the digest that the folder should have, if that is known.
pub fn verify(
    folder: &Folder,
    filed: Option<&str>,
    oracle: &mut dyn Oracle,
) -> Result<Verification, Failure> {
    let (digest, faults) = check_hashes(folder, filed);
    let mut found = Verification { digest, faults, ..Verification::default() };
    let manifest = match Manifest::read(folder) {
        Ok(manifest) => manifest,
        Err(fault) => {
            found.faults.push(fault);
            return Ok(found);
        }
    };
    let open = |Claim { name, verdict }: &Claim| {
        let reason = Some("the folder is damaged".into());
        Finding { name: name.clone(), verdict: *verdict, certified: false, reason }
    };
    found.properties = manifest.properties.iter().map(open).collect();
    if found.faults.is_empty() {
        let fault = found
            .check(folder, &manifest, oracle)
            .map_or_else(|fault| Ok(Some(fault)), |it| it.map(|()| None))?;
        found.faults.extend(fault);
    }
    Ok(found)
}

impl Verification {
    fn check(
        &mut self,
        folder: &Folder,
        manifest: &Manifest,
        oracle: &mut dyn Oracle,
    ) -> Result<Result<(), Failure>, Fault> {
        if !(1..=EDITION).contains(&manifest.edition) {
            return Err(unknown("edition", manifest.edition));
        }
        check_report(folder, manifest)?;
        let (_, system) = manifest.inputs.load(folder)?;
        let properties = manifest.properties_asked(&system.policy)?;
        let stored = match manifest.edition {
            ..CERTIFYING_EDITION => Vec::new(),
            _ => certificates::read(folder)?,
        };
        let access = Access::new(&system.policy, system.workflow.tasks.len());
        let model = Interpreter { system: &system, access: &access };
        for ((finding, property), number) in self.properties.iter_mut().zip(properties).zip(1..) {
            let claim = (property, finding.verdict == Verdict::Holds);
            let checked = match stored.iter().find(|entry| entry.name == finding.name) {
                _ if finding.verdict == Verdict::Inconclusive => {
                    Err(Flaw::Unchecked("it is inconclusive".into()))
                }
                None if manifest.edition < CERTIFYING_EDITION => Err(Flaw::Unchecked(format!(
                    "evidence of edition {} has no certificates; `replay` confirms it",
                    manifest.edition
                ))),
                None => Err(Flaw::Unchecked("it has no certificate".into())),
                Some(entry) => match certify(
                    model,
                    claim,
                    &entry.certificate,
                    &format!("certificate{number}"),
                    oracle,
                ) {
                    Ok(checked) => checked,
                    Err(failure) => return Ok(Err(failure)),
                },
            };
            if let Err(Flaw::Wrong(why)) = &checked {
                self.faults.push(Fault::new(CERTIFICATES, format!("for {}, {why}", finding.name)));
            }
            self.obligations += checked.as_ref().unwrap_or(&0);
            finding.certified = checked.is_ok();
            finding.reason = checked.err().map(|(Flaw::Wrong(why) | Flaw::Unchecked(why))| why);
        }
        Ok(Ok(()))
    }
}
