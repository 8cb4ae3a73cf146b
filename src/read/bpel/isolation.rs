//! What isolated scopes mean for a process (WS-BPEL 2.0, section 12.8).
//!
//! A link that leaves one is paired with a *gate*: a second link, from the scope itself to the same
//! target, which is true if the scope ends without a fault. Scopes that use the same variable are
//! *rivals*, and `net::locks` keeps them apart.

use std::collections::{BTreeMap, BTreeSet};

use super::order::Order;
use super::tree::{DeclarationId, Expression, Id, Isolation, Kind, Link, LinkId, Position, Tree};
use super::xpath::Term;
use crate::model::Note;

/// Adds the gates of all processes.
pub fn hold_back_links(tree: &mut Tree) {
    let mut gates: BTreeMap<(Id, Id), LinkId> = BTreeMap::new();
    for link in 0..tree.links.len() {
        let Link { source, target, flow, .. } = tree.links[link];
        let left = tree.lineage(source).skip(1).take_while(|&outer| !tree.contains(outer, target));
        let isolated = left.filter_map(|outer| Some((outer, tree.scope(outer)?.isolation?)));
        for (scope, isolation) in isolated.collect::<Vec<_>>() {
            let Link { name, loc, .. } = &tree.links[link];
            if isolation == Isolation::Variables {
                let text = format!(
                    "The link `{name}` leaves a serializable scope. Its status is seen at once, as in BPEL4WS; an engine that applies the rules of WS-BPEL 2.0 holds it back."
                );
                tree.warnings.push(Note::at(loc, text));
                continue;
            }
            let gate = Link {
                name: name.clone(),
                loc: loc.clone(),
                flow,
                source: scope,
                target,
                condition: None,
                is_gate: true,
            };
            spell_out_join(tree, target);
            let gate = *gates.entry((scope, target)).or_insert_with(|| {
                tree.activities[scope].outgoing.push(tree.links.len());
                tree.activities[target].incoming.push(tree.links.len());
                tree.links.push(gate);
                tree.links.len() - 1
            });
            if let Some(join) = &mut tree.activities[target].join {
                add_gate(&mut join.term, link, gate);
            }
        }
    }
    warn_of_cycles(tree);
}

/// Gives the activity the default join condition, that any of its links is true, if it has none.
fn spell_out_join(tree: &mut Tree, id: Id) {
    fn any(links: &[LinkId]) -> Term {
        match links.split_at(links.len() / 2) {
            ([], [link]) => Term::Link(*link),
            ([], _) => Term::Unknown,
            (left, right) => Term::Or([any(left), any(right)].into()),
        }
    }
    let activity = &mut tree.activities[id];
    let (term, loc) = (any(&activity.incoming), activity.loc.clone());
    activity.join.get_or_insert(Expression { term, text: String::new(), loc });
}

fn add_gate(term: &mut Term, link: LinkId, gate: LinkId) {
    match term {
        Term::Link(own) if *own == link => {
            *term = Term::And([Term::Link(link), Term::Link(gate)].into())
        }
        Term::Not(inner) | Term::Cast(_, inner) | Term::Typed(inner) => add_gate(inner, link, gate),
        Term::And(parts) | Term::Or(parts) | Term::Compare(_, parts) | Term::Differ(parts) => {
            parts.iter_mut().for_each(|part| add_gate(part, link, gate));
        }
        _ => {}
    }
}

fn warn_of_cycles(tree: &mut Tree) {
    for root in Vec::from_iter(tree.processes.iter().map(|process| process.root)) {
        let links = tree.span(root).flat_map(|id| tree.activities[id].outgoing.iter().copied());
        let links: Vec<LinkId> = links.collect();
        if !links.iter().any(|&link| tree.links[link].is_gate) {
            continue;
        }
        for link in Order::of(tree, root, &links).links_in_cycles(tree, &links) {
            if let Link { name, loc, is_gate: true, .. } = &tree.links[link] {
                let text = format!(
                    "The link `{name}` has no status until its isolated scope ends, and that scope waits for the link's target. Engines reject this or get stuck."
                );
                tree.warnings.push(Note::at(loc, text));
            }
        }
    }
}

/// Which isolated scopes of one process exclude each other, and when.
#[derive(Default)]
pub struct Rivalry {
    /// By scope, those that must not hold their locks while it holds its own, maybe itself, each
    /// with the outermost activity that declares a variable which they compete for.
    pub rivals: BTreeMap<Id, BTreeMap<Id, Id>>,
    /// The activities that use a variable which rivals compete for.
    pub users: BTreeSet<Id>,
    /// The steps of sequences before which a scope has used those variables for the last time.
    pub releases: BTreeSet<Id>,
    /// Compensation handlers that use such a variable after their isolated scope has ended.
    pub unguarded: BTreeSet<Id>,
}

/// An activity, a variable from outside its isolated scope, and whether it writes that.
type Access = (Id, DeclarationId, bool);

impl Rivalry {
    pub fn of(tree: &Tree, root: Id) -> Self {
        let is_isolated = |id: &Id| tree.scope(*id).is_some_and(|scope| scope.isolation.is_some());
        let outermost = tree
            .span(root)
            .filter(is_isolated)
            .filter(|&id| !tree.lineage(id).skip(1).any(|outer| is_isolated(&outer)));
        let scopes: Vec<(Id, Vec<Access>)> = outermost.map(|id| (id, accesses(tree, id))).collect();
        let home = |variable: DeclarationId| tree.declarations[variable].scope.unwrap_or(root);
        let mut rivalry = Self::default();
        for (scope, own) in &scopes {
            let mut users = BTreeSet::new();
            for (other, theirs) in &scopes {
                if is_one_step(tree, *scope) && is_one_step(tree, *other) {
                    continue;
                }
                let clashes = |&&(_, variable, writes): &&Access| {
                    theirs.iter().any(|&(_, same, too)| same == variable && (writes || too))
                        && tree.may_overlap(*scope, *other, home(variable))
                };
                let clashing: Vec<&Access> = own.iter().filter(clashes).collect();
                if let Some(home) = clashing.iter().map(|access| home(access.1)).min() {
                    rivalry.rivals.entry(*scope).or_default().insert(*other, home);
                    users.extend(clashing.iter().map(|access| access.0));
                }
            }
            let is_undoing = |id: &Id| tree.activities[*id].position == Position::Compensation;
            for &user in &users {
                let inside = tree.lineage(user).take_while(|outer| outer != scope);
                rivalry.unguarded.extend(inside.filter(is_undoing).last());
            }
            rivalry
                .releases
                .extend(tree.span(*scope).filter(|&id| is_release(tree, *scope, id, &users)));
            rivalry.users.extend(users.into_iter().map(|user| waiter(tree, user)));
        }
        rivalry
    }
}

/// Whether all that the scope does is one step of the net, which no lock has to protect.
fn is_one_step(tree: &Tree, scope: Id) -> bool {
    let body = &tree.activities[scope + 1];
    tree.span(scope).len() == 2
        && tree.writes(scope).is_empty()
        && matches!(body.kind, Kind::Work(_))
        && body.skip.is_none()
        && body.incoming.is_empty()
        && body.outgoing.is_empty()
}

fn accesses(tree: &Tree, scope: Id) -> Vec<Access> {
    let of = |id: Id| {
        let reads = tree.activities[id].reads.iter().map(move |at| (id, at.variable, false));
        reads.chain(tree.writes(id).into_iter().map(move |at| (id, at.variable, true)))
    };
    let is_shared = |&(_, variable, _): &Access| {
        tree.declarations[variable].scope.is_none_or(|home| !tree.contains(scope, home))
    };
    tree.span(scope).flat_map(of).filter(is_shared).collect()
}

/// The activity that waits for the lock. For a branch of a `pick` or an event handler it is the
/// `pick` or the scope, since waiting must not choose among the messages.
fn waiter(tree: &Tree, user: Id) -> Id {
    let is_trigger =
        ["onMessage", "onEvent", "onAlarm"].contains(&tree.activities[user].tag.as_str());
    tree.lineage(user).nth(2).filter(|_| is_trigger).unwrap_or(user)
}

/// Whether `id` follows a user in a sequence, and no user can run from then on.
fn is_release(tree: &Tree, scope: Id, id: Id, users: &BTreeSet<Id>) -> bool {
    let parent = tree.activities[id].parent.map(|parent| &tree.activities[parent].kind);
    let Some(Kind::Sequence(steps)) = parent.filter(|_| id != scope) else { return false };
    let Some(&before) = steps.iter().rfind(|&&step| step < id) else { return false };
    let is_over =
        |&user: &Id| match tree.around(user, id).map(|outer| (outer, &tree.activities[outer])) {
            Some((outer, activity)) if outer == user => user != id && activity.outgoing.is_empty(),
            Some((_, activity)) => match activity.kind {
                Kind::Sequence(_) => user < id,
                Kind::If(..) | Kind::Pick(_) => true,
                _ => false,
            },
            None => true,
        };
    users.range(tree.span(before)).next().is_some()
        && !tree.below(scope, id).any(|outer| outer.position.repeats())
        && users.iter().all(is_over)
}
