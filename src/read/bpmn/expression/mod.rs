//! JUEL and FEEL, as far as comparisons, linear arithmetic, logic and plain paths go.
//!
//! Reading never fails: whatever lies outside that subset is [`Term::Unknown`]. The grammars are
//! read here because no crate reads JUEL, and those for FEEL must know every name in advance.

mod evaluate;
mod parser;
mod tokens;

pub use self::evaluate::{Evaluator, Operand};
use crate::model::{Comparison, Value};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Language {
    Juel,
    Feel,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Term {
    Const(Value),
    Null,
    /// A name, or a path such as `order.amount`.
    Variable(String),
    Not(Box<Term>),
    And(Box<[Term; 2]>),
    Or(Box<[Term; 2]>),
    Compare(Comparison, Box<[Term; 2]>),
    /// FEEL's `in` or `between`: the value that is tested, and the test written out.
    Among(Box<[Term; 2]>),
    /// JUEL's `empty`.
    Empty(Box<Term>),
    Add(Box<[Term; 2]>),
    Multiply(Box<[Term; 2]>),
    Divide(Box<[Term; 2]>),
    Unknown,
}

impl Term {
    /// Calls `see` on this term and on every one inside it.
    pub fn visit<'a>(&'a self, see: &mut impl FnMut(&'a Self)) {
        see(self);
        match self {
            Self::Not(inner) | Self::Empty(inner) => inner.visit(see),
            Self::And(parts)
            | Self::Or(parts)
            | Self::Compare(_, parts)
            | Self::Among(parts)
            | Self::Add(parts)
            | Self::Multiply(parts)
            | Self::Divide(parts) => parts.iter().for_each(|part| part.visit(see)),
            Self::Const(_) | Self::Null | Self::Variable(_) | Self::Unknown => {}
        }
    }

    /// The variables that it reads, with repeats.
    pub fn variables(&self) -> Vec<&str> {
        let mut found = Vec::new();
        self.visit(&mut |term| {
            if let Self::Variable(name) = term {
                found.push(name.as_str());
            }
        });
        found
    }
}

/// `None` if nothing of it is understood. `stated` is the language that the file names for it.
pub fn read(text: &str, stated: Option<&str>) -> Option<(Language, Term)> {
    let (text, stated) = (text.trim(), stated.unwrap_or_default().trim().to_lowercase());
    let braced = text.strip_prefix(['$', '#']).and_then(|rest| rest.strip_prefix('{'));
    let (language, body) = match (braced, text.strip_prefix('=')) {
        (Some(rest), _) if ["", "juel"].contains(&&*stated) => {
            (Language::Juel, rest.strip_suffix('}')?)
        }
        (_, Some(rest)) if stated.is_empty() => (Language::Feel, rest),
        (_, rest) if stated.contains("feel") => (Language::Feel, rest.unwrap_or(text)),
        _ => return None,
    };
    let term = parser::parse(tokens::of(body, language)?, language)?;
    (term != Term::Unknown).then_some((language, term))
}
