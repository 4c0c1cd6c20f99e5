//! Technical trading rules, tuned and tested as in section 4 of Hellström and Holmström's paper.
//!
//! A [`Reader`] turns files into [`Prices`]. A [`Rule`] is an expression over their indicators, and a [`Template`] is
//! a rule with named parameters. A [`Scorer`] counts how often a rule's signals were right, and a [`Portfolio`] trades
//! a [`Strategy`] of rules and stops with limited cash. A [`Study`] tunes templates on sliding windows with this
//! crate's solvers, and tests each result on the window that follows. A [`Screener`] lists what fires today.
//!
//! ```
//! use frugalopt::trading::{Prices, Rule, Scorer};
//!
//! let prices = Prices::sample();
//! let rule: Rule = "mavx(5, 83) and gvol(10) > 0.33".parse()?;
//! let score = Scorer::new(&prices, prices.period()).score(&rule);
//! assert!(score.signals() > 0 && score.lower_90() < score.hit_rate());
//! # Ok::<(), frugalopt::trading::RuleError>(())
//! ```

mod caveats;
mod confidence;
mod indicators;
mod portfolio;
mod prices;
mod report;
mod rules;
mod score;
mod screener;
mod signals;
mod significance;
mod study;
mod time;

pub use portfolio::{Backtest, Exit, Performance, Portfolio, Strategy, Trade};
pub use prices::{Bar, DateOrder, Field, PriceError, Prices, Reader, Remedy, Repeats, Stock, Warning, WarningKind};
pub use report::Report;
pub use rules::{Indicator, IndicatorTemplate, Parameter, Rule, RuleError, Side, Template};
pub use score::{Assessment, Score, Scorer};
pub use screener::{Screener, Signal, Signals};
pub use study::{
    Findings, LatestRule, Length, MethodFindings, Objective, SignalReturns, Study, Support, Verdict, WindowFindings,
};
pub use time::{Date, Period, Time};

/// A value or a setting that cannot be used. The message says why.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct SettingError(String);

impl SettingError {
    fn new(message: impl Into<String>) -> Self {
        Self(message.into())
    }
}
