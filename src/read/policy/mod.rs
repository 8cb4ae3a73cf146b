//! Policy files. One is read in two steps, since it says how processes are put together before it
//! names their tasks. Reading goes on after an error, so that all are found at once.

mod conditions;
mod constraints;
mod delegations;
mod drift;
mod for_log;
mod goal;
mod groups;
mod import;
mod initial;
mod instances;
pub mod names;
mod organisation;
mod review;
mod shape;
mod spelling;
#[cfg(test)]
mod tests;
mod variables;
pub mod yaml;

use std::path::Path;
use std::sync::Arc;

use self::for_log::Observed;
use self::groups::Nesting;
use self::names::{Directory, Tasks};
use self::organisation::Organisation;
use self::shape::Fields;
pub use self::spelling::name_key;
use self::yaml::Node;
use super::Composition;
use crate::model::{Access, Interpreter, System, Workflow};
use crate::source::{Diagnostic, Diagnostics, SourceFile, Sources};

const SECTIONS: [&str; 12] = [
    "users",
    "roles",
    "permissions",
    "constraints",
    "goals",
    "initial",
    "instances",
    "wiring",
    "delegations",
    "import",
    "as-of",
    "variables",
];

/// A policy whose names have not been looked up yet.
pub struct Draft {
    file: Arc<SourceFile>,
    root: Option<Node>,
    errors: Diagnostics,
    pub composition: Composition,
}

impl Draft {
    pub fn read(sources: &mut Sources, path: &Path) -> Result<Self, Diagnostic> {
        let file = sources.load(path)?;
        if file.text.trim_start().starts_with("<?xml") {
            return Err(Diagnostic::at(
                &file.loc(1, 1),
                "a policy is YAML or JSON, but this is XML",
            )
            .help("give workflows as plain arguments, and the policy after --policy"));
        }
        let mut errors = Diagnostics::default();
        let root = yaml::parse(&file, &mut errors);
        let sections = root.as_ref().map(|root| root.fields("the policy", &SECTIONS, &mut errors));
        let composition = sections.map(|sections| instances::read(&sections, &mut errors));
        Ok(Self { file, root, errors, composition: composition.unwrap_or_default() })
    }

    pub fn has_goals(&self) -> bool {
        let ignored = &mut Diagnostics::default();
        let sections = self.root.as_ref().map(|root| root.fields("the policy", &SECTIONS, ignored));
        sections.is_some_and(|sections| !sections.entries("goals", ignored).is_empty())
    }

    /// Puts `workflow` under the policy. If it could not be read, the policy's own errors are added.
    pub fn resolve(
        &self,
        workflow: Result<Workflow, Diagnostics>,
        sources: &mut Sources,
    ) -> Result<System, Diagnostics> {
        let mut system = self.resolve_with(workflow, None, sources)?;
        review::note_performers(&mut system, sources);
        system.workflow.warnings.extend(drift::warnings(&system));
        Ok(system)
    }

    fn resolve_with(
        &self,
        workflow: Result<Workflow, Diagnostics>,
        observed: Option<&Observed>,
        sources: &mut Sources,
    ) -> Result<System, Diagnostics> {
        let mut own_errors = self.errors.clone();
        let (workflow, mut errors) = match workflow {
            Ok(workflow) => (Some(workflow), Diagnostics::default()),
            Err(errors) => (None, errors),
        };
        let mut system = match &self.root {
            Some(root) => {
                let sections = root.fields("the policy", &SECTIONS, &mut Diagnostics::default());
                resolve(&sections, &self.file, workflow, observed, sources, &mut own_errors)
            }
            None => System { workflow: workflow.unwrap_or_default(), ..System::default() },
        };
        if self.root.as_ref().is_none_or(Node::is_empty) {
            system.workflow.warnings.insert(0, review::empty(&self.file));
        }
        own_errors.0.sort_by(|a, b| a.loc.cmp(&b.loc));
        own_errors.0.dedup();
        errors.0.extend(own_errors.0);
        errors.or(system)
    }
}

fn resolve(
    sections: &Fields,
    file: &SourceFile,
    workflow: Option<Workflow>,
    observed: Option<&Observed>,
    sources: &mut Sources,
    errors: &mut Diagnostics,
) -> System {
    let mut organisation = Organisation::new(Tasks::new(workflow.as_ref().map(|w| &w.tasks[..])));
    organisation.is_for_log = observed.is_some();
    let declared = organisation.declare(sections, errors);
    let imports = sections.get("import").map_or(&[][..], Node::one_or_many);
    organisation.policy.as_of = sections.get("as-of").and_then(|node| import::as_of(node, errors));
    let imported = import::read(imports, file, sources, &mut organisation, errors);
    organisation.define(&declared, errors);
    let (mut remarks, nesting) = imported.finish(&mut organisation, sections);
    observed.inspect(|observed| observed.declare(&mut organisation));
    let has_net = observed.is_none_or(|observed| observed.has_workflow);
    let is_organisation_sound = errors.0.is_empty();
    let pending = constraints::read(sections.items("constraints", errors), &organisation, errors);
    organisation.policy.delegations =
        delegations::read(sections.items("delegations", errors), &organisation, errors);
    let Some(read) = &workflow else { return System::default() };

    let places = Directory::of_places(read);
    let entries = sections.entries("goals", errors);
    let mut variables = Vec::new();
    let mut formulas = Vec::new();
    let conditional = pending.iter().filter(|it| observed.is_some() && it.1.is_some());
    remarks.warnings.extend(conditional.map(|it| for_log::unjudged(&it.0.loc)));
    remarks.warnings.dedup();
    let whens = conditions::to_read(&pending, &read.tasks);
    if has_net {
        let found = goal::read((entries, &whens), file, &organisation, &places, read, errors);
        (organisation.policy.goals, formulas) = (found.goals, found.conditions);
        variables = found.variables;
    }
    organisation.policy.constraints = conditions::attach(pending, formulas);
    for entry in entries.iter().filter(|_| !has_net) {
        if let Some(warning) = for_log::needs_workflow(entry, file, &organisation) {
            remarks.warnings.push(warning);
        } else {
            let only = (std::slice::from_ref(entry), &[][..]);
            let found = goal::read(only, file, &organisation, &places, read, errors);
            organisation.policy.goals.extend(found.goals);
        }
    }
    let (mut tokens, mut claims) = (Vec::new(), Vec::new());
    if let Some(section) = sections.get("initial") {
        let fields = section.fields("`initial`", &["tokens", "executed"], errors);
        if has_net {
            tokens = initial::tokens(fields.entries("tokens", errors), &places, errors);
        }
        let executed = fields.items("executed", errors).iter();
        claims.extend(executed.filter_map(|item| initial::claim(item, &organisation, errors)));
    }

    let mut warnings = remarks.warnings;
    warnings.extend(review::placeholders(&organisation, file));
    if observed.is_none() {
        warnings.extend(review::unguarded_user_tasks(&organisation, file));
    }
    warnings.extend(nesting.warnings(&organisation.policy));
    let policy = organisation.policy;
    let mut system = System { workflow: workflow.unwrap_or_default(), policy };
    system.workflow.variables = variables;
    system.workflow.notes.extend(remarks.notes);
    system.workflow.warnings.extend(warnings);
    for (place, initial) in tokens {
        system.workflow.net.places[place].initial = initial;
    }
    if errors.0.is_empty() {
        conditions::split_steps(&mut system, errors);
    }
    if is_organisation_sound {
        check_authority(&mut system, &claims, &nesting, errors);
    }
    system
}

/// The checks that need to know who may do what.
fn check_authority(
    system: &mut System,
    claims: &[initial::Claim],
    nesting: &Nesting,
    errors: &mut Diagnostics,
) {
    if claims.is_empty() && system.policy.delegations.is_empty() {
        return;
    }
    let access = Access::new(&system.policy, system.workflow.tasks.len());
    let mut refusals = Diagnostics::default();
    let mut executed =
        initial::confirm(claims, Interpreter { system, access: &access }, &mut refusals);
    let refused = refusals.0.first().and_then(|refusal| refusal.loc.as_ref());
    match refused.and_then(|loc| nesting.confirm_flat(claims, system, loc)) {
        Some((flat, warning)) => {
            executed = flat;
            system.workflow.warnings.push(warning);
        }
        None => errors.0.extend(refusals.0),
    }
    system.policy.executed = executed;
    let idle = delegations::idle(&system.policy, &access, &system.workflow.tasks);
    system.workflow.notes.extend(idle);
}
