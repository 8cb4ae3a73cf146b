//! `manifest.json`: what was checked, how, with what result, and every obligation.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::inputs::Inputs;
use super::{Fault, Folder, Settings};
use crate::choice::could_say;
use crate::model::{Policy, Property, System};
use crate::property::{Cut, Outcome, Verdict};
use crate::reach::Status;
use crate::report::Method;
use crate::smt::{Answer, Encoding, Obligation, Pool, is_version, screen};
use crate::source::sha256;

pub(super) use super::MANIFEST;

/// The layout of the folder and of the manifest.
pub const FORMAT: u32 = 1;

/// Rises with every release that derives other bytes from the same inputs and answers: other
/// scripts, another tree or other pages. The test of the kept folders fails until it does.
pub const EDITION: u32 = 2;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Manifest {
    pub format: u32,
    pub edition: u32,
    pub origin: Origin,
    pub settings: Settings,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cut: Option<Cut>,
    pub inputs: Inputs,
    pub properties: Vec<Claim>,
    /// In the order in which they were asked.
    pub obligations: Vec<Entry>,
}

/// What made the folder. A replay cannot check that it is true, and never runs `commands`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Origin {
    pub tool_version: String,
    pub solver: String,
    pub solver_version: Option<String>,
    /// By the logic of the obligation.
    pub commands: BTreeMap<String, String>,
    /// In seconds.
    pub timeout: f64,
    pub why: String,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Claim {
    pub name: String,
    pub verdict: Verdict,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Entry {
    pub file: String,
    pub sha256: String,
    pub encoding: Encoding,
    pub logic: String,
    pub status: Status,
    /// The file with what the solver printed.
    pub answer: String,
}

impl Manifest {
    /// What its settings ask for, if that is what it has verdicts on.
    pub fn properties_asked(&self, policy: &Policy) -> Result<Vec<Property>, Fault> {
        let mut asked = self.settings.properties(policy).map_err(|it| Fault::new(MANIFEST, it))?;
        // The first edition had no such property.
        asked.retain(|&it| it != Property::LivelockFree || self.edition > 1);
        match asked.iter().map(|it| it.name(policy)).eq(self.properties.iter().map(|it| &*it.name))
        {
            true => Ok(asked),
            false => Err(Fault::new(MANIFEST, "its properties are not those that were asked for")),
        }
    }

    pub fn read(folder: &Folder) -> Result<Self, Fault> {
        #[derive(Deserialize)]
        struct Versioned {
            format: u32,
        }
        let bytes = folder.read(MANIFEST)?;
        let unreadable = |error| Fault::new(MANIFEST, format!("it is no manifest: {error}"));
        match serde_json::from_slice(&bytes).map_err(unreadable)? {
            Versioned { format: FORMAT } => serde_json::from_slice(&bytes).map_err(unreadable),
            Versioned { format } => Err(unknown("format", format)),
        }
    }
}

pub fn unknown(what: &str, number: u32) -> Fault {
    let remedy = "either a later release wrote it, and is needed to replay it, or it was edited";
    Fault::new(MANIFEST, format!("this release does not know {what} {number}: {remedy}"))
}

impl Origin {
    /// Of all that `pool` was asked, only the obligations of `outcome` count.
    pub fn new(
        pool: &Pool,
        outcome: &Outcome,
        solver_version: Option<String>,
        timeout: Duration,
        why: String,
    ) -> Self {
        let (solver, logics) = (pool.solver(), pool.logics(outcome.tree.len()));
        Self {
            tool_version: env!("CARGO_PKG_VERSION").into(),
            solver: solver.portable_name(),
            solver_version,
            commands: logics.map(|it| (it.clone(), solver.command(it))).collect(),
            timeout: timeout.as_secs_f64(),
            why,
        }
    }

    /// Checks that what the reports show of it is no free text. `entries` are the obligations.
    pub fn check(
        &self,
        system: &System,
        settings: &Settings,
        entries: &[Entry],
    ) -> Result<(), Fault> {
        let logics = BTreeSet::from_iter(entries.iter().map(|entry| &entry.logic));
        let parts = [
            ("why", could_say(&self.why, system, settings.encoding, &self.solver)),
            ("tool_version", is_version(&self.tool_version)),
            ("solver_version", self.solver_version.as_deref().is_none_or(is_version)),
            ("commands", self.commands.keys().eq(logics)),
        ];
        match parts.into_iter().find(|(_, is_derived)| !is_derived) {
            Some((key, _)) => {
                Err(Fault::new(MANIFEST, format!("origin.{key} is not what a check writes")))
            }
            None => Ok(()),
        }
    }

    pub fn method(&self, settings: &Settings) -> Method {
        Method {
            tool_version: self.tool_version.clone(),
            solver: self.solver.clone(),
            solver_version: self.solver_version.clone(),
            encoding: settings.encoding,
            logics: self.commands.keys().cloned().collect(),
            search: settings.search,
            why: self.why.clone(),
        }
    }
}

impl Entry {
    pub fn new(obligation: &Obligation, answer: &Answer) -> Self {
        Self {
            file: obligation_file(&obligation.file),
            sha256: sha256(obligation.text.as_bytes()),
            encoding: obligation.encoding,
            logic: obligation.logic().into(),
            status: Status::of(answer),
            answer: answer_file(&obligation.file),
        }
    }

    /// The archived text, if it is safe to hand to a solver. No model is asked for.
    pub fn load(&self, folder: &Folder) -> Result<Obligation, Fault> {
        let text = folder.text(&self.file)?;
        screen(&text).map_err(|flaw| Fault::new(&self.file, flaw))?;
        Ok(Obligation::plain(self.file.clone(), text, self.encoding))
    }
}

pub fn obligation_file(name: &str) -> String {
    format!("obligations/{name}")
}

pub fn answer_file(name: &str) -> String {
    format!("answers/{}.txt", name.strip_suffix(".smt2").unwrap_or(name))
}
