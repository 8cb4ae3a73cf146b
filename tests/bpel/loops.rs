//! Loops that change data: they are followed, abridged, settled by ranges, or widened, and the report says which.

use serde_json::Value;

use crate::common::{Ran, Scratch};
use crate::{check, dead_tasks, get, process, set};

/// Counts `i` from 0 in steps of `step` while `condition` holds. `n` may be any integer.
fn counter(condition: &str, step: &str, policy: &str) -> Ran {
    let process = format!(
        "<variables><variable name='i' type='xsd:int'/><variable name='n' type='xsd:int'/></variables>\
        <sequence>{}<empty name='set'/><while><condition><![CDATA[{condition}]]></condition>{}</while>\
        <empty name='after'/></sequence>",
        get("n") + &set("i", "0"),
        set("i", &format!("$i + {step}"))
    );
    check(&process, policy)
}

fn caveats(ran: &Ran) -> String {
    let report = ran.json();
    let properties = report["properties"].as_array().unwrap().iter();
    properties.map(|property| &property["caveats"]).map(Value::to_string).collect()
}

#[test]
fn a_counter_that_ends_is_followed_exactly() {
    for condition in ["$i < 3", "$i < 500", "$i < $n", "$i != $n"] {
        let ran = counter(condition, "1", "");
        assert!(ran.code == 0 && !caveats(&ran).contains("Not exact"), "{condition}: {ran:?}");
    }
}

#[test]
fn a_counter_that_never_ends_cannot_finish() {
    for (condition, step) in [("$i >= 0", "1"), ("$i != 7", "2"), ("$i < 5", "-1")] {
        let ran = counter(condition, step, "");
        assert_eq!(ran.verdicts()["completable"], "violated", "{condition}");
        assert_eq!(dead_tasks(&ran), ["after"]);
    }
}

#[test]
fn a_run_too_long_to_write_is_abridged() {
    let ran = counter("$i < 100000000", "1", "");
    assert!(ran.code == 0 && caveats(&ran).contains("abridged"), "{ran:?}");
    ran.ended(0, "widened");
    let steps = ran.json()["properties"][0]["trace"].take();
    assert_eq!(steps[2]["values"]["i"], 100_000_000, "{steps}");
}

const COUNTERS: &str = "<variables><variable name='i' type='xsd:int'/>\
    <variable name='j' type='xsd:int'/><variable name='n' type='xsd:int'/></variables>";

/// Does `body` while `variable`, which counts the rounds, is below `limit`.
fn count(variable: &str, limit: &str, body: &str) -> String {
    format!(
        "{}<while><condition>${variable} &lt; {limit}</condition><sequence>{body}{}</sequence></while>",
        set(variable, "0"),
        set(variable, &format!("${variable} + 1"))
    )
}

fn only_if(condition: &str) -> String {
    format!("<if><condition>{condition}</condition><empty name='rare'/></if>")
}

#[test]
fn long_loops_of_many_shapes_are_decided() {
    let sum = |inner: &str| set("n", "0") + inner;
    for body in [
        count("i", "1000000", &only_if("$i = 777777")),
        count(
            "i",
            "20000",
            "<scope><eventHandlers><onEvent partnerLink='world' operation='ask'><scope>\
             <empty name='tell'/></scope></onEvent></eventHandlers><empty name='work'/></scope>",
        ),
        get("n") + &count("i", "$n", "") + &only_if("$i > 500000"),
        sum(&count("i", "1000000", &set("n", "$n + $i"))) + &only_if("$n = 499999500000"),
        sum(&count("i", "5000", &count("j", "7000", &set("n", "$n + 1"))))
            + &only_if("$n = 35000000"),
        "<forEach counterName='k' parallel='no'><startCounterValue>1</startCounterValue>\
         <finalCounterValue>1000000</finalCounterValue><scope><empty name='a'/></scope></forEach>"
            .into(),
    ] {
        let ran = check(&format!("{COUNTERS}<sequence>{body}</sequence>"), "");
        assert_eq!(ran.code, 0, "{body}: {ran:?}");
    }
}

#[test]
fn what_only_widened_data_allows_does_not_hold() {
    let both = set("j", "0") + &count("i", "1000000", &set("j", "$j + 1"));
    let endless = "<while><condition>$i != $j + 1</condition><empty name='wait'/></while>";
    for (rest, property) in [(&*only_if("$i != $j"), "no-dead-tasks"), (endless, "completable")] {
        let ran = check(&format!("{COUNTERS}<sequence>{both}{rest}</sequence>"), "");
        assert_eq!(ran.verdicts()[property], "inconclusive", "{ran:?}");
        ran.ended(3, "widened");
    }
}

#[test]
fn a_run_stuck_after_a_long_loop_keeps_its_performers() {
    let body = count("i", "1000000", "<empty name='prepare'/>") + "<empty name='approve'/>";
    let policy = "users: {ann: [Clerk], bob: [Clerk, Boss]}
roles: {Clerk: {tasks: [prepare]}, Boss: {tasks: [approve]}}
constraints: [{separate: [prepare, approve]}]";
    let ran = check(&format!("{COUNTERS}<sequence>{body}</sequence>"), policy);
    let verdicts = ran.verdicts();
    assert_eq!([&verdicts["completable"], &verdicts["deadlock-free"]], ["holds", "violated"]);
    assert!(!caveats(&ran).contains("Not exact"), "{ran:?}");
    ran.ended(1, "bob did prepare");
}

#[test]
fn a_goal_on_a_counter_is_proved_by_its_range_or_refuted_by_a_run() {
    let goals = "goals:
      beyond: {never: 'done(after) and $i > 100000000'}
      far: {never: 'done(set) and $i = 99999999'}
      near: {never: 'done(set) and $i = 4'}";
    let verdicts = counter("$i < 100000000", "1", goals).verdicts();
    let verdicts = ["beyond", "far", "near"].map(|goal| verdicts[goal].clone());
    assert_eq!(verdicts, ["holds", "violated", "violated"]);
}

#[test]
fn without_a_loop_a_widened_run_proves_nothing() {
    let content = format!(
        "<variables><variable name='s' type='xsd:string'/></variables><sequence>{}<empty name='a'/>{}\
        <empty name='b'/><if><condition>$s = 'first'</condition><empty name='never'/></if></sequence>",
        set("s", "'first'"),
        set("s", "'second'")
    );
    let scratch = Scratch::new();
    scratch.write("p.bpel", process("p", &content));
    let check = ["check", "p.bpel", "--property", "no-dead-tasks", "--max-nodes"];
    scratch.run(&[&check[..], &["1"]].concat()).ended(3, "--max-nodes");
    scratch.run(&[&check[..], &["100"]].concat()).ended(1, "never");
}

#[test]
fn inputs_are_chosen_to_suit_the_conditions_after_a_counter() {
    let content = "<variables><variable name='i' type='xsd:int'/><variable name='a' type='xsd:int'/>\
        <variable name='s' type='xsd:string'/></variables><sequence>\
        <receive name='get' partnerLink='world' operation='get' variable='s'/>\
        <receive partnerLink='world' operation='more' variable='a'/>\
        <assign><copy><from>0</from><to>$i</to></copy></assign>\
        <while><condition>$i &lt; 300</condition><assign><copy><from>$i + 1</from><to>$i</to></copy>\
        <copy><from>$a + 1</from><to>$a</to></copy></assign></while>\
        <if><condition>$s = 'ok' and $a &lt; 0</condition><empty name='rare'/></if></sequence>";
    let ran = check(content, "");
    assert_eq!(ran.code, 0, "{ran:?}");
}

#[test]
fn no_round_is_passed_over_in_which_a_sum_dips_below_its_limit() {
    let round = set("n", "$n + $i - 5000") + "<if><condition>$n &lt; 0</condition><exit/></if>";
    let body = set("n", "12499000") + &count("i", "1000000", &round);
    let ran = check(&format!("{COUNTERS}<sequence>{body}</sequence>"), "");
    assert_ne!(ran.verdicts()["completable"], "holds", "{ran:?}");
}
