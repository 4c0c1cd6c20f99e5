//! The expression language: `token` and `parse` make a `tree` from the `functions`; a `template` has parameters.

mod functions;
mod parse;
mod template;
mod token;
mod tree;

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

pub(super) use template::Scale;
pub use template::{IndicatorTemplate, Parameter, Template};
pub(super) use tree::{Node, Operator, Pattern};

use super::Stock;

/// What a signal predicts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Side {
    /// A rise.
    #[default]
    Buy,
    /// A fall.
    Sell,
}

impl Side {
    pub(super) const BOTH: [Self; 2] = [Self::Buy, Self::Sell];

    /// The factor that turns a change of price into a gain.
    pub(super) fn sign(self) -> f64 {
        if self == Self::Buy { 1.0 } else { -1.0 }
    }

    pub(super) fn opposite(self) -> Self {
        if self == Self::Buy { Self::Sell } else { Self::Buy }
    }
}

/// A condition on a stock's rows, such as `mavx(5, 83) and gvol(10) > 0.33`. It displays as it was written.
///
/// | | |
/// |---|---|
/// | Operators | `+ - * /`, `> < >= <= == !=`, `not`, `and`, `or` |
/// | Prices | `open`, `high`, `low`, `close`, `volume` |
/// | Of the close, or of a first argument | `ret(n)`, `lag(n)`, `mav(n)`, `stdev(n)`, `highest(n)`, `lowest(n)`, `ema(n)`, `rsi(n)` |
/// | Other indicators | `gvol(n)`, `atr(n)`, `macd(f, s)`, `macdsignal(f, s, n)`, `macdhist(f, s, n)`, `stochk(n, k)`, `stochd(n, k, d)` |
/// | Arithmetic | `abs(x)`, `min(x, y)`, `max(x, y)` |
/// | Crossings | `crossabove(x, y)`, `mavx(a, b)`, `breakout(n, k)`, `xresist(n, m, p)` |
/// | Their mirror images | `crossbelow`, `mavxdown`, `breakdown`, `xsupport` |
///
/// Values within a relative 10⁻⁹ are equal. An indicator without enough history is undefined, and gives no signal.
///
/// ```
/// use frugalopt::trading::{Prices, Rule};
///
/// let rule: Rule = "crossabove(rsi(14), 30) and close > mav(200)".parse()?;
/// assert!(rule.signals(&Prices::sample().stocks()[0]).contains(&true));
///
/// let error = "close > mav(2.5)".parse::<Rule>().unwrap_err();
/// assert_eq!(error.place(), 12..15);
/// # Ok::<(), frugalopt::trading::RuleError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Rule {
    text: String,
    pub(super) root: Node,
}

impl Rule {
    /// Whether the rule fires, for each of the stock's bars. No signal depends on a later bar.
    pub fn signals(&self, stock: &Stock) -> Vec<bool> {
        self.root.values(stock, 0..stock.len()).into_iter().map(|truth| truth == 1.0).collect()
    }
}

impl FromStr for Rule {
    type Err = RuleError;

    fn from_str(text: &str) -> Result<Self, RuleError> {
        Ok(Self { root: parse::parse(text, &[], true)?.0, text: text.trim().to_owned() })
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// A number on each of a stock's rows, such as `rsi(14)`, in the language of [`Rule`]. It displays as it was written.
#[derive(Clone, Debug)]
pub struct Indicator {
    text: String,
    pub(super) root: Node,
}

impl Indicator {
    /// The value for each of the stock's bars, or NaN where it is undefined. A condition gives 1 or 0.
    pub fn values(&self, stock: &Stock) -> Vec<f64> {
        self.root.values(stock, 0..stock.len())
    }

    pub(super) fn constant(&self) -> Option<f64> {
        if let Node::Number(value) = self.root { Some(value) } else { None }
    }
}

impl PartialEq for Indicator {
    fn eq(&self, other: &Self) -> bool {
        self.root == other.root
    }
}

impl fmt::Display for Indicator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl FromStr for Indicator {
    type Err = RuleError;

    fn from_str(text: &str) -> Result<Self, RuleError> {
        Ok(Self { root: parse::parse(text, &[], false)?.0, text: text.trim().to_owned() })
    }
}

/// A mistake in an expression. It displays as a message, then the expression with the place marked.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RuleError {
    text: String,
    place: Range<usize>,
    message: String,
}

impl RuleError {
    /// The bytes of the expression that are at fault.
    pub fn place(&self) -> Range<usize> {
        self.place.clone()
    }

    fn new(text: &str, place: Range<usize>, message: String) -> Self {
        Self { text: text.to_owned(), place, message }
    }
}

impl fmt::Display for RuleError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        /// How many characters are shown before the place, and from its start.
        const CONTEXT: usize = 45;
        let column = self.text[..self.place.start].chars().count();
        let hidden = column.saturating_sub(CONTEXT);
        let indent = column - hidden;
        let on_one_line = self.text.chars().map(|c| if c.is_control() { ' ' } else { c });
        let shown: String = on_one_line.skip(hidden).take(indent + CONTEXT).collect();
        let marks = "^".repeat(self.text[self.place()].chars().count().clamp(1, CONTEXT));
        let lead = if hidden > 0 { " …" } else { "  " };
        write!(f, "column {}: {}\n{lead}{shown}\n  {:indent$}{marks}", column + 1, self.message, "")
    }
}

impl std::error::Error for RuleError {}
