//! Rescales results to about [0, 1] before they are fitted, so that neither their size nor their
//! offset matters.

use crate::linalg::{extremes, ranked};
use crate::math::{Real, ln_1p};
use crate::problem::Constraint;
use crate::stream::persist;
use crate::tuning::warp::PLATEAU_BEND;

/// The least 1 + c, in units of ε, that keeps some digits of the greatest value's image.
const LEAST_GROWTH: f64 = 16.0;

/// A rising map of the values onto [0, 1].
///
/// With t the value's place between the least and the greatest, ln y and −ln(−y) are both ln(1 +
/// ct) up to scale, and −1/y is t/(1 + ct), for c = range/least. Any other c > −1 is the same
/// transform of shifted values.
#[derive(Clone, Copy)]
pub(crate) struct Warp<T> {
    /// Halved, like the range, which could otherwise overflow.
    half_least: T,
    half_range: T,
    /// c.
    bend: T,
    reciprocal: bool,
    /// The unscaled image of t = 1.
    top: T,
}

persist!(Warp<T> { half_least, half_range, bend, reciprocal, top });

impl<T: Real> Warp<T> {
    /// The straight map.
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(crate) fn spanning(values: &[T]) -> Self {
        let (least, greatest) =
            if values.is_empty() { (T::ZERO, T::ZERO) } else { extremes(values) };
        Self::between(least, greatest)
    }

    /// The straight map that takes `least` to 0, and everything from `greatest` on to 1.
    pub(crate) fn between(least: T, greatest: T) -> Self {
        let half_range = greatest * T::HALF - least * T::HALF;
        let half_range = if half_range > T::ZERO { half_range } else { T::HALF };
        Self {
            half_least: least * T::HALF,
            half_range,
            bend: T::ZERO,
            reciprocal: false,
            top: T::ONE,
        }
    }

    /// The c of the unshifted transforms, if all values have one sign.
    pub(crate) fn natural_bend(&self) -> Option<T> {
        Some(self.half_range / self.half_least)
            .filter(|&bend| bend > -T::ONE && bend.finite() && bend != T::ZERO)
    }

    #[must_use]
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(crate) fn bent(self, bend: T, reciprocal: bool) -> Self {
        let bend = bend.within(
            T::of(LEAST_GROWTH) * T::EPSILON - T::ONE,
            T::HUGE.sqrt().sqrt() * T::HUGE.sqrt(),
        );
        let unscaled = Self { bend, reciprocal, top: T::ONE, ..self };
        Self { top: unscaled.curve(T::ONE), ..unscaled }
    }

    /// Half the level that the values approach from below, if the map takes them for wells in a
    /// plateau.
    pub(crate) fn half_plateau(&self) -> Option<T> {
        (self.bend < T::of(PLATEAU_BEND)).then(|| self.half_least - self.half_range / self.bend)
    }

    pub(crate) fn place(&self, value: T) -> T {
        ((value * T::HALF - self.half_least) / self.half_range).within(T::ZERO, T::ONE)
    }

    #[cfg_attr(not(feature = "std"), inline(never))]
    fn curve(&self, t: T) -> T {
        match self.bend {
            bend if bend == T::ZERO => t,
            bend if self.reciprocal => t / (T::ONE + bend * t) / self.top,
            bend => ln_1p(bend * t) / self.top,
        }
    }

    pub(crate) fn apply(&self, value: T) -> T {
        self.curve(self.place(value))
    }

    /// The same, which goes on beyond the least and the greatest value along its tangents.
    pub(crate) fn extended(&self, value: T) -> T {
        let place = ((value * T::HALF - self.half_least) / self.half_range).within(-T::ONE, T::TWO);
        let inside = place.within(T::ZERO, T::ONE);
        let slope = if self.bend == T::ZERO {
            T::ONE
        } else {
            self.bend / (T::ONE + self.bend * inside) / self.top
        };
        self.curve(inside) + (slope * (place - inside)).within(-T::ONE, T::ONE)
    }

    /// Under a logarithm the values grow with e to this times the target; 0 under a straight map.
    pub(crate) fn growth(&self) -> T {
        if self.bend == T::ZERO { T::ZERO } else { self.top }
    }

    pub(crate) fn apply_all(&self, values: &[T], targets: &mut [T]) {
        targets
            .iter_mut()
            .zip(values)
            .for_each(|(target, &value)| *target = self.curve(self.place(value)));
    }

    /// The sum of the logarithms of the map's slopes at the values that have these targets, which
    /// makes likelihoods under different maps comparable. It is not for a reciprocal map.
    pub(crate) fn log_jacobian(&self, targets: &[T]) -> T {
        if self.bend == T::ZERO {
            return T::ZERO;
        }
        // The slope is c / (1 + ct) over the top, and the target holds ln(1 + ct) already.
        let first = (self.bend / self.top).ln();
        targets.iter().fold(T::ZERO, |sum, &target| sum + (first - target * self.top))
    }

    /// Undoes the map.
    pub(crate) fn unscale(&self, target: T) -> T {
        let (bend, image) = (self.bend, target * self.top);
        let t = match bend {
            _ if bend == T::ZERO => target,
            _ if self.reciprocal => image / (T::ONE - bend * image).at_least(T::EPSILON),
            // e^x − 1 would lose the digits of a small x.
            _ if image.abs() < T::EPSILON.sqrt() => image / bend,
            _ => (image.exp() - T::ONE) / bend,
        };
        (T::TWO * (self.half_least + t * self.half_range)).within(-T::HUGE, T::HUGE)
    }

    pub(crate) fn unscale_difference(&self, difference: T) -> T {
        T::TWO * (difference * self.half_range)
    }

    /// A small difference from the least value, in the units of the targets.
    pub(crate) fn scale_difference(&self, difference: T) -> T {
        self.curve(difference * T::HALF / self.half_range)
    }
}

/// A rising map for a constraint: straight around its limits, where accuracy counts, and
/// logarithmic far from them.
#[derive(Clone, Copy)]
pub(crate) struct ConstraintWarp<T> {
    half_centre: T,
    half_reach: T,
}

impl<T: Real> ConstraintWarp<T> {
    /// The map for these values, whose images it writes. It is straight for `reach` times their
    /// usual distance from the limits, which is the given quantile of those distances.
    pub(crate) fn fill(
        range: Constraint<T>,
        (values, targets): (&[T], &mut [T]),
        reach: T,
        quantile: (usize, usize),
    ) -> Self {
        let warp = Self::new(range, values, targets, reach, quantile);
        targets.iter_mut().zip(values).for_each(|(target, &value)| *target = warp.apply(value));
        warp
    }

    /// A difference between targets near a limit, in the user's units.
    pub(crate) fn unscale_difference(&self, difference: T) -> T {
        (T::TWO * (difference * self.half_reach)).at_most(T::HUGE)
    }

    /// `scratch` is as long as `values`.
    fn new(
        range: Constraint<T>,
        values: &[T],
        scratch: &mut [T],
        reach: T,
        quantile: (usize, usize),
    ) -> Self {
        let half_centre = match (range.lower.finite(), range.upper.finite()) {
            (true, true) => range.lower * T::HALF.square() + range.upper * T::HALF.square(),
            (true, false) => range.lower * T::HALF,
            (false, true) => range.upper * T::HALF,
            (false, false) => T::ZERO,
        };
        scratch
            .iter_mut()
            .zip(values)
            .for_each(|(gap, &value)| *gap = (value * T::HALF - half_centre).abs());
        let widest = extremes(scratch).1;
        let usual = ranked(scratch, values.len() * quantile.0 / quantile.1) * reach;
        let half_reach = if usual > T::ZERO { usual.at_most(widest) } else { widest };
        Self { half_centre, half_reach: half_reach.at_least(T::TINY) }
    }

    pub(crate) fn apply(&self, value: T) -> T {
        let t = (value * T::HALF - self.half_centre) / self.half_reach;
        let magnitude =
            if t.abs() > T::ONE && value.finite() { T::ONE + t.abs().ln() } else { t.abs() };
        if t < T::ZERO { -magnitude } else { magnitude }
    }
}

#[cfg(test)]
mod tests {
    use super::Warp;

    fn assert_same_up_to_scale(values: [f64; 3], reciprocal: bool, transform: fn(f64) -> f64) {
        let straight = Warp::spanning(&values);
        let warp = straight.bent(straight.natural_bend().unwrap(), reciprocal);
        let (mut targets, [low, middle, high]) = ([0.0; 3], values.map(transform));
        warp.apply_all(&values, &mut targets);
        assert!(
            (targets[1] - (middle - low) / (high - low)).abs() < 1e-12
                && (targets[2] - 1.0).abs() < 1e-12
        );
        assert!((warp.unscale(targets[1]) - values[1]).abs() < 1e-9);
        let slope = (transform(values[1] + 1e-6) - transform(values[1] - 1e-6)) / 2e-6;
        let expected = slope / (high - low) * (values[2] - values[0]);
        assert!(reciprocal || (warp.log_jacobian(&targets[1..2]) - expected.ln()).abs() < 1e-7);
    }

    #[test]
    fn the_natural_bend_gives_the_transforms_of_ego() {
        assert_same_up_to_scale([3.0, 20.0, 900.0], false, f64::ln);
        assert_same_up_to_scale([-9.0, -2.0, -0.1], false, |y| -(-y).ln());
        assert_same_up_to_scale([3.0, 20.0, 900.0], true, |y| -1.0 / y);
        assert_same_up_to_scale([-9.0, -2.0, -0.1], true, |y| -1.0 / y);
        assert!(Warp::spanning(&[-1.0, 2.0]).natural_bend().is_none());
    }
}
