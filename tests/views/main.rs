//! What people look at: the report in a browser, `explore`, and the formats of build servers.

#![allow(clippy::unwrap_used, clippy::expect_used, reason = "these are tests")]

mod auditor;
mod browser;
mod ci;
#[path = "../common/mod.rs"]
mod common;
mod explanations;
mod explore;
mod explore_data;
mod report;

use common::{Scratch, corpus};
use serde_json::json;

/// Names that would be markup, a link, a placeholder or a step of a trace if they were not text.
const TASK: &str = r#"</script><img src=x onerror="document.title='x'">, & {0}: [a](b)"#;
const USER: &str = "</title></template><b id=\"bad\">'\u{202e}\u{1b}[2J]]>";
const ROLE: &str = "<!--<script> as {{ 7 * 7 }}";

/// The purchase order as order.bpel, and one of its policies as policy.yaml.
fn order(policy: &str) -> Scratch {
    let scratch = Scratch::new();
    let read = |name: &str| std::fs::read(corpus(&format!("purchase-order/{name}"))).unwrap();
    scratch.write("order.bpel", read("order.bpel"));
    scratch.write("policy.yaml", read(policy));
    scratch
}

/// An order.bpel with this content, and its policy.yaml.
fn process(content: &str, policy: &str) -> Scratch {
    let scratch = Scratch::new();
    let spaces = r#"xmlns="http://docs.oasis-open.org/wsbpel/2.0/process/executable"
        xmlns:xsd="http://www.w3.org/2001/XMLSchema""#;
    scratch.write("order.bpel", format!(r#"<process name="P" {spaces}>{content}</process>"#));
    scratch.write("policy.yaml", policy);
    scratch
}

/// A workflow in which [`USER`] does [`TASK`] as [`ROLE`], and is then stuck before `second`.
fn marked_up() -> Scratch {
    let name = TASK.replace('&', "&amp;").replace('<', "&lt;").replace('"', "&quot;");
    let policy = json!({
        "users": {USER: [ROLE]},
        "roles": {ROLE: {"tasks": [TASK, "second"]}},
        "constraints": [{"separate": [TASK, "second"]}],
        "goals": {"<i>goal</i>": {"reachable": "done(second)"}},
    });
    let tasks = format!(r#"<sequence><empty name="{name}"/><empty name="second"/></sequence>"#);
    process(&tasks, &format!("{policy:#}"))
}

impl Scratch {
    /// Runs a command on order.bpel and policy.yaml.
    fn on_order(&self, command: &str, flags: &[&str]) -> common::Ran {
        self.run(&[&[command, "order.bpel", "--policy", "policy.yaml"], flags].concat())
    }
}

/// Three tasks for each of `blocks`, by different users of the many in one role.
fn crowd(blocks: usize, users: usize, container: &str) -> Scratch {
    let block = |n| ["a", "b", "c"].map(|letter| format!("t{n}{letter}"));
    let tasks: Vec<[String; 3]> = (0..blocks).map(block).collect();
    let row = |names: &[String; 3]| names.clone().map(|it| format!(r#"<empty name="{it}"/>"#));
    let rows = tasks.iter().map(|names| format!("<sequence>{}</sequence>", row(names).concat()));
    let rules = tasks.iter().flat_map(|[a, b, c]| [[a, b], [a, c], [b, c]]);
    let users: serde_json::Map<_, _> =
        (0..users).map(|n| (format!("u{n}"), json!(["Staff"]))).collect();
    let policy = json!({
        "users": users,
        "roles": {"Staff": {"tasks": tasks.concat()}},
        "constraints": rules.map(|pair| json!({"separate": pair})).collect::<Vec<_>>(),
    });
    process(
        &format!("<{container}>{}</{container}>", rows.collect::<String>()),
        &format!("{policy:#}"),
    )
}
