//! What is stored for each verdict. docs/certificates.md has the format.

use serde::{Deserialize, Serialize};

use super::{Fold, Marked, Node, Proof, Reduction, Spare};
use crate::model::rounds::Piece;
use crate::model::{Actor, Effect, Expr, Net, TaskId, TransitionId, UserId, Value, VarId};

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Certificate {
    /// This run ends in the property's target.
    Reached(LongRun),
    Unreachable(Proof),
    /// Every task is in one of these runs.
    EveryTask(Vec<LongRun>),
    /// Every task is in one of these runs, or `folds` show that it can run if one of their steps can.
    FoldedTasks {
        /// Variables that nothing depends on.
        unused: Vec<VarId>,
        folds: Vec<Fold>,
        runs: Vec<LongRun>,
    },
    DeadTasks {
        tasks: Vec<TaskId>,
        proof: Proof,
    },
    /// From every reachable state, some run halts.
    Halting(Halting),
    /// After `run`, no run halts.
    Livelock {
        run: LongRun,
        proof: Proof,
    },
    Resilient(Resilience),
    /// No run finishes without these users.
    Absent {
        users: Vec<UserId>,
        proof: Proof,
    },
}

/// A run, in which a round that repeats may be written once.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LongRun {
    pub marked: Marked,
    /// For variables that may start with any value.
    pub values: Vec<(VarId, Value)>,
    /// Variables that nothing depends on, and that the run does not compute.
    pub unused: Vec<VarId>,
    pub steps: Vec<Piece>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Halting {
    /// They make the net smaller. The whole policy applies to what is left of it.
    pub reductions: Vec<Reduction>,
    pub way_out: WayOut,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum WayOut {
    /// Without the steps in `back`, no run goes on for ever. And no state is reached in which only
    /// those can fire, which needs no proof if there are none.
    Exits { back: Vec<TransitionId>, counters: Vec<Counter>, cornered: Option<Box<Proof>> },
    /// `nodes` have all reachable states. In each, unless the state has halted, an edge can fire
    /// that leads to a node which comes earlier in `order`.
    Graph {
        steering: Vec<Steering>,
        reductions: Vec<Reduction>,
        nodes: Vec<Node>,
        order: Vec<usize>,
    },
}

/// A step on a loop that cannot fire for ever, because the loop wears its condition out.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Counter {
    pub step: TransitionId,
    /// Loops inside that one, which end too.
    pub within: Vec<Counter>,
}

/// A copy of a step that gives these values to variables which the step may give any. It adds no run.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Steering {
    pub step: TransitionId,
    pub values: Vec<(VarId, Value)>,
}

impl Steering {
    /// Adds the copy to `net`, as its last transition.
    pub fn add_to(&self, net: &mut Net) {
        let mut copy = net.transitions[self.step].clone();
        for (variable, effect) in copy.effects.iter_mut().filter(|it| it.1 == Effect::Any) {
            if let Some((_, value)) = self.values.iter().find(|(chosen, _)| chosen == variable) {
                *effect = Effect::Set(Expr::Const(value.clone()));
                copy.name += &format!(" with {value}");
            }
        }
        net.transitions.push(copy);
    }
}

/// Ways to finish, of which no absence defeats all.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Resilience {
    pub reductions: Vec<Reduction>,
    /// Tasks that can be staffed last, in this order, whoever is away.
    pub spare: Vec<Spare>,
    pub ways: Vec<Way>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Way {
    /// The guarded tasks of each run other than the spare ones, in groups that share no rule.
    pub groups: Vec<Vec<TaskId>>,
    pub runs: Vec<LongRun>,
    /// Other performers for all tasks of one group.
    pub stand_ins: Vec<Vec<(TaskId, Actor)>>,
}
