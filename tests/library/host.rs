//! What the library leaves alone in the program that calls it.
//!
//! Signals, children and output belong to a process, so those tests run again in one of their own.

use std::fs;
use std::num::NonZeroUsize;
use std::path::Path;
use std::thread;
use std::time::Duration;

use assert_cmd::Command;
use dutyproof::*;

use crate::common::Ran;
use crate::{order, process};

const IS_HOST: &str = "DUTYPROOF_TEST_IS_HOST";

/// Does `work` in a process with `environment`. It must return, print nothing and leave no trace.
fn leaves_its_host_alone(test: &str, environment: &[(&str, &str)], work: impl Fn()) {
    if std::env::var_os(IS_HOST).is_some() {
        let before = signal_handling();
        print!("<");
        work();
        print!("returned>");
        assert_eq!(signal_handling(), before);
        assert_eq!(children(), 0);
        return;
    }
    let mut command = Command::new(std::env::current_exe().unwrap());
    command.args(["--exact", &format!("host::{test}"), "--nocapture"]).env(IS_HOST, "1");
    let ran = Ran::of(command.envs(environment.iter().copied()));
    assert_eq!(ran.ended(0, "<returned>").stderr, "");
}

fn status_field(status: &str, name: &str) -> String {
    status.lines().find_map(|line| line.strip_prefix(name)).unwrap().trim().into()
}

/// The standard signals that are caught, and those that are ignored.
fn signal_handling() -> [u64; 2] {
    let status = fs::read_to_string("/proc/self/status").unwrap();
    let mask = |name| u64::from_str_radix(&status_field(&status, name), 16).unwrap();
    ["SigCgt:", "SigIgn:"].map(|name| mask(name) & 0x7fff_ffff)
}

/// Those that have ended but were not waited for count too.
fn children() -> usize {
    let entries = fs::read_dir("/proc").unwrap().flatten();
    let statuses = entries.filter_map(|it| fs::read_to_string(it.path().join("status")).ok());
    statuses.filter(|it| status_field(it, "PPid:") == std::process::id().to_string()).count()
}

#[test]
fn checks_and_cases_on_several_threads() {
    leaves_its_host_alone("checks_and_cases_on_several_threads", &[], || {
        let model = order();
        let mut case = model.start(&Options::new()).unwrap();
        thread::scope(|scope| {
            scope.spawn(|| model.check(&Options::new()).unwrap());
            scope.spawn(|| model.check(&Options::new().solver(Solver::Yices)).unwrap());
            scope.spawn(|| case.advance(&Step::new("crtPO")).unwrap());
        });
        assert_eq!(children(), 0);
        assert!(!case.who_may("apprPO").unwrap().is_empty());
        assert_eq!(children(), 0, "a case that waits has no process");
        Model::from_paths(&["no such file"], None).unwrap_err();
    });
}

#[test]
fn a_missing_solver() {
    leaves_its_host_alone("a_missing_solver", &[("PATH", "")], || {
        assert_eq!(order().check(&Options::new()).unwrap_err().kind(), ErrorKind::Solver);
        assert_eq!(order().start(&Options::new()).unwrap_err().kind(), ErrorKind::Solver);
    });
}

fn path_with_fake_z3() -> String {
    let fake = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fake");
    format!("{}:{}", fake.display(), std::env::var("PATH").unwrap())
}

#[test]
fn a_solver_that_dies() {
    let environment = [("PATH", &*path_with_fake_z3()), ("FAULT", "dies")];
    leaves_its_host_alone("a_solver_that_dies", &environment, || {
        let error = order().check(&Options::new().solver(Solver::Z3)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Solver);
    });
}

#[test]
fn a_solver_that_hangs() {
    let environment = [("PATH", &*path_with_fake_z3()), ("FAULT", "hangs")];
    leaves_its_host_alone("a_solver_that_hangs", &environment, || {
        let options = Options::new().solver(Solver::Z3).timeout(Duration::from_millis(100));
        let report = order().check(&options.jobs(NonZeroUsize::MIN)).unwrap();
        assert_eq!(report.verdict("completable"), Some(Verdict::Inconclusive));
    });
}

#[test]
fn the_deepest_input_needs_little_of_the_callers_stack() {
    let work = || {
        let (open, close) = ("<scope><sequence>".repeat(498), "</sequence></scope>".repeat(498));
        let model = process(&format!("{open}<empty name='a'/>{close}"), "");
        let report = model.check(&Options::new()).unwrap();
        assert_eq!(report.verdict("completable"), Some(Verdict::Holds));
        let mut case = model.start(&Options::new()).unwrap();
        case.advance(&Step::new("a")).unwrap();
        assert_eq!(case.outlook().unwrap().finish(), Finish::Possible);
    };
    thread::Builder::new().stack_size(128 << 10).spawn(work).unwrap().join().unwrap();
}

/// This fails by not compiling.
const _: fn() = || {
    fn is_shared_freely<T: Clone + Send + Sync + 'static>() {}
    is_shared_freely::<(Model, Case, Options, Report, Outlook, Step, Warning, Error)>();
};
