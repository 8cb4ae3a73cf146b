//! The satisfiable nodes of an exploration, and when a new one adds nothing to them.

use std::collections::BTreeMap;
use std::rc::Rc;

use crate::encode::{States, Subject};
use crate::model::{Expr, PlaceId, Store, Tally, Target, TaskId, TransitionId, Value};
use crate::proof::{Marked, Node};
use crate::reach::{NodeId, Question};

/// The count of a task in a loop that can be repeated at will.
pub const ANY_NUMBER: usize = usize::MAX;

/// What a run leaves for the future to depend on.
#[derive(Clone, Default)]
pub struct Summary {
    pub marked: Marked,
    pub store: Rc<Store>,
    /// For the tasks that have run and that matter, the most performers that each can have.
    pub counts: BTreeMap<TaskId, usize>,
    pub tally: Tally,
}

pub struct Visit {
    /// Its own, or if it was computed, the last one before it.
    pub node: NodeId,
    /// The visit that it follows, and the step from there.
    pub from: Option<(usize, TransitionId)>,
    pub summary: Summary,
    /// How many steps long the repeatable loop is that ends here; 0 without one.
    pub pump: usize,
    /// Whether a loop before it has changed the data so often that it may never end.
    pub is_late: bool,
    /// As in [`Node::edges`].
    pub edges: Vec<(TransitionId, Option<usize>)>,
}

/// A marking, the tasks that have run, and their tally.
type Key = (Marked, Vec<TaskId>, Tally);

/// A store after the last digits of its numbers, which mostly settle a comparison. To find the
/// larger of two long fractions takes far longer.
type Data = (u64, Rc<Store>);

#[derive(Default)]
pub struct Visits {
    pub list: Vec<Visit>,
    index: BTreeMap<Key, BTreeMap<Data, Vec<usize>>>,
    /// About how much memory they fill.
    pub bytes: usize,
}

impl Summary {
    fn key(&self) -> Key {
        (self.marked.clone(), self.counts.keys().copied().collect(), self.tally.clone())
    }

    /// Asks for one of the states that it describes, in `target` if there is one.
    pub fn question<'q>(
        self,
        (parent, label): (NodeId, String),
        subject: Subject<'q>,
        target: Option<Target>,
    ) -> Question<'q> {
        Question::new(parent, label, subject, move |subject: Subject| {
            let Self { marked, store, counts, tally } = &self;
            let marking = &subject.net.marking(marked);
            States { marking, store, performers: counts, tally }.formula(subject, target.as_ref())
        })
    }

    fn data(&self) -> Data {
        let mut digits = 0_u64;
        for expr in self.store.values.values() {
            expr.visit(&mut |part| {
                if let Expr::Const(Value::Number(number)) | Expr::Scale(number, _) = part {
                    for side in [number.numer(), number.denom()] {
                        let last = side.iter_u64_digits().next().unwrap_or(0) ^ side.bits();
                        digits = digits.wrapping_mul(31).wrapping_add(last);
                    }
                }
            });
        }
        (digits, self.store.clone())
    }

    /// A place with more tokens than in `earlier`, if none has fewer.
    pub fn growth_since(&self, earlier: &Self) -> Option<PlaceId> {
        let tokens = |summary: &Self, place| {
            let index = summary.marked.binary_search_by_key(&place, |entry| entry.0);
            index.map_or(0, |index| summary.marked[index].1)
        };
        if earlier.marked.iter().any(|&(place, before)| tokens(self, place) < before) {
            return None;
        }
        self.marked.iter().find(|&&(place, now)| now > tokens(earlier, place)).map(|entry| entry.0)
    }

    pub fn pumped(&self) -> Vec<TaskId> {
        self.counts.iter().filter(|entry| *entry.1 == ANY_NUMBER).map(|entry| *entry.0).collect()
    }
}

impl Visits {
    pub fn push(&mut self, visit: Visit) -> usize {
        let Summary { marked, store, counts, .. } = &visit.summary;
        self.bytes += 32 * (marked.len() + counts.len()) + store.bytes();
        let stores = self.index.entry(visit.summary.key()).or_default();
        stores.entry(visit.summary.data()).or_default().push(self.list.len());
        self.list.push(visit);
        self.list.len() - 1
    }

    /// With how many different stores the marking and the tasks of `summary` have been visited.
    pub fn returns(&self, summary: &Summary) -> usize {
        self.index.get(&summary.key()).map_or(0, BTreeMap::len)
    }

    /// A visit that has all the states of `summary`.
    pub fn cover(&self, summary: &Summary) -> Option<usize> {
        let mut alike = self.index.get(&summary.key())?.get(&summary.data())?.iter().copied();
        let covers = |&visit: &usize| {
            self.list[visit]
                .summary
                .counts
                .values()
                .zip(summary.counts.values())
                .all(|(old, new)| old >= new)
        };
        alike.find(covers)
    }

    pub fn into_nodes(self) -> Vec<Node> {
        let node = |Visit { summary: Summary { marked, store, counts, .. }, edges, .. }| Node {
            marked,
            live: store.values.keys().copied().collect(),
            performers: counts,
            edges,
        };
        self.list.into_iter().map(node).collect()
    }

    /// `visit` and its ancestors, up to the root.
    pub fn lineage(&self, visit: usize) -> impl Iterator<Item = &Visit> {
        let parent = |visit: &&Visit| visit.from.map(|(parent, _)| &self.list[parent]);
        std::iter::successors(Some(&self.list[visit]), parent)
    }

    /// The steps to `visit`, with each repeatable loop taken `extra` more times.
    pub fn steps(&self, visit: usize, extra: usize) -> Vec<TransitionId> {
        let mut path: Vec<_> =
            self.lineage(visit).filter_map(|v| Some((v.from?.1, v.pump))).collect();
        path.reverse();
        let mut steps = Vec::new();
        for (index, &(step, pump)) in path.iter().enumerate() {
            steps.push(step);
            let round = &path[index + 1 - pump..index + 1];
            steps.extend(round.iter().map(|entry| entry.0).cycle().take(pump * extra));
        }
        steps
    }
}
