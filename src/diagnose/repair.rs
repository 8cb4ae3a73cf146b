//! Finds a smallest set of grants with which a workflow can finish, and checks it.

use std::collections::BTreeSet;

use super::{Diagnosis, Effort};
use crate::analysis::Usage;
use crate::encode::{RepairQuestion, StateEquation, lacks};
use crate::model::{
    Access, Actor, Focus, Grant, Interpreter, Lemma, Note, Part, Target, TaskId, UserId, ids,
    numbered,
};
use crate::reach::{Answer, Question, ROOT, Reply, Search, Start, reach};
use crate::reduce::{Casting, View};
use crate::smt::Failure;
use crate::words::{count, list};

/// Every user is tried in every role if that makes at most this many pairs of task and actor.
const EXHAUSTIVE_CAST: usize = 3_000;
const LARGEST_CAST: usize = 60_000;
/// The same under an `at-most` rule, unless a diagnosis was asked for at any price.
const LARGEST_COUNTED_CAST: usize = 1_000;
/// How many sets of grants may fail their check.
const MAX_FAILURES: usize = 30;

/// The grants that are on offer, and those already tried in vain.
struct Offer<'a> {
    view: View<'a>,
    grants: Vec<Grant>,
    failed: Vec<BTreeSet<Grant>>,
}

enum Attempt {
    Works(BTreeSet<Grant>),
    TooFew,
    Unknown(String),
}

/// `culprits` are the tasks of one conflict.
pub fn repair(
    search: &mut Search,
    effort: Effort,
    found: &mut Diagnosis,
    culprits: &BTreeSet<TaskId>,
) -> Result<(), Failure> {
    let (casting, is_exhaustive) = candidates(search, culprits);
    let (size, problem) = (casting.cast.size(), search.problem);
    if size > LARGEST_COUNTED_CAST && problem.system.policy.limits_people() && effort != Effort::Any
    {
        let text = "On this policy, finding a repair can take long; --diagnose always does it.";
        found.caveats.push(Note::new(text));
        return Ok(());
    }
    if size > LARGEST_CAST {
        found.caveats.push(Note::new("No repair was sought: the policy offers too many."));
        return Ok(());
    }
    let view = search.view(casting, &Focus::default());
    let cast = &view.casting.cast;
    let pairs = cast.shown().flat_map(|(task, all)| all.iter().map(move |&actor| (task, actor)));
    let grants: BTreeSet<Grant> =
        pairs.flat_map(|(t, a)| lacks(search.subject(), t, a)).flatten().collect();
    let mut offer = Offer { view, grants: grants.into_iter().collect(), failed: Vec::new() };

    // No set smaller than `least` is enough. One grant is tried, then all, then sizes between.
    let (mut least, mut best, mut doubt) = (1, None::<BTreeSet<Grant>>, None);
    while doubt.is_none() && least < best.as_ref().map_or(offer.grants.len() + 1, BTreeSet::len) {
        let most = match &best {
            None if least == 1 => 1,
            None => offer.grants.len(),
            Some(best) => (2 * least - 1).min((least + best.len() - 1) / 2),
        };
        match attempt(search, &mut offer, most)? {
            Attempt::Works(grants) => best = Some(grants),
            Attempt::TooFew => least = most + 1,
            Attempt::Unknown(reason) => doubt = Some(reason),
        }
    }
    let doubt = doubt.or((!is_exhaustive).then(|| "only some users and tasks were tried".into()));
    match (&best, doubt) {
        (None, None) => {
            found.explanation.push(Note::new("No grant of a role or permission lets it finish."))
        }
        (None, Some(why)) => found.caveats.push(Note::new(format!("No repair was found: {why}."))),
        (Some(best), Some(why)) if best.len() > 1 => {
            found.caveats.push(Note::new(format!("A smaller repair may exist: {why}.")));
        }
        (Some(_), _) => {}
    }
    found.repair.extend(best.into_iter().flatten());
    Ok(())
}

/// A cast with actors whom grants could authorise, and whether it has all of them.
fn candidates(search: &mut Search, culprits: &BTreeSet<TaskId>) -> (Casting, bool) {
    let (problem, policy, focus) =
        (search.problem, &search.problem.system.policy, Focus::default());
    let mut casting = search.casting(&focus, &|_| true);
    casting.cast.is_whole = false;
    for task in Usage::new(problem, &focus).removable(0) {
        casting.cast.parts[task] = Part::Free;
    }
    let shown = casting.cast.shown().map(|(task, _)| task);
    let shown: BTreeSet<TaskId> = shown.collect();
    let is_exhaustive =
        (shown.len() * policy.roles.len()).saturating_mul(policy.users.len()) <= EXHAUSTIVE_CAST;
    let users = if is_exhaustive {
        ids::<UserId>(policy.users.len()).collect()
    } else {
        sample(search, &casting, culprits)
    };
    for &task in if is_exhaustive { &shown } else { culprits } {
        let Some(authorised) = casting.cast.actors(task) else { continue };
        let own = users.iter().flat_map(|&user| {
            ids(policy.roles.len()).map(move |role| Actor { user, role, delegate: None })
        });
        let is_near = |&Actor { user, role, .. }: &Actor| {
            is_exhaustive
                || policy.users[user].roles.contains(&role)
                || problem.access.allows(role, task)
        };
        let mut actors: BTreeSet<Actor> =
            own.filter(is_near).chain(authorised.iter().copied()).collect();
        for lent in policy.delegations.iter().filter(|lent| lent.tasks.contains(&task)) {
            let own = actors.iter().filter(|actor| actor.user == lent.from);
            let borrowed: Vec<Actor> =
                own.map(|&actor| Actor { delegate: Some(lent.to), ..actor }).collect();
            actors.extend(borrowed);
        }
        casting.cast.parts[task] = Part::Among(actors.into_iter().collect());
    }
    (casting, is_exhaustive)
}

/// Those who may do the `culprits`, and enough users of each role, or of none, to do them all.
fn sample(search: &Search, casting: &Casting, culprits: &BTreeSet<TaskId>) -> BTreeSet<UserId> {
    let policy = &search.problem.system.policy;
    let authorised = culprits.iter().filter_map(|&task| casting.cast.actors(task));
    let mut users: BTreeSet<UserId> =
        authorised.flat_map(|all| all.iter().map(|a| a.user)).collect();
    users.extend(ids::<UserId>(policy.users.len()).take(culprits.len()));
    let mut members = vec![0; policy.roles.len()];
    for (id, user) in numbered(&policy.users) {
        if user.roles.iter().any(|&role| members[role] < culprits.len()) {
            user.roles.iter().for_each(|&role| members[role] += 1);
            users.insert(id);
        }
    }
    users
}

/// Looks for at most `most` grants that pass the check.
fn attempt(search: &mut Search, offer: &mut Offer, most: usize) -> Result<Attempt, Failure> {
    let lemmas: Vec<Lemma> = offer.view.structure.loops.iter().cloned().map(Lemma::Entry).collect();
    let written_once = &offer.view.written_once();
    let ahead = StateEquation {
        target: &Target::Final,
        lemmas: &lemmas,
        written_once,
        dormant: &[],
        mirrors: &Default::default(),
    };
    while offer.failed.len() < MAX_FAILURES {
        let ask = RepairQuestion { grants: &offer.grants, most, failed: &offer.failed, ahead };
        let label = format!("repair with {}", count(most, "grant"));
        let question = Question::new(
            ROOT,
            label,
            search.subject_with(&offer.view.net, &offer.view.casting.cast),
            |s| ask.formula(s),
        );
        let grants: BTreeSet<Grant> = match search.tree.ask(question)?.1 {
            Reply::Unsat => return Ok(Attempt::TooFew),
            Reply::Unknown(reason) => return Ok(Attempt::Unknown(reason)),
            Reply::Sat(reading, model) => {
                let chosen =
                    offer.grants.iter().zip(&reading.switches).filter(|(_, on)| model.is_true(on));
                chosen.map(|(&grant, _)| grant).collect()
            }
        };
        let mut system = search.problem.system.clone();
        let names = list(grants.iter().map(|&grant| system.policy.grant(grant)));
        let access = Access::new(&system.policy, system.workflow.tasks.len());
        let how = format!("To check a repair, the policy here also gives {names}.");
        let (model, options) = (Interpreter { system: &system, access: &access }, search.options);
        let ask = |tree: &mut _| reach(model, Start::Initial, &Target::Final, options, tree);
        match search.tree.aside(&how, ask)? {
            Answer::Reached(_) => return Ok(Attempt::Works(grants)),
            Answer::Unreachable(_) => offer.failed.push(grants),
            Answer::Unknown(reason) => return Ok(Attempt::Unknown(reason.text)),
        }
    }
    Ok(Attempt::Unknown(format!("{MAX_FAILURES} sets of grants failed their check")))
}
