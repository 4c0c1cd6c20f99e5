//! The sliding windows (section 4.4 of the paper).

use std::fmt;
use std::str::FromStr;

use crate::trading::{Date, Period, SettingError};

/// A length of time on the calendar, written and parsed as `2y`, `18m`, `6w` or `30d`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Length {
    months: u32,
    days: u32,
}

impl Length {
    /// That many years.
    pub const fn years(years: u32) -> Self {
        Self::months(years.saturating_mul(12))
    }

    /// That many months.
    pub const fn months(months: u32) -> Self {
        Self { months, days: 0 }
    }

    /// That many days, whether the market is open or not.
    pub const fn days(days: u32) -> Self {
        Self { months: 0, days }
    }

    /// The first day of a period of this length that ends on `last`.
    pub(super) fn start_of_last(self, last: Date) -> Option<Date> {
        last.plus_days(1)?.plus_months(-i64::from(self.months))?.plus_days(-i64::from(self.days))
    }
}

impl FromStr for Length {
    type Err = SettingError;

    fn from_str(text: &str) -> Result<Self, SettingError> {
        let (count, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
        match (count.parse(), &*unit.to_ascii_lowercase()) {
            (Ok(count @ 1..), "y") => Ok(Self::years(count)),
            (Ok(count @ 1..), "m") => Ok(Self::months(count)),
            (Ok(count @ 1..), "w") => Ok(Self::days(u32::saturating_mul(count, 7))),
            (Ok(count @ 1..), "d") => Ok(Self::days(count)),
            _ => Err(SettingError::new(format!("`{text}` is not a length like 2y, 18m, 6w or 30d"))),
        }
    }
}

impl fmt::Display for Length {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.months {
            0 => write!(f, "{}d", self.days),
            months if months % 12 == 0 => write!(f, "{}y", months / 12),
            months => write!(f, "{months}m"),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Window {
    pub(super) train: Period,
    pub(super) test: Period,
}

/// Windows that move on by the test length, so that their tests follow each other. The last may be cut short.
pub(super) fn slide(whole: Period, train: Length, test: Length) -> impl Iterator<Item = Window> {
    // Counting from the start each time keeps a 31st from drifting to the 28th.
    let after = move |trains: i64, tests: i64| -> Option<Date> {
        let months = trains * i64::from(train.months) + tests * i64::from(test.months);
        whole.first().plus_months(months)?.plus_days(trains * i64::from(train.days) + tests * i64::from(test.days))
    };
    (0..).map_while(move |moves| {
        let test_start = after(1, moves)?;
        let test_end = after(1, moves + 1).and_then(|next| next.plus_days(-1)).unwrap_or(whole.last());
        Some(Window {
            train: Period::new(after(0, moves)?, test_start.plus_days(-1)?).ok()?,
            test: Period::new(test_start, test_end.min(whole.last())).ok()?,
        })
    })
}
