//! Fills the templates of `smt-templates/`, which are compiled into the binary.

use std::collections::BTreeSet;
use std::error::Error;
use std::sync::LazyLock;

use minijinja::{AutoEscape, Environment};
use serde::Serialize;

use super::formula::Formula;
use crate::model::{Interpreter, RoleId};
use crate::smt::{Encoding, Failure, Line, Obligation, Printer, Sort, Universe, comment};

/// A hierarchy with more pairs is written by its edges, since the pairs grow with the square of its depth.
const LISTED_PAIRS: u64 = 300;

static TEMPLATES: LazyLock<Result<Environment<'static>, minijinja::Error>> = LazyLock::new(|| {
    let mut templates = Environment::empty();
    let mut syntax = minijinja::syntax::SyntaxConfig::builder();
    syntax.trim_blocks(true).keep_trailing_newline(true);
    templates.set_syntax(syntax.build()?);
    templates.set_auto_escape_callback(|_| AutoEscape::None);
    templates.add_filter("comment", comment);
    // Each is compiled when it is first needed.
    templates.set_loader(|name| {
        Ok(Some(String::from(match name {
            "frame" => include_str!("../../smt-templates/obligation.smt2.jinja"),
            "questions" => include_str!("../../smt-templates/questions.jinja"),
            "policy" => include_str!("../../smt-templates/policy.smt2.jinja"),
            _ => return Ok(None),
        })))
    });
    Ok(templates)
});

#[derive(Serialize)]
struct Page<'a> {
    file: &'a str,
    workflow: &'a str,
    run: &'a str,
    kind: &'a str,
    target: &'a str,
    subject: &'a str,
    details: &'a [String],
    logic: &'a str,
    texts: bool,
    policy: Option<Axioms>,
    sections: Vec<Section>,
}

#[derive(Serialize)]
struct Section {
    title: &'static str,
    body: String,
}

#[derive(Serialize)]
struct Axioms {
    sorts: [(&'static str, Vec<String>); 3],
    ua: Vec<[String; 2]>,
    pa: Vec<[String; 2]>,
    above: Vec<[String; 2]>,
    /// In place of `above`, from the bottom up.
    edges: Vec<Senior>,
    juniors: Vec<String>,
}

/// A role's id and symbol, and those of the roles directly below it.
type Senior = (usize, String, Vec<(usize, String)>);

impl Formula {
    pub fn render(&self, file: &str, model: Interpreter) -> Result<Obligation, Failure> {
        let (script, header) = (&self.script, &self.header);
        let printer = Printer { universe: &model };
        let declared = || {
            script.lines().filter_map(|line| match line {
                Line::Declare(symbol) => Some(symbol),
                _ => None,
            })
        };
        let (encoding, logic) = match script.logic {
            _ if script.uses_policy => (Encoding::Quantified, "ALL"),
            Some(logic) => (Encoding::Ground, logic),
            // Older releases of z3 do not know QF_UFLIRA.
            None if script.uses_texts && script.uses_reals() => (Encoding::Ground, "QF_AUFLIRA"),
            None if script.uses_texts => (Encoding::Ground, "QF_UFLIA"),
            None if script.uses_reals() => (Encoding::Ground, "QF_LIRA"),
            None => (Encoding::Ground, "QF_LIA"),
        };
        let sections = script.sections.iter().filter(|(_, lines)| !lines.is_empty());
        let page = Page {
            file,
            workflow: &model.system.workflow.name,
            run: &header.run,
            kind: header.kind,
            target: header.target,
            subject: &header.subject,
            details: &header.details,
            logic,
            texts: script.uses_texts,
            policy: script.uses_policy.then(|| axioms(model)),
            sections: sections
                .map(|(title, lines)| Section { title, body: printer.lines(lines) })
                .collect(),
        };
        let broken = |error: &minijinja::Error| {
            let cause = error.source().map(|it| format!(": {it}")).unwrap_or_default();
            let message = format!("cannot write {file}: {error}{cause}");
            Failure { file: Some(file.to_owned()), message }
        };
        let templates = TEMPLATES.as_ref().map_err(broken)?;
        let text = templates
            .get_template("frame")
            .and_then(|frame| frame.render(minijinja::value::Serde(&page)))
            .map_err(|error| broken(&error))?;
        let symbols = declared().map(|symbol| symbol.name.clone()).collect();
        Ok(Obligation { file: file.to_owned(), text, encoding, symbols, twin: None })
    }
}

fn axioms(model: Interpreter) -> Axioms {
    let (policy, access) = (&model.system.policy, model.access);
    let printer = Printer { universe: &model };
    let name = |sort, id| printer.quoted_member(sort, id);
    let members = |sort| (0..model.size(sort)).map(|id| name(sort, id)).collect();
    let relation = |left, right, image: &dyn Fn(usize) -> Vec<usize>| {
        let pairs = (0..model.size(left)).flat_map(|x| image(x).into_iter().map(move |y| (x, y)));
        pairs.map(|(x, y)| [name(left, x), name(right, y)]).collect()
    };
    let (hierarchy, is_deep) = (&access.hierarchy, access.hierarchy.pairs() > LISTED_PAIRS);
    let below = |role| {
        let lower = hierarchy.below(RoleId(role)).take_while(|_| !is_deep).map(|it| it.0);
        BTreeSet::from_iter(lower.filter(|&it| it != role)).into_iter().collect()
    };
    let juniors = BTreeSet::from_iter(policy.roles.iter().flat_map(|role| &role.inherits));
    let seniors = hierarchy.upwards().iter().filter(|_| is_deep).map(|&role| {
        let lower = policy.roles[role].inherits.iter().map(|it| (it.0, name(Sort::Role, it.0)));
        (role.0, name(Sort::Role, role.0), lower.collect())
    });
    Axioms {
        sorts: [
            ("User", members(Sort::User)),
            ("Role", members(Sort::Role)),
            ("Permission", members(Sort::Permission)),
        ],
        ua: relation(Sort::User, Sort::Role, &|user| {
            policy.users[user].roles.iter().map(|it| it.0).collect()
        }),
        pa: relation(Sort::Role, Sort::Permission, &|role| {
            policy.roles[role].permissions.iter().map(|it| it.0).collect()
        }),
        above: relation(Sort::Role, Sort::Role, &below),
        edges: seniors.collect(),
        juniors: juniors.into_iter().map(|role| name(Sort::Role, role.0)).collect(),
    }
}
