//! A trust-region descent: steps to the local model's minimum, and geometry steps that keep the
//! model sound.
//!
//! The loop and its names follow Powell's NEWUOA (2006), with the model's variance in the place of
//! his measures of the geometry.

use super::local::{Local, LocalLayout, straightened};
use super::region::{Region, RegionLayout};
use super::step::{StepLayout, Subproblem};
use crate::linalg::{best_scale, dot, scale};
use crate::math::Real;
use crate::run::Run;
use crate::sampler::Sampler;
use crate::storage::{Shape, layout};
use crate::stream::{Persist, Reader, Writer, persist};
use crate::surrogate::{Mark, Surrogate};
use crate::tuning::descent::*;

/// In units of ε: the least radius that the coordinates resolve, and the least gain that the values
/// do.
const RADIUS_ROUNDING: f64 = 16.0;
const VALUE_ROUNDING: f64 = 4.0;

/// What a descent does next.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Move {
    /// The sampler's point is the model's minimum in the region.
    TrustRegionStep,
    /// The sampler's point is where the model is least sure.
    GeometryStep,
    /// It needs the open step's result.
    Wait,
    /// There is no more to gain here.
    Finish,
}

/// The numbers that are kept outside the storage.
#[derive(Clone, Copy, Default)]
pub(super) struct Progress<T> {
    roughness: T,
    /// Half the level of the plateau that the basin is a well in; infinite if there is none.
    half_plateau: T,
    /// The last step: whether it is open, its length in the region's measure, and half its
    /// predicted reduction.
    open: bool,
    length: T,
    half_reduction: T,
    /// Whether it fell short, and nothing has been done about that yet.
    bad_step: bool,
    /// Whether there has been a geometry step since.
    improved_geometry: bool,
    /// Steps that had failures in their way, less those that had none.
    blocked: u32,
}

persist!(Progress<T> { roughness, half_plateau, open, length, half_reduction, bad_step, improved_geometry, blocked });

layout! {
    /// Only the region's axes outlast a call.
    pub(super) struct DescentLayout {
        region: RegionLayout,
        local: LocalLayout,
        step: StepLayout,
        /// The point being looked at, in the region's coordinates and in the cube's.
        z,
        u,
    }
}

impl DescentLayout<usize> {
    #[inline(always)]
    pub(super) const fn of<T: Real>(shape: &Shape) -> Self {
        let dim = shape.dim;
        Self {
            region: RegionLayout::of(dim),
            local: LocalLayout::of::<T>(shape),
            step: StepLayout::of::<T>(shape),
            z: dim,
            u: dim,
        }
    }
}

/// A descent in its storage.
pub(super) struct Descent<'a, T> {
    progress: &'a mut Progress<T>,
    region: Region<'a, T>,
    local: Local<'a, T>,
    step: StepLayout<&'a mut [T]>,
    z: &'a mut [T],
    u: &'a mut [T],
}

impl<'a, T: Real> Descent<'a, T> {
    #[inline(never)]
    pub(super) fn view(
        progress: &'a mut Progress<T>,
        shape: &Shape,
        mut storage: &'a mut [T],
    ) -> Self {
        let DescentLayout { region, local, step, z, u } =
            DescentLayout::of::<T>(shape).carve(&mut storage);
        Self {
            progress,
            region: Region::view(region),
            local: Local::view(shape, local),
            step,
            z,
            u,
        }
    }

    pub(super) fn save(
        progress: &Progress<T>,
        shape: &Shape,
        mut storage: &[T],
        out: &mut Writer<'_>,
    ) {
        out.floats(DescentLayout::of::<T>(shape).carve(&mut storage).region.axes);
        progress.save(out);
    }

    pub(super) fn load(&mut self, input: &mut Reader<'_>) {
        self.region.load(input);
        self.progress.load(input);
    }

    /// The local model's fits that lost a pivot, while this view has lasted.
    pub(super) fn recoveries(&self) -> u32 {
        self.local.recoveries
    }

    /// Starts afresh in a ball.
    pub(super) fn begin(&mut self, radius: T, half_plateau: T) {
        self.region.reset(radius);
        *self.progress =
            Progress { roughness: T::of(USUAL_ROUGHNESS), half_plateau, ..Progress::default() };
    }

    /// Makes the region twice the last step, but changes it by a factor within these limits.
    fn resize(&mut self, least: T, most: T) {
        let factor = (T::TWO * self.progress.length).within(least, most);
        self.region.resize(factor);
        let roughness = self.progress.roughness * (T::of(ROUGHNESS_POWER) * factor.ln()).exp();
        self.progress.roughness = roughness.within_range(ROUGHNESS_RANGE);
    }

    /// Fits the local model to the samples around the centre, and returns its deviance.
    fn fit(&mut self, surrogate: &mut Surrogate<'_, T>, centre: usize) -> T {
        self.local.gather(surrogate, &self.region, centre, self.progress.half_plateau);
        self.local.fit(self.progress.roughness)
    }

    /// Fits the roughness by its likelihood and a weak prior, and lets the region follow the
    /// Hessian.
    fn adapt(&mut self, surrogate: &mut Surrogate<'_, T>, centre: usize) {
        let prior = |roughness: T| {
            T::of(ROUGHNESS_PRIOR) * (roughness / T::of(USUAL_ROUGHNESS)).ln().square()
        };
        let start =
            (self.progress.roughness, self.fit(surrogate, centre) + prior(self.progress.roughness));
        let (samples, dim) = (self.local.fitted(), self.z.len());
        let sees_curvature = samples > dim + 1;
        if sees_curvature {
            let deviance = |roughness| self.local.fit(roughness) + prior(roughness);
            self.progress.roughness =
                best_scale(start, T::of(ROUGHNESS_FACTOR), ROUGHNESS_RANGE, deviance);
        }
        if sees_curvature && samples >= 2 * dim {
            self.local.fit(self.progress.roughness);
            self.region.reshape(T::of(RESHAPING), |hessian| self.local.hessian(hessian));
        }
    }

    /// Selects a point on the region's edge that is uncertain and not unpromising, and returns its
    /// variance, or 0 if there is none.
    fn select_geometry_step(&mut self, sampler: &mut Sampler<'_, T>) -> T {
        let Self { region, local, z, u, .. } = self;
        let (dim, mut best, mut its_variance) = (z.len(), T::NEG_INFINITY, T::ZERO);
        for index in 0..GEOMETRY_CANDIDATES * dim {
            // The ends of the axes, and then random directions.
            for (axis, z) in z.iter_mut().enumerate() {
                *z = if index < 2 * dim {
                    T::count((axis == index / 2).into())
                } else {
                    sampler.random.bell()
                };
            }
            let stretch = T::of(GEOMETRY_LENGTH) / dot(z, z).sqrt();
            scale(z, if index % 2 == 0 { stretch } else { -stretch });
            region.place(z, u);
            if sampler.surrogate.repair(u) {
                region.locate(u, z);
                let prediction = local.predict(z);
                let (change, variance) = (prediction.mean(0), prediction.variance());
                let error = local.error(0, variance).at_least(variance.sqrt() * T::EPSILON);
                let merit = T::of(GEOMETRY_ERROR_WEIGHT) * error - change;
                if merit > best && sampler.surrogate.admit_if_likely(u) {
                    (best, its_variance) = (merit, variance);
                    sampler.select(u);
                }
            }
        }
        its_variance
    }

    /// Says whether the step may be asked for. Failures in its way may be chance or a wall, so such
    /// steps are by turns shortened until they are nearer to successes, and risked.
    fn admit_step(&mut self, surrogate: &mut Surrogate<'_, T>) -> bool {
        let blocked = &mut self.progress.blocked;
        if surrogate.risk(self.u) < T::HALF {
            *blocked = blocked.saturating_sub(1);
            return surrogate.admit(self.u);
        }
        *blocked = blocked.saturating_add(1);
        if blocked.is_multiple_of(2) && surrogate.admit(self.u) {
            return true;
        }
        (0..RETREATS).any(|_| {
            scale(self.z, T::of(RETREAT));
            self.region.place(self.z, self.u);
            surrogate.admit_if_likely(self.u)
        })
    }

    /// Whether the descent has met a better point of an earlier one, shrunk to its final radius, or
    /// keeps running into failures.
    fn has_ended(&self, surrogate: &Surrogate<'_, T>, centre: usize) -> bool {
        let merged = self
            .local
            .inside()
            .any(|row| surrogate.has_mark(row, Mark::Visited) && surrogate.beats(row, centre));
        let final_radius = if surrogate.violation(centre) == T::ZERO {
            T::of(FINAL_RADIUS).at_least(T::of(RADIUS_ROUNDING) * T::EPSILON)
        } else {
            T::of(FINAL_INFEASIBLE_RADIUS)
        };
        merged || self.region.longest() < final_radius || self.progress.blocked > MOST_BLOCKED
    }

    /// Whether what may still be gained, some steps like this one and the model's error on the
    /// region's edge, is too little: beside the spread of all values or, with the minimum inside
    /// the region, to catch up with a better basin.
    fn has_converged(
        &self,
        surrogate: &mut Surrogate<'_, T>,
        run: &Run<'_, T>,
        centre: usize,
        edge_variance: T,
        tolerance: T,
    ) -> bool {
        let Progress { half_reduction, length, .. } = *self.progress;
        let half_error = self.local.half_change(self.local.error(0, edge_variance));
        let half_gain = T::of(GAIN_IN_STEPS) * half_reduction.at_least(T::ZERO)
            + T::of(GAIN_IN_ERRORS) * half_error;
        let half_value = surrogate.value(centre) * T::HALF;
        let high = surrogate
            .ranked_value(surrogate.samples().fitted() * SPREAD_QUANTILE.0 / SPREAD_QUANTILE.1);
        let rounding = T::of(VALUE_ROUNDING) * T::EPSILON * half_value.abs();
        let negligible =
            half_gain <= ((high * T::HALF - half_value) * tolerance).at_least(rounding);
        let falls_short =
            half_gain < (half_value - run.ledger.tally.best.value * T::HALF) * T::of(CATCH_UP);
        negligible || (falls_short && length < T::of(INTERIOR_STEP))
    }

    /// Solves the subproblem, and notes the step's length and predicted reduction. Says whether it
    /// is worth a trial.
    fn find_step(&mut self, surrogate: &mut Surrogate<'_, T>, feasible: bool) -> bool {
        Subproblem::new(&surrogate.space, &self.region, &mut self.local, &mut self.step)
            .solve(self.z, self.u);
        let admitted = self.admit_step(surrogate);
        self.region.locate(self.u, self.z);
        let change = self.local.predict(self.z).mean(0);
        self.progress.half_reduction = -self.local.half_change(change);
        self.progress.length = dot(self.z, self.z).sqrt();
        let short_step = self.progress.length <= T::of(SHORT_STEP);
        admitted && !short_step && (change < T::ZERO || !feasible)
    }

    pub(super) fn choose(
        &mut self,
        sampler: &mut Sampler<'_, T>,
        run: &Run<'_, T>,
        centre: usize,
        tolerance: T,
    ) -> Move {
        let feasible = sampler.surrogate.violation(centre) == T::ZERO;
        self.region.centre_on(sampler.surrogate.samples(), centre);
        self.adapt(&mut sampler.surrogate, centre);
        for _ in 0..ATTEMPTS {
            self.fit(&mut sampler.surrogate, centre);
            if self.has_ended(&sampler.surrogate, centre) {
                break;
            }

            let edge_variance = self.select_geometry_step(sampler);
            let Progress { roughness, open, bad_step, improved_geometry, .. } = *self.progress;
            let adequate = T::of(ADEQUATE_VARIANCE.0) + T::of(ADEQUATE_VARIANCE.1) * roughness;
            if open {
                let worth_a_trial = edge_variance > adequate * T::of(IDLE_VARIANCE);
                return if worth_a_trial { Move::GeometryStep } else { Move::Wait };
            }
            // After a bad step, mend the model before blaming the radius.
            let poor_geometry = edge_variance > adequate;
            let very_poor_geometry = edge_variance > adequate * T::of(URGENT_VARIANCE);
            let improve_geometry =
                !improved_geometry && (very_poor_geometry || (poor_geometry && bad_step));
            if improve_geometry {
                self.progress.improved_geometry = true;
                return Move::GeometryStep;
            }
            if bad_step {
                self.progress.bad_step = false;
                self.resize(T::of(AFTER_BAD.0), T::of(AFTER_BAD.1));
                continue;
            }

            let useful = self.find_step(&mut sampler.surrogate, feasible);
            let can_judge = feasible && self.local.fitted() > 0;
            if can_judge
                && self.has_converged(&mut sampler.surrogate, run, centre, edge_variance, tolerance)
            {
                break;
            }
            if useful {
                sampler.select(self.u);
                (self.progress.open, self.progress.improved_geometry) = (true, false);
                return Move::TrustRegionStep;
            }
            // A useless step counts as a bad one. With too few points for a gradient, another
            // geometry step is in order.
            let has_gradient = self.local.fitted() >= run.space.dim();
            (self.progress.bad_step, self.progress.improved_geometry) =
                (true, improved_geometry && has_gradient);
        }
        Move::Finish
    }

    /// Takes the result of a step of either kind.
    pub(super) fn observe(
        &mut self,
        surrogate: &mut Surrogate<'_, T>,
        centre: usize,
        row: usize,
        is_trust_region_step: bool,
    ) {
        let better = surrogate.advance(centre, row);
        if !is_trust_region_step || !core::mem::take(&mut self.progress.open) {
            return;
        }
        let ratio = if better { self.reduction_ratio(surrogate, centre, row) } else { T::ZERO };
        if ratio > T::of(GOOD_RATIO) {
            self.resize(T::of(AFTER_GOOD.0), T::of(AFTER_GOOD.1));
        } else if ratio > T::of(BAD_RATIO) {
            self.resize(T::of(AFTER_FAIR.0), T::of(AFTER_FAIR.1));
        } else {
            self.progress.bad_step = true;
        }
    }

    /// The actual reduction over the predicted one. A step that lessens a violation counts as fair.
    fn reduction_ratio(&self, surrogate: &Surrogate<'_, T>, centre: usize, row: usize) -> T {
        if surrogate.violation(centre) > T::ZERO {
            return T::HALF;
        }
        let base = surrogate.value(centre) * T::HALF;
        -straightened(surrogate.value(row) * T::HALF - base, self.progress.half_plateau - base)
            / self.progress.half_reduction
    }
}
