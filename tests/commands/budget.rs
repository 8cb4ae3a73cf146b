//! `--budget` and `--max-memory`: the run ends, says what is open, and leaves evidence that holds.

use std::process::Command;
use std::time::{Duration, Instant};

use crate::common::{BINARY, Ran, Scratch};
use crate::forge::forge;
use crate::order::{check, hang, order};

/// A solver that answers `$1` obligations, and hangs on the next.
const TIRING: &str = "echo >>asked; [ \"$(wc -l <asked)\" -le \"$1\" ] || exec sleep 600
exec z3 -in -smt2";

/// Far more than a budget here, and far less than any of these runs would take without one.
const SLACK: Duration = Duration::from_secs(45);

fn tired_after(answers: usize, scratch: &Scratch, args: &[&str]) -> Ran {
    scratch.write("tiring.sh", TIRING);
    let solver = format!("sh tiring.sh {answers}");
    let flags = ["--solver-command", &solver, "--budget=4", "--format=json", "--out=evidence"];
    let started = Instant::now();
    let ran = check(scratch, &[&flags, args].concat());
    assert!(started.elapsed() < SLACK);
    assert_eq!(ran.json()["out_of"], "time");
    ran
}

fn confirm(scratch: &Scratch) {
    scratch.run(&["replay", "evidence"]).ended(0, "the replay stopped there too");
    scratch.run(&["verify", "evidence"]).ended(0, "is certified");
}

#[test]
fn what_was_decided_in_time_is_reported_and_its_evidence_holds() {
    let scratch = order();
    let ran = tired_after(3, &scratch, &[]);
    let verdicts = ran.ended(3, "the time budget ran out").verdicts();
    assert_eq!(verdicts["completable"], "holds");
    assert_eq!(verdicts["deadlock-free"], "inconclusive");
    let report = ran.json();
    let rules = report["rules"].as_array().unwrap();
    assert!(!rules.is_empty() && rules.iter().all(|rule| rule["enforcement"] == "unknown"));
    confirm(&scratch);

    forge(&scratch, "manifest.json", |text| text.replace("\"after\": ", "\"after\": 1"));
    scratch.run(&["replay", "evidence"]).ended(1, "NOT confirmed");
}

#[test]
fn a_verdict_does_not_wait_for_its_diagnosis() {
    let scratch = order();
    scratch.write("p2-granted.yaml", scratch.read("printed.yaml"));
    let ran = tired_after(2, &scratch, &["--property=completable"]);
    assert_eq!(ran.ended(1, "cut short").verdicts()["completable"], "violated");
    confirm(&scratch);
}

#[test]
fn no_solver_outlives_the_budget() {
    let scratch = order();
    assert_eq!(hang(&scratch, &["--budget=3", "--out=evidence"], None).code(), Some(3));
    confirm(&scratch);
}

#[test]
fn the_budget_also_ends_reading() {
    let scratch = Scratch::new();
    assert!(Command::new("mkfifo").arg(scratch.path("never.bpel")).status().unwrap().success());
    let ran = scratch.run(&["check", "never.bpel", "--budget=0.1", "--format=json", "--out=e"]);
    let verdicts = ran.ended(3, "No evidence was written").verdicts();
    assert!(verdicts.len() == 5 && verdicts.values().all(|it| it == "inconclusive"));
    assert!(!scratch.path("e").exists());
}

#[test]
fn a_budget_that_is_not_used_up_changes_nothing() {
    let [plain, bounded] = [&[][..], &["--budget=3600"]]
        .map(|flags| check(&order(), &[&["--out=evidence"], flags].concat()));
    assert_eq!(plain.ended(1, "Digest"), &bounded);
}

/// Every interleaving of 3,000 transitions.
fn vast() -> Scratch {
    let step = |n| {
        format!(
            "<place id='p{n}'><initialMarking><text>1</text></initialMarking></place>\
             <transition id='t{n}'/><arc id='a{n}' source='p{n}' target='t{n}'/>\
             <arc id='b{n}' source='t{n}' target='end'/>"
        )
    };
    let steps = String::from_iter((0..3_000).map(step));
    let scratch = Scratch::new();
    scratch.write("n.pnml", format!("<pnml><net id='n'><place id='end'/>{steps}</net></pnml>"));
    scratch
}

const VAST: [&str; 5] = ["check", "n.pnml", "--search=full", "--format=json", "--out=evidence"];

#[test]
fn past_the_memory_limit_the_verdict_is_inconclusive() {
    let scratch = vast();
    let ran = scratch.run(&[&VAST[..], &["--max-memory=100"]].concat());
    assert_eq!(ran.ended(3, "the memory limit was reached").json()["out_of"], "memory");
    assert!(scratch.read("evidence/report.html").contains("so it is not drawn"));
    confirm(&scratch);
}

#[test]
fn rationed_address_space_lowers_the_memory_limit() {
    let scratch = vast();
    let mut cramped = assert_cmd::Command::new("sh");
    cramped.current_dir(scratch.path("")).args(["-c", "ulimit -v 700000; exec \"$@\"", "sh"]);
    Ran::of(cramped.arg(BINARY).args(VAST)).ended(3, "the memory limit was reached");
}
