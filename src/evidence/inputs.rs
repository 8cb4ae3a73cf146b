//! The archived inputs, and the paths by which readers ask for them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::{Fault, Folder, MANIFEST};
use crate::model::System;
use crate::read;
use crate::source::{Diagnostics, Sources, sha256};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Inputs {
    pub workflows: Vec<PathBuf>,
    pub policy: Option<PathBuf>,
    /// In the order of [`Sources::files`].
    pub files: Vec<Input>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Input {
    /// Only a key: no replay opens it.
    pub path: PathBuf,
    pub file: String,
    pub sha256: String,
}

impl Inputs {
    /// Where it can, this leaves out the folder that all the given files are in, so that the
    /// evidence does not depend on where they lay.
    pub fn new(sources: &Sources, workflows: &[PathBuf], policy: Option<&Path>) -> Self {
        let given: Vec<&Path> = workflows.iter().map(PathBuf::as_path).chain(policy).collect();
        let holds_all = |base: &&Path| given.iter().all(|path| path.starts_with(base));
        let base = given.first().and_then(|path| path.ancestors().skip(1).find(holds_all));
        let short = Self::below(base.unwrap_or(Path::new("")), sources, workflows, policy);
        let is_given = |path: &Path| given.contains(&path);
        // A file may name another by an absolute path.
        if sources.files().iter().all(|it| is_given(&it.name.path)) || short.serves(sources) {
            return short;
        }
        Self::below(Path::new(""), sources, workflows, policy)
    }

    fn below(base: &Path, sources: &Sources, workflows: &[PathBuf], policy: Option<&Path>) -> Self {
        let key = |path: &Path| -> PathBuf {
            path.strip_prefix(base).unwrap_or(path).to_string_lossy().into_owned().into()
        };
        let mut taken = BTreeSet::new();
        let files = sources.files().iter().map(|source| {
            // `sha256sum` escapes these, and some file systems ignore case.
            let mut name = source.name.label.replace(|c: char| c.is_control() || c == '\\', "_");
            while !taken.insert(name.to_lowercase()) {
                name.insert(0, '_');
            }
            let (path, file) = (key(&source.name.path), format!("inputs/{name}"));
            Input { path, file, sha256: sha256(&source.bytes) }
        });
        Self {
            workflows: workflows.iter().map(|path| key(path)).collect(),
            policy: policy.map(key),
            files: files.collect(),
        }
    }

    /// Whether reading by these paths reads the files of `sources` again.
    fn serves(&self, sources: &Sources) -> bool {
        let contents = |sources: &Sources| -> Vec<Vec<u8>> {
            sources.files().iter().map(|source| source.bytes.clone()).collect()
        };
        let paths = self.files.iter().map(|input| input.path.clone());
        let read = self.read(paths.zip(contents(sources)).collect());
        read.is_ok_and(|(again, _)| contents(&again) == contents(sources))
    }

    fn read(&self, archive: BTreeMap<PathBuf, Vec<u8>>) -> Result<(Sources, System), Diagnostics> {
        let mut sources = Sources::from_archive(archive);
        let system = read::load(&mut sources, &self.workflows, self.policy.as_deref())?;
        Ok((sources, system))
    }

    pub fn load(&self, folder: &Folder) -> Result<(Sources, System), Fault> {
        if self.workflows.is_empty() {
            return Err(Fault::new(MANIFEST, "it names no workflow"));
        }
        let entry = |input: &Input| match folder.read(&input.file)? {
            bytes if sha256(&bytes) == input.sha256 => Ok((input.path.clone(), bytes)),
            _ => Err(Fault::new(&input.file, format!("its hash is not the one in {MANIFEST}"))),
        };
        self.read(self.files.iter().map(entry).collect::<Result<_, _>>()?).map_err(|errors| {
            let first = errors.0.first();
            let path = first.and_then(|error| error.loc.as_ref()).map(|loc| &loc.file.path);
            let input = self.files.iter().find(|input| Some(&input.path) == path);
            let message = first.map_or("", |error| &error.message);
            let problem = format!("the inputs cannot be read: {message}");
            Fault::new(input.map_or(MANIFEST, |input| &input.file), problem)
        })
    }
}
