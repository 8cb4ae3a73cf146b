//! That some run halts from every reachable state.
//!
//! Both ways show a step to take in each state that has not halted, whoever performs it, such that
//! taking only those steps cannot go on for ever.

use std::collections::BTreeSet;

use num_traits::Signed;

use super::claim::Claim;
use super::exploration::follow_edges;
use super::stubborn::Outlook;
use super::{Checked, Obligations, bounds, ignores_data, known, require};
use crate::model::{
    Cast, Comparison, Effect, Expr, Focus, Interpreter, Net, Number, PlaceId, Target, Transition,
    TransitionId, Uses, coefficients, simplify,
};
use crate::proof::{Counter, Halting, Node, Reduction, WayOut};

pub(super) fn check(model: Interpreter, proof: &Halting, out: &mut Obligations) -> Checked {
    let (mut claim, focus) = (Claim::new(model, Target::Halted), Focus::of([&Target::Halted]));
    reduce(&mut claim, &proof.reductions, true, out)?;
    // The tasks that a fold has removed block nobody, so the whole policy can apply again.
    claim.cast = Cast::whole(model.access, claim.cast.repeats);
    match &proof.way_out {
        WayOut::Exits { back, counters, cornered } => {
            bounds(model, &focus, cornered.as_deref().is_none_or(ignores_data))?;
            known(back, claim.net.transitions.len())?;
            require(back.is_sorted(), "the steps that go back are out of order")?;
            let mut finite = vec![false; claim.net.transitions.len()];
            back.iter().for_each(|&id| finite[id] = true);
            count_down(&claim.net, &claim.uses(), &mut finite, counters)?;
            require(!finite.contains(&false), "the other steps may go on for ever")?;
            match cornered {
                Some(proof) => claim.about(Target::Cornered(back.clone())).prove(proof, out),
                None => require(back.is_empty(), "a state may have only steps that go back"),
            }
        }
        WayOut::Graph { steering, reductions, nodes, order } => {
            bounds(model, &focus, false)?;
            let variables = &model.system.workflow.variables;
            for copy in steering {
                known([&copy.step], claim.net.transitions.len())?;
                known(copy.values.iter().map(|it| &it.0), variables.len())?;
                let fits = copy.values.iter().all(|(id, it)| it.has_sort(variables[*id].sort));
                require(fits, "a step is steered to an unfit value")?;
                copy.add_to(&mut claim.net);
            }
            reduce(&mut claim, reductions, false, out)?;
            descend(&claim, nodes, order, out)
        }
    }
}

/// Only reductions that add no way to halt are allowed.
fn reduce(
    claim: &mut Claim,
    steps: &[Reduction],
    is_first: bool,
    out: &mut Obligations,
) -> Checked {
    for step in steps {
        let is_exact = match step {
            Reduction::Slice(_) | Reduction::RunOnce(_) => true,
            Reduction::SpareUsers(_) | Reduction::DropRules(_) => true,
            Reduction::Fold(_) => is_first,
            Reduction::NeverBlocked(_) => !is_first,
            Reduction::InterchangeableUsers { tasks, .. } => {
                !is_first && tasks.iter().all(|task| claim.runs_once.get(task.0) == Some(&true))
            }
            _ => false,
        };
        require(is_exact, "a reduction may add a way out of a loop")?;
        claim.reduce(step, out)?;
    }
    Ok(())
}

/// Every node has all its steps as edges, and in none of its states can only such edges fire as do not
/// lead to an earlier node.
fn descend(claim: &Claim, nodes: &[Node], order: &[usize], out: &mut Obligations) -> Checked {
    known(order, nodes.len())?;
    let mut rank = vec![usize::MAX; nodes.len()];
    order.iter().enumerate().for_each(|(position, &node)| rank[node] = position);
    let (uses, mut local) = (claim.uses(), claim.clone());
    follow_edges(claim, nodes, out, &mut |node, here, out| {
        let edges = &nodes[node].edges;
        let mut ready = claim.net.steps().filter(|(_, step)| step.has_tokens(&here.marking));
        let is_whole = ready.all(|(id, _)| edges.iter().any(|edge| edge.0 == id));
        require(is_whole || claim.net.is_aborted(&here.marking), "a node lacks a step")?;
        let back = edges.iter().filter(|(_, to)| to.is_some_and(|to| rank[to] >= rank[node]));
        let back = BTreeSet::from_iter(back.map(|edge| edge.0));
        local.target = Target::Cornered(back.into_iter().collect());
        if !Outlook::now(&local, &uses, here).misses_target() {
            out.push(("node", here.states().formula(local.subject(), Some(&local.target))?));
        }
        Ok(())
    })
}

/// Marks the steps that fire finitely often if the marked ones do, by way of `counters`.
///
/// If one of a counter's pacers fires for ever, its condition ends up false. So if it stops when they
/// stop, it stops either way.
fn count_down(net: &Net, uses: &Uses, finite: &mut [bool], counters: &[Counter]) -> Checked {
    run_dry(net, uses, finite);
    for Counter { step, within } in counters {
        known([step], finite.len())?;
        if !finite[*step] {
            let mut assumed = finite.to_vec();
            let pacers = pacers(net, uses, finite, *step);
            require(pacers.is_some(), "a loop does not wear its condition out")?;
            pacers.into_iter().flatten().for_each(|id| assumed[id] = true);
            count_down(net, uses, &mut assumed, within)?;
            require(assumed[*step], "a loop can go round without counting")?;
            finite[*step] = true;
            run_dry(net, uses, finite);
        }
    }
    Ok(())
}

/// Marks each step that uses up tokens of a place to which only marked steps add, and each abort.
pub fn run_dry(net: &Net, uses: &Uses, finite: &mut [bool]) {
    let adds = |id: TransitionId, place| net.transitions[id].change(place) > 0;
    net.steps().filter(|(_, step)| net.aborts(step)).for_each(|(id, _)| finite[id] = true);
    let feeders = |place: PlaceId| {
        uses.producers[place].iter().filter(|&&id| !finite[id] && adds(id, place)).count()
    };
    let mut feeders: Vec<usize> = net.place_ids().map(feeders).collect();
    let mut dry: Vec<PlaceId> = net.place_ids().filter(|&place| feeders[place] == 0).collect();
    while let Some(place) = dry.pop() {
        for &id in &uses.consumers[place] {
            if !finite[id] && net.transitions[id].change(place) < 0 {
                finite[id] = true;
                for &(output, _) in net.transitions[id].outputs.iter().filter(|it| adds(id, it.0)) {
                    feeders[output] -= 1;
                    dry.extend((feeders[output] == 0).then_some(output));
                }
            }
        }
    }
}

/// The steps, not yet known to be `finite`, that wear out a part of the condition of `step`: each makes
/// it false, or each brings its two sides closer by a constant. `None` unless all others leave it be.
pub fn pacers(
    net: &Net,
    uses: &Uses,
    finite: &[bool],
    step: TransitionId,
) -> Option<Vec<TransitionId>> {
    let mut parts = vec![simplify(net.transitions[step].guard.as_ref()?, &mut Expr::clone)];
    while let Some(part) = parts.pop() {
        let writers = part.variables().into_iter().flat_map(|it| &uses.writers[it]);
        let writers = BTreeSet::from_iter(writers.copied().filter(|&id| !finite[id]));
        let after = |expr: &Expr, id: TransitionId| after(expr, &net.transitions[id]);
        if !writers.is_empty()
            && writers.iter().all(|&id| after(&part, id) == Some(Expr::truth(false)))
        {
            return Some(writers.into_iter().collect());
        }
        if let Some(room) = room(&part) {
            let change = |&id: &TransitionId| {
                let difference = minus(after(&room, id)?, room.clone());
                let mut terms = coefficients(&difference);
                let change = terms.remove(&None).unwrap_or_default();
                (terms.is_empty() && !change.is_positive()).then(|| (id, change.is_negative()))
            };
            let changes: Option<Vec<_>> = writers.iter().map(change).collect();
            let pacers =
                Vec::from_iter(changes.into_iter().flatten().filter(|it| it.1).map(|it| it.0));
            if !pacers.is_empty() {
                return Some(pacers);
            }
        }
        if let Expr::And(inner) = part {
            parts.extend(inner);
        }
    }
    None
}

/// A number that is not negative while the simplified `condition` holds.
fn room(condition: &Expr) -> Option<Expr> {
    match condition {
        Expr::Compare(Comparison::Less, left, right) => {
            Some(minus((**right).clone(), (**left).clone()))
        }
        Expr::Not(inner) => match &**inner {
            Expr::Compare(Comparison::Less, left, right) => {
                Some(minus((**left).clone(), (**right).clone()))
            }
            _ => None,
        },
        _ => None,
    }
}

fn minus(left: Expr, right: Expr) -> Expr {
    Expr::Sum(vec![left, Expr::Scale(Number::from_integer((-1).into()), right.into())])
}

/// The value of `expr` after `step`, in terms of the variables before. `None` if that is free.
fn after(expr: &Expr, step: &Transition) -> Option<Expr> {
    let mut is_free = false;
    let value = simplify(expr, &mut |leaf| {
        match step.effects.iter().find(|(variable, _)| *leaf == Expr::Var(*variable)) {
            Some((_, Effect::Set(value))) => return simplify(value, &mut Expr::clone),
            written => is_free |= written.is_some(),
        }
        leaf.clone()
    });
    (!is_free).then_some(value)
}
