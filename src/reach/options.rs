//! How to search.

use serde::{Deserialize, Serialize};

use crate::model::System;
use crate::smt::Encoding;

#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub strategy: Strategy,
    pub encoding: Encoding,
    pub reduce: Reduce,
    /// Whether the pruned search may look ahead. Without it, only exploration decides.
    pub look_ahead: bool,
    /// A tree that has not closed with this many nodes leaves its properties inconclusive.
    pub max_nodes: usize,
    /// A widened problem is not widened again.
    pub widen: bool,
}

impl Options {
    pub const DEFAULT_MAX_NODES: usize = 20_000;

    pub fn new(encoding: Encoding) -> Self {
        Self {
            strategy: Strategy::Pruned,
            encoding,
            reduce: Reduce::Auto,
            look_ahead: true,
            max_nodes: Self::DEFAULT_MAX_NODES,
            widen: true,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Strategy {
    Pruned,
    Full,
}

/// When the pruned search shrinks the net and the set of users before it writes obligations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Reduce {
    /// Only large ones, so that small obligations show everything.
    Auto,
    Always,
    Never,
}

/// Whether the policy is small enough for solvers to do well on the quantified encoding.
pub fn suits_quantifiers(system: &System) -> bool {
    let policy = &system.policy;
    policy.users.len() <= if policy.limits_people() { 8 } else { 24 }
        && policy.roles.len() <= 24
        && policy.permissions.len() <= 40
        && policy.permissions.iter().map(|permission| permission.tasks.len()).sum::<usize>() <= 40
        && policy.constraints.len() <= 40
}
