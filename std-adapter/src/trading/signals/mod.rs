//! The signals of many similar rules on the same rows, as tuning asks for them.
//!
//! The results are exactly those of [`Rule::signals`], and come faster in three ways. Series that the previous rule
//! had too, such as `gvol(10)`, are kept. A crossing of averages or of a band is found by `sums` in one vectorized
//! pass. And the other terms of an `and` are looked at only on the rows that are left.

mod sums;

use std::ops::Range;

use sums::Sums;

use super::indicators::{Direction, Peaks};
use super::rules::{Node, Operator, Pattern};
use super::{Period, Prices, Rule, Stock};

/// How many terms of an `and` keep their series, which bounds the memory that a long rule takes.
const KEPT_TERMS: usize = 8;

/// The rows of a period in all stocks, with what has been computed on them.
pub(super) struct Screen<'a> {
    lanes: Vec<Lane<'a>>,
    /// The operands of the last rule's terms, two for each.
    operands: Vec<Operand>,
    signals: Vec<usize>,
}

/// One stock's part of a [`Screen`].
struct Lane<'a> {
    stock: &'a Stock,
    rows: Range<usize>,
    /// Made when first needed.
    sums: Vec<Sums>,
    /// The peaks that were last needed, and how far before the rows they reach.
    peaks: Option<(Direction, usize, Peaks<'a>)>,
}

struct Operand {
    node: Node,
    /// The values on each lane's rows. A constant has none.
    series: Vec<Vec<f64>>,
}

impl<'a> Screen<'a> {
    pub(super) fn new(prices: &'a Prices, period: Period) -> Self {
        let lane = |stock: &'a Stock| Lane { stock, rows: stock.rows_in(period), sums: Vec::new(), peaks: None };
        Self { lanes: prices.stocks().iter().map(lane).collect(), operands: Vec::new(), signals: Vec::new() }
    }

    /// Calls `visit` for each stock in turn, with its rows in the period and those on which `rule` fires.
    pub(super) fn run(&mut self, rule: &Rule, mut visit: impl FnMut(&'a Stock, Range<usize>, &[usize])) {
        let mut terms = Vec::new();
        split_at_and(&rule.root, &mut terms);
        let pattern = take_pattern(&mut terms);
        let others = terms.split_off(terms.len().min(KEPT_TERMS));
        let operators = self.keep_operands(&terms);
        let signals = &mut self.signals;
        for (index, lane) in self.lanes.iter_mut().enumerate() {
            let (stock, rows) = (lane.stock, lane.rows.clone());
            signals.clear();
            match pattern {
                Some((pattern, direction)) => lane.propose(pattern, direction, signals),
                None => signals.extend(rows.clone()),
            }
            for (operator, [left, right]) in operators.iter().zip(self.operands.as_chunks().0) {
                let (left, right) = (left.on_lane(index), right.on_lane(index));
                keep(signals, |row| operator.apply(left(row - rows.start), right(row - rows.start)) == 1.0);
            }
            for term in &others {
                let truth = term.values(stock, rows.clone());
                keep(signals, |row| truth[row - rows.start] == 1.0);
            }
            if let Some((pattern, direction)) = pattern {
                lane.confirm(pattern, direction, signals);
            }
            visit(stock, rows, signals);
        }
    }

    /// Makes `self.operands` those of `terms`, computing only the new ones. Returns each term's operator.
    fn keep_operands(&mut self, terms: &[&Node]) -> Vec<Operator> {
        let mut old = std::mem::take(&mut self.operands);
        let mut operators = Vec::new();
        for &term in terms {
            let (operator, sides) = match term {
                Node::Binary(operator, sides) => (*operator, [&sides[0], &sides[1]]),
                _ => (Operator::And, [term, &Node::Number(1.0)]),
            };
            operators.push(operator);
            for node in sides {
                self.operands.push(match old.iter().position(|operand| operand.node == *node) {
                    Some(at) => old.swap_remove(at),
                    None => Operand::new(node, &self.lanes),
                });
            }
        }
        operators
    }
}

impl Operand {
    fn new(node: &Node, lanes: &[Lane<'_>]) -> Self {
        let lanes = if matches!(node, Node::Number(_)) { &[] } else { lanes };
        let values = |lane: &Lane<'_>| {
            let mut values = node.values(lane.stock, lane.rows.clone());
            values.shrink_to_fit();
            values
        };
        Self { node: node.clone(), series: lanes.iter().map(values).collect() }
    }

    /// The value at each position in a lane's rows.
    fn on_lane(&self, lane: usize) -> impl Fn(usize) -> f64 {
        let (series, constant) = match self.node {
            Node::Number(value) => (&[][..], value),
            _ => (&self.series[lane][..], f64::NAN),
        };
        move |at| series.get(at).copied().unwrap_or(constant)
    }
}

impl Lane<'_> {
    /// Appends all rows on which the pattern may fire.
    fn propose(&mut self, pattern: Pattern, direction: Direction, rows: &mut Vec<usize>) {
        if Sums::can_find(pattern) {
            if self.sums.is_empty() {
                self.sums = Sums::cover(&self.stock.close, self.rows.clone());
            }
            self.sums.iter().for_each(|sums| sums.propose(pattern, direction, rows));
        } else {
            rows.extend(self.rows.clone());
        }
    }

    /// Keeps those of the proposed `rows` on which it does.
    fn confirm(&mut self, pattern: Pattern, direction: Direction, rows: &mut Vec<usize>) {
        if let Pattern::Level { n, count, percent } = pattern {
            self.peaks.take_if(|(found, reach, _)| *found != direction || *reach < n);
            let find = || (direction, 2 * n, Peaks::find(&self.stock.close, self.rows.clone(), 2 * n, direction));
            let (.., peaks) = self.peaks.get_or_insert_with(find);
            keep(rows, |row| peaks.crossed(row, n, count, percent) == Some(true));
        } else {
            let by_definition = |row| pattern.values(direction, self.stock, row..row + 1) == [1.0];
            keep(rows, |row| Sums::is_certain(&self.sums, pattern, direction, row) || by_definition(row));
        }
    }
}

fn split_at_and<'n>(node: &'n Node, terms: &mut Vec<&'n Node>) {
    match node {
        Node::Binary(Operator::And, sides) => sides.iter().for_each(|side| split_at_and(side, terms)),
        _ => terms.push(node),
    }
}

/// Removes the first term that a [`Lane`] has a shortcut for.
fn take_pattern(terms: &mut Vec<&Node>) -> Option<(Pattern, Direction)> {
    let (at, found) = terms.iter().enumerate().find_map(|(at, term)| match **term {
        Node::Pattern(pattern, direction) if matches!(pattern, Pattern::Level { .. }) || Sums::can_find(pattern) => {
            Some((at, (pattern, direction)))
        }
        _ => None,
    })?;
    terms.remove(at);
    Some(found)
}

/// `Vec::retain` without its branch, which on prices is mispredicted half of the time.
#[inline]
fn keep(rows: &mut Vec<usize>, test: impl Fn(usize) -> bool) {
    let mut kept = 0;
    for at in 0..rows.len() {
        let row = rows[at];
        rows[kept] = row;
        kept += usize::from(test(row));
    }
    rows.truncate(kept);
}
