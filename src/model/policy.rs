//! An access policy, with every name resolved.

use std::collections::BTreeSet;

use jiff::civil::Date;

use super::{Actor, Expr, PermissionId, RoleId, TaskId, UserId, Workflow};
use crate::source::Loc;
use crate::words::list;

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

#[derive(Clone, Debug)]
pub struct Constraint {
    pub rule: Rule,
    pub loc: Loc,
}

/// Whatever part of a history that meets a rule is left out, the rest still meets it.
#[derive(Clone, Debug)]
pub enum Rule {
    /// Relates every execution of `first` to every execution of `second`, a different task.
    /// `domain` and the pairs of `relation` hold ids of users or roles, as `level` says.
    Pair {
        first: TaskId,
        second: TaskId,
        level: Level,
        relation: Relation,
        domain: Option<BTreeSet<usize>>,
    },
    AtMost {
        limit: usize,
        tasks: Vec<TaskId>,
    },
    OneTeam {
        teams: Vec<BTreeSet<UserId>>,
        tasks: Vec<TaskId>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    User,
    Role,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Relation {
    Different,
    Same,
    /// The second role is strictly above the first. Always at role level.
    Senior,
    Listed(BTreeSet<(usize, usize)>),
}

impl Rule {
    /// The key that states it in a policy.
    pub fn key(&self) -> &'static str {
        match self {
            Self::Pair { relation: Relation::Different, .. } => "separate",
            Self::Pair { relation: Relation::Same, .. } => "bind",
            Self::Pair { relation: Relation::Senior, .. } => "senior",
            Self::Pair { relation: Relation::Listed(_), .. } => "relate",
            Self::AtMost { .. } => "at-most",
            Self::OneTeam { .. } => "one-team",
        }
    }

    /// Whether it is about the roles in which its tasks are performed.
    pub fn looks_at_roles(&self) -> bool {
        matches!(self, Self::Pair { level: Level::Role, .. })
    }

    /// Much as the policy has it, such as `separate [apprPO, signGRN]`.
    pub fn describe(&self, workflow: &Workflow) -> String {
        let tasks: Vec<&str> = self.tasks().iter().map(|&t| &*workflow.tasks[t].name).collect();
        let tasks = tasks.join(", ");
        match self {
            Self::Pair { level, relation, .. } => match (relation, level) {
                (Relation::Senior, _) => format!("senior [{tasks}]"),
                (Relation::Different, Level::User) => format!("separate [{tasks}]"),
                (Relation::Different, Level::Role) => format!("separate [{tasks}] by role"),
                (Relation::Same, Level::User) => format!("bind [{tasks}]"),
                (Relation::Same, Level::Role) => format!("bind [{tasks}] by role"),
                (Relation::Listed(_), Level::User) => format!("relate [{tasks}]"),
                (Relation::Listed(_), Level::Role) => format!("relate [{tasks}] by role"),
            },
            Self::AtMost { limit, .. } => format!("at-most {limit} [{tasks}]"),
            Self::OneTeam { .. } => format!("one-team [{tasks}]"),
        }
    }

    /// For readers who know no policy files, such as `Different people must do approve and pay.`
    pub fn sentence(&self, workflow: &Workflow, policy: &Policy) -> String {
        let names: Vec<&str> = self.tasks().iter().map(|&t| &*workflow.tasks[t].name).collect();
        let tasks = list(&names);
        let (level, relation, domain) = match self {
            Self::AtMost { limit: 1, .. } => return format!("One person must do all of {tasks}."),
            Self::AtMost { limit, .. } => return format!("At most {limit} people may do {tasks}."),
            Self::OneTeam { .. } => return format!("Members of one team must do {tasks}."),
            Self::Pair { level, relation, domain, .. } => (level, relation, domain),
        };
        let demand = match (relation, level) {
            (Relation::Different, Level::User) => format!("Different people must do {tasks}"),
            (Relation::Different, Level::Role) => format!("Different roles must do {tasks}"),
            (Relation::Same, Level::User) => format!("The same person must do {tasks}"),
            (Relation::Same, Level::Role) => format!("The same role must do {tasks}"),
            (Relation::Senior, _) => {
                format!("{} needs a role above the one that does {}", names[1], names[0])
            }
            (Relation::Listed(_), Level::User) => {
                format!("A listed pair of people must do {tasks}")
            }
            (Relation::Listed(_), Level::Role) => format!("A listed pair of roles must do {tasks}"),
        };
        let name = |&id: &usize| match level {
            Level::User => &policy.users[id].name,
            Level::Role => &policy.roles[id].name,
        };
        let among =
            domain.as_ref().map(|it| format!(", if both are among {}", list(it.iter().map(name))));
        format!("{demand}{}.", among.unwrap_or_default())
    }

    /// For each set of users that it treats alike, whether `user` is a member.
    pub fn memberships(&self, user: UserId) -> Vec<bool> {
        match self {
            Self::Pair { level: Level::User, domain: Some(set), .. } => {
                vec![set.contains(&user.into())]
            }
            Self::OneTeam { teams, .. } => teams.iter().map(|team| team.contains(&user)).collect(),
            Self::Pair { .. } | Self::AtMost { .. } => Vec::new(),
        }
    }

    /// The users that it singles out in pairs.
    pub fn listed_users(&self) -> Vec<UserId> {
        match self {
            Self::Pair { level: Level::User, relation: Relation::Listed(pairs), .. } => {
                pairs.iter().flat_map(|&(x, y)| [UserId(x), UserId(y)]).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Without repeats.
    pub fn tasks(&self) -> Vec<TaskId> {
        match self {
            Self::Pair { first, second, .. } => vec![*first, *second],
            Self::AtMost { tasks, .. } | Self::OneTeam { tasks, .. } => tasks.clone(),
        }
    }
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
