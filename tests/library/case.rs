//! Following a case.

use assert_cmd::Command;
use dutyproof::{Case, ErrorKind, Finish, Options, Status, Step};

use crate::common::{Ran, corpus};
use crate::{order, process};

fn users(case: &Case, task: &str) -> Vec<String> {
    case.who_may(task).unwrap().iter().map(|step| step.user().unwrap_or("-").into()).collect()
}

fn approved_order() -> Case {
    let mut case = order().start(&Options::new()).unwrap();
    case.advance(&Step::new("crtPO")).unwrap();
    case.advance(&Step::new("apprPO").by("u4")).unwrap();
    case
}

#[test]
fn a_case_that_takes_only_offered_steps_finishes() {
    let mut case = approved_order();
    assert_eq!(users(&case, "crtPay"), ["u2", "u3"]);
    assert_eq!(users(&case, "apprPay"), [""; 0]);
    for task in ["signGRN", "ctrsignGRN", "crtPay", "apprPay"] {
        assert_eq!(case.outlook().unwrap().status(), Status::Running);
        case.advance(&case.who_may(task).unwrap()[0]).unwrap();
    }
    assert_eq!(case.outlook().unwrap().status(), Status::Finished);
}

#[test]
fn a_dead_end_is_shown_and_can_be_taken_by_a_clone_alone() {
    let (case, fatal) = (approved_order(), Step::new("crtPay").by("u1").acting_as("Manager"));
    assert!(case.outlook().unwrap().moves().any(|it| it == (&fatal, Finish::Impossible)));
    let mut doomed = case.clone();
    doomed.advance(&fatal).unwrap();
    assert_eq!(doomed.outlook().unwrap().finish(), Finish::Impossible);
    assert_eq!(users(&doomed, "signGRN"), [""; 0]);
    assert_eq!(case.outlook().unwrap().finish(), Finish::Possible);
}

#[test]
fn a_refused_step_says_why_and_changes_nothing() {
    let mut case = approved_order();
    for (step, kind, says) in [
        (Step::new("signGRN").by("u4"), ErrorKind::Refused, "p2-granted.yaml:16"),
        (Step::new("crtPay").by("u5"), ErrorKind::Refused, "no role of u5"),
        (Step::new("apprPay").by("u1"), ErrorKind::Refused, "not its turn"),
        (Step::new("crtPay").by("u9"), ErrorKind::Input, "unknown user"),
        (Step::new(""), ErrorKind::Input, "a task is missing"),
    ] {
        let error = case.advance(&step).unwrap_err();
        assert!(error.kind() == kind && error.to_string().contains(says), "{error:?}");
    }
    assert_eq!(case.who_may("crtPey").unwrap_err().kind(), ErrorKind::Input);
    assert_eq!(users(&case, "crtPay"), ["u2", "u3"]);
}

#[test]
fn values_and_delegates_count_and_names_stay_names() {
    let content = "<variables><variable name='amount' type='xsd:int'/></variables><sequence>
        <receive name='order' operation='order' variable='amount' createInstance='yes'/>
        <empty name='check, then: (file)'/>
        <if><condition>$amount > 20</condition><empty name='audit'/></if></sequence>";
    let policy = "users: {ann: [Clerk, Auditor], bob: [Clerk], cy: []}
roles: {Clerk: {tasks: ['check, then: (file)']}, Auditor: {tasks: [audit]}}
constraints: [{separate: ['check, then: (file)', audit]}]
delegations: [{from: bob, to: cy, tasks: ['check, then: (file)']}]";
    let start = process(content, policy).start(&Options::new()).unwrap();
    let (mut small, mut large, check) = (start.clone(), start, "check, then: (file)");
    small.advance(&Step::new("order").setting("amount", 20)).unwrap();
    large.advance(&Step::new("order").setting("amount", 21)).unwrap();
    assert_eq!(users(&small, check), ["ann", "bob", "cy"]);
    assert_eq!(users(&large, check), ["bob", "cy"]);
    let delegated = large.who_may(check).unwrap().pop().unwrap();
    assert_eq!((delegated.role(), delegated.principal()), (Some("Clerk"), Some("bob")));
    large.advance(&delegated).unwrap();
    assert_eq!(users(&large, "audit"), ["ann"]);
}

#[test]
fn an_open_question_is_never_answered_with_nobody() {
    let content = "<variables><variable name='n' type='xsd:int'/></variables><sequence>
        <assign><copy><from>0</from><to variable='n'/></copy></assign>
        <while><condition>$n &lt; 1000000</condition>
          <assign><copy><from>$n + 1</from><to variable='n'/></copy></assign></while>
        <empty name='late'/></sequence>";
    let case = process(content, "").start(&Options::new()).unwrap();
    assert_eq!(case.who_may("late").unwrap_err().kind(), ErrorKind::Undecided);
}

#[test]
fn the_example_guards_the_purchase_order() {
    let requests = "crtPO\napprPO:u4\nsignGRN:u4\ncrtPay:u1\ncrtPay:u3\nsignGRN:u5\n\
                    ctrsignGRN:u1\napprPay:u2\n";
    let mut command = Command::new(env!("CARGO"));
    command.args(["run", "--quiet", "--example", "guard", "order.bpel", "p2-granted.yaml"]);
    let ran = Ran::of(command.current_dir(corpus("purchase-order")).write_stdin(requests));
    ran.ended(0, "signGRN:u4: denied, step 3 of the trace")
        .ended(0, "crtPay:u1: denied, the case might never finish; give it to u2 or u3\n")
        .ended(0, "apprPay:u2: granted\nThe case is Finished.\n");
    assert_eq!(ran.stdout.matches(": granted").count(), 6);
}
