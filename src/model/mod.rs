//! What every reader produces and every later stage consumes. It knows neither XML nor SMT.
//!
//! Ids are indices into the vectors of [`Workflow`] and [`Policy`].

mod access;
mod as_text;
mod cast;
mod commute;
mod diagram;
mod elements;
mod expr;
mod hierarchy;
mod ids;
mod interpreter;
mod lemma;
mod mirror;
mod net;
mod policy;
mod property;
mod range;
pub mod rounds;
mod rule;
mod sharing;
mod simplify;
mod store;
mod tally;
mod target;
mod uses;
mod workflow;

use std::borrow::Cow;

pub use access::{Access, Actor};
pub use cast::{Cast, Part};
pub use diagram::{Diagram, Edge, Shape, ShapeKind};
pub use elements::Elements;
pub use expr::{Comparison, Domain, Expr, Number, Sort, Value, Variable};
pub use hierarchy::Hierarchy;
pub use ids::{PermissionId, PlaceId, RoleId, TaskId, TransitionId, UserId, VarId, ids, numbered};
pub use interpreter::{Interpreter, Run, State, Step};
pub use lemma::{Dormant, Funnel, Funnels, Lemma, WrittenOnce};
pub use mirror::{Mirror, Mirrors, Preference, Swap};
pub use net::{Effect, Initial, Net, Place, PlaceKind, Transition, marked};
pub use policy::{
    DatedRole, Delegation, Goal, GoalKind, Grant, Period, Permission, Policy, Role, User,
};
pub use property::Property;
pub use range::{Limit, Range};
pub use rule::{Constraint, Level, Relation, Rule, Turn};
pub use sharing::{Link, Pair, Sharing};
pub use simplify::{coefficients, is_exhaustive, simplify};
pub use store::{Origin, Store};
pub use tally::Tally;
pub use target::{Focus, Target};
pub use uses::Uses;
pub use workflow::{AddedRuns, Bound, Instance, Note, Owner, Task, Workflow};

/// A workflow under a policy: the whole subject of a check.
#[derive(Clone, Debug, Default)]
pub struct System {
    pub workflow: Workflow,
    pub policy: Policy,
}

impl System {
    /// The system in which to ask whether runs halt. A step that overflows a bound can still fire, but
    /// changes nothing: the copy that it would start is no part of the workflow, and never ends.
    pub fn within_bounds(&self, access: &Access) -> Cow<'_, Self> {
        let mut system = Cow::Borrowed(self);
        for &id in &self.workflow.overflows {
            let step = &mut system.to_mut().workflow.net.transitions[id];
            step.task.take_if(|task| !access.is_guarded(*task) || !access.actors(*task).is_empty());
            step.outputs.clone_from(&step.inputs);
            step.effects.clear();
        }
        system
    }

    /// The same system, in which every run starts from `state`.
    pub fn resumed(&self, state: &State) -> Self {
        let mut system = self.clone();
        for (place, &tokens) in system.workflow.net.places.iter_mut().zip(&state.marking) {
            place.initial = Initial::Exactly(tokens);
        }
        for (variable, value) in system.workflow.variables.iter_mut().zip(&state.values) {
            variable.initial = Some(value.clone());
        }
        system.policy.executed.clear();
        for task in self.workflow.task_ids() {
            let actors = state.history[task].iter().copied().map(Some);
            let by_nobody = (state.done[task] && state.history[task].is_empty()).then_some(None);
            system.policy.executed.extend(actors.chain(by_nobody).map(|actor| (task, actor)));
        }
        system
    }
}
