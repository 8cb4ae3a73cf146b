//! Real solvers, and one fake for each way in which a solver can let us down.

use std::os::unix::process::ExitStatusExt;

use rustix::process::Signal;
use serde_json::json;

use crate::common::{Ran, SOLVERS, Scratch};
use crate::order::{CHECK, FAKE, check, contents, faulty, hang, order};

/// Checks the order with the fake as the z3 on PATH, and as a solver given by its command line.
fn with_fault(fault: &str, args: &[&str]) -> [Ran; 2] {
    let scratch = order();
    [["--solver", "z3"], ["--solver-command", &format!("sh '{FAKE}'")]].map(|solver| {
        let mut command = scratch.dutyproof();
        Ran::of(command.envs(faulty(fault)).args(CHECK).args(solver).args(args))
    })
}

/// The order, where only these programs are on PATH. Each gets the whole PATH back, since it may be
/// a wrapper script that needs a shell.
fn with_only(programs: &[&str], args: &[&str]) -> Ran {
    let scratch = order();
    for program in programs {
        let quoted = |text: &str| shlex::try_quote(text).unwrap().into_owned();
        let path = quoted(&std::env::var("PATH").unwrap());
        let real = quoted(which::which(program).unwrap().to_str().unwrap());
        let wrapper = format!("#!/bin/sh\nexport PATH={path}\nexec {real} \"$@\"\n");
        // Another test's child could inherit a file that is open for writing, and so make it busy.
        let mut install = assert_cmd::Command::new("sh");
        install.args(["-c", "cat >\"$0\" && chmod +x \"$0\""]).arg(scratch.path(program));
        install.write_stdin(wrapper).assert().success();
    }
    Ran::of(scratch.dutyproof().env("PATH", scratch.path("")).args(args))
}

#[test]
fn a_solver_that_misbehaves_yields_no_verdict() {
    for (fault, message) in [
        ("errs", "reported an error: (error \"line 3: unknown constant\")"),
        ("errs-aside", "out of memory"),
        ("babbles", "perhaps` where an answer was expected"),
        ("repeats", "said `sat` where nothing after its answer was expected"),
        ("dies", "internal fault"),
        ("dies-after", "failed after its answer (exit status: 9)"),
        ("stillborn", "ended without an answer"),
        ("floods-output", "flooded its standard output"),
        ("floods-errors", "flooded its standard error"),
        ("broken-model", "gave a model that has no usable"),
        ("false-model", "cannot be believed"),
        ("always-unsat", "cannot be believed"),
    ] {
        for ran in with_fault(fault, &[]) {
            ran.ended(4, message).ended(4, ".smt2");
            assert!(ran.stdout.is_empty() && !ran.stderr.contains('\u{1b}'), "{fault}: {ran:?}");
        }
    }
}

#[test]
fn a_model_with_an_unauthorised_user_yields_no_verdict() {
    for ran in with_fault("false-user", &["--encoding", "quantified"]) {
        assert_eq!(ran.ended(4, "cannot be believed").stdout, "");
    }
}

#[test]
fn a_solver_that_does_not_decide_leaves_everything_inconclusive() {
    for (fault, timeout, reason) in [
        ("unknown", "60", "unknown"),
        ("hangs", "0.05", "timed out"),
        ("deaf", "0.05", "timed out"),
    ] {
        for ran in with_fault(fault, &["--timeout", timeout, "--format", "json"]) {
            ran.ended(3, reason);
            assert!(ran.verdicts().values().all(|verdict| verdict == "inconclusive"), "{ran:?}");
        }
    }
}

#[test]
fn more_chatter_than_a_pipe_holds_does_not_block_the_solver() {
    for ran in with_fault("noisy", &["--property", "deadlock-free"]) {
        ran.ended(1, "deadlock-free is violated");
    }
}

#[test]
fn no_child_outlives_the_tool() {
    for signal in [Signal::INT, Signal::TERM, Signal::HUP, Signal::KILL] {
        assert_eq!(hang(&order(), &[], Some(signal)).signal(), Some(signal.as_raw()));
    }
}

#[test]
fn no_child_outlives_its_deadline() {
    assert_eq!(hang(&order(), &["--timeout", "2"], None).code(), Some(3));
}

#[test]
fn one_process_serves_a_whole_check() {
    let scratch = order();
    let mut command = scratch.dutyproof();
    command.envs(faulty("counted")).env("STARTS", "starts").args(CHECK);
    Ran::of(command.args(["--jobs", "1"])).ended(1, "violated");
    assert_eq!(scratch.read("starts"), "started\n");
}

#[test]
fn z3_cvc5_and_yices_answer_as_a_fresh_process_would_whatever_the_jobs() {
    let fresh = ["z3 -in -smt2", "cvc5 --lang=smt2 --no-incremental", "yices-smt2 --verbosity=0"];
    for (solver, command) in SOLVERS.into_iter().zip(fresh) {
        let scratch = order();
        let evidence = |args: &[&str]| {
            let common = ["--search", "full", "--encoding", "ground", "--out", "evidence"];
            check(&scratch, &[&common, args].concat()).ended(1, "Digest");
            contents(&scratch.path("evidence"))
        };
        let alone = evidence(&["--solver", solver, "--jobs", "1"]);
        assert!(alone == evidence(&["--solver", solver, "--jobs", "4"]), "{solver}");
        let anew = evidence(&["--solver-command", command]);
        for file in alone.keys().filter(|file| file.contains('/')) {
            assert_eq!(alone[file], anew[file], "{solver} on {file}");
        }
    }
}

#[test]
fn a_command_line_is_split_into_words_and_meets_no_shell() {
    let scratch = order();
    check(&scratch, &["--solver-command", "env 'A=$(touch x); b' z3 -in"]).ended(1, "violated");
    assert!(!scratch.path("x").exists());
    check(&scratch, &["--solver-command", "z3 '-in"]).ended(2, "not closed");
    check(&scratch, &["--solver-command", "./absent -in"]).ended(4, "\"./absent\"");
}

#[test]
fn without_a_solver_the_error_says_how_to_get_one() {
    for args in [&CHECK[..], &["solvers"]] {
        with_only(&[], args).ended(4, "pip install z3-solver");
    }
    let cvc5 = [&CHECK[..], &["--solver", "cvc5"]].concat();
    with_only(&["z3"], &cvc5).ended(4, "apt install cvc5");
}

#[test]
fn z3_cvc5_and_yices_decide_in_every_encoding_that_they_read() {
    for (solver, encoding) in
        SOLVERS.into_iter().flat_map(|it| [(it, "ground"), (it, "quantified")])
    {
        let ran =
            check(&order(), &["--solver", solver, "--encoding", encoding, "--format", "json"]);
        if (solver, encoding) == ("yices", "quantified") {
            ran.ended(2, "cannot read the quantified encoding");
        } else {
            assert_eq!(ran.verdicts()["deadlock-free"], "violated");
            assert!(!ran.stdout.contains("inconclusive"), "{solver}, {encoding}");
        }
    }
}

#[test]
fn cvc5_is_told_that_the_axioms_are_macros() {
    let scratch = order();
    check(&scratch, &["--solver", "cvc5", "--encoding", "quantified", "--out", "evidence"])
        .ended(1, "");
    assert!(
        scratch.read("evidence/manifest.json").contains("--macros-quant --macros-quant-mode=all")
    );
}

#[test]
fn auto_takes_the_best_of_what_is_installed() {
    let chosen =
        |ran: Ran| json!([ran.json()["method"]["solver"], ran.json()["method"]["encoding"]]);
    let guarded = [&CHECK[..], &["--format", "json"]].concat();
    assert_eq!(chosen(order().run(&guarded)), json!(["z3", "quantified"]));
    assert_eq!(chosen(with_only(&["yices-smt2"], &guarded)), json!(["yices", "ground"]));
    let unguarded = ["check", "order.bpel", "--format", "json"];
    assert_eq!(chosen(order().run(&unguarded)), json!(["yices", "ground"]));
}

#[test]
fn z3_cvc5_and_yices_are_listed_with_their_versions() {
    let listed = Scratch::new().run(&["solvers", "--format", "json"]).json();
    for (index, name) in SOLVERS.into_iter().enumerate() {
        assert_eq!(listed["solvers"][index]["name"], name);
        let version = listed["solvers"][index]["version"].as_str().unwrap();
        Scratch::new().run(&["solvers"]).ended(0, version);
    }
}
