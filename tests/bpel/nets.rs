//! The shape and size of nets.

use petgraph::algo::is_cyclic_directed;
use petgraph::graphmap::DiGraphMap;

use crate::common::{Ran, Scratch, corpus, dutyproof};
use crate::process;

fn net(content: &str) -> Ran {
    let scratch = Scratch::new();
    scratch.write("p.bpel", process("p", content));
    scratch.run(&["net", "p.bpel", "--to", "lola"])
}

fn transitions(content: &str) -> usize {
    net(content).ended(0, "PLACE").stdout.matches("TRANSITION").count()
}

#[test]
fn the_purchase_order_is_as_small_as_the_papers() {
    let mut command = dutyproof();
    command.args(["check", "--format", "json"]).arg(corpus("purchase-order/order.bpel"));
    let stats = &Ran::of(&mut command).json()["stats"];
    assert_eq!((stats["places"].as_u64(), stats["transitions"].as_u64()), (Some(10), Some(8)));
}

#[test]
fn only_what_repeats_makes_a_cycle() {
    let has_cycle = |name: &str| {
        let mut command = dutyproof();
        command.args(["net", "--to", "dot"]).arg(corpus(&format!("bpel/{name}.bpel")));
        let dot = Ran::of(&mut command).stdout;
        let arcs = dot.lines().filter_map(|line| line.trim().split_once(" -> "));
        let arcs = arcs.filter_map(|(from, to)| Some((from, to.split([' ', ';']).next()?)));
        is_cyclic_directed(&DiGraphMap::<&str, ()>::from_edges(arcs))
    };
    assert!(has_cycle("while"));
    for name in [
        "dead-path",
        "fault-and-links",
        "termination-handler",
        "compensation",
        "completion-condition",
        "event-alarm",
    ] {
        assert!(!has_cycle(name), "{name}");
    }
}

#[test]
fn the_net_grows_in_step_with_the_process() {
    let size = |count: usize| {
        let links: String = (0..count).map(|n| format!("<link name='l{n}'/>")).collect();
        let pair = |n| {
            format!(
                "<invoke operation='a{n}'><source linkName='l{n}'/></invoke><if><condition/><empty><target linkName='l{n}'/></empty></if>"
            )
        };
        let pairs: String = (0..count).map(pair).collect();
        transitions(&format!(
            "<faultHandlers><catchAll><empty/></catchAll></faultHandlers><flow><links>{links}</links>{pairs}</flow>"
        ))
    };
    assert!(size(500) <= 10 * size(50));
}

#[test]
fn deep_nesting_is_read() {
    let content = "<scope><flow><sequence>".repeat(330)
        + "<empty/>"
        + &"</sequence></flow></scope>".repeat(330);
    assert_eq!(transitions(&content), 661);
}

#[test]
fn a_net_that_would_be_huge_is_refused() {
    let wrap = |inner: String, _| {
        format!(
            "<scope><faultHandlers><catchAll><sequence><compensate/><compensate/></sequence></catchAll></faultHandlers>\
            <compensationHandler><sequence><compensate/><compensate/></sequence></compensationHandler>\
            <sequence>{inner}<invoke operation='x'/></sequence></scope>"
        )
    };
    net(&(0..40).fold("<empty/>".to_owned(), wrap)).ended(2, "the net would have more than");
}

#[test]
fn a_variable_that_is_copied_into_itself_keeps_few_fields() {
    let copy = |part: &str| format!("<copy><from>$m.p</from><to>$m.p/{part}</to></copy>");
    let content = format!(
        "<variables><variable name='m' messageType='my:M'/></variables>\
        <sequence>{}<assign>{}</assign><if><condition>$m.p/x = 1</condition><empty/></if></sequence>",
        crate::get("m"),
        ["a", "b", "c", "d"].map(copy).concat()
    );
    let scratch = Scratch::new();
    scratch.write("p.bpel", process("p", &content));
    let ran = scratch.run(&["net", "p.bpel", "--to", "pnml"]);
    assert!((1..1_000).contains(&ran.stdout.matches("<set ").count()), "{}", ran.stderr);
}

#[test]
fn a_large_net_gets_the_ground_encoding_under_a_small_policy_too() {
    for (steps, why) in [(3, "the policy is small"), (120, "the net is large")] {
        let content =
            format!("<sequence><empty name='a'/>{}</sequence>", "<empty name='b'/>".repeat(steps));
        crate::check(&content, "users: {u: [r]}\nroles: {r: {tasks: [a]}}").ended(0, why);
    }
}
