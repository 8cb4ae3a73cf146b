//! The constraints of a policy.

use std::collections::BTreeSet;

use super::{Actor, Expr, Policy, TaskId, UserId, Workflow};
use crate::source::Loc;
use crate::words::list;

#[derive(Clone, Debug)]
pub struct Constraint {
    pub rule: Rule,
    pub loc: Loc,
}

/// Whatever part of a history that meets a rule is left out, the rest still meets it. Unless the rule
/// [tracks firings](Self::tracks_firings), it holds of the same executions in any order and number.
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
    /// Nobody takes part in two executions of these tasks.
    Distinct {
        tasks: Vec<TaskId>,
    },
    /// `members` holds ids of users or roles, as `level` says.
    Exclude {
        tasks: Vec<TaskId>,
        level: Level,
        members: BTreeSet<usize>,
    },
    /// `rule`, which has no condition itself, has a say only in the steps that start from a state with
    /// `condition`. It holds such a step against all executions before it.
    When {
        condition: Expr,
        /// The condition as the user wrote it.
        text: String,
        rule: Box<Rule>,
    },
}

/// A task, as one of its steps performs it. A task alone stands for a step to which all rules apply.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Turn<'a> {
    pub task: TaskId,
    /// As in [`Transition::unmet`](super::Transition::unmet).
    pub unmet: &'a [Expr],
}

impl From<TaskId> for Turn<'_> {
    fn from(task: TaskId) -> Self {
        Self { task, unmet: &[] }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    User,
    Role,
}

impl Level {
    /// The users or roles with these ids, as a list in a sentence.
    pub fn names(self, ids: &BTreeSet<usize>, policy: &Policy) -> String {
        list(ids.iter().map(|&id| match self {
            Self::User => &policy.users[id].name,
            Self::Role => &policy.roles[id].name,
        }))
    }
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
    pub fn condition(&self) -> Option<&Expr> {
        match self {
            Self::When { condition, .. } => Some(condition),
            _ => None,
        }
    }

    /// What it demands wherever it applies.
    pub fn demand(&self) -> &Self {
        match self {
            Self::When { rule, .. } => rule,
            _ => self,
        }
    }

    pub fn applies(&self, turn: Turn) -> bool {
        self.condition().is_none_or(|condition| !turn.unmet.contains(condition))
    }

    /// Whether it matters which steps perform its tasks, or how often. Somebody who has performed such
    /// a task may be refused the next time.
    pub fn tracks_firings(&self) -> bool {
        matches!(self, Self::Distinct { .. } | Self::When { .. })
    }

    /// Whether it holds executions against each other, and not each on its own.
    pub fn compares(&self) -> bool {
        !matches!(self.demand(), Self::Exclude { .. })
    }

    /// Whether the same executions may meet it in one order and break it in another.
    pub fn minds_order(&self) -> bool {
        self.condition().is_some() && self.compares()
    }

    /// Whether it is an `exclude` that keeps `actor` out wherever it applies.
    pub fn bars(&self, actor: Actor) -> bool {
        match self.demand() {
            Self::Exclude { level: Level::Role, members, .. } => members.contains(&actor.role.0),
            Self::Exclude { members, .. } => actor.people().any(|user| members.contains(&user.0)),
            _ => false,
        }
    }

    /// Whether it refuses nobody but those whom it [bars](Self::bars), and those who have taken part
    /// in its other task.
    pub fn only_keeps_out(&self) -> bool {
        matches!(
            self.demand(),
            Self::Exclude { .. }
                | Self::Pair { level: Level::User, relation: Relation::Different, .. }
        )
    }

    /// The key that states it in a policy.
    pub fn key(&self) -> &'static str {
        match self {
            Self::Pair { relation: Relation::Different, .. } => "separate",
            Self::Pair { relation: Relation::Same, .. } => "bind",
            Self::Pair { relation: Relation::Senior, .. } => "senior",
            Self::Pair { relation: Relation::Listed(_), .. } => "relate",
            Self::AtMost { .. } => "at-most",
            Self::OneTeam { .. } => "one-team",
            Self::Distinct { .. } => "distinct",
            Self::Exclude { .. } => "exclude",
            Self::When { rule, .. } => rule.key(),
        }
    }

    /// Whether it is about the roles in which its tasks are performed.
    pub fn looks_at_roles(&self) -> bool {
        matches!(
            self.demand(),
            Self::Pair { level: Level::Role, .. } | Self::Exclude { level: Level::Role, .. }
        )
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
            Self::Distinct { .. } => format!("distinct [{tasks}]"),
            Self::Exclude { level: Level::User, .. } => format!("exclude [{tasks}]"),
            Self::Exclude { level: Level::Role, .. } => format!("exclude [{tasks}] by role"),
            Self::When { text, rule, .. } => format!("{} when {text}", rule.describe(workflow)),
        }
    }

    /// For readers who know no policy files, such as `Different people must do approve and pay.`
    pub fn sentence(&self, workflow: &Workflow, policy: &Policy) -> String {
        let names: Vec<&str> = self.tasks().iter().map(|&t| &*workflow.tasks[t].name).collect();
        let tasks = list(&names);
        let (level, relation, domain) = match self {
            Self::Distinct { .. } => {
                return format!("Each execution of {tasks} needs another person.");
            }
            Self::Exclude { level, members, .. } => {
                let who = level.names(members, policy);
                return match level {
                    Level::User => format!("{tasks} must not be done by {who}."),
                    Level::Role => format!("{tasks} must not be done as {who}."),
                };
            }
            Self::When { text, rule, .. } => {
                let demand = rule.sentence(workflow, policy);
                return format!("{} when {text}.", demand.trim_end_matches('.'));
            }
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
        let among =
            domain.as_ref().map(|it| format!(", if both are among {}", level.names(it, policy)));
        format!("{demand}{}.", among.unwrap_or_default())
    }

    /// For each set of users that it treats alike, whether `user` is a member.
    pub fn memberships(&self, user: UserId) -> Vec<bool> {
        match self {
            Self::Pair { level: Level::User, domain: Some(set), .. }
            | Self::Exclude { level: Level::User, members: set, .. } => {
                vec![set.contains(&user.into())]
            }
            Self::OneTeam { teams, .. } => teams.iter().map(|team| team.contains(&user)).collect(),
            Self::When { rule, .. } => rule.memberships(user),
            Self::Pair { .. } | Self::AtMost { .. } => Vec::new(),
            Self::Distinct { .. } | Self::Exclude { .. } => Vec::new(),
        }
    }

    /// The users that it singles out in pairs.
    pub fn listed_users(&self) -> Vec<UserId> {
        match self.demand() {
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
            Self::Distinct { tasks } | Self::Exclude { tasks, .. } => tasks.clone(),
            Self::When { rule, .. } => rule.tasks(),
        }
    }

    /// Leaves out the tasks that are not kept, if it is on a group of any size.
    pub fn retain_tasks(&mut self, is_kept: impl Fn(&TaskId) -> bool) {
        match self {
            Self::AtMost { tasks, .. }
            | Self::OneTeam { tasks, .. }
            | Self::Distinct { tasks }
            | Self::Exclude { tasks, .. } => tasks.retain(is_kept),
            Self::When { rule, .. } => rule.retain_tasks(is_kept),
            Self::Pair { .. } => {}
        }
    }
}
