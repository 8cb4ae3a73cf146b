//! The text format of workflow-satisfiability instances: unordered steps, users and constraints.
//!
//! Every step is guarded, even one that nobody may do. Users with equal authorisations share a role.

use std::collections::{BTreeMap, BTreeSet};

use crate::model::{
    Constraint, Initial, Level, Net, Note, Permission, PermissionId, Place, PlaceId, PlaceKind,
    Policy, Relation, Role, RoleId, Rule, System, Task, TaskId, Transition, User, UserId, Workflow,
    ids,
};
use crate::source::{Diagnostic, Diagnostics, Loc, SourceFile, suggest};

/// The three counts that a file starts with, and the range of each.
const COUNTS: [(&str, usize, usize); 3] =
    [("Steps", 1, 100_000), ("Users", 0, 1_000_000), ("Constraints", 0, 100_000_000)];
const MAX_STEPS_TIMES_USERS: usize = 100_000_000;
const KINDS: [&str; 5] =
    ["Authorisations", "Separation-of-duty", "Binding-of-duty", "At-most-k", "One-team"];

pub fn is_wsp(text: &str) -> bool {
    let mut comments =
        text.lines().map(str::trim).take_while(|line| line.is_empty() || line.starts_with('#'));
    comments.any(|line| count_line(line).is_some())
}

pub fn needs_no_policy(file: &SourceFile) -> Diagnostic {
    Diagnostic::at(&file.loc(1, 1), "this instance has its own policy")
        .help("give it to `dutyproof check` without --policy")
}

/// Which of the counts a line gives, and its digits.
fn count_line(line: &str) -> Option<(usize, &str)> {
    let (label, digits) = line.trim().strip_prefix('#')?.split_once(':')?;
    let index = COUNTS.iter().position(|(name, ..)| name.eq_ignore_ascii_case(label.trim()))?;
    Some((index, digits.trim()))
}

pub fn read(file: &SourceFile) -> Result<System, Diagnostics> {
    let [steps, users, declared] = counts(file)?;
    if steps.0.saturating_mul(users.0) > MAX_STEPS_TIMES_USERS {
        let message = format!("steps times users is more than {MAX_STEPS_TIMES_USERS}");
        return Err(Diagnostic::at(&users.1, message).help("check the two counts").into());
    }
    let mut instance = Instance { steps, users, allowed: BTreeMap::new(), constraints: Vec::new() };
    let mut errors = Diagnostics::default();
    let mut lines = 0;
    for (line, number) in file.text.lines().zip(1..) {
        let words = words(line, number, file);
        if let Some((kind, rest)) =
            words.split_first().filter(|(kind, _)| !kind.text.starts_with('#'))
        {
            lines += 1;
            instance.line(kind, rest).unwrap_or_else(|error| errors.push(error));
        }
    }
    let miscount = format!("{} constraints are announced, but the file has {lines}", declared.0);
    if lines < declared.0 {
        let error = Diagnostic::at(&declared.1, &miscount);
        errors
            .0
            .insert(0, error.help("the file may have been cut short; if not, correct the count"));
    }
    let mut workflow = instance.workflow(file);
    workflow
        .notes
        .extend((lines > declared.0).then(|| Note::at(&declared.1, miscount + "; all were read")));
    errors.or(System { workflow, policy: instance.policy() })
}

fn counts(file: &SourceFile) -> Result<[(usize, Loc); 3], Diagnostics> {
    let mut errors = Diagnostics::default();
    let mut counts = [None, None, None];
    for (line, number) in file.text.lines().zip(1..) {
        let Some((index, digits)) = count_line(line) else { continue };
        let ((name, least, most), loc) = (COUNTS[index], file.loc(number, 1));
        let count = digits.parse().ok().filter(|count| (least..=most).contains(count));
        if count.is_none() {
            errors.push(Diagnostic::at(
                &loc,
                format!("#{name} must be a number from {least} to {most}"),
            ));
        } else if counts[index].is_some() {
            errors.push(
                Diagnostic::at(&loc, format!("#{name} is given twice"))
                    .help("keep one instance in a file"),
            );
        }
        counts[index] = Some((count.unwrap_or(0), loc));
    }
    for ((name, ..), _) in COUNTS.iter().zip(&counts).filter(|(_, count)| count.is_none()) {
        let error = Diagnostic::at(&file.loc(1, 1), format!("the line `#{name}: ...` is missing"));
        errors.push(error.help("an instance starts with #Steps, #Users and #Constraints"));
    }
    errors.or(counts.map(Option::unwrap_or_default))
}

struct Word<'a> {
    text: &'a str,
    loc: Loc,
}

/// A parenthesis is a word of its own.
fn words<'a>(line: &'a str, number: usize, file: &SourceFile) -> Vec<Word<'a>> {
    let mut words = Vec::new();
    let mut start = None;
    for ((at, c), column) in line.char_indices().chain([(line.len(), ' ')]).zip(1..) {
        let is_parenthesis = matches!(c, '(' | ')');
        if !is_parenthesis && !c.is_whitespace() {
            start.get_or_insert((at, column));
        } else if let Some((from, column)) = start.take() {
            words.push(Word { text: &line[from..at], loc: file.loc(number, column) });
        }
        if is_parenthesis {
            words.push(Word { text: &line[at..=at], loc: file.loc(number, column) });
        }
    }
    words
}

impl Word<'_> {
    /// The index of `s3` or `u3`, among `count`.
    fn index(&self, noun: &str, count: usize) -> Result<usize, Diagnostic> {
        let letter = &noun[..1];
        let digits =
            self.text.split_at_checked(1).filter(|(first, _)| first.eq_ignore_ascii_case(letter));
        match digits.and_then(|(_, digits)| digits.parse::<usize>().ok()) {
            Some(number) if (1..=count).contains(&number) => Ok(number - 1),
            _ => Err(Diagnostic::at(
                &self.loc,
                format!("`{}` is not a {noun} of this instance", self.text),
            )
            .help(format!("it has {count}, named {letter}1, {letter}2 and so on"))),
        }
    }
}

struct Instance {
    steps: (usize, Loc),
    users: (usize, Loc),
    /// A user who is not here may do every step.
    allowed: BTreeMap<UserId, (Vec<TaskId>, Loc)>,
    constraints: Vec<Constraint>,
}

impl Instance {
    fn line(&mut self, kind: &Word, rest: &[Word]) -> Result<(), Diagnostic> {
        let usage =
            |form: &str| Diagnostic::at(&kind.loc, format!("expected `{} {form}`", kind.text));
        let rule = match (kind.text.to_lowercase().as_str(), rest) {
            ("authorisations" | "authorizations", [user, steps @ ..]) => {
                return self.authorise(user, steps);
            }
            ("authorisations" | "authorizations", []) => return Err(usage("u1 s1 s2 ...")),
            ("separation-of-duty", [first, second]) => {
                self.pair(first, second, Relation::Different)?
            }
            ("binding-of-duty", [first, second]) => self.pair(first, second, Relation::Same)?,
            ("separation-of-duty" | "binding-of-duty", _) => return Err(usage("s1 s2")),
            ("at-most-k", _) => {
                let limit = rest.first().and_then(|limit| limit.text.parse().ok());
                let limit = limit.filter(|&limit| limit > 0 && rest.len() > 1);
                let limit = limit.ok_or_else(|| usage("K s1 s2 ...").help("K is at least 1"))?;
                Rule::AtMost { limit, tasks: self.step_set(&rest[1..])? }
            }
            ("one-team", _) => {
                let split = rest.iter().position(|word| word.text == "(").filter(|&at| at > 0);
                let (steps, teams) =
                    rest.split_at(split.ok_or_else(|| usage("s1 s2 ... (u1 u2) (u3) ..."))?);
                Rule::OneTeam { tasks: self.step_set(steps)?, teams: self.teams(teams)? }
            }
            _ => {
                let known = || format!("the kinds are {}", KINDS.join(", "));
                let help = suggest(kind.text, KINDS)
                    .map_or_else(known, |meant| format!("did you mean `{meant}`?"));
                return Err(Diagnostic::at(
                    &kind.loc,
                    format!("unknown constraint `{}`", kind.text),
                )
                .help(help));
            }
        };
        self.constraints.push(Constraint { rule, loc: kind.loc.clone() });
        Ok(())
    }

    fn authorise(&mut self, user: &Word, steps: &[Word]) -> Result<(), Diagnostic> {
        let entry = (self.step_set(steps)?, user.loc.clone());
        match self.allowed.insert(UserId(user.index("user", self.users.0)?), entry) {
            None => Ok(()),
            Some((_, first)) => {
                Err(Diagnostic::at(&user.loc, format!("{} is authorised twice", user.text))
                    .help(format!("merge this line with line {}", first.line)))
            }
        }
    }

    fn step_set(&self, words: &[Word]) -> Result<Vec<TaskId>, Diagnostic> {
        let steps = words.iter().map(|word| word.index("step", self.steps.0));
        Ok(steps.collect::<Result<BTreeSet<_>, _>>()?.into_iter().map(TaskId).collect())
    }

    fn pair(&self, one: &Word, other: &Word, relation: Relation) -> Result<Rule, Diagnostic> {
        let (first, second) =
            (TaskId(one.index("step", self.steps.0)?), TaskId(other.index("step", self.steps.0)?));
        if first == second {
            return Err(Diagnostic::at(
                &other.loc,
                format!("the constraint names {} twice", one.text),
            )
            .help("it relates two different steps"));
        }
        Ok(Rule::Pair { first, second, level: Level::User, relation, domain: None })
    }

    fn teams(&self, words: &[Word]) -> Result<Vec<BTreeSet<UserId>>, Diagnostic> {
        let team = |words: &[Word]| match words {
            [open, users @ .., close] if open.text == "(" && close.text == ")" => {
                users.iter().map(|user| user.index("user", self.users.0).map(UserId)).collect()
            }
            _ => {
                Err(Diagnostic::at(&words[0].loc, "expected a team in parentheses, as in (u1 u2)"))
            }
        };
        words.split_inclusive(|word| word.text == ")").map(team).collect()
    }

    /// One split, the steps side by side, one join.
    fn workflow(&self, file: &SourceFile) -> Workflow {
        let (count, loc) = &self.steps;
        let place = |name: String| Place { name, ..Place::default() };
        let start = Place { initial: Initial::Exactly(1), ..place("start".into()) };
        let end = Place { kind: PlaceKind::Final, ..place("end".into()) };
        let mut places = vec![start, end];
        let mut split = Transition {
            name: "split".into(),
            inputs: vec![(PlaceId(0), 1)],
            ..Transition::default()
        };
        let mut join = Transition {
            name: "join".into(),
            outputs: vec![(PlaceId(1), 1)],
            ..Transition::default()
        };
        let (mut tasks, mut steps) = (Vec::new(), Vec::new());
        for task in ids(*count) {
            let name = step_name(task);
            let (before, after) = ((PlaceId(places.len()), 1), (PlaceId(places.len() + 1), 1));
            places.extend([place(format!("before {name}")), place(format!("after {name}"))]);
            split.outputs.push(before);
            join.inputs.push(after);
            tasks.push(Task { name: name.clone(), loc: loc.clone(), ..Task::default() });
            let (task, inputs, outputs) = (Some(task), vec![before], vec![after]);
            steps.push(Transition { name, task, inputs, outputs, ..Transition::default() });
        }
        let transitions = [split].into_iter().chain(steps).chain([join]).collect();
        let label = &file.name.label;
        let name = label.rsplit_once('.').map_or(label.as_str(), |(stem, _)| stem).to_owned();
        Workflow { name, net: Net { places, transitions }, tasks, ..Workflow::default() }
    }

    fn policy(self) -> Policy {
        let everything = (ids(self.steps.0).collect(), self.users.1.clone());
        let mut policy = Policy { constraints: self.constraints, ..Policy::default() };
        let mut roles: BTreeMap<Option<&[TaskId]>, RoleId> = BTreeMap::new();
        for user in 0..self.users.0 {
            let listed = self.allowed.get(&UserId(user));
            let (steps, loc) = listed.unwrap_or(&everything);
            let name = format!("u{}", user + 1);
            let role = *roles.entry(listed.map(|(steps, _)| &steps[..])).or_insert_with(|| {
                let name = listed.map_or("any-step".into(), |_| format!("steps-of-{name}"));
                policy.roles.push(Role {
                    name,
                    inherits: vec![],
                    permissions: steps.iter().map(|step| PermissionId(step.0)).collect(),
                    loc: loc.clone(),
                });
                RoleId(policy.roles.len() - 1)
            });
            policy.users.push(User { name, roles: vec![role], loc: loc.clone() });
        }
        let permission = |task| Permission {
            name: step_name(task),
            tasks: vec![task],
            implicit: true,
            loc: self.steps.1.clone(),
        };
        policy.permissions = ids(self.steps.0).map(permission).collect();
        policy
    }
}

fn step_name(step: TaskId) -> String {
    format!("s{}", step.0 + 1)
}

#[cfg(test)]
mod tests;
