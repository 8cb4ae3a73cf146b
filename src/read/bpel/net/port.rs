//! The part that a step plays in an exchange of messages, before it has a partner.

use super::super::faults::Fault;
use super::super::memory::Seat;
use super::Context;

/// Each needs the places that those before it make.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Act {
    Send,
    Take,
    Answer,
    /// Takes the answer, or this fault in its place.
    Collect(Option<Fault>),
}

#[derive(Clone)]
pub struct Port {
    pub act: Act,
    pub seat: Seat,
    pub repeats: bool,
}

impl Port {
    pub fn new(act: Act, context: &Context) -> Self {
        Self { act, seat: context.seat.clone(), repeats: context.repeats }
    }
}
