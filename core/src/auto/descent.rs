//! A trust-region descent: steps to the local model's minimum, with probes that keep the model sound.

use super::local::{Local, straightened};
use super::region::Region;
use super::step::{Setting, Step};
use crate::Real;
use crate::linalg::{dot, scale};
use crate::math::slice::Total;
use crate::run::Run;
use crate::snapshot::persist;
use crate::space::Space;
use crate::storage::{Arena, Shape, total};
use crate::surrogate::{Mark, Surrogate};

/// What a descent does next.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Move {
    /// The surrogate's point is the model's minimum in the region.
    Step,
    /// The surrogate's point is where the model is most in doubt.
    Probe,
    /// It needs the open step's result.
    Wait,
    /// There is no more to gain here.
    Finish,
}

// These were tuned on BBOB instances and seeds that the benchmarks do not report. None of them is critical.

/// The roughness that a descent starts with and its prior is centred on, that prior's weight, and the range.
const USUAL_ROUGHNESS: f64 = 0.07;
const ROUGHNESS_PRIOR: f64 = 0.45;
const ROUGHNESS_RANGE: (f64, f64) = (1e-12, 4.0);
/// The power of the region's size by which the roughness goes: 2, if it were all third derivatives.
const ROUGHNESS_POWER: f64 = 1.7;
/// The part of the way to the Hessian's shape that the region goes with each trial.
const RESHAPING: f64 = 0.35;

/// A probe's length in the region's measure, and the weight of its standard error against its value.
const PROBE_LENGTH: f64 = 1.1;
const PROBE_DARING: f64 = 3.75;
/// The variance on the region's edge, as a + b · roughness, above which a poor step is blamed on the model. At five
/// times that a probe comes before any step.
const BEARABLE_DOUBT: (f64, f64) = (0.15, 1.4);

/// A step is poor, or good, if it gains this share of its promise. The region then becomes twice the step, but changes by
/// a factor within the range for a poor, a fair or a good one.
const POOR_RATIO: f64 = 0.1;
const GOOD_RATIO: f64 = 0.65;
const AFTER_POOR: (f64, f64) = (0.35, 0.8);
const AFTER_FAIR: (f64, f64) = (0.5, 1.2);
const AFTER_GOOD: (f64, f64) = (0.5, 1.8);

/// Times that one choice may shrink the region and try again.
const ATTEMPTS: usize = 12;
/// The model knows nothing of a failing region's edge, so it cannot slide along one, and gives up.
const MOST_BLOCKED: u32 = 6;

#[derive(Clone, Copy, Default)]
struct Progress<T> {
    roughness: T,
    /// Half the level of the plateau that the basin is a well in; infinite if there is none.
    half_plateau: T,
    /// The last step: whether it is open, its length in the region's measure, and half the gain that it promised.
    open: bool,
    length: T,
    promised: T,
    /// Whether it fell short, and nothing has been done about that yet.
    failed: bool,
    /// Whether there has been a probe since.
    probed: bool,
    /// Steps that had failures in their way, less those that had none.
    blocked: u32,
}

persist!(Progress<T> { roughness, half_plateau, open, length, promised, failed, probed, blocked });

pub(super) struct Descent<'a, T> {
    region: Region<'a, T>,
    local: Local<'a, T>,
    step: Step<'a, T>,
    progress: Progress<T>,
}

persist!(Descent<'_, T> { region, progress });

#[inline(always)]
fn pair<T: Real>((first, second): (f64, f64)) -> (T, T) {
    (T::of(first), T::of(second))
}

fn bounded<T: Real>(roughness: T) -> T {
    roughness.within(T::of(ROUGHNESS_RANGE.0), T::of(ROUGHNESS_RANGE.1))
}

impl<'a, T: Real> Descent<'a, T> {
    pub(super) const fn len(shape: &Shape) -> usize {
        total([total(Region::<T>::lens(shape.dim)), total(Local::<T>::lens(shape)), total(Step::<T>::lens(shape))])
    }

    #[inline(always)]
    pub(super) fn new(shape: &Shape, arena: &mut Arena<'a, T>) -> Self {
        let region = Region::new(arena.take(Region::<T>::lens(shape.dim)));
        Self { region, local: Local::new(shape, arena), step: Step::new(shape, arena), progress: Progress::default() }
    }

    /// Starts afresh in a ball.
    pub(super) fn begin(&mut self, radius: T, half_plateau: T) {
        self.region.reset(radius);
        self.progress = Progress { roughness: T::of(USUAL_ROUGHNESS), half_plateau, ..Progress::default() };
    }

    fn resize(&mut self, (least, most): (T, T)) {
        let factor = (T::TWO * self.progress.length).within(least, most);
        self.region.resize(factor);
        self.progress.roughness = bounded(self.progress.roughness * (T::of(ROUGHNESS_POWER) * factor.ln()).exp());
    }

    fn fit(&mut self, surrogate: &mut Surrogate<'_, T>, space: &Space<'_, T>, centre: usize) -> T {
        self.local.gather(
            space,
            &surrogate.model.samples,
            &self.region,
            (centre, self.progress.half_plateau),
            surrogate.probe.rows,
        );
        self.local.fit(self.progress.roughness)
    }

    /// Fits the roughness by its likelihood and a weak prior, and lets the region follow the Hessian.
    fn adapt(&mut self, surrogate: &mut Surrogate<'_, T>, space: &Space<'_, T>, centre: usize) {
        let prior = |roughness: T| T::of(ROUGHNESS_PRIOR) * (roughness / T::of(USUAL_ROUGHNESS)).ln().square();
        let mut least = self.fit(surrogate, space, centre) + prior(self.progress.roughness);
        if self.local.fitted() <= space.dim() + 1 {
            return;
        }
        let mut factor = T::of(0.25);
        for attempt in 0..4 {
            let roughness = bounded(self.progress.roughness * factor);
            let deviance = self.local.fit(roughness) + prior(roughness);
            if deviance < least {
                (self.progress.roughness, least) = (roughness, deviance);
            } else if attempt == 0 {
                factor = T::ONE / factor;
            } else {
                break;
            }
        }
        if self.local.fitted() >= 2 * space.dim() {
            self.local.fit(self.progress.roughness);
            self.local.hessian(self.region.hessian());
            self.region.reshape(T::of(RESHAPING), self.step.z);
        }
    }

    /// Sets the step to the candidate, and returns the model's change of the objective there.
    fn visit(&mut self, surrogate: &Surrogate<'_, T>) -> T {
        let mut change = [T::ZERO];
        self.region.locate(surrogate.candidate, self.step.z);
        self.local.values(self.step.z, &mut change);
        change[0]
    }

    /// Sets the point to one on the region's edge that is uncertain and not unpromising, and returns its variance.
    fn find_probe(&mut self, surrogate: &mut Surrogate<'_, T>, space: &Space<'_, T>) -> Option<T> {
        let (mut best, mut doubt) = (T::NEG_INFINITY, None);
        for index in 0..6 * space.dim() {
            // The ends of the axes, and then random directions.
            let z = &mut *self.step.z;
            for (axis, z) in z.iter_mut().enumerate() {
                *z = if index < 2 * space.dim() {
                    T::count((axis == index / 2).into())
                } else {
                    surrogate.random.bell()
                };
            }
            let reach = T::of(PROBE_LENGTH) / dot(z, z).sqrt();
            scale(z, if index % 2 == 0 { reach } else { -reach });
            self.region.place(z, surrogate.candidate);
            if space.repair(surrogate.candidate, surrogate.x) {
                let (change, variance) = (self.visit(surrogate), self.local.variance(self.step.z));
                let merit =
                    T::of(PROBE_DARING) * self.local.error(0, variance).at_least(variance.sqrt() * T::EPSILON) - change;
                if merit > best && surrogate.is_safe(space) {
                    (best, doubt) = (merit, Some(variance));
                    surrogate.point.assign(surrogate.candidate);
                }
            }
        }
        doubt
    }

    /// Says whether the step may be asked for. Failures in its way may be chance or a wall, so such steps are by turns
    /// shortened until they are nearer to successes, and risked.
    fn mind_failures(&mut self, surrogate: &mut Surrogate<'_, T>, space: &Space<'_, T>) -> bool {
        let blocked = &mut self.progress.blocked;
        if surrogate.risk() < T::HALF {
            *blocked = blocked.saturating_sub(1);
            return surrogate.admit(space);
        }
        *blocked = blocked.saturating_add(1);
        if blocked.is_multiple_of(2) && surrogate.admit(space) {
            return true;
        }
        (0..3).any(|_| {
            scale(self.step.z, T::of(0.45));
            self.region.place(self.step.z, surrogate.candidate);
            surrogate.is_safe(space)
        })
    }

    /// Whether what is still to be hoped for, some steps like this one and the model's error, is too little: beside the
    /// spread of all values or, with the minimum inside the region, to catch up with a better basin.
    fn is_spent(
        &self,
        surrogate: &mut Surrogate<'_, T>,
        run: &Run<'_, T>,
        centre: usize,
        doubt: T,
        tolerance: T,
    ) -> bool {
        let Progress { promised, length, .. } = self.progress;
        let hope =
            T::of(10.0) * promised.at_least(T::ZERO) + T::of(0.7) * self.local.half_change(self.local.error(0, doubt));
        let half_value = surrogate.value(centre) * T::HALF;
        let spread = surrogate.ranked_value(surrogate.model.samples.fitted * 9 / 10) * T::HALF - half_value;
        let negligible = (spread * tolerance).at_least(T::of(4.0) * T::EPSILON * half_value.abs());
        hope <= negligible
            || (hope < (half_value - run.ledger.best.value * T::HALF) * T::of(3.0) && length < T::of(0.9))
    }

    pub(super) fn choose(
        &mut self,
        surrogate: &mut Surrogate<'_, T>,
        run: &Run<'_, T>,
        centre: usize,
        tolerance: T,
    ) -> Move {
        let (space, feasible) = (&run.space, surrogate.violation(centre) == T::ZERO);
        surrogate.model.samples.copy_point(centre, self.region.centre);
        self.adapt(surrogate, space, centre);
        for _ in 0..ATTEMPTS {
            self.fit(surrogate, space, centre);
            let merged =
                self.local.inside().any(|row| surrogate.has_mark(row, Mark::Spent) && surrogate.beats(row, centre));
            // A local minimum of the violation is not worth many digits.
            let finest = if feasible { T::of(1e-8).at_least(T::of(16.0) * T::EPSILON) } else { T::of(1e-4) };
            if merged || self.region.longest() < finest || self.progress.blocked > MOST_BLOCKED {
                break;
            }

            // After a failure, mend the model before blaming the radius.
            let doubt = self.find_probe(surrogate, space).unwrap_or_default();
            let Progress { roughness, open, failed, probed, .. } = self.progress;
            let bearable = T::of(BEARABLE_DOUBT.0) + T::of(BEARABLE_DOUBT.1) * roughness;
            if open {
                return if doubt > bearable * T::of(0.3) { Move::Probe } else { Move::Wait };
            }
            if !probed && doubt > bearable * if failed { T::ONE } else { T::of(5.0) } {
                self.progress.probed = true;
                return Move::Probe;
            }
            if core::mem::take(&mut self.progress.failed) {
                self.resize(pair(AFTER_POOR));
                continue;
            }

            self.step.find(surrogate, Setting { space, region: &self.region, local: &mut self.local });
            let admitted = self.mind_failures(surrogate, space);
            let change = self.visit(surrogate);
            self.progress.promised = -self.local.half_change(change);
            self.progress.length = dot(self.step.z, self.step.z).sqrt();
            if feasible && self.local.fitted() > 0 && self.is_spent(surrogate, run, centre, doubt, tolerance) {
                break;
            }
            if admitted && self.progress.length > T::of(1e-3) && (change < T::ZERO || !feasible) {
                surrogate.point.assign(surrogate.candidate);
                (self.progress.open, self.progress.probed) = (true, false);
                return Move::Step;
            }
            // With too few points for a gradient, another probe is in order.
            (self.progress.failed, self.progress.probed) = (true, probed && self.local.fitted() >= space.dim());
        }
        Move::Finish
    }

    /// Takes the result of a step or a probe.
    pub(super) fn observe(&mut self, surrogate: &mut Surrogate<'_, T>, centre: usize, row: usize, is_step: bool) {
        let better = surrogate.advance(centre, row);
        if !is_step || !core::mem::take(&mut self.progress.open) {
            return;
        }
        let base = surrogate.value(centre) * T::HALF;
        let gain = -straightened(surrogate.value(row) * T::HALF - base, self.progress.half_plateau - base);
        let ratio = if surrogate.violation(centre) > T::ZERO { T::HALF } else { gain / self.progress.promised };
        if better && ratio > T::of(POOR_RATIO) {
            self.resize(if ratio > T::of(GOOD_RATIO) { pair(AFTER_GOOD) } else { pair(AFTER_FAIR) });
        } else {
            self.progress.failed = true;
        }
    }
}
