//! Searching the model for the point with the least cost: random candidates, then BFGS from the
//! best.
//!
//! Each search is confined to a box around one sample, its anchor.

use super::Sampler;
use crate::linalg::BfgsLimits;
use crate::math::{Real, Total};
use crate::run::Run;
use crate::surrogate::Pricing;
use crate::tuning::acquisition::*;
use crate::tuning::for_dimension;

/// Where random candidates are drawn.
#[derive(Clone, Copy)]
enum Draw<T> {
    /// Evenly in the box.
    Anywhere,
    /// Some axes of the sample in a row are moved, by at most about a radius, as in DYCORS (Regis
    /// and Shoemaker 2013).
    Near(usize, T),
}

impl<T: Real> Sampler<'_, T> {
    /// Confines the next search to within `radius` of the anchor, along each axis.
    fn confine(&mut self, anchor: usize, radius: T) {
        for axis in 0..self.candidate.len() {
            let u = self.surrogate.samples().coordinate(anchor, axis);
            self.bfgs.bound(axis, ((u - radius).at_least(-T::HALF), (u + radius).at_most(T::HALF)));
        }
    }

    /// Chooses the best point that is found within `radius` of the anchor, and returns its cost.
    #[inline(always)]
    pub(crate) fn acquire(
        &mut self,
        run: &Run<'_, T>,
        criterion: impl Pricing<T>,
        anchor: usize,
        radius: T,
    ) -> Option<T> {
        self.acquire_thinned(run, criterion, anchor, radius, 1)
    }

    /// [`acquire`](Self::acquire) with about one in `thinning` of the random candidates. With 0
    /// it takes all, and prices each exactly.
    #[inline(never)]
    pub(crate) fn acquire_thinned(
        &mut self,
        run: &Run<'_, T>,
        criterion: impl Pricing<T>,
        anchor: usize,
        radius: T,
        thinning: usize,
    ) -> Option<T> {
        self.confine(anchor, radius);
        let (rough, mut least) =
            (cfg!(feature = "micromath") && run.options.fast_ranking, T::INFINITY);
        let size = if thinning == 0 || self.surrogate.model.is_mostly_tail() { 1 } else { GROUP };
        let is_hard = thinning == 0 || self.surrogate.is_hard();
        // An RBF has no θ to fit, and so has the time.
        let polishes_both = is_hard || self.surrogate.model.covariance.profile.is_radial();
        for near in [false, true] {
            let (draw, count) = if near {
                (Draw::Near(anchor, radius), LOCAL_CANDIDATES)
            } else {
                (Draw::Anywhere, GLOBAL_CANDIDATES)
            };
            let count =
                for_dimension(count, run.space.dim()) * if is_hard { HARD_FACTOR } else { 1 };
            let groups = (count / size).div_ceil(thinning.max(1));
            let mut leading = self.screen(criterion, draw, (groups, size), rough);
            if rough && leading < T::INFINITY {
                // The guessed cost is good for ranking only.
                leading = self.surrogate.price(criterion, self.leader).0;
            }
            if leading < least || (polishes_both && leading < T::INFINITY) {
                leading = self.polish(criterion, leading, thinning);
            }
            if leading < least {
                least = leading;
                self.point.assign(self.leader);
            }
        }
        (least < T::INFINITY).then_some(least)
    }

    /// Sets the candidate to a random one.
    fn draw(&mut self, draw: Draw<T>) {
        let Self { surrogate, candidate, random, bfgs, .. } = self;
        let dim = candidate.len();
        let near = match draw {
            Draw::Anywhere => None,
            Draw::Near(anchor, radius) => {
                let shrink = ((random.side::<T>() - T::HALF) * T::of(MOVE_E_FOLDS)).exp();
                Some((anchor, radius.at_most(T::of(WIDEST_MOVE)) * shrink))
            }
        };
        let (always, moved) = (random.below(dim), 1 + random.below(dim));
        for (along, (u, axis)) in candidate.iter_mut().zip(surrogate.space.axes()).enumerate() {
            let (lower, upper) = bfgs.bounds(along);
            *u = match near {
                Some((anchor, _)) => surrogate.samples().coordinate(anchor, along),
                None => (lower + upper) * T::HALF,
            };
            let step = axis.step_at(*u);
            let Some((_, deviation)) = near else {
                *u += random.side::<T>() * (upper - lower + step);
                continue;
            };
            if along == always && axis.is_choice() {
                *u = random.side();
            } else if along == always {
                *u += random.bell::<T>() * deviation.at_least(step);
            } else if random.below(dim) < moved {
                *u += random.bell::<T>() * deviation;
            }
        }
    }

    /// Prices some groups of random candidates of a size. Sets the leader, and returns its cost.
    ///
    /// The variance takes O(n²), so only each group's favourite is priced exactly, and none if that
    /// is to be `rough`. The others' is guessed to go with the squared distance from the nearest
    /// sample, by a factor that the favourites correct.
    fn screen(
        &mut self,
        criterion: impl Pricing<T>,
        draw: Draw<T>,
        (groups, size): (usize, usize),
        rough: bool,
    ) -> T {
        let (mut leading, mut factor) = (T::INFINITY, T::ONE);
        for _ in 0..groups {
            let (mut least, mut guessed) = (T::INFINITY, T::ZERO);
            for _ in 0..size {
                if self.surrogate.model.pace.pause() {
                    return T::INFINITY;
                }
                self.draw(draw);
                let Self { surrogate, candidate, favourite, .. } = self;
                if !surrogate.repair(candidate) {
                    continue;
                }
                let mut variance = T::ZERO;
                let guess = &mut |remoteness: T| {
                    variance = if rough { rough_variance(remoteness) } else { factor * remoteness };
                    variance
                };
                let mut cost = criterion.guess_cost(surrogate, candidate, guess, least);
                if cost < least {
                    cost += surrogate.surcharge(candidate);
                }
                if cost < least {
                    (least, guessed) = (cost, variance);
                    favourite.assign(candidate);
                }
            }
            self.candidate.assign(self.favourite);
            if least < T::INFINITY && !rough {
                let variance;
                (least, variance) = self.surrogate.price(criterion, self.candidate);
                let correction = (variance / guessed).within_range(CORRECTION_RANGE).sqrt();
                factor = (factor * correction).within_range(GUESS_FACTOR_RANGE);
            }
            leading = self.challenge(least, leading);
        }
        leading
    }

    /// Makes the candidate the leader if it costs less, and returns the leader's cost.
    fn challenge(&mut self, cost: T, leading: T) -> T {
        if cost < leading {
            self.leader.assign(self.candidate);
        }
        cost.at_most(leading)
    }

    /// Improves the leader, which costs `leading`, and returns its cost then.
    fn polish(&mut self, criterion: impl Pricing<T>, leading: T, thinning: usize) -> T {
        let Self { surrogate, candidate, leader, bfgs, .. } = self;
        candidate.assign(leader);
        let first_step =
            surrogate.nearest_square(candidate).sqrt().at_least(T::of(LEAST_POLISH_DISTANCE))
                * T::HALF;
        let evaluations = for_dimension(POLISH_EVALUATIONS, candidate.len())
            + EVALUATIONS_PER_CONSTRAINT
                * surrogate.space.constraints().min(MOST_COUNTED_CONSTRAINTS);
        let evaluations = evaluations / (1 + thinning / POLISH_THINNING);
        let limits = BfgsLimits { evaluations, first_step, tolerance: T::of(POLISH_TOLERANCE) };
        bfgs.minimize(candidate, limits, surrogate.model.pace, &mut |u, bar, gradient| {
            criterion.cost_at(surrogate, u, bar, gradient).0
                + surrogate.linear_penalty(u, T::of(LINEAR_PENALTY) / first_step, gradient)
        });
        let cost = surrogate.appraise(criterion, candidate);
        self.challenge(cost, leading)
    }

    /// Chooses the model's minimum within `radius` of the anchor, if that is more than `gap` from
    /// all samples. That takes no account of costly constraints or open trials, so with those it
    /// does not.
    pub(crate) fn take_minimum(
        &mut self,
        run: &Run<'_, T>,
        anchor: usize,
        radius: T,
        gap: T,
    ) -> bool {
        if run.space.constraints() > 0 || run.ledger.tally.open() > 0 {
            return false;
        }
        self.minimize_mean(anchor, radius);
        self.surrogate.admit_if_likely(self.point)
            && self.surrogate.nearest_square(self.point) > gap.square()
    }

    /// Problem (24): sets the point to a minimum of the model within `radius` of the anchor, and
    /// returns the model's value there. The point has yet to be admitted.
    pub(crate) fn minimize_mean(&mut self, anchor: usize, radius: T) -> T {
        self.confine(anchor, radius);
        let Self { surrogate, point, bfgs, .. } = self;
        surrogate.samples().copy_point(anchor, point);
        let evaluations = for_dimension(MINIMUM_EVALUATIONS, point.len());
        let limits = BfgsLimits {
            evaluations,
            first_step: T::of(MINIMUM_FIRST_STEP),
            tolerance: T::EPSILON,
        };
        bfgs.minimize(point, limits, surrogate.model.pace, &mut |u, bar, gradient| {
            surrogate.mean(u, bar, gradient)
                + surrogate.linear_penalty(u, T::of(LINEAR_PENALTY), gradient)
        })
    }
}

/// With no favourite to correct it, a guess does better with the cube of the distance. Only `f32`
/// solvers can ask for this, so the casts are free.
#[inline(always)]
fn rough_variance<T: Real>(remoteness: T) -> T {
    core::cfg_select! {
        feature = "micromath" => {
            remoteness * T::from_f64(micromath::F32(remoteness.to_f64() as f32).sqrt().0.into())
        }
        _ => remoteness,
    }
}
