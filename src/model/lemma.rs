//! Facts about every run of a net, with which its state equation is sharpened.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::{PlaceId, TaskId, TransitionId, VarId};

/// A fact about every run that the state equation does not know.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Lemma {
    /// If these places start empty, the first token in them comes from outside.
    Entry(BTreeSet<PlaceId>),
    /// If these places end empty, the last token in them leaves for outside.
    Exit(BTreeSet<PlaceId>),
    /// If these places start with a token, they keep one unless a step takes it for outside.
    Trap(BTreeSet<PlaceId>),
    /// No performers exist for all these tasks together.
    NotAll(BTreeSet<TaskId>),
}

/// Steps that cannot fire while `variables` have their initial values.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Dormant {
    pub variables: BTreeSet<VarId>,
    pub steps: BTreeSet<TransitionId>,
    /// The steps that could be the first to change one of them.
    pub wakers: BTreeSet<TransitionId>,
}

/// For each variable that is written at most once, the readers that can fire only after that.
pub type WrittenOnce = BTreeMap<VarId, BTreeSet<TransitionId>>;

/// Places that only one token ever enters, and from which some transitions must take it.
///
/// Each of those transitions, and each that gives to `places`, takes as much from `places` or from
/// `source`. So between them those transitions fire at most once.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Funnel {
    pub places: Vec<PlaceId>,
    /// A place that is already known to get at most one token.
    pub source: Option<PlaceId>,
}

/// Why each of some tasks runs at most once, or each of some variables is written at most once.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Funnels<Id> {
    /// Places that get at most one token. A funnel's source is an earlier one.
    pub sources: Vec<(PlaceId, Funnel)>,
    pub entries: Vec<(Id, Funnel)>,
}
