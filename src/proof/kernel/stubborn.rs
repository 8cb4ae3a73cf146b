//! The two conditions on a stubborn set: no run reaches the target without one of its steps, and
//! nothing that can come before them gets in their way.

use std::collections::BTreeMap;

use super::claim::{Claim, within_reach};
use super::described::Described;
use crate::model::{
    Domain, Expr, PlaceId, PlaceKind, Rule, Target, TaskId, Transition, TransitionId, Uses, Value,
    VarId, is_exhaustive, simplify,
};

/// What stays true of a node's states while only some steps fire.
pub struct Outlook<'a> {
    claim: &'a Claim<'a>,
    uses: &'a Uses,
    here: &'a Described,
    /// By transition.
    may_fire: Vec<bool>,
}

/// Whether a state of `here` that is not in the target can reach it only if it can by way of `steps`.
pub fn is_stubborn(claim: &Claim, uses: &Uses, here: &Described, steps: &[TransitionId]) -> bool {
    let net = &claim.net;
    let lacks = |place: PlaceId, weight| here.marking[place] < weight;
    let mut may_fire = within_reach(net, uses, lacks, |id| !steps.contains(&id));
    steps.iter().for_each(|&id| may_fire[id] = false);
    if net.is_aborted(&here.marking) || !may_fire.contains(&true) {
        return true;
    }
    let others = Outlook { claim, uses, here, may_fire };
    let is_independent = |id: TransitionId| {
        let step = &net.transitions[id];
        let mut taken = step.inputs.iter().filter(|arc| step.change(arc.0) < 0);
        taken.all(|arc| others.none_of(&uses.consumers[arc.0]))
            && others.none_of(uses.clashes(net, id))
            && !step.task.is_some_and(|task| claim.model.rules(task).any(Rule::minds_order))
    };
    // An abort ends the run, so it can come first only if that changes nothing for the target.
    let is_goal = matches!(claim.target, Target::Goal { .. });
    let ends_early = |step: &Transition| net.aborts(step) && is_goal && others.is_visible(step);
    let mut rivals = net.steps().filter(|(id, _)| others.may_fire[*id]);
    steps.iter().all(|&id| is_independent(id) && !ends_early(&net.transitions[id]))
        && (others.misses_target() || is_goal && !rivals.any(|(_, step)| others.is_visible(step)))
}

impl<'a> Outlook<'a> {
    /// With no step at all.
    pub fn now(claim: &'a Claim<'a>, uses: &'a Uses, here: &'a Described) -> Self {
        Self { claim, uses, here, may_fire: vec![false; claim.net.transitions.len()] }
    }

    /// True only if no state that it covers is in the target.
    pub fn misses_target(&self) -> bool {
        let (net, marking) = (&self.claim.net, &self.here.marking);
        let gains = |kind| net.places_of(kind).any(|it| !self.none_of(&self.uses.producers[it]));
        let is_aborted = net.is_aborted(marking);
        match &self.claim.target {
            Target::Final => self.truth(&Expr::Final) == Some(false),
            Target::Aborted => !is_aborted && !gains(PlaceKind::Abort),
            Target::Fires(tasks) => tasks.iter().all(|&task| self.done(task) == Some(false)),
            Target::Goal { formula, .. } => self.truth(formula) == Some(false),
            Target::Garbage if self.is_still() => net.garbage(marking).is_empty(),
            Target::Garbage => {
                let finals: Vec<PlaceId> = net.places_of(PlaceKind::Final).collect();
                let only_doubles =
                    finals.len() > 1 && net.places_of(PlaceKind::Message).count() == 0;
                let most = u64::from(only_doubles);
                !gains(PlaceKind::Final) && finals.iter().all(|&place| marking[place] <= most)
            }
            Target::Stuck => is_aborted || self.truth(&Expr::Final) == Some(true) || self.goes_on(),
            Target::Halted => !is_aborted && !gains(PlaceKind::Abort) && self.goes_on(),
            Target::Cornered(back) => {
                let waits = |&id: &TransitionId| !net.transitions[id].has_tokens(marking);
                is_aborted || self.is_still() && back.iter().all(waits) || self.goes_on()
            }
            Target::Blocked => false,
        }
    }

    fn none_of(&self, steps: &[TransitionId]) -> bool {
        steps.iter().all(|&id| !self.may_fire[id])
    }

    fn is_still(&self) -> bool {
        !self.may_fire.contains(&true)
    }

    fn keeps(&self, variable: VarId) -> bool {
        self.none_of(&self.uses.writers[variable])
    }

    /// Whether `step` can change what the goal says.
    fn is_visible(&self, step: &Transition) -> bool {
        let focus = self.claim.focus();
        focus.finality
            || step.task.is_some_and(|task| focus.tasks.contains(&task))
            || step.effects.iter().any(|effect| focus.variables.contains(&effect.0))
            || focus.places.iter().any(|&place| step.change(place) != 0)
    }

    /// Whether a step that the target does not tolerate can fire throughout.
    fn goes_on(&self) -> bool {
        let Self { claim, here, .. } = self;
        // Whoever has performed a task in the run may do so again, unless a rule tracks its firings.
        let is_staffed = |task: TaskId| {
            claim.never_blocked[task]
                || here.performers.contains_key(&task) && !claim.model.is_tracked(task)
        };
        let mut choices: BTreeMap<_, Vec<Expr>> = BTreeMap::new();
        for (id, step) in claim.net.steps().filter(|(_, step)| step.has_tokens(&here.marking)) {
            let guard = step.guard.clone().unwrap_or(Expr::truth(true));
            if !claim.target.tolerates(id)
                && step.task.is_none_or(is_staffed)
                && step.inputs.iter().all(|arc| self.none_of(&self.uses.consumers[arc.0]))
                && guard.variables().into_iter().all(|variable| self.keeps(variable))
            {
                choices.entry(&step.inputs).or_default().extend(here.store.evaluate(&guard));
            }
        }
        choices.values().any(|guards| is_exhaustive(guards))
    }

    /// `Some(false)` is right only for a task that the target names.
    fn done(&self, task: TaskId) -> Option<bool> {
        let mut earlier = self.claim.model.system.policy.executed.iter();
        let is_done = self.here.performers.contains_key(&task) || earlier.any(|it| it.0 == task);
        (is_done || self.none_of(&self.uses.performing[task])).then_some(is_done)
    }

    /// The value of `formula`, if it has the same one throughout.
    fn truth(&self, formula: &Expr) -> Option<bool> {
        let (net, policy) = (&self.claim.net, &self.claim.model.system.policy);
        let marking = &self.here.marking;
        match formula {
            Expr::Not(inner) => self.truth(inner).map(|it| !it),
            Expr::And(parts) => decide(parts.iter().map(|part| self.truth(part)), false),
            Expr::Or(parts) => decide(parts.iter().map(|part| self.truth(part)), true),
            Expr::Implies(left, right) => {
                decide([self.truth(left).map(|it| !it), self.truth(right)], true)
            }
            Expr::Quantified { universal, domain, body, .. } => match domain {
                Domain::User if policy.users.is_empty() => Some(*universal),
                Domain::Role if policy.roles.is_empty() => Some(*universal),
                _ => self.truth(body),
            },
            Expr::Done(task) => self.done(*task),
            Expr::Did { task, .. } => self.done(*task).filter(|is_done| !is_done),
            Expr::Final if self.is_still() => Some(net.is_final(marking)),
            Expr::Final => {
                let stays = |it: PlaceId| marking[it] > 0 && self.none_of(&self.uses.consumers[it]);
                net.places_of(PlaceKind::Ordinary).any(stays).then_some(false)
            }
            _ => match simplify(formula, &mut |leaf| self.constant(leaf).unwrap_or(leaf.clone())) {
                Expr::Const(Value::Bool(value)) => Some(value),
                _ => None,
            },
        }
    }

    /// The value of a variable or a count of tokens that stays the same. Unknowns come after the
    /// variables, so that neither is taken for the other.
    fn constant(&self, leaf: &Expr) -> Option<Expr> {
        match *leaf {
            Expr::Var(variable) if self.keeps(variable) => {
                let first = self.uses.writers.len();
                Some(simplify(&self.here.store.evaluate(leaf)?, &mut |unknown| match unknown {
                    Expr::Var(number) => Expr::Var(VarId(first + number.0)),
                    other => other.clone(),
                }))
            }
            Expr::Tokens(place) => {
                let users = [&self.uses.producers[place], &self.uses.consumers[place]];
                let stays = users.iter().all(|steps| self.none_of(steps));
                stays.then(|| Expr::Const(Value::integer(self.here.marking[place])))
            }
            _ => None,
        }
    }
}

/// A disjunction if `decisive` is true, and else a conjunction.
fn decide(parts: impl IntoIterator<Item = Option<bool>>, decisive: bool) -> Option<bool> {
    let parts = Vec::from_iter(parts);
    let is_decided = parts.contains(&Some(decisive));
    (is_decided || !parts.contains(&None)).then_some(is_decided == decisive)
}
