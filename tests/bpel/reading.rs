//! Refusals, names of tasks, and notes.

use crate::common::{Ran, corpus, dutyproof};
use crate::{check, dead_tasks};

const SOURCE: &str = "<empty><sources><source linkName='l'/></sources></empty>";
const TARGET: &str = "<empty><targets><target linkName='l'/></targets></empty>";

#[test]
fn each_link_rule_is_refused_at_its_line() {
    let both = "<empty><source linkName='l'/><target linkName='l'/></empty>";
    let twice = |end: &str| format!("<empty><{end} linkName='l'/>\n<{end} linkName='l'/></empty>");
    let twins = "<empty><source linkName='l'/><source linkName='m'/></empty>\
        <empty><target linkName='l'/><target linkName='m'/></empty>";
    let handled = |handler, body| {
        format!(
            "<scope><faultHandlers><catchAll>\n{handler}</catchAll></faultHandlers>{body}</scope>"
        )
    };
    let cases = [
        ("SA00064", 3, format!("<links>\n<link name='l'/></links>{SOURCE}{TARGET}")),
        ("SA00065", 3, format!("{SOURCE}{TARGET}\n<empty><source linkName='m'/></empty>")),
        ("SA00066", 2, SOURCE.to_owned()),
        ("SA00066", 3, format!("{SOURCE}{TARGET}\n{TARGET}")),
        ("SA00067", 3, format!("<links>\n<link name='m'/></links>{twins}")),
        ("SA00068", 3, twice("source") + TARGET),
        ("SA00069", 3, twice("target") + SOURCE),
        ("SA00070", 3, format!("{SOURCE}<while><condition/>\n{TARGET}</while>")),
        (
            "SA00070",
            3,
            format!(
                "{TARGET}<scope><compensationHandler>\n{SOURCE}</compensationHandler><empty/></scope>"
            ),
        ),
        ("SA00071", 3, handled(TARGET, "<empty/>") + SOURCE),
        ("SA00071", 3, handled(SOURCE, TARGET)),
        ("SA00072", 2, both.to_owned()),
        ("SA00072", 2, format!("<sequence>{TARGET}{SOURCE}</sequence>")),
        ("SA00072", 2, format!("<sequence><source linkName='l'/>{TARGET}</sequence>")),
    ];
    for (rule, line, content) in cases {
        let ran = check(&format!("<flow><links><link name='l'/></links>{content}</flow>"), "");
        ran.ended(2, &format!("error: {rule}")).ended(2, &format!("p0.bpel:{line}:"));
        assert_eq!(ran.stderr.matches("error:").count(), 1, "{}", ran.stderr);
    }
}

#[test]
fn all_errors_are_shown_at_once() {
    let content = "<sequence><invok/><rethrow/><compensate/><pick/>\
        <scope><faultHandlers><catchAll><compensateScope target='x'/></catchAll></faultHandlers>\
        <empty/><empty/></scope></sequence>";
    let ran = check(content, "");
    for text in [
        "did you mean <invoke>?",
        "SA00006",
        "SA00008",
        "SA00077",
        "nothing to wait for",
        "more than one activity",
    ] {
        ran.ended(2, text);
    }
    check("", "").ended(2, "the process has no activity");
}

#[test]
fn a_bare_empty_in_a_basic_activity_is_passed_over_and_a_task_is_not() {
    check("<empty name='a'><empty/></empty>", "").ended(0, "holds");
    check("<empty name='a'><empty name='b'/></empty>", "").ended(2, "cannot hold");
}

#[test]
fn an_ambiguous_name_lists_qualified_ones_that_work() {
    let content = "<sequence><receive operation='op'/><reply operation='op'/>\
        <scope name='S'><empty name='op'/></scope>\n<invoke name='op'/>\n<invoke name='op'/>\
        <invoke name='named' operation='other'/></sequence>";
    let policy = |task: &str| format!("permissions: {{p: '{task}'}}");
    let names = ["op.receive", "op.reply", "S.op", "op@3", "op@4"];
    check(content, &policy("op")).ended(2, &names.map(|name| format!("`{name}`")).join(", "));
    for (reference, task) in
        [("S.op", "S.op"), ("op@4", "op@4"), ("other", "named"), ("p0.named", "named")]
    {
        assert_eq!(dead_tasks(&check(content, &policy(reference)))[0], task);
    }
}

#[test]
fn an_oracle_human_task_is_one_task() {
    let mut command = dutyproof();
    command.args(["check", "--format", "json"]).arg(corpus("bpel/oracle-human-task.bpel"));
    let report = Ran::of(&mut command).json();
    let trace = report["properties"][0]["trace"].as_array().unwrap();
    assert!(trace.iter().map(|step| &step["task"]).eq(["start", "Approval", "pay"].iter()));
}

#[test]
fn what_is_not_understood_is_named() {
    let content = "<sequence my:mode='x'><invoke name='a'><my:retry/></invoke><bpelx:exec name='b'/>\
        <if><condition>my:f()</condition><empty name='c'/></if></sequence>";
    let ran = check(content, "");
    for text in ["attribute `mode`", "<retry> (urn:my)", "<exec>", "may go either way: my:f()"] {
        ran.ended(0, text);
    }
}

#[test]
fn nothing_is_proved_of_activities_hidden_in_an_extension() {
    let content = "<extensionActivity><my:graph><exit/></my:graph></extensionActivity>";
    assert_eq!(check(content, "").verdicts()["deadlock-free"], "inconclusive");
}

#[test]
fn a_copy_that_cannot_fail_does_so_only_where_a_catch_names_the_fault() {
    let with = |catch: &str, end: &str| {
        let body = "<assign><copy><from>1</from><to variable='x'/></copy></assign>";
        check(
            &format!("<faultHandlers><{catch}><empty name='h'/></{end}></faultHandlers>{body}"),
            "",
        )
    };
    with("catch faultName='selectionFailure'", "catch").ended(0, "holds");
    with("catchAll", "catchAll").ended(1, "No fault that is modelled reaches");
}

#[test]
fn oracle_skips_an_activity_whose_skip_condition_holds() {
    let content = "<sequence><empty name='a' bpelx:skipCondition='1 = 1'/>\
        <empty name='b'><bpelx:skipCondition>1 = 2</bpelx:skipCondition></empty></sequence>";
    assert_eq!(dead_tasks(&check(content, "")), ["a"]);
}

#[test]
fn a_serial_for_each_over_data_cannot_run_past_its_completion_condition() {
    let content = "<sequence><receive operation='start' variable='n'/><forEach counterName='i' parallel='no'>\
        <startCounterValue>1</startCounterValue><finalCounterValue>$n</finalCounterValue>\
        <completionCondition><branches successfulBranchesOnly='yes'>2</branches></completionCondition>\
        <scope><faultHandlers><catchAll><empty/></catchAll></faultHandlers><throw faultName='my:f'/></scope>\
        </forEach></sequence>";
    assert_eq!(check(content, "").verdicts()["completable"], "violated");
}

#[test]
fn busy_event_handlers_are_no_deadlock_while_another_message_can_come() {
    let content = "<eventHandlers><onEvent operation='ask'><scope><empty name='blocked'/></scope>\
        </onEvent></eventHandlers><empty name='waiting'/>";
    let ran = check(content, "permissions: {p: [blocked, waiting]}");
    assert_ne!(ran.verdicts()["deadlock-free"], "violated");
}
