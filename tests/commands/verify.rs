//! `verify`, on honest folders and on forgeries. `src/fuzz` has the kernel's own tests.

use std::path::Path;

use serde_json::{Value, json};

use crate::common::{Ran, Scratch, dutyproof};
use crate::forge::{forge, sha256};
use crate::order::{archived, check, faulty, order};

fn certified(ran: &Ran) -> Vec<Value> {
    let report = ran.json();
    report["properties"].as_array().unwrap().iter().map(|it| it["certified"].clone()).collect()
}

#[test]
fn z3_cvc5_and_yices_certify_every_verdict_together() {
    let scratch = archived(&["--absent", "1"]);
    let ran = scratch.run(&["verify", "evidence", "--solver", "all", "--format", "json"]);
    assert_eq!((ran.code, certified(&ran)), (0, vec![json!(true); 6]));
    assert_eq!(ran.json()["solvers"], json!(["z3", "cvc5", "yices"]));
    assert_eq!(ran.verdicts()["deadlock-free"], "violated");
}

#[test]
fn check_says_what_the_kernel_found_only_if_it_was_asked() {
    let scratch = order();
    assert_eq!(certified(&check(&scratch, &["--format", "json"])), [const { Value::Null }; 5]);
    assert_eq!(
        certified(&check(&scratch, &["--format", "json", "--certify"])),
        vec![json!(true); 5]
    );
    check(&scratch, &["--out", "evidence"]).ended(1, "certified 5 of 5 verdicts");
}

#[test]
fn the_digest_is_compared_or_the_user_is_told_to() {
    let scratch = archived(&[]);
    let digest = sha256(&scratch.read("evidence/SHA256SUMS"));
    for command in ["verify", "replay"] {
        let with = |digest: &str| scratch.run(&[command, "evidence", "--digest", digest]);
        scratch.run(&[command, "evidence"]).ended(0, "Compare it with the digest that was filed");
        with(&digest.to_uppercase()).ended(0, "It is the one given");
        with(&"0".repeat(64)).ended(1, "is not the one given");
        with("abc").ended(2, "64 hexadecimal digits");
    }
}

#[test]
fn inputs_for_which_a_verdict_is_false_are_not_certified() {
    let scratch = order();
    scratch
        .run(&["check", "order.bpel", "--policy", "fixed.yaml", "--out", "evidence"])
        .ended(0, "");
    forge(&scratch, "inputs/fixed.yaml", |_| scratch.read("p2-granted.yaml"));
    scratch.run(&["verify", "evidence"]).ended(1, "WRONG").ended(1, "for deadlock-free,");
}

#[test]
fn a_verdict_that_is_turned_round_is_not_certified() {
    let scratch = archived(&[]);
    forge(&scratch, "manifest.json", |text| text.replace("violated", "holds"));
    scratch.run(&["verify", "evidence"]).ended(1, "report.json: its verdicts are not those");
    forge(&scratch, "report.json", |text| text.replace("violated", "holds"));
    scratch.run(&["verify", "evidence"]).ended(1, "a certificate for another verdict");
}

#[test]
fn archived_obligations_are_not_trusted_and_a_missing_certificate_is_named() {
    let scratch = archived(&[]);
    forge(&scratch, "certificates.json", |text| text.replace("\"no-garbage\"", "\"other\""));
    scratch.run(&["verify", "evidence"]).ended(3, "not certified: it has no certificate");
    forge(&scratch, "certificates.json", |text| text.replace("\"reached\"", "\"obvious\""));
    scratch.run(&["verify", "evidence"]).ended(1, "it holds no certificates");
}

#[test]
fn a_solver_that_cannot_confirm_certifies_no_proof() {
    let scratch = archived(&[]);
    let verify = |fault, solver| {
        let args = ["verify", "evidence", "--solver", solver];
        Ran::of(scratch.dutyproof().envs(faulty(fault)).args(args))
    };
    verify("unknown", "z3").ended(3, "the solver answered unknown");
    verify("unknown", "all").ended(3, "the solver answered unknown");
    verify("errs", "z3").ended(4, "reported an error");
}

#[test]
fn kept_folders_are_certified_unless_they_are_older_than_certificates() {
    let kept = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/evidence");
    for folder in std::fs::read_dir(kept).unwrap().map(|it| it.unwrap().path()) {
        let ran = Ran::of(dutyproof().arg("verify").arg(&folder));
        match folder.to_string_lossy().contains("edition-1") {
            true => ran.ended(3, "edition 1 has no certificates"),
            false => ran.ended(0, "is certified"),
        };
    }
}

#[test]
fn a_step_on_spare_users_is_an_obligation_that_names_them_and_the_rules() {
    let scratch = Scratch::new();
    let tasks = "<invoke name='a'/><invoke name='b'/><invoke name='c'/>";
    let namespace = "http://docs.oasis-open.org/wsbpel/2.0/process/executable";
    scratch.write(
        "p.bpel",
        format!("<process name='p' xmlns='{namespace}'><flow>{tasks}</flow></process>"),
    );
    let policy = "users: {ann: [R], bob: [R], cy: [R], dee: [R]}\nroles: {R: {tasks: [a, b, c]}}\n\
        constraints:\n  - separate: [a, b]\n  - separate: [a, c]\n";
    scratch.write("p.yaml", policy);
    let flags = ["--reduce", "always", "--encoding", "ground", "--out", "evidence"];
    scratch.run(&[&["check", "p.bpel", "--policy", "p.yaml"][..], &flags].concat()).ended(0, "");
    let text = scratch.read("evidence/obligations/certificate2-1-spare-users.smt2");
    assert!(text.contains("For a, these are authorised: ann, bob and cy."), "{text}");
    assert!(text.contains("|for a: bob did c (p.yaml:5: separate [a, c])|"), "{text}");
}
