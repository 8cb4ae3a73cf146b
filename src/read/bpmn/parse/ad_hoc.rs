//! Expresses an ad-hoc sub-process by gateways that offer its activities.

use std::collections::BTreeSet;

use super::{Parser, flag};
use crate::read::bpmn::model::{Catching, Kind, Limit, NodeId};

impl Parser<'_> {
    pub(super) fn read_ad_hoc(&mut self) {
        for (scope, element) in self.elements() {
            let nodes = &self.model.nodes;
            let mut first = nodes[scope].children().to_vec();
            first.retain(|&node| !self.is_event_handler(node));
            if element.name != "adHocSubProcess" || first.is_empty() {
                continue;
            }
            let is_one_step = |&node: &NodeId| {
                let node = &nodes[node];
                matches!(node.kind, Kind::Task(_))
                    && node.flows.is_empty()
                    && node.boundaries.is_empty()
                    && node.repeat.is_none()
                    && !node.awaits_reply
            };
            let are_single_steps = first.iter().all(is_one_step);
            let targets: BTreeSet<NodeId> =
                first.iter().flat_map(|&n| nodes[n].targets()).collect();
            let sibling = first[0];
            first.retain(|node| !targets.contains(node) && nodes[*node].catching().is_none());
            let start = self.add_inside(scope, sibling, Kind::Start(Catching::default()));
            if are_single_steps {
                // Single steps can only follow one another, so one loop has all their orders.
                let offer = self.offer(scope, start, &first);
                first.iter().for_each(|&task| self.model.connect(task, offer));
                continue;
            }
            let split = self.add_inside(scope, sibling, Kind::Parallel);
            self.model.connect(start, split);
            for &node in first.iter().chain(&first) {
                self.offer(scope, split, &[node]);
            }
            if element.child("completionCondition").is_some()
                && flag(element, "cancelRemainingInstances") != Some(false)
            {
                let terminate = self.add_inside(scope, sibling, Kind::Terminate);
                self.offer(scope, split, &[terminate]);
            }
            let is_join = |node: &NodeId| {
                matches!(self.model.nodes[*node].kind, Kind::Parallel | Kind::Inclusive)
            };
            self.model.nodes[scope].bound = Some(Limit {
                predicate: "starts each of its activities at most 2 times",
                interacting: targets.iter().any(is_join),
            });
        }
    }

    fn add_inside(&mut self, scope: NodeId, sibling: NodeId, kind: Kind) -> NodeId {
        let node = self.model.add_like(scope, kind);
        self.model.put_beside(sibling, node);
        node
    }

    /// Adds a gateway after `before` that starts one of `nodes`, or none.
    fn offer(&mut self, scope: NodeId, before: NodeId, nodes: &[NodeId]) -> NodeId {
        let gateway = self.add_inside(scope, before, Kind::EventBased);
        let enough = self.add_inside(scope, before, Kind::Wait);
        let label = &self.model.nodes[scope].label;
        let text = format!("the ad-hoc sub-process '{label}' may complete at any time");
        self.model.nodes[enough].assumption = Some(text);
        self.model.connect(before, gateway);
        nodes.iter().chain([&enough]).for_each(|&node| self.model.connect(gateway, node));
        gateway
    }
}
