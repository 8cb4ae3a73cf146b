//! The declarations and assertions of one obligation, in the order that a reader meets them.
//!
//! Every name passes through [`escape`] and is made unique here, so no text of a user's can change
//! what a script means. A name starts with a word of ours and contains a space, which keeps it
//! apart from SMT-LIB's own symbols and from the members of datatypes.

use std::collections::HashSet;
use std::fmt::Write;
use std::rc::Rc;

use super::term::{Sort, Symbol, Term};
use crate::source::is_unprintable;

#[derive(Debug)]
pub enum Line {
    Comment(String),
    Declare(Rc<Symbol>),
    Define(Rc<Symbol>, Term),
    Assert { name: String, claim: Term },
}

#[derive(Debug, Default)]
pub struct Script {
    pub sections: Vec<(&'static str, Vec<Line>)>,
    /// Set when the script uses the datatypes and axioms of the policy.
    pub uses_policy: bool,
    pub uses_texts: bool,
    /// Set for a script of Booleans alone that wants a logic other than linear arithmetic.
    pub logic: Option<&'static str>,
    symbol_count: usize,
    names: HashSet<String>,
}

impl Script {
    /// Starts a section. One that stays empty is not printed.
    pub fn section(&mut self, title: &'static str) {
        self.sections.push((title, Vec::new()));
    }

    pub fn comment(&mut self, text: impl Into<String>) {
        self.push(Line::Comment(text.into()));
    }

    pub fn declare(&mut self, name: &str, sort: Sort) -> Term {
        let symbol = self.symbol(name, sort);
        self.push(Line::Declare(symbol.clone()));
        Term::Symbol(symbol)
    }

    /// A name for `term`, unless it is a name or a constant already.
    pub fn define(&mut self, name: &str, term: Term) -> Term {
        match term {
            Term::Apply(..) => self.label(name, term),
            simple => simple,
        }
    }

    /// A name for `term`, however simple it is.
    pub fn label(&mut self, name: &str, term: Term) -> Term {
        let symbol = self.symbol(name, term.sort());
        self.push(Line::Define(symbol.clone(), term));
        Term::Symbol(symbol)
    }

    /// A variable for [`Term::quantified`].
    pub fn variable(&mut self, name: &str, sort: Sort) -> Term {
        Term::Symbol(self.symbol(name, sort))
    }

    pub fn assert(&mut self, name: &str, claim: Term) {
        let name = self.unique(name);
        self.push(Line::Assert { name, claim });
    }

    pub fn lines(&self) -> impl Iterator<Item = &Line> {
        self.sections.iter().flat_map(|(_, lines)| lines)
    }

    pub fn uses_reals(&self) -> bool {
        fn within(term: &Term) -> bool {
            match term {
                Term::Apply(_, arguments) => arguments.iter().any(within),
                atom => atom.sort() == Sort::Real,
            }
        }
        self.lines().any(|line| match line {
            Line::Comment(_) => false,
            Line::Declare(symbol) => symbol.sort == Sort::Real,
            Line::Define(_, term) | Line::Assert { claim: term, .. } => within(term),
        })
    }

    pub fn symbol_count(&self) -> usize {
        self.symbol_count
    }

    fn push(&mut self, line: Line) {
        crate::watch::poll();
        if self.sections.is_empty() {
            self.section("The question");
        }
        if let Some((_, lines)) = self.sections.last_mut() {
            lines.push(line);
        }
    }

    fn symbol(&mut self, name: &str, sort: Sort) -> Rc<Symbol> {
        self.uses_policy |= matches!(sort, Sort::User | Sort::Role);
        self.uses_texts |= sort == Sort::Text;
        self.symbol_count += 1;
        Rc::new(Symbol { id: self.symbol_count - 1, name: self.unique(name), sort })
    }

    fn unique(&mut self, name: &str) -> String {
        let mut unique = escape(name);
        while self.names.contains(&unique) {
            let _ = write!(unique, " #{}", self.names.len());
        }
        self.names.insert(unique.clone());
        unique
    }
}

/// Percent-encodes what cannot stand between the bars of a quoted symbol. It is injective.
pub fn escape(name: &str) -> String {
    let mut escaped = String::with_capacity(name.len());
    for c in name.chars() {
        if matches!(c, '|' | '\\' | '%') || is_unprintable(c) {
            for byte in c.encode_utf8(&mut [0; 4]).bytes() {
                let _ = write!(escaped, "%{byte:02X}");
            }
        } else {
            escaped.push(c);
        }
    }
    escaped
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escaping_keeps_different_names_apart() {
        assert_eq!(escape("a|b\\c\n審"), "a%7Cb%5Cc%0A審");
        assert_ne!(escape("a|"), escape("a%7C"));
    }

    #[test]
    fn equal_names_get_different_symbols() {
        let mut script = Script::default();
        let names: HashSet<String> =
            ["did a", "did a #2", "did a", "did a"].map(|name| script.unique(name)).into();
        assert_eq!(names.len(), 4);
    }
}
