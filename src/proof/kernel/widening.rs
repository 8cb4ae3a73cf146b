//! The rules that leave data out.

use std::collections::{BTreeMap, BTreeSet};

use super::claim::Claim;
use super::{Checked, Obligations, known, require};
use crate::encode::{Passage, invariant};
use crate::model::{
    Effect, Expr, Focus, Limit, Net, Sort, Target, TransitionId, VarId, is_exhaustive, marked,
    simplify,
};
use crate::proof::Invariant;

const PASSAGES_IN_A_FILE: usize = 50;

/// Variables that nothing reads, other than to compute each other, change no run.
pub fn slice(net: &mut Net, target: &Target, variables: &[VarId]) -> Checked {
    let unused = BTreeSet::from_iter(variables);
    net.transitions.iter_mut().for_each(|step| step.effects.retain(|it| !unused.contains(&it.0)));
    let in_net =
        net.transitions.iter().flat_map(|step| step.expressions()).flat_map(Expr::variables);
    let mut read = in_net.chain(Focus::of([target]).variables);
    require(read.all(|variable| !unused.contains(&variable)), "an unused variable is read")
}

/// Any value includes the right one.
pub fn free_values(net: &mut Net, effects: &[(TransitionId, VarId)]) -> Checked {
    known(effects.iter().map(|it| &it.0), net.transitions.len())?;
    for &(id, variable) in effects {
        let written = net.transitions[id].effects.iter_mut().filter(|it| it.0 == variable);
        written.for_each(|it| it.1 = Effect::Any);
    }
    Ok(())
}

/// Without conditions there are more runs. But a state that was stuck on one must still be so: among
/// the steps with the same inputs, one that needs no performer must be able to fire anyway.
pub fn free_conditions(claim: &mut Claim) -> Checked {
    require(claim.focus().variables.is_empty(), "the target reads the data")?;
    let mut choices: BTreeMap<_, (bool, Vec<Expr>)> = BTreeMap::new();
    for (id, step) in claim.net.steps().filter(|it| !claim.target.tolerates(it.0)) {
        let guard =
            step.guard.as_ref().map_or(Expr::truth(true), |it| simplify(it, &mut Expr::clone));
        let (has_condition, guards) = choices.entry(&step.inputs).or_default();
        *has_condition |= !matches!(guard, Expr::Const(_));
        let task = claim.net.transitions[id].task;
        guards.extend(task.is_none_or(|it| !claim.model.access.is_guarded(it)).then_some(guard));
    }
    let is_safe = choices.values().all(|(has_condition, all)| !has_condition || is_exhaustive(all));
    require(is_safe || !claim.focus().blocking, "a state may be stuck on a condition")?;
    for step in &mut claim.net.transitions {
        step.effects.clear();
        step.guard.take_if(|guard| simplify(guard, &mut Expr::clone) != Expr::truth(false));
    }
    Ok(())
}

/// The ranges hold at the start and every step keeps them, so what follows from them may be used.
pub fn ranges(
    claim: &mut Claim,
    states: &Invariant,
    settled: &[(TransitionId, bool)],
    limits: &[Limit],
    out: &mut Obligations,
) -> Checked {
    let (net, variables) = (&claim.net, &claim.model.system.workflow.variables);
    known(settled.iter().map(|it| &it.0), net.transitions.len())?;
    known(limits.iter().flat_map(|it| &it.while_marked), net.places.len())?;
    known(states.iter().flat_map(|it| &it.0).map(|it| &it.0), net.places.len())?;
    let mentioned =
        states.iter().flat_map(|it| it.1.keys()).chain(limits.iter().map(|it| &it.variable));
    known(mentioned.clone(), variables.len())?;
    let is_number = |id: &VarId| matches!(variables[*id].sort, Sort::Integer | Sort::Number);
    require({ mentioned }.all(is_number) && !net.has_open_start(), "ranges do not suit the net")?;

    let states = BTreeMap::from_iter(states.iter().map(|(at, it)| (marked(&net.marking(at)), it)));
    let settled = BTreeMap::from_iter(settled.iter().copied());
    let at = |marking: &[u64]| states.get(&marked(marking)).copied();
    let mut passages = vec![Passage { step: None, after: at(&net.least_marking()), settled: None }];
    for (tokens, &before) in &states {
        let marking = net.marking(tokens);
        for (id, step) in net.steps().filter(|(_, step)| step.has_tokens(&marking)) {
            let mut next = marking.clone();
            step.move_tokens(&mut next);
            let settled = settled.get(&id).copied();
            passages.push(Passage { step: Some((id, before)), after: at(&next), settled });
        }
        for limit in limits.iter().filter(|it| it.while_marked.is_none_or(|it| marking[it] > 0)) {
            let follows = before.get(&limit.variable).is_some_and(|range| match limit.is_upper {
                true => range.most.as_ref().is_some_and(|most| *most <= limit.value),
                false => range.least.as_ref().is_some_and(|least| *least >= limit.value),
            });
            require(follows, "a limit does not follow from the ranges")?;
        }
    }
    let files = passages.chunks(PASSAGES_IN_A_FILE);
    out.extend(files.map(|passages| ("ranges", invariant(claim.subject(), passages))));

    for (id, value) in settled {
        claim.net.transitions[id].guard = (!value).then(|| Expr::truth(false));
    }
    if let Target::Goal { formula, .. } = &mut claim.target {
        let limits = limits.iter().map(Limit::condition);
        *formula = Expr::And([formula.clone()].into_iter().chain(limits).collect());
    }
    Ok(())
}
