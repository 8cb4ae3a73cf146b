//! Expressions, for the guards and effects of transitions and for goals.
//!
//! Readers build only well-sorted expressions. A user is a text: its name. Roles compare only with
//! roles, texts and truth values only by equality, and integers mix freely with other numbers.

use std::collections::BTreeSet;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Instance, PlaceId, RoleId, TaskId, UserId, VarId};

pub type Number = num_rational::BigRational;

#[derive(Clone, Debug)]
pub struct Variable {
    /// Unique, such as `order.amount` or `signer[2].order.amount`.
    pub name: String,
    /// Shorter names that a goal may use where they are unambiguous.
    pub aliases: Vec<String>,
    pub instance: Option<Instance>,
    pub sort: Sort,
    /// `None` if it may start with any value.
    pub initial: Option<Value>,
    /// Bookkeeping, such as a message buffer, which traces leave out.
    pub hidden: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Bool,
    Integer,
    /// Any rational number.
    Number,
    Text,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Value {
    Bool(bool),
    Number(#[serde(with = "super::as_text")] Number),
    Text(String),
}

impl Value {
    pub fn integer(value: impl Into<num_bigint::BigInt>) -> Self {
        Self::Number(Number::from_integer(value.into()))
    }

    pub fn has_sort(&self, sort: Sort) -> bool {
        match (self, sort) {
            (Self::Number(number), Sort::Integer) => number.is_integer(),
            (Self::Number(_), Sort::Number) => true,
            (Self::Bool(_), Sort::Bool) | (Self::Text(_), Sort::Text) => true,
            _ => false,
        }
    }
}

impl Sort {
    /// The value shown for a variable that nothing depends on.
    pub fn default_value(self) -> Value {
        match self {
            Self::Bool => Value::Bool(false),
            Self::Integer | Self::Number => Value::integer(0),
            Self::Text => Value::Text(String::new()),
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool(truth) => write!(f, "{truth}"),
            Self::Number(number) => write!(f, "{number}"),
            Self::Text(text) => write!(f, "{text:?}"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Comparison {
    Equal,
    Less,
    LessOrEqual,
}

impl Comparison {
    pub fn holds<T: Ord>(self, left: &T, right: &T) -> bool {
        match self {
            Self::Equal => left == right,
            Self::Less => left < right,
            Self::LessOrEqual => left <= right,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Domain {
    User,
    Role,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Expr {
    Const(Value),
    Var(VarId),
    Not(Box<Expr>),
    And(Vec<Expr>),
    Or(Vec<Expr>),
    Compare(Comparison, Box<Expr>, Box<Expr>),
    Sum(Vec<Expr>),
    Scale(Number, Box<Expr>),

    // The rest occur only in goals.
    Implies(Box<Expr>, Box<Expr>),
    /// `forall` if `universal`, else `exists`.
    Quantified {
        universal: bool,
        name: String,
        domain: Domain,
        body: Box<Expr>,
    },
    /// The variable of an enclosing quantifier; 0 is the outermost.
    Bound(usize),
    User(UserId),
    Role(RoleId),
    Tokens(PlaceId),
    Final,
    Done(TaskId),
    /// The user, which may be any text, took part in the task; in that acting role if one is given.
    Did {
        user: Box<Expr>,
        task: TaskId,
        role: Option<Box<Expr>>,
    },
    /// The user is assigned the role directly.
    Assigned(Box<Expr>, Box<Expr>),
    /// The first role is the second or is above it.
    Dominates(Box<Expr>, Box<Expr>),
}

impl Expr {
    pub fn truth(value: bool) -> Self {
        Self::Const(Value::Bool(value))
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Not(inner) => *inner,
            Self::Const(Value::Bool(value)) => Self::truth(!value),
            other => Self::Not(Box::new(other)),
        }
    }

    pub fn compare(comparison: Comparison, left: Self, right: Self) -> Self {
        Self::Compare(comparison, Box::new(left), Box::new(right))
    }

    /// Calls `see` on this expression and on every one inside it.
    pub fn visit<'a>(&'a self, see: &mut impl FnMut(&'a Self)) {
        see(self);
        match self {
            Self::Not(inner) | Self::Scale(_, inner) | Self::Quantified { body: inner, .. } => {
                inner.visit(see);
            }
            Self::And(parts) | Self::Or(parts) | Self::Sum(parts) => {
                parts.iter().for_each(|part| part.visit(see));
            }
            Self::Compare(_, left, right)
            | Self::Implies(left, right)
            | Self::Assigned(left, right)
            | Self::Dominates(left, right) => {
                left.visit(see);
                right.visit(see);
            }
            Self::Did { user, role, .. } => {
                user.visit(see);
                role.iter().for_each(|role| role.visit(see));
            }
            Self::Const(_)
            | Self::Var(_)
            | Self::Bound(_)
            | Self::User(_)
            | Self::Role(_)
            | Self::Tokens(_)
            | Self::Final
            | Self::Done(_) => {}
        }
    }

    /// For the body of the quantifier at `depth`, a task such that only those who did it matter: for
    /// all others the body is true (if `universal`) or false.
    pub fn guarding_task(&self, universal: bool, depth: usize) -> Option<TaskId> {
        match (self, universal) {
            (Self::Did { user, task, .. }, false) if **user == Self::Bound(depth) => Some(*task),
            (Self::Not(inner), _) => inner.guarding_task(!universal, depth),
            (Self::Implies(premise, _), true) => premise.guarding_task(false, depth),
            (Self::And(parts), false) | (Self::Or(parts), true) => {
                parts.iter().find_map(|part| part.guarding_task(universal, depth))
            }
            (Self::Quantified { universal: inner, body, .. }, _) if *inner == universal => {
                body.guarding_task(universal, depth)
            }
            _ => None,
        }
    }

    /// The tasks that it mentions.
    pub fn tasks(&self) -> BTreeSet<TaskId> {
        let mut found = BTreeSet::new();
        self.visit(&mut |expr| {
            if let Self::Done(task) | Self::Did { task, .. } = expr {
                found.insert(*task);
            }
        });
        found
    }

    /// The variables that it reads, with repeats.
    pub fn variables(&self) -> Vec<VarId> {
        let mut found = Vec::new();
        self.visit(&mut |expr| {
            if let Self::Var(variable) = expr {
                found.push(*variable);
            }
        });
        found
    }
}
