//! Human-task definitions in files of their own, and which of them a task of the workflow means.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::{Definition, definitions};
use crate::model::{Owner, Task};
use crate::read::xml;
use crate::source::Sources;

struct Entry {
    definition: Definition,
    /// Named on the command line, not found beside the workflow.
    is_given: bool,
    is_used: bool,
}

#[derive(Default)]
pub struct Library {
    entries: Vec<Entry>,
    unreadable: Vec<PathBuf>,
}

impl Library {
    /// Adds the definitions of a file that the user named. False if it is another kind of file.
    pub fn take(&mut self, sources: &mut Sources, path: &Path) -> bool {
        self.add(sources, path, true)
    }

    fn add(&mut self, sources: &mut Sources, path: &Path, is_given: bool) -> bool {
        let document = sources.load(path).ok().and_then(|file| xml::parse(&file).ok());
        let Some(found) = document.as_ref().and_then(definitions) else { return false };
        let entry = |definition| Entry { definition, is_given, is_used: false };
        self.entries.extend(found.into_iter().map(entry));
        true
    }

    /// Adds the `.ht` and `.task` files in the workflows' folders and in those directly below.
    pub fn search_beside(&mut self, sources: &mut Sources, workflows: &[PathBuf]) {
        let folders: BTreeSet<&Path> = workflows.iter().filter_map(|path| path.parent()).collect();
        let files: BTreeSet<PathBuf> = folders.into_iter().flat_map(|f| sources.near(f)).collect();
        for path in files {
            let is_definition = path.extension().is_some_and(|end| end == "ht" || end == "task");
            if is_definition && !self.add(sources, &path, false) {
                self.unreadable.push(path);
            }
        }
    }

    /// One task for each name, for when there is no workflow.
    pub fn as_tasks(&self) -> Vec<Task> {
        let mut names = BTreeSet::new();
        let definitions = self.entries.iter().map(|entry| &entry.definition);
        let task =
            |d: &Definition| Task { name: d.name.clone(), loc: d.loc.clone(), ..Task::default() };
        definitions.filter(|d| names.insert(&d.name)).map(task).collect()
    }

    /// The owners in the definition that `task` refers to, or why that is not settled.
    pub fn owners(&mut self, task: &Task) -> Result<Vec<Owner>, String> {
        let clues: Vec<&str> = (task.owners.iter())
            .filter_map(|owner| match owner {
                Owner::Definition(clue) => Some(clue.as_str()),
                _ => None,
            })
            .collect();
        let fit = |entry: &Entry| {
            let own_name =
                (entry.is_given && task.name == entry.definition.name).then_some(Fit::Name);
            let fits = clues.iter().filter_map(|clue| fit(clue, &entry.definition));
            Some((fits.chain(own_name).min()?, !entry.is_given))
        };
        let Some(best) = self.entries.iter().filter_map(fit).min() else {
            let missing =
                |clue| format!("its definition ({clue}) was not found; give that file to init too");
            return clues.first().map_or(Ok(Vec::new()), |clue| Err(missing(clue)));
        };
        let mut found: Vec<&Definition> = Vec::new();
        for entry in self.entries.iter_mut().filter(|entry| fit(entry) == Some(best)) {
            entry.is_used = true;
            found.push(&entry.definition);
        }
        if found.windows(2).all(|pair| pair[0].owners == pair[1].owners) {
            return Ok(found
                .first()
                .map(|definition| definition.owners.clone())
                .unwrap_or_default());
        }
        let places: Vec<String> =
            found.iter().map(|definition| definition.loc.to_string()).collect();
        Err(format!("several definitions fit ({}); give init the right one", places.join(", ")))
    }

    /// The files of the definitions that [`Self::owners`] has found.
    pub fn used_files(&self) -> impl Iterator<Item = &Path> {
        let used = self.entries.iter().filter(|entry| entry.is_used);
        used.map(|entry| entry.definition.loc.file.path.as_path())
    }

    /// What was read, and what was of no use.
    pub fn remarks(&self) -> Vec<String> {
        let remark = |Entry {
                          definition: Definition { name, loc, owners, .. },
                          is_given,
                          is_used,
                      }: &Entry| {
            match (is_used, is_given) {
                _ if owners.is_empty() => None,
                (true, _) => Some(format!("The human task {name} is taken from {loc}.")),
                (false, true) => Some(format!("No task refers to the human task {name} at {loc}.")),
                (false, false) => None,
            }
        };
        let unreadable =
            self.unreadable.iter().map(|path| format!("{} could not be read.", path.display()));
        self.entries.iter().filter_map(remark).chain(unreadable).collect()
    }
}

/// How a reference names a definition, the surest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    File,
    Name,
    /// Oracle's designer calls the scope `Name_1`, and its variable `Name_1_globalVariable`.
    NumberedName,
    Operation,
}

fn fit(clue: &str, definition: &Definition) -> Option<Fit> {
    let parts =
        || clue.split(['/', '\\', ':', '}', '\'', '"', '(', ')']).filter(|part| !part.is_empty());
    let file = definition.loc.file.path.file_name()?;
    let last = parts().next_back()?;
    let unnumbered =
        last.trim_end_matches("_globalVariable").trim_end_matches(|c: char| c.is_ascii_digit());
    if parts().any(|part| file == part) {
        Some(Fit::File)
    } else if last == definition.name {
        Some(Fit::Name)
    } else if unnumbered.trim_end_matches('_') == definition.name {
        Some(Fit::NumberedName)
    } else {
        (definition.operation.as_deref() == Some(last)).then_some(Fit::Operation)
    }
}
