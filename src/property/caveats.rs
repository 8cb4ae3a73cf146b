//! What a verdict must also say: the choices, added runs and bounds that it rests on.

use std::collections::BTreeSet;

use super::{Report, Verdict};
use crate::diagnose::Unenforced;
use crate::encode::growth;
use crate::model::{
    AddedRuns, Bound, Cast, Focus, Note, Part, Policy, Property, Run, System, Target, TransitionId,
    Workflow,
};
use crate::reach::{Answer, Question, ROOT, Reply, Search, Tree};
use crate::reduce::Casting;
use crate::smt::Failure;
use crate::words::list;

const MAY_ASSUME_RULES: &str = "This goal may hold only if the engine enforces the constraints.";

/// A run that aborts, of which a note is made.
pub fn abort(search: &mut Search) -> Result<Option<Run>, Failure> {
    let workflow = &search.problem.system.workflow;
    let (run, can) = match search.reach(&Target::Aborted)? {
        Answer::Unreachable(_) => return Ok(None),
        Answer::Reached(witness) => (witness.abridgement.is_none().then_some(witness.run), "can"),
        Answer::Unknown(_) => (None, "may be able to"),
    };
    let last = run
        .as_ref()
        .and_then(|run| run.steps.last())
        .map(|s| workflow.element_of_step(s.transition));
    let place = last.map(|step| format!(", as at {}", step.name)).unwrap_or_default();
    let text = format!("A run {can} abort{place}. That is neither completion nor a deadlock.");
    search.tree.note(Note { text, loc: last.and_then(|step| step.loc.cloned()) });
    Ok(run)
}

/// The caveats of a stuck run: it may only have used up the copies of something.
pub fn bounds_met(search: &Search, run: &Run) -> Vec<Note> {
    let is_met =
        |bound: &&Bound| run.steps.iter().any(|s| bound.transitions.contains(&s.transition));
    let lead = "Beyond an assumed bound, this run may be able to go on";
    let note = |bound: &Bound| prefixed(lead, &bound.note);
    search.problem.system.workflow.bounds.iter().filter(is_met).map(note).collect()
}

/// What is left of a verdict that rests on all runs of the net, if the workflow may have more.
pub fn withdrawn(report: &Report, bound: &Bound) -> Report {
    let seems = if report.verdict == Verdict::Holds { "holds" } else { "is violated" };
    let reason = format!(
        "it {seems} within an assumed bound, but may not be so beyond it: {}",
        bound.note.text
    );
    Report::inconclusive(report.property, reason)
}

impl Report {
    /// Says why the engine may be unable to take the `steps` of a run, which `subject` names.
    pub(super) fn assume(
        &mut self,
        workflow: &Workflow,
        subject: &str,
        steps: impl IntoIterator<Item = TransitionId>,
    ) {
        let steps: Vec<TransitionId> = steps.into_iter().collect();
        let choices =
            steps.iter().filter_map(|&id| workflow.net.transitions[id].free_choice.as_ref());
        let taken = BTreeSet::from_iter(&steps);
        let is_taken = |added: &&AddedRuns| added.transitions.iter().any(|id| taken.contains(id));
        let added = workflow.added_runs.iter().filter(is_taken).map(|added| &added.note);
        let mut seen = BTreeSet::new();
        let choices = choices.filter(|choice| seen.insert(*choice));
        let choices =
            choices.map(|it| prefixed(&format!("{subject} depends on a free choice"), it));
        let added = added.map(|it| prefixed(&format!("{subject} depends on an assumption"), it));
        let choices = Vec::from_iter(choices);
        self.caveats.extend(choices.iter().cloned().chain(added));
        self.choices.extend(choices);
    }
}

/// The caveats of a proof that no run gets stuck.
pub fn hidden_deadlocks(workflow: &Workflow) -> impl Iterator<Item = Note> {
    let lead = "A case that is really stuck may go on here by an assumption";
    workflow.added_runs.iter().map(move |added| prefixed(lead, &added.note))
}

/// The caveats of a proof that every run can halt, if it `has_loops` that must be left.
pub fn hidden_livelocks(workflow: &Workflow, has_loops: bool) -> impl Iterator<Item = Note> {
    let lead = "A case that can never end may do so here by an assumption";
    workflow
        .added_runs
        .iter()
        .filter(move |_| has_loops)
        .map(move |added| prefixed(lead, &added.note))
}

/// Says so if `report` is on a goal that holds only as long as the constraints are enforced.
pub fn assumed_rules(
    unenforced: &Unenforced,
    policy: &Policy,
    report: &mut Report,
    tree: &mut Tree,
) -> Result<(), Failure> {
    let (Property::Goal(index), Verdict::Holds) = (report.property, report.verdict) else {
        return Ok(());
    };
    let target = report.property.target(policy).filter(|_| !report.property.wants_target(policy));
    let text = match target.map(|target| unenforced.reach(&target, tree)).transpose()? {
        None | Some(Answer::Unreachable(_)) => return Ok(()),
        Some(Answer::Reached(_)) => {
            "This goal holds only if the engine enforces the constraints: the roles and the workflow alone let it be broken."
        }
        Some(Answer::Unknown(_)) => MAY_ASSUME_RULES,
    };
    report.assumes_rules = true;
    report.caveats.insert(0, Note::at(&policy.goals[index].loc, text));
    Ok(())
}

/// Adds all that a verdict "holds" may rest on, if the check was cut short before it found out.
pub fn unexamined(System { workflow, policy }: &System, report: &mut Report) {
    report.caveats.extend(assumed_bounds(workflow));
    if let Property::Goal(index) = report.property
        && !report.property.wants_target(policy)
        && !policy.constraints.is_empty()
    {
        report.assumes_rules = true;
        report.caveats.insert(0, Note::at(&policy.goals[index].loc, MAY_ASSUME_RULES));
    }
}

pub fn cut_short(cause: &str) -> Note {
    Note::new(format!(
        "The check was cut short: {cause}. A run that aborts, conflicts, repairs and what must be \
         enforced may be missing."
    ))
}

fn prefixed(lead: &str, Note { text, loc }: &Note) -> Note {
    Note { text: format!("{lead}: {text}"), loc: loc.clone() }
}

/// The caveats of every verdict "holds".
pub fn bounds(search: &mut Search) -> Result<Vec<Note>, Failure> {
    Ok(assumed_bounds(&search.problem.system.workflow).chain(unboundedness(search)?).collect())
}

fn assumed_bounds(workflow: &Workflow) -> impl Iterator<Item = Note> {
    workflow.bounds.iter().map(|bound| prefixed("A bound was assumed", &bound.note))
}

fn unboundedness(search: &mut Search) -> Result<Option<Note>, Failure> {
    let problem = search.problem;
    if !problem.structure.can_run_for_ever(&problem.net) {
        return Ok(None);
    }
    let cast = Cast { parts: vec![Part::Free; problem.cast.parts.len()], ..problem.cast.clone() };
    let anyone = Casting { cast, ..Casting::whole(problem, &Focus::default()) };
    let net = search.view(anyone, &Focus::default()).net;
    let question = Question::new(ROOT, "growth", search.subject(), |_| Ok(growth(&net)));
    let cause = match search.tree.ask(question)?.1 {
        Reply::Unsat => return Ok(None),
        Reply::Unknown(reason) => reason,
        Reply::Sat(reading, model) => {
            let fired =
                net.transitions.iter().zip(&reading.firings).filter(|(_, n)| model.count(n) > 0);
            let workflow = &problem.system.workflow;
            let names = BTreeSet::from_iter(fired.map(|(step, _)| workflow.element_of(step).name));
            format!("repeating {} adds tokens", list(names))
        }
    };
    let text = format!(
        "The net may be unbounded ({cause}). This verdict allows for any number of tokens."
    );
    Ok(Some(Note::new(text)))
}
