//! How each kind of parameter but a plain real lies along its axis.

use super::axis::{Axis, GetMapping, Mapping, Mappings, spanning};
use crate::limits::MOST_INDICES;
use crate::math::{Progression, Real, exp_m1, ln_1p};
use crate::problem::{Param, ParamKind, Problem};

/// Bounds the error of a log-scaled integer's coordinate, there and back, in units of ε.
const LOG_ROUNDING: f64 = 8.0;
/// The places of steps that are no short decimals.
const NOT_DECIMAL: i8 = i8::MIN;

/// Those that `problem` needs, each in its slot, so that a constant one links no other.
#[inline(always)]
pub(super) fn mappings<T: Real>(problem: &Problem<'_, T>) -> Mappings<T> {
    let part = |needed: bool, get: GetMapping<T>| needed.then_some(get);
    let has_whole = problem.has(ParamKind::Integer) || problem.has(ParamKind::Choice);
    [
        part(problem.has(ParamKind::Log), |_| &const { log() }),
        part(has_whole, |_| &const { whole() }),
        part(problem.has(ParamKind::Stepped), |_| &const { stepped() }),
        part(problem.has(ParamKind::LogInteger), |_| &const { log_integer() }),
    ]
}

/// The scale is that of ln(value).
const fn log<T: Real>() -> Mapping<T> {
    fn value<T: Real>(axis: &Axis<T>, u: T) -> T {
        axis.bounded(axis.scaled(u).exp())
    }
    Mapping {
        prepare: |axis, _| axis.scale = spanning(axis.lower.ln(), axis.upper.ln()),
        relaxed: value,
        value,
        coordinate: |axis, value| axis.unscaled(value.ln()),
        nearest: Axis::bounded,
        slope: |axis, value| T::TWO * axis.scale[1] * value,
        step_at: |_, _| T::ZERO,
        resolution: |axis| axis.rounding(axis.scale[0].abs() + T::ONE),
        nth: |axis, _| axis.lower,
        index_of: |_, _| u32::MAX,
    }
}

/// Each whole number gets an equal stretch, and sits in its middle.
const fn whole<T: Real>() -> Mapping<T> {
    Mapping {
        prepare: |axis, _| axis.scale = spanning(axis.lower - T::HALF, axis.upper + T::HALF),
        relaxed: |axis, u| axis.bounded(axis.scaled(u)),
        value: |axis, u| axis.bounded(axis.scaled(u)).rounded(),
        coordinate: Axis::unscaled,
        nearest: |axis, value| axis.bounded(value.rounded()),
        slope: |axis, _| T::TWO * axis.scale[1],
        step_at: |axis, _| T::HALF / axis.scale[1],
        resolution: |axis| T::HALF * (T::HALF / axis.scale[1]),
        nth: |axis, index| (axis.lower + T::from_i32(index as i32)).at_most(axis.upper),
        index_of: |axis, value| (value - axis.lower).to_u32(),
    }
}

/// The step of a parameter in steps.
pub(super) fn step<T: Real>(axis: &Axis<T>) -> Option<T> {
    axis.is(ParamKind::Stepped).then(|| progression(axis).step)
}

fn progression<T: Real>(axis: &Axis<T>) -> Progression<T> {
    let places = (axis.places != NOT_DECIMAL).then_some(axis.places);
    Progression { first: axis.lower, last: axis.upper, step: axis.scale[0], places }
}

/// Stores what [`progression`] reads.
fn prepare_steps<T: Real>(axis: &mut Axis<T>, param: &Param<T>) {
    let Some(terms) = param.progression() else { return };
    axis.places = terms.places.unwrap_or(NOT_DECIMAL);
    (axis.upper, axis.scale) = (terms.last, [terms.step, terms.index_of(terms.last) + T::ONE]);
}

/// Each value gets an equal stretch. The scale is the step and the number of values, so that the
/// way from a value to its coordinate and back leads through its index, and is exact.
const fn stepped<T: Real>() -> Mapping<T> {
    fn count<T: Real>(axis: &Axis<T>) -> T {
        axis.scale[1]
    }
    fn index_at<T: Real>(axis: &Axis<T>, u: T) -> T {
        let middle = (count(axis) - T::ONE) * T::HALF;
        middle + (u * count(axis)).within(-middle, middle)
    }
    Mapping {
        prepare: prepare_steps,
        relaxed: |axis, u| {
            // From the nearer end, since a repair knows by the value that it has reached a bound.
            let (index, step) = (index_at(axis, u), progression(axis).step);
            let left = count(axis) - T::ONE - index;
            if index < left { axis.lower + index * step } else { axis.upper - left * step }
        },
        value: |axis, u| progression(axis).term(index_at(axis, u).rounded()),
        coordinate: |axis, value| {
            (progression(axis).index_of(value) - (count(axis) - T::ONE) * T::HALF) / count(axis)
        },
        nearest: |axis, value| progression(axis).nearest(value),
        slope: |axis, _| count(axis) * progression(axis).step,
        step_at: |axis, _| T::ONE / count(axis),
        resolution: |axis| T::HALF / count(axis),
        nth: |axis, index| progression(axis).term(T::from_i32(index as i32)),
        index_of: |axis, value| progression(axis).index_of(value).to_u32(),
    }
}

/// Each n gets the stretch from ln(n − ½) to ln(n + ½). The scale is that of
/// ln(value / lower), which unlike ln(value) tells apart the values of a narrow range.
const fn log_integer<T: Real>() -> Mapping<T> {
    Mapping {
        prepare: |axis, _| {
            let beyond = axis.upper - axis.lower + T::HALF;
            axis.scale = spanning(ln_1p(-T::HALF / axis.lower), ln_1p(beyond / axis.lower));
        },
        relaxed: |axis, u| axis.bounded(axis.lower + axis.lower * exp_m1(axis.scaled(u))),
        value: |axis, u| axis.relaxed(u).rounded(),
        coordinate: |axis, value| axis.unscaled(ln_1p((value - axis.lower) / axis.lower)),
        nearest: |axis, value| axis.bounded(value.rounded()),
        slope: |axis, value| T::TWO * axis.scale[1] * value,
        step_at: |axis, u| T::ONE / axis.slope(axis.relaxed(u) + T::HALF),
        resolution: |axis| (T::HALF * axis.step()).at_least(T::of(LOG_ROUNDING) * T::EPSILON),
        nth: nth_log_integer,
        index_of: |axis, value| {
            if skipped(axis) == T::ZERO {
                return (value - axis.lower).to_u32();
            }
            (0..MOST_INDICES.ilog2()).rev().fold(0, |index, bit| {
                if axis.nth(index | 1 << bit) <= value { index | 1 << bit } else { index }
            })
        },
    }
}

/// How many values of a log-scaled integer go without an index.
fn skipped<T: Real>(axis: &Axis<T>) -> T {
    (axis.upper - axis.lower - T::from_i32(MOST_INDICES as i32 - 1)).at_least(T::ZERO)
}

/// Where some values must be skipped, the fourth power spares the small ones.
fn nth_log_integer<T: Real>(axis: &Axis<T>, index: u32) -> T {
    let index = T::from_i32(index as i32);
    let share = index / T::from_i32(MOST_INDICES as i32 - 1);
    (axis.lower + index + (skipped(axis) * share.square().square()).rounded()).at_most(axis.upper)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn axis<T: Real>(param: Param<T>) -> Axis<T> {
        let mappings = mappings(&Problem::new(&[param]));
        Axis::unpack(&Axis::pack(0, &param, &mappings), &mappings)
    }

    #[test]
    fn the_finest_steps_come_back_from_their_coordinates() {
        for (lower, upper, step) in [(-1e3, 1e3, 1e-3), (0.0, 1.0, 1e-5 / 9.0), (7e6, 8e6, 8.0)] {
            let axis = axis(Param::<f32>::stepped(lower, upper, step));
            for index in 0..=axis.index_of(axis.upper) {
                let value = axis.nth(index);
                assert_eq!(
                    (axis.value(axis.coordinate(value)), axis.index_of(value)),
                    (value, index)
                );
            }
        }
    }

    #[test]
    fn log_integers_that_round_to_another_are_not_told_apart_from_it() {
        for (lower, upper) in [(1, 1 << 23), (1, 200_000), (3_000_000, 8_000_000), (900, 500_000)] {
            let axis = axis(Param::<f32>::log_integer(lower, upper));
            let (mut first, mut shared) = (-1.0, 0.0);
            for u in (lower..=upper).map(|value| axis.coordinate(value as f32)) {
                if axis.value(u) != shared {
                    (first, shared) = (u, axis.value(u));
                }
                assert!(u - first <= axis.resolution(), "{shared} in {lower}:{upper}");
            }
        }
    }

    #[test]
    fn a_vast_log_scale_has_indices_for_its_small_values_and_its_end() {
        for upper in [1 << 26, (1 << 26) + 1, 1_000_000_000, 1 << 52] {
            let axis = axis(Param::<f64>::log_integer(1, upper));
            assert_eq!((axis.nth(4095), axis.nth(MOST_INDICES - 1)), (4096.0, upper as f64));
            for index in (0..MOST_INDICES).step_by(9973).chain([MOST_INDICES - 1]) {
                assert_eq!(axis.index_of(axis.nth(index)), index);
            }
        }
    }
}
