//! The signals of many similar rules on the same rows, as tuning asks for them.
//!
//! The results are exactly those of [`Rule::signals`]. A rule is split into the terms of its `and`, and each term takes
//! rows out of a `mask`, with vector instructions where it can. A series that the previous rule had too, such as
//! `gvol(10)`, is kept (`operand`), and a crossing of averages or of a band takes constant time a row (`sums`).

mod mask;
mod operand;
mod sums;

use std::cell::OnceCell;
use std::ops::Range;

use frugalopt_core::__private::wide;

pub(super) use mask::Mask;
use mask::STRETCH;
use operand::Operand;
use sums::{Sums, crosses_band};

use super::indicators::{Direction, Peaks};
use super::rules::{Node, Operator, Pattern};
use super::{Period, Rule, Stock};

/// How many terms of an `and` keep their series, which bounds the memory that a long rule takes.
const KEPT_TERMS: usize = 8;

/// The rows of a period in some stocks, with what has been computed on them.
pub(super) struct Screen<'a> {
    lanes: Vec<Lane<'a>>,
    /// The operands of the last rule's terms, two for each.
    operands: Vec<Operand>,
}

/// One stock's part of a [`Screen`].
struct Lane<'a> {
    stock: &'a Stock,
    rows: Range<usize>,
    stretches: Vec<Stretch>,
    /// Those that were last needed.
    levels: Option<Levels<'a>>,
}

/// A lane's peaks or troughs.
struct Levels<'a> {
    direction: Direction,
    /// How far before the rows they go.
    reach: usize,
    peaks: Peaks<'a>,
    /// For each stretch, the rows that pass one of them.
    passing: Vec<Mask>,
}

impl<'a> Levels<'a> {
    fn new(stock: &'a Stock, rows: Range<usize>, stretches: &[Stretch], direction: Direction, reach: usize) -> Self {
        let peaks = Peaks::find(&stock.close, rows, reach, direction);
        let passing = |Stretch { rows, .. }: &Stretch| Mask::of(rows.len(), |at| peaks.may_cross(rows.start + at));
        Self { direction, reach, passing: stretches.iter().map(passing).collect(), peaks }
    }
}

/// As many of a lane's rows as a [`Mask`] holds.
struct Stretch {
    rows: Range<usize>,
    all: Mask,
    /// Made when first needed.
    sums: OnceCell<Sums>,
}

impl<'a> Screen<'a> {
    pub(super) fn new(stocks: &'a [Stock], period: Period) -> Self {
        let lane = |stock: &'a Stock| {
            let rows = stock.rows_in(period);
            let stretch = |start: usize| {
                let rows = start..rows.end.min(start + STRETCH);
                Stretch { all: Mask::first(rows.len()), rows, sums: OnceCell::new() }
            };
            Lane { stock, stretches: rows.clone().step_by(STRETCH).map(stretch).collect(), rows, levels: None }
        };
        Self { lanes: stocks.iter().map(lane).collect(), operands: Vec::new() }
    }

    /// For each stretch in turn: its stock, the stock's rows in the period, and its own rows.
    pub(super) fn stretches(&self) -> impl Iterator<Item = (&'a Stock, &Range<usize>, &Range<usize>)> {
        self.lanes.iter().flat_map(|lane| lane.stretches.iter().map(|stretch| (lane.stock, &lane.rows, &stretch.rows)))
    }

    /// Calls `visit` for each stock in turn, with its rows in the period and those on which `rule` fires, in any order.
    pub(super) fn run(&mut self, rule: &Rule, mut visit: impl FnMut(&'a Stock, Range<usize>, &[usize])) {
        let (mut masks, mut signals) = (self.masks(rule).into_iter(), Vec::new());
        for lane in &self.lanes {
            signals.clear();
            for (stretch, mask) in lane.stretches.iter().zip(&mut masks) {
                mask.for_each(|at| signals.push(stretch.rows.start + at));
            }
            visit(lane.stock, lane.rows.clone(), &signals);
        }
    }

    /// For each of the `N` masks that `subsets` has for each of [`Self::stretches`], how many of its rows `rule` fires
    /// on.
    pub(super) fn count<const N: usize>(&mut self, rule: &Rule, subsets: &[[Mask; N]]) -> [u64; N] {
        let (masks, mut totals) = (self.masks(rule), [0; N]);
        wide(
            #[inline(always)]
            || {
                for (&signals, subsets) in masks.iter().zip(subsets) {
                    for (total, &subset) in totals.iter_mut().zip(subsets) {
                        *total += (signals & subset).count();
                    }
                }
            },
        );
        totals
    }

    /// Where `rule` fires in each of [`Self::stretches`].
    fn masks(&mut self, rule: &Rule) -> Vec<Mask> {
        let mut terms = Vec::new();
        split_at_and(&rule.root, &mut terms);
        let pattern = take_pattern(&mut terms);
        let others = terms.split_off(terms.len().min(KEPT_TERMS));
        let operators = self.keep_operands(&terms);
        let sides = operators.into_iter().zip(self.operands.as_chunks().0);
        let comparisons: Vec<_> =
            sides.map(|(operator, [left, right])| (operator, left, right, left.threshold(operator, right))).collect();
        let mut masks = Vec::with_capacity(self.lanes.iter().map(|lane| lane.stretches.len()).sum());
        wide(
            #[inline(always)]
            || {
                for (index, lane) in self.lanes.iter_mut().enumerate() {
                    for at in 0..lane.stretches.len() {
                        let (mut mask, rows) = (lane.stretches[at].all, lane.stretches[at].rows.clone());
                        for (operator, left, right, threshold) in &comparisons {
                            let value = |side: &Operand, row| side.at(index, at * STRETCH + row);
                            let holds = |row| operator.apply(value(left, row), value(right, row)) == 1.0;
                            mask = match threshold {
                                Some(threshold) => mask.sift(threshold.sift(masks.len(), rows.len()), holds),
                                None => mask.filter(holds),
                            };
                        }
                        for term in &others {
                            let truth = term.values(lane.stock, rows.clone());
                            mask = mask.filter(|row| truth[row] == 1.0);
                        }
                        masks.push(if let Some(pattern) = pattern { lane.find(pattern, at, mask) } else { mask });
                    }
                }
            },
        );
        masks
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
                let kept = old.iter().position(|operand| operand.node == *node).map(|at| old.swap_remove(at));
                self.operands.push(kept.unwrap_or_else(|| Operand::new(node, &self.lanes)));
            }
        }
        operators
    }
}

impl Lane<'_> {
    /// Those `candidates` of a stretch on which the pattern fires.
    #[inline(always)]
    fn find(&mut self, (pattern, direction): (Pattern, Direction), stretch: usize, candidates: Mask) -> Mask {
        let (stock, Stretch { rows, sums, .. }) = (self.stock, &self.stretches[stretch]);
        if let Pattern::Level { n, count, percent } = pattern {
            self.levels.take_if(|known| known.direction != direction || known.reach < n);
            let find = || Levels::new(stock, self.rows.clone(), &self.stretches, direction, 2 * n);
            let Levels { peaks, passing, .. } = self.levels.get_or_insert_with(find);
            (candidates & passing[stretch]).filter(
                #[inline(always)]
                |at| peaks.crossed(rows.start + at, n, count, percent) == Some(true),
            )
        } else {
            let sifted = sums.get_or_init(|| Sums::new(&stock.close, rows.clone())).find(pattern, direction);
            let in_f64 = |row: usize| {
                let Pattern::Band { n, width } = pattern else { return None };
                crosses_band(&stock.close[row + 1 - n..=row], width, direction)
            };
            let by_definition = |row: usize| pattern.values(direction, stock, row..row + 1) == [1.0];
            candidates.sift(sifted, |at| in_f64(rows.start + at).unwrap_or_else(|| by_definition(rows.start + at)))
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
