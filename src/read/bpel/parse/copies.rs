//! What an `assign` copies, from where and to where.

use std::collections::BTreeMap;

use super::super::tree::{Copy, Kind, Shape, Source, Work};
use super::super::views::{View, is_attribute, is_root};
use super::super::xpath::{Environment, Location, MAX_STEPS, Path, Term, step};
use super::{Parser, is_set, stated};
use crate::read::xml::Element;
use crate::source::Loc;

impl<'a> Parser<'a> {
    pub(super) fn assign(&mut self, element: &'a Element) -> Kind {
        self.leaf(element, &["copy", "extensionAssignOperation"]);
        let mut copies = Vec::new();
        for child in &element.children {
            if self.is_bpel(child) && child.name == "copy" {
                let first_read = self.reads().len();
                let made = self.copy(child);
                // What an earlier copy of this activity has set needs no value from before it.
                let mut reads = self.reads().split_off(first_read);
                reads.retain(|at| !copies.iter().any(|earlier: &Copy| earlier.to.contains(at)));
                self.reads().extend(reads);
                copies.extend(made);
            } else if child.name == "extensionAssignOperation" || self.is_foreign_operation(child) {
                self.may_fail();
                copies.extend(self.foreign_operation(child));
            }
        }
        Kind::Work(Work { copies, validates: is_set(element, "validate"), calls_out: false })
    }

    /// Of the activity that is being read.
    fn reads(&mut self) -> &mut Vec<Location> {
        &mut self.tree.activities[self.open.last().copied().unwrap_or(self.first)].reads
    }

    fn copy(&mut self, element: &Element) -> Vec<Copy> {
        let Some(to) = element.child("to") else { return self.anything_visible(&element.loc) };
        if to.attribute("partnerLink").is_some() {
            self.may_fail();
            return Vec::new();
        }
        let may_do_nothing = element.attributes.iter().any(|attribute| {
            attribute.name.starts_with("ignore") && attribute.value.trim() == "yes"
        });
        let from = element.child("from").filter(|_| !may_do_nothing);
        let from = from.map_or((Source::Term(Term::Unknown), false), |from| self.source(from));
        let first_read = self.reads().len();
        let target = self.selection(to);
        self.reads().truncate(first_read);
        if is_set(element, "keepSrcElementName") {
            self.may_fail();
            if let Some(to) = self.parent_of_renamed(&from.0, &target) {
                return vec![Copy { from: Source::Reshaped, ..Copy::unknown(to, &element.loc) }];
            }
        }
        self.copy_to(from, target, &element.loc)
    }

    /// The element among whose children the target is, if that may get another name.
    fn parent_of_renamed(&self, from: &Source, target: &Term) -> Option<Location> {
        let (Term::Read(to) | Term::Within(to)) = target else { return None };
        if is_root(self.tree, to) {
            return matches!(target, Term::Within(_)).then(|| to.clone());
        }
        let keeps_name = matches!((from, target), (Source::Term(Term::Read(from)), Term::Read(_))
            if !is_root(self.tree, from) && from.path.last() == to.path.last());
        let (_, parent) = to.path.split_last().filter(|_| !keeps_name)?;
        Some(Location { variable: to.variable, path: parent.to_vec() })
    }

    /// `is_text` says that the source is surely no element.
    pub(super) fn copy_to(
        &mut self,
        (from, is_text): (Source, bool),
        target: Term,
        loc: &Loc,
    ) -> Vec<Copy> {
        if !self.always_succeeds(&from, &target) {
            self.may_fail();
        }
        let (to, only_text) = match target {
            Term::Read(to) => {
                let takes_text = is_attribute(&to.path) || View::at(self.tree, &to).is_simple();
                (to, is_text || takes_text)
            }
            Term::TextOf(to) => (to, true),
            Term::Within(to) => return vec![Copy::unknown(to, loc)],
            _ => return self.anything_visible(loc),
        };
        vec![Copy { from, to, only_text, loc: loc.clone() }]
    }

    /// Whether each end is sure to be one item, and the two fit each other.
    fn always_succeeds(&self, from: &Source, target: &Term) -> bool {
        let message = |at: &Location| match &self.tree.declarations[at.variable].shape {
            Shape::Message(name, _) if at.path.is_empty() => Some(name),
            _ => None,
        };
        let Term::Read(to) = target else { return false };
        is_root(self.tree, to)
            && match from {
                Source::Term(Term::Read(from)) => {
                    is_root(self.tree, from) && message(from) == message(to)
                }
                Source::Term(Term::TextOf(_) | Term::Within(_) | Term::Unknown) => false,
                _ => message(to).is_none(),
            }
    }

    /// An operation of some engine may change the variables that it names as targets, or else any.
    fn foreign_operation(&mut self, element: &Element) -> Vec<Copy> {
        let mut copies = Vec::new();
        for target in
            element.descendants().filter(|inner| inner.name == "to" || inner.name == "target")
        {
            let (Term::Read(at) | Term::TextOf(at) | Term::Within(at)) = self.selection(target)
            else {
                return self.anything_visible(&element.loc);
            };
            copies.push(Copy::unknown(Location::whole(at.variable), &element.loc));
        }
        if copies.is_empty() { self.anything_visible(&element.loc) } else { copies }
    }

    /// Gives every variable in reach an unknown value.
    pub(super) fn anything_visible(&self, loc: &Loc) -> Vec<Copy> {
        self.variables.all().map(|variable| Copy::unknown(Location::whole(variable), loc)).collect()
    }

    /// With whether it is surely a text or another simple value, and no element.
    pub(super) fn source(&mut self, from: &Element) -> (Source, bool) {
        let is_bare = ["variable", "expression", "partnerLink", "opaque"]
            .iter()
            .all(|key| from.attribute(key).is_none());
        let has_markup = from.children.iter().any(|child| child.name != "documentation");
        let is_literal = is_bare && (has_markup || self.is_old());
        if let Some(literal) = from.child("literal").or(is_literal.then_some(from)) {
            return (Source::Literal(leaves(literal)), literal.children.is_empty());
        }
        let term = self.selection(from);
        let is_text = View::of(self.tree, &term).is_simple()
            || matches!(&term, Term::TextOf(_))
            || matches!(&term, Term::Read(at) if is_attribute(&at.path));
        (Source::Term(term), is_text)
    }

    /// What a `from` or `to` selects or computes.
    fn selection(&mut self, element: &Element) -> Term {
        let Some(name) = stated(element, "variable") else {
            let text = element.attribute("expression").unwrap_or(&element.text);
            return self.term(text, element);
        };
        let variable = self.lookup(&name);
        if let Some(property) = element.attribute("property") {
            return self.property(variable, property);
        }
        self.prefixes = element.child("query").unwrap_or(element).prefixes();
        let query = element.child("query").map(|query| query.text.as_str());
        let query = query.or(element.attribute("query")).or(Some(&element.text));
        self.select(variable, element.attribute("part").or(element.attribute("header")), query)
    }
}

/// The texts of a literal, by their paths from its root. What repeats is left out.
fn leaves(holder: &Element) -> BTreeMap<Path, String> {
    let mut found = BTreeMap::new();
    let mut pending = match &holder.children[..] {
        [] => vec![(Path::new(), holder)],
        [root] => vec![(Path::new(), root)],
        _ => Vec::new(),
    };
    while let Some((path, element)) = pending.pop() {
        let mut children: BTreeMap<String, Vec<&Element>> = BTreeMap::new();
        for child in element.children.iter().filter(|_| path.len() < MAX_STEPS) {
            children.entry(step(&child.namespace, &child.name)).or_default().push(child);
        }
        for (name, same) in children.into_iter().filter(|(_, same)| same.len() == 1) {
            pending.push(([&path[..], &[name]].concat(), same[0]));
        }
        for attribute in element.attributes.iter().filter(|_| !std::ptr::eq(element, holder)) {
            let name = step(&attribute.namespace, &format!("@{}", attribute.name));
            found.insert([&path[..], &[name]].concat(), attribute.value.to_string());
        }
        if element.children.is_empty() {
            found.insert(path, element.text.clone());
        }
    }
    found
}
