//! What the tests of the command line share.

#![allow(dead_code, reason = "each test crate uses its own part")]
#![allow(clippy::unwrap_used, reason = "these are tests")]

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use assert_cmd::Command;
use serde_json::Value;
use tempfile::TempDir;

pub const SOLVERS: [&str; 3] = ["z3", "cvc5", "yices"];
pub const BINARY: &str = env!("CARGO_BIN_EXE_dutyproof");

pub fn dutyproof() -> Command {
    Command::new(BINARY)
}

pub fn corpus(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus").join(path)
}

/// Runs a script of `tests/references`, which asks somebody else's implementation of a format. The
/// script reads one JSON document and prints another.
pub fn reference(script: &str, question: &Value) -> Value {
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/references").join(script);
    let ran = Ran::of(Command::new("python3").arg(script).write_stdin(question.to_string()));
    assert_eq!(ran.code, 0, "scripts/test installs what the references need\n{}", ran.stderr);
    ran.json()
}

/// A folder that is removed with this value.
pub struct Scratch(TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, content).unwrap();
        path
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// The tool, with this as its current folder.
    pub fn dutyproof(&self) -> Command {
        let mut command = dutyproof();
        command.current_dir(self.0.path());
        command
    }

    pub fn run(&self, args: &[&str]) -> Ran {
        Ran::of(self.dutyproof().args(args))
    }
}

/// A command that has ended by itself.
#[derive(Debug, PartialEq, Eq)]
pub struct Ran {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Ran {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        assert!(output.status.code().is_some(), "{output:?}");
        Self {
            code: output.status.code().unwrap(),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }

    /// Asserts the exit code, and that `text` is on one of the two streams.
    #[track_caller]
    pub fn ended(&self, code: i32, text: &str) -> &Self {
        let says = self.stdout.contains(text) || self.stderr.contains(text);
        let Self { code: actual, stdout, stderr } = self;
        assert!(*actual == code && says, "wanted {code}, {text:?}; got {actual}\n{stdout}{stderr}");
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        let parsed = serde_json::from_str(&self.stdout);
        assert!(parsed.is_ok(), "no JSON in {self:#?}");
        parsed.unwrap()
    }

    /// The text of each warning, from `--format json`.
    #[track_caller]
    pub fn warnings(&self) -> Vec<String> {
        let report = self.json();
        let warnings = report["warnings"].as_array().unwrap().iter();
        warnings.map(|warning| warning["text"].as_str().unwrap().to_owned()).collect()
    }

    /// The verdicts as an `expected.json` has them, which names `livelock-free` only if it does not hold.
    #[track_caller]
    pub fn verdicts_to_expect(&self) -> BTreeMap<String, String> {
        let mut verdicts = self.verdicts();
        verdicts.retain(|name, verdict| name != "livelock-free" || verdict != "holds");
        verdicts
    }

    /// The verdict on each property, from `--format json`.
    #[track_caller]
    pub fn verdicts(&self) -> BTreeMap<String, String> {
        let text = |value: &Value| value.as_str().unwrap().to_owned();
        let report = self.json();
        let properties = report["properties"].as_array().unwrap().iter();
        properties.map(|entry| (text(&entry["name"]), text(&entry["verdict"]))).collect()
    }
}
