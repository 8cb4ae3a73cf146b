//! Casbin's plain RBAC policy files: `p, subject, object, action` and `g, member, role`.
//!
//! Whatever another Casbin model would give a meaning is refused, since the model is not read.

use std::collections::BTreeMap;

use super::super::names::listing;
use super::super::yaml::Name;
use super::Importer;
use super::casbin_doubts::is_called_role;
use super::options::Options;
use super::rows::{Delimited, Row, SEPARATORS};
use crate::model::RoleId;
use crate::source::{Diagnostic, SourceFile};

enum Rule {
    Allow { subject: Name, object: Name, action: Option<Name> },
    Group { member: Name, role: Name },
}

impl Rule {
    fn parse(mut row: Row) -> Result<Self, Diagnostic> {
        let loc = row[0].loc.clone();
        let refuse = |problem: &str, remedy: &str| Err(Diagnostic::at(&loc, problem).help(remedy));
        let is_last =
            |row: &Row, word: &str| row.last().is_some_and(|c| c.text.eq_ignore_ascii_case(word));
        while is_last(&row, "") {
            row.pop();
        }
        if &*row[0].text == "p" && row.len() > 3 && is_last(&row, "deny") {
            let remedy = "remove this rule together with the grants that it overrides";
            return refuse("Casbin deny rules are not supported", remedy);
        }
        if &*row[0].text == "p" && row.len() > 3 && is_last(&row, "allow") {
            row.pop();
        }
        let is_whole = row.iter().all(|cell| !cell.text.is_empty());
        match (&*row[0].text, &row[1..]) {
            ("p" | "g", [subject, ..]) if subject.text.contains('*') => refuse(
                "Casbin patterns are not supported as subjects",
                "give the rule to a role, and the role to each user",
            ),
            ("p", [subject, object, action @ ..]) if is_whole && action.len() < 2 => {
                let (subject, object) = (subject.clone(), object.clone());
                Ok(Self::Allow { subject, object, action: action.first().cloned() })
            }
            ("g", [member, role]) if is_whole => {
                Ok(Self::Group { member: member.clone(), role: role.clone() })
            }
            ("p", [_, _, _, _]) | ("g", [_, _, _]) if is_whole => refuse(
                "Casbin domains are not supported",
                "export the rules of one domain, without the domain's field",
            ),
            (kind, _) if is_further_section(kind) => refuse(
                &format!("Casbin's `{kind}` rules are not supported"),
                "only `p` and `g` are; write out what further role systems and policy types imply",
            ),
            _ => refuse(
                "this is not a rule of Casbin's plain RBAC model",
                "write `p, subject, object, action` or `g, member, role`",
            ),
        }
    }
}

fn is_further_section(kind: &str) -> bool {
    kind.strip_prefix(['p', 'g']).is_some_and(|number| number.parse::<u32>().is_ok())
}

impl Importer<'_, '_> {
    pub fn casbin(&mut self, file: &SourceFile, options: &Options) {
        // A spreadsheet may have saved it with another separator than Casbin's comma.
        let rows = |separator| Delimited::new(file, separator).without_comments();
        let parts = |&mark: &char| rows(mark).flatten().next().is_some_and(|row| row.len() > 2);
        let separator = SEPARATORS.into_iter().find(parts).unwrap_or(',');
        // Each pass parses the file again, which keeps memory flat.
        let rules = || rows(separator).map(|row| Rule::parse(row?));
        let mut actions = BTreeMap::new();
        for rule in rules() {
            if let Ok(Rule::Group { member: name, .. } | Rule::Allow { subject: name, .. }) = &rule
                && is_called_role(&name.text)
                && !self.is_known_party(name)
            {
                self.organisation.role(name);
            }
            match rule {
                Ok(Rule::Group { member, role }) => {
                    self.organisation.role(&role);
                    // Only a person is a member of the role of their own name.
                    if member.text == role.text {
                        self.organisation.user(&member);
                    }
                }
                Ok(Rule::Allow { object, action: Some(action), .. }) => {
                    if self.is_permission(&object.text)
                        && !self.is_permission(&joined(&object, &action))
                    {
                        actions.entry(action.text.clone()).or_insert(action);
                    }
                }
                Ok(Rule::Allow { .. }) => {}
                Err(error) => self.errors.push(error),
            }
            if self.errors.is_full() {
                return;
            }
        }
        if let Some(chosen) = &options.actions {
            actions = chosen.iter().map(|action| (action.text.clone(), action.clone())).collect();
        } else if actions.len() > 1 {
            let message = format!("which of {} means performing a task?", listing(actions.keys()));
            let remedy = "list those that do in the import, as in `actions: [execute]`";
            self.errors.push(Diagnostic::at(&file.loc(1, 1), message).help(remedy));
        } else {
            actions.values().for_each(|action| self.doubt_action(action));
        }
        let mut presumed = BTreeMap::new();
        for rule in rules().flatten() {
            let (Rule::Group { member: party, .. } | Rule::Allow { subject: party, .. }) = &rule;
            if !self.is_known_party(party) {
                presumed.insert(party.text.clone(), false);
            }
            match rule {
                Rule::Group { member, role } => self.join(&member, &role),
                Rule::Allow { subject, object, action } => {
                    // Casbin denies whatever no rule allows.
                    if self.organisation.tasks.is_one(&object.text) {
                        self.to_guard.entry(object.text.clone()).or_insert(object.loc.clone());
                    }
                    let permission = match action {
                        Some(action)
                            if !actions.contains_key(&action.text)
                                || self.is_permission(&joined(&object, &action)) =>
                        {
                            Name { text: joined(&object, &action).into(), loc: object.loc }
                        }
                        _ => object,
                    };
                    if let Some(has_rule) = presumed.get_mut(&subject.text) {
                        *has_rule |= self.is_permission(&permission.text);
                    }
                    self.allow(&subject, permission);
                }
            }
        }
        self.doubt_users(&presumed);
        self.doubt_depth();
    }

    fn is_known_party(&self, name: &Name) -> bool {
        self.organisation
            .users
            .get(&name.text)
            .or(self.organisation.roles.get(&name.text))
            .is_some()
    }

    /// The role that `name` is. A user of the same name holds it, since Casbin sees one subject.
    fn as_role(&mut self, name: &Name) -> Option<RoleId> {
        let role = self.organisation.roles.get(&name.text).map(RoleId)?;
        if let Some(user) = self.organisation.users.get(&name.text) {
            self.organisation.policy.users[user].roles.push(role);
        }
        Some(role)
    }

    fn join(&mut self, member: &Name, group: &Name) {
        let Some(role) = self.as_role(group) else { return };
        match self.as_role(member) {
            Some(senior) if senior == role => {}
            Some(senior) => self.organisation.inherit(senior, role, &member.loc),
            None => self.assign(member, role),
        }
    }

    fn allow(&mut self, subject: &Name, permission: Name) {
        if permission.text.contains('*') && !self.is_permission(&permission.text) {
            let message = format!("Casbin patterns are not supported: `{}`", permission.text);
            let remedy = "declare it under `permissions`, with the tasks that it stands for";
            return self.errors.push(Diagnostic::at(&permission.loc, message).help(remedy));
        }
        let role = self.as_role(subject).unwrap_or_else(|| {
            let text = format!("{} (direct)", subject.text).into();
            let own = self.organisation.role(&Name { text, loc: subject.loc.clone() });
            self.assign(subject, own);
            own
        });
        self.hold(role, &permission);
    }
}

fn joined(object: &Name, action: &Name) -> String {
    format!("{}:{}", object.text, action.text)
}
