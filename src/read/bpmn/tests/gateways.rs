//! Flows, gateways and plain sub-processes.

use super::{is_acyclic, read, refusal, runs, sub};

#[test]
fn a_sequence_needs_no_steps_but_its_start_and_its_tasks() {
    let net = read("S>a>P1>b>P2>E P1>c>P2", "").net;
    let names: Vec<&str> = net.transitions.iter().map(|transition| &*transition.name).collect();
    assert_eq!(names, ["a", "b", "c", "P2.join", "main.start"]);
}

#[test]
fn exclusive_and_parallel_gateways_and_their_misuse() {
    assert_eq!(runs("S>X1>a>X2>E X1>b>X2", ""), "a b");
    assert_eq!(runs("S>P1>a>P2>E P1>b>P2", ""), "ab ba");
    assert_eq!(runs("S>X>a>P>E X>b>P", ""), "a? b?");
    assert_eq!(runs("S>P>a>X>E P>b>X", ""), "ab ba garbage");
    assert_eq!(runs("S>P>a>E1 P>b>E2", ""), "ab ba");
}

#[test]
fn start_events_are_alternatives_and_without_them_all_sources_start() {
    assert_eq!(runs("S1>a>E S2>b>E c>E", ""), "a b");
    assert_eq!(runs("a>c b", ""), "abc acb bac");
    assert!(refusal("a>b>a", "").contains("no start event"));
}

#[test]
fn flows_with_conditions_leave_in_any_combination() {
    assert_eq!(runs("S>a>?b a>?c", ""), "ab abc ac acb");
    assert_eq!(runs("S>a>b a>?c", ""), "ab abc acb");
    assert_eq!(runs("S>O>?a O>?b O>*c", ""), "a ab b ba c");
}

#[test]
fn an_inclusive_join_waits_for_exactly_the_branches_taken() {
    assert_eq!(runs("S>O1>?a>O2>z>E O1>?b>O2", ""), "abz az baz bz");
    assert_eq!(runs("S>P>a>O>z>E P>b>O", ""), "abz baz");
    assert_eq!(runs("S>X>a>O>z>E X>b>O", ""), "az bz");
    assert_eq!(runs("S>P>a>O>z>E1 P>X>b>O X>E2", ""), "abz az baz");
    assert!(is_acyclic(&read("S>O1>?a>O2>z>E O1>?b>O2", "").net));
}

#[test]
fn a_token_that_goes_past_an_inclusive_join_leaves_nothing_behind() {
    assert_eq!(runs("S>O1>?a>O2>E O1>?O2 O1>*d>O2", ""), "- a d");
    assert_eq!(runs("S>O1>?a>O2>E O1>?O2 O1>*d>E", ""), "- a d");
    assert_eq!(runs("S>X>O1>?a>O2>E O1>?O2 O1>*d>X", ""), "- a d da dd dda ddd ddda dddd");
    let both_leave = "S>P>X1>O1>a>O3>E P>X2>O1 X1>O2>b>O3 X2>O2";
    assert_eq!(runs(both_leave, ""), "a ab b ba");
}

#[test]
fn an_inclusive_join_waits_for_a_sub_process_as_long_as_that_runs() {
    let inner = sub("s", "e=endEvent/error S2>X>E2 X>a>e", "");
    assert_eq!(runs("S>P>s>O>z>E P>O", &inner), "a! z");
}

#[test]
fn inclusive_joins_nest_and_overlap() {
    assert_eq!(runs("S>O1>?O2>O3>y>O4>z>E O2>a>O3 O1>?O4", ""), "ayz yz z");
    assert_eq!(runs("S>P>a>O2>y>O3>z>E P>O2 P>b>O3", ""), "abyz aybz bayz");
    assert_eq!(runs("S>O1>?a>O2>y>E1 O1>?O2 O1>?O3>z>E2 O1>?X>O3", ""), "ay ayz azy y yz z zay zy");
}

#[test]
fn an_inclusive_join_works_in_a_loop_and_at_its_head() {
    let in_loop = "S>X1>O1>?a>O2>z>X2>E O1>?O2 X2>X1";
    assert_eq!(runs(in_loop, ""), "az azaz azz azzz z zaz zazz zz zzaz zzz zzzz");
    assert_eq!(runs("S>P>a>O>z>X>E P>O X>O", ""), "az azz azzz");
    let beside_another_branch = "S>X1>P1>O1>a>O2>P2>z>X2>E O1>O2 P1>b>P2 X2>X1";
    assert_eq!(runs(beside_another_branch, ""), "abz baz bz bzbz");
}

#[test]
fn an_inclusive_join_takes_one_token_from_each_flow_at_a_time() {
    assert_eq!(runs("S>P>X>O>z>E P>X P>c>O", ""), "czz garbage");
    assert_eq!(runs("S>P1>X1>P2>O>z>E P1>X1 P2>b>O", ""), "bbzz bzbz garbage");
}

#[test]
fn an_event_based_gateway_takes_one_event() {
    let words = "t=intermediateCatchEvent/timer r=receiveTask S>G>t>a>E G>r>E";
    assert_eq!(runs(words, ""), "a r");
}

#[test]
fn links_join_their_events() {
    let link = |tag: &str, id| format!("<{tag} id='{id}'><linkEventDefinition name='L'/></{tag}>");
    let (throw, catch) = (link("intermediateThrowEvent", "t"), link("intermediateCatchEvent", "c"));
    assert_eq!(runs("a>t c>b", &(throw.clone() + &catch)), "ab");
    let (from, to) = ("name='L'/>", "name='M'><target>c</target></linkEventDefinition>");
    assert_eq!(runs("a>t c>b", &(throw.replace(from, to) + &catch)), "ab");
}

#[test]
fn a_sub_process_ends_with_its_last_token() {
    assert_eq!(runs("S>s>z>E", &sub("s", "S2>P>a>E2 P>b>E3", "")), "abz baz");
    assert_eq!(runs("S>s>z>E", &sub("s", "S2>P>a>X>E2 P>X", "")), "az");
    assert_eq!(runs("S>s>z>E", &sub("s", "S2>X>a>P>E2 X>P", "")), "-? a?");
    assert!(refusal("S>s>E", &sub("s", "S2>X>P>a>E2 P>X", "")).contains("piles up"));
}

#[test]
fn two_runs_of_a_sub_process_do_not_mix_their_tokens() {
    let words = "S>P>s>E P>X>s";
    let inner = sub("s", "S2>P1>a>P2>E2 P1>b>P2", "");
    assert_eq!(runs(words, &inner), "abab abba baab baba garbage");
    assert_eq!(super::bounds(&read(words, &inner)), [false]);
}
