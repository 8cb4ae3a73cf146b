//! A log in the policy's terms: the task of each event, and as whom its performer can have acted.

use std::cell::RefCell;
use std::collections::{BTreeSet, HashMap};

use jiff::civil::Date;

use super::Remarks;
use crate::model::{
    Access, Actor, Expr, Goal, GoalKind, Interpreter, Note, Owner, Period, Role, RoleId, State,
    System, TaskId, UserId, numbered,
};
use crate::read::log::{Event, Log, Stage};
use crate::read::name_key;

pub struct Subject<'a> {
    pub log: &'a Log,
    /// Its users hold their dated roles on every day, and its goals are those that can be judged.
    pub system: System,
    pub access: Access,
    pub has_workflow: bool,
    /// By activity, the tasks that it may be.
    pub tasks: Vec<Vec<TaskId>>,
    /// By person.
    pub users: Vec<UserId>,
    /// By role of the log.
    roles: Vec<Option<RoleId>>,
    /// Stands for the role of a performer who holds none.
    pub no_role: RoleId,
    /// The engine's own tasks, where the log records none of their executions.
    pub unlogged: BTreeSet<TaskId>,
    /// By goal.
    pub scopes: Vec<Scope>,
    periods: HashMap<(UserId, RoleId), Vec<Period>>,
    /// By task, whether a rule or a goal looks at its acting role.
    role_matters: Vec<bool>,
    authorised: RefCell<HashMap<(TaskId, UserId), Vec<Actor>>>,
    /// The system as goals see it: on one day, and without `no_role`.
    on_day: RefCell<System>,
}

/// What a goal looks at.
#[derive(Default)]
pub struct Scope {
    pub tasks: BTreeSet<TaskId>,
    pub has_tokens: bool,
    has_assignments: bool,
    has_roles: bool,
}

/// An event of a task that the policy knows.
pub struct Deed<'a> {
    pub event: &'a Event,
    pub task: TaskId,
    /// As whom its performer can have acted, in their own name first. Empty without a performer.
    pub actors: Vec<Actor>,
    pub is_authorised: bool,
    /// Its performer started this execution in an earlier event.
    pub continues: bool,
    /// The position of its moment in the case, from 1.
    pub moment: usize,
}

impl Scope {
    fn of(goal: &Goal) -> Self {
        let mut scope = Self { tasks: goal.formula.tasks(), ..Self::default() };
        goal.formula.visit(&mut |expr| {
            scope.has_tokens |= matches!(expr, Expr::Tokens(_) | Expr::Final);
            scope.has_assignments |= matches!(expr, Expr::Assigned(..));
            scope.has_roles |= matches!(expr, Expr::Did { role: Some(_), .. });
        });
        scope
    }
}

impl<'a> Subject<'a> {
    /// `system` was read for `log`, so all its people are users.
    pub fn new(log: &'a Log, mut system: System, has_workflow: bool) -> Self {
        let tasks = log.tasks_among(&system.workflow.tasks);
        let logged: BTreeSet<TaskId> = tasks.iter().flatten().copied().collect();
        let policy = &system.policy;
        let guarded: BTreeSet<&TaskId> =
            policy.permissions.iter().flat_map(|it| &it.tasks).collect();
        let unlogged = numbered(&system.workflow.tasks).filter(|(id, task)| {
            task.owners.contains(&Owner::Engine) && !logged.contains(id) && !guarded.contains(id)
        });
        let unlogged: BTreeSet<TaskId> = unlogged.map(|(id, _)| id).collect();
        let mut unclear = unlogged.clone();
        unclear.extend(tasks.iter().filter(|found| found.len() > 1).flatten());
        drop_unjudged_goals(&mut system, &unclear, has_workflow);

        let on_day = RefCell::new(system.clone());
        let policy = &mut system.policy;
        let user_ids: HashMap<_, UserId> =
            numbered(&policy.users).map(|(id, it)| (name_key(&it.name), id)).collect();
        let users = log.people.list.iter().map(|(name, _)| user_ids[&**name]).collect();
        let role_ids: HashMap<_, RoleId> =
            numbered(&policy.roles).map(|(id, it)| (name_key(&it.name), id)).collect();
        let roles = log.roles.list.iter().map(|(name, _)| role_ids.get(&**name).copied()).collect();
        let mut name = "(no role)".to_owned();
        while role_ids.contains_key(&*name) {
            name.push('_');
        }
        let no_role = RoleId(policy.roles.len());
        policy.roles.push(Role {
            name,
            inherits: Vec::new(),
            permissions: Vec::new(),
            loc: log.loc.clone(),
        });
        let mut periods: HashMap<_, Vec<Period>> = HashMap::new();
        for dated in &policy.dated {
            periods.entry((dated.user, dated.role)).or_default().push(dated.period);
        }
        let scopes: Vec<Scope> = policy.goals.iter().map(Scope::of).collect();
        let access = Access::new(&system.policy, system.workflow.tasks.len());
        let role_matters = system.workflow.task_ids().map(|task| {
            Interpreter { system: &system, access: &access }.role_matters(task)
                || scopes.iter().any(|scope| scope.has_roles && scope.tasks.contains(&task))
        });
        let (role_matters, authorised) = (role_matters.collect(), RefCell::default());
        Self {
            log,
            system,
            access,
            has_workflow,
            tasks,
            users,
            roles,
            no_role,
            unlogged,
            scopes,
            periods,
            role_matters,
            authorised,
            on_day,
        }
    }

    pub fn interpreter(&self) -> Interpreter<'_> {
        Interpreter { system: &self.system, access: &self.access }
    }

    pub fn task_name(&self, task: TaskId) -> &str {
        &self.system.workflow.tasks[task].name
    }

    pub fn user_name(&self, user: UserId) -> &str {
        &self.system.policy.users[user].name
    }

    /// Whether the policy itself, or one of its imports, lists `user`.
    pub fn is_listed(&self, user: UserId) -> bool {
        self.system.policy.users[user].loc.file != self.log.loc.file
    }

    /// The events of a case in groups. Within a group the log does not show their order.
    pub fn moments(&self, events: &'a [Event]) -> Vec<&'a [Event]> {
        let instant = |event: &Event| event.time().map(|time| time.instant());
        let are_tied = |one: &Event, other: &Event| {
            !self.log.keeps_order && instant(one).is_some() && instant(one) == instant(other)
        };
        events.chunk_by(are_tied).collect()
    }

    pub fn deeds(&self, moments: &[&'a [Event]], remarks: &mut Remarks) -> Vec<Deed<'a>> {
        let (mut deeds, mut started) = (Vec::new(), BTreeSet::new());
        let events = (1..)
            .zip(moments)
            .flat_map(|(moment, events)| events.iter().map(move |it| (moment, it)));
        for (moment, event) in events {
            let user = event.person().map(|person| self.users[person]);
            let tasks = &self.tasks[event.activity()];
            let cast = |&task: &TaskId| {
                (task, user.map_or((Vec::new(), true), |it| self.cast(event, task, it)))
            };
            let Some((task, (mut actors, is_authorised))) =
                tasks.iter().map(cast).max_by_key(|it| it.1.1)
            else {
                continue;
            };
            // Of several tasks with one name, all that can be told is that none was allowed.
            if tasks.len() > 1 && is_authorised {
                continue;
            }
            if self.role_matters[task] {
                remarks.roleless +=
                    usize::from(actors.iter().any(|actor| actor.role == self.no_role));
            } else {
                actors.dedup_by_key(|actor| actor.user);
            }
            let continues = match event.stage {
                Stage::Start => !started.insert((task, user)),
                Stage::Unfinished => started.contains(&(task, user)),
                Stage::Complete => started.remove(&(task, user)),
            };
            deeds.push(Deed { event, task, actors, is_authorised, continues, moment });
        }
        deeds
    }

    /// As whom `user` can have done `task` in `event`, and whether they were allowed to.
    fn cast(&self, event: &Event, task: TaskId, user: UserId) -> (Vec<Actor>, bool) {
        let policy = &self.system.policy;
        let is_valid = |actor: &Actor| {
            let Some(periods) = self.periods.get(&(actor.user, actor.role)) else { return true };
            self.day(Some(event))
                .is_none_or(|day| periods.iter().any(|period| period.contains(day)))
        };
        let mut authorised = self.authorised.borrow_mut();
        let on_some_day = authorised.entry((task, user)).or_insert_with(|| {
            let actors = self.access.actors(task).iter().copied();
            let mut actors: Vec<Actor> = actors.filter(|actor| actor.performer() == user).collect();
            actors.sort_by_key(|actor| actor.delegate.is_some());
            actors
        });
        let mut actors: Vec<Actor> = on_some_day.iter().copied().filter(is_valid).collect();
        let is_authorised = !actors.is_empty() || !self.access.is_guarded(task);
        let in_role = |role| Actor { user, role, delegate: None };
        if actors.is_empty() {
            actors.extend(policy.users[user].roles.iter().copied().map(in_role).filter(is_valid));
        }
        let stated = event.role().and_then(|role| self.roles[role]);
        if actors.is_empty() {
            actors.push(in_role(stated.unwrap_or(self.no_role)));
        } else if actors.iter().any(|actor| Some(actor.role) == stated) {
            actors.retain(|actor| Some(actor.role) == stated);
        }
        (actors, is_authorised)
    }

    fn day(&self, event: Option<&Event>) -> Option<Date> {
        event.and_then(Event::time).map(|time| time.day()).or(self.system.policy.as_of)
    }

    /// Whether `state` breaks the goal with this index, on the day of `event`.
    pub fn breaks_goal(&self, index: usize, state: &State, event: Option<&Event>) -> bool {
        let mut system = self.on_day.borrow_mut();
        if self.scopes[index].has_assignments && !self.periods.is_empty() {
            match self.day(event) {
                Some(day) => system.policy.set_day(day),
                None => system.policy.users.clone_from(&self.system.policy.users),
            }
        }
        let goal = &system.policy.goals[index];
        let holds =
            Interpreter { system: &system, access: &self.access }.holds(state, &goal.formula);
        holds == (goal.kind == GoalKind::Never)
    }
}

/// `unclear` are the tasks of which the log does not show whether they were done.
fn drop_unjudged_goals(system: &mut System, unclear: &BTreeSet<TaskId>, has_workflow: bool) {
    let System { workflow, policy } = system;
    policy.goals.retain(|goal| {
        let why = if goal.kind == GoalKind::Reachable {
            let text =
                format!("the goal `{}` says what is possible, which no case can break", goal.name);
            workflow.notes.push(Note::at(&goal.loc, text));
            return false;
        } else if !goal.formula.variables().is_empty() {
            "it reads a variable, and no data is taken from the log".into()
        } else if Scope::of(goal).has_tokens && !has_workflow {
            "only a workflow can tell when a case is `final`".into()
        } else if let Some(&task) = goal.formula.tasks().intersection(unclear).next() {
            format!("the log does not show when `{}` is done", workflow.tasks[task].name)
        } else {
            return true;
        };
        workflow
            .warnings
            .push(Note::at(&goal.loc, format!("the goal `{}` is not judged: {why}", goal.name)));
        false
    });
}
