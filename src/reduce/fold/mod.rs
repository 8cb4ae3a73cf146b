//! Makes a net smaller without changing the answer to a question.
//!
//! The rules are the agglomeration and the redundant places and transitions of Berthelot,
//! "Transformations and decompositions of nets" (1987), and the removal of rings. Places keep their
//! ids. Every run of the small net stands for a run of the large one.

mod neighbours;
mod rings;
mod words;
mod work;

use self::work::{Arcs, Work};
use crate::model::{Cast, Focus, Initial, Net, PlaceId, PlaceKind, Transition, TransitionId};
use crate::proof::Fold;

#[derive(Clone)]
pub struct Folded {
    pub net: Net,
    /// By transition, the original ones that it fires. Only the first can have a performer or data.
    pub expansions: Vec<Vec<TransitionId>>,
    pub rules: Vec<Fold>,
    /// Pairs of original transitions: if the first fires in some run, so does the second.
    pub implications: Vec<[TransitionId; 2]>,
}

/// What a question lets the rules remove. Questions that agree on it fold a net alike.
#[derive(PartialEq, Eq)]
pub struct Leeway {
    /// By transition, whether it fires whenever it has its tokens, and the question cannot see it.
    is_plain: Vec<bool>,
    /// By place.
    is_hidden: Vec<bool>,
    /// Whether the question can tell that a token is not yet in a final place.
    sees_finality: bool,
}

impl Leeway {
    pub fn new(net: &Net, cast: &Cast, focus: &Focus) -> Self {
        let is_plain = |step: &Transition| {
            let is_hidden = |task| cast.actors(task).is_none() && !focus.tasks.contains(&task);
            step.guard.is_none()
                && step.effects.is_empty()
                && step.task.is_none_or(is_hidden)
                && !step.inputs.iter().chain(&step.outputs).any(|arc| focus.places.contains(&arc.0))
                && !net.aborts(step)
                && !net.wakes(step)
        };
        let is_hidden = |place: PlaceId| {
            net.places[place].kind == PlaceKind::Ordinary && !focus.places.contains(&place)
        };
        Self {
            is_plain: net.transitions.iter().map(is_plain).collect(),
            is_hidden: net.place_ids().map(is_hidden).collect(),
            sees_finality: focus.finality,
        }
    }
}

impl Folded {
    pub fn unchanged(net: &Net) -> Self {
        Self {
            net: net.clone(),
            expansions: net.transition_ids().map(|t| vec![t]).collect(),
            rules: Vec::new(),
            implications: Vec::new(),
        }
    }

    pub fn new(net: &Net, leeway: &Leeway) -> Self {
        let (mut work, mut twins) = (Work::new(net, leeway), neighbours::Twins::default());
        loop {
            neighbours::fold(&mut work, &mut twins);
            if !rings::fold(&mut work) {
                break;
            }
        }
        let (mut places, mut transitions, mut expansions) = (net.places.clone(), vec![], vec![]);
        for rule in &work.rules {
            if let Fold::TwinPlace { place, .. } = *rule {
                places[place].initial = Initial::Exactly(0);
            }
        }
        for id in net.transition_ids().filter(|&id| work.steps[id].is_left) {
            let step = &work.steps[id];
            let expansion = work.words.spell(step.word);
            let [inputs, outputs] = step.arcs.clone().map(|arcs: Arcs| arcs.into_iter().collect());
            let mut transition = Transition { inputs, outputs, ..net.transitions[id].clone() };
            if expansion.len() > 1 {
                transition.name = format!("{} and {} more", transition.name, expansion.len() - 1);
            }
            transitions.push(transition);
            expansions.push(expansion);
        }
        let Work { rules, implications, .. } = work;
        Self { net: Net { places, transitions }, expansions, rules, implications }
    }
}
