//! A trust-region descent: steps to the local model's minimum, and geometry steps that keep the
//! model sound.
//!
//! The loop and its names follow Powell's NEWUOA (2006), with the model's variance in the place of
//! his measures of the geometry. Under costly constraints it judges steps by a [`Merit`]. Under
//! [`noise`] the model smooths, and judges the results in their place.

mod noise;
mod repeats;
mod squares;
mod steps;
mod verdict;

pub(crate) use steps::Parts;

use self::noise::Smoothing;
use self::repeats::Repeats;
use super::local::{Local, LocalLayout, Readings, Residuals, ResidualsLayout};
use super::merit::{Merit, RATE_LEN};
use super::region::{Region, RegionLayout};
use super::step::StepLayout;
use crate::math::Real;
use crate::pace::Pace;
use crate::run::{Checkpoint, UNTRACKED, doubtful};
use crate::sampler::Sampler;
use crate::storage::{Buffer, Shape, layout};
use crate::stream::{Persist, Reader, Writer, persist};
use crate::surrogate::Surrogate;
use crate::trust_region::local::SQUARES;
use crate::tuning::descent::*;

/// What a descent does next. Those that take a trial come first, as their number goes in its tag.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Move {
    /// The sampler's point is the model's minimum in the region.
    TrustRegionStep,
    /// The sampler's point is where the model is least sure.
    GeometryStep,
    /// The sampler's point is the centre again, to measure the noise.
    Repeat,
    /// It needs the open step's result.
    Wait,
    /// There is no more to gain here.
    Finish,
    /// The noise hides the shape even of the widest region.
    GiveUp,
}

/// A trial's tag holds the number of its descent and, in so many bits, the place of its move among
/// these.
const MOVE_BITS: u32 = 2;
const TRIED_MOVES: [Move; 3] = [Move::TrustRegionStep, Move::GeometryStep, Move::Repeat];
/// Descents are counted modulo this, so that the highest four tags belong to none.
const DESCENT_NUMBERS: u32 = UNTRACKED >> MOVE_BITS;

impl Move {
    /// Another tag that belongs to no descent.
    pub(crate) const SPARE_TAG: u32 = TRIED_MOVES.len() as u32;

    #[inline(always)]
    pub(crate) fn next_descent(number: u32) -> u32 {
        number.wrapping_add(1) % DESCENT_NUMBERS
    }

    #[inline(always)]
    pub(crate) fn tag(self, descent: u32) -> u32 {
        descent << MOVE_BITS | self as u32
    }

    /// The move with this tag, if it is of this descent. Results of an earlier one may still come in.
    #[inline(always)]
    pub(crate) fn of_tag(tag: u32, descent: u32) -> Option<Self> {
        TRIED_MOVES.get(tag.wrapping_sub(descent << MOVE_BITS) as usize).copied()
    }
}

/// What makes a descent worth going on with.
#[derive(Clone, Copy)]
pub(crate) struct Goal<T> {
    /// The share of the values' spread that it need not gain.
    pub(crate) tolerance: T,
    /// The value that it has to catch up with.
    pub(crate) to_beat: T,
}

/// The numbers that are kept outside the storage.
#[derive(Clone, Copy, Default)]
pub(crate) struct Progress<T> {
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
    /// Whether the constraints could not be met in the region.
    out_of_reach: bool,
    /// Whether the next step is a second-order correction.
    correcting: bool,
    /// Steps that had failures in their way, less those that had none.
    blocked: u32,
    smoothing: Smoothing<T>,
    repeats: Repeats<T>,
}

persist!(Progress<T> { roughness, half_plateau, open, length, half_reduction, bad_step, improved_geometry, out_of_reach, correcting, blocked, smoothing, repeats });

impl<T: Real> Progress<T> {
    /// Half of what the last step was predicted to gain.
    pub(crate) fn half_reduction(&self) -> T {
        self.half_reduction
    }
}

layout! {
    /// Only the region's axes and the merit outlast a call.
    pub(super) struct DescentLayout {
        region: RegionLayout,
        merit,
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
            merit: RATE_LEN * (1 + shape.constraints),
            local: LocalLayout::of::<T>(shape),
            step: StepLayout::of::<T>(shape),
            z: dim,
            u: dim,
        }
    }
}

/// A descent in its storage.
pub(crate) struct Descent<'a, T, const FORM: usize> {
    progress: &'a mut Progress<T>,
    parts: &'a Parts<T, FORM>,
    region: Region<'a, T>,
    merit: Merit<'a, T>,
    local: Local<'a, T, FORM>,
    step: StepLayout<&'a mut [T]>,
    z: &'a mut [T],
    u: &'a mut [T],
}

impl<'a, T: Real, const FORM: usize> Descent<'a, T, FORM> {
    #[inline(never)]
    pub(crate) fn view(
        progress: &'a mut Progress<T>,
        parts: &'a Parts<T, FORM>,
        shape: &Shape,
        mut storage: &'a mut [T],
        pace: Pace<'a>,
    ) -> Self {
        let squares = core::array::from_fn(|_| {
            Residuals::view(ResidualsLayout::of::<T>(shape).carve(&mut storage))
        });
        let DescentLayout { region, merit, local, step, z, u } =
            DescentLayout::of::<T>(shape).carve(&mut storage);
        Self {
            progress,
            parts,
            region: Region::view(region),
            merit: Merit { rates: merit.as_chunks_mut().0, penalty: parts.penalty },
            local: Local::view(shape, local, squares, pace),
            step,
            z,
            u,
        }
    }

    /// Its layout comes after any residuals, and before a checkpoint of what outlasts a call.
    #[inline(always)]
    pub(crate) const fn storage_len(shape: &Shape) -> usize {
        let layout = DescentLayout::of::<T>(shape);
        FORM * ResidualsLayout::of::<T>(shape).total()
            + layout.total()
            + layout.region.axes
            + layout.merit
    }

    #[inline(always)]
    fn skip_residuals(shape: &Shape, storage: &mut impl Buffer) {
        if FORM == SQUARES {
            storage.take(ResidualsLayout::of::<T>(shape).total());
        }
    }

    pub(crate) fn checkpoint(shape: &Shape, mut storage: &mut [T], recalls: bool) {
        Self::skip_residuals(shape, &mut storage);
        let DescentLayout { region, merit, .. } = DescentLayout::of::<T>(shape).carve(&mut storage);
        let mut checkpoint = Checkpoint::new(storage, recalls);
        checkpoint.copy(region.axes);
        checkpoint.copy(merit);
    }

    pub(crate) fn save(
        progress: &Progress<T>,
        shape: &Shape,
        mut storage: &[T],
        out: &mut Writer<'_>,
    ) {
        Self::skip_residuals(shape, &mut storage);
        let DescentLayout { region, merit, .. } = DescentLayout::of::<T>(shape).carve(&mut storage);
        out.floats(region.axes);
        out.floats(merit);
        progress.save(out);
    }

    pub(crate) fn load(&mut self, input: &mut Reader<'_>) {
        self.region.load(input);
        input.finite_floats(self.merit.rates.as_flattened_mut());
        self.progress.load(input);
    }

    /// The local model's fits that lost a pivot, while this view has lasted.
    pub(crate) fn recoveries(&self) -> u32 {
        self.local.recoveries
    }

    /// Starts afresh in a ball.
    pub(crate) fn begin(&mut self, radius: T, half_plateau: T) {
        self.region.reset(radius);
        self.merit.reset();
        let Repeats { probes, trusted, .. } = self.progress.repeats;
        *self.progress =
            Progress { roughness: T::of(USUAL_ROUGHNESS), half_plateau, ..Progress::default() };
        (self.progress.repeats.probes, self.progress.repeats.trusted) = (probes, trusted);
    }

    /// Makes the region twice the last step, but changes it by a factor within these limits, and
    /// keeps it as wide as the noise demands.
    #[cfg_attr(not(feature = "std"), inline(never))]
    fn resize(&mut self, least: T, most: T) {
        let factor =
            (T::TWO * self.progress.length).within(least, most).at_least(self.least_factor());
        self.region.resize(factor);
        self.progress.smoothing.follow_region(factor);
        let roughness = self.progress.roughness * (T::of(ROUGHNESS_POWER) * factor.ln()).exp();
        self.progress.roughness = roughness.within_range(ROUGHNESS_RANGE);
    }

    /// Fits the local model to the samples around the centre, and returns its deviance.
    #[cfg_attr(not(feature = "std"), inline(never))]
    fn fit(&mut self, surrogate: &mut Surrogate<'_, T>, centre: usize) -> T {
        let readings = if self.is_noisy() { Readings::Screened } else { Readings::Exact };
        self.fit_to(readings, surrogate, centre)
    }

    fn fit_to(&mut self, readings: Readings, surrogate: &mut Surrogate<'_, T>, centre: usize) -> T {
        self.region.centre_on(surrogate.samples(), centre);
        self.local.gather(surrogate, &self.region, centre, self.progress.half_plateau, readings);
        self.local.weigh(&self.merit);
        self.local.fit(self.progress.roughness, self.progress.smoothing.scatter)
    }

    /// Lets the region follow the Hessian, and fits the roughness by its likelihood and a weak
    /// prior. A bad step suggests more roughness, and any other less, so it looks that way
    /// first, and as a rule only.
    fn adapt(&mut self, surrogate: &mut Surrogate<'_, T>, centre: usize) {
        let prior = |roughness: T| {
            T::of(ROUGHNESS_PRIOR) * (roughness / T::of(USUAL_ROUGHNESS)).ln().square()
        };
        let mut least = self.fit(surrogate, centre) + prior(self.progress.roughness);
        let (samples, dim) = (self.local.fitted(), self.z.len());
        let sees_curvature = samples > dim + 1;
        if !sees_curvature || self.local.pace.pause() {
            return;
        }
        if samples >= 2 * dim {
            let rate = if surrogate.space.constraints() > 0 {
                CONSTRAINED_RESHAPING
            } else {
                RESHAPING[FORM]
            };
            self.region
                .reshape(T::of(rate), self.local.pace, |hessian| self.local.hessian(hessian));
        }
        let Progress { roughness, bad_step, smoothing, .. } = &mut *self.progress;
        let mut factor =
            if *bad_step { T::of(1.0 / ROUGHNESS_FACTOR) } else { T::of(ROUGHNESS_FACTOR) };
        for step in 0..ROUGHNESS_STEPS {
            let trial = (*roughness * factor).within_range(ROUGHNESS_RANGE);
            let deviance = self.local.fit(trial, smoothing.scatter) + prior(trial);
            if deviance < least {
                (*roughness, least) = (trial, deviance)
            } else if step == 0 && surrogate.is_hard() {
                factor = T::ONE / factor
            } else {
                break;
            }
        }
    }

    pub(crate) fn choose(
        &mut self,
        sampler: &mut Sampler<'_, T>,
        centre: usize,
        goal: Goal<T>,
    ) -> Move {
        let feasible = sampler.surrogate.violation(centre) <= doubtful();
        let constrained = sampler.surrogate.space.constraints() > 0;
        let leniency = T::of(if constrained { CONSTRAINED_LENIENCY[FORM] } else { LENIENCY[FORM] });
        self.adapt(&mut sampler.surrogate, centre);
        if self.confirms_glitch(sampler, centre) {
            return Move::GeometryStep;
        }
        for _ in 0..ATTEMPTS {
            self.fit(&mut sampler.surrogate, centre);
            if self.has_ended(&sampler.surrogate, centre) || self.local.pace.pause() {
                break;
            }

            let edge_variance = self.select_geometry_step(sampler);
            let Progress { roughness, open, bad_step, improved_geometry, .. } = *self.progress;
            let adequate =
                leniency * (T::of(ADEQUATE_VARIANCE.0) + T::of(ADEQUATE_VARIANCE.1) * roughness);
            if open {
                let worth_a_trial = edge_variance > adequate * T::of(IDLE_VARIANCE);
                return if worth_a_trial { Move::GeometryStep } else { Move::Wait };
            }
            if self.is_drowned() {
                return Move::GiveUp;
            }
            if self.repeats_centre(sampler, centre) {
                return Move::Repeat;
            }
            // After a bad step, mend the model before blaming the radius.
            let poor_geometry = edge_variance > adequate;
            let very_poor_geometry = edge_variance > adequate * T::of(URGENT_VARIANCE[FORM]);
            let lacks_gradient = FORM == SQUARES
                && edge_variance > T::of(UNKNOWN_GRADIENT) * self.local.gradient_variance();
            let improve_geometry = lacks_gradient
                || (!improved_geometry && (very_poor_geometry || (poor_geometry && bad_step)));
            if improve_geometry {
                self.progress.improved_geometry = true;
                return Move::GeometryStep;
            }
            if bad_step {
                self.progress.bad_step = false;
                self.resize(T::of(AFTER_BAD[FORM].0), T::of(AFTER_BAD[FORM].1));
                continue;
            }

            let useful = (self.parts.find_step)(self, &mut sampler.surrogate, centre);
            let can_judge = feasible && self.local.fitted() > 0;
            if can_judge && self.has_converged(&mut sampler.surrogate, edge_variance, goal) {
                break;
            }
            if feasible && self.stalls() {
                if self.has_stalled_enough() {
                    break;
                }
                // A step whose gain cannot be seen teaches less than a point on the edge does.
                if !(useful && self.is_turn_of_step()) && edge_variance > T::ZERO {
                    return Move::GeometryStep;
                }
            }
            if useful {
                sampler.select(self.u);
                (self.progress.open, self.progress.improved_geometry) = (true, false);
                return Move::TrustRegionStep;
            }
            // A useless step counts as a bad one. With too few points for a gradient, another
            // geometry step is in order.
            let has_gradient = self.local.fitted() >= self.z.len();
            (self.progress.bad_step, self.progress.improved_geometry) =
                (true, improved_geometry && has_gradient);
        }
        Move::Finish
    }
}
