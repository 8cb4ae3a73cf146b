//! Compensation.

use super::events::handler;
use super::{bounds, nodes, read, runs, runs_of, runs_on, sub};

const UNDO: &str =
    "<userTask id='u' isForCompensation='true'/><association sourceRef='c' targetRef='u'/>";
const THROW: &str = "t=intermediateThrowEvent/compensate";

#[test]
fn compensation_undoes_only_what_has_completed() {
    assert_eq!(runs(&format!("c@a/compensate {THROW} S>X>a>t>z>E X>t"), UNDO), "auz z");
    let inner = sub("s", "c@a/compensate S2>a>b", UNDO);
    assert_eq!(runs("t=endEvent/compensate S>s>t", &inner), "abu");
    let inside = nodes("c@a/compensate e=endEvent/cancel S2>a>X>E2 X>e", UNDO);
    let transaction = format!("<transaction id='s'>{inside}</transaction>");
    assert_eq!(runs("k@s/cancel S>s>E k>h>E", &transaction), "a auh");
}

#[test]
fn a_throw_starts_a_compensation_event_sub_process() {
    let with =
        |raw: &str| runs(&format!("{THROW} S>s>t>z>E"), &sub("s", "c@a/compensate S2>a", raw));
    assert_eq!(with(&(handler("n", "compensate", true, "h") + UNDO)), "ahz");
    let rethrowing = handler("n", "compensate", true, "h>r r=endEvent/compensate");
    assert_eq!(with(&(rethrowing + UNDO)), "ahuz");
}

#[test]
fn each_completed_run_is_compensated() {
    let twice = format!("<task id='a'><standardLoopCharacteristics loopMaximum='2'/></task>{UNDO}");
    let counted = read("c@a/compensate t=endEvent/compensate S>a>t", &twice);
    assert_eq!((&*runs_of(&counted), bounds(&counted)), ("aauu au", vec![]));
    let endless = read("c@a/compensate t=endEvent/compensate S>a>X>t X>a", UNDO);
    assert_eq!((&*runs_of(&endless), bounds(&endless)), ("aauu au", vec![false]));
}

#[test]
fn flowable_does_not_wait_for_a_handler() {
    let words = format!("c@a/compensate {THROW} S>a>t>z>E");
    assert_eq!(runs_on("flowable.org/bpmn", &words, UNDO), "auz azu");
}
