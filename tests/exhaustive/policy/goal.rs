//! Goals: their meaning in one state, and their text.

use super::{History, Name, Policy};
use crate::reference::{End, Facts};

#[derive(Clone)]
pub struct Goal {
    pub kind: Kind,
    pub formula: Formula,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Reachable,
    Never,
    Always,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sort {
    User,
    Role,
}

/// A user or a role.
#[derive(Clone, Copy)]
pub enum Term {
    Named(Sort, usize),
    /// The variable of an enclosing quantifier; 0 is the outermost.
    Bound(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

#[derive(Clone)]
pub enum Formula {
    Final,
    Done(Name),
    Did(Term, Name, Option<Term>),
    Assigned(Term, Term),
    Member(Term, Term),
    Senior(Term, Term),
    Same(Term, Term),
    /// A sum of factors times numbers of the state, against a constant.
    Linear(Vec<(i64, usize)>, Comparison, i64),
    Not(Box<Formula>),
    And(Box<[Formula; 2]>),
    Or(Box<[Formula; 2]>),
    Implies(Box<[Formula; 2]>),
    Forall(Sort, Box<Formula>),
    Exists(Sort, Box<Formula>),
}

impl Comparison {
    pub const ALL: [Self; 6] =
        [Self::Equal, Self::Unequal, Self::Less, Self::AtMost, Self::Greater, Self::AtLeast];

    pub fn holds(self, left: i64, right: i64) -> bool {
        [left == right, left != right, left < right, left <= right, left > right, left >= right]
            [self as usize]
    }

    pub fn sign(self) -> &'static str {
        ["=", "!=", "<", "<=", ">", ">="][self as usize]
    }
}

impl Goal {
    pub fn is_settled_by(&self, policy: &Policy, facts: &Facts, history: &History) -> bool {
        self.formula.holds(policy, facts, history) == (self.kind != Kind::Always)
    }
}

struct State<'a> {
    policy: &'a Policy,
    facts: &'a Facts,
    history: &'a History,
}

impl State<'_> {
    fn satisfies(&self, formula: &Formula, bound: &[usize]) -> bool {
        let Self { policy, facts, history } = self;
        let value = |term: &Term| match *term {
            Term::Named(_, id) => id,
            Term::Bound(depth) => bound[depth],
        };
        let holds = |part: &Formula| self.satisfies(part, bound);
        let some_gives = |truth: bool, sort: &Sort, body: &Formula| {
            let mut ids = 0..count(policy, *sort);
            ids.any(|id| self.satisfies(body, &[bound, &[id]].concat()) == truth)
        };
        match formula {
            Formula::Final => facts.end == End::Final,
            Formula::Done(task) => history.iter().any(|done| task.copies.contains(&done.task)),
            Formula::Did(user, task, role) => {
                let executions = history.iter().filter(|done| task.copies.contains(&done.task));
                executions.filter_map(|done| done.by).any(|by| {
                    [by.worker, by.owner].contains(&value(user))
                        && role.is_none_or(|role| value(&role) == by.role)
                })
            }
            Formula::Assigned(user, role) => policy.users[value(user)].contains(&value(role)),
            Formula::Member(user, role) => policy.users[value(user)]
                .iter()
                .any(|&held| held == value(role) || policy.is_above(held, value(role))),
            Formula::Senior(upper, lower) => policy.is_above(value(upper), value(lower)),
            Formula::Same(left, right) => value(left) == value(right),
            Formula::Linear(sum, comparison, constant) => {
                let sum = sum.iter().map(|&(factor, index)| factor * facts.numbers[index]).sum();
                comparison.holds(sum, *constant)
            }
            Formula::Not(inner) => !holds(inner),
            Formula::And(parts) => parts.iter().all(holds),
            Formula::Or(parts) => parts.iter().any(holds),
            Formula::Implies(parts) => !holds(&parts[0]) || holds(&parts[1]),
            Formula::Forall(sort, body) => !some_gives(false, sort, body),
            Formula::Exists(sort, body) => some_gives(true, sort, body),
        }
    }
}

pub fn count(policy: &Policy, sort: Sort) -> usize {
    if sort == Sort::User { policy.users.len() } else { policy.roles.len() }
}

impl Formula {
    pub fn holds(&self, policy: &Policy, facts: &Facts, history: &History) -> bool {
        State { policy, facts, history }.satisfies(self, &[])
    }

    /// Whether it asks `who` did the task, or else whether the task was done.
    pub fn asks_about(&self, task: usize, who: bool) -> bool {
        match self {
            Self::Done(name) => !who && name.copies.contains(&task),
            Self::Did(_, name, _) => who && name.copies.contains(&task),
            Self::Not(inner) | Self::Forall(_, inner) | Self::Exists(_, inner) => {
                inner.asks_about(task, who)
            }
            Self::And(parts) | Self::Or(parts) | Self::Implies(parts) => {
                parts.iter().any(|part| part.asks_about(task, who))
            }
            _ => false,
        }
    }

    /// `depth` is the number of enclosing quantifiers.
    pub fn text(&self, numbers: &[String], depth: usize) -> String {
        let term = |term: &Term| match term {
            Term::Named(Sort::User, id) => format!("u{id}"),
            Term::Named(Sort::Role, id) => format!("R{id}"),
            Term::Bound(depth) => format!("v{depth}"),
        };
        let task = |name: &Name| match name.text.contains('[') {
            true => format!("`{}`", name.text),
            false => name.text.clone(),
        };
        let joined = |word: &str, [a, b]: &[Self; 2]| {
            format!("({} {word} {})", a.text(numbers, depth), b.text(numbers, depth))
        };
        let quantified = |word: &str, sort: &Sort, body: &Self| {
            let sort = if *sort == Sort::User { "User" } else { "Role" };
            format!("({word} v{depth}: {sort}. {})", body.text(numbers, depth + 1))
        };
        match self {
            Self::Final => "final".into(),
            Self::Done(name) => format!("done({})", task(name)),
            Self::Did(user, name, None) => format!("did({}, {})", term(user), task(name)),
            Self::Did(user, name, Some(role)) => {
                format!("did({}, {}, {})", term(user), task(name), term(role))
            }
            Self::Assigned(user, role) => format!("assigned({}, {})", term(user), term(role)),
            Self::Member(user, role) => format!("member({}, {})", term(user), term(role)),
            Self::Senior(upper, lower) => format!("senior({}, {})", term(upper), term(lower)),
            Self::Same(left, right) => format!("({} = {})", term(left), term(right)),
            Self::Linear(sum, comparison, constant) => {
                format!("({} {} {constant})", sum_text(sum, numbers), comparison.sign())
            }
            Self::Not(inner) => format!("(not {})", inner.text(numbers, depth)),
            Self::And(parts) => joined("and", parts),
            Self::Or(parts) => joined("or", parts),
            Self::Implies(parts) => joined("implies", parts),
            Self::Forall(sort, body) => quantified("forall", sort, body),
            Self::Exists(sort, body) => quantified("exists", sort, body),
        }
    }
}

/// The first factor is positive.
fn sum_text(sum: &[(i64, usize)], numbers: &[String]) -> String {
    let mut text = String::new();
    for &(factor, index) in sum {
        if !text.is_empty() {
            text += if factor < 0 { " - " } else { " + " };
        }
        if factor.abs() != 1 {
            text += &format!("{} * ", factor.abs());
        }
        text += &numbers[index];
    }
    text
}
