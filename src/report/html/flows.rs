//! What the arrows of a file's own diagram stand for, told from the shapes at their ends.
//!
//! An arrow that cannot be told from another way between the same shapes is never lit.

use std::collections::BTreeSet;

use super::route::Part;
use crate::model::{Diagram, Edge, Net, ShapeKind, TransitionId};

/// How far from its shape an arrow may end.
const SLACK: f64 = 8.0;

/// By edge, the parts of the net whose use shows that a run has followed it.
pub fn of(diagram: &Diagram, net: &Net) -> Vec<Vec<Part>> {
    let ends = |edge: &Edge| {
        Some((shape_at(diagram, *edge.points.first()?)?, shape_at(diagram, *edge.points.last()?)?))
    };
    let ends: Vec<Option<(usize, usize)>> = diagram.edges.iter().map(ends).collect();
    let mut neighbours = vec![[Vec::new(), Vec::new()]; diagram.shapes.len()];
    for &(from, to) in ends.iter().flatten() {
        neighbours[from][1].push(to);
        neighbours[to][0].push(from);
    }
    let mut users = vec![[Vec::new(), Vec::new()]; net.places.len()];
    for (id, transition) in net.steps() {
        transition.outputs.iter().for_each(|arc| users[arc.0][0].push(id));
        transition.inputs.iter().for_each(|arc| users[arc.0][1].push(id));
    }
    let steps = |shape: usize| diagram.shapes[shape].transitions.iter().copied();
    let parts = |(from, to): (usize, usize)| {
        let others = |shapes: &[usize], end: usize| -> BTreeSet<TransitionId> {
            shapes.iter().filter(|&&shape| shape != end).flat_map(|&shape| steps(shape)).collect()
        };
        let detours = &others(&neighbours[from][1], to) & &others(&neighbours[to][0], from);
        let [tail, head] = [from, to].map(|shape| &BTreeSet::from_iter(steps(shape)) - &detours);
        let mut parts: Vec<Part> =
            tail.intersection(&head).map(|&id| Part::Transition(id)).collect();
        for &id in tail.difference(&head) {
            for &(place, _) in &net.transitions[id].outputs {
                let [producers, consumers] = &users[place];
                let takers = consumers.iter().filter(|id| head.contains(id));
                if !consumers.is_empty() && takers.clone().count() == consumers.len() {
                    parts.push(Part::Output(id, place));
                } else if producers.iter().all(|id| tail.contains(id)) {
                    parts.extend(takers.map(|&taker| Part::Input(place, taker)));
                }
            }
        }
        parts
    };
    ends.into_iter().map(|ends| ends.map(parts).unwrap_or_default()).collect()
}

/// The shape whose border is nearest to the point. Of several, the last is the innermost.
fn shape_at(diagram: &Diagram, (x, y): (f64, f64)) -> Option<usize> {
    let shapes = diagram.shapes.iter().enumerate().rev();
    let distances = shapes.filter(|(_, shape)| shape.kind != ShapeKind::Lane).map(|(id, shape)| {
        let [left, top, width, height] = shape.bounds;
        let outside = (left - x).max(x - left - width).max(top - y).max(y - top - height);
        (id, outside.abs())
    });
    distances.filter(|it| it.1 <= SLACK).min_by(|a, b| a.1.total_cmp(&b.1)).map(|(id, _)| id)
}
