//! XML files as trees of elements that know their namespace and their line.
//!
//! Nothing outside the file is ever read. Nesting, the number of nodes and the expansion of
//! entities are limited, so a reader may recurse over a tree.

mod entities;
mod parser;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::sync::Arc;

use compact_str::CompactString;
pub use parser::parse;

use crate::source::{Loc, SourceFile};

#[derive(Debug)]
pub struct Document {
    pub file: Arc<SourceFile>,
    pub root: Element,
}

impl Document {
    /// The file's name up to its last dot.
    pub fn stem(&self) -> &str {
        let label = &self.file.name.label;
        label.rsplit_once('.').map_or(label, |(stem, _)| stem)
    }
}

/// Names and values are short as a rule, and then take no memory of their own.
#[derive(Debug)]
pub struct Element {
    /// Empty if it has none.
    pub namespace: Arc<str>,
    /// Without the prefix.
    pub name: CompactString,
    /// Without the declarations of namespaces.
    pub attributes: Vec<Attribute>,
    pub children: Vec<Element>,
    /// The text and CDATA directly inside it, joined; empty if that is only white space between
    /// child elements.
    pub text: String,
    /// Where its start tag opens.
    pub loc: Loc,
    scope: Arc<Scope>,
}

#[derive(Debug)]
pub struct Attribute {
    /// Empty if it has no prefix.
    pub namespace: Arc<str>,
    pub name: CompactString,
    pub value: CompactString,
}

/// The prefixes that one element declares. The default namespace has the empty prefix.
#[derive(Debug, Default)]
struct Scope {
    bindings: BTreeMap<String, Arc<str>>,
    outer: Option<Arc<Scope>>,
}

impl Scope {
    fn namespace(&self, prefix: &str) -> Option<&Arc<str>> {
        let mut scopes = std::iter::successors(Some(self), |scope| scope.outer.as_deref());
        scopes.find_map(|scope| match prefix.is_empty() {
            // `memcmp` is slow on an empty string, whose pointer dangles.
            true => scope.bindings.first_key_value().filter(|it| it.0.is_empty()).map(|it| it.1),
            false => scope.bindings.get(prefix),
        })
    }
}

/// The prefixes that are declared at some element.
#[derive(Clone)]
pub struct Prefixes(Arc<Scope>);

impl Prefixes {
    pub fn namespace(&self, prefix: &str) -> Option<&str> {
        self.0.namespace(prefix).map(AsRef::as_ref)
    }
}

impl Element {
    pub fn prefixes(&self) -> Prefixes {
        Prefixes(self.scope.clone())
    }

    /// The value of the attribute with this name and no prefix.
    pub fn attribute(&self, name: &str) -> Option<&str> {
        let wanted = |found: &&Attribute| found.name == name && found.namespace.is_empty();
        self.attributes.iter().find(wanted).map(|found| found.value.as_str())
    }

    /// The first child with this local name, in any namespace.
    pub fn child(&self, name: &str) -> Option<&Self> {
        self.children.iter().find(|child| child.name == name)
    }

    /// The children with this local name, in any namespace.
    pub fn children_named(&self, name: &str) -> impl Iterator<Item = &Self> {
        self.children.iter().filter(move |child| child.name == name)
    }

    /// This element and all inside it, in the order of the file.
    pub fn descendants(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            pending.extend(next.children.iter().rev());
            Some(next)
        })
    }

    /// The namespace and local part of a qualified name written at this element. A name without a
    /// prefix is in the default namespace; a prefix that is not declared gives `None`.
    pub fn resolve<'a>(&self, qualified: &'a str) -> (Option<&str>, &'a str) {
        let (prefix, local) = split_prefix(qualified.trim());
        (self.scope.namespace(prefix).map(AsRef::as_ref), local)
    }
}

fn split_prefix(qualified: &str) -> (&str, &str) {
    // Names are short, and this is faster on them than a search for a character.
    match qualified.bytes().position(|byte| byte == b':') {
        Some(colon) => (&qualified[..colon], &qualified[colon + 1..]),
        None => qualified.split_at(0),
    }
}
