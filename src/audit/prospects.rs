//! What has been found out about open cases, so that cases which stand alike are searched once.

use std::collections::{BTreeMap, BTreeSet};

use crate::case::Point;
use crate::model::{Actor, TaskId};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Obstacle {
    /// Nobody is authorised for this task.
    Nobody(TaskId),
    /// By its index in the blueprint.
    Rule(usize),
}

#[derive(Clone)]
pub enum Verdict {
    CanFinish,
    /// These keep it from finishing, and each is needed for that. None if the workflow itself does.
    Blocked(Vec<Obstacle>),
    Unknown(String),
}

/// Who did each task, in each way that a case can be read.
pub type Pasts = BTreeSet<Vec<BTreeSet<Actor>>>;
pub type Verdicts = BTreeMap<(Point, Vec<Obstacle>, Pasts), Verdict>;
