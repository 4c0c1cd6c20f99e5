//! One free parameter, as a side of the unit cube.

use crate::limits::MAX_PARAMETERS;
use crate::math::Real;
use crate::problem::{Param, ParamKind};

/// Maps the coordinate `u` in [−½, ½] to the parameter's value. Centring the cube on the origin
/// conditions the polynomial tails of the surrogates.
///
/// A real parameter is mapped here. Each other kind is an optional part, its [`Mapping`].
#[derive(Clone, Copy)]
pub(crate) struct Axis<T> {
    /// The parameter's index in the problem.
    pub(crate) param: usize,
    pub(crate) lower: T,
    pub(crate) upper: T,
    /// The centre, and half the width since the whole could overflow, unless the mapping says
    /// otherwise.
    pub(super) scale: [T; 2],
    kind: u8,
    /// The decimal places of a parameter in steps.
    pub(super) places: i8,
    mapping: Option<GetMapping<T>>,
}
const _: () = assert!(MAX_PARAMETERS <= 1 << u8::BITS);

/// What a kind of parameter does in place of the methods of [`Axis`] with these names.
pub(super) struct Mapping<T> {
    /// Completes a new axis, which has its bounds.
    pub(super) prepare: fn(&mut Axis<T>, &Param<T>),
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

/// In place of a `&'static`, which would put a bound on `T` in every type that holds a space.
pub(super) type GetMapping<T> = fn(&Axis<T>) -> &Mapping<T>;
pub(super) type Mappings<T> = [Option<GetMapping<T>>; 4];

/// Where among the [`Mappings`] that of a kind is. A real's is past their end.
const fn slot(kind: ParamKind) -> u8 {
    match kind {
        ParamKind::Log => 0,
        ParamKind::Integer | ParamKind::Choice => 1,
        ParamKind::Stepped => 2,
        ParamKind::LogInteger => 3,
        ParamKind::Real => 4,
    }
}

/// An axis in storage: its four numbers, and a label in the bits of a fifth.
pub(super) type PackedAxis<T> = [T; PACKED_LEN];
pub(super) const PACKED_LEN: usize = 5;

impl<T: Real> Axis<T> {
    /// The axis of a free parameter that has been checked.
    pub(super) fn pack(index: usize, param: &Param<T>, mappings: &Mappings<T>) -> PackedAxis<T> {
        let Param { kind, lower, upper, .. } = *param;
        let (scale, mapping) = (spanning(lower, upper), mappings.get(usize::from(slot(kind))));
        let mut axis = Self {
            param: index,
            lower,
            upper,
            scale,
            kind: kind as u8,
            places: 0,
            mapping: mapping.copied().flatten(),
        };
        if let Some(mapping) = axis.mapping() {
            (mapping.prepare)(&mut axis, param);
        }
        let Self { upper, scale: [centre, half], places, .. } = axis;
        let label = u32::from_le_bytes([index as u8, kind as u8, slot(kind), places as u8]);
        [lower, upper, centre, half, T::with_bits(label.into())]
    }

    #[inline(always)]
    pub(super) fn unpack(
        &[lower, upper, centre, half, label]: &PackedAxis<T>,
        mappings: &Mappings<T>,
    ) -> Self {
        let [param, kind, slot, places] = (label.bits() as u32).to_le_bytes();
        let (scale, mapping) = ([centre, half], mappings.get(usize::from(slot)).copied().flatten());
        Self { param: param.into(), lower, upper, scale, kind, places: places as i8, mapping }
    }

    #[inline(always)]
    fn mapping(&self) -> Option<&Mapping<T>> {
        self.mapping.map(|get| get(self))
    }

    pub(super) fn kind(&self) -> ParamKind {
        ParamKind::ALL.get(usize::from(self.kind)).copied().unwrap_or(ParamKind::Real)
    }

    #[inline(always)]
    pub(crate) fn is(&self, kind: ParamKind) -> bool {
        self.kind == kind as u8
    }

    #[inline(always)]
    pub(crate) fn is_discrete(&self) -> bool {
        !(self.is(ParamKind::Real) || self.is(ParamKind::Log))
    }

    #[inline(always)]
    pub(crate) fn is_choice(&self) -> bool {
        self.is(ParamKind::Choice)
    }

    /// The point of the scale at `u`.
    #[inline(always)]
    pub(super) fn scaled(&self, u: T) -> T {
        self.scale[0] + self.scale[1] * (u + u)
    }

    /// Undoes [`scaled`](Self::scaled).
    #[inline(always)]
    pub(super) fn unscaled(&self, point: T) -> T {
        (point - self.scale[0]) / self.scale[1] * T::HALF
    }

    /// The rounding error of a coordinate, on a scale whose points have about this size.
    #[inline(always)]
    pub(super) fn rounding(&self, magnitude: T) -> T {
        T::EPSILON * (T::ONE + magnitude / self.scale[1])
    }

    /// The value at `u`, not rounded to one that a discrete parameter may take.
    #[inline]
    pub(crate) fn relaxed(&self, u: T) -> T {
        self.mapped(u, |mapping| mapping.relaxed)
    }

    /// The value at `u`: always one that the parameter may take.
    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(crate) fn value(&self, u: T) -> T {
        self.mapped(u, |mapping| mapping.value)
    }

    /// The ends of the cube are the bounds exactly.
    #[inline(always)]
    fn mapped(&self, u: T, method: impl Fn(&Mapping<T>) -> fn(&Self, T) -> T) -> T {
        if u.abs() >= T::HALF {
            return if u < T::ZERO { self.lower } else { self.upper };
        }
        match self.mapping() {
            Some(mapping) => method(mapping)(self, u),
            None => self.bounded(self.scaled(u)),
        }
    }

    #[inline(always)]
    pub(super) fn bounded(&self, value: T) -> T {
        value.within(self.lower, self.upper)
    }

    /// Of the values that the parameter may take, the nearest to `value`.
    pub(super) fn nearest(&self, value: T) -> T {
        self.mapping().map_or_else(|| self.bounded(value), |mapping| (mapping.nearest)(self, value))
    }

    pub(crate) fn coordinate(&self, value: T) -> T {
        self.mapping()
            .map_or_else(|| self.unscaled(value), |mapping| (mapping.coordinate)(self, value))
            .within(-T::HALF, T::HALF)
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
        self.mapping().map_or(T::TWO * self.scale[1], |mapping| (mapping.slope)(self, value))
    }

    /// The distance from the value at `u` to the next, or 0 for a parameter that is not discrete.
    pub(crate) fn step_at(&self, u: T) -> T {
        self.mapping().map_or(T::ZERO, |mapping| (mapping.step_at)(self, u))
    }

    /// The least of those distances.
    pub(crate) fn step(&self) -> T {
        self.step_at(T::HALF)
    }

    /// Coordinates further apart than this give different values, whatever the rounding.
    pub(crate) fn resolution(&self) -> T {
        self.mapping().map_or_else(
            || self.rounding(self.scale[0].abs()),
            |mapping| (mapping.resolution)(self),
        )
    }

    /// The value of a discrete parameter with this index, from 0. On a log scale there are at most
    /// [`MOST_INDICES`](crate::limits::MOST_INDICES), which may leave out some large values.
    #[inline]
    pub(crate) fn nth(&self, index: u32) -> T {
        self.mapping().map_or(self.lower, |mapping| (mapping.nth)(self, index))
    }

    /// Undoes [`nth`](Self::nth). It saturates, also for a parameter that is not discrete.
    #[inline]
    pub(crate) fn index_of(&self, value: T) -> u32 {
        self.mapping().map_or(u32::MAX, |mapping| (mapping.index_of)(self, value))
    }
}

/// The scale that reaches from `from` to `to`.
#[inline(always)]
pub(super) fn spanning<T: Real>(from: T, to: T) -> [T; 2] {
    let (from, to) = (from * T::HALF, to * T::HALF);
    [from + to, (to - from).at_least(T::TINY)]
}
