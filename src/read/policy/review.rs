//! What a report says about a valid policy: where it is probably not what its author meant, and
//! what it has to assume about the performers that the workflow states.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::name_key;
use super::names::{Tasks, listing};
use super::organisation::Organisation;
use crate::model::{Level, Note, Owner, Relation, Rule, System, Task, TaskId, User, numbered};
use crate::read::people::Library;
use crate::source::{SourceFile, Sources};

pub fn empty(policy: &SourceFile) -> Note {
    let text = "the policy is empty, so no task is guarded and nothing is checked about people";
    Note::at(&policy.loc(1, 1), text)
}

/// The users that `init` made up, known by the name that it gives them.
pub fn placeholders(organisation: &Organisation, file: &SourceFile) -> Option<Note> {
    let policy = &organisation.policy;
    let lines: Vec<&str> = file.text.lines().collect();
    let is_placeholder = |user: &&User| {
        let Some(rest) = user.name.strip_prefix("some-") else { return false };
        let is_named_after = |role: &str| role.trim_end_matches('_') == rest.trim_end_matches('_');
        let line = lines.get(user.loc.line.saturating_sub(1));
        user.loc.file == file.name
            && (line.is_some_and(|line| line.contains("# placeholder"))
                || user.roles.iter().any(|&role| is_named_after(&policy.roles[role].name)))
    };
    let found: Vec<&User> = policy.users.iter().filter(is_placeholder).collect();
    let names = listing(found.iter().map(|user| &user.name));
    let text = format!(
        "a verdict may rest on placeholder users, who do not exist: {names}; \
         remove them, and list or import the real people"
    );
    Some(Note::at(&found.first()?.loc, text))
}

pub fn unguarded_user_tasks(organisation: &Organisation, file: &SourceFile) -> Vec<Note> {
    let tasks = organisation.tasks.all().iter().enumerate();
    let open = tasks.filter(|&(id, task)| {
        task.owners.contains(&Owner::Person) && !organisation.is_guarded(id.into())
    });
    let warning = |(_, Task { name, loc, .. }): (_, &Task)| {
        let text = format!(
            "the user task `{name}` ({loc}) is unguarded, so it runs with no performer; \
             list it under the `tasks` of a role"
        );
        Note::at(&file.loc(1, 1), text)
    };
    open.map(warning).collect()
}

/// Names what the workflow says about performers and a policy cannot be held against.
pub fn note_performers(system: &mut System, sources: &mut Sources) {
    let (workflow, mut notes) = (&system.workflow, Vec::new());
    let tasks = Tasks::new(Some(&workflow.tasks));
    let is_elsewhere = |task: &&Task| task.owners.iter().any(|o| matches!(o, Owner::Definition(_)));
    let elsewhere = workflow.tasks.iter().filter(is_elsewhere);
    let files: Vec<PathBuf> = elsewhere.map(|task| task.loc.file.path.clone()).collect();
    let mut library = Library::default();
    // Only the definitions that a task refers to become inputs of the check.
    library.search_beside(&mut sources.apart(), &files);
    let mut seen = BTreeSet::new();
    for (id, task) in numbered(&workflow.tasks).filter(|(_, task)| seen.insert(&task.loc)) {
        let defined = library.owners(task);
        let owners = task.owners.iter().chain(defined.iter().flatten());
        let is_stated = |owner: &Owner| has_rule(system, &tasks, id, owner);
        let is_bound =
            task.owners.iter().any(|it| matches!(it, Owner::Initiator(_)) && is_stated(it));
        let is_open =
            |it: &&Owner| !(is_stated(it) || is_bound && matches!(it, Owner::Computed(_)));
        let mut facts: Vec<String> = owners.filter(is_open).filter_map(assumption).collect();
        facts.extend(defined.is_err().then(|| "is defined in a file that was not read".into()));
        for fact in facts {
            let name = &task.name;
            let text = format!(
                "who performs `{name}` {fact}; the policy is assumed to allow the same people"
            );
            // A net that was exported under a policy has the note already.
            if !workflow.notes.iter().chain(&notes).any(|note| note.text.starts_with(&text)) {
                notes.push(Note::at(&task.loc, text));
            }
        }
    }
    library.used_files().for_each(|path| drop(sources.load(path)));
    system.workflow.notes.extend(notes);
}

/// Whether a constraint on `task` says what `owner` does.
fn has_rule(System { policy, .. }: &System, tasks: &Tasks, task: TaskId, owner: &Owner) -> bool {
    let mut rules = policy.constraints.iter().map(|constraint| &constraint.rule);
    match owner {
        Owner::Initiator(start) => rules.any(|rule| match rule {
            Rule::Pair { level: Level::User, relation: Relation::Same, domain: None, .. } => {
                let both = rule.tasks();
                both.contains(&task) && tasks.index.get(start).iter().any(|it| both.contains(it))
            }
            _ => false,
        }),
        Owner::Excluded(who) => rules.any(|rule| match (rule, &**who) {
            (Rule::Exclude { tasks: own, level: Level::User, members }, Owner::User(name)) => {
                own.contains(&task)
                    && members.iter().any(|&it| policy.users[it].name == name_key(name))
            }
            _ => false,
        }),
        _ => false,
    }
}

fn assumption(owner: &Owner) -> Option<String> {
    match owner {
        Owner::Computed(how) => Some(format!("is settled at run time: {how}")),
        Owner::Excluded(who) => Some(format!("is never {}", who.text())),
        _ => None,
    }
}
