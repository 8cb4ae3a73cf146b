//! Rules with a `when`. Each step of their tasks becomes one step for each way in which the conditions
//! can come out, so that every method sees a condition as it sees any other guard.

use std::collections::{BTreeMap, BTreeSet};

use super::goal::Condition;
use super::yaml::Node;
use crate::model::{
    Comparison, Constraint, Effect, Expr, Range, Rule, System, Task, TaskId, Transition,
    TransitionId, Value, VarId, Workflow, simplify,
};
use crate::read::naming::Names;
use crate::source::{Diagnostic, Diagnostics, Loc};

/// How many steps one may become.
const MAX_VARIANTS: usize = 256;

/// A constraint, with its `when` as the file has it.
pub type Pending<'n> = (Constraint, Option<&'n Node>);

pub fn to_read<'a>(pending: &[Pending<'a>], tasks: &'a [Task]) -> Vec<Condition<'a>> {
    let condition = |(constraint, node): &Pending<'a>| {
        let mut instances =
            constraint.rule.tasks().into_iter().map(|it| tasks[it].instance.as_ref());
        let first = instances.next()?;
        Some(Condition {
            node: (*node)?,
            instance: first.filter(|_| instances.all(|it| it == first)),
        })
    };
    pending.iter().filter_map(condition).collect()
}

/// The constraints with the `conditions` that were read for them. One whose condition is missing is
/// left out.
pub fn attach(pending: Vec<Pending>, conditions: Vec<Option<(Expr, String)>>) -> Vec<Constraint> {
    let mut conditions = conditions.into_iter();
    let whole = |(Constraint { mut rule, loc }, node): Pending| {
        if node.is_some() {
            let (condition, text) = conditions.next()??;
            rule = Rule::When { condition, text, rule: rule.into() };
        }
        Some(Constraint { rule, loc })
    };
    pending.into_iter().filter_map(whole).collect()
}

/// By condition, its text and the first rule that has it.
type Conditions<'a> = BTreeMap<&'a Expr, (&'a str, &'a Loc)>;

pub fn split_steps(System { workflow, policy }: &mut System, errors: &mut Diagnostics) {
    let mut by_task: BTreeMap<TaskId, Conditions> = BTreeMap::new();
    for Constraint { rule, loc } in &policy.constraints {
        refuse_uncounted(workflow, rule, loc, errors);
        if let Rule::When { condition, text, .. } = rule {
            for task in rule.tasks() {
                by_task.entry(task).or_default().entry(condition).or_insert((text, loc));
            }
        }
    }
    if by_task.is_empty() {
        return;
    }
    let (mut names, mut copies) = (Names::default(), BTreeMap::<_, Vec<TransitionId>>::new());
    workflow.net.transitions.iter().for_each(|step| _ = names.fresh(&step.name));
    for id in workflow.net.transition_ids() {
        let step = &workflow.net.transitions[id];
        let Some(conditions) = step.task.and_then(|task| by_task.get(&task)) else { continue };
        let variants = match variants(step, conditions, workflow) {
            Ok(variants) => variants,
            Err(error) => return errors.push(error),
        };
        for (number, mut variant) in variants.into_iter().enumerate() {
            variant.name = names.fresh(&variant.name);
            if number == 0 {
                workflow.net.transitions[id] = variant;
            } else {
                copies.entry(id).or_default().push(workflow.net.transitions.len().into());
                workflow.net.transitions.push(variant);
            }
        }
    }
    let shapes = workflow.diagram.iter_mut().flat_map(|diagram| &mut diagram.shapes);
    let lists = (workflow.bounds.iter_mut().map(|bound| &mut bound.transitions))
        .chain(workflow.added_runs.iter_mut().map(|added| &mut added.transitions))
        .chain(shapes.map(|shape| &mut shape.transitions))
        .chain([&mut workflow.overflows]);
    for list in lists {
        list.extend(Vec::from_iter(list.iter().filter_map(|id| copies.get(id)).flatten().copied()));
    }
    let read = by_task.values().flat_map(Conditions::keys).flat_map(|it| it.variables());
    mark_shared_data(workflow, read.collect());
}

/// A run with fewer executions than the workflow has would say nothing about such a rule.
fn refuse_uncounted(workflow: &Workflow, rule: &Rule, loc: &Loc, errors: &mut Diagnostics) {
    if !rule.minds_order() && !matches!(rule, Rule::Distinct { .. }) {
        return;
    }
    let tasks = rule.tasks();
    let is_named = |&id: &TransitionId| {
        workflow.net.transitions[id].task.is_some_and(|task| tasks.contains(&task))
    };
    let mut bounds = workflow.uncounted.iter().map(|&index| &workflow.bounds[index]);
    if let Some(bound) = bounds.find(|bound| bound.transitions.iter().any(is_named)) {
        let message = format!("the rule needs every execution, but here {}", bound.note.text);
        errors.push(Diagnostic::at(loc, message).help("check a model with fewer instances"));
    }
}

/// Never empty.
fn variants(
    step: &Transition,
    conditions: &Conditions,
    workflow: &Workflow,
) -> Result<Vec<Transition>, Diagnostic> {
    // What is true, and what is said of it.
    let mut cases: Vec<(Vec<Expr>, Vec<String>)> = vec![Default::default()];
    for (&condition, &(text, loc)) in conditions {
        let sides = [(condition.clone(), "when"), (condition.clone().negated(), "unless")];
        let both = cases.iter().flat_map(|(facts, words)| {
            sides.iter().map(move |(fact, word)| {
                let facts = facts.iter().chain([fact]).cloned().collect();
                (facts, words.iter().cloned().chain([format!("{word} {text}")]).collect())
            })
        });
        cases = both.filter(|case: &(Vec<Expr>, _)| may_agree(&case.0)).collect();
        if cases.len() > MAX_VARIANTS {
            let task = workflow.element_of(step).name;
            let message =
                format!("the conditions on `{task}` can come out in more than {MAX_VARIANTS} ways");
            return Err(Diagnostic::at(loc, message).help("join rules of one kind with `or`"));
        }
    }
    let variant = |(facts, words): (Vec<Expr>, Vec<String>)| {
        let unmet = conditions.keys().zip(&facts).filter(|(condition, fact)| *condition != fact);
        let unmet = unmet.map(|(&condition, _)| condition.clone()).collect();
        let guard = Expr::And(step.guard.iter().cloned().chain(facts).collect());
        let name = format!("{} ({})", step.name, words.join(", "));
        Transition { name, guard: Some(simplify(&guard, &mut Expr::clone)), unmet, ..step.clone() }
    };
    Ok(cases.into_iter().map(variant).collect())
}

/// False only if the simplified `facts` contradict each other. It compares variables with constants,
/// so that a ladder of approval limits makes one step a rung.
fn may_agree(facts: &[Expr]) -> bool {
    let (mut ranges, mut fixed) = (BTreeMap::<VarId, Range>::new(), BTreeMap::new());
    let mut pending = Vec::from_iter(facts);
    while let Some(fact) = pending.pop() {
        let (is_true, atom) =
            if let Expr::Not(inner) = fact { (false, &**inner) } else { (true, fact) };
        let (comparison, left, right) = match atom {
            Expr::And(parts) if is_true => {
                pending.extend(parts);
                continue;
            }
            Expr::Compare(comparison, left, right) => (*comparison, &**left, &**right),
            _ => continue,
        };
        let ((Expr::Var(id), Expr::Const(value)) | (Expr::Const(value), Expr::Var(id))) =
            (left, right)
        else {
            continue;
        };
        match (comparison, value) {
            (Comparison::Equal, _) if is_true => _ = fixed.insert(*id, value),
            (Comparison::Less, Value::Number(limit)) => {
                let range = ranges.entry(*id).or_default();
                let is_upper = matches!(left, Expr::Var(_)) == is_true;
                let cut = if is_upper { Range::below } else { Range::above };
                let Some(rest) = cut(range, limit, is_true) else { return false };
                *range = rest;
            }
            _ => {}
        }
    }
    let mut fill = |leaf: &Expr| match leaf {
        Expr::Var(id) if fixed.contains_key(id) => Expr::Const(fixed[id].clone()),
        _ => leaf.clone(),
    };
    facts.iter().all(|fact| simplify(fact, &mut fill) != Expr::truth(false))
}

/// More copies of a bounded part may give other values to the variables that conditions `read`.
fn mark_shared_data(workflow: &mut Workflow, mut pending: Vec<VarId>) {
    let (steps, mut read) = (&workflow.net.transitions, BTreeSet::new());
    while let Some(variable) = pending.pop() {
        for (target, effect) in steps.iter().flat_map(|step| &step.effects) {
            if let Effect::Set(source) = effect
                && *target == variable
                && !read.contains(&variable)
            {
                pending.extend(source.variables());
            }
        }
        read.insert(variable);
    }
    for bound in &mut workflow.bounds {
        let mut effects = bound.transitions.iter().flat_map(|&id| &steps[id].effects);
        bound.shares_data |= effects.any(|(variable, _)| read.contains(variable));
    }
}
