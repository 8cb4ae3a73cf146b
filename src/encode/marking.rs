//! Conditions on a marking whose token counts are terms. They mirror those of [`Net`].

use crate::model::{Initial, Net, PlaceId, PlaceKind, Transition};
use crate::smt::{Script, Sort, Term};

pub struct Marking<'a> {
    pub net: &'a Net,
    /// By place.
    pub tokens: Vec<Term>,
}

impl Marking<'_> {
    pub fn enables(&self, transition: &Transition) -> Term {
        let enough = |&(place, weight): &(PlaceId, u64)| self.at_least(place, weight);
        Term::all(transition.inputs.iter().map(enough))
    }

    fn at_least(&self, place: PlaceId, tokens: u64) -> Term {
        self.tokens[place].clone().at_least(Term::int(tokens))
    }

    fn marks(&self, kind: PlaceKind) -> Term {
        Term::any(self.net.places_of(kind).map(|place| self.at_least(place, 1)))
    }

    pub fn is_aborted(&self) -> Term {
        self.marks(PlaceKind::Abort)
    }

    pub fn is_final(&self) -> Term {
        let others =
            self.net.places_of(PlaceKind::Ordinary).chain(self.net.places_of(PlaceKind::Abort));
        let empty = others.map(|place| self.at_least(place, 1).negated());
        let waking = self.net.transitions.iter().filter(|transition| self.net.wakes(transition));
        let quiet = waking.map(|transition| self.enables(transition).negated());
        Term::all([self.marks(PlaceKind::Final)].into_iter().chain(empty).chain(quiet))
    }

    pub fn has_garbage(&self) -> Term {
        let finals: Vec<PlaceId> = self.net.places_of(PlaceKind::Final).collect();
        let twice = Term::any(finals.iter().map(|&place| self.at_least(place, 2)));
        let early = match finals[..] {
            [end] => self.at_least(end, 1).and(self.marks(PlaceKind::Ordinary)),
            _ => Term::FALSE,
        };
        Term::any([twice, early, self.marks(PlaceKind::Message).and(self.is_final())])
    }
}

/// Declares the tokens of a place at the start, as `name`, and returns the condition on them.
pub fn declare_start(initial: Initial, name: &str, script: &mut Script) -> (Term, Term) {
    let tokens = script.declare(name, Sort::Int);
    let at_least = |count: u64| tokens.clone().at_least(Term::int(count));
    let condition = match initial {
        Initial::Exactly(count) => tokens.clone().equals(Term::int(count)),
        Initial::AtLeast(count) => at_least(count),
        Initial::Not(count) => at_least(0).and(tokens.clone().equals(Term::int(count)).negated()),
    };
    (tokens, condition)
}
