//! A signal reaches, in one step, all that wait for it just then.

use super::tokens::Token;
use super::{Kind, Model, Trigger};

impl Model {
    pub(super) fn hear(&self, tokens: &mut [Token]) {
        for token in tokens.iter_mut() {
            match token {
                Token::Work(node) if self.kind(*node) == Kind::Listen => {
                    *token = Token::Leaving(*node);
                }
                Token::Active(active) => {
                    let boundaries = self.boundaries(active.node);
                    match boundaries.iter().find(|(_, trigger)| *trigger == Trigger::Signal) {
                        Some(&(boundary, _)) => *token = Token::Leaving(boundary),
                        None => active.bodies.iter_mut().for_each(|body| self.hear(body)),
                    }
                }
                _ => {}
            }
        }
        tokens.sort();
    }
}
