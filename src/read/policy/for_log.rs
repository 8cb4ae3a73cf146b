//! A policy that is read to be held against a log.
//!
//! The log's people are users, and a rule may name a task that no permission guards. Without a
//! workflow the log's activities are the tasks. A log covers only what happened, so a task that the
//! policy names and the log lacks gets a warning and no error.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::names::{Directory, Tasks, name_key, unknown_name};
use super::organisation::Organisation;
use super::yaml::{Content, Name, Node};
use super::{Draft, goal};
use crate::model::{Note, System, Task, TaskId, Workflow};
use crate::read::log::{Log, Names};
use crate::source::{Diagnostics, Loc, SourceFile, Sources, suggest};

/// One unknown name can hide another in the same rule, but not for long.
const MAX_ROUNDS: usize = 5;

pub struct Observed<'a> {
    log: &'a Log,
    pub has_workflow: bool,
    /// Users whom a policy without `users` names, and the log does not.
    absent_users: Vec<Name>,
}

impl Observed<'_> {
    /// Adds the people whom the policy does not list, each at their line of the log. If it has no
    /// roles, the log's roles are added too.
    pub fn declare(&self, organisation: &mut Organisation) {
        let names = |names: &Names| -> Vec<Name> {
            let name = |(text, line): &(Rc<str>, usize)| Name {
                text: text.clone(),
                loc: self.log.at(*line),
            };
            names.list.iter().map(name).collect()
        };
        let absent =
            if organisation.policy.users.is_empty() { &self.absent_users[..] } else { &[] };
        for name in names(&self.log.people).iter().chain(absent) {
            organisation.user(name);
        }
        if organisation.policy.roles.is_empty() {
            for name in names(&self.log.roles) {
                organisation.role(&name);
            }
        }
    }
}

impl Draft {
    pub fn resolve_for_log(
        &self,
        workflow: Option<Workflow>,
        log: &Log,
        sources: &mut Sources,
    ) -> Result<System, Diagnostics> {
        let mut observed =
            Observed { log, has_workflow: workflow.is_some(), absent_users: Vec::new() };
        let is_used = |name: &str| self.root.as_ref().is_some_and(|root| has_name(root, name));
        let mut workflow = workflow
            .unwrap_or_else(|| Workflow { tasks: log.tasks(is_used), ..Workflow::default() });
        let logged = workflow.tasks.len();
        for _ in 1..MAX_ROUNDS {
            let errors = match self.resolve_with(Ok(workflow.clone()), Some(&observed), sources) {
                Ok(system) => return Ok(system),
                Err(errors) => errors,
            };
            let unknown = |noun| errors.0.iter().filter_map(move |error| unknown_name(error, noun));
            let mut seen = BTreeSet::new();
            let tasks = unknown("task").filter(|name| {
                !observed.has_workflow && seen.insert(name_key(&name.text).into_owned())
            });
            for Name { text, loc } in tasks {
                let meant = suggest(&text, workflow.tasks[..logged].iter().map(|task| &*task.name));
                let hint = meant.map(|it| format!("; did you mean `{it}`?")).unwrap_or_default();
                let warning = format!(
                    "the policy names the task `{text}`, which is in no event of the log{hint}"
                );
                workflow.warnings.push(Note::at(&loc, warning));
                workflow.tasks.push(Task { name: text.to_string(), loc, ..Task::default() });
            }
            for user in unknown("user").filter(|user| seen.insert(format!("user {}", user.text))) {
                let warning = format!(
                    "the policy names the user `{}`, who is in no event of the log",
                    user.text
                );
                workflow.warnings.push(Note::at(&user.loc, warning));
                observed.absent_users.push(user);
            }
            if seen.is_empty() {
                return Err(errors);
            }
        }
        self.resolve_with(Ok(workflow), Some(&observed), sources)
    }
}

fn has_name(node: &Node, name: &str) -> bool {
    match &node.content {
        Content::Scalar { text, .. } => name_key(text) == name,
        Content::List(items) => items.iter().any(|item| has_name(item, name)),
        Content::Map(entries) => entries.iter().any(|(_, value)| has_name(value, name)),
    }
}

pub fn unjudged(rule: &Loc) -> Note {
    Note::at(rule, "the rule is not judged: it has a `when`, and no variables are read from a log")
}

/// A warning, if the goal speaks of places or variables, which only a workflow has.
pub fn needs_workflow(
    entry: &(Name, Node),
    file: &SourceFile,
    organisation: &Organisation,
) -> Option<Note> {
    let (none, mut errors) = (Workflow::default(), Diagnostics::default());
    goal::read(
        (std::slice::from_ref(entry), &[]),
        file,
        organisation,
        &Directory::of_places(&none),
        &none,
        &mut errors,
    );
    let is_about_workflow = |error| {
        ["place", "variable", "name"].iter().any(|noun| unknown_name(error, noun).is_some())
    };
    let error = errors.0.iter().find(|error| is_about_workflow(error))?;
    let text = format!(
        "the goal `{}` is not judged: {}, and there is no workflow",
        entry.0.text, error.message
    );
    Some(Note::at(&entry.0.loc, text))
}

impl Log {
    /// Its activities as tasks. One that has a key and a label goes by the name that `is_used`.
    pub fn tasks(&self, is_used: impl Fn(&str) -> bool) -> Vec<Task> {
        let (mut tasks, mut names) = (Vec::new(), Directory::new("task"));
        for activity in &self.activities {
            let (name, alias) = match &activity.alias {
                Some(alias) if is_used(alias) && !is_used(&activity.name) => {
                    (alias, Some(&activity.name))
                }
                alias => (&activity.name, alias.as_ref()),
            };
            let id = names.declare(&name.as_str().into());
            if id == tasks.len() {
                let (name, loc) = (name.clone(), self.at(activity.line));
                tasks.push(Task { name, loc, aliases: vec![Vec::new()], ..Task::default() });
            }
            tasks[id].aliases[0].extend(alias.cloned());
        }
        tasks
    }

    /// For each activity, the tasks that it may be.
    pub fn tasks_among(&self, tasks: &[Task]) -> Vec<Vec<TaskId>> {
        let tasks = Tasks::new(Some(tasks));
        let found = self.activities.iter().map(|activity| {
            let names = [&activity.name].into_iter().chain(&activity.alias);
            let found = names.map(|name| tasks.index.get(name)).filter(|found| !found.is_empty());
            found.min_by_key(|found| found.len()).unwrap_or_default().to_vec()
        });
        found.collect()
    }
}
