//! A set of nodes that has the start, misses the target, and is closed under stubborn sets.

use std::collections::{BTreeMap, BTreeSet};

use super::claim::Claim;
use super::described::Described;
use super::stubborn::{Outlook, is_stubborn};
use super::{Checked, Obligations, known, require};
use crate::model::{Expr, Store, Tally, Target, TaskId, TransitionId, marked};
use crate::proof::Node;

/// By induction on the length of a run to the target: its first step of the stubborn set can be
/// moved to the front, and leads to a node from which a shorter run would reach the target.
pub fn check(claim: &Claim, nodes: &[Node], out: &mut Obligations) -> Checked {
    let (uses, focus, mut asked) = (claim.uses(), claim.focus(), BTreeSet::new());
    follow_edges(claim, nodes, out, &mut |node, here, out| {
        let steps: Vec<TransitionId> = nodes[node].edges.iter().map(|edge| edge.0).collect();
        require(is_stubborn(claim, &uses, here, &steps), "a node lacks a step that it needs")?;
        if !Outlook::now(claim, &uses, here).misses_target() {
            // A goal is the same in nodes that differ only in what it does not look at.
            let is_goal = matches!(claim.target, Target::Goal { .. }) && !focus.finality;
            let mut seen = marked(&here.marking);
            seen.retain(|(place, _)| !is_goal || focus.places.contains(place));
            if asked.insert((seen, here.store.clone(), here.performers.clone(), here.tally.clone()))
            {
                out.push(("node", here.states().formula(claim.subject(), Some(&claim.target))?));
            }
        }
        Ok(())
    })
}

type Visit<'a> = dyn FnMut(usize, &Described, &mut Obligations) -> Checked + 'a;

/// Checks that the first node has the start, and that each edge leads to a node with all the states
/// after it. It shows `visit` every node that edges lead to.
pub fn follow_edges(
    claim: &Claim,
    nodes: &[Node],
    out: &mut Obligations,
    visit: &mut Visit,
) -> Checked {
    let (net, workflow, focus) = (&claim.net, &claim.model.system.workflow, claim.focus());
    require(!nodes.is_empty() && !net.has_open_start(), "no node has the start")?;
    for node in nodes {
        known(node.edges.iter().map(|edge| &edge.0), net.transitions.len())?;
        known(node.edges.iter().flat_map(|edge| &edge.1), nodes.len())?;
        known(&node.live, workflow.variables.len())?;
    }
    let has_rules =
        |task| claim.cast.actors(task).is_some() && claim.model.rules(task).next().is_some();
    let matters = |task: TaskId| focus.tasks.contains(&task) || has_rules(task);
    let performers = |node: &Node| {
        let known = node.performers.iter().filter(|(task, _)| task.0 < workflow.tasks.len());
        BTreeMap::from_iter(known.filter(|it| matters(*it.0)).map(|(&task, &most)| (task, most)))
    };
    let is_start =
        nodes[0].marked == marked(&net.least_marking()) && performers(&nodes[0]).is_empty();
    require(is_start, "the first node is not the start")?;
    // The store and the tally of each node follow from the first edge to it.
    let mut derived = vec![None; nodes.len()];
    let first = Store::initial(&workflow.variables, &nodes[0].live.iter().copied().collect());
    derived[0] = Some((first, Tally::default()));
    let mut pending = vec![0];
    while let Some(id) = pending.pop() {
        let (marking, (store, tally)) =
            (net.marking(&nodes[id].marked), derived[id].clone().unwrap_or_default());
        let here = Described { marking, store, performers: performers(&nodes[id]), tally };
        visit(id, &here, out)?;
        for &(step, to) in &nodes[id].edges {
            // A task that nobody may perform cannot fire, whether or not its past matters.
            let after = fire(claim, &here, step, &|task| matters(task) || to.is_none())?;
            let Some(to) = to else {
                if !after.store.conditions.contains(&Expr::truth(false)) {
                    out.push(("edge", after.states().formula(claim.subject(), None)?));
                }
                continue;
            };
            let (node, most) = (&nodes[to], performers(&nodes[to]));
            let left = (after.store.keeping(|variable| node.live.contains(&variable)), after.tally);
            pending.extend(derived[to].is_none().then_some(to));
            let has_all = node.marked == marked(&after.marking)
                && *derived[to].get_or_insert_with(|| left.clone()) == left
                && most.keys().eq(after.performers.keys())
                && most.values().zip(after.performers.values()).all(|(most, now)| most >= now);
            require(has_all, "an edge leads to a node that lacks its states")?;
        }
    }
    Ok(())
}

fn fire(
    claim: &Claim,
    here: &Described,
    id: TransitionId,
    matters: &dyn Fn(TaskId) -> bool,
) -> Checked<Described> {
    let step = &claim.net.transitions[id];
    require(step.has_tokens(&here.marking), "an edge lacks its tokens")?;
    let (mut marking, mut performers) = (here.marking.clone(), here.performers.clone());
    step.move_tokens(&mut marking);
    if let Some(task) = step.task.filter(|&task| matters(task)) {
        let candidates = claim.cast.actors(task).filter(|_| claim.cast.repeats[task]);
        let most = performers.entry(task).or_default();
        *most = most.saturating_add(1).min(candidates.map_or(1, |all| all.len().max(1)));
    }
    let tally = here.tally.after(claim.model, &claim.net, id);
    Ok(Described { marking, store: here.store.after(step), performers, tally })
}
