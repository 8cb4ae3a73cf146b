//! Asks for users whose absence defeats every known way to finish.

use std::collections::{BTreeMap, BTreeSet};

use super::formula::{Formula, Header, Reading};
use crate::model::{System, TaskId, UserId};
use crate::smt::{Script, Sort, Term};

/// A way through the workflow: for each group of its tasks that shares no rule with another, the
/// sets of users that are known to be able to do the group.
pub type Route = BTreeMap<Vec<TaskId>, BTreeSet<BTreeSet<UserId>>>;

/// In its reading, `switches` has a count for each user: 1 if that user is away.
pub fn absence<'a>(
    system: &System,
    most: usize,
    routes: impl Iterator<Item = &'a Route> + Clone,
) -> Formula {
    let mut script = Script::default();
    script.section("Who is away: 1 if so, else 0. Users whom no known way needs do not matter");
    let mut away = vec![Term::int(0); system.policy.users.len()];
    let needed: BTreeSet<UserId> =
        routes.clone().flat_map(Route::values).flatten().flatten().copied().collect();
    for &user in &needed {
        away[user] = script.declare(&format!("away {}", system.policy.users[user].name), Sort::Int);
    }
    let is_bit = |&user: &UserId| {
        away[user].clone().at_least(Term::int(0)).and(away[user].clone().at_most(Term::int(1)))
    };
    script.assert("absence: each user is away or not", Term::all(needed.iter().map(is_bit)));
    let count = |users: &BTreeSet<UserId>| Term::sum(users.iter().map(|&user| away[user].clone()));
    script.assert("absence: so many at most", count(&needed).at_most(Term::int(most)));

    script.section("The question");
    script.comment(
        "A way is defeated if, for one group of its tasks, every known crew lacks someone. Tasks \
         that have users to spare whoever is away are left out, so a way with no others is never \
         defeated.",
    );
    for (route, number) in routes.zip(1..) {
        let mut defeats = Vec::new();
        for (tasks, crews) in route {
            let names: Vec<&str> = tasks.iter().map(|&t| &*system.workflow.tasks[t].name).collect();
            let all = Term::all(crews.iter().map(|crew| count(crew).at_least(Term::int(1))));
            defeats.push(
                script.define(&format!("way {number} has no crew for {}", names.join(", ")), all),
            );
        }
        script.assert(&format!("question: way {number} is defeated"), Term::any(defeats));
    }
    let header = Header { kind: "absence", subject: most.to_string(), ..Header::default() };
    Formula { header, script, reading: Reading { switches: away, ..Reading::default() } }
}
