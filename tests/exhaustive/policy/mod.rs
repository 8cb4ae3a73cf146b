//! Policies, and what they mean. Users, roles and permissions are numbers, written `u0`, `R0`, `p0`.

pub mod generate;
pub mod goal;
mod random_goal;
pub mod write;

use std::collections::BTreeSet;

use goal::{Formula, Goal};

use crate::reference::Facts;

/// What a workflow offers to its policy.
#[derive(Clone, Default)]
pub struct Vocabulary {
    /// By task, as traces spell it.
    pub tasks: Vec<String>,
    /// How a policy can refer to tasks.
    pub names: Vec<Name>,
    /// How a goal spells each of a state's numbers.
    pub numbers: Vec<String>,
    /// The tasks that set the numbers; before them a goal must not look.
    pub initialisers: Vec<Name>,
}

impl Vocabulary {
    pub fn of(tasks: Vec<String>) -> Self {
        let name = |(task, text): (usize, &String)| Name::single(text, task);
        Self { names: tasks.iter().enumerate().map(name).collect(), tasks, ..Self::default() }
    }
}

/// A reference to a task, or to its copies in all instances of a process.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Name {
    pub text: String,
    /// By instance.
    pub copies: Vec<usize>,
    /// The process, if it has several instances and the name means all copies.
    pub across: Option<usize>,
}

impl Name {
    pub fn single(text: &str, task: usize) -> Self {
        Self { text: text.into(), copies: vec![task], across: None }
    }
}

#[derive(Clone, Default)]
pub struct Policy {
    /// The roles of each user.
    pub users: Vec<Vec<usize>>,
    pub roles: Vec<Role>,
    pub permissions: Vec<Vec<Name>>,
    pub constraints: Vec<Constraint>,
    pub delegations: Vec<Delegation>,
    pub executed: Vec<Execution>,
    pub goals: Vec<Goal>,
    /// Not part of the file: the users who do no work.
    pub absent: Vec<usize>,
    /// Not part of the file: tasks that need no performer after all.
    pub waived: Vec<usize>,
}

#[derive(Clone, Default)]
pub struct Role {
    pub inherits: Vec<usize>,
    pub permissions: Vec<usize>,
    pub tasks: Vec<Name>,
}

#[derive(Clone)]
pub struct Delegation {
    pub from: usize,
    pub to: usize,
    pub tasks: Vec<Name>,
}

#[derive(Clone)]
pub struct Constraint {
    pub rule: Rule,
    pub tasks: Vec<Name>,
    pub when: Option<Formula>,
}

#[derive(Clone)]
pub enum Rule {
    Pair {
        relation: Relation,
        on_roles: bool,
        domain: Option<Vec<usize>>,
    },
    /// With the roles that it applies to, if not all.
    Senior(Option<Vec<usize>>),
    AtMost(usize),
    OneTeam(Vec<Vec<usize>>),
    Distinct,
    Exclude {
        on_roles: bool,
        members: Vec<usize>,
    },
}

#[derive(Clone)]
pub enum Relation {
    Separate,
    Bind,
    Listed(Vec<(usize, usize)>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Execution {
    pub task: usize,
    pub by: Option<Performer>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Performer {
    /// Who does the work.
    pub worker: usize,
    /// Whose role it is: the worker's own, or a delegator's.
    pub owner: usize,
    pub role: usize,
}

pub type History = BTreeSet<Execution>;

pub fn covers(names: &[Name], task: usize) -> bool {
    names.iter().any(|name| name.copies.contains(&task))
}

impl Policy {
    pub fn is_above(&self, upper: usize, lower: usize) -> bool {
        self.roles[upper].inherits.iter().any(|&next| next == lower || self.is_above(next, lower))
    }

    pub fn is_guarded(&self, task: usize) -> bool {
        self.permissions.iter().any(|names| covers(names, task))
            || self.roles.iter().any(|role| covers(&role.tasks, task))
    }

    fn allows(&self, role: usize, task: usize) -> bool {
        let Role { inherits, permissions, tasks } = &self.roles[role];
        covers(tasks, task)
            || permissions.iter().any(|&permission| covers(&self.permissions[permission], task))
            || inherits.iter().any(|&lower| self.allows(lower, task))
    }

    /// The authorised ways to execute `task`, whatever the constraints say.
    pub fn executions(&self, task: usize) -> Vec<Execution> {
        if !self.is_guarded(task) || self.waived.contains(&task) {
            return vec![Execution { task, by: None }];
        }
        let lent = self.delegations.iter().filter(|delegation| covers(&delegation.tasks, task));
        let pairs = (0..self.users.len()).map(|user| (user, user));
        let pairs = pairs.chain(lent.map(|delegation| (delegation.from, delegation.to)));
        let mut executions = vec![];
        for (owner, worker) in pairs.filter(|(_, worker)| !self.absent.contains(worker)) {
            for &role in self.users[owner].iter().filter(|&&role| self.allows(role, task)) {
                executions.push(Execution { task, by: Some(Performer { worker, owner, role }) });
            }
        }
        executions
    }

    pub fn first_history(&self) -> History {
        self.executed.iter().copied().collect()
    }

    /// As much of `execution` as a constraint or a goal can see.
    pub fn as_remembered(&self, execution: Execution) -> Option<Execution> {
        let task = execution.task;
        let asks = |who| self.goals.iter().any(|goal| goal.formula.asks_about(task, who));
        if asks(true) || self.constraints.iter().any(|rule| covers(&rule.tasks, task)) {
            Some(execution)
        } else {
            asks(false).then_some(Execution { task, by: None })
        }
    }

    /// The constraints that apply to a step from a state with these facts, or whatever its data is.
    pub fn in_force(&self, facts: Option<&Facts>) -> Vec<usize> {
        let applies = |&index: &usize| match &self.constraints[index].when {
            Some(when) => facts.is_some_and(|facts| when.holds(self, facts, &History::new())),
            None => true,
        };
        (0..self.constraints.len()).filter(applies).collect()
    }

    /// Whether the constraints that are `in_force` let `next` follow `history`.
    pub fn admits(&self, in_force: &[usize], history: &History, next: Execution) -> bool {
        in_force.iter().all(|&index| {
            let Constraint { rule, tasks, .. } = &self.constraints[index];
            let process = tasks[0].across.filter(|&p| tasks.iter().all(|t| t.across == Some(p)));
            let performers = |copies: &[usize]| -> Vec<Performer> {
                history.iter().filter(|e| copies.contains(&e.task)).filter_map(|e| e.by).collect()
            };
            let holds_among = |copies: &dyn Fn(&Name) -> &[usize]| {
                let side = tasks.iter().position(|task| copies(task).contains(&next.task));
                let earlier = Vec::from_iter(tasks.iter().map(|task| performers(copies(task))));
                side.zip(next.by).is_none_or(|next| self.lets(rule, &earlier, next))
            };
            match process {
                Some(_) => (0..tasks[0].copies.len()).all(|i| holds_among(&|t| &t.copies[i..=i])),
                None => holds_among(&|task| &task.copies),
            }
        })
    }

    /// `earlier` has an entry for each task that the rule names, and `side` is that of `next`.
    fn lets(
        &self,
        rule: &Rule,
        earlier: &[Vec<Performer>],
        (side, next): (usize, Performer),
    ) -> bool {
        let parts = |by: &Performer| [by.worker, by.owner];
        let people = || earlier.iter().flatten().chain([&next]).flat_map(parts);
        let every_pair = |fits: &dyn Fn(Performer, Performer) -> bool| match side {
            0 => earlier[1].iter().all(|&other| fits(next, other)),
            _ => earlier[0].iter().all(|&other| fits(other, next)),
        };
        match rule {
            Rule::Distinct => {
                earlier.iter().flatten().flat_map(parts).all(|u| !parts(&next).contains(&u))
            }
            Rule::Exclude { on_roles: true, members } => !members.contains(&next.role),
            Rule::Exclude { members, .. } => parts(&next).iter().all(|u| !members.contains(u)),
            Rule::AtMost(limit) => people().collect::<BTreeSet<_>>().len() <= *limit,
            Rule::OneTeam(teams) => teams.iter().any(|team| people().all(|u| team.contains(&u))),
            Rule::Senior(domain) => every_pair(&|a, b| {
                let is_exempt =
                    |roles: &Vec<usize>| !roles.contains(&a.role) || !roles.contains(&b.role);
                domain.as_ref().is_some_and(is_exempt) || self.is_above(b.role, a.role)
            }),
            Rule::Pair { relation, on_roles, domain } => {
                let parties = |by: Performer| match relation {
                    _ if *on_roles => [by.role, by.role],
                    Relation::Bind => [by.owner, by.owner],
                    _ => [by.owner, by.worker],
                };
                let applies = |x| domain.as_ref().is_none_or(|domain| domain.contains(&x));
                let fits = |x, y| !(applies(x) && applies(y)) || relation.holds(x, y);
                every_pair(&|a, b| {
                    parties(a).iter().all(|&x| parties(b).iter().all(|&y| fits(x, y)))
                })
            }
        }
    }
}

impl Relation {
    fn holds(&self, first: usize, second: usize) -> bool {
        match self {
            Self::Separate => first != second,
            Self::Bind => first == second,
            Self::Listed(pairs) => pairs.contains(&(first, second)),
        }
    }
}
