//! As which type of XPath an expression sees a variable (WS-BPEL 2.0, section 8.2.2).
//!
//! This is not the sort in which its value is followed: a node may be followed as a number, and is
//! still compared with another node as a text.

use super::tree::{Shape, Tree};
pub use super::types::{Typing, View};
use super::xpath::{Location, Term};
use crate::model::{Sort, Value};

impl View {
    pub fn at(tree: &Tree, at: &Location) -> Self {
        match typing(tree, at) {
            Some(typing) => typing.view,
            None if is_root(tree, at) => Self::Undeclared,
            None => Self::Node,
        }
    }

    pub fn of(tree: &Tree, term: &Term) -> Self {
        match term {
            Term::Read(at) => Self::at(tree, at),
            Term::TextOf(_) | Term::Within(_) => Self::Node,
            Term::Unknown => Self::Custom,
            _ => match evident_sort(term) {
                Some(Sort::Text) => Self::Text,
                Some(Sort::Bool) => Self::Bool,
                _ => Self::Number,
            },
        }
    }

    /// Whether it is surely a value and no node.
    pub fn is_simple(self) -> bool {
        matches!(self, Self::Text | Self::Number | Self::Bool | Self::Numeral)
    }
}

pub fn typing(tree: &Tree, at: &Location) -> Option<Typing> {
    let types = &tree.declarations[at.variable].types;
    types.iter().find(|(path, _)| *path == at.path).map(|(_, typing)| *typing)
}

/// Whether it is a variable or a part, which is there once it has been set. A node inside one may
/// be missing or repeated.
pub fn is_root(tree: &Tree, at: &Location) -> bool {
    match tree.declarations[at.variable].shape {
        Shape::Message(..) | Shape::Unknown => at.path.len() <= 1,
        Shape::Type(_) | Shape::Element(_) => at.path.is_empty(),
    }
}

pub fn is_attribute(path: &[String]) -> bool {
    path.last().is_some_and(|step| step.starts_with('@'))
}

/// The sort of a term, where no variable decides it.
pub fn evident_sort(term: &Term) -> Option<Sort> {
    match term {
        Term::Const(Value::Text(_)) | Term::Performer => Some(Sort::Text),
        Term::Const(Value::Number(_))
        | Term::Add(_)
        | Term::Multiply(_)
        | Term::Divide(_)
        | Term::Cast(Sort::Integer, _) => Some(Sort::Number),
        Term::Cast(sort, _) => Some(*sort),
        Term::Read(_) | Term::TextOf(_) | Term::Within(_) | Term::Unknown => None,
        _ => Some(Sort::Bool),
    }
}
