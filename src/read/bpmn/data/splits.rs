//! The ways in which a token can leave a node whose flows have conditions, and the gaps between.

use super::samples::{Found, find};
use super::symbols::{Source, SymbolId, Symbols};
use super::{Data, Test};
use crate::model::{Effect, Expr, Note, Sort, VarId, simplify};
use crate::read::bpmn::model::{Engine, Flow, Kind, NodeId, When};
use crate::read::symbolic::{Outcomes, all, any};

/// A split with more flows, or with more sets of flows that can be taken together, is a free choice.
const MAX_FLOWS: usize = 100;
const MAX_WAYS: usize = 256;

/// The flows that are taken together, by their index at the node, and when.
type Way = (Vec<usize>, Expr);

pub struct Split {
    pub ways: Vec<(Vec<usize>, Test)>,
    /// What each way does to the net's variables.
    pub effects: Vec<(VarId, Effect)>,
    /// When no flow is true for values that are not known to occur, so that the engine gives up.
    pub failure: Expr,
}

impl Data<'_> {
    /// `None` where the conditions rule out nothing, or are not evaluated.
    pub(super) fn split_at(&mut self, id: NodeId) -> Option<Split> {
        let node = &self.model.nodes[id];
        if node.flows.iter().all(|flow| flow.condition.is_none()) {
            return None;
        }
        if node.flows.len() > MAX_FLOWS {
            return self.give_up(id);
        }
        let outcomes = Vec::from_iter(node.flows.iter().map(|flow| self.of_flow(id, flow)));
        let conditions = Vec::from_iter(node.flows.iter().filter_map(|flow| flow.condition));
        let default = node.flows.iter().position(|flow| flow.when == When::Default);
        let none = default.map(|flow| (vec![flow], all(outcomes.iter().map(|it| it.no.clone()))));
        let is_exclusive = matches!(node.kind, Kind::Exclusive);
        let ways = if is_exclusive {
            Some(first_true(&outcomes, node.has_unclear_order))
        } else {
            self.all_true(&outcomes)
        };
        let Some(mut ways) = ways else { return self.give_up(id) };
        ways.retain(|(flows, _)| flows.first() != default.as_ref());
        ways.extend(none.filter(|(_, guard)| is_exclusive || self.may_hold(guard)));
        ways.sort_by(|a, b| a.0.cmp(&b.0));

        let gap = all(outcomes
            .iter()
            .map(|it| it.yes.clone().negated())
            .chain([Expr::truth(default.is_none())]));
        let read = Vec::from_iter(
            conditions.iter().flat_map(|&it| self.symbols.read[it].values().copied()),
        );
        let is_declared = read
            .iter()
            .all(|&id| self.symbols.all[id].source != Source::Use && !self.unlisted.contains(&id));
        let has_gap = self.warn_of_gap(id, &gap, is_declared);
        let mut split =
            Split { ways: Vec::new(), effects: Vec::new(), failure: Expr::truth(false) };
        let mut passes = Expr::truth(true);
        if self.is_in_net(id) {
            let is_missing = |&id: &SymbolId| {
                all([
                    Expr::truth(self.symbols.all[id].may_be_missing),
                    Expr::Var(Symbols::flag(id)),
                ])
            };
            let kept = read.iter().filter(|id| self.kept.contains(id));
            let is_doubtful = any(kept.map(is_missing).chain([Expr::truth(!is_declared)]));
            split.failure = self.guard(id, &all([gap, is_doubtful]));
        } else if has_gap && is_declared && !read.is_empty() {
            // The values are not in the net, so a flag that is drawn anew stands for their falling through.
            let flag = self.register(&format!("{}.gap", node.label), Sort::Bool, true);
            (passes, split.effects) = (Expr::Var(flag).negated(), vec![(flag, Effect::Any)]);
        } else if !is_exclusive && ways.len() == free_ways(&node.flows)
            || node.flows.len() == 1 && self.may_hold(&outcomes[0].yes)
        {
            return None;
        }
        let is_exact = outcomes.iter().all(|it| it.is_exact) && !node.has_unclear_order;
        // A flow that is never taken keeps a step, since an inclusive join looks along all flows.
        let untaken =
            (0..node.flows.len()).filter(|flow| !ways.iter().any(|way| way.0.contains(flow)));
        ways.extend(Vec::from_iter(untaken.map(|flow| (vec![flow], Expr::truth(false)))));
        for (flows, guard) in ways {
            let test = self.test(id, &guard, is_exact);
            split.ways.push((flows, Test { guard: all([test.guard, passes.clone()]), ..test }));
        }
        Some(split)
    }

    fn give_up(&mut self, id: NodeId) -> Option<Split> {
        let node = &self.model.nodes[id];
        let text =
            format!("'{}' has too many ways out, so its conditions are not evaluated", node.label);
        self.notes.push(Note::at(&node.loc, text));
        None
    }

    /// A default flow counts as false here.
    fn of_flow(&self, id: NodeId, flow: &Flow) -> Outcomes {
        // A drawing may leave the condition of a flow unsaid. An engine takes it for true.
        let is_unsaid = self.model.engine == Engine::Standard
            && matches!(self.model.nodes[id].kind, Kind::Exclusive);
        match (flow.when, flow.condition) {
            (When::Default, _) => Outcomes::of(Some(Expr::truth(false))),
            (_, Some(condition)) => self.outcomes(id, condition, &[]),
            (When::Always, _) if !is_unsaid => Outcomes::of(Some(Expr::truth(true))),
            _ => Outcomes::of(None),
        }
    }

    /// Each set of flows, but the empty one, that can be just the true ones.
    fn all_true(&self, outcomes: &[Outcomes]) -> Option<Vec<Way>> {
        let mut ways: Vec<Way> = vec![(Vec::new(), Expr::truth(true))];
        for (flow, Outcomes { yes, no, .. }) in outcomes.iter().enumerate() {
            let both = |(flows, guard): Way| {
                [
                    ([&flows[..], &[flow]].concat(), all([guard.clone(), yes.clone()])),
                    (flows, all([guard, no.clone()])),
                ]
            };
            ways = ways.into_iter().flat_map(both).filter(|way| self.may_hold(&way.1)).collect();
            if ways.len() > MAX_WAYS {
                return None;
            }
        }
        ways.retain(|way| !way.0.is_empty());
        Some(ways)
    }

    /// Returns whether there may be a gap where every variable has a value.
    fn warn_of_gap(&mut self, id: NodeId, gap: &Expr, is_declared: bool) -> bool {
        let present = simplify(gap, &mut |part| match part {
            Expr::Var(variable) if Symbols::is_flag(*variable) => Expr::truth(false),
            other => other.clone(),
        });
        let when = match find(&present, &self.symbols) {
            Found::Nothing => return false,
            Found::Values(values) if values.is_empty() => "is ever true".to_owned(),
            Found::Values(values) => format!("is true if {}", values.join(" and ")),
            Found::Unsure => "may be true for some values".to_owned(),
        };
        let consequence = if is_declared {
            "so a case that gets there in that state is stuck: add a default flow"
        } else {
            "which is assumed not to happen: add a default flow, or list the values under `variables` in the policy"
        };
        let node = &self.model.nodes[id];
        self.warnings.push(Note::at(
            &node.loc,
            format!("no flow out of '{}' {when}, {consequence}", node.label),
        ));
        true
    }
}

/// An exclusive gateway takes the first true flow or, if `is_unordered`, any.
fn first_true(outcomes: &[Outcomes], is_unordered: bool) -> Vec<Way> {
    let way = |flow: usize| {
        let earlier = outcomes[..flow].iter().filter(|_| !is_unordered).map(|it| it.no.clone());
        (vec![flow], all(earlier.chain([outcomes[flow].yes.clone()])))
    };
    (0..outcomes.len()).map(way).collect()
}

/// How many sets of flows can be taken if each condition is a free choice.
fn free_ways(flows: &[Flow]) -> usize {
    let optional = flows.iter().filter(|flow| flow.when == When::Conditional).count();
    2_usize.saturating_pow(optional as u32) - usize::from(optional == flows.len())
}
