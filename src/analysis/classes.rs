//! Classes of users who can be swapped in any run, as far as some tasks go.
//!
//! This is symmetry in the sense of Ip and Dill, "Better verification through symmetry" (1996).

use std::collections::{BTreeMap, BTreeSet};

use crate::model::{Expr, Interpreter, Policy, RoleId, Rule, TaskId, UserId, Value, numbered};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Class {
    /// A user whom something names.
    Alone(UserId),
    Shared(usize),
}

/// The class of everyone who is authorised for one of `tasks`, which share no rule with other tasks.
///
/// The roles of the `observed` tasks count, and so do all roles of a user if there is such a task.
/// `named` are the users whom something other than a rule or a delegation singles out.
pub fn user_classes(
    model: Interpreter,
    tasks: &[TaskId],
    observed: &BTreeSet<TaskId>,
    mut named: BTreeSet<UserId>,
) -> BTreeMap<UserId, Class> {
    let policy = &model.system.policy;
    let mut rights: BTreeMap<UserId, Vec<(TaskId, Option<RoleId>)>> = BTreeMap::new();
    for &task in tasks {
        let role_matters = observed.contains(&task) || model.role_matters(task);
        for actor in model.access.actors(task).iter() {
            let right = (task, role_matters.then_some(actor.role));
            let known = rights.entry(actor.user).or_default();
            if known.last() != Some(&right) {
                known.push(right);
            }
        }
    }
    let indices = BTreeSet::from_iter(tasks.iter().flat_map(|&t| model.access.constraints(t)));
    let rules: Vec<&Rule> = indices.iter().map(|&&at| &policy.constraints[at].rule).collect();
    named.extend(rules.iter().flat_map(|rule| rule.listed_users()));
    named.extend(policy.delegations.iter().flat_map(|lent| [lent.from, lent.to]));
    let is_observed = tasks.iter().any(|task| observed.contains(task));
    let mut numbers = BTreeMap::new();
    let class = |(user, rights): (UserId, _)| {
        if named.contains(&user) {
            return (user, Class::Alone(user));
        }
        let memberships: Vec<bool> = rules.iter().flat_map(|rule| rule.memberships(user)).collect();
        let roles = BTreeSet::from_iter(policy.users[user].roles.iter().filter(|_| is_observed));
        let next = numbers.len();
        (user, Class::Shared(*numbers.entry((rights, memberships, roles)).or_insert(next)))
    };
    rights.into_iter().map(class).collect()
}

/// The users whom `expressions` name, as users or as texts.
pub fn quoted_users<'a>(
    policy: &Policy,
    expressions: impl IntoIterator<Item = &'a Expr>,
) -> BTreeSet<UserId> {
    let (mut named, mut texts) = (BTreeSet::new(), BTreeSet::new());
    for expression in expressions {
        expression.visit(&mut |part| match part {
            Expr::User(user) => named.extend([*user]),
            Expr::Const(Value::Text(text)) => texts.extend([text]),
            _ => {}
        });
    }
    let quoted =
        numbered::<UserId, _>(&policy.users).filter(|(_, user)| texts.contains(&user.name));
    named.extend(quoted.map(|(id, _)| id));
    named
}
