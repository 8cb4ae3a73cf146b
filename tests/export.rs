//! `dutyproof net`: what it writes is the same workflow to us, and well-formed to others.

#![allow(clippy::unwrap_used, reason = "these are tests")]

mod common;

use std::path::PathBuf;

use assert_cmd::Command;
use common::{Ran, Scratch, corpus, dutyproof};
use serde_json::{Value, json};

/// Every example of the corpus, with its folder.
fn examples() -> Vec<(PathBuf, Value)> {
    let folders = std::fs::read_dir(corpus("")).unwrap().map(|entry| entry.unwrap().path());
    let listed = |folder: PathBuf| {
        let text = std::fs::read_to_string(folder.join("expected.json")).unwrap_or("[]".into());
        let examples: Vec<Value> = serde_json::from_str(&text).unwrap();
        examples.into_iter().map(move |example| (folder.clone(), example))
    };
    folders.flat_map(listed).collect()
}

fn words<'a>(example: &'a Value, key: &str) -> Vec<&'a str> {
    example[key].as_array().into_iter().flatten().map(|word| word.as_str().unwrap()).collect()
}

#[test]
fn exported_pnml_gives_the_same_verdicts_under_the_same_policy() {
    let scratch = Scratch::new();
    let mut examples = examples();
    // A satisfiability instance holds its own policy, which a net does not carry.
    examples.retain(|(_, example)| !words(example, "workflows")[0].ends_with(".txt"));
    assert!(examples.len() > 30);
    let mut faults = Vec::new();
    for (folder, example) in examples {
        let run = |args: &[&str]| {
            let policy = example["policy"].as_str().into_iter().flat_map(|p| ["--policy", p]);
            Ran::of(dutyproof().current_dir(&folder).args(args).args(policy))
        };
        let net = run(&[&["net", "--to", "pnml"], &words(&example, "workflows")[..]].concat());
        let file = scratch.write("net.pnml", &net.ended(0, "<pnml>").stdout);
        let check = ["check", file.to_str().unwrap(), "--format", "json"];
        let ran = run(&[&check[..], &words(&example, "args")].concat());
        let found = (!ran.stdout.is_empty()).then(|| json!(ran.verdicts_to_expect()));
        if found.as_ref() != Some(&example["verdicts"]) {
            faults.push(format!("{example}\ngave {found:?} {}", ran.stderr));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn a_warning_about_the_policy_stays_out_of_the_net() {
    let scratch = Scratch::new();
    scratch.write("w.bpmn", std::fs::read(corpus("organisation/invoice.bpmn")).unwrap());
    scratch.write("p.yaml", "users: {some-Clerk: [Clerk]}\nroles: {Clerk: {tasks: [record, pay]}}");
    scratch.write(
        "n.pnml",
        scratch.run(&["net", "w.bpmn", "--policy", "p.yaml", "--to", "pnml"]).stdout,
    );
    assert!(scratch.run(&["check", "n.pnml", "--format", "json"]).warnings().is_empty());
    let again = scratch.run(&["check", "n.pnml", "--policy", "p.yaml", "--format", "json"]);
    assert_eq!(again.warnings().len(), 2, "{again:?}");
}

#[test]
fn variables_that_a_policy_declares_for_an_exported_net_get_a_warning() {
    let scratch = Scratch::new();
    scratch.write("w.bpmn", std::fs::read(corpus("organisation/invoice.bpmn")).unwrap());
    scratch.write("p.yaml", "variables: {sum: {type: number}}");
    scratch.write("n.pnml", scratch.run(&["net", "w.bpmn", "--to", "pnml"]).stdout);
    let ran = scratch.run(&["check", "n.pnml", "--policy", "p.yaml", "--format", "json"]);
    ran.ended(0, "`variables` has no effect on PNML");
}

#[test]
fn other_tools_read_names_with_markup_as_text() {
    let scratch = Scratch::new();
    let name = "&quot;];x-&gt;y &lt;b&gt; ]]&gt; &amp;amp; 審査 \\";
    scratch.write(
        "a.pnml",
        format!(
            "<pnml><net><place id='i'/><place id='o'/><transition id='t'><name><text>{name}</text>\
             </name></transition><arc source='i' target='t'/><arc source='t' target='o'/></net></pnml>"
        ),
    );
    let through = |format: &str, tool: &str, args: &[&str]| {
        let written = scratch.run(&["net", "a.pnml", "--to", format]).stdout;
        Ran::of(Command::new(tool).args(args).write_stdin(written))
    };
    let label = ["--xpath", "string(//transition/name/text)", "-"];
    let plain = "\"];x->y <b> ]]> &amp; 審査 \\";
    through("pnml", "xmllint", &label).ended(0, plain);
    let drawing = through("dot", "dot", &["-Tjson"]).json();
    let nodes = drawing["objects"].as_array().unwrap();
    let texts = nodes.iter().filter_map(|node| node["_ldraw_"].as_array()).flatten();
    assert_eq!((nodes.len(), texts.filter(|text| text["text"] == plain).count()), (3, 1));
}
