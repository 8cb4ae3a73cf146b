//! Signals and messages that the files both throw and catch.

use super::events::handler;
use super::{bounds, process, read, read_files, runs, runs_of};

const EVENTS: &str = "t=intermediateThrowEvent/signal:A c=intermediateCatchEvent/signal:A";

#[test]
fn a_signal_reaches_only_those_that_wait() {
    assert_eq!(runs(&format!("{EVENTS} a=userTask S>P>a>t>E1 P>c>z>E2"), ""), "az");
    assert_eq!(runs(&format!("{EVENTS} a=userTask S>P>a>t>E1 P>b>c>z>E2"), ""), "ab? abz baz");
    assert_eq!(runs(&format!("{EVENTS} S>P>t>E1 P>c>z>E2"), ""), "-? z");
    assert_eq!(runs(&format!("{EVENTS} S>t>c>z>E"), ""), "-?");
}

#[test]
fn all_that_wait_hear_it() {
    let words = format!("{EVENTS} a=userTask k@b/signal:A S>P>a>t>E1 P>c>z>E2 P>b>E3 k>E4");
    assert_eq!(runs(&words, ""), "abz az baz");
    let hearing =
        handler("n", "signal", true, "h").replace("Definition/>", "Definition signalRef='A'/>");
    assert_eq!(runs("t=intermediateThrowEvent/signal:A S>a>t>E", &hearing), "ah");
}

#[test]
fn a_signal_starts_a_pool() {
    let files = process("one", "t=endEvent/signal:A S>X>a>t X>E", "")
        + &process("other", "s=startEvent/signal:A s>z", "");
    assert_eq!(runs_of(&read_files(&[&files]).unwrap()), "- az");
}

#[test]
fn what_cannot_be_traced_may_come_at_any_time_and_says_so() {
    for (thrown, caught) in [("signal:${x}", "signal:A"), ("message:A", "message:A")] {
        let workflow =
            read(&format!("t=endEvent/{thrown} c=intermediateCatchEvent/{caught} S>c>t"), "");
        assert_eq!((bounds(&workflow), workflow.added_runs.len()), (vec![true], 1));
    }
    let unrelated = read("t=endEvent/signal:A c=intermediateCatchEvent/signal:B S>c>t", "");
    assert_eq!((&*runs_of(&unrelated), bounds(&unrelated)), ("-", vec![]));
}
