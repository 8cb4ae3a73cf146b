//! Gathers the events that either format yields, and accounts for each one that it leaves out.

use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

use super::time::{Clock, DateOrder, Time};
use super::{Activity, Event, Log, NOBODY, Names, Stage};
use crate::model::Note;
use crate::read::name_key;
use crate::read::naming::one_line;
use crate::source::{Diagnostic, Loc};
use crate::words::{count, list};

/// The transitions of XES's lifecycle in which nobody does any of the work.
const PASSIVE: [&str; 6] = ["schedule", "assign", "reassign", "withdraw", "autoskip", "manualskip"];
const UNFINISHED: [&str; 4] = ["suspend", "resume", "ate_abort", "pi_abort"];
/// What databases, pandas and ProM write for a missing value.
const MISSING: [&str; 11] =
    ["", "NULL", "null", "(null)", "[NULL]", "<null>", "\\N", "nan", "NaN", "NaT", "__INVALID__"];
/// Parts an activity's key from its label. No text file holds it.
const JOINT: char = '\0';

/// An event as the file has it. What it lacks is empty.
#[derive(Default)]
pub struct Record<'a> {
    pub key: &'a str,
    pub label: &'a str,
    pub person: &'a str,
    pub role: &'a str,
    pub time: &'a str,
    pub lifecycle: &'a str,
    pub line: usize,
}

pub struct Builder {
    start: Loc,
    clock: Clock,
    cases: Vec<Rc<str>>,
    case_ids: HashMap<Rc<str>, u32>,
    activities: Names,
    people: Names,
    roles: Names,
    events: Vec<Event>,
    event_count: usize,
    passive: BTreeMap<&'static str, usize>,
    /// For each flaw, its first line and how often it occurs.
    flaws: BTreeMap<&'static str, (usize, usize)>,
    pub notes: Vec<Note>,
}

/// `text` without padding, or nothing if it stands for a missing value.
pub fn present(text: &str) -> Option<&str> {
    let text =
        text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}'));
    (!MISSING.contains(&text)).then_some(text)
}

impl Builder {
    pub fn new(start: Loc, dates: Option<DateOrder>) -> Self {
        let (cases, case_ids, activities, people, roles, events) = Default::default();
        let (passive, flaws, notes) = Default::default();
        let (clock, event_count) = (Clock::new(dates), 0);
        Self {
            start,
            clock,
            cases,
            case_ids,
            activities,
            people,
            roles,
            events,
            event_count,
            passive,
            flaws,
            notes,
        }
    }

    pub fn at(&self, line: usize) -> Loc {
        Loc { line, ..self.start.clone() }
    }

    /// The case of this name, which is added if new.
    pub fn case(&mut self, name: &str) -> Option<u32> {
        let name = name_key(present(name)?);
        Some(self.case_ids.get(&*name).copied().unwrap_or_else(|| {
            let case = self.unnamed_case();
            self.name_case(case, &name, 0);
            case
        }))
    }

    pub fn unnamed_case(&mut self) -> u32 {
        self.cases.push("".into());
        self.cases.len() as u32 - 1
    }

    pub fn name_case(&mut self, case: u32, name: &str, line: usize) {
        let name: Rc<str> =
            present(name).map_or_else(|| format!("trace {}", case + 1).into(), Rc::from);
        if self.case_ids.insert(name.clone(), case).is_some() {
            self.flaw(
                "traces that have the name of an earlier one, and count as cases of their own",
                line,
            );
        }
        self.cases[case as usize] = name;
    }

    pub fn flaw(&mut self, what: &'static str, line: usize) {
        self.flaws.entry(what).or_insert((line, 0)).1 += 1;
    }

    pub fn add(&mut self, case: Option<u32>, record: &Record) -> Result<(), Diagnostic> {
        let line = record.line;
        self.event_count += 1;
        let lifecycle = record.lifecycle.trim();
        let is_stage = |stage: &&str| stage.eq_ignore_ascii_case(lifecycle);
        if let Some(stage) = PASSIVE.into_iter().find(is_stage) {
            *self.passive.entry(stage).or_default() += 1;
            return Ok(());
        }
        let Some(case) = case else {
            self.flaw("events that belong to no case, and are left out", line);
            return Ok(());
        };
        let activity = match (present(record.key), present(record.label)) {
            (Some(key), Some(label)) if key != label => {
                self.activities.id(&name_key(&format!("{key}{JOINT}{label}")), line)
            }
            (Some(name), _) | (_, Some(name)) => self.activities.id(&name_key(name), line),
            (None, None) => {
                self.flaw("events that name no activity, and are left out", line);
                return Ok(());
            }
        };
        let time = match present(record.time) {
            Some(text) => self.clock.read(text, line).map_err(|(problem, remedy)| {
                Diagnostic::at(&self.at(line), format!("`{text}` {problem}")).help(remedy)
            })?,
            None => {
                self.flaw(
                    "events that have no time, and stay after the one before them in the file",
                    line,
                );
                Time::UNKNOWN
            }
        };
        let stage = match lifecycle {
            _ if is_stage(&"start") => Stage::Start,
            _ if UNFINISHED.iter().any(is_stage) => Stage::Unfinished,
            _ => Stage::Complete,
        };
        let id = |names: &mut Names, text| {
            present(text).map_or(NOBODY, |it| names.id(&name_key(it), line))
        };
        let (person, role) =
            (id(&mut self.people, record.person), id(&mut self.roles, record.role));
        let line = line.try_into().unwrap_or(u32::MAX);
        self.events.push(Event { case, activity, person, role, line, time, stage });
        Ok(())
    }

    pub fn finish(mut self, sha256: String, keeps_order: bool) -> Result<Log, Diagnostic> {
        let times = self.events.iter_mut().map(|event| &mut event.time);
        if let Err((line, problem, remedy)) = self.clock.settle(times) {
            return Err(Diagnostic::at(&self.at(line), problem).help(remedy));
        }
        if self.events.is_empty() && self.event_count > self.passive.values().sum() {
            return Err(Diagnostic::at(
                &self.start,
                "no event names both its case and its activity",
            )
            .help("say where they are, with --case-column and --activity-column"));
        }
        sort(&mut self.events);
        let flaws = self
            .flaws
            .iter()
            .map(|(what, &(line, count))| Note::at(&self.at(line), format!("{what}: {count}")));
        let mut warnings: Vec<Note> = flaws.collect();
        warnings.extend(self.clock.mixed_zones().map(|line| {
            Note::at(
                &self.at(line),
                "only some times have an offset; the others are ordered as if in UTC",
            )
        }));
        if self.events.is_empty() {
            warnings.push(Note::at(&self.start, "the log has no event to judge"));
        }
        if !self.passive.is_empty() {
            let stages = self.passive.iter().map(|(stage, count)| format!("{stage} ({count})"));
            let total = count(self.passive.values().sum(), "event");
            self.notes.push(Note::new(format!("nobody takes part in {total}: {}", list(stages))));
        }
        let Self { start: loc, cases, people, roles, events, event_count, notes, .. } = self;
        let activities = activities(&self.activities);
        Ok(Log {
            loc,
            sha256,
            cases,
            activities,
            people,
            roles,
            events,
            event_count,
            keeps_order,
            notes,
            warnings,
        })
    }
}

/// Both sorts are stable, so events with one time keep the order of the file.
fn sort(events: &mut [Event]) {
    if !events.is_sorted_by_key(|event| event.case) {
        events.sort_by_key(|event| event.case);
    }
    for case in events.chunk_by_mut(|one, other| one.case == other.case) {
        let mut last = i64::MIN;
        let timed = case.iter().map(|event| {
            last = event.time().map_or(last, Time::instant);
            (last, *event)
        });
        let mut timed: Vec<(i64, Event)> = timed.collect();
        timed.sort_by_key(|entry| entry.0);
        case.iter_mut().zip(timed).for_each(|(slot, entry)| *slot = entry.1);
    }
}

/// An activity goes by its label, unless that varies or is also the label of another.
fn activities(names: &Names) -> Vec<Activity> {
    let pairs =
        || names.list.iter().map(|(name, _)| name.split_once(JOINT).unwrap_or((name, name)));
    let (mut keys, mut labels) = (HashMap::<_, usize>::new(), HashMap::<_, usize>::new());
    for (key, label) in pairs() {
        *keys.entry(key).or_default() += 1;
        *labels.entry(label).or_default() += 1;
    }
    let activity = |((key, label), &(_, line)): ((&str, &str), &(Rc<str>, usize))| {
        let is_own = keys[key] == 1 && labels[label] == 1;
        let (name, alias) = if is_own { (label, key) } else { (key, label) };
        let whole = |text: &str| if text.contains('\n') { one_line(text) } else { text.into() };
        Activity { name: whole(name), alias: (name != alias).then(|| whole(alias)), line }
    };
    pairs().zip(&names.list).map(activity).collect()
}
