//! The states that one node of an exploration stands for.

use std::collections::BTreeMap;

use crate::encode::States;
use crate::model::{Store, TaskId};

pub struct Described {
    pub marking: Vec<u64>,
    pub store: Store,
    /// Only for the tasks whose past can matter.
    pub performers: BTreeMap<TaskId, usize>,
}

impl Described {
    pub fn states(&self) -> States<'_> {
        States { marking: &self.marking, store: &self.store, performers: &self.performers }
    }
}
