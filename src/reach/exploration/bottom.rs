//! Whether every state of the explored graph can halt, and else the states that may not.
//!
//! It works backwards from the nodes that have halted, as a model checker does for `AG EF`. A node is
//! safe once each of its states has an edge to a safe node. What is left holds the bottom components.

use std::collections::BTreeSet;

use petgraph::graphmap::DiGraphMap;

use super::visits::{Visit, Visits};
use super::{Grown, grow};
use crate::analysis::stubborn::{Dependencies, Point};
use crate::encode::RunQuestion;
use crate::model::{Run, Target, TransitionId};
use crate::proof::{Node, Reduction};
use crate::reach::answer::Obstacle;
use crate::reach::state_equation::unfold;
use crate::reach::{Question, Reply, Search};
use crate::smt::Failure;

/// How many runs into the rest are given, and how often each takes a loop to use up its performers.
const MOST_SUSPECTS: usize = 8;
const MOST_ROUNDS: usize = 64;

pub enum Bottom {
    /// As in [`WayOut::Graph`](crate::proof::WayOut::Graph).
    Halts { reductions: Vec<Reduction>, nodes: Vec<Node>, order: Vec<usize> },
    /// Runs to states that were not seen to halt, the likeliest first, and why nothing is proved.
    Suspects {
        runs: Vec<Run>,
        why: String,
        /// Whether it stopped in a loop that computes with known data.
        was_computing: bool,
    },
}

pub fn examine(search: &mut Search, nodes: usize) -> Result<Bottom, Failure> {
    let grown = grow(search, &[Target::Cornered(Vec::new())], nodes)?;
    let (order, is_safe) = safe_nodes(search, &grown)?;
    if grown.obstacle.is_none() && !is_safe.contains(&false) {
        let Grown { reductions, visits, .. } = grown;
        return Ok(Bottom::Halts { reductions, nodes: visits.into_nodes(), order });
    }
    let mut runs = Vec::new();
    for id in lowest(&grown.visits, &is_safe).into_iter().take(MOST_SUSPECTS) {
        runs.extend(run_into(search, &grown, id, &is_safe)?);
    }
    let unproved = "no way out of a loop was found that suits all its data and performers";
    let was_computing = grown.obstacle.as_ref().is_some_and(|it| it.obstacle == Obstacle::Data)
        && grown.visits.list.last().is_some_and(|it| it.summary.store.is_concrete());
    let why = grown.obstacle.map_or(unproved.into(), |reason| reason.text);
    Ok(Bottom::Suspects { runs, why, was_computing })
}

/// The states of `visit` in which no edge to a safe node can fire.
fn cornered(visit: &Visit, is_safe: &[bool]) -> Target {
    let back = visit.edges.iter().filter(|(_, to)| to.is_some_and(|to| !is_safe[to]));
    Target::Cornered(BTreeSet::from_iter(back.map(|edge| edge.0)).into_iter().collect())
}

/// The safe nodes in the order found, and by node whether it is one.
fn safe_nodes(search: &mut Search, grown: &Grown) -> Result<(Vec<usize>, Vec<bool>), Failure> {
    let Grown { view, visits: Visits { list, .. }, .. } = grown;
    let (net, model) = (&view.net, search.problem.interpreter());
    let (uses, unblockable) = (&view.structure.uses, grown.unblockable.clone());
    let dependencies = Dependencies { net, uses, model, unblockable };
    let mut parents = vec![Vec::new(); list.len()];
    for (id, visit) in list.iter().enumerate() {
        visit.edges.iter().flat_map(|edge| edge.1).for_each(|to| parents[to].push(id));
    }
    let (mut order, mut is_safe) = (Vec::new(), vec![false; list.len()]);
    let mut pending: BTreeSet<usize> = (0..list.len()).collect();
    // Nodes that only the solver can judge. It is asked once nothing else is left to do.
    let mut doubtful = BTreeSet::new();
    while !pending.is_empty() || !doubtful.is_empty() {
        let mut found = Vec::new();
        if let Some(id) = pending.pop_last() {
            let (visit, marking) = (&list[id], net.marking(&list[id].summary.marked));
            let ready =
                net.steps().filter(|it| it.1.has_tokens(&marking) && !net.is_aborted(&marking));
            let ready: Vec<TransitionId> = ready.map(|(id, _)| id).collect();
            let done = |task| visit.summary.counts.contains_key(&task);
            let point = Point {
                marking: &marking,
                ready: &ready,
                done: &done,
                performed: &visit.summary.counts,
                store: &visit.summary.store,
            };
            let target = cornered(visit, &is_safe);
            // Where the tree stopped growing, a node lacks edges and stays unsafe.
            if ready.iter().all(|&id| visit.edges.iter().any(|edge| edge.0 == id)) {
                let has_way = !ready.iter().any(|&id| target.tolerates(id))
                    || !dependencies.certain(&point, &target).is_empty();
                let may_leave = visit.edges.iter().any(|(_, to)| to.is_some_and(|to| is_safe[to]));
                found.extend(has_way.then_some(id));
                doubtful.extend((!has_way && may_leave).then_some(id));
            }
        } else {
            let ids: Vec<usize> = std::mem::take(&mut doubtful).into_iter().collect();
            let subject = search.subject_with(net, &view.casting.cast);
            let questions = ids.iter().map(|&id| {
                let (Visit { node, summary, .. }, target) =
                    (&list[id], cornered(&list[id], &is_safe));
                summary.clone().question((*node, "here: cornered".into()), subject, Some(target))
            });
            let replies = ids.iter().zip(search.tree.ask_all(questions.collect())?);
            found.extend(
                replies.filter(|(_, (_, reply))| matches!(reply, Reply::Unsat)).map(|it| *it.0),
            );
        }
        for id in found {
            is_safe[id] = true;
            order.push(id);
            doubtful.remove(&id);
            pending.remove(&id);
            pending.extend(parents[id].iter().filter(|&&parent| !is_safe[parent]));
        }
    }
    Ok((order, is_safe))
}

/// Unsafe nodes on cycles: first one of each component, from the bottom up, and then the others.
fn lowest(visits: &Visits, is_safe: &[bool]) -> Vec<usize> {
    let mut graph = DiGraphMap::<usize, ()>::new();
    for (id, visit) in visits.list.iter().enumerate().filter(|it| !is_safe[it.0]) {
        let ends = visit.edges.iter().flat_map(|edge| edge.1).filter(|&to| !is_safe[to]);
        ends.for_each(|to| _ = graph.add_edge(id, to, ()));
    }
    let mut ranked = Vec::new();
    for (height, mut part) in petgraph::algo::kosaraju_scc(&graph).into_iter().enumerate() {
        part.sort_unstable();
        if part.len() > 1 || graph.contains_edge(part[0], part[0]) {
            ranked.extend(part.into_iter().enumerate().map(|(place, id)| (place, height, id)));
        }
    }
    ranked.sort_unstable();
    ranked.into_iter().map(|(.., id)| id).collect()
}

/// A run to a state of the node `id` that has no edge to a safe node.
fn run_into(
    search: &mut Search,
    grown: &Grown,
    id: usize,
    is_safe: &[bool],
) -> Result<Option<Run>, Failure> {
    let (view, visit) = (&grown.view, &grown.visits.list[id]);
    let candidates =
        visit.summary.pumped().into_iter().filter_map(|it| view.casting.cast.actors(it));
    let rounds = candidates.map(|all| all.len().min(MOST_ROUNDS)).max().unwrap_or(0);
    let (steps, target) = (grown.visits.steps(id, rounds), cornered(visit, is_safe));
    let ask = RunQuestion { steps: &steps, target: Some(&target), ..RunQuestion::default() };
    let subject = search.subject_with(&view.net, &view.casting.cast);
    let question = Question::new(visit.node, "here: cornered", subject, |it| ask.formula(it));
    let (_, Reply::Sat(reading, model)) = search.tree.ask(question)? else { return Ok(None) };
    Ok(Some(view.complete(unfold(view, &view.net.least_marking(), &steps, &reading, &model))))
}
