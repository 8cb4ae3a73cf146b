//! One way in which tokens and data can stand after a trace, with the transitions that lead there.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use crate::analysis::Problem;
use crate::model::{
    Expr, Initial, Net, PlaceId, PlaceKind, State, Store, Transition, TransitionId, numbered,
    simplify,
};

/// All that the future of a world depends on, besides who did what.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Situation {
    /// The places that have tokens.
    pub tokens: BTreeMap<PlaceId, u64>,
    /// Places that started with any number of tokens, and may hold any number more than `tokens`.
    pub open: BTreeSet<PlaceId>,
    pub data: Store,
}

#[derive(Clone)]
pub struct World {
    pub situation: Arc<Situation>,
    trail: Option<Arc<Trail>>,
}

struct Trail {
    last: TransitionId,
    earlier: Option<Arc<Trail>>,
}

impl Situation {
    pub fn tokens_in(&self, place: PlaceId) -> u64 {
        self.tokens.get(&place).copied().unwrap_or(0)
    }

    /// The least marking that it stands for.
    pub fn marking(&self, net: &Net) -> Vec<u64> {
        net.place_ids().map(|place| self.tokens_in(place)).collect()
    }

    pub fn is_aborted(&self, net: &Net) -> bool {
        self.tokens.keys().any(|&place| net.places[place].kind == PlaceKind::Abort)
    }

    pub fn lacks(&self, place: PlaceId, tokens: u64) -> bool {
        self.tokens_in(place) < tokens && !self.open.contains(&place)
    }

    /// One of its states, with the executions in `past`. `None` if it takes a solver to find one.
    pub fn example(&self, problem: &Problem, past: &State) -> Option<State> {
        let mut state = State { marking: self.marking(&problem.net), ..past.clone() };
        let variables = &problem.system.workflow.variables;
        for (&variable, value) in &self.data.values {
            let any = |leaf: &Expr| match leaf {
                Expr::Var(it) => {
                    Expr::Const(self.data.unknowns[*it].sort(variables).default_value())
                }
                other => other.clone(),
            };
            let Expr::Const(value) = simplify(value, &mut { any }) else { return None };
            state.values[variable] = value;
        }
        self.data.conditions.is_empty().then_some(state)
    }

    pub fn move_tokens(&mut self, transition: &Transition) {
        for &(place, weight) in &transition.inputs {
            self.put(place, self.tokens_in(place).saturating_sub(weight));
        }
        for &(place, weight) in &transition.outputs {
            self.put(place, self.tokens_in(place).saturating_add(weight));
        }
    }

    fn put(&mut self, place: PlaceId, tokens: u64) {
        match tokens {
            0 => self.tokens.remove(&place),
            _ => self.tokens.insert(place, tokens),
        };
    }
}

impl World {
    /// The worlds that a run can start from, but only one more than `limit`.
    pub fn starts(net: &Net, data: Store, limit: usize) -> Vec<Self> {
        let mut starts = vec![Situation { data, ..Situation::default() }];
        for (id, place) in numbered(&net.places) {
            let (exact, open) = match place.initial {
                Initial::Exactly(0) => continue,
                Initial::Exactly(count) => {
                    starts.iter_mut().for_each(|start| start.put(id, count));
                    continue;
                }
                Initial::AtLeast(count) => (0..0, count),
                Initial::Not(count) => (0..count, count.saturating_add(1)),
            };
            let cases = exact.map(|count| (count, false)).chain([(open, true)]);
            let variants = cases.flat_map(|(count, is_open)| {
                starts.iter().cloned().map(move |mut start| {
                    start.put(id, count);
                    start.open.extend(is_open.then_some(id));
                    start
                })
            });
            starts = variants.take(limit + 1).collect();
        }
        starts.into_iter().map(|start| Self { situation: start.into(), trail: None }).collect()
    }

    /// This world after `fired`, if a transition fired, has led to `situation`.
    pub fn then(&self, fired: Option<TransitionId>, situation: Situation) -> Self {
        let earlier = self.trail.clone();
        let trail = match fired {
            Some(last) => Some(Arc::new(Trail { last, earlier })),
            None => earlier,
        };
        Self { situation: situation.into(), trail }
    }

    /// The transitions fired so far, the last first.
    pub fn backwards(&self) -> impl Iterator<Item = TransitionId> {
        std::iter::successors(self.trail.as_deref(), |it| it.earlier.as_deref()).map(|it| it.last)
    }
}
