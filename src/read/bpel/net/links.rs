//! Links, join conditions and dead-path elimination (WS-BPEL 2.0, section 11.6).
//!
//! A link is a place for true and one for false. Only where it may be left unset or unread does it
//! get further states, which its flow sweeps away as it ends.

use std::collections::BTreeMap;

use super::super::faults::{Fault, JOIN_FAILURE};
use super::super::tree::{Id, LinkId};
use super::super::xpath::Term;
use super::threads::SideId;
use super::{Builder, Context};
use crate::model::{Comparison, Expr, PlaceId, Sort, Value};
use crate::read::symbolic::{Outcomes, all, any};

/// The places of one link in one copy of its flow.
#[derive(Clone, Default)]
pub struct Channel {
    /// For false and for true.
    status: [PlaceId; 2],
    /// Its source will not run. It becomes false once the links that it awaits have a status.
    doomed: PlaceId,
    unset: Option<PlaceId>,
    read: Option<PlaceId>,
    /// Tells a scope that handles a fault whether the link is still owed, which is the first state.
    debt: Option<SideId>,
    /// For each link that awaits this one, the places before and after this one has a status.
    news: Vec<[PlaceId; 2]>,
}

/// What a step takes and gives.
type Moves = (Vec<PlaceId>, Vec<PlaceId>);

impl Builder<'_> {
    fn channel_id(&self, link: LinkId, context: &Context) -> Option<usize> {
        let paths = &self.plan().paths;
        let keeper = paths.keeper[&link];
        let (_, first) = context.flows.iter().rfind(|(flow, _)| *flow == keeper)?;
        Some(first + paths.kept_by[&keeper].binary_search(&link).ok()?)
    }

    fn channel(&self, link: LinkId, context: &Context) -> Channel {
        self.channel_id(link, context).map(|id| self.open.channels[id].clone()).unwrap_or_default()
    }

    /// Makes the channels of the current flow, and returns its sides.
    pub(super) fn open_links(&mut self, context: &mut Context) -> Vec<SideId> {
        let (tree, flow, plan) = (self.tree, self.here.activity, self.plan());
        let Some(links) = plan.paths.kept_by.get(&flow) else { return Vec::new() };
        let (first, mut sides) = (self.open.channels.len(), Vec::new());
        context.flows.push((flow, first));
        for &link in links {
            let source = tree.links[link].source;
            let mut place = |role| self.at(source, |this| this.place(role));
            let states @ [unset, doomed, no, yes, read] =
                ["link.unset", "link.doomed", "link.false", "link.true", "link.read"]
                    .map(&mut place);
            let debt = ["link.owed", "link.paid"].map(place);
            let mut channel = Channel { status: [no, yes], doomed, ..Channel::default() };
            let is_unread = plan.paths.unread.contains(&link);
            if is_unread || plan.interrupts {
                (channel.unset, channel.read) = (Some(unset), Some(read));
                sides.push(self.side(&states, (!is_unread).then_some(read)));
            }
            if plan.interrupts
                && tree
                    .lineage(source)
                    .skip(1)
                    .take_while(|&id| id != flow)
                    .any(|id| tree.scope(id).is_some())
            {
                channel.debt = Some(self.side(&debt, None));
                sides.extend(channel.debt);
            }
            for &other in plan.paths.awaited_by.get(&link).into_iter().flatten() {
                let states @ [unknown, known, used] =
                    ["link.unknown", "link.known", "link.awaited"].map(|role| self.place(role));
                sides.push(self.side(&states, None));
                channel.news.push([unknown, known]);
                self.open.awaited.entry(other).or_default().insert(link, [known, used]);
            }
            self.open.channels.push(channel);
        }
        for (link, id) in links.iter().zip(first..) {
            let awaited = self.open.awaited.get(link).cloned().unwrap_or_default();
            let (doomed, (taken, given)) =
                (self.open.channels[id].doomed, announce(&self.open.channels[id], false));
            let release = if awaited.is_empty() { Self::glue } else { Self::step };
            let step = release(self, "eliminate", &[doomed], &[]).takes(taken).gives(given);
            step.takes(awaited.values().map(|news| news[0]))
                .gives(awaited.values().map(|news| news[1]));
        }
        sides
    }

    /// The links that leave `id` from the activities inside it that `fits` accepts.
    pub(super) fn links_leaving(&self, id: Id, fits: impl Fn(Id) -> bool) -> Vec<LinkId> {
        let mut links = self.plan().paths.leaving(self.tree, id);
        links.retain(|&link| {
            self.tree.links[link].source != id && fits(self.tree.links[link].source)
        });
        links
    }

    /// Gives a link its status or, with `None`, dooms it.
    fn discharge(&self, link: LinkId, truth: Option<bool>, context: &Context, moves: &mut Moves) {
        let channel = self.channel(link, context);
        let debt = channel.debt.map(|side| &self.open.sides[side].states);
        let (taken, given) =
            truth.map_or((Vec::new(), vec![channel.doomed]), |truth| announce(&channel, truth));
        moves.0.extend(taken.into_iter().chain(channel.unset).chain(debt.map(|states| states[0])));
        moves.1.extend(given.into_iter().chain(debt.map(|states| states[1])));
    }

    pub(super) fn doom(&self, links: &[LinkId], context: &Context) -> Moves {
        let mut moves = Moves::default();
        links.iter().for_each(|&link| self.discharge(link, None, context, &mut moves));
        moves
    }

    /// Dooms those of `links` that are still owed, and moves the debt of each to its place in
    /// `settled`. Returns where that ends.
    pub(super) fn settle(
        &mut self,
        links: &[LinkId],
        settled: &[PlaceId],
        mut from: PlaceId,
        context: &Context,
    ) -> PlaceId {
        for (&link, &settled) in links.iter().zip(settled) {
            let Channel { debt: Some(debt), unset, doomed, .. } = self.channel(link, context)
            else {
                continue;
            };
            let next = self.place("settling");
            for (index, state) in self.open.sides[debt].states.clone().into_iter().enumerate() {
                let step = self.step("settle", &[from, state], &[next, settled]);
                if index == 0 {
                    step.takes(unset).gives([doomed]);
                }
            }
            from = next;
        }
        from
    }

    pub(super) fn record_settled(
        &mut self,
        links: &[LinkId],
        settled: &[PlaceId],
        context: &Context,
    ) {
        for (&link, &settled) in links.iter().zip(settled) {
            if let Some(debt) = self.channel(link, context).debt {
                self.open.sides[debt].states.push(settled);
            }
        }
    }

    /// Sets the outgoing links of the current activity, which is no success if it has handled a fault.
    pub(super) fn leave(
        &mut self,
        mut from: PlaceId,
        to: PlaceId,
        is_success: bool,
        context: &Context,
    ) {
        let tree = self.tree;
        let mut plain = Moves::default();
        for &link in &tree.activities[self.here.activity].outgoing {
            let Some(condition) = &tree.links[link].condition else {
                self.discharge(
                    link,
                    Some(is_success || !tree.links[link].is_gate),
                    context,
                    &mut plain,
                );
                continue;
            };
            let next = self.place("leaving");
            let outcomes = self.outcomes(condition, from, context);
            for (truth, role, guard) in
                [(true, "link.true", outcomes.yes), (false, "link.false", outcomes.no)]
            {
                let (mut moves, doubt) =
                    (Moves::default(), self.doubt(condition, outcomes.is_exact));
                self.discharge(link, Some(truth), context, &mut moves);
                self.step(role, &[from], &[next])
                    .takes(moves.0)
                    .gives(moves.1)
                    .when(guard)
                    .free_choice = doubt;
            }
            from = next;
        }
        self.glue("leave", &[from], &[to]).takes(plain.0).gives(plain.1);
    }

    /// Waits for the incoming links of the current activity, and returns where it then starts. If
    /// it is passed over, the token goes to `skipped`.
    pub(super) fn join(&mut self, from: PlaceId, skipped: PlaceId, context: &Context) -> PlaceId {
        let (id, activity) = (self.here.activity, &self.tree.activities[self.here.activity]);
        if activity.incoming.is_empty() {
            return from;
        }
        let condition = match &activity.join {
            Some(join) => over_links(&join.term),
            None => Outcomes::of(Some(Expr::Var(activity.incoming[0].into()))),
        };
        // By what is left of the condition once the links so far are known.
        let mut states = BTreeMap::from([((condition.yes, condition.no), from)]);
        for (index, &link) in activity.incoming.iter().enumerate() {
            if self.is_full() {
                return from;
            }
            let channel = self.channel(link, context);
            for ((yes, no), place) in std::mem::take(&mut states) {
                for truth in [true, false] {
                    let mut rest = (assume(&yes, link, truth), assume(&no, link, truth));
                    // The default condition asks for any link, so after a false one it asks for the next.
                    if let Some(&next) = activity.incoming.get(index + 1)
                        && activity.join.is_none()
                        && rest.0 == Expr::truth(false)
                    {
                        rest = (Expr::Var(next.into()), Expr::Var(next.into()).negated());
                    }
                    rest.0.visit(&mut |part| {
                        self.draft.size += usize::from(matches!(part, Expr::And(_) | Expr::Or(_)))
                    });
                    let target = *states.entry(rest).or_insert_with(|| self.spot("joining"));
                    self.step("link", &[place, channel.status[usize::from(truth)]], &[target])
                        .gives(channel.read);
                }
            }
        }
        let ready = self.spot("joined");
        for ((yes, no), place) in states {
            let doubt = activity.join.as_ref().and_then(|join| self.doubt(join, yes != no));
            if yes == Expr::truth(true) {
                self.glue("enter", &[place], &[ready]).free_choice.clone_from(&doubt);
            }
            if no == Expr::truth(true) && activity.suppresses_join_failure {
                let (taken, given) = self.doom(&self.plan().paths.leaving(self.tree, id), context);
                self.glue("skip", &[place], &[skipped]).takes(taken).gives(given).free_choice =
                    doubt;
            } else if no == Expr::truth(true) {
                let failed = self.raise(Fault::standard(JOIN_FAILURE), context);
                self.step("joinFailure", &[place], &[failed]).free_choice = doubt;
            }
        }
        ready
    }
}

fn announce(channel: &Channel, truth: bool) -> Moves {
    let given = channel.news.iter().map(|news| news[1]).chain([channel.status[usize::from(truth)]]);
    (channel.news.iter().map(|news| news[0]).collect(), given.collect())
}

/// A join condition, with the ids of links for variables.
fn over_links(term: &Term) -> Outcomes {
    match term {
        Term::Link(link) => Outcomes::of(Some(Expr::Var((*link).into()))),
        Term::Const(Value::Bool(truth)) => Outcomes::of(Some(Expr::truth(*truth))),
        Term::Cast(Sort::Bool, inner) => over_links(inner),
        Term::Not(inner) => over_links(inner).negated(),
        Term::And(parts) => over_links(&parts[0]).and(over_links(&parts[1])),
        Term::Or(parts) => over_links(&parts[0]).or(over_links(&parts[1])),
        Term::Compare(Comparison::Equal, parts) => {
            let [a, b] = parts.each_ref().map(over_links);
            Outcomes::of((a.is_exact && b.is_exact).then(|| same_truth(a.yes, b.yes)))
        }
        Term::Differ(parts) => {
            over_links(&Term::Compare(Comparison::Equal, parts.clone())).negated()
        }
        Term::Typed(inner) => over_links(inner),
        _ => Outcomes::of(None),
    }
}

fn same_truth(one: Expr, other: Expr) -> Expr {
    match (one, other) {
        (Expr::Const(a), Expr::Const(b)) => Expr::truth(a == b),
        (a, b) => Expr::compare(Comparison::Equal, a, b),
    }
}

fn assume(condition: &Expr, link: LinkId, truth: bool) -> Expr {
    let part = |part: &Expr| assume(part, link, truth);
    match condition {
        Expr::Var(variable) if variable.0 == link => Expr::truth(truth),
        Expr::Not(inner) => part(inner).negated(),
        Expr::And(parts) => all(parts.iter().map(part)),
        Expr::Or(parts) => any(parts.iter().map(part)),
        Expr::Compare(_, left, right) => same_truth(part(left), part(right)),
        other => other.clone(),
    }
}
