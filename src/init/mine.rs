//! What a log shows about a policy: who has which role, and which rules nearly always held.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use crate::model::{Task, TaskId};
use crate::read::log::Log;
use crate::words::count;

/// A rule is suggested if it held in this share of the cases that have both its tasks.
const MIN_PERCENT: usize = 90;
const MIN_CASES: usize = 3;

#[derive(Default)]
pub struct Mined {
    /// Each person's roles.
    pub people: BTreeMap<String, BTreeSet<String>>,
    /// The roles of each task that somebody did.
    pub roles: BTreeMap<TaskId, BTreeSet<String>>,
    /// The most telling first.
    pub suggestions: Vec<Suggestion>,
    pub remarks: Vec<String>,
}

pub struct Suggestion {
    pub kind: &'static str,
    pub tasks: [String; 2],
    pub held: usize,
    pub cases: usize,
    /// Nobody ever did both tasks, so the roles alone keep them apart.
    pub is_implied: bool,
}

/// `taken` are the names of the roles that the workflow states.
pub fn mine(log: &Log, tasks: &[Task], taken: &BTreeSet<&String>) -> Mined {
    let meanings = log.tasks_among(tasks);
    let mut mined = Mined::default();
    let mut deeds: BTreeSet<(usize, Option<usize>, TaskId)> = BTreeSet::new();
    for event in &log.events {
        let Some(person) = event.person() else { continue };
        deeds.extend(meanings[event.activity()].iter().map(|&task| (person, event.role(), task)));
    }
    for &(person, role, task) in &deeds {
        if let Some(role) = role {
            mined.give(log.people.name(person), log.roles.name(role), task);
        }
    }
    // People who did the same tasks, beyond what the log's own roles allow them, share a role.
    let mut further: BTreeMap<&str, BTreeSet<TaskId>> = BTreeMap::new();
    for &(person, _, task) in &deeds {
        let name = log.people.name(person);
        let held = mined.people.get(name).zip(mined.roles.get(&task));
        if held.is_none_or(|(own, allowed)| own.is_disjoint(allowed)) {
            further.entry(name).or_default().insert(task);
        }
    }
    let mut peers: BTreeMap<&BTreeSet<TaskId>, Vec<&str>> = BTreeMap::new();
    further.iter().for_each(|(name, tasks)| peers.entry(tasks).or_default().push(name));
    let is_free =
        |name: &String| !taken.contains(name) && log.roles.list.iter().all(|it| *it.0 != **name);
    for ((tasks, people), role) in
        peers.into_iter().zip((1..).map(|n| format!("Role{n}")).filter(is_free))
    {
        for (person, &task) in
            people.iter().flat_map(|person| tasks.iter().map(move |task| (person, task)))
        {
            mined.give(person, &role, task);
        }
    }
    let mut performers = vec![BTreeSet::new(); tasks.len()];
    for &(person, _, task) in &deeds {
        performers[task].insert(person);
    }
    mined.suggestions = suggestions(log, tasks, &meanings, &performers);
    mined.remarks = remarks(log, &meanings);
    mined
}

impl Mined {
    fn give(&mut self, person: &str, role: &str, task: TaskId) {
        self.people.entry(person.into()).or_default().insert(role.into());
        self.roles.entry(task).or_default().insert(role.into());
    }
}

fn suggestions(
    log: &Log,
    tasks: &[Task],
    meanings: &[Vec<TaskId>],
    performers: &[BTreeSet<usize>],
) -> Vec<Suggestion> {
    // For each pair of tasks: the cases with both, those that separate them, and those that bind them.
    let mut counts: BTreeMap<[TaskId; 2], [usize; 3]> = BTreeMap::new();
    for events in log.by_case() {
        let mut people: BTreeMap<TaskId, BTreeSet<usize>> = BTreeMap::new();
        for event in events {
            if let (&[task], Some(person)) = (&meanings[event.activity()][..], event.person()) {
                people.entry(task).or_default().insert(person);
            }
        }
        for (at, (&first, some)) in people.iter().enumerate() {
            for (&second, others) in people.iter().skip(at + 1) {
                let [both, apart, bound] = counts.entry([first, second]).or_default();
                *both += 1;
                *apart += usize::from(some.is_disjoint(others));
                *bound += usize::from(some.len() == 1 && some == others);
            }
        }
    }
    let mut found = Vec::new();
    for (pair, [cases, apart, bound]) in counts {
        for (kind, held) in [("separate", apart), ("bind", bound)] {
            if held >= MIN_CASES && held * 100 >= cases * MIN_PERCENT {
                let is_implied = performers[pair[0]].is_disjoint(&performers[pair[1]]);
                found.push(Suggestion {
                    kind,
                    tasks: pair.map(|task| tasks[task].name.clone()),
                    held,
                    cases,
                    is_implied,
                });
            }
        }
    }
    found.sort_by_key(|it| (it.is_implied, Reverse(it.held)));
    found
}

fn remarks(log: &Log, meanings: &[Vec<TaskId>]) -> Vec<String> {
    let mut remarks = vec![
        "The roles allow all that the log shows, also what should not have happened: review them."
            .to_owned(),
    ];
    let mut left_out: BTreeMap<(&str, &str), usize> = BTreeMap::new();
    for event in &log.events {
        let why = match (meanings[event.activity()].is_empty(), event.person()) {
            (true, _) => "it is no task of the workflow",
            (false, None) => "no performer is recorded",
            (false, Some(_)) => continue,
        };
        *left_out.entry((&log.activities[event.activity()].name, why)).or_default() += 1;
    }
    let sentence = |((name, why), events)| {
        format!("Left out: {} of {name}, since {why}.", count(events, "event"))
    };
    remarks.extend(left_out.into_iter().map(sentence));
    remarks
}
