//! Where an engine departs from the standard.

use super::{runs, runs_on, sub};

const CAMUNDA: &str = "camunda.org/schema/1.0/bpmn";
const FLOWABLE: &str = "flowable.org/bpmn";

#[test]
fn camunda_goes_on_after_an_error_that_nothing_catches() {
    let inner = sub("s", "e=endEvent/error S2>a>e", "");
    assert_eq!(runs_on(CAMUNDA, "S>s>z>E", &inner), "a! az");
    assert_eq!(runs_on(FLOWABLE, "S>s>z>E", &inner), "a!");
}

#[test]
fn both_engines_count_the_tokens_at_a_parallel_join() {
    let words = "S>P1>a>X>P2>z>E P1>X c>P2";
    assert_eq!(runs(words, ""), "a?");
    assert_eq!([CAMUNDA, FLOWABLE].map(|engine| runs_on(engine, words, "")), ["az", "az"]);
}

#[test]
fn each_has_its_own_way_with_a_second_token_at_an_inclusive_join() {
    let words = "S>P>a>X>O>z>E P>X P>c>O";
    assert_eq!(runs(words, ""), "aczz cazz czaz garbage");
    assert_eq!(runs_on(CAMUNDA, words, ""), "aczz azcz cazz czaz garbage");
    assert_eq!(runs_on(FLOWABLE, words, ""), "acz caz");
}

#[test]
fn camunda_does_not_wait_for_a_boundary_event_at_an_inclusive_join() {
    let words = "t@a/timer S>P>a>E1 P>O>z>E2 t>O";
    assert_eq!(runs(words, ""), "az z");
    assert_eq!(runs_on(CAMUNDA, words, ""), "az z za zz garbage");
}
