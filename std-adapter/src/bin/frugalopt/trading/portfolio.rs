//! The flags that describe a portfolio.

use std::num::{NonZeroU32, NonZeroUsize};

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
    /// Sell this many rows after buying, at the latest [default: with a sell rule never, else 5 or the horizon]
    #[arg(long, value_name = "ROWS")]
    hold: Option<NonZeroUsize>,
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
    pub(super) fn portfolio(&self) -> Portfolio {
        let costs = Portfolio::new().commission(self.commission).fee(self.fee).slippage(self.slippage);
        let mut portfolio = costs.cash(self.cash).whole_shares(self.whole_shares).repeats(self.repeats).seed(self.seed);
        portfolio = self.positions.map_or(portfolio, |most| portfolio.positions(most));
        portfolio = self.position_size.map_or(portfolio, |percent| portfolio.position_size(percent));
        self.hold.map_or(portfolio, |rows| portfolio.hold(rows))
    }
}
