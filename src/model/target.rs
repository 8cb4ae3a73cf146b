//! The kinds of state that a question can ask for, and what each depends on.

use std::collections::BTreeSet;

use super::{Bound, Expr, Interpreter, PlaceId, Rule, State, TaskId, TransitionId, VarId};

/// A kind of state that may or may not be reachable.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Target {
    Final,
    Stuck,
    /// A task has its tokens, but nobody may perform it.
    Blocked,
    /// Nothing can fire, for whichever reason.
    Halted,
    /// One of these steps can fire, and no other. They are in order.
    Cornered(Vec<TransitionId>),
    Garbage,
    Aborted,
    /// One of these tasks has run.
    Fires(Vec<TaskId>),
    Goal {
        formula: Expr,
        text: String,
    },
}

impl Target {
    /// Whether a state in which `step` can fire may still be in the target.
    pub fn tolerates(&self, step: TransitionId) -> bool {
        match self {
            Self::Stuck | Self::Halted => false,
            Self::Cornered(back) => back.binary_search(&step).is_ok(),
            _ => true,
        }
    }

    pub fn name(&self) -> &'static str {
        match self {
            Self::Final => "final",
            Self::Stuck => "stuck",
            Self::Blocked => "blocked",
            Self::Halted => "halted",
            Self::Cornered(_) => "cornered",
            Self::Garbage => "garbage",
            Self::Aborted => "aborted",
            Self::Fires(_) => "fires",
            Self::Goal { .. } => "goal",
        }
    }
}

/// What a target looks at. A reduction must leave all of it as it is.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Focus {
    /// Tasks of which it asks whether they ran.
    pub tasks: BTreeSet<TaskId>,
    /// Those of which it also asks by whom.
    pub performers: BTreeSet<TaskId>,
    pub places: BTreeSet<PlaceId>,
    pub variables: BTreeSet<VarId>,
    /// Whether it tells final states from others in a formula of its own.
    pub finality: bool,
    /// Whether it asks who may still perform a task.
    pub blocking: bool,
    /// Whether it names transitions, which must then keep their ids.
    pub steps: bool,
    pub formulas: Vec<Expr>,
}

impl Focus {
    pub fn of<'a>(targets: impl IntoIterator<Item = &'a Target>) -> Self {
        let mut focus = Self::default();
        for target in targets {
            match target {
                Target::Final | Target::Garbage | Target::Aborted => {}
                Target::Stuck | Target::Blocked | Target::Halted => focus.blocking = true,
                Target::Cornered(_) => (focus.blocking, focus.steps) = (true, true),
                Target::Fires(tasks) => focus.tasks.extend(tasks),
                Target::Goal { formula, .. } => focus.add(formula),
            }
        }
        focus
    }

    pub fn add(&mut self, formula: &Expr) {
        self.tasks.extend(formula.tasks());
        self.variables.extend(formula.variables());
        formula.visit(&mut |expr| match expr {
            Expr::Did { task, .. } => self.performers.extend([*task]),
            Expr::Tokens(place) => self.places.extend([*place]),
            Expr::Final => self.finality = true,
            _ => {}
        });
        self.formulas.push(formula.clone());
    }
}

impl<'a> Interpreter<'a> {
    /// The definition of each target.
    pub fn is_at(&self, state: &State, target: &Target) -> bool {
        let net = &self.system.workflow.net;
        match target {
            Target::Final => net.is_final(&state.marking),
            Target::Stuck => self.is_stuck(state),
            Target::Blocked => net.steps().any(|(id, transition)| {
                let is_blocked = |turn| self.allowed(state, turn).next().is_none();
                transition.has_tokens(&state.marking)
                    && self.guarded_turn(id).is_some_and(is_blocked)
            }),
            Target::Halted => self.possible(state).next().is_none(),
            Target::Cornered(back) => {
                self.possible(state).next().is_some()
                    && self.possible(state).all(|id| back.binary_search(&id).is_ok())
            }
            Target::Garbage => !net.garbage(&state.marking).is_empty(),
            Target::Aborted => net.is_aborted(&state.marking),
            Target::Fires(tasks) => tasks.iter().any(|&task| state.done[task]),
            Target::Goal { formula, .. } => self.holds(state, formula),
        }
    }

    /// The steps that can fire.
    pub fn possible(&self, state: &State) -> impl Iterator<Item = TransitionId> {
        let net = &self.system.workflow.net;
        let is_aborted = net.is_aborted(&state.marking);
        net.transition_ids().filter(move |&id| !is_aborted && self.can_fire(state, id))
    }

    /// An assumed bound whose copies could matter to a question with this focus. The workflow may
    /// then reach what the net does not.
    pub fn bound_in_sight(&self, focus: &Focus) -> Option<&'a Bound> {
        let workflow = &self.system.workflow;
        let is_seen = |&id: &TransitionId| {
            let transition = &workflow.net.transitions[id];
            let mut places = transition.inputs.iter().chain(&transition.outputs);
            transition.task.is_some_and(|task| {
                focus.tasks.contains(&task)
                    || self.rules(task).any(Rule::minds_order)
                    || focus.blocking && !self.access.constraints(task).is_empty()
            }) || transition.effects.iter().any(|effect| focus.variables.contains(&effect.0))
                || places.any(|arc| focus.places.contains(&arc.0))
        };
        let mut bounds = workflow.bounds.iter();
        bounds.find(|bound| bound.interacting || bound.transitions.iter().any(is_seen))
    }
}
