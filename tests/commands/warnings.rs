//! A warning reaches every format, and `--strict` turns it into an exit code.

use crate::common::{Ran, Scratch};
use crate::order::order;

fn with_empty_policy(flags: &[&str]) -> (Scratch, Ran) {
    let scratch = order();
    scratch.write("empty.yaml", "");
    let ran = scratch.run(&[&["check", "order.bpel", "--policy", "empty.yaml"], flags].concat());
    (scratch, ran)
}

#[test]
fn a_warning_leads_the_text_and_reaches_every_other_format() {
    let (scratch, ran) = with_empty_policy(&["--out", "evidence"]);
    assert!(ran.code == 0 && ran.stdout.starts_with("warning: "), "{ran:?}");
    let report = with_empty_policy(&["--format", "json"]).1.json();
    assert_eq!(report["warnings"][0]["file"], "empty.yaml");
    let words =
        report["warnings"][0]["text"].as_str().unwrap().split([',', ':', '`']).next().unwrap();
    with_empty_policy(&["--format", "junit"]).1.ended(0, &format!("<system-err>Warning: {words}"));
    with_empty_policy(&["--format", "sarif"]).1.ended(0, "doubtful-input").ended(0, words);
    let page = scratch.read("evidence/report.html");
    assert!(page.contains(words) && !page.contains("Every check passed"));
}

#[test]
fn strict_fails_only_a_run_that_has_a_warning_and_would_pass() {
    assert_eq!(with_empty_policy(&["--strict"]).1.code, 3);
    let strict =
        |policy| order().run(&["check", "order.bpel", "--strict", "--policy", policy]).code;
    assert_eq!([strict("fixed.yaml"), strict("p2-granted.yaml")], [0, 1]);
}
