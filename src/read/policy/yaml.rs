//! YAML text to a tree of texts that know their position, and texts back to YAML. No other module
//! touches a YAML crate.
//!
//! The tree is built from saphyr's events, because deserialising loses what a policy needs:
//! positions, repeated keys, and scalars as typed (`007`, `1e3` and `no` are names here). Size,
//! nesting and the expansion of aliases are limited, so a reader may walk the whole tree. Writing
//! is left to serde_yaml.

use std::borrow::Cow;
use std::cell::Cell;
use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::rc::Rc;

use saphyr_parser::{Event, Input, Marker, Parser, ScalarStyle, Tag};

use super::spelling::shared_key;
use crate::source::{Diagnostic, Diagnostics, Loc, SourceFile};

const MAX_DEPTH: usize = 64;
const MAX_VALUES: usize = 3_000_000;
/// How much all aliases together may stand for: a unit is one value or 32 bytes of text.
const MAX_ALIASED: usize = 2_000_000;
/// The parser keeps all that is between brackets in memory for as long as it could be a key.
const MAX_PENDING: usize = 1_000_000;
const QUOTING: &str =
    "put quotes around a text that contains `: `, `#`, brackets or commas, or starts with a symbol";

#[derive(Clone, Debug)]
pub struct Node {
    pub loc: Loc,
    pub content: Content,
}

#[derive(Clone, Debug)]
pub enum Content {
    Scalar {
        text: Rc<str>,
        style: Style,
    },
    List(Rc<[Node]>),
    /// Without repeated keys.
    Map(Rc<[(Name, Node)]>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    Plain,
    Quoted,
    Block,
}

/// A text as it was typed, and where.
#[derive(Clone, Debug)]
pub struct Name {
    pub text: Rc<str>,
    pub loc: Loc,
}

/// The one document of `file`; `None` if it has none or cannot be parsed.
pub fn parse(file: &SourceFile, errors: &mut Diagnostics) -> Option<Node> {
    let text = json_as_yaml(&file.text);
    // Announcing the document tells the parser that its opening brace does not start a key.
    let blank = text.len() - text.trim_start_matches('\n').len();
    let (blank, rest) = text.split_at(blank);
    let opener = if rest.trim_start_matches(' ').starts_with('{') { "--- " } else { "" };
    let pending = &Cell::new(0);
    let is_within_limit = |c: &char| {
        pending.set(pending.get() + usize::from(",[]{}&*!\"'?:".contains(*c)));
        pending.get() <= MAX_PENDING
    };
    let input = [blank, opener, rest].into_iter().flat_map(str::chars).take_while(is_within_limit);
    let document = Builder {
        file,
        parser: Parser::new_from_iter(input),
        pending,
        inserted: (blank.len() + 1, opener.len()),
        errors,
        anchors: HashMap::new(),
        size: 0,
        aliased: 0,
        deepest: 0,
    }
    .document();
    document.map_err(|error| errors.push(error)).ok().flatten()
}

/// `text` as a scalar on one line, fit to be a key or an item between brackets.
pub fn scalar(text: &str) -> String {
    let written = serde_yaml::to_string(text).unwrap_or_default();
    let written = written.trim_end_matches('\n');
    // serde_yaml writes for a line of its own, where these marks mean nothing.
    let is_bare = !written.starts_with(['\'', '"']);
    let is_unsafe = is_bare && (text.contains([',', '[', ']', '{', '}', ':']) || text == "<<");
    let is_broken = written.contains(['\n', '\u{85}', '\u{2028}', '\u{2029}']);
    if is_unsafe || is_broken || written.is_empty() {
        let escaped = |c: char| match c {
            '"' | '\\' => format!("\\{c}"),
            _ if is_printable(c) => c.to_string(),
            _ => format!("\\u{:04x}", u32::from(c)),
        };
        return format!("\"{}\"", text.chars().map(escaped).collect::<String>());
    }
    written.to_owned()
}

/// `text` as a comment that cannot spill over into a further line.
pub fn comment(text: &str) -> String {
    let words = text.split(|c: char| c.is_whitespace() || !is_printable(c));
    words.filter(|word| !word.is_empty()).fold("#".to_owned(), |line, word| line + " " + word)
}

fn is_printable(c: char) -> bool {
    !c.is_control() && !matches!(c, '\u{2028}'..='\u{202e}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}')
}

/// Rewrites the two things that JSON allows and YAML does not: tabs anywhere, and surrogate pairs.
fn json_as_yaml(text: &str) -> Cow<'_, str> {
    let differs = text.contains('\t') || text.contains("\\ud") || text.contains("\\uD");
    if !differs || serde_json::from_str::<serde::de::IgnoredAny>(text).is_err() {
        return text.into();
    }
    let pair = |escapes: &str| serde_json::from_str::<char>(&format!("\"{escapes}\"")).ok();
    let mut yaml = String::new();
    let mut rest = text;
    while let Some(start) = rest.find('\\') {
        let (length, replacement) = match rest.get(start..start + 12).and_then(pair) {
            Some(c) => (12, format!("\\U{:08x}", u32::from(c))),
            None => (2, rest[start..start + 2].to_owned()),
        };
        yaml.extend([&rest[..start], &replacement]);
        rest = &rest[start + length..];
    }
    (yaml + rest).replace('\t', " ").into()
}

fn too_deep(loc: &Loc) -> Diagnostic {
    Diagnostic::at(loc, format!("nested more than {MAX_DEPTH} levels deep"))
        .help("no part of a policy needs more than five")
}

struct Builder<'a, P> {
    file: &'a SourceFile,
    parser: P,
    /// How many punctuation marks the parser has read since its last event.
    pending: &'a Cell<usize>,
    /// A line, and how many characters were put in front of it.
    inserted: (usize, usize),
    errors: &'a mut Diagnostics,
    /// Each finished node that has an anchor, with its size and height.
    anchors: HashMap<usize, (Node, usize, usize)>,
    /// The size of everything so far, with aliases expanded.
    size: usize,
    aliased: usize,
    /// The greatest depth within the current node, with aliases expanded.
    deepest: usize,
}

impl<'t, I: Input> Builder<'_, Parser<'t, I>> {
    fn loc(&self, marker: &Marker) -> Loc {
        let shift = if marker.line() == self.inserted.0 { self.inserted.1 } else { 0 };
        self.file.loc(marker.line(), marker.col().saturating_sub(shift) + 1)
    }

    fn next(&mut self) -> Result<(Event<'t>, Loc), Diagnostic> {
        let event = self.parser.next_event();
        if self.pending.take() > MAX_PENDING {
            let marker = event.map(|e| e.map_or_else(|e| *e.marker(), |(_, span)| span.start));
            let loc = marker.map_or(self.file.loc(1, 1), |marker| self.loc(&marker));
            let message = format!("one value here has more than {MAX_PENDING} punctuation marks");
            return Err(Diagnostic::at(&loc, message).help("write it with one entry on each line"));
        }
        match event {
            Some(Ok((event, span))) => Ok((event, self.loc(&span.start))),
            Some(Err(error)) => {
                let mut loc = self.loc(error.marker());
                loc.line = loc.line.min(self.file.text.lines().count());
                if error.info().contains("recursion limit") {
                    return Err(too_deep(&loc));
                }
                let remedy = format!("indent with spaces, close every bracket, and {QUOTING}");
                Err(Diagnostic::at(&loc, format!("invalid YAML: {}", error.info())).help(remedy))
            }
            None => Ok((Event::StreamEnd, self.file.loc(1, 1))),
        }
    }

    fn document(&mut self) -> Result<Option<Node>, Diagnostic> {
        let mut found = None;
        loop {
            let node = match self.next()? {
                (Event::StreamEnd, _) => return Ok(found),
                (Event::StreamStart | Event::DocumentStart(_) | Event::DocumentEnd, _) => continue,
                (event, loc) => self.node(event, loc, 0)?,
            };
            if node.is_null() {
                continue;
            }
            if found.is_some() {
                return Err(Diagnostic::at(&node.loc, "a second YAML document starts here")
                    .help("a policy is one document: remove the `---` above"));
            }
            found = Some(node);
        }
    }

    fn node(&mut self, event: Event<'t>, loc: Loc, depth: usize) -> Result<Node, Diagnostic> {
        if let Event::Alias(anchor) = event {
            return self.alias(anchor, &loc, depth);
        }
        let (size_before, deepest_before) = (self.size, std::mem::take(&mut self.deepest));
        self.grow(1, depth, &loc)?;
        let (content, anchor, tag) = match event {
            Event::Scalar(text, style, anchor, tag) => {
                self.size += text.len() / 32;
                let style = match style {
                    ScalarStyle::Plain => Style::Plain,
                    ScalarStyle::SingleQuoted | ScalarStyle::DoubleQuoted => Style::Quoted,
                    ScalarStyle::Literal | ScalarStyle::Folded => Style::Block,
                };
                (Content::Scalar { text: text.as_ref().into(), style }, anchor, tag)
            }
            Event::SequenceStart(anchor, tag) => {
                (Content::List(self.children(depth)?.into()), anchor, tag)
            }
            Event::MappingStart(anchor, tag) => {
                let children = self.children(depth)?;
                (Content::Map(self.entries(children).into()), anchor, tag)
            }
            _ => return Err(Diagnostic::at(&loc, "invalid YAML: a value is missing")),
        };
        self.refuse_tag(tag.as_deref(), &loc);
        let node = Node { loc, content };
        if anchor != 0 {
            self.anchors
                .insert(anchor, (node.clone(), self.size - size_before, self.deepest - depth));
        }
        self.deepest = self.deepest.max(deepest_before);
        Ok(node)
    }

    fn grow(&mut self, size: usize, depth: usize, loc: &Loc) -> Result<(), Diagnostic> {
        self.size += size;
        self.deepest = self.deepest.max(depth);
        if depth > MAX_DEPTH {
            return Err(too_deep(loc));
        }
        if self.size > MAX_VALUES {
            return Err(Diagnostic::at(
                loc,
                format!("the policy has more than {MAX_VALUES} values"),
            )
            .help("move users and permissions to CSV files, and `import` them"));
        }
        Ok(())
    }

    /// An unquoted `!= 2` is the number 2 with the tag `!=`, so tags cannot be passed over.
    fn refuse_tag(&mut self, tag: Option<&Tag>, loc: &Loc) {
        if let Some(Tag { handle, suffix }) = tag.filter(|tag| !tag.is_yaml_core_schema()) {
            let message =
                format!("YAML reads `{handle}{suffix}` as a tag, which means nothing here");
            self.errors.push(Diagnostic::at(loc, message).help(QUOTING));
        }
    }

    fn alias(&mut self, anchor: usize, loc: &Loc, depth: usize) -> Result<Node, Diagnostic> {
        let Some((node, size, height)) = self.anchors.get(&anchor).cloned() else {
            return Err(Diagnostic::at(loc, "this alias is inside the value that it stands for")
                .help("write the value out"));
        };
        self.aliased += size;
        if self.aliased > MAX_ALIASED {
            let message = format!("the aliases expand to more than {MAX_ALIASED} values");
            return Err(Diagnostic::at(loc, message).help("let roles inherit from each other"));
        }
        self.grow(size, depth + height, loc)?;
        Ok(node)
    }

    fn children(&mut self, depth: usize) -> Result<Vec<Node>, Diagnostic> {
        let mut children = Vec::new();
        loop {
            match self.next()? {
                (Event::SequenceEnd | Event::MappingEnd, _) => return Ok(children),
                (event, loc) => children.push(self.node(event, loc, depth + 1)?),
            }
        }
    }

    /// Pairs keys with values. Those that `<<` merges in give way to the mapping's own.
    fn entries(&mut self, children: Vec<Node>) -> Vec<(Name, Node)> {
        let mut entries = Vec::with_capacity(children.len() / 2);
        let mut merged = Vec::new();
        let mut lines: HashMap<Rc<str>, usize> = HashMap::with_capacity(children.len() / 2);
        let mut children = children.into_iter();
        while let (Some(key), Some(mut value)) = (children.next(), children.next()) {
            let Some(name) = key.name("a name before the colon", self.errors) else { continue };
            if value.is_null() {
                value.loc = key.loc.clone();
            }
            match lines.entry(shared_key(&name.text)) {
                Entry::Occupied(first) => self.errors.push(
                    Diagnostic::at(&name.loc, format!("duplicate key `{}`", name.text))
                        .help(format!("merge this entry with the one at line {}", first.get())),
                ),
                Entry::Vacant(slot) => {
                    slot.insert(name.loc.line);
                    if key.is_plain("<<") {
                        let sources = value.one_or_many().iter();
                        merged.extend(
                            sources.flat_map(|from| from.entries("`<<`", self.errors)).cloned(),
                        );
                    } else {
                        entries.push((name, value));
                    }
                }
            }
        }
        merged.retain(|(name, _): &(Name, Node)| lines.insert(shared_key(&name.text), 0).is_none());
        entries.extend(merged);
        entries
    }
}
