//! The names that an expression can use.

use super::tree::{Node, Operator, Pattern};
use crate::trading::indicators::{Direction, Statistic};

/// What an argument has to be.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// Any expression.
    Series,
    /// The same, but the close if it is left out.
    SeriesOrClose,
    /// A whole number of rows or peaks, at least this.
    Count(usize),
    /// A number that is the same on all rows.
    Constant,
}

pub(super) struct Function {
    pub(super) name: &'static str,
    /// A call of it, for messages.
    pub(super) example: &'static str,
    pub(super) kinds: &'static [Kind],
    pub(super) build: fn(&mut Arguments) -> Node,
}

/// Arguments that have been checked against their kinds, to be taken in order.
pub(super) struct Arguments(pub(super) std::vec::IntoIter<Node>);

impl Arguments {
    fn series(&mut self) -> Node {
        self.0.next().expect("the parser counts the arguments")
    }

    fn constant(&mut self) -> f64 {
        let Node::Number(value) = self.series() else { unreachable!("the parser checks for constants") };
        value
    }

    fn count(&mut self) -> usize {
        self.constant() as usize
    }

    fn rolling(&mut self, statistic: Statistic) -> Node {
        self.series().rolling(statistic, self.count())
    }

    fn macd(&mut self) -> Node {
        Node::Macd([self.count(), self.count()])
    }

    fn averages(&mut self, direction: Direction) -> Node {
        Node::Pattern(Pattern::Averages { short: self.count(), long: self.count() }, direction)
    }

    fn band(&mut self, direction: Direction) -> Node {
        Node::Pattern(Pattern::Band { n: self.count(), width: self.constant() }, direction)
    }

    fn level(&mut self, direction: Direction) -> Node {
        Node::Pattern(Pattern::Level { n: self.count(), count: self.count(), percent: self.constant() }, direction)
    }
}

/// Equation (30), against the `n` rows before this one.
fn gaussian_volume(n: usize) -> Node {
    let earlier = |statistic| Node::Volume.rolling(statistic, n).lag(1);
    Node::Volume
        .with(Operator::Subtract, earlier(Statistic::Mean))
        .with(Operator::Divide, earlier(Statistic::Deviation))
}

/// The slow %K: where the close lies in the range of the last `n` rows, in percent, averaged over `smoothing` rows.
fn stochastic(n: usize, smoothing: usize) -> Node {
    let above_lowest = |price: Node| price.with(Operator::Subtract, Node::Low.rolling(Statistic::Lowest, n));
    let place =
        above_lowest(Node::Close).with(Operator::Divide, above_lowest(Node::High.rolling(Statistic::Highest, n)));
    Node::Number(100.0).with(Operator::Multiply, place).rolling(Statistic::Mean, smoothing)
}

/// Wilder's average of the true range, which reaches back to the close before.
fn average_true_range(n: usize) -> Node {
    let with_last_close = |price: Node, operator| price.with(operator, Node::Close.lag(1));
    let range =
        with_last_close(Node::High, Operator::Max).with(Operator::Subtract, with_last_close(Node::Low, Operator::Min));
    Node::Wilder(Box::new(range), n)
}

fn macd_histogram(macd: Node, signal: usize) -> Node {
    macd.clone().with(Operator::Subtract, Node::Ema(Box::new(macd), signal))
}

fn crosses_below(series: Node, other: Node) -> Node {
    Node::Crosses(Box::new([other, series]))
}

pub(super) fn find(name: &str) -> Option<&'static Function> {
    FUNCTIONS.iter().find(|function| function.name.eq_ignore_ascii_case(name))
}

const fn function(
    name: &'static str,
    example: &'static str,
    kinds: &'static [Kind],
    build: fn(&mut Arguments) -> Node,
) -> Function {
    Function { name, example, kinds, build }
}

const ROWS: Kind = Kind::Count(1);
const WINDOW: &[Kind] = &[Kind::SeriesOrClose, ROWS];
const PAIR: &[Kind] = &[Kind::Series; 2];
const BAND: &[Kind] = &[Kind::Count(2), Kind::Constant];
const LEVEL: &[Kind] = &[ROWS, Kind::Count(1), Kind::Constant];

pub(super) static FUNCTIONS: &[Function] = &[
    function("open", "open", &[], |_| Node::Open),
    function("high", "high", &[], |_| Node::High),
    function("low", "low", &[], |_| Node::Low),
    function("close", "close", &[], |_| Node::Close),
    function("volume", "volume", &[], |_| Node::Volume),
    function("abs", "abs(ret(1))", &[Kind::Series], |a| Node::Abs(Box::new(a.series()))),
    function("min", "min(open, close)", PAIR, |a| a.series().with(Operator::Min, a.series())),
    function("max", "max(open, close)", PAIR, |a| a.series().with(Operator::Max, a.series())),
    function("lag", "lag(high, 1)", &[Kind::SeriesOrClose, Kind::Count(0)], |a| a.series().lag(a.count())),
    function("ret", "ret(5)", WINDOW, |a| Node::Change(Box::new(a.series()), a.count())),
    function("mav", "mav(20)", WINDOW, |a| a.rolling(Statistic::Mean)),
    function("sma", "sma(20)", WINDOW, |a| a.rolling(Statistic::Mean)),
    function("stdev", "stdev(20)", &[Kind::SeriesOrClose, Kind::Count(2)], |a| a.rolling(Statistic::Deviation)),
    function("highest", "highest(high, 20)", WINDOW, |a| a.rolling(Statistic::Highest)),
    function("lowest", "lowest(low, 20)", WINDOW, |a| a.rolling(Statistic::Lowest)),
    function("gvol", "gvol(10)", &[Kind::Count(2)], |a| gaussian_volume(a.count())),
    function("ema", "ema(20)", WINDOW, |a| Node::Ema(Box::new(a.series()), a.count())),
    function("rsi", "rsi(14)", WINDOW, |a| Node::Rsi(Box::new(a.series()), a.count())),
    function("atr", "atr(14)", &[ROWS], |a| average_true_range(a.count())),
    function("macd", "macd(12, 26)", &[ROWS; 2], Arguments::macd),
    function("macdsignal", "macdsignal(12, 26, 9)", &[ROWS; 3], |a| Node::Ema(Box::new(a.macd()), a.count())),
    function("macdhist", "macdhist(12, 26, 9)", &[ROWS; 3], |a| macd_histogram(a.macd(), a.count())),
    function("stochk", "stochk(14, 3)", &[ROWS; 2], |a| stochastic(a.count(), a.count())),
    function("stochd", "stochd(14, 3, 3)", &[ROWS; 3], |a| {
        stochastic(a.count(), a.count()).rolling(Statistic::Mean, a.count())
    }),
    function("crossabove", "crossabove(close, mav(20))", PAIR, |a| Node::Crosses(Box::new([a.series(), a.series()]))),
    function("crossbelow", "crossbelow(close, mav(20))", PAIR, |a| crosses_below(a.series(), a.series())),
    function("mavx", "mavx(5, 83)", &[ROWS; 2], |a| a.averages(Direction::Up)),
    function("mavxdown", "mavxdown(5, 83)", &[ROWS; 2], |a| a.averages(Direction::Down)),
    function("breakout", "breakout(38, 1.5)", BAND, |a| a.band(Direction::Up)),
    function("breakdown", "breakdown(38, 1.5)", BAND, |a| a.band(Direction::Down)),
    function("xresist", "xresist(84, 4, 4.06)", LEVEL, |a| a.level(Direction::Up)),
    function("xsupport", "xsupport(84, 4, 4.06)", LEVEL, |a| a.level(Direction::Down)),
];
