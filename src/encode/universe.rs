//! A policy as the enumerated sorts and relations of a script.

use crate::model::{Interpreter, UserId};
use crate::smt::{Op, Sort, Universe};

impl Universe for Interpreter<'_> {
    fn size(&self, sort: Sort) -> usize {
        let policy = &self.system.policy;
        match sort {
            Sort::User => policy.users.len(),
            Sort::Role => policy.roles.len(),
            _ => policy.permissions.len(),
        }
    }

    fn name(&self, sort: Sort, member: usize) -> &str {
        let policy = &self.system.policy;
        match sort {
            Sort::User => &policy.users[member].name,
            Sort::Role => &policy.roles[member].name,
            _ => &policy.permissions[member].name,
        }
    }

    fn relates(&self, op: Op, x: usize, y: usize) -> bool {
        let policy = &self.system.policy;
        match op {
            Op::Assigned => policy.users[UserId::from(x)].roles.contains(&y.into()),
            Op::Above => x != y && self.access.dominates(x.into(), y.into()),
            _ => self.access.can_get(x.into(), y.into()),
        }
    }
}
