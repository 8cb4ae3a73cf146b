//! References to characters and entities. Only entities whose text is in the file are expanded.

use std::collections::BTreeMap;

use compact_str::CompactString;
use quick_xml::escape::resolve_xml_entity;

/// The bytes of entity text that one file may expand, counted at every level.
const MAX_EXPANSION: usize = 1 << 20;
const MAX_NESTING: usize = 16;

/// What is wrong, and the remedy.
pub type Problem = (String, &'static str);

const INLINE_IT: &str = "write the entity's content in its place";

#[derive(Default)]
pub struct Entities {
    /// `None` for an external entity.
    declared: BTreeMap<String, Option<String>>,
    expanded: usize,
}

impl Entities {
    /// Takes the declarations from the text of a `<!DOCTYPE>`.
    pub fn declare(&mut self, doctype: &str) -> Result<(), Problem> {
        let mut rest = doctype;
        while let Some((_, markup)) = rest.split_once("<!") {
            if let Some(comment) = markup.strip_prefix("--") {
                rest = comment.split_once("-->").map_or("", |(_, after)| after);
                continue;
            }
            let (declaration, after) = split_declaration(markup);
            rest = after;
            if let Some(entity) = declaration.strip_prefix("ENTITY") {
                self.declare_entity(entity.trim());
            } else if declaration.starts_with("ATTLIST") && declaration.contains(['"', '\'']) {
                let problem = "default attribute values from a DOCTYPE are not supported";
                return Err((problem.into(), "write the attributes on their elements"));
            }
        }
        Ok(())
    }

    fn declare_entity(&mut self, entity: &str) {
        let Some((name, definition)) = entity.split_once(char::is_whitespace) else { return };
        let definition = definition.trim_start();
        let unquoted = |quote| definition.strip_prefix(quote)?.strip_suffix(quote);
        let text = unquoted('"').or_else(|| unquoted('\''));
        self.declared.entry(name.to_owned()).or_insert(text.map(str::to_owned));
    }

    /// The value of an attribute, in which line ends and tabs count as spaces.
    pub fn attribute_value(&mut self, raw: &str) -> Result<CompactString, Problem> {
        if !raw.bytes().any(|byte| matches!(byte, b'&' | b'\n' | b'\t')) {
            return Ok(raw.into());
        }
        let mut value = String::new();
        self.expand(&raw.replace(['\n', '\t'], " "), 0, &mut value)?;
        Ok(value.into())
    }

    /// Appends what `&name;` stands for.
    pub fn resolve(&mut self, name: &str, depth: usize, out: &mut String) -> Result<(), Problem> {
        if let Some(number) = name.strip_prefix('#') {
            out.push(character(number)?);
            return Ok(());
        }
        if let Some(text) = resolve_xml_entity(name) {
            out.push_str(text);
            return Ok(());
        }
        let text = self.text_of(name)?.to_owned();
        self.expanded += text.len();
        if self.expanded > MAX_EXPANSION || depth >= MAX_NESTING {
            let limits = format!("1 MiB in all, nested at most {MAX_NESTING} deep");
            return Err((format!("entity expansion exceeds the limit of {limits}"), INLINE_IT));
        }
        self.expand(&text, depth + 1, out)
    }

    fn text_of(&self, name: &str) -> Result<&str, Problem> {
        let has_markup = |text: &str| {
            text.contains('<') || text.contains("&#60;") || text.to_lowercase().contains("&#x3c;")
        };
        match self.declared.get(name) {
            Some(Some(text)) if has_markup(text) => {
                Err((format!("entity &{name}; holds markup, which is not supported"), INLINE_IT))
            }
            Some(Some(text)) => Ok(text),
            Some(None) => Err((
                format!("&{name}; is an external entity, and those are never read"),
                INLINE_IT,
            )),
            None => Err((
                format!("entity &{name}; is not declared in this file"),
                "write the character itself, or &amp; for an ampersand",
            )),
        }
    }

    fn expand(&mut self, text: &str, depth: usize, out: &mut String) -> Result<(), Problem> {
        let mut rest = text;
        while let Some((plain, reference)) = rest.split_once('&') {
            out.push_str(plain);
            let Some((name, after)) = reference.split_once(';') else {
                return Err(("this & starts no reference".into(), "write &amp; for an ampersand"));
            };
            self.resolve(name, depth, out)?;
            rest = after;
        }
        out.push_str(rest);
        Ok(())
    }
}

/// Splits at the first `>` outside quotes.
fn split_declaration(markup: &str) -> (&str, &str) {
    let mut quote = None;
    let closes = |character| {
        match quote {
            None if matches!(character, '"' | '\'') => quote = Some(character),
            Some(open) if open == character => quote = None,
            _ => {}
        }
        quote.is_none() && character == '>'
    };
    markup.split_once(closes).unwrap_or((markup, ""))
}

fn character(number: &str) -> Result<char, Problem> {
    let code = match number.strip_prefix('x') {
        Some(hexadecimal) => u32::from_str_radix(hexadecimal, 16),
        None => number.parse(),
    };
    let character = code.ok().filter(|&code| code != 0).and_then(char::from_u32);
    character.ok_or_else(|| (format!("&#{number}; is not a character"), "correct the number"))
}
