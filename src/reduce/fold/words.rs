//! Sequences of transitions that share their parts, so that joining two takes constant time.

use crate::model::{Net, TransitionId};

#[derive(Clone, Copy, Default)]
pub struct Word {
    index: usize,
    pub length: usize,
}

/// An index below `transitions` stands for that transition, and a later one for a pair.
pub struct Words {
    transitions: usize,
    pairs: Vec<[usize; 2]>,
}

impl Word {
    pub fn of(id: TransitionId) -> Self {
        Self { index: id.0, length: 1 }
    }
}

impl Words {
    pub fn new(net: &Net) -> Self {
        Self { transitions: net.transitions.len(), pairs: Vec::new() }
    }

    pub fn join(&mut self, first: Word, second: Word) -> Word {
        match (first.length, second.length) {
            (0, _) => second,
            (_, 0) => first,
            _ => {
                let index = self.transitions + self.pairs.len();
                self.pairs.push([first.index, second.index]);
                Word { index, length: first.length.saturating_add(second.length) }
            }
        }
    }

    /// The transitions of a word that is not empty.
    pub fn spell(&self, word: Word) -> Vec<TransitionId> {
        let (mut transitions, mut pending) = (Vec::new(), vec![word.index]);
        while let Some(index) = pending.pop() {
            match index.checked_sub(self.transitions) {
                None => transitions.push(index.into()),
                Some(pair) => pending.extend(self.pairs[pair].iter().rev()),
            }
        }
        transitions
    }
}
