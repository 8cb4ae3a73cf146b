//! Finds values under which a formula holds, without a solver.
//!
//! Each comparison tests one quantity, a variable or a sum of several, against a constant. Values at
//! and around those constants then stand for all. Quantities that share a variable are taken as
//! independent, so a formula is never wrongly called false.

use std::collections::{BTreeMap, BTreeSet};

use num_traits::{One, Signed, Zero};

use super::symbols::Symbols;
use crate::model::{Comparison, Expr, Number, Sort, Value, VarId, coefficients};

/// So many values are tried before a formula is taken to be satisfiable.
const MAX_TRIED: usize = 5_000;

/// The factor of each variable; the first is 1.
type Quantity = Vec<(VarId, Number)>;

enum Formula {
    Test(usize, Comparison, Value),
    Not(Box<Formula>),
    All(Vec<Formula>),
}

pub enum Found {
    Nothing,
    /// Each a phrase such as `amount = 1000`.
    Values(Vec<String>),
    Unsure,
}

pub fn find(formula: &Expr, symbols: &Symbols) -> Found {
    let mut search = Search { symbols, quantities: Vec::new(), tried: 0, is_exact: true };
    let formula = search.translate(formula);
    let mut chosen = BTreeMap::new();
    let is_satisfied = search.satisfy(&formula, &mut chosen);
    let mut seen = BTreeSet::new();
    let is_independent =
        chosen.keys().flat_map(|&id| &search.quantities[id].0).all(|it| seen.insert(it.0));
    match is_satisfied {
        _ if search.tried > MAX_TRIED => Found::Unsure,
        false => Found::Nothing,
        true if !search.is_exact || !is_independent => Found::Unsure,
        true => Found::Values(chosen.iter().map(|(&id, value)| search.phrase(id, value)).collect()),
    }
}

impl Formula {
    fn negated(self) -> Self {
        Self::Not(self.into())
    }

    /// Its truth, or else a quantity that it still depends on.
    fn truth(&self, chosen: &BTreeMap<usize, Value>) -> Result<bool, usize> {
        match self {
            Self::Test(id, comparison, limit) => {
                chosen.get(id).map(|value| comparison.holds(value, limit)).ok_or(*id)
            }
            Self::Not(inner) => inner.truth(chosen).map(|truth| !truth),
            Self::All(parts) => {
                let mut all = Ok(true);
                for part in parts {
                    match part.truth(chosen) {
                        Ok(false) => return Ok(false),
                        truth => all = all.and(truth),
                    }
                }
                all
            }
        }
    }
}

struct Search<'a> {
    symbols: &'a Symbols,
    /// Each with the constants that it is tested against.
    quantities: Vec<(Quantity, BTreeSet<Value>)>,
    tried: usize,
    /// Whether each quantity can take all the values that are tried for it.
    is_exact: bool,
}

impl Search<'_> {
    fn test(&mut self, quantity: Quantity, comparison: Comparison, limit: Value) -> Formula {
        let id =
            self.quantities.iter().position(|known| known.0 == quantity).unwrap_or_else(|| {
                self.quantities.push((quantity, BTreeSet::new()));
                self.quantities.len() - 1
            });
        self.quantities[id].1.insert(limit.clone());
        Formula::Test(id, comparison, limit)
    }

    fn translate(&mut self, expr: &Expr) -> Formula {
        let alone = |variable: &VarId| vec![(*variable, Number::one())];
        match expr {
            Expr::Not(inner) => self.translate(inner).negated(),
            Expr::And(parts) => Formula::All(parts.iter().map(|it| self.translate(it)).collect()),
            Expr::Or(parts) => {
                Formula::All(parts.iter().map(|it| self.translate(it).negated()).collect())
                    .negated()
            }
            Expr::Var(variable) => self.test(alone(variable), Comparison::Equal, Value::Bool(true)),
            Expr::Compare(comparison, left, right) => match (&**left, &**right) {
                (Expr::Var(variable), Expr::Const(text @ Value::Text(_)))
                | (Expr::Const(text @ Value::Text(_)), Expr::Var(variable)) => {
                    self.test(alone(variable), *comparison, text.clone())
                }
                _ => self.linear(*comparison, left, right),
            },
            Expr::Const(Value::Bool(false)) => Formula::All(Vec::new()).negated(),
            _ => Formula::All(Vec::new()),
        }
    }

    /// Two texts are compared in this way too, as if their difference were a number.
    fn linear(&mut self, comparison: Comparison, left: &Expr, right: &Expr) -> Formula {
        let difference =
            Expr::Sum(vec![left.clone(), Expr::Scale(-Number::one(), right.clone().into())]);
        let (mut quantity, mut limit) = (Quantity::new(), Number::zero());
        for (part, factor) in coefficients(&difference) {
            match part {
                Some(Expr::Var(variable)) => {
                    quantity.extend((!factor.is_zero()).then_some((*variable, factor)))
                }
                _ => limit -= factor,
            }
        }
        let Some((_, scale)) = quantity.first().cloned() else {
            return self.translate(&Expr::truth(comparison.holds(&Number::zero(), &limit)));
        };
        quantity.iter_mut().for_each(|(_, factor)| *factor /= &scale);
        self.is_exact &= quantity.len() == 1
            || quantity.iter().all(|(variable, factor)| {
                let symbol = self.symbols.of(*variable);
                symbol.values.is_empty() && (symbol.sort != Sort::Integer || factor.is_integer())
            });
        let limit = Value::Number(limit / &scale);
        match comparison {
            Comparison::Less if scale.is_negative() => {
                self.test(quantity, Comparison::LessOrEqual, limit).negated()
            }
            Comparison::LessOrEqual if scale.is_negative() => {
                self.test(quantity, Comparison::Less, limit).negated()
            }
            _ => self.test(quantity, comparison, limit),
        }
    }

    fn samples(&self, id: usize) -> Vec<Value> {
        let (quantity, limits) = &self.quantities[id];
        if let [(variable, _)] = quantity[..] {
            if Symbols::is_flag(variable) {
                return [false, true].map(Value::Bool).into();
            } else if !self.symbols.of(variable).values.is_empty() {
                return self.symbols.of(variable).values.clone();
            }
        }
        let is_whole = |(variable, factor): &(VarId, Number)| {
            self.symbols.sort(*variable) == Sort::Integer && factor.is_integer()
        };
        let mut found = Vec::from_iter(limits.iter().cloned());
        let mut numbers = Vec::new();
        for limit in limits {
            match limit {
                Value::Bool(truth) => found.push(Value::Bool(!truth)),
                Value::Text(_) => {}
                Value::Number(number) => numbers.push(number),
            }
        }
        if let Some(Value::Text(last)) = limits.last() {
            found.push(Value::Text(format!("{last}?")));
        }
        let beside =
            numbers.iter().flat_map(|it| [it.floor() + Number::one(), it.ceil() - Number::one()]);
        let two = Number::one() + Number::one();
        let between = numbers.windows(2).map(|pair| (pair[0] + pair[1]) / &two);
        found.extend(beside.chain(between).map(Value::Number));
        found.retain(|value| value.has_sort(Sort::Integer) || !quantity.iter().all(is_whole));
        found
    }

    fn satisfy(&mut self, formula: &Formula, chosen: &mut BTreeMap<usize, Value>) -> bool {
        let id = match formula.truth(chosen) {
            Ok(truth) => return truth,
            Err(id) => id,
        };
        for value in self.samples(id) {
            self.tried += 1;
            chosen.insert(id, value);
            if self.tried > MAX_TRIED || self.satisfy(formula, chosen) {
                return true;
            }
        }
        chosen.remove(&id);
        false
    }

    fn phrase(&self, id: usize, value: &Value) -> String {
        let (quantity, limits) = &self.quantities[id];
        let name = |variable: VarId| &self.symbols.of(variable).name;
        let first = name(quantity[0].0);
        match (value, &quantity[1..]) {
            (Value::Text(_), _)
                if !limits.contains(value) && self.symbols.of(quantity[0].0).values.is_empty() =>
            {
                format!(
                    "{first} is any text but {}",
                    Vec::from_iter(limits.iter().map(Value::to_string)).join(" or ")
                )
            }
            (Value::Number(difference), [(other, _)])
                if self.symbols.sort(*other) == Sort::Text =>
            {
                format!(
                    "{first} {} {}",
                    if difference.is_zero() { "=" } else { "!=" },
                    name(*other)
                )
            }
            (_, others) => {
                let term = |(variable, factor): &(VarId, Number)| {
                    let times = if factor.abs().is_one() {
                        String::new()
                    } else {
                        format!("{} * ", factor.abs())
                    };
                    format!(
                        " {} {times}{}",
                        if factor.is_negative() { '-' } else { '+' },
                        name(*variable)
                    )
                };
                format!("{first}{} = {value}", String::from_iter(others.iter().map(term)))
            }
        }
    }
}
