//! A solver's model, checked against every assertion of its script.

use std::collections::BTreeSet;

use num_traits::{ToPrimitive, Zero};

use super::print::Printer;
use super::script::{Line, Script};
use super::solver::{Literal, Model};
use super::term::{Number, Op, Sort, Symbol, Term, Universe};
use crate::fractions::{minus, sum, times};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Value {
    Bool(bool),
    Number(Number),
    Member(usize),
    /// As the solver calls it.
    Text(String),
}

/// Values for the symbols of a script under which all its assertions are true.
#[derive(Debug)]
pub struct Valuation {
    values: Vec<Value>,
}

impl Valuation {
    /// The error says how `model` fails the script.
    pub fn check(script: &Script, model: &Model, universe: &dyn Universe) -> Result<Self, String> {
        let values = vec![Value::Bool(false); script.symbol_count()];
        let mut evaluator = Evaluator { values, universe };
        for line in script.lines() {
            match line {
                Line::Comment(_) => {}
                Line::Declare(symbol) => {
                    let value = model.get(&symbol.name).and_then(|l| value_of(l, symbol, universe));
                    evaluator.values[symbol.id] = value
                        .ok_or_else(|| format!("it has no fit value for |{}|", symbol.name))?;
                }
                Line::Define(symbol, term) => evaluator.values[symbol.id] = evaluator.value(term),
                Line::Assert { name, claim } => {
                    if !evaluator.truth(claim) {
                        return Err(format!("it breaks the assertion |{name}|"));
                    }
                }
            }
        }
        Ok(Self { values: evaluator.values })
    }

    /// The value of a symbol or a constant. Other terms have none.
    fn get(&self, term: &Term) -> Option<Value> {
        atom(&self.values, term)
    }

    pub fn is_true(&self, term: &Term) -> bool {
        self.get(term) == Some(Value::Bool(true))
    }

    pub fn number(&self, term: &Term) -> Number {
        self.get(term).map(Value::into_number).unwrap_or_default()
    }

    /// A count, cut off at the largest that fits.
    pub fn count(&self, term: &Term) -> u64 {
        self.number(term).to_integer().to_u64().unwrap_or(u64::MAX)
    }

    pub fn member(&self, term: &Term) -> usize {
        self.get(term).map_or(0, |value| value.member())
    }
}

fn atom(values: &[Value], term: &Term) -> Option<Value> {
    match term {
        Term::Bool(value) => Some(Value::Bool(*value)),
        Term::Number(value, _) => Some(Value::Number((**value).clone())),
        Term::Member(_, id) => Some(Value::Member(*id)),
        Term::Symbol(symbol) => Some(values[symbol.id].clone()),
        Term::Apply(..) => None,
    }
}

fn value_of(literal: &Literal, symbol: &Symbol, universe: &dyn Universe) -> Option<Value> {
    match (literal, symbol.sort) {
        (Literal::Bool(value), Sort::Bool) => Some(Value::Bool(*value)),
        (Literal::Number(value), Sort::Real) => Some(Value::Number(value.clone())),
        (Literal::Number(value), Sort::Int) if value.is_integer() => {
            Some(Value::Number(value.clone()))
        }
        (Literal::Symbol(name), Sort::Text) => Some(Value::Text(name.clone())),
        (Literal::Symbol(name), sort @ (Sort::User | Sort::Role)) => (0..universe.size(sort))
            .find(|&id| Printer { universe }.member(sort, id) == *name)
            .map(Value::Member),
        _ => None,
    }
}

impl Value {
    fn into_number(self) -> Number {
        match self {
            Self::Number(number) => number,
            _ => Number::zero(),
        }
    }

    fn member(&self) -> usize {
        match self {
            Self::Member(id) => *id,
            _ => 0,
        }
    }
}

struct Evaluator<'a> {
    values: Vec<Value>,
    universe: &'a dyn Universe,
}

impl Evaluator<'_> {
    fn truth(&mut self, term: &Term) -> bool {
        self.value(term) == Value::Bool(true)
    }

    fn number(&mut self, term: &Term) -> Number {
        self.value(term).into_number()
    }

    fn value(&mut self, term: &Term) -> Value {
        let Term::Apply(op, parts) = term else {
            return atom(&self.values, term).unwrap_or(Value::Bool(false));
        };
        match op {
            Op::Not => Value::Bool(!self.truth(&parts[0])),
            Op::And => Value::Bool(parts.iter().all(|part| self.truth(part))),
            Op::Or => Value::Bool(parts.iter().any(|part| self.truth(part))),
            Op::Implies => Value::Bool(!self.truth(&parts[0]) || self.truth(&parts[1])),
            Op::Equal | Op::Less | Op::AtMost | Op::AtLeast => {
                Value::Bool(op.orders(&self.value(&parts[0]), &self.value(&parts[1])))
            }
            Op::Distinct => {
                let values: BTreeSet<Value> = parts.iter().map(|part| self.value(part)).collect();
                Value::Bool(values.len() == parts.len())
            }
            Op::Add => Value::Number(sum(parts.iter().map(|part| self.number(part)))),
            Op::Subtract => Value::Number(minus(&self.number(&parts[0]), &self.number(&parts[1]))),
            Op::Multiply => Value::Number(times(&self.number(&parts[0]), &self.number(&parts[1]))),
            Op::Indicator => {
                Value::Number(Number::from_integer(u8::from(self.truth(&parts[0])).into()))
            }
            Op::ToReal => self.value(&parts[0]),
            Op::Assigned | Op::Above | Op::CanGet => {
                let (x, y) = (self.value(&parts[0]).member(), self.value(&parts[1]).member());
                Value::Bool(self.universe.relates(*op, x, y))
            }
            Op::Forall | Op::Exists => Value::Bool(self.quantify(*op == Op::Forall, parts)),
        }
    }

    fn quantify(&mut self, universal: bool, parts: &[Term]) -> bool {
        let [Term::Symbol(variable), rest @ ..] = parts else { return self.truth(&parts[0]) };
        if rest.is_empty() {
            return self.truth(&parts[0]);
        }
        let mut truths = (0..self.universe.size(variable.sort)).map(|id| {
            self.values[variable.id] = Value::Member(id);
            self.quantify(universal, rest)
        });
        if universal { truths.all(|truth| truth) } else { truths.any(|truth| truth) }
    }
}
