//! A parsed expression, and its value on a stock's rows. This is the definition; `signals` only makes it faster.

use std::ops::Range;

use crate::trading::Stock;
use crate::trading::indicators::{Direction, Peaks, Statistic, above, ema, macd, rsi, tied, wilder};

/// Every node gives a number for each row: NaN where it is undefined, and 1 or 0 if it is a condition.
///
/// No node looks at a later row. Functions that are not nodes themselves are built from these in `functions`.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::trading) enum Node {
    Number(f64),
    Open,
    High,
    Low,
    Close,
    Volume,
    Abs(Box<Node>),
    Not(Box<Node>),
    Binary(Operator, Box<[Node; 2]>),
    Lag(Box<Node>, usize),
    /// The percent change over that many rows, equation (38).
    Change(Box<Node>, usize),
    Rolling(Statistic, Box<Node>, usize),
    Ema(Box<Node>, usize),
    Wilder(Box<Node>, usize),
    Rsi(Box<Node>, usize),
    Macd([usize; 2]),
    /// The first is above the second, and was not on the row before.
    Crosses(Box<[Node; 2]>),
    Pattern(Pattern, Direction),
}

/// The paper's three events, equations (32), (34) and (36).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::trading) enum Pattern {
    Averages { short: usize, long: usize },
    Band { n: usize, width: f64 },
    Level { n: usize, count: usize, percent: f64 },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::trading) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Min,
    Max,
    Greater,
    Less,
    AtLeast,
    AtMost,
    Equal,
    Unequal,
    And,
    Or,
}

impl Operator {
    #[inline]
    pub(in crate::trading) fn apply(self, a: f64, b: f64) -> f64 {
        let finite = |result: f64| if result.is_finite() { result } else { f64::NAN };
        match self {
            // One side can settle these while the other is undefined.
            Self::And if a == 0.0 || b == 0.0 => 0.0,
            Self::Or if a == 1.0 || b == 1.0 => 1.0,
            _ if a.is_nan() || b.is_nan() => f64::NAN,
            Self::And => 1.0,
            Self::Or => 0.0,
            Self::Add => finite(a + b),
            Self::Subtract => finite(a - b),
            Self::Multiply => finite(a * b),
            Self::Divide => finite(a / b),
            Self::Min => a.min(b),
            Self::Max => a.max(b),
            Self::Greater => above(a, b).into(),
            Self::Less => above(b, a).into(),
            Self::AtLeast => (!above(b, a)).into(),
            Self::AtMost => (!above(a, b)).into(),
            Self::Equal => tied(a, b).into(),
            Self::Unequal => (!tied(a, b)).into(),
        }
    }

    pub(super) fn compares(self) -> bool {
        matches!(self, Self::Greater | Self::Less | Self::AtLeast | Self::AtMost | Self::Equal | Self::Unequal)
    }
}

impl Node {
    pub(super) fn with(self, operator: Operator, right: Self) -> Self {
        Self::Binary(operator, Box::new([self, right]))
    }

    pub(super) fn rolling(self, statistic: Statistic, n: usize) -> Self {
        Self::Rolling(statistic, Box::new(self), n)
    }

    pub(super) fn lag(self, n: usize) -> Self {
        Self::Lag(Box::new(self), n)
    }

    pub(super) fn is_condition(&self) -> bool {
        match self {
            Self::Binary(operator, _) => operator.compares() || matches!(operator, Operator::And | Operator::Or),
            Self::Not(_) | Self::Crosses(_) | Self::Pattern(..) => true,
            Self::Lag(inner, _) => inner.is_condition(),
            _ => false,
        }
    }

    fn operands(&self) -> &[Self] {
        match self {
            Self::Binary(_, sides) | Self::Crosses(sides) => &sides[..],
            Self::Abs(inner) | Self::Not(inner) | Self::Rolling(_, inner, _) => std::slice::from_ref(inner),
            Self::Lag(inner, _) | Self::Change(inner, _) => std::slice::from_ref(inner),
            Self::Ema(inner, _) | Self::Wilder(inner, _) | Self::Rsi(inner, _) => std::slice::from_ref(inner),
            _ => &[],
        }
    }

    pub(in crate::trading) fn contains(&self, part: &Self) -> bool {
        self == part || self.operands().iter().any(|operand| operand.contains(part))
    }

    /// Whether it is in units of price, as `2 * atr(14)` is and `atr(14) / close` is not.
    pub(in crate::trading) fn is_price(&self) -> bool {
        self.price_power() == 1
    }

    fn price_power(&self) -> i32 {
        match self {
            Self::Open | Self::High | Self::Low | Self::Close | Self::Macd(_) => 1,
            Self::Binary(Operator::Multiply, sides) => sides[0].price_power() + sides[1].price_power(),
            Self::Binary(Operator::Divide, sides) => sides[0].price_power() - sides[1].price_power(),
            Self::Change(..) | Self::Rsi(..) => 0,
            _ if self.is_condition() => 0,
            _ => self.operands().iter().map(Self::price_power).max().unwrap_or(0),
        }
    }

    /// The first of `rows` on which it has history enough to be true, or to have a value.
    pub(in crate::trading) fn first_ready(&self, stock: &Stock, rows: Range<usize>) -> Option<usize> {
        let ready = |side: &Self| side.first_ready(stock, rows.clone());
        let defined =
            |rows: Range<usize>| Some(rows.start + self.values(stock, rows).iter().position(|value| !value.is_nan())?);
        match self {
            Self::Binary(Operator::And, sides) => Some(ready(&sides[0])?.max(ready(&sides[1])?)),
            Self::Binary(Operator::Or, sides) => sides.iter().filter_map(ready).min(),
            // It is mostly the first, and the others need not be worked out.
            _ => defined(rows.start..rows.end.min(rows.start + 1)).or_else(|| defined(rows)),
        }
    }

    /// One value for each of `rows`. A row's value does not depend on which others are asked for.
    pub(in crate::trading) fn values(&self, stock: &Stock, rows: Range<usize>) -> Vec<f64> {
        let back = |n: usize| rows.start.saturating_sub(n)..rows.end;
        let mut values = match self {
            Self::Number(value) => vec![*value; rows.len()],
            Self::Open => stock.open[back(0)].to_vec(),
            Self::High => stock.high[back(0)].to_vec(),
            Self::Low => stock.low[back(0)].to_vec(),
            Self::Close => stock.close[back(0)].to_vec(),
            Self::Volume => stock.volume[back(0)].to_vec(),
            Self::Abs(inner) => inner.values(stock, back(0)).into_iter().map(f64::abs).collect(),
            Self::Not(inner) => inner.values(stock, back(0)).into_iter().map(|truth| 1.0 - truth).collect(),
            Self::Binary(operator, sides) => combined(*operator, sides, stock, back(0)),
            Self::Lag(inner, n) => against_earlier(&inner.values(stock, back(*n)), *n, |before, _| before),
            Self::Change(inner, n) => against_earlier(&inner.values(stock, back(*n)), *n, percent_change),
            Self::Rolling(statistic, inner, n) => {
                statistic.over(&inner.values(stock, back(n - 1)), back(n - 1).start, *n)
            }
            Self::Ema(inner, n) => ema(&inner.values(stock, 0..rows.end), *n),
            Self::Wilder(inner, n) => wilder(&inner.values(stock, 0..rows.end), *n),
            Self::Rsi(inner, n) => rsi(&inner.values(stock, 0..rows.end), *n),
            Self::Macd(lengths) => macd(&stock.close[..rows.end], *lengths),
            Self::Crosses(sides) => {
                let is_above = combined(Operator::Greater, sides, stock, back(1));
                against_earlier(&is_above, 1, |before, now| now * (1.0 - before))
            }
            Self::Pattern(pattern, direction) => pattern.values(*direction, stock, back(0)),
        };
        values.drain(..values.len() - rows.len());
        values
    }
}

fn combined(operator: Operator, sides: &[Node; 2], stock: &Stock, rows: Range<usize>) -> Vec<f64> {
    let (left, right) = (sides[0].values(stock, rows.clone()), sides[1].values(stock, rows));
    left.into_iter().zip(right).map(|(a, b)| operator.apply(a, b)).collect()
}

/// `compare(the value n rows earlier, the value)` for each value.
fn against_earlier(values: &[f64], n: usize, compare: impl Fn(f64, f64) -> f64) -> Vec<f64> {
    let mut results = vec![f64::NAN; n.min(values.len())];
    results.extend(values.iter().zip(values.iter().skip(n)).map(|(&before, &now)| compare(before, now)));
    results
}

fn percent_change(before: f64, now: f64) -> f64 {
    let change = Operator::Divide.apply(100.0 * (now - before), before);
    if tied(before, now) { 0.0 * change } else { change }
}

impl Pattern {
    pub(in crate::trading) fn values(self, direction: Direction, stock: &Stock, rows: Range<usize>) -> Vec<f64> {
        let mean = |n| Node::Close.rolling(Statistic::Mean, n);
        match (self, direction) {
            (Self::Averages { short: upper, long: lower }, Direction::Up)
            | (Self::Averages { short: lower, long: upper }, Direction::Down) => {
                Node::Crosses(Box::new([mean(upper), mean(lower)])).values(stock, rows)
            }
            (Self::Band { n, width }, _) => {
                let sign = direction.sign();
                let deviation = Node::Close.rolling(Statistic::Deviation, n);
                let band = mean(n).with(Operator::Add, Node::Number(sign * width).with(Operator::Multiply, deviation));
                // Both closes are held against today's band.
                let beyond = |row: usize, band: f64| above(sign * stock.close[row], sign * band);
                let crosses = |(band, row): (f64, usize)| match band.is_nan() {
                    true => f64::NAN,
                    false => (beyond(row, band) && !beyond(row - 1, band)).into(),
                };
                band.values(stock, rows.clone()).into_iter().zip(rows).map(crosses).collect()
            }
            (Self::Level { n, count, percent }, _) => {
                let peaks = Peaks::find(&stock.close, rows.clone(), n, direction);
                rows.map(|row| peaks.crossed(row, n, count, percent).map_or(f64::NAN, f64::from)).collect()
            }
        }
    }
}
