//! Small files with large numbers in them: each is decided without a budget, and certified.

use serde_json::Value;

use crate::common::{SOLVERS, Scratch};

/// A limit that a check passes at once if its work grows with the numbers in these files.
const MEMORY: &str = "--max-memory=400";

/// The report on `workflow`, whose verdicts must start with the letters of `verdicts` and verify.
#[track_caller]
fn decided(workflow: &str, policy: &str, flags: &[&str], verdicts: &str) -> Value {
    let scratch = Scratch::new();
    scratch.write("workflow.xml", workflow);
    scratch.write("policy.yaml", policy);
    let check =
        ["check", "workflow.xml", "--policy=policy.yaml", "--format=json", "--out=e", MEMORY];
    let report = scratch.run(&[&check, flags].concat()).json();
    let properties = report["properties"].as_array().unwrap();
    let letters = properties.iter().map(|it| &it["verdict"].as_str().unwrap()[..1]);
    let reasons = Vec::from_iter(properties.iter().map(|it| &it["reason"]));
    assert_eq!(String::from_iter(letters), verdicts, "{reasons:?}");
    assert_eq!(report["out_of"], Value::Null);
    scratch.run(&["verify", "e"]).ended(0, "Every `holds` and `violated` is certified");
    report
}

/// A process that does `body`, and then `yes` or `no` as `condition` says.
fn process(body: &str, condition: &str) -> String {
    format!(
        "<process name='p' xmlns='http://docs.oasis-open.org/wsbpel/2.0/process/executable' \
         xmlns:xsd='http://www.w3.org/2001/XMLSchema'><variables>\
         <variable name='a' type='xsd:decimal'/><variable name='i' type='xsd:int'/></variables>\
         <sequence>{body}<if><condition>{condition}</condition><empty name='yes'/>\
         <else><empty name='no'/></else></if></sequence></process>"
    )
}

fn assign(variable: &str, value: &str) -> String {
    format!("<assign><copy><from>{value}</from><to>${variable}</to></copy></assign>")
}

fn interest(start: &str, rounds: usize, factor: &str) -> String {
    let round = assign("a", &format!("$a * {factor}")) + &assign("i", "$i + 1");
    let body = format!(
        "{start}{}<while><condition>$i &lt; {rounds}</condition><sequence>{round}</sequence></while>",
        assign("i", "0")
    );
    process(&body, "$a > 2000")
}

/// Each transition is its inputs and its outputs, with weights. Place `s` has `tokens`.
fn net(tokens: u64, transitions: &[[&[(&str, u64)]; 2]]) -> String {
    let places = transitions.iter().flatten().flat_map(|arcs| arcs.iter().map(|arc| arc.0));
    let mut text = String::new();
    for place in std::collections::BTreeSet::from_iter(places) {
        let tokens = if place == "s" { tokens } else { 0 };
        text += &format!(
            "<place id='{place}'><initialMarking><text>{tokens}</text></initialMarking></place>"
        );
    }
    for (number, [inputs, outputs]) in transitions.iter().enumerate() {
        let step = &*format!("t{number}");
        text += &format!("<transition id='{step}'/>");
        let inputs = inputs.iter().map(|&(place, weight)| (place, step, weight));
        for (from, to, weight) in inputs.chain(outputs.iter().map(|arc| (step, arc.0, arc.1))) {
            text += &format!(
                "<arc id='{from}-{to}' source='{from}' target='{to}'>\
                 <inscription><text>{weight}</text></inscription></arc>"
            );
        }
    }
    format!("<pnml><net id='n'>{text}</net></pnml>")
}

fn two_steps(tokens: u64) -> String {
    net(tokens, &[[&[("s", 1)], &[("m", 1)]], [&[("m", 1)], &[("e", 1)]]])
}

/// Each role inherits from the next `width`. The last may do `t0`, and the middle one `t1`.
fn hierarchy(
    roles: usize,
    width: usize,
    members: impl Iterator<Item = usize>,
    rule: &str,
) -> String {
    let role = |n: usize| {
        let lower = Vec::from_iter((n + 1..roles.min(n + 1 + width)).map(|it| format!("r{it}")));
        let task = if n == roles - 1 {
            "t0"
        } else if n == roles / 2 {
            "t1"
        } else {
            ""
        };
        format!("  r{n}: {{inherits: [{}], tasks: [{task}]}}\n", lower.join(", "))
    };
    let users = String::from_iter(members.map(|n| format!("  u{n}: [r{n}]\n")));
    let roles = String::from_iter((0..roles).map(role));
    format!("users:\n{users}roles:\n{roles}constraints:\n  - {rule}: [t0, t1]\n")
}

/// 128 parallel branches, which each set `a` to `value`.
fn branches(value: &str) -> String {
    format!(
        "{}<forEach counterName='k' parallel='yes'><startCounterValue>1</startCounterValue>\
         <finalCounterValue>128</finalCounterValue><scope>{}</scope></forEach>",
        assign("a", "0"),
        assign("a", value)
    )
}

#[test]
fn branches_whose_order_matters_are_given_up_early() {
    let report = decided(&process(&branches("2 * $a + $k"), "$a = 8256"), "{}", &[], "hhhih");
    assert!(report["properties"][3]["reason"].to_string().contains("grows too fast"));
    assert!(report["stats"]["obligations"].as_u64().unwrap() < 4_000);
}

#[test]
fn branches_that_add_to_one_sum_are_taken_in_one_order() {
    let report = decided(&process(&branches("$a + $k"), "$a = 8256"), "{}", &[], "hhhvh");
    assert_eq!(report["properties"][3]["dead_tasks"][0], "no");
    assert!(report["stats"]["obligations"].as_u64().unwrap() < 200);
}

#[test]
fn compound_interest_is_followed_to_its_end() {
    for (rounds, factor, dead) in [(360, "1.005", "no"), (1000, "1.0001", "yes")] {
        let report = decided(&interest(&assign("a", "1000"), rounds, factor), "{}", &[], "hhhvh");
        assert_eq!(report["properties"][3]["dead_tasks"][0], dead);
        assert!(report["stats"]["obligations"].as_u64().unwrap() < 200);
    }
}

#[test]
fn a_long_loop_without_a_counter_is_computed_for_livelocks_too() {
    let body = format!(
        "{}<while><condition>$i != 6000</condition>{}</while>",
        assign("i", "0"),
        assign("i", "$i + 1")
    );
    decided(&process(&body, "$i > 0"), "{}", &["--property=livelock-free"], "h");
}

#[test]
fn a_model_of_long_fractions_is_a_fair_answer() {
    let input =
        "<receive name='r' partnerLink='p' operation='o' variable='a' createInstance='yes'/>";
    let workflow = interest(input, 250, "1.00000000000000000000000000000001");
    decided(&workflow, "goals: {g: {reachable: 'final and $a = 1'}}", &["--property=g"], "h");
}

#[test]
fn many_tokens_move_in_batches() {
    for (tokens, solver) in [2_000, 1_000_000, 1_000_000_000].into_iter().zip(SOLVERS) {
        let report = decided(&two_steps(tokens), "{}", &["--solver", solver], "hhvhh");
        let finishes = &report["properties"][0];
        let is_abridged = finishes["caveats"].to_string().contains("abridged");
        assert_eq!(is_abridged, finishes["trace"].as_array().unwrap().len() as u64 != 2 * tokens);
    }
}

#[test]
fn many_tokens_pass_weights_and_shared_resources() {
    const N: u64 = 1_000_000;
    let weighted: [[&[_]; 2]; 4] = [
        [&[("s", 1)], &[("a", N)]],
        [&[("a", 1)], &[("b", 3)]],
        [&[("b", 2)], &[("c", 1)]],
        [&[("c", 3 * N / 2)], &[("e", 1)]],
    ];
    decided(&net(1, &weighted), "{}", &[], "hhhhh");
    let shared: [[&[_]; 2]; 5] = [
        [&[("s", 1)], &[("a", N), ("free", 7)]],
        [&[("a", 1), ("free", 2)], &[("b", 1)]],
        [&[("b", 1)], &[("a", 1), ("free", 2)]],
        [&[("b", 1)], &[("c", 1), ("free", 2)]],
        [&[("c", N), ("free", 7)], &[("e", 1)]],
    ];
    decided(&net(1, &shared), "{}", &[], "hhhhh");
    let report = decided(&net(N + 1, &[[&[("s", 2)], &[("e", 1)]]]), "{}", &[], "vvvhh");
    assert!(report["properties"][1]["explanation"].to_string().contains("t0"));
}

#[test]
fn many_tokens_have_performers_and_goals() {
    let policy = "users: {ann: [R], bob: [R], cat: [R]}\nroles: {R: {tasks: [t0, t1]}}\n\
                  constraints: [{separate: [t0, t1]}]\ngoals: {g: {never: 'tokens(m) > 500000'}}";
    decided(&two_steps(1_000_000), policy, &[], "hvvhvh");
}

/// Both tasks need the same role, and `t0` alone can use up all its `members`.
fn crowd(members: usize, second: &str) -> String {
    let users = String::from_iter((0..members).map(|n| format!("  u{n}: [R]\n")));
    let roles = format!("roles: {{R: {{tasks: [t0, {second}]}}}}");
    format!("users:\n{users}{roles}\nconstraints: [{{separate: [t0, {second}]}}]")
}

#[test]
fn many_firings_can_use_up_a_large_role() {
    let flags = ["--property=deadlock-free", "--diagnose=never"];
    decided(&two_steps(1_000_000), &crowd(200, "t1"), &flags, "v");
    let looping: [[&[_]; 2]; 4] = [
        [&[("s", 1)], &[("a", 1)]],
        [&[("a", 1)], &[("s", 1)]],
        [&[("s", 1)], &[("b", 1)]],
        [&[("b", 1)], &[("e", 1)]],
    ];
    let report = decided(&net(1, &looping), &crowd(600, "t3"), &flags, "v");
    assert!(report["stats"]["obligations"].as_u64().unwrap() < 20);
}

#[test]
fn a_deep_hierarchy_is_not_multiplied_out() {
    for width in [1, 3] {
        let policy = hierarchy(10_000, width, [0, 9_999].into_iter(), "separate");
        decided(&two_steps(1), &policy, &[], "hvhhh");
    }
    decided(&two_steps(1), &hierarchy(10_000, 1, 0..10_000, "separate"), &[], "hhhhh");
}

#[test]
fn seniority_among_many_roles_is_not_a_list_of_pairs() {
    let policy = hierarchy(2_000, 1, 0..2_000, "senior");
    let report = decided(&two_steps(1), &policy, &["--diagnose=never"], "hvhhh");
    assert_eq!(report["properties"][1]["trace"][0]["role"], "r0");
}

#[test]
fn the_axioms_of_a_deep_hierarchy_say_the_same_as_the_ground_encoding() {
    for (members, verdicts) in [([0, 7, 39], "hvhhh"), ([21, 30, 39], "vvhvh")] {
        let policy = hierarchy(40, 2, members.into_iter(), "senior");
        for way in ["z3 quantified", "cvc5 quantified", "yices ground"] {
            let (solver, encoding) = way.split_once(' ').unwrap();
            let flags = ["--solver", solver, "--encoding", encoding, "--diagnose=never"];
            decided(&two_steps(1), &policy, &flags, verdicts);
        }
    }
}
