//! Closes a part: finds out when it is empty, and empties it when it is cancelled.
//!
//! Tokens are removed one by one while the part's own steps can still fire. That adds no behaviour:
//! a step that fires with fewer tokens around could also have fired before the cancellation.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::concurrency::Concurrency;
use super::draft::Span;
use super::meter::Meter;
use super::side_events::REPEATS;
use super::{Builder, Built, Exit, Part};
use crate::model::{Initial, PlaceId, PlaceKind};
use crate::read::bpmn::model::NodeId;
use crate::read::draft::{Arcs, Places, add};

impl Builder<'_> {
    /// Closes `part`, which the boundary events `interrupts` can cancel at any time.
    pub(super) fn close(&mut self, mut part: Part, interrupts: &[NodeId]) -> Built<Part> {
        let span = part.span;
        let exits: Places = part.raised.values().copied().chain([part.done]).collect();
        // A step that shows outside stays, since the part can be cancelled just before it.
        // Where emptiness is tested, the state before a plain step can matter too.
        let merges_now = !self.traces_signals && self.plan.tangled.is_empty();
        self.merge(span, |draft, step| {
            let stays_inside =
                |&place: &PlaceId| draft.is_inner(span, place) && !exits.contains(&place);
            merges_now
                && step.clears.is_none()
                && step.outputs.keys().all(stays_inside)
                && !step.inputs.contains_key(&part.entry)
        });
        if !self.draft.forks(span) {
            let waiting = &self.draft.places_in(span) - &exits;
            for &event in interrupts {
                let exit = self.exit(&mut part, Exit::To(event));
                waiting.iter().for_each(|&place| self.happen(event, &[place], &[(exit, 1)]));
                self.check_size(event)?;
            }
        } else if !interrupts.is_empty()
            || !part.budgets.is_empty()
            || !self.ends_alone(&part, &exits)
        {
            self.close_by_weight(&mut part, interrupts)?;
        }
        if part.ends_on_terminate
            && let Some(terminated) = part.raised.remove(&Exit::Terminate)
        {
            self.step(part.node, "terminate", [terminated], [part.done]);
        }
        Ok(Part { ends_on_terminate: false, budgets: Vec::new(), ..part })
    }

    /// Whether nothing is left inside once an exit is marked.
    fn ends_alone(&self, part: &Part, exits: &Places) -> bool {
        let concurrency = Concurrency::of(&self.draft, part.span, &[part.entry]);
        let mut beside = exits.iter().flat_map(|&exit| concurrency.beside(exit));
        !beside.any(|place| self.draft.is_inner(part.span, place))
    }

    /// Lets the tokens that would reach `place` vanish.
    pub(super) fn forget(&mut self, span: Span, place: PlaceId) {
        for step in &mut self.draft.steps[span.step..] {
            step.outputs.remove(&place);
        }
    }

    fn close_by_weight(&mut self, part: &mut Part, interrupts: &[NodeId]) -> Built<()> {
        let (node, span, start) = (part.node, part.span, part.entry);
        self.forget(span, part.done);
        let mut places = self.draft.places_in(span);
        places.extend(part.raised.values().chain([&start]));
        let name = self.name(node, "spent");
        let steps = self.draft.steps_in(span).map(|(id, _)| id).collect();
        let Some(meter) = Meter::fit(&mut self.draft, &steps, &places, start, name) else {
            let problem = "has a loop that piles up tokens, so its end cannot be told";
            let remedy = "join parallel branches before the flow goes back";
            self.errors.push(self.refusal(node, problem, remedy));
            return Ok(());
        };
        let unused = part.budgets.iter().map(|budget| meter.weights[budget] * REPEATS);
        let total = meter.weights[&start] + unused.sum::<u64>();
        let running = self.place(node, "running");
        part.entry = self.place(node, "in");
        let enter = self.step(node, "enter", [part.entry], [running, start]);
        enter.outputs.extend(part.budgets.iter().map(|&budget| (budget, REPEATS)));

        let first_exit = self.draft.steps.len();
        for left in leftovers(&part.budgets) {
            let leave = self.step(node, "complete", [running], [part.done]);
            let kept: u64 =
                left.iter().map(|(budget, tokens)| meter.weights[budget] * tokens).sum();
            leave.inputs.extend(left);
            add(&mut leave.inputs, meter.spent, total - kept);
        }
        let raised = std::mem::take(&mut part.raised);
        if !raised.is_empty() || !interrupts.is_empty() {
            self.cancel(part, &meter, (running, total), &raised, interrupts)?;
        }
        let exits: Places = part.raised.values().copied().chain([part.done]).collect();
        let mut inside = &self.draft.places_in(span) - &exits;
        inside.remove(&part.entry);
        let inside = Rc::new(inside);
        for step in &mut self.draft.steps[first_exit..] {
            if step.outputs.keys().any(|place| exits.contains(place)) {
                step.clears = Some(inside.clone());
            }
        }
        Ok(())
    }

    /// Each unit of weight that is still inside meets a token on `stop`, and the two become one on
    /// `gone`.
    fn cancel(
        &mut self,
        part: &mut Part,
        meter: &Meter,
        (running, total): (PlaceId, u64),
        raised: &BTreeMap<Exit, PlaceId>,
        interrupts: &[NodeId],
    ) -> Built<()> {
        let node = part.node;
        let (stop, gone) = (self.place(node, "stop"), self.place(node, "gone"));
        let mut causes: Vec<(Exit, PlaceId)> = Vec::new();
        for (&exit, &place) in raised {
            let stopping = self.place(node, "stopping");
            let step = self.step(node, "cancel", [running, place], [stopping]);
            add(&mut step.outputs, stop, total.saturating_sub(meter.weights[&place]));
            add(&mut step.outputs, gone, meter.weights[&place]);
            causes.push((exit, stopping));
        }
        for &event in interrupts {
            let stopping = self.place(event, "stopping");
            self.happen(event, &[running], &[(stopping, 1), (stop, total)]);
            causes.push((Exit::To(event), stopping));
        }
        for (&place, &weight) in meter.weights.iter().chain([(&meter.spent, &1)]) {
            let freed = self.locks.get(&place).copied();
            let role = format!("remove {}", self.draft.places[place].name);
            let step = self.step(node, &role, [place], freed);
            add(&mut step.inputs, stop, weight);
            add(&mut step.outputs, gone, weight);
        }
        for (exit, stopping) in causes {
            let exit = self.exit(part, exit);
            add(&mut self.step(node, "cancelled", [stopping], [exit]).inputs, gone, total);
        }
        self.check_size(node)
    }

    /// Lets one token at a time into the closed `part`, which ends before `end`. Otherwise the
    /// tokens of two runs would mix at its joins.
    pub(super) fn lock(&mut self, part: &Part, end: Span) {
        let steps = part.span.step..end.step;
        let interacting = steps.clone().any(|step| self.draft.reaches_out(part.span, step));
        let free = self.draft.place(self.name(part.node, "free"), PlaceKind::Idle);
        self.draft.places[free].initial = Initial::Exactly(1);
        let held = self.place(part.node, "busy");
        self.locks.insert(held, free);
        let exits: Places = part.raised.values().copied().chain([part.done]).collect();
        for id in steps.clone() {
            let aborts = self.draft.aborts(&self.draft.steps[id]);
            let step = &mut self.draft.steps[id];
            let enters = step.inputs.contains_key(&part.entry);
            let leaves = step.outputs.keys().any(|place| exits.contains(place));
            if enters || leaves {
                step.inputs.insert(if enters { free } else { held }, 1);
                step.outputs.extend((!aborts).then_some((if leaves { free } else { held }, 1)));
            }
        }
        let note = self.about(part.node, "is started again only when its earlier run has ended");
        self.bound(note, steps, interacting);
    }
}

/// Every way in which tokens can be left on `budgets`.
fn leftovers(budgets: &[PlaceId]) -> Vec<Arcs> {
    budgets.iter().fold(vec![Arcs::new()], |ways, &budget| {
        let extended = |(mut way, tokens): (Arcs, u64)| {
            add(&mut way, budget, tokens);
            way
        };
        (0..=REPEATS)
            .flat_map(|n| ways.iter().map(move |way| (way.clone(), n)))
            .map(extended)
            .collect()
    })
}
