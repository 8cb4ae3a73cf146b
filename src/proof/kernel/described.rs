//! The states that one node of an exploration stands for.

use std::collections::BTreeMap;

use crate::encode::States;
use crate::model::{Store, Tally, TaskId};

pub struct Described {
    pub marking: Vec<u64>,
    pub store: Store,
    /// Only for the tasks whose past can matter.
    pub performers: BTreeMap<TaskId, usize>,
    pub tally: Tally,
}

impl Described {
    pub fn states(&self) -> States<'_> {
        let Self { marking, store, performers, tally } = self;
        States { marking, store, performers, tally }
    }
}
