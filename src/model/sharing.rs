//! Which tasks share their performer, in a run that has one for each.

use serde::{Deserialize, Serialize};

use super::TaskId;

/// The smaller task first.
pub type Pair = (TaskId, TaskId);

/// What the rules demand of the pairs.
pub struct Sharing {
    /// In each list, the tasks of some pair have the same performer.
    pub some_of: Vec<Vec<Pair>>,
    /// Those of these pairs have not.
    pub none_of: Vec<Pair>,
}

/// Pairs that link some tasks to one performer. Then the last pair, which is among those tasks, has
/// one performer too. Without a last pair, no user may perform them all.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Link(pub Vec<Pair>, pub Option<Pair>);
