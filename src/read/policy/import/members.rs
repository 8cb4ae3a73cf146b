//! Who belongs to which group, once all imports are read: groups within groups, and assignments
//! that are valid between two days.

use std::collections::{BTreeMap, BTreeSet};

use super::super::groups::Nesting;
use super::super::names::listing;
use super::super::organisation::Organisation;
use super::remarks::{MAX_REMARKS, Remarks, loose_key};
use crate::model::{DatedRole, Period, RoleId, UserId};

/// What an export says that a member is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Person,
    Group,
}

/// Every member is among the users until [`Members::settle`] has found which are groups.
#[derive(Default)]
pub struct Members {
    /// From the `users` imports.
    pub held: BTreeMap<UserId, Vec<(RoleId, Period)>>,
    pub kinds: BTreeMap<UserId, Kind>,
    /// Accounts with which nobody can work.
    pub barred: BTreeSet<UserId>,
}

impl Members {
    /// Gives each user their roles, and returns the users that are not people.
    pub fn settle(
        mut self,
        organisation: &mut Organisation,
        own_users: usize,
        remarks: &mut Remarks,
    ) -> (BTreeSet<UserId>, Nesting) {
        let nested = self.nested(organisation, own_users);
        self.remark(organisation, own_users, &nested, remarks);
        let users = &organisation.policy.users;
        let groups = nested.keys().map(|&member| users[member].name.clone()).collect();
        let listed = self.held.iter().filter(|_| !nested.is_empty()).map(|(&member, held)| {
            let roles = held.iter().map(|held| held.0).chain(users[member].roles.iter().copied());
            (users[member].name.clone(), Vec::from_iter(BTreeSet::from_iter(roles)))
        });
        let nesting = Nesting { groups, listed: listed.collect() };
        let mut outer: BTreeMap<RoleId, Vec<(RoleId, Period)>> = BTreeMap::new();
        for (member, group) in &nested {
            let groups = self.held.remove(member).unwrap_or_default();
            outer.extend(group.map(|group| (group, groups)));
            self.barred.insert(*member);
        }
        let policy = &mut organisation.policy;
        for (user, entry) in (0..).map(UserId).zip(&mut policy.users) {
            let mut pending = self.held.remove(&user).unwrap_or_default();
            pending.extend(entry.roles.drain(..).map(|role| (role, Period::ALWAYS)));
            let mut held = BTreeSet::new();
            while let Some((role, period)) = pending.pop() {
                if held.insert((role, period)) {
                    let above = outer.get(&role).into_iter().flatten();
                    pending.extend(above.filter_map(|(up, p)| Some((*up, p.overlap(period)?))));
                }
            }
            let dated = held.iter().filter(|(role, _)| !held.contains(&(*role, Period::ALWAYS)));
            policy.dated.extend(dated.map(|&(role, period)| DatedRole { user, role, period }));
            entry.roles.extend(held.iter().map(|&(role, _)| role));
            entry.roles.dedup();
        }
        (self.barred, nesting)
    }

    /// The members that are groups, each with its role if it has one.
    fn nested(&self, organisation: &Organisation, own: usize) -> BTreeMap<UserId, Option<RoleId>> {
        let groups: BTreeSet<RoleId> = self.held.values().flatten().map(|held| held.0).collect();
        let as_group = |(&member, held): (&UserId, &Vec<(RoleId, Period)>)| {
            let role = organisation.roles.get(&organisation.policy.users[member].name).map(RoleId);
            let is_own_member = held.iter().any(|held| Some(held.0) == role);
            let is_group = match self.kinds.get(&member) {
                Some(kind) => *kind == Kind::Group,
                None => !is_own_member && role.is_some_and(|role| groups.contains(&role)),
            };
            is_group.then_some((member, role))
        };
        self.held.range(UserId(own)..).filter_map(as_group).collect()
    }

    fn remark(
        &self,
        organisation: &Organisation,
        own_users: usize,
        nested: &BTreeMap<UserId, Option<RoleId>>,
        remarks: &mut Remarks,
    ) {
        let policy = &organisation.policy;
        let (listed, unlisted): (Vec<_>, Vec<_>) = nested.iter().partition(|(_, r)| r.is_some());
        let names =
            |found: &[(&UserId, _)]| listing(found.iter().map(|f| &policy.users[*f.0].name));
        if let Some((first, _)) = listed.first() {
            let text = "these members are groups, whose own members belong to every group that they are in";
            remarks.note(&policy.users[**first].loc, format!("{text}: {}", names(&listed)));
        }
        if let Some((first, _)) = unlisted.first() {
            let text = "these members are groups, and no import lists who is in them";
            remarks.warn(&policy.users[**first].loc, format!("{text}: {}", names(&unlisted)));
        }
        let roles: BTreeMap<_, _> = policy.roles.iter().map(|r| (loose_key(&r.name), r)).collect();
        let untyped = self
            .held
            .range(UserId(own_users)..)
            .filter(|(member, _)| !nested.contains_key(member) && !self.kinds.contains_key(member));
        let namesakes = untyped.filter_map(|(&member, held)| {
            let user = &policy.users[member];
            let role = roles.get(&loose_key(&user.name))?;
            held.iter().all(|held| policy.roles[held.0].name != role.name).then_some((user, role))
        });
        for (user, role) in namesakes.take(MAX_REMARKS) {
            let text = format!(
                "`{}` counts as a person, but may be the group `{}`; if it is a person, list it under `users`",
                user.name, role.name
            );
            remarks.warn(&user.loc, text);
        }
    }
}
