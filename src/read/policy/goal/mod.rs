//! The `goals` section, and the language of its formulas.

mod conditions;
mod cursor;
mod parser;
mod predicates;
mod sorts;
mod terms;

use std::cell::RefCell;
use std::collections::BTreeMap;

pub use self::conditions::Condition;
use self::sorts::Uses;
use super::names::{Aliases, Directory};
use super::organisation::Organisation;
use super::yaml::{Content, Name, Node, Style};
use crate::model::{Expr, Goal, GoalKind, Instance, Sort, VarId, Variable, Workflow};
use crate::source::{Diagnostic, Diagnostics, Loc, SourceFile};

const BUILT_IN: [&str; 5] =
    ["completable", "deadlock-free", "no-garbage", "no-dead-tasks", "resilient"];
/// In `$a = $b and $b > 0`, each reading settles the sort of one more variable.
const MAX_ROUNDS: usize = 8;
const KINDS: [&str; 3] = ["reachable", "never", "always"];

/// Everything that a formula can name.
pub struct Vocabulary<'a> {
    organisation: &'a Organisation<'a>,
    places: &'a Directory,
    variables: &'a [Variable],
    variable_names: Aliases<'a, VarId>,
    /// Set if a name that several instances have means the variable of this one.
    instance: Option<&'a Instance>,
    /// Text variables that a formula uses as something else.
    misfits: RefCell<BTreeMap<VarId, Sort>>,
}

pub struct Formulas {
    pub goals: Vec<Goal>,
    /// For each of the conditions, its formula and its text, unless it has an error.
    pub conditions: Vec<Option<(Expr, String)>>,
    /// Those of the workflow, with the sorts that the formulas reveal.
    pub variables: Vec<Variable>,
}

pub fn read(
    (entries, conditions): (&[(Name, Node)], &[Condition]),
    file: &SourceFile,
    organisation: &Organisation,
    places: &Directory,
    workflow: &Workflow,
    errors: &mut Diagnostics,
) -> Formulas {
    let uses = Uses::of(workflow);
    let mut variables = workflow.variables.clone();
    let errors_before = errors.0.len();
    let mut rounds = 1;
    loop {
        let (variable_names, misfits) = (Aliases::of_variables(&variables), RefCell::default());
        let mut vocabulary = Vocabulary {
            organisation,
            places,
            variables: &variables,
            variable_names,
            instance: None,
            misfits,
        };
        let goals = read_once(entries, file, &vocabulary, errors);
        let conditions =
            conditions.iter().map(|it| it.read(file, &mut vocabulary, errors)).collect();
        let misfits = if rounds < MAX_ROUNDS { vocabulary.misfits.take() } else { BTreeMap::new() };
        if misfits.into_iter().filter(|&(id, sort)| uses.retype(&mut variables, id, sort)).count()
            == 0
        {
            return Formulas { goals, conditions, variables };
        }
        errors.0.truncate(errors_before);
        rounds += 1;
    }
}

fn read_once(
    entries: &[(Name, Node)],
    file: &SourceFile,
    vocabulary: &Vocabulary,
    errors: &mut Diagnostics,
) -> Vec<Goal> {
    let goal = |(name, body): &(Name, Node)| {
        if BUILT_IN.contains(&&*name.text) {
            let message = format!("`{}` is the name of a built-in property", name.text);
            errors.push(Diagnostic::at(&name.loc, message).help("give the goal another name"));
        }
        if body.text().is_some() {
            let error = body.mismatch("`reachable`, `never` or `always` with a formula");
            errors.push(error.help(r#"write, for example, {never: "done(a) and not done(b)"}"#));
            return None;
        }
        if let Some(start) = cut_at_comma(body) {
            let error =
                Diagnostic::at(&start.loc, "between braces, YAML ends this formula at its comma");
            errors.push(error.help("put the formula in quotes"));
            return None;
        }
        let (kind, node) = body.fields("a goal", &KINDS, errors).one_of(&KINDS, errors)?;
        let kind = match &*kind.text {
            "reachable" => GoalKind::Reachable,
            "never" => GoalKind::Never,
            _ => GoalKind::Always,
        };
        let (formula, text) = formula(node, file, vocabulary, errors)?;
        Some(Goal { name: name.text.to_string(), kind, formula, text, loc: name.loc.clone() })
    };
    entries.iter().filter_map(goal).collect()
}

/// The formula at `node`, and its text.
fn formula(
    node: &Node,
    file: &SourceFile,
    vocabulary: &Vocabulary,
    errors: &mut Diagnostics,
) -> Option<(Expr, String)> {
    let text = node.name("a formula in quotes", errors)?.text;
    let errors_before = errors.0.len();
    let formula = parser::parse(&text, &node.loc, vocabulary, errors);
    let is_full = errors.is_full();
    for loc in errors.0[errors_before..].iter_mut().filter_map(|error| error.loc.as_mut()) {
        let exact = (!is_full).then(|| locate(file, node, loc.column)).flatten();
        *loc = exact.unwrap_or_else(|| node.loc.clone());
    }
    Some((formula?, text.trim().to_owned()))
}

/// The start of the formula in `{never: did(u, t)}`, which YAML reads as two entries.
fn cut_at_comma(goal: &Node) -> Option<&Node> {
    let Content::Map(entries) = &goal.content else { return None };
    let [(_, start), (next, _), ..] = &entries[..] else { return None };
    (start.text()?.contains('(') && next.text.contains(')')).then_some(start)
}

/// Where the byte at `offset` of a scalar stands in the file. Quoting and folding add characters
/// and change white space, but keep the others in order; `None` if an escape spelt one differently.
fn locate(file: &SourceFile, scalar: &Node, offset: usize) -> Option<Loc> {
    const LONGEST_GAP: usize = 2;
    let Content::Scalar { text, style } = &scalar.content else { return None };
    let lines = file.text.lines().zip(1..).skip(scalar.loc.line.saturating_sub(1));
    let mut source = lines
        .flat_map(|(text, line)| text.chars().zip(1..).map(move |(c, column)| (c, line, column)))
        .skip(scalar.loc.column - usize::from(*style != Style::Quoted))
        .filter(|(c, ..)| !c.is_whitespace());
    let mut last = None;
    for (at, wanted) in text.char_indices().filter(|(_, c)| !c.is_whitespace()) {
        let (_, line, column) =
            source.by_ref().take(LONGEST_GAP + 1).find(|(c, ..)| *c == wanted)?;
        if at >= offset {
            return Some(file.loc(line, column));
        }
        last = Some((line, column));
    }
    last.map(|(line, column)| file.loc(line, column + 1))
}
