//! `audit`: holds what happened, as a log records it, against the policy.
//!
//! What a rule or a goal means is left to the interpreter. A log does not say everything, such as
//! the role in which somebody acted, so a finding is made only if it holds however that is filled
//! in. Whatever could not be judged is counted and named.

mod culprits;
mod finding;
mod flow;
mod history;
mod prospects;
mod remarks;
pub mod report;
mod stuck;
mod subject;

use std::collections::BTreeMap;

use indicatif::ProgressBar;

pub use self::finding::{Charge, Finding};
pub use self::flow::{Blueprint, Flow};
use self::history::History;
pub use self::remarks::Remarks;
use self::subject::Deed;
pub use self::subject::Subject;
use crate::model::TaskId;
use crate::smt::Failure;

pub struct Audit<'a> {
    pub subject: &'a Subject<'a>,
    /// By case.
    pub findings: Vec<Finding<'a>>,
    pub remarks: Remarks,
}

pub fn audit<'a>(
    subject: &'a Subject<'a>,
    mut flow: Option<Flow>,
    progress: &ProgressBar,
) -> Result<Audit<'a>, Failure> {
    let (mut findings, mut remarks) = (Vec::new(), Remarks::default());
    for events in subject.log.by_case() {
        let (case, moments) = (events[0].case(), subject.moments(events));
        let course =
            flow.as_mut().map(|flow| flow.follow(case, &moments, &mut remarks)).transpose()?;
        let deeds = subject.deeds(&moments, &mut remarks);
        let markings = course.as_ref().map_or(&[][..], |course| &course.markings);
        let history = History { subject, case, deeds: &deeds, markings };
        let broken = history.broken(&mut remarks);
        findings.extend(unauthorised(case, &deeds));
        findings.extend(broken.iter().map(|&demand| history.finding(demand)));
        if let (Some(flow), Some(course)) = (&mut flow, &course) {
            findings.extend(
                course.misstep.clone().map(|(event, why)| Finding::misstep(subject, event, why)),
            );
            if let Some(end) = course.end {
                findings.extend(flow.stuck(end, &history, &broken, &mut remarks)?);
            }
        }
        progress.inc(1);
    }
    remarks.complete(subject);
    Ok(Audit { subject, findings, remarks })
}

/// One finding for each task that somebody did without the permission.
fn unauthorised<'a>(case: usize, deeds: &[Deed<'a>]) -> impl Iterator<Item = Finding<'a>> {
    let mut by_task: BTreeMap<TaskId, Vec<&Deed>> = BTreeMap::new();
    for deed in deeds.iter().filter(|deed| !deed.is_authorised) {
        by_task.entry(deed.task).or_default().push(deed);
    }
    by_task
        .into_iter()
        .map(move |(task, deeds)| Finding::of(case, Charge::Unauthorised(task), vec![task], &deeds))
}
