//! Why a target cannot be reached, as data.
//!
//! A [`Proof`] starts from the claim that no run of the whole system reaches the target. Each
//! [`Reduction`] replaces the claim by a simpler one that implies it, and the [`Conclusion`] settles
//! the last. Places keep their ids throughout; transitions are numbered anew by each fold.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::model::{
    Dormant, Funnels, Lemma, Limit, Link, Mirrors, PlaceId, Range, TaskId, TransitionId, UserId,
    VarId, WrittenOnce,
};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Proof {
    pub reductions: Vec<Reduction>,
    pub conclusion: Conclusion,
}

impl Proof {
    /// This proof of a reduced claim, as a proof of the claim that `reductions` start from.
    pub fn after(mut self, reductions: impl IntoIterator<Item = Reduction>) -> Self {
        self.reductions.splice(0..0, reductions);
        self
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Reduction {
    /// Nothing depends on these variables, so they are no longer written.
    Slice(Vec<VarId>),
    /// These tasks run at most once, so each has one performer.
    RunOnce(Funnels<TaskId>),
    /// Whoever performs the other tasks, one of the users named here may perform each of these.
    SpareUsers(Vec<Spare>),
    /// No task ever has its tokens and nobody to perform it.
    NeverBlocked(Box<Proof>),
    /// Anyone may perform these tasks, and the rules on them are dropped.
    DropRules(Vec<TaskId>),
    /// Only `kept` perform `tasks`. Every other user is like `per_class` of them.
    InterchangeableUsers {
        tasks: Vec<TaskId>,
        per_class: usize,
        kept: Vec<UserId>,
    },
    /// No run has all these tasks, since they cannot all have performers.
    Unstaffable(BTreeSet<TaskId>),
    /// The same, since these links leave them no pattern of who shares a performer with whom.
    NoPattern {
        tasks: BTreeSet<TaskId>,
        links: Vec<Link>,
    },
    Fold(Vec<Fold>),
    /// An invariant, and the conditions and limits that follow from it.
    Ranges {
        invariant: Invariant,
        settled: Vec<(TransitionId, bool)>,
        limits: Vec<Limit>,
    },
    /// Each of these steps may give this variable any value.
    FreeValues(Vec<(TransitionId, VarId)>),
    /// All data is dropped, and conditions go either way.
    FreeConditions,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Spare {
    pub task: TaskId,
    pub users: Vec<UserId>,
}

/// A rule that makes a net smaller. Its ids are those from before the first rule of its list.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Fold {
    /// The only step that takes from this place becomes part of each step that gives to it.
    Sequence(PlaceId),
    /// `place` always holds what `twin` holds, and is dropped.
    TwinPlace { place: PlaceId, twin: PlaceId },
    /// `step` adds nothing to `twin`, and is dropped.
    TwinStep { step: TransitionId, twin: TransitionId },
    /// `steps` move a token freely between `place` and others, which become part of it.
    Ring { place: PlaceId, steps: Vec<TransitionId> },
}

/// The places that hold tokens, in order.
pub type Marked = Vec<(PlaceId, u64)>;

/// Every reachable marking, with a range for each numeric variable there.
pub type Invariant = Vec<(Marked, BTreeMap<VarId, Range>)>;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Conclusion {
    /// The state equation has no solution in the target.
    StateEquation {
        lemmas: Vec<Lemma>,
        written_once: WrittenOnce,
        funnels: Funnels<VarId>,
        dormant: Vec<Dormant>,
        #[serde(default, skip_serializing_if = "Mirrors::is_empty")]
        mirrors: Box<Mirrors>,
    },
    /// The first node has the start, none has a state of the target, and no edge leaves them.
    Exploration(Vec<Node>),
    /// These tasks never run, and the others in question get their tokens only through them.
    Cases(Vec<(Vec<TaskId>, Proof)>),
}

/// A set of states. Its data is what the first edge into it leaves of the `live` variables.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Node {
    pub marked: Marked,
    pub live: Vec<VarId>,
    /// For the tasks that have run and that matter, the most performers that each can have.
    pub performers: BTreeMap<TaskId, usize>,
    /// A stubborn set: each step, with the node that has all the states after it. There is none
    /// if the step cannot fire.
    pub edges: Vec<(TransitionId, Option<usize>)>,
}
