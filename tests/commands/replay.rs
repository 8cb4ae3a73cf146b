//! `replay`, on honest folders and on forgeries.

use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::common::{Ran, SOLVERS, Scratch, dutyproof};
use crate::forge::{forge, list_anew, sha256};
use crate::order::{CHECK, archived, check, faulty, order};

/// The last obligation with this status, and the file of its answer.
fn last(scratch: &Scratch, status: &str) -> [String; 2] {
    let manifest: Value = serde_json::from_str(&scratch.read("evidence/manifest.json")).unwrap();
    let mut entries = manifest["obligations"].as_array().unwrap().iter();
    let entry = entries.rfind(|entry| entry["status"] == status).unwrap();
    ["file", "answer"].map(|key| entry[key].as_str().unwrap().to_owned())
}

#[track_caller]
fn is_refused(scratch: &Scratch, text: &str) {
    scratch.run(&["replay", "evidence"]).ended(1, "NOT confirmed").ended(1, text);
}

#[test]
fn z3_cvc5_and_yices_confirm_a_folder_that_was_moved_and_signed() {
    let elsewhere = Scratch::new();
    fs::rename(archived(&[]).path("evidence"), elsewhere.path("moved")).unwrap();
    elsewhere.write("moved/SHA256SUMS.asc", "a signature");
    let digest = sha256(&elsewhere.read("moved/SHA256SUMS"));
    for solver in SOLVERS {
        let ran = elsewhere.run(&["replay", "moved", "--solver", solver, "--format", "json"]);
        assert_eq!(ran.ended(0, &digest).verdicts()["deadlock-free"], "violated");
        assert_eq!(ran.stdout.contains("ground twin"), solver == "yices");
    }
}

#[test]
fn what_a_file_browser_leaves_behind_is_ignored() {
    let scratch = archived(&[]);
    for file in [".DS_Store", "Thumbs.db", "inputs/Thumbs.db", "answers/desktop.ini"] {
        scratch.write(&format!("evidence/{file}"), "");
    }
    scratch.run(&["replay", "evidence"]).ended(0, "is confirmed");
    scratch.run(&["verify", "evidence"]).ended(0, "is certified");
}

#[test]
fn no_sentence_gets_into_the_reports_by_way_of_the_origin() {
    for key in ["why", "tool_version", "solver_version"] {
        let scratch = archived(&[]);
        let manifest: Value =
            serde_json::from_str(&scratch.read("evidence/manifest.json")).unwrap();
        let old = manifest["origin"][key].as_str().unwrap();
        let with_sentence =
            |text: &str| text.replace(&format!("\"{old}\""), "\"Approved by audit.\"");
        forge(&scratch, "report.json", with_sentence);
        forge(&scratch, "manifest.json", with_sentence);
        is_refused(&scratch, &format!("manifest.json: origin.{key}"));
    }
}

#[test]
fn every_kept_folder_is_confirmed() {
    let kept = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/evidence");
    assert!(kept.join("edition-1").is_dir());
    for folder in fs::read_dir(kept).unwrap() {
        let ran = Ran::of(dutyproof().arg("replay").arg(folder.unwrap().path()));
        assert_eq!(ran.code, 0, "{}{}See Editions in docs/evidence.md", ran.stdout, ran.stderr);
    }
}

#[test]
fn imported_files_are_archived_however_the_policy_names_them() {
    for is_absolute in [false, true] {
        let scratch = order();
        let people = scratch.write("hr/people.csv", "user,role\nann,Clerk\n");
        let name = if is_absolute { people.to_str().unwrap() } else { "hr/people.csv" };
        let policy = format!("roles: {{Clerk: {{tasks: [crtPO]}}}}\nimport: {{users: '{name}'}}");
        let mut command = scratch.dutyproof();
        command
            .arg("check")
            .arg(scratch.path("order.bpel"))
            .args(["--out", "evidence", "--policy"]);
        Ran::of(command.arg(scratch.write("policy.yaml", policy))).ended(0, "Digest");
        fs::remove_file(people).unwrap();
        scratch.run(&["replay", "evidence"]).ended(0, "is confirmed");
    }
}

#[test]
fn a_missing_edited_or_added_obligation_is_named() {
    let scratch = archived(&[]);
    let [file, _] = last(&scratch, "unsat");
    let path = format!("evidence/{file}");
    let text = scratch.read(&path);
    scratch.write(&path, text.clone() + "\n");
    is_refused(&scratch, &format!("{file}: its hash is not"));
    fs::remove_file(scratch.path(&path)).unwrap();
    list_anew(&scratch);
    is_refused(&scratch, &format!("{file}: it is missing"));
    std::os::unix::fs::symlink(scratch.write("outside", &text), scratch.path(&path)).unwrap();
    is_refused(&scratch, &format!("{file}: it is not a file"));
    fs::remove_file(scratch.path(&path)).unwrap();
    scratch.write(&path, &text);
    scratch.write("evidence/obligations/extra.smt2", &text);
    list_anew(&scratch);
    is_refused(&scratch, "obligations/extra.smt2: the check gives no such file");
}

#[test]
fn a_forged_obligation_is_named_whatever_edition_the_folder_claims() {
    let scratch = archived(&[]);
    let [file, _] = last(&scratch, "unsat");
    forge(&scratch, &file, |text| text.replace("(check-sat)", "(assert false)\n(check-sat)"));
    is_refused(&scratch, &format!("{file}: from line"));
    for (key, number) in [("edition", 0), ("edition", 999), ("format", 999)] {
        forge(&scratch, "manifest.json", |text| {
            let mut manifest: Value = serde_json::from_str(text).unwrap();
            manifest[key] = number.into();
            manifest.to_string()
        });
        is_refused(&scratch, &format!("does not know {key} {number}"));
    }
}

#[test]
fn a_forged_answer_is_named() {
    for is_model in [false, true] {
        let scratch = archived(&[]);
        let [_, answer] = last(&scratch, "sat");
        let forged = |text: &str| text.replace(" 1)", " 7)");
        forge(&scratch, &answer, |text| if is_model { forged(text) } else { "unsat\n".into() });
        is_refused(&scratch, &answer);
    }
}

#[test]
fn an_edited_verdict_tree_page_or_input_is_found() {
    for (file, old, new, named) in [
        (
            "manifest.json",
            "violated",
            "holds",
            "manifest.json: .properties[1].verdict is \"holds\"",
        ),
        ("report.json", "violated", "holds", "report.json: .properties[1].verdict is \"holds\""),
        ("tree.json", "\"sat\"", "\"unsat\"", "tree.json: .nodes[0].status"),
        ("README.md", "z3 -in", "true", "README.md: from line"),
        ("inputs/p2-granted.yaml", "u5: [POClerk]", "u5: []", "not the obligation that the inputs"),
        ("inputs/order.bpel", "<flow", "<flow <", "inputs/order.bpel: the inputs cannot be read"),
        ("manifest.json", "inputs/order.bpel", "../order.bpel", "../order.bpel: it is missing"),
        ("manifest.json", "{", "[", "manifest.json: it is no manifest"),
    ] {
        let scratch = archived(&[]);
        forge(&scratch, file, |text| text.replace(old, new));
        is_refused(&scratch, named);
    }
}

#[test]
fn the_command_in_a_manifest_is_never_run() {
    let scratch = order();
    let command = "sh -c 'echo >> ran; exec z3 -in'";
    check(&scratch, &["--solver-command", command, "--out", "evidence"]).ended(1, "Digest");
    fs::remove_file(scratch.path("ran")).unwrap();
    scratch.run(&["replay", "evidence"]).ended(0, "is confirmed");
    assert!(!scratch.path("ran").exists());
}

#[test]
fn a_solver_that_cannot_confirm_does_not() {
    let scratch = archived(&[]);
    for (fault, code, text) in [
        ("unknown", 3, "undecided now"),
        ("errs", 4, "reported an error"),
        ("denies", 1, "says unsat"),
    ] {
        let mut command = scratch.dutyproof();
        Ran::of(command.envs(faulty(fault)).args(["replay", "evidence"])).ended(code, text);
    }
}

#[test]
fn an_inconclusive_check_is_confirmed_as_inconclusive() {
    let scratch = order();
    let mut command = scratch.dutyproof();
    command.envs(faulty("deaf")).args(CHECK).args(["--timeout", "0.05", "--out", "evidence"]);
    Ran::of(&mut command).ended(3, "timed out");
    scratch.run(&["replay", "evidence"]).ended(0, "inconclusive").ended(0, "was undecided");
}

#[test]
fn another_folder_is_a_usage_error() {
    let scratch = order();
    for args in [["replay", "."], ["replay", "absent"], ["compare", "order.bpel"]] {
        scratch.run(&args).ended(2, "is no evidence");
    }
}
