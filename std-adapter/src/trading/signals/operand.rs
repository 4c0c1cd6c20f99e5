//! One side of a comparison on the rows of all stocks, kept for as long as successive rules have it.

use std::cell::OnceCell;

use super::{Lane, Offset, STRETCH};
use crate::trading::indicators::above;
use crate::trading::rules::{Node, Operator};

pub(super) struct Operand {
    pub(super) node: Node,
    /// The values on each lane's rows. A constant has none.
    series: Vec<Vec<f64>>,
    /// For each lane and stretch, made when first needed.
    rankings: OnceCell<Vec<Vec<Ranking>>>,
    /// An earlier rule had it too, so it is likely to stay and be worth ranking.
    is_reused: bool,
}

/// A stretch's defined values from the lowest up, and where they are.
struct Ranking {
    values: Vec<f64>,
    offsets: Vec<Offset>,
}

impl Ranking {
    fn new(values: &[f64]) -> Self {
        let mut pairs: Vec<_> = values.iter().copied().zip(0..).filter(|(value, _)| !value.is_nan()).collect();
        pairs.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let (values, offsets) = pairs.into_iter().unzip();
        Self { values, offsets }
    }

    fn split(&self, is_low: impl Fn(f64) -> bool) -> (&[Offset], &[Offset]) {
        // The loads of a scan overlap, while each step of a bisection would wait for memory in turn.
        const STRIDE: usize = 8;
        let high_strides = self.values.rchunks_exact(STRIDE).take_while(|stride| !is_low(stride[0])).count();
        let end = self.values.len() - high_strides * STRIDE;
        let start = end.saturating_sub(STRIDE);
        self.offsets.split_at(start + self.values[start..end].iter().filter(|&&value| is_low(value)).count())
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
        Self {
            node: node.clone(),
            series: lanes.iter().map(values).collect(),
            rankings: OnceCell::new(),
            is_reused: false,
        }
    }

    pub(super) fn reused(self) -> Self {
        Self { is_reused: true, ..self }
    }

    /// The value at each offset in a stretch.
    pub(super) fn on(&self, lane: usize, stretch: usize) -> impl Fn(usize) -> f64 {
        let (series, constant) = match self.node {
            Node::Number(value) => (&[][..], value),
            _ => (&self.series[lane][stretch * STRETCH..], f64::NAN),
        };
        move |at| series.get(at).copied().unwrap_or(constant)
    }

    /// Where in a stretch `self operator limit` holds, from the ranking. `None` unless that is a kept series against a
    /// threshold.
    pub(super) fn passing(&self, operator: Operator, limit: &Self, lane: usize, stretch: usize) -> Option<&[Offset]> {
        let (true, Node::Number(limit)) = (self.is_reused && !self.series.is_empty(), &limit.node) else { return None };
        let ranking = || {
            let rank_lane = |values: &Vec<f64>| values.chunks(STRETCH).map(Ranking::new).collect();
            &self.rankings.get_or_init(|| self.series.iter().map(rank_lane).collect())[lane][stretch]
        };
        match operator {
            _ if limit.is_nan() => None,
            Operator::Greater => Some(ranking().split(|value| !above(value, *limit)).1),
            Operator::AtMost => Some(ranking().split(|value| !above(value, *limit)).0),
            Operator::AtLeast => Some(ranking().split(|value| above(*limit, value)).1),
            Operator::Less => Some(ranking().split(|value| above(*limit, value)).0),
            _ => None,
        }
    }
}
