//! That a swap leaves the net, the data, the policy and the target as they are, and that it turns each
//! run with a needless step into one without.

use std::collections::{BTreeMap, BTreeSet};

use super::claim::Claim;
use super::users::named_users;
use super::{Checked, funnels, known, require};
use crate::encode::Subject;
use crate::model::{
    Effect, Expr, Focus, Mirror, Mirrors, PlaceId, Preference, Relation, Rule, Swap, Target,
    TaskId, Transition, UserId, Uses, VarId,
};

pub(super) fn check(claim: &Claim, uses: &Uses, mirrors: &Mirrors) -> Checked {
    if !mirrors.users.is_empty() {
        let classes = alike_users(claim.subject(), &claim.target);
        let is_within = |some: &Vec<UserId>| {
            classes.iter().any(|class| some.iter().all(|it| class.binary_search(it).is_ok()))
        };
        let are_alike = mirrors.users.iter().all(|it| it.is_sorted() && is_within(it));
        require(are_alike, "a mirror swaps users who differ")?;
    }
    let staying = claim.unstaffable.iter().flatten().copied().collect();
    mirrors.swaps.iter().try_for_each(|it| holds(claim.subject(), &claim.target, &staying, it))?;

    funnels::check(&claim.net, uses, &mirrors.contested, &uses.consumers)?;
    let contested = BTreeSet::from_iter(mirrors.contested.entries.iter().map(|it| it.0));
    let mut needless = BTreeSet::new();
    for Preference { swap, place, steps } in &mirrors.preferences {
        known([swap], mirrors.swaps.len())?;
        require(contested.contains(place), "several steps may take from a contested place")?;
        let swap = &mirrors.swaps[*swap].transitions;
        require(swap.keeps(&needless), "a mirror brings back a step that was left out")?;
        let competes = |id| uses.consumers[*place].binary_search(&id).is_ok();
        let is_replaced =
            |&id: &_| competes(id) && competes(swap.of(id)) && !steps.contains(&swap.of(id));
        require(steps.iter().all(is_replaced), "no image takes the place of a needless step")?;
        needless.extend(steps);
    }
    Ok(())
}

/// The sorted classes of users in the cast whom no role, right, rule, datum or goal tells apart.
pub fn alike_users(subject: Subject, target: &Target) -> Vec<Vec<UserId>> {
    let policy = &subject.system.policy;
    let mut rights: BTreeMap<UserId, BTreeSet<_>> = BTreeMap::new();
    for (task, actors) in subject.cast.shown() {
        for actor in actors.iter() {
            rights.entry(actor.user).or_default().insert((task, actor.role));
        }
    }
    let mut rules: Vec<&Rule> = policy.constraints.iter().map(|it| &it.rule).collect();
    let named = named_users(subject, &Focus::of([target]), &rules, true);
    // The others put nobody in a set.
    rules.retain(|rule| !rule.memberships(UserId(0)).is_empty());
    let mut classes: BTreeMap<_, Vec<UserId>> = BTreeMap::new();
    for (user, rights) in rights.into_iter().filter(|it| !named.contains(&it.0)) {
        let sets: Vec<bool> = rules.iter().flat_map(|rule| rule.memberships(user)).collect();
        let roles = BTreeSet::from_iter(&policy.users[user].roles);
        classes.entry((rights, sets, roles)).or_default().push(user);
    }
    classes.into_values().collect()
}

/// Whether `mirror` turns each run to `target` into one, and moves none of the `staying` tasks.
pub fn holds(
    subject: Subject,
    target: &Target,
    staying: &BTreeSet<TaskId>,
    mirror: &Mirror,
) -> Checked {
    let Subject { net, cast, .. } = subject;
    let (variables, policy) = (&subject.system.workflow.variables, &subject.system.policy);
    pairs(&mirror.places, net.places.len(), |a, b| {
        let [a, b] = [&net.places[a], &net.places[b]];
        (a.kind, a.initial) == (b.kind, b.initial)
    })?;
    pairs(&mirror.variables, variables.len(), |a, b| {
        let [a, b] = [&variables[a], &variables[b]];
        (a.sort, &a.initial) == (b.sort, &b.initial)
    })?;
    pairs(&mirror.tasks, cast.parts.len(), |a, b| {
        let is_new = policy.executed.iter().all(|it| it.0 != a) && !staying.contains(&a);
        is_new && (&cast.parts[a], cast.repeats[a]) == (&cast.parts[b], cast.repeats[b])
    })?;
    pairs(&mirror.transitions, net.transitions.len(), |_, _| true)?;
    let image = |id| &net.transitions[mirror.transitions.of(id)];
    let keeps_steps = net.steps().all(|(id, step)| is_step(mirror, step, image(id)));
    require(keeps_steps, "a mirror changes the net")?;

    let rules_on =
        |task| subject.access.constraints(task).iter().map(|&at| &policy.constraints[at].rule);
    let keeps_rules = policy.constraints.iter().all(|one| match one.rule.tasks().first() {
        Some(&task) => {
            rules_on(mirror.tasks.of(task)).any(|other| is_rule(mirror, &one.rule, other))
        }
        None => true,
    });
    require(keeps_rules, "a mirror changes the rules")?;
    let keeps_target = match target {
        Target::Final
        | Target::Stuck
        | Target::Blocked
        | Target::Halted
        | Target::Garbage
        | Target::Aborted => true,
        Target::Cornered(back) => is_set(&mirror.transitions, back, back),
        Target::Fires(tasks) => is_set(&mirror.tasks, tasks, tasks),
        Target::Goal { formula, .. } => is_expr(mirror, formula, formula),
    };
    require(keeps_target, "a mirror changes the target")
}

/// Each id that moves changes places with one that is `alike`.
fn pairs<Id: Copy + Ord + Into<usize>>(
    swap: &Swap<Id>,
    count: usize,
    alike: impl Fn(Id, Id) -> bool,
) -> Checked {
    known(swap.0.keys().chain(swap.0.values()), count)?;
    require(swap.0.iter().all(|(&a, &b)| swap.of(b) == a), "a mirror is no swap")?;
    require(swap.0.iter().all(|(&a, &b)| alike(a, b)), "a mirror swaps things that differ")
}

/// Whether `others` are the images of `ones`, in any order. `is_image` relates equal things alike.
fn is_list<T>(ones: &[T], others: &[T], is_image: impl Fn(&T, &T) -> bool) -> bool {
    let mut left: Vec<&T> = others.iter().collect();
    let mut take = |one| left.iter().position(|it| is_image(one, it)).map(|at| left.remove(at));
    ones.len() == others.len() && ones.iter().all(|one| take(one).is_some())
}

fn is_set<Id: Copy + Ord>(swap: &Swap<Id>, ones: &[Id], others: &[Id]) -> bool {
    BTreeSet::from_iter(ones.iter().map(|&id| swap.of(id))) == others.iter().copied().collect()
}

fn is_step(mirror: &Mirror, one: &Transition, other: &Transition) -> bool {
    let Transition {
        task,
        inputs,
        outputs,
        guard,
        unmet,
        effects,
        name: _,
        free_choice: _,
        loc: _,
    } = one;
    let is_arc = |a: &(PlaceId, u64), b: &(PlaceId, u64)| (mirror.places.of(a.0), a.1) == *b;
    let is_effect = |a: &(VarId, Effect), b: &(VarId, Effect)| {
        mirror.variables.of(a.0) == b.0
            && match (&a.1, &b.1) {
                (Effect::Set(a), Effect::Set(b)) => is_expr(mirror, a, b),
                (Effect::Any, Effect::Any) | (Effect::Performer, Effect::Performer) => true,
                _ => false,
            }
    };
    task.map(|task| mirror.tasks.of(task)) == other.task
        && *unmet == other.unmet
        && is_list(inputs, &other.inputs, is_arc)
        && is_list(outputs, &other.outputs, is_arc)
        && is_list(guard.as_slice(), other.guard.as_slice(), |a, b| is_expr(mirror, a, b))
        && is_list(effects, &other.effects, is_effect)
}

fn is_rule(mirror: &Mirror, one: &Rule, other: &Rule) -> bool {
    match (one, other) {
        (
            Rule::Pair { first, second, level, relation, domain },
            Rule::Pair { first: a, second: b, level: on, relation: by, domain: among },
        ) => {
            let image = (mirror.tasks.of(*first), mirror.tasks.of(*second));
            let is_mutual = matches!(relation, Relation::Different | Relation::Same);
            (image == (*a, *b) || is_mutual && image == (*b, *a))
                && (level, relation, domain) == (on, by, among)
        }
        (Rule::AtMost { limit, tasks }, Rule::AtMost { limit: most, tasks: others }) => {
            limit == most && is_set(&mirror.tasks, tasks, others)
        }
        (Rule::OneTeam { teams, tasks }, Rule::OneTeam { teams: theirs, tasks: others }) => {
            teams == theirs && is_set(&mirror.tasks, tasks, others)
        }
        (Rule::Distinct { tasks }, Rule::Distinct { tasks: others }) => {
            is_set(&mirror.tasks, tasks, others)
        }
        (
            Rule::Exclude { tasks, level, members },
            Rule::Exclude { tasks: others, level: on, members: theirs },
        ) => (level, members) == (on, theirs) && is_set(&mirror.tasks, tasks, others),
        // A step and its image leave the same conditions unmet, so the two rules apply alike.
        (
            Rule::When { condition, rule, text: _ },
            Rule::When { condition: theirs, rule: other, text: _ },
        ) => condition == theirs && is_rule(mirror, rule, other),
        _ => false,
    }
}

fn is_expr(mirror: &Mirror, one: &Expr, other: &Expr) -> bool {
    let is = |a: &Expr, b: &Expr| is_expr(mirror, a, b);
    match (one, other) {
        (Expr::Var(a), Expr::Var(b)) => mirror.variables.of(*a) == *b,
        (Expr::Tokens(a), Expr::Tokens(b)) => mirror.places.of(*a) == *b,
        (Expr::Done(a), Expr::Done(b)) => mirror.tasks.of(*a) == *b,
        (Expr::Did { user, task, role }, Expr::Did { user: who, task: what, role: how }) => {
            mirror.tasks.of(*task) == *what
                && is(user, who)
                && is_list(role.as_slice(), how.as_slice(), |a, b| is(a, b))
        }
        (Expr::Not(a), Expr::Not(b)) => is(a, b),
        (Expr::And(a), Expr::And(b))
        | (Expr::Or(a), Expr::Or(b))
        | (Expr::Sum(a), Expr::Sum(b)) => is_list(a, b, is),
        (Expr::Compare(by, a, b), Expr::Compare(how, c, d)) => by == how && is(a, c) && is(b, d),
        (Expr::Scale(by, a), Expr::Scale(factor, b)) => by == factor && is(a, b),
        (Expr::Implies(a, b), Expr::Implies(c, d))
        | (Expr::Assigned(a, b), Expr::Assigned(c, d))
        | (Expr::Dominates(a, b), Expr::Dominates(c, d)) => is(a, c) && is(b, d),
        (
            Expr::Quantified { universal, domain, body, name: _ },
            Expr::Quantified { universal: for_all, domain: over, body: claim, name: _ },
        ) => (universal, domain) == (for_all, over) && is(body, claim),
        (Expr::Const(_) | Expr::Bound(_) | Expr::User(_) | Expr::Role(_) | Expr::Final, _) => {
            one == other
        }
        _ => false,
    }
}
