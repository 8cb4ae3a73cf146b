//! The variables, guards and effects of a net that dutyproof wrote. All are well-sorted.

use std::collections::BTreeMap;

use crate::model::{Comparison, Effect, Expr, Number, Sort, Value, VarId, Variable};
use crate::read::xml::Element;

/// So that arithmetic on a number stays cheap.
const MAX_DIGITS: usize = 2_000;

pub fn sort(word: &str) -> Option<Sort> {
    match word {
        "bool" => Some(Sort::Bool),
        "integer" => Some(Sort::Integer),
        "number" => Some(Sort::Number),
        "text" => Some(Sort::Text),
        _ => None,
    }
}

pub fn value(text: &str, sort: Sort) -> Option<Value> {
    let value = match sort {
        Sort::Bool => Value::Bool(text.parse().ok()?),
        Sort::Integer | Sort::Number => Value::Number(number(text)?),
        Sort::Text => Value::Text(text.to_owned()),
    };
    value.has_sort(sort).then_some(value)
}

fn number(text: &str) -> Option<Number> {
    (text.len() <= MAX_DIGITS).then(|| text.parse().ok())?
}

fn fits(found: Sort, wanted: Sort) -> bool {
    found == wanted || (found, wanted) == (Sort::Integer, Sort::Number)
}

pub struct Variables<'a>(BTreeMap<&'a str, (VarId, Sort)>);

impl<'a> Variables<'a> {
    pub fn new(variables: &'a [Variable]) -> Self {
        Self(variables.iter().enumerate().map(|(id, v)| (&*v.name, (VarId(id), v.sort))).collect())
    }

    pub fn effect(&self, set: &Element) -> Option<(VarId, Effect)> {
        let &(variable, sort) = self.0.get(set.attribute("variable")?)?;
        let effect = match &*set.children.first()?.name {
            "any" => Effect::Any,
            "performer" if sort == Sort::Text => Effect::Performer,
            _ => Effect::Set(self.inside(set, sort)?),
        };
        Some((variable, effect))
    }

    /// The one expression in `holder`, which must be of this sort.
    pub fn inside(&self, holder: &Element, wanted: Sort) -> Option<Expr> {
        let [only] = &holder.children[..] else { return None };
        self.expression(only).filter(|&(_, sort)| fits(sort, wanted)).map(|(expr, _)| expr)
    }

    fn expression(&self, element: &Element) -> Option<(Expr, Sort)> {
        let mut parts = Vec::new();
        for child in &element.children {
            parts.push(self.expression(child)?);
        }
        self.combine(element, parts)
    }

    fn combine(&self, element: &Element, parts: Vec<(Expr, Sort)>) -> Option<(Expr, Sort)> {
        let (mut parts, sorts): (Vec<Expr>, Vec<Sort>) = parts.into_iter().unzip();
        let all = |wanted| sorts.iter().all(|&sort| fits(sort, wanted));
        let numeric =
            |is_whole| if is_whole && all(Sort::Integer) { Sort::Integer } else { Sort::Number };
        let mut compare = |comparison| {
            let (right, left) = (parts.pop()?, parts.pop()?);
            Some((Expr::compare(comparison, left, right), Sort::Bool))
        };
        match (&*element.name, &sorts[..]) {
            ("variable", []) => {
                self.0.get(element.attribute("name")?).map(|&(id, s)| (Expr::Var(id), s))
            }
            ("equal", [left, right]) if left == right || all(Sort::Number) => {
                compare(Comparison::Equal)
            }
            ("less", [_, _]) if all(Sort::Number) => compare(Comparison::Less),
            ("atMost", [_, _]) if all(Sort::Number) => compare(Comparison::LessOrEqual),
            ("not", [Sort::Bool]) => Some((Expr::Not(Box::new(parts.pop()?)), Sort::Bool)),
            ("and", _) if all(Sort::Bool) => Some((Expr::And(parts), Sort::Bool)),
            ("or", _) if all(Sort::Bool) => Some((Expr::Or(parts), Sort::Bool)),
            ("sum", _) if all(Sort::Number) => Some((Expr::Sum(parts), numeric(true))),
            ("scale", [_]) if all(Sort::Number) => {
                let factor = number(element.attribute("by")?)?;
                let sort = numeric(factor.is_integer());
                Some((Expr::Scale(factor, Box::new(parts.pop()?)), sort))
            }
            (word, []) => {
                let sort = sort(word)?;
                Some((Expr::Const(value(element.attribute("value")?, sort)?), sort))
            }
            _ => None,
        }
    }
}
