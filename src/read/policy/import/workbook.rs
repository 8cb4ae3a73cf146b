//! The sheets of an `.xlsx`, `.xls` or `.ods` file, as the rows that their CSV export would have.
//! A position is a row and a column of the sheet.

use std::collections::BTreeMap;
use std::error::Error;
use std::io::{Cursor, Read};
use std::rc::Rc;

use calamine::{Data, Dimensions, Ods, Reader, SheetType, SheetVisible, Sheets, Xls, Xlsx};

use super::super::yaml::Name;
use super::rows::{Row, is_padding};
use crate::source::{Diagnostic, SourceFile};

const MAX_UNPACKED_BYTES: u64 = 256 << 20;
const MAX_CELLS: usize = 10_000_000;

pub struct Sheet {
    pub name: String,
    pub is_visible: bool,
    pub rows: Rc<[Row]>,
    /// Cells are merged over several rows, and only the first of those has their text.
    pub has_unfilled_merges: bool,
}

/// The cells that have text, by row and column from 0.
type Cells = BTreeMap<(u32, u32), Rc<str>>;
type Outcome<T> = Result<T, Box<dyn Error>>;

pub fn sheets(file: &SourceFile) -> Result<Vec<Sheet>, Diagnostic> {
    read(file).map_err(|problem| {
        Diagnostic::at(&file.loc(1, 1), format!("this cannot be read as a workbook: {problem}"))
            .help("save it as .xlsx or .ods without a password, or export the sheet as CSV")
    })
}

fn read(file: &SourceFile) -> Outcome<Vec<Sheet>> {
    let bytes = Cursor::new(&file.bytes[..]);
    let (mut book, has_unfilled_merges) = if file.bytes.starts_with(b"PK") {
        match open_document_content(&file.bytes)? {
            Some(content) => (Sheets::Ods(Ods::new(bytes)?), spans_rows(&content)),
            None => (Sheets::Xlsx(Xlsx::new(bytes)?), false),
        }
    } else {
        (Sheets::Xls(Xls::new(bytes)?), false)
    };
    let mut sheets = Vec::new();
    for about in book.sheets_metadata().to_vec() {
        if about.typ == SheetType::WorkSheet {
            let rows = rows(file, &cells(&mut book, &about.name)?)?;
            let is_visible = about.visible == SheetVisible::Visible;
            sheets.push(Sheet { name: about.name, is_visible, rows, has_unfilled_merges });
        }
    }
    Ok(sheets)
}

/// Unpacks every part, so that an archive that unpacks to too much is refused before it is parsed.
fn open_document_content(bytes: &[u8]) -> Outcome<Option<String>> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes))?;
    let mut room = MAX_UNPACKED_BYTES;
    for index in 0..archive.len() {
        let size =
            std::io::copy(&mut archive.by_index(index)?.take(room + 1), &mut std::io::sink())?;
        room = room.checked_sub(size).ok_or("it unpacks to more than 256 MiB")?;
    }
    Ok(archive.by_name("content.xml").ok().map(std::io::read_to_string).transpose()?)
}

fn spans_rows(content: &str) -> bool {
    let mut spans = content.split("number-rows-spanned=").skip(1);
    spans.any(|span| !span.starts_with("\"1\""))
}

fn cells(book: &mut Sheets<Cursor<&[u8]>>, sheet: &str) -> Outcome<Cells> {
    let mut cells = Cells::new();
    let mut keep = |at: (u32, u32), value: &Data| {
        let text = text(value);
        let text = text.trim_matches(is_padding);
        if !text.is_empty() {
            cells.insert(at, text.into());
        }
    };
    if let Sheets::Xlsx(book) = book {
        // Cell by cell, since a range would take memory for the gap up to any stray cell.
        let mut reader = book.worksheet_cells_reader(sheet)?;
        while let Some(cell) = reader.next_cell()? {
            keep(cell.get_position(), &cell.get_value().clone().into());
        }
    } else {
        let range = book.worksheet_range(sheet)?;
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, value) in range.used_cells() {
            keep((top + u32::try_from(row)?, left + u32::try_from(column)?), value);
        }
    }
    let merges = match book {
        Sheets::Xlsx(book) => book.merge_cells_by_sheet_name(sheet)?,
        Sheets::Xls(book) => book.merge_cells_by_sheet_name(sheet)?,
        _ => Vec::new(),
    };
    let last_row = cells.keys().next_back().map_or(0, |&(row, _)| row);
    for Dimensions { start, end } in merges {
        let Some(text) = cells.get(&start).cloned() else { continue };
        cells.extend((start.0..=end.0.min(last_row)).map(|row| ((row, start.1), text.clone())));
        check_size(cells.len())?;
    }
    Ok(cells)
}

fn check_size(cells: usize) -> Outcome<()> {
    if cells > MAX_CELLS {
        return Err(format!("a sheet has more than {MAX_CELLS} cells").into());
    }
    Ok(())
}

fn text(value: &Data) -> String {
    match value {
        Data::DateTime(time) if time.is_datetime() && (0.0..3e6).contains(&time.as_f64()) => {
            let (year, month, day, ..) = time.to_ymd_hms_milli();
            format!("{year:04}-{month:02}-{day:02}")
        }
        other => other.to_string().replace("\r\n", "\n"),
    }
}

/// The rows that have text, all of one width.
fn rows(file: &SourceFile, cells: &Cells) -> Outcome<Rc<[Row]>> {
    let width = cells.keys().map(|&(_, column)| column.saturating_add(1)).max().unwrap_or(0);
    let mut lines: Vec<u32> = cells.keys().map(|&(row, _)| row).collect();
    lines.dedup();
    check_size(lines.len().saturating_mul(width as usize))?;
    let nothing: Rc<str> = "".into();
    let cell = |row: u32, column: u32| Name {
        text: cells.get(&(row, column)).unwrap_or(&nothing).clone(),
        loc: file.loc(row as usize + 1, column as usize + 1),
    };
    Ok(lines.into_iter().map(|row| (0..width).map(|column| cell(row, column)).collect()).collect())
}
