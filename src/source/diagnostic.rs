//! What is wrong with an input, where, and how to mend it.

use unicode_width::UnicodeWidthStr;

use serde_json::Value;

use super::{Loc, Sources};

const MAX_SHOWN: usize = 200;
/// Keeps the errors of a huge file from filling the memory.
const MAX_KEPT: usize = 100_000;
const EXCERPT_CHARS: usize = 120;
const MESSAGE_CHARS: usize = 2000;
/// Comparing two names takes the product of their lengths.
const LONGEST_MISSPELLING: usize = 300;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub loc: Option<Loc>,
    pub message: String,
    pub help: Option<String>,
}

impl Diagnostic {
    pub fn at(loc: &Loc, message: impl Into<String>) -> Self {
        Self { loc: Some(loc.clone()), message: message.into(), help: None }
    }

    pub fn unlocated(message: impl Into<String>) -> Self {
        Self { loc: None, message: message.into(), help: None }
    }

    pub fn help(mut self, remedy: impl Into<String>) -> Self {
        self.help = Some(remedy.into());
        self
    }

    fn render(&self, sources: &Sources) -> String {
        let mut text = format!("error: {}\n", clipped(self.message.chars(), MESSAGE_CHARS));
        let margin = " ".repeat(self.loc.as_ref().map_or(1, |loc| loc.line.to_string().len()));
        if let Some(Loc { file, line, column }) = &self.loc {
            let path = printable(file.path.to_string_lossy().chars());
            text += &format!("{margin}--> {path}:{line}:{column}\n");
            let source = sources.files().iter().find(|source| source.name == *file);
            if let Some(code) = source.and_then(|s| s.text.lines().nth(line.saturating_sub(1))) {
                let (code, indent) = excerpt(code, *column);
                text += &format!("{line} | {code}\n{margin} | {}^\n", " ".repeat(indent));
            }
        }
        if let Some(help) = &self.help {
            text += &format!("{margin} = help: {}\n", clipped(help.chars(), MESSAGE_CHARS));
        }
        text
    }
}

/// All the errors that a reader found.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Diagnostics(pub Vec<Diagnostic>);

impl From<Diagnostic> for Diagnostics {
    fn from(diagnostic: Diagnostic) -> Self {
        Self(vec![diagnostic])
    }
}

impl Diagnostics {
    pub fn push(&mut self, diagnostic: Diagnostic) {
        if self.0.len() < MAX_KEPT {
            self.0.push(diagnostic);
        }
    }

    /// `value` if nothing was wrong.
    pub fn or<T>(self, value: T) -> Result<T, Self> {
        if self.0.is_empty() { Ok(value) } else { Err(self) }
    }

    /// The errors as text for a terminal, each with the line that it is about and its remedy.
    pub fn render(&self, sources: &Sources) -> String {
        let shown = self.0.iter().take(MAX_SHOWN).map(|diagnostic| diagnostic.render(sources));
        let mut blocks: Vec<String> = shown.collect();
        match self.0.len() {
            0 | 1 => {}
            count @ ..=MAX_SHOWN => blocks.push(format!("{count} errors\n")),
            count => {
                let about = if count < MAX_KEPT { "" } else { "at least " };
                blocks.push(format!("{about}{count} errors; the first {MAX_SHOWN} are shown\n"));
            }
        }
        blocks.join("\n")
    }

    /// Whether a further error would be counted but not shown, so that it is worth no effort.
    pub fn is_full(&self) -> bool {
        self.0.len() >= MAX_SHOWN
    }
}

/// The part of `line` around `column`, and the width of what comes before that column.
fn excerpt(line: &str, column: usize) -> (String, usize) {
    let before = column.saturating_sub(1).min(line.chars().count());
    let skipped = if before > EXCERPT_CHARS * 3 / 4 { before - EXCERPT_CHARS / 2 } else { 0 };
    let mut rest = line.chars().skip(skipped).map(|c| if c == '\t' { ' ' } else { c });
    let lead: String = rest.by_ref().take(before - skipped).collect();
    let lead = format!("{}{}", if skipped > 0 { "..." } else { "" }, printable(lead.chars()));
    let tail = clipped(rest, EXCERPT_CHARS - (before - skipped));
    (format!("{lead}{tail}"), lead.width())
}

fn clipped(mut text: impl Iterator<Item = char>, limit: usize) -> String {
    let kept = printable(text.by_ref().take(limit));
    if text.next().is_some() { kept + "..." } else { kept }
}

/// Whether `c` could end a line or reorder what a reader sees.
pub fn is_unprintable(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Spells out the characters that would move the cursor or reorder the text.
pub fn printable(text: impl Iterator<Item = char>) -> String {
    let mut shown = String::new();
    for c in text {
        if is_unprintable(c) {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown
}

/// The known name that `name` most likely misspells.
pub fn suggest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if name.len() > LONGEST_MISSPELLING {
        return None;
    }
    let wanted = name.to_lowercase();
    let tolerance = (name.chars().count() / 3).clamp(1, 4);
    known
        .into_iter()
        .filter(|candidate| candidate.chars().count().abs_diff(name.chars().count()) <= tolerance)
        .map(|candidate| (strsim::osa_distance(&wanted, &candidate.to_lowercase()), candidate))
        .filter(|(distance, _)| *distance <= tolerance)
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, candidate)| candidate)
}

/// Makes visible, in every string, the characters that would hide or reorder text.
pub fn spell_out(value: &mut Value) {
    match value {
        Value::String(text) => *text = printable(text.chars()),
        Value::Array(items) => items.iter_mut().for_each(spell_out),
        Value::Object(entries) => entries.values_mut().for_each(spell_out),
        Value::Null | Value::Bool(_) | Value::Number(_) => {}
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;

    fn rendered(text: &str, line: usize, column: usize, copies: usize) -> String {
        let mut sources = Sources::from_archive([("a/p.yaml".into(), text.into())].into());
        let loc = sources.load(Path::new("a/p.yaml")).unwrap().loc(line, column);
        Diagnostics(vec![Diagnostic::at(&loc, "bad\u{1b}[2J").help("mend"); copies])
            .render(&sources)
    }

    #[test]
    fn points_at_the_column_past_wide_and_control_characters() {
        let expected = "error: bad\\u{1b}[2J\n --> a/p.yaml:2:5\n2 | 経理 \\u{7}x\n  |           ^\n  = help: mend\n";
        assert_eq!(rendered("first\n経理\t\u{7}x\n", 2, 5, 1), expected);
    }

    #[test]
    fn shows_a_window_of_a_huge_line() {
        let text = rendered(&format!("{0}X{0}", "a".repeat(100_000)), 1, 100_001, 1);
        let lines: Vec<&str> = text.lines().collect();
        assert!(text.len() < 400);
        assert_eq!(lines[2].find('X'), lines[3].find('^'));
    }

    #[test]
    fn survives_positions_outside_the_file() {
        assert!(rendered("a", 9, 1, 1).contains("p.yaml:9:1"));
        assert!(rendered("a", 1, 900, 1).contains("1 | a\n  |  ^"));
        assert!(rendered("a", 0, 0, 1).contains("p.yaml:0:0"));
    }

    #[test]
    fn counts_the_errors_that_it_does_not_show() {
        let text = rendered("a", 1, 1, 500);
        assert_eq!(text.matches("error: ").count(), MAX_SHOWN);
        assert!(text.ends_with("500 errors; the first 200 are shown\n"));
    }
}
