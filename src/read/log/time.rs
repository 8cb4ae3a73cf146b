//! Times, as tools and spreadsheets write them. Whether `01/02` is in January is never guessed: the
//! user or another row has to show it.

use std::fmt;

use jiff::Timestamp;
use jiff::civil::{Date, DateTime};
use jiff::tz::Offset;

const SECOND: i64 = 1_000_000;
const DAY: i64 = 86_400 * SECOND;
/// The number that spreadsheets give to 1 January 1970.
const SERIAL_OF_1970: f64 = 25_569.0;
const MONTHS: [&str; 12] =
    ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
const WEEKDAYS: [&str; 7] = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
const NO_OFFSET: i16 = i16::MIN;

const SAY_ORDER: &str = "say which with `--dates day-first` or `--dates month-first`";

/// Which of the first two numbers in `01/02/2026` is the day.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

#[derive(Clone, Copy)]
#[repr(Rust, packed)]
pub struct Time {
    /// Microseconds since 1970 on the clock that the log shows.
    local: i64,
    /// In minutes east of UTC.
    offset: i16,
    /// It was read with the day first, and may have the month first.
    is_tentative: bool,
}

impl Time {
    pub(super) const UNKNOWN: Self =
        Self { local: i64::MIN, offset: NO_OFFSET, is_tentative: false };

    pub(super) fn known(self) -> Option<Self> {
        (self.local != i64::MIN).then_some(self)
    }

    /// For comparing times with different offsets.
    pub fn instant(self) -> i64 {
        self.local - if self.offset == NO_OFFSET { 0 } else { i64::from(self.offset) * 60 * SECOND }
    }

    /// The day as the log shows it.
    pub fn day(self) -> Date {
        self.civil().date()
    }

    fn civil(self) -> DateTime {
        Offset::UTC.to_datetime(Timestamp::from_microsecond(self.local).unwrap_or_default())
    }
}

/// As in ISO 8601.
impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.civil())?;
        let (sign, minutes) = (if self.offset < 0 { '-' } else { '+' }, self.offset.unsigned_abs());
        if self.offset == NO_OFFSET {
            Ok(())
        } else {
            write!(f, "{sign}{:02}:{:02}", minutes / 60, minutes % 60)
        }
    }
}

/// Reads the times of one log.
#[derive(Default)]
pub struct Clock {
    /// As the user stated it.
    stated: Option<DateOrder>,
    /// As a date such as `31/01/2026` has shown it.
    shown: Option<DateOrder>,
    first_tentative: Option<(usize, String)>,
    /// The first line with a time without an offset, and with one.
    zones: [Option<usize>; 2],
}

impl Clock {
    pub fn new(stated: Option<DateOrder>) -> Self {
        Self { stated, ..Self::default() }
    }

    /// Fails with the problem and its remedy.
    pub fn read(&mut self, text: &str, line: usize) -> Result<Time, (&'static str, &'static str)> {
        let unreadable = (
            "is not a time",
            "write it as 2026-01-15 09:30:00, or name another column with --time-column",
        );
        let (time, shown) = parse(text, self.stated).ok_or(unreadable)?;
        if shown.is_some_and(|order| *self.shown.get_or_insert(order) != order) {
            return Err((
                "has day and month the other way round than an earlier date",
                "write all dates alike",
            ));
        }
        if time.is_tentative {
            self.first_tentative.get_or_insert_with(|| (line, text.into()));
        }
        self.zones[usize::from(time.offset != NO_OFFSET)].get_or_insert(line);
        Ok(time)
    }

    /// Corrects `times` once all are read, or fails with a line, the problem and its remedy.
    pub fn settle<'a>(
        &self,
        times: impl Iterator<Item = &'a mut Time>,
    ) -> Result<(), (usize, String, &'static str)> {
        match (self.shown, &self.first_tentative) {
            (None, Some((line, text))) => {
                return Err((*line, format!("`{text}` could be two days"), SAY_ORDER));
            }
            (Some(DateOrder::MonthFirst), Some(_)) => {
                for time in times.filter(|time| time.is_tentative) {
                    let read = time.day();
                    let meant =
                        midnight(read.year().into(), read.day().into(), read.month().into());
                    time.local = meant.unwrap_or_default() + time.local.rem_euclid(DAY);
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// The line from which on there are times both with and without an offset.
    pub fn mixed_zones(&self) -> Option<usize> {
        Some(self.zones[0]?.max(self.zones[1]?))
    }
}

fn midnight(year: i64, month: i64, day: i64) -> Option<i64> {
    let date =
        Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?).ok()?;
    Some(Offset::UTC.to_timestamp(date.into()).ok()?.as_microsecond())
}

/// The time, and the order of day and month if the text shows it.
fn parse(text: &str, stated: Option<DateOrder>) -> Option<(Time, Option<DateOrder>)> {
    let mut rest = Rest(text);
    let digits = rest.digits();
    let plain = |local, offset| Some((Time { local, offset, is_tentative: false }, None));
    match digits.len() {
        5 => {
            let days = text.replace(',', ".").parse::<f64>().ok().filter(|days| *days < 1e5)?;
            plain(((days - SERIAL_OF_1970) * 86_400.0).round() as i64 * SECOND, NO_OFFSET)
        }
        8 | 14 => {
            let date = format!("{}-{}-{}", &digits[..4], &digits[4..6], &digits[6..8]);
            let mut clock = Rest(text[8..].trim_start_matches(['T', ' ']));
            let clock = match clock.digits() {
                all if all.len() == 6 => {
                    format!("{}:{}:{}{}", &all[..2], &all[2..4], &all[4..], clock.0)
                }
                some => format!("{some}{}", clock.0),
            };
            parse(format!("{date} {clock}").trim_end(), stated)
        }
        // Seconds or milliseconds since 1970.
        10 | 13 => {
            let unit = if digits.len() == 10 { SECOND } else { 1_000 };
            let local = digits.parse::<i64>().ok()? * unit + rest.fraction() * unit / SECOND;
            plain(local, 0).filter(|_| rest.0.is_empty())
        }
        _ => {
            let mut rest = Rest(text);
            let (day, is_tentative, shown) = rest.date(stated)?;
            let (local, offset) = (day + rest.time_of_day()?, rest.offset()?);
            Some((Time { local, offset, is_tentative }, shown))
        }
    }
}

/// What is left of a time's text.
struct Rest<'a>(&'a str);

impl<'a> Rest<'a> {
    fn take(&mut self, is_wanted: impl Fn(&u8) -> bool) -> &'a str {
        let taken;
        (taken, self.0) = self.0.split_at(self.0.bytes().take_while(is_wanted).count());
        taken
    }

    fn digits(&mut self) -> &'a str {
        self.take(u8::is_ascii_digit)
    }

    /// The digits after one of `marks`, if that is what follows.
    fn digits_after(&mut self, marks: &[char]) -> Option<&'a str> {
        self.0 = self
            .0
            .strip_prefix(marks)
            .filter(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))?;
        Some(self.digits())
    }

    fn accept(&mut self, word: &str) -> bool {
        let text = self.0.trim_start();
        let is_next = text.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
        self.0 = if is_next { &text[word.len()..] } else { text };
        is_next
    }

    fn part_of_date(&mut self) -> &'a str {
        self.take(|byte| b" ./-,".contains(byte));
        match self.digits() {
            "" => self.take(u8::is_ascii_alphabetic),
            digits => digits,
        }
    }

    /// Its midnight, whether that is tentative, and the order that it shows.
    fn date(&mut self, stated: Option<DateOrder>) -> Option<(i64, bool, Option<DateOrder>)> {
        let position = |names: &[&str], word: &str| {
            let start = word.get(..3)?;
            (1..).zip(names).find(|(_, name)| name.eq_ignore_ascii_case(start)).map(|found| found.0)
        };
        let mut one = self.part_of_date();
        if position(&WEEKDAYS, one).is_some() {
            one = self.part_of_date();
        }
        let mark = self.0.chars().next()?;
        let (two, three) = (self.part_of_date(), self.part_of_date());
        let day = |year: &str, month: &str, day: &str| {
            let year = match (year.len(), year.parse::<i64>().ok()?) {
                (4, year) => year,
                (2, year) => year + if year < 69 { 2000 } else { 1900 },
                _ => return None,
            };
            midnight(
                year,
                month.parse().ok().or_else(|| position(&MONTHS, month))?,
                day.parse().ok()?,
            )
        };
        let is_word = |part: &str| part.starts_with(char::is_alphabetic);
        let certain = match stated {
            _ if one.len() == 4 && !is_word(one) => day(one, two, three),
            _ if is_word(one) => day(three, one, two),
            _ if is_word(two) => day(three, two, one),
            Some(DateOrder::DayFirst) => day(three, two, one),
            Some(DateOrder::MonthFirst) => day(three, one, two),
            None if mark == '.' => day(three, two, one),
            // `26-01-15` may as well start with its year.
            None if mark == '-' && three.len() == 2 => None,
            None => {
                return match (day(three, two, one), day(three, one, two)) {
                    (Some(day_first), Some(other)) => Some((day_first, day_first != other, None)),
                    (Some(found), None) => Some((found, false, Some(DateOrder::DayFirst))),
                    (None, found) => Some((found?, false, Some(DateOrder::MonthFirst))),
                };
            }
        };
        Some((certain?, false, None))
    }

    /// In microseconds.
    fn fraction(&mut self) -> i64 {
        let digits = self.digits_after(&['.', ',']).unwrap_or_default().bytes();
        digits.chain([b'0'; 6]).take(6).fold(0, |sum, digit| sum * 10 + i64::from(digit - b'0'))
    }

    fn time_of_day(&mut self) -> Option<i64> {
        self.take(|byte| b" T:,_".contains(byte));
        let hour = match self.digits() {
            "" => return Some(0),
            digits => i64::from(digits.parse::<u8>().ok()?),
        };
        let minute: u8 = self.digits_after(&[':', '.'])?.parse().ok()?;
        let second: u8 = self.digits_after(&[':', '.']).unwrap_or("0").parse().ok()?;
        let fraction = self.fraction();
        let hour = match (self.accept("am"), self.accept("pm")) {
            (false, false) => hour,
            (_, is_late) => Some(hour % 12 + 12 * i64::from(is_late)).filter(|_| hour <= 12)?,
        };
        let seconds = (hour * 60 + i64::from(minute)) * 60 + i64::from(second);
        (hour < 24 && minute < 60 && second <= 60).then_some(seconds * SECOND + fraction)
    }

    /// Fails unless the text ends with it. Java adds the zone's name in brackets.
    fn offset(&mut self) -> Option<i16> {
        let is_universal = ["z", "utc", "gmt"].iter().any(|name| self.accept(name));
        let sign = if self.0.starts_with('-') { -1 } else { 1 };
        let Some(digits) = self.digits_after(&['+', '-']) else {
            let is_all = self.0.is_empty() || is_universal && self.0.starts_with('[');
            return is_all.then_some(if is_universal { 0 } else { NO_OFFSET });
        };
        let (hours, minutes) = match digits.len() {
            4 => digits.split_at(2),
            _ => (digits, self.digits_after(&[':']).unwrap_or("0")),
        };
        let (hours, minutes): (u8, u8) = (hours.parse().ok()?, minutes.parse().ok()?);
        let is_valid = hours < 24 && minutes < 60 && (self.0.is_empty() || self.0.starts_with('['));
        is_valid.then_some(sign * (i16::from(hours) * 60 + i16::from(minutes)))
    }
}

#[cfg(test)]
mod tests {
    use super::Clock;

    fn read(texts: &[&str]) -> Result<Vec<String>, String> {
        let mut clock = Clock::default();
        let times: Result<Vec<_>, _> = texts.iter().map(|text| clock.read(text, 1)).collect();
        let mut times = times.map_err(|error| error.0)?;
        clock.settle(times.iter_mut()).map_err(|error| error.1)?;
        Ok(times.iter().map(ToString::to_string).collect())
    }

    #[test]
    fn reads_times_as_tools_write_them() {
        for (text, wanted) in [
            ("2026-01-15T14:30:00.250+01:00", "14:30:00.25+01:00"),
            ("2026-01-15 14:30:00.250000-0530", "14:30:00.25-05:30"),
            ("2026-01-15 14:30:00+01", "14:30:00+01:00"),
            ("2026-01-15T14:30Z[UTC]", "14:30:00+00:00"),
            ("2026/01/15 14:30:00.000", "14:30:00"),
            ("15-01-2026:14.30", "14:30:00"),
            ("15.01.26 14:30", "14:30:00"),
            ("1/15/2026, 2:30:05\u{202f}PM", "14:30:05"),
            ("15-JAN-26 12.30.00.000000000 AM", "00:30:00"),
            ("Thu, 15 Jan 2026 14:30:00 GMT", "14:30:00+00:00"),
            ("January 15, 2026", "00:00:00"),
            ("20260115T143000Z", "14:30:00+00:00"),
            ("20260115143000", "14:30:00"),
            ("1768487400", "14:30:00+00:00"),
            ("1768487400250", "14:30:00.25+00:00"),
            ("46037,604166667", "14:30:00"),
        ] {
            assert_eq!(read(&[text]), Ok(vec![format!("2026-01-15T{wanted}")]), "{text}");
        }
    }

    #[test]
    fn refuses_what_is_no_time_or_could_be_two() {
        for text in [
            "soon",
            "7",
            "2026-02-30",
            "2026-01-15 25:00",
            "26-01-15",
            "30:00.0",
            "2026-01-15 9:00 CST",
            "é",
        ] {
            assert_eq!(read(&[text]), Err("is not a time".into()), "{text}");
        }
        assert!(read(&["01/02/2026"]).unwrap_err().contains("two days"));
        assert!(read(&["13/02/2026", "02/13/2026"]).unwrap_err().contains("other way"));
    }

    #[test]
    fn a_later_row_shows_the_order_of_day_and_month() {
        assert_eq!(read(&["01/02/2026 9:00", "13/02/2026"]).unwrap()[0], "2026-02-01T09:00:00");
        assert_eq!(read(&["01/02/2026 9:00", "02/13/2026"]).unwrap()[0], "2026-01-02T09:00:00");
    }
}
