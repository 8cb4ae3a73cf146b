//! Delimited text as rows of trimmed cells, each with its position.
//!
//! The `csv` crate would accept a quote that never closes, and so lose the rows after it, and would
//! misread the space that Casbin puts before a quote.

use std::rc::Rc;

use super::super::yaml::Name;
use crate::source::{Diagnostic, Loc, SourceFile};

/// Those that are recognised without being named, the likeliest first.
pub const SEPARATORS: [char; 4] = [',', ';', '\t', '|'];
const MAX_CELLS: usize = 100_000;

/// It has at least one cell that is not empty.
pub type Row = Vec<Name>;

pub fn cell_text(row: &Row, column: usize) -> &str {
    row.get(column).map_or("", |cell| &cell.text)
}

#[derive(Clone)]
pub enum Rows<'a> {
    Text(Delimited<'a>),
    /// The rows of a sheet, and how many have been read.
    Sheet(Rc<[Row]>, usize),
}

impl<'a> Rows<'a> {
    pub fn of_text(file: &'a SourceFile, separator: char) -> Self {
        Self::Text(Delimited::new(file, separator))
    }
}

impl Iterator for Rows<'_> {
    type Item = Result<Row, Diagnostic>;

    fn next(&mut self) -> Option<Self::Item> {
        // Lists that are printed for people, as SAP's are, have rules between their rows.
        let is_rule = |row: &Row| {
            row.iter().all(|cell| cell.text.chars().all(|c| "-+".contains(c)))
                && row.iter().any(|cell| cell.text.len() > 2)
        };
        match self {
            Self::Text(rows) => rows.find(|row| !row.as_ref().is_ok_and(is_rule)),
            Self::Sheet(rows, read) => {
                *read += 1;
                rows.get(*read - 1).cloned().map(Ok)
            }
        }
    }
}

/// After an error it goes on with the next line.
#[derive(Clone)]
pub struct Delimited<'a> {
    file: &'a SourceFile,
    separator: char,
    rest: &'a str,
    line: usize,
    column: usize,
    skips_comments: bool,
}

impl<'a> Delimited<'a> {
    pub fn new(file: &'a SourceFile, separator: char) -> Self {
        Self { file, separator, rest: &file.text, line: 1, column: 1, skips_comments: false }
    }

    /// Leaves out the lines that start with `#`.
    pub fn without_comments(self) -> Self {
        Self { skips_comments: true, ..self }
    }

    fn loc(&self) -> Loc {
        self.file.loc(self.line, self.column)
    }

    fn advance(&mut self, bytes: usize) -> &'a str {
        let (passed, rest) = self.rest.split_at(bytes);
        for c in passed.chars() {
            (self.line, self.column) =
                if c == '\n' { (self.line + 1, 1) } else { (self.line, self.column + 1) };
        }
        self.rest = rest;
        passed
    }

    /// The text up to the end of the cell, or up to the first character that is not `wanted`.
    fn span(&mut self, wanted: fn(char) -> bool) -> &'a str {
        let end = self.rest.find(|c| c == self.separator || c == '\n' || !wanted(c));
        self.advance(end.unwrap_or(self.rest.len()))
    }

    fn skip_line(&mut self) {
        self.advance(self.rest.find('\n').map_or(self.rest.len(), |end| end + 1));
    }

    fn row(&mut self) -> Result<Row, Diagnostic> {
        let mut row = Vec::new();
        self.span(is_padding);
        if self.skips_comments && self.rest.starts_with('#') {
            return Ok(row);
        }
        while row.len() < MAX_CELLS {
            row.push(self.cell()?);
            if !self.rest.starts_with(self.separator) {
                return Ok(row);
            }
            self.advance(self.separator.len_utf8());
        }
        Err(Diagnostic::at(&self.loc(), format!("this row has more than {MAX_CELLS} cells"))
            .help("put each pair of names in a row of its own"))
    }

    fn cell(&mut self) -> Result<Name, Diagnostic> {
        self.span(is_padding);
        let loc = self.loc();
        if !self.rest.starts_with('"') {
            return Ok(Name { text: tidy(self.span(|_| true)).into(), loc });
        }
        let refuse = |problem: &str| {
            Diagnostic::at(&loc, problem)
                .help("put the whole cell in quotes, and double each quote inside it")
        };
        let mut after = self.clone();
        let mut text = String::new();
        loop {
            after.advance(1);
            let end = after.rest.find('"').ok_or_else(|| refuse("this quote is never closed"))?;
            text += after.advance(end);
            after.advance(1);
            if !after.rest.starts_with('"') {
                break;
            }
            text.push('"');
        }
        if !after.span(|_| true).chars().all(is_padding) {
            return Err(refuse("this quote does not close at the end of a cell"));
        }
        *self = after;
        Ok(Name { text: tidy(&text).into(), loc })
    }
}

impl Iterator for Delimited<'_> {
    type Item = Result<Row, Diagnostic>;

    fn next(&mut self) -> Option<Self::Item> {
        while !self.rest.is_empty() {
            let row = self.row();
            self.skip_line();
            if !row.as_ref().is_ok_and(|row| row.iter().all(|cell| cell.text.is_empty())) {
                return Some(row);
            }
        }
        None
    }
}

pub fn is_padding(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}' | '\u{1a}')
}

/// `="007"` is how exports keep a spreadsheet from dropping the zeros.
fn tidy(cell: &str) -> &str {
    let cell = cell.trim_matches(is_padding);
    cell.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"')).unwrap_or(cell)
}
