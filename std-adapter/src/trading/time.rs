//! Dates, times of bars, and periods.

use std::fmt;
use std::str::FromStr;

use jiff::{SignedDuration, civil};

use super::SettingError;

pub(super) const MILLIS_PER_DAY: i64 = 86_400_000;
const EPOCH: civil::Date = civil::date(1970, 1, 1);

/// A day of the calendar, written and parsed as `1997-12-31`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Date(civil::Date);

impl Date {
    /// The date, if there is such a day in the years 1 to 9999.
    pub fn new(year: i32, month: u32, day: u32) -> Option<Self> {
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

    /// Days since 1970-01-01.
    pub(super) fn number(self) -> i64 {
        self.0.duration_since(EPOCH).as_hours() / 24
    }

    pub(super) fn plus_days(self, days: i64) -> Option<Self> {
        self.0.checked_add(SignedDuration::try_from_hours(days.checked_mul(24)?)?).ok().map(Self)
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
        let date = Date(EPOCH).plus_days(millis.div_euclid(MILLIS_PER_DAY)).filter(|date| date.year() > 0)?;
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
