//! One cell's date and clock time, taken apart as far as the cell alone allows.

use std::sync::LazyLock;

use crate::trading::time::Clock;
use crate::trading::{Date, Time};

/// The order of the parts of a date such as `01/02/03`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DateOrder {
    /// 1 February 2003.
    DayMonthYear,
    /// 2 January 2003.
    MonthDayYear,
    /// 3 February 2001.
    YearMonthDay,
}

/// How the names of the months begin, in English and the commoner European languages.
const MONTHS: [&str; 12] = [
    "jan jän ene gen sty",
    "feb fév fev lut",
    "mar mär mrz mrt maa",
    "apr avr abr kwi",
    "may mai maj mag mei",
    "jun juin giu cze",
    "jul juil lug lip",
    "aug aoû aou ago sie",
    "sep set wrz",
    "oct okt ott out paź",
    "nov lis",
    "dec dez déc dic des gru",
];

/// The three parts of a date in the order written, and the clock time after them.
#[derive(Clone, Copy)]
pub(super) struct DateCell {
    parts: [u32; 3],
    /// The order, where a long year or a month's name shows it.
    evident: Option<DateOrder>,
    /// The year has two digits.
    short_year: bool,
    clock: Option<Clock>,
}

impl DateCell {
    pub(super) fn parse(cell: &str) -> Option<Self> {
        let (first, rest) = split_digits(cell);
        if matches!(first.len(), 8 | 12 | 14) {
            return Self::compact(&first[..8], if first.len() > 8 { &cell[8..] } else { rest });
        }
        // `10:15:00` is no day in October.
        if first.len() <= 2 && rest.starts_with(':') {
            return None;
        }
        let (mut parts, mut widths, mut named_month) = ([0; 3], [0; 3], None);
        let (mut rest, mut count) = (cell, 0);
        while count < 3 {
            let (digits, after) = split_digits(rest);
            if digits.is_empty() {
                // Any other word is a weekday or a filler, such as `th`, `de` or `年`.
                let (gap, after) = rest.split_at(rest.find(|c: char| c.is_ascii_digit())?);
                if let Some(month) = gap.rsplit(|c: char| !c.is_alphabetic()).find_map(month_number) {
                    (parts[count], named_month) = (month, Some(count));
                    count += 1;
                }
                rest = after;
            } else {
                (parts[count], widths[count], rest) = (digits.parse().ok()?, digits.len(), after);
                count += 1;
            }
        }
        let evident = match (widths, named_month) {
            ([4, ..=2, 1..=2], _) => Some(DateOrder::YearMonthDay),
            ([0, 1..=2, 2 | 4], Some(0)) => Some(DateOrder::MonthDayYear),
            ([1..=2, 0, 2 | 4], Some(1)) => Some(DateOrder::DayMonthYear),
            ([1..=2, 1..=2, 2 | 4] | [2, 1..=2, 1], None) => None,
            _ => return None,
        };
        Some(Self { parts, evident, short_year: !widths.contains(&4), clock: trailing_clock(rest)? })
    }

    /// `19971231`, or `31121997` and `12311997`: no month is 19 or 20, so the place of the century tells them apart.
    fn compact(digits: &str, rest: &str) -> Option<Self> {
        let number: u32 = digits.parse().ok()?;
        let (parts, evident) = match number / 100 % 100 {
            19 | 20 => ([number / 1_000_000, number / 10_000 % 100, number % 10_000], None),
            _ => ([number / 10_000, number / 100 % 100, number % 100], Some(DateOrder::YearMonthDay)),
        };
        Some(Self { parts, evident, short_year: false, clock: trailing_clock(rest)? })
    }

    /// The time, if the cell is a valid date in that order or in the one that it shows by itself.
    pub(super) fn read(self, order: DateOrder) -> Option<Time> {
        /// No price is from the future, so a two-digit year is the latest that has begun somewhere.
        static NEXT_YEAR: LazyLock<u32> = LazyLock::new(|| {
            let now = Time::from_unix_millis(jiff::Timestamp::now().as_millisecond());
            now.map_or(0, |now| now.date().year().unsigned_abs()).max(2025) + 1
        });
        let [a, b, c] = self.parts;
        let [year, month, day] = match self.evident.unwrap_or(order) {
            DateOrder::YearMonthDay => [a, b, c],
            DateOrder::DayMonthYear => [c, b, a],
            DateOrder::MonthDayYear => [c, a, b],
        };
        let year = if self.short_year { *NEXT_YEAR - (*NEXT_YEAR - year) % 100 } else { year };
        let date = Date::new(year.try_into().ok()?, month, day).filter(|_| (1600..2200).contains(&year))?;
        Some(Time::new(date, self.clock))
    }

    pub(super) fn shows_its_order(self) -> bool {
        self.evident.is_some()
    }
}

fn month_number(word: &str) -> Option<u32> {
    if word.len() < 3 {
        return None;
    }
    let word = word.to_lowercase();
    (1..).zip(MONTHS).find(|(_, starts)| starts.split(' ').any(|start| word.starts_with(start))).map(|found| found.0)
}

fn split_digits(text: &str) -> (&str, &str) {
    text.split_at(text.bytes().position(|b| !b.is_ascii_digit()).unwrap_or(text.len()))
}

/// What follows a date: nothing of note, a clock time, or (`None`) digits that are no clock time.
fn trailing_clock(rest: &str) -> Option<Option<Clock>> {
    match rest.find(|c: char| c.is_ascii_digit()) {
        // A whole number that was saved as a float.
        Some(_) if rest == ".0" => Some(None),
        Some(at) => parse_clock(&rest[at..]).map(Some),
        None => Some(None),
    }
}

/// Reads `9:30`, `09.30.00`, `093000` or `9:30:00.250 PM`, with an optional `Z`, `+01:00` or `GMT-0500`.
pub(super) fn parse_clock(text: &str) -> Option<Clock> {
    let end = text.find(|c| !matches!(c, '0'..='9' | ':' | '.')).unwrap_or(text.len());
    let mut groups = text[..end].split([':', '.']);
    let first = groups.next()?;
    let number = |digits: &str| digits.parse::<u32>().ok();
    let [hour, minute, second] = match first.len() {
        1 | 2 => [number(first)?, number(groups.next()?)?, groups.next().map_or(Some(0), number)?],
        4 => [number(&first[..2])?, number(&first[2..])?, 0],
        6 => [number(&first[..2])?, number(&first[2..4])?, number(&first[4..])?],
        _ => return None,
    };
    let fraction = groups.next().map_or(Some(0), |digits| number(&format!("{digits:0<3.3}")))?;
    let suffix = text[end..].trim().to_ascii_lowercase();
    let hour = match suffix.replace('.', "").get(..2) {
        Some("am") => hour % 12,
        Some("pm") => hour % 12 + 12,
        _ => hour,
    };
    let offset_minutes = match suffix.find(['+', '-']) {
        Some(at) => Some(parse_offset(&suffix[at..])?),
        None => matches!(&*suffix, "z" | "utc" | "gmt").then_some(0),
    };
    (hour < 24 && minute < 60 && second < 60)
        .then(|| Clock { millis: ((hour * 60 + minute) * 60 + second) * 1000 + fraction, offset_minutes })
}

/// Minutes ahead of UTC, from `+01:00`, `-0500` or `+1`.
fn parse_offset(text: &str) -> Option<i16> {
    let text = text.replace(':', "");
    let (digits, _) = split_digits(&text[1..]);
    let number: i16 = digits.parse().ok()?;
    let (hours, minutes) = if digits.len() > 2 { (number / 100, number % 100) } else { (number, 0) };
    (hours <= 14 && minutes < 60).then(|| (hours * 60 + minutes) * if text.starts_with('-') { -1 } else { 1 })
}
