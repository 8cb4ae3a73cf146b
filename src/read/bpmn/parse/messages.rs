//! Message flows: who sends, who waits, and which pools a message starts.

use std::collections::BTreeSet;

use petgraph::graphmap::DiGraphMap;
use petgraph::visit::Dfs;

use super::{Parser, name_of};
use crate::read::bpmn::model::{Kind, Message, NodeId, Pool};
use crate::read::xml::Element;

impl Parser<'_> {
    pub(super) fn read_messages(&mut self) {
        let mut links = Vec::new();
        for (index, document) in self.documents.iter().enumerate() {
            let collaborations = document.root.children_named("collaboration");
            for flow in collaborations.flat_map(|all| all.children_named("messageFlow")) {
                match ["sourceRef", "targetRef"].map(|end| self.message_end(index, flow, end)) {
                    [Some(source), Some(target)] => {
                        self.add_message(flow, source, target);
                        links.push((source, target));
                    }
                    [None, Some(target)] if !self.model.nodes[target].receives.contains(&None) => {
                        self.model.nodes[target].receives.push(None);
                    }
                    _ => {}
                }
            }
        }
        self.find_replies(&links);
        (0..self.model.pools.len()).for_each(|pool| self.find_starts(pool));
    }

    /// `None` for the border of a pool or lane, and for a node of a file that was not given.
    fn message_end(&mut self, document: usize, flow: &Element, end: &str) -> Option<NodeId> {
        let reference = flow.attribute(end).unwrap_or_default();
        if self.declaration(document, reference).is_some() {
            return None;
        }
        let mut documents = [document].into_iter().chain(0..self.documents.len());
        let node = match documents.find_map(|document| self.find(document, reference)) {
            Some(node) => node,
            None if reference.contains(':') => return None,
            None => self.referred(document, flow, end)?,
        };
        let element = self.written[node].1;
        if element.name.ends_with("Gateway") || self.is_event_handler(node) {
            let what = "message flows at gateways or around event sub-processes";
            self.refuse(flow, what, "attach it to an event or a task");
            return None;
        }
        Some(node)
    }

    pub(super) fn add_message(&mut self, flow: &Element, source: NodeId, target: NodeId) {
        let nodes = &mut self.model.nodes;
        let label = Some(name_of(flow)).filter(|name| !name.is_empty());
        let label =
            label.unwrap_or_else(|| format!("{} to {}", nodes[source].label, nodes[target].label));
        let message = self.model.messages.len();
        self.model.messages.push(Message { label, starts: None, is_given: false });
        nodes[source].sends.push(message);
        nodes[target].receives.push(Some(message));
    }

    /// An activity that both sends and receives asks a question if its own message can lead to the
    /// one that it waits for.
    fn find_replies(&mut self, links: &[(NodeId, NodeId)]) {
        let nodes = &self.model.nodes;
        let mut follows: DiGraphMap<NodeId, ()> = links.iter().collect();
        for (id, node) in nodes.iter().enumerate() {
            let called = if let Kind::Call(root) = node.kind { Some(root) } else { None };
            let later = node.flows.iter().map(|flow| flow.target).chain(called);
            let inner = node.boundaries.iter().chain(node.children()).copied();
            let around = node.parent.filter(|_| node.flows.is_empty()).map(|parent| &nodes[parent]);
            let after = around.iter().flat_map(|parent| &parent.flows).map(|flow| flow.target);
            follows.extend(later.chain(inner).chain(after).map(|next| (id, next)));
        }
        let senders: BTreeSet<NodeId> = links.iter().map(|link| link.0).collect();
        for id in senders {
            let node = &self.model.nodes[id];
            if !node.is_activity()
                || node.receives.is_empty()
                || self.written[id].1.name == "receiveTask"
            {
                continue;
            }
            let mut search = Dfs::empty(&follows);
            search.stack.extend(links.iter().filter(|link| link.0 == id).map(|link| link.1));
            search.discovered.insert(id);
            while search.next(&follows).is_some() {}
            let answers =
                |link: &(NodeId, NodeId)| link.1 == id && search.discovered.contains(&link.0);
            self.model.nodes[id].awaits_reply = links.iter().any(answers);
        }
    }

    /// In a pool that messages start, a start of its own is a message too, so that each instance
    /// takes the start event that it was made for.
    fn find_starts(&mut self, pool: usize) {
        let model = &mut self.model;
        let root = model.pools[pool].root;
        let mut starts = model.nodes[root].children().to_vec();
        starts.retain(|&node| matches!(model.nodes[node].kind, Kind::Start(_)));
        let arriving =
            starts.iter().flat_map(|&start| model.nodes[start].receives.iter().flatten());
        let arriving: Vec<usize> = arriving.copied().collect();
        if arriving.is_empty() {
            return;
        }
        arriving.into_iter().for_each(|message| model.messages[message].starts = Some(pool));
        let own = model.messages.len();
        let (mut starts_itself, has_choice) = (false, starts.len() > 1);
        for start in starts {
            let receives = &mut model.nodes[start].receives;
            if receives.is_empty() || receives.contains(&None) {
                receives.retain(Option::is_some);
                receives.push(Some(own));
                starts_itself = true;
            }
            receives.retain(|_| has_choice);
        }
        if starts_itself {
            let label = format!("{}.own start", model.nodes[root].label);
            model.messages.push(Message { label, starts: None, is_given: true });
        }
        model.pools[pool] = Pool { root, starts_itself, has_choice };
    }
}
