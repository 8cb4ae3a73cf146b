//! Lets a net tell that a set of places is empty, which no arc can test.
//!
//! Each place gets a weight such that no step raises the total, and each step that lowers it puts
//! the difference on a new place. The total is then constant, so the set is empty exactly when the
//! new place holds it all. No cycle is added.

use std::collections::{BTreeMap, BTreeSet};

use microlp::{ComparisonOp, OptimizationDirection, Problem};

use super::draft::Draft;
use crate::model::{PlaceId, PlaceKind};
use crate::read::draft::{Arcs, Places, StepId, add};

const MAX_WEIGHT: u64 = 100_000;
const MAX_ROUNDINGS: usize = 50;

/// By place, how many more tokens a step takes than it gives.
pub type Loss = BTreeMap<PlaceId, i64>;

pub struct Meter {
    pub weights: Arcs,
    pub spent: PlaceId,
}

impl Meter {
    /// Measures `places`, which tokens enter at `entry` and only `steps` take from.
    /// `None` if tokens can pile up in them.
    pub fn fit(
        draft: &mut Draft,
        steps: &BTreeSet<StepId>,
        places: &Places,
        entry: PlaceId,
        name: String,
    ) -> Option<Self> {
        let mut losses: Vec<(StepId, Loss)> = Vec::new();
        for (id, step) in steps.iter().map(|&id| (id, &draft.steps[id])) {
            if draft.aborts(step) || !step.inputs.keys().any(|place| places.contains(place)) {
                continue;
            }
            let taken = step.inputs.iter().map(|(&place, &count)| (place, count as i64));
            let given = step.outputs.iter().map(|(&place, &count)| (place, -(count as i64)));
            let mut loss = Loss::new();
            for (place, count) in taken.chain(given.filter(|arc| arc.0 != entry)) {
                if places.contains(&place) {
                    *loss.entry(place).or_default() += count;
                }
            }
            losses.push((id, loss));
        }
        let weights = weigh(places, losses.iter().map(|(_, loss)| loss).collect())?;
        let spent = draft.place(name, PlaceKind::Ordinary);
        for (id, loss) in losses {
            add(&mut draft.steps[id].outputs, spent, lost(&loss, &weights)?);
        }
        Some(Self { weights, spent })
    }
}

/// `None` if the step gains weight.
fn lost(loss: &Loss, weights: &Arcs) -> Option<u64> {
    loss.iter().map(|(place, count)| count * weights[place] as i64).sum::<i64>().try_into().ok()
}

/// Small whole weights, from a linear program whose answer is rounded up until it is whole. The
/// answer is checked in integers, so floating point can cost a refusal but never a wrong net.
pub fn weigh(places: &Places, mut losses: BTreeSet<&Loss>) -> Option<Arcs> {
    losses.retain(|loss| loss.values().any(|&count| count < 0));
    let mut weights: Arcs = places.iter().map(|&place| (place, 1)).collect();
    for _ in 0..MAX_ROUNDINGS {
        if losses.iter().all(|loss| lost(loss, &weights).is_some()) {
            return Some(weights);
        }
        let mut problem = Problem::new(OptimizationDirection::Minimize);
        let unknown = |(&place, &least): (&PlaceId, &u64)| {
            (place, problem.add_var(1.0, (least as f64, MAX_WEIGHT as f64)))
        };
        let unknowns: BTreeMap<_, _> = weights.iter().map(unknown).collect();
        for loss in &losses {
            let terms = loss.iter().map(|(place, &count)| (unknowns[place], count as f64));
            problem.add_constraint(terms, ComparisonOp::Ge, 0.0);
        }
        let solution = problem.solve().ok()?.into_solution().ok()?;
        let rounded = |unknown| (solution.var_value(unknown) - 1e-6).ceil().max(1.0) as u64;
        weights = unknowns.into_iter().map(|(place, unknown)| (place, rounded(unknown))).collect();
    }
    None
}
