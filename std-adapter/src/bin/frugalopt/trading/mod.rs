//! The commands `prices`, `score`, `trade` and `backtest`.

mod input;
mod output;
mod portfolio;
mod study;

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, Subcommand, ValueEnum};
use frugalopt::trading::{Report, Rule, Scorer, Side};

use crate::failure::Failure;
use input::{Dates, Input};
use output::Output;
use portfolio::Terms;

/// The end of the help of each command that takes rules.
macro_rules! rules_help {
    () => {
        "

Rules are made of + - * /, > < >= <= == !=, not, and, or, and:
  open high low close volume    abs(x) min(x,y) max(x,y)    crossabove(x,y) crossbelow(x,y)
  ret(n) lag(n) mav(n) stdev(n) highest(n) lowest(n) ema(n) rsi(n), or as in mav(volume, n)
  gvol(n) macd(f,s) macdsignal(f,s,n) macdhist(f,s,n) stochk(n,k) stochd(n,k,d)
  mavx(a,b) breakout(n,k) xresist(n,m,p), and downwards mavxdown, breakdown, xsupport"
    };
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Show what is read from price files
    #[command(after_help = "Example:\n  frugalopt prices downloads/ IBM.csv")]
    Prices {
        #[command(flatten)]
        input: Input,
        #[command(flatten)]
        output: Output,
    },
    /// Count how often one trading rule was right
    #[command(after_help = concat!(
        "Example:\n  frugalopt score --rule 'mavx(5, 83) and gvol(10) > 0.33' --from 2005-01-01 --to 2009-12-31",
        rules_help!()
    ))]
    Score(Score),
    /// Tune trading rules on sliding windows and test them out of sample
    #[command(after_help = concat!(
        "Examples:\n  frugalopt trade --from 2005-01-01 --html study.html\n  ",
        "frugalopt trade --rule 'rsi(n) < level' --param n=2:20 --param level=10:40",
        rules_help!()
    ))]
    Trade(Box<study::Trade>),
    /// Simulate a portfolio that trades on rules
    #[command(after_help = concat!(
        "Example:\n  frugalopt backtest --buy 'mavx(20, 100)' --sell 'mavxdown(20, 100)' --html backtest.html",
        rules_help!()
    ))]
    Backtest(Box<Backtest>),
}

impl Command {
    pub(crate) fn run(self) -> Result<(), Failure> {
        match self {
            Self::Prices { input, output } => {
                output.check(&input)?;
                output.show(&Report::prices(&input.read_with_all_warnings()?))
            }
            Self::Score(score) => score.run(),
            Self::Trade(trade) => trade.run(),
            Self::Backtest(backtest) => backtest.run(),
        }
    }
}

/// What a signal is a prediction of.
#[derive(Args)]
struct Prediction {
    /// How many rows after a signal its outcome is taken
    #[arg(long, default_value = "5", value_name = "ROWS")]
    horizon: NonZeroUsize,
    /// Whether a signal predicts a rise or a fall
    #[arg(long, default_value = "buy")]
    side: SideName,
}

#[derive(Clone, Copy, ValueEnum)]
enum SideName {
    Buy,
    Sell,
}

impl Prediction {
    fn side(&self) -> Side {
        match self.side {
            SideName::Buy => Side::Buy,
            SideName::Sell => Side::Sell,
        }
    }
}

fn parse_rule(flag: &str, text: &str) -> Result<Rule, Failure> {
    text.parse().map_err(|error| Failure::input(format!("{flag}, {error}")))
}

#[derive(Args)]
pub(crate) struct Score {
    /// The condition that gives a signal
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    rule: String,
    #[command(flatten)]
    dates: Dates,
    #[command(flatten)]
    prediction: Prediction,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    output: Output,
}

impl Score {
    fn run(self) -> Result<(), Failure> {
        let rule = parse_rule("--rule", &self.rule)?;
        self.output.check(&self.input)?;
        let prices = self.input.read()?;
        let period = self.dates.within(&prices)?;
        let mut scorer = Scorer::new(&prices, period).horizon(self.prediction.horizon).side(self.prediction.side());
        self.output.show(&Report::score(&rule, period, scorer.assess(&rule)))
    }
}

#[derive(Args)]
pub(crate) struct Backtest {
    /// The condition on which a stock is bought, at the next open
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    buy: String,
    /// The condition on which it is sold, at the next open
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    sell: Option<String>,
    #[command(flatten)]
    dates: Dates,
    #[command(flatten)]
    terms: Terms,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    output: Output,
    /// Save the trades as CSV
    #[arg(long, value_name = "FILE")]
    trades: Option<PathBuf>,
}

impl Backtest {
    fn run(self) -> Result<(), Failure> {
        let buy = parse_rule("--buy", &self.buy)?;
        let sell = self.sell.map(|text| parse_rule("--sell", &text)).transpose()?;
        self.output.check(&self.input)?;
        self.trades.iter().try_for_each(|path| output::check_target(path, &self.input))?;
        let prices = self.input.read()?;
        let period = self.dates.within(&prices)?;
        let backtest = self.terms.portfolio().backtest(&prices, period, &buy, sell.as_ref()).map_err(Failure::input)?;
        let saved = self.trades.map_or(Ok(()), |path| output::save(&path, &Report::trades(&backtest).to_csv()));
        saved.and(self.output.show(&Report::backtest(&backtest)))
    }
}
