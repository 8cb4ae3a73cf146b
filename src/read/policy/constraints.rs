//! The `constraints` section.

use std::collections::{BTreeSet, HashSet};

use super::names::Directory;
use super::organisation::Organisation;
use super::shape::Fields;
use super::yaml::{Content, Name, Node};
use crate::model::{Constraint, Level, Relation, Rule, TaskId};
use crate::source::{Diagnostic, Diagnostics};

const KINDS: [&str; 8] =
    ["separate", "bind", "senior", "relate", "at-most", "one-team", "distinct", "exclude"];
/// Each further key, with the kinds that take it.
const OPTIONS: [(&str, &[&str]); 5] = [
    ("level", &["separate", "bind", "senior", "relate", "exclude"]),
    ("domain", &["separate", "bind", "senior", "relate"]),
    ("pairs", &["relate"]),
    ("tasks", &["at-most", "one-team", "exclude"]),
    ("when", &KINDS),
];
const MAX_LIMIT: usize = 1_000_000_000;

/// The constraints, each with its `when`, which is read once the variables are known.
pub fn read<'n>(
    items: &'n [Node],
    organisation: &Organisation,
    errors: &mut Diagnostics,
) -> Vec<(Constraint, Option<&'n Node>)> {
    let keys: Vec<&str> = KINDS.into_iter().chain(OPTIONS.map(|(key, _)| key)).collect();
    let mut constraints = Vec::new();
    for item in items {
        let fields = item.fields("a constraint", &keys, errors);
        let Some((kind, value)) = fields.one_of(&KINDS, errors) else { continue };
        let when = fields.get("when");
        let rules = Reader { organisation, fields, errors }.rules(&kind.text, value);
        let located = |rule| (Constraint { rule, loc: item.loc.clone() }, when);
        constraints.extend(rules.into_iter().flatten().map(located));
    }
    constraints
}

struct Reader<'a> {
    organisation: &'a Organisation<'a>,
    fields: Fields<'a>,
    errors: &'a mut Diagnostics,
}

/// For each task that a constraint names, the copies that it means.
type References<'a> = Vec<&'a [TaskId]>;

impl<'a> Reader<'a> {
    fn rules(&mut self, kind: &str, value: &Node) -> Option<Vec<Rule>> {
        for (key, kinds) in OPTIONS.iter().filter(|(_, kinds)| !kinds.contains(&kind)) {
            if let Some(misplaced) = self.fields.get(key) {
                let error = Diagnostic::at(&misplaced.loc, format!("`{kind}` takes no `{key}`"));
                self.errors.push(error.help(format!("`{key}` goes with {}", kinds.join(", "))));
            }
        }
        match kind {
            "at-most" => {
                let limit = value.count(1, MAX_LIMIT, self.errors);
                let (sets, limit) = (self.task_sets()?, limit?);
                Some(sets.into_iter().map(|tasks| Rule::AtMost { limit, tasks }).collect())
            }
            "one-team" => {
                let teams = self.teams(value);
                let rule = |tasks| Rule::OneTeam {
                    teams: teams
                        .iter()
                        .map(|team| team.iter().map(|&id| id.into()).collect())
                        .collect(),
                    tasks,
                };
                Some(self.task_sets()?.into_iter().map(rule).collect())
            }
            "distinct" => {
                let sets = self.groups(value)?.into_iter();
                Some(sets.map(|group| Rule::Distinct { tasks: group.concat() }).collect())
            }
            "exclude" => {
                let (sets, level) = (self.task_sets(), self.level(kind)?);
                if value.is_empty() {
                    self.errors.push(value.mismatch("at least one user or role"));
                }
                let members = BTreeSet::from_iter(self.members(level).many(value, self.errors));
                let rule = |tasks| Rule::Exclude { tasks, level, members: members.clone() };
                Some(sets?.into_iter().map(rule).collect())
            }
            _ => self.pair_rules(kind, value),
        }
    }

    fn members(&self, level: Level) -> &'a Directory {
        match level {
            Level::User => &self.organisation.users,
            Level::Role => &self.organisation.roles,
        }
    }

    fn pair_rules(&mut self, kind: &str, value: &Node) -> Option<Vec<Rule>> {
        let groups =
            self.two(value, "two tasks, as in [first, second]").and_then(|_| self.groups(value));
        let level = self.level(kind)?;
        let members = self.members(level);
        let domain: Option<BTreeSet<usize>> =
            self.fields.get("domain").map(|domain| members.many(domain, self.errors).collect());
        let relation = match kind {
            "separate" => Relation::Different,
            "bind" => Relation::Same,
            "senior" => Relation::Senior,
            _ => Relation::Listed(self.pairs(members)?),
        };
        let mut rules = Vec::new();
        for group in groups? {
            let [firsts, seconds] = group[..] else { continue };
            for (&first, &second) in firsts.iter().flat_map(|a| seconds.iter().map(move |b| (a, b)))
            {
                let (relation, domain) = (relation.clone(), domain.clone());
                rules.push(Rule::Pair { first, second, level, relation, domain });
            }
        }
        Some(rules)
    }

    fn level(&mut self, kind: &str) -> Option<Level> {
        let is_senior = kind == "senior";
        let Some(node) = self.fields.get("level") else {
            return Some(if is_senior { Level::Role } else { Level::User });
        };
        match node.text() {
            Some("role") => return Some(Level::Role),
            Some("user") if !is_senior => return Some(Level::User),
            _ if is_senior => self.errors.push(node.mismatch("`role`, the only level of `senior`")),
            _ => self.errors.push(node.mismatch("the level `user` or `role`")),
        }
        None
    }

    fn two<'n>(&mut self, node: &'n Node, expected: &str) -> Option<(&'n Node, &'n Node)> {
        if let [first, second] = node.one_or_many() {
            return Some((first, second));
        }
        let error = node.mismatch(expected);
        let is_long = node.one_or_many().len() > 2;
        self.errors.push(if is_long { error.help("write one entry for each pair") } else { error });
        None
    }

    fn pairs(&mut self, members: &Directory) -> Option<BTreeSet<(usize, usize)>> {
        let listed = self.fields.require("pairs", self.errors)?.items("`pairs`", self.errors);
        let pair = |node: &Node| {
            let (first, second) = self.two(node, "a pair, as in `pairs: [[a, b], [c, d]]`")?;
            members.one(first, self.errors).zip(members.one(second, self.errors))
        };
        Some(listed.iter().filter_map(pair).collect())
    }

    fn teams(&mut self, node: &Node) -> Vec<BTreeSet<usize>> {
        let teams = node.one_or_many();
        if teams.is_empty() || !teams.iter().all(|team| matches!(team.content, Content::List(_))) {
            let error = node.mismatch("a list of teams, each a list of users");
            self.errors.push(error.help("write `one-team: [[u1, u2], [u3]]`"));
            return Vec::new();
        }
        teams.iter().map(|team| self.organisation.users.many(team, self.errors).collect()).collect()
    }

    fn task_sets(&mut self) -> Option<Vec<Vec<TaskId>>> {
        let node = self.fields.require("tasks", self.errors)?;
        Some(self.groups(node)?.iter().map(|group| group.concat()).collect())
    }

    /// The tasks at `node`: one group for each instance if they all lie in one process that has
    /// several, and else one group.
    fn groups(&mut self, node: &Node) -> Option<Vec<References<'a>>> {
        let errors_before = self.errors.0.len();
        let names = self.organisation.tasks.references(node, self.errors);
        if names.is_empty() && self.errors.0.len() == errors_before {
            self.errors.push(node.mismatch("at least one task"));
        }
        let mut seen = HashSet::new();
        let found: Vec<_> = names.iter().map(|name| self.reference(name, &mut seen)).collect();
        let references: References = found.into_iter().collect::<Option<_>>()?;
        let instances = |copies: &'a [TaskId]| {
            copies.iter().map(|&task| &self.organisation.tasks.all()[task].instance)
        };
        let first = *references.first()?;
        if !references.iter().all(|copies| instances(copies).eq(instances(first))) {
            return Some(vec![references]);
        }
        let group = |n| references.iter().map(|copies| &copies[n..=n]).collect();
        Some((0..first.len()).map(group).collect())
    }

    fn reference(&mut self, name: &Name, seen: &mut HashSet<TaskId>) -> Option<&'a [TaskId]> {
        let copies = self.organisation.guarded_tasks(name, self.errors)?;
        if copies.iter().all(|&task| seen.insert(task)) {
            return Some(copies);
        }
        self.errors.push(
            Diagnostic::at(&name.loc, format!("the constraint names task `{}` twice", name.text))
                .help("for all executions of one task, `{at-most: 1, tasks: [...]}` wants one user, and \
                       `distinct: [...]` another each time"),
        );
        None
    }
}
