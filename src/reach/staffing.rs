//! Finds performers for the tasks of one route through the workflow.

use std::collections::{BTreeMap, BTreeSet};

use super::account::Kind;
use super::{NodeId, Question, Reply, Search};
use crate::encode::{Patterns, Subject, any_pattern, staffing};
use crate::guess::pattern::{self, Staffed};
use crate::model::{Actor, Sharing, TaskId};
use crate::proof::Reduction;
use crate::reduce::Casting;
use crate::smt::Failure;
use crate::words::count;

/// Limits with no more clauses than this go to the solver at once, with the users.
const FEW_CLAUSES: usize = 20;

pub enum Staffing {
    /// One performer for each task.
    Found(BTreeMap<TaskId, Vec<Actor>>),
    /// These of the tasks cannot all have one.
    Impossible(BTreeSet<TaskId>),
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
    if let Some(known) = search.unstaffable.keys().find(|known| known.is_subset(tasks)) {
        search
            .tree
            .remark(parent, "An earlier node found no performers for the tasks of this run.");
        return Ok(Staffing::Impossible(known.clone()));
    }
    let subject = search.subject_with(&search.problem.net, &casting.cast);
    let patterns = Patterns::among(subject, tasks);
    let sharing = patterns.as_ref().and_then(|it| it.sharing(subject));
    if let Some(sharing) = sharing.filter(|it| search.reduces(it.some_of.len() > FEW_CLAUSES))
        && let Some(staffing) = by_guess(search, (parent, subject), tasks, &sharing)?
    {
        return Ok(staffing);
    }
    let build = |subject: Subject| Ok(staffing(subject, tasks));
    let (node, reply) = search.tree.ask(Question::new(parent, "performers", subject, build))?;
    if patterns.is_some() {
        search.tree.record(Kind::Patterns, format!("In {}.", search.tree.nodes[node].file));
    }
    Ok(match reply {
        Reply::Sat(reading, model) => {
            let mut performers = reading.performers(&model);
            performers.values_mut().for_each(|marked| marked.truncate(1));
            Staffing::Found(performers)
        }
        Reply::Unsat => impossible(search, tasks, Reduction::Unstaffable(tasks.clone())),
        Reply::Unknown(reason) => Staffing::Unknown(reason),
    })
}

/// Performers that are guessed get their node as part of a run. `None` if the guess does not help.
fn by_guess(
    search: &mut Search,
    (parent, subject): (NodeId, Subject),
    tasks: &BTreeSet<TaskId>,
    sharing: &Sharing,
) -> Result<Option<Staffing>, Failure> {
    let links = match pattern::staff(subject.interpreter(), subject.cast, tasks, sharing) {
        Staffed::Found(performers) => {
            let file = &search.tree.nodes[parent].file;
            search.tree.record(Kind::PatternFirst, format!("It staffs the run of {file}."));
            let performers = performers.into_iter().map(|(task, actor)| (task, vec![actor]));
            return Ok(Some(Staffing::Found(performers.collect())));
        }
        Staffed::Refuted(links) => links,
        Staffed::Unknown => return Ok(None),
    };
    let build = |subject: Subject| Ok(any_pattern(subject, tasks, &links));
    Ok(match search.tree.ask(Question::new(parent, "a pattern", subject, build))? {
        (node, Reply::Unsat) => {
            let (file, lemmas) = (&search.tree.nodes[node].file, count(links.len(), "lemma"));
            search.tree.record(Kind::PatternFirst, format!("{file} has {lemmas}."));
            Some(impossible(search, tasks, Reduction::NoPattern { tasks: tasks.clone(), links }))
        }
        (_, Reply::Sat(..)) => None,
        (_, Reply::Unknown(reason)) => Some(Staffing::Unknown(reason)),
    })
}

fn impossible(search: &mut Search, tasks: &BTreeSet<TaskId>, proof: Reduction) -> Staffing {
    search.unstaffable.insert(tasks.clone(), proof);
    Staffing::Impossible(tasks.clone())
}
