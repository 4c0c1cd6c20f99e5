//! One free parameter, as a side of the unit cube.

use crate::math::Real;
use crate::problem::ParamKind;

/// Maps the coordinate `u` in [−½, ½] to the parameter's value. Centring the cube on the origin
/// conditions the polynomial tails of the surrogates. Each whole number gets an equal stretch, and
/// sits in its middle.
#[derive(Clone, Copy)]
pub(crate) struct Axis<T> {
    /// The parameter's index in the problem.
    pub(crate) param: usize,
    pub(crate) kind: ParamKind,
    pub(crate) lower: T,
    pub(crate) upper: T,
    centre: T,
    /// Half the width, since the whole could overflow.
    half: T,
    /// The optional part for log scales.
    exp: Option<fn(T) -> T>,
}

/// An axis in storage: its four numbers, and a label in the bits of a fifth.
pub(super) type PackedAxis<T> = [T; PACKED_LEN];
pub(super) const PACKED_LEN: usize = 5;

impl<T: Real> Axis<T> {
    pub(super) fn pack(param: usize, kind: ParamKind, lower: T, upper: T) -> PackedAxis<T> {
        let (from, to) = match kind {
            ParamKind::Real => (lower, upper),
            ParamKind::Log => (lower.ln(), upper.ln()),
            ParamKind::Integer | ParamKind::Choice => (lower - T::HALF, upper + T::HALF),
        };
        let (from, to, label) = (from * T::HALF, to * T::HALF, (param as u32) << 2 | kind as u32);
        [lower, upper, from + to, (to - from).at_least(T::TINY), T::with_bits(label.into())]
    }

    #[inline(always)]
    pub(super) fn unpack(
        [lower, upper, centre, half, label]: PackedAxis<T>,
        exp: Option<fn(T) -> T>,
    ) -> Self {
        let label = label.bits() as u32;
        let kind = match label & 3 {
            0 => ParamKind::Real,
            1 => ParamKind::Log,
            2 => ParamKind::Integer,
            _ => ParamKind::Choice,
        };
        Self { param: (label >> 2) as usize, kind, lower, upper, centre, half, exp }
    }

    #[inline(always)]
    pub(crate) fn is_discrete(&self) -> bool {
        self.kind.is_discrete()
    }

    #[inline(always)]
    pub(crate) fn is_choice(&self) -> bool {
        self.kind == ParamKind::Choice
    }

    #[inline(always)]
    fn is_log(&self) -> bool {
        self.kind == ParamKind::Log
    }

    /// The value at `u`, not rounded to a whole number.
    #[inline]
    pub(crate) fn relaxed(&self, u: T) -> T {
        if u.abs() >= T::HALF {
            return if u < T::ZERO { self.lower } else { self.upper };
        }
        let value = self.centre + self.half * (u + u);
        self.exp
            .filter(|_| self.is_log())
            .map_or(value, |exp| exp(value))
            .within(self.lower, self.upper)
    }

    /// The value at `u`: always one that the parameter may take.
    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(crate) fn value(&self, u: T) -> T {
        let value = self.relaxed(u);
        if self.is_discrete() { value.rounded() } else { value }
    }

    pub(crate) fn coordinate(&self, value: T) -> T {
        let value = if self.is_log() { value.ln() } else { value };
        ((value - self.centre) / self.half * T::HALF).within(-T::HALF, T::HALF)
    }

    /// Like [`coordinate`](Self::coordinate), but one that gives `value` back to the last bit, if
    /// bisection finds any. A point that the solver once chose has one, so it comes through a
    /// rebuild unchanged.
    pub(crate) fn exact_coordinate(&self, value: T) -> T {
        /// The bracket, in units of the resolution, and enough halvings for a coordinate near 0.
        const REACH: f64 = 4.0;
        const BISECTIONS: usize = 64;
        let (near, reach) = (self.coordinate(value), T::of(REACH) * self.resolution());
        let (mut low, mut middle, mut high) = (near - reach, near, near + reach);
        for _ in 0..BISECTIONS {
            match self.value(middle) {
                found if found == value => return middle.within(-T::HALF, T::HALF),
                found if found < value => low = middle,
                _ => high = middle,
            }
            middle = (low + high) * T::HALF;
        }
        near
    }

    /// The derivative of the value by the coordinate, at `value`.
    pub(crate) fn slope(&self, value: T) -> T {
        T::TWO * self.half * if self.is_log() { value } else { T::ONE }
    }

    /// The distance between neighbouring whole numbers, or 0 for a real parameter.
    pub(crate) fn step(&self) -> T {
        if self.is_discrete() { T::HALF / self.half } else { T::ZERO }
    }

    /// Coordinates further apart than this give different values, whatever the rounding.
    pub(crate) fn resolution(&self) -> T {
        let magnitude = self.centre.abs() + if self.is_log() { T::ONE } else { T::ZERO };
        let rounding = T::EPSILON * (T::ONE + magnitude / self.half);
        if self.is_discrete() { T::HALF * self.step() } else { rounding }
    }
}
