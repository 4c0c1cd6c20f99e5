//! The sides of boxes along a discrete axis, whose positions are the indices of its values. A cell
//! has no room for the ends of its side, so they follow from retracing the cuts.

use super::grid::{Ruler, Side, code, level, position};
use crate::math::Real;
use crate::problem::ParamKind;
use crate::space::{Axis, Space};

/// For a problem with no log-scaled integer.
pub(super) fn even_side<T: Real>(_: &Space<'_, T>, _: usize, ruler: Ruler, cell: u32) -> Side {
    let centre = position(cell);
    let (first, last) = (0..level(cell)).fold((0, ruler.values() - 1), |(first, last), _| {
        let third = (last - first + 1) / 3;
        if third == 0 {
            (centre, centre)
        } else if centre < first + third {
            (first, first + third - 1)
        } else if centre > last - third {
            (last - third + 1, last)
        } else {
            (first + third, last - third)
        }
    });
    let parts = match (last - first + 1) / 3 {
        0 => [None, (first < last).then_some(last)],
        third => [first, last - third + 1].map(|start| Some(start + (third - 1) / 2)),
    };
    Side { first, last, parts }
}

/// For any problem.
pub(super) fn side<T: Real>(space: &Space<'_, T>, along: usize, ruler: Ruler, cell: u32) -> Side {
    let axis = space.axis(along);
    if !axis.is(ParamKind::LogInteger) {
        return even_side(space, along, ruler, cell);
    }
    let whole = LogSide { first: 0, centre: log_centre(&axis), last: ruler.values() - 1 };
    let side = (0..level(cell)).fold(whole, |side, _| side.part_with(&axis, position(cell)));
    let LogSide { first, centre, last } = side;
    let parts = [first, last].map(|end| (end != centre).then(|| side.part_with(&axis, end).centre));
    Side { first, last, parts }
}

/// Moves the centre of the whole cube to the middle of each log scale.
pub(super) fn log_root<T: Real>(space: &Space<'_, T>, cells: &mut [u32]) {
    for (cell, axis) in cells.iter_mut().zip(space.axes()) {
        if axis.is(ParamKind::LogInteger) {
            *cell = code(log_centre(&axis), 0);
        }
    }
}

fn log_centre<T: Real>(axis: &Axis<T>) -> u32 {
    axis.index_of(axis.value(T::ZERO))
}

/// A side that is cut into thirds of the logarithm.
#[derive(Clone, Copy)]
struct LogSide {
    first: u32,
    centre: u32,
    last: u32,
}

impl LogSide {
    /// The third that holds `position`. The middle one is laid around the centre, which rounding
    /// could otherwise leave outside it, and holds no end but the centre itself.
    fn part_with<T: Real>(self, axis: &Axis<T>, position: u32) -> Self {
        let Self { first, centre, last } = self;
        let from = between(axis, first, centre, 4).max(first + 1).min(centre);
        let to = between(axis, centre, last, 2).min(last.saturating_sub(1)).max(centre);
        let outer = |first, last| Self { first, centre: between(axis, first, last, 3), last };
        if position < from && first < from {
            outer(first, from - 1)
        } else if position > to && to < last {
            outer(to + 1, last)
        } else {
            Self { first: from, centre, last: to }
        }
    }
}

/// The position so many sixths of the way from `first` to `last`, on the log scale.
fn between<T: Real>(axis: &Axis<T>, first: u32, last: u32, sixths: u32) -> u32 {
    let (low, high) = (axis.nth(first), axis.nth(last));
    // Within an octave the scale is near enough even, and counting is exact however fine the cut.
    if high < T::TWO * low {
        return first + ((last - first) * sixths + 3) / 6;
    }
    let (from, to) = (axis.coordinate(low), axis.coordinate(high));
    let u = from + (to - from) * T::from_i32(sixths as i32) / T::of(6.0);
    axis.index_of(axis.value(u)).max(first).min(last)
}
