//! The columns of a table that say something about a row besides its pair of names: what the member
//! is, when the row is valid, and whether the row may not be meant to count.

use std::collections::BTreeMap;

use super::super::names::listing;
use super::super::yaml::Name;
use super::dates::{self, Order};
use super::headings::{Sideline, is_same, letters};
use super::members::Kind;
use super::remarks::{MAX_REMARKS, Remarks};
use super::rows::{Row, cell_text};
use super::table::Table;
use crate::model::Period;
use crate::source::{Diagnostic, Loc};

#[derive(Default)]
pub struct Sidelines {
    kind: Option<usize>,
    /// The columns of the first and the last valid day.
    pub dates: [Option<usize>; 2],
    order: Option<Order>,
}

fn kind(cell: &str) -> Option<Kind> {
    let word = letters(cell.rsplit([';', ',', '.']).next().unwrap_or(cell));
    let is_person = ["member", "guest", "benutzer"].contains(&&*word)
        || ["user", "person", "usermailbox", "useraccount"].iter().any(|end| word.ends_with(end));
    let is_group = word.contains("group") || word.contains("gruppe");
    is_person.then_some(Kind::Person).or(is_group.then_some(Kind::Group))
}

impl Sidelines {
    pub fn of_members(table: &Table) -> Self {
        let values =
            |at: usize| table.data().filter_map(move |row| Some(row.get(at)?.text.clone()));
        // A column that is just called `Type` may be about the group and not about its member.
        let has_people = |&at: &usize| values(at).any(|cell| kind(&cell) == Some(Kind::Person));
        let vague = || table.sideline(Sideline::Type).filter(has_people);
        let dates = [Sideline::From, Sideline::To].map(|end| table.sideline(end));
        let written: Vec<_> = dates.into_iter().flatten().flat_map(values).collect();
        let order = table.options.dates.or_else(|| Order::evident(&written));
        Self { kind: table.sideline(Sideline::MemberType).or_else(vague), dates, order }
    }

    pub fn columns(&self) -> Vec<usize> {
        self.dates.into_iter().chain([self.kind]).flatten().collect()
    }

    pub fn kind(&self, row: &Row) -> Option<Kind> {
        kind(cell_text(row, self.kind?))
    }

    pub fn period(&self, row: &Row) -> Result<Period, Diagnostic> {
        let cells = self.dates.map(|column| column.map_or("", |at| cell_text(row, at)));
        dates::period(cells, self.order).map_err(|(end, (problem, remedy))| {
            let cell = self.dates[end].and_then(|at| row.get(at)).unwrap_or(&row[0]);
            Diagnostic::at(&cell.loc, format!("`{}` {problem}", cell.text)).help(remedy)
        })
    }
}

/// For each value in a column, where it first occurs and how often.
type Tally = BTreeMap<String, (Loc, usize)>;

fn tally(rows: impl Iterator<Item = Row>, column: usize) -> Tally {
    let mut tally = Tally::new();
    for row in rows {
        let loc = &row.get(column).unwrap_or(&row[0]).loc;
        tally.entry(cell_text(&row, column).into()).or_insert_with(|| (loc.clone(), 0)).1 += 1;
    }
    tally
}

fn rows(count: usize) -> String {
    if count == 1 { "1 row".into() } else { format!("{count} rows") }
}

/// Counts the rows that `only` drops, and warns of those that it was hardly meant to.
pub fn report_dropped(table: &Table, remarks: &mut Remarks) {
    for &(column, wanted) in &table.filters {
        let heading = &table.header[column];
        let mut dropped = tally(table.unfiltered(), column);
        dropped.retain(|value, _| !wanted.iter().any(|name| is_same(&name.text, value)));
        let counts =
            dropped.iter().map(|(value, (_, count))| format!("`{value}` ({})", rows(*count)));
        let mut counts: Vec<String> = counts.take(MAX_REMARKS).collect();
        counts.extend(
            (dropped.len() > MAX_REMARKS).then(|| format!("{} more", dropped.len() - MAX_REMARKS)),
        );
        if !dropped.is_empty() {
            let text =
                format!("`only` drops the rows whose `{}` is {}", heading.text, counts.join(", "));
            remarks.note(&heading.loc, text);
        }
        let doubts = dropped.iter().filter_map(|(value, (loc, count))| {
            let near = wanted.iter().find(|name| is_nearly(value, &name.text));
            let how = near.map(|name| format!("`{value}`, which is nearly `{}`", name.text));
            let how = how.or_else(|| value.is_empty().then(|| "empty".into()))?;
            Some((loc, format!("`only` drops {} whose `{}` is {how}", rows(*count), heading.text)))
        });
        doubts.take(MAX_REMARKS).for_each(|(loc, text)| remarks.warn(loc, text));
    }
}

/// `Active.`, `Actve` and `Active (leave)` are nearly `Active`, and `Inactive` is not.
fn is_nearly(value: &str, wanted: &str) -> bool {
    let plain = |text: &str| text.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
    let (one, other) = (plain(value), plain(wanted));
    let is_word = (5..100).contains(&other.len()) && !other.contains(|c: char| c.is_ascii_digit());
    let first_word = value.split(|c: char| !c.is_alphanumeric()).next().unwrap_or_default();
    one.trim_start_matches('0') == other.trim_start_matches('0')
        || is_same(first_word, wanted)
        || (is_word && strsim::osa_distance(&one, &other) == 1)
}

/// Warns of imported rows that another column marks as switched off, or as of several systems.
pub fn report_marked(table: &Table, remarks: &mut Remarks) {
    const OFF: &[&str] = &[
        "false",
        "no",
        "n",
        "0",
        "disabled",
        "inactive",
        "locked",
        "suspended",
        "terminated",
        "left",
        "deleted",
        "deprovisioned",
        "deactivated",
        "expired",
    ];
    const ON: &[&str] = &["true", "yes", "y", "1", "x"];
    let column = |sideline| {
        let at = table.sideline(sideline).filter(|at| table.filters.iter().all(|f| f.0 != *at))?;
        Some((&table.header[at], tally(table.data(), at)))
    };
    for (sideline, marks) in [(Sideline::Enabled, OFF), (Sideline::Disabled, ON)] {
        let Some((Name { text: heading, .. }, values)) = column(sideline) else { continue };
        for (value, (loc, count)) in
            values.iter().filter(|(v, _)| marks.contains(&&*v.to_lowercase()))
        {
            let text = format!(
                "the import takes {} whose `{heading}` is `{value}`; choose rows with `only`",
                rows(*count)
            );
            remarks.warn(loc, text);
        }
    }
    if let Some((heading, clients)) = column(Sideline::Client).filter(|found| found.1.len() > 1) {
        let clients = listing(clients.keys());
        let text =
            format!("the rows of the SAP clients {clients} are mixed; choose one with `only`");
        remarks.warn(&heading.loc, text);
    }
}
