//! From names to ids, with a suggestion for a name that is unknown and the candidates for one that
//! is ambiguous.

use std::borrow::Cow;
use std::collections::HashMap;
use std::rc::Rc;

pub use super::spelling::name_key;
use super::spelling::shared_key;
use super::yaml::{Name, Node};
use crate::model::{Task, TaskId, VarId, Variable, Workflow, numbered};
use crate::source::{Diagnostic, Diagnostics, suggest};
pub use crate::words::listing;

/// Suggestions stop once about this many names have been compared.
const SUGGESTION_EFFORT: usize = 1_000_000;

fn likely<'a>(name: &str, known: &'a [impl AsRef<str>], errors: &Diagnostics) -> Option<&'a str> {
    let is_affordable = !errors.is_full() && errors.0.len() * known.len() < SUGGESTION_EFFORT;
    is_affordable.then(|| suggest(name, known.iter().map(AsRef::as_ref))).flatten()
}

pub fn unknown(
    noun: &str,
    name: &Name,
    known: &[impl AsRef<str>],
    errors: &Diagnostics,
) -> Diagnostic {
    let error = Diagnostic::at(&name.loc, format!("unknown {noun} `{}`", name.text));
    match likely(&name.text, known, errors) {
        Some(meant) => error.help(format!("did you mean `{meant}`?")),
        None if errors.is_full() => error,
        None if name.text.contains(", ") => {
            error.help(format!("a list needs brackets: [{}]", name.text))
        }
        None if known.is_empty() => error.help(format!("there are no {noun}s")),
        None => error.help(format!("the {noun}s are {}", listing(known))),
    }
}

/// The name that `error` is about, if [`unknown`] made it for this `noun`.
pub fn unknown_name(error: &Diagnostic, noun: &str) -> Option<Name> {
    let name = error.message.strip_prefix(&format!("unknown {noun} `"))?.strip_suffix('`')?;
    Some(Name { text: name.into(), loc: error.loc.clone()? })
}

/// Things of one kind with one name each, numbered in the order of their first mention.
pub struct Directory {
    noun: &'static str,
    names: Vec<Rc<str>>,
    ids: HashMap<Rc<str>, usize>,
    /// Whether names are missing because of an error. One that is not found is then no error.
    pub is_partial: bool,
}

impl Directory {
    pub fn new(noun: &'static str) -> Self {
        Self { noun, names: Vec::new(), ids: HashMap::new(), is_partial: false }
    }

    pub fn of_places(workflow: &Workflow) -> Self {
        let names: Vec<Rc<str>> =
            workflow.net.places.iter().map(|p| p.name.as_str().into()).collect();
        let ids = names.iter().map(shared_key).zip(0..).collect();
        Self { ids, names, ..Self::new("place") }
    }

    pub fn declare(&mut self, name: &Rc<str>) -> usize {
        *self.ids.entry(shared_key(name)).or_insert_with(|| {
            self.names.push(name.clone());
            self.names.len() - 1
        })
    }

    pub fn get(&self, name: &str) -> Option<usize> {
        self.ids.get(&*name_key(name)).copied()
    }

    pub fn names(&self) -> &[Rc<str>] {
        &self.names
    }

    pub fn find(&self, name: &Name, errors: &mut Diagnostics) -> Option<usize> {
        let id = self.get(&name.text);
        if id.is_none() && !self.is_partial {
            errors.push(unknown(self.noun, name, &self.names, errors));
        }
        id
    }

    pub fn one(&self, node: &Node, errors: &mut Diagnostics) -> Option<usize> {
        self.find(&node.name(&format!("a {}", self.noun), errors)?, errors)
    }

    /// The known ones among the name or names at `node`, with the mention of each.
    pub fn mentions(&self, node: &Node, errors: &mut Diagnostics) -> Vec<(usize, Name)> {
        let names =
            node.names(&format!("a {}", self.noun), |name| self.get(name).is_some(), errors);
        names.into_iter().filter_map(|name| Some((self.find(&name, errors)?, name))).collect()
    }

    pub fn many(
        &self,
        node: &Node,
        errors: &mut Diagnostics,
    ) -> impl Iterator<Item = usize> + use<> {
        self.mentions(node, errors).into_iter().map(|(id, _)| id)
    }
}

/// Things that have one name of their own and may share others.
#[derive(Default)]
pub struct Aliases<'a, Id> {
    /// For each name, the strongest rank in which it occurs and who has it there.
    bearers: HashMap<Cow<'a, str>, (usize, Vec<Id>)>,
    pub names: Vec<&'a str>,
}

impl<'a> Aliases<'a, VarId> {
    pub fn of_variables(variables: &'a [Variable]) -> Self {
        let mut index = Self::default();
        for (id, variable) in numbered(variables).filter(|(_, v)| !v.hidden) {
            index.add(&variable.name, 0, id);
            variable.aliases.iter().for_each(|alias| index.add(alias, 1, id));
        }
        index
    }
}

impl<'a, Id: Copy + Eq> Aliases<'a, Id> {
    pub fn add(&mut self, name: &'a str, rank: usize, id: Id) {
        let (best, ids) = self.bearers.entry(name_key(name)).or_insert_with(|| {
            self.names.push(name);
            (rank, Vec::new())
        });
        if rank < *best {
            (*best, *ids) = (rank, Vec::new());
        }
        if rank == *best && ids.last() != Some(&id) {
            ids.push(id);
        }
    }

    pub fn get(&self, name: &str) -> &[Id] {
        self.bearers.get(&*name_key(name)).map_or(&[], |(_, ids)| ids)
    }
}

/// The tasks of a workflow. A reference means one task, or all its copies in a process's instances.
pub struct Tasks<'a> {
    /// `None` if the workflow could not be read. No reference is then found, and none is an error.
    tasks: Option<&'a [Task]>,
    pub index: Aliases<'a, TaskId>,
}

impl<'a> Tasks<'a> {
    pub fn new(tasks: Option<&'a [Task]>) -> Self {
        let mut index = Aliases::default();
        let numbered = || numbered(tasks.unwrap_or_default());
        numbered().for_each(|(id, task)| index.add(&task.name, 0, id));
        for (id, task) in numbered() {
            for (rank, aliases) in task.aliases.iter().enumerate() {
                aliases.iter().for_each(|alias| index.add(alias, rank + 1, id));
            }
        }
        Self { tasks, index }
    }

    pub fn all(&self) -> &'a [Task] {
        self.tasks.unwrap_or_default()
    }

    /// Every name that a reference can use.
    pub fn names(&self) -> &[&'a str] {
        &self.index.names
    }

    pub fn knows(&self, name: &str) -> bool {
        !self.index.get(name).is_empty()
    }

    /// Whether `name` is known and not ambiguous.
    pub fn is_one(&self, name: &str) -> bool {
        let (found, tasks) = (self.index.get(name), self.all());
        self.knows(name)
            && found.windows(2).all(|pair| are_copies(&tasks[pair[0]], &tasks[pair[1]]))
    }

    pub fn references(&self, node: &Node, errors: &mut Diagnostics) -> Vec<Name> {
        node.names("a task", |name| self.knows(name), errors)
    }

    pub fn find(&self, name: &Name, errors: &mut Diagnostics) -> Option<&[TaskId]> {
        self.tasks?;
        let found = self.index.get(&name.text);
        if found.is_empty() {
            errors.push(unknown("task", name, &self.index.names, errors));
        } else if self.is_one(&name.text) {
            return Some(found);
        } else {
            errors.push(self.ambiguous(name, found));
        }
        None
    }

    /// What `name` means or, after reporting it, most likely means. One slip is then one error.
    pub fn find_or_guess(&self, name: &Name, errors: &mut Diagnostics) -> &[TaskId] {
        self.find(name, errors).unwrap_or_else(|| {
            self.index.get(likely(&name.text, &self.index.names, errors).unwrap_or(&name.text))
        })
    }

    pub fn ambiguous(&self, name: &Name, found: &[TaskId]) -> Diagnostic {
        let names = listing(found.iter().map(|&task| &self.all()[task].name));
        let message = format!("`{}` is ambiguous: it names {} tasks", name.text, found.len());
        Diagnostic::at(&name.loc, message).help(format!("write one of {names}"))
    }
}

fn are_copies(one: &Task, other: &Task) -> bool {
    matches!((&one.instance, &other.instance), (Some(a), Some(b))
        if a.process == b.process && a.number != b.number && one.loc == other.loc)
}
