//! Readers: from files to a [`System`]. They know nothing of SMT.

mod bpel;
mod bpmn;
mod composition;
mod dead_ends;
mod draft;
mod format;
pub mod log;
mod naming;
pub mod people;
mod pnml;
mod policy;
mod symbolic;
mod variables;
mod wsp;
pub mod xml;

use std::path::{Path, PathBuf};

pub use composition::{Composition, Endpoint, Wire};
pub use policy::names::{Aliases, Tasks};
pub use policy::{name_key, yaml};

pub use variables::{Declared, Suggested};

use self::format::{Input, Language};
use self::policy::Draft;
use self::policy::names::unknown_name;
use self::variables::{TYPES, Variables};
use crate::model::{Note, Owner, System, Workflow};
use crate::source::{Diagnostic, Diagnostics, Sources};

/// Reads the workflow files, whose format is told by their content, and the policy.
pub fn load(
    sources: &mut Sources,
    workflows: &[PathBuf],
    policy: Option<&Path>,
) -> Result<System, Diagnostics> {
    let input = format::recognise(sources, workflows);
    let draft = match policy.map(|path| Draft::read(sources, path)).transpose() {
        Ok(draft) => draft,
        Err(error) => {
            let mut errors = input.err().unwrap_or_default();
            errors.push(error);
            return Err(errors);
        }
    };
    let (language, documents, mut draft) = match (input, draft) {
        (Ok(Input::Wsp(file)), None) => return wsp::read(&file),
        (Ok(Input::Xml(language, documents)), None) => {
            let alone = &Composition::default();
            let workflow = read_workflow(language, &documents, alone, false, sources)?;
            return Ok(System { workflow, ..System::default() });
        }
        (Err(errors), None) => return Err(errors),
        (Ok(Input::Wsp(file)), Some(draft)) => {
            return draft.resolve(Err(wsp::needs_no_policy(&file).into()), sources);
        }
        (Err(errors), Some(draft)) => return draft.resolve(Err(errors), sources),
        (Ok(Input::Xml(language, documents)), Some(draft)) => (language, documents, draft),
    };
    let mut system = with_initiators(&mut draft, language, |draft| {
        let workflow =
            read_workflow(language, &documents, &draft.composition, draft.has_goals(), sources);
        draft.resolve(workflow, sources)
    })?;
    if language == Language::Bpmn {
        bpmn::relax_bounds(&mut system);
    }
    Ok(system)
}

/// A start event is a task only if the policy names it. So where `attempt` finds unknown tasks, it is
/// made again with the start events of those names.
fn with_initiators(
    draft: &mut Draft,
    language: Language,
    mut attempt: impl FnMut(&Draft) -> Result<System, Diagnostics>,
) -> Result<System, Diagnostics> {
    // One unknown name can hide another.
    const MAX_ROUNDS: usize = 3;
    for _ in 0..MAX_ROUNDS {
        let errors = match attempt(draft) {
            Err(errors) if language == Language::Bpmn => errors,
            outcome => return outcome,
        };
        let names = &mut draft.composition.initiators;
        let unknown = errors.0.iter().filter_map(|error| unknown_name(error, "task"));
        let new = unknown.map(|name| name.text.to_string()).filter(|it| !names.contains(it));
        match Vec::from_iter(new) {
            new if new.is_empty() => return Err(errors),
            new => names.extend(new),
        }
    }
    attempt(draft)
}

/// Reads a policy that is to be held against `log`, with any number of workflow files.
pub fn load_for_log(
    sources: &mut Sources,
    workflows: &[PathBuf],
    policy: &Path,
    log: &log::Log,
) -> Result<System, Diagnostics> {
    let mut draft = Draft::read(sources, policy)?;
    if workflows.is_empty() {
        return draft.resolve_for_log(None, log, sources);
    }
    let (language, files) = xml_workflow(sources, workflows)?;
    with_initiators(&mut draft, language, |draft| {
        let (composition, has_goals) = (&draft.composition, draft.has_goals());
        let mut workflow = read_workflow(language, &files, composition, has_goals, sources)?;
        // A BPEL activity that is no human task is the engine's, and a log may leave it out.
        let plain = workflow.tasks.iter_mut().filter(|task| task.owners.is_empty());
        plain
            .filter(|_| language == Language::Bpel)
            .for_each(|task| task.owners.push(Owner::Engine));
        draft.resolve_for_log(Some(workflow), log, sources)
    })
}

/// Reads workflow files for which a policy is yet to be written. A start event is a task if another
/// task goes to whoever performs it.
pub fn load_without_policy(
    sources: &mut Sources,
    workflows: &[PathBuf],
) -> Result<Workflow, Diagnostics> {
    let (language, files) = xml_workflow(sources, workflows)?;
    let workflow = read_workflow(language, &files, &Composition::default(), false, sources)?;
    let owners = workflow.tasks.iter().flat_map(|task| &task.owners);
    let starts = owners.filter(|owner| matches!(owner, Owner::Initiator(_)));
    let initiators = Vec::from_iter(starts.map(|owner| owner.text().to_owned()));
    if initiators.is_empty() {
        return Ok(workflow);
    }
    let composition = Composition { initiators, ..Composition::default() };
    read_workflow(language, &files, &composition, false, sources)
}

fn xml_workflow(
    sources: &mut Sources,
    workflows: &[PathBuf],
) -> Result<(Language, Vec<xml::Document>), Diagnostics> {
    match format::recognise(sources, workflows)? {
        Input::Wsp(file) => Err(wsp::needs_no_policy(&file).into()),
        Input::Xml(language, files) => Ok((language, files)),
    }
}

/// The variables that a policy could declare for these workflow files.
pub fn suggest_variables(sources: &mut Sources, workflows: &[PathBuf]) -> Vec<Suggested> {
    match (!workflows.is_empty()).then(|| format::recognise(sources, workflows)) {
        Some(Ok(Input::Xml(Language::Bpmn, documents))) => bpmn::suggest_variables(&documents),
        _ => Vec::new(),
    }
}

/// `documents` is not empty.
fn read_workflow(
    language: Language,
    documents: &[xml::Document],
    composition: &Composition,
    has_goals: bool,
    sources: &mut Sources,
) -> Result<Workflow, Diagnostics> {
    let instances = composition.instances.iter().map(|(_, _, loc)| loc);
    let mut composed = instances.chain(composition.wiring.iter().map(|wire| &wire.loc));
    if let Some(loc) = composed.next().filter(|_| language == Language::Bpmn) {
        let message =
            format!("`instances` and `wiring` are for BPEL, but the workflow is {language}");
        return Err(Diagnostic::at(loc, message).help("remove these sections").into());
    }
    let declared = composition.variables.declared.first();
    if let Some(first) = declared.filter(|_| language == Language::Bpel) {
        let message = format!("`variables` is for BPMN, but the workflow is {language}");
        let help = "remove the section: goals can use the variables of the workflow's own file";
        return Err(Diagnostic::at(&first.loc, message).help(help).into());
    }
    let mut workflow = match language {
        Language::Bpel => bpel::read(documents, composition, sources)?,
        Language::Pnml => {
            // A net that was exported from BPMN is checked under the policy of its source.
            let mut workflow = pnml::read(&documents[0], composition)?;
            let text = "`variables` has no effect on PNML, since a net has its own variables; \
                        after changing the section, export the net from the BPMN file again";
            workflow.warnings.extend(declared.map(|it| Note::at(&it.loc, text)));
            return Ok(workflow);
        }
        Language::Bpmn => bpmn::read(documents, composition, has_goals)?,
    };
    workflow.warnings.extend(dead_ends::warnings(&workflow.net));
    Ok(workflow)
}
