//! The arithmetic of indicators, on slices in which NaN means "undefined".

mod levels;
mod rolling;
mod smoothing;

pub(super) use levels::Peaks;
pub(super) use rolling::Statistic;
pub(super) use smoothing::{ema, macd, rsi, wilder};

/// Values this close, relative to the larger, are equal. Real prices tie often, and rounding must not break a tie.
pub(super) const TIE: f64 = 1e-9;

/// Whether `a` is greater than `b` by more than a tie. False if either is undefined.
#[inline]
pub(super) fn above(a: f64, b: f64) -> bool {
    // `f64::max` takes several instructions to handle NaN, which the difference does anyway.
    a - b > TIE * if a.abs() > b.abs() { a.abs() } else { b.abs() }
}

#[inline]
pub(super) fn tied(a: f64, b: f64) -> bool {
    !above(a, b) && !above(b, a)
}

/// Which way a price crosses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Direction {
    Up,
    Down,
}

impl Direction {
    /// The factor that turns a crossing in this direction into one upwards.
    pub(super) fn sign(self) -> f64 {
        match self {
            Self::Up => 1.0,
            Self::Down => -1.0,
        }
    }
}
