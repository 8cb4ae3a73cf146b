//! A table as pairs of names. Every row below the header is read, filtered out on request, or
//! reported.

use super::super::names::listing;
use super::super::yaml::Name;
use super::headings::{Field, Sideline, is_effect, is_plural, is_same, letters};
use super::options::{Options, Split};
use super::rows::{Row, Rows, SEPARATORS, cell_text, is_padding};
use super::{distinguished, matrix};
use crate::model::Note;
use crate::source::{Diagnostic, SourceFile};

/// How many rows may stand above the header.
const MAX_TITLE_ROWS: usize = 100;

pub struct Table<'a> {
    pub fields: [Field; 2],
    pub rows: Rows<'a>,
    pub options: &'a Options,
    /// Empty if the file has none.
    pub header: Row,
    /// For each field, its columns.
    columns: [Vec<usize>; 2],
    /// Columns with the values that a row must have there.
    pub filters: Vec<(usize, &'a [Name])>,
    effect: Option<usize>,
}

impl<'a> Table<'a> {
    /// Finds which of `candidates`, the ways to read `file`, has a header with the fields of one of
    /// `layouts`.
    pub fn open(
        file: &'a SourceFile,
        candidates: Vec<Rows<'a>>,
        layouts: &[[Field; 2]],
        options: &'a Options,
        is_known: impl Fn(Field, &str) -> bool,
    ) -> Result<Self, Diagnostic> {
        let is_chosen = |field: &Field| options.columns.iter().any(|(chosen, _)| chosen == field);
        let chosen_in =
            |fields: &[Field; 2]| fields.iter().filter(|field| is_chosen(field)).count();
        let most = layouts.iter().map(chosen_in).max().unwrap_or(0);
        let layouts: Vec<_> = layouts.iter().copied().filter(|f| chosen_in(f) == most).collect();
        if !options.has_header {
            return Self::without_header(candidates, file, layouts[0], options);
        }
        let has_role = |fields: [Field; 2]| options.role.is_some() && fields[0] == Field::User;
        for any_corner in [false].into_iter().chain(options.is_matrix.then_some(true)) {
            let mut candidates = candidates.clone();
            for _ in 0..=MAX_TITLE_ROWS {
                for rows in &mut candidates {
                    let Some(Ok(header)) = rows.next() else { continue };
                    if matches!(&header[..], [cell] if cell.text.contains(SEPARATORS)) {
                        continue;
                    }
                    for &fields in &layouts {
                        let mut columns = fields.map(|field| options.columns(field, &header));
                        if options.is_matrix {
                            columns = matrix::columns(
                                &header, rows, fields, options, any_corner, &is_known,
                            )?
                            .map(Ok);
                        } else if has_role(fields) {
                            columns[1] = Ok(Vec::new());
                        }
                        let needed = &columns[..if has_role(fields) { 1 } else { 2 }];
                        if needed.iter().any(|found| found.as_ref().is_ok_and(Vec::is_empty)) {
                            continue;
                        }
                        let [first, second] = columns;
                        let columns = [first?, second?];
                        if columns[0].iter().all(|column| !columns[1].contains(column)) {
                            return Self::new(fields, rows.clone(), options, header, columns);
                        }
                    }
                }
            }
        }
        if options.is_matrix || has_role(layouts[0]) {
            let (first, key) = (options.describe(layouts[0][0]), layouts[0][0].key());
            let message = format!("found no header row with the column {first}");
            return Err(Diagnostic::at(&file.loc(1, 1), message).help(format!(
                "name its heading in the import, as in `columns: {{{key}: A}}`; \
                 a plain list of names needs `header: false`"
            )));
        }
        let [first, second] = layouts[0].map(Field::key);
        let describe = |fields: &[Field; 2]| fields.map(|f| options.describe(f)).join(" and ");
        let wanted = layouts.iter().map(describe).collect::<Vec<_>>().join(", or ");
        let message = format!("found no header row with the columns {wanted}");
        Err(Diagnostic::at(&file.loc(1, 1), message).help(format!(
            "name the headings in the import, as in `columns: {{{first}: A, {second}: B}}`, or add \
             `header: false` if each row is a {first} and then its {second}s; a grid of marks needs \
             `matrix: true`, and the members of one group `role: NAME`"
        )))
    }

    fn without_header(
        mut candidates: Vec<Rows<'a>>,
        file: &SourceFile,
        fields: [Field; 2],
        options: &'a Options,
    ) -> Result<Self, Diagnostic> {
        let splits = |rows: &Rows| {
            rows.clone().take(MAX_TITLE_ROWS).flatten().filter(|row| row.len() > 1).count()
        };
        let most = candidates.iter().map(splits).max().unwrap_or(0);
        candidates.retain(|rows| splits(rows) == most);
        if most == 0 && options.role.is_some() {
            candidates.truncate(1);
        }
        let (Some(rows), true) = (candidates.pop(), candidates.is_empty()) else {
            return Err(Diagnostic::at(&file.loc(1, 1), "cannot tell what separates the cells")
                .help(r#"state it in the import, as in `separator: ";"`"#));
        };
        let second =
            if options.role.is_some() { Vec::new() } else { options.positions(fields[1], 1)? };
        let columns = [options.positions(fields[0], 0)?, second];
        Self::new(fields, rows, options, Vec::new(), columns)
    }

    fn new(
        fields: [Field; 2],
        rows: Rows<'a>,
        options: &'a Options,
        header: Row,
        columns: [Vec<usize>; 2],
    ) -> Result<Self, Diagnostic> {
        let filter = |(heading, values): &'a (Name, Vec<Name>)| {
            let column = header.iter().position(|cell| is_same(&cell.text, &heading.text));
            column.map(|column| (column, &values[..])).ok_or_else(|| {
                Diagnostic::at(&heading.loc, format!("the file has no column `{}`", heading.text))
                    .help(format!("its headings are: {}", listing(header.iter().map(|h| &h.text))))
            })
        };
        let filters = options.only.iter().map(filter).collect::<Result<_, _>>()?;
        let effect = header.iter().position(|cell| is_effect(&cell.text));
        Ok(Self { fields, rows, options, header, columns, filters, effect })
    }

    /// Says which columns play no part, since one of them may mark an account as disabled.
    pub fn unread_columns(&self, also_read: &[usize]) -> Option<Note> {
        let read: Vec<usize> = [&self.columns.concat(), also_read].concat();
        let is_unread = |at: &usize| {
            !read.contains(at)
                && !self.header[*at].text.is_empty()
                && self.filters.iter().all(|(column, _)| column != at)
        };
        let unread: Vec<usize> = (0..self.header.len()).filter(is_unread).collect();
        let loc = &self.header[*unread.first()?].loc;
        let names = |columns: &[usize]| listing(columns.iter().map(|&at| &self.header[at].text));
        let text =
            format!("the import reads the columns {} and not {}", names(&read), names(&unread));
        Some(Note::at(loc, text))
    }

    /// The column that says this about each row.
    pub fn sideline(&self, sideline: Sideline) -> Option<usize> {
        let is_free = |at: &usize| self.columns.iter().all(|columns| !columns.contains(at));
        (0..self.header.len())
            .filter(is_free)
            .find(|&at| Sideline::of(&self.header[at].text) == Some(sideline))
    }

    /// Whether `row` is a line of prose, such as a footer, and not one with a mistaken separator.
    pub fn is_aside(&self, row: &Row) -> bool {
        matches!(&row[..], [cell] if self.header.len() > 1 && !cell.text.contains(SEPARATORS))
    }

    fn is_data(&self, row: &Row) -> bool {
        let is_header = !self.header.is_empty()
            && self
                .header
                .iter()
                .zip(0..)
                .all(|(heading, at)| *heading.text == *cell_text(row, at));
        let is_comment = row.len() == 1 && row[0].text.starts_with('#');
        !is_header && !is_comment
    }

    fn is_wanted(&self, row: &Row) -> bool {
        self.filters.iter().all(|&(column, values)| {
            values.iter().any(|value| is_same(&value.text, cell_text(row, column)))
        })
    }

    pub fn unfiltered(&self) -> impl Iterator<Item = Row> {
        self.rows.clone().flatten().filter(|row| self.is_data(row) && !self.is_aside(row))
    }

    /// The rows that are imported.
    pub fn data(&self) -> impl Iterator<Item = Row> {
        self.unfiltered().filter(|row| self.is_wanted(row))
    }

    /// The names that `row` gives for each field. The first list is empty only if both are.
    pub fn names(
        &self,
        row: &Row,
        is_group: bool,
        is_known: impl Fn(Field, &str) -> bool,
    ) -> Result<[Vec<Name>; 2], Diagnostic> {
        let text = |column: usize| cell_text(row, column);
        let is_cut = row.len() == 1 && self.header.len() > 1;
        if !self.is_data(row) || !(is_cut || self.is_wanted(row)) {
            return Ok(Default::default());
        }
        if is_cut {
            return Err(Diagnostic::at(&row[0].loc, "this row has only one cell")
                .help("use the separator of the header, or remove the row if it is not data"));
        }
        if let Some(at) = self.effect.filter(|&at| is_same(text(at), "deny")) {
            return Err(Diagnostic::at(&row[at].loc, "deny rules are not supported")
                .help("remove this row together with the grants that it overrides"));
        }
        let mut names: [Vec<Name>; 2] = Default::default();
        for (at, cell) in row.iter().enumerate().filter(|(_, cell)| !cell.text.is_empty()) {
            let Some((side, is_list)) = self.side(at, cell)? else { continue };
            if side == 1 && self.options.is_matrix {
                let heading = self.header.get(at).filter(|heading| !heading.text.is_empty());
                let is_marked = matrix::is_marked(cell)?;
                names[1].extend(heading.filter(|_| is_marked).cloned());
                continue;
            }
            let field = self.fields[side];
            let is_known = is_known(field, &cell.text);
            let parts = match &self.options.split {
                Split::Evident if !is_known && distinguished::is_distinguished(&cell.text) => {
                    distinguished::split(&cell.text)
                }
                Split::AtWord(word) if !is_known => cell
                    .text
                    .split(word)
                    .flat_map(|part| part.split(|c| field != Field::User && matches!(c, ',' | ';')))
                    .collect(),
                _ => cell.text.split(self.marks(field, cell, is_list, is_known)?).collect(),
            };
            let parts = parts.into_iter().map(|part| part.trim_matches(is_padding));
            let name = |part: &str| Name { text: part.into(), loc: cell.loc.clone() };
            names[side].extend(parts.filter(|part| !part.is_empty()).map(name));
        }
        // A group that is a member has a name but no login.
        if is_group && names[0].is_empty() {
            let is_name =
                |heading: &Name| ["name", "displayname"].contains(&&*letters(&heading.text));
            let cell = self.header.iter().position(is_name).and_then(|at| row.get(at));
            names[0].extend(cell.filter(|cell| !cell.text.is_empty()).cloned());
        }
        names[1].extend(self.options.role.clone().filter(|_| self.fields[0] == Field::User));
        match &names {
            [first, second] if first.is_empty() && !second.is_empty() => {
                let [first, _] = self.fields.map(Field::key);
                Err(Diagnostic::at(&row[0].loc, format!("this row has no {first}"))
                    .help(format!("if cells were merged, repeat the {first} in each row")))
            }
            _ => Ok(names),
        }
    }

    /// Which of the two fields a column holds, and whether as a list. The last column runs on into
    /// further cells if it holds lists.
    fn side(&self, at: usize, cell: &Name) -> Result<Option<(usize, bool)>, Diagnostic> {
        let holder = |at: usize| self.columns.iter().position(|columns| columns.contains(&at));
        let Some(last) = self.header.iter().rposition(|heading| !heading.text.is_empty()) else {
            let runs_on =
                (self.options.columns.is_empty() && self.options.role.is_none()).then_some(1);
            return Ok(holder(at).or(runs_on).map(|side| (side, false)));
        };
        let column = at.min(last);
        let side = holder(column).map(|side| (side, is_plural(&self.header[column].text)));
        if at > last && !side.is_some_and(|(_, is_list)| is_list) {
            return Err(Diagnostic::at(&cell.loc, "this row has more cells than the header")
                .help("put quotes around a cell that contains the separator"));
        }
        Ok(side)
    }

    /// The characters that part the names in `cell`.
    fn marks(
        &self,
        field: Field,
        cell: &Name,
        is_list: bool,
        is_known: bool,
    ) -> Result<&[char], Diagnostic> {
        // The commas of `CN=Clerks,OU=Finance` belong to the name.
        let has_commas = cell.text.contains(',') && !cell.text.contains('=');
        let is_wrapped = !is_list && cell.text.contains('\n');
        // One person may be `Doe, Jane` or `provider|id`.
        let is_person = field == Field::User && !is_list;
        match &self.options.split {
            Split::At(_) if is_person => Ok(&[]),
            Split::At(marks) => Ok(marks),
            Split::AtWord(_) => Ok(&[]),
            Split::Evident if is_known => Ok(&[]),
            Split::Evident if is_person && !is_wrapped => Ok(&[';']),
            Split::Evident if !has_commas && !is_wrapped => Ok(&[';', '|', '\n']),
            Split::Evident if is_list && field == Field::User && cell.text.contains(';') => {
                Ok(&[';'])
            }
            Split::Evident if is_list && !cell.text.contains([';', '|', '\n']) => Ok(&[',']),
            Split::Evident => {
                let message = format!("is `{}` one {} or several?", cell.text, field.key());
                Err(Diagnostic::at(&cell.loc, message)
                    .help(r#"say which in the import, with `split: false` or `split: ","`"#))
            }
        }
    }
}
