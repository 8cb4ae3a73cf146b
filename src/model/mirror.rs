//! Symmetries of a system: swaps, such as that of two copies of a process, which leave it as it is.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::{Funnels, PlaceId, TaskId, TransitionId, UserId, VarId};

/// Each id that moves, with its image.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Swap<Id: Ord>(pub BTreeMap<Id, Id>);

impl<Id: Copy + Ord> Swap<Id> {
    pub fn of(&self, id: Id) -> Id {
        self.0.get(&id).copied().unwrap_or(id)
    }

    /// Whether `set` is its own image.
    pub fn keeps(&self, set: &BTreeSet<Id>) -> bool {
        self.0.iter().all(|(id, image)| set.contains(id) == set.contains(image))
    }
}

/// It turns each run to a target into another. Users and roles stay as they are.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Mirror {
    pub places: Swap<PlaceId>,
    pub transitions: Swap<TransitionId>,
    pub tasks: Swap<TaskId>,
    pub variables: Swap<VarId>,
}

/// Of the steps that compete for the one token of `place`, `steps` are not needed: the mirror image
/// of a run with one of them has another in its stead.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Preference {
    /// An index into [`Mirrors::swaps`].
    pub swap: usize,
    pub place: PlaceId,
    pub steps: Vec<TransitionId>,
}

/// If there are runs to a target, one of them has none of the [needless](Self::needless) steps, and
/// gives the earlier tasks to the earlier users of each class.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Mirrors {
    pub swaps: Vec<Mirror>,
    /// Places that are taken from at most once.
    pub contested: Funnels<PlaceId>,
    /// The swap of each keeps the set of the steps of those before it.
    pub preferences: Vec<Preference>,
    /// Sorted classes of users, any two of whom can change places in a run.
    pub users: Vec<Vec<UserId>>,
}

impl Mirrors {
    pub fn is_empty(&self) -> bool {
        self.preferences.is_empty() && self.users.is_empty()
    }

    pub fn needless(&self) -> BTreeSet<TransitionId> {
        self.preferences.iter().flat_map(|it| &it.steps).copied().collect()
    }
}
