//! What is read although an engine would reject it, and what is only assumed.

use super::events::handler;
use super::{read, runs, sub};

#[test]
fn doubtful_input_gets_one_warning_with_its_line() {
    let link =
        "<intermediateThrowEvent id='t'><linkEventDefinition name='L'/></intermediateThrowEvent>";
    let cases = [
        ("S>s>E", sub("s", "t=startEvent/error t>a", ""), "triggeredByEvent"),
        ("t=startEvent/error t>a", String::new(), "cannot start a process"),
        ("t=endEvent/cancel S>t", String::new(), "no transaction"),
        ("t@a/cancel S>a t>b", String::new(), "no transaction"),
        ("t@a/message:M S>a t>b", String::new(), "names no message"),
        ("t@a/error:M S>a t>b", String::new(), "names no error"),
        ("t@gone/timer S>a", String::new(), "`gone` names no node"),
        ("S>a", "<sequenceFlow sourceRef='a' targetRef='gone'/>".into(), "`gone` names no node"),
        ("S>a", "<task id='a' default='gone'/>".into(), "names no flow"),
        ("S>t", link.into(), "the link `L`"),
        ("S>a>P>E b>P", String::new(), "nothing ever takes a token from the place 'P.from a'"),
    ];
    for (words, raw, text) in cases {
        let warnings = read(words, &raw).warnings;
        let fits =
            matches!(&warnings[..], [only] if only.text.contains(text) && only.loc.is_some());
        assert!(fits, "{words}: {warnings:?}");
    }
    assert_eq!(read("t@a/timer S>a>E t>h>E", &handler("n", "error", true, "b")).warnings, []);
}

#[test]
fn a_flow_to_nowhere_ends_its_token() {
    assert_eq!(runs("S>X>a>E", "<sequenceFlow sourceRef='X'/>"), "- a");
}

#[test]
fn quantities_are_read_as_one_with_a_note() {
    let workflow = read("S>a>b>E", "<task id='a' startQuantity='2' completionQuantity='3'/>");
    assert_eq!((&*super::runs_of(&workflow), workflow.notes.len()), ("ab", 2));
}

#[test]
fn a_condition_that_is_waited_for_may_never_come_true() {
    let added = read("c=intermediateCatchEvent/conditional S>c>E", "").added_runs;
    assert!(matches!(&added[..], [only] if only.transitions.len() == 1));
}

#[test]
fn a_trigger_from_the_event_registry_is_a_trigger() {
    let trigger = "<extensionElements><x:eventType>paid</x:eventType></extensionElements>";
    let inside = super::nodes("t>h", &format!("<startEvent id='t'>{trigger}</startEvent>"));
    let handler = format!("<subProcess triggeredByEvent='true'>{inside}</subProcess>");
    assert_eq!(read("S>a>E", &handler).warnings, []);
}
