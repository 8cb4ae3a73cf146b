//! What the report says about imports. An export cannot be held to the policy's names, so what
//! would be an unknown name in the policy is a note or a warning here.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::rc::Rc;

use super::super::names::listing;
use super::super::organisation::Organisation;
use super::rows::is_padding;
use crate::model::{Note, Role};
use crate::source::{Loc, suggest};

/// Of each kind.
pub const MAX_REMARKS: usize = 10;
/// How many pairs of names may be compared in search of misspellings.
const EFFORT: usize = 200_000;

#[derive(Default)]
pub struct Remarks {
    pub notes: Vec<Note>,
    pub warnings: Vec<Note>,
}

impl Remarks {
    pub fn note(&mut self, loc: &Loc, text: impl Into<String>) {
        self.notes.push(Note::at(loc, text));
    }

    pub fn warn(&mut self, loc: &Loc, text: impl Into<String>) {
        let warning = Note::at(loc, text);
        if self.warnings.len() < 10 * MAX_REMARKS && self.warnings.iter().all(|w| *w != warning) {
            self.warnings.push(warning);
        }
    }

    /// `left_out` are the permissions and tasks that the workflow has no use for.
    pub fn on_permissions(
        &mut self,
        organisation: &Organisation,
        left_out: &BTreeMap<Rc<str>, Loc>,
    ) {
        let Some(loc) = left_out.values().min() else { return };
        let names = listing(left_out.keys());
        self.note(
            loc,
            format!("imported permissions that allow no task here are left out: {names}"),
        );
        let permissions = organisation.permissions.names().iter().map(AsRef::as_ref);
        let used: Vec<_> = permissions.chain(organisation.tasks.names().iter().copied()).collect();
        let left_out: Vec<_> = left_out.iter().map(|(name, loc)| (&**name, loc)).collect();
        self.on_unused("is left out", &left_out, &used);
    }

    /// The first `own` roles are those that the policy itself declares.
    pub fn on_roles(&mut self, roles: &[Role], own: usize) {
        let is_idle = |role: &&Role| role.permissions.is_empty() && role.inherits.is_empty();
        let idle: Vec<_> =
            roles[own..].iter().filter(is_idle).map(|r| (&*r.name, &r.loc)).collect();
        let used = || roles.iter().enumerate().filter(|(_, role)| !is_idle(role));
        let names: Vec<_> = used().map(|(_, role)| &*role.name).collect();
        self.on_unused("is a role that allows nothing", &idle, &names);
        self.on_twins("roles", used().map(|(id, role)| (id >= own, &*role.name, &role.loc)));
        // What PowerShell's `Export-Csv` writes for a list that was not joined into a text.
        let is_lost = |name: &str| name.ends_with("ValueCollection") || name == "System.Object[]";
        for (name, loc) in idle.iter().filter(|(name, _)| is_lost(name)) {
            self.warn(
                loc,
                format!("the export has `{name}` in place of the groups; join them with `;`"),
            );
        }
    }

    pub fn on_users(&mut self, organisation: &Organisation, own: usize) {
        let users = &organisation.policy.users;
        self.on_twins(
            "people",
            users.iter().enumerate().map(|(id, u)| (id >= own, &*u.name, &u.loc)),
        );
        let imported = users[own..].iter().map(|user| (&*user.name, &user.loc));
        self.on_lists("counts as one person", imported, |name| {
            organisation.users.get(name).is_some()
        });
    }

    fn on_unused(&mut self, fate: &str, unused: &[(&str, &Loc)], used: &[&str]) {
        let keys: HashMap<String, &str> =
            used.iter().map(|&name| (loose_key(name), name)).collect();
        let (twins, others): (Vec<_>, Vec<_>) =
            unused.iter().copied().partition(|(name, _)| keys.contains_key(&loose_key(name)));
        for (name, loc) in twins.into_iter().take(MAX_REMARKS) {
            self.warn(loc, format!("`{name}` {fate}; did you mean `{}`?", keys[&loose_key(name)]));
        }
        let known: HashSet<&str> = used.iter().copied().collect();
        self.on_lists(fate, others.iter().copied(), |name| known.contains(name));
        self.notes.extend(misspelt(fate, others.into_iter(), used));
    }

    /// Each name comes with whether it was imported.
    fn on_twins<'a>(
        &mut self,
        plural: &str,
        names: impl Iterator<Item = (bool, &'a str, &'a Loc)>,
    ) {
        let mut spellings = HashMap::new();
        let twins = names.filter_map(|(is_imported, name, loc)| {
            let twin = spellings.insert(loose_key(name), name).filter(|_| is_imported)?;
            Some((loc, format!("`{name}` and `{twin}` count as two {plural}")))
        });
        twins.take(MAX_REMARKS).for_each(|(loc, text)| self.warn(loc, text));
    }

    /// Warns of names such as `Clerk/Manager` and `Clerk and Manager`, if a part is known.
    fn on_lists<'a>(
        &mut self,
        fate: &str,
        names: impl Iterator<Item = (&'a str, &'a Loc)>,
        is_known: impl Fn(&str) -> bool,
    ) {
        let lists = names.filter_map(|(name, loc)| {
            let is_list = |mark: &&str| match *mark {
                _ if !name.contains(*mark) => false,
                " " => name.split_whitespace().all(&is_known),
                _ => name.split(*mark).any(|part| is_known(part.trim())),
            };
            let marks = ["/", " and ", " AND ", " und ", " or ", "&", "+", " "];
            let mark = marks.into_iter().find(is_list)?;
            Some((name, loc, if mark == " " { mark } else { mark.trim() }))
        });
        for (name, loc, mark) in lists.take(MAX_REMARKS) {
            let remedy = format!("if it lists several, add `split: \"{mark}\"` to the import");
            self.warn(loc, format!("`{name}` {fate}; {remedy}"));
        }
    }
}

/// What is left of a name without letter case, spacing and the leading zeros of its numbers.
pub fn loose_key(name: &str) -> String {
    let (mut key, mut is_in_number) = (String::new(), false);
    let mut characters = name.chars().filter(|&c| !is_padding(c)).peekable();
    while let Some(c) = characters.next() {
        if c != '0' || is_in_number || !characters.peek().is_some_and(char::is_ascii_digit) {
            key.extend(c.to_lowercase());
            is_in_number = c.is_ascii_digit();
        }
    }
    key
}

/// Names that differ in their digits, such as `p12` and `p13`, are meant to differ.
fn misspelt<'a>(
    fate: &str,
    names: impl Iterator<Item = (&'a str, &'a Loc)>,
    used: &[&str],
) -> Vec<Note> {
    let digits = |name: &str| name.chars().filter(char::is_ascii_digit).collect::<String>();
    let mut by_digits: HashMap<String, Vec<&str>> = HashMap::new();
    used.iter().for_each(|name| by_digits.entry(digits(name)).or_default().push(name));
    let mut effort = 0;
    let remarks = names.filter_map(|(name, loc)| {
        let alike = by_digits.get(&digits(name)).filter(|_| effort < EFFORT)?;
        effort += alike.len();
        let meant = suggest(name, alike.iter().copied())?;
        let is_close = name.chars().count() > 4 || name.eq_ignore_ascii_case(meant);
        is_close.then(|| Note::at(loc, format!("`{name}` {fate}; did you mean `{meant}`?")))
    });
    remarks.take(MAX_REMARKS).collect()
}
