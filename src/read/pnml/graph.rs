//! The places, transitions and arcs of all pages, as one flat net.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::{HashMap, HashSet, HashSetExt};

use super::labels::{OPEN_NET, count, label, objects, written_by};
use crate::model::{Note, PlaceId, Transition, TransitionId};
use crate::read::xml::Element;
use crate::source::{Diagnostic, Diagnostics, suggest};

#[derive(Clone, Copy)]
enum Node {
    Place(PlaceId),
    Transition(TransitionId),
    /// An interface place, or a sub-process that its page replaces. Its arcs go with it.
    LeftOut,
}

#[derive(Default)]
pub struct Graph<'a> {
    pub places: Vec<&'a Element>,
    pub transitions: Vec<&'a Element>,
    /// By transition; only the inputs and outputs are set, until the net takes them.
    pub arcs: Vec<Transition>,
    nodes: HashMap<&'a str, (Node, &'a Element)>,
}

pub fn id_of(object: &Element) -> &str {
    object.attribute("id").unwrap_or_default().trim()
}

impl<'a> Graph<'a> {
    pub fn read(net: &'a Element, notes: &mut Vec<Note>, errors: &mut Diagnostics) -> Self {
        let mut graph = Self::default();
        let objects = Vec::from_iter(objects(net));
        let named = |name: &'static str| objects.iter().copied().filter(move |it| it.name == name);
        graph.nodes.reserve(named("place").count() + named("transition").count());
        // WoPeD draws a sub-process on a page with its id, and repeats the places around it there.
        let is_drawn = |page: &&Element| {
            page.child("net").is_some_and(|inner| inner.child("transition").is_some())
        };
        let refined: BTreeSet<&str> = named("page").filter(is_drawn).map(id_of).collect();
        let inner_nets = named("page").filter_map(|page| page.child("net"));
        let repeated: BTreeSet<_> =
            inner_nets.flat_map(|inner| inner.children_named("place")).map(|p| &p.loc).collect();
        let (inner, outer): (Vec<_>, Vec<_>) =
            named("place").partition(|p| repeated.contains(&p.loc));
        outer.into_iter().for_each(|place| graph.add_place(place, errors));
        for place in inner {
            if !graph.nodes.contains_key(id_of(place)) {
                graph.add_place(place, errors);
            }
        }
        if let Some(first) = named("place").find(|place| is_interface(place)) {
            notes.push(Note::at(&first.loc, OPEN_NET));
        }
        for transition in named("transition") {
            let is_sub_process = |part: &Element| label(part, "subprocess") == Some("true");
            if refined.contains(id_of(transition))
                && written_by(transition, "WoPeD").any(is_sub_process)
            {
                graph.declare(transition, Node::LeftOut, errors);
            } else {
                graph.declare(transition, Node::Transition(graph.transitions.len().into()), errors);
                graph.transitions.push(transition);
            }
        }
        graph.add_references(named("referencePlace").chain(named("referenceTransition")), errors);
        graph.add_arcs(&Vec::from_iter(named("arc")), errors);
        if graph.places.is_empty() {
            let help = "check that this is the file you meant, and that it is complete";
            errors.push(Diagnostic::at(&net.loc, "the net has no places").help(help));
        }
        graph
    }

    fn add_place(&mut self, place: &'a Element, errors: &mut Diagnostics) {
        if is_interface(place) {
            self.declare(place, Node::LeftOut, errors);
        } else {
            self.declare(place, Node::Place(self.places.len().into()), errors);
            self.places.push(place);
        }
    }

    fn declare(&mut self, object: &'a Element, node: Node, errors: &mut Diagnostics) {
        let id = id_of(object);
        let message = match self.nodes.get(id) {
            _ if id.is_empty() => format!("this {} has no id", object.name),
            Some((_, first)) => format!("the id `{id}` is also used at line {}", first.loc.line),
            None => {
                self.nodes.insert(id, (node, object));
                return;
            }
        };
        errors.push(Diagnostic::at(&object.loc, message).help("give each node an id of its own"));
    }

    fn add_references(&mut self, all: impl Iterator<Item = &'a Element>, errors: &mut Diagnostics) {
        let mut waiting: BTreeMap<&str, Vec<&Element>> = BTreeMap::new();
        for reference in all {
            let target = reference.attribute("ref").unwrap_or_default().trim();
            waiting.entry(target).or_default().push(reference);
        }
        let mut known =
            Vec::from_iter(waiting.keys().copied().filter(|id| self.nodes.contains_key(id)));
        while let Some(id) = known.pop() {
            let Some(&(node, _)) = self.nodes.get(id) else { continue };
            for reference in waiting.remove(id).unwrap_or_default() {
                self.declare(reference, node, errors);
                known.push(id_of(reference));
            }
        }
        for reference in waiting.into_values().flatten() {
            let message = format!("the reference `{}` leads to no node", id_of(reference));
            errors.push(Diagnostic::at(&reference.loc, message).help("correct its `ref`"));
            self.declare(reference, Node::LeftOut, errors);
        }
    }

    fn add_arcs(&mut self, all: &[&'a Element], errors: &mut Diagnostics) {
        let (mut weights, mut seen) = (Vec::new(), HashSet::with_capacity(all.len()));
        for &arc in all {
            let ends = ["source", "target"].map(|end| arc.attribute(end).unwrap_or_default());
            let written = label(arc, "inscription").or(arc.attribute("weight"));
            let weight = written.and_then(|text| count(text, arc, errors)).unwrap_or(1);
            let key = match ends.map(|id| self.node(id, arc, errors)) {
                [Some(Node::Place(p)), Some(Node::Transition(t))] => (t, false, p),
                [Some(Node::Transition(t)), Some(Node::Place(p))] => (t, true, p),
                [None | Some(Node::LeftOut), _] | [_, None | Some(Node::LeftOut)] => continue,
                _ => {
                    let message = format!("`{}` and `{}` are nodes of one kind", ends[0], ends[1]);
                    let help = "an arc must join a place and a transition";
                    errors.push(Diagnostic::at(&arc.loc, message).help(help));
                    continue;
                }
            };
            let is_new = id_of(arc).is_empty() || seen.insert((id_of(arc), key, weight));
            if is_new && weight > 0 {
                weights.push((key, weight));
            }
        }
        self.arcs = vec![Transition::default(); self.transitions.len()];
        weights.sort_unstable();
        for parallel in weights.chunk_by(|a, b| a.0 == b.0) {
            let (transition, is_output, place) = parallel[0].0;
            let weight = parallel.iter().map(|arc| arc.1).sum();
            let Transition { inputs, outputs, .. } = &mut self.arcs[transition];
            if is_output { outputs } else { inputs }.push((place, weight));
        }
    }

    fn node(&self, id: &str, at: &Element, errors: &mut Diagnostics) -> Option<Node> {
        let found = self.nodes.get(id.trim()).map(|&(node, _)| node);
        if found.is_none() {
            let known = self.nodes.keys().copied().take_while(|_| !errors.is_full());
            let help = match suggest(id, BTreeSet::from_iter(known).into_iter().take(10_000)) {
                Some(meant) => format!("did you mean `{meant}`?"),
                None => "write the id of a place or a transition".into(),
            };
            errors.push(Diagnostic::at(&at.loc, format!("no node has the id `{id}`")).help(help));
        }
        found
    }

    /// The place with this id; `None` for an interface place and, with an error, for anything else.
    pub fn place(&self, id: &str, at: &Element, errors: &mut Diagnostics) -> Option<PlaceId> {
        match self.node(id, at, errors)? {
            Node::Place(place) => return Some(place),
            Node::LeftOut => {}
            Node::Transition(_) => errors.push(
                Diagnostic::at(&at.loc, format!("`{id}` is a transition")).help("name a place"),
            ),
        }
        None
    }
}

fn is_interface(place: &Element) -> bool {
    matches!(label(place, "type"), Some("input" | "output"))
}
