//! A log in XES (IEEE 1849), with the attributes of its standard extensions.
//!
//! Only the attributes directly below a trace or an event are its own. The values under `global`
//! are placeholders such as `UNKNOWN`, so they fill in for nothing.

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::Layout;
use super::builder::{Builder, Record, present};
use crate::source::{Diagnostic, Stream};

const MAX_DEPTH: usize = 1_000;
const MEND_IT: &str = "mend the XML, or export the log again";

/// What an attribute can say, as a position in [`Parser::keys`].
const ACTIVITY: usize = 0;
const USER: usize = 1;
const TIME: usize = 2;
const LIFECYCLE: usize = 3;
const ROLE: usize = 4;
const GROUP: usize = 5;
/// Of an event that lies in no trace.
const CASE: usize = 6;
const FIELDS: usize = 7;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Element {
    Log,
    Trace,
    Event,
    Other,
}

struct Parser<'a> {
    builder: &'a mut Builder,
    keys: [&'a str; FIELDS],
    trace_key: &'a str,
    open: Vec<Element>,
    has_root: bool,
    /// The trace that is open: its case, its line and its name.
    trace: Option<(u32, usize, String)>,
    event_line: usize,
    values: [String; FIELDS],
    is_seen: [bool; FIELDS],
}

pub fn read(stream: &mut Stream, layout: &Layout, builder: &mut Builder) -> Result<(), Diagnostic> {
    let keys = [
        layout.activity.as_deref().unwrap_or("concept:name"),
        layout.user.as_deref().unwrap_or("org:resource"),
        layout.time.as_deref().unwrap_or("time:timestamp"),
        layout.lifecycle.as_deref().unwrap_or("lifecycle:transition"),
        layout.role.as_deref().unwrap_or("org:role"),
        layout.role.as_deref().unwrap_or("org:group"),
        layout.case.as_deref().unwrap_or("case:concept:name"),
    ];
    let trace_key = layout.case.as_deref().unwrap_or("concept:name");
    let (open, has_root, trace, event_line, values, is_seen) = Default::default();
    let mut parser =
        Parser { builder, keys, trace_key, open, has_root, trace, event_line, values, is_seen };
    let (mut reader, mut buffer) = (Reader::from_reader(stream), Vec::new());
    reader.config_mut().trim_text(true);
    loop {
        buffer.clear();
        let event = reader.read_event_into(&mut buffer);
        let stream = reader.get_mut();
        match event {
            Ok(Event::Start(tag)) => parser.start(&tag, stream)?,
            Ok(Event::Empty(tag)) => parser.start(&tag, stream).and_then(|()| parser.end())?,
            Ok(Event::End(_)) => parser.end()?,
            Ok(Event::Eof) if parser.has_root && parser.open.is_empty() => break,
            Ok(Event::Eof) | Err(quick_xml::Error::Syntax(_)) => {
                let problem = "the log is truncated or malformed: it ends before `</log>`";
                return Err(error(stream, problem).help("copy or export it again"));
            }
            Ok(_) => {}
            Err(flaw) => {
                return Err(error(stream, format!("not well-formed XML: {flaw}")).help(MEND_IT));
            }
        }
    }
    let given = [
        (ACTIVITY, &layout.activity),
        (USER, &layout.user),
        (TIME, &layout.time),
        (LIFECYCLE, &layout.lifecycle),
        (ROLE, &layout.role),
    ];
    match given.iter().find(|(field, key)| key.is_some() && !parser.is_seen[*field]) {
        Some((field, _)) => {
            let problem = format!("no event has the attribute `{}`", keys[*field]);
            Err(Diagnostic::at(&parser.builder.at(1), problem)
                .help("give its key as the file has it"))
        }
        None => Ok(()),
    }
}

fn error(stream: &mut Stream, problem: impl Into<String>) -> Diagnostic {
    let line = stream.line();
    Diagnostic::at(&stream.loc(line), problem)
}

impl Parser<'_> {
    fn start(&mut self, tag: &BytesStart, stream: &mut Stream) -> Result<(), Diagnostic> {
        let name = tag.name().0;
        let name = name.bytes().position(|byte| byte == b':').map_or(name, |at| &name[at + 1..]);
        let element = match (self.open.last(), name) {
            (None, "log") if !self.has_root => {
                self.has_root = true;
                Element::Log
            }
            (None, _) => {
                let problem =
                    format!("this is not an XES log: found <{name}> where only one <log> may be");
                return Err(error(stream, problem)
                    .help("give the log first, and a workflow after --workflow"));
            }
            (Some(Element::Log), "trace") => {
                self.trace = Some((self.builder.unnamed_case(), stream.line(), String::new()));
                Element::Trace
            }
            (Some(Element::Log | Element::Trace), "event") => {
                stream.mark_progress();
                self.event_line = stream.line();
                self.values.iter_mut().for_each(String::clear);
                Element::Event
            }
            (_, "trace" | "event") => {
                return Err(error(stream, format!("XES allows no <{name}> here")).help(MEND_IT));
            }
            _ if self.open.len() >= MAX_DEPTH => {
                let problem = format!("nesting is too deep: the limit is {MAX_DEPTH} elements");
                return Err(error(stream, problem).help(MEND_IT));
            }
            (Some(&owner @ (Element::Trace | Element::Event)), _) => {
                self.attribute(tag, owner).map_err(|flaw| {
                    error(stream, format!("not well-formed XML: {flaw}")).help(MEND_IT)
                })?;
                Element::Other
            }
            _ => Element::Other,
        };
        self.open.push(element);
        Ok(())
    }

    fn attribute(&mut self, tag: &BytesStart, owner: Element) -> quick_xml::Result<()> {
        let (mut key, mut value) = (None, None);
        for found in tag.attributes().with_checks(false) {
            let found = found?;
            match found.key.0 {
                "key" => key = Some(found),
                "value" => value = Some(found),
                _ => {}
            }
        }
        let (Some(key), Some(value)) = (key, value) else { return Ok(()) };
        let key = key.normalized_value(XmlVersion::Implicit1_0)?;
        let text = || value.normalized_value(XmlVersion::Implicit1_0);
        if owner == Element::Event {
            for field in (0..FIELDS).filter(|&field| self.keys[field] == key) {
                self.is_seen[field] = true;
                self.values[field].replace_range(.., &text()?);
            }
        } else if let Some((_, _, name)) = self.trace.as_mut().filter(|_| key == self.trace_key) {
            *name = text()?.into();
        }
        Ok(())
    }

    fn end(&mut self) -> Result<(), Diagnostic> {
        match self.open.pop() {
            Some(Element::Trace) => {
                if let Some((case, line, name)) = self.trace.take() {
                    self.builder.name_case(case, &name, line);
                }
            }
            Some(Element::Event) => {
                let values = &self.values;
                let case = self
                    .trace
                    .as_ref()
                    .map(|trace| trace.0)
                    .or_else(|| self.builder.case(&values[CASE]));
                let record = Record {
                    label: &values[ACTIVITY],
                    person: &values[USER],
                    role: present(&values[ROLE]).unwrap_or(&values[GROUP]),
                    time: &values[TIME],
                    lifecycle: &values[LIFECYCLE],
                    line: self.event_line,
                    ..Record::default()
                };
                self.builder.add(case, &record)?;
            }
            _ => {}
        }
        Ok(())
    }
}
