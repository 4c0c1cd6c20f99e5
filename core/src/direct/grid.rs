//! Where a box lies along one axis, in one word: the position of its centre and how often the side
//! was cut.
//!
//! A real axis has 3¹⁷ positions, so every centre down to sides of 3⁻¹⁷ is a whole number. On a
//! discrete axis the position is the value's index.

use crate::limits::MOST_INDICES;
use crate::math::{Real, Total};
use crate::space::{Axis, Space};

const LEVEL_BITS: u32 = 5;
const FINEST: u32 = 17;
const POSITIONS: u32 = 3u32.pow(FINEST);
const MIDDLE: u32 = POSITIONS / 2;

/// The positions in a side at each level: 3¹⁷, 3¹⁶, ..., 1.
const WIDTHS: [u32; FINEST as usize + 1] = {
    let (mut widths, mut level) = ([0; FINEST as usize + 1], 0);
    while level <= FINEST {
        widths[level as usize] = 3u32.pow(FINEST - level);
        level += 1;
    }
    widths
};

/// The most cuts that `T` can resolve on a side.
pub(super) const fn deepest<T>() -> usize {
    if size_of::<T>() == 4 { 14 } else { FINEST as usize }
}

#[inline(always)]
pub(super) fn level(code: u32) -> u32 {
    code & ((1 << LEVEL_BITS) - 1)
}

#[inline(always)]
pub(super) fn position(code: u32) -> u32 {
    code >> LEVEL_BITS
}

#[inline(always)]
pub(super) fn code(position: u32, level: u32) -> u32 {
    position << LEVEL_BITS | level
}

#[inline(always)]
fn width(level: u32) -> u32 {
    WIDTHS.get(level as usize).copied().unwrap_or(1)
}

/// The length of a side that was cut `level` times.
#[inline(always)]
pub(super) fn side<T: Real>(level: u32) -> T {
    T::from_i32(width(level) as i32) * T::of(1.0 / POSITIONS as f64)
}

/// A box along one axis.
#[derive(Clone, Copy)]
pub(super) struct Side {
    /// The positions at its ends.
    pub(super) first: u32,
    pub(super) last: u32,
    /// The centres of its lower and upper third, where it can be cut. Two values have only one.
    pub(super) parts: [Option<u32>; 2],
}

impl Side {
    #[inline(always)]
    pub(super) fn can_cut(&self) -> bool {
        self.parts[0].is_some() || self.parts[1].is_some()
    }

    /// The lower or upper third of the `cell` with this side.
    #[inline(always)]
    pub(super) fn child(&self, cell: u32, upper: bool) -> Option<u32> {
        self.parts[usize::from(upper)].map(|centre| code(centre, level(cell) + 1))
    }
}

/// One axis of the grid: the number of its discrete values and whether they are a choice, or else 0
/// and its deepest level. A parameter with too many values to number is laid over the real grid.
#[derive(Clone, Copy)]
pub(super) struct Ruler(pub(super) u32);

impl Ruler {
    pub(super) fn new<T: Real>(axis: &Axis<T>) -> Self {
        let steps = axis.index_of(axis.upper);
        if steps < MOST_INDICES {
            return Self(code(steps + 1, axis.is_choice().into()));
        }
        let (least, mut level) = (T::TWO * axis.resolution(), 0);
        while level < deepest::<T>() as u32 && side::<T>(level + 1) > least {
            level += 1;
        }
        Self(level)
    }

    #[inline(always)]
    pub(super) fn values(self) -> u32 {
        position(self.0)
    }

    #[inline(always)]
    pub(super) fn is_choice(self) -> bool {
        self.values() > 0 && level(self.0) == 1
    }

    pub(super) fn root(self) -> u32 {
        code(if self.values() > 0 { (self.values() - 1) / 2 } else { MIDDLE }, 0)
    }

    /// The side of `cell` on the real grid.
    #[inline(always)]
    pub(super) fn real_side(self, cell: u32) -> Side {
        let (centre, reach, step) =
            (position(cell), width(level(cell)) / 2, width(level(cell) + 1));
        let can_cut = level(cell) < level(self.0);
        let parts =
            [can_cut.then_some(centre.wrapping_sub(step)), can_cut.then_some(centre + step)];
        Side { first: centre.saturating_sub(reach), last: centre + reach, parts }
    }

    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    fn value_at<T: Real>(self, axis: &Axis<T>, position: u32) -> T {
        if self.values() > 0 {
            return axis.nth(position);
        }
        axis.value(T::from_i32(position as i32 - MIDDLE as i32) * T::of(1.0 / POSITIONS as f64))
    }

    /// The parameter's value at the centre.
    #[inline]
    pub(super) fn value<T: Real>(self, axis: &Axis<T>, cell: u32) -> T {
        self.value_at(axis, position(cell))
    }

    /// The parameter's least and greatest value at any centre within the side.
    pub(super) fn extent<T: Real>(self, axis: &Axis<T>, side: &Side) -> (T, T) {
        (self.value_at(axis, side.first), self.value_at(axis, side.last))
    }

    /// The finest cell that holds `value`.
    pub(super) fn locate<T: Real>(self, axis: &Axis<T>, value: T) -> u32 {
        if self.values() > 0 {
            return code(axis.index_of(value), 0);
        }
        let (step, exact) =
            (width(level(self.0)), (axis.coordinate(value) + T::HALF) * T::of(POSITIONS as f64));
        let cell = exact.to_u32().min(POSITIONS - 1).checked_div(step).unwrap_or_default();
        code(cell * step + step / 2, 0)
    }
}

/// Writes the centre of a box as the user's point.
#[inline]
pub(super) fn centre<T: Real>(space: &Space<'_, T>, rulers: &[u32], cells: &[u32], x: &mut [T]) {
    space.fill(x, |index, axis| Ruler(rulers.at(index)).value(&axis, cells.at(index)));
}
