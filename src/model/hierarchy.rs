//! The order of roles: the least one with the listed edges.
//!
//! Roles are numbered in the postorder of a depth-first walk, so what is below a role is mostly a few
//! runs of numbers, and in a chain or a tree one. See Agrawal, Borgida and Jagadish, "Efficient
//! management of transitive relationships in large data and knowledge bases" (1989).

use std::ops::Range;

use fixedbitset::FixedBitSet;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::DfsPostOrder;
use petgraph::{Incoming, Outgoing};
use roaring::RoaringBitmap;

use super::{Role, RoleId};

#[derive(Debug)]
pub struct Hierarchy {
    /// From each role to those directly below it.
    graph: DiGraph<(), ()>,
    /// Each role after all that are below it, and by role its number in that order.
    order: Vec<RoleId>,
    numbers: Vec<u32>,
    /// By role, the numbers of itself and of every role below it.
    below: Vec<RoaringBitmap>,
}

impl Hierarchy {
    pub fn new(roles: &[Role]) -> Self {
        let mut graph = DiGraph::new();
        let nodes: Vec<NodeIndex> = roles.iter().map(|_| graph.add_node(())).collect();
        for (role, &node) in roles.iter().zip(&nodes) {
            graph.extend_with_edges(role.inherits.iter().map(|&lower| (node, nodes[lower])));
        }
        Self::of(graph)
    }

    /// The same roles, upside down.
    pub fn inverted(&self) -> Self {
        let mut graph = self.graph.clone();
        graph.reverse();
        Self::of(graph)
    }

    fn of(graph: DiGraph<(), ()>) -> Self {
        let (mut walk, mut order) = (DfsPostOrder::empty(&graph), Vec::new());
        for top in graph.externals(Incoming) {
            walk.move_to(top);
            order.extend(std::iter::from_fn(|| walk.next(&graph)).map(|it| RoleId(it.index())));
        }
        let (mut numbers, mut below) =
            (vec![0; graph.node_count()], vec![RoaringBitmap::new(); graph.node_count()]);
        for (&role, number) in order.iter().zip(0..) {
            crate::watch::poll();
            let mut own = RoaringBitmap::from([number]);
            graph
                .neighbors_directed(NodeIndex::new(role.0), Outgoing)
                .for_each(|it| own |= &below[it.index()]);
            own.optimize();
            (numbers[role], below[role]) = (number, own);
        }
        Self { graph, order, numbers, below }
    }

    /// Whether `upper` is `lower` or above it.
    pub fn dominates(&self, upper: RoleId, lower: RoleId) -> bool {
        self.below[upper].contains(self.numbers[lower])
    }

    /// `role` and every role below it, the lower ones first.
    pub fn below(&self, role: RoleId) -> impl Iterator<Item = RoleId> {
        self.below[role].iter().map(|number| self.order[number as usize])
    }

    /// `roles` and every role above one of them, in the order of their ids.
    pub fn above(&self, roles: impl IntoIterator<Item = RoleId>) -> Vec<RoleId> {
        let mut is_found = FixedBitSet::with_capacity(self.below.len());
        let mut pending = Vec::from_iter(roles.into_iter().map(|role| NodeIndex::new(role.0)));
        while let Some(next) = pending.pop() {
            if !is_found.put(next.index()) {
                pending.extend(self.graph.neighbors_directed(next, Incoming));
            }
        }
        is_found.ones().map(RoleId).collect()
    }

    /// Each role after all that are below it.
    pub fn upwards(&self) -> &[RoleId] {
        &self.order
    }

    /// The place of `role` in [`Self::upwards`].
    pub fn number(&self, role: RoleId) -> u32 {
        self.numbers[role]
    }

    /// How many of the roles with these `numbers` are `role` or below it.
    pub fn count_below(&self, role: RoleId, numbers: Range<u32>) -> u64 {
        self.below[role].range_cardinality(numbers)
    }

    /// How many pairs of a role and one strictly below it there are.
    pub fn pairs(&self) -> u64 {
        self.below.iter().map(|it| it.len().saturating_sub(1)).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::ids;
    use crate::source::Loc;

    #[test]
    fn the_order_is_the_closure_of_the_edges() {
        let mut random = fastrand::Rng::with_seed(1);
        for size in 1..40 {
            let mut heights = Vec::from_iter(ids::<RoleId>(size));
            random.shuffle(&mut heights);
            let (name, loc) = (String::new(), Loc::default());
            let mut roles = vec![Role { name, inherits: vec![], permissions: vec![], loc }; size];
            let mut closure = vec![vec![false; size]; size];
            for (height, &role) in heights.iter().enumerate() {
                closure[role][role] = true;
                for &lower in heights[..height].iter().filter(|_| random.usize(..size) < 3) {
                    roles[role].inherits.push(lower);
                    (0..size).for_each(|it| closure[role][it] |= closure[lower][it]);
                }
            }
            let hierarchy = Hierarchy::new(&roles);
            for role in ids::<RoleId>(size) {
                let those =
                    |is: &dyn Fn(RoleId) -> bool| Vec::from_iter(ids(size).filter(|&it| is(it)));
                let mut below = Vec::from_iter(hierarchy.below(role));
                below.sort();
                assert_eq!(below, those(&|it| closure[role][it]));
                assert_eq!(below, those(&|it| hierarchy.dominates(role, it)));
                assert_eq!(hierarchy.above([role]), those(&|it| closure[it][role]));
            }
        }
    }
}
