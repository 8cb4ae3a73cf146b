//! Reads a trace: as typed (`apprPO:u4`), or as `check` prints it, in text or JSON.
//!
//! Names may hold any character, so the longest known name that ends at a separator is taken.

use serde_json::Value as Json;

use super::Error;
use crate::model::{Actor, Number, RoleId, Sort, System, TaskId, UserId, Value, VarId};
use crate::read::Aliases;
use crate::report::{TraceStep, Values};
use crate::source::suggest;
use crate::words::list;

/// What can follow a name.
const ENDS: [&str; 9] = [",", "\n", ":", "(", ")", "=", " by ", " for ", " as "];

/// A step of a trace. Without a task it only says what variables hold.
#[derive(Clone, Debug, Default)]
pub struct Entry {
    pub task: Option<TaskId>,
    /// Who does the work.
    pub user: Option<UserId>,
    pub on_behalf_of: Option<UserId>,
    pub role: Option<RoleId>,
    pub values: Vec<(VarId, Value)>,
}

impl Entry {
    pub fn of(task: TaskId, actor: Option<Actor>) -> Self {
        Self {
            task: Some(task),
            user: actor.map(Actor::performer),
            on_behalf_of: actor.and_then(|actor| actor.delegate.map(|_| actor.user)),
            role: actor.map(|actor| actor.role),
            values: Vec::new(),
        }
    }

    pub(super) fn has_actor(&self) -> bool {
        self.user.is_some() || self.role.is_some() || self.on_behalf_of.is_some()
    }

    pub(super) fn means(&self, actor: Actor) -> bool {
        self.user.is_none_or(|user| user == actor.performer())
            && self.role.is_none_or(|role| role == actor.role)
            && self.on_behalf_of.is_none_or(|user| user == actor.user && actor.delegate.is_some())
    }

    pub(super) fn shown<'a>(&self, System { workflow, policy }: &'a System) -> TraceStep<'a> {
        let user = |id: UserId| policy.users[id].name.as_str();
        let value = |(id, value): &(VarId, Value)| (&*workflow.variables[*id].name, value.clone());
        TraceStep {
            task: self.task.map_or("", |task| &workflow.tasks[task].name),
            user: self.user.map(user),
            role: self.role.map(|role| policy.roles[role].name.as_str()),
            on_behalf_of: self.on_behalf_of.map(user),
            values: Values(self.values.iter().map(value).collect()),
        }
    }
}

/// The names of one kind of thing.
struct Names<'a, Id> {
    noun: &'static str,
    index: Aliases<'a, Id>,
    /// By id.
    own: Vec<&'a str>,
    /// In bytes, with room for other spellings of accents.
    longest: usize,
}

impl<'a, Id: Copy + Default + Eq + From<usize> + Into<usize>> Names<'a, Id> {
    fn new(noun: &'static str, index: Aliases<'a, Id>, own: Vec<&'a str>) -> Self {
        let longest = 3 * index.names.iter().map(|name| name.len()).max().unwrap_or(0);
        Self { noun, index, own, longest }
    }

    fn plain(noun: &'static str, own: Vec<&'a str>) -> Self {
        let mut index = Aliases::default();
        own.iter().enumerate().for_each(|(id, name)| index.add(name, 0, id.into()));
        Self::new(noun, index, own)
    }

    fn find(&self, name: &str) -> Result<Id, String> {
        let noun = self.noun;
        let help = match self.index.get(name) {
            &[id] => return Ok(id),
            [] => match suggest(name, self.index.names.iter().copied()) {
                Some(meant) => format!("did you mean `{meant}`?"),
                None if self.index.names.is_empty() => format!("there are no {noun}s"),
                None => format!("the {noun}s are {}", list(&self.index.names)),
            },
            several => {
                let names = list(several.iter().map(|&id| self.own[id.into()]));
                return Err(format!("`{name}` is ambiguous\n  help: it names {names}"));
            }
        };
        Err(format!("unknown {noun} `{name}`\n  help: {help}"))
    }

    /// Where the longest known name at the start of `text` ends.
    fn known_end(&self, text: &str) -> Option<usize> {
        let is_known = |&end: &usize| !self.index.get(text[..end].trim_end()).is_empty();
        ends(text).take_while(|&end| end <= self.longest + ENDS.len()).filter(is_known).last()
    }

    fn take(&self, text: &mut &str) -> Result<Id, String> {
        *text = text.trim_start_matches([' ', '\t']);
        let end = match (self.known_end(text), quoted(text)) {
            (None, Some((name, rest))) => {
                *text = rest;
                return self.find(&name);
            }
            (known, _) => known.or_else(|| ends(text).next()).unwrap_or(0),
        };
        let name = text[..end].trim_end();
        *text = &text[name.len()..];
        if name.is_empty() { Err(format!("a {} is missing", self.noun)) } else { self.find(name) }
    }
}

fn ends(text: &str) -> impl Iterator<Item = usize> {
    let is_end = |&at: &usize| ENDS.iter().any(|end| text[at..].starts_with(end));
    text.char_indices().map(|(at, _)| at).filter(is_end).chain([text.len()])
}

/// The text in double quotes at the start of `text`, with the escapes that `check` prints.
fn quoted(text: &str) -> Option<(String, &str)> {
    let (mut rest, mut content) = (text.strip_prefix('"')?.chars(), String::new());
    loop {
        content.push(match rest.next()? {
            '"' => return Some((content, rest.as_str())),
            '\\' => match rest.next()? {
                'n' => '\n',
                'r' => '\r',
                't' => '\t',
                '0' => '\0',
                'u' => {
                    let (digits, after) = rest.as_str().strip_prefix('{')?.split_once('}')?;
                    rest = after.chars();
                    char::from_u32(u32::from_str_radix(digits, 16).ok()?)?
                }
                other => other,
            },
            other => other,
        });
    }
}

/// Takes `word` off the start of `text`, with the spaces before it.
fn eat(text: &mut &str, word: &str) -> bool {
    text.trim_start_matches([' ', '\t', '\r']).strip_prefix(word).map(|rest| *text = rest).is_some()
}

pub struct Vocabulary<'a> {
    system: &'a System,
    tasks: Names<'a, TaskId>,
    users: Names<'a, UserId>,
    roles: Names<'a, RoleId>,
    variables: Names<'a, VarId>,
}

impl<'a> Vocabulary<'a> {
    pub(super) fn new(system: &'a System) -> Self {
        let System { workflow, policy } = system;
        let tasks = workflow.tasks.iter().map(|task| &*task.name).collect();
        let variables = workflow.variables.iter().map(|variable| &*variable.name).collect();
        Self {
            system,
            tasks: Names::new("task", crate::read::Tasks::new(Some(&workflow.tasks)).index, tasks),
            users: Names::plain("user", policy.users.iter().map(|user| &*user.name).collect()),
            roles: Names::plain("role", policy.roles.iter().map(|role| &*role.name).collect()),
            variables: Names::new(
                "variable",
                Aliases::of_variables(&workflow.variables),
                variables,
            ),
        }
    }

    pub fn task(&self, name: &str) -> Result<TaskId, Error> {
        self.tasks.find(name).map_err(Error::Refused)
    }

    pub fn read(&self, text: &str) -> Result<Vec<Entry>, Error> {
        let mut rest = text.trim_start_matches('\u{feff}').trim();
        let mut entries = Vec::new();
        let at =
            |step: usize| move |why| Error::Refused(format!("step {step} of the trace: {why}"));
        if rest.starts_with('[') && self.tasks.known_end(rest).is_none() {
            let broken = |error| Error::Refused(format!("the trace is no JSON array: {error}"));
            let steps: Vec<Json> = serde_json::from_str(rest).map_err(broken)?;
            return (1..)
                .zip(&steps)
                .map(|(n, step)| self.json_step(step).map_err(at(n)))
                .collect();
        }
        while !rest.is_empty() {
            entries.push(self.step(&mut rest).map_err(at(entries.len() + 1))?);
            rest = rest.trim_start();
        }
        Ok(entries)
    }

    fn step(&self, text: &mut &str) -> Result<Entry, String> {
        let mut entry = Entry::default();
        let unnumbered = text.trim_start_matches(|c: char| c.is_ascii_digit()).strip_prefix(". ");
        if let Some(rest) = unnumbered.filter(|_| self.tasks.known_end(text).is_none()) {
            *text = rest;
        }
        let is_task = self.tasks.known_end(text).is_some();
        if !is_task && (eat(text, "at the start, ") || eat(text, "then, ")) {
            entry.values = self.values(text)?;
        } else if is_task || !text.starts_with('(') {
            entry.task = Some(self.tasks.take(text)?);
            if eat(text, ":") || eat(text, "by ") {
                entry.user = Some(self.users.take(text)?);
                entry.on_behalf_of =
                    eat(text, "for ").then(|| self.users.take(text)).transpose()?;
            }
            let has_role = eat(text, ":") || eat(text, "as ");
            entry.role = has_role.then(|| self.roles.take(text)).transpose()?;
        }
        if eat(text, "(") {
            entry.values = self.values(text)?;
            if !eat(text, ")") {
                return Err("the values need a closing `)`".into());
            }
        }
        if eat(text, ",") || eat(text, "\n") || text.trim().is_empty() {
            return Ok(entry);
        }
        let found: String = text.trim().chars().take(30).collect();
        Err(format!(
            "cannot read `{found}`\n  help: write TASK:USER:ROLE(NAME=VALUE), then a comma"
        ))
    }

    fn values(&self, text: &mut &str) -> Result<Vec<(VarId, Value)>, String> {
        let mut values = Vec::new();
        while values.is_empty() || eat(text, ",") {
            let variable = self.variables.take(text)?;
            if !eat(text, "=") {
                return Err(format!("{} needs `=` and a value", self.variables.own[variable]));
            }
            let rest = text.trim_start();
            let (word, after) = quoted(rest).unwrap_or_else(|| {
                let (word, after) =
                    rest.split_at(rest.find([',', ')', '\n']).unwrap_or(rest.len()));
                (word.trim().to_owned(), after)
            });
            *text = after;
            values.push(self.value(variable, &word)?);
        }
        Ok(values)
    }

    fn value(&self, id: VarId, word: &str) -> Result<(VarId, Value), String> {
        let variable = &self.system.workflow.variables[id];
        let (value, wanted) = match variable.sort {
            Sort::Text => (Some(Value::Text(word.into())), "a text"),
            Sort::Bool => (word.parse().ok().map(Value::Bool), "true or false"),
            Sort::Integer => (number(word).map(Value::Number), "a whole number"),
            Sort::Number => (number(word).map(Value::Number), "a number"),
        };
        let value = value.filter(|value| value.has_sort(variable.sort));
        value.map(|it| (id, it)).ok_or(format!("{} holds {wanted}, not `{word}`", variable.name))
    }

    fn json_step(&self, step: &Json) -> Result<Entry, String> {
        let word = |value: &Json| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        let mut entry = Entry::default();
        for (key, value) in step.as_object().ok_or("it must be an object with a \"task\"")? {
            match (key.as_str(), value) {
                (_, Json::Null) => {}
                ("task", _) if value == "" => {}
                ("task", _) => entry.task = Some(self.tasks.find(&word(value))?),
                ("user", _) => entry.user = Some(self.users.find(&word(value))?),
                ("on_behalf_of", _) => entry.on_behalf_of = Some(self.users.find(&word(value))?),
                ("role", _) => entry.role = Some(self.roles.find(&word(value))?),
                ("values", Json::Object(values)) => {
                    for (name, value) in values {
                        entry.values.push(self.value(self.variables.find(name)?, &word(value))?);
                    }
                }
                _ => {
                    return Err(format!(
                        "cannot read \"{key}\"\n  help: a step has task, user, role, on_behalf_of \
                         and an object of values"
                    ));
                }
            }
        }
        let has_actor = entry.has_actor();
        if entry.task.is_none() && (has_actor || entry.values.is_empty()) {
            return Err("a task is missing".into());
        }
        Ok(entry)
    }
}

/// Such as `-3`, `7/2` or `19.99`.
fn number(word: &str) -> Option<Number> {
    match word.split_once('.') {
        Some((whole, part)) if part.bytes().all(|byte| byte.is_ascii_digit()) => {
            format!("{whole}{part}/1{}", "0".repeat(part.len())).parse().ok()
        }
        _ => word.parse().ok(),
    }
}
