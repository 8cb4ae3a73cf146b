//! `report.html`: one page that needs no network, for a reader who knows no SMT.
//!
//! Users' text reaches the page only through the template's escaping, or as JSON that the script
//! shows with `textContent`. All but the search for a person reads without the script.

mod banner;
mod drawing;
mod flows;
mod goals;
mod graph;
mod layers;
mod layout;
mod origin;
mod outline;
mod people;
mod quotes;
mod results;
mod route;
mod rules;
mod sheets;
mod tree;

use std::collections::BTreeSet;
use std::path::Path;

use minijinja::value::Serde;
use minijinja::{AutoEscape, Environment};
use serde_json::{Value, json};

use self::drawing::Drawing;
use self::quotes::Quotes;
use super::{Findings, count};
use crate::model::Workflow;
use crate::source::spell_out;

/// A reduction shows at most this many of its uses.
const MAX_USES: usize = 50;
const QUICKLY_DRAWN: usize = 2_000;

/// Such a workflow is not drawn if its check was cut short.
pub fn is_slow_to_draw(workflow: &Workflow) -> bool {
    workflow.net.transitions.len() > QUICKLY_DRAWN
}

/// The obligations of `findings` are already in `folder`.
pub fn render(findings: &Findings<'_>, folder: &Path) -> Result<String, String> {
    let Findings { system, outcome, sources, method, .. } = findings;
    let (workflow, policy) = (&system.workflow, &system.policy);
    let is_hurried = outcome.cut.is_some() && is_slow_to_draw(workflow);
    let drawing = if is_hurried { Drawing::default() } else { Drawing::of(workflow) };
    let quotes = Quotes::new(sources);
    let mut sizes = vec![count(workflow.tasks.len(), "task")];
    if findings.has_policy() {
        sizes.push(count(policy.users.len(), "user"));
        sizes.push(count(policy.roles.len(), "role"));
        sizes.push(count(rules::entries(policy).count(), "rule"));
    }
    let reductions = outcome.reductions.iter().map(|reduction| {
        let shown = &reduction.uses[..reduction.uses.len().min(MAX_USES)];
        json!({
            "name": reduction.name,
            "why": reduction.why_valid,
            "uses": shown,
            "more": reduction.uses.len() - shown.len(),
        })
    });
    let bounds = workflow.bounds.iter().map(|bound| &bound.note);
    let free = workflow.net.transitions.iter().filter_map(|step| step.free_choice.as_ref());
    let mut page = json!({
        "name": workflow.name,
        "sizes": sizes,
        "inputs": origin::inputs(sources),
        "has_policy": findings.has_policy(),
        "banner": banner::of(findings),
        "results": results::of(findings, &drawing, &quotes),
        "rules": rules::table(findings, &quotes),
        "warnings": results::notes(&workflow.warnings),
        "drawing": (!is_hurried).then_some(&drawing),
        "people": people::tables(findings),
        "unguarded": findings.unguarded(),
        "notes": results::notes(outcome.notes.iter().chain(bounds)),
        "free_choices": results::notes(free.collect::<BTreeSet<_>>()),
        "reductions": reductions.collect::<Vec<_>>(),
        "tree": tree::rows(&outcome.tree),
        "method": origin::method(method),
    });
    spell_out(&mut page);
    let mut directory = people::directory(findings);
    spell_out(&mut directory);
    page["directory"] = directory.to_string().replace('<', "\\u003c").into();
    page["scripts"] = tree::scripts(&outcome.tree, folder)?;
    page["style"] = include_str!("report.css").into();
    page["script"] = include_str!("report.js").into();
    fill(&page).map_err(|error| format!("cannot write report.html: {error}"))
}

fn fill(page: &Value) -> Result<String, minijinja::Error> {
    let mut templates = Environment::new();
    let mut syntax = minijinja::syntax::SyntaxConfig::builder();
    syntax.trim_blocks(true).lstrip_blocks(true).keep_trailing_newline(true);
    templates.set_syntax(syntax.build()?);
    templates.set_auto_escape_callback(|_| AutoEscape::Html);
    templates.add_template("page", include_str!("page.html.jinja"))?;
    templates.add_template("parts", include_str!("parts.html.jinja"))?;
    templates.get_template("page")?.render(Serde(page))
}
