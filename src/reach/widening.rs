//! Asks the question with less data, when the tree with the exact data does not close soon.
//!
//! Less data means more runs. So a proof carries over, but a run is only a lead until the real data
//! has been seen to allow it.

use std::collections::BTreeSet;

use super::account::Kind;
use super::answer::{Lead, Reason};
use super::long_runs::realise;
use super::{Answer, Options, Search, Start, reach};
use crate::model::{Interpreter, Note, System, Target};
use crate::proof::{Proof, Reduction};
use crate::reduce::widen::{drop_data, free_counters, settle_conditions};
use crate::smt::Failure;
use crate::words::list;

const FREE_CONDITIONS: &str = "conditions on data may go either way";
const ONLY_WIDENED: &str =
    "a loop keeps the data from a fix-point, and a run was found only once that data was widened";

/// Tries the coarser stage first, since it is the cheaper.
pub fn decide(search: &mut Search, target: &Target, _: &Reason) -> Result<Answer, Failure> {
    search.has_widened = true;
    let problem = search.problem;
    let (mut fine, mut narrowed) = (problem.sliced(), target.clone());
    let ranges = settle_conditions(problem, &mut fine.workflow.net, &mut narrowed);
    ranges.iter().for_each(|ranges| search.tree.record_ranges(problem, ranges));
    let freed = free_counters(problem, &mut fine.workflow.net);
    let counters = BTreeSet::from_iter(freed.iter().map(|&(_, variable)| variable));
    let names = list(counters.iter().map(|&variable| &fine.workflow.variables[variable].name));
    let (mut coarse, has_counters) = (fine.clone(), !freed.is_empty());
    let stages = [
        drop_data(&mut coarse, target)
            .then(|| (&coarse, target, Reduction::FreeConditions, FREE_CONDITIONS.to_owned())),
        has_counters.then(|| {
            let how = format!("in loops, {names} may take any value");
            (&fine, &narrowed, Reduction::FreeValues(freed), how)
        }),
    ];
    let mut lead = None;
    for (system, question, widening, how) in stages.into_iter().flatten() {
        match ask(search, system, question, &how)? {
            Answer::Unknown(_) => {}
            Answer::Unreachable(proof) => {
                record(search, target, &how);
                note(search, &how);
                let slice = Reduction::Slice(problem.unused());
                let steps = [slice].into_iter().chain(ranges).chain([widening]);
                return Ok(Answer::Unreachable(proof.after(steps)));
            }
            Answer::Reached(guide) => match realise(search, &guide.run, target)? {
                Some(witness) => return Ok(Answer::Reached(witness)),
                None => lead = Some(Box::new(Lead { run: guide.run, how, has_counters })),
            },
        }
    }
    Ok(Answer::Unknown(Reason { lead, ..Reason::unsuited() }))
}

/// The last word on `target`, with notes on what it owes to widening.
pub fn disclose(search: &mut Search, target: &Target, mut answer: Answer) -> Answer {
    if let Answer::Unknown(open) = &mut answer {
        // Unless a loop is endless, more nodes would give the exact answer.
        open.lead.take_if(|lead| !lead.has_counters && !open.obstacle.is_endless());
        if let Some(lead) = &open.lead {
            open.text = ONLY_WIDENED.into();
            record(search, target, &lead.how);
            note(search, &lead.how);
        }
    }
    answer
}

/// A proof that `target` is out of reach whichever way the conditions go, if one is found.
pub fn without_data(search: &mut Search, target: &Target) -> Result<Option<Proof>, Failure> {
    let mut system = search.problem.sliced();
    if drop_data(&mut system, target)
        && let Answer::Unreachable(proof) = ask(search, &system, target, FREE_CONDITIONS)?
    {
        record(search, target, FREE_CONDITIONS);
        return Ok(Some(proof.after([Reduction::FreeConditions])));
    }
    Ok(None)
}

fn ask(
    search: &mut Search,
    system: &System,
    target: &Target,
    how: &str,
) -> Result<Answer, Failure> {
    let model = Interpreter { system, access: search.problem.access };
    let options = Options { widen: false, ..*search.options };
    let how = format!("Data is widened here: {how}.");
    search.tree.aside(&how, |tree| reach(model, Start::Initial, target, &options, tree))
}

fn record(search: &mut Search, target: &Target, how: &str) {
    search.tree.record(Kind::Widening, format!("For the question '{}', {how}.", target.name()));
}

fn note(search: &mut Search, how: &str) {
    search.tree.note(Note::new(format!("Data was widened to reach a fix-point: {how}.")));
}
