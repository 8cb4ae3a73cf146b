//! Counts the completions of an activity, and turns them into runs of its handler.

use super::Builder;
use super::draft::Span;
use super::side_events::REPEATS;
use crate::model::{PlaceId, PlaceKind};
use crate::read::bpmn::model::{Kind, Node, NodeId};
use crate::read::draft::add;

/// Up to this stated number of runs, each is counted.
const MAX_COUNTED: u64 = 8;

/// How the completions of an activity that can repeat are counted.
#[derive(Clone, Copy)]
pub struct Count {
    pub most: u64,
    /// Whether there can be more, which are then not counted.
    pub overflows: bool,
}

impl Count {
    /// `None` if `activity` completes at most once.
    pub fn of(activity: &Node, is_started_again: bool) -> Option<Self> {
        let stated = activity.repeat.and_then(|repeat| repeat.most).filter(|&n| n <= MAX_COUNTED);
        (is_started_again || activity.repeat.is_some()).then(|| Self {
            most: stated.unwrap_or(0).max(REPEATS),
            overflows: is_started_again || stated.is_none(),
        })
    }
}

impl Builder<'_> {
    /// Whether each run of the loop or multi-instance activity `node` is recorded on its own.
    pub(super) fn records_each_run(&self, node: NodeId) -> bool {
        self.node(node).repeat.is_some() && self.plan.repeated_activities.contains_key(&node)
    }

    /// Records a completion of `node`, if it can be compensated. Returns the place after that.
    pub(super) fn record(&mut self, node: NodeId, done: PlaceId) -> PlaceId {
        let Some(&[room, completed]) = self.shared.completions.get(&node) else { return done };
        let out = self.place(node, "recorded");
        self.step(node, "record", [done, room], [out, completed]);
        if let Some(&Count { most, overflows: true }) = self.plan.repeated_activities.get(&node) {
            let step = self.step(node, "count no further", [done], [out]);
            add(&mut step.inputs, completed, most);
            add(&mut step.outputs, completed, most);
        }
        out
    }

    /// The steps of the test `node`, which lead to `handler`, or to `done` if there is nothing to do.
    pub(super) fn if_completed(&mut self, node: NodeId, [entry, handler, done]: [PlaceId; 3]) {
        let Kind::IfCompleted { activity, each } = self.node(node).kind else { return };
        let [room, completed] = self.shared.completions[&activity];
        let count = self.plan.repeated_activities.get(&activity);
        let most = count.map_or(1, |count| count.most);
        // One counter serves all rounds and copies of the scopes around, so only an activity at
        // the top of a single instance is sure to own all that it holds.
        let Node { parent, repeat, boundaries, .. } = self.node(activity);
        let is_sure = count.is_none()
            || self.counted.is_some()
                && *parent == self.counted
                && (repeat.is_none() || boundaries.is_empty());
        for tokens in (0..=most).rev() {
            let assumption = (!is_sure).then(|| {
                self.about(activity, "may be compensated for only some of its completed runs")
            });
            let role = if tokens == 0 { "pass over" } else { "compensate" };
            let step = self.step(node, role, [entry], (tokens == 0).then_some(done));
            let tested = if is_sure { most - tokens } else { 0 };
            add(&mut step.inputs, completed, tokens);
            add(&mut step.inputs, room, tested);
            add(&mut step.outputs, room, tested + tokens);
            add(&mut step.outputs, handler, if each { tokens } else { tokens.min(1) });
            step.choice = assumption;
        }
    }

    /// Bounds the handlers in `span` whose activities, among `nodes`, complete too often to count.
    pub(super) fn bound_handlers(&mut self, nodes: &[NodeId], span: Span) {
        for &node in nodes {
            let Kind::IfCompleted { activity, each: true } = self.node(node).kind else { continue };
            let Some(&Count { most, overflows: true }) =
                self.plan.repeated_activities.get(&activity)
            else {
                continue;
            };
            let steps: Vec<_> = self.draft.steps_in(span).collect();
            let is_message = |&place: &PlaceId| self.draft.places[place].kind == PlaceKind::Message;
            let interacting = steps.iter().any(|(_, step)| {
                step.signal.is_some()
                    || step.inputs.keys().chain(step.outputs.keys()).any(is_message)
            });
            let steps: Vec<_> = steps.into_iter().map(|(id, _)| id).collect();
            let note =
                self.about(activity, &format!("is compensated at most {most} times at once"));
            self.bound(note, steps, interacting);
        }
    }
}
