//! Whether all roles that occur are below a given one, in a size that suits thousands of roles.
//!
//! Halves of the [`Hierarchy`]'s numbering, and halves of those, each get a name for "a role of these
//! occurs". What is not below a role is a few such spans, where a list would have most roles.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use crate::model::{Hierarchy, RoleId};
use crate::smt::{Script, Term};

/// Up to so many roles are simply listed.
pub const FEW_ROLES: usize = 64;

pub struct Ladder {
    hierarchy: Arc<Hierarchy>,
    /// By number, when the role occurs.
    occurs: BTreeMap<u32, Term>,
    spans: BTreeMap<(u32, u32), Term>,
}

impl Ladder {
    /// `occurs` is by the id of the role.
    pub fn new(hierarchy: Arc<Hierarchy>, occurs: &BTreeMap<usize, Term>) -> Self {
        let occurs =
            occurs.iter().map(|(&role, when)| (hierarchy.number(role.into()), when.clone()));
        Self { occurs: occurs.collect(), hierarchy, spans: BTreeMap::new() }
    }

    /// Whether every role that occurs is strictly below `role`.
    pub fn all_below(&mut self, role: RoleId, script: &mut Script) -> Term {
        let own = self.occurs.get(&self.hierarchy.number(role)).cloned();
        let all = 0..self.occurs.last_key_value().map_or(0, |(last, _)| last + 1);
        Term::any(own).or(self.any_beside(role, all, script)).negated()
    }

    /// Whether a role of `span` occurs that is neither `role` nor below it.
    fn any_beside(&mut self, role: RoleId, span: Range<u32>, script: &mut Script) -> Term {
        match self.hierarchy.count_below(role, span.clone()) {
            count if count == span.len() as u64 => Term::FALSE,
            0 => self.any(span, script),
            _ => Term::any(halves(&span).map(|half| self.any_beside(role, half, script))),
        }
    }

    fn any(&mut self, span: Range<u32>, script: &mut Script) -> Term {
        let mut within = self.occurs.range(span.clone()).map(|(_, when)| when);
        let (first, has_more) = (within.next().cloned(), within.next().is_some());
        if !has_more {
            return Term::any(first);
        } else if let Some(known) = self.spans.get(&(span.start, span.end)) {
            return known.clone();
        }
        let either = Term::any(halves(&span).map(|half| self.any(half, script)));
        let name = format!("one of the roles {} to {} occurs", span.start + 1, span.end);
        let named = script.define(&name, either);
        self.spans.insert((span.start, span.end), named.clone());
        named
    }
}

fn halves(span: &Range<u32>) -> [Range<u32>; 2] {
    let middle = span.start.midpoint(span.end);
    [span.start..middle, middle..span.end]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Role, ids};
    use crate::source::Loc;

    #[test]
    fn it_says_what_the_list_of_all_pairs_would() {
        let (mut random, mut truths) = (fastrand::Rng::with_seed(1), [0; 2]);
        for size in 1..80 {
            let role = |id| {
                let inherits =
                    ids(size).skip(id + 1).filter(|_| random.usize(..size) < 8).collect();
                Role { name: String::new(), inherits, permissions: Vec::new(), loc: Loc::default() }
            };
            let hierarchy = Arc::new(Hierarchy::new(&Vec::from_iter((0..size).map(role))));
            let active = [random.usize(..size), random.usize(..size)];
            let shown = (0..size).filter(|id| active.contains(id) || random.bool());
            let occurs =
                BTreeMap::from_iter(shown.map(|id| (id, Term::Bool(active.contains(&id)))));
            let mut down = Ladder::new(hierarchy.clone(), &occurs);
            let mut up = Ladder::new(hierarchy.inverted().into(), &occurs);
            let is_above = |a: RoleId, b: RoleId| a != b && hierarchy.dominates(a, b);
            for role in ids(size) {
                let (active, script) = (active.map(RoleId), &mut Script::default());
                let is_top = active.iter().all(|&it| is_above(role, it));
                let is_bottom = active.iter().all(|&it| is_above(it, role));
                assert_eq!(down.all_below(role, script), Term::Bool(is_top));
                assert_eq!(up.all_below(role, script), Term::Bool(is_bottom));
                truths[usize::from(is_top)] += 1;
            }
        }
        assert!(truths.iter().all(|&count| count > 100), "{truths:?}");
    }
}
