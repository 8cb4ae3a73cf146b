//! Workflow satisfiability instances: steps in any order, each user with a role of their own.

use crate::case::Case;
use crate::dice::Dice;
use crate::net::Net;
use crate::policy::{Constraint, Policy, Relation, Role, Rule, Vocabulary};

pub fn instance(dice: &mut Dice) -> Case {
    let (steps, users) = (dice.between(2, 5), dice.between(2, 5));
    let vocabulary = Vocabulary::of((1..=steps).map(|step| format!("s{step}")).collect());
    let names = &vocabulary.names;
    let permissions = names.iter().map(|name| vec![name.clone()]).collect();
    let mut policy = Policy { permissions, ..Policy::default() };
    let mut lines = vec![];
    for user in 0..users {
        let mut permissions: Vec<usize> = (0..steps).collect();
        if dice.chance(70) {
            permissions.retain(|_| !dice.chance(35));
            let steps: String = permissions.iter().map(|step| format!(" s{}", step + 1)).collect();
            lines.push(format!("Authorisations u{}{steps}", user + 1));
        }
        policy.users.push(vec![user]);
        policy.roles.push(Role { permissions, ..Role::default() });
    }
    for _ in 0..dice.between(1, 7) {
        let pair = |relation| Rule::Pair { relation, on_roles: false, domain: None };
        let (head, rule, most, tail) = match dice.weighted(&[(9, 0), (2, 1), (5, 2), (2, 3)]) {
            0 => ("Separation-of-duty".into(), pair(Relation::Separate), 2, String::new()),
            1 => ("Binding-of-duty".into(), pair(Relation::Bind), 2, String::new()),
            2 => {
                let limit = dice.between(1, 3);
                (format!("At-most-k {limit}"), Rule::AtMost(limit), 5, String::new())
            }
            _ => {
                let teams = dice.repeat(1, 3, |dice| dice.some_below(users, 1, 3));
                let team = |team: &Vec<usize>| {
                    let members: Vec<_> = team.iter().map(|u| format!("u{}", u + 1)).collect();
                    format!(" ({})", members.join(" "))
                };
                let tail = teams.iter().map(team).collect();
                ("One-team".into(), Rule::OneTeam(teams), 4, tail)
            }
        };
        let tasks = dice.some(names, 2, most);
        let listed: String = tasks.iter().map(|name| format!(" {}", name.text)).collect();
        lines.push(format!("{head}{listed}{tail}"));
        policy.constraints.push(Constraint { rule, tasks, when: None });
    }
    let header = format!("#Steps: {steps}\n#Users: {users}\n#Constraints: {}", lines.len());
    let mut workflow = Net::unordered(steps).workflow();
    workflow.files = vec![("instance.txt".into(), format!("{header}\n{}\n", lines.join("\n")))];
    workflow.vocabulary = vocabulary;
    let absent = dice.chance(30).then(|| dice.between(1, 2));
    Case { self_contained: true, absent, ..Case::new(workflow, policy) }
}
