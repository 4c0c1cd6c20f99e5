//! The flags that describe a portfolio.

use std::num::{NonZeroU32, NonZeroUsize};
use std::path::PathBuf;

use clap::Args;
use frugalopt::trading::Portfolio;

#[derive(Args)]
#[command(next_help_heading = "Portfolio")]
pub(super) struct Terms {
    /// The cash at the start
    #[arg(long, default_value = "100000", value_name = "AMOUNT")]
    cash: f64,
    /// How many stocks may be held at once [default: 10, or all if there are fewer]
    #[arg(long, value_name = "COUNT")]
    positions: Option<NonZeroUsize>,
    /// What one purchase may cost, of the equity [default: an equal share]
    #[arg(long, value_name = "PERCENT")]
    position_size: Option<f64>,
    /// Close a position after this many rows at the latest [default: with a rule or a stop never, else 5 or the
    /// horizon]
    #[arg(long, value_name = "ROWS")]
    hold: Option<NonZeroUsize>,
    /// Close a position that has lost this much: a percentage, or a distance in price such as '2 * atr(14)'
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    stop_loss: Option<String>,
    /// Close a position that has gained this much
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    take_profit: Option<String>,
    /// Close a position that has fallen back this much from its best price
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    trailing_stop: Option<String>,
    /// Take the signals with the highest value of this first, in place of lots
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    rank: Option<String>,
    /// An index to compare with: a price file, or a symbol among the prices, which is then not traded
    #[arg(long, value_name = "FILE|SYMBOL")]
    pub(super) benchmark: Option<PathBuf>,
    /// The broker's share of each purchase and sale
    #[arg(long, default_value = "0.1", value_name = "PERCENT")]
    commission: f64,
    /// A fixed cost of each purchase and sale
    #[arg(long, default_value = "0", value_name = "AMOUNT")]
    fee: f64,
    /// How much worse than quoted each fill is
    #[arg(long, default_value = "0.05", value_name = "PERCENT")]
    slippage: f64,
    /// Buy no fractions of shares
    #[arg(long)]
    whole_shares: bool,
    /// How many runs to make when signals exceed the cash and lots are drawn
    #[arg(long, default_value = "20", value_name = "RUNS")]
    repeats: NonZeroU32,
    /// The seed of all random choices
    #[arg(long, default_value = "0", help_heading = None)]
    pub(super) seed: u64,
}

impl Terms {
    /// The flags of the three stops and the rank, and their expressions.
    pub(super) fn expressions(&self) -> [(&'static str, Option<&str>); 4] {
        let given = [&self.stop_loss, &self.take_profit, &self.trailing_stop, &self.rank];
        let flags = ["--stop-loss", "--take-profit", "--trailing-stop", "--rank"];
        std::array::from_fn(|at| (flags[at], given[at].as_deref().map(|text| text.trim_end().trim_end_matches('%'))))
    }

    /// All that is read: the `prices`, and the benchmark.
    pub(super) fn inputs(&self, prices: &[PathBuf]) -> Vec<PathBuf> {
        prices.iter().chain(&self.benchmark).cloned().collect()
    }

    pub(super) fn portfolio(&self) -> Portfolio {
        let costs = Portfolio::new().commission(self.commission).fee(self.fee).slippage(self.slippage);
        let mut portfolio = costs.cash(self.cash).whole_shares(self.whole_shares).repeats(self.repeats).seed(self.seed);
        portfolio = self.positions.map_or(portfolio, |most| portfolio.positions(most));
        portfolio = self.position_size.map_or(portfolio, |percent| portfolio.position_size(percent));
        self.hold.map_or(portfolio, |rows| portfolio.hold(rows))
    }
}
