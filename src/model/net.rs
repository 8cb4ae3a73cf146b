//! A place/transition net whose transitions may test and set variables.

use super::{Expr, Note, PlaceId, TaskId, TransitionId, Turn, VarId};
use crate::source::Loc;

#[derive(Clone, Debug, Default)]
pub struct Net {
    pub places: Vec<Place>,
    pub transitions: Vec<Transition>,
}

#[derive(Clone, Debug, Default)]
pub struct Place {
    /// Unique in the net.
    pub name: String,
    pub kind: PlaceKind,
    pub initial: Initial,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum PlaceKind {
    #[default]
    Ordinary,
    Final,
    /// Once it is marked nothing fires. A transition that marks it marks nothing else.
    Abort,
    /// Messages on their way. They do not keep a state from being final, but are garbage there.
    Message,
    /// A token that may stay for ever, such as an instance that no message has started. A state is
    /// not final while a transition that takes from such a place has all its tokens.
    Idle,
}

/// How many tokens a place starts with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Initial {
    Exactly(u64),
    Not(u64),
    AtLeast(u64),
}

impl Default for Initial {
    fn default() -> Self {
        Self::Exactly(0)
    }
}

impl Initial {
    pub fn allows(self, tokens: u64) -> bool {
        match self {
            Self::Exactly(count) => tokens == count,
            Self::Not(count) => tokens != count,
            Self::AtLeast(count) => tokens >= count,
        }
    }

    pub fn least(self) -> u64 {
        match self {
            Self::Exactly(count) | Self::AtLeast(count) => count,
            Self::Not(count) => u64::from(count == 0),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Transition {
    /// Unique in the net.
    pub name: String,
    /// `None` for an engine step. Several transitions may perform one task.
    pub task: Option<TaskId>,
    /// Places with their weights; each place at most once. A place in both lists is only tested.
    pub inputs: Vec<(PlaceId, u64)>,
    pub outputs: Vec<(PlaceId, u64)>,
    /// A condition on the variables before firing.
    pub guard: Option<Expr>,
    /// The conditions of its task's rules that `guard` makes false. It makes all others true.
    pub unmet: Vec<Expr>,
    /// Simultaneous: every right-hand side sees the old values. Each variable at most once.
    pub effects: Vec<(VarId, Effect)>,
    /// Set when firing stands for a condition that could not be evaluated.
    pub free_choice: Option<Note>,
    pub loc: Option<Loc>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Effect {
    Set(Expr),
    /// Any value of the variable's sort.
    Any,
    /// The name of the user who performs the task; any text if the task is unguarded.
    Performer,
}

impl Transition {
    pub fn turn(&self) -> Option<Turn<'_>> {
        Some(Turn { task: self.task?, unmet: &self.unmet })
    }

    pub fn has_tokens(&self, marking: &[u64]) -> bool {
        self.inputs.iter().all(|&(place, weight)| marking[place] >= weight)
    }

    pub fn stores_performer(&self) -> bool {
        self.effects.iter().any(|(_, effect)| *effect == Effect::Performer)
    }

    /// Its guard and the right-hand sides of its effects.
    pub fn expressions(&self) -> impl Iterator<Item = &Expr> {
        let sides = self.effects.iter().filter_map(|(_, effect)| match effect {
            Effect::Set(expr) => Some(expr),
            Effect::Any | Effect::Performer => None,
        });
        self.guard.iter().chain(sides)
    }

    /// How many tokens it adds to `place`.
    pub fn change(&self, place: PlaceId) -> i128 {
        let weight = |arcs: &[(PlaceId, u64)]| {
            arcs.iter().find(|arc| arc.0 == place).map_or(0, |arc| i128::from(arc.1))
        };
        weight(&self.outputs) - weight(&self.inputs)
    }

    /// Moves the tokens, which must be there.
    pub fn move_tokens(&self, marking: &mut [u64]) {
        crate::watch::poll();
        for &(place, weight) in &self.inputs {
            marking[place] -= weight;
        }
        for &(place, weight) in &self.outputs {
            marking[place] = marking[place].saturating_add(weight);
        }
    }
}

impl Net {
    pub fn place_ids(&self) -> impl DoubleEndedIterator<Item = PlaceId> + Clone + use<> {
        super::ids(self.places.len())
    }

    pub fn transition_ids(&self) -> impl DoubleEndedIterator<Item = TransitionId> + Clone + use<> {
        super::ids(self.transitions.len())
    }

    /// The transitions, each with its id.
    pub fn steps(&self) -> impl Iterator<Item = (TransitionId, &Transition)> + Clone {
        super::numbered(&self.transitions)
    }

    pub fn places_of(&self, kind: PlaceKind) -> impl Iterator<Item = PlaceId> {
        self.place_ids().filter(move |&place| self.places[place].kind == kind)
    }

    /// The marking in which just these places hold tokens.
    pub fn marking(&self, marked: &[(PlaceId, u64)]) -> Vec<u64> {
        let mut marking = vec![0; self.places.len()];
        marked.iter().for_each(|&(place, tokens)| marking[place] = tokens);
        marking
    }

    /// The smallest marking that the initial conditions allow.
    pub fn least_marking(&self) -> Vec<u64> {
        self.places.iter().map(|place| place.initial.least()).collect()
    }

    /// Whether the initial conditions allow more than one marking.
    pub fn has_open_start(&self) -> bool {
        self.places.iter().any(|place| !matches!(place.initial, Initial::Exactly(_)))
    }

    pub fn aborts(&self, transition: &Transition) -> bool {
        transition.outputs.iter().any(|&(place, _)| self.places[place].kind == PlaceKind::Abort)
    }

    /// Whether `transition` takes from an idle place.
    pub fn wakes(&self, transition: &Transition) -> bool {
        transition.inputs.iter().any(|&(place, _)| self.places[place].kind == PlaceKind::Idle)
    }

    fn marks(&self, kind: PlaceKind, marking: &[u64]) -> bool {
        self.places_of(kind).any(|place| marking[place] > 0)
    }

    pub fn is_aborted(&self, marking: &[u64]) -> bool {
        self.marks(PlaceKind::Abort, marking)
    }

    pub fn is_final(&self, marking: &[u64]) -> bool {
        self.marks(PlaceKind::Final, marking)
            && !self.marks(PlaceKind::Ordinary, marking)
            && !self.is_aborted(marking)
            && !self.transitions.iter().any(|t| self.wakes(t) && t.has_tokens(marking))
    }

    /// The places whose tokens break `no-garbage` in this marking.
    pub fn garbage(&self, marking: &[u64]) -> Vec<PlaceId> {
        let finals: Vec<PlaceId> = self.places_of(PlaceKind::Final).collect();
        let sole_end_reached = matches!(finals[..], [end] if marking[end] > 0);
        let is_final = self.is_final(marking);
        let is_garbage = |&place: &PlaceId| match self.places[place].kind {
            PlaceKind::Final => marking[place] > 1,
            PlaceKind::Ordinary => marking[place] > 0 && sole_end_reached,
            PlaceKind::Message => marking[place] > 0 && is_final,
            PlaceKind::Abort | PlaceKind::Idle => false,
        };
        self.place_ids().filter(is_garbage).collect()
    }
}

/// The places of `marking` that hold tokens, in order.
pub fn marked(marking: &[u64]) -> Vec<(PlaceId, u64)> {
    super::numbered(marking).filter(|entry| *entry.1 > 0).map(|(id, &n)| (id, n)).collect()
}
