//! Users, roles and permissions, gathered from the policy's own sections and from its imports.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::names::{Directory, Tasks};
use super::shape::Fields;
use super::yaml::{Content, Name, Node};
use crate::model::{Permission, PermissionId, Policy, Role, RoleId, TaskId, User, UserId};
use crate::source::{Diagnostic, Diagnostics, Loc};

pub struct Organisation<'a> {
    pub policy: Policy,
    pub tasks: Tasks<'a>,
    pub users: Directory,
    pub roles: Directory,
    /// Only those that the policy declares; they come first in `policy.permissions`.
    pub permissions: Directory,
    implicit: HashMap<TaskId, PermissionId>,
    /// Where each edge of the hierarchy, from senior to junior, was first given.
    edges: BTreeMap<(RoleId, RoleId), Loc>,
    guarded: Vec<bool>,
    /// A log gives every event its day, and a performer even if no permission guards its task.
    pub is_for_log: bool,
}

/// The `users` and `roles` of the policy itself, whose names are known but not yet their contents.
pub struct Declared<'a> {
    users: &'a [(Name, Node)],
    roles: &'a [(Name, Node)],
}

impl<'a> Organisation<'a> {
    pub fn new(tasks: Tasks<'a>) -> Self {
        Self {
            policy: Policy::default(),
            guarded: vec![false; tasks.all().len()],
            tasks,
            users: Directory::new("user"),
            roles: Directory::new("role"),
            permissions: Directory::new("permission"),
            implicit: HashMap::new(),
            edges: BTreeMap::new(),
            is_for_log: false,
        }
    }

    pub fn declare<'n>(&mut self, sections: &Fields<'n>, errors: &mut Diagnostics) -> Declared<'n> {
        for (name, allowed) in sections.entries("permissions", errors) {
            let references = self.tasks.references(allowed, errors);
            let found = references.iter().flat_map(|task| self.tasks.find_or_guess(task, errors));
            let tasks: Vec<TaskId> = found.copied().collect();
            self.permit(name, &tasks);
        }
        let (users, roles) = (sections.entries("users", errors), sections.entries("roles", errors));
        for (name, _) in users {
            self.user(name);
        }
        for (name, _) in roles {
            self.role(name);
        }
        Declared { users, roles }
    }

    /// Reads what the declared users and roles hold, which may be names that imports brought.
    pub fn define(&mut self, declared: &Declared, errors: &mut Diagnostics) {
        for (user, (_, roles)) in declared.users.iter().enumerate() {
            if let Content::Map(_) = roles.content
                && !roles.is_empty()
            {
                errors.push(roles.mismatch("a list of roles").help("write `user: [Role, Role]`"));
            } else {
                self.policy.users[user].roles.extend(self.roles.many(roles, errors).map(RoleId));
            }
        }
        for (role, (_, body)) in declared.roles.iter().enumerate() {
            self.define_role(RoleId(role), body, errors);
        }
        self.policy.users.iter_mut().for_each(|user| drop_repeats(&mut user.roles));
        self.policy.roles.iter_mut().for_each(|role| drop_repeats(&mut role.permissions));
        self.policy.permissions.iter_mut().for_each(|allowed| drop_repeats(&mut allowed.tasks));
        self.refuse_cycles(errors);
    }

    fn define_role(&mut self, role: RoleId, body: &Node, errors: &mut Diagnostics) {
        if !matches!(body.content, Content::Map(_)) && !body.is_empty() {
            let error = body.mismatch("`inherits`, `permissions` or `tasks`");
            return errors.push(error.help("say what is listed, as in `Clerk: {tasks: [a, b]}`"));
        }
        let fields = body.fields("a role", &["inherits", "permissions", "tasks"], errors);
        if let Some(juniors) = fields.get("inherits") {
            for (junior, mention) in self.roles.mentions(juniors, errors) {
                self.inherit(role, RoleId(junior), &mention.loc);
            }
        }
        if let Some(permissions) = fields.get("permissions") {
            let is_known = |name: &str| self.permissions.get(name).is_some();
            for name in permissions.names("a permission", is_known, errors) {
                let permission = self.permission(&name, errors);
                self.policy.roles[role].permissions.extend(permission);
            }
        }
        if let Some(tasks) = fields.get("tasks") {
            for task in self.tasks.references(tasks, errors) {
                self.allow_task(role, &task, errors);
            }
        }
    }

    fn permission(&self, name: &Name, errors: &mut Diagnostics) -> Option<PermissionId> {
        let is_task = self.permissions.get(&name.text).is_none() && self.tasks.knows(&name.text);
        if !is_task || self.is_partial() {
            return self.permissions.find(name, errors).map(PermissionId);
        }
        let error = Diagnostic::at(&name.loc, format!("unknown permission `{}`", name.text));
        errors.push(error.help("that is a task: list it under the role's `tasks`"));
        None
    }

    /// The user of this name, who is added if new.
    pub fn user(&mut self, name: &Name) -> UserId {
        let id = self.users.declare(&name.text);
        if id == self.policy.users.len() {
            let (name, loc) = (name.text.to_string(), name.loc.clone());
            self.policy.users.push(User { name, roles: Vec::new(), loc });
        }
        UserId(id)
    }

    /// The role of this name, which is added if new.
    pub fn role(&mut self, name: &Name) -> RoleId {
        let id = self.roles.declare(&name.text);
        if id == self.policy.roles.len() {
            let (name, loc) = (name.text.to_string(), name.loc.clone());
            self.policy.roles.push(Role { name, inherits: vec![], permissions: vec![], loc });
        }
        RoleId(id)
    }

    pub fn inherit(&mut self, senior: RoleId, junior: RoleId, loc: &Loc) {
        self.edges.entry((senior, junior)).or_insert_with(|| {
            self.policy.roles[senior].inherits.push(junior);
            loc.clone()
        });
    }

    /// Lets `role` perform a task, through a permission made for that task alone.
    pub fn allow_task(&mut self, role: RoleId, task: &Name, errors: &mut Diagnostics) {
        for id in self.tasks.find_or_guess(task, errors).to_vec() {
            let permission = self.implicit.get(&id).copied();
            let permission = permission.unwrap_or_else(|| self.add_implicit(id, &task.loc));
            self.policy.roles[role].permissions.push(permission);
        }
    }

    /// Makes a task need a performer, whether or not a role may perform it.
    pub fn guard(&mut self, task: &Name, errors: &mut Diagnostics) {
        for id in self.tasks.find_or_guess(task, errors).to_vec() {
            if !self.guarded[id] {
                self.add_implicit(id, &task.loc);
            }
        }
    }

    /// Numbers the other users anew, so it must precede whatever else refers to users.
    pub fn remove_users(&mut self, removed: &BTreeSet<UserId>) {
        if removed.is_empty() {
            return;
        }
        let mut directory = Directory::new("user");
        directory.is_partial = self.users.is_partial;
        let mut ids = Vec::new();
        for (id, user) in std::mem::take(&mut self.policy.users).into_iter().enumerate() {
            ids.push(UserId(self.policy.users.len()));
            if !removed.contains(&UserId(id)) {
                directory.declare(&user.name.as_str().into());
                self.policy.users.push(user);
            }
        }
        self.policy.dated.iter_mut().for_each(|dated| dated.user = ids[dated.user]);
        self.users = directory;
    }

    fn add_implicit(&mut self, task: TaskId, loc: &Loc) -> PermissionId {
        let own = &self.tasks.all()[task].name;
        let mut name = own.clone();
        while self.permissions.get(&name).is_some() || (name != *own && self.tasks.knows(&name)) {
            name += &format!(" (task {})", task.0 + 1);
        }
        self.implicit.insert(task, PermissionId(self.policy.permissions.len()));
        self.guarded[task] = true;
        let (tasks, loc) = (vec![task], loc.clone());
        self.policy.permissions.push(Permission { name, tasks, implicit: true, loc });
        PermissionId(self.policy.permissions.len() - 1)
    }

    /// Lets the permission of this name, which is added if new, allow `tasks`. All such calls
    /// precede those of `allow_task`.
    pub fn permit(&mut self, name: &Name, tasks: &[TaskId]) {
        let id = self.permissions.declare(&name.text);
        if id == self.policy.permissions.len() {
            let (name, loc) = (name.text.to_string(), name.loc.clone());
            self.policy.permissions.push(Permission { name, tasks: vec![], implicit: false, loc });
        }
        self.policy.permissions[id].tasks.extend(tasks);
        tasks.iter().for_each(|&task| self.guarded[task] = true);
    }

    /// After an import has failed, any name may be one that it would have brought.
    pub fn mark_partial(&mut self) {
        for directory in [&mut self.users, &mut self.roles, &mut self.permissions] {
            directory.is_partial = true;
        }
    }

    pub fn is_partial(&self) -> bool {
        self.users.is_partial
    }

    pub fn is_guarded(&self, task: TaskId) -> bool {
        self.guarded[task]
    }

    /// The tasks that `name` means, all of which must have a performer.
    pub fn guarded_tasks(&self, name: &Name, errors: &mut Diagnostics) -> Option<&[TaskId]> {
        let found = self.tasks.find(name, errors)?;
        let is_strict = !self.is_partial() && !self.is_for_log;
        let Some(&open) = found.iter().find(|&&task| !self.guarded[task] && is_strict) else {
            return Some(found);
        };
        let task = &self.tasks.all()[open].name;
        errors.push(
            Diagnostic::at(
                &name.loc,
                format!("task `{task}` is unguarded, so it has no performer"),
            )
            .help("name it in a permission, or under the `tasks` of a role"),
        );
        None
    }

    /// Reports every edge that closes a cycle in a depth-first walk.
    fn refuse_cycles(&self, errors: &mut Diagnostics) {
        let roles = &self.policy.roles;
        let mut next_junior = vec![0; roles.len()];
        let mut depth_on_path = vec![None; roles.len()];
        for start in (0..roles.len()).map(RoleId) {
            let mut path = vec![start];
            while let Some(&role) = path.last() {
                depth_on_path[role] = Some(path.len() - 1);
                let Some(&junior) = roles[role].inherits.get(next_junior[role]) else {
                    depth_on_path[role] = None;
                    path.pop();
                    continue;
                };
                next_junior[role] += 1;
                match depth_on_path[junior] {
                    Some(depth) => errors.push(self.cycle(role, &path[depth..])),
                    None => path.push(junior),
                }
            }
        }
    }

    fn cycle(&self, last: RoleId, cycle: &[RoleId]) -> Diagnostic {
        const SHOWN: usize = 12;
        let name = |role: &RoleId| self.policy.roles[*role].name.as_str();
        let mut names: Vec<&str> = cycle.iter().take(SHOWN).map(name).collect();
        if cycle.len() > SHOWN {
            names.extend(["...", name(&last)]);
        }
        let message = format!(
            "a cycle of roles: {} inherits {}",
            name(&last),
            names.join(", which inherits ")
        );
        Diagnostic::at(&self.edges[&(last, cycle[0])], message)
            .help("a role lists only the roles below it: remove one of these")
    }
}

fn drop_repeats<Id: Ord>(ids: &mut Vec<Id>) {
    ids.sort_unstable();
    ids.dedup();
}
