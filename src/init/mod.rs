//! A starting policy for a workflow, from what its files state, or a log shows, about who does what.
//!
//! The result is always a valid policy for that workflow. Nothing in it is guessed: a task whose
//! performer the files leave to run time can be done by nobody until the user has decided.

mod mine;
mod variables;
mod write;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use self::mine::{Mined, mine};
use crate::model::{Owner, Task};
use crate::read;
use crate::read::log::Log;
use crate::read::people::Library;
use crate::source::{Diagnostics, Loc, Sources};

struct Request<'a> {
    /// Workflows, human-task definitions, or both.
    files: &'a [PathBuf],
    /// An export of users and their roles, to be imported in place of placeholders.
    users: Option<&'a Path>,
    /// A log, which overrules the files for each task that it shows somebody doing.
    log: Option<&'a Log>,
}

pub struct Starter {
    pub text: String,
    pub tasks: usize,
    /// How many tasks have a stated role or user.
    pub assigned: usize,
    /// How many are marked as needing a decision.
    pub undecided: usize,
    /// The stated roles that nobody in the export holds.
    pub vacant: Vec<String>,
}

/// What the files state about one task.
#[derive(Clone, Default)]
struct Assignment {
    task: String,
    loc: Loc,
    roles: Vec<String>,
    users: Vec<String>,
    /// Those who must not do it, whatever roles they hold.
    excluded_users: Vec<String>,
    /// The start events whose performer gets it.
    initiators: Vec<String>,
    /// Why the user has to decide.
    doubts: Vec<String>,
    is_automatic: bool,
    overruled_lane: Option<String>,
}

impl Assignment {
    fn new(task: &Task, library: &mut Library) -> Self {
        let mut this = Self { task: task.name.clone(), loc: task.loc.clone(), ..Self::default() };
        let defined = library.owners(task).unwrap_or_else(|doubt| {
            this.doubts.push(doubt);
            Vec::new()
        });
        let (mut lane, mut excluded) = (None, Vec::new());
        let is_bound = task.owners.iter().any(|owner| matches!(owner, Owner::Initiator(_)));
        for owner in task.owners.iter().chain(&defined) {
            match owner {
                Owner::Role(name) => add(&mut this.roles, spelling(name)),
                Owner::User(name) => add(&mut this.users, spelling(name)),
                Owner::Computed(_) if is_bound => {}
                Owner::Computed(how) => {
                    add(&mut this.doubts, format!("settled at run time: {how}"))
                }
                Owner::Lane(name) => lane = Some(spelling(name)),
                Owner::Excluded(who) => excluded.push(&**who),
                Owner::Engine => this.is_automatic = true,
                Owner::Definition(_) | Owner::Initiator(_) | Owner::Person => {}
            }
        }
        // An engine offers a task to those whom it is assigned to, and ignores the lane.
        match lane {
            Some(lane) if !this.is_guarded() && !is_bound => add(&mut this.roles, lane),
            lane => this.overruled_lane = lane.filter(|lane| !this.roles.contains(lane)),
        }
        this.exclude(&excluded);
        this
    }

    fn exclude(&mut self, excluded: &[&Owner]) {
        for owner in excluded {
            match owner {
                Owner::Role(name) => self.roles.retain(|role| *role != spelling(name)),
                Owner::User(name) => self.users.retain(|user| *user != spelling(name)),
                _ => {}
            }
        }
        for owner in excluded {
            if let Owner::User(name) = owner {
                add(&mut self.excluded_users, spelling(name));
            }
            // A rule on a role would stop only those who act in it.
            if !matches!(owner, Owner::User(_)) || !self.is_stated() {
                let doubt = format!("the files exclude {}, whatever roles they hold", owner.text());
                add(&mut self.doubts, doubt);
            }
        }
    }

    fn is_stated(&self) -> bool {
        !self.roles.is_empty() || !self.users.is_empty()
    }

    fn is_guarded(&self) -> bool {
        self.is_stated() || !self.doubts.is_empty()
    }
}

/// Gives each task that goes to an initiator to all who may start the case.
fn follow_initiators(tasks: &[Task], assignments: &mut [Assignment]) {
    let index = read::Tasks::new(Some(tasks)).index;
    for (id, task) in tasks.iter().enumerate() {
        let starts = task.owners.iter().filter(|owner| matches!(owner, Owner::Initiator(_)));
        for &start in starts.flat_map(|owner| index.get(owner.text())) {
            let start = &mut assignments[start];
            if !start.is_guarded() {
                start.roles.push("Initiator".into());
            }
            let Assignment { task, roles, users, doubts, .. } = start.clone();
            let own = &mut assignments[id];
            own.initiators.push(task);
            roles.into_iter().for_each(|role| add(&mut own.roles, role));
            users.into_iter().for_each(|user| add(&mut own.users, user));
            doubts.into_iter().for_each(|doubt| add(&mut own.doubts, doubt));
        }
    }
}

fn spelling(name: &str) -> String {
    read::name_key(name.trim()).into()
}

fn add(list: &mut Vec<String>, text: String) {
    if !text.is_empty() && !list.contains(&text) {
        list.push(text);
    }
}

/// A policy with a placeholder user for each role.
pub fn starting_policy(sources: &mut Sources, files: &[PathBuf]) -> Result<Starter, Diagnostics> {
    start(sources, &Request { files, users: None, log: None })
}

/// A policy that imports its people from the export `users`.
pub fn importing_policy(
    sources: &mut Sources,
    files: &[PathBuf],
    users: &Path,
) -> Result<Starter, Diagnostics> {
    start(sources, &Request { files, users: Some(users), log: None })
}

/// A policy that allows what `log` shows. Without `files`, its activities are the tasks.
pub fn observed_policy(
    sources: &mut Sources,
    files: &[PathBuf],
    log: &Log,
) -> Result<Starter, Diagnostics> {
    start(sources, &Request { files, users: None, log: Some(log) })
}

/// Gives the tasks that `log` shows being done to those who did them.
fn observe(log: &Log, tasks: &[Task], assignments: &mut [Assignment]) -> Mined {
    let mined = mine(log, tasks, &assignments.iter().flat_map(|it| &it.roles).collect());
    for (&task, roles) in &mined.roles {
        let Assignment { task: name, loc, excluded_users, initiators, .. } =
            assignments[task].clone();
        assignments[task] = Assignment {
            task: name,
            loc,
            roles: roles.iter().cloned().collect(),
            excluded_users,
            initiators,
            ..Assignment::default()
        };
    }
    mined
}

fn start(sources: &mut Sources, request: &Request) -> Result<Starter, Diagnostics> {
    let mut library = Library::default();
    let workflows: Vec<PathBuf> =
        request.files.iter().filter(|path| !library.take(sources, path)).cloned().collect();
    let tasks = if let Some(log) = request.log.filter(|_| request.files.is_empty()) {
        log.tasks(|_| false)
    } else if workflows.is_empty() {
        library.as_tasks()
    } else {
        read::load_without_policy(sources, &workflows)?.tasks
    };
    if tasks.iter().flat_map(|task| &task.owners).any(|owner| matches!(owner, Owner::Definition(_)))
    {
        library.search_beside(sources, &workflows);
    }
    let mut assignments: Vec<_> =
        tasks.iter().map(|task| Assignment::new(task, &mut library)).collect();
    follow_initiators(&tasks, &mut assignments);
    let mined = request.log.map(|log| observe(log, &tasks, &mut assignments)).unwrap_or_default();
    let text = write::policy(request, &library.remarks(), &assignments, &mined)
        + &variables::section(&read::suggest_variables(sources, &workflows));
    let vacant = match request.users {
        Some(users) if workflows.is_empty() => {
            sources.load_export(users, None).map(|_| Vec::new())?
        }
        Some(_) => vacant_roles(sources, &workflows, &text, &assignments)?,
        None => Vec::new(),
    };
    Ok(Starter {
        text,
        vacant,
        tasks: tasks.len(),
        assigned: assignments.iter().filter(|a| a.is_stated()).count(),
        undecided: assignments.iter().filter(|a| !a.doubts.is_empty()).count(),
    })
}

/// Reads the policy `text` as `check` would, so that an export that it cannot read is refused now.
fn vacant_roles(
    sources: &mut Sources,
    workflows: &[PathBuf],
    text: &str,
    assignments: &[Assignment],
) -> Result<Vec<String>, Diagnostics> {
    let path = Path::new("(the starting policy)");
    sources.supply(path, text);
    let policy = read::load(sources, workflows, Some(path))?.policy;
    let assigned: BTreeSet<_> = policy.users.iter().flat_map(|user| &user.roles).collect();
    let held: BTreeSet<_> = assigned.into_iter().map(|&role| &policy.roles[role].name).collect();
    let stated: BTreeSet<_> = assignments.iter().flat_map(|a| &a.roles).collect();
    Ok(stated.difference(&held).map(|&role| role.clone()).collect())
}
