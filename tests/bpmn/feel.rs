//! Random FEEL conditions on random values, against feelin.

use std::path::Path;

use assert_cmd::Command;
use serde_json::{Value, json};

use crate::common::Ran;
use crate::sketch::outcomes;

fn rounds(seed: u64) -> Vec<Value> {
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/references/feel.mjs");
    let question = json!({"seed": seed, "rounds": 24, "conditions": 12}).to_string();
    let ran = Ran::of(Command::new("node").arg(script).write_stdin(question));
    assert_eq!(ran.code, 0, "scripts/test installs what the references need\n{}", ran.stderr);
    serde_json::from_str(&ran.stdout).unwrap()
}

/// Each condition, as `wrap` writes it, with its truth and our outcome.
fn judged(round: &Value, policy: &str, wrap: impl Fn(&str) -> String) -> Vec<(String, bool, char)> {
    let cases = round["cases"].as_array().unwrap();
    let texts = Vec::from_iter(cases.iter().map(|case| wrap(case["text"].as_str().unwrap())));
    let found = outcomes(&texts, policy);
    let each = texts.into_iter().zip(cases).zip(found.chars());
    each.map(|((text, case), ours)| (text, case["truth"] == true, ours)).collect()
}

#[test]
fn on_declared_values_the_outcome_of_feelin_is_the_only_one() {
    let mut faults = Vec::new();
    for round in rounds(1) {
        let entry = |(name, value): (&String, &Value)| {
            let kind = match value {
                Value::Number(_) => "number",
                Value::Bool(_) => "boolean",
                _ => "text",
            };
            format!("  {name}: {{type: {kind}, values: [{value}], set-by: []}}\n")
        };
        let entries = String::from_iter(round["values"].as_object().unwrap().iter().map(entry));
        for (text, truth, ours) in
            judged(&round, &format!("variables:\n{entries}"), |it| format!("= {it}"))
        {
            let is_right =
                ours == if truth { 'y' } else { 'n' } || ours == '?' && round["has_gaps"] == true;
            faults.extend((!is_right).then(|| format!("{text}: {ours} for {}", round["values"])));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn on_undeclared_values_a_flow_that_feelin_takes_is_never_dead() {
    let (mut faults, mut refuted) = (Vec::new(), 0);
    for round in rounds(2) {
        let values = round["values"].as_object().unwrap().iter();
        let pins = String::from_iter(values.map(|(name, value)| format!("{name} = {value} and ")));
        for (text, truth, ours) in
            judged(&round, "", |it| format!("= {pins}gone = null and ({it})"))
        {
            refuted += usize::from(ours == 'n');
            faults.extend((truth && ours == 'n').then_some(text));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(refuted >= 80, "only {refuted} conditions were found false");
}
