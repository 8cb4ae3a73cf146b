//! The oracle of a check that keeps evidence. Obligations wait in one spool until the folder is
//! sealed, since many files take long to remove if the check is cut short.

use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};

use tempfile::{SpooledTempFile, spooled_tempfile_in};

use super::inputs::Inputs;
use super::manifest::{EDITION, FORMAT};
use super::pages::{claims, pages};
use super::sums::{SUMS, Sums};
use super::{Entry, Manifest, Origin, Settings, Staging};
use crate::report::Findings;
use crate::smt::{Answer, Failure, Obligation, Oracle, Pool};
use crate::source::sha256;

/// The spool moves to disk at this size.
const SPOOL_BYTES: usize = 16 << 20;

pub struct Recorder {
    staging: Staging,
    sums: Sums,
    entries: Vec<Entry>,
    /// The script and the transcript of each entry, and how long they are.
    spool: SpooledTempFile,
    lengths: Vec<[usize; 2]>,
}

impl Recorder {
    pub fn begin(target: &Path) -> io::Result<Self> {
        let staging = Staging::begin(target, true)?;
        let spool = spooled_tempfile_in(SPOOL_BYTES, staging.path());
        Ok(Self { staging, sums: Sums::default(), entries: Vec::new(), spool, lengths: Vec::new() })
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
        self.entries.truncate(findings.outcome.tree.len());
        self.spool.rewind()?;
        for (entry, lengths) in self.entries.iter().zip(&self.lengths) {
            let [mut script, mut transcript] = lengths.map(|length| vec![0; length]);
            self.spool.read_exact(&mut script)?;
            self.spool.read_exact(&mut transcript)?;
            self.staging.write(&entry.file, &script)?;
            self.staging.write(&entry.answer, &transcript)?;
            self.sums.0.insert(entry.file.clone(), entry.sha256.clone());
            self.sums.0.insert(entry.answer.clone(), sha256(&transcript));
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
        self.spool.write_all(script.as_bytes())?;
        self.spool.write_all(transcript.as_bytes())?;
        self.lengths.push([script.len(), transcript.len()]);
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
        for (obligation, reply) in batch.iter().zip(&replies) {
            let entry = Entry::new(obligation, &reply.answer);
            if let Err(error) = self.recorder.keep(entry, &obligation.text, &reply.transcript) {
                let message = error.to_string();
                self.trouble = Some(error);
                return Err(Failure { file: None, message });
            }
        }
        Ok(replies.into_iter().map(|reply| reply.answer).collect())
    }
}
