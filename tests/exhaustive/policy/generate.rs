//! Random policies for a workflow's tasks.

use super::{Constraint, Delegation, Name, Policy, Relation, Role, Rule, Vocabulary, random_goal};
use crate::dice::Dice;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// Few rules, so that the workflow decides the verdicts.
    Light,
    /// Everything that a policy can say, among a few users.
    Rich,
    /// Many users with the same roles, and mostly separations.
    Crowd,
    /// More users of one kind than a few tasks can use, and every kind of rule.
    Throng,
    /// Mostly limits on the number of users.
    Limits,
    /// Mostly `distinct` and `exclude`, and rules with `when` if the workflow has numbers.
    Deployed,
    /// The same among more users of one kind.
    DeployedThrong,
}

pub fn policy(dice: &mut Dice, vocabulary: &Vocabulary, style: Style) -> Policy {
    let mut policy = match style {
        Style::Light => organisation(dice, 2, 2),
        Style::Rich => organisation(dice, 4, 4),
        Style::Limits => organisation(dice, 5, 3),
        Style::Crowd => crowd(dice, 2, 7),
        Style::Throng => crowd(dice, 6, 9),
        Style::Deployed => organisation(dice, 4, 3),
        Style::DeployedThrong => crowd(dice, 5, 7),
    };
    let is_deployed = matches!(style, Style::Deployed | Style::DeployedThrong);
    let most_guarded = if style == Style::Light { 4 } else { 5 };
    let least_guarded = if style == Style::Light { 0 } else { 4 };
    for name in dice.some(&vocabulary.names, least_guarded, most_guarded) {
        grant(dice, &mut policy, name, style);
    }
    let guarded = guarded(vocabulary, &policy);
    if guarded.len() >= 2 {
        let (least, most) = match style {
            Style::Light => (0, 2),
            Style::Rich | Style::Throng => (1, 4),
            Style::Deployed | Style::DeployedThrong => (0, 2),
            Style::Crowd | Style::Limits => (2, 8),
        };
        policy.constraints = dice.repeat(least, most, |d| constraint(d, &policy, &guarded, style));
        policy.constraints.retain(|constraint| are_disjoint(&constraint.tasks));
    }
    if is_deployed && !guarded.is_empty() {
        let more = dice.repeat(1, 2, |dice| deployed_rule(dice, &policy, &guarded));
        policy.constraints.extend(more.into_iter().filter(|it| are_disjoint(&it.tasks)));
        add_conditions(dice, vocabulary, &mut policy);
    }
    if style != Style::Light && policy.users.len() > 1 && !guarded.is_empty() && dice.chance(30) {
        policy.delegations = dice.repeat(1, 2, |dice| {
            let pair = dice.some_below(policy.users.len(), 2, 2);
            Delegation { from: pair[0], to: pair[1], tasks: dice.some(&guarded, 1, 3) }
        });
    }
    if !vocabulary.tasks.is_empty() && dice.chance(if style == Style::Light { 5 } else { 20 }) {
        for task in dice.some_below(vocabulary.tasks.len(), 1, 2) {
            execute_beforehand(dice, &mut policy, task);
        }
        // Goals take an initialiser that is done to mean that the numbers are set.
        let sets_numbers = |task| vocabulary.initialisers.iter().any(|n| n.copies.contains(&task));
        policy.executed.retain(|execution| !sets_numbers(execution.task));
    }
    policy
}

pub fn add_goals(dice: &mut Dice, vocabulary: &Vocabulary, policy: &mut Policy, most: usize) {
    policy.goals = dice
        .repeat(most / 2, most, |dice| random_goal::Generator { dice, vocabulary, policy }.goal());
}

pub fn guarded(vocabulary: &Vocabulary, policy: &Policy) -> Vec<Name> {
    let is_guarded = |name: &&Name| name.copies.iter().all(|&task| policy.is_guarded(task));
    vocabulary.names.iter().filter(is_guarded).cloned().collect()
}

fn are_disjoint(names: &[Name]) -> bool {
    let copies: Vec<usize> = names.iter().flat_map(|name| name.copies.clone()).collect();
    (0..copies.len()).all(|index| !copies[..index].contains(&copies[index]))
}

fn hierarchy(dice: &mut Dice, roles: usize) -> Vec<Role> {
    let role = |role| {
        let below = |&lower: &usize| dice.chance(if lower + 1 == role { 55 } else { 20 });
        Role { inherits: (0..role).filter(below).collect(), ..Role::default() }
    };
    (0..roles).map(role).collect()
}

fn organisation(dice: &mut Dice, most_users: usize, most_roles: usize) -> Policy {
    let count = dice.between(1, most_roles);
    let users = dice.repeat(most_users / 2, most_users, |dice| {
        let held = dice.weighted(&[(12, 1), (7, 2), (1, 0)]);
        dice.some_below(count, held, held)
    });
    Policy { users, roles: hierarchy(dice, count), ..Policy::default() }
}

fn crowd(dice: &mut Dice, least: usize, most: usize) -> Policy {
    let count = dice.between(1, 3);
    let kinds = dice.repeat(1, 3, |dice| dice.some_below(count, 1, 1 + count / 3));
    let users = dice.repeat(least, most, |dice| {
        if dice.chance(60) { dice.pick(&kinds) } else { kinds[0].clone() }
    });
    Policy { users, roles: hierarchy(dice, count), ..Policy::default() }
}

fn grant(dice: &mut Dice, policy: &mut Policy, name: Name, style: Style) {
    let forbidden = if style == Style::Light { 15 } else { 4 };
    let holders = match dice.weighted(&[(45, "lowest"), (50, "some"), (forbidden, "none")]) {
        "lowest" => vec![0],
        "some" => dice.some_below(policy.roles.len(), 1, 2),
        _ => vec![],
    };
    if !holders.is_empty() && !dice.chance(50) {
        holders.iter().for_each(|&role| policy.roles[role].tasks.push(name.clone()));
        return;
    }
    if !policy.permissions.is_empty() && dice.chance(20) {
        let shared = dice.below(policy.permissions.len());
        policy.permissions[shared].push(name.clone());
        if !dice.chance(40) {
            return;
        }
    }
    holders.iter().for_each(|&role| policy.roles[role].permissions.push(policy.permissions.len()));
    policy.permissions.push(vec![name]);
}

fn constraint(dice: &mut Dice, policy: &Policy, guarded: &[Name], style: Style) -> Constraint {
    let (plain, limits) = match style {
        Style::Light => (8, 2),
        Style::Rich => (1, 2),
        Style::Deployed | Style::DeployedThrong => (8, 3),
        Style::Crowd => (45, 2),
        Style::Throng => (10, 4),
        Style::Limits => (16, 24),
    };
    let users = policy.users.len();
    let kinds = [(plain, "separate"), (9, "pair"), (1, "senior"), (limits, "limit"), (2, "team")];
    let (rule, least, most) = match dice.weighted(&kinds) {
        "separate" => {
            (Rule::Pair { relation: Relation::Separate, on_roles: false, domain: None }, 2, 2)
        }
        "pair" => (pair(dice, policy), 2, 2),
        "senior" => {
            (Rule::Senior(dice.chance(30).then(|| dice.some_below(policy.roles.len(), 1, 3))), 2, 2)
        }
        "limit" => {
            let limit = dice.weighted(&[(2, 1), (4, 2), (2, 3)]);
            (Rule::AtMost(limit), if dice.chance(20) { 1 } else { limit + 1 }, 5)
        }
        _ => (Rule::OneTeam(dice.repeat(1, 3, |dice| dice.some_below(users, 1, 3))), 1, 4),
    };
    Constraint { rule, tasks: dice.some(guarded, least, most), when: None }
}

fn deployed_rule(dice: &mut Dice, policy: &Policy, guarded: &[Name]) -> Constraint {
    let on_roles = dice.chance(40);
    let members =
        dice.some_below(if on_roles { policy.roles.len() } else { policy.users.len() }, 1, 2);
    let rule = dice.pick(&[Rule::Distinct, Rule::Exclude { on_roles, members }]);
    Constraint { rule, tasks: dice.some(guarded, 1, 3), when: None }
}

/// No condition is read before the numbers are set.
fn add_conditions(dice: &mut Dice, vocabulary: &Vocabulary, policy: &mut Policy) {
    let has_variables = vocabulary.numbers.iter().any(|number| number.starts_with('$'));
    for index in dice.some_below(policy.constraints.len(), 1, 2) {
        let mut tasks = policy.constraints[index].tasks.iter();
        if has_variables && !tasks.any(|task| vocabulary.initialisers.contains(task)) {
            let when = random_goal::Generator { dice, vocabulary, policy }.condition();
            policy.constraints[index].when = Some(when);
        }
    }
}

fn pair(dice: &mut Dice, policy: &Policy) -> Rule {
    let on_roles = dice.chance(30);
    let count = if on_roles { policy.roles.len() } else { policy.users.len() };
    let relation = match dice.weighted(&[(3, "bind"), (2, "separate"), (2, "relate")]) {
        "bind" => Relation::Bind,
        "separate" => Relation::Separate,
        _ => {
            let pairs = dice.some_below(count * count, 1, (count * count).min(8));
            Relation::Listed(pairs.iter().map(|pair| (pair / count, pair % count)).collect())
        }
    };
    Rule::Pair { relation, on_roles, domain: dice.chance(30).then(|| dice.some_below(count, 1, 3)) }
}

fn execute_beforehand(dice: &mut Dice, policy: &mut Policy, task: usize) {
    let mut executions = policy.executions(task);
    executions.retain(|&it| policy.admits(&policy.in_force(None), &policy.first_history(), it));
    if !executions.is_empty() {
        policy.executed.push(dice.pick(&executions));
    }
}
