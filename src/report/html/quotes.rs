//! The text at a position of an input, as far as it belongs to the entry that starts there.

use std::cell::OnceCell;

use crate::source::{Loc, Sources};

const LONGEST_QUOTE: usize = 200;

pub struct Quotes<'a> {
    sources: &'a Sources,
    /// By file.
    lines: Vec<OnceCell<Vec<&'a str>>>,
}

impl<'a> Quotes<'a> {
    pub fn new(sources: &'a Sources) -> Self {
        Self { sources, lines: sources.files().iter().map(|_| OnceCell::new()).collect() }
    }

    pub fn at(&self, loc: &Loc) -> Option<String> {
        let files = self.sources.files();
        let index = files.iter().position(|file| file.name == loc.file)?;
        let lines = self.lines[index].get_or_init(|| files[index].text.lines().collect());
        let is_xml = files[index].text.trim_start().starts_with('<');
        entry(lines.get(loc.line.checked_sub(1)?..)?, loc.column.saturating_sub(1), is_xml)
    }
}

/// The first of `lines` and those that are indented below it, on one line. Of a long line only the
/// part from `column` counts, and of XML only the start tag.
fn entry(lines: &[&str], column: usize, is_xml: bool) -> Option<String> {
    let (first, later) = lines.split_first()?;
    let indent = |line: &str| line.len() - line.trim_start().len();
    let is_long = first.trim().chars().nth(LONGEST_QUOTE).is_some();
    let mut text: String =
        first.chars().skip(if is_long { column } else { 0 }).take(2 * LONGEST_QUOTE).collect();
    for line in later.iter().take(LONGEST_QUOTE).take_while(|_| !is_long) {
        let is_open = match is_xml {
            true => !text.contains('>'),
            false => indent(line) > indent(first) || closing(&text).is_err(),
        };
        if !is_open || text.len() > 4 * LONGEST_QUOTE {
            break;
        }
        text.push(' ');
        text.extend(line.trim().chars().take(LONGEST_QUOTE));
    }
    if is_long {
        let end = if is_xml { text.find('>') } else { closing(&text).ok().flatten() };
        text.truncate(end.map_or(text.len(), |end| end + 1));
    }
    let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
    let mut rest = text.trim_end_matches(',').chars();
    let shown: String = rest.by_ref().take(LONGEST_QUOTE).collect();
    Some(if rest.next().is_some() { shown + "…" } else { shown })
}

/// Where the first bracket of `text` is closed, if it has one. It is an error if that stays open.
fn closing(text: &str) -> Result<Option<usize>, ()> {
    let (mut depth, mut is_quoted, mut is_escaped) = (0_usize, false, false);
    for (at, character) in text.char_indices() {
        match character {
            _ if std::mem::take(&mut is_escaped) => {}
            '\\' => is_escaped = is_quoted,
            '"' => is_quoted = !is_quoted,
            '[' | '{' if !is_quoted => depth += 1,
            ']' | '}' if !is_quoted && depth == 1 => return Ok(Some(at)),
            ']' | '}' if !is_quoted => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    if depth > 0 { Err(()) } else { Ok(None) }
}

#[cfg(test)]
mod tests {
    use super::entry;

    fn quote(text: &str, column: usize) -> String {
        entry(&Vec::from_iter(text.lines()), column, text.starts_with('<')).unwrap()
    }

    #[test]
    fn an_entry_is_quoted_whole_and_alone_however_it_is_laid_out() {
        let json = "  {\n    \"separate\": [\n      \"a]\",\n      \"b\"\n    ]\n  },\n  {\n";
        assert_eq!(quote(json, 2), r#"{ "separate": [ "a]", "b" ] }"#);
        assert_eq!(quote("- separate:\n  - a\n  - b\n- bind: [c, d]", 2), "- separate: - a - b");
        assert_eq!(quote("- bind: [c, d]\n- bind: [e, f]", 2), "- bind: [c, d]");
        assert_eq!(quote("<task\n  id='a'>\n  <incoming/>", 0), "<task id='a'>");
        let minified = format!("[{}]", r#"{"bind":["c","d"]},"#.repeat(50));
        assert_eq!(quote(&minified, 20), r#"{"bind":["c","d"]}"#);
    }
}
