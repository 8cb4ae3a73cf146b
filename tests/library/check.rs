//! Loading and checking.

use std::num::NonZeroUsize;
use std::time::Duration;

use dutyproof::{ErrorKind, Model, Options, Solver, Verdict};

use crate::common::{Ran, corpus, dutyproof};
use crate::{bpel, order, process};

#[test]
fn the_report_is_that_of_the_command_line() {
    let ways: [(Options, &[&str]); 4] = [
        (Options::new(), &[]),
        (Options::new().certify(), &["--certify"]),
        (Options::new().solver(Solver::Yices).absent(1), &["--solver", "yices", "--absent", "1"]),
        (
            Options::new().solver(Solver::Cvc5).property("no-garbage").jobs(NonZeroUsize::MIN),
            &["--solver", "cvc5", "--property", "no-garbage"],
        ),
    ];
    for (options, flags) in ways {
        let mut command = dutyproof();
        command.current_dir(corpus("purchase-order"));
        command.args(["check", "order.bpel", "--policy", "p2-granted.yaml", "--format", "json"]);
        let (ran, report) = (Ran::of(command.args(flags)), order().check(&options).unwrap());
        assert_eq!(report.json(), ran.stdout);
        let words =
            report.verdicts().map(|(name, it)| (name.into(), format!("{it:?}").to_lowercase()));
        assert_eq!(ran.verdicts(), words.collect());
    }
}

#[test]
fn what_a_budget_leaves_open_is_inconclusive() {
    let report = order().check(&Options::new().budget(Duration::ZERO)).unwrap();
    assert_eq!(report.verdict("completable"), Some(Verdict::Inconclusive));
    assert!(report.json().contains("the time budget ran out"));
    let ample = Options::new().budget(Duration::MAX).max_memory(u64::MAX);
    assert_eq!(order().check(&ample).unwrap().verdict("completable"), Some(Verdict::Holds));
}

#[test]
fn a_search_that_is_cut_short_is_inconclusive() {
    let content = "<variables><variable name='n' type='xsd:int'/></variables><sequence>
        <assign><copy><from>1</from><to variable='n'/></copy></assign>
        <while><condition>$n &lt; 8</condition>
          <assign><copy><from>$n * 3</from><to variable='n'/></copy></assign></while></sequence>";
    let model = process(content, "goals: {odd: {never: 'final and $n = 10'}}");
    let options = Options::new().property("odd");
    assert_eq!(model.check(&options).unwrap().verdict("odd"), Some(Verdict::Holds));
    let report = model.check(&options.max_nodes(NonZeroUsize::MIN)).unwrap();
    assert_eq!(report.verdict("odd"), Some(Verdict::Inconclusive));
    assert_eq!(report.verdict("completable"), None);
}

#[test]
fn bytes_serve_imports_and_the_disk_is_not_read() {
    let policy = "import: [{users: staff.csv}]\nroles: {Clerk: {tasks: [a]}}\n\
                  goals: {ann-can: {reachable: 'did(ann, a)'}}";
    let files = [
        ("in/p.bpel", bpel("<empty name='a'/>")),
        ("in/policy.yaml", policy.into()),
        ("in/staff.csv", "user,role\nann,Clerk\n".into()),
    ];
    let model = Model::from_bytes(&["in/p.bpel"], Some("in/policy.yaml".as_ref()), files.clone());
    let report = model.unwrap().check(&Options::new()).unwrap();
    assert_eq!(report.verdict("ann-can"), Some(Verdict::Holds));

    let error = Model::from_bytes(&[corpus("purchase-order/order.bpel")], None, files).unwrap_err();
    assert!(error.to_string().contains("cannot read"), "{error}");
}

#[test]
fn warnings_come_with_their_place() {
    let bpmn = "<definitions xmlns='http://www.omg.org/spec/BPMN/20100524/MODEL'><process id='p'>
        <userTask id='pay'/></process></definitions>";
    let files = [("p.bpmn", bpmn), ("policy.yaml", "users: {ann: []}")];
    let model = Model::from_bytes(&["p.bpmn"], Some("policy.yaml".as_ref()), files).unwrap();
    let warning = model.warnings().iter().find(|it| it.text().contains("pay")).unwrap();
    assert_eq!(warning.place(), Some(("policy.yaml", 1)));
    assert!(warning.to_string().contains("policy.yaml:1"));
    assert_eq!(model.check(&Options::new()).unwrap().warnings(), model.warnings());
    assert_eq!(order().warnings(), []);
}

#[test]
fn bad_input_is_an_error_that_says_where() {
    let from = |names: &[&str], files: Vec<(&str, Vec<u8>)>| Model::from_bytes(names, None, files);
    let errors = [
        (from(&["p"], vec![("p", "\n<process".into())]).unwrap_err(), "--> p:2:"),
        (from(&[], vec![]).unwrap_err(), "no workflow file"),
        (from(&["p"], vec![("p", vec![]), ("p", vec![])]).unwrap_err(), "p is given twice"),
        (from(&["p"], vec![("p", vec![0; (64 << 20) + 1])]).unwrap_err(), "too large"),
        (Model::from_paths(&[corpus("none.bpel")], None).unwrap_err(), "cannot read"),
        (order().check(&Options::new().property("no-garbge")).unwrap_err(), "did you mean"),
    ];
    for (error, says) in errors {
        assert!(error.kind() == ErrorKind::Input && error.to_string().contains(says), "{error:?}");
    }
}
