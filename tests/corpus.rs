//! Every `expected.json` under corpus/, on every solver.

#![allow(clippy::unwrap_used, reason = "these are tests")]

mod common;

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use common::{Ran, Scratch, corpus, dutyproof};
use serde::Deserialize;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct Case {
    workflows: Vec<String>,
    policy: Option<String>,
    #[serde(default)]
    args: Vec<String>,
    verdicts: BTreeMap<String, String>,
}

impl Case {
    fn exit_code(&self) -> i32 {
        let counts = |(name, verdict): &(&String, &String)| {
            *name != "livelock-free" || *verdict == "violated"
        };
        let has = |verdict| self.verdicts.iter().filter(counts).any(|it| it.1 == verdict);
        if has("violated") { 1 } else { 3 * i32::from(has("inconclusive")) }
    }

    fn check(&self, folder: &Path, args: &[&str]) -> Ran {
        let mut command = dutyproof();
        command.current_dir(folder).arg("check").args(&self.workflows).args(&self.args);
        command.args(self.policy.iter().flat_map(|policy| ["--policy", policy]));
        Ran::of(command.args(["--format", "json"]).args(args))
    }

    fn fault(&self, ran: &Ran) -> Option<String> {
        if ran.stdout.is_empty() {
            return Some(ran.stderr.clone());
        }
        let found = ran.verdicts_to_expect();
        (found != self.verdicts || ran.code != self.exit_code())
            .then(|| format!("exit code {} with {found:?}", ran.code))
    }
}

fn cases(folder: &Path) -> Vec<(PathBuf, Case)> {
    let mut paths: Vec<_> = fs::read_dir(folder).unwrap().map(|it| it.unwrap().path()).collect();
    paths.sort();
    let mut found = Vec::new();
    for path in paths {
        if path.is_dir() {
            found.extend(cases(&path));
        } else if path.ends_with("expected.json") {
            let listed: Vec<Case> = serde_json::from_slice(&fs::read(&path).unwrap()).unwrap();
            found.extend(listed.into_iter().map(|case| (folder.to_owned(), case)));
        }
    }
    found
}

/// Runs every case, and fails with all the faults that `fault` found.
fn for_every_case(fault: impl Fn(&Path, &Case) -> Option<String>) {
    let cases = cases(&corpus(""));
    assert!(!cases.is_empty());
    let describe = |(folder, case): &(PathBuf, Case)| {
        fault(folder, case).map(|fault| format!("{}: {case:?}\n  {fault}", folder.display()))
    };
    let faults: Vec<String> = cases.iter().filter_map(describe).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

fn gives_the_expected_verdicts(solver: &str) {
    for_every_case(|folder, case| case.fault(&case.check(folder, &["--solver", solver])));
}

#[test]
fn z3_gives_the_expected_verdicts() {
    gives_the_expected_verdicts("z3");
}

#[test]
fn cvc5_gives_the_expected_verdicts() {
    gives_the_expected_verdicts("cvc5");
}

#[test]
fn yices_gives_the_expected_verdicts_in_evidence_that_replays_and_is_certified() {
    for_every_case(|folder, case| {
        let scratch = Scratch::new();
        let out = scratch.path("evidence");
        let ran = case.check(folder, &["--solver", "yices", "--out", out.to_str().unwrap()]);
        case.fault(&ran).or_else(|| {
            let uses = [
                &["replay", "evidence"][..],
                &["verify", "evidence"],
                &["compare", "evidence", "--solver", "yices"],
            ];
            let failed = uses.into_iter().map(|args| scratch.run(args)).find(|ran| ran.code != 0);
            failed.map(|ran| ran.stdout + &ran.stderr)
        })
    });
}
