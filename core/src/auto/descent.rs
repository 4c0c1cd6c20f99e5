//! A trust-region descent: steps to the local model's minimum, with probes that keep the model sound.

use super::local::{Local, straightened};
use super::region::Region;
use super::step::Step;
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

/// Times that one choice may shrink the region and try again.
const ATTEMPTS: usize = 12;
const MOST_BLOCKED: u32 = 5;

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
    /// Probes since the last step.
    probes: u32,
    /// Steps that failed or were too risky to take, less those that came back with a result.
    blocked: u32,
}

persist!(Progress<T> { roughness, half_plateau, open, length, promised, failed, probes, blocked });

pub(super) struct Descent<'a, T> {
    region: Region<'a, T>,
    local: Local<'a, T>,
    step: Step<'a, T>,
    progress: Progress<T>,
}

persist!(Descent<'_, T> { region, progress });

fn bounded<T: Real>(roughness: T) -> T {
    roughness.within(T::of(1e-12), T::of(3.78))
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
        self.progress = Progress { roughness: T::of(0.0653), half_plateau, ..Progress::default() };
    }

    fn resize(&mut self, factor: T) {
        self.region.resize(factor);
        // In the region's measure, third derivatives grow with its size.
        self.progress.roughness = bounded(self.progress.roughness * (T::of(1.67) * factor.ln()).exp());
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
        let prior = |roughness: T| T::of(0.446) * (roughness / T::of(0.0653)).ln().square();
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
        if T::count(self.local.fitted()) >= T::of(2.0) * T::count(space.dim()) {
            self.local.fit(self.progress.roughness);
            self.local.hessian(self.region.hessian());
            self.region.reshape(T::of(0.331), self.step.z);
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
            let reach = T::of(1.13) / dot(z, z).sqrt();
            scale(z, if index % 2 == 0 { reach } else { -reach });
            self.region.place(z, surrogate.candidate);
            if space.repair(surrogate.candidate, surrogate.x) {
                let (change, variance) = (self.visit(surrogate), self.local.variance(self.step.z));
                let merit = T::of(3.74) * self.local.error(0, variance).at_least(variance.sqrt() * T::EPSILON) - change;
                if merit > best && surrogate.is_safe(space) {
                    (best, doubt) = (merit, Some(variance));
                    surrogate.point.assign(surrogate.candidate);
                }
            }
        }
        doubt
    }

    /// Whether what the model still hopes for is too little: beside the spread of all values, or to catch up with a
    /// better basin.
    fn is_spent(&self, surrogate: &mut Surrogate<'_, T>, run: &Run<'_, T>, centre: usize, doubt: T) -> bool {
        let Progress { promised, length, .. } = self.progress;
        let hope =
            T::of(10.0) * promised.at_least(T::ZERO) + T::of(1.0) * self.local.half_change(self.local.error(0, doubt));
        let half_value = surrogate.value(centre) * T::HALF;
        let spread = surrogate.ranked_value(surrogate.model.samples.fitted * 9 / 10) * T::HALF - half_value;
        // Along a constraint the digits come one at a time, so fewer are asked for.
        let digits = if run.space.constraints > 0 { T::of(1e-8) } else { T::of(1e-11) };
        let negligible = (spread * digits).at_least(T::of(4.0) * T::EPSILON * half_value.abs());
        hope <= negligible
            || (hope < (half_value - run.ledger.best.value * T::HALF) * T::of(1.0) && length < T::of(0.9))
    }

    pub(super) fn choose(&mut self, surrogate: &mut Surrogate<'_, T>, run: &Run<'_, T>, centre: usize) -> Move {
        let (space, feasible) = (&run.space, surrogate.violation(centre) == T::ZERO);
        surrogate.model.samples.copy_point(centre, self.region.centre);
        self.adapt(surrogate, space, centre);
        for _ in 0..ATTEMPTS {
            self.fit(surrogate, space, centre);
            let merged =
                self.local.inside().any(|row| surrogate.has_mark(row, Mark::Spent) && surrogate.beats(row, centre));
            // The model knows nothing of a failing region's edge, so it cannot slide along one; nor is a local minimum of
            // the violation worth many digits.
            let finest = if feasible { T::of(1e-8).at_least(T::of(16.0) * T::EPSILON) } else { T::of(1e-4) };
            if merged || self.region.longest() < finest || self.progress.blocked > MOST_BLOCKED {
                break;
            }

            // After a failure, mend the model before blaming the radius.
            let doubt = self.find_probe(surrogate, space).unwrap_or_default();
            let Progress { roughness, open, failed, probes, length, .. } = self.progress;
            let bearable = T::of(0.223) + T::of(1.37) * roughness;
            if open {
                return if doubt > bearable * T::of(0.3) { Move::Probe } else { Move::Wait };
            }
            if T::count(probes as usize) < T::of(1.43) && doubt > bearable * if failed { T::ONE } else { T::of(10.7) } {
                self.progress.probes += 1;
                return Move::Probe;
            }
            if core::mem::take(&mut self.progress.failed) {
                self.resize((length * T::of(2.0)).within(T::of(0.403), T::of(0.761)));
                continue;
            }

            self.step.find(surrogate, space, &self.region, &mut self.local);
            let is_safe = surrogate.is_safe(space);
            self.progress.blocked += u32::from(surrogate.risk() >= T::HALF);
            let change = self.visit(surrogate);
            self.progress.promised = -self.local.half_change(change);
            self.progress.length = dot(self.step.z, self.step.z).sqrt();
            if feasible && self.local.fitted() > 0 && self.is_spent(surrogate, run, centre, doubt) {
                break;
            }
            if is_safe && self.progress.length > T::of(1e-3) && (change < T::ZERO || !feasible) {
                surrogate.point.assign(surrogate.candidate);
                (self.progress.open, self.progress.probes) = (true, 0);
                return Move::Step;
            }
            (self.progress.failed, self.progress.probes) =
                (true, if self.local.fitted() < space.dim() { 0 } else { probes });
        }
        Move::Finish
    }

    /// Takes the result of a step or a probe.
    pub(super) fn observe(&mut self, surrogate: &mut Surrogate<'_, T>, centre: usize, row: usize, is_step: bool) {
        let better = surrogate.advance(centre, row);
        if !is_step || !core::mem::take(&mut self.progress.open) {
            return;
        }
        let blocked = &mut self.progress.blocked;
        *blocked =
            if row < surrogate.model.samples.fitted { blocked.saturating_sub(1) } else { blocked.saturating_add(2) };
        let base = surrogate.value(centre) * T::HALF;
        let gain = -straightened(surrogate.value(row) * T::HALF - base, self.progress.half_plateau - base);
        let ratio = if surrogate.violation(centre) > T::ZERO { T::HALF } else { gain / self.progress.promised };
        if better && ratio > T::of(0.1) {
            let most = if ratio > T::of(0.657) { T::of(1.77) } else { T::of(1.19) };
            self.resize((self.progress.length * T::of(2.0)).within(T::of(0.517), most));
        } else {
            self.progress.failed = true;
        }
    }
}
