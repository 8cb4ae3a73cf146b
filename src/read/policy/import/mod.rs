//! The `import` section: users, hierarchy and permissions from files that other systems wrote.
//!
//! An export covers a whole organisation, so a permission that this workflow has no use for is no
//! error. It is left out, and the report says so.

mod casbin;
mod casbin_doubts;
mod dates;
mod distinguished;
mod headings;
mod keycloak;
mod matrix;
mod members;
mod options;
mod remarks;
mod rows;
mod sidelines;
mod table;
mod tabular;
mod workbook;

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::Path;
use std::rc::Rc;

use jiff::civil::Date;

use self::headings::Field::{self, Junior, Permission, Role, Senior, Task, User};
use self::members::{Kind, Members};
use self::options::{FOR_MEMBERS, FOR_TABLES, Options};
use self::remarks::Remarks;
use super::groups::Nesting;
use super::names::listing;
use super::organisation::Organisation;
use super::shape::Fields;
use super::yaml::{self, Name, Node};
use crate::model::{Period, RoleId};
use crate::source::{Diagnostic, Diagnostics, Loc, SourceFile, Sources};

/// Each kind of file, with the pairs of fields that it may hold.
const KINDS: [(&str, &[[Field; 2]]); 5] = [
    ("users", &[[User, Role]]),
    ("hierarchy", &[[Senior, Junior]]),
    ("permissions", &[[Role, Task], [Role, Permission], [Permission, Task]]),
    ("casbin", &[]),
    ("keycloak", &[]),
];
const MAX_PAIRS: usize = 10_000_000;

struct Importer<'a, 'o> {
    organisation: &'a mut Organisation<'o>,
    errors: &'a mut Diagnostics,
    policy: &'a SourceFile,
    remarks: Remarks,
    members: Members,
    /// What each distinguished name stands for, by its loose key.
    short_names: HashMap<String, Rc<str>>,
    taken_short_names: HashSet<String>,
    /// Tasks that a rule is about without allowing them.
    to_guard: BTreeMap<Rc<str>, Loc>,
    /// Who holds each permission. What it allows may come in a later file.
    holders: BTreeMap<Rc<str>, (Loc, Vec<RoleId>)>,
    left_out: BTreeMap<Rc<str>, Loc>,
    pairs: usize,
}

/// What is left to do once the policy's own sections have been read.
pub struct Imported {
    remarks: Remarks,
    members: Members,
    left_out: BTreeMap<Rc<str>, Loc>,
    /// How many of the users, and of the roles, the policy itself declares.
    own_users: usize,
    own_roles: usize,
}

impl Imported {
    pub fn finish(self, organisation: &mut Organisation, sections: &Fields) -> (Remarks, Nesting) {
        let Self { mut remarks, members, left_out, own_users, own_roles } = self;
        let (mut no_people, nesting) = members.settle(organisation, own_users, &mut remarks);
        // One that a rule names stays known, as a user with no role.
        let rules = ["constraints", "delegations", "goals", "initial"].map(|key| sections.get(key));
        let users = &organisation.policy.users;
        no_people.retain(|&id| {
            users[id].roles.is_empty()
                && !rules.iter().flatten().any(|n| n.mentions(&users[id].name))
        });
        organisation.remove_users(&no_people);
        let policy = &mut organisation.policy;
        if let Some(day) = policy.as_of.filter(|_| !organisation.is_for_log) {
            policy.set_day(day);
            let idle = policy.dated.iter().filter(|dated| !dated.period.contains(day));
            if let (Some(node), count @ 1..) = (sections.get("as-of"), idle.count()) {
                remarks
                    .note(&node.loc, format!("assignments that are not valid on {day}: {count}"));
            }
        }
        remarks.on_permissions(organisation, &left_out);
        if organisation.policy.roles.len() > own_roles {
            remarks.on_roles(&organisation.policy.roles, own_roles);
        }
        if organisation.policy.users.len() > own_users {
            remarks.on_users(organisation, own_users);
        }
        (remarks, nesting)
    }
}

pub fn as_of(node: &Node, errors: &mut Diagnostics) -> Option<Date> {
    let day = node.text().and_then(|text| text.parse().ok());
    if day.is_none() {
        errors.push(node.mismatch("a day").help("write it as in `as-of: 2026-01-15`"));
    }
    day
}

pub fn read(
    entries: &[Node],
    policy: &SourceFile,
    sources: &mut Sources,
    organisation: &mut Organisation,
    errors: &mut Diagnostics,
) -> Imported {
    let errors_before = errors.0.len();
    let (own_users, own_roles) = (organisation.policy.users.len(), organisation.policy.roles.len());
    let (remarks, members, short_names, taken_short_names, to_guard, holders, left_out) =
        Default::default();
    let mut importer = Importer {
        organisation,
        errors,
        policy,
        remarks,
        members,
        short_names,
        taken_short_names,
        to_guard,
        holders,
        left_out,
        pairs: 0,
    };
    let folder = policy.name.path.parent().unwrap_or(Path::new(""));
    for entry in entries {
        importer.entry(entry, folder, sources);
    }
    importer.grant();
    let Importer { remarks, members, left_out, .. } = importer;
    if errors.0.len() > errors_before {
        organisation.mark_partial();
    }
    Imported { remarks, members, left_out, own_users, own_roles }
}

impl Importer<'_, '_> {
    fn entry(&mut self, entry: &Node, folder: &Path, sources: &mut Sources) {
        let kinds = KINDS.map(|(kind, _)| kind);
        let missing = || {
            let error = entry.mismatch(&format!("a file after one of {}", listing(kinds)));
            error.help("write, for example, `users: people.csv`")
        };
        if entry.text().is_some() {
            return self.errors.push(missing());
        }
        let errors_before = self.errors.0.len();
        let keys = [&kinds[..], &FOR_TABLES, &FOR_MEMBERS, &["encoding", "actions"]].concat();
        let fields = entry.fields("an import", &keys, self.errors);
        let options = Options::read(&fields, self.errors);
        self.refuse_idle_options(&fields, &options);
        if self.errors.0.len() > errors_before {
            return;
        }
        if kinds.iter().all(|kind| fields.get(kind).is_none()) && !entry.is_empty() {
            return self.errors.push(missing());
        }
        for (kind, layouts) in KINDS {
            let paths = fields.get(kind).map(|node| node.names("a file", |_| false, self.errors));
            let mut realm = Vec::new();
            for path in paths.unwrap_or_default() {
                let encoding = options.encoding.as_ref().map(|name| &*name.text);
                match sources.load_export(&folder.join(&*path.text), encoding) {
                    Ok(file) if file.text.trim().is_empty() && !file.is_workbook() => {
                        self.errors.push(
                            Diagnostic::at(&path.loc, format!("{} is empty", path.text))
                                .help("export it again, or remove it from `import`"),
                        )
                    }
                    Ok(file) if file.is_workbook() && layouts.is_empty() => self.errors.push(
                        Diagnostic::at(
                            &path.loc,
                            format!("{} is an archive or a workbook", path.text),
                        )
                        .help(format!("give `{kind}` the text file that its system wrote")),
                    ),
                    Ok(file) if kind == "keycloak" => realm.extend(yaml::parse(&file, self.errors)),
                    Ok(file) if layouts.is_empty() => self.casbin(&file, &options),
                    Ok(file) => {
                        self.table(&file, layouts, &options).unwrap_or_else(|e| self.errors.push(e))
                    }
                    Err(error) if error.loc.is_some() => self.errors.push(error),
                    Err(error) => self.errors.push(
                        Diagnostic::at(&path.loc, error.message)
                            .help("the path is relative to the folder of the policy"),
                    ),
                }
            }
            if !realm.is_empty() {
                self.keycloak(&realm);
            }
        }
    }

    fn refuse_idle_options(&mut self, fields: &Fields, options: &Options) {
        let given = KINDS.iter().filter(|(kind, _)| fields.get(kind).is_some());
        let used: Vec<Field> = given.flat_map(|(_, layouts)| layouts.concat()).collect();
        let mut idle = if used.is_empty() { FOR_TABLES.to_vec() } else { Vec::new() };
        idle.extend(fields.get("casbin").is_none().then_some("actions"));
        idle.extend(FOR_MEMBERS.into_iter().filter(|_| fields.get("users").is_none()));
        let keys = idle.into_iter().filter_map(|key| Some((key, &fields.get(key)?.loc)));
        let columns = options.columns.iter().filter(|(f, _)| !used.is_empty() && !used.contains(f));
        let columns = columns.filter_map(|(field, names)| Some((field.key(), &names.first()?.loc)));
        for (key, loc) in keys.chain(columns) {
            let error = Diagnostic::at(loc, format!("`{key}` applies to no file of this import"));
            self.errors.push(error.help("remove it, or move it to the entry that it is meant for"));
        }
    }

    fn knows(&self, field: Field, name: &str) -> bool {
        match field {
            User => self.organisation.users.get(name).is_some(),
            Role | Senior | Junior => self.organisation.roles.get(name).is_some(),
            Permission | Task => self.is_permission(name),
        }
    }

    /// Whether the workflow has a use for a permission of this name.
    fn is_permission(&self, name: &str) -> bool {
        self.organisation.permissions.get(name).is_some() || self.organisation.tasks.knows(name)
    }

    fn relate(
        &mut self,
        field: Field,
        first: &Name,
        seconds: &[Name],
        kind: Option<Kind>,
        period: Period,
    ) -> Result<(), Diagnostic> {
        self.pairs += seconds.len();
        if self.pairs > MAX_PAIRS {
            let message = format!("the imports relate more than {MAX_PAIRS} pairs of names");
            return Err(Diagnostic::at(&first.loc, message).help("export the part that matters"));
        }
        match field {
            User => {
                let user = self.organisation.user(first);
                let roles = seconds.iter().map(|name| (self.organisation.role(name), period));
                self.members.held.entry(user).or_default().extend(roles);
                self.members.kinds.extend(kind.map(|kind| (user, kind)));
            }
            Senior | Junior => {
                let senior = self.organisation.role(first);
                for name in seconds {
                    let junior = self.organisation.role(name);
                    self.organisation.inherit(senior, junior, &name.loc);
                }
            }
            Role => {
                let role = self.organisation.role(first);
                seconds.iter().for_each(|permission| self.hold(role, permission));
            }
            Permission | Task => seconds.iter().for_each(|task| self.permit(first, task)),
        }
        Ok(())
    }

    fn assign(&mut self, user: &Name, role: RoleId) {
        let user = self.organisation.user(user);
        self.organisation.policy.users[user].roles.push(role);
    }

    fn hold(&mut self, role: RoleId, permission: &Name) {
        let entry = self.holders.entry(permission.text.clone());
        entry.or_insert_with(|| (permission.loc.clone(), Vec::new())).1.push(role);
    }

    fn permit(&mut self, permission: &Name, task: &Name) {
        if !self.organisation.tasks.knows(&task.text) {
            self.left_out.entry(task.text.clone()).or_insert_with(|| task.loc.clone());
        } else if let Some(tasks) =
            self.organisation.tasks.find(task, self.errors).map(<[_]>::to_vec)
        {
            self.organisation.permit(permission, &tasks);
        }
    }

    /// A permission is the declared one of its name, or else allows the task of its name.
    fn grant(&mut self) {
        for (text, (loc, roles)) in std::mem::take(&mut self.holders) {
            let name = Name { text, loc };
            if let Some(permission) = self.organisation.permissions.get(&name.text) {
                let all = &mut self.organisation.policy.roles;
                roles.into_iter().for_each(|role| all[role].permissions.push(permission.into()));
            } else if self.organisation.tasks.knows(&name.text) {
                roles.into_iter().for_each(|r| self.organisation.allow_task(r, &name, self.errors));
            } else {
                self.left_out.insert(name.text, name.loc);
            }
        }
        for (text, loc) in std::mem::take(&mut self.to_guard) {
            self.organisation.guard(&Name { text, loc }, self.errors);
        }
    }
}
