//! What the BPEL reader refuses, names and reports. Verdicts on each construct are in corpus/.

#![allow(clippy::unwrap_used, clippy::expect_used, reason = "these are tests")]

#[path = "../common/mod.rs"]
mod common;
mod composition;
mod data;
mod faults;
mod handlers;
mod isolation;
mod loops;
mod nets;
mod people;
mod reading;
mod xpath;

use common::{Ran, Scratch};

/// A process whose content starts on line 2.
fn process(name: &str, content: &str) -> String {
    format!(
        "<process name='{name}' xmlns='http://docs.oasis-open.org/wsbpel/2.0/process/executable' \
        xmlns:xsd='http://www.w3.org/2001/XMLSchema' xmlns:my='urn:my' \
        xmlns:bpelx='http://schemas.oracle.com/bpel/extension'>\n{content}</process>"
    )
}

fn set(variable: &str, value: &str) -> String {
    format!("<assign><copy><from>{value}</from><to>${variable}</to></copy></assign>")
}

/// Gives the variable any value.
fn get(variable: &str) -> String {
    format!("<receive partnerLink='world' operation='get_{variable}' variable='{variable}'/>")
}

/// Checks the processes `p0`, `p1` and so on, which have these contents.
fn check_all(contents: &[&str], policy: &str) -> Ran {
    let scratch = Scratch::new();
    let mut command = scratch.dutyproof();
    command.args(["check", "--format", "json", "--policy"]).arg(scratch.write("p.yaml", policy));
    for (number, content) in contents.iter().enumerate() {
        command.arg(
            scratch.write(&format!("p{number}.bpel"), process(&format!("p{number}"), content)),
        );
    }
    Ran::of(&mut command)
}

fn check(content: &str, policy: &str) -> Ran {
    check_all(&[content], policy)
}

fn dead_tasks(ran: &Ran) -> Vec<String> {
    let report = ran.json();
    let dead = report["properties"][3]["dead_tasks"].as_array().into_iter().flatten();
    dead.map(|task| task.as_str().unwrap().to_owned()).collect()
}
