//! Values as expressions over the variables before a step, for every expression language.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_traits::{One, Zero};

use crate::model::{Comparison, Effect, Expr, Number, Sort, Value, VarId};

const MAX_DIGITS: usize = 100;
/// A double tells apart any two decimals that have no more digits than this.
const MAX_SIGNIFICANT: usize = 15;

/// A decimal such as `-1.50`.
pub fn number(text: &str) -> Option<Number> {
    let text = text.trim();
    let (sign, digits) = text.strip_prefix('-').map_or((1, text), |rest| (-1, rest));
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let digits = [whole, fraction].concat();
    if digits.len() > MAX_DIGITS
        || digits.trim_matches('0').len() > MAX_SIGNIFICANT
        || !digits.bytes().all(|byte| byte.is_ascii_digit())
    {
        return None;
    }
    let scale = BigInt::from(10).pow(u32::try_from(fraction.len()).ok()?);
    Some(Number::new(digits.parse::<BigInt>().ok()? * sign, scale))
}

/// A sum of multiples of variables, with the constant part under `None`.
#[derive(Clone, Default, PartialEq)]
pub struct Linear(BTreeMap<Option<VarId>, Number>);

impl Linear {
    pub fn constant(value: Number) -> Self {
        Self::default().plus(&Self([(None, value)].into()))
    }

    pub fn integer(value: i64) -> Self {
        Self::constant(Number::from_integer(value.into()))
    }

    pub fn variable(variable: VarId) -> Self {
        Self([(Some(variable), Number::one())].into())
    }

    pub fn as_constant(&self) -> Option<Number> {
        self.0.keys().all(Option::is_none).then(|| self.0.get(&None).cloned().unwrap_or_default())
    }

    pub fn plus(mut self, other: &Self) -> Self {
        for (key, factor) in &other.0 {
            *self.0.entry(*key).or_default() += factor;
        }
        self.0.retain(|_, factor| !factor.is_zero());
        self
    }

    pub fn minus(self, other: &Self) -> Self {
        self.plus(&other.times(&-Number::one()))
    }

    pub fn times(&self, scale: &Number) -> Self {
        Self::default()
            .plus(&Self(self.0.iter().map(|(key, factor)| (*key, factor * scale)).collect()))
    }

    pub fn is_integral(&self, is_integer: impl Fn(VarId) -> bool) -> bool {
        self.0.iter().all(|(key, factor)| factor.is_integer() && key.is_none_or(&is_integer))
    }

    /// Whether its numbers are short enough to go on computing with.
    fn is_modest(&self) -> bool {
        self.0.values().all(|factor| factor.numer().bits() + factor.denom().bits() <= 1024)
    }

    pub fn expr(&self) -> Expr {
        let term = |(key, factor): (&Option<VarId>, &Number)| match key {
            None => Expr::Const(Value::Number(factor.clone())),
            Some(variable) if factor.is_one() => Expr::Var(*variable),
            Some(variable) => Expr::Scale(factor.clone(), Expr::Var(*variable).into()),
        };
        let mut terms: Vec<Expr> = self.0.iter().rev().map(term).collect();
        if terms.len() > 1 {
            Expr::Sum(terms)
        } else {
            terms.pop().unwrap_or(Expr::Const(Value::integer(0)))
        }
    }

    pub fn compare(&self, comparison: Comparison, other: &Self) -> Expr {
        match self.clone().minus(other).as_constant() {
            Some(difference) => Expr::truth(comparison.holds(&difference, &Number::zero())),
            None => Expr::compare(comparison, self.expr(), other.expr()),
        }
    }
}

#[derive(Clone, PartialEq)]
pub enum Symbolic {
    Number(Linear),
    Text(Expr),
    Bool(Expr),
    Performer,
    Unknown,
}

impl Symbolic {
    pub fn constant(value: &Value) -> Self {
        match value {
            Value::Number(number) => Self::Number(Linear::constant(number.clone())),
            Value::Text(_) => Self::Text(Expr::Const(value.clone())),
            Value::Bool(truth) => Self::Bool(Expr::truth(*truth)),
        }
    }

    pub fn variable(variable: VarId, sort: Sort) -> Self {
        match sort {
            Sort::Integer | Sort::Number => Self::Number(Linear::variable(variable)),
            Sort::Text => Self::Text(Expr::Var(variable)),
            Sort::Bool => Self::Bool(Expr::Var(variable)),
        }
    }

    pub fn number(self) -> Option<Linear> {
        match self {
            Self::Number(sum) => Some(sum).filter(Linear::is_modest),
            Self::Text(Expr::Const(Value::Text(text))) => number(&text).map(Linear::constant),
            _ => None,
        }
    }

    /// What it becomes when it is stored in a node that is read as `sort`.
    pub fn converted(self, sort: Sort) -> Self {
        let text = |text: String| Self::constant(&Value::Text(text));
        match (sort, self) {
            (Sort::Integer | Sort::Number, value) => {
                value.number().map_or(Self::Unknown, Self::Number)
            }
            (Sort::Text, same @ (Self::Text(_) | Self::Performer))
            | (Sort::Bool, same @ Self::Bool(_)) => same,
            (Sort::Text, Self::Bool(Expr::Const(truth))) => text(truth.to_string()),
            (Sort::Text, Self::Number(sum)) => sum
                .as_constant()
                .filter(Number::is_integer)
                .map_or(Self::Unknown, |n| text(n.to_string())),
            (Sort::Bool, Self::Text(Expr::Const(Value::Text(word)))) => match word.trim() {
                "true" | "1" => Self::Bool(Expr::truth(true)),
                "false" | "0" => Self::Bool(Expr::truth(false)),
                _ => Self::Unknown,
            },
            _ => Self::Unknown,
        }
    }

    pub fn compare(self, comparison: Comparison, other: Self) -> Option<Expr> {
        match (comparison, self, other) {
            (Comparison::Equal, Self::Text(a), Self::Text(b))
            | (Comparison::Equal, Self::Bool(a), Self::Bool(b)) => Some(match (a, b) {
                (Expr::Const(a), Expr::Const(b)) => Expr::truth(a == b),
                (Expr::Const(Value::Bool(truth)), other)
                | (other, Expr::Const(Value::Bool(truth))) => {
                    if truth {
                        other
                    } else {
                        other.negated()
                    }
                }
                (a, b) => Expr::compare(comparison, a, b),
            }),
            (_, a, b) => Some(a.number()?.compare(comparison, &b.number()?)),
        }
    }

    pub fn effect(self) -> Effect {
        match self {
            Self::Number(sum) => Effect::Set(sum.expr()),
            Self::Text(expr) | Self::Bool(expr) => Effect::Set(expr),
            Self::Performer => Effect::Performer,
            Self::Unknown => Effect::Any,
        }
    }
}

/// The conjunction of `parts`, without constants.
pub fn all(parts: impl IntoIterator<Item = Expr>) -> Expr {
    junction(parts, true)
}

pub fn any(parts: impl IntoIterator<Item = Expr>) -> Expr {
    junction(parts, false)
}

fn junction(parts: impl IntoIterator<Item = Expr>, neutral: bool) -> Expr {
    let mut kept = Vec::new();
    for part in parts {
        match (part, neutral) {
            (Expr::Const(Value::Bool(truth)), _) if truth == neutral => {}
            (Expr::Const(_), _) => return Expr::truth(!neutral),
            (Expr::And(inner), true) | (Expr::Or(inner), false) => kept.extend(inner),
            (other, _) => kept.push(other),
        }
    }
    match kept.len() {
        0 | 1 => kept.pop().unwrap_or(Expr::truth(neutral)),
        _ if neutral => Expr::And(kept),
        _ => Expr::Or(kept),
    }
}

/// When a condition can be true, and when false. Both can hold if part of it is unknown.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Outcomes {
    pub yes: Expr,
    pub no: Expr,
    pub is_exact: bool,
}

impl Outcomes {
    pub fn of(condition: Option<Expr>) -> Self {
        match condition {
            Some(yes) => Self { no: yes.clone().negated(), yes, is_exact: true },
            None => Self { yes: Expr::truth(true), no: Expr::truth(true), is_exact: false },
        }
    }

    /// It can be true where `yes` holds, and false where `no` does.
    pub fn between(yes: Expr, no: Expr) -> Self {
        let is_exact = yes == no.clone().negated();
        Self { yes, no, is_exact }
    }

    /// It can always be false.
    pub fn only_if(yes: Expr) -> Self {
        Self::between(yes, Expr::truth(true))
    }

    pub fn negated(self) -> Self {
        Self { yes: self.no, no: self.yes, ..self }
    }

    pub fn and(self, other: Self) -> Self {
        let yes = all([self.yes, other.yes]);
        if self.is_exact && other.is_exact || yes == Expr::truth(false) {
            return Self::of(Some(yes));
        }
        Self { yes, no: any([self.no, other.no]), is_exact: false }
    }

    pub fn or(self, other: Self) -> Self {
        let yes = any([self.yes, other.yes]);
        let no = all([self.no, other.no]);
        if self.is_exact && other.is_exact || no == Expr::truth(false) {
            return Self::of(Some(yes));
        }
        Self { yes, no, is_exact: false }
    }
}
