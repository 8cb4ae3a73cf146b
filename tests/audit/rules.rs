//! What counts as breaking a rule, without a workflow.

use serde_json::json;

use crate::common::Scratch;
use crate::{FOUR_EYES, audit, audit_in, findings, table};

const OFFICE: &str = "
users: {ann: [Clerk], bob: [Clerk], mia: [Boss], eve: [Clerk, Boss]}
roles: {Clerk: {tasks: [check]}, Boss: {inherits: [Clerk], tasks: [approve]}}
";

#[track_caller]
fn found(rows: &str, policy: &str) -> Vec<String> {
    findings(&audit(table(rows), policy, &[]))
}

#[test]
fn a_finding_has_the_events_that_are_at_odds_and_no_others() {
    let log =
        table("1 check ann, 1 check bob, 2 check ann, 1 approve ann, 2 approve bob, 1 approve ann");
    let report = audit(log, FOUR_EYES, &[]).json();
    assert_eq!(
        [&report["format"], &report["cases"], &report["events"], &report["warnings"]],
        [&json!(1), &json!(2), &json!(6), &json!([])]
    );
    let event = |task, day, line| json!({"task": task, "user": "ann", "time": format!("2026-01-0{day}T09:00:00"), "line": line});
    let wanted = json!([{
        "case": "1", "kind": "separate", "tasks": ["check", "approve"], "users": ["ann"],
        "rule": {"text": "separate [check, approve]", "file": "p.yaml", "line": 1},
        "events": [event("check", 1, 2), event("approve", 4, 5), event("approve", 6, 7)],
    }]);
    assert_eq!(report["findings"], wanted);
}

#[test]
fn only_six_transitions_of_the_lifecycle_do_not_take_part() {
    let with = |stage: &str| {
        found(&format!("1 check ann, 1 approve ann {stage}, 1 approve bob"), FOUR_EYES).len()
    };
    assert_eq!(
        ["schedule", "ASSIGN", "reassign", "Withdraw", "autoskip", "manualskip"].map(with),
        [0; 6]
    );
    assert_eq!(["START", "suspend", "ate_abort", "unknown", "complete"].map(with), [1; 5]);
}

#[test]
fn constraints_alone_may_name_people_and_tasks_that_the_log_lacks() {
    let policy = "constraints: [{one-team: [[ann, zoe], [bob]], tasks: [check, approve]}, {separate: [check, aprove]}]";
    let ran = audit(table("1 check ann, 1 approve bob, 2 check bob, 2 approve bob"), policy, &[]);
    assert_eq!(findings(&ran), ["1 one-team check+approve ann+bob"]);
    ran.ended(1, "task `aprove`, which is in no event of the log; did you mean `approve`?");
    ran.ended(1, "user `zoe`, who is in no event");
    audit(
        table("1 check ann"),
        &format!("{OFFICE}delegations: [{{from: mia, to: zoe, tasks: approve}}]"),
        &[],
    )
    .ended(2, "unknown user `zoe`");
}

#[test]
fn what_matches_nothing_is_counted_and_named() {
    let log = table("1 check Ann, 1 approve -, 1 file bob, 2 file bob, 2 check ann");
    let ran = audit(&log, OFFICE, &[]);
    assert_eq!(findings(&ran), ["1 unauthorised check Ann"]);
    let tally = |name, events, line| json!([{"name": name, "events": events, "line": line}]);
    let wanted = json!({"activities": tally("file", 2, 4), "people": tally("Ann", 1, 2), "no_performer": tally("approve", 1, 3)});
    assert_eq!(ran.json()["unmatched"], wanted);
    ran.ended(1, "`Ann` (1; like `ann`)").ended(1, "`ann` and `Ann` count as two people");
    audit(table("1 check ann, 1 approve -"), OFFICE, &["--strict"])
        .ended(3, "no performer is recorded");
}

#[test]
fn a_delegate_is_authorised_and_counts_with_the_delegator() {
    let policy =
        format!("{OFFICE}{FOUR_EYES}\ndelegations: [{{from: mia, to: bob, tasks: approve}}]");
    let rows = "1 check ann, 1 approve bob, 2 check mia, 2 approve bob, 3 check bob, 3 approve ann";
    assert_eq!(
        found(rows, &policy),
        ["2 separate check+approve bob+mia", "3 unauthorised approve ann"]
    );
}

#[test]
fn an_assignment_and_its_delegation_count_on_the_day_of_the_event() {
    let scratch = Scratch::new();
    scratch.write("people.csv", "user,role,from,to\nmia,Boss,2026-01-02,2026-01-04");
    let policy = "import: {users: people.csv}\nusers: {bob: []}\nroles: {Boss: {tasks: [approve]}}
delegations: [{from: mia, to: bob, tasks: approve}]";
    let log = table(
        "1 approve mia, 2 approve mia, 3 approve bob, 4 approve mia, 5 approve mia, 6 approve bob",
    );
    for as_of in ["", "\nas-of: 2030-01-01"] {
        let ran = audit_in(&scratch, &log, &format!("{policy}{as_of}"), &["--format", "json"]);
        assert_eq!(
            findings(&ran),
            [
                "1 unauthorised approve mia",
                "5 unauthorised approve mia",
                "6 unauthorised approve bob"
            ]
        );
        assert_eq!(ran.warnings(), [""; 0]);
    }
}

#[test]
fn an_acting_role_is_any_that_fits_unless_the_log_states_it() {
    let senior = format!("{OFFICE}constraints:\n- senior: [check, approve]");
    assert_eq!(
        found("1 check eve, 1 approve mia, 2 check mia, 2 approve eve", &senior),
        ["2 senior check+approve eve+mia"]
    );
    let stated = "case,activity,user,role\n1,check,eve,Boss\n1,approve,mia,Boss";
    assert_eq!(findings(&audit(stated, &senior, &[])), ["1 senior check+approve eve+mia"]);
    let by_log = "constraints: [{separate: [check, approve], level: role}]";
    assert_eq!(findings(&audit(stated, by_log, &[])), ["1 separate check+approve eve+mia"]);
    audit(table("1 check ann, 1 approve bob"), by_log, &[]).ended(0, "pass over 2 events");
    // Each of the two rules can be met, but not with the same role.
    let both = format!("{senior}\n- {{bind: [check, approve], level: role}}");
    assert_eq!(found("1 check eve, 1 approve mia", &both), ["1 bind check+approve eve+mia"]);
}

#[test]
fn a_goal_is_judged_after_each_event_or_named_as_not_judged() {
    let policy = r#"goals:
  order: {always: "done(approve) implies done(check)"}
  eyes: {never: "exists u: User. did(u, check) and did(u, approve)"}
  rich: {never: "$amount > 5"}
  ends: {always: "final implies done(approve)"}"#;
    let ran = audit(
        table("1 approve bob, 1 check ann, 2 check bob, 2 check ann, 2 approve ann"),
        policy,
        &[],
    );
    assert_eq!(findings(&ran), ["1 goal approve+check bob", "2 goal approve+check ann"]);
    ran.ended(1, "`rich` is not judged").ended(1, "`ends` is not judged");
}

#[test]
fn a_distinct_counts_executions_and_not_their_events() {
    let policy = "constraints: [distinct: [sign]]";
    assert_eq!(
        found("1 sign ann start, 1 sign ann complete, 1 sign bob, 2 sign ann", policy),
        [""; 0]
    );
    assert_eq!(found("1 sign ann, 1 sign bob, 1 sign ann", policy), ["1 distinct sign ann"]);
}

#[test]
fn an_exclusion_is_broken_unless_another_role_explains_the_event() {
    let rules = "constraints: [{exclude: [Clerk], level: role, tasks: [check]}, {exclude: [mia], tasks: [approve]}]";
    let rows = "1 check ann, 2 check eve, 3 approve mia";
    assert_eq!(
        found(rows, &format!("{OFFICE}{rules}")),
        ["1 exclude check ann", "3 exclude approve mia"]
    );
}

#[test]
fn a_rule_with_a_condition_is_named_as_not_judged() {
    let policy = "constraints: [{separate: [check, approve], when: '$amount > 5'}]";
    let ran = audit(table("1 check ann, 1 approve ann"), policy, &[]);
    assert!(findings(&ran).is_empty() && ran.warnings()[0].contains("not judged"), "{ran:?}");
}
