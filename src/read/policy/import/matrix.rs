//! A table with a name in each row, a name over each column, and a mark where the two are related.

use super::super::yaml::Name;
use super::headings::{Field, Sideline, letters};
use super::options::Options;
use super::rows::{Rows, cell_text};
use crate::source::Diagnostic;

const YES: [&str; 13] = ["x", "×", "✓", "✔", "✔️", "✅", "☑", "●", "1", "y", "yes", "true", "ja"];
const NO: [&str; 9] = ["", "-", "–", "☐", "0", "n", "no", "false", "nein"];

fn mark(text: &str) -> Option<bool> {
    let text = text.to_lowercase();
    YES.contains(&&*text).then_some(true).or(NO.contains(&&*text).then_some(false))
}

pub fn is_marked(cell: &Name) -> Result<bool, Diagnostic> {
    mark(&cell.text).ok_or_else(|| {
        Diagnostic::at(&cell.loc, format!("is `{}` a mark or not?", cell.text))
            .help("write `x` or nothing, or list the columns to read under `columns`")
    })
}

/// The column of row names and the columns of marks, if `header` is the header. With `any_corner`
/// the row names stand in the first column that has any, whatever its heading.
pub fn columns(
    header: &[Name],
    below: &Rows,
    fields: [Field; 2],
    options: &Options,
    any_corner: bool,
    is_known: impl Fn(Field, &str) -> bool,
) -> Result<[Vec<usize>; 2], Diagnostic> {
    let mut names = options.columns(fields[0], header)?;
    let is_headed = |at: &usize| !header[*at].text.is_empty();
    if any_corner && options.chosen(fields[0]).is_none() {
        let corner = below
            .clone()
            .flatten()
            .next()
            .and_then(|row| row.iter().position(|c| !c.text.is_empty()));
        // A corner that says `Role` is that of a matrix which lies the other way round.
        let is_turned = |at: &usize| header.get(*at).is_none_or(|h| fields[1].is_heading(&h.text));
        names = Vec::from_iter(corner.filter(|at| !is_turned(at)));
    }
    if names.is_empty() || options.chosen(fields[1]).is_some() {
        return Ok([names, options.columns(fields[1], header).unwrap_or_default()]);
    }
    let rows: Vec<_> = below.clone().flatten().collect();
    let holds_marks = |&at: &usize| {
        let heading = &header[at].text;
        let is_about_the_row = fields[0].is_heading(heading)
            || Sideline::of(heading).is_some()
            || ["id", "no", "total", "sum", ""].contains(&&*letters(heading));
        let marks = || rows.iter().map(|row| mark(cell_text(row, at)));
        let is_prose = marks().any(|m| m.is_none()) && marks().all(|m| m != Some(true));
        !names.contains(&at) && (is_known(fields[1], heading) || !(is_about_the_row || is_prose))
    };
    let marks = (0..header.len()).filter(is_headed).filter(holds_marks).collect();
    Ok([names, marks])
}
