//! Policies read against one small workflow that is built here, so that no other reader is tested.

mod doubts;
mod exports;
mod goals;
mod imports;
mod sections;
mod syntax;

use std::path::Path;

use super::Draft;
use crate::model::{Access, Instance, Place, Sort, System, Task, Variable, Workflow};
use crate::source::{Diagnostics, Sources};

fn workflow() -> Workflow {
    let plain = ["create", "approve", "pay", "no", "null", "prüfen", "Sign (twice)"];
    let mut tasks = plain.map(|name| Task { name: name.into(), ..Task::default() }).to_vec();
    let aliased = |name: String, alias: &str, instance| Task {
        name,
        aliases: vec![vec![alias.into()]],
        instance,
        ..Task::default()
    };
    tasks.extend(["left", "right"].map(|scope| aliased(format!("{scope}/log"), "log", None)));
    for number in 1..=2 {
        let instance = Some(Instance { process: "s".into(), number });
        let copy = |name| aliased(format!("s[{number}].{name}"), name, instance.clone());
        tasks.extend(["offer", "sign"].map(copy));
    }
    let variable = |(name, sort): (&str, Sort)| Variable {
        name: format!("order.{name}"),
        aliases: vec![name.into()],
        instance: None,
        sort,
        initial: None,
        hidden: false,
    };
    let variables = [("amount", Sort::Number), ("owner", Sort::Text), ("valid", Sort::Bool)];
    let mut workflow =
        Workflow { tasks, variables: variables.map(variable).into(), ..Workflow::default() };
    workflow.net.places =
        ["start", "in-tray"].map(|name| Place { name: name.into(), ..Place::default() }).into();
    workflow
}

/// `files` lie beside the policy.
fn read_with(policy: impl AsRef<[u8]>, files: &[(&str, &[u8])]) -> Result<System, Diagnostics> {
    let files = files.iter().copied().chain([("policy.yaml", policy.as_ref())]);
    let archive = files.map(|(name, bytes)| (Path::new("folder").join(name), bytes.to_vec()));
    let mut sources = Sources::from_archive(archive.collect());
    Draft::read(&mut sources, Path::new("folder/policy.yaml"))?
        .resolve(Ok(workflow()), &mut sources)
}

#[track_caller]
fn read(policy: &str) -> System {
    read_with(policy, &[]).unwrap()
}

/// Each as `line:column message | help`.
fn lines(errors: Diagnostics) -> Vec<String> {
    let located = errors.0.into_iter().map(|error| (error.loc.unwrap(), error.message, error.help));
    located
        .map(|(at, text, help)| {
            format!("{}:{} {text} | {}", at.line, at.column, help.unwrap_or_default())
        })
        .collect()
}

#[track_caller]
fn assert_errors(result: Result<System, Diagnostics>, starts: &[&str]) {
    let found = result.err().map(lines).unwrap_or_default();
    let fits = found.iter().zip(starts).all(|(error, start)| error.starts_with(start));
    assert!(fits && found.len() == starts.len(), "wanted {starts:#?}, found {found:#?}");
}

#[track_caller]
fn refuses(policy: &str, starts: &[&str]) {
    assert_errors(read_with(policy, &[]), starts);
}

/// Every `task user role` that is authorised, sorted.
fn rights(System { workflow, policy }: &System) -> Vec<String> {
    let access = Access::new(policy, workflow.tasks.len());
    let mut rights = Vec::new();
    for (id, Task { name, .. }) in workflow.tasks.iter().enumerate() {
        for actor in access.actors(id.into()).iter() {
            let (user, role) = (&policy.users[actor.performer()], &policy.roles[actor.role]);
            rights.push(format!("{name} {} {}", user.name, role.name));
        }
    }
    rights.sort();
    rights
}

fn notes(system: &System) -> Vec<&str> {
    system.workflow.notes.iter().map(|note| note.text.as_str()).collect()
}

fn warnings(system: &System) -> Vec<&str> {
    system.workflow.warnings.iter().map(|note| note.text.as_str()).collect()
}
