//! What an audit could not judge, counted and named.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use serde::Serialize;

use super::subject::Subject;
use crate::model::{Note, TaskId};
use crate::source::suggest;
use crate::words::{count, list};

/// Only the most frequent unknown names are compared with the known ones.
const MAX_SUGGESTIONS: usize = 12;

#[derive(Default)]
pub struct Remarks {
    pub warnings: Vec<Note>,
    pub notes: Vec<Note>,
    pub unmatched: Unmatched,
    /// The cases that were not fully judged, by the reason.
    pub doubts: BTreeMap<String, BTreeSet<usize>>,
    /// The cases that the workflow itself lets go no further, whatever the policy.
    pub(super) dead_ends: Vec<usize>,
    /// How many events lack the role that a rule looks at.
    pub(super) roleless: usize,
}

/// Each list has the most frequent first.
#[derive(Default, Serialize)]
pub struct Unmatched {
    /// That are no task of the workflow or, without one, that the policy does not name.
    pub activities: Vec<Tally>,
    /// Whom the policy does not list, if it lists anyone.
    pub people: Vec<Tally>,
    /// The activities of the events that have no performer.
    pub no_performer: Vec<Tally>,
}

#[derive(Serialize)]
pub struct Tally {
    pub name: String,
    pub events: usize,
    /// The first in the log.
    pub line: usize,
}

/// Counts names, each of which comes with its line.
fn tally<'a>(mentions: impl Iterator<Item = (&'a str, usize)>) -> Vec<Tally> {
    let mut found: BTreeMap<&str, (usize, usize)> = BTreeMap::new();
    for (name, line) in mentions {
        let (events, first) = found.entry(name).or_insert((0, line));
        (*events, *first) = (*events + 1, line.min(*first));
    }
    let mut found: Vec<Tally> = found
        .into_iter()
        .map(|(name, (events, line))| Tally { name: name.into(), events, line })
        .collect();
    found.sort_by_key(|tally| std::cmp::Reverse(tally.events));
    found
}

/// A sentence about `tallies`, with a suggestion from `known` for each name.
fn remark(subject: &Subject, about: &str, tallies: &[Tally], known: &[&str]) -> Option<Note> {
    let entries = tallies.iter().enumerate().map(|(rank, Tally { name, events, .. })| {
        let meant =
            (rank < MAX_SUGGESTIONS).then(|| suggest(name, known.iter().copied())).flatten();
        format!(
            "`{name}` ({events}{})",
            meant.map(|it| format!("; like `{it}`")).unwrap_or_default()
        )
    });
    let total = count(tallies.iter().map(|tally| tally.events).sum(), "event");
    let line = tallies.iter().map(|tally| tally.line).min()?;
    Some(Note::at(&subject.log.at(line), format!("{about}, in {total}: {}", list(entries))))
}

impl Remarks {
    pub(super) fn undecided(&mut self, case: usize, why: &str) {
        self.doubts.entry(why.into()).or_default().insert(case);
    }

    /// Adds what there is to say about the log as a whole.
    pub(super) fn complete(&mut self, subject: &Subject) {
        let (log, workflow) = (subject.log, &subject.system.workflow);
        self.warnings = [&log.warnings[..], &workflow.warnings].concat();
        self.notes = [&log.notes[..], &workflow.notes].concat();
        self.on_activities(subject);
        self.on_people(subject);
        let names =
            |cases: &mut dyn Iterator<Item = &usize>| list(cases.map(|&case| &log.cases[case]));
        for (why, cases) in &self.doubts {
            let text = format!(
                "{} not fully judged ({why}): {}",
                count(cases.len(), "case"),
                names(&mut cases.iter())
            );
            self.warnings.push(Note::new(text));
        }
        if self.roleless > 0 {
            let events = count(self.roleless, "event");
            self.warnings.push(Note::new(format!(
                "rules on roles pass over {events} whose performer holds no role"
            )));
        }
        if !self.dead_ends.is_empty() {
            let (number, cases) =
                (count(self.dead_ends.len(), "case"), names(&mut self.dead_ends.iter()));
            self.notes.push(Note::new(format!(
                "the workflow itself aborts or blocks {number}, whatever the policy: {cases}"
            )));
        }
        if !subject.unlogged.is_empty() {
            let tasks = list(subject.unlogged.iter().map(|&task| subject.task_name(task)));
            self.notes.push(Note::new(format!("the log has none of these tasks of the engine, which are taken to run unseen: {tasks}")));
        }
        let goals = subject.system.policy.goals.iter().zip(&subject.scopes);
        for (goal, _) in goals.filter(|(_, scope)| scope.has_tokens) {
            let text = format!(
                "the goal `{}` is judged where the log shows how the tokens lie; a case that a task could still follow may not be `final`",
                goal.name
            );
            self.notes.push(Note::at(&goal.loc, text));
        }
    }

    fn on_activities(&mut self, subject: &Subject) {
        let (log, access) = (subject.log, &subject.access);
        let is_named = |&task: &TaskId| {
            access.is_guarded(task)
                || !access.constraints(task).is_empty()
                || subject.scopes.iter().any(|it| it.tasks.contains(&task))
        };
        let those = |is_meant: &dyn Fn(&[TaskId]) -> bool| {
            let meant: Vec<bool> = subject.tasks.iter().map(|tasks| is_meant(tasks)).collect();
            let events = log.events.iter().filter(|event| meant[event.activity()]);
            tally(events.map(|event| (&*log.activities[event.activity()].name, event.line())))
        };
        let ambiguous = those(&|tasks| tasks.len() > 1);
        let about = "activities that name several tasks, and are held against no constraint";
        self.warnings.extend(remark(subject, about, &ambiguous, &[]));
        let unnamed = those(&|tasks| !tasks.is_empty() && !tasks.iter().any(is_named));
        let about_unnamed =
            remark(subject, "activities that the policy does not name", &unnamed, &[]);
        let guards_tasks = subject.system.workflow.task_ids().any(|task| access.is_guarded(task));
        if subject.has_workflow {
            self.notes.extend(about_unnamed);
            self.unmatched.activities = those(&|tasks| tasks.is_empty());
            let known: Vec<&str> =
                subject.system.workflow.tasks.iter().map(|task| &*task.name).collect();
            let about = "activities that are no task of the workflow, and are left out";
            self.warnings.extend(remark(subject, about, &self.unmatched.activities, &known));
        } else {
            // A policy of constraints alone is not meant to name every activity.
            if guards_tasks { &mut self.warnings } else { &mut self.notes }.extend(about_unnamed);
            self.unmatched.activities = unnamed;
        }
        if !guards_tasks {
            self.notes.push(Note::new("the policy guards no task, so nobody is unauthorised"));
        }
    }

    fn on_people(&mut self, subject: &Subject) {
        let (log, users) = (subject.log, &subject.system.policy.users);
        let anonymous = log.events.iter().filter(|event| event.person().is_none());
        self.unmatched.no_performer =
            tally(anonymous.map(|it| (&*log.activities[it.activity()].name, it.line())));
        let about = "no performer is recorded, so no rule on people is judged";
        self.warnings.extend(remark(subject, about, &self.unmatched.no_performer, &[]));
        let listed =
            users.iter().filter(|user| user.loc.file != log.loc.file && !user.roles.is_empty());
        let listed: Vec<&str> = listed.map(|user| &*user.name).collect();
        if !listed.is_empty() {
            let performers =
                log.events.iter().filter_map(|event| Some((event.person()?, event.line())));
            let strangers =
                performers.filter(|&(person, _)| !subject.is_listed(subject.users[person]));
            self.unmatched.people =
                tally(strangers.map(|(person, line)| (log.people.name(person), line)));
            self.warnings.extend(remark(
                subject,
                "people whom the policy does not list",
                &self.unmatched.people,
                &listed,
            ));
        }
        let mut spellings = HashMap::new();
        let twins = log.people.list.iter().filter_map(|(name, line)| {
            let key = name.to_lowercase().replace(char::is_whitespace, "");
            let twin = spellings
                .insert(key.trim_end_matches(".0").trim_start_matches('0').to_owned(), name)?;
            Some(Note::at(&log.at(*line), format!("`{name}` and `{twin}` count as two people")))
        });
        self.warnings.extend(twins.take(MAX_SUGGESTIONS));
    }
}
