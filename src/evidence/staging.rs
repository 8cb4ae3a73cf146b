//! A folder that appears whole or not at all. It is written beside its place under a hidden name
//! and renamed at the end, and it replaces only an empty folder or evidence that nobody has touched.

use std::fs::{self, File, Permissions};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use rustix::fs::{CWD, RenameFlags, renameat_with};
use tempfile::TempDir;

use super::sums::Sums;
use super::{Folder, Manifest};
use crate::smt::remove_if_interrupted;

pub struct Staging {
    target: PathBuf,
    draft: TempDir,
    replaces_evidence: bool,
}

impl Staging {
    /// Fails at once if `target` could not be published.
    pub fn begin(target: &Path, replaces_evidence: bool) -> io::Result<Self> {
        let target = match target.canonicalize() {
            Err(error) if error.kind() == ErrorKind::NotFound => std::path::absolute(target)?,
            known => known?,
        };
        is_occupied(&target, replaces_evidence)?;
        let parent = target.parent().unwrap_or(&target);
        fs::create_dir_all(parent)?;
        let draft = hidden_folder(parent)?;
        if let Ok(present) = fs::metadata(&target) {
            if present.dev() != fs::metadata(parent)?.dev() {
                return Err(io::Error::other("it is a mount point; name a folder inside it"));
            }
            // The caller's shell would be left in a folder that no longer exists.
            if std::env::current_dir().is_ok_and(|current| current.starts_with(&target)) {
                return Err(io::Error::other("it is the current folder; name a new one"));
            }
            fs::set_permissions(draft.path(), present.permissions())?;
        }
        remove_if_interrupted(Some(draft.path().into()));
        Ok(Self { target, draft, replaces_evidence })
    }

    pub fn path(&self) -> &Path {
        self.draft.path()
    }

    /// `file` is relative, and at most one folder deep.
    pub fn write(&self, file: &str, bytes: &[u8]) -> io::Result<()> {
        if let Some((folder, _)) = file.split_once('/') {
            fs::create_dir(self.path().join(folder)).ok();
        }
        File::create_new(self.path().join(file))?.write_all(bytes)
    }

    pub fn publish(self) -> io::Result<()> {
        if !is_occupied(&self.target, self.replaces_evidence)? {
            return fs::rename(self.path(), &self.target);
        }
        // The earlier evidence takes the place of the draft, and is removed with it.
        if renameat_with(CWD, self.path(), CWD, &self.target, RenameFlags::EXCHANGE).is_ok() {
            return Ok(());
        }
        let aside = hidden_folder(self.path().parent().unwrap_or(self.path()))?;
        fs::rename(&self.target, aside.path())?;
        fs::rename(self.path(), &self.target).inspect_err(|_| {
            fs::rename(aside.keep(), &self.target).ok();
        })
    }
}

impl Drop for Staging {
    fn drop(&mut self) {
        fs::remove_dir_all(self.path()).ok();
        remove_if_interrupted(None);
    }
}

fn hidden_folder(parent: &Path) -> io::Result<TempDir> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(".dutyproof-partial-").permissions(Permissions::from_mode(0o777));
    builder.tempdir_in(parent)
}

/// Whether there is evidence at `target` to be replaced. Anything else there is an error.
fn is_occupied(target: &Path, replaces_evidence: bool) -> io::Result<bool> {
    let refusal = |why: &str| Err(io::Error::other(format!("{why}; name a new or empty folder")));
    match fs::symlink_metadata(target) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(false),
        Ok(found) if !found.is_dir() => return refusal("it is not a folder"),
        other => other?,
    };
    let folder = Folder::open(target)?;
    if folder.is_empty() {
        return Ok(false);
    }
    let sums = Sums::read(&folder).ok().filter(|_| replaces_evidence);
    let Some(sums) = sums.filter(|_| Manifest::read(&folder).is_ok()) else {
        return refusal("it holds something else");
    };
    if let Some(stranger) = sums.strangers(&folder).next() {
        return refusal(&format!("besides evidence it holds {stranger}"));
    }
    match sums.changes(&folder).iter().find(|change| folder.files.contains(&change.file)) {
        Some(change) => refusal(&format!("someone has edited {} in it", change.file)),
        None => Ok(true),
    }
}
