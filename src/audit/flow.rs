//! Whether the workflow allows the order of a case's tasks. Who did them plays no part here.

use std::collections::BTreeMap;

use super::Remarks;
use super::prospects::Verdicts;
use super::subject::Subject;
use crate::case::{Explorer, Outlook, Point, Tracker};
use crate::model::{Access, System, TaskId};
use crate::read::log::{Event, Stage};
use crate::smt::Failure;
use crate::words::list;

/// How many subsets of the events that share one time may be tried at once.
const MAX_SUBSETS: usize = 2_000;

/// The system in which cases are followed, and in which open ones have to finish.
pub struct Blueprint {
    pub system: System,
    pub access: Access,
    /// For each of its constraints, the index in the policy.
    pub origins: Vec<usize>,
}

impl Blueprint {
    pub fn new(subject: &Subject) -> Self {
        let mut system = subject.system.clone();
        for transition in &mut system.workflow.net.transitions {
            transition.task = transition.task.filter(|task| !subject.unlogged.contains(task));
        }
        let policy = &mut system.policy;
        policy.goals.clear();
        let last =
            subject.log.events.iter().filter_map(Event::time).max_by_key(|time| time.instant());
        if let Some(day) = policy.as_of.max(last.map(|time| time.day())) {
            policy.set_day(day);
        }
        // Anybody may do an unguarded task, so a rule on one is not held to keep a case from finishing.
        let constraints = std::mem::take(&mut policy.constraints).into_iter().enumerate();
        let guarded = constraints
            .filter(|(_, it)| it.rule.tasks().iter().all(|&task| subject.access.is_guarded(task)));
        let origins;
        (origins, policy.constraints) = guarded.unzip();
        let access = Access::new(&system.policy, system.workflow.tasks.len());
        Self { system, access, origins }
    }
}

pub struct Flow<'f> {
    subject: &'f Subject<'f>,
    pub(super) blueprint: &'f Blueprint,
    pub(super) tracker: Tracker<'f>,
    pub(super) verdicts: Verdicts,
    /// By activity, whether the log ever says that it was completed. If not, its start has to do.
    completes: Vec<bool>,
    /// Where no task can follow, the final marking that the engine goes on to.
    ends: BTreeMap<Point, Option<Vec<u64>>>,
}

#[derive(Default)]
pub struct Course<'a> {
    /// Where the case stands, if it was followed to its last event.
    pub end: Option<Point>,
    /// The first event that the workflow does not allow, and why.
    pub misstep: Option<(&'a Event, String)>,
    /// For the goals that look at tokens: see [`super::history::History::markings`].
    pub markings: Vec<Vec<Vec<u64>>>,
}

enum Halt<'a> {
    /// This event cannot follow at this point.
    Refused(&'a Event, Point),
    Undecided(String),
}

impl<'f> Flow<'f> {
    /// `explorer` is for the system of `blueprint`.
    pub fn new(subject: &'f Subject<'f>, blueprint: &'f Blueprint, explorer: Explorer<'f>) -> Self {
        let mut completes = vec![false; subject.tasks.len()];
        for event in subject.log.events.iter().filter(|event| event.stage == Stage::Complete) {
            completes[event.activity()] = true;
        }
        let (verdicts, ends) = Default::default();
        Self { subject, blueprint, tracker: Tracker::new(explorer), verdicts, completes, ends }
    }

    fn is_step(&self, event: &Event) -> bool {
        let counted = if self.completes[event.activity()] { Stage::Complete } else { Stage::Start };
        event.stage == counted && !self.subject.tasks[event.activity()].is_empty()
    }

    pub(super) fn follow<'a>(
        &mut self,
        case: usize,
        moments: &[&'a [Event]],
        remarks: &mut Remarks,
    ) -> Result<Course<'a>, Failure> {
        let needs_markings = self.subject.scopes.iter().any(|scope| scope.has_tokens);
        let (mut course, mut at, mut done) = (Course::default(), self.tracker.start, Vec::new());
        course.markings.extend(needs_markings.then(|| self.tracker.markings(at)));
        for moment in moments {
            let steps: Vec<&Event> = moment.iter().filter(|event| self.is_step(event)).collect();
            done.extend(steps.iter().flat_map(|event| &self.subject.tasks[event.activity()]));
            match self.pass(at, &steps)? {
                Ok(next) => at = next,
                Err(Halt::Undecided(why)) => {
                    remarks.undecided(case, &why);
                    return Ok(course);
                }
                Err(Halt::Refused(event, before)) => {
                    let tasks = &self.subject.tasks[event.activity()];
                    done.iter().rposition(|it| *it == tasks[0]).map(|own| done.remove(own));
                    match tasks.iter().find_map(|&task| self.tracker.bound(before, &done, task)) {
                        Some(bound) => remarks.undecided(case, &bound),
                        None => course.misstep = Some((event, self.offer(before)?)),
                    }
                    return Ok(course);
                }
            }
            if needs_markings {
                course.markings.push(if steps.is_empty() {
                    Vec::new()
                } else {
                    self.markings(at)?
                });
            }
        }
        Ok(Course { end: Some(at), ..course })
    }

    /// Takes `steps`, in any order that the workflow allows.
    fn pass<'a>(
        &mut self,
        from: Point,
        steps: &[&'a Event],
    ) -> Result<Result<Point, Halt<'a>>, Failure> {
        let mut doubt = None;
        // For each set of steps that are left, where the others lead.
        let mut ways = BTreeMap::from([(Vec::from_iter(0..steps.len()), from)]);
        for _ in steps {
            let mut further: BTreeMap<Vec<usize>, Point> = BTreeMap::new();
            for (left, &at) in &ways {
                let alike = |step: usize| (steps[step].activity(), steps[step].person());
                for (index, &step) in left.iter().enumerate() {
                    if left[..index].iter().any(|&earlier| alike(earlier) == alike(step)) {
                        continue;
                    }
                    let next = self.step(at, steps[step])?;
                    if !self.tracker.is_reached(next) {
                        doubt = doubt.or_else(|| self.tracker.gap(next).cloned());
                        continue;
                    }
                    let known = further
                        .entry([&left[..index], &left[index + 1..]].concat())
                        .or_insert(next);
                    *known = self.tracker.either(*known, next);
                }
            }
            if further.len() > MAX_SUBSETS {
                return Ok(Err(Halt::Undecided(
                    "too many of its events have the same time".into(),
                )));
            }
            if let Some((left, &at)) = ways.first_key_value().filter(|_| further.is_empty()) {
                return Ok(Err(doubt.map_or(Halt::Refused(steps[left[0]], at), Halt::Undecided)));
            }
            ways = further;
        }
        Ok(Ok(ways.into_values().next().unwrap_or(from)))
    }

    fn step(&mut self, from: Point, event: &Event) -> Result<Point, Failure> {
        let performer = event.person().map(|person| &self.subject.log.people.list[person].0);
        let mut reached = None;
        for &task in &self.subject.tasks[event.activity()] {
            let next = self.tracker.step(from, task, performer)?;
            reached = Some(self.tracker.either(reached.unwrap_or(next), next));
        }
        Ok(reached.unwrap_or(from))
    }

    fn offer(&mut self, at: Point) -> Result<String, Failure> {
        let name = |&task: &TaskId| self.subject.task_name(task);
        Ok(match &*self.tracker.next(at)? {
            (tasks, None) if tasks.is_empty() => "the workflow allows no further task".into(),
            (tasks, _) => format!("the workflow offers {}", list(tasks.iter().map(name))),
        })
    }

    /// A case that no task can follow is taken to its end, since the engine takes it there.
    fn markings(&mut self, at: Point) -> Result<Vec<Vec<u64>>, Failure> {
        if !self.ends.contains_key(&at) {
            let mut end = None;
            if *self.tracker.next(at)? == (Vec::new(), None) {
                let start = self.subject.interpreter().start(Vec::new(), &[]);
                if let Outlook::Finishes(marking) = self.tracker.outlook(at, &start, None)? {
                    end = Some(marking);
                }
            }
            self.ends.insert(at, end);
        }
        Ok(self.ends[&at].clone().map_or_else(|| self.tracker.markings(at), |end| vec![end]))
    }
}
