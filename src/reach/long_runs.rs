//! Turns a run that was found with less data into a real one, however often its loops must repeat.

use std::collections::BTreeSet;

use super::account::Kind;
use super::answer::Abridgement;
use super::search::fixed_run;
use super::{ROOT, Reply, Search, Witness};
use crate::analysis::Problem;
use crate::guess::follow;
use crate::model::rounds::{Event, Leap, Piece, Player, Record};
use crate::model::{
    Comparison, Effect, Expr, Interpreter, Note, Run, Step, System, Target, Transition, VarId,
};
use crate::smt::Failure;
use crate::words::list;

/// A run up to this length is given in full.
const LONGEST_TRACE: usize = 10_000;

/// A run to `target` with the real data, if `guide` leads to one that can be given in full.
pub fn mend(search: &Search, guide: &Run, target: &Target) -> Option<Run> {
    let system = search.problem.sliced();
    let interpreter = Interpreter { system: &system, access: search.problem.access };
    let (start, pieces) = follow(search.problem, interpreter, guide, target)?;
    in_full(&start, &pieces)
}

/// A run to `target` with the real data that goes as `guide` does, or with more rounds of its loops.
pub fn realise(
    search: &mut Search,
    guide: &Run,
    target: &Target,
) -> Result<Option<Witness>, Failure> {
    match exact_run(search, guide, target)? {
        Some(real) => Ok(Some(real.into())),
        None => accelerate(search, guide, target),
    }
}

/// The steps of `run` with real data that reaches `target`, if there is such data.
pub fn exact_run(search: &mut Search, run: &Run, target: &Target) -> Result<Option<Run>, Failure> {
    if search.problem.net.has_open_start() {
        return Ok(None);
    }
    let question = fixed_run(ROOT, search, run, Some(target));
    let (node, Reply::Sat(reading, model)) = search.tree.ask(question)? else { return Ok(None) };
    let mut values = reading.values(&model, search.problem.system).into_iter();
    let mut exact = Run { values: values.next().unwrap_or_default(), ..run.clone() };
    exact.steps.iter_mut().zip(values).for_each(|(step, values)| step.values = values);
    search.witnesses.watch(target);
    search.observe(node, &exact)?;
    Ok(search.witnesses.get(target).cloned())
}

/// As [`mend`], for a run of any length, which gets its node.
fn accelerate(
    search: &mut Search,
    guide: &Run,
    target: &Target,
) -> Result<Option<Witness>, Failure> {
    let system = search.problem.sliced();
    let interpreter = Interpreter { system: &system, access: search.problem.access };
    let Some((start, pieces)) = follow(search.problem, interpreter, guide, target) else {
        return Ok(None);
    };
    if let Some(run) = in_full(&start, &pieces) {
        return Ok(exact_run(search, &run, target)?.map(Witness::from));
    }
    let (mut state, mut record) =
        (interpreter.start(start.marking.clone(), &start.values), Record::default());
    match Player::new(interpreter).play(&pieces, &mut state, &mut record) {
        Some(()) => abridge(search, system, (start, pieces, state.marking), record.events, target),
        None => Ok(None),
    }
}

/// Gives the run a node, in which each leap is one step.
fn abridge(
    search: &mut Search,
    mut system: System,
    (mut run, whole, end): (Run, Vec<Piece>, Vec<u64>),
    events: Vec<Event>,
    target: &Target,
) -> Result<Option<Witness>, Failure> {
    let (mut shown, mut gaps, mut facts) = (run.clone(), Vec::new(), Vec::new());
    for event in events {
        run.steps.push(match event {
            Event::Step(step) => {
                shown.steps.push(step.clone());
                step
            }
            Event::Leap(leap) => {
                let (gap, step) = (gap(search, &leap), shortcut(search, &leap, facts.len() + 1));
                facts.push(format!(
                    "For the question '{}', {}",
                    target.name(),
                    describe(search, &leap)
                ));
                gaps.extend((!gaps.contains(&gap)).then_some(gap));
                let transitions = &mut system.workflow.net.transitions;
                transitions.push(step);
                Step { transition: (transitions.len() - 1).into(), actor: None, values: Vec::new() }
            }
        });
    }
    let problem = Problem::new(Interpreter { system: &system, access: search.problem.access });
    let how = "Each leap here stands for rounds of a loop that go like those before and after it.";
    let confirmed = search.tree.aside(how, |tree| {
        exact_run(&mut Search::new(&problem, search.options, tree, &[])?, &run, target)
    });
    if confirmed?.is_none() {
        return Ok(None);
    }
    facts.into_iter().for_each(|facts| search.tree.record(Kind::Leap, facts));
    let text = "Data was widened to find a long run, which was then confirmed with the real data.";
    search.tree.note(Note::new(text));
    let witness = Witness { run: shown, abridgement: Some(Abridgement { whole, gaps, end }) };
    search.witnesses.note_tasks(search.problem, witness.clone());
    Ok(Some(witness))
}

/// A step with the effect of `leap`, which can fire only where its first round can begin.
fn shortcut(search: &Search, leap: &Leap, number: usize) -> Transition {
    let steps = || leap.steps.iter().map(|&id| &search.problem.net.transitions[id]);
    let read = steps().flat_map(Transition::expressions).flat_map(Expr::variables);
    let is_as_before = |variable: VarId| {
        let value = Expr::Const(leap.before[variable].clone());
        Expr::compare(Comparison::Equal, Expr::Var(variable), value)
    };
    let tested = steps().next().map(|first| first.inputs.clone()).unwrap_or_default();
    let effect = |v: VarId| (v, Effect::Set(Expr::Const(leap.after[v].clone())));
    Transition {
        name: format!("leap {number}, over {} rounds", leap.rounds),
        inputs: tested.clone(),
        outputs: tested,
        guard: Some(Expr::And(BTreeSet::from_iter(read).into_iter().map(is_as_before).collect())),
        effects: leap.changed().map(effect).collect(),
        ..Transition::default()
    }
}

fn gap(search: &Search, leap: &Leap) -> Note {
    let System { workflow, .. } = search.problem.system;
    let names = list(leap.changed().map(|variable| &workflow.variables[variable].name));
    let steps = leap.steps.iter().map(|&id| &workflow.net.transitions[id]);
    let loc = steps.filter_map(|step| step.loc.clone()).min_by_key(|loc| loc.line);
    let text = format!(
        "The run is abridged: it leaves out {} rounds of the loop that changes {names}.",
        leap.rounds
    );
    Note { text, loc }
}

fn describe(search: &Search, leap: &Leap) -> String {
    let System { workflow, .. } = search.problem.system;
    let steps = list(leap.steps.iter().map(|&id| &workflow.net.transitions[id].name));
    let changes = list(leap.changed().map(|v| {
        format!("{} from {} to {}", workflow.variables[v].name, leap.before[v], leap.after[v])
    }));
    format!("{} rounds of {steps} take {changes}.", leap.rounds)
}

pub fn in_full(start: &Run, pieces: &[Piece]) -> Option<Run> {
    let is_short = Piece::length(pieces) <= LONGEST_TRACE.into();
    is_short.then(|| Run { steps: Piece::written_out(pieces), ..start.clone() })
}
