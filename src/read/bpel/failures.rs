//! Which activities an engine may fail with one of its own faults (WS-BPEL 2.0, appendix A).
//!
//! Each answer errs towards "it may": a fault is ruled out only by what surely happens before.

use super::faults::MISSING_REPLY;
use super::tree::{
    Correlation, DeclarationId, Exchange, Id, Initiate, Kind, Position, Shape, Tree,
};
use super::xpath::Location;

/// Whether `id` cannot end without a fault unless an activity that `fits` has run in it.
fn surely_does(tree: &Tree, id: Id, fits: &impl Fn(Id) -> bool) -> bool {
    let activity = &tree.activities[id];
    let does = |&inner: &Id| surely_does(tree, inner, fits);
    let may_be_passed = activity.skip.is_some()
        || activity.suppresses_join_failure && !activity.incoming.is_empty();
    !may_be_passed
        && (fits(id)
            || match &activity.kind {
                Kind::Sequence(inner) | Kind::Flow(inner) => inner.iter().any(does),
                Kind::Pick(branches) => branches.iter().all(does),
                Kind::If(branches, otherwise) => {
                    otherwise.as_ref().is_some_and(does) && branches.iter().all(|(_, id)| does(id))
                }
                Kind::RepeatUntil(body, _) => does(body),
                Kind::Scope(scope) => {
                    does(&scope.body) && scope.catches.iter().all(|catch| does(&catch.handler))
                }
                Kind::Throw(_) | Kind::Rethrow | Kind::Exit => true,
                _ => false,
            })
}

/// Whether such an activity runs in `id` before anything there can fail.
fn opens_with(tree: &Tree, id: Id, fits: &impl Fn(Id) -> bool) -> bool {
    let Kind::Sequence(steps) = &tree.activities[id].kind else { return false };
    let is_safe = |&&step: &&Id| {
        let activity = &tree.activities[step];
        let is_plain = activity.incoming.is_empty() && activity.skip.is_none();
        is_plain
            && !activity.may_fail
            && activity.reads.is_empty()
            && match &activity.kind {
                Kind::Work(work) => !work.calls_out && !work.validates,
                Kind::Receive(exchange) => exchange.creates_instance,
                _ => false,
            }
    };
    steps.iter().take_while(is_safe).any(|&step| fits(step))
}

/// Whether an activity that `fits` has surely run before `id` starts.
fn surely_after(tree: &Tree, id: Id, fits: &impl Fn(Id) -> bool) -> bool {
    tree.lineage(id).zip(tree.lineage(id).skip(1)).any(|(inner, outer)| {
        match &tree.activities[outer].kind {
            Kind::Sequence(steps) => steps
                .iter()
                .take_while(|&&step| step != inner)
                .any(|&step| surely_does(tree, step, fits)),
            Kind::Scope(scope) => {
                let is_handler = inner != scope.body && scope.events.is_empty();
                fits(outer)
                    || is_handler && opens_with(tree, scope.body, fits)
                    || scope.compensation == Some(inner) && surely_does(tree, scope.body, fits)
            }
            _ => false,
        }
    })
}

fn is_set(tree: &Tree, id: Id, at: &Location) -> bool {
    let declaration = &tree.declarations[at.variable];
    let is_given = tree.lineage(id).any(|outer| match &tree.activities[outer].kind {
        Kind::ForEach(for_each) => for_each.counter.variable == at.variable,
        Kind::Scope(scope) => scope
            .catches
            .iter()
            .any(|catch| catch.variable == Some(at.variable) && tree.contains(catch.handler, id)),
        _ => false,
    });
    let is_written = |fits: &dyn Fn(&Location) -> bool| {
        let writes = |writer: Id| tree.writes(writer).into_iter().any(fits);
        surely_after(tree, id, &writes)
            || match &tree.activities[id].kind {
                Kind::RepeatUntil(body, _) => surely_does(tree, *body, &writes),
                // Its initialisers may read each other.
                Kind::Scope(_) => writes(id),
                _ => false,
            }
    };
    let by_parts = || match &declaration.types[..] {
        [] => is_written(&|to| at.contains(to)),
        parts => parts.iter().all(|(part, _)| is_written(&|to| to.contains(&at.join(part)))),
    };
    let is_message = matches!(declaration.shape, Shape::Message(..)) && at.path.is_empty();
    is_given
        || declaration.is_external
        || is_written(&|to| to.contains(at))
        || is_message && by_parts()
}

/// Whether it may read a variable that has no value yet.
pub fn may_read_unset(tree: &Tree, id: Id) -> bool {
    !tree.activities[id].reads.iter().all(|at| is_set(tree, id, at))
}

fn correlations(tree: &Tree, id: Id) -> impl Iterator<Item = &Correlation> {
    let messages = tree.exchange(id).into_iter().flat_map(|e| [&e.sent, &e.received]);
    messages.flat_map(|message| &message.correlations)
}

fn initiates(tree: &Tree, id: Id, set: DeclarationId) -> bool {
    correlations(tree, id).any(|used| used.set == set && used.initiate != Initiate::No)
}

/// Whether `id` can run twice in one run of `outer`.
fn repeats(tree: &Tree, outer: Id, id: Id) -> bool {
    tree.below(outer, id).any(|activity| activity.position.repeats())
}

fn root(tree: &Tree, id: Id) -> Id {
    tree.processes[tree.activities[id].process].root
}

/// The sets that a receive needs, and that may not have been initiated when it starts.
pub fn uninitiated_sets(tree: &Tree, id: Id) -> Vec<DeclarationId> {
    let is_event = tree.activities[id]
        .parent
        .is_some_and(|outer| tree.activities[outer].position == Position::Event);
    let needed = correlations(tree, id).filter(|used| used.initiate == Initiate::No && !is_event);
    needed
        .map(|used| used.set)
        .filter(|&set| !surely_after(tree, id, &|other| initiates(tree, other, set)))
        .collect()
}

/// Whether it may initiate a set a second time, or send or be answered with other values than a set's.
pub fn may_violate_correlation(tree: &Tree, id: Id) -> bool {
    correlations(tree, id).any(|&Correlation { set, initiate, .. }| {
        let home = tree.declarations[set].scope.unwrap_or(root(tree, id));
        let is_earlier = |other: Id| {
            other != id
                && initiates(tree, other, set)
                && !exclude_each_other(tree, id, other)
                && (other < id || tree.may_overlap(id, other, home))
        };
        match initiate {
            Initiate::Yes => repeats(tree, home, id) || tree.span(home).any(is_earlier),
            _ => !matches!(tree.activities[id].kind, Kind::Receive(_)),
        }
    })
}

fn exclude_each_other(tree: &Tree, one: Id, other: Id) -> bool {
    let around = tree.around(one, other).map(|outer| &tree.activities[outer].kind);
    matches!(around, Some(Kind::If(..) | Kind::Pick(_)))
}

/// The receives of its process, or the replies, on the same partner link and operation.
fn peers(tree: &Tree, id: Id, wants_replies: bool) -> Vec<Id> {
    let Some(own) = tree.exchange(id) else { return Vec::new() };
    let is_alike = |other: &Exchange| {
        (&other.partner_link, &other.operation) == (&own.partner_link, &own.operation)
    };
    let is_peer = |&other: &Id| match &tree.activities[other].kind {
        Kind::Receive(other) => !wants_replies && is_alike(other),
        Kind::Reply(other) => wants_replies && is_alike(other),
        _ => false,
    };
    tree.span(root(tree, id)).filter(is_peer).collect()
}

fn same_pairing(tree: &Tree, one: Id, other: Id) -> bool {
    tree.exchange(one).map(|e| &e.pairing) == tree.exchange(other).map(|e| &e.pairing)
}

/// Whether another receive may wait for the same message while this one does.
pub fn may_conflict(tree: &Tree, id: Id) -> bool {
    // An event handler is one receive, however many runs it starts.
    let is_event = |id: Id| {
        tree.activities[id]
            .parent
            .is_some_and(|outer| tree.activities[outer].position == Position::Event)
    };
    let overlaps =
        |other: Id| !(other == id && is_event(id)) && tree.may_overlap(id, other, root(tree, id));
    peers(tree, id, false).into_iter().any(overlaps)
}

/// Whether the request that `receive` takes may be unanswered when `outer` ends, or else when
/// `before` starts.
fn may_stay_open(tree: &Tree, receive: Id, outer: Id, before: Option<Id>) -> bool {
    let replies = peers(tree, receive, true);
    let answers = |id: Id| replies.contains(&id) && same_pairing(tree, receive, id);
    let is_request = !replies.is_empty() || tree.exchange(receive).is_some_and(|e| e.has_output);
    let ways =
        tree.lineage(receive).take_while(|&id| id != outer).zip(tree.lineage(receive).skip(1));
    for (inner, around) in ways.filter(|_| is_request) {
        match &tree.activities[around].kind {
            Kind::Sequence(steps) => {
                let is_between = |&&step: &&Id| {
                    step > inner && before.is_none_or(|end| tree.activities[step].end <= end)
                };
                if steps.iter().filter(is_between).any(|&step| surely_does(tree, step, &answers)) {
                    // A handler further out can end its scope between the two.
                    let scopes = tree.lineage(around).take_while(|&id| id != outer);
                    return scopes
                        .filter_map(|id| tree.scope(id))
                        .flat_map(|scope| &scope.catches)
                        .any(|catch| !surely_does(tree, catch.handler, &answers));
                }
            }
            _ if tree.activities[inner].position.repeats() => break,
            _ => {}
        }
    }
    is_request
}

/// Whether it may take a request while an earlier one of the same kind is unanswered.
pub fn may_repeat_request(tree: &Tree, id: Id) -> bool {
    let root = root(tree, id);
    peers(tree, id, false).into_iter().filter(|&other| same_pairing(tree, id, other)).any(|other| {
        let is_earlier = other < id && !exclude_each_other(tree, id, other);
        is_earlier && may_stay_open(tree, other, tree.around(id, other).unwrap_or(root), Some(id))
            || repeats(tree, root, other) && may_stay_open(tree, other, root, None)
    })
}

/// Whether a reply may find no request to answer. One without any receive is a one-way message.
pub fn may_lack_request(tree: &Tree, id: Id) -> bool {
    let receives = peers(tree, id, false);
    let asks = |other: Id| receives.contains(&other) && same_pairing(tree, id, other);
    let last = receives.iter().copied().rfind(|&other| other < id && asks(other));
    let has_answered = |other: Id| {
        other != id
            && same_pairing(tree, id, other)
            && !exclude_each_other(tree, id, other)
            && (last < Some(other) && other < id || tree.may_overlap(id, other, root(tree, id)))
    };
    !receives.is_empty()
        && (!surely_after(tree, id, &asks)
            || last
                .and_then(|last| tree.around(last, id))
                .is_some_and(|outer| repeats(tree, outer, id))
            || peers(tree, id, true).into_iter().any(has_answered))
}

/// Whether a scope may complete with a request open that had to be answered in it (section 12.2).
pub fn may_miss_reply(tree: &Tree, id: Id) -> bool {
    let Some(scope) = tree.scope(id) else { return false };
    let parent = tree.activities[id].parent;
    let is_branch = parent.is_some_and(|parent| matches!(&tree.activities[parent].kind, Kind::ForEach(for_each) if for_each.is_parallel));
    // The scope of an event handler answers the request that has started it.
    let event = parent.filter(|&parent| tree.activities[parent].position == Position::Event);
    let is_named =
        scope.catches.iter().any(|catch| catch.pattern.standard_name() == Some(MISSING_REPLY));
    let outer = event.unwrap_or(id);
    let is_open = |inner: Id| {
        matches!(tree.activities[inner].kind, Kind::Receive(_))
            && (may_stay_open(tree, inner, outer, None)
                || is_named && peers(tree, inner, true).is_empty())
    };
    (parent.is_none() || scope.ends_exchanges || is_branch || event.is_some())
        && tree.span(outer).any(is_open)
}
