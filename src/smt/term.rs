//! Typed SMT terms. The constructors fold constants, so only what is open reaches a file.

use std::rc::Rc;

use num_traits::{One, Zero};

use crate::fractions;

pub type Number = num_rational::BigRational;

/// The meaning of the enumerated sorts, and of the relations between their members.
pub trait Universe {
    fn size(&self, sort: Sort) -> usize;
    fn name(&self, sort: Sort, member: usize) -> &str;
    /// For [`Op::Assigned`], [`Op::Above`] and [`Op::CanGet`].
    fn relates(&self, op: Op, x: usize, y: usize) -> bool;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sort {
    Bool,
    Int,
    Real,
    /// Without structure, which suits a solver better than integers where values are not read back.
    Text,
    User,
    Role,
    Permission,
}

/// A constant of a script, or a bound variable. Ids are dense within a script.
#[derive(Debug, PartialEq, Eq)]
pub struct Symbol {
    pub id: usize,
    /// Escaped, so that it is safe between bars.
    pub name: String,
    pub sort: Sort,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    Not,
    And,
    Or,
    Implies,
    Equal,
    Distinct,
    Less,
    AtMost,
    AtLeast,
    Add,
    Subtract,
    Multiply,
    /// 1 if its argument is true, else 0.
    Indicator,
    ToReal,
    /// The relations that the policy template defines.
    Assigned,
    Above,
    CanGet,
    /// Bound variables, then the body.
    Forall,
    Exists,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Term {
    Bool(bool),
    Number(Rc<Number>, Sort),
    /// A user, role or permission, by its id.
    Member(Sort, usize),
    Symbol(Rc<Symbol>),
    Apply(Op, Rc<[Term]>),
}

impl Term {
    pub const TRUE: Self = Self::Bool(true);
    pub const FALSE: Self = Self::Bool(false);

    pub fn int(value: impl Into<num_bigint::BigInt>) -> Self {
        Self::number(Number::from_integer(value.into()))
    }

    pub fn number(value: Number) -> Self {
        let sort = if value.is_integer() { Sort::Int } else { Sort::Real };
        Self::Number(Rc::new(value), sort)
    }

    pub fn apply(op: Op, arguments: impl Into<Rc<[Self]>>) -> Self {
        crate::watch::poll();
        Self::Apply(op, arguments.into())
    }

    pub fn sort(&self) -> Sort {
        match self {
            Self::Number(_, sort) | Self::Member(sort, _) => *sort,
            Self::Symbol(symbol) => symbol.sort,
            Self::Apply(Op::Add | Op::Subtract | Op::Multiply, arguments) => arguments[0].sort(),
            Self::Apply(Op::Indicator, _) => Sort::Int,
            Self::Apply(Op::ToReal, _) => Sort::Real,
            Self::Bool(_) | Self::Apply(..) => Sort::Bool,
        }
    }

    pub fn member(&self) -> Option<usize> {
        match self {
            Self::Member(_, id) => Some(*id),
            _ => None,
        }
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Bool(value) => Self::Bool(!value),
            Self::Apply(Op::Not, inner) => inner[0].clone(),
            other => Self::apply(Op::Not, [other]),
        }
    }

    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::junction(Op::And, parts)
    }

    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::junction(Op::Or, parts)
    }

    fn junction(op: Op, parts: impl IntoIterator<Item = Self>) -> Self {
        let neutral = op == Op::And;
        let mut kept = Vec::new();
        for part in parts {
            match part {
                Self::Bool(value) if value == neutral => {}
                Self::Bool(_) => return part,
                Self::Apply(inner, arguments) if inner == op => kept.extend_from_slice(&arguments),
                other => kept.push(other),
            }
        }
        match kept.len() {
            0 | 1 => kept.pop().unwrap_or(Self::Bool(neutral)),
            _ => Self::apply(op, kept),
        }
    }

    pub fn and(self, other: Self) -> Self {
        Self::all([self, other])
    }

    pub fn or(self, other: Self) -> Self {
        Self::any([self, other])
    }

    pub fn implies(self, claim: Self) -> Self {
        match (&self, &claim) {
            (Self::Bool(_), _) | (_, Self::Bool(_)) => self.negated().or(claim),
            _ => Self::apply(Op::Implies, [self, claim]),
        }
    }

    pub fn equals(self, other: Self) -> Self {
        match (self, other) {
            (Self::Member(_, a), Self::Member(_, b)) => Self::Bool(a == b),
            (Self::Bool(value), term) | (term, Self::Bool(value)) => {
                if value {
                    term
                } else {
                    term.negated()
                }
            }
            (a, b) => Self::relate(Op::Equal, a, b),
        }
    }

    pub fn at_most(self, other: Self) -> Self {
        Self::relate(Op::AtMost, self, other)
    }

    pub fn at_least(self, other: Self) -> Self {
        Self::relate(Op::AtLeast, self, other)
    }

    pub fn less_than(self, other: Self) -> Self {
        Self::relate(Op::Less, self, other)
    }

    fn relate(op: Op, left: Self, right: Self) -> Self {
        match (&left, &right) {
            (Self::Number(a, _), Self::Number(b, _)) => Self::Bool(op.orders(a, b)),
            _ => Self::apply(op, Self::of_one_sort(vec![left, right])),
        }
    }

    pub fn sum(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut constant = Number::zero();
        let mut kept = Vec::new();
        for part in parts {
            match part {
                Self::Number(value, _) => constant = fractions::plus(&constant, &value),
                other => kept.push(other),
            }
        }
        if kept.is_empty() || !constant.is_zero() {
            kept.push(Self::number(constant));
        }
        match kept.len() {
            1 => kept.swap_remove(0),
            _ => Self::apply(Op::Add, Self::of_one_sort(kept)),
        }
    }

    pub fn minus(self, other: Self) -> Self {
        match (&self, &other) {
            (Self::Number(a, _), Self::Number(b, _)) => Self::number(&**a - &**b),
            (_, Self::Number(b, _)) if b.is_zero() => self,
            _ => Self::apply(Op::Subtract, Self::of_one_sort(vec![self, other])),
        }
    }

    pub fn scaled(self, factor: &Number) -> Self {
        match self {
            Self::Number(value, _) => Self::number(fractions::times(&value, factor)),
            other if factor.is_one() => other,
            other => {
                let factors = vec![Self::number(factor.clone()), other];
                Self::apply(Op::Multiply, Self::of_one_sort(factors))
            }
        }
    }

    pub fn times(self, weight: u64) -> Self {
        if weight == 1 { self } else { self.scaled(&Number::from_integer(weight.into())) }
    }

    /// How many of `parts` are true.
    pub fn count(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::sum(parts.into_iter().map(|part| match part {
            Self::Bool(value) => Self::int(u8::from(value)),
            other => Self::apply(Op::Indicator, [other]),
        }))
    }

    /// Splits in halves, which needs neither arithmetic nor new symbols and is not quadratic.
    pub fn at_most_one(parts: &[Self]) -> Self {
        if parts.len() < 2 {
            return Self::TRUE;
        }
        let (left, right) = parts.split_at(parts.len() / 2);
        let both = Self::any(left.iter().cloned()).and(Self::any(right.iter().cloned()));
        Self::all([both.negated(), Self::at_most_one(left), Self::at_most_one(right)])
    }

    pub fn quantified(universal: bool, variables: &[Self], body: Self) -> Self {
        // No sort is empty, so a constant body is its own value.
        if let Self::Bool(_) = body {
            return body;
        }
        let op = if universal { Op::Forall } else { Op::Exists };
        Self::apply(op, variables.iter().cloned().chain([body]).collect::<Vec<_>>())
    }

    /// Turns integers into reals if any of `terms` is a real.
    fn of_one_sort(terms: Vec<Self>) -> Vec<Self> {
        if terms.iter().all(|term| term.sort() != Sort::Real) {
            return terms;
        }
        let real = |term: Self| match term {
            Self::Number(value, _) => Self::Number(value, Sort::Real),
            other if other.sort() == Sort::Int => Self::apply(Op::ToReal, [other]),
            other => other,
        };
        terms.into_iter().map(real).collect()
    }
}

impl Op {
    /// The value of a comparison.
    pub fn orders<T: Ord>(self, left: &T, right: &T) -> bool {
        match self {
            Self::Less => left < right,
            Self::AtMost => left <= right,
            Self::AtLeast => left >= right,
            _ => left == right,
        }
    }
}
