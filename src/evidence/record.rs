//! The oracle of a check that keeps evidence. Obligations go to disk as they are answered.

use std::io;
use std::path::{Path, PathBuf};
use std::time::Instant;

use super::inputs::Inputs;
use super::manifest::{EDITION, FORMAT};
use super::pages::{claims, pages};
use super::sums::{SUMS, Sums};
use super::{Entry, Manifest, Origin, Settings, Staging};
use crate::report::Findings;
use crate::smt::{Answer, Failure, Obligation, Oracle, Pool};
use crate::source::sha256;

pub struct Recorder {
    staging: Staging,
    sums: Sums,
    entries: Vec<Entry>,
}

impl Recorder {
    pub fn begin(target: &Path) -> io::Result<Self> {
        let staging = Staging::begin(target, true)?;
        Ok(Self { staging, sums: Sums::default(), entries: Vec::new() })
    }

    /// Lets `search` ask `pool`, and keeps all that is said. The outer error is the disk's.
    pub fn record<T>(
        &mut self,
        pool: &mut Pool,
        search: impl FnOnce(&mut dyn Oracle) -> T,
    ) -> io::Result<T> {
        let mut tap = Tap { recorder: self, pool, trouble: None };
        let result = search(&mut tap);
        tap.trouble.map_or(Ok(result), Err)
    }

    /// Writes the rest, makes the folder appear, and returns its digest.
    pub fn seal(
        mut self,
        findings: &Findings<'_>,
        origin: Origin,
        settings: Settings,
        workflows: &[PathBuf],
        policy: Option<&Path>,
    ) -> io::Result<String> {
        // A check that was cut short has nothing to show for its last obligations.
        for entry in self.entries.split_off(findings.outcome.tree.len().min(self.entries.len())) {
            for file in [entry.file, entry.answer] {
                self.sums.0.remove(&file);
                std::fs::remove_file(self.staging.path().join(file))?;
            }
        }
        let inputs = Inputs::new(findings.sources, workflows, policy);
        for (input, source) in inputs.files.iter().zip(findings.sources.files()) {
            self.write(&input.file, &source.bytes)?;
        }
        let manifest = Manifest {
            format: FORMAT,
            edition: EDITION,
            origin,
            settings,
            cut: findings.outcome.cut,
            inputs,
            properties: claims(findings.system, findings.outcome),
            obligations: std::mem::take(&mut self.entries),
        };
        let pages = pages(findings, &manifest, self.staging.path()).map_err(io::Error::other)?;
        for (file, text) in pages {
            self.write(file, text.as_bytes())?;
        }
        let sums = self.sums.text();
        self.staging.write(SUMS, sums.as_bytes())?;
        self.staging.publish()?;
        Ok(sha256(sums.as_bytes()))
    }

    fn write(&mut self, file: &str, bytes: &[u8]) -> io::Result<()> {
        self.sums.0.insert(file.into(), sha256(bytes));
        self.staging.write(file, bytes)
    }

    fn keep(&mut self, entry: Entry, script: &str, transcript: &str) -> io::Result<()> {
        self.sums.0.insert(entry.file.clone(), entry.sha256.clone());
        self.staging.write(&entry.file, script.as_bytes())?;
        self.write(&entry.answer, transcript.as_bytes())?;
        self.entries.push(entry);
        Ok(())
    }
}

struct Tap<'a> {
    recorder: &'a mut Recorder,
    pool: &'a mut Pool,
    trouble: Option<io::Error>,
}

impl Oracle for Tap<'_> {
    fn solve(&mut self, batch: &[Obligation]) -> Result<Vec<Answer>, Failure> {
        let replies = self.pool.ask(&batch.iter().collect::<Vec<_>>())?;
        let started = Instant::now();
        for (obligation, reply) in batch.iter().zip(&replies) {
            let entry = Entry::new(obligation, &reply.answer);
            if let Err(error) = self.recorder.keep(entry, &obligation.text, &reply.transcript) {
                let message = error.to_string();
                self.trouble = Some(error);
                return Err(Failure { file: None, message });
            }
        }
        // If the check is cut short, these files are either listed or removed.
        self.pool.watch().reserve(started.elapsed() / 2);
        Ok(replies.into_iter().map(|reply| reply.answer).collect())
    }
}
