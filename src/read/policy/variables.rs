//! The `variables` section, which the workflow's reader needs before it can start.

use super::names::unknown;
use super::shape::Fields;
use super::yaml::{Content, Name, Node};
use crate::model::{Sort, Value};
use crate::read::symbolic::number;
use crate::read::{Declared, TYPES, Variables};
use crate::source::{Diagnostic, Diagnostics};

pub fn read(sections: &Fields, errors: &mut Diagnostics) -> Variables {
    let entries = sections.entries("variables", errors).iter();
    let declared = entries.filter_map(|(name, node)| declared(name, node, errors)).collect();
    let mut formulas = Vec::new();
    let mut pending =
        Vec::from_iter(["goals", "constraints"].iter().filter_map(|it| sections.get(it)));
    while let Some(node) = pending.pop() {
        match &node.content {
            Content::Scalar { text, .. } => {
                formulas.extend(text.contains('$').then(|| text.to_string()))
            }
            Content::List(items) => pending.extend(items.iter()),
            Content::Map(entries) => pending.extend(entries.iter().map(|entry| &entry.1)),
        }
    }
    let initial =
        sections.get("initial").map(|it| it.entries("`initial`", &mut Diagnostics::default()));
    let starts_midway =
        initial.into_iter().flatten().any(|(key, it)| &*key.text == "tokens" && !it.is_empty());
    Variables { declared, formulas, starts_midway }
}

fn declared(name: &Name, node: &Node, errors: &mut Diagnostics) -> Option<Declared> {
    if node.text().is_some() {
        let error = node.mismatch("the type of a variable, and who sets it");
        errors.push(error.help("write, for example, {type: number, set-by: [submit]}"));
        return None;
    }
    let fields = node.fields("a variable", &["type", "values", "set-by"], errors);
    let word = fields.require("type", errors)?.name("a type", errors)?;
    let Some(&(word, sort)) = TYPES.iter().find(|it| *it.0 == *word.text) else {
        errors.push(unknown("type", &word, &TYPES.map(|it| it.0), errors));
        return None;
    };
    let mut values = Vec::new();
    for item in fields.get("values").map_or(&[][..], Node::one_or_many) {
        match item.text().and_then(|text| value(text, sort)) {
            Some(value) => values.extend((!values.contains(&value)).then_some(value)),
            None => errors.push(item.mismatch(&format!("a value of the type {word}"))),
        }
    }
    if let Some(empty) = fields.get("values").filter(|it| it.is_empty()) {
        let error =
            Diagnostic::at(&empty.loc, format!("`{}` could have no value at all", name.text));
        errors.push(error.help("list its values, or remove `values`"));
    }
    let set_by = fields.get("set-by").map(|tasks| {
        let names = tasks.names("a task", |_| false, errors).into_iter();
        names.map(|name| (name.text.to_string(), name.loc)).collect()
    });
    let (name, loc) = (name.text.trim_start_matches('$').to_owned(), name.loc.clone());
    Some(Declared { name, sort, values, set_by, loc })
}

fn value(text: &str, sort: Sort) -> Option<Value> {
    let value = match sort {
        Sort::Text => Value::Text(text.to_owned()),
        Sort::Bool => Value::Bool(text.parse().ok()?),
        Sort::Integer | Sort::Number => Value::Number(number(text)?),
    };
    value.has_sort(sort).then_some(value)
}
