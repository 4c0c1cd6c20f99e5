//! Dates, times of bars, and periods.

use std::fmt;
use std::str::FromStr;

use jiff::civil;

use super::SettingError;

pub(super) const MILLIS_PER_DAY: i64 = 86_400_000;
/// From 1 March of the year 0 to 1970-01-01.
const DAYS_TO_EPOCH: i64 = 719_468;

/// A day of the calendar, written and parsed as `1997-12-31`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Date(civil::Date);

impl Date {
    /// The date, if there is such a day in the years 1 to 9999.
    pub fn new(year: i32, month: u32, day: u32) -> Option<Self> {
        // Each cell of a column is tried in every order, and `jiff` allocates for an error.
        (month <= 12 && day <= 31).then_some(())?;
        let date = civil::Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?).ok()?;
        (year > 0).then_some(Self(date))
    }

    /// The year.
    pub fn year(self) -> i32 {
        self.0.year().into()
    }

    /// The month, from 1.
    pub fn month(self) -> u32 {
        self.0.month().unsigned_abs().into()
    }

    /// The day of the month, from 1.
    pub fn day(self) -> u32 {
        self.0.day().unsigned_abs().into()
    }

    /// Days since 1970-01-01. This and its inverse run for each bar, and `jiff` is built without optimization.
    pub(super) fn number(self) -> i64 {
        // Years that start in March end with their leap day, and each five of their months have 153 days.
        let months = 12 * i64::from(self.year()) + i64::from(self.month()) - 3;
        let (year, month) = (months.div_euclid(12), months.rem_euclid(12));
        let leap_days = year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400);
        365 * year + leap_days + (153 * month + 2) / 5 + i64::from(self.day()) - 1 - DAYS_TO_EPOCH
    }

    fn from_number(number: i64) -> Option<Self> {
        let days = i64::from(i32::try_from(number).ok()?) + DAYS_TO_EPOCH;
        // Four centuries have 146,097 days, and four years within a century 1,461.
        let (century, day) = ((4 * days + 3).div_euclid(146_097), (4 * days + 3).rem_euclid(146_097) / 4);
        let (year, day) = (100 * century + (4 * day + 3) / 1461, (4 * day + 3) % 1461 / 4);
        let (month, day) = ((5 * day + 2) / 153, (5 * day + 2) % 153 / 5);
        let (year, month) = (year + (month + 2) / 12, (month + 2) % 12 + 1);
        civil::Date::new(year.try_into().ok()?, month as i8, day as i8 + 1).ok().map(Self)
    }

    pub(super) fn plus_days(self, days: i64) -> Option<Self> {
        Self::from_number(self.number().checked_add(days)?)
    }

    /// The same day of a later month, or that month's last.
    pub(super) fn plus_months(self, months: i64) -> Option<Self> {
        self.0.checked_add(jiff::Span::new().try_months(months).ok()?).ok().map(Self)
    }
}

impl fmt::Display for Date {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl FromStr for Date {
    type Err = SettingError;

    fn from_str(text: &str) -> Result<Self, SettingError> {
        text.parse().map(Self).map_err(|_| SettingError::new(format!("`{text}` is not a date like 1997-12-31")))
    }
}

/// When a bar was recorded: a date, and for intraday bars the clock time and the offset from UTC as the file has them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Time {
    date: Date,
    clock: Option<Clock>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Clock {
    pub(super) millis: u32,
    pub(super) offset_minutes: Option<i16>,
}

impl Time {
    /// A time in UTC, if it lies in the years that a [`Date`] covers.
    pub fn from_unix_millis(millis: i64) -> Option<Self> {
        let date = Date::from_number(millis.div_euclid(MILLIS_PER_DAY)).filter(|date| date.year() > 0)?;
        Some(Self::new(date, Some(Clock { millis: millis.rem_euclid(MILLIS_PER_DAY) as u32, offset_minutes: Some(0) })))
    }

    /// The date as written, whatever it was in UTC.
    pub fn date(self) -> Date {
        self.date
    }

    pub(super) fn new(date: Date, clock: Option<Clock>) -> Self {
        Self { date, clock }
    }

    pub(super) fn clock(self) -> Option<Clock> {
        self.clock
    }

    /// Milliseconds since 1970, which keep bars in order when the clocks go back. No offset counts as UTC.
    pub(super) fn instant(self) -> i64 {
        let in_day = |clock: Clock| i64::from(clock.millis) - 60_000 * i64::from(clock.offset_minutes.unwrap_or(0));
        self.date.number() * MILLIS_PER_DAY + self.clock.map_or(0, in_day)
    }
}

impl From<Date> for Time {
    fn from(date: Date) -> Self {
        Self { date, clock: None }
    }
}

/// ISO 8601, no longer than needed: `2021-01-10`, `2021-01-10T23:00Z`, `2021-01-10T09:30:15+01:00`.
impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.date)?;
        let Some(Clock { millis, offset_minutes }) = self.clock else { return Ok(()) };
        write!(f, "T{:02}:{:02}", millis / 3_600_000, millis / 60_000 % 60)?;
        match (millis / 1000 % 60, millis % 1000) {
            (0, 0) => {}
            (seconds, 0) => write!(f, ":{seconds:02}")?,
            (seconds, fraction) => write!(f, ":{seconds:02}.{fraction:03}")?,
        }
        match offset_minutes {
            None => Ok(()),
            Some(0) => f.write_str("Z"),
            Some(ahead) => {
                write!(f, "{}{:02}:{:02}", if ahead < 0 { '-' } else { '+' }, ahead.abs() / 60, ahead.abs() % 60)
            }
        }
    }
}

/// The days from one date to another, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Period {
    first: Date,
    last: Date,
}

impl Period {
    /// Fails if `last` is before `first`.
    pub fn new(first: Date, last: Date) -> Result<Self, SettingError> {
        if last < first {
            return Err(SettingError::new(format!("the period ends on {last}, before it starts on {first}")));
        }
        Ok(Self { first, last })
    }

    /// The first day.
    pub fn first(self) -> Date {
        self.first
    }

    /// The last day.
    pub fn last(self) -> Date {
        self.last
    }
}

impl fmt::Display for Period {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} to {}", self.first, self.last)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn day_numbers_are_those_of_jiff() {
        for (first, last) in [(-9999, -9998), (-401, 1), (1599, 2401), (9998, 9999)] {
            for date in (first..=last).flat_map(|year| (1..=12).map(move |month| civil::date(year, month, 1))) {
                for date in [date, date.last_of_month()] {
                    let number = date.duration_since(civil::date(1970, 1, 1)).as_hours() / 24;
                    assert_eq!((Date(date).number(), Date::from_number(number)), (number, Some(Date(date))));
                }
            }
        }
        for (date, days) in [(civil::Date::MAX, 1), (civil::Date::MIN, -1), (civil::Date::MAX, i64::MAX)] {
            assert_eq!(Date(date).plus_days(days), None);
        }
    }
}
