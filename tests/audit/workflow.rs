//! `--workflow`: cases that the model does not allow, and open cases that cannot finish.

use crate::common::{Ran, corpus};
use crate::{audit, findings, table};

const STAFF: &str = "
users: {tom: [Clerk], mia: [Manager], max: [Manager, Treasurer]}
roles: {Clerk: {tasks: [record]}, Manager: {tasks: [approve]}, Treasurer: {tasks: [pay]}}
constraints:
  - separate: [record, approve]
  - separate: [approve, pay]
";

/// Record, approve and pay, and then the engine archives.
fn invoices(log: &str, policy: &str) -> Ran {
    audit(log, policy, &["--workflow", corpus("organisation/invoice.bpmn").to_str().unwrap()])
}

#[test]
fn the_example_of_the_manual() {
    let [log, policy] = ["audit/invoices.csv", "organisation/staffed.yaml"]
        .map(|file| std::fs::read_to_string(corpus(file)).unwrap());
    let wanted = [
        "INV-102 separate approve+pay max",
        "INV-103 unauthorised approve una",
        "INV-104 out-of-order pay tom",
    ];
    assert_eq!(findings(invoices(&log, &policy).ended(1, "the workflow offers approve")), wanted);
}

#[test]
fn a_case_that_breaks_a_rule_is_still_followed() {
    let log = table("1 record zed, 1 approve zed, 1 pay max, 1 pay max, 1 scan tom");
    let ran = invoices(&log, STAFF);
    let wanted = [
        "1 unauthorised record zed",
        "1 unauthorised approve zed",
        "1 separate record+approve zed",
        "1 out-of-order pay max",
    ];
    assert_eq!(findings(&ran), wanted);
    assert_eq!(ran.json()["unmatched"]["activities"][0]["name"], "scan");
}

#[test]
fn an_open_case_that_cannot_finish_names_the_rule() {
    let ran = invoices(
        &table("1 record tom, 1 approve max, 2 record tom, 2 approve mia, 3 record tom"),
        STAFF,
    );
    assert_eq!(findings(&ran), ["1 stuck approve+pay max"]);
    let wanted =
        serde_json::json!([{"text": "separate [approve, pay]", "file": "p.yaml", "line": 6}]);
    assert_eq!(ran.json()["findings"][0]["reasons"], wanted);
    let vacant = STAFF.replace("Manager, Treasurer", "Manager");
    invoices(&table("1 record tom"), &vacant).ended(1, "nobody is authorised for pay");
}

#[test]
fn a_start_is_no_second_execution_and_rows_with_one_time_have_no_order() {
    let started = table(
        "1 record tom start, 1 record tom complete, 1 approve mia schedule, 1 approve mia start",
    );
    assert_eq!(findings(&invoices(&started, STAFF)), [""; 0]);
    let policy = format!("{STAFF}goals: {{order: {{always: done(pay) implies done(approve)}}}}");
    let tied = "case,task,user,date\n1,pay,max,2026-01-05\n1,approve,mia,2026-01-05\n1,record,tom,2026-01-05\n";
    assert_eq!(findings(&invoices(tied, &policy)), [""; 0]);
    let late = tied.replace("mia,2026-01-05", "mia,2026-01-06");
    assert_eq!(
        findings(&invoices(&late, &policy)),
        ["1 goal approve+pay max", "1 out-of-order pay max"]
    );
}

#[test]
fn a_goal_on_the_outcome_is_judged_once_the_case_is_over() {
    let policy = format!(
        "{STAFF}goals: {{g: {{always: \"final implies did(tom, record)\"}}, h: {{never: done(archive)}}}}"
    );
    let policy = policy.replace("tom: [Clerk]", "tom: [Clerk], una: [Clerk]");
    let ran = invoices(
        &table(
            "1 record una, 1 approve mia, 1 pay max, 2 record una, 3 record tom, 3 approve mia, 3 pay max",
        ),
        &policy,
    );
    assert_eq!(findings(ran.ended(1, "`h` is not judged")), ["1 goal record max"]);
}
