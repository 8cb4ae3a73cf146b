//! A run is checked by taking its steps on the interpreter.

use super::{Checked, Flaw, known, require, widening};
use crate::model::rounds::{Piece, Player, Record};
use crate::model::{Interpreter, State, Target, TransitionId};
use crate::proof::LongRun;

/// More tokens than this, where the start is open, could overflow.
const MOST_TOKENS: u64 = 1 << 48;

/// The state that `run` leads to, in which only what `target` and the conditions depend on is right.
pub fn replay(model: Interpreter, run: &LongRun, target: &Target) -> Checked<State> {
    let (net, variables) = (&model.system.workflow.net, &model.system.workflow.variables);
    known(run.marked.iter().map(|it| &it.0), net.places.len())?;
    known(run.values.iter().map(|it| &it.0), variables.len())?;
    known(&transitions(&run.steps), net.transitions.len())?;
    let marking = net.marking(&run.marked);
    let mut starts = net.places.iter().map(|place| place.initial).zip(&marking);
    let allowed = starts.all(|(start, &n)| start.allows(n) && n <= start.least().max(MOST_TOKENS));
    require(allowed, "the run starts from another marking")?;
    let fits = run.values.iter().all(|(id, value)| value.has_sort(variables[*id].sort));
    require(fits, "the run starts with an unfit value")?;

    let sliced = match run.unused[..] {
        [] => None,
        _ => {
            let mut system = model.system.clone();
            widening::slice(&mut system.workflow.net, target, &run.unused)?;
            Some(system)
        }
    };
    let model = Interpreter { system: sliced.as_ref().unwrap_or(model.system), ..model };
    let mut is_aborted = net.is_aborted(&marking);
    let mut state = model.start(marking, &run.values);
    for piece in &run.steps {
        require(!is_aborted, "the run goes on after it was aborted")?;
        if let Piece::Step(step) = piece {
            model.fire(&mut state, step).map_err(Flaw::Wrong)?;
            is_aborted = net.aborts(&net.transitions[step.transition]);
        } else {
            // The player refuses a round that aborts.
            let rounds = std::slice::from_ref(piece);
            let played = Player::new(model).play(rounds, &mut state, &mut Record::default());
            require(played.is_some(), "a round of the run cannot be repeated so often")?;
        }
    }
    Ok(state)
}

/// If `pieces` can be played, all these fire: a round is taken several times.
pub fn transitions(pieces: &[Piece]) -> Vec<TransitionId> {
    let within = |piece: &Piece| match piece {
        Piece::Step(step) => vec![step.transition],
        Piece::Repeat { round, .. } => transitions(round),
    };
    pieces.iter().flat_map(within).collect()
}
