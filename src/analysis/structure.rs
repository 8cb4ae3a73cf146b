//! What the graph of a net shows, whatever its tokens do.

use std::cell::OnceCell;
use std::collections::BTreeSet;

use petgraph::graph::{DiGraph, NodeIndex};

use crate::model::{Funnel, Initial, Net, PlaceId, Transition, TransitionId, Uses, Workflow};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Forward,
    Backward,
}

impl Direction {
    /// The arcs that a step in this direction comes by, and those that it leaves by.
    pub fn arcs(self, transition: &Transition) -> [&[(PlaceId, u64)]; 2] {
        match self {
            Self::Forward => [&transition.inputs, &transition.outputs],
            Self::Backward => [&transition.outputs, &transition.inputs],
        }
    }
}

pub struct Structure {
    pub uses: Uses,
    /// By place, its strongly connected part. Tokens never flow to an earlier one.
    pub rank: Vec<usize>,
    /// The places of each strongly connected part that has a cycle.
    pub loops: Vec<BTreeSet<PlaceId>>,
    /// By transition, whether it is on a cycle.
    pub cyclic: Vec<bool>,
    /// By place on no cycle, why it gets at most one token, if it does.
    pub(super) funnels: OnceCell<Vec<Option<Option<Funnel>>>>,
}

impl Structure {
    pub fn of(net: &Net, workflow: &Workflow) -> Self {
        let places = net.places.len();
        let mut graph = DiGraph::<(), ()>::new();
        let nodes: Vec<NodeIndex> =
            (0..places + net.transitions.len()).map(|_| graph.add_node(())).collect();
        for (id, transition) in net.transitions.iter().enumerate() {
            for &(place, _) in &transition.inputs {
                graph.add_edge(nodes[place], nodes[places + id], ());
            }
            for &(place, _) in &transition.outputs {
                graph.add_edge(nodes[places + id], nodes[place], ());
            }
        }
        let (mut rank, mut loops) = (vec![0; places], Vec::new());
        let mut cyclic = vec![false; net.transitions.len()];
        for (index, part) in petgraph::algo::kosaraju_scc(&graph).iter().rev().enumerate() {
            let members = || part.iter().map(|node| node.index());
            for node in members() {
                match node.checked_sub(places) {
                    None => rank[node] = index,
                    Some(transition) => cyclic[transition] = part.len() > 1,
                }
            }
            if part.len() > 1 {
                loops.push(members().filter(|&node| node < places).map(PlaceId::from).collect());
            }
        }
        Self { uses: Uses::of(net, workflow), rank, loops, cyclic, funnels: OnceCell::new() }
    }

    pub fn can_run_for_ever(&self, net: &Net) -> bool {
        !self.loops.is_empty() || net.transitions.iter().any(|t| t.inputs.is_empty())
    }

    /// By place, whether tokens could get there from `marked` places through `usable` transitions
    /// if firing took none away.
    pub fn flood(
        &self,
        net: &Net,
        direction: Direction,
        marked: impl Fn(PlaceId) -> bool,
        usable: impl Fn(TransitionId) -> bool,
    ) -> Vec<bool> {
        let next = if direction == Direction::Forward {
            &self.uses.consumers
        } else {
            &self.uses.producers
        };
        let mut reached: Vec<bool> = net.place_ids().map(marked).collect();
        let lacking = |t| direction.arcs(t)[0].iter().filter(|arc| !reached[arc.0]).count();
        let mut lacking: Vec<usize> = net.transitions.iter().map(lacking).collect();
        let mut ready: Vec<TransitionId> =
            net.transition_ids().filter(|&t| lacking[t] == 0).collect();
        while let Some(transition) = ready.pop() {
            if !usable(transition) {
                continue;
            }
            for &(place, _) in direction.arcs(&net.transitions[transition])[1] {
                if !std::mem::replace(&mut reached[place], true) {
                    for &waiting in &next[place] {
                        lacking[waiting] -= 1;
                        ready.extend((lacking[waiting] == 0).then_some(waiting));
                    }
                }
            }
        }
        reached
    }

    /// By transition, false only if it cannot get its tokens from `usable` transitions alone.
    pub fn reach(&self, net: &Net, usable: impl Fn(TransitionId) -> bool) -> Vec<bool> {
        let may_start = |place: PlaceId| net.places[place].initial != Initial::Exactly(0);
        let marked = self.flood(net, Direction::Forward, may_start, usable);
        net.transitions.iter().map(|t| t.inputs.iter().all(|arc| marked[arc.0])).collect()
    }
}
