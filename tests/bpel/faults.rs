//! A handler sees the faults that an engine may raise, and none that it cannot.

use crate::{check, dead_tasks, get, set};

const ASK: &str = "<receive partnerLink='c' operation='ask' variable='m'/>";
const ANSWER: &str = "<reply partnerLink='c' operation='ask'/>";

fn is_caught(steps: &str) -> bool {
    let content = format!(
        "<variables><variable name='i' type='xsd:int'/><variable name='m' messageType='my:M'/></variables>\
        <correlationSets><correlationSet name='s' properties='my:id'/></correlationSets>\
        <faultHandlers><catchAll><empty name='handler'/></catchAll></faultHandlers>\
        <sequence>{steps}</sequence>"
    );
    !dead_tasks(&check(&content, "")).contains(&"handler".to_owned())
}

fn correlated(operation: &str, initiate: &str) -> String {
    format!(
        "<receive partnerLink='c' operation='{operation}'>\
        <correlations><correlation set='s' initiate='{initiate}'/></correlations></receive>"
    )
}

#[test]
fn a_catch_all_runs_only_if_something_may_fail() {
    let maybe = |step: &str| format!("<if><condition>sum(/a)</condition>{step}</if>");
    let failing = [
        set("i", "$i + 1"),
        set("i", "my:f()"),
        ASK.to_owned() + &set("i", "$m.p/a") + ANSWER,
        ASK.to_owned() + &maybe(ANSWER),
        maybe(ASK) + ANSWER,
        [ASK, ASK, ANSWER].concat(),
        format!("<flow>{ASK}{ASK}</flow>"),
        correlated("a", "no"),
        correlated("a", "yes") + &correlated("b", "yes"),
        "<wait><for>'soon'</for></wait>".to_owned(),
    ];
    failing.iter().for_each(|steps| assert!(is_caught(steps), "{steps}"));
    let safe = [
        set("i", "0") + &set("i", "$i + 1"),
        ASK.to_owned() + &set("i", "$m.p") + ANSWER + ASK + ANSWER,
        correlated("a", "yes") + &correlated("b", "no"),
        "<wait><for>'PT1H'</for></wait>".to_owned(),
    ];
    safe.iter().for_each(|steps| assert!(!is_caught(steps), "{steps}"));
}

#[test]
fn a_fault_that_nothing_catches_still_compensates() {
    let content = "<sequence><scope><compensationHandler><empty name='undo'/></compensationHandler>\
        <empty/></scope><invoke partnerLink='c' operation='call'/></sequence>";
    assert_eq!(check(content, "").verdicts()["no-dead-tasks"], "holds");
}

fn with_numbers(steps: &str) -> crate::common::Ran {
    let variables = "<variable name='i' type='xsd:int'/><variable name='j' type='xsd:int'/>";
    check(&format!("<variables>{variables}</variables><sequence>{steps}</sequence>"), "")
}

fn when(condition: &str, step: &str) -> String {
    format!("<if><condition>{condition}</condition>{step}</if>")
}

#[test]
fn a_read_of_what_nothing_can_have_set_faults() {
    for steps in [
        set("j", "$i") + &set("i", "1"),
        set("i", "$i + 1"),
        format!("<while><condition>$i != 3</condition>{}</while>", set("i", "3")),
        when("1 = 2", "<empty/><elseif><condition>$i = 1</condition><empty/></elseif>"),
        "<repeatUntil><empty/><condition>$i = 1</condition></repeatUntil>".to_owned(),
        "<invoke partnerLink='c' operation='tell' inputVariable='i'/>".to_owned(),
    ] {
        let ran = with_numbers(&steps);
        assert_eq!(ran.verdicts()["completable"], "violated", "{steps}");
        assert!(ran.warnings().concat().contains("`i` is read here"), "{steps}");
    }
    let caught = format!(
        "<scope><faultHandlers><catch faultName='uninitializedVariable'><empty name='caught'/></catch>\
        </faultHandlers><sequence>{}<empty name='next'/></sequence></scope>",
        set("j", "$i")
    );
    assert_eq!(dead_tasks(&with_numbers(&caught)), ["next"]);
}

#[test]
fn a_read_that_may_find_a_value_goes_on_and_the_report_says_so() {
    for (steps, is_noted) in [
        (get("i") + &set("j", "$i"), false),
        (format!("<repeatUntil>{}<condition>$i = 1</condition></repeatUntil>", get("i")), false),
        (when("sum(/a)", &get("i")) + &set("j", "$i"), true),
        (format!("<flow>{}{}</flow>", set("j", "$i"), get("i")), true),
        (when("1 = 1 or $i = 1", "<empty/>"), true),
    ] {
        let ran = with_numbers(&steps);
        assert_eq!(ran.verdicts()["completable"], "holds", "{steps}");
        let notes = ran.json()["notes"].to_string();
        assert_eq!(notes.contains("raises no fault of its own"), is_noted, "{steps}");
    }
}
