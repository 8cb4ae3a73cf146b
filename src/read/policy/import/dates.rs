//! The days between which an assignment is valid, as exports write them.

use jiff::civil::Date;

use crate::model::Period;

const MONTHS: [&str; 12] =
    ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];

/// Which of the first two numbers in `01/02/2026` is the day.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    DayFirst,
    MonthFirst,
}

impl Order {
    /// The only order in which all of `cells` are dates, as `12/31/9999` is in one.
    pub fn evident(cells: &[impl AsRef<str>]) -> Option<Self> {
        let fits = |order| cells.iter().all(|cell| day(cell.as_ref(), Some(order)).is_ok());
        let [day_first, month_first] = [Self::DayFirst, Self::MonthFirst].map(fits);
        (day_first != month_first).then_some(if day_first {
            Self::DayFirst
        } else {
            Self::MonthFirst
        })
    }
}

/// Why a cell is not a day, and the remedy.
pub type Unreadable = (&'static str, &'static str);
const NO_DATE: Unreadable = ("is not a date", "write it as 2026-01-15, or leave the cell empty");
const AMBIGUOUS: Unreadable = (
    "could be two days",
    "say which in the import, with `dates: day-first` or `dates: month-first`",
);

/// The period from `cells[0]` to `cells[1]`, or the index of the cell at fault.
pub fn period(cells: [&str; 2], order: Option<Order>) -> Result<Period, (usize, Unreadable)> {
    let end = |at: usize| day(cells[at], order).map_err(|problem| (at, problem));
    Ok(Period { first: end(0)?.unwrap_or(Date::MIN), last: end(1)?.unwrap_or(Date::MAX) })
}

/// `None` for an open end, which SAP writes as zeros. A time after the day is ignored.
fn day(cell: &str, order: Option<Order>) -> Result<Option<Date>, Unreadable> {
    let is_open = ["null", "never", "none"].iter().any(|word| cell.eq_ignore_ascii_case(word));
    if is_open || cell.chars().all(|c| "0./-".contains(c)) {
        return Ok(None);
    }
    let is_time = |at: usize| cell[..at].ends_with(|c: char| c.is_ascii_digit());
    let text = cell.find('T').filter(|&at| is_time(at)).map_or(cell, |at| &cell[..at]);
    let parts = text.split(['.', '/', '-', ' ', ',']).filter(|part| !part.is_empty());
    let parts: Vec<&str> = parts.take(3).collect();
    let is_word = |part: &str| part.starts_with(char::is_alphabetic);
    let found = match parts[..] {
        [all] if all.len() == 8 && all.is_ascii() => date(&all[..4], &all[4..6], &all[6..]),
        [year, month, day] if year.len() == 4 && !is_word(year) => date(year, month, day),
        [month, day, year] if is_word(month) => date(year, month, day),
        [day, month, year] if is_word(month) || text.contains('.') => date(year, month, day),
        [one, two, year] => match (order, date(year, two, one), date(year, one, two)) {
            (Some(Order::DayFirst), found, _) | (Some(Order::MonthFirst), _, found) => found,
            (None, Some(a), Some(b)) if a != b => return Err(AMBIGUOUS),
            (None, a, b) => a.or(b),
        },
        _ => None,
    };
    found.map(Some).ok_or(NO_DATE)
}

/// A year of two digits has no century: `31.12.99` may be SAP's year 9999.
fn date(year: &str, month: &str, day: &str) -> Option<Date> {
    let named = MONTHS.iter().zip(1..).find(|(name, _)| month.to_lowercase().starts_with(**name));
    let month = month.parse().ok().or(named.map(|(_, number)| number))?;
    Date::new(year.parse().ok().filter(|_| year.len() == 4)?, month, day.parse().ok()?).ok()
}
