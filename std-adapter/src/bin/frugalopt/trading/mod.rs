//! The commands `prices`, `score`, `signals`, `trade` and `backtest`.

mod input;
mod output;
mod portfolio;
mod study;

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, Subcommand, ValueEnum};
use frugalopt::trading::{Date, Report, Rule, RuleError, Scorer, Screener, Side, Strategy};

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
  gvol(n) atr(n) macd(f,s) macdsignal(f,s,n) macdhist(f,s,n) stochk(n,k) stochd(n,k,d)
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
    /// List the stocks for which a rule fires on the latest day
    #[command(after_help = concat!(
        "Example:\n  frugalopt signals --rule 'close > mav(50)' --rank 'ret(20)'",
        rules_help!()
    ))]
    Signals(Signals),
    /// Tune trading rules on sliding windows and test them out of sample
    #[command(after_help = concat!(
        "Examples:\n  frugalopt trade --from 2005-01-01 --html study.html\n  ",
        "frugalopt trade --rule 'rsi(n) < level' --param n=2:20 --param level=10:40",
        rules_help!()
    ))]
    Trade(Box<study::Trade>),
    /// Simulate a portfolio that trades on rules
    #[command(after_help = concat!(
        "Examples:\n  frugalopt backtest --buy 'mavx(20, 100)' --sell 'mavxdown(20, 100)' --html backtest.html\n  ",
        "frugalopt backtest --short 'breakdown(50, 2)' --stop-loss '2 * atr(14)' --take-profit 10",
        rules_help!()
    ))]
    Backtest(Box<Backtest>),
}

impl Command {
    pub(crate) fn run(self) -> Result<(), Failure> {
        match self {
            Self::Prices { input, output } => {
                output.check(&input.paths)?;
                output.show(&Report::prices(&input.read_with_all_warnings()?))
            }
            Self::Score(score) => score.run(),
            Self::Signals(signals) => signals.run(),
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

fn mistake_in(flag: &str) -> impl Fn(RuleError) -> Failure {
    move |error| Failure::input(format!("{flag}, {error}"))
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
        let rule: Rule = self.rule.parse().map_err(mistake_in("--rule"))?;
        self.output.check(&self.input.paths)?;
        let prices = self.input.read()?;
        let period = self.dates.within(&prices)?;
        let mut scorer = Scorer::new(&prices, period).horizon(self.prediction.horizon).side(self.prediction.side());
        self.output.show(&Report::scored_by(&mut scorer, &rule))
    }
}

#[derive(Args)]
pub(crate) struct Signals {
    /// The condition that gives a signal
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    rule: String,
    /// List the signals with the highest value of this first
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    rank: Option<String>,
    /// List all days from this one on [default: only the latest]
    #[arg(long, value_name = "DATE")]
    from: Option<Date>,
    /// The latest day to look at [default: that of the prices]
    #[arg(long, value_name = "DATE")]
    to: Option<Date>,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    output: Output,
}

impl Signals {
    fn run(self) -> Result<(), Failure> {
        let mut screener = Screener::new(self.rule.parse().map_err(mistake_in("--rule"))?);
        if let Some(text) = self.rank {
            screener = screener.rank(text.parse().map_err(mistake_in("--rank"))?);
        }
        screener = self.from.into_iter().fold(screener, Screener::from);
        screener = self.to.into_iter().fold(screener, Screener::to);
        self.output.check(&self.input.paths)?;
        self.output.show(&Report::signals(&screener.run(&self.input.read()?).map_err(Failure::input)?))
    }
}

#[derive(Args)]
pub(crate) struct Backtest {
    /// The condition on which a stock is bought, at the next open
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true, required_unless_present = "short")]
    buy: Option<String>,
    /// The condition on which it is sold, at the next open
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    sell: Option<String>,
    /// The condition on which a stock is sold short; with --buy, each closes the other's position
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    short: Option<String>,
    /// The condition on which it is bought back
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    cover: Option<String>,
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
    fn strategy(&self) -> Result<Strategy, Failure> {
        let mut strategy = Strategy::new();
        let rules = [("--buy", &self.buy), ("--sell", &self.sell), ("--short", &self.short), ("--cover", &self.cover)];
        for ((flag, text), set) in
            rules.into_iter().zip([Strategy::buy, Strategy::sell, Strategy::short, Strategy::cover])
        {
            let Some(text) = text else { continue };
            strategy = set(strategy, text.parse().map_err(mistake_in(flag))?);
        }
        let setters = [Strategy::stop_loss, Strategy::take_profit, Strategy::trailing_stop, Strategy::rank];
        for ((flag, text), set) in self.terms.expressions().into_iter().zip(setters) {
            let Some(text) = text else { continue };
            strategy = set(strategy, text.parse().map_err(mistake_in(flag))?);
        }
        Ok(strategy)
    }

    fn run(self) -> Result<(), Failure> {
        let (strategy, inputs) = (self.strategy()?, self.terms.inputs(&self.input.paths));
        self.output.check(&inputs)?;
        self.trades.iter().try_for_each(|path| output::check_target(path, &inputs))?;
        let prices = self.input.read_with_index(self.terms.benchmark.as_deref())?;
        let period = self.dates.within(&prices)?;
        let backtest = self.terms.portfolio().run(&prices, period, &strategy).map_err(Failure::input)?;
        let saved = self.trades.map_or(Ok(()), |path| output::save(&path, &Report::trades(&backtest).to_csv()));
        saved.and(self.output.show(&Report::backtest(&backtest)))
    }
}
