//! How a condition can come out, also where a variable has no value.
//!
//! JUEL takes `null` for false, and for unequal to all else. FEEL has a third truth value: an order
//! with `null` is neither true nor false, and nor is its negation.

use num_traits::Zero;

use super::{Language, Term};
use crate::model::{Comparison, Expr, Number, Value};
use crate::read::symbolic::{Linear, Outcomes, Symbolic, all, any};

/// A truth value with more operators than this is not compared with another.
const LARGEST_OPERAND: usize = 200;

pub struct Operand {
    value: Symbolic,
    /// When it is `null`.
    missing: Expr,
    /// When nothing is known of it.
    vague: Expr,
    /// It is computed with doubles that are not exact.
    is_rounded: bool,
}

impl Operand {
    pub fn new(value: Symbolic, missing: Expr) -> Self {
        Self { value, missing, vague: Expr::truth(false), is_rounded: false }
    }

    pub fn known(value: &Value) -> Self {
        Self::new(Symbolic::constant(value), Expr::truth(false))
    }

    pub fn unknown() -> Self {
        Self { vague: Expr::truth(true), ..Self::new(Symbolic::Unknown, Expr::truth(false)) }
    }
}

/// Whether a condition is true, and whether it is false.
struct Truth(Outcomes, Outcomes);

fn unless_vague(sure: Expr, vague: &Expr) -> Outcomes {
    if *vague == Expr::truth(false) {
        return Outcomes::of(Some(sure));
    }
    let (yes, no) = (any([sure.clone(), vague.clone()]), any([sure.negated(), vague.clone()]));
    Outcomes { yes, no, is_exact: false }
}

fn is_inexact(number: &Number) -> bool {
    number.denom().magnitude().count_ones() != 1
}

pub struct Evaluator<'a> {
    pub language: Language,
    pub variable: &'a dyn Fn(&str) -> Operand,
}

impl Evaluator<'_> {
    /// Whether `term` is true. A flow is not taken if it is false or `null`.
    pub fn condition(&self, term: &Term) -> Outcomes {
        self.truth(term).0
    }

    fn is_juel(&self) -> bool {
        self.language == Language::Juel
    }

    /// Of what `holds` where there is a value.
    fn where_present(&self, present: Expr, holds: Expr, vague: &Expr) -> Truth {
        let yes = all([present.clone(), holds.clone()]);
        let no =
            if self.is_juel() { yes.clone().negated() } else { all([present, holds.negated()]) };
        Truth(unless_vague(yes, vague), unless_vague(no, vague))
    }

    fn truth(&self, term: &Term) -> Truth {
        match term {
            Term::Not(inner) => {
                let Truth(yes, no) = self.truth(inner);
                Truth(no, yes)
            }
            Term::And(parts) | Term::Or(parts) => {
                let [a, b] = parts.each_ref().map(|part| self.truth(part));
                match term {
                    Term::And(_) => Truth(a.0.and(b.0), a.1.or(b.1)),
                    _ => Truth(a.0.or(b.0), a.1.and(b.1)),
                }
            }
            Term::Compare(comparison, parts) => {
                let [a, b] = parts.each_ref().map(|part| self.operand(part));
                self.compare(*comparison, a, b)
            }
            Term::Among(parts) => {
                // Implementations differ on whether such a test of `null` is false or `null`.
                let (missing, Truth(yes, no)) =
                    (self.operand(&parts[0]).missing, self.truth(&parts[1]));
                let is_exact = no.is_exact && missing == Expr::truth(false);
                let (is, is_not) = (any([no.yes, missing.clone()]), any([no.no, missing]));
                Truth(yes, Outcomes { yes: is, no: is_not, is_exact })
            }
            Term::Empty(inner) => {
                let Operand { value, missing, vague, .. } = self.operand(inner);
                let blank = Symbolic::constant(&Value::Text(String::new()));
                let is_blank = value.compare(Comparison::Equal, blank);
                self.where_present(
                    Expr::truth(true),
                    any(is_blank.into_iter().chain([missing])),
                    &vague,
                )
            }
            _ => {
                let Operand { value, missing, vague, .. } = self.operand(term);
                let present = missing.negated();
                match value {
                    Symbolic::Bool(holds) => self.where_present(present, holds, &vague),
                    _ => self.where_present(
                        present.clone(),
                        Expr::truth(true),
                        &any([vague, present]),
                    ),
                }
            }
        }
    }

    /// `None` if the types do not fit, or the language would convert in a way that is not followed.
    fn compare_values(&self, comparison: Comparison, a: &Symbolic, b: &Symbolic) -> Option<Expr> {
        let is_equality = comparison == Comparison::Equal;
        match (a, b) {
            (Symbolic::Number(a), Symbolic::Number(b)) => Some(a.compare(comparison, b)),
            (Symbolic::Text(_), Symbolic::Text(_)) if is_equality => {
                a.clone().compare(comparison, b.clone())
            }
            (Symbolic::Bool(a), Symbolic::Bool(b)) if is_equality => {
                let neither = all([a.clone().negated(), b.clone().negated()]);
                Some(any([all([a.clone(), b.clone()]), neither]))
            }
            (Symbolic::Text(Expr::Const(Value::Text(text))), other)
            | (other, Symbolic::Text(Expr::Const(Value::Text(text))))
                if self.is_juel() =>
            {
                match other {
                    Symbolic::Bool(truth) if is_equality && text.eq_ignore_ascii_case("true") => {
                        Some(truth.clone())
                    }
                    Symbolic::Bool(truth) if is_equality => Some(truth.clone().negated()),
                    Symbolic::Number(_) => a.clone().compare(comparison, b.clone()),
                    _ => None,
                }
            }
            _ => None,
        }
    }

    fn compare(&self, comparison: Comparison, a: Operand, b: Operand) -> Truth {
        let present = all([a.missing.clone().negated(), b.missing.clone().negated()]);
        let both_missing = all([a.missing, b.missing]);
        let holds = self.compare_values(comparison, &a.value, &b.value);
        let mut vague = vec![a.vague, b.vague];
        vague.extend(holds.is_none().then(|| present.clone()));
        if a.is_rounded || b.is_rounded {
            vague.extend(self.compare_values(Comparison::Equal, &a.value, &b.value));
        }
        // Implementations of JUEL differ on `null <= null`.
        if self.is_juel() && comparison == Comparison::LessOrEqual {
            vague.push(both_missing.clone());
        }
        let (holds, vague) = (holds.unwrap_or(Expr::truth(false)), any(vague));
        if comparison == Comparison::Equal {
            self.where_present(
                Expr::truth(true),
                any([both_missing, all([present, holds])]),
                &vague,
            )
        } else {
            self.where_present(present, holds, &vague)
        }
    }

    fn operand(&self, term: &Term) -> Operand {
        match term {
            Term::Const(value) => Operand::known(value),
            Term::Null => Operand::new(Symbolic::Unknown, Expr::truth(true)),
            Term::Variable(name) => (self.variable)(name),
            Term::Add(parts) | Term::Multiply(parts) | Term::Divide(parts) => {
                let [a, b] = parts.each_ref().map(|part| self.operand(part));
                self.compute(term, a, b).unwrap_or_else(Operand::unknown)
            }
            Term::Unknown => Operand::unknown(),
            _ => {
                let (Truth(yes, no), mut size) = (self.truth(term), 0);
                [&yes.yes, &no.yes].iter().for_each(|part| part.visit(&mut |_| size += 1));
                if !yes.is_exact || !no.is_exact || size > LARGEST_OPERAND {
                    return Operand::unknown();
                }
                let is_null = all([Expr::truth(!self.is_juel()), yes.no, no.no]);
                Operand::new(Symbolic::Bool(yes.yes), is_null)
            }
        }
    }

    fn compute(&self, term: &Term, a: Operand, b: Operand) -> Option<Operand> {
        let (Symbolic::Number(_), Symbolic::Number(_)) = (&a.value, &b.value) else { return None };
        let (left, right) = (a.value.number()?, b.value.number()?);
        let mut numbers =
            Vec::from_iter([&left, &right].into_iter().filter_map(Linear::as_constant));
        let mut is_rounded = a.is_rounded || b.is_rounded;
        let result = match (term, left.as_constant(), right.as_constant()) {
            (Term::Add(_), _, _) => left.plus(&right),
            (Term::Multiply(_), Some(factor), _) => right.times(&factor),
            (Term::Multiply(_), _, Some(factor)) => left.times(&factor),
            (Term::Divide(_), _, Some(divisor)) if !divisor.is_zero() => {
                // FEEL computes with decimals, so it rounds only a quotient that has no end.
                let scaled = divisor.recip() * Number::from_integer(1_000_000_000.into());
                is_rounded |= !scaled.is_integer();
                numbers.push(divisor.recip());
                left.times(&divisor.recip())
            }
            _ => return None,
        };
        is_rounded |= self.is_juel() && numbers.iter().any(is_inexact);
        let (missing, vague) = (any([a.missing, b.missing]), any([a.vague, b.vague]));
        // JUEL computes with `null` as with 0, which is not followed.
        let (missing, vague) = if self.is_juel() {
            (Expr::truth(false), any([missing, vague]))
        } else {
            (missing, vague)
        };
        Some(Operand { value: Symbolic::Number(result), missing, vague, is_rounded })
    }
}
