//! A chart of the tasks alone, for a net in which the engine's own steps would hide them.
//!
//! An arrow means that a token can get from one task to the next through engine steps alone. Where
//! other arrows imply it, it is kept only if it passes one task by and is about as direct as any.
//! That keeps the way past an optional task, and drops those from every task to a fault handler.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use super::graph::{Graph, Link, Look, Vertex};
use super::layers::flow_order;
use super::route::{Part, Stop};
use crate::model::{Initial, Net, PlaceId, PlaceKind, TransitionId, Workflow};

/// How many places are searched for what follows a task.
const MAX_PLACES: usize = 2_000;
/// How many engine steps longer than the shortest a way may be and still count as direct.
const DETOUR: usize = 1;

pub fn of(workflow: &Workflow) -> Graph {
    let (net, tasks) = (&workflow.net, workflow.tasks.len());
    let stops = workflow.task_ids().map(Stop::Task).chain([Stop::Start, Stop::End]);
    let mut vertices: Vec<Vertex> = stops.clone().map(|stop| vertex(workflow, stop)).collect();
    let stops: Vec<Stop> = stops.collect();
    let mut outputs = vec![Vec::new(); stops.len()];
    let mut takers = vec![Vec::new(); net.places.len()];
    for (id, transition) in net.steps() {
        let taken = transition.inputs.iter().filter(|arc| transition.change(arc.0) < 0);
        taken.for_each(|arc| takers[arc.0].push(id));
        if let Some(task) = transition.task {
            vertices[task].parts.push(Part::Transition(id));
            outputs[task].extend(filled(net, id));
        }
    }
    for (id, place) in net.place_ids().zip(&net.places) {
        if place.initial != Initial::default() {
            vertices[tasks].parts.push(Part::Place(id));
            outputs[tasks].push(id);
        }
        vertices[tasks + 1]
            .parts
            .extend((place.kind == PlaceKind::Final).then_some(Part::Place(id)));
    }
    let onward: Vec<_> =
        outputs.iter().map(|from| successors(net, &takers, from, tasks + 1)).collect();
    let link = |(from, to): (usize, usize)| Link {
        from,
        to,
        is_message: false,
        parts: vec![Part::Between(stops[from], stops[to])],
    };
    let links = thinned(&onward, tasks, tasks + 1).into_iter().map(link).collect();
    Graph { vertices, links, starts: vec![tasks] }
}

fn vertex(workflow: &Workflow, stop: Stop) -> Vertex {
    let (look, name, parts) = match stop {
        Stop::Task(task) => (Look::Task, &*workflow.tasks[task].name, vec![Part::Task(task)]),
        Stop::Start => (Look::Start, "start", Vec::new()),
        Stop::End => (Look::End, "end", Vec::new()),
    };
    Vertex { look, name: name.into(), mark: None, parts }
}

fn filled(net: &Net, id: TransitionId) -> impl Iterator<Item = PlaceId> {
    let transition = &net.transitions[id];
    transition.outputs.iter().map(|arc| arc.0).filter(|&place| transition.change(place) > 0)
}

/// The tasks, and `end`, that tokens in `from` lead to, with the fewest engine steps on the way.
fn successors(
    net: &Net,
    takers: &[Vec<TransitionId>],
    from: &[PlaceId],
    end: usize,
) -> BTreeMap<usize, usize> {
    let mut pending: VecDeque<_> = from.iter().map(|&place| (place, 0)).collect();
    let (mut seen, mut found) = (BTreeSet::from_iter(from.iter().copied()), BTreeMap::new());
    for _ in 0..MAX_PLACES + from.len() {
        let Some((place, steps)) = pending.pop_front() else { break };
        if net.places[place].kind == PlaceKind::Final {
            found.entry(end).or_insert(steps);
        }
        for &id in &takers[place] {
            match net.transitions[id].task {
                Some(task) => _ = found.entry(task.0).or_insert(steps),
                None => {
                    let fresh = filled(net, id).filter(|&next| seen.insert(next));
                    pending.extend(fresh.map(|next| (next, steps + 1)));
                }
            }
        }
    }
    found
}

fn thinned(onward: &[BTreeMap<usize, usize>], start: usize, end: usize) -> Vec<(usize, usize)> {
    let nearest_first = |next: &BTreeMap<usize, usize>| {
        let mut order: Vec<usize> = next.keys().copied().collect();
        order.sort_by_key(|to| next[to]);
        order
    };
    let order = flow_order(&onward.iter().map(nearest_first).collect::<Vec<_>>(), &[start]);
    let mut rank = vec![0; order.len()];
    order.iter().enumerate().for_each(|(index, &vertex)| rank[vertex] = index);
    // By vertex, a bit for each that the arrows so far lead to.
    let mut reach = vec![vec![0_u64; order.len().div_ceil(64)]; order.len()];
    let mut needed = vec![BTreeSet::new(); order.len()];
    let mut arrows = Vec::new();
    for &from in order.iter().rev() {
        let nearest = onward[from].values().min().copied().unwrap_or(0);
        let mut next: Vec<_> = onward[from].iter().filter(|(to, _)| **to != from).collect();
        next.sort_by_key(|(to, _)| rank[**to]);
        let mut reached = std::mem::take(&mut reach[from]);
        for (&to, &steps) in next {
            let is_back = rank[to] < rank[from];
            if !is_back && reached[to / 64] >> (to % 64) & 1 == 0 {
                reached.iter_mut().zip(&reach[to]).for_each(|(word, more)| *word |= more);
                reached[to / 64] |= 1 << (to % 64);
                needed[from].insert(to);
                arrows.push((from, to));
            } else if steps <= nearest + if to == end { 0 } else { DETOUR } {
                let passes_one = needed[from].iter().any(|&task| needed[task].contains(&to));
                arrows.extend((is_back || passes_one).then_some((from, to)));
            }
        }
        reach[from] = reached;
    }
    arrows.sort_unstable();
    arrows
}
