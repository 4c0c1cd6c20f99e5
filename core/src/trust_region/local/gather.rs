//! Which samples the local model is fitted to, and in what units.

use super::{Local, Pool, exact_room};
use crate::linalg::{extremes, ranked};
use crate::math::{Real, Total, all_finite, invariant, ln_1p};
use crate::surrogate::{Mark, Surrogate};
use crate::trust_region::local::SQUARES;
use crate::trust_region::region::Region;
use crate::tuning::local::{FURTHEST, LEAST_UNIT, MOST_DEPTH_LOST};
use crate::tuning::noise::{CLOSE, LEAST_SAMPLES};

/// What the results are taken for.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::trust_region) enum Readings {
    /// The model passes through the centre's, which is therefore left out.
    Exact,
    Noisy,
    /// The same, without those that are marked as glitches.
    Screened,
}

/// A change from the centre's value, as −ln of what is left of the `depth` below a plateau, scaled
/// to keep its slope. The flank of a well is far from quadratic, but its logarithm is close.
pub(in crate::trust_region) fn straightened<T: Real>(change: T, depth: T) -> T {
    if depth > T::ZERO && depth.finite() {
        -depth * ln_1p((-change / depth).at_least(T::of(-MOST_DEPTH_LOST)))
    } else {
        change
    }
}

impl<T: Real, const FORM: usize> Local<'_, T, FORM> {
    /// Takes the samples nearest to the centre, in the region's own measure.
    pub(in crate::trust_region) fn gather(
        &mut self,
        surrogate: &mut Surrogate<'_, T>,
        region: &Region<'_, T>,
        centre: usize,
        half_plateau: T,
        readings: Readings,
    ) {
        let (near, axes) = (&mut self.near, surrogate.space.axes());
        let (marks, slots) = (surrogate.mark_field(), Pool::field(surrogate));
        let (samples, (squares, along)) = surrogate.samples_with_scratch();
        squares.fill(T::ZERO);
        for index in 0..near.dim {
            self.pace.pause();
            region.project(samples, index, along);
            squares.iter_mut().zip(&*along).for_each(|(square, z)| *square += z.square());
        }
        // Failures say nothing, and nor do the other alternatives of a choice.
        (samples.fitted()..samples.len())
            .filter(|&row| !samples.is_open(row))
            .for_each(|row| squares.set(row, T::INFINITY));
        for (axis, _) in axes.enumerate().filter(|(_, axis)| axis.is_choice()) {
            let others = squares.iter_mut().zip(samples.coordinates(axis, samples.len()));
            others
                .filter(|&(_, &u)| u != region.centre().at(axis))
                .for_each(|(square, _)| *square = T::INFINITY);
        }
        if FORM == SQUARES {
            let dropped =
                squares.iter_mut().zip(samples.fields(slots)).filter(|(_, slot)| !slot.finite());
            dropped.for_each(|(square, _)| *square = T::INFINITY);
        }
        let mut close = 0;
        for (row, square) in squares.iter_mut().enumerate() {
            let left_out = match readings {
                // The prior has no variance at the centre, where a known result may lie too.
                Readings::Exact => *square < T::EPSILON.square().square(),
                Readings::Noisy => false,
                Readings::Screened => samples.field(row, marks) == Mark::Glitch.code(),
            };
            *square = if left_out { T::INFINITY } else { *square };
            close += usize::from(*square < T::of(CLOSE).square());
        }

        self.pace.pause();
        along.assign(squares);
        let (exact, room) = (exact_room(near.dim), near.rows.len());
        let wanted = match readings {
            Readings::Exact => exact.min(room),
            _ => close.max(room.min(exact * LEAST_SAMPLES.0 / LEAST_SAMPLES.1)),
        };
        // Of too many close ones the oldest go. The nearest alone could all be repeats, which show
        // no curvature.
        let mut surplus = wanted.saturating_sub(room);
        let limit = ranked(along, wanted.min(samples.len()).saturating_sub(1))
            .at_most(T::of(FURTHEST).square());
        (near.len, near.fitted) = (0, 0);
        for (row, &square) in squares.iter().enumerate() {
            if square > limit || near.len == wanted.min(room) {
                continue;
            }
            if surplus > 0 && row != centre {
                surplus -= 1;
                continue;
            }
            near.rows.set(near.len, row as u32);
            near.radii.set(near.len, square.sqrt());
            near.len += 1;
            near.fitted += usize::from(row < samples.fitted());
        }
        for index in 0..near.dim {
            self.pace.pause();
            region.project(samples, index, along);
            near.z
                .column_mut(index, near.len)
                .iter_mut()
                .zip(&*near.rows)
                .for_each(|(z, &row)| *z = along.at(row as usize));
        }
        self.scale_targets(surrogate, centre, half_plateau);
    }

    /// Scales each output so that its usual change across the region is 1.
    fn scale_targets(&mut self, surrogate: &Surrogate<'_, T>, centre: usize, half_plateau: T) {
        let samples = surrogate.samples();
        let (near, changes) = (&self.near, self.work.head_mut(self.near.fitted));
        for (output, scaling) in self.scalings.iter_mut().enumerate() {
            let (base, targets) = (
                samples.field(centre, output) * T::HALF,
                self.targets.column_mut(output, near.fitted),
            );
            for (index, target) in targets.iter_mut().enumerate() {
                *target = samples.field(near.rows.at(index) as usize, output) * T::HALF - base;
                if output == 0 {
                    *target = straightened(*target, half_plateau - base);
                }
                changes.set(index, target.abs() / (T::ONE + near.radii.at(index).square()));
            }
            self.pace.pause();
            let floor = (extremes(changes).1 * T::of(LEAST_UNIT)).at_least(T::TINY);
            let mut unit = ranked(changes, near.fitted / 2).at_least(floor);
            if let Some(residuals) = self.squares.first_mut().filter(|_| output == 0) {
                unit = residuals.gather(
                    surrogate,
                    centre,
                    near.rows.head(near.fitted),
                    if near.fitted > 0 { unit } else { T::HUGE },
                );
            }
            targets.iter_mut().for_each(|target| *target /= unit);
            invariant!(all_finite(targets), "the changes of output {output} are {targets:?}");
            *scaling = [base, unit, T::ONE, T::ONE];
        }
    }
}
