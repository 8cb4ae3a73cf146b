//! Boundary events, faults, termination, event sub-processes and compensation.

use super::{bounds, is_acyclic, nodes, read, runs, sub};

pub fn handler(id: &str, definition: &str, interrupts: bool, words: &str) -> String {
    let start = format!(
        "<startEvent id='{id}0' isInterrupting='{interrupts}'><{definition}EventDefinition/></startEvent>"
    );
    format!(
        "<subProcess id='{id}' triggeredByEvent='true'>{}</subProcess>",
        nodes(&format!("{id}0>{words}"), &start)
    )
}

#[test]
fn a_timer_comes_instead_of_a_task_and_an_error_after_it() {
    assert_eq!(runs("t@a/timer S>a>z>E t>h>E", ""), "az h");
    assert_eq!(runs("t@a/error S>a>z>E t>h>E", ""), "ah az");
}

#[test]
fn an_interrupt_empties_a_sub_process_at_any_point() {
    let words = "t@s/timer S>s>z>E t>h>E";
    assert_eq!(runs(words, &sub("s", "S2>a>b>E2", "")), "abh abz ah h");
    let parallel = sub("s", "S2>P1>a>P2>E2 P1>b>P2", "");
    assert_eq!(runs(words, &parallel), "abh abz ah bah baz bh h");
    let nested = sub("s", "u@i/timer S3>i>E3 u>E3", &parallel.replace("'s'", "'i'"));
    assert_eq!(runs(words, &nested), "abh abz ah az bah baz bh bz h z");
    assert!(is_acyclic(&read(words, &nested).net));
}

#[test]
fn an_error_goes_to_the_nearest_event_with_its_code_or_aborts() {
    let throws = |code: &str| sub("s", &format!("e=endEvent/error:{code} S2>e"), "");
    let words = "c@s/error:A any@s/error S>s>E c>h>E any>i>E";
    assert_eq!(runs(words, &throws("A")), "h");
    assert_eq!(runs(words, &throws("B")), "i");
    assert_eq!(runs(words, &throws("${code}")), "h i");
    assert_eq!(runs("c@s/error:A S>s>E c>h>E", &throws("B")), "-!");
    let two_levels = sub("o", "S3>P>s>E3 P>b>E4", &throws("A"));
    assert_eq!(runs("c@o/error:A S>o>z>E c>h>E", &two_levels), "bh h");
}

#[test]
fn an_error_without_a_code_is_told_by_its_id_and_catches_any() {
    let with = |thrown: &str| {
        let inner = sub("s", &format!("e=endEvent/error:{thrown} S2>e"), "");
        let main = super::process("main", "c@s/error:A d@s/error:B S>s>E c>h>E d>i>E", &inner);
        super::runs_of(&super::read_files(&[&(main + "<error id='A'/><error id='B'/>")]).unwrap())
    };
    assert_eq!((&*with("A"), &*with("other")), ("h", "h i"));
}

#[test]
fn each_start_event_of_a_handler_leads_its_own_way() {
    let starts = "<startEvent id='m'><errorEventDefinition errorRef='A'/></startEvent>\
        <startEvent id='n'><errorEventDefinition errorRef='B'/></startEvent>";
    let handler =
        format!("<subProcess triggeredByEvent='true'>{}</subProcess>", nodes("m>h n>i", starts));
    assert_eq!(runs("e=endEvent/error:B S>e", &handler), "i");
}

#[test]
fn any_task_can_raise_what_is_caught_around_it() {
    for kind in ["serviceTask", "userTask", "manualTask", "receiveTask", "task"] {
        let inner = sub("s", &format!("a={kind} S2>a>b>E2"), "");
        assert_eq!(runs("c@s/error:A S>s>E c>h>E", &inner), "ab abh ah");
        assert_eq!(runs("c@s/escalation S>s>E c>h>E", &inner), "ab abh ah");
    }
}

#[test]
fn an_escalation_may_interrupt_add_a_token_or_go_unheard() {
    let inner = sub("s", "e=intermediateThrowEvent/escalation S2>e>a>E2", "");
    assert_eq!(runs("c@s/escalation S>s>E c>h>E", &inner), "h");
    assert_eq!(runs("c@@s/escalation S>s>E c>h>E", &inner), "ah ahh ha hah");
    assert_eq!(runs("S>s>E", &inner), "a");
    let from_task = read("c@@a/escalation S>a>E c>h", "");
    assert_eq!((&*super::runs_of(&from_task), bounds(&from_task)), ("a ah", vec![false]));
}

#[test]
fn terminate_ends_only_its_own_scope() {
    assert_eq!(runs("t=endEvent/terminate S>P>a>t P>b>E", ""), "a ab ba");
    let inner = sub("s", "t=endEvent/terminate S2>P>a>t P>b>E2", "");
    assert_eq!(runs("S>s>z>E", &inner), "abz az baz");
    assert_eq!(runs("t=endEvent/terminate S>P>a>t P>X>P2>E X>b>P2", ""), "a ab ba");
}

#[test]
fn a_parallel_loop_can_be_terminated() {
    let words = "t=endEvent/terminate S>P>t P>X1>P1>a>P2>X2>E P1>P3>P4>P2 P3>X3>P4 X2>X1";
    assert_eq!(runs(words, ""), "- a aa aaa aaaa");
}

#[test]
fn an_event_that_does_not_interrupt_is_counted() {
    let once = read("t@@a/timer S>a>E t>h>E", "");
    assert_eq!((&*super::runs_of(&once), bounds(&once)), ("a ah ha", vec![]));
    assert!(is_acyclic(&once.net));
    let often = read("t@@a/message S>a>E t>h", "");
    assert_eq!((&*super::runs_of(&often), bounds(&often)), ("a ah ahh ha hah hha", vec![false]));
    assert_eq!(bounds(&read("t@@a/message S>a>P>E t>P", "")), [true]);
    assert_eq!(runs("t@@a/timer S>a>O>z>E t>h>O", ""), "ahz az haz");
}

#[test]
fn an_event_in_a_loop_is_rationed_unless_it_is_joined() {
    let piling = read("t@@a/timer S>X1>a>X2>E X2>X1 t>h", "");
    assert_eq!(bounds(&piling), [false]);
    assert_eq!(
        super::runs_of(&piling),
        "a aa aaa aaaa aaah aah aaha aahh ah aha ahaa ahah ahha ha haa haaa haah haha"
    );
    assert!(bounds(&read("t@@a/timer S>X1>a>O>X2>E X2>X1 t>h>O", "")).is_empty());
}

#[test]
fn event_sub_processes_run_beside_or_instead_of_their_scope() {
    assert_eq!(runs("S>a>E", &handler("i", "timer", true, "h")), "a ah h");
    assert_eq!(
        runs("S>s>z>E", &sub("s", "S2>a", &handler("n", "timer", false, "h"))),
        "ahz az haz"
    );
    let both = handler("n", "timer", false, "h") + &handler("i", "error", true, "c");
    assert_eq!(runs("e=endEvent/error S>e", &both), "c hc");
    assert_eq!(runs("t=endEvent/terminate S>t", &handler("n", "timer", false, "h")), "- h");
}

#[test]
fn an_event_sub_process_hears_what_another_raises() {
    let raising = |interrupts| handler("m", "timer", interrupts, "e e=endEvent/escalation");
    for interrupts in [false, true] {
        let hearing = handler("n", "escalation", interrupts, "h");
        assert_eq!(runs("S>E", &(raising(false) + &hearing)), "- h");
        assert_eq!(runs("S>E", &(raising(true) + &hearing)), "- h");
    }
    let failing = handler("m", "timer", true, "e e=endEvent/error");
    assert_eq!(runs("S>E", &(failing + &handler("n", "error", true, "h"))), "- -! h");
    let again = handler("n", "error", true, "h>f f=endEvent/error");
    assert_eq!(runs("e=endEvent/error S>e", &again), "h!");
}

#[test]
fn escalations_in_a_loop_are_rationed() {
    for words in ["S2>X1>a>X2>E2 X2>X1", "e=intermediateThrowEvent/escalation S2>X1>e>X2>E2 X2>X1"]
    {
        let workflow = read("c@@s/escalation S>s>E c>h", &sub("s", words, ""));
        let found = super::runs_of(&workflow);
        assert!(found.contains("hh") && !found.contains("hhh") && !found.contains('?'), "{found}");
        assert_eq!(bounds(&workflow), [false]);
    }
}

#[test]
fn an_event_sub_process_can_have_boundary_events() {
    assert_eq!(runs("t@i/timer S>E t>z>E", &handler("i", "timer", true, "h")), "- h hz z");
}

#[test]
fn terminate_all_ends_the_pool() {
    let end = "<endEvent id='t'><terminateEventDefinition x:terminateAll='true'/></endEvent>";
    assert_eq!(runs("S>P>s>z>E P>b>E2", &sub("s", "S2>a>t", end)), "a ab ba");
}
