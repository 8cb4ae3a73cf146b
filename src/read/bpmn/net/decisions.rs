//! The steps that test variables, and those that choose among listed values.

use std::collections::BTreeSet;

use super::Builder;
use super::draft::Step;
use crate::model::{Effect, Expr, Initial, Note, PlaceId, PlaceKind, Transition};
use crate::read::bpmn::data::{Split, Test};
use crate::read::bpmn::model::{Flow, NodeId};
use crate::words::list;

impl Step {
    /// `choice` says what the step stands for, if the test leaves that open.
    pub(super) fn test(&mut self, test: &Test, choice: Note) {
        self.guard = Some(test.guard.clone()).filter(|guard| *guard != Expr::truth(true));
        let doubt = test.doubt.as_ref().filter(|_| test.guard != Expr::truth(false));
        self.choice =
            doubt.map(|remedy| Note { text: format!("{}{remedy}", choice.text), loc: choice.loc });
        self.decides = true;
    }
}

impl Builder<'_> {
    /// One step for each way, so that all conditions of `node` see the same values.
    pub(super) fn split(
        &mut self,
        node: NodeId,
        out: PlaceId,
        routes: &[(&Flow, PlaceId)],
        split: &Split,
    ) {
        for (flows, test) in &split.ways {
            let targets =
                Vec::from_iter(flows.iter().map(|&flow| &self.node(routes[flow].0.target).label));
            let choice = match flows[..] {
                [only] => self.decision(node, routes[only].0, "takes"),
                _ => self.about(
                    node,
                    &format!(
                        "takes the flows to {}",
                        list(targets.iter().map(|it| format!("'{it}'")))
                    ),
                ),
            };
            let step = self.step(
                node,
                &format!("to {}", list(targets)),
                [out],
                flows.iter().map(|&flow| routes[flow].1),
            );
            step.test(test, choice);
            step.effects.extend(split.effects.iter().cloned());
        }
        if split.failure != Expr::truth(false) {
            let test = Test { guard: split.failure.clone(), doubt: Some(String::new()) };
            let choice = self.about(node, "finds no flow to take, or a variable without a value");
            self.step(node, "no flow", [out], [self.shared.abort]).test(&test, choice);
        }
    }

    /// The tests for a true and a false loop or completion condition after `completed` runs.
    pub(super) fn repeat_tests(&self, node: NodeId, completed: Option<u64>) -> [Option<Test>; 2] {
        let written = self.node(node);
        let Some((condition, repeat)) = written.repeat_condition.zip(written.repeat) else {
            return [None, None];
        };
        let counts = [
            ("nrOfInstances", repeat.most),
            ("numberOfInstances", repeat.most),
            ("nrOfCompletedInstances", completed),
            ("numberOfCompletedInstances", completed),
        ];
        let known = counts.into_iter().filter_map(|(name, count)| Some((name, count?)));
        self.data
            .tests(node, condition, &Vec::from_iter(known.filter(|_| repeat.may_stop)))
            .map(Some)
    }

    /// Lets the step that was last chosen be taken only under `test`.
    pub(super) fn only_if(&mut self, test: Option<Test>) {
        if let Some((step, test)) = self.draft.steps.last_mut().zip(test)
            && let Some(choice) = step.choice.take()
        {
            step.test(&test, choice);
        }
    }

    /// Gives each variable with listed values any of them, before the first pool starts.
    pub(super) fn choose_first_values(&mut self) {
        let pools = self.model.pools.iter().zip(&self.shared.starts);
        let (roots, mut next): (Vec<NodeId>, Vec<PlaceId>) = pools
            .filter(|(pool, _)| pool.starts_itself)
            .map(|(pool, &place)| (pool.root, place))
            .unzip();
        let Some(&root) = roots.first().filter(|_| !self.model.starts_midway) else { return };
        for (variable, values) in self.data.listed.clone() {
            let name = self.data.variables[variable].name.clone();
            self.data.variables[variable].initial = values.first().cloned();
            let unset = self.draft.place(format!("{name}.unset"), PlaceKind::Ordinary);
            self.draft.places[unset].initial = Initial::Exactly(1);
            for &place in &next {
                self.draft.places[place].initial = Initial::Exactly(0);
                self.rests.insert(place);
            }
            self.step(root, &format!("choose {name}"), [unset], next)
                .effects
                .insert(variable, Effect::Any);
            next = vec![unset];
        }
    }

    /// A net sets a variable to one value or to any, so a choice among some is a step for each.
    pub(super) fn spell_out_values(&mut self) {
        for (&variable, values) in &self.data.listed {
            let copies = |step: Step| match step.effects.get(&variable) {
                Some(Effect::Any) => Vec::from_iter(values.iter().map(|value| {
                    let mut copy = step.clone();
                    copy.effects.insert(variable, Effect::Set(Expr::Const(value.clone())));
                    copy
                })),
                _ => vec![step],
            };
            self.draft.steps =
                std::mem::take(&mut self.draft.steps).into_iter().flat_map(copies).collect();
        }
    }

    /// Marks the bounds whose copies change what a condition reads.
    pub(super) fn find_shared_data(&mut self, transitions: &[Transition]) {
        let guards = transitions.iter().flat_map(|it| &it.guard).flat_map(Expr::variables);
        let read = BTreeSet::from_iter(guards.filter(|&it| !self.data.variables[it].hidden));
        for bound in &mut self.bounds {
            let mut effects = bound.transitions.iter().flat_map(|&id| &transitions[id].effects);
            bound.shares_data = effects.any(|(variable, _)| read.contains(variable));
        }
    }
}
