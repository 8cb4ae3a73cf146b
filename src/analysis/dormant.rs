//! Steps whose condition is false on the initial values, and the steps that could change that.

use std::collections::{BTreeMap, BTreeSet};

use crate::model::{
    Dormant, Effect, Expr, Net, TransitionId, Uses, VarId, Variable, WrittenOnce, simplify,
};

struct Start<'a> {
    net: &'a Net,
    variables: &'a [Variable],
    uses: &'a Uses,
}

/// Leaves out conditions on variables that are all written `once`, which are known exactly.
pub fn dormant(net: &Net, uses: &Uses, variables: &[Variable], once: &WrittenOnce) -> Vec<Dormant> {
    let start = Start { net, variables, uses };
    let mut steps: BTreeMap<BTreeSet<VarId>, BTreeSet<TransitionId>> = BTreeMap::new();
    for (id, transition) in net.steps() {
        let read = start.known(transition.guard.iter().flat_map(Expr::variables));
        if read.iter().any(|v| !once.contains_key(v)) && start.is_blocked(id, &read) {
            steps.entry(start.with_sources(&read)).or_default().insert(id);
            steps.entry(read).or_default().insert(id);
        }
    }
    let entry = |(variables, steps)| Dormant { wakers: start.wakers(&variables), variables, steps };
    steps.into_iter().map(entry).collect()
}

impl Start<'_> {
    fn effects(&self, variable: VarId) -> impl Iterator<Item = (TransitionId, &Effect)> {
        self.uses.writers[variable].iter().flat_map(move |&id| {
            let effects = self.net.transitions[id].effects.iter();
            effects.filter(move |effect| effect.0 == variable).map(move |effect| (id, &effect.1))
        })
    }

    fn known(&self, variables: impl Iterator<Item = VarId>) -> BTreeSet<VarId> {
        variables.filter(|&variable| self.variables[variable].initial.is_some()).collect()
    }

    /// `variables`, and those with an initial value that they are computed from.
    fn with_sources(&self, variables: &BTreeSet<VarId>) -> BTreeSet<VarId> {
        let (mut all, mut pending) = (variables.clone(), Vec::from_iter(variables.clone()));
        while let Some(variable) = pending.pop() {
            for (_, effect) in self.effects(variable) {
                if let Effect::Set(expr) = effect {
                    let sources = self.known(expr.variables().into_iter());
                    pending.extend(sources.into_iter().filter(|&source| all.insert(source)));
                }
            }
        }
        all
    }

    /// `expr` while the variables in `unchanged` have their initial values.
    fn value(&self, expr: &Expr, unchanged: &BTreeSet<VarId>) -> Expr {
        simplify(expr, &mut |leaf| match leaf {
            Expr::Var(variable) if unchanged.contains(variable) => {
                self.variables[*variable].initial.clone().map_or(leaf.clone(), Expr::Const)
            }
            _ => leaf.clone(),
        })
    }

    fn is_blocked(&self, id: TransitionId, unchanged: &BTreeSet<VarId>) -> bool {
        let guard = self.net.transitions[id].guard.as_ref();
        guard.is_some_and(|guard| self.value(guard, unchanged) == Expr::truth(false))
    }

    /// The steps that could be the first to change one of `variables`.
    fn wakers(&self, variables: &BTreeSet<VarId>) -> BTreeSet<TransitionId> {
        let mut wakers = BTreeSet::new();
        for &variable in variables {
            let initial = self.value(&Expr::Var(variable), variables);
            for (id, effect) in self.effects(variable) {
                let keeps = matches!(effect, Effect::Set(e) if self.value(e, variables) == initial);
                wakers.extend((!keeps && !self.is_blocked(id, variables)).then_some(id));
            }
        }
        wakers
    }
}
