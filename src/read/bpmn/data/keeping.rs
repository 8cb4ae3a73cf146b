//! Which variables the net keeps.
//!
//! One that is left out has a new value at each decision. That loses no run, and adds none where a
//! task or message that may change the variable comes before each decision that reads it.

use std::collections::{BTreeMap, BTreeSet};

use super::symbols::{SymbolId, Symbols};
use crate::read::bpmn::expression::Term;
use crate::read::bpmn::model::{Kind, Model, Node, NodeId, Write};

/// By node, the symbols that its conditions read.
pub type Readers = BTreeMap<NodeId, BTreeSet<SymbolId>>;

pub fn readers(model: &Model, symbols: &Symbols) -> Readers {
    let read = |(id, node): (NodeId, &Node)| {
        let flows = node.flows.iter().filter_map(|flow| flow.condition);
        let conditions = flows.chain(node.repeat_condition).chain(node.skip_condition);
        (id, conditions.flat_map(|it| symbols.read[it].values().copied()).collect::<BTreeSet<_>>())
    };
    model.nodes.iter().enumerate().map(read).filter(|(_, read)| !read.is_empty()).collect()
}

/// The symbols that are compared with others. Only a solver can tell for sure whether those leave a gap.
pub fn related(model: &Model, symbols: &Symbols) -> BTreeSet<SymbolId> {
    let mut found = BTreeSet::new();
    for (condition, read) in model.conditions.iter().zip(&symbols.read) {
        condition.term.visit(&mut |term| {
            let names = if let Term::Compare(..) = term { term.variables() } else { Vec::new() };
            found.extend(names.iter().filter(|_| names.len() > 1).map(|&name| read[name]));
        });
    }
    found
}

/// `wanted` are kept in any case, unless they are fleeting.
pub fn kept(
    model: &Model,
    symbols: &Symbols,
    readers: &Readers,
    wanted: impl Iterator<Item = SymbolId>,
) -> BTreeSet<SymbolId> {
    let mut before: BTreeMap<NodeId, Vec<NodeId>> = BTreeMap::new();
    for (id, node) in model.nodes.iter().enumerate().filter(|_| !readers.is_empty()) {
        node.targets().for_each(|target| before.entry(target).or_default().push(id));
    }
    let is_steady = |id: &SymbolId| !symbols.all[*id].is_fleeting;
    let mut kept: BTreeSet<SymbolId> = wanted.filter(is_steady).collect();
    for (&node, read) in readers {
        for id in read.iter().copied().filter(is_steady) {
            if !kept.contains(&id) && is_known_at(model, symbols, (readers, &before), node, id) {
                kept.insert(id);
            }
        }
    }
    // A decision is made on the net's data or without it, so it has all its variables there or none.
    loop {
        let mixed = readers.values().filter(|read| !read.is_disjoint(&kept)).flatten().copied();
        let more = Vec::from_iter(mixed.filter(|id| is_steady(id) && !kept.contains(id)));
        if more.is_empty() {
            return kept;
        }
        kept.extend(more);
    }
}

/// Whether, with no task or wait in between, something before `reader` has read the symbol, has set
/// it to a constant, or has started a branch that may read it.
fn is_known_at(
    model: &Model,
    symbols: &Symbols,
    (readers, before): (&Readers, &BTreeMap<NodeId, Vec<NodeId>>),
    reader: NodeId,
    id: SymbolId,
) -> bool {
    let reads = |node: NodeId| readers.get(&node).is_some_and(|read| read.contains(&id));
    let has_rival = readers.keys().any(|&other| other != reader && reads(other));
    let sets = |node: NodeId| {
        let mut own = model.statements_on(&symbols.all[id].name).filter(|it| it.node == node);
        own.any(|it| matches!(it.write, Write::Constant(_)))
    };
    let (mut seen, mut pending) = (BTreeSet::new(), vec![reader]);
    while let Some(at) = pending.pop() {
        if sets(at) {
            return true;
        }
        let node = &model.nodes[at];
        let is_passed = node.is_skippable || node.repeat.is_some_and(|it| it.least == 0);
        if node.is_activity() && !is_passed || matches!(node.kind, Kind::Wait) {
            continue;
        }
        for &earlier in before.get(&at).into_iter().flatten().filter(|&&it| seen.insert(it)) {
            let node = &model.nodes[earlier];
            let forks =
                node.flows.len() > 1 && !matches!(node.kind, Kind::Exclusive | Kind::EventBased);
            if reads(earlier) || forks && has_rival {
                return true;
            }
            pending.push(earlier);
        }
    }
    false
}
