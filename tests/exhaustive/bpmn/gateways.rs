//! How tokens are split and joined.

use std::collections::BTreeSet;

use super::tokens::{Step, Token, giving};
use super::{Guard, Id, Kind, Model};

impl Model {
    /// Each set of flows that the node can mark.
    pub(super) fn departures(&self, node: Id, values: &[i64]) -> Vec<Vec<Token>> {
        if self.is_tested(node) {
            return self.decided(node, values);
        }
        let with = |guard| self.flows_where(|flow| flow.from == node && flow.guard == guard);
        let (mut always, mut free, default) =
            (with(Guard::Always), with(Guard::Condition), with(Guard::Default));
        if self.kind(node) == Kind::Exclusive {
            return [always, free, default]
                .concat()
                .into_iter()
                .map(|f| vec![Token::On(f)])
                .collect();
        }
        if self.kind(node) == Kind::Inclusive && free.is_empty() {
            free = std::mem::take(&mut always);
        }
        let chosen = |bits: usize| {
            let taken = free.iter().enumerate().filter(|(index, _)| bits >> index & 1 == 1);
            let taken: Vec<usize> =
                always.iter().chain(taken.map(|(_, flow)| flow)).copied().collect();
            if taken.is_empty() { default.clone() } else { taken }
                .into_iter()
                .map(Token::On)
                .collect()
        };
        (0..1 << free.len()).map(chosen).filter(|tokens: &Vec<Token>| !tokens.is_empty()).collect()
    }

    pub(super) fn joins(&self, container: Id, body: &[Token]) -> Vec<Step> {
        let is_gate = |kind| matches!(kind, Kind::Parallel | Kind::Inclusive);
        let mut steps = vec![];
        for gate in self.nodes_where(|node| node.within == container && is_gate(node.kind)) {
            let incoming = self.flows_where(|flow| flow.to == gate).into_iter();
            let (full, empty): (Vec<_>, Vec<_>) =
                incoming.partition(|&f| body.contains(&Token::On(f)));
            let is_awaited = |token: &Token| {
                let reach = match token {
                    Token::On(flow) if self.flows[*flow].to != gate => {
                        self.reach(self.flows[*flow].to, Some(gate))
                    }
                    Token::Leaving(node) => self.reach_by_flows(*node, Some(gate)),
                    Token::Active(active) => self.reach(active.node, Some(gate)),
                    _ => BTreeSet::new(),
                };
                empty.iter().any(|flow| reach.contains(flow))
                    && !full.iter().any(|flow| reach.contains(flow))
            };
            let may_skip = || self.kind(gate) == Kind::Inclusive && !body.iter().any(is_awaited);
            if !full.is_empty() && (empty.is_empty() || may_skip()) {
                let mut tokens = body.to_vec();
                for flow in full {
                    tokens.remove(tokens.iter().position(|t| *t == Token::On(flow)).unwrap());
                }
                tokens.push(Token::Leaving(gate));
                steps.push(giving(tokens));
            }
        }
        steps
    }

    /// The flows to which a path leads from the node or its boundary, not through `barrier`.
    pub(super) fn reach(&self, node: Id, barrier: Option<Id>) -> BTreeSet<usize> {
        self.exits(node).into_iter().flat_map(|exit| self.reach_by_flows(exit, barrier)).collect()
    }

    fn exits(&self, node: Id) -> Vec<Id> {
        self.boundaries(node).into_iter().map(|(boundary, _)| boundary).chain([node]).collect()
    }

    fn reach_by_flows(&self, node: Id, barrier: Option<Id>) -> BTreeSet<usize> {
        let (mut pending, mut found) = (vec![node], BTreeSet::new());
        while let Some(node) = pending.pop() {
            for flow in self.flows_where(|flow| flow.from == node) {
                let to = self.flows[flow].to;
                if found.insert(flow) && Some(to) != barrier {
                    pending.extend(self.exits(to));
                }
            }
        }
        found
    }
}
