//! The signals of many similar rules on the same rows, as tuning asks for them.
//!
//! The results are exactly those of [`Rule::signals`], but most rows are never looked at. A rule is split into the
//! terms of its `and`, and each term sees only the rows that the others have left. A series that the previous rule
//! had too, such as `gvol(10)`, is kept and sorted (`operand`), so the rows above a threshold lie together.
//! On those rows a crossing of averages or of a band takes constant time (`sums`).

mod operand;
mod sums;

use std::cell::OnceCell;
use std::ops::Range;

use operand::Operand;
use sums::Sums;

use super::indicators::{Direction, Peaks};
use super::rules::{Node, Operator, Pattern};
use super::{Period, Rule, Stock};

/// Rows are taken this many at a time, which keeps prefix sums small and so their errors.
const STRETCH: usize = 1024;
/// How many terms of an `and` keep their series, which bounds the memory that a long rule takes.
const KEPT_TERMS: usize = 8;

/// A row, counted from the start of its stretch.
type Offset = u16;

static ALL_OFFSETS: [Offset; STRETCH] = {
    let (mut offsets, mut at) = ([0; STRETCH], 0);
    while at < STRETCH {
        offsets[at] = at as Offset;
        at += 1;
    }
    offsets
};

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
    /// For each stretch, made when first needed.
    sums: Vec<OnceCell<Sums>>,
    /// The peaks that were last needed, and how far before the rows they reach.
    peaks: Option<(Direction, usize, Peaks<'a>)>,
}

impl<'a> Screen<'a> {
    pub(super) fn new(stocks: &'a [Stock], period: Period) -> Self {
        let lane = |stock: &'a Stock| {
            let rows = stock.rows_in(period);
            Lane { stock, sums: rows.clone().step_by(STRETCH).map(|_| OnceCell::new()).collect(), rows, peaks: None }
        };
        Self { lanes: stocks.iter().map(lane).collect(), operands: Vec::new() }
    }

    /// Calls `visit` for each stock in turn, with its rows in the period and those on which `rule` fires, in any order.
    pub(super) fn run(&mut self, rule: &Rule, mut visit: impl FnMut(&'a Stock, Range<usize>, &[usize])) {
        let mut terms = Vec::new();
        split_at_and(&rule.root, &mut terms);
        let pattern = take_pattern(&mut terms);
        let others = terms.split_off(terms.len().min(KEPT_TERMS));
        let operators = self.keep_operands(&terms);
        let comparisons: Vec<(_, &[Operand; 2])> = operators.into_iter().zip(self.operands.as_chunks().0).collect();
        let (mut signals, mut left_over, mut next) = (Vec::new(), Vec::new(), Vec::new());
        for (index, lane) in self.lanes.iter_mut().enumerate() {
            signals.clear();
            for stretch in 0..lane.sums.len() {
                let rows = lane.stretch(stretch);
                let ranked = comparisons.iter().enumerate().find_map(|(term, (operator, [left, right]))| {
                    Some((term, left.passing(*operator, right, index, stretch)?))
                });
                let mut candidates = ranked.map_or(&ALL_OFFSETS[..rows.len()], |(_, offsets)| offsets);
                for (term, (operator, [left, right])) in comparisons.iter().enumerate() {
                    if ranked.is_none_or(|(done, _)| done != term) {
                        let (left, right) = (left.on(index, stretch), right.on(index, stretch));
                        select(candidates, &mut next, |at| operator.apply(left(at), right(at)) == 1.0);
                        std::mem::swap(&mut left_over, &mut next);
                        candidates = &left_over;
                    }
                }
                if let Some(pattern) = pattern {
                    lane.find(pattern, stretch, candidates, &mut next);
                    candidates = &next;
                }
                signals.extend(candidates.iter().map(|&at| rows.start + usize::from(at)));
            }
            for term in &others {
                let truth = term.values(lane.stock, lane.rows.clone());
                signals.retain(|row| truth[row - lane.rows.start] == 1.0);
            }
            visit(lane.stock, lane.rows.clone(), &signals);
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
                let kept = old.iter().position(|operand| operand.node == *node).map(|at| old.swap_remove(at));
                self.operands.push(kept.map_or_else(|| Operand::new(node, &self.lanes), Operand::reused));
            }
        }
        operators
    }
}

impl Lane<'_> {
    fn stretch(&self, index: usize) -> Range<usize> {
        let start = self.rows.start + index * STRETCH;
        start..self.rows.end.min(start + STRETCH)
    }

    /// Puts those `candidates` of a stretch on which the pattern fires into `found`.
    fn find(
        &mut self,
        (pattern, direction): (Pattern, Direction),
        stretch: usize,
        candidates: &[Offset],
        found: &mut Vec<Offset>,
    ) {
        let (stock, rows) = (self.stock, self.stretch(stretch));
        if let Pattern::Level { n, count, percent } = pattern {
            self.peaks.take_if(|(known, reach, _)| *known != direction || *reach < n);
            let find = || (direction, 2 * n, Peaks::find(&stock.close, self.rows.clone(), 2 * n, direction));
            let (.., peaks) = self.peaks.get_or_insert_with(find);
            select(candidates, found, |at| peaks.crossed(rows.start + at, n, count, percent) == Some(true));
        } else {
            let by_definition = |at| pattern.values(direction, stock, rows.start + at..rows.start + at + 1) == [1.0];
            let sums = self.sums[stretch].get_or_init(|| Sums::new(&stock.close, rows.clone()));
            sums.find((pattern, direction), candidates, found, by_definition);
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

#[inline(always)]
fn select(candidates: &[Offset], passed: &mut Vec<Offset>, test: impl Fn(usize) -> bool) {
    passed.clear();
    for &at in candidates {
        // The remainder changes nothing, but shows the compiler that the offset is within a stretch.
        if test(usize::from(at) % STRETCH) {
            passed.push(at);
        }
    }
}
