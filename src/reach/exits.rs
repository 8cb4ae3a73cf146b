//! Chooses a way out of every loop: the steps to do without, so that no run goes on for ever.
//!
//! The choice is a guess. That it leaves no endless run follows from the kernel's own rules, which
//! are applied as it is made, and whether the other steps always suffice is a question for `reach`.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use petgraph::graphmap::DiGraphMap;

use crate::analysis::Problem;
use crate::model::{Net, PlaceId, Transition, TransitionId, Uses};
use crate::proof::Counter;
use crate::proof::kernel::halting::{pacers, run_dry};

/// Counters are sought in loops that nest at most this deep.
const DEEPEST: usize = 4;
/// What a step adds to the distance from the end of its loop, if it may be unable to fire.
const DOUBTFUL_STEP: u64 = 1_000;

pub struct Exits {
    /// In order.
    pub back: Vec<TransitionId>,
    pub counters: Vec<Counter>,
}

/// Whether every step uses up tokens of which there are only so many.
pub fn runs_dry(problem: &Problem) -> bool {
    let mut finite = vec![false; problem.net.transitions.len()];
    run_dry(&problem.net, &problem.structure.uses, &mut finite);
    !finite.contains(&false)
}

/// The steps in `shunned` are taken as a way out only if there is no other.
pub fn choose(problem: &Problem, shunned: &BTreeSet<TransitionId>) -> Exits {
    let (net, uses) = (&problem.net, &problem.structure.uses);
    let mut finite: Vec<bool> =
        net.transitions.iter().map(|it| taken(it).next().is_none()).collect();
    let back =
        net.steps().filter(|(id, it)| finite[*id] && !net.aborts(it)).map(|it| it.0).collect();
    let mut chooser = Chooser {
        problem,
        net,
        uses,
        shunned: shunned.clone(),
        distances: distances(problem, shunned, &[]),
        back,
    };
    let counters = chooser.settle(&mut finite, &net.transition_ids().collect(), 0);
    Exits { back: chooser.back.into_iter().collect(), counters }
}

struct Chooser<'a> {
    problem: &'a Problem<'a>,
    net: &'a Net,
    uses: &'a Uses,
    shunned: BTreeSet<TransitionId>,
    /// By step, how far the end of the loops is by way of it.
    distances: Vec<u64>,
    back: BTreeSet<TransitionId>,
}

impl Chooser<'_> {
    /// Makes every step of `scope` finite, and gives the counters that this takes.
    fn settle(
        &mut self,
        finite: &mut [bool],
        scope: &BTreeSet<TransitionId>,
        depth: usize,
    ) -> Vec<Counter> {
        let mut counters = Vec::new();
        loop {
            self.back.iter().for_each(|&id| finite[id] = true);
            run_dry(self.net, self.uses, finite);
            let loops = first_loops(self.net, scope.iter().copied().filter(|&id| !finite[id]));
            if loops.is_empty() {
                return counters;
            }
            for steps in loops {
                let mut guarded = steps.iter().filter(|_| depth < DEEPEST);
                match guarded.find_map(|&step| self.counter(step, finite, &steps, depth)) {
                    Some(counter) => {
                        finite[counter.step] = true;
                        counters.push(counter);
                    }
                    None => self.cut(&steps),
                }
            }
        }
    }

    fn counter(
        &mut self,
        step: TransitionId,
        finite: &[bool],
        steps: &BTreeSet<TransitionId>,
        depth: usize,
    ) -> Option<Counter> {
        let (pacers, mut assumed) = (pacers(self.net, self.uses, finite, step)?, finite.to_vec());
        pacers.iter().for_each(|&id| assumed[id] = true);
        // While the condition holds, the way out of this loop is a way to its pacers.
        let rivals =
            taken(&self.net.transitions[step]).flat_map(|place| &self.uses.consumers[place]);
        let shunned = rivals.filter(|&&id| id != step).chain(&self.shunned).copied().collect();
        let outer =
            std::mem::replace(&mut self.distances, distances(self.problem, &shunned, &pacers));
        let before = self.back.clone();
        let within = self.settle(&mut assumed, steps, depth + 1);
        self.distances = outer;
        if self.back.contains(&step) || !assumed[step] {
            self.back = before;
            return None;
        }
        Some(Counter { step, within })
    }

    /// Gives up the steps of a loop that pass by the nearest way out, or all if there is none.
    fn cut(&mut self, steps: &BTreeSet<TransitionId>) {
        let better_rival = |&id: &TransitionId| {
            let best = |place: PlaceId| {
                let rivals = self.uses.consumers[place].iter().filter(|it| !self.back.contains(it));
                let takers = rivals.filter(|&&it| self.net.transitions[it].change(place) < 0);
                takers.map(|&it| self.distances[it]).min()
            };
            let rival = taken(&self.net.transitions[id]).filter_map(best).max()?;
            (rival < self.distances[id]).then_some(rival)
        };
        let nearest = steps.iter().filter_map(better_rival).min();
        let cut = Vec::from_iter(steps.iter().filter(|id| better_rival(id) == nearest));
        self.back.extend(cut);
    }
}

fn taken(step: &Transition) -> impl Iterator<Item = PlaceId> {
    step.inputs.iter().map(|arc| arc.0).filter(|&place| step.change(place) < 0)
}

fn given(step: &Transition) -> impl Iterator<Item = PlaceId> {
    step.outputs.iter().map(|arc| arc.0).filter(|&place| step.change(place) > 0)
}

/// The strongly connected sets of `steps` that have a cycle, and that no other such set leads to.
fn first_loops(
    net: &Net,
    steps: impl Iterator<Item = TransitionId>,
) -> Vec<BTreeSet<TransitionId>> {
    let mut graph = DiGraphMap::<Result<TransitionId, PlaceId>, ()>::new();
    for id in steps {
        taken(&net.transitions[id]).for_each(|place| _ = graph.add_edge(Err(place), Ok(id), ()));
        given(&net.transitions[id]).for_each(|place| _ = graph.add_edge(Ok(id), Err(place), ()));
    }
    let (mut loops, mut later) = (Vec::new(), BTreeSet::new());
    for part in petgraph::algo::kosaraju_scc(&graph).into_iter().rev() {
        let is_later = part.iter().any(|node| later.contains(node));
        if is_later || part.len() > 1 {
            later.extend(part.iter().flat_map(|&node| graph.neighbors(node)));
        }
        loops.extend((!is_later && part.len() > 1).then(|| part.into_iter().flatten().collect()));
    }
    loops
}

/// By step, the length of the best way from it out of its loops or to one of `aims`: Knuth's generalisation of Dijkstra's
/// algorithm (1977), since all the tokens that a step gives must get out.
fn distances(
    problem: &Problem,
    shunned: &BTreeSet<TransitionId>,
    aims: &[TransitionId],
) -> Vec<u64> {
    let (net, structure) = (&problem.net, &problem.structure);
    let cost = |id: TransitionId| {
        let step = &net.transitions[id];
        let is_doubtful = step.guard.is_some()
            || taken(step).count() < step.inputs.len()
            || step.task.is_some_and(|task| !problem.access.constraints(task).is_empty());
        let is_unstaffed =
            step.task.and_then(|it| problem.cast.actors(it)).is_some_and(|it| it.is_empty());
        match shunned.contains(&id) || is_unstaffed {
            true => DOUBTFUL_STEP * DOUBTFUL_STEP,
            false => 1 + DOUBTFUL_STEP * u64::from(is_doubtful),
        }
    };
    let inside = |id: TransitionId, place: PlaceId| {
        !aims.contains(&id)
            && taken(&net.transitions[id]).any(|from| structure.rank[from] == structure.rank[place])
    };
    let waits = |id| given(&net.transitions[id]).filter(|&place| inside(id, place)).count();
    let mut waiting: Vec<usize> = net.transition_ids().map(waits).collect();
    let first = net.transition_ids().filter(|&id| waiting[id] == 0);
    let mut queue: BinaryHeap<_> = first.map(|id| Reverse((cost(id), id))).collect();
    let (mut distances, mut is_out) =
        (vec![u64::MAX; waiting.len()], vec![false; net.places.len()]);
    while let Some(Reverse((distance, id))) = queue.pop() {
        distances[id] = distance;
        for place in
            taken(&net.transitions[id]).filter(|&it| !std::mem::replace(&mut is_out[it], true))
        {
            for &earlier in &structure.uses.producers[place] {
                if net.transitions[earlier].change(place) > 0 && inside(earlier, place) {
                    waiting[earlier] -= 1;
                    queue.extend(
                        (waiting[earlier] == 0)
                            .then(|| Reverse((distance + cost(earlier), earlier))),
                    );
                }
            }
        }
    }
    distances
}
