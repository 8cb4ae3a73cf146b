//! Makes a run of a solution of the state equation that has too many firings to list.
//!
//! Its rounds are written once. One node finds performers and values for that short form, and the
//! interpreter replays the whole with [`rounds`](crate::model::rounds).

use super::account::Kind;
use super::answer::Abridgement;
use super::long_runs::in_full;
use super::{Answer, NodeId, Question, Reply, Search, Witness};
use crate::encode::RunQuestion;
use crate::guess::Batches;
use crate::model::rounds::{Event, Leap, Piece, Player, Record};
use crate::model::{Interpreter, Note, Run, Step, Target, TransitionId};
use crate::reduce::{View, assign};
use crate::smt::Failure;
use crate::words::list;

/// Under constraints, at least so many rounds may each have a performer of their own.
pub const STAFFED_ROUNDS: u64 = 8;

/// `batches` lead from `start`, a marking of `view`, and `parent` is the node that has their counts.
/// There, no task has more performers than `crowd`.
pub fn realise(
    search: &mut Search,
    (parent, view): (NodeId, &View),
    (start, batches, crowd): (&[u64], &Batches, u64),
    target: &Target,
) -> Result<Answer, Failure> {
    let (problem, unstaffed) = (search.problem, &Default::default());
    let is_free = problem.system.policy.constraints.is_empty();
    let written = if is_free { 0 } else { crowd.max(STAFFED_ROUNDS) };
    let expand = |id: TransitionId| {
        let step = |&transition| Step { transition, actor: None, values: Vec::new() };
        view.expansions[id].iter().map(step).collect()
    };
    let mut pieces = batches.pieces(expand, written);
    let mut run = view.unfold(start, &[], Vec::new(), unstaffed);
    let Some(end) = Piece::marking_after(&pieces, &problem.net, &run.marking) else {
        return Ok(search.known(target));
    };
    run.steps = Piece::steps_mut(&mut pieces).into_iter().map(|step| step.clone()).collect();

    let steps = Vec::from_iter(run.steps.iter().map(|step| step.transition));
    let known = Some((steps.len(), &end[..]));
    let ask = RunQuestion { steps: &steps, known, target: Some(target), ..RunQuestion::default() };
    let question =
        Question::new(parent, "that run in rounds", search.subject(), |it| ask.formula(it));
    let how = "Steps that repeat are written here only for their first rounds.";
    let (node, reading, model) = match search.tree.aside(how, |tree| tree.ask(question))? {
        (node, Reply::Sat(reading, model)) => (node, reading, model),
        (_, Reply::Unsat) => return Ok(search.known(target)),
        (_, Reply::Unknown(reason)) => return Ok(Answer::solver_gave_up(reason)),
    };
    let mut values = reading.values(&model, problem.system).into_iter();
    run.values = values.next().unwrap_or_default();
    run.steps.iter_mut().zip(values).for_each(|(step, values)| step.values = values);
    assign(&mut run, &problem.net, &reading.performers(&model));
    let found = std::mem::take(&mut run.steps);
    Piece::steps_mut(&mut pieces).into_iter().zip(found).for_each(|(step, found)| *step = found);

    let Some(witness) = play(search, run, pieces, target) else {
        search.tree.remark(node, "With all its rounds, this run is not possible.");
        return Ok(search.known(target));
    };
    if witness.abridgement.is_none() {
        search.observe(node, &witness.run)?;
        return Ok(search.known(target));
    }
    let file = &search.tree.nodes[node].file;
    let facts = format!("For the question '{}', in the run of {file}.", target.name());
    search.tree.record(Kind::Batches, facts);
    search.witnesses.note_tasks(problem, witness.clone());
    Ok(Answer::Reached(witness))
}

/// `pieces` after `start` as a witness, if they are a run to `target`.
fn play(search: &Search, mut start: Run, whole: Vec<Piece>, target: &Target) -> Option<Witness> {
    let system = &search.problem.sliced();
    let interpreter = Interpreter { system, access: search.problem.access };
    let (mut state, mut record) =
        (interpreter.start(start.marking.clone(), &start.values), Record::default());
    (!search.problem.net.is_aborted(&state.marking)).then_some(())?;
    let mut player = Player::new(interpreter);
    player.fuel += whole.len();
    player.play(&whole, &mut state, &mut record)?;
    let aborts = |event: &Event| {
        let net = &search.problem.net;
        matches!(event, Event::Step(step) if net.aborts(&net.transitions[step.transition]))
    };
    let goes_on = record.events.iter().rev().skip(1).any(aborts);
    (!goes_on && interpreter.is_at(&state, target)).then_some(())?;
    if let Some(run) = in_full(&start, &whole).or_else(|| unabridged(&start, &record)) {
        return Some(run.into());
    }
    let mut gaps = Vec::new();
    for event in record.events {
        match event {
            Event::Step(step) => start.steps.push(step),
            Event::Leap(leap) => {
                let gap = gap(search, &leap);
                gaps.extend((!gaps.contains(&gap)).then_some(gap));
            }
        }
    }
    Some(Witness { run: start, abridgement: Some(Abridgement { whole, gaps, end: state.marking }) })
}

/// The run of `record`, if no round was passed over.
fn unabridged(start: &Run, record: &Record) -> Option<Run> {
    let step = |event: &Event| match event {
        Event::Step(step) => Some(step.clone()),
        Event::Leap(_) => None,
    };
    Some(Run { steps: record.events.iter().map(step).collect::<Option<_>>()?, ..start.clone() })
}

fn gap(search: &Search, leap: &Leap) -> Note {
    let steps = || leap.steps.iter().map(|&id| &search.problem.net.transitions[id]);
    let names = list(steps().map(|step| &step.name));
    let text = format!("The run is abridged: it leaves out {} rounds of {names}.", leap.rounds);
    Note { text, loc: steps().find_map(|step| step.loc.clone()) }
}
