//! The set of files that one command has read.

use std::collections::BTreeMap;
use std::fmt;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Diagnostic;
use super::decode::{Undecodable, decode};

/// No input file may be larger.
pub const MAX_FILE_BYTES: u64 = 64 << 20;
/// How many entries of a folder are looked at.
const MAX_ENTRIES: usize = 2_000;

#[derive(Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileName {
    /// As the user gave it. For errors and SARIF; never for obligations.
    pub path: PathBuf,
    /// The base name, made unique among the inputs. It does not depend on the current folder.
    pub label: String,
}

/// A position in an input file, counted from 1. It displays as `policy.yaml:17`.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Loc {
    pub file: Arc<FileName>,
    pub line: usize,
    pub column: usize,
}

impl fmt::Display for Loc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.file.label, self.line)
    }
}

#[derive(Debug)]
pub struct SourceFile {
    pub name: Arc<FileName>,
    /// The file as it is on disk.
    pub bytes: Vec<u8>,
    /// Decoded, without a byte-order mark, with `\n` line ends. Empty for a workbook.
    pub text: String,
}

impl SourceFile {
    pub fn is_workbook(&self) -> bool {
        is_workbook(&self.bytes)
    }

    pub fn loc(&self, line: usize, column: usize) -> Loc {
        Loc { file: self.name.clone(), line, column }
    }
}

/// A zip archive, as `.xlsx` and `.ods` are, or the compound file of `.xls`.
fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0")
}

#[derive(Debug, Default)]
pub struct Sources {
    /// When set, files come from here and the disk is never touched.
    archive: Option<Arc<BTreeMap<PathBuf, Vec<u8>>>>,
    files: Vec<Arc<SourceFile>>,
}

impl Sources {
    /// Sources that serve only these files, keyed by the path under which they were first read.
    pub fn from_archive(files: BTreeMap<PathBuf, Vec<u8>>) -> Self {
        Self { archive: Some(files.into()), files: Vec::new() }
    }

    /// Sources that serve the same files, for a look at some that may not become inputs.
    pub fn apart(&self) -> Self {
        Self { archive: self.archive.clone(), files: Vec::new() }
    }

    /// Serves `text` as the file at `path`.
    pub fn supply(&mut self, path: &Path, text: &str) {
        let name = Arc::new(FileName { path: path.to_owned(), label: self.fresh_label(path) });
        self.files.push(Arc::new(SourceFile { name, bytes: text.into(), text: text.into() }));
    }

    /// The files in `folder` and in the folders directly below it.
    pub fn near(&self, folder: &Path) -> Vec<PathBuf> {
        if let Some(archive) = &self.archive {
            let is_near = |path: &&PathBuf| path.ancestors().skip(1).take(2).any(|up| up == folder);
            return archive.keys().filter(is_near).cloned().collect();
        }
        let below = contents(folder).flat_map(|path| contents(&path).chain([path]));
        below.filter(|path| path.is_file()).collect()
    }

    /// Every file read so far, in the order of first use.
    pub fn files(&self) -> &[Arc<SourceFile>] {
        &self.files
    }

    pub fn load(&mut self, path: &Path) -> Result<Arc<SourceFile>, Diagnostic> {
        self.read(path, None, false)
    }

    /// A file that may well be missing, or be a pipe or a device, which is then not opened.
    pub fn load_if_present(&mut self, path: &Path) -> Option<Arc<SourceFile>> {
        (self.archive.is_some() || path.is_file()).then(|| self.load(path).ok()).flatten()
    }

    /// Reads a workbook, or text in the encoding that the user named unless its bytes show another.
    pub fn load_export(
        &mut self,
        path: &Path,
        encoding: Option<&str>,
    ) -> Result<Arc<SourceFile>, Diagnostic> {
        self.read(path, encoding, true)
    }

    fn read(
        &mut self,
        path: &Path,
        encoding: Option<&str>,
        may_be_workbook: bool,
    ) -> Result<Arc<SourceFile>, Diagnostic> {
        if let Some(known) = self.files.iter().find(|file| file.name.path == path) {
            return Ok(known.clone());
        }
        let bytes = self.bytes(path).map_err(|error| {
            Diagnostic::unlocated(format!("cannot read {}: {error}", path.display()))
                .help("check the path, and that it names a readable file of at most 64 MiB")
        })?;
        let name = Arc::new(FileName { path: path.to_owned(), label: self.fresh_label(path) });
        let is_binary = may_be_workbook && is_workbook(&bytes);
        let text = if is_binary { Ok(String::new()) } else { decode(&bytes, encoding) };
        let text = text.map_err(|Undecodable { line, problem, remedy }| {
            Diagnostic::at(&Loc { file: name.clone(), line, column: 1 }, problem).help(remedy)
        })?;
        let file = Arc::new(SourceFile { name, bytes, text });
        self.files.push(file.clone());
        Ok(file)
    }

    fn bytes(&self, path: &Path) -> std::io::Result<Vec<u8>> {
        if let Some(archive) = &self.archive {
            let missing = || std::io::Error::other("it is not among the archived inputs");
            return archive.get(path).cloned().ok_or_else(missing);
        }
        let mut bytes = Vec::new();
        std::fs::File::open(path)?.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)?;
        if bytes.len() as u64 > MAX_FILE_BYTES {
            return Err(std::io::Error::other("it is too large: the limit is 64 MiB"));
        }
        Ok(bytes)
    }

    fn fresh_label(&self, path: &Path) -> String {
        let base = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy();
        let mut label = base.to_string();
        let mut copy = 1;
        while self.files.iter().any(|file| file.name.label == label) {
            copy += 1;
            label = format!("{copy}-{base}");
        }
        label
    }
}

/// Nothing if `folder` is not one or cannot be read.
fn contents(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let folder = folder.to_owned();
    let entries = std::fs::read_dir(Path::new(".").join(&folder)).into_iter().flatten().flatten();
    entries.take(MAX_ENTRIES).map(move |entry| folder.join(entry.file_name()))
}
