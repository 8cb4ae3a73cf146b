//! An access policy, with every name resolved.

use jiff::civil::Date;

use super::{Actor, Constraint, Expr, PermissionId, RoleId, Rule, TaskId, UserId};
use crate::source::Loc;

#[derive(Clone, Debug, Default)]
pub struct Policy {
    pub users: Vec<User>,
    /// Without a cycle of `inherits`.
    pub roles: Vec<Role>,
    pub permissions: Vec<Permission>,
    /// On guarded tasks only.
    pub constraints: Vec<Constraint>,
    pub delegations: Vec<Delegation>,
    /// Executions that precede every run, with an actor exactly if the task is guarded. They meet
    /// the constraints, but an actor may no longer be authorised.
    pub executed: Vec<(TaskId, Option<Actor>)>,
    pub goals: Vec<Goal>,
    /// The day for which `users` have their dated roles. Without one they have them all.
    pub as_of: Option<Date>,
    /// The roles that a user holds on some days only, whether or not `as_of` is among those.
    pub dated: Vec<DatedRole>,
}

/// A user may hold one role in several periods.
#[derive(Clone, Copy, Debug)]
pub struct DatedRole {
    pub user: UserId,
    pub role: RoleId,
    pub period: Period,
}

/// Both ends count.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Period {
    pub first: Date,
    pub last: Date,
}

impl Period {
    pub const ALWAYS: Self = Self { first: Date::MIN, last: Date::MAX };

    pub fn contains(self, day: Date) -> bool {
        (self.first..=self.last).contains(&day)
    }

    pub fn overlap(self, other: Self) -> Option<Self> {
        let (first, last) = (self.first.max(other.first), self.last.min(other.last));
        (first <= last).then_some(Self { first, last })
    }
}

/// An addition to a policy.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Grant {
    Role { user: UserId, role: RoleId },
    Permission { role: RoleId, permission: PermissionId },
}

impl Policy {
    /// Gives the users the roles that they hold on `day`. No id changes.
    pub fn set_day(&mut self, day: Date) {
        self.as_of = Some(day);
        for dated in &self.dated {
            self.users[dated.user].roles.retain(|&role| role != dated.role);
        }
        for dated in self.dated.iter().filter(|dated| dated.period.contains(day)) {
            let roles = &mut self.users[dated.user].roles;
            if let Err(at) = roles.binary_search(&dated.role) {
                roles.insert(at, dated.role);
            }
        }
    }

    /// Whether it has an `at-most` rule. Solvers count people badly.
    pub fn limits_people(&self) -> bool {
        self.constraints.iter().any(|constraint| matches!(constraint.rule, Rule::AtMost { .. }))
    }

    /// The tasks of the rules that [track firings](Rule::tracks_firings), with repeats.
    pub fn tracked_tasks(&self) -> impl Iterator<Item = TaskId> {
        let rules = self.constraints.iter().map(|constraint| &constraint.rule);
        rules.filter(|rule| rule.tracks_firings()).flat_map(Rule::tasks)
    }

    /// Adds `grant`, and says what it gives to whom.
    pub fn grant(&mut self, grant: Grant) -> String {
        match grant {
            Grant::Role { user, role } => {
                self.users[user].roles.push(role);
                format!("{} to {}", self.roles[role].name, self.users[user].name)
            }
            Grant::Permission { role, permission } => {
                self.roles[role].permissions.push(permission);
                format!("{} to {}", self.permissions[permission].name, self.roles[role].name)
            }
        }
    }
}

#[derive(Clone, Debug)]
pub struct User {
    pub name: String,
    /// Without repeats.
    pub roles: Vec<RoleId>,
    pub loc: Loc,
}

#[derive(Clone, Debug)]
pub struct Role {
    pub name: String,
    /// The roles directly below it.
    pub inherits: Vec<RoleId>,
    pub permissions: Vec<PermissionId>,
    pub loc: Loc,
}

#[derive(Clone, Debug)]
pub struct Permission {
    /// Unique among permissions.
    pub name: String,
    pub tasks: Vec<TaskId>,
    /// Made for a task that a role lists under `tasks`, and named after that task.
    pub implicit: bool,
    pub loc: Loc,
}

/// `to` may perform `tasks` in any role in which `from` may. It does not pass on.
#[derive(Clone, Debug)]
pub struct Delegation {
    pub from: UserId,
    pub to: UserId,
    pub tasks: Vec<TaskId>,
    pub loc: Loc,
}

#[derive(Clone, Debug)]
pub struct Goal {
    pub name: String,
    pub kind: GoalKind,
    pub formula: Expr,
    /// The formula as the user wrote it.
    pub text: String,
    pub loc: Loc,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GoalKind {
    Reachable,
    Never,
    Always,
}
