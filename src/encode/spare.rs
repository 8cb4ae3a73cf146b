//! Asks whether separations can keep all of a few named users away from a task.
//!
//! People are counted as integers, so that a solver sees the pigeonhole argument at once.

use std::collections::BTreeMap;

use super::formula::{Formula, Header};
use super::subject::Subject;
use crate::model::{TaskId, UserId};
use crate::smt::{Script, Sort, Term};
use crate::words::{count, list};

/// A task whose rules are all separations of users, or exclusions that bar none of `users`.
pub struct Candidates<'a> {
    pub task: TaskId,
    pub users: &'a [UserId],
    /// The tasks that it is separated from and that may have run before it.
    pub rivals: Vec<TaskId>,
}

/// Up to `away` users may be absent as well.
pub fn spare(subject: Subject, tasks: &[Candidates], away: usize) -> Formula {
    let (workflow, policy) = (&subject.system.workflow, &subject.system.policy);
    let (mut script, mut unstaffed) = (Script::default(), Vec::new());
    script.section("Who is kept from each task: 1 if so, else 0");
    for Candidates { task, users, rivals } in tasks {
        let name = &workflow.tasks[*task].name;
        let named = list(users.iter().map(|&user| &policy.users[user].name));
        script.comment(format!("For {name}, these are authorised: {named}."));
        let mut causes: BTreeMap<UserId, Vec<Term>> =
            users.iter().map(|&it| (it, vec![])).collect();
        let mut limit = |what: &str,
                         people: Vec<UserId>,
                         most: Option<usize>,
                         script: &mut Script| {
            let mut counts = Vec::new();
            for user in people {
                let who = &policy.users[user].name;
                let count = script.declare(&format!("for {name}: {who} {what}"), Sort::Int);
                causes.entry(user).or_default().push(count.clone());
                counts.push(count);
            }
            if let Some(most) = most.filter(|_| !counts.is_empty()) {
                let natural = Term::all(counts.iter().map(|it| it.clone().at_least(Term::int(0))));
                let claim = natural.and(Term::sum(counts).at_most(Term::int(most)));
                script
                    .assert(&format!("for {name}: at most {} {what}", count(most, "user")), claim);
            }
        };
        limit(
            "is away",
            users.iter().copied().filter(|_| away > 0).collect(),
            Some(away),
            &mut script,
        );
        for &index in subject.access.constraints(*task) {
            let constraint = &policy.constraints[index];
            for other in constraint
                .rule
                .tasks()
                .into_iter()
                .filter(|other| other != task && constraint.rule.compares())
            {
                let rule = format!("({}: {})", constraint.loc, constraint.rule.describe(workflow));
                let what = format!("did {} {rule}", workflow.tasks[other].name);
                let earlier =
                    policy.executed.iter().filter(|it| it.0 == other).filter_map(|it| it.1);
                let earlier =
                    earlier.flat_map(|actor| actor.people()).filter(|it| users.contains(it));
                limit(&format!("{what} before the run"), earlier.collect(), None, &mut script);
                if rivals.contains(&other) {
                    let (people, most) = people_of(subject, other, users);
                    limit(&what, people, most, &mut script);
                }
            }
        }
        let kept = causes.into_values().map(|causes| Term::sum(causes).at_least(Term::int(1)));
        unstaffed.push(script.label(&format!("nobody is left for {name}"), Term::all(kept)));
    }
    script.section("The question");
    script.assert("question: a task is left with nobody", Term::any(unstaffed));
    let subject = list(tasks.iter().map(|it| &workflow.tasks[it.task].name));
    Formula {
        header: Header { kind: "spare", subject, ..Header::default() },
        script,
        ..Formula::default()
    }
}

/// Those of `users` who may take part in `task`, and how many of them can in one run.
fn people_of(subject: Subject, task: TaskId, users: &[UserId]) -> (Vec<UserId>, Option<usize>) {
    let lent = subject.system.policy.delegations.iter().filter(|lent| lent.tasks.contains(&task));
    let delegates: Vec<UserId> = lent.map(|lent| lent.to).collect();
    let actors = subject.access.actors(task);
    let may = |user: &&UserId| {
        delegates.contains(user) || actors.binary_search_by_key(*user, |actor| actor.user).is_ok()
    };
    let most = (!subject.cast.repeats[task]).then_some(if delegates.is_empty() { 1 } else { 2 });
    (users.iter().filter(may).copied().collect(), most)
}
