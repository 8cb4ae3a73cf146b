//! Event logs, in XES or CSV: who did what in which case, and when.
//!
//! The file is streamed, and an event is kept in 32 bytes, since rows may come in any order.

mod builder;
mod columns;
mod table;
mod time;
mod xes;

use std::collections::HashMap;
use std::path::Path;
use std::rc::Rc;

use indicatif::ProgressBar;

use self::builder::Builder;
pub use self::time::{DateOrder, Time};
use crate::model::Note;
use crate::source::{Diagnostic, Loc, Stream};

/// What the user says about a log. A column is a heading in CSV, and an attribute's key in XES.
#[derive(Default)]
pub struct Layout {
    pub case: Option<String>,
    pub activity: Option<String>,
    pub user: Option<String>,
    pub time: Option<String>,
    pub role: Option<String>,
    pub lifecycle: Option<String>,
    pub dates: Option<DateOrder>,
    pub encoding: Option<String>,
}

pub struct Log {
    /// Its first line.
    pub loc: Loc,
    pub sha256: String,
    pub cases: Vec<Rc<str>>,
    pub activities: Vec<Activity>,
    pub people: Names,
    pub roles: Names,
    /// Those in which somebody takes part, by case and then by time.
    pub events: Vec<Event>,
    /// All events in the file.
    pub event_count: usize,
    /// Whether events with one time happened in the order of the file. XES says so; a table does not.
    pub keeps_order: bool,
    pub notes: Vec<Note>,
    pub warnings: Vec<Note>,
}

pub struct Activity {
    pub name: String,
    /// An engine gives a task both a key and a label.
    pub alias: Option<String>,
    pub line: usize,
}

/// Names, numbered in the order of their first mention, each with the line of that.
#[derive(Default)]
pub struct Names {
    pub list: Vec<(Rc<str>, usize)>,
    ids: HashMap<Rc<str>, u32>,
}

impl Names {
    fn id(&mut self, name: &str, line: usize) -> u32 {
        if let Some(&id) = self.ids.get(name) {
            return id;
        }
        let (name, id) = (Rc::<str>::from(name), self.list.len() as u32);
        self.ids.insert(name.clone(), id);
        self.list.push((name, line));
        id
    }

    pub fn name(&self, id: usize) -> &str {
        &self.list[id].0
    }
}

/// In place of a person or a role.
const NOBODY: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub struct Event {
    case: u32,
    activity: u32,
    person: u32,
    role: u32,
    line: u32,
    time: Time,
    pub stage: Stage,
}

/// How far an event takes its activity.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    Start,
    /// Such as `suspend`, `resume` or an abort.
    Unfinished,
    Complete,
}

impl Event {
    pub fn case(&self) -> usize {
        self.case as usize
    }

    pub fn activity(&self) -> usize {
        self.activity as usize
    }

    pub fn person(&self) -> Option<usize> {
        (self.person != NOBODY).then_some(self.person as usize)
    }

    pub fn role(&self) -> Option<usize> {
        (self.role != NOBODY).then_some(self.role as usize)
    }

    pub fn line(&self) -> usize {
        self.line as usize
    }

    pub fn time(&self) -> Option<Time> {
        self.time.known()
    }
}

impl Log {
    /// The format is told by the content.
    pub fn read(path: &Path, layout: &Layout, progress: &ProgressBar) -> Result<Self, Diagnostic> {
        let mut stream = Stream::open(path, layout.encoding.as_deref(), progress)?;
        let mut builder = Builder::new(stream.loc(1), layout.dates);
        let is_xes = stream.start().trim_start().starts_with('<');
        let read = if is_xes { xes::read } else { table::read };
        let outcome = read(&mut stream, layout, &mut builder);
        stream.failure.take().map_or(outcome, Err)?;
        builder.finish(stream.sha256(), is_xes)
    }

    /// The events of each case that has any.
    pub fn by_case(&self) -> impl Iterator<Item = &[Event]> {
        self.events.chunk_by(|one, other| one.case == other.case)
    }

    pub fn at(&self, line: usize) -> Loc {
        Loc { line, ..self.loc.clone() }
    }
}
