//! Simplifies expressions over data, so that equal values tend to look equal.

use std::collections::{BTreeMap, BTreeSet};

use num_traits::{One, Zero};

use super::{Comparison, Expr, Number, Value};
use crate::fractions::{plus, times};

/// A truth table has at most this many columns.
const MAX_ATOMS: usize = 10;

/// `expr`, simplified, with `replace` applied to whatever is not an operator on data.
pub fn simplify(expr: &Expr, replace: &mut dyn FnMut(&Expr) -> Expr) -> Expr {
    match expr {
        Expr::Const(_) => expr.clone(),
        Expr::Not(inner) => simplify(inner, replace).negated(),
        Expr::And(parts) | Expr::Or(parts) => {
            let neutral = matches!(expr, Expr::And(_));
            let mut parts: Vec<Expr> = parts.iter().map(|part| simplify(part, replace)).collect();
            parts.retain(|part| *part != Expr::truth(neutral));
            match parts.len() {
                _ if parts.contains(&Expr::truth(!neutral)) => Expr::truth(!neutral),
                0 | 1 => parts.pop().unwrap_or(Expr::truth(neutral)),
                _ if neutral => Expr::And(parts),
                _ => Expr::Or(parts),
            }
        }
        Expr::Compare(comparison, left, right) => {
            match (*comparison, simplify(left, replace), simplify(right, replace)) {
                (_, Expr::Const(a), Expr::Const(b)) => Expr::truth(comparison.holds(&a, &b)),
                (_, a, b) if a == b => Expr::truth(*comparison != Comparison::Less),
                (Comparison::LessOrEqual, a, b) => Expr::compare(Comparison::Less, b, a).negated(),
                (Comparison::Equal, a, b) if b < a => Expr::compare(Comparison::Equal, b, a),
                (_, a, b) => Expr::compare(*comparison, a, b),
            }
        }
        Expr::Sum(parts) => {
            linear(&Expr::Sum(parts.iter().map(|p| simplify(p, replace)).collect()))
        }
        Expr::Scale(factor, inner) => {
            linear(&Expr::Scale(factor.clone(), simplify(inner, replace).into()))
        }
        _ => replace(expr),
    }
}

/// The factor of each unknown in a number, and under `None` the constant part.
pub fn coefficients(expr: &Expr) -> BTreeMap<Option<&Expr>, Number> {
    let mut sum: BTreeMap<_, Number> = BTreeMap::new();
    let mut add = |unknown, factor: Number| {
        sum.entry(unknown).and_modify(|total| *total = plus(total, &factor)).or_insert(factor);
    };
    let mut pending = vec![(expr, Number::one())];
    while let Some((expr, factor)) = pending.pop() {
        match expr {
            Expr::Const(Value::Number(number)) => add(None, times(number, &factor)),
            Expr::Sum(parts) => pending.extend(parts.iter().map(|part| (part, factor.clone()))),
            Expr::Scale(scale, inner) => pending.push((inner, times(scale, &factor))),
            unknown => add(Some(unknown), factor),
        }
    }
    sum.retain(|_, factor| !factor.is_zero());
    sum
}

fn linear(expr: &Expr) -> Expr {
    let term = |(unknown, factor): (Option<&Expr>, Number)| match unknown {
        None => Expr::Const(Value::Number(factor)),
        Some(unknown) if factor.is_one() => unknown.clone(),
        Some(unknown) => Expr::Scale(factor, unknown.clone().into()),
    };
    let mut terms: Vec<Expr> = coefficients(expr).into_iter().map(term).collect();
    match terms.len() {
        0 | 1 => terms.pop().unwrap_or(Expr::Const(Value::integer(0))),
        _ => Expr::Sum(terms),
    }
}

/// True only if one of `conditions`, which are simplified, holds whatever their atoms are.
pub fn is_exhaustive(conditions: &[Expr]) -> bool {
    fn gather<'a>(expr: &'a Expr, atoms: &mut BTreeSet<&'a Expr>) {
        match expr {
            Expr::Const(_) => {}
            Expr::Not(inner) => gather(inner, atoms),
            Expr::And(parts) | Expr::Or(parts) => parts.iter().for_each(|part| gather(part, atoms)),
            atom => atoms.extend([atom]),
        }
    }
    fn holds(expr: &Expr, atoms: &BTreeSet<&Expr>, row: usize) -> bool {
        match expr {
            Expr::Const(value) => *value == Value::Bool(true),
            Expr::Not(inner) => !holds(inner, atoms, row),
            Expr::And(parts) => parts.iter().all(|part| holds(part, atoms, row)),
            Expr::Or(parts) => parts.iter().any(|part| holds(part, atoms, row)),
            atom => row >> atoms.range::<&Expr, _>(..atom).count() & 1 == 1,
        }
    }
    let mut atoms = BTreeSet::new();
    conditions.iter().for_each(|condition| gather(condition, &mut atoms));
    conditions.contains(&Expr::truth(true))
        || atoms.len() <= MAX_ATOMS
            && (0..1 << atoms.len()).all(|row| conditions.iter().any(|c| holds(c, &atoms, row)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn folded(comparison: Comparison, left: usize, right: usize) -> Expr {
        simplify(
            &Expr::compare(comparison, Expr::Var(left.into()), Expr::Var(right.into())),
            &mut Expr::clone,
        )
    }

    #[test]
    fn opposite_comparisons_are_exhaustive_and_others_are_not() {
        let less = folded(Comparison::Less, 0, 1);
        assert!(is_exhaustive(&[less.clone(), folded(Comparison::LessOrEqual, 1, 0)]));
        assert!(!is_exhaustive(&[less, folded(Comparison::Less, 1, 0)]));
        assert!(!is_exhaustive(&[]));
    }
}
