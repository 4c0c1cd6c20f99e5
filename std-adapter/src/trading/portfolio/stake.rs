//! The money in one position.

use super::Portfolio;
use crate::trading::Side;

/// Shares that are held or owed. A short position ties up as much cash as a purchase would.
#[derive(Clone, Copy)]
pub(super) struct Stake {
    pub(super) side: Side,
    pub(super) shares: f64,
    /// With slippage.
    pub(super) price: f64,
    /// With commission and fee.
    pub(super) cost: f64,
}

impl Stake {
    /// Spends up to `size`, costs included. None if that buys nothing.
    pub(super) fn open(portfolio: &Portfolio, side: Side, quote: f64, size: f64) -> Option<Self> {
        let price = quote * (1.0 + side.sign() * portfolio.slippage / 100.0);
        let cost_per_share = price * (1.0 + portfolio.commission / 100.0);
        let affordable = (size - portfolio.fee) / cost_per_share;
        let shares = if portfolio.whole_shares { affordable.floor() } else { affordable };
        (shares > 0.0).then_some(Self { side, shares, price, cost: shares * cost_per_share + portfolio.fee })
    }

    pub(super) fn worth(&self, price: f64) -> f64 {
        self.shares * if self.side == Side::Buy { price } else { 2.0 * self.price - price }
    }

    /// With slippage.
    pub(super) fn closing_price(&self, portfolio: &Portfolio, quote: f64) -> f64 {
        quote * (1.0 - self.side.sign() * portfolio.slippage / 100.0)
    }

    /// What closing it brings in, after costs.
    pub(super) fn proceeds(&self, portfolio: &Portfolio, quote: f64) -> f64 {
        let price = self.closing_price(portfolio, quote);
        let proceeds = self.worth(price) - self.shares * price * portfolio.commission / 100.0 - portfolio.fee;
        // Shares that are worth less than the fee are given up, but a debt is paid.
        if self.side == Side::Buy { proceeds.max(0.0) } else { proceeds }
    }
}
