//! One rule that one case breaks.

use super::subject::{Deed, Subject};
use crate::model::{GoalKind, Note, TaskId, UserId};
use crate::read::log::Event;

/// What a case is found to have broken. Constraints and goals go by their index in the policy.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Charge {
    Constraint(usize),
    Goal(usize),
    Unauthorised(TaskId),
    OutOfOrder,
    Stuck,
}

pub struct Finding<'a> {
    pub case: usize,
    pub charge: Charge,
    pub tasks: Vec<TaskId>,
    /// Each with the user in whose name it was done, if a delegation is all that allows it.
    pub events: Vec<(&'a Event, Option<UserId>)>,
    /// What the workflow offered instead, or the rules that keep the case from finishing.
    pub reasons: Vec<Note>,
}

impl Charge {
    pub fn kind(self, subject: &Subject) -> &'static str {
        match self {
            Self::Constraint(index) => subject.system.policy.constraints[index].rule.key(),
            Self::Goal(_) => "goal",
            Self::Unauthorised(_) => "unauthorised",
            Self::OutOfOrder => "out-of-order",
            Self::Stuck => "stuck",
        }
    }

    /// The rule, and where the policy states it.
    pub fn rule(self, subject: &Subject) -> Note {
        let policy = &subject.system.policy;
        match self {
            Self::Constraint(index) => {
                let constraint = &policy.constraints[index];
                Note::at(&constraint.loc, constraint.rule.describe(&subject.system.workflow))
            }
            Self::Goal(index) => {
                let goal = &policy.goals[index];
                let kind = if goal.kind == GoalKind::Never { "never" } else { "always" };
                Note::at(&goal.loc, format!("goal {}: {kind} {}", goal.name, goal.text))
            }
            Self::Unauthorised(task) => Note {
                text: format!("{} needs an authorised performer", subject.task_name(task)),
                loc: subject
                    .access
                    .permissions(task)
                    .first()
                    .map(|&it| policy.permissions[it].loc.clone()),
            },
            Self::OutOfOrder => Note::new("tasks must follow the workflow"),
            Self::Stuck => Note::new("an open case must be able to finish"),
        }
    }
}

impl<'a> Finding<'a> {
    pub(super) fn of(case: usize, charge: Charge, tasks: Vec<TaskId>, deeds: &[&Deed<'a>]) -> Self {
        // Whoever can have acted in their own name comes first among the actors.
        let delegator =
            |deed: &Deed| deed.actors.first().filter(|it| it.delegate.is_some()).map(|it| it.user);
        let events = deeds.iter().map(|deed| (deed.event, delegator(deed))).collect();
        Self { case, charge, tasks, events, reasons: Vec::new() }
    }

    pub(super) fn misstep(subject: &Subject, event: &'a Event, why: String) -> Self {
        let (tasks, events) = (subject.tasks[event.activity()].clone(), vec![(event, None)]);
        Self {
            case: event.case(),
            charge: Charge::OutOfOrder,
            tasks,
            events,
            reasons: vec![Note::new(why)],
        }
    }

    /// Everyone who takes part in its events, sorted.
    pub fn users<'s>(&self, subject: &'s Subject) -> Vec<&'s str> {
        let people = self.events.iter().flat_map(|&(event, delegator)| {
            event.person().map(|person| subject.users[person]).into_iter().chain(delegator)
        });
        let mut names: Vec<&str> = people.map(|user| subject.user_name(user)).collect();
        names.sort_unstable();
        names.dedup();
        names
    }
}
