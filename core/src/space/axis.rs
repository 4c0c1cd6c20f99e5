//! One free parameter, as a side of the unit cube.

use crate::problem::Scale;
use crate::{Real, parts};

/// Maps the coordinate `u` in [−½, ½] to the parameter's value. Centring the cube on the origin conditions the
/// polynomial tails of the surrogates. Each whole number gets an equal stretch, and sits in its middle.
#[derive(Clone, Copy)]
pub(crate) struct Axis<T> {
    /// The parameter's index in the problem.
    pub(crate) param: usize,
    pub(crate) scale: Scale,
    pub(crate) lower: T,
    pub(crate) upper: T,
    centre: T,
    /// Half the width, since the whole could overflow.
    half: T,
}

/// The scale in the low bits of `label`, in a way that shows the compiler which scales cannot occur.
#[inline(always)]
fn linked_scale(label: u32) -> Scale {
    match (parts::DISCRETE.gate(label & 2 != 0), label & 1 != 0) {
        (true, false) => Scale::Integer,
        (true, true) => Scale::Choice,
        (false, log) if parts::LOG_SCALE.gate(log) => Scale::Log,
        (false, _) => Scale::Linear,
    }
}

impl<T: Real> Axis<T> {
    pub(super) fn new(param: usize, scale: Scale, lower: T, upper: T) -> Self {
        let (from, to) = match linked_scale(scale as u32) {
            Scale::Linear => (lower, upper),
            Scale::Log => (lower.ln(), upper.ln()),
            Scale::Integer | Scale::Choice => (lower - T::HALF, upper + T::HALF),
        };
        let (from, to) = (from * T::HALF, to * T::HALF);
        Self { param, scale, lower, upper, centre: from + to, half: (to - from).at_least(T::TINY) }
    }

    pub(super) fn pack(&self) -> ([T; 4], u32) {
        ([self.lower, self.upper, self.centre, self.half], (self.param as u32) << 2 | self.scale as u32)
    }

    #[inline(always)]
    pub(super) fn unpack([lower, upper, centre, half]: [T; 4], label: u32) -> Self {
        Self { param: (label >> 2) as usize, scale: linked_scale(label), lower, upper, centre, half }
    }

    #[inline(always)]
    pub(crate) fn is_discrete(&self) -> bool {
        parts::DISCRETE.gate(matches!(self.scale, Scale::Integer | Scale::Choice))
    }

    #[inline(always)]
    fn is_log(&self) -> bool {
        parts::LOG_SCALE.gate(matches!(self.scale, Scale::Log))
    }

    /// The value at `u`, not rounded to a whole number.
    #[inline]
    pub(crate) fn relaxed(&self, u: T) -> T {
        if u.abs() >= T::HALF {
            return if u < T::ZERO { self.lower } else { self.upper };
        }
        let value = self.centre + self.half * (u + u);
        (if self.is_log() { value.exp() } else { value }).within(self.lower, self.upper)
    }

    /// The value at `u`: always one that the parameter may take.
    #[inline]
    pub(crate) fn value(&self, u: T) -> T {
        let value = self.relaxed(u);
        if self.is_discrete() { value.rounded() } else { value }
    }

    pub(crate) fn coordinate(&self, value: T) -> T {
        let value = if self.is_log() { value.ln() } else { value };
        ((value - self.centre) / self.half * T::HALF).within(-T::HALF, T::HALF)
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
