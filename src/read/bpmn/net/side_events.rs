//! Events that do not interrupt. They add tokens, so the net is finite only if they are counted.

use std::collections::BTreeSet;

use super::concurrency::Concurrency;
use super::{Builder, Built, Part};
use crate::model::{PlaceId, PlaceKind};
use crate::read::bpmn::model::{Kind, NodeId};
use crate::read::draft::{Index, StepId};

/// The occurrences that stand for any number.
pub const REPEATS: u64 = 2;
/// A scope needs a step for each way in which its budgets can be left over.
const MAX_BUDGETS: usize = 6;

impl Builder<'_> {
    /// Lets each of `events` mark its place while the closed `part` runs.
    pub(super) fn arm(&mut self, mut part: Part, events: &[(NodeId, PlaceId)]) -> Built<Part> {
        if events.is_empty() {
            return Ok(part);
        }
        let mut armed = vec![part.entry];
        for &(event, caught) in events {
            let most = self.occurrences(event).unwrap_or(REPEATS);
            let counts: Vec<PlaceId> =
                (0..=most).map(|n| self.place(event, &format!("count {n}"))).collect();
            for pair in counts.windows(2) {
                self.happen(event, &pair[..1], &[(pair[1], 1), (caught, 1)]);
            }
            for exit in part.raised.values_mut().chain([&mut part.done]) {
                let disarmed = self.place(part.node, "left");
                for &count in &counts {
                    self.step(part.node, "disarm", [*exit, count], [disarmed]);
                }
                *exit = disarmed;
            }
            armed.push(counts[0]);
            self.check_size(event)?;
        }
        part.entry = self.place(part.node, "arm");
        self.step(part.node, "arm", [part.entry], armed);
        Ok(part)
    }

    /// How often `event` can come from outside in one run of its activity, if that is known.
    fn occurrences(&self, event: NodeId) -> Option<u64> {
        self.node(event).catching().and_then(|catching| catching.outside()).flatten()
    }

    /// Bounds `event`, which marks `caught`, now that all that follows it in `scope` is built.
    pub(super) fn settle(
        &mut self,
        scope: &mut Part,
        (event, caught): (NodeId, PlaceId),
        (takers, givers): (&Index, &Index),
        concurrency: Option<&Concurrency>,
    ) {
        let mut following = self.draft.downstream(takers, caught);
        for &step in &following {
            let places = &self.draft.places;
            self.draft.steps[step]
                .outputs
                .retain(|&place, _| places[place].kind != PlaceKind::Final);
        }
        let is_by_task = |&step: &StepId| self.draft.steps[step].task.is_some();
        let is_by_task = givers.get(&caught).is_some_and(|steps| steps.iter().any(is_by_task));
        let is_outside = self.node(event).catching().is_some_and(|on| on.outside().is_some());
        let firing = givers.get(&caught).into_iter().flatten().copied();
        let firing: BTreeSet<StepId> = firing.collect();
        let piles_up = (!is_outside || concurrency.is_some_and(|known| known.both(caught, caught)))
            && firing.iter().any(|&step| self.is_in_loop(takers, step));
        let predicate = if piles_up {
            self.ration(scope, (event, caught), &firing);
            format!("happens at most {REPEATS} times in all the rounds of its loop")
        } else if is_by_task {
            "is set off at most once by each run of a task".into()
        } else if is_outside && !firing.is_empty() && self.occurrences(event).is_none() {
            format!("happens at most {REPEATS} times")
        } else {
            return;
        };
        let is_own = |&step: &StepId| self.draft.steps[step].origin.nodes.first() == Some(&event);
        following.extend(firing.into_iter().filter(is_own));
        let siblings = self.node(scope.node).children();
        let is_join = |&step: &StepId| {
            let step = &self.draft.steps[step];
            let is_gateway = |node: &NodeId| {
                matches!(self.node(*node).kind, Kind::Parallel | Kind::Inclusive)
                    && siblings.contains(node)
            };
            step.inputs.len() > 1 && step.origin.nodes.first().is_some_and(is_gateway)
        };
        let interacting =
            following.iter().any(|step| is_join(step) || self.draft.reaches_out(scope.span, *step));
        self.bound(self.about(event, &predicate), following, interacting);
    }

    fn is_in_loop(&self, takers: &Index, step: StepId) -> bool {
        self.draft.steps[step]
            .outputs
            .keys()
            .any(|&place| self.draft.downstream(takers, place).contains(&step))
    }

    fn ration(
        &mut self,
        scope: &mut Part,
        (event, caught): (NodeId, PlaceId),
        firing: &BTreeSet<StepId>,
    ) {
        let budget = self.place(event, "remaining");
        for &step in firing {
            // A task or a timer has other ways on, but a throw event must not get stuck.
            let step = &mut self.draft.steps[step];
            let mut unheard = (step.task.is_none() && !step.waits).then(|| step.clone());
            step.inputs.insert(budget, 1);
            if let Some(unheard) = &mut unheard {
                unheard.outputs.remove(&caught);
                unheard.needs_empty.insert(budget);
            }
            self.draft.steps.extend(unheard);
        }
        if scope.budgets.len() < MAX_BUDGETS {
            scope.budgets.push(budget);
        } else {
            let problem = format!(
                "is one too many: the loops of one scope may hold {MAX_BUDGETS} events that do not \
                 interrupt"
            );
            self.errors.push(self.refusal(
                event,
                &problem,
                "put its activity and what follows it in a sub-process",
            ));
        }
    }
}
