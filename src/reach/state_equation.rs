//! The state equation with refinement, which users know as the look-ahead.
//!
//! One obligation asks about all runs. `unsat` is a proof. A solution becomes a run, or else shows a
//! lemma that rules it out: see Wimmel and Wolf, "Applying CEGAR to the Petri net state equation" (2011).

use std::collections::BTreeSet;

use super::account::Kind;
use super::answer::Reason;
use super::long_runs::{exact_run, mend};
use super::many_tokens;
use super::staffing::{Staffing, staff};
use super::{Answer, NodeId, Question, ROOT, Reply, Search};
use crate::analysis::{dormant, relevant_variables};
use crate::encode::{Reading, RunQuestion, StateEquation};
use crate::guess::{Firings, walk, wander};
use crate::model::{
    Dormant, Focus, Lemma, Mirrors, Run, Target, TaskId, TransitionId, WrittenOnce,
};
use crate::proof::{Conclusion, Proof};
use crate::reduce::{Casting, View, assign};
use crate::smt::{Failure, Valuation};
use crate::words::count;

const MAX_ROUNDS: usize = 40;
/// Each trap found earns one more round, up to this many.
const MAX_TRAPS: usize = 400;
/// With more pairs of task and actor, routes are first sought without regard to performers...
const HEAVY_CAST: usize = 2_000;
/// ...until this many have turned out to have none.
const MAX_UNSTAFFED_ROUTES: usize = 2;
/// After so many runs that were stuck only for lack of users, all users come back in.
const MISCAST_ROUNDS: usize = 2;

/// What the solutions so far have shown.
#[derive(Default)]
struct Refinement {
    lemmas: Vec<Lemma>,
    unstaffed_routes: usize,
    /// Tasks that were stuck only for lack of the users that were left out.
    miscast: BTreeSet<TaskId>,
    miscast_rounds: usize,
}

enum Round {
    Again,
    /// Again, with a new view.
    Afresh,
    Over(Answer),
}

/// A solution of the state equation.
struct Solution<'a> {
    view: &'a View<'a>,
    /// Set if the view ignores performers, to those that a route has yet to be staffed from.
    pending: Option<&'a Casting>,
    target: &'a Target,
    node: NodeId,
    reading: &'a Reading,
    model: &'a Valuation,
}

pub fn decide(search: &mut Search, target: &Target, _: &Reason) -> Result<Answer, Failure> {
    let mut refinement = Refinement::default();
    let (mut view, mut pending) = view_for(search, target, &refinement);
    refinement.lemmas.extend(view.structure.loops.iter().cloned().map(Lemma::Entry));
    let mut facts = Facts::of(search, &view, target, &refinement);
    for round in 0.. {
        let traps = refinement.lemmas.iter().filter(|lemma| matches!(lemma, Lemma::Trap(_)));
        let traps = traps.count();
        if round >= MAX_ROUNDS + traps.min(MAX_TRAPS) {
            break;
        }
        let (Facts { written_once, dormant, mirrors }, lemmas) = (&facts, &refinement.lemmas);
        let ahead = StateEquation { target, lemmas, written_once, dormant, mirrors };
        let label = format!("look ahead: {}", target.name());
        let question =
            Question::new(ROOT, label, search.subject_with(&view.net, &view.casting.cast), |s| {
                ahead.formula(s)
            });
        let (node, reading, model) = match search.tree.ask(question)? {
            (node, Reply::Sat(reading, model)) => (node, reading, model),
            (_, Reply::Unknown(reason)) => return Ok(Answer::solver_gave_up(reason)),
            (node, Reply::Unsat) => {
                let file = search.tree.nodes[node].file.clone();
                search.tree.record(Kind::LookAhead, format!("{file} is unsat."));
                for (kind, lemmas) in [
                    (Kind::Trap, traps),
                    (Kind::Dormant, dormant.len()),
                    (Kind::Mirror, mirrors.preferences.len()),
                    (Kind::UserOrder, mirrors.users.len()),
                ] {
                    if lemmas > 0 {
                        search.tree.record(kind, format!("{file} has {}.", count(lemmas, "lemma")));
                    }
                }
                return Ok(Answer::Unreachable(proof(&view, target, refinement.lemmas, facts)));
            }
        };
        let (reading, model) = (&*reading, &model);
        let solution =
            Solution { view: &view, pending: pending.as_ref(), target, node, reading, model };
        match follow(search, &solution, &mut refinement)? {
            Round::Again => {}
            Round::Afresh => {
                (view, pending) = view_for(search, target, &refinement);
                facts = Facts::of(search, &view, target, &refinement);
            }
            Round::Over(answer) => return Ok(answer),
        }
    }
    Ok(search.known(target))
}

fn follow(
    search: &mut Search,
    solution: &Solution,
    refinement: &mut Refinement,
) -> Result<Round, Failure> {
    let &Solution { view, target, node, reading, model, .. } = solution;
    let counts = |terms: &[_]| terms.iter().map(|term| model.count(term)).collect();
    let (start, counts) = (counts(&reading.start), counts(&reading.firings));
    let firings = Firings { net: &view.net, structure: &view.structure, start, counts };
    let crowd = || reading.performers(model).values().map(Vec::len).max().unwrap_or(0) as u64;
    if let Some(crowd) = firings.are_many(0).then(crowd).filter(|&it| firings.are_many(it))
        && let Some(batches) = firings.in_batches()
    {
        let run = (&firings.start[..], &batches, crowd);
        let answer = many_tokens::realise(search, (node, view), run, target)?;
        let is_miscast = view.casting.is_rough && matches!(answer, Answer::Unknown(_));
        if is_miscast && refinement.miscast_rounds < MISCAST_ROUNDS {
            search.tree.remark(node, "Users were left out here, so they come back in.");
            refinement.miscast_rounds = MISCAST_ROUNDS;
            return Ok(Round::Afresh);
        }
        return Ok(Round::Over(answer));
    }
    let Some(steps) = firings.order() else {
        search.tree.remark(node, "No order was found for these firings.");
        let mut lemmas = firings.lemmas();
        lemmas.retain(|lemma| !refinement.lemmas.contains(lemma));
        if !lemmas.is_empty() {
            refinement.lemmas.extend(lemmas);
            return Ok(Round::Again);
        }
        let is_staffed = solution.pending.is_none();
        return match is_staffed.then(|| wander(&firings, target)).flatten() {
            Some(steps) => find_values(search, solution, &firings.start, &steps).map(Round::Over),
            None => Ok(Round::Over(search.known(target))),
        };
    };
    if search.problem.has_data() {
        // Solvers are slow to give each round another person, and this solution has them already.
        let guide = || view.complete(unfold(view, &firings.start, &steps, reading, model));
        if crowd() > many_tokens::STAFFED_ROUNDS && exact_run(search, &guide(), target)?.is_some() {
            return Ok(Round::Over(search.known(target)));
        }
        return find_values(search, solution, &firings.start, &steps).map(Round::Over);
    }
    let mut run = unfold(view, &firings.start, &steps, reading, model);
    if let Some(casting) = solution.pending {
        let tasks = run.executions(&search.problem.net).map(|(task, _)| task);
        let tasks: BTreeSet<TaskId> = tasks.filter(|&t| casting.cast.actors(t).is_some()).collect();
        match staff(search, node, casting, &tasks)? {
            Staffing::Found(performers) => assign(&mut run, &search.problem.net, &performers),
            Staffing::Unknown(reason) => {
                return Ok(Round::Over(Answer::solver_gave_up(reason)));
            }
            Staffing::Impossible(tasks) => {
                refinement.lemmas.push(Lemma::NotAll(tasks));
                refinement.unstaffed_routes += 1;
                return Ok(Round::Afresh);
            }
        }
    }
    let run = view.complete(run);
    if is_miscast(search, solution, &run, refinement) {
        search.tree.remark(node, "Users who were left out here can go on, so they come back in.");
        return Ok(Round::Afresh);
    }
    if let Err(why) = search.problem.interpreter().replay(&run) {
        return Err(search.unreplayable(node, &why));
    }
    Ok(Round::Over(match search.confirm(node, &[run])? {
        Some(reason) => Answer::solver_gave_up(reason),
        None if search.witnesses.has(target) => search.known(target),
        None => return Err(search.tree.contradiction(node, "its run ends in another state")),
    }))
}

/// Whether `run` can go on with users whom the view left out.
fn is_miscast(
    search: &Search,
    solution: &Solution,
    run: &Run,
    refinement: &mut Refinement,
) -> bool {
    let (interpreter, is_rough) = (search.problem.interpreter(), solution.view.casting.is_rough);
    let Some((end, _)) = is_rough.then(|| interpreter.replay(run).ok()).flatten() else {
        return false;
    };
    if interpreter.is_at(&end, solution.target) {
        return false;
    }
    let live = search.problem.net.transition_ids().filter(|&id| interpreter.can_fire(&end, id));
    refinement.miscast.extend(live.filter_map(|id| interpreter.guarded_task(id)));
    refinement.miscast_rounds += 1;
    true
}

/// Asks for data with which `steps`, which were found without it, reach the target.
fn find_values(
    search: &mut Search,
    solution: &Solution,
    start: &[u64],
    steps: &[TransitionId],
) -> Result<Answer, Failure> {
    let Solution { view, target, .. } = *solution;
    let known = view.net.has_open_start().then_some((0, start));
    let run = RunQuestion { steps, known, target: Some(target), ..RunQuestion::default() };
    let question = Question::new(
        solution.node,
        "that run with its data",
        search.subject_with(&view.net, &view.casting.cast),
        |s| run.formula(s),
    );
    Ok(match search.tree.ask(question.state())? {
        (node, Reply::Sat(reading, model)) => {
            let run = view.complete(unfold(view, start, steps, &reading, &model));
            search.observe(node, &run)?;
            if matches!(target, Target::Fires(_)) && search.reduces_net() {
                let longer = walk_on(search, run);
                search.confirm(node, longer.as_slice())?;
            }
            search.known(target)
        }
        (_, Reply::Unsat) => {
            let guide = view.complete(unfold(view, start, steps, solution.reading, solution.model));
            let mended = mend(search, &guide, target);
            search.confirm(solution.node, mended.as_slice())?;
            search.known(target)
        }
        (_, Reply::Unknown(reason)) => Answer::solver_gave_up(reason),
    })
}

/// `run` and a walk from its end, if that shows more tasks. Each would take a look-ahead of its own.
fn walk_on(search: &Search, mut run: Run) -> Option<Run> {
    let problem = search.problem;
    let (mut state, _) = problem.interpreter().replay(&run).ok()?;
    let most = problem.net.transitions.len();
    run.steps.extend(walk(problem, &mut state, most, |_| (), |_| None, |_, _| false));
    let shows_more = state.done.iter().zip(&search.witnesses.fired).any(|(now, seen)| now > seen);
    shows_more.then_some(run)
}

/// The view to ask in, and the casting that it ignores, if it does.
fn view_for<'a>(
    search: &mut Search<'a, '_>,
    target: &Target,
    refinement: &Refinement,
) -> (View<'a>, Option<Casting>) {
    let problem = search.problem;
    let mut focus = Focus::of([target]);
    let is_exact = |group: &[TaskId]| {
        refinement.miscast_rounds >= MISCAST_ROUNDS
            || group.iter().any(|task| refinement.miscast.contains(task))
    };
    let mut casting = search.casting(&focus, &is_exact);
    let is_heavy = casting.cast.size() > HEAVY_CAST || problem.system.policy.limits_people();
    let waits = !focus.blocking
        && focus.performers.is_empty()
        && !problem.has_data()
        && problem.system.policy.tracked_tasks().next().is_none()
        && problem.system.policy.executed.is_empty()
        && search.reduces_cast()
        && search.reduces(is_heavy)
        && refinement.unstaffed_routes < MAX_UNSTAFFED_ROUTES;
    let pending = waits.then(|| casting.clone());
    for lemma in &refinement.lemmas {
        if let Lemma::NotAll(tasks) = lemma {
            focus.tasks.extend(tasks);
            casting.reductions.extend(search.unstaffable.get(tasks).cloned());
        }
    }
    if waits {
        let staffed = casting.cast.shown().filter(|(_, actors)| !actors.is_empty());
        casting.drop_rules(staffed.map(|(task, _)| task).collect());
        search.tree.record(Kind::PolicyAside, format!("For the question: {}.", target.name()));
    }
    (search.view(casting, &focus), pending)
}

/// What every look-ahead in one view knows of the data and of symmetries.
struct Facts {
    written_once: WrittenOnce,
    dormant: Vec<Dormant>,
    mirrors: Box<Mirrors>,
}

impl Facts {
    fn of(search: &Search, view: &View, target: &Target, refinement: &Refinement) -> Self {
        let (system, mut written_once) = (view.problem.system, view.written_once());
        if search.reduces_net() {
            let relevant = relevant_variables(system, Focus::of([target]).formulas.iter());
            written_once.retain(|variable, _| relevant.contains(variable));
        }
        let workflow = &system.workflow;
        let dormant = dormant(&view.net, &view.structure.uses, &workflow.variables, &written_once);
        let mirrors = super::mirrors::find(search, view, target, &refinement.lemmas).into();
        Self { written_once, dormant, mirrors }
    }
}

fn proof(view: &View, target: &Target, lemmas: Vec<Lemma>, facts: Facts) -> Proof {
    let Facts { written_once, dormant, mirrors } = facts;
    let writers = written_once.keys().map(|&it| (it, &view.structure.uses.writers[it]));
    let funnels = view.structure.funnels(&view.net, writers);
    Proof {
        reductions: view.reductions(&Focus::of([target]), None),
        conclusion: Conclusion::StateEquation { lemmas, written_once, funnels, dormant, mirrors },
    }
}

/// The run that `steps` of `view` stand for, with the values and performers of `model`.
pub fn unfold(
    view: &View,
    start: &[u64],
    steps: &[TransitionId],
    reading: &Reading,
    model: &Valuation,
) -> Run {
    view.unfold(
        start,
        steps,
        reading.values(model, view.problem.system),
        &reading.performers(model),
    )
}
