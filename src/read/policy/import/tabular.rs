//! Imports one table, from a CSV file or from a sheet of a workbook.

use super::super::names::{listing, unknown};
use super::super::yaml::Name;
use super::headings::{Field, is_same};
use super::members::Kind;
use super::options::Options;
use super::remarks::{MAX_REMARKS, loose_key};
use super::rows::{Row, Rows, SEPARATORS};
use super::sidelines::{self, Sidelines};
use super::table::Table;
use super::{Importer, distinguished, workbook};
use crate::model::Period;
use crate::source::{Diagnostic, SourceFile};

impl Importer<'_, '_> {
    pub fn table(
        &mut self,
        file: &SourceFile,
        layouts: &[[Field; 2]],
        options: &Options,
    ) -> Result<(), Diagnostic> {
        let table = self.open(file, layouts, options)?;
        let is_members = table.fields[0] == Field::User;
        let sidelines =
            if is_members { Sidelines::of_members(&table) } else { Sidelines::default() };
        self.remarks.notes.extend(table.unread_columns(&sidelines.columns()));
        let (mut is_empty, mut asides, mut bad_date) = (true, 0, None);
        for row in table.rows.clone() {
            if let Some(row) = row.as_ref().ok().filter(|row| table.is_aside(row)) {
                let Name { text, loc } = &row[0];
                asides += 1;
                if asides <= MAX_REMARKS {
                    self.remarks
                        .note(loc, format!("the row `{text}` has one cell, and is left out"));
                }
                continue;
            }
            let read = row.and_then(|row| Ok((self.names(&table, &sidelines, &row)?, row)));
            let ([firsts, seconds], row) = match read {
                Ok((names, _)) if names[0].is_empty() => continue,
                Ok(read) => read,
                Err(_) if self.errors.is_full() => break,
                Err(error) => {
                    self.errors.push(error);
                    continue;
                }
            };
            is_empty = false;
            let period = sidelines.period(&row).unwrap_or_else(|error| {
                bad_date.get_or_insert(error);
                Period::ALWAYS
            });
            for first in &firsts {
                self.relate(table.fields[0], first, &seconds, sidelines.kind(&row), period)?;
            }
        }
        if is_empty {
            self.remarks.warn(&file.loc(1, 1), "no row of this file was imported");
        }
        sidelines::report_dropped(&table, &mut self.remarks);
        sidelines::report_marked(&table, &mut self.remarks);
        let dated = sidelines.dates.into_iter().flatten().next().map(|at| &table.header[at].loc);
        let has_day = self.organisation.policy.as_of.is_some() || self.organisation.is_for_log;
        if let Some(loc) = dated.filter(|_| !has_day) {
            let text = "these assignments have dates but the policy has no `as-of`, so all of them \
                        count, also those that have ended; add a day, as in `as-of: 2026-01-15`";
            self.remarks.warn(loc, text);
        }
        match bad_date {
            Some(error) if has_day => return Err(error),
            Some(Diagnostic { loc: Some(loc), message, .. }) => {
                self.remarks.warn(&loc, format!("{message}, so such a row is valid on every day"));
            }
            _ => {}
        }
        Ok(())
    }

    fn open<'f>(
        &mut self,
        file: &'f SourceFile,
        layouts: &[[Field; 2]],
        options: &'f Options,
    ) -> Result<Table<'f>, Diagnostic> {
        let open = |rows| Table::open(file, rows, layouts, options, |f, name| self.knows(f, name));
        if !file.is_workbook() {
            if let Some(sheet) = &options.sheet {
                let message = format!("{} is not a workbook, so it has no sheets", file.name.label);
                return Err(Diagnostic::at(&sheet.loc, message).help("remove `sheet`"));
            }
            let marks = options.separator.as_ref().map_or(&SEPARATORS[..], std::slice::from_ref);
            return open(marks.iter().map(|&mark| Rows::of_text(file, mark)).collect());
        }
        let sheets = workbook::sheets(file)?;
        let all: Vec<&str> = sheets.iter().map(|sheet| &*sheet.name).collect();
        let meant = sheets.iter().filter(|sheet| match &options.sheet {
            Some(name) => is_same(&name.text, &sheet.name),
            None => sheet.is_visible && !sheet.rows.is_empty(),
        });
        let tried = meant.map(|sheet| (sheet, open(vec![Rows::Sheet(sheet.rows.clone(), 0)])));
        let mut tried: Vec<_> = tried.collect();
        if tried.iter().any(|(_, table)| table.is_ok()) {
            tried.retain(|(_, table)| table.is_ok());
        }
        let start = file.loc(1, 1);
        let (Some((sheet, table)), true) = (tried.pop(), tried.is_empty()) else {
            return Err(match &options.sheet {
                Some(name) => unknown("sheet", name, &all, self.errors),
                None => Diagnostic::at(&start, format!("which sheet is meant: {}?", listing(&all)))
                    .help("name it in the import, as in `sheet: Roles`"),
            });
        };
        if options.sheet.is_none() && all.len() > 1 {
            let text =
                format!("the import reads only the sheet `{}`, of {}", sheet.name, listing(&all));
            self.remarks.note(&start, text);
        }
        if sheet.has_unfilled_merges {
            let text = "a cell that is merged over several rows counts only for the first of them";
            self.remarks.warn(&start, text);
        }
        table
    }

    fn names(
        &mut self,
        table: &Table,
        sidelines: &Sidelines,
        row: &Row,
    ) -> Result<[Vec<Name>; 2], Diagnostic> {
        let is_group = sidelines.kind(row) == Some(Kind::Group);
        let mut names = table.names(row, is_group, |field, name| self.knows(field, name))?;
        for (field, names) in table.fields.into_iter().zip(&mut names) {
            if !matches!(field, Field::Permission | Field::Task) {
                names.iter_mut().for_each(|name| self.shorten(name));
            }
        }
        Ok(names)
    }

    /// A distinguished name stands for its first part, unless the policy spells it out or another
    /// has that first part.
    fn shorten(&mut self, name: &mut Name) {
        let Some(short) = distinguished::first_value(&name.text) else { return };
        let key = loose_key(&name.text);
        let known = self.short_names.entry(key.clone()).or_insert_with(|| {
            if self.policy.text.contains(&*name.text) {
                return name.text.clone();
            }
            if self.taken_short_names.insert(short.clone()) {
                return short.into();
            }
            let text = format!(
                "`{short}` already stands for another distinguished name, so `{}` is kept whole",
                name.text
            );
            self.remarks.warn(&name.loc, text);
            name.text.clone()
        });
        name.text = known.clone();
    }
}
