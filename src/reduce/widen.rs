//! Problems with less data. Each has all the runs of the exact one, and may have more.

use std::collections::{BTreeMap, BTreeSet};

use crate::analysis::{Problem, Ranges};
use crate::model::{
    Effect, Expr, Focus, Limit, Net, System, Target, TransitionId, VarId, is_exhaustive, marked,
    numbered, simplify,
};
use crate::proof::Reduction;

/// Replaces the conditions of `net` that always go one way, and adds to a goal what the variables
/// can be. That keeps those facts when the data that shows them is dropped.
pub fn settle_conditions(
    problem: &Problem,
    net: &mut Net,
    target: &mut Target,
) -> Option<Reduction> {
    let ranges = Ranges::of(problem)?;
    let mut settled = Vec::new();
    for (id, value) in net.transition_ids().zip(&ranges.conditions) {
        if let (guard @ Some(_), &Some(value)) = (&mut net.transitions[id].guard, value) {
            *guard = (!value).then(|| Expr::truth(false));
            settled.push((id, value));
        }
    }
    let mut limits = Vec::new();
    if let Target::Goal { formula, .. } = target {
        limits.extend(
            BTreeSet::from_iter(formula.variables()).iter().flat_map(|&it| ranges.limits(it)),
        );
        *formula = Expr::And(
            [formula.clone()].into_iter().chain(limits.iter().map(Limit::condition)).collect(),
        );
    }
    let invariant = ranges.by_marking.into_iter().map(|(at, values)| (marked(&at), values));
    let is_useful = !settled.is_empty() || !limits.is_empty();
    is_useful.then(|| Reduction::Ranges { invariant: invariant.collect(), settled, limits })
}

/// Lets variables take any value where a loop computes them from themselves or stores a performer.
pub fn free_counters(problem: &Problem, net: &mut Net) -> Vec<(TransitionId, VarId)> {
    let cyclic = &problem.structure.cyclic;
    let mut sources: BTreeMap<VarId, Vec<VarId>> = BTreeMap::new();
    for (transition, _) in net.transitions.iter().zip(cyclic).filter(|entry| *entry.1) {
        for (variable, effect) in &transition.effects {
            if let Effect::Set(expr) = effect {
                sources.entry(*variable).or_default().extend(expr.variables());
            }
        }
    }
    let feeds = |variable: VarId, expr: &Expr| {
        let (mut pending, mut seen) = (expr.variables(), BTreeSet::new());
        while let Some(next) = pending.pop() {
            pending.extend(sources.get(&next).filter(|_| seen.insert(next)).into_iter().flatten());
        }
        seen.contains(&variable)
    };
    let mut freed = Vec::new();
    for id in net.transition_ids().filter(|&id| cyclic[id]) {
        for (variable, effect) in &mut net.transitions[id].effects {
            if matches!(effect, Effect::Set(expr) if feeds(*variable, expr))
                || *effect == Effect::Performer
            {
                *effect = Effect::Any;
                freed.push((id, *variable));
            }
        }
    }
    freed
}

/// Takes all data out, and returns whether that only adds runs to `target`.
pub fn drop_data(system: &mut System, target: &Target) -> bool {
    let (transitions, focus) = (&mut system.workflow.net.transitions, Focus::of([target]));
    // A condition can be what a run is stuck on, unless its opposite stands beside it.
    let mut decisions: BTreeMap<_, (Vec<Expr>, bool)> = BTreeMap::new();
    let guarded: BTreeSet<_> = system.policy.permissions.iter().flat_map(|p| &p.tasks).collect();
    for (_, transition) in numbered(transitions).filter(|it| !target.tolerates(it.0)) {
        let guard =
            transition.guard.as_ref().map_or(Expr::truth(true), |g| simplify(g, &mut Expr::clone));
        let (guards, is_open) = decisions.entry(&transition.inputs).or_default();
        *is_open |= !matches!(guard, Expr::Const(_));
        guards.extend(transition.task.is_none_or(|task| !guarded.contains(&task)).then_some(guard));
    }
    if !focus.variables.is_empty()
        || focus.blocking
            && decisions.values().any(|(guards, is_open)| *is_open && !is_exhaustive(guards))
    {
        return false;
    }
    for transition in transitions {
        transition.effects.clear();
        transition.guard.take_if(|guard| simplify(guard, &mut Expr::clone) != Expr::truth(false));
    }
    system.policy.goals.clear();
    true
}
