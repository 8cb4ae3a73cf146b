//! The state equation. Lemmas on places are true as they are written; the others are checked here.

use std::collections::BTreeSet;

use super::claim::Claim;
use super::{Checked, Obligations, funnels, known, require};
use crate::encode::StateEquation;
use crate::model::{
    Dormant, Effect, Expr, Funnels, Lemma, Mirrors, Uses, VarId, WrittenOnce, simplify,
};

pub fn check(
    claim: &Claim,
    lemmas: &[Lemma],
    (written_once, funnels): (&WrittenOnce, &Funnels<VarId>),
    dormant: &[Dormant],
    mirrors: &Mirrors,
    out: &mut Obligations,
) -> Checked {
    let (net, uses) = (&claim.net, claim.uses());
    for lemma in lemmas {
        match lemma {
            Lemma::Entry(places) | Lemma::Exit(places) | Lemma::Trap(places) => {
                known(places, net.places.len())?;
            }
            Lemma::NotAll(tasks) => {
                require(
                    claim.unstaffable.contains(tasks),
                    "the tasks of a lemma may have performers",
                )?;
            }
        }
    }
    funnels::check(net, &uses, funnels, &uses.writers)?;
    let once = BTreeSet::from_iter(funnels.entries.iter().map(|it| it.0));
    for (&variable, late) in written_once {
        require(once.contains(&variable), "a variable may be written twice")?;
        known(late, net.transitions.len())?;
        if !late.is_empty() {
            let early = claim.within_reach(&uses, |id| !uses.writers[variable].contains(&id));
            require(
                late.iter().all(|&id| !early[id]),
                "a variable may be read before it is written",
            )?;
        }
    }
    dormant.iter().try_for_each(|lemma| check_dormant(claim, &uses, lemma))?;
    super::mirrors::check(claim, &uses, mirrors)?;
    let equation = StateEquation { target: &claim.target, lemmas, written_once, dormant, mirrors };
    out.push(("state-equation", equation.formula(claim.subject())?));
    Ok(())
}

/// Until one of the wakers fires, the variables keep their initial values and the steps cannot fire.
fn check_dormant(claim: &Claim, uses: &Uses, lemma: &Dormant) -> Checked {
    let (net, variables) = (&claim.net, &claim.model.system.workflow.variables);
    known(&lemma.variables, variables.len())?;
    known(lemma.steps.iter().chain(&lemma.wakers), net.transitions.len())?;
    let at_first = |expr: &Expr| {
        simplify(expr, &mut |leaf| match leaf {
            Expr::Var(id) if lemma.variables.contains(id) => {
                variables[*id].initial.clone().map_or(leaf.clone(), Expr::Const)
            }
            _ => leaf.clone(),
        })
    };
    let is_blocked = |id| {
        let guard = &net.transitions[usize::from(id)].guard;
        guard.as_ref().is_some_and(|guard| at_first(guard) == Expr::truth(false))
    };
    require(lemma.steps.iter().all(|&id| is_blocked(id)), "a condition does not start false")?;
    for &variable in &lemma.variables {
        let initial = at_first(&Expr::Var(variable));
        let keeps = |(written, effect): &(VarId, Effect)| {
            *written != variable || matches!(effect, Effect::Set(expr) if at_first(expr) == initial)
        };
        let mut others = uses.writers[variable].iter().filter(|id| !lemma.wakers.contains(id));
        let is_kept =
            others.all(|&id| is_blocked(id) || net.transitions[id].effects.iter().all(keeps));
        require(is_kept, "another step can be the first to change a variable")?;
    }
    Ok(())
}
