//! One free parameter, as a side of the unit cube.

use crate::math::Real;
use crate::problem::{Param, ParamKind};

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
    /// The centre, and half the width since the whole could overflow. A mapping has its own use for
    /// the two.
    pub(super) scale: [T; 2],
    /// The decimal places of a parameter in steps.
    pub(super) places: Option<i8>,
    /// The optional part for log scales.
    exp: Option<fn(T) -> T>,
    find_mapping: Option<FindMapping<T>>,
}

/// What a kind of axis does in place of the methods of [`Axis`] with these names.
pub(super) struct Mapping<T> {
    pub(super) relaxed: fn(&Axis<T>, T) -> T,
    pub(super) value: fn(&Axis<T>, T) -> T,
    pub(super) coordinate: fn(&Axis<T>, T) -> T,
    pub(super) nearest: fn(&Axis<T>, T) -> T,
    pub(super) slope: fn(&Axis<T>, T) -> T,
    pub(super) step_at: fn(&Axis<T>, T) -> T,
    pub(super) resolution: fn(&Axis<T>) -> T,
    pub(super) nth: fn(&Axis<T>, u32) -> T,
    pub(super) index_of: fn(&Axis<T>, T) -> u32,
}

/// The optional part for the kinds that have a mapping.
pub(super) type FindMapping<T> = fn(&Axis<T>) -> Option<&Mapping<T>>;

/// An axis in storage: its four numbers, and a label in the bits of a fifth.
pub(super) type PackedAxis<T> = [T; PACKED_LEN];
pub(super) const PACKED_LEN: usize = 5;

#[inline(always)]
pub(super) fn label<T: Real>(param: usize, kind: ParamKind, places: Option<i8>) -> T {
    let bytes = [kind as u8, param as u8, places.unwrap_or(0) as u8, places.is_some().into()];
    T::with_bits(u32::from_le_bytes(bytes).into())
}
const _: () = assert!(crate::limits::MAX_PARAMETERS <= 1 << u8::BITS);

impl<T: Real> Axis<T> {
    /// For a kind that has no mapping.
    pub(super) fn pack(index: usize, param: &Param<T>) -> PackedAxis<T> {
        let (kind, (lower, upper)) = (param.kind(), param.stated_bounds());
        let (from, to) = match kind {
            ParamKind::Real => (lower, upper),
            ParamKind::Log => (lower.ln(), upper.ln()),
            _ => (lower - T::HALF, upper + T::HALF),
        };
        let (from, to) = (from * T::HALF, to * T::HALF);
        [lower, upper, from + to, (to - from).at_least(T::TINY), label(index, kind, None)]
    }

    #[inline(always)]
    pub(super) fn unpack(
        [lower, upper, centre, half, label]: PackedAxis<T>,
        exp: Option<fn(T) -> T>,
        find_mapping: Option<FindMapping<T>>,
    ) -> Self {
        let [kind, param, places, is_decimal] = (label.bits() as u32).to_le_bytes();
        let kind = match kind {
            0 => ParamKind::Real,
            1 => ParamKind::Log,
            2 => ParamKind::Integer,
            3 => ParamKind::Choice,
            4 => ParamKind::Stepped,
            _ => ParamKind::LogInteger,
        };
        Self {
            param: param.into(),
            kind,
            lower,
            upper,
            scale: [centre, half],
            places: (is_decimal & 1 == 1).then_some(places as i8),
            exp,
            find_mapping,
        }
    }

    #[inline(always)]
    fn mapping(&self) -> Option<&Mapping<T>> {
        self.find_mapping.and_then(|find| find(self))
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
    pub(crate) fn is_log_integer(&self) -> bool {
        self.kind == ParamKind::LogInteger
    }

    #[inline(always)]
    fn is_log(&self) -> bool {
        self.kind == ParamKind::Log
    }

    /// The value at `u`, not rounded to one that a discrete parameter may take.
    #[inline]
    pub(crate) fn relaxed(&self, u: T) -> T {
        if u.abs() >= T::HALF {
            return if u < T::ZERO { self.lower } else { self.upper };
        }
        if let Some(mapping) = self.mapping() {
            return (mapping.relaxed)(self, u);
        }
        let [centre, half] = self.scale;
        let value = centre + half * (u + u);
        self.exp
            .filter(|_| self.is_log())
            .map_or(value, |exp| exp(value))
            .within(self.lower, self.upper)
    }

    /// The value at `u`: always one that the parameter may take.
    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(crate) fn value(&self, u: T) -> T {
        if let Some(mapping) = self.mapping() {
            return (mapping.value)(self, u);
        }
        let value = self.relaxed(u);
        if self.is_discrete() { value.rounded() } else { value }
    }

    /// Of the values that the parameter may take, the nearest to `value`.
    pub(super) fn nearest(&self, value: T) -> T {
        if let Some(mapping) = self.mapping() {
            return (mapping.nearest)(self, value);
        }
        (if self.is_discrete() { value.rounded() } else { value }).within(self.lower, self.upper)
    }

    pub(crate) fn coordinate(&self, value: T) -> T {
        let u = if let Some(mapping) = self.mapping() {
            (mapping.coordinate)(self, value)
        } else {
            let [centre, half] = self.scale;
            (if self.is_log() { value.ln() } else { value } - centre) / half * T::HALF
        };
        u.within(-T::HALF, T::HALF)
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
        if let Some(mapping) = self.mapping() {
            return (mapping.slope)(self, value);
        }
        T::TWO * self.scale[1] * if self.is_log() { value } else { T::ONE }
    }

    /// The distance from the value at `u` to the next, or 0 for a parameter that is not discrete.
    pub(crate) fn step_at(&self, u: T) -> T {
        if let Some(mapping) = self.mapping() {
            return (mapping.step_at)(self, u);
        }
        if self.is_discrete() { T::HALF / self.scale[1] } else { T::ZERO }
    }

    /// The least of those distances.
    pub(crate) fn step(&self) -> T {
        self.step_at(T::HALF)
    }

    /// Coordinates further apart than this give different values, whatever the rounding.
    pub(crate) fn resolution(&self) -> T {
        if let Some(mapping) = self.mapping() {
            return (mapping.resolution)(self);
        }
        let [centre, half] = self.scale;
        let magnitude = centre.abs() + if self.is_log() { T::ONE } else { T::ZERO };
        let rounding = T::EPSILON * (T::ONE + magnitude / half);
        if self.is_discrete() { T::HALF * (T::HALF / half) } else { rounding }
    }

    /// The value of a discrete parameter with this index, from 0. On a log scale there are at most
    /// [`MOST_INDICES`](crate::limits::MOST_INDICES), which may leave out some large values.
    #[inline]
    pub(crate) fn nth(&self, index: u32) -> T {
        if let Some(mapping) = self.mapping() {
            return (mapping.nth)(self, index);
        }
        (self.lower + T::from_i32(index as i32)).at_most(self.upper)
    }

    /// Undoes [`nth`](Self::nth), and saturates.
    #[inline]
    pub(crate) fn index_of(&self, value: T) -> u32 {
        if let Some(mapping) = self.mapping() {
            return (mapping.index_of)(self, value);
        }
        (value - self.lower).to_u32()
    }
}
