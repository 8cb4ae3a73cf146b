//! Builds the tree of a file in one pass, without recursion.

use std::collections::BTreeMap;
use std::sync::Arc;

use quick_xml::Reader;
use quick_xml::errors::{Error, IllFormedError};
use quick_xml::events::attributes::AttrError;
use quick_xml::events::{BytesStart, Event};

use super::entities::{Entities, Problem};
use super::{Attribute, Document, Element, Scope, split_prefix};
use crate::source::{Diagnostic, Diagnostics, Loc, SourceFile};

const MAX_DEPTH: usize = 1_000;
/// Elements and attributes together.
const MAX_NODES: usize = 2_000_000;
/// A file with more errors than this is not what it was taken for.
const MAX_ERRORS: usize = 100;

const MEND_IT: &str = "mend the XML, or save the file again from the tool that made it";

pub fn parse(file: &Arc<SourceFile>) -> Result<Document, Diagnostics> {
    let mut builder = Builder::new(file);
    if let Err(fatal) = builder.read() {
        builder.errors.push(fatal);
    }
    match builder.root {
        Some(root) => builder.errors.or(Document { file: file.clone(), root }),
        None => Err(builder.errors),
    }
}

/// Turns offsets that never decrease into lines and columns.
struct Cursor<'a> {
    file: &'a SourceFile,
    offset: usize,
    line: usize,
    column: usize,
}

impl Cursor<'_> {
    fn advance(&mut self, offset: u64) -> Loc {
        let bytes = self.file.text.as_bytes();
        let offset = (offset as usize).clamp(self.offset, bytes.len());
        let mut passed = &bytes[self.offset..offset];
        if let Some(last) = memchr::memrchr(b'\n', passed) {
            (self.line, self.column) = (self.line + memchr::memchr_iter(b'\n', passed).count(), 1);
            passed = &passed[last + 1..];
        }
        self.column += passed.iter().filter(|&&byte| byte & 0xC0 != 0x80).count();
        self.offset = offset;
        self.file.loc(self.line, self.column)
    }
}

struct Builder<'a> {
    cursor: Cursor<'a>,
    entities: Entities,
    no_namespace: Arc<str>,
    outermost: Arc<Scope>,
    open: Vec<Element>,
    /// Room for the attributes of one tag.
    written: Vec<Attribute>,
    root: Option<Element>,
    nodes: usize,
    errors: Diagnostics,
}

impl<'a> Builder<'a> {
    fn new(file: &'a SourceFile) -> Self {
        let given = [("", ""), ("xml", "http://www.w3.org/XML/1998/namespace")];
        let bindings = given.map(|(prefix, uri)| (prefix.to_owned(), uri.into())).into();
        Self {
            cursor: Cursor { file, offset: 0, line: 1, column: 1 },
            entities: Entities::default(),
            no_namespace: "".into(),
            outermost: Arc::new(Scope { bindings, outer: None }),
            open: Vec::new(),
            written: Vec::new(),
            root: None,
            nodes: 0,
            errors: Diagnostics::default(),
        }
    }

    /// Fails with an error after which the rest of the file cannot be understood.
    fn read(&mut self) -> Result<(), Diagnostic> {
        let mut reader = Reader::from_str(&self.cursor.file.text);
        while self.errors.0.len() < MAX_ERRORS {
            let offset = reader.buffer_position();
            match reader.read_event() {
                Ok(Event::Start(tag)) => self.start(&tag, offset)?,
                Ok(Event::Empty(tag)) => {
                    self.start(&tag, offset)?;
                    self.end();
                }
                Ok(Event::End(_)) => self.end(),
                Ok(Event::Text(text)) => self.text(&text, offset)?,
                Ok(Event::CData(text)) => self.text(&text, offset)?,
                Ok(Event::GeneralRef(name)) => {
                    let mut text = String::new();
                    let resolved = self.entities.resolve(&name, 0, &mut text);
                    self.report(resolved, offset);
                    self.text(&text, offset)?;
                }
                Ok(Event::DocType(doctype)) => {
                    let declared = self.entities.declare(&doctype);
                    self.report(declared, offset);
                }
                Ok(Event::Comment(_) | Event::Decl(_) | Event::PI(_)) => {}
                Ok(Event::Eof) => return self.finish(),
                Err(error) => return Err(self.malformed(&error, reader.error_position())),
            }
        }
        Ok(())
    }

    fn report<T>(&mut self, result: Result<T, Problem>, offset: u64) -> Option<T> {
        let report = |(message, remedy)| {
            let error = Diagnostic::at(&self.cursor.advance(offset), message).help(remedy);
            if self.errors.0.last().is_none_or(|last| last.message != error.message) {
                self.errors.push(error);
            }
        };
        result.map_err(report).ok()
    }

    fn malformed(&mut self, error: &Error, offset: u64) -> Diagnostic {
        let (problem, remedy) = match (error, self.open.last()) {
            (Error::IllFormed(error @ IllFormedError::MismatchedEndTag { .. }), Some(open)) => {
                (error.to_string(), format!("close the element opened at line {}", open.loc.line))
            }
            (Error::IllFormed(IllFormedError::UnclosedReference), _) => {
                ("this & starts no reference".into(), "write &amp; for an ampersand".into())
            }
            (Error::IllFormed(error), _) => (error.to_string(), MEND_IT.into()),
            _ => (error.to_string(), MEND_IT.into()),
        };
        Diagnostic::at(&self.cursor.advance(offset), format!("not well-formed XML: {problem}"))
            .help(remedy)
    }

    fn finish(&self) -> Result<(), Diagnostic> {
        match (self.open.last(), &self.root) {
            (Some(open), _) => {
                let message = format!("not well-formed XML: <{}> is never closed", open.name);
                Err(Diagnostic::at(&open.loc, message).help("check that the file is complete"))
            }
            (None, None) => {
                Err(Diagnostic::at(&self.cursor.file.loc(1, 1), "the file holds no XML element")
                    .help("check that this is the file you meant, and that it is complete"))
            }
            (None, Some(_)) => Ok(()),
        }
    }

    fn text(&mut self, text: &str, offset: u64) -> Result<(), Diagnostic> {
        match self.open.last_mut() {
            Some(open) => open.text.push_str(text),
            None if text.trim().is_empty() => {}
            None => {
                let blank = text.len() - text.trim_start().len();
                let loc = self.cursor.advance(offset + blank as u64);
                let message = "not well-formed XML: text outside the root element";
                return Err(Diagnostic::at(&loc, message).help(MEND_IT));
            }
        }
        Ok(())
    }

    fn start(&mut self, tag: &BytesStart, offset: u64) -> Result<(), Diagnostic> {
        let loc = self.cursor.advance(offset);
        let (prefix, name) = split_prefix(tag.name().0);
        if !name.starts_with(|first: char| first.is_alphabetic() || first == '_') {
            let message = "not well-formed XML: this < starts no element";
            return Err(Diagnostic::at(&loc, message).help("write &lt; for a less-than sign"));
        }
        let mut attributes = self.written_attributes(tag, offset);
        self.admit(&loc)?;
        let scope = self.bind(&mut attributes);
        let namespace = scope.namespace(prefix).cloned().ok_or_else(|| {
            let message = format!("the namespace prefix `{prefix}` is not declared");
            (message, "declare it with an xmlns attribute on the root element")
        });
        let namespace = self.report(namespace, offset).unwrap_or_default();
        let (name, children, text) = (name.into(), Vec::new(), String::new());
        self.open.push(Element { namespace, name, attributes, children, text, loc, scope });
        Ok(())
    }

    fn admit(&mut self, loc: &Loc) -> Result<(), Diagnostic> {
        self.nodes += 1;
        let (problem, remedy) = if let Some(root) = &self.root {
            let first = format!("<{}> at line {}", root.name, root.loc.line);
            (format!("not well-formed XML: this element lies outside the root, {first}"), MEND_IT)
        } else if self.open.len() >= MAX_DEPTH {
            let problem = format!("nesting is too deep: the limit is {MAX_DEPTH} elements");
            (problem, "flatten the workflow")
        } else if self.nodes > MAX_NODES {
            let limit = format!("the limit is {MAX_NODES} elements and attributes");
            (format!("the file is too large: {limit}"), "split the workflow")
        } else {
            return Ok(());
        };
        Err(Diagnostic::at(loc, problem).help(remedy))
    }

    /// Each with its qualified name, and no namespace yet.
    fn written_attributes(&mut self, tag: &BytesStart, at: u64) -> Vec<Attribute> {
        for attribute in tag.attributes().take(MAX_NODES) {
            self.nodes += 1;
            let read = attribute
                .map_err(|error| attribute_problem(&error))
                .and_then(|found| Ok((found.key.0, self.entities.attribute_value(&found.value)?)));
            let Some((name, value)) = self.report(read, at) else { break };
            let namespace = self.no_namespace.clone();
            self.written.push(Attribute { namespace, name: name.into(), value });
        }
        // A vector of their own has no room to spare.
        self.written.drain(..).collect()
    }

    /// The scope that `attributes` open. Those that declare nothing are left, with their namespaces.
    fn bind(&self, attributes: &mut Vec<Attribute>) -> Arc<Scope> {
        let mut scope = self.open.last().map_or(&self.outermost, |open| &open.scope).clone();
        let mut bindings = BTreeMap::new();
        attributes.retain(|Attribute { name, value, .. }| {
            let Some(prefix) = declared_prefix(name) else { return true };
            bindings.insert(prefix.to_owned(), value.trim().into());
            false
        });
        if !bindings.is_empty() {
            scope = Arc::new(Scope { bindings, outer: Some(scope) });
        }
        for attribute in attributes {
            let (prefix, name) = split_prefix(&attribute.name);
            if !prefix.is_empty() {
                // An undeclared prefix stands for itself, so the attribute passes for a foreign one.
                attribute.namespace =
                    scope.namespace(prefix).cloned().unwrap_or_else(|| prefix.into());
            }
            if name.len() < attribute.name.len() {
                attribute.name = name.into();
            }
        }
        scope
    }

    fn end(&mut self) {
        let Some(mut element) = self.open.pop() else { return };
        if !element.children.is_empty() && element.text.trim().is_empty() {
            element.text = String::new();
        }
        element.children.shrink_to_fit();
        match self.open.last_mut() {
            Some(parent) => parent.children.push(element),
            None => self.root = Some(element),
        }
    }
}

fn declared_prefix(attribute: &str) -> Option<&str> {
    if attribute == "xmlns" { Some("") } else { attribute.strip_prefix("xmlns:") }
}

fn attribute_problem(error: &AttrError) -> Problem {
    let (problem, remedy) = match error {
        AttrError::Duplicated(..) => ("an attribute is given twice", "remove one of the two"),
        _ => ("an attribute is malformed", "write it as name=\"value\""),
    };
    (format!("not well-formed XML: {problem}"), remedy)
}
