//! What every reader produces and every later stage consumes. It knows neither XML nor SMT.
//!
//! Ids are indices into the vectors of [`Workflow`] and [`Policy`].

mod access;
mod diagram;
mod expr;
mod interpreter;
mod net;
mod policy;
mod workflow;

pub use access::{Access, Actor};
pub use diagram::{Diagram, Edge, Shape, ShapeKind};
pub use expr::{Comparison, Domain, Expr, Number, Sort, Value, VarId, Variable};
pub use interpreter::{Interpreter, Run, State, Step};
pub use net::{Effect, Initial, Net, Place, PlaceId, PlaceKind, Transition, TransitionId};
pub use policy::{
    Constraint, Delegation, Goal, GoalKind, Grant, Level, Permission, PermissionId, Policy,
    Relation, Role, RoleId, Rule, User, UserId,
};
pub use workflow::{AddedRuns, Bound, Instance, Note, Owner, Task, TaskId, Workflow};

/// A workflow under a policy: the whole subject of a check.
#[derive(Clone, Debug, Default)]
pub struct System {
    pub workflow: Workflow,
    pub policy: Policy,
}
