//! Joins at which a second token can arrive on one flow, or that wait in a circle.
//!
//! Here the engines part ways. The standard takes one token from each flow, whereas Camunda 7 and
//! Flowable do not remember by which flow a token came.

use super::concurrency::Concurrency;
use super::draft::Span;
use super::scope::Ports;
use super::{Builder, Part};
use crate::model::PlaceId;
use crate::read::bpmn::model::{Engine, Kind, NodeId};
use crate::read::draft::{Arcs, Index, Places, add};

/// The standard's inclusive join needs a step for each set of its flows.
const MAX_FLOWS: usize = 10;
/// Of the steps that one parallel join gets for counting.
const MAX_WAYS: usize = 500;

/// An inclusive join, the place after it, and the places of its flows.
pub type Tangled<'a> = (NodeId, PlaceId, &'a [PlaceId]);

impl Builder<'_> {
    pub(super) fn add_tangled_joins(&mut self, span: Span, ports: &Ports, joins: &[Tangled]) {
        if joins.is_empty() {
            return;
        }
        // Each join must be able to look back through the others before any has its steps.
        let first = self.draft.steps.len();
        for &(node, out, arrivals) in joins {
            for &place in arrivals {
                self.step(node, "pass", [place], [out]);
            }
        }
        let passes = first..self.draft.steps.len();
        let givers = self.draft.index(span, |step| &step.outputs);
        for &join in joins {
            match self.model.engine {
                Engine::Standard => self.join_by_flow(span, &givers, join),
                _ => self.join_by_count(span, &givers, ports, join),
            }
        }
        self.draft.steps[passes].iter_mut().for_each(|step| step.is_struck = true);
    }

    fn join_by_flow(&mut self, span: Span, givers: &Index, (node, out, arrivals): Tangled) {
        if arrivals.len() > MAX_FLOWS {
            let problem = format!(
                "is an inclusive join of more than {MAX_FLOWS} flows beside one that can get a \
                 second token on one flow, which is not supported"
            );
            return self.errors.push(self.refusal(node, &problem, "join them in several steps"));
        }
        let upstream: Vec<Places> =
            arrivals.iter().map(|&place| self.upstream(span, givers, [place], &[out])).collect();
        for set in 1..1_usize << arrivals.len() {
            let (full, empty): (Vec<usize>, Vec<usize>) =
                (0..arrivals.len()).partition(|flow| set >> flow & 1 == 1);
            let leading_to = |flows: &[usize]| -> Places {
                flows.iter().flat_map(|&flow| &upstream[flow]).copied().collect()
            };
            // A real split is one step, whose tokens may each lead to an empty flow alone.
            let excused = &leading_to(&full) - &self.half_split;
            let step = self.step(node, "join", full.iter().map(|&flow| arrivals[flow]), [out]);
            step.needs_empty = &leading_to(&empty) - &excused;
        }
    }

    /// Both engines fire when no token can come any more, and take all that have come. Camunda 7
    /// also fires once there are as many tokens as flows.
    fn join_by_count(&mut self, span: Span, givers: &Index, ports: &Ports, join: Tangled) {
        let (node, out, arrivals) = join;
        let is_camunda = self.model.engine == Engine::Camunda7;
        let mut limits = vec![out];
        limits.extend(self.overlooked_events(ports).into_iter().filter(|_| is_camunda));
        let arrived = self.place(node, "arrived");
        let mut awaited = self.upstream(span, givers, arrivals.iter().copied(), &limits);
        awaited.insert(arrived);
        for &place in arrivals {
            self.step(node, "arrive", [place], [arrived]);
        }
        let flows = arrivals.len() as u64;
        if !is_camunda {
            self.step(node, "absorb", [arrived, arrived], [arrived]);
        }
        for tokens in 1..=if is_camunda { flows } else { 1 } {
            let step = self.step(node, &format!("join {tokens}"), [], [out]);
            add(&mut step.inputs, arrived, tokens);
            if tokens < flows {
                step.needs_empty.clone_from(&awaited);
            }
        }
    }

    /// The places of the boundary events: Camunda 7 does not wait for what may come from them.
    pub(super) fn overlooked_events(&self, ports: &Ports) -> Vec<PlaceId> {
        let is_event = |node: NodeId| matches!(self.node(node).kind, Kind::Boundary(_));
        ports.entries.iter().filter(|entry| is_event(*entry.0)).map(|entry| *entry.1).collect()
    }

    /// Lets a parallel join fire on as many tokens as it has flows, if the engine does.
    pub(super) fn count_at_parallel_joins(&mut self, scope: &Part, ports: &Ports) {
        let is_join = |node: NodeId| matches!(self.node(node).kind, Kind::Parallel);
        let joins: Vec<_> = ports
            .arrivals
            .iter()
            .filter(|(node, from)| is_join(**node) && from.len() > 1)
            .collect();
        let mut known = Vec::new();
        // Each new step can bring a second token to a later join.
        while self.model.engine != Engine::Standard && !joins.is_empty() {
            let concurrency = Concurrency::of(&self.draft, scope.span, &[scope.entry]);
            let before = known.len();
            for &(&node, arrivals) in &joins {
                let Some(ways) = ways_to_count(arrivals, &concurrency) else {
                    self.bound(
                        self.about(node, "waits for a token on each of its flows"),
                        [],
                        true,
                    );
                    continue;
                };
                for way in ways {
                    if way.len() < arrivals.len() && !known.contains(&way) {
                        self.step(node, "join", [], [ports.outs[&node]]).inputs = way.clone();
                        let predicate = "counts tokens as its engine does, so two on one flow can \
                                         stand in for another flow";
                        self.notes.push(self.about(node, predicate));
                        known.push(way);
                    }
                }
            }
            if known.len() == before {
                break;
            }
        }
    }
}

/// Each way to take as many tokens as there are `places`. `None` if there are too many.
fn ways_to_count(places: &[PlaceId], concurrency: &Concurrency) -> Option<Vec<Arcs>> {
    if !places.iter().any(|&place| concurrency.both(place, place)) {
        return Some(Vec::new());
    }
    let total = places.len() as u64;
    let mut ways = vec![Arcs::new()];
    for &place in places {
        let most = if concurrency.both(place, place) { total } else { 1 };
        let extended = |way: &Arcs| {
            let (way, left) = (way.clone(), total - way.values().sum::<u64>());
            (0..=most.min(left)).map(move |tokens| {
                let mut way = way.clone();
                add(&mut way, place, tokens);
                way
            })
        };
        ways = ways.iter().flat_map(extended).collect();
        if ways.len() > MAX_WAYS {
            return None;
        }
    }
    ways.retain(|way| way.values().sum::<u64>() == total);
    Some(ways)
}
