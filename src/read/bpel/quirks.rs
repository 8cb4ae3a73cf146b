//! What a field may hold that its value in the net does not show, such as the spelling of a number.
//!
//! A quirk is found by following every write to every field, whatever their order. It never changes
//! a value: it only lets a comparison go either way where the value alone does not decide it.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::BitOr;

use num_traits::{Signed, Zero};

use super::tree::{Copy, Source, Tree};
use super::views::{View, is_attribute, typing};
use super::xpath::{Location, Term, is_canonical};
use crate::model::{Number, Sort, Value};
use crate::read::symbolic::number;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Quirks {
    /// A number may be spelt in another way than XPath's, such as `007` or `1.50`.
    pub spelling: bool,
    pub fraction: bool,
    /// A double may hold only the nearest value, as for `0.1`.
    pub decimal: bool,
    /// It may be computed from such values, and so lie a little beside the exact result.
    pub rounding: bool,
    /// A text that is no number, so NaN where it is used as one.
    pub word: bool,
    /// The path may select no node, or several.
    pub irregular: bool,
    /// It may be given a whole element.
    pub element: bool,
    /// Nothing shows that it is one node, or a number where it is used as one. Both are assumed.
    pub unchecked: bool,
}

impl BitOr for Quirks {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self {
            spelling: self.spelling | other.spelling,
            fraction: self.fraction | other.fraction,
            decimal: self.decimal | other.decimal,
            rounding: self.rounding | other.rounding,
            word: self.word | other.word,
            irregular: self.irregular | other.irregular,
            element: self.element | other.element,
            unchecked: self.unchecked | other.unchecked,
        }
    }
}

impl Quirks {
    fn unknown() -> Self {
        Self { spelling: true, fraction: true, unchecked: true, ..Self::default() }
    }

    fn of_number(value: &Number) -> Self {
        let decimal = value.denom().magnitude().count_ones() != 1;
        Self { fraction: !value.is_integer(), decimal, ..Self::default() }
    }

    fn of_text(text: &str) -> Self {
        match number(text) {
            Some(value) => Self { spelling: !is_canonical(text), ..Self::of_number(&value) },
            None => Self { word: true, ..Self::default() },
        }
    }

    /// Of the number that is read from such a value.
    fn as_number(self) -> Self {
        let word = self.word || self.irregular;
        Self { spelling: self.rounding, word, irregular: false, element: false, ..self }
    }

    /// `field` gives those of each location that the term reads.
    pub fn of_term(term: &Term, field: &mut impl FnMut(&Location) -> Self) -> Self {
        match term {
            Term::Const(Value::Number(value)) => Self::of_number(value),
            Term::Const(Value::Text(text)) => Self::of_text(text),
            Term::Read(at) | Term::TextOf(at) => field(at),
            Term::Add(parts) | Term::Multiply(parts) | Term::Divide(parts) => {
                let mut all = Self::of_term(&parts[0], field) | Self::of_term(&parts[1], field);
                all.rounding |= all.decimal;
                if let Term::Divide(_) = term {
                    all = all | Self::of_division_by(&parts[1]);
                }
                all.as_number()
            }
            Term::Cast(Sort::Integer, _) => Self::default(),
            Term::Cast(Sort::Number, inner) => Self::of_term(inner, field).as_number(),
            Term::Cast(Sort::Text, inner) => Self { element: false, ..Self::of_term(inner, field) },
            Term::Within(_) | Term::Unknown | Term::Performer => Self::unknown(),
            _ => Self { word: true, ..Self::default() },
        }
    }

    fn of_division_by(divisor: &Term) -> Self {
        let quirks = match divisor {
            Term::Const(Value::Number(by)) if by.is_zero() => Self::of_text("NaN"),
            Term::Const(Value::Number(by)) => Self::of_number(&by.abs().recip()),
            _ => Self { decimal: true, ..Self::default() },
        };
        Self { fraction: true, ..quirks }
    }
}

/// One way in which a location gets its content.
pub enum Write<'a> {
    Copy(&'a Copy),
    /// In a message, or into a correlation set.
    Moved(Location),
    /// From the environment, which keeps to the declared types.
    Outside,
    Counted,
}

pub type Writes<'a> = BTreeMap<Location, Vec<Write<'a>>>;

/// The quirks of each field in `sorts`.
pub fn find(
    tree: &Tree,
    writes: &Writes,
    sorts: &BTreeMap<Location, Sort>,
) -> BTreeMap<Location, Quirks> {
    let mut found: BTreeMap<Location, Quirks> = BTreeMap::new();
    let mut readers: BTreeMap<Location, BTreeSet<&Location>> = BTreeMap::new();
    let mut pending: BTreeSet<&Location> = sorts.keys().collect();
    while let Some(field) = pending.pop_first() {
        let quirks = of_field(tree, writes, field, &mut |source| {
            let Some(&sort) = sorts.get(source) else { return Quirks::unknown() };
            readers.entry(source.clone()).or_default().insert(field);
            let known = found.get(source).copied().unwrap_or_default();
            Quirks { fraction: known.fraction || sort != Sort::Integer, ..known }
        });
        if found.insert(field.clone(), quirks).unwrap_or_default() != quirks {
            pending.extend(readers.get(field).into_iter().flatten());
        }
    }
    found
}

fn of_field(
    tree: &Tree,
    writes: &Writes,
    field: &Location,
    source: &mut impl FnMut(&Location) -> Quirks,
) -> Quirks {
    let is_integer = typing(tree, field).is_some_and(|typing| typing.sort == Some(Sort::Integer));
    let unchecked = typing(tree, field).is_none_or(|typing| typing.sort.is_none());
    let outside = Quirks { fraction: !is_integer, unchecked, ..Quirks::unknown() };
    let irregular = Quirks { irregular: true, ..outside };
    let is_set_alone = writes.contains_key(field);
    let mut all = Vec::new();
    for depth in 0..=field.path.len() {
        let (outer, rest) = field.path.split_at(depth);
        let outer = Location { variable: field.variable, path: outer.to_vec() };
        for write in writes.get(&outer).into_iter().flatten() {
            all.push(match write {
                Write::Counted => Quirks::default(),
                Write::Outside | Write::Copy(Copy { from: Source::Outside, .. }) => outside,
                Write::Moved(from) => source(&from.join(rest)),
                Write::Copy(Copy { from: Source::Reshaped, .. }) => irregular,
                Write::Copy(Copy { only_text: true, .. }) if !rest.is_empty() => {
                    match (rest.len() == 1 && is_attribute(rest), is_set_alone) {
                        (true, _) | (_, true) => continue,
                        _ => irregular,
                    }
                }
                Write::Copy(Copy { from: Source::Literal(leaves), only_text, .. }) => {
                    match leaves.get(rest) {
                        // A gap or a blank in a template, which a later copy fills in.
                        text if text.is_none_or(|text| text.trim().is_empty())
                            && !rest.is_empty()
                            && is_set_alone =>
                        {
                            Quirks { unchecked: true, ..Quirks::default() }
                        }
                        Some(text) => Quirks { element: !only_text, ..Quirks::of_text(text) },
                        None => Quirks { element: true, ..irregular },
                    }
                }
                Write::Copy(Copy { from: Source::Term(Term::Read(from)), only_text, .. }) => {
                    let from = from.join(rest);
                    let quirks = source(&from);
                    let is_element = quirks.element || View::at(tree, &from) == View::Node;
                    Quirks { element: is_element && !only_text, ..quirks }
                }
                Write::Copy(Copy { from: Source::Term(term), .. }) if rest.is_empty() => {
                    Quirks { element: false, ..Quirks::of_term(term, source) }
                }
                Write::Copy(_) => Quirks::unknown(),
            });
        }
    }
    all.into_iter().reduce(BitOr::bitor).unwrap_or(outside)
}
