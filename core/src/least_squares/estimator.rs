//! Keeps the standard errors at the best point: from the model of a descent while there is nothing
//! better, and then from a survey.

use super::errors::{ErrorsLayout, JacobianLayout, length};
use super::survey::{Survey, SurveyLayout};
use crate::math::{Real, Total, larger};
use crate::run::Run;
use crate::sampler::Sampler;
use crate::storage::{Shape, layout};
use crate::stream::{Persist, Reader, Writer, persist};
use crate::surrogate::Surrogate;
use crate::trust_region::{Descent, Pool, SQUARES};
use crate::tuning::least_squares::*;

layout! {
    pub(super) struct EstimatorLayout {
        errors: ErrorsLayout,
        /// These two outlast a call only during a survey.
        survey: SurveyLayout,
        jacobian: JacobianLayout,
        /// For a matrix, or the residuals of one trial.
        scratch,
    }
}

impl EstimatorLayout<usize> {
    #[inline(always)]
    pub(super) const fn of(shape: &Shape) -> Self {
        Self {
            errors: ErrorsLayout::of(shape),
            survey: SurveyLayout::of(shape),
            jacobian: JacobianLayout::of(shape),
            scratch: larger(shape.dim * shape.dim, shape.residuals as usize),
        }
    }
}

/// What the errors in the storage rest on.
#[derive(Clone, Copy)]
struct Basis<T> {
    /// The sum of squares at their site, and J's greatest relative error; infinite if there are none.
    value: T,
    inaccuracy: T,
    is_surveyed: bool,
}

persist!(Basis<T> { value, inaccuracy, is_surveyed });

impl<T: Real> Basis<T> {
    const NONE: Self = Self { value: T::INFINITY, inaccuracy: T::INFINITY, is_surveyed: false };
}

/// `storage` is always an [`EstimatorLayout`].
#[derive(Clone, Copy)]
pub(super) struct Estimator<T> {
    survey: Survey<T>,
    basis: Basis<T>,
    /// Whether the errors that are given out are those of the best point.
    is_current: bool,
}

persist!(Estimator<T> { survey, basis, is_current });

#[inline(never)]
fn buffers<'a, T>(shape: &Shape, mut storage: &'a mut [T]) -> EstimatorLayout<&'a mut [T]> {
    EstimatorLayout::of(shape).carve(&mut storage)
}

/// The share by which a sum of squares has to be lower to be another minimum.
pub(super) fn margin<T: Real>(surrogate: &Surrogate<'_, T>) -> T {
    T::of(if surrogate.is_noisy() { NOISY_NEW_MINIMUM } else { NEW_MINIMUM })
}

/// How far from its site an estimate holds.
fn reach<T: Real>(surrogate: &Surrogate<'_, T>) -> T {
    T::of(if surrogate.is_noisy() { NOISY_SITE_REACH } else { SITE_REACH })
}

/// The greatest distance along any axis from the best point to the one with these coordinates.
pub(super) fn distance_from_best<T: Real>(run: &Run<'_, T>, u: &dyn Fn(usize) -> T) -> T {
    run.space.axes().enumerate().fold(T::ZERO, |most, (along, axis)| {
        let gap = (axis.coordinate(run.ledger.best_x.at(axis.param)) - u(along)).abs();
        most.at_least(if axis.is_discrete() && gap > T::HALF * axis.step() { T::ONE } else { gap })
    })
}

impl<T: Real> Estimator<T> {
    pub(super) const NEW: Self =
        Self { survey: Survey::NONE, basis: Basis::NONE, is_current: false };

    pub(super) fn errors<'a>(&self, shape: &Shape, storage: &'a [T]) -> &'a [T] {
        if self.is_current { storage.head(shape.params) } else { &[] }
    }

    /// Whether it would survey this result.
    pub(super) fn wants(&self, surrogate: &Surrogate<'_, T>, row: usize) -> bool {
        let is_new = surrogate.value(row) < self.survey.value * (T::ONE - margin(surrogate));
        is_new && !self.survey.is_under_way() && surrogate.reads_feasible(row)
    }

    /// Begins a survey at `best` or, if its residuals are gone, at the latest result near it that is
    /// as good.
    pub(super) fn begin_survey(
        &mut self,
        surrogate: &Surrogate<'_, T>,
        storage: &mut [T],
        pool: &Pool<'_, T>,
        best: usize,
    ) {
        let is_as_good = |&row: &usize| {
            surrogate.model.pace.pause();
            let samples = surrogate.samples();
            let is_near = |along| {
                (samples.coordinate(row, along) - samples.coordinate(best, along)).abs()
                    < reach(surrogate) * T::HALF
            };
            surrogate.reads_feasible(row)
                && (0..surrogate.space.dim()).all(is_near)
                && surrogate.value(row) * (T::ONE - margin(surrogate)) <= surrogate.value(best)
        };
        let rows = [best].into_iter().chain((0..surrogate.samples().fitted()).rev());
        let found = rows
            .filter(is_as_good)
            .find_map(|row| Some((row, pool.row(Pool::slot_of(surrogate, row)?))));
        if let Some(centre) = found {
            let EstimatorLayout { errors, mut survey, mut jacobian, .. } =
                buffers(surrogate.space.shape(), storage);
            self.survey.begin(&mut survey, &mut jacobian, surrogate, centre, errors.slopes);
        }
    }

    /// Selects the next trial of a survey, if one is under way.
    pub(super) fn select(&mut self, sampler: &mut Sampler<'_, T>, storage: &mut [T]) -> bool {
        self.survey.select(&buffers(sampler.surrogate.space.shape(), storage).survey, sampler)
    }

    /// Takes the result of such a trial.
    pub(super) fn enter(
        &mut self,
        surrogate: &Surrogate<'_, T>,
        storage: &mut [T],
        pool: &Pool<'_, T>,
        row: usize,
    ) {
        let (space, pace) = (&surrogate.space, surrogate.model.pace);
        let EstimatorLayout { mut errors, mut survey, mut jacobian, scratch } =
            buffers(space.shape(), storage);
        let residuals = Pool::slot_of(surrogate, row).map(|slot| {
            scratch.assign(pool.row(slot));
            scratch.head_mut(space.residuals())
        });
        let is_complete = self.survey.enter(&mut survey, &mut jacobian, surrogate, row, residuals);
        // Under noise, a model of many results may know better.
        let inaccuracy = jacobian.inaccuracy();
        if is_complete && (!surrogate.is_noisy() || inaccuracy < self.basis.inaccuracy) {
            errors.site.assign(survey.centre);
            errors.estimate(space, &mut jacobian, scratch, true, pace);
            self.basis = Basis { value: self.survey.value, inaccuracy, is_surveyed: true };
        }
    }

    /// Follows the best point, with the help of any descent that is there.
    pub(super) fn update(
        &mut self,
        surrogate: &mut Surrogate<'_, T>,
        run: &Run<'_, T>,
        storage: &mut [T],
        descent: &mut Descent<'_, T, SQUARES>,
    ) {
        let (space, best, is_noisy) = (&run.space, run.ledger.tally.best, surrogate.is_noisy());
        let EstimatorLayout { mut errors, mut jacobian, scratch, .. } =
            buffers(space.shape(), storage);
        let reach = reach(surrogate);
        let is_settled = |basis: Basis<T>| {
            basis.is_surveyed && best.value >= basis.value * (T::ONE - margin(surrogate))
        };
        // Along the floor of a valley, a survey's verdict holds everywhere.
        let distance = distance_from_best(run, &|along| {
            let axis = space.axis(along);
            if is_settled(self.basis) && errors.factors.at(along) == T::INFINITY {
                axis.coordinate(run.ledger.best_x.at(axis.param))
            } else {
                errors.site.at(along)
            }
        });
        if distance > reach
            || (!is_noisy && best.value < self.basis.value * T::of(LEAST_VALUE_LEFT))
        {
            // Another minimum may be lower by less than the margin.
            let has_moved = self.basis.is_surveyed && !is_noisy && best.value < self.basis.value;
            if has_moved && !self.survey.is_under_way() {
                self.survey.value = T::INFINITY;
            }
            self.basis = Basis::NONE;
        }

        let is_settled = is_settled(self.basis);
        if let Some(centre) =
            surrogate.centre().filter(|_| !is_settled && !self.survey.is_under_way())
            && distance_from_best(run, &|along| surrogate.samples().coordinate(centre, along))
                < reach
            && descent.fit_gradient(surrogate, centre)
        {
            // Under noise the model allows for errors in the results itself.
            let suspected = if is_noisy { 0.0 } else { SUSPECTED_ROUNDING };
            let (rounding, mut rounded) = (T::of(suspected) * best.value.sqrt(), T::ZERO);
            for (along, axis) in space.axes().enumerate() {
                let derivatives = jacobian.derivatives.row_mut(along, space.residuals());
                derivatives.fill(T::ZERO);
                let (inaccuracy, gain) = if axis.is_discrete() {
                    (T::ZERO, T::ZERO)
                } else {
                    descent.differentiate(along, derivatives)
                };
                // Even a rough slope sizes a survey's step.
                errors.slopes.set(along, length(derivatives));
                rounded = (gain * rounding / errors.slopes.at(along)).at_least(rounded);
                jacobian
                    .inaccuracies
                    .set(along, inaccuracy.at_least(T::of(LEAST_MODEL_INACCURACY)));
            }
            // In a region so small that rounding shows, an older estimate is the better one.
            let inaccuracy = jacobian.inaccuracy() + rounded;
            let rival = self.basis.inaccuracy + T::of(INACCURACY_PER_DISTANCE) * distance;
            if inaccuracy <= rival && (is_noisy || inaccuracy < T::of(MOST_MODEL_INACCURACY)) {
                surrogate.samples().copy_point(centre, errors.site);
                errors.estimate(space, &mut jacobian, scratch, false, run.pace);
                self.basis =
                    Basis { value: surrogate.value(centre), inaccuracy, is_surveyed: false };
            }
        }

        self.is_current = self.basis.value.finite() && best.is_feasible();
        // A smoothed value leaves out the noise, which the parameters' errors do not.
        errors.publish(
            space,
            if is_noisy { self.basis.value } else { best.value }.within(T::ZERO, T::HUGE),
        );
    }

    /// Gives up all that may rest on a result that was taken back.
    pub(super) fn distrust(&mut self) {
        self.survey.spoil();
        (self.survey.value, self.basis) = (T::INFINITY, Basis::NONE);
    }

    fn len_in_use(&self, shape: &Shape) -> usize {
        let layout = EstimatorLayout::of(shape);
        if self.survey.is_under_way() {
            layout.total() - layout.scratch
        } else {
            layout.errors.total()
        }
    }

    pub(super) fn save_with(&self, shape: &Shape, storage: &[T], out: &mut Writer<'_>) {
        self.save(out);
        out.floats(storage.head(self.len_in_use(shape)));
    }

    pub(super) fn load_with(&mut self, shape: &Shape, storage: &mut [T], input: &mut Reader<'_>) {
        self.load(input);
        input.check(self.survey.suits(shape.dim));
        input.floats(storage.head_mut(self.len_in_use(shape)));
        let EstimatorLayout { errors, survey, .. } = buffers(shape, storage);
        input.check(errors.site.iter().chain(&*survey.centre).all(|u| u.abs() <= T::HALF));
    }
}
