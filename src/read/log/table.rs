//! A log in CSV: one event a row, below a header that may have a title above it.

use std::io::{BufRead, Read};

use csv::{Reader, ReaderBuilder, StringRecord};

use super::Layout;
use super::builder::Builder;
use super::columns::{Columns, Lack};
use crate::model::Note;
use crate::source::{Diagnostic, Stream};
use crate::words::listing;

const SEPARATORS: [u8; 4] = *b",;\t|";
const MAX_TITLE_LINES: usize = 100;

struct Header {
    cells: StringRecord,
    columns: Columns,
    separator: u8,
    /// How many bytes and lines of the file end with it.
    bytes: usize,
    lines: usize,
}

fn rows<R: Read>(input: R, separator: u8) -> Reader<R> {
    ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(input)
}

pub fn read(stream: &mut Stream, layout: &Layout, builder: &mut Builder) -> Result<(), Diagnostic> {
    let Header { cells: header, columns, separator, bytes, lines } = header(stream, layout)?;
    let meanings =
        columns.meanings().map(|(meaning, at)| format!("`{}` ({meaning})", header[at].trim()));
    let text = format!("the columns read are {}", meanings.collect::<Vec<_>>().join(", "));
    builder.notes.push(Note::at(&stream.loc(lines), text));
    stream.consume(bytes);
    let width = header
        .iter()
        .enumerate()
        .filter(|(_, cell)| !cell.trim().is_empty())
        .last()
        .map_or(0, |it| it.0 + 1);
    let mut rows = rows(stream, separator);
    let (mut row, mut joined) = (StringRecord::new(), String::new());
    let mut last = None;
    loop {
        let found = rows.read_record(&mut row);
        let breaks = row.as_slice().matches('\n').count();
        let line = (lines + rows.position().line() as usize - 1).saturating_sub(breaks);
        let refuse = |problem: &str, remedy: &str| {
            Err(Diagnostic::at(&builder.at(line), problem).help(remedy))
        };
        match found {
            Ok(true) => {}
            Ok(false) => break,
            Err(error) => {
                return refuse(&format!("this is not CSV: {error}"), "export the log again");
            }
        }
        let filled = row.iter().filter(|cell| !cell.trim().is_empty()).count();
        if filled == 0 || row == header {
            continue;
        }
        rows.get_mut().mark_progress();
        let is_unclosed = row.iter().next_back().is_some_and(|cell| cell.ends_with('\n'));
        last = Some((
            line + usize::from(is_unclosed),
            is_unclosed,
            row.len() > 1 && row.len() < width,
        ));
        let is_broken = |&at: &usize| row.get(at).is_some_and(|cell| cell.trim().contains('\n'));
        if breaks > 0 && columns.single_lines().iter().any(is_broken) {
            return refuse(
                "a quote in this row runs on into later lines",
                "close it, or write it twice",
            );
        } else if row.iter().skip(header.len()).any(|cell| !cell.trim().is_empty()) {
            return refuse(
                "this row has more cells than the header",
                "put quotes around a cell that contains the separator",
            );
        } else if filled == 1 {
            builder.flaw("rows that have only one cell, and are left out", line);
            continue;
        } else if row.len() < width {
            builder.flaw("rows that have fewer cells than the header", line);
        }
        let case = builder.case(row.get(columns.case).unwrap_or_default());
        builder.add(case, &columns.record(&row, line, &mut joined))?;
    }
    match last {
        Some((line, true, _)) => Err(Diagnostic::at(
            &builder.at(line),
            "the log is truncated, or a quote in this row is never closed",
        )
        .help("close the quote, or export the log again")),
        Some((line, _, true)) if rows.get_ref().lacked_line_end => {
            Err(Diagnostic::at(&builder.at(line), "the log is truncated: it ends within this row")
                .help("copy or export it again"))
        }
        _ => Ok(()),
    }
}

/// The first line that, with one of the separators, has the columns that are needed.
fn header(stream: &Stream, layout: &Layout) -> Result<Header, Diagnostic> {
    let mut nearest: Option<(Lack, StringRecord, usize)> = None;
    let mut bytes = 0;
    for (text, lines) in stream.start().split_inclusive('\n').zip(1..=MAX_TITLE_LINES) {
        bytes += text.len();
        for separator in SEPARATORS {
            let Some(Ok(cells)) = rows(text.as_bytes(), separator).into_records().next() else {
                continue;
            };
            match Columns::find(&cells, layout) {
                Ok(columns) => return Ok(Header { cells, columns, separator, bytes, lines }),
                Err(lack) => {
                    let merit = (lack.found, cells.len());
                    if nearest.as_ref().is_none_or(|(best, row, _)| merit > (best.found, row.len()))
                    {
                        nearest = Some((lack, cells, lines));
                    }
                }
            }
        }
    }
    let Some((Lack { problem, flag, .. }, cells, line)) = nearest else {
        return Err(Diagnostic::at(&stream.loc(1), "the log is empty").help("export it again"));
    };
    let remedy = format!("name it with {flag}; the headings are {}", listing(&cells));
    Err(Diagnostic::at(&stream.loc(line), problem).help(remedy))
}
