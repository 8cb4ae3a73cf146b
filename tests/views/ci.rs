//! JUnit and SARIF. The schemas belong to others, so these check what they demand of us.

use serde_json::{Value, json};

use crate::common::{Ran, Scratch};
use crate::{marked_up, order};

const UNDECIDED: [&str; 4] = ["--search", "full", "--max-nodes", "3"];

fn xpath(scratch: &Scratch, ran: &Ran, query: &str) -> String {
    let mut xmllint = assert_cmd::Command::new("xmllint");
    let found =
        Ran::of(xmllint.args(["--xpath", query]).arg(scratch.write("junit.xml", &ran.stdout)));
    assert_eq!((found.code, &*found.stderr), (0, ""));
    found.stdout.trim().into()
}

#[test]
fn junit_has_a_case_for_each_property() {
    let scratch = order("p2-granted.yaml");
    let ran = scratch.on_order("check", &["--format", "junit", "--out", "out"]);
    assert_eq!(ran.code, 1);
    let counts = "concat(count(//testcase), //testsuite/@tests, count(//failure), \
                  //testsuite/@failures, //testsuite/@errors, ' ', //failure/../@name)";
    assert_eq!(xpath(&scratch, &ran, counts), "55110 deadlock-free");
    assert!(xpath(&scratch, &ran, "string(//failure/@message)").contains("policy.yaml:17"));
    assert!(xpath(&scratch, &ran, "string(//failure)").contains("crtPay by u1 as Manager"));
}

#[test]
fn what_is_undecided_does_not_pass() {
    let scratch = order("fixed.yaml");
    let run = |format| {
        let flags = [&["--format", format, "--property", "deadlock-free"], &UNDECIDED[..]];
        scratch.on_order("check", &flags.concat())
    };
    let (junit, sarif) = (run("junit"), run("sarif"));
    assert_eq!((junit.code, sarif.code), (3, 3));
    assert_eq!(
        xpath(&scratch, &junit, "concat(//testsuite/@errors, //error/@type)"),
        "1inconclusive"
    );
    assert_eq!(findings(&sarif.json())[0], json!(["deadlock-free", "warning", "order.bpel", 1]));
}

/// The rule, level, file and line of each result.
fn findings(log: &Value) -> Vec<Value> {
    assert_eq!(log["version"], "2.1.0");
    let run = &log["runs"][0];
    let finding = |result: &Value| {
        let rule = &run["tool"]["driver"]["rules"][result["ruleIndex"].as_u64().unwrap() as usize];
        assert_eq!(rule["id"], result["ruleId"]);
        assert!(!result["message"]["text"].as_str().unwrap().is_empty());
        let place = &result["locations"][0]["physicalLocation"];
        json!([
            rule["id"],
            result["level"],
            place["artifactLocation"]["uri"],
            place["region"]["startLine"]
        ])
    };
    run["results"].as_array().unwrap().iter().map(finding).collect()
}

#[test]
fn sarif_puts_findings_at_their_lines() {
    let scratch = order("p2-granted.yaml");
    scratch.write("our rules/é#1.yaml", scratch.read("policy.yaml"));
    let flags = ["check", "./order.bpel", "--policy", "our rules/é#1.yaml", "--format", "sarif"];
    let log = scratch.run(&flags).ended(1, "sarif").json();
    let expected = [
        json!(["deadlock-free", "error", "our%20rules/%C3%A9%231.yaml", 17]),
        json!(["unguarded-task", "note", "order.bpel", 6]),
    ];
    assert_eq!(findings(&log), expected);
    let steps = &log["runs"][0]["results"][0]["codeFlows"][0]["threadFlows"][0]["locations"];
    assert_eq!(steps.as_array().unwrap().len(), 5);
    assert_eq!(steps[1]["location"]["physicalLocation"]["region"]["startLine"], 7);
    assert_eq!(log["runs"][0]["properties"]["verdicts"]["completable"], "holds");
}

#[test]
fn markup_in_names_stays_text() {
    let scratch = marked_up();
    let junit = scratch.on_order("check", &["--format", "junit"]);
    assert_eq!(xpath(&scratch, &junit, "string(//testcase[5]/@name)"), "<i>goal</i>");
    assert!(xpath(&scratch, &junit, "string(//testcase[2]/failure)").contains(crate::TASK));
    let log = scratch.on_order("check", &["--format", "sarif"]).json();
    let message = log["runs"][0]["results"][1]["message"]["text"].as_str().unwrap();
    assert!(message.contains("& {{0}}: [a] (b)") && !message.contains('\u{1b}'), "{message}");
}
