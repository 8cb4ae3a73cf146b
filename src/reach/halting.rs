//! Can some run halt from every reachable state?
//!
//! That is more than one question about a target, so it is put as several. Choose a way out of each
//! loop: can a state be reached in which only the other steps can fire? If so, can a run halt from
//! there? If it can, the explored graph has to tell.

use std::collections::{BTreeMap, BTreeSet};

use super::exploration::bottom::{Bottom, examine};
use super::{Answer, Options, Search, Start, Strategy, beyond_bounds, exits, reach};
use crate::analysis::{Problem, Usage};
use crate::guess::telling_values;
use crate::model::{
    Bound, Effect, Expr, Focus, Interpreter, Run, State, Step, System, Target, TransitionId, VarId,
};
use crate::proof::{Halting, Proof, Steering, WayOut};
use crate::reduce::{Casting, View};
use crate::smt::Failure;

/// How many ways out of the loops are tried before the graph is explored.
const MOST_CHOICES: usize = 4;
/// How many values of its inputs a step on a loop is steered to.
const MOST_STEERINGS: usize = 6;
/// The nodes of a first graph, which has to find a livelock early or not at all.
const FIRST_NODES: usize = 2_000;

pub enum Fate<'a> {
    /// With the steps of the whole net that a way out may have to choose.
    Halts(Halting, Vec<TransitionId>),
    /// This run, which has been replayed, leads to this state, from which no run halts.
    Trapped(Run, State, Proof),
    /// It halts in the net, but more copies of something may change that.
    Bounded(&'a Bound),
    Unknown(String),
}

pub fn fate<'a>(search: &mut Search<'a, '_>) -> Result<Fate<'a>, Failure> {
    let (problem, focus) = (search.problem, Focus::of([&Target::Halted]));
    let fate = match exits::runs_dry(problem) {
        true => {
            let way_out = WayOut::Exits { back: Vec::new(), counters: Vec::new(), cornered: None };
            Fate::Halts(Halting { reductions: Vec::new(), way_out }, Vec::new())
        }
        false => with_loops(search, &focus)?,
    };
    Ok(match (fate, problem.interpreter().bound_in_sight(&focus)) {
        (Fate::Halts(..), Some(bound)) => Fate::Bounded(bound),
        (fate, _) => fate,
    })
}

/// The loops that folding leaves, as a system of their own.
struct Loops<'a> {
    view: View<'a>,
    system: System,
    /// By step of `system`, the step of `view` that it is or is a copy of.
    origins: Vec<TransitionId>,
    options: Options,
}

fn with_loops<'a>(search: &mut Search<'a, '_>, focus: &Focus) -> Result<Fate<'a>, Failure> {
    let problem = search.problem;
    let mut casting = Casting::whole(problem, focus);
    if search.reduces_net() {
        casting.spare = Usage::new(problem, focus).harmless();
        casting.drop_rules(casting.spare.clone());
    }
    let view = search.view(casting, focus);
    let mut system = problem.system.clone();
    system.workflow.net.clone_from(&view.net);
    system.policy.goals.clear();
    // The ids in a bound are those of the whole net.
    system.workflow.bounds.iter_mut().for_each(|bound| bound.transitions.clear());
    let options = Options { strategy: Strategy::Pruned, ..*search.options };
    let mut loops = Loops { origins: view.net.transition_ids().collect(), view, system, options };
    let shares_data = problem.system.workflow.bounds.iter().find(|bound| bound.shares_data);
    let halts = |loops: &Loops, way_out, choices: Vec<TransitionId>| {
        let choices = choices.iter().flat_map(|&id| &loops.view.expansions[loops.origins[id]]);
        let reductions = loops.view.reductions(focus, None);
        Fate::Halts(Halting { reductions, way_out }, choices.copied().collect())
    };

    let (mut shunned, mut tried) = (BTreeSet::new(), BTreeSet::new());
    let small = Problem::new(Interpreter { system: &loops.system, access: problem.access });
    for _ in 0..MOST_CHOICES {
        let exits::Exits { back, counters } = exits::choose(&small, &shunned);
        if back.is_empty() {
            return Ok(halts(&loops, WayOut::Exits { back, counters, cornered: None }, Vec::new()));
        } else if !tried.insert(back.clone()) {
            break;
        }
        let target = Target::Cornered(back.clone());
        let inner = &mut Search::new(&small, &options, search.tree, std::slice::from_ref(&target))?;
        let run = match inner.reach(&target)? {
            Answer::Unreachable(proof) => {
                let Ok(proof) = beyond_bounds(inner, proof, focus, Some(&target))? else {
                    let bound = problem.interpreter().bound_in_sight(focus).or(shares_data);
                    return Ok(
                        bound.map_or(Fate::Unknown("a bound was assumed".into()), Fate::Bounded)
                    );
                };
                let choices = rivals(&small, &back);
                let way_out = WayOut::Exits { back, counters, cornered: Some(proof.into()) };
                return Ok(halts(&loops, way_out, choices));
            }
            Answer::Reached(witness) if witness.abridgement.is_none() => witness.run,
            Answer::Reached(_) | Answer::Unknown(_) => break,
        };
        if let Some(trapped) = loops.trap(search, &run)? {
            return Ok(trapped);
        }
        // The ways out that failed here are left for last.
        let Ok((end, _)) = small.interpreter().replay(&run) else { break };
        shunned.extend(rivals(&small, &Vec::from_iter(small.interpreter().possible(&end))));
    }

    let steering = steering(&small);
    drop(small);
    for copy in &steering {
        copy.add_to(&mut loops.system.workflow.net);
        loops.origins.push(copy.step);
    }
    let small = Problem::new(Interpreter { system: &loops.system, access: problem.access });
    let mut reason = String::new();
    for nodes in BTreeSet::from([FIRST_NODES.min(options.max_nodes), options.max_nodes]) {
        let before = search.tree.nodes.len();
        match examine(&mut Search::new(&small, &options, search.tree, &[])?, nodes)? {
            Bottom::Halts { reductions, nodes, order } => {
                let cyclic = small.net.transition_ids().filter(|&id| small.structure.cyclic[id]);
                let cyclic = Vec::from_iter(cyclic);
                let choices = [rivals(&small, &cyclic), cyclic].concat();
                let way_out = WayOut::Graph { steering, reductions, nodes, order };
                return Ok(
                    shares_data.map_or_else(|| halts(&loops, way_out, choices), Fate::Bounded)
                );
            }
            Bottom::Suspects { runs, why, was_computing } => {
                for run in runs {
                    if let Some(trapped) = loops.trap(search, &run)? {
                        return Ok(trapped);
                    }
                }
                reason = why;
                if search.tree.nodes.len() - before < nodes && !was_computing {
                    break;
                }
            }
        }
    }
    Ok(Fate::Unknown(reason))
}

impl Loops<'_> {
    /// [`Fate::Trapped`], if no run halts after `run`, which is one of these loops.
    fn trap<'a>(
        &self,
        search: &mut Search<'a, '_>,
        run: &Run,
    ) -> Result<Option<Fate<'a>>, Failure> {
        let model = search.problem.interpreter();
        let Some((end, run)) = self.lift(run).and_then(|run| model.replay(&run).ok()) else {
            return Ok(None);
        };
        let how = "The run starts here from a state that may be part of a livelock.";
        let ask =
            |tree: &mut _| reach(model, Start::At(&end), &Target::Halted, &self.options, tree);
        Ok(match search.tree.aside(how, ask)? {
            Answer::Unreachable(proof) => Some(Fate::Trapped(run, end, proof)),
            Answer::Reached(_) | Answer::Unknown(_) => None,
        })
    }

    /// The run of the whole net that `run` stands for.
    fn lift(&self, run: &Run) -> Option<Run> {
        let View { problem, casting, expansions, .. } = &self.view;
        let (_, run) =
            Interpreter { system: &self.system, access: problem.access }.replay(run).ok()?;
        let mut whole = self.view.unfold(&run.marking, &[], vec![run.values], &BTreeMap::new());
        for Step { transition, mut actor, mut values } in run.steps {
            let task = self.system.workflow.net.transitions[transition].task;
            actor.take_if(|_| task.is_some_and(|task| casting.spare.contains(&task)));
            let parts = expansions[self.origins[transition]].iter();
            whole.steps.extend(parts.map(|&transition| Step {
                transition,
                actor: actor.take(),
                values: std::mem::take(&mut values),
            }));
        }
        Some(self.view.complete(whole))
    }
}

/// The other steps that take from a place that one of `steps` takes from.
fn rivals(problem: &Problem, steps: &[TransitionId]) -> Vec<TransitionId> {
    let inputs = steps.iter().flat_map(|&id| &problem.net.transitions[id].inputs);
    let takers = inputs.flat_map(|arc| &problem.structure.uses.consumers[arc.0]);
    BTreeSet::from_iter(takers.copied().filter(|id| !steps.contains(id))).into_iter().collect()
}

/// A loop that waits for the right input is left only by choosing that input. So each step on a loop
/// gets copies that choose values near the constants of the conditions.
fn steering(problem: &Problem) -> Vec<Steering> {
    let guards = problem.net.transitions.iter().filter_map(|step| step.guard.clone());
    let (guards, variables) = (Expr::And(guards.collect()), &problem.system.workflow.variables);
    let mut copies = Vec::new();
    for (step, transition) in problem.net.steps().filter(|(id, _)| problem.structure.cyclic[*id]) {
        let free = transition.effects.iter().filter(|(_, effect)| *effect == Effect::Any);
        let free =
            free.map(|&(id, _): &(VarId, _)| (id, telling_values(&guards, variables[id].sort)));
        let free = Vec::from_iter(free);
        let count = free.iter().map(|(_, values)| values.len()).max().unwrap_or(0);
        for index in 0..count.min(MOST_STEERINGS) {
            let values =
                free.iter().map(|(id, values)| (*id, values[index % values.len()].clone()));
            copies.push(Steering { step, values: values.collect() });
        }
    }
    copies
}
