//! When a fit descends, looks for other basins, and measures its Jacobian.

use super::errors::{ErrorsLayout, Estimate, JacobianLayout};
use super::survey::{Survey, SurveyLayout};
use crate::auto::{self, AutoStrategy};
use crate::ego::EgoStrategy;
use crate::knob;
use crate::math::{Real, Total};
use crate::model_search::{Choice, KNOWN, Strategy};
use crate::pace::Pace;
use crate::run::Run;
use crate::sampler::Sampler;
use crate::space::Returns;
use crate::storage::{Buffer, Shape, layout};
use crate::stream::{Persist, Reader, Writer};
use crate::surrogate::{self, Extras, Mark, Surrogate};
use crate::trust_region::{Move, Pool, SQUARES};
use crate::tuning::least_squares::*;

/// The tags of a survey's trial, and of one that measures a start whose residuals are gone.
const SURVEY: u32 = Move::SPARE_TAG;
const RESTART: u32 = KNOWN - 1;

layout! {
    /// What outlasts a call, and lies before the scratch and auto's part.
    struct KeptLayout { errors: ErrorsLayout, survey: SurveyLayout, jacobian: JacobianLayout }
}

impl KeptLayout<usize> {
    #[inline(always)]
    const fn of(shape: &Shape) -> Self {
        Self {
            errors: ErrorsLayout::of(shape),
            survey: SurveyLayout::of(shape),
            jacobian: JacobianLayout::of(shape),
        }
    }
}

/// The scratch holds a matrix, or the residuals of one trial.
#[inline(always)]
const fn scratch_len(shape: &Shape) -> usize {
    crate::math::larger(shape.dim * shape.dim, shape.residuals as usize)
}

/// What is kept, the scratch, and auto's part.
#[inline(never)]
fn buffers<B: Buffer>(shape: &Shape, mut storage: B) -> (KeptLayout<B>, B, B) {
    (KeptLayout::of(shape).carve(&mut storage), storage.take(scratch_len(shape)), storage)
}

#[derive(Clone)]
pub(crate) struct FitStrategy<T> {
    auto: AutoStrategy<T, SQUARES>,
    survey: Survey<T>,
    estimate: Estimate<T>,
    /// The least sum of squares when the latest descent began.
    defended: T,
    /// The pool's slots that have been written.
    slots: u32,
}

impl<T: Real> FitStrategy<T> {
    #[inline(always)]
    pub(super) const fn storage_len(shape: &Shape) -> usize {
        let auto = AutoStrategy::<T, SQUARES>::storage_len(shape);
        KeptLayout::of(shape).total() + scratch_len(shape) + auto
    }

    #[inline(always)]
    pub(super) fn new(shape: &Shape) -> Self {
        Self {
            auto: AutoStrategy::new(shape),
            survey: Survey::NONE,
            estimate: Estimate::NONE,
            defended: T::INFINITY,
            slots: 0,
        }
    }

    fn pool<'a>(&'a mut self, shape: &Shape, auto: &'a mut [T]) -> Pool<'a, T> {
        self.auto.descent(shape, auto::buffers(shape, auto).descent, Pace::NONE).into_pool()
    }

    /// The part of the pool that has been written, which begins the descent's storage.
    fn pool_len(&self, shape: &Shape) -> usize {
        self.slots as usize * usize::from(shape.residuals)
    }

    /// The part of what is kept that is in use.
    fn kept_len(&self, shape: &Shape) -> usize {
        if self.survey.is_under_way() {
            KeptLayout::of(shape).total()
        } else {
            ErrorsLayout::of(shape).total()
        }
    }

    /// Descents are cheap here, so few global trials come between them.
    fn has_searched(&self, dim: usize) -> bool {
        let (descents, searched) = self.auto.counts();
        descents == 0
            || searched
                >= knob::<T>("rounds", 1.0) * T::count(dim + 1)
                    + knob::<T>("basin", 0.0) * T::count(descents as usize)
    }

    /// The feasible result to survey, if it has stood up to a descent and has not been surveyed.
    fn unsurveyed(&self, surrogate: &Surrogate<'_, T>) -> Option<usize> {
        let best = surrogate.marked(Mark::Answer).unwrap_or_else(|| surrogate.best_row());
        let margin = T::of(if surrogate.is_noisy() { NOISY_NEW_MINIMUM } else { NEW_MINIMUM });
        let is_as_low = |other: T| other * (T::ONE - margin) <= surrogate.value(best);
        let is_due =
            self.auto.counts().0 > 1 && is_as_low(self.defended) && !is_as_low(self.survey.value);
        let is_usable =
            |&row: &usize| surrogate.reads_feasible(row) && Pool::slot_of(surrogate, row).is_some();
        (is_due && !self.survey.is_under_way()).then_some(best).filter(is_usable)
    }

    /// Whether the survey that is under way, or a new one, has selected a trial.
    fn select_for_survey(&mut self, sampler: &mut Sampler<'_, T>, storage: &mut [T]) -> bool {
        let (surrogate, shape) = (&sampler.surrogate, sampler.surrogate.space.shape());
        let (KeptLayout { errors, mut survey, mut jacobian }, _, auto) = buffers(shape, storage);
        if let Some(row) =
            surrogate.centre().is_none().then(|| self.unsurveyed(surrogate)).flatten()
        {
            let pool = self
                .auto
                .descent(shape, auto::buffers(shape, auto).descent, Pace::NONE)
                .into_pool();
            let residuals = pool.row(Pool::slot_of(surrogate, row).unwrap_or_default());
            self.survey.begin(
                &mut survey,
                &mut jacobian,
                surrogate,
                (row, residuals),
                errors.slopes,
            );
        }
        self.survey.select(&survey, sampler)
    }

    fn enter_in_survey(&mut self, surrogate: &Surrogate<'_, T>, storage: &mut [T], row: usize) {
        let (space, pace) = (&surrogate.space, surrogate.model.pace);
        let (KeptLayout { mut errors, mut survey, mut jacobian }, scratch, auto) =
            buffers(space.shape(), storage);
        let residuals = Pool::slot_of(surrogate, row).map(|slot| {
            scratch.assign(self.pool(space.shape(), auto).row(slot));
            scratch.head_mut(space.residuals())
        });
        if !self.survey.enter(&mut survey, &mut jacobian, surrogate, row, residuals) {
            return;
        }
        // Under noise, a model of many results may know better.
        let inaccuracy = jacobian.inaccuracy();
        if !(surrogate.is_noisy() && self.estimate.is_current)
            || inaccuracy < self.estimate.inaccuracy
        {
            errors.site.assign(survey.centre);
            errors.estimate(
                space,
                &mut jacobian,
                scratch.head_mut(space.dim() * space.dim()),
                true,
                pace,
            );
            self.estimate = Estimate {
                value: self.survey.value,
                inaccuracy,
                is_surveyed: true,
                is_current: true,
            };
        }
    }

    /// Estimates the errors by the model of the descent around `centre`, if that does better than
    /// an estimate that is `distance` away.
    fn estimate_by_model(
        &mut self,
        surrogate: &mut Surrogate<'_, T>,
        storage: &mut [T],
        centre: usize,
        distance: T,
    ) {
        let (space, pace) = (surrogate.space, surrogate.model.pace);
        let (KeptLayout { mut errors, mut jacobian, .. }, scratch, auto) =
            buffers(space.shape(), storage);
        let mut descent =
            self.auto.descent(space.shape(), auto::buffers(space.shape(), auto).descent, pace);
        if !descent.fit_gradient(surrogate, centre) {
            return;
        }
        for (along, axis) in space.axes().enumerate() {
            let derivatives = jacobian.derivatives.row_mut(along, space.residuals());
            derivatives.fill(T::ZERO);
            let inaccuracy = if axis.is_discrete() {
                T::ZERO
            } else {
                descent.differentiate(along, derivatives)
            };
            jacobian.inaccuracies.set(along, inaccuracy.at_least(T::of(LEAST_MODEL_INACCURACY)));
        }
        let inaccuracy = jacobian.inaccuracy();
        if inaccuracy <= self.estimate.inaccuracy + T::of(INACCURACY_PER_DISTANCE) * distance {
            surrogate.samples().copy_point(centre, errors.site);
            errors.estimate(
                &space,
                &mut jacobian,
                scratch.head_mut(space.dim() * space.dim()),
                false,
                pace,
            );
            self.estimate =
                Estimate { value: surrogate.value(centre), inaccuracy, ..Estimate::NONE };
        }
    }
}

/// The greatest distance along any axis from the best point to the one with these coordinates.
fn distance_from_best<T: Real>(run: &Run<'_, T>, u: impl Fn(usize) -> T) -> T {
    run.space.axes().enumerate().fold(T::ZERO, |most, (along, axis)| {
        let gap = (axis.coordinate(run.ledger.best_x.at(axis.param)) - u(along)).abs();
        most.at_least(if axis.is_discrete() && gap > T::HALF * axis.step() { T::ONE } else { gap })
    })
}

impl<T: Real> Strategy<T> for FitStrategy<T> {
    const KIND: u32 = 6;
    const REVISION: u32 = 2;
    const OLDEST_STATE: u32 = 2;
    const EXTRAS: Extras = Extras { notes: 1, ..Extras::NONE };
    const RETURNS: Returns = Returns::Residuals;
    const NOTICES_NOISE: bool = true;

    fn reset(&mut self, shape: &Shape, storage: &mut [T]) {
        storage.head_mut(KeptLayout::of(shape).total()).fill(T::ZERO);
        self.auto.reset(shape, buffers(shape, storage).2);
        (self.survey, self.estimate) = (Survey::NONE, Estimate::NONE);
        (self.defended, self.slots) = (T::INFINITY, 0);
    }

    fn fit(&mut self, surrogate: &mut Surrogate<'_, T>, storage: &mut [T]) {
        self.auto.fit(surrogate, buffers(surrogate.space.shape(), storage).2);
    }

    fn choose(
        &mut self,
        sampler: &mut Sampler<'_, T>,
        run: &Run<'_, T>,
        storage: &mut [T],
    ) -> Choice {
        if self.select_for_survey(sampler, storage) {
            return Choice::Point(SURVEY);
        }
        let (shape, surrogate) = (run.space.shape(), &mut sampler.surrogate);
        let mut auto = auto::buffers(shape, buffers(shape, storage).2);
        if self.has_searched(run.space.dim())
            && surrogate.centre().is_none()
            && let Some(start) = self.auto.find_start(surrogate, auto.ego)
        {
            self.defended = surrogate
                .value(surrogate.marked(Mark::Answer).unwrap_or_else(|| surrogate.best_row()));
            if Pool::slot_of(surrogate, start).is_some() {
                self.auto.begin(surrogate, auto.descent, start);
            } else {
                surrogate.set_mark(start, Mark::Visited);
                if sampler.select_again(start) {
                    return Choice::Point(RESTART);
                }
            }
        }
        self.auto.descend_or_search(sampler, run, &mut auto)
    }

    /// The pool is not in the checkpoint, so a `tell` cannot be abandoned from here on.
    fn keep_residuals(
        &mut self,
        surrogate: &mut Surrogate<'_, T>,
        storage: &mut [T],
        row: usize,
        residuals: &[T],
    ) {
        let shape = surrogate.space.shape();
        if surrogate.model.pace.commit() && !residuals.is_empty() {
            self.pool(shape, buffers(shape, storage).2).keep(surrogate, row, residuals);
            let slots = Pool::slot_of(surrogate, row).map_or(0, |slot| slot as u32 + 1);
            self.slots = self.slots.max(slots);
        }
    }

    fn observe<'s>(
        &mut self,
        surrogate: &mut Surrogate<'s, T>,
        storage: &'s mut [T],
        row: usize,
        tag: u32,
    ) {
        let has_residuals = Pool::slot_of(surrogate, row).is_some();
        // A result without them has been abandoned, or comes from a snapshot.
        if !surrogate.model.pace.commit() || (!has_residuals && row < surrogate.samples().fitted())
        {
            return;
        }
        if tag == SURVEY {
            surrogate.set_mark(row, Mark::Visited);
            return self.enter_in_survey(surrogate, storage, row);
        }
        let auto = buffers(surrogate.space.shape(), storage).2;
        if tag == RESTART && has_residuals && surrogate.centre().is_none() {
            self.auto.begin(surrogate, auto::buffers(surrogate.space.shape(), auto).descent, row);
        } else {
            self.auto.observe(surrogate, auto, row, tag);
        }
    }

    fn recommend(
        &mut self,
        surrogate: &mut Surrogate<'_, T>,
        storage: &mut [T],
    ) -> Option<surrogate::Estimate<T>> {
        self.auto.recommend(surrogate, buffers(surrogate.space.shape(), storage).2)
    }

    fn conclude(
        &mut self,
        surrogate: &mut Surrogate<'_, T>,
        run: &mut Run<'_, T>,
        storage: &mut [T],
    ) {
        if !run.pace.commit() {
            return;
        }
        let (shape, reach) = (
            run.space.shape(),
            T::of(if surrogate.is_noisy() { NOISY_SITE_REACH } else { SITE_REACH }),
        );
        let from_site = |storage: &[T]| {
            distance_from_best(run, |along| buffers(shape, storage).0.errors.site.at(along))
        };
        let distance = from_site(storage);
        if distance > reach {
            self.estimate = Estimate::NONE;
        }
        let is_settled = self.estimate.is_surveyed && distance < T::of(SURVEY_STEP_RANGE.1);
        if let Some(centre) =
            surrogate.centre().filter(|_| !is_settled && !self.survey.is_under_way())
            && distance_from_best(run, |along| surrogate.samples().coordinate(centre, along))
                < reach
        {
            self.estimate_by_model(surrogate, storage, centre, distance);
        }
        let best = run.ledger.tally.best;
        self.estimate.is_current = self.estimate.value.finite() && best.is_feasible();
        // A smoothed value leaves out the noise, which the parameters' errors do not.
        let value = if surrogate.is_noisy() { self.estimate.value } else { best.value };
        buffers(shape, storage).0.errors.publish(&run.space, value.within(T::ZERO, T::HUGE));
    }

    /// A snapshot may hold any notes.
    fn resume(&mut self, surrogate: &mut Surrogate<'_, T>, _: &mut Run<'_, T>, _: &mut [T]) {
        Pool::disown_from(surrogate, self.slots as usize);
        if surrogate.centre().is_some_and(|centre| Pool::slot_of(surrogate, centre).is_none()) {
            surrogate.end_descent();
        }
    }

    fn findings<'a>(&self, shape: &Shape, _: &'a [T], storage: &'a [T]) -> &'a [T] {
        if self.estimate.is_current { buffers(shape, storage).0.errors.errors } else { &[] }
    }

    /// The estimate may rest on that result.
    fn forget(&mut self, _: &mut Surrogate<'_, T>) {
        self.survey.spoil();
        (self.survey.value, self.estimate) = (T::INFINITY, Estimate::NONE);
    }

    fn checkpoint(shape: &Shape, storage: &mut [T], recalls: bool) {
        AutoStrategy::<T, SQUARES>::checkpoint(shape, buffers(shape, storage).2, recalls);
    }

    fn describe(&self, _: &mut Writer<'_>) {}

    fn save(&self, shape: &Shape, storage: &[T], out: &mut Writer<'_>) {
        let auto = buffers(shape, storage).2;
        self.auto.save(shape, auto, out);
        self.survey.save(out);
        self.estimate.save(out);
        self.defended.save(out);
        self.slots.save(out);
        out.floats(storage.head(self.kept_len(shape)));
        out.floats(auto.span(EgoStrategy::<T>::storage_len(shape), self.pool_len(shape)));
    }

    fn load(&mut self, shape: &Shape, storage: &mut [T], input: &mut Reader<'_>) {
        self.auto.load(shape, buffers(shape, &mut *storage).2, input);
        self.survey.load(input);
        self.estimate.load(input);
        self.defended.load(input);
        self.slots = input.room(Pool::slots(shape)) as u32;
        input.floats(storage.head_mut(self.kept_len(shape)));
        let (KeptLayout { errors, survey, .. }, _, auto) = buffers(shape, storage);
        input.check(errors.site.iter().chain(&*survey.centre).all(|u| u.abs() <= T::HALF));
        input.finite_floats(auto::buffers(shape, auto).descent.head_mut(self.pool_len(shape)));
    }
}
