//! Finds performers for the tasks of one route through the workflow.

use std::collections::{BTreeMap, BTreeSet};

use super::account::Kind;
use super::{NodeId, Question, Reply, Search};
use crate::encode::{Patterns, Subject, staffing};
use crate::model::{Actor, TaskId};
use crate::reduce::Casting;
use crate::smt::Failure;

pub enum Staffing {
    /// One performer for each task.
    Found(BTreeMap<TaskId, Vec<Actor>>),
    Impossible,
    Unknown(String),
}

/// Looks for performers of all `tasks`, which `casting` shows, in nodes below `parent`.
pub fn staff(
    search: &mut Search,
    parent: NodeId,
    casting: &Casting,
    tasks: &BTreeSet<TaskId>,
) -> Result<Staffing, Failure> {
    if tasks.is_empty() {
        return Ok(Staffing::Found(BTreeMap::new()));
    }
    if search.unstaffable.iter().any(|known| known.is_subset(tasks)) {
        search
            .tree
            .remark(parent, "An earlier node found no performers for the tasks of this run.");
        return Ok(Staffing::Impossible);
    }
    let subject = search.subject_with(&search.problem.net, &casting.cast);
    let build = |subject: Subject| Ok(staffing(subject, tasks));
    let (node, reply) = search.tree.ask(Question::new(parent, "performers", subject, build))?;
    if Patterns::among(subject, tasks).is_some() {
        search.tree.record(Kind::Patterns, format!("In {}.", search.tree.nodes[node].file));
    }
    Ok(match reply {
        Reply::Sat(reading, model) => {
            let mut performers = reading.performers(&model);
            performers.values_mut().for_each(|marked| marked.truncate(1));
            Staffing::Found(performers)
        }
        Reply::Unsat => {
            search.unstaffable.push(tasks.clone());
            Staffing::Impossible
        }
        Reply::Unknown(reason) => Staffing::Unknown(reason),
    })
}
