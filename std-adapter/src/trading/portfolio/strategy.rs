//! When a portfolio opens and closes its positions.

use std::fmt;

use crate::trading::rules::Node;
use crate::trading::{Indicator, Rule, SettingError, Side};

/// The rules and stops of a [`Portfolio`](super::Portfolio). It displays as a sentence.
///
/// A stop is a distance from the price paid, and is worked out on the day of the signal. A plain number is in percent,
/// and an expression in units of price, such as `2 * atr(14)`, is in those. Where it is undefined or not positive,
/// the signal is passed over.
///
/// ```
/// use frugalopt::trading::{Exit, Portfolio, Prices, Strategy};
///
/// let prices = Prices::sample();
/// let strategy = Strategy::new().short("breakdown(50, 2)".parse()?).trailing_stop("3 * atr(14)".parse()?);
/// let backtest = Portfolio::new().run(&prices, prices.period(), &strategy)?;
/// assert_eq!(backtest.trades()[0].exit, Exit::TrailingStop);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct Strategy {
    /// For each of [`Side::BOTH`].
    pub(in crate::trading) entries: [Option<Rule>; 2],
    pub(in crate::trading) exits: [Option<Rule>; 2],
    /// Stop-loss, take-profit and trailing stop.
    pub(in crate::trading) stops: [Option<Indicator>; 3],
    pub(in crate::trading) rank: Option<Indicator>,
}

const STOP_NAMES: [&str; 3] = ["stop-loss", "take-profit", "trailing stop"];

impl Strategy {
    /// One without rules. It needs [`Self::buy`], [`Self::short`] or both.
    pub fn new() -> Self {
        Self::default()
    }

    /// Buys on `rule`, after covering the stock if it is held short.
    pub fn buy(mut self, rule: Rule) -> Self {
        self.entries[Side::Buy as usize] = Some(rule);
        self
    }

    /// Sells what was bought on `rule`.
    pub fn sell(mut self, rule: Rule) -> Self {
        self.exits[Side::Buy as usize] = Some(rule);
        self
    }

    /// Sells short on `rule`, after selling the stock if it is held.
    pub fn short(mut self, rule: Rule) -> Self {
        self.entries[Side::Sell as usize] = Some(rule);
        self
    }

    /// Buys back what was sold short on `rule`.
    pub fn cover(mut self, rule: Rule) -> Self {
        self.exits[Side::Sell as usize] = Some(rule);
        self
    }

    /// Closes a position that has lost this much.
    pub fn stop_loss(mut self, distance: Indicator) -> Self {
        self.stops[0] = Some(distance);
        self
    }

    /// Closes a position that has gained this much.
    pub fn take_profit(mut self, distance: Indicator) -> Self {
        self.stops[1] = Some(distance);
        self
    }

    /// Closes a position that has fallen back this much from its best price on an earlier bar.
    pub fn trailing_stop(mut self, distance: Indicator) -> Self {
        self.stops[2] = Some(distance);
        self
    }

    /// When signals exceed the cash or the places, takes those with the highest `merit` first. Lots settle ties.
    pub fn rank(self, merit: Indicator) -> Self {
        Self { rank: Some(merit), ..self }
    }

    /// Whether anything but time closes its positions.
    pub(super) fn has_exit(&self, side: Side) -> bool {
        let is_reversed = self.entries[side.opposite() as usize].is_some();
        is_reversed || self.exits[side as usize].is_some() || self.stops.iter().any(Option::is_some)
    }

    pub(in crate::trading) fn expressions(&self) -> impl Iterator<Item = &Node> {
        let rules = self.entries.iter().chain(&self.exits).flatten().map(|rule| &rule.root);
        rules.chain(self.stops.iter().chain([&self.rank]).flatten().map(|indicator| &indicator.root))
    }

    pub(in crate::trading) fn check(&self) -> Result<(), SettingError> {
        let is_senseless = |stop: &Option<Indicator>| {
            stop.as_ref().and_then(Indicator::constant).is_some_and(|x| x.is_nan() || x <= 0.0)
        };
        let problem = match (&self.entries, &self.exits) {
            ([None, None], _) => "there must be a rule to buy on or to sell short on".to_owned(),
            ([None, _], [Some(_), _]) => {
                "a sell rule closes what was bought; a short position is closed by a cover rule".to_owned()
            }
            ([_, None], [_, Some(_)]) => "a cover rule needs a rule to sell short on".to_owned(),
            _ => match self.stops.iter().position(is_senseless) {
                Some(stop) => format!("the {} must be above 0", STOP_NAMES[stop]),
                None => return Ok(()),
            },
        };
        Err(SettingError::new(problem))
    }

    /// Each part in words, with its expression in backticks.
    fn clauses(&self) -> impl Iterator<Item = String> {
        let ([buy, short], [sell, cover]) = (&self.entries, &self.exits);
        let rules = [("buy", buy), ("sell", sell), ("sell short", short), ("cover", cover)];
        let rules = rules.into_iter().filter_map(|(action, rule)| Some(format!("{action} on `{}`", rule.as_ref()?)));
        let stops = STOP_NAMES.iter().zip(&self.stops).filter_map(|(name, stop)| {
            let stop = stop.as_ref()?;
            Some(format!("{name} of `{stop}`{}", if stop.root.is_price() { " in price" } else { "%" }))
        });
        rules.chain(stops).chain(self.rank.iter().map(|merit| format!("the highest `{merit}` first")))
    }
}

impl fmt::Display for Strategy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.clauses().collect::<Vec<_>>().join(", "))
    }
}
