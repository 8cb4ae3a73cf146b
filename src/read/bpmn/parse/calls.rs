//! Which process calls which, and so which of them run as pools.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;

use super::{Parser, any_attribute, extension, id_of, is_expression, spellings};
use crate::read::bpmn::model::{Kind, NodeId, Pool};

impl Parser<'_> {
    pub(super) fn read_calls(&mut self) {
        let mut by_id = BTreeMap::new();
        for root in self.processes.clone() {
            let (document, element) = self.written[root];
            let first = *by_id.entry(id_of(element)).or_insert(root);
            if self.written[first].0 != document {
                let place = &self.model.nodes[first].loc;
                let message =
                    format!("the process `{}` is also defined at {place}", id_of(element));
                self.error(element, message, "give only one version of each process");
            }
        }
        let mut calls = Vec::new();
        for (id, element) in self.elements().into_iter().filter(|(_, e)| e.name == "callActivity") {
            let zeebe =
                extension(element, "calledElement").and_then(|e| any_attribute(e, "processId"));
            let called = any_attribute(element, "calledElement").or(zeebe).unwrap_or_default();
            if let Some(&root) = spellings(called).find_map(|name| by_id.get(name)) {
                calls.push((id, self.root_of(id), root));
                continue;
            }
            let what = match called {
                "" => "no process".into(),
                _ if is_expression(called) => {
                    format!("a process that is chosen at run time, {called}")
                }
                _ => format!("the process {called}, which was not given"),
            };
            let label = &self.model.nodes[id].label;
            self.note(id, format!("'{label}' calls {what}: it counts as one task"));
        }
        let graph: DiGraphMap<NodeId, ()> = calls.iter().map(|&(_, from, to)| (from, to)).collect();
        let circles = kosaraju_scc(&graph).into_iter().enumerate();
        let circle: BTreeMap<NodeId, usize> =
            circles.flat_map(|(n, roots)| roots.into_iter().map(move |root| (root, n))).collect();
        let mut called = BTreeSet::new();
        for (id, caller, root) in calls {
            if circle[&caller] == circle[&root] {
                self.refuse(self.written[id].1, "recursive calls", "write the recursion as a loop");
            } else {
                self.model.nodes[id].kind = Kind::Call(root);
                called.insert(root);
            }
        }
        for &root in &called {
            self.keep_plain_starts(root);
        }
        let pools = self.processes.iter().filter(|root| !called.contains(root));
        self.model.pools =
            pools.map(|&root| Pool { root, starts_itself: true, has_choice: false }).collect();
        self.widen_terminations();
    }

    pub(super) fn root_of(&self, node: NodeId) -> NodeId {
        self.ancestry(node).last().unwrap_or(node)
    }

    /// `node` and the scopes around it, from the inside.
    pub(super) fn ancestry(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        std::iter::successors(Some(node), |&inner| self.model.nodes[inner].parent)
    }

    /// A call enters a process by a start event without a trigger, if it has one.
    fn keep_plain_starts(&mut self, root: NodeId) {
        let is_plain = |&node: &NodeId| match &self.model.nodes[node].kind {
            Kind::Start(catching) => Some((node, catching.triggers.is_empty())),
            _ => None,
        };
        let starts: Vec<_> =
            self.model.nodes[root].children().iter().filter_map(is_plain).collect();
        if starts.iter().any(|&(_, is_plain)| is_plain) {
            for (start, _) in starts.into_iter().filter(|&(_, is_plain)| !is_plain) {
                self.model.nodes[start].kind = Kind::Event;
                let label = &self.model.nodes[start].label;
                self.note(start, format!("'{label}' starts nothing, since its process is called"));
            }
        }
    }
}
