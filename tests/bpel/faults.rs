//! A handler sees the faults that an engine may raise, and none that it cannot.

use crate::{check, dead_tasks, set};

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
