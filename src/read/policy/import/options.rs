//! What an entry of the `import` section says about how to read its files.

use super::super::shape::Fields;
use super::super::yaml::{Name, Node};
use super::dates::Order;
use super::headings::{Field, is_same};
use crate::source::{Diagnostic, Diagnostics, is_encoding};

pub const FOR_TABLES: [&str; 7] =
    ["separator", "header", "columns", "split", "only", "sheet", "matrix"];
pub const FOR_MEMBERS: [&str; 2] = ["role", "dates"];

pub enum Split {
    /// Where the heading and the cell leave no doubt.
    Evident,
    At(Vec<char>),
    /// At a word between spaces, such as `and`.
    AtWord(String),
}

pub struct Options {
    pub encoding: Option<Name>,
    pub separator: Option<char>,
    pub has_header: bool,
    /// Headings or, in a file without a header, numbers from 1.
    pub columns: Vec<(Field, Vec<Name>)>,
    pub split: Split,
    /// Headings, with the values that a row must have under them.
    pub only: Vec<(Name, Vec<Name>)>,
    /// The Casbin actions that mean performing the task that is the rule's object.
    pub actions: Option<Vec<Name>>,
    pub sheet: Option<Name>,
    pub is_matrix: bool,
    /// The role of every user in the file.
    pub role: Option<Name>,
    pub dates: Option<Order>,
}

impl Options {
    pub fn read(fields: &Fields, errors: &mut Diagnostics) -> Self {
        let names = |node: &Node, what: &str, errors: &mut Diagnostics| {
            node.names(what, |text| !text.is_empty(), errors)
        };
        let encoding = fields.get("encoding").and_then(|node| node.name("an encoding", errors));
        if let Some(Name { text, loc }) = encoding.as_ref().filter(|e| !is_encoding(&e.text)) {
            let error = Diagnostic::at(loc, format!("unknown encoding `{text}`"));
            errors.push(error.help("name one such as windows-1252, iso-8859-2 or shift_jis"));
        }
        let mut columns = Vec::new();
        if let Some(node) = fields.get("columns") {
            let given = node.fields("`columns`", &Field::ALL.map(Field::key), errors);
            let column =
                |field: Field| Some((field, names(given.get(field.key())?, "a heading", errors)));
            columns.extend(Field::ALL.into_iter().filter_map(column));
        }
        let only = fields.entries("only", errors).iter();
        let only = only.map(|(heading, node)| (heading.clone(), names(node, "a value", errors)));
        let only = only.collect();
        let is_matrix = fields.get("matrix").is_some_and(|node| flag(node, errors));
        let other =
            fields.get("role").or(fields.get("header").filter(|node| node.is_plain("false")));
        if let Some(node) = other.filter(|_| is_matrix) {
            let error = Diagnostic::at(&node.loc, "a matrix has its roles in its header");
            errors.push(error.help("remove this option, or `matrix`"));
        }
        Self {
            only,
            is_matrix,
            sheet: fields.get("sheet").and_then(|node| node.name("a sheet", errors)),
            role: fields.get("role").and_then(|node| node.name("a role", errors)),
            dates: fields.get("dates").and_then(|node| order(node, errors)),
            encoding,
            separator: fields.get("separator").and_then(|node| mark(node, errors)),
            has_header: fields.get("header").is_none_or(|node| flag(node, errors)),
            columns,
            split: match fields.get("split") {
                None => Split::Evident,
                Some(node) if node.is_plain("false") => Split::At(Vec::new()),
                Some(node) if node.text().is_some_and(is_word) => {
                    Split::AtWord(format!(" {} ", node.text().unwrap_or_default()))
                }
                Some(node) => Split::At(mark(node, errors).into_iter().collect()),
            },
            actions: fields.get("actions").map(|node| names(node, "an action", errors)),
        }
    }

    pub fn chosen(&self, field: Field) -> Option<&[Name]> {
        self.columns.iter().find(|(given, _)| *given == field).map(|(_, names)| &names[..])
    }

    /// The columns of `header` that hold `field`; none unless it has all that were chosen.
    pub fn columns(&self, field: Field, header: &[Name]) -> Result<Vec<usize>, Diagnostic> {
        let Some(chosen) = self.chosen(field) else { return field.columns(header) };
        let has = |name: &Name| header.iter().any(|cell| is_same(&cell.text, &name.text));
        let is_chosen = |at: &usize| chosen.iter().any(|n| is_same(&n.text, &header[*at].text));
        let width = if chosen.iter().all(has) { header.len() } else { 0 };
        Ok((0..width).filter(is_chosen).collect())
    }

    /// The columns that hold `field` in a file without a header.
    pub fn positions(&self, field: Field, usual: usize) -> Result<Vec<usize>, Diagnostic> {
        let position = |name: &Name| {
            name.text.parse::<usize>().ok().and_then(|number| number.checked_sub(1)).ok_or_else(
                || {
                    Diagnostic::at(
                        &name.loc,
                        format!("`{}` is not the number of a column", name.text),
                    )
                    .help("with `header: false`, columns are counted from 1")
                },
            )
        };
        self.chosen(field).map_or(Ok(vec![usual]), |chosen| chosen.iter().map(position).collect())
    }

    /// The heading that is looked for, in backticks.
    pub fn describe(&self, field: Field) -> String {
        let chosen = self.chosen(field).map(|names| names.iter().map(|name| &*name.text).collect());
        super::listing(chosen.unwrap_or_else(|| vec![field.key()]))
    }
}

fn is_word(text: &str) -> bool {
    text.chars().count() > 1
        && text.chars().all(char::is_alphabetic)
        && !["tab", "true"].contains(&text)
}

fn order(node: &Node, errors: &mut Diagnostics) -> Option<Order> {
    match node.text() {
        Some("day-first") => return Some(Order::DayFirst),
        Some("month-first") => return Some(Order::MonthFirst),
        _ => errors.push(node.mismatch("`day-first` or `month-first`")),
    }
    None
}

fn flag(node: &Node, errors: &mut Diagnostics) -> bool {
    if !node.is_plain("true") && !node.is_plain("false") {
        errors.push(node.mismatch("`true` or `false`"));
    }
    !node.is_plain("false")
}

fn mark(node: &Node, errors: &mut Diagnostics) -> Option<char> {
    let mark = match node.text() {
        Some("tab" | "\\t") => Some('\t'),
        text => text.and_then(|text| text.parse().ok()).filter(|&mark| mark != '"'),
    };
    if mark.is_none() {
        errors.push(node.mismatch(r#"one character in quotes, such as ";", or `tab`"#));
    }
    mark
}
