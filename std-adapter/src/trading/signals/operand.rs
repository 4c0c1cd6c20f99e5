//! One side of a comparison on the rows of all stocks, kept for as long as successive rules have it.

use std::cell::OnceCell;

use super::Lane;
use super::mask::{Mask, STRETCH, Sifted};
use crate::trading::rules::{Node, Operator};

pub(super) struct Operand {
    pub(super) node: Node,
    /// The values on each lane's rows. A constant has none.
    series: Vec<Vec<f64>>,
    /// The same for each stretch of each lane in turn. Made when first needed.
    rounded: OnceCell<Vec<Rounded>>,
}

/// A stretch's values at half the size.
#[repr(align(64))]
struct Rounded {
    /// 0 where there is none.
    values: [f32; STRETCH],
    defined: Mask,
}

/// Values are cut off here, so that their differences stay finite in `f32`.
const LARGEST: f64 = 1e30;
/// Relative to a threshold, more than a tie and the rounding of both sides to `f32`.
const SLACK: f32 = 1e-6;

fn rounded(value: f64) -> f32 {
    value.clamp(-LARGEST, LARGEST) as f32
}

impl Rounded {
    fn new(series: &[f64]) -> Self {
        let values = std::array::from_fn(|row| {
            series.get(row).filter(|value| !value.is_nan()).map_or(0.0, |&value| rounded(value))
        });
        Self { values, defined: Mask::of(series.len(), |row| !series[row].is_nan()) }
    }
}

/// A series against a number, which the rounded values settle unless they are next to it.
pub(super) struct Threshold<'a> {
    stretches: &'a [Rounded],
    limit: f32,
    wants_above: bool,
}

impl Threshold<'_> {
    /// `stretch` counts through all lanes.
    #[inline(always)]
    pub(super) fn sift(&self, stretch: usize, rows: usize) -> Sifted {
        let (Rounded { values, defined }, limit) = (&self.stretches[stretch], self.limit);
        let [above, below] = Mask::beyond(rows, SLACK * limit.abs() + f32::MIN_POSITIVE, |row| values[row] - limit);
        let (sure, ruled_out) = if self.wants_above { (above, below) } else { (below, above) };
        Sifted { possible: *defined & !ruled_out, sure }
    }
}

impl Operand {
    pub(super) fn new(node: &Node, lanes: &[Lane<'_>]) -> Self {
        let lanes = if matches!(node, Node::Number(_)) { &[] } else { lanes };
        let values = |lane: &Lane<'_>| {
            let mut values = node.values(lane.stock, lane.rows.clone());
            values.shrink_to_fit();
            values
        };
        Self { node: node.clone(), series: lanes.iter().map(values).collect(), rounded: OnceCell::new() }
    }

    /// The value on a lane's row, counted from its first.
    pub(super) fn at(&self, lane: usize, row: usize) -> f64 {
        if let Node::Number(value) = self.node { value } else { self.series[lane][row] }
    }

    /// `self operator limit`, if that holds a series against a number.
    pub(super) fn threshold(&self, operator: Operator, limit: &Self) -> Option<Threshold<'_>> {
        let (false, &Node::Number(limit)) = (self.series.is_empty(), &limit.node) else { return None };
        let wants_above = match operator {
            _ if limit.is_nan() => return None,
            Operator::Greater | Operator::AtLeast => true,
            Operator::Less | Operator::AtMost => false,
            _ => return None,
        };
        let round = || self.series.iter().flat_map(|lane| lane.chunks(STRETCH)).map(Rounded::new).collect();
        Some(Threshold { stretches: self.rounded.get_or_init(round), limit: rounded(limit), wants_above })
    }
}
