//! Numbers in equal steps, each the float nearest to the decimal that a person would write.
//!
//! In floats 3 × 0.1 is not 0.3. So the start and the step are shifted by a power of ten until both
//! are whole. Sums of those are exact, and shifting back rounds once. This is done in `f64` for
//! either precision, since `f32` holds the powers of ten only up to 10¹⁰.

use super::real::{Float, Real};
use super::slice::Total;

/// 10²² is the last power of ten that `f64` holds exactly.
const MOST_PLACES: i8 = 22;
const POWERS_OF_TEN: [f64; MOST_PLACES as usize + 1] = {
    let (mut powers, mut exponent) = ([1.0; MOST_PLACES as usize + 1], 1);
    while exponent < powers.len() {
        powers[exponent] = 10.0 * powers[exponent - 1];
        exponent += 1;
    }
    powers
};

/// Bounds the error of a term that is not a decimal, in units of ε times the larger bound.
const ROUNDING: f64 = 2.0;
/// The finest step, in the same units. It keeps that error well below half a step.
const FINEST_STEP: f64 = 4.0 * ROUNDING;
/// With more digits than 1/ε over this, a step such as 2⁻¹⁵ would often pass for a decimal.
const STEP_DIGITS_MARGIN: f64 = 16.0;

/// The terms `first + index · step`, up to `last`.
#[derive(Clone, Copy)]
pub(crate) struct Progression<T> {
    pub(crate) first: T,
    pub(crate) last: T,
    pub(crate) step: T,
    /// The decimal places of `first` and `step`, if they are short decimals. Hundreds have −2.
    pub(crate) places: Option<i8>,
}

impl<T: Real> Progression<T> {
    /// The terms from `lower` that do not pass `upper`, if the bounds are in order and `T` can tell
    /// the terms apart.
    pub(crate) fn new(lower: T, upper: T, step: T) -> Option<Self> {
        let unit = T::EPSILON * upper.at_least(-lower);
        let resolved = step >= (T::of(FINEST_STEP) * unit).at_least(T::TINY);
        if !(resolved && lower <= upper && (upper - lower + step).finite()) {
            return None;
        }
        let terms = Self { first: lower, last: upper, step, places: decimal_places(lower, step) };
        // Three thirds are meant to reach 1.
        let slack = if terms.places.is_some() { T::ZERO } else { T::of(ROUNDING) * unit };
        let nearest = terms.index_of(upper);
        let passes = terms.unbounded(nearest) - upper > slack;
        Some(Self { last: terms.term(if passes { nearest - T::ONE } else { nearest }), ..terms })
    }

    fn unbounded(&self, index: T) -> T {
        let (first, step, index) = (self.first.to_f64(), self.step.to_f64(), index.to_f64());
        T::from_f64(self.places.map_or(first + index * step, |places| {
            shift(shift(first, places).rounded() + index * shift(step, places).rounded(), -places)
        }))
    }

    /// The term with a whole `index`, or the nearer end.
    pub(crate) fn term(&self, index: T) -> T {
        self.unbounded(index).within(self.first, self.last)
    }

    /// The index of the term nearest to `value`, were there no ends.
    pub(crate) fn index_of(&self, value: T) -> T {
        T::from_f64(((value.to_f64() - self.first.to_f64()) / self.step.to_f64()).rounded())
    }

    pub(crate) fn nearest(&self, value: T) -> T {
        self.term(self.index_of(value))
    }
}

/// Moves the decimal point to the right, with one rounding.
fn shift(value: f64, places: i8) -> f64 {
    let power = POWERS_OF_TEN.at(places.unsigned_abs().into());
    if places < 0 { value / power } else { value * power }
}

/// The fewest decimal places that give both numbers back.
fn decimal_places<T: Real>(first: T, step: T) -> Option<i8> {
    let has = |number: T, places: i8, margin: f64| {
        let digits = shift(number.to_f64(), places).rounded();
        digits.abs() * margin * T::EPSILON.to_f64() <= 1.0
            && T::from_f64(shift(digits, -places)) == number
    };
    let mut candidates = -MOST_PLACES..MOST_PLACES + 1;
    let fewest = candidates.find(|&places| has(step, places, STEP_DIGITS_MARGIN))?;
    (fewest..MOST_PLACES + 1).find(|&places| has(first, places, 1.0) && has(step, places, 1.0))
}

#[cfg(test)]
mod tests {
    use core::str::FromStr;
    use std::format;

    use super::*;

    fn terms_are_the_parsed_decimals<T: Real + FromStr<Err: core::fmt::Debug>>() {
        for exponent in -20..=15 {
            let parse = |digits: i32| format!("{digits}e{exponent}").parse::<T>().unwrap();
            for (first, step) in [(0, 1), (-35, 7), (1, 100), (-3000, 25), (99_999, 3), (5, 1234)] {
                let beyond = parse(first + 200 * step + step / 2);
                let terms = Progression::new(parse(first), beyond, parse(step)).unwrap();
                assert_eq!(terms.last, parse(first + 200 * step));
                for index in 0..=200 {
                    let decimal = parse(first + index * step);
                    assert_eq!(terms.term(T::from_i32(index)), decimal);
                    assert_eq!(terms.nearest(decimal), decimal);
                }
            }
        }
    }

    #[test]
    fn short_decimals_give_the_nearest_floats() {
        terms_are_the_parsed_decimals::<f32>();
        terms_are_the_parsed_decimals::<f64>();
    }

    #[test]
    fn powers_of_two_give_their_exact_multiples() {
        for step in (-32..=32).map(|exponent| libm::exp2f(exponent as f32)) {
            let terms = Progression::new(0.0, 4096.0 * step, step).unwrap();
            for index in (0..=4096).map(|index| index as f32) {
                assert_eq!(terms.term(index), index * step, "{index} × {step:e}");
            }
        }
    }

    #[test]
    fn equal_parts_reach_the_upper_bound() {
        for parts in 1..500 {
            let single = Progression::new(-1.0, 2.0, 3.0 / parts as f32).unwrap();
            assert_eq!(single.index_of(single.last), parts as f32);
            let double = Progression::new(-1.0, 2.0, 3.0 / f64::from(parts)).unwrap();
            assert_eq!(double.index_of(double.last), f64::from(parts));
            assert!(single.last <= 2.0 && double.last <= 2.0);
        }
    }
}
