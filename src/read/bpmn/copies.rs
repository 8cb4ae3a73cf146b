//! Bounds that no goal of the policy can see beyond.

use crate::model::{Access, Focus, System, TransitionId};

/// Lets goals look into each bound where that does no harm.
///
/// If copies decide nothing and need nobody, each does just what the first does. A goal that counts
/// no tokens asks only whether their tasks are done, so further copies show it nothing new.
pub fn relax_bounds(system: &mut System) {
    let mut focus = Focus::default();
    system.policy.goals.iter().for_each(|goal| focus.add(&goal.formula));
    if focus.tasks.is_empty() || !focus.places.is_empty() || system.workflow.bounds.is_empty() {
        return;
    }
    let access = Access::new(&system.policy, system.workflow.tasks.len());
    let net = &system.workflow.net;
    let mut takers = vec![0_usize; net.places.len()];
    net.transitions.iter().flat_map(|step| &step.inputs).for_each(|arc| takers[arc.0] += 1);
    let is_plain = |&id: &TransitionId| {
        let step = &net.transitions[id];
        let has_rival = step.inputs.iter().any(|arc| takers[arc.0] > 1);
        step.free_choice.is_none()
            && step.guard.is_none()
            && step.effects.is_empty()
            && step.task.is_none_or(|task| !access.is_guarded(task) && !has_rival)
    };
    for bound in &mut system.workflow.bounds {
        if !bound.interacting && bound.transitions.iter().all(is_plain) {
            bound.transitions.clear();
        }
    }
}
