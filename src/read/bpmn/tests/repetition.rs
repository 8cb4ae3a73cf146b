//! Loops and multi-instance activities.

use super::{bounds, is_acyclic, read, runs, runs_of, sub};

fn multi(attributes: &str, count: &str, condition: &str) -> String {
    format!(
        "<multiInstanceLoopCharacteristics {attributes}><loopCardinality>{count}</loopCardinality>\
         <completionCondition>{condition}</completionCondition></multiInstanceLoopCharacteristics>"
    )
}

fn task(inside: &str) -> String {
    format!("<task id='a'>{inside}</task>")
}

#[test]
fn a_loop_keeps_to_its_limits() {
    let with = |limits| runs("S>a>E", &task(&format!("<standardLoopCharacteristics {limits}/>")));
    assert_eq!(with(""), "a aa aaa aaaa");
    assert_eq!(with("testBefore='true' loopMaximum='2'"), "- a aa");
    assert_eq!(runs("S>a>E", "<task id='a' x:skipExpression='${x}'/>"), "- a");
}

#[test]
fn a_multi_instance_task_runs_as_often_as_stated() {
    let three = read("S>a>E", &task(&multi("", "${3}", "")));
    assert_eq!((&*runs_of(&three), is_acyclic(&three.net)), ("aaa", true));
    assert_eq!(runs("S>a>E", &task(&multi("", "3", "enough"))), "a aa aaa");
    assert_eq!(runs("S>a>E", &task(&multi("", "${n}", ""))), "- a aa aaa aaaa");
    assert_eq!(runs("t@a/timer S>a>E t>h>E", &task(&multi("", "2", ""))), "aa aah ah h");
    assert_eq!(bounds(&read("S>a>E", &task(&multi("", "65", "")))), [false]);
}

#[test]
fn instances_of_a_sub_process_interleave_unless_they_are_sequential() {
    let with = |attributes, count, condition| {
        read("S>s>E", &sub("s", "a>b", &multi(attributes, count, condition)))
    };
    assert_eq!(runs_of(&with("isSequential='true'", "2", "")), "abab");
    assert_eq!(runs_of(&with("", "2", "")), "aabb abab");
    assert_eq!(runs_of(&with("", "2", "enough")), "aab aabb ab aba abab");
    let over_data = with("", "", "");
    assert_eq!((&*runs_of(&over_data), bounds(&over_data)), ("- aabb ab abab", vec![false]));
}

#[test]
fn an_ad_hoc_sub_process_offers_its_activities_until_it_completes() {
    let with = |words| read("S>s>E", &sub("s", words, "").replace("subProcess", "adHocSubProcess"));
    let single = with("a");
    assert_eq!((&*runs_of(&single), bounds(&single)), ("- a aa aaa aaaa", vec![]));
    assert_eq!(single.added_runs.len(), 1);
    let chain = with("a>b");
    assert_eq!((&*runs_of(&chain), bounds(&chain)), ("- aabb ab abab", vec![false]));
}
