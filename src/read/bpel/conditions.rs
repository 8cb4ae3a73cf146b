//! How a condition can come out, by the rules of XPath for truth and comparison (XPath 1.0, 3.4).

use super::memory::{Assumption, Memory, Seat, Store};
use super::quirks::Quirks;
use super::views::{View, is_root};
use super::xpath::Term;
use crate::model::{Comparison, Expr, Sort, Value};
use crate::read::symbolic::number;
use crate::read::symbolic::{Linear, Outcomes, Symbolic, all};

/// One side of a comparison.
struct Operand {
    value: Symbolic,
    view: View,
    quirks: Quirks,
}

impl Operand {
    /// Its value as a number, unless that may be NaN or there may be no single node.
    fn number(&self) -> Option<Linear> {
        self.value.clone().number().filter(|_| !self.quirks.word && !self.quirks.irregular)
    }
}

fn has_content(text: Expr) -> Expr {
    match text {
        Expr::Const(Value::Text(text)) => Expr::truth(!text.is_empty()),
        other => {
            let empty = Expr::Const(Value::Text(String::new()));
            Expr::compare(Comparison::Equal, other, empty).negated()
        }
    }
}

fn is_zero(number: &Linear) -> Expr {
    number.compare(Comparison::Equal, &Linear::integer(0))
}

fn compare_numbers(comparison: Comparison, a: &Operand, b: &Operand) -> Outcomes {
    let Some((left, right)) = a.number().zip(b.number()) else { return Outcomes::of(None) };
    if !a.quirks.rounding && !b.quirks.rounding {
        return Outcomes::of(Some(left.compare(comparison, &right)));
    }
    // Where the exact values are equal, rounding decides.
    match comparison {
        Comparison::Equal => Outcomes::only_if(left.compare(comparison, &right)),
        _ => Outcomes::between(
            left.compare(Comparison::LessOrEqual, &right),
            right.compare(Comparison::LessOrEqual, &left),
        ),
    }
}

/// Neither is surely a number, so it is their texts that are compared.
fn compare_texts(a: &Operand, b: &Operand) -> Outcomes {
    let quirks = a.quirks | b.quirks;
    let same = || a.value.clone().compare(Comparison::Equal, b.value.clone());
    match (&a.value, &b.value) {
        _ if quirks.irregular => Outcomes::of(None),
        (Symbolic::Text(_), Symbolic::Text(_)) => Outcomes::of(same()),
        // `1` and `true` are one truth value and two texts.
        (Symbolic::Bool(_), Symbolic::Bool(_)) => {
            same().map_or(Outcomes::of(None), Outcomes::only_if)
        }
        _ => {
            let numbers = compare_numbers(Comparison::Equal, a, b);
            if quirks.spelling { Outcomes::only_if(numbers.yes) } else { numbers }
        }
    }
}

impl Memory<'_> {
    pub fn condition(&mut self, seat: &Seat, term: &Term, store: &mut Store) -> Outcomes {
        match term {
            Term::Not(inner) => self.condition(seat, inner, store).negated(),
            Term::Cast(Sort::Bool, inner) => self.condition(seat, inner, store),
            Term::And(parts) | Term::Or(parts) => {
                let [a, b] = parts.each_ref().map(|part| self.condition(seat, part, store));
                if matches!(term, Term::And(_)) { a.and(b) } else { a.or(b) }
            }
            Term::Compare(..) | Term::Differ(_) => self.comparison(seat, term, false, store),
            Term::Typed(inner) => self.comparison(seat, inner, true, store),
            _ => self.truth(seat, term, store),
        }
    }

    fn operand(&mut self, seat: &Seat, term: &Term, store: &mut Store) -> Operand {
        let (value, quirks) = (self.evaluate(seat, term, store), self.fields.quirks(term));
        if quirks.unchecked && value != Symbolic::Unknown {
            self.assume(seat, Assumption::RegularData);
        }
        let view = match (View::of(self.tree, term), &value) {
            (View::Undeclared, _) if quirks.element => View::Custom,
            (View::Undeclared, Symbolic::Bool(_)) => View::Bool,
            (view, _) => view,
        };
        Operand { value, view, quirks }
    }

    fn note_assumed_boolean(&mut self, term: &Term) {
        if let (Term::Read(at), View::Undeclared) = (term, View::of(self.tree, term)) {
            self.assumed_boolean.insert(at.clone());
        }
    }

    /// XPath's `boolean()` of a term that is no comparison.
    fn truth(&mut self, seat: &Seat, term: &Term, store: &mut Store) -> Outcomes {
        let operand = self.operand(seat, term, store);
        if let (Term::Read(at), View::Node) = (term, operand.view) {
            return Outcomes::of(is_root(self.tree, at).then(|| Expr::truth(true)));
        }
        let zero = Operand {
            value: Symbolic::Number(Linear::integer(0)),
            view: View::Number,
            quirks: Quirks::default(),
        };
        match (operand.view, operand.value.clone()) {
            (View::Bool, Symbolic::Bool(truth)) => {
                self.note_assumed_boolean(term);
                Outcomes::of(Some(truth))
            }
            (View::Number, _) => compare_numbers(Comparison::Equal, &operand, &zero).negated(),
            (View::Text, Symbolic::Text(text)) if !operand.quirks.irregular => {
                Outcomes::of(Some(has_content(text)))
            }
            // As a string it is true even if it is zero.
            (View::Numeral, _) => operand
                .number()
                .map_or(Outcomes::of(None), |value| Outcomes::only_if(is_zero(&value)).negated()),
            _ => Outcomes::of(None),
        }
    }

    /// With `is_typed`, by the rules of XPath 2.0.
    fn comparison(
        &mut self,
        seat: &Seat,
        term: &Term,
        is_typed: bool,
        store: &mut Store,
    ) -> Outcomes {
        let (comparison, parts, is_negated) = match term {
            Term::Compare(comparison, parts) => (*comparison, parts, false),
            Term::Differ(parts) => (Comparison::Equal, parts, true),
            _ => return Outcomes::of(None),
        };
        let [a, b] = parts.each_ref().map(|part| self.operand(seat, part, store));
        let has = |view| a.view == view || b.view == view;
        let mut filled = Vec::new();
        let outcomes = if comparison != Comparison::Equal {
            // XPath 2.0 orders two texts by the alphabet.
            let is_numeric = !is_typed || has(View::Number) || has(View::Numeral);
            if is_numeric { compare_numbers(comparison, &a, &b) } else { Outcomes::of(None) }
        } else if has(View::Bool) && is_typed && a.view != b.view {
            Outcomes::of(None)
        } else if has(View::Bool) {
            match (&a.value, &b.value) {
                (Symbolic::Bool(_), Symbolic::Bool(_)) if a.view == b.view => {
                    parts.iter().for_each(|part| self.note_assumed_boolean(part));
                    Outcomes::of(a.value.compare(comparison, b.value))
                }
                _ => {
                    let [a, b] = parts.each_ref().map(|part| self.condition(seat, part, store));
                    a.clone().and(b.clone()).or(a.negated().and(b.negated()))
                }
            }
        } else if has(View::Number) {
            compare_numbers(comparison, &a, &b)
        } else if has(View::Custom) && [&a, &b].into_iter().any(may_be_no_text) {
            Outcomes::of(None)
        } else {
            // An empty element has no text node, and no comparison holds of nothing.
            for (part, operand) in parts.iter().zip([&a, &b]) {
                if let (Term::TextOf(_), Symbolic::Text(text)) = (part, &operand.value) {
                    filled.push(has_content(text.clone()));
                }
            }
            compare_texts(&a, &b)
        };
        let outcomes = if is_negated { outcomes.negated() } else { outcomes };
        match all(filled) {
            filled if filled == Expr::truth(true) => outcomes,
            _ if !outcomes.is_exact => Outcomes::of(None),
            filled => outcomes.and(Outcomes::of(Some(filled))),
        }
    }
}

/// Whether a type that is not known could make a number or a truth value of it, which other texts
/// equal too.
fn may_be_no_text(operand: &Operand) -> bool {
    match &operand.value {
        Symbolic::Text(Expr::Const(Value::Text(text))) => {
            text == "false" || number(text).is_some() && operand.quirks.spelling
        }
        _ => false,
    }
}
