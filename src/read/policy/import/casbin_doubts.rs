//! Where a Casbin file alone does not settle what Casbin would answer.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::super::names::listing;
use super::super::yaml::Name;
use super::Importer;
use super::remarks::MAX_REMARKS;
use crate::model::RoleId;

/// How many `g` rules Casbin's Go and Java libraries follow from a user. Its Python library follows
/// one fewer, and a program may set another limit.
const MAX_LINKS: usize = 10;
const PERFORMING: [&str; 9] =
    ["execute", "exec", "run", "perform", "do", "complete", "claim", "invoke", "call"];
const ROLE_WORDS: &str = "role group team admin administrator manager lead supervisor clerk \
    approver reviewer auditor owner editor viewer operator accountant controller director officer \
    treasurer senior junior staff";

fn words(name: &str) -> Vec<String> {
    name.to_lowercase().split(|c: char| !c.is_alphanumeric()).map(str::to_owned).collect()
}

/// Whether `name` says outright that it is a role, as `role:lead` does.
pub fn is_called_role(name: &str) -> bool {
    let name = name.to_lowercase();
    ["role:", "role_", "role/", "group:"].iter().any(|start| name.starts_with(start))
}

impl Importer<'_, '_> {
    /// `action` is the only one on tasks, and is taken to mean performing them.
    pub fn doubt_action(&mut self, Name { text, loc }: &Name) {
        if !PERFORMING.contains(&&*text.to_lowercase()) {
            let doubt = format!(
                "the Casbin action `{text}` is taken to mean performing a task; \
                 list the actions that do in the import, as in `actions: [execute]`"
            );
            self.remarks.warn(loc, doubt);
        }
    }

    /// `presumed` have no member, and so count as users. `true` marks those with a `p` rule on a task.
    pub fn doubt_users(&mut self, presumed: &BTreeMap<Rc<str>, bool>) {
        let policy = &self.organisation.policy;
        let affixes = |name: &str| match &words(name)[..] {
            [first, .., last] => vec![(0, first.clone()), (1, last.clone())],
            _ => Vec::new(),
        };
        let shared = policy.roles.iter().filter(|role| !role.name.ends_with(" (direct)"));
        let role_affixes: BTreeSet<_> = shared.flat_map(|role| affixes(&role.name)).collect();
        let is_role_word =
            |word: &String| ROLE_WORDS.split(' ').any(|w| w == word.trim_end_matches('s'));
        let (mut doubtful, mut likely) = (Vec::new(), Vec::new());
        for (name, &has_rule) in presumed {
            let Some(user) = self.organisation.users.get(name).map(|id| &policy.users[id]) else {
                continue;
            };
            let looks_like_role = words(name).iter().any(is_role_word)
                || affixes(name).iter().any(|affix| role_affixes.contains(affix));
            let is_in_no_role = user.roles.iter().all(|role| *role == user.roles[0]);
            if looks_like_role || (has_rule && is_in_no_role) {
                doubtful.push(user);
            } else if has_rule {
                likely.push(user);
            }
        }
        for (users, is_doubtful) in [(doubtful, true), (likely, false)] {
            let Some(first) = users.first() else { continue };
            let text = format!(
                "Casbin does not tell users from roles without members, so these count as users: {}; \
                 list each under `users` or under `roles`",
                listing(users.iter().map(|user| &user.name))
            );
            if is_doubtful {
                self.remarks.warn(&first.loc, text)
            } else {
                self.remarks.note(&first.loc, text)
            }
        }
    }

    pub fn doubt_depth(&mut self) {
        let policy = &self.organisation.policy;
        let mut seen = BTreeSet::new();
        let too_deep =
            policy.users.iter().filter(|user| seen.insert(&user.roles)).filter_map(|user| {
                let mut reached: BTreeSet<RoleId> = user.roles.iter().copied().collect();
                let mut level = user.roles.clone();
                for _ in 1..MAX_LINKS {
                    let below = level.iter().flat_map(|&role| &policy.roles[role].inherits);
                    level = below.copied().filter(|&role| reached.insert(role)).collect();
                }
                Some((user, &policy.roles[*level.first()?]))
            });
        for (user, role) in too_deep.take(MAX_REMARKS) {
            let text = format!(
                "`{}` is {MAX_LINKS} levels above the role `{}`. By default Casbin follows {MAX_LINKS} \
                 levels, and {} in Python; here all are followed",
                user.name,
                role.name,
                MAX_LINKS - 1
            );
            self.remarks.warn(&user.loc, text);
        }
    }
}
