//! A set of numbers, as two limits and the grid that they lie on.

use num_traits::{Signed, Zero};
use serde::{Deserialize, Serialize};

use super::{Comparison, Expr, Number, PlaceId, Value, VarId};

/// Without limits or grid, it holds every number.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "Written", try_from = "Written")]
pub struct Range {
    pub least: Option<Number>,
    pub most: Option<Number>,
    /// One point of the grid, and the distance between points; 0 for a single point.
    pub grid: Option<(Number, Number)>,
}

/// A limit on a variable, at all times or while a place is marked.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Limit {
    pub variable: VarId,
    pub while_marked: Option<PlaceId>,
    pub is_upper: bool,
    #[serde(with = "super::as_text")]
    pub value: Number,
}

impl Limit {
    pub fn condition(&self) -> Expr {
        let at_most = |left, right| Expr::compare(Comparison::LessOrEqual, left, right);
        let (variable, value) =
            (Expr::Var(self.variable), Expr::Const(Value::Number(self.value.clone())));
        let limit = if self.is_upper { at_most(variable, value) } else { at_most(value, variable) };
        let is_empty = |place| at_most(Expr::Tokens(place), Expr::Const(Value::integer(0)));
        Expr::Or(self.while_marked.map(is_empty).into_iter().chain([limit]).collect())
    }
}

/// The least number, the most, a point of the grid and its step.
type Written = [Option<String>; 4];

impl From<Range> for Written {
    fn from(Range { least, most, grid }: Range) -> Self {
        let (point, step) = grid.unzip();
        [least, most, point, step].map(|number| number.map(|it| it.to_string()))
    }
}

impl TryFrom<Written> for Range {
    type Error = num_rational::ParseRatioError;

    fn try_from(written: Written) -> Result<Self, Self::Error> {
        let [least, most, point, step] = written.map(|it| it.map(|it| it.parse()).transpose());
        Ok(Self { least: least?, most: most?, grid: point?.zip(step?) })
    }
}

fn both<T, R>(a: &Option<T>, b: &Option<T>, join: impl Fn(&T, &T) -> R) -> Option<R> {
    Some(join(a.as_ref()?, b.as_ref()?))
}

fn gcd(a: &Number, b: &Number) -> Number {
    let (mut a, mut b) = (a.abs(), b.abs());
    while !b.is_zero() {
        (a, b) = (b.clone(), a % b);
    }
    a
}

impl Range {
    pub fn exactly(value: Number) -> Self {
        Self {
            least: Some(value.clone()),
            most: Some(value.clone()),
            grid: Some((value, Number::zero())),
        }
    }

    pub fn integers() -> Self {
        Self { grid: Some((Number::zero(), Number::from_integer(1.into()))), ..Self::default() }
    }

    pub fn plus(&self, other: &Self) -> Self {
        Self {
            least: both(&self.least, &other.least, |a, b| a + b),
            most: both(&self.most, &other.most, |a, b| a + b),
            grid: both(&self.grid, &other.grid, |a, b| (&a.0 + &b.0, gcd(&a.1, &b.1))),
        }
    }

    pub fn times(&self, factor: &Number) -> Self {
        let [least, most] =
            [&self.least, &self.most].map(|limit| limit.as_ref().map(|n| n * factor));
        let grid = self.grid.as_ref().map(|(point, step)| (point * factor, (step * factor).abs()));
        if factor.is_negative() {
            Self { least: most, most: least, grid }
        } else {
            Self { least, most, grid }
        }
    }

    /// A range that holds both. It equals `self` if that does.
    pub fn joined(&self, other: &Self) -> Self {
        Self {
            least: both(&self.least, &other.least, |a, b| a.min(b).clone()),
            most: both(&self.most, &other.most, |a, b| a.max(b).clone()),
            grid: both(&self.grid, &other.grid, |a, b| {
                (a.0.clone(), gcd(&gcd(&a.1, &b.1), &(&a.0 - &b.0)))
            }),
        }
    }

    /// Moves each limit that differs from `earlier` out to the next of `stops`, which are sorted.
    pub fn widened(mut self, earlier: &Self, stops: &[Number]) -> Self {
        if self.least != earlier.least {
            self.least = self
                .least
                .and_then(|least| stops.iter().rev().find(|stop| **stop <= least).cloned());
        }
        if self.most != earlier.most {
            self.most =
                self.most.and_then(|most| stops.iter().find(|stop| **stop >= most).cloned());
        }
        let is_integral =
            |(point, step): &(Number, Number)| point.is_integer() && step.is_integer();
        self.grid.take_if(|grid| earlier.grid.as_ref() != Some(grid) && !is_integral(grid));
        self
    }

    /// Its part up to `limit`, or below it if `strictly`. `None` if that is empty.
    pub fn below(&self, limit: &Number, strictly: bool) -> Option<Self> {
        if self.least.as_ref().is_some_and(|least| least > limit || strictly && least == limit) {
            return None;
        }
        let last = match &self.grid {
            Some((point, step)) if !step.is_zero() => {
                let last = point + ((limit - point) / step).floor() * step;
                if strictly && last == *limit { last - step } else { last }
            }
            _ => limit.clone(),
        };
        let most = self.most.clone().map_or(last.clone(), |most| most.min(last));
        let is_empty = self.least.as_ref().is_some_and(|least| *least > most);
        (!is_empty).then(|| Self { most: Some(most), ..self.clone() })
    }

    pub fn above(&self, limit: &Number, strictly: bool) -> Option<Self> {
        let minus = Number::from_integer((-1).into());
        Some(self.times(&minus).below(&-limit, strictly)?.times(&minus))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn number(value: i64) -> Number {
        Number::from_integer(value.into())
    }

    #[test]
    fn even_numbers_have_no_odd_member() {
        let even = Range::exactly(number(0)).joined(&Range::exactly(number(2)));
        let even = even.widened(&Range::exactly(number(0)), &[]);
        let at = |n| even.below(&number(n), false)?.above(&number(n), false);
        assert!(at(8).is_some() && at(7).is_none() && at(-2).is_none());
        assert_eq!(even.below(&number(8), true).unwrap().most, Some(number(6)));
    }
}
