//! Groups within groups, where a policy treats them as users. Such a policy loads, with a warning.

use std::collections::BTreeMap;

use super::initial::{self, Claim};
use crate::model::{
    Access, Actor, Expr, Interpreter, Note, Policy, RoleId, System, TaskId, UserId, numbered,
};
use crate::source::{Diagnostics, Loc};

type Executions = Vec<(TaskId, Option<Actor>)>;

/// Empty unless a member of the imports is a group.
#[derive(Default)]
pub struct Nesting {
    pub groups: Vec<String>,
    /// By name, the roles under which each member is itself listed.
    pub listed: BTreeMap<String, Vec<RoleId>>,
}

impl Nesting {
    /// A warning for each rule that names a group where it needs a user.
    pub fn warnings(&self, policy: &Policy) -> Vec<Note> {
        let mut warnings = Vec::new();
        for (id, group) in
            numbered::<UserId, _>(&policy.users).filter(|it| self.groups.contains(&it.1.name))
        {
            let in_formula = |formula: &Expr| {
                let mut is_named = false;
                formula.visit(&mut |expr| is_named |= *expr == Expr::User(id));
                is_named
            };
            let constraints = policy.constraints.iter().filter(|it| {
                it.rule.memberships(id).contains(&true) || it.rule.listed_users().contains(&id)
            });
            let delegations = policy.delegations.iter().filter(|it| it.from == id || it.to == id);
            let goals = policy.goals.iter().filter(|it| in_formula(&it.formula));
            let locs = constraints
                .map(|it| &it.loc)
                .chain(delegations.map(|it| &it.loc))
                .chain(goals.map(|it| &it.loc));
            let text = format!(
                "`{}` is a group, and is named here as a user, who holds no role; name its members",
                group.name
            );
            warnings.extend(locs.map(|loc| Note::at(loc, &text)));
        }
        warnings.dedup();
        warnings
    }

    /// The executions and a warning, if `claims` are allowed once every group counts as a user.
    pub fn confirm_flat(
        &self,
        claims: &[Claim],
        system: &System,
        loc: &Loc,
    ) -> Option<(Executions, Note)> {
        if self.groups.is_empty() {
            return None;
        }
        let (mut flat, mut errors) = (system.clone(), Diagnostics::default());
        for user in &mut flat.policy.users {
            if let Some(listed) = self.listed.get(&user.name) {
                user.roles.clone_from(listed);
            }
        }
        let access = Access::new(&flat.policy, flat.workflow.tasks.len());
        let executed =
            initial::confirm(claims, Interpreter { system: &flat, access: &access }, &mut errors);
        let text = "this execution is allowed only if the groups within groups count as users, and \
                    is taken so; name the person who did it, and their `role`";
        errors.or((executed, Note::at(loc, text))).ok()
    }
}
