//! From the names of places and transitions back to the elements of the user's file.
//!
//! A reader that makes a net names each of its parts after an element, as in `decide.deciding`.
//! Users are told only of the element.

use std::collections::BTreeMap;

use super::{PlaceId, Transition, TransitionId, Workflow};
use crate::source::Loc;

/// By the start of a name in the net, what the user calls the element, and where it is.
#[derive(Clone, Debug, Default)]
pub struct Elements(BTreeMap<String, (String, Option<Loc>)>);

impl Elements {
    /// Elements that share a `stem` have no one position.
    pub fn add(&mut self, stem: &str, name: &str, loc: Option<&Loc>) {
        let entry = self.0.entry(stem.into()).or_insert_with(|| (name.into(), loc.cloned()));
        entry.1.take_if(|known| Some(&*known) != loc);
    }
}

/// The element that a place or a transition is made for.
#[derive(Clone, Copy)]
pub struct Element<'a> {
    pub name: &'a str,
    /// What the reader added to the name, such as `deciding`.
    pub part: &'a str,
    pub loc: Option<&'a Loc>,
}

impl Workflow {
    pub fn element_of_place(&self, place: PlaceId) -> Element<'_> {
        self.element(&self.net.places[place].name)
    }

    pub fn element_of_step(&self, id: TransitionId) -> Element<'_> {
        self.element_of(&self.net.transitions[id])
    }

    /// `step` may be one of a net that was made from this workflow's.
    pub fn element_of<'a>(&'a self, step: &'a Transition) -> Element<'a> {
        let element = self.element(&step.name);
        let name = step.task.map_or(element.name, |task| &self.tasks[task].name);
        Element { name, loc: step.loc.as_ref(), ..element }
    }

    /// Whether the file is a net itself, so that users know its places.
    pub fn is_own_net(&self) -> bool {
        self.elements.0.is_empty()
    }

    fn element<'a>(&'a self, whole: &'a str) -> Element<'a> {
        let ends = [whole.len()].into_iter().chain(whole.rmatch_indices(['.', '~']).map(|it| it.0));
        for end in ends {
            if let Some((name, loc)) = self.elements.0.get(&whole[..end]) {
                let part = whole[end..].strip_prefix('.').unwrap_or_default();
                let copy = part.rsplit_once('~').filter(|it| it.1.parse::<usize>().is_ok());
                return Element { name, part: copy.map_or(part, |it| it.0), loc: loc.as_ref() };
            }
        }
        Element { name: if self.is_own_net() { whole } else { &self.name }, part: "", loc: None }
    }
}
