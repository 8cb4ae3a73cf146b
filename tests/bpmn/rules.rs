//! `distinct`, `exclude` and `when`.

use serde_json::{Value, json};

use crate::common::{Ran, SOLVERS, Scratch};
use crate::sketch::{check, model};

const ONCE: [&str; 3] = ["start request", "request approve", "approve end"];
const REWORK: [&str; 5] =
    ["start request", "request approve", "approve X", "X request ${again}", "X end default"];
const AMOUNT: &str = "variables: {amount: {type: number, set-by: [request]}}\n";
const LEADS: &str =
    "roles: {Clerk: {tasks: [request]}, Lead: {tasks: [approve]}, Director: {inherits: [Lead]}}
constraints: [{exclude: [Lead], level: role, tasks: [approve], when: '$amount > 5000'}]\n";

fn signatures(count: usize) -> String {
    let sign = format!(
        "<task id='sign'><multiInstanceLoopCharacteristics><loopCardinality>{count}</loopCardinality>\
         </multiInstanceLoopCharacteristics></task>"
    );
    model("", &sign, &["start sign", "sign end"])
}

fn board(members: usize) -> String {
    let users = Vec::from_iter((0..members).map(|number| format!("u{number}: Board"))).join(", ");
    format!(
        "users: {{{users}}}\nroles: {{Board: {{tasks: [sign]}}}}\nconstraints: [distinct: sign]"
    )
}

/// The verdicts on `names`, which every solver must give and certify in each encoding.
#[track_caller]
fn verdicts<const N: usize>(model: &str, policy: &str, names: [&str; N]) -> [String; N] {
    let scratch = Scratch::new();
    scratch.write("m.bpmn", model);
    scratch.write("p.yaml", policy);
    let ways = SOLVERS.map(|it| (it, "ground")).into_iter().chain([("z3", "quantified")]);
    let mut found = Vec::from_iter(ways.map(|(solver, encoding)| {
        let flags = ["--solver", solver, "--encoding", encoding, "--certify", "--format=json"];
        let ran = scratch.run(&[&["check", "m.bpmn", "--policy=p.yaml"], &flags[..]].concat());
        assert!(!ran.stdout.contains("\"certified\": false"), "{}", ran.stdout);
        names.map(|name| ran.verdicts()[name].clone())
    }));
    found.dedup();
    assert_eq!(found.len(), 1, "{found:?}");
    found.remove(0)
}

fn run(command: &str, model: &str, policy: &str, flags: &[&str]) -> Ran {
    let scratch = Scratch::new();
    scratch.write("m.bpmn", model);
    scratch.write("p.yaml", policy);
    scratch.run(&[&[command, "m.bpmn", "--policy=p.yaml", "--solver=yices"], flags].concat())
}

#[test]
fn each_signature_takes_another_person() {
    let names = ["completable", "deadlock-free"];
    assert_eq!(verdicts(&signatures(3), &board(2), names), ["violated"; 2]);
    assert_eq!(verdicts(&signatures(3), &board(3), names), ["holds"; 2]);
    assert_eq!(check(&signatures(20), &board(19)).verdicts()["completable"], "violated");
    assert_eq!(check(&signatures(20), &board(20)).code, 0);
}

#[test]
fn signatures_count_for_absences_repairs_and_delegates() {
    run("check", &signatures(3), &board(4), &["--absent=1", "--certify"]).ended(0, "6 of 6");
    run("check", &signatures(3), &board(4), &["--absent=2"]).ended(1, "No run finishes without");
    let outsider = board(2).replace("users: {", "users: {eve: [], ");
    run("check", &signatures(3), &outsider, &[]).ended(1, "give eve the role Board");
    let lent = outsider + "\ndelegations: [{from: u0, to: eve, tasks: [sign]}]";
    assert_eq!(check(&signatures(3), &lent).verdicts()["completable"], "violated");
}

#[test]
fn a_loop_uses_up_the_people_of_a_distinct() {
    let flows = ["start sign", "sign X", "X sign ${again}", "X end default"];
    let names = ["completable", "deadlock-free", "livelock-free"];
    assert_eq!(verdicts(&model("", "", &flows), &board(3), names), ["holds", "violated", "holds"]);
}

#[test]
fn runs_that_the_net_does_not_count_are_refused_under_a_distinct() {
    check(&signatures(100), &board(2)).ended(2, "its 100 runs are not counted");
}

#[test]
fn an_excluded_user_neither_acts_nor_is_acted_for() {
    let policy = "users: {ann: Pay, bob: Pay, tom: []}\nroles: {Pay: {tasks: [request, approve]}}
constraints: [separate: [request, approve], {exclude: [bob], tasks: [approve]}]
delegations: [{from: bob, to: tom, tasks: [approve]}]";
    let ran = check(&model("", "", &ONCE), policy);
    assert_eq!(ran.ended(1, "excludes bob").verdicts()["deadlock-free"], "violated");
    assert_eq!(ran.json()["rules"][1]["users"], json!(["bob", "tom"]));
}

#[test]
fn an_approval_limit_needs_somebody_above_it() {
    let goal = "goals: {kept: {never: 'final and $amount > 5000 and not did(dan, approve)'}}";
    let names = ["completable", "deadlock-free", "kept", "livelock-free"];
    for flows in [&ONCE[..], &REWORK] {
        let policy =
            |dan| format!("{AMOUNT}{LEADS}users: {{ann: Lead, bob: Clerk, dan: [{dan}]}}\n{goal}");
        let with = |dan| verdicts(&model("", "", flows), &policy(dan), names);
        assert_eq!(with(""), ["holds", "violated", "holds", "holds"]);
        assert_eq!(with("Director"), ["holds"; 4]);
        let ran = check(&model("", "", flows), &policy(""));
        ran.ended(1, "excludes Lead when $amount > 5000");
        assert!(!ran.stdout.contains("condition is false"), "{}", ran.stdout);
        assert_eq!(ran.json()["properties"][1]["repair"][0]["role"], "Director");
    }
}

#[test]
fn four_eyes_can_depend_on_the_amount() {
    let policy = "users: {ann: All, bob: All}\nroles: {All: {tasks: [request, approve]}}
constraints: [{separate: [request, approve], when: '$amount > 5000'}]
goals:
  large: {never: 'final and $amount > 5000 and did(ann, request) and did(ann, approve)'}
  small: {never: 'final and did(ann, request) and did(ann, approve)'}";
    let with = |flows| {
        let names = ["large", "small", "deadlock-free"];
        verdicts(&model("", "", flows), &format!("{AMOUNT}{policy}"), names)
    };
    assert_eq!(with(&ONCE[..]), ["holds", "violated", "holds"]);
    assert_eq!(with(&REWORK), ["violated"; 3]);
}

#[test]
fn a_ladder_of_limits_makes_one_step_a_rung() {
    let rung = |n| format!("{{exclude: [u{n}], tasks: [approve], when: '$amount > {n}000'}}");
    let rungs = Vec::from_iter((1..13).map(rung)).join(", ");
    let users = Vec::from_iter((1..14).map(|n| format!("u{n}: All"))).join(", ");
    let policy = format!(
        "{AMOUNT}users: {{{users}}}\nroles: {{All: {{tasks: [approve]}}}}\nconstraints: [{rungs}]"
    );
    // Thirteen for `approve`, and two for the rest of the model.
    run("check", &model("", "", &ONCE), &policy, &[]).ended(0, " 15 transitions");
}

#[test]
fn a_condition_is_about_known_variables() {
    let with = |when: &str| {
        let policy = LEADS.replace("$amount > 5000", when);
        check(&model("", "", &ONCE), &format!("{AMOUNT}{policy}"))
    };
    with("done(request)").ended(2, "`when` can only look at variables");
    with("$amont > 1").ended(2, "did you mean `amount`?");
}

#[test]
fn explore_follows_the_amount_and_the_role() {
    let users = "users: {ann: Lead, bob: Clerk, dan: [Lead, Director]}";
    let explore = |trace: Value| {
        let flags = ["--format=json", &format!("--trace={trace}")];
        run("explore", &model("", "", &ONCE), &format!("{AMOUNT}{LEADS}{users}"), &flags)
    };
    let request = |amount| json!({"task": "request", "user": "bob", "values": {"amount": amount}});
    let allowed = |amount| {
        let view = explore(json!([request(amount)])).json();
        let all = view["next"][0]["allowed"].as_array().unwrap().iter();
        Vec::from_iter(all.map(|it| format!("{} {}", it["user"], it["role"]).replace('"', "")))
    };
    assert_eq!(allowed(5000), ["ann Lead", "dan Lead", "dan Director"]);
    assert_eq!(allowed(5001), ["dan Director"]);
    let approve = |user| json!({"task": "approve", "user": user});
    explore(json!([request(5001), approve("ann")])).ended(2, "excludes Lead when");
    let open = explore(json!([{"task": "request", "user": "bob"}, approve("dan")])).json();
    assert_eq!(
        (&open["finish"], &open["history"][1]["role"]),
        (&json!("possible"), &json!("Director"))
    );
}

#[test]
fn a_loop_with_data_uses_up_a_large_board() {
    let flows = ["start sign", "sign X", "X sign ${again}", "X end default"];
    let ran = run("check", &model("", "", &flows), &board(600), &["--property=deadlock-free"]);
    let ran = ran.ended(1, "and 588 more");
    assert!(ran.stdout.contains("finding a repair can take long"), "{}", ran.stdout);
}
