//! `at-most` and `bind` by patterns: they speak only of which tasks share their performer.
//!
//! With one Boolean for each pair of a rule's tasks they become clauses, which solvers do far better
//! on than on counting people. No history is lost: make `same` true of the tasks that have run with
//! one performer. None is gained: `same` makes two tasks mark the same users.

use std::collections::{BTreeMap, BTreeSet};

use super::performers::{Execution, History};
use super::subject::Subject;
use crate::model::{Actor, Level, Pair, Relation, Rule, Sharing, TaskId, UserId};
use crate::smt::{Script, Sort, Term};

/// A rule on more tasks is left to the general encoding, which counts people.
const MAX_SCOPE: usize = 32;
/// So are further rules once the pairs have this many candidates in all.
const MAX_LINKS: usize = 2_000_000;
/// An `at-most` that would need more clauses than this gets a counter, which propagates less.
const MAX_SUBSETS: u64 = 2_000;

/// The rules that are written with pairs.
#[derive(Default)]
pub struct Patterns {
    /// By index of the constraint: those of its tasks that can run, and how many people they may have.
    limits: BTreeMap<usize, (Vec<TaskId>, usize)>,
}

impl Patterns {
    /// For the tasks that `history` gives one performer, from a list. Rules that leave the solver
    /// no choice are clearer without patterns.
    pub fn within(subject: Subject, history: &History) -> Self {
        let is_plain = |e: &Execution| e.user.member().is_some() && e.delegate.is_none();
        let sizes = history.records.iter().map(|(&task, record)| match &record.slots[..] {
            [slot] if record.is_single() && slot.iter().all(is_plain) => (task, Some(slot.len())),
            _ => (task, None),
        });
        let sizes = sizes.collect();
        let mut patterns = Self::choose(subject, &sizes, |rule| match rule {
            Rule::AtMost { limit, .. } => Some(*limit),
            _ => None,
        });
        patterns.limits.retain(|_, (scope, _)| scope.iter().any(|task| sizes[task] > Some(1)));
        patterns
    }

    /// For staffing `tasks`. `None` if no `at-most` would gain by it.
    pub fn among(subject: Subject, tasks: &BTreeSet<TaskId>) -> Option<Self> {
        // A delegate makes two people of one execution.
        let is_plain = |actor: &Actor| actor.delegate.is_none();
        let size = |task| subject.cast.actors(task).filter(|all| all.iter().all(is_plain));
        let sizes = tasks.iter().map(|&task| (task, size(task).map(|all| all.len()))).collect();
        let patterns = Self::choose(subject, &sizes, |rule| match rule {
            Rule::AtMost { limit, .. } => Some(*limit),
            Rule::Pair { level: Level::User, relation: Relation::Same, domain: None, .. } => {
                Some(1)
            }
            _ => None,
        });
        let gains = patterns.limits.iter().any(|(&index, (scope, limit))| {
            *limit < scope.len() && matches!(rule(subject, index), Rule::AtMost { .. })
        });
        gains.then_some(patterns)
    }

    /// `sizes` has the tasks that can run, with their number of candidates if they suit patterns.
    fn choose(
        subject: Subject,
        sizes: &BTreeMap<TaskId, Option<usize>>,
        limit_of: impl Fn(&Rule) -> Option<usize>,
    ) -> Self {
        let (mut patterns, mut links) = (Self::default(), 0);
        for index in rules_on(subject, sizes.keys()) {
            let Some(limit) = limit_of(rule(subject, index)) else { continue };
            let mut scope = rule(subject, index).tasks();
            let is_shown = scope.iter().all(|&task| subject.cast.actors(task).is_some());
            scope.retain(|task| sizes.contains_key(task));
            scope.sort_unstable();
            let Some(size) = scope.iter().map(|task| sizes[task]).sum::<Option<usize>>() else {
                continue;
            };
            let cost = if limit < scope.len() { (scope.len() - 1) * size } else { 0 };
            if is_shown && scope.len() <= MAX_SCOPE && links + cost <= MAX_LINKS {
                links += cost;
                patterns.limits.insert(index, (scope, limit));
            }
        }
        patterns
    }

    /// Whether the constraint with this index is among these rules.
    pub fn has(&self, index: usize) -> bool {
        self.limits.contains_key(&index)
    }

    /// The tasks of each limit that they could exceed, with the limit.
    fn binding(&self) -> impl Iterator<Item = &(Vec<TaskId>, usize)> {
        self.limits.values().filter(|(scope, limit)| *limit < scope.len())
    }

    /// The pairs of those tasks that a rule gives to different people, whoever those are.
    fn separated(&self, subject: Subject) -> BTreeSet<Pair> {
        let tasks = BTreeSet::from_iter(self.binding().flat_map(|(scope, _)| scope));
        let separated = |index| match rule(subject, index) {
            Rule::Pair {
                first,
                second,
                level: Level::User,
                relation: Relation::Different,
                domain: None,
            } => (tasks.contains(first) && tasks.contains(second)).then(|| pair(*first, *second)),
            _ => None,
        };
        rules_on(subject, tasks.iter().copied()).into_iter().filter_map(separated).collect()
    }

    /// These rules and the separations as clauses, unless a limit has too many.
    pub fn sharing(&self, subject: Subject) -> Option<Sharing> {
        let mut some_of = Vec::new();
        for (scope, limit) in self.binding() {
            (binomial(scope.len(), limit + 1) <= MAX_SUBSETS).then_some(())?;
            some_of.extend(subsets(scope, limit + 1).iter().map(|it| pairs_in(it).collect()));
        }
        Some(Sharing { some_of, none_of: self.separated(subject).into_iter().collect() })
    }

    /// Asserts that `history` meets these rules. The separations must be asserted too.
    pub fn assert(&self, subject: Subject, history: &History, script: &mut Script) {
        if self.binding().next().is_some() {
            let pairs = self.assert_limits(subject, history, script);
            pairs.assert_transitive(script);
            pairs.assert_meaning(script);
        }
    }

    /// Asserts the limits alone, and returns the `same` of each pair that has one.
    pub fn assert_without_users(
        &self,
        subject: Subject,
        history: &History,
        script: &mut Script,
    ) -> BTreeMap<Pair, Term> {
        self.assert_limits(subject, history, script).same
    }

    fn assert_limits<'a>(
        &self,
        subject: Subject<'a>,
        history: &'a History,
        script: &mut Script,
    ) -> Pairs<'a> {
        script.section("The pattern: which tasks have the same performer");
        script.comment(
            "At most k people do some tasks exactly if, of any k + 1 of them that run, two have the \
             same performer. Two separated tasks have no `same`, as it would be false. Every valid \
             history meets what follows, with `same` true wherever it is so.",
        );
        let pairs = self.declare_pairs(subject, history, script);
        for (&index, (scope, limit)) in &self.limits {
            let constraint = &subject.system.policy.constraints[index];
            let name = format!("rule {}", constraint.loc);
            let claim = pairs.at_most(*limit, scope, &name, script);
            if claim != Term::TRUE {
                let what = constraint.rule.describe(&subject.system.workflow);
                script.assert(&format!("{name}: {what}"), claim);
            }
        }
        pairs
    }

    fn declare_pairs<'a>(
        &self,
        subject: Subject<'a>,
        history: &'a History,
        script: &mut Script,
    ) -> Pairs<'a> {
        let mut same =
            BTreeMap::from_iter(self.separated(subject).into_iter().map(|it| (it, Term::FALSE)));
        for (a, b) in
            self.binding().flat_map(|(scope, _)| pairs_in(scope)).collect::<BTreeSet<Pair>>()
        {
            let name = format!("same {}, {}", name(subject, a), name(subject, b));
            same.entry((a, b)).or_insert_with(|| script.declare(&name, Sort::Bool));
        }
        Pairs { subject, history, same }
    }
}

pub fn rule<'a>(subject: Subject<'a>, index: usize) -> &'a Rule {
    &subject.system.policy.constraints[index].rule
}

pub fn rules_on<'t>(
    subject: Subject,
    tasks: impl IntoIterator<Item = &'t TaskId>,
) -> BTreeSet<usize> {
    tasks.into_iter().flat_map(|&task| subject.access.constraints(task)).copied().collect()
}

fn name<'a>(subject: Subject<'a>, task: TaskId) -> &'a str {
    &subject.system.workflow.tasks[task].name
}

struct Pairs<'a> {
    subject: Subject<'a>,
    history: &'a History,
    /// A symbol for two tasks under one limit, or false for two that are separated.
    same: BTreeMap<Pair, Term>,
}

impl Pairs<'_> {
    fn name(&self, task: TaskId) -> &str {
        name(self.subject, task)
    }

    fn open(&self) -> impl Iterator<Item = (Pair, &Term)> {
        self.same.iter().filter(|(_, same)| **same != Term::FALSE).map(|(&pair, same)| (pair, same))
    }

    fn any(&self, pairs: impl Iterator<Item = Pair>) -> Term {
        Term::any(pairs.map(|pair| self.same[&pair].clone()))
    }

    fn at_most(&self, limit: usize, scope: &[TaskId], name: &str, script: &mut Script) -> Term {
        if limit >= scope.len() {
            return Term::TRUE;
        }
        if binomial(scope.len(), limit + 1) <= MAX_SUBSETS {
            return Term::all(subsets(scope, limit + 1).iter().map(|too_many| {
                let all_run = Term::all(too_many.iter().map(|&task| self.history.done(task)));
                all_run.implies(self.any(pairs_in(too_many)))
            }));
        }
        // By n, whether more than n of the tasks so far are the first of their performer.
        let mut more_than = vec![Term::FALSE; limit + 1];
        for (position, &task) in scope.iter().enumerate() {
            let has_twin = self.any(scope[..position].iter().map(|&earlier| (earlier, task)));
            let is_first = self.history.done(task).and(has_twin.negated());
            let name = format!("{name}: {}", self.name(task));
            let is_first = script.define(&format!("{name} brings a new person"), is_first);
            for n in (0..=limit).rev() {
                let before = if n == 0 { Term::TRUE } else { more_than[n - 1].clone() };
                let now = more_than[n].clone().or(before.and(is_first.clone()));
                more_than[n] = script.define(&format!("{name} makes over {n} people"), now);
            }
        }
        more_than[limit].clone().negated()
    }

    /// Only on the triangles that the rules make: further pairs cost more than they save.
    fn assert_transitive(&self, script: &mut Script) {
        script.section("Lemmas: two tasks that share a third's performer share their own");
        let mut neighbours: BTreeMap<TaskId, Vec<TaskId>> = BTreeMap::new();
        for ((a, b), _) in self.open() {
            neighbours.entry(a).or_default().push(b);
            neighbours.entry(b).or_default().push(a);
        }
        for (&middle, ends) in &neighbours {
            let to_middle = |end: TaskId| self.same[&pair(end, middle)].clone();
            let claim = Term::all(pairs_in(ends).filter_map(|(a, b)| {
                Some(to_middle(a).and(to_middle(b)).implies(self.same.get(&(a, b))?.clone()))
            }));
            if claim != Term::TRUE {
                script.assert(&format!("lemma: the same through {}", self.name(middle)), claim);
            }
        }
    }

    /// By user, whether `task` marks them, in whichever role.
    fn marks(&self, task: TaskId, script: &mut Script) -> BTreeMap<UserId, Term> {
        let mut ways: BTreeMap<UserId, Vec<Term>> = BTreeMap::new();
        for execution in self.history.records[&task].all() {
            if let Some(user) = execution.user.member() {
                ways.entry(user.into()).or_default().push(execution.active.clone());
            }
        }
        let users = &self.subject.system.policy.users;
        let mark = |(user, ways): (UserId, Vec<Term>)| {
            let name = format!("did {}: {} in some role", self.name(task), users[user].name);
            (user, script.define(&name, Term::any(ways)))
        };
        ways.into_iter().map(mark).collect()
    }

    fn assert_meaning(&self, script: &mut Script) {
        script.section("What `same` means: whoever did one task did the other");
        let tasks: BTreeSet<TaskId> = self.open().flat_map(|((a, b), _)| [a, b]).collect();
        let marks: BTreeMap<_, _> = tasks.into_iter().map(|t| (t, self.marks(t, script))).collect();
        for ((a, b), same) in self.open() {
            let (mut unfit, mut claims) = (Vec::new(), Vec::new());
            for (one, other) in [(a, b), (b, a)] {
                for (user, mark) in &marks[&one] {
                    match marks[&other].get(user) {
                        Some(too) => {
                            claims.push(same.clone().and(mark.clone()).implies(too.clone()))
                        }
                        None => unfit.push(mark.clone()),
                    }
                }
            }
            claims.push(same.clone().implies(Term::any(unfit).negated()));
            let name = format!("meaning: same {}, {}", self.name(a), self.name(b));
            script.assert(&name, Term::all(claims));
        }
    }
}

fn pair(a: TaskId, b: TaskId) -> Pair {
    (a.min(b), a.max(b))
}

fn pairs_in(tasks: &[TaskId]) -> impl Iterator<Item = Pair> {
    (0..tasks.len()).flat_map(move |i| tasks[i + 1..].iter().map(move |&b| pair(tasks[i], b)))
}

fn subsets(tasks: &[TaskId], size: usize) -> Vec<Vec<TaskId>> {
    match tasks.split_last() {
        _ if size == 0 => vec![Vec::new()],
        Some((&last, rest)) if size <= tasks.len() => {
            let mut with_last = subsets(rest, size - 1);
            with_last.iter_mut().for_each(|subset| subset.push(last));
            [subsets(rest, size), with_last].concat()
        }
        _ => Vec::new(),
    }
}

/// For `k <= n <= MAX_SCOPE`.
fn binomial(n: usize, k: usize) -> u64 {
    (0..k as u64).fold(1, |product, i| product * (n as u64 - i) / (i + 1))
}
