//! The rules that leave users or constraints out.

use std::collections::{BTreeMap, BTreeSet};

use super::claim::Claim;
use super::{Checked, Obligations, known, require};
use crate::encode::{self, Candidates, Subject};
use crate::model::{Actor, Expr, Focus, Link, Part, Rule, TaskId, UserId, Value, numbered};
use crate::proof::Spare;

/// One obligation is about this many tasks at most, which keeps it easy to read.
const TASKS_IN_A_FILE: usize = 20;

/// No history keeps all the named users from their task.
pub fn spare(claim: &mut Claim, tasks: &[Spare], out: &mut Obligations) -> Checked {
    // Any other target has no use for it, and counts one performer a task.
    if claim.focus().blocking {
        someone_is_left(claim, tasks, 0, |_, _| true, out)?;
        tasks.iter().for_each(|spare| claim.never_blocked[spare.task] = true);
    }
    Ok(())
}

/// One named user is left for each task, with `away` users absent and its neighbours done where
/// `precedes` says that they may be.
pub fn someone_is_left(
    claim: &Claim,
    tasks: &[Spare],
    away: usize,
    precedes: impl Fn(TaskId, TaskId) -> bool,
    out: &mut Obligations,
) -> Checked {
    let model = claim.model;
    known(tasks.iter().map(|it| &it.task), claim.runs_once.len())?;
    let mut questions = Vec::new();
    for Spare { task, users } in tasks {
        let actors = model.access.actors(*task);
        let is_authorised = |&user: &UserId| {
            let own = actors[actors.partition_point(|it| it.user < user)..].iter();
            own.take_while(|it| it.user == user)
                .any(|&it| it.delegate.is_none() && !model.rules(*task).any(|rule| rule.bars(it)))
        };
        require(
            !users.is_empty() && users.iter().all(is_authorised),
            "a spare user is not authorised",
        )?;
        require(
            model.rules(*task).all(Rule::only_keeps_out),
            "a task with spare users has another rule",
        )?;
        if away > 0 || model.rules(*task).next().is_some() {
            let rivals = model.neighbours(*task).filter(|&other| precedes(other, *task)).collect();
            questions.push(Candidates { task: *task, users, rivals });
        }
    }
    let files = questions.chunks(TASKS_IN_A_FILE);
    out.extend(files.map(|tasks| ("spare-users", encode::spare(claim.subject(), tasks, away))));
    Ok(())
}

/// Fewer rules allow more runs. But they must not be what a state of the target is stuck on.
pub fn drop_rules(claim: &mut Claim, tasks: &[TaskId]) -> Checked {
    known(tasks, claim.runs_once.len())?;
    let (focus, observed) = (claim.focus(), claim.observed());
    for &task in tasks {
        require(!observed.contains(&task), "the performer of a dropped task matters")?;
        let mut touched = claim.model.neighbours(task).chain([task]);
        let blocks = focus.blocking && !touched.all(|task| claim.never_blocked[task]);
        require(!blocks, "a dropped rule may block a task")?;
        claim.cast.parts[task] = Part::Free;
    }
    Ok(())
}

pub fn unstaffable(
    claim: &mut Claim,
    tasks: &BTreeSet<TaskId>,
    links: Option<&[Link]>,
    out: &mut Obligations,
) -> Checked {
    known(tasks, claim.runs_once.len())?;
    let is_new = |task: &TaskId| claim.model.system.policy.executed.iter().all(|it| it.0 != *task);
    let is_shown = tasks.iter().all(|task| claim.cast.actors(*task).is_some() && is_new(task));
    require(is_shown, "a task without performers is not in the cast")?;
    out.push(match links {
        Some(links) => ("pattern", encode::any_pattern(claim.subject(), tasks, links)),
        None => ("performers", encode::staffing(claim.subject(), tasks)),
    });
    claim.unstaffable.push(tasks.clone());
    Ok(())
}

/// A state of the target needs only so many people in `tasks`. If every user who is dropped is like
/// that many who are kept, swapping users turns any such state into one among the kept.
pub fn interchange(
    claim: &mut Claim,
    tasks: &[TaskId],
    per_class: usize,
    kept: &[UserId],
) -> Checked {
    known(tasks, claim.runs_once.len())?;
    let (model, policy) = (claim.model, &claim.model.system.policy);
    let (group, kept) = (BTreeSet::from_iter(tasks.iter().copied()), BTreeSet::from_iter(kept));
    let is_shown = |task: &TaskId| claim.cast.actors(*task).is_some();
    let observed = claim.observed();
    let is_observed = !observed.is_disjoint(&group);
    let neighbours = group.iter().flat_map(|&task| model.neighbours(task));
    let mut tied = neighbours.chain(observed.iter().copied().filter(|_| is_observed));
    let is_closed = tied.all(|task| group.contains(&task) || !is_shown(&task));
    require(group.iter().all(is_shown) && is_closed, "interchangeable users have other tasks")?;
    let role_matters = |task: TaskId| observed.contains(&task) || model.role_matters(task);
    require(per_class >= people_needed(claim, &group, &role_matters)?, "too few users are kept")?;

    let mut rights: BTreeMap<UserId, BTreeSet<_>> = BTreeMap::new();
    for &task in &group {
        let role_matters = role_matters(task);
        for actor in claim.cast.actors(task).into_iter().flat_map(|all| all.iter()) {
            rights
                .entry(actor.user)
                .or_default()
                .insert((task, role_matters.then_some(actor.role)));
        }
    }
    let indices = BTreeSet::from_iter(group.iter().flat_map(|&it| model.access.constraints(it)));
    let rules: Vec<&Rule> = indices.into_iter().map(|&at| &policy.constraints[at].rule).collect();
    let named = named_users(claim.subject(), &claim.focus(), &rules, is_observed);
    let mut classes: BTreeMap<_, (usize, bool)> = BTreeMap::new();
    for (user, rights) in rights {
        if named.contains(&user) {
            require(kept.contains(&user), "a user who is named is dropped")?;
            continue;
        }
        let sets: Vec<bool> = rules.iter().flat_map(|rule| rule.memberships(user)).collect();
        let roles = BTreeSet::from_iter(policy.users[user].roles.iter().filter(|_| is_observed));
        let (members, has_lost) = classes.entry((rights, sets, roles)).or_default();
        *members += usize::from(kept.contains(&user));
        *has_lost |= !kept.contains(&user);
    }
    let has_enough = classes.values().all(|&(members, has_lost)| !has_lost || members >= per_class);
    require(has_enough, "a dropped user is like too few who are kept")?;

    for &task in &group {
        let all = claim.cast.actors(task).into_iter().flat_map(|all| all.iter());
        let (role_matters, mut seen) = (role_matters(task), BTreeSet::new());
        let is_needed = |actor: &&Actor| {
            kept.contains(&actor.user)
                && (role_matters || seen.insert((actor.user, actor.delegate)))
        };
        claim.cast.parts[task] = Part::Among(all.filter(is_needed).copied().collect());
    }
    Ok(())
}

/// How many people a state of the target needs in `group`: one for each task, and one to do the next.
/// A task that repeats keeps two, and one in each role, which refuse whomever all its performers do.
fn people_needed(
    claim: &Claim,
    group: &BTreeSet<TaskId>,
    role_matters: &dyn Fn(TaskId) -> bool,
) -> Checked<usize> {
    let (model, focus) = (claim.model, claim.focus());
    let repeats = group.iter().any(|&task| claim.cast.repeats[task]);
    let uses_up = |&task: &TaskId| claim.cast.repeats[task] && model.is_tracked(task);
    require(!group.iter().any(uses_up), "a rule may need any number of users")?;
    if repeats && !claim.observed().is_disjoint(group) {
        let is_stored = claim.net.transitions.iter().any(|step| step.stores_performer());
        let needs_few = focus.formulas.iter().all(|formula| is_existential(formula, true));
        require(needs_few && !is_stored, "the target may need any number of users")?;
    }
    let mut needed = 1_usize;
    for &task in group {
        let roles = model.access.actors(task).iter().map(|actor| actor.role);
        needed += match claim.cast.repeats[task] {
            true if role_matters(task) => 2 + BTreeSet::from_iter(roles).len(),
            true => 2,
            false => 1,
        };
    }
    for &at in BTreeSet::from_iter(group.iter().flat_map(|&it| model.access.constraints(it))) {
        if let Rule::AtMost { limit, .. } = *model.system.policy.constraints[at].rule.demand() {
            needed = needed.saturating_add(if repeats && focus.blocking { limit } else { 0 });
        }
    }
    for formula in &focus.formulas {
        formula
            .visit(&mut |it| needed = needed.saturating_add(matches!(it, Expr::Did { .. }).into()));
    }
    Ok(needed)
}

pub fn named_users(
    subject: Subject,
    focus: &Focus,
    rules: &[&Rule],
    is_observed: bool,
) -> BTreeSet<UserId> {
    let (workflow, policy) = (&subject.system.workflow, &subject.system.policy);
    let mut named = BTreeSet::from_iter(rules.iter().flat_map(|rule| rule.listed_users()));
    named.extend(policy.delegations.iter().flat_map(|lent| [lent.from, lent.to]));
    named.extend(policy.executed.iter().filter_map(|it| it.1).flat_map(Actor::people));
    if is_observed {
        let mut texts = BTreeSet::from_iter(workflow.variables.iter().flat_map(|it| &it.initial));
        let in_net = subject.net.transitions.iter().flat_map(|step| step.expressions());
        for expr in in_net.chain(&focus.formulas) {
            expr.visit(&mut |part| match part {
                Expr::User(user) => named.extend([*user]),
                Expr::Const(value) => texts.extend([value]),
                _ => {}
            });
        }
        let users = numbered::<UserId, _>(&policy.users);
        named.extend(
            users.filter(|(_, it)| texts.contains(&Value::Text(it.name.clone()))).map(|it| it.0),
        );
    }
    named
}

/// Whether every quantifier of `formula` asks for one witness, if the formula is to have this `truth`.
fn is_existential(formula: &Expr, truth: bool) -> bool {
    match formula {
        Expr::Quantified { universal, body, .. } => {
            *universal != truth && is_existential(body, truth)
        }
        Expr::Not(inner) => is_existential(inner, !truth),
        Expr::Implies(left, right) => is_existential(left, !truth) && is_existential(right, truth),
        Expr::And(parts) | Expr::Or(parts) => parts.iter().all(|part| is_existential(part, truth)),
        other => {
            let mut has_none = true;
            other.visit(&mut |part| has_none &= !matches!(part, Expr::Quantified { .. }));
            has_none
        }
    }
}
