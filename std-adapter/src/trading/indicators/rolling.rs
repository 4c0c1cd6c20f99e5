//! Statistics of a sliding window.
//!
//! The usual running sum subtracts each value as it leaves, and so never recovers from a NaN or a huge outlier. Here
//! the rows are cut into blocks of the window's length, and a window is the end of one block joined with the start of
//! the next (van Herk's method). That also takes constant time a row, and no value outside a window touches its result.

/// What is computed over each window.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::trading) enum Statistic {
    Mean,
    /// The standard deviation, with n − 1.
    Deviation,
    Highest,
    Lowest,
}

impl Statistic {
    /// The statistic of the `n` values that end at each position. It is undefined if one of them is.
    ///
    /// `values` starts at row `first_row` of its series. Blocks are aligned to the series, so that a row's result is
    /// the same to the bit whichever part of the series is asked for.
    pub(in crate::trading) fn over(self, values: &[f64], first_row: usize, n: usize) -> Vec<f64> {
        let windows = Windows { values, first_row, n };
        match self {
            Self::Mean => windows.fold(|x| x, |a, b| a + b, |sum| sum / n as f64),
            Self::Deviation => windows.fold(Moments::of, Moments::join, |m| (m.squares / (m.count - 1.0)).sqrt()),
            Self::Highest => windows.fold(|x| x, |a, b| if a > b || a.is_nan() { a } else { b }, |x| x),
            Self::Lowest => windows.fold(|x| x, |a, b| if a < b || a.is_nan() { a } else { b }, |x| x),
        }
    }
}

struct Windows<'a> {
    values: &'a [f64],
    first_row: usize,
    n: usize,
}

impl Windows<'_> {
    fn fold<S: Copy>(&self, lift: impl Fn(f64) -> S, join: impl Fn(S, S) -> S, finish: impl Fn(S) -> f64) -> Vec<f64> {
        let Self { values, first_row, n } = *self;
        let mut results = Vec::with_capacity(values.len());
        // `tails[k]` covers the last k + 1 values of the previous block.
        let mut tails: Vec<S> = Vec::new();
        let (first_block, rest) = values.split_at((n - first_row % n).min(values.len()));
        for block in [first_block].into_iter().chain(rest.chunks(n)) {
            let heads = running(block.iter().map(|&x| lift(x)), &join);
            results.extend(heads.enumerate().map(|(at, head)| match n - 1 - at {
                0 => finish(head),
                lacking => tails.get(lacking - 1).map_or(f64::NAN, |&tail| finish(join(tail, head))),
            }));
            tails.clear();
            tails.extend(running(block.iter().rev().map(|&x| lift(x)), &join));
        }
        results
    }
}

/// The join of the first item, of the first two, and so on.
fn running<S: Copy>(items: impl Iterator<Item = S>, join: impl Fn(S, S) -> S) -> impl Iterator<Item = S> {
    let mut so_far = None;
    items.map(move |item| *so_far.insert(so_far.map_or(item, |before| join(before, item))))
}

/// A mean and the sum of squared distances from it. Equal values give exactly zero.
#[derive(Clone, Copy)]
struct Moments {
    count: f64,
    mean: f64,
    squares: f64,
}

impl Moments {
    fn of(value: f64) -> Self {
        Self { count: 1.0, mean: value, squares: 0.0 }
    }

    /// Chan, Golub and LeVeque's pairwise update.
    fn join(self, other: Self) -> Self {
        let (count, gap) = (self.count + other.count, other.mean - self.mean);
        let share = other.count / count;
        Self {
            count,
            mean: self.mean + gap * share,
            squares: self.squares + other.squares + gap * gap * self.count * share,
        }
    }
}
