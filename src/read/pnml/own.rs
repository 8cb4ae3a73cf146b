//! What `dutyproof net --to pnml` keeps in `<toolspecific>` because PNML has no word for it.
//!
//! The file may have been edited since, so nothing in it is taken on trust.

use std::collections::{BTreeMap, BTreeSet};

use super::expression::{self, Variables};
use super::graph::Graph;
use super::labels::written_by;
use crate::model::{
    AddedRuns, Bound, Initial, Instance, Note, Owner, Place, PlaceKind, Sort, Task, TaskId,
    Transition, Variable, Workflow,
};
use crate::read::Composition;
use crate::read::xml::Element;
use crate::source::{Diagnostic, Diagnostics};

const EXPORT_AGAIN: &str = "write the net again with `dutyproof net --to pnml`";

pub fn section(owner: &Element) -> Option<&Element> {
    written_by(owner, "dutyproof").next()
}

/// Calls `take` on each part of the section of `owner`, and reports those that it does not take.
fn each_part<'a>(
    owner: &'a Element,
    errors: &mut Diagnostics,
    mut take: impl FnMut(&'a Element) -> Option<()>,
) {
    for part in section(owner).iter().flat_map(|section| &section.children) {
        if take(part).is_none() {
            let message = format!("this <{}> is not as dutyproof writes it", part.name);
            errors.push(Diagnostic::at(&part.loc, message).help(EXPORT_AGAIN));
        }
    }
}

pub fn read(net: &Element, graph: &Graph, workflow: &mut Workflow, errors: &mut Diagnostics) {
    let Workflow {
        net: model,
        tasks,
        variables,
        notes,
        warnings,
        bounds,
        added_runs,
        overflows,
        ..
    } = workflow;
    let mut task_ids: BTreeMap<&str, TaskId> = BTreeMap::new();
    let mut variable_names = BTreeSet::new();
    each_part(net, errors, |part| {
        let name = part.attribute("name");
        match &*part.name {
            "task" if !task_ids.contains_key(name?) => {
                let mut task = task(part)?;
                if let Some(first) = part.attribute("copyOf") {
                    task.loc = tasks[*task_ids.get(first)?].loc.clone();
                }
                task_ids.insert(name?, TaskId(tasks.len()));
                tasks.push(task);
            }
            "variable" if variable_names.insert(name?) => variables.push(variable(part)?),
            "note" => notes.push(note(part)),
            "warning" => warnings.push(note(part)),
            "addedRuns" => added_runs.push(AddedRuns { note: note(part), transitions: Vec::new() }),
            "bound" => {
                let interacting = part.attribute("interacting")?.parse().ok()?;
                let shares_data = part.attribute("sharesData")?.parse().ok()?;
                bounds.push(Bound {
                    note: note(part),
                    transitions: Vec::new(),
                    interacting,
                    shares_data,
                });
            }
            _ => return None,
        }
        Some(())
    });
    for (place, element) in model.places.iter_mut().zip(&graph.places) {
        each_part(element, errors, |part| describe_place(place, part));
    }
    let variables = Variables::new(variables);
    for (id, element) in graph.transitions.iter().enumerate() {
        each_part(element, errors, |part| match &*part.name {
            "within" => {
                let bound = bounds.get_mut(part.attribute("bound")?.parse::<usize>().ok()?)?;
                bound.transitions.push(id.into());
                Some(())
            }
            "overflows" => {
                overflows.push(id.into());
                Some(())
            }
            "among" => {
                let number = part.attribute("addedRuns")?.parse::<usize>().ok()?;
                added_runs.get_mut(number)?.transitions.push(id.into());
                Some(())
            }
            _ => describe_transition(&mut model.transitions[id], part, &task_ids, &variables),
        });
        let transition = &model.transitions[id];
        if model.aborts(transition) && transition.outputs.len() > 1 {
            let message = "a transition that aborts the run can mark nothing else";
            errors.push(Diagnostic::at(&element.loc, message).help(EXPORT_AGAIN));
        }
    }
}

fn note(part: &Element) -> Note {
    Note::at(&part.loc, &part.text)
}

fn instance(part: &Element) -> Option<Option<Instance>> {
    let Some(process) = part.attribute("process") else { return Some(None) };
    let number = part.attribute("instance")?.parse().ok().filter(|&number| number > 0)?;
    Some(Some(Instance { process: process.to_owned(), number }))
}

fn aliases(holder: &Element) -> Vec<String> {
    holder.children_named("alias").map(|alias| alias.text.clone()).collect()
}

fn task(part: &Element) -> Option<Task> {
    let owner = |owner: &Element| {
        let kind: fn(String) -> Owner = match owner.attribute("kind")? {
            "role" => Owner::Role,
            "user" => Owner::User,
            "computed" => Owner::Computed,
            "definition" => Owner::Definition,
            "lane" => Owner::Lane,
            "initiator" => Owner::Initiator,
            "person" => |_| Owner::Person,
            "engine" => |_| Owner::Engine,
            _ => return None,
        };
        let who = kind(owner.text.clone());
        Some(if owner.attribute("excluded") == Some("true") {
            Owner::Excluded(who.into())
        } else {
            who
        })
    };
    Some(Task {
        name: part.attribute("name")?.to_owned(),
        aliases: part.children_named("rank").map(aliases).collect(),
        loc: part.loc.clone(),
        instance: instance(part)?,
        owners: part.children_named("owner").map(owner).collect::<Option<_>>()?,
    })
}

fn variable(part: &Element) -> Option<Variable> {
    let sort = expression::sort(part.attribute("sort")?)?;
    let initial = match part.attribute("initial") {
        Some(text) => Some(expression::value(text, sort)?),
        None => None,
    };
    Some(Variable {
        name: part.attribute("name")?.to_owned(),
        aliases: aliases(part),
        instance: instance(part)?,
        sort,
        initial,
        hidden: part.attribute("hidden") == Some("true"),
    })
}

fn describe_place(place: &mut Place, part: &Element) -> Option<()> {
    let tokens = || part.text.trim().parse::<u32>().ok().map(u64::from);
    match (&*part.name, part.text.trim()) {
        ("kind", "abort") => place.kind = PlaceKind::Abort,
        ("kind", "message") => place.kind = PlaceKind::Message,
        ("kind", "idle") => place.kind = PlaceKind::Idle,
        ("startsWithAtLeast", _) => place.initial = Initial::AtLeast(tokens()?),
        ("startsWithAnyBut", _) => place.initial = Initial::Not(tokens()?),
        _ => return None,
    }
    Some(())
}

fn describe_transition(
    transition: &mut Transition,
    part: &Element,
    tasks: &BTreeMap<&str, TaskId>,
    variables: &Variables,
) -> Option<()> {
    match &*part.name {
        "step" => {}
        "performs" => transition.task = Some(*tasks.get(part.attribute("task")?)?),
        "choice" => transition.free_choice = Some(note(part)),
        "guard" if transition.guard.is_none() => {
            transition.guard = Some(variables.inside(part, Sort::Bool)?);
        }
        "set" => {
            let effect = variables.effect(part)?;
            let is_first = transition.effects.iter().all(|(variable, _)| *variable != effect.0);
            is_first.then(|| transition.effects.push(effect))?;
        }
        _ => return None,
    }
    Some(())
}

/// Lets the policy that composed a net be used on its export, where nothing is left to compose.
pub fn compare(
    composition: &Composition,
    is_own: bool,
    workflow: &mut Workflow,
    errors: &mut Diagnostics,
) {
    let instances = composition.instances.iter().map(|(_, _, loc)| loc);
    let Some(loc) = instances.chain(composition.wiring.iter().map(|wire| &wire.loc)).next() else {
        return;
    };
    if !is_own {
        let message = "`instances` and `wiring` are for BPEL, but the workflow is PNML";
        return errors.push(Diagnostic::at(loc, message).help("remove these sections"));
    }
    let text = "`instances` and `wiring` are not applied: the net keeps those it was written with";
    workflow.notes.push(Note::at(loc, text));
    for (process, count, loc) in &composition.instances {
        let copies = workflow.tasks.iter().filter_map(|task| task.instance.as_ref());
        let written = copies.filter(|copy| copy.process == *process).map(|copy| copy.number).max();
        if let Some(written) = written.filter(|written| written != count) {
            let message = format!("the net was written with {written} instances of `{process}`");
            errors.push(Diagnostic::at(loc, message).help(EXPORT_AGAIN));
        }
    }
}
