//! A system, with the facts that every method needs.

use std::collections::BTreeSet;

use super::Structure;
use crate::model::{Access, Cast, Effect, Expr, Interpreter, Net, System, TaskId, VarId, Workflow};

pub struct Problem<'a> {
    pub system: &'a System,
    pub access: &'a Access,
    /// The workflow's net, without effects on variables that nothing depends on.
    pub net: Net,
    pub structure: Structure,
    /// The variables that a condition or a goal depends on.
    pub relevant: BTreeSet<VarId>,
    /// Everyone whom the policy authorises.
    pub cast: Cast,
    /// Whether it is tokens alone: no performers, goals or data, and nothing that a reader assumed.
    pub is_bare: bool,
}

impl<'a> Problem<'a> {
    pub fn new(Interpreter { system, access }: Interpreter<'a>) -> Self {
        let goals = system.policy.goals.iter().map(|goal| &goal.formula);
        let relevant = relevant_variables(system, goals);
        let mut net = system.workflow.net.clone();
        for transition in &mut net.transitions {
            transition.effects.retain(|(variable, _)| relevant.contains(variable));
        }
        let structure = Structure::of(&net, &system.workflow);
        let cast = Cast::whole(access, structure.repeats(&net));
        let Workflow { variables, added_runs, bounds, .. } = &system.workflow;
        let is_bare = cast.shown().next().is_none()
            && system.policy.goals.is_empty()
            && variables.is_empty()
            && added_runs.is_empty()
            && bounds.is_empty()
            && net.transitions.iter().all(|it| it.guard.is_none() && it.free_choice.is_none());
        Self { system, access, net, structure, relevant, cast, is_bare }
    }

    /// The variables that nothing depends on.
    pub fn unused(&self) -> Vec<VarId> {
        self.system.workflow.variable_ids().filter(|id| !self.relevant.contains(id)).collect()
    }

    /// The system with [`Self::net`] as its net.
    pub fn sliced(&self) -> System {
        let mut system = self.system.clone();
        system.workflow.net.clone_from(&self.net);
        system
    }

    pub fn interpreter(&self) -> Interpreter<'a> {
        Interpreter { system: self.system, access: self.access }
    }

    pub fn task_name(&self, task: TaskId) -> &'a str {
        &self.system.workflow.tasks[task].name
    }

    pub fn has_data(&self) -> bool {
        !self.relevant.is_empty()
            || self.net.transitions.iter().any(|t| t.guard.is_some() || !t.unmet.is_empty())
    }

    /// Whether a loop changes data, so that a run may have to take it many times.
    pub fn counts(&self) -> bool {
        let mut looped = self.net.transitions.iter().zip(&self.structure.cyclic);
        looped.any(|(transition, &is_cyclic)| is_cyclic && !transition.effects.is_empty())
    }
}

/// The cone of influence of the conditions and the `goals`.
pub fn relevant_variables<'a>(
    system: &'a System,
    goals: impl Iterator<Item = &'a Expr>,
) -> BTreeSet<VarId> {
    let transitions = &system.workflow.net.transitions;
    let mut sources = vec![Vec::new(); system.workflow.variables.len()];
    for (variable, effect) in transitions.iter().flat_map(|transition| &transition.effects) {
        if let Effect::Set(expr) = effect {
            sources[*variable].extend(expr.variables());
        }
    }
    let guards = transitions.iter().filter_map(|transition| transition.guard.as_ref());
    let mut pending: Vec<VarId> = guards.chain(goals).flat_map(Expr::variables).collect();
    let mut relevant = BTreeSet::new();
    while let Some(variable) = pending.pop() {
        if relevant.insert(variable) {
            pending.append(&mut sources[variable]);
        }
    }
    relevant
}
