//! When a fit descends, looks for other basins, and surveys its minimum.

use super::estimator::{Estimator, EstimatorLayout, distance_from_best};
use super::pacing::{Pacing, Rate};
use crate::auto::{self, AutoBuffers, AutoStrategy};
use crate::ego::EgoStrategy;
use crate::math::{Real, Total};
use crate::model_search::{Choice, KNOWN, Strategy};
use crate::pace::Pace;
use crate::run::Run;
use crate::sampler::Sampler;
use crate::space::Returns;
use crate::storage::Shape;
use crate::stream::{Persist, Reader, Writer};
use crate::surrogate::{Estimate, Extras, Mark, Surrogate};
use crate::trust_region::{Move, Pool, SQUARES};
use crate::tuning::least_squares::{POLISHING_RADIUS, ROUNDS_BETWEEN};

/// The tags of a survey's trial, and of one that measures a start whose residuals are gone.
const SURVEY: u32 = Move::SPARE_TAG;
const RESTART: u32 = KNOWN - 1;

/// The estimator's storage, and auto's.
#[inline(never)]
fn split<'a, T: Real>(shape: &Shape, storage: &'a mut [T]) -> (&'a mut [T], &'a mut [T]) {
    storage.cut(EstimatorLayout::of(shape).total())
}

/// The same, with auto's divided.
fn buffers<'a, T: Real>(shape: &Shape, storage: &'a mut [T]) -> (&'a mut [T], AutoBuffers<'a, T>) {
    let (estimator, rest) = split(shape, storage);
    (estimator, auto::buffers(shape, rest))
}

/// The best result: under noise, that of the finished descents.
fn leader<T: Real>(surrogate: &Surrogate<'_, T>) -> usize {
    surrogate.marked(Mark::Answer).unwrap_or_else(|| surrogate.best_row())
}

#[derive(Clone)]
pub(crate) struct FitStrategy<T> {
    auto: AutoStrategy<T, SQUARES>,
    estimator: Estimator<T>,
    pacing: Pacing<T>,
    /// The pool's slots that have been written.
    slots: u32,
}

impl<T: Real> FitStrategy<T> {
    #[inline(always)]
    pub(super) const fn storage_len(shape: &Shape) -> usize {
        EstimatorLayout::of(shape).total() + AutoStrategy::<T, SQUARES>::storage_len(shape)
    }

    #[inline(always)]
    pub(super) fn new(shape: &Shape) -> Self {
        Self {
            auto: AutoStrategy::new(shape),
            estimator: Estimator::NEW,
            pacing: Pacing::NEW,
            slots: 0,
        }
    }

    /// The part of the pool that has been written, which begins the descent's storage.
    fn pool_len(&self, shape: &Shape) -> usize {
        self.slots as usize * usize::from(shape.residuals)
    }

    /// Descents are cheap here, so the first begins right after the design.
    fn has_searched(&self, dim: usize) -> bool {
        let (descents, searched) = self.auto.counts();
        descents == 0 || searched >= T::of(ROUNDS_BETWEEN) * T::count(dim + 1)
    }

    /// Begins a descent at `start`, unless that has to be measured again first. Says whether it has
    /// selected it for that. `storage` is the descent's.
    fn begin(
        &mut self,
        sampler: &mut Sampler<'_, T>,
        storage: &mut [T],
        start: usize,
        is_polish: bool,
    ) -> bool {
        self.pacing.begin(is_polish);
        if Pool::slot_of(&sampler.surrogate, start).is_some() {
            self.begin_at(&mut sampler.surrogate, storage, start);
            return false;
        }
        sampler.surrogate.set_mark(start, Mark::Visited);
        sampler.select_again(start)
    }

    fn begin_at(&mut self, surrogate: &mut Surrogate<'_, T>, storage: &mut [T], start: usize) {
        self.auto.begin(surrogate, storage, start);
        if self.pacing.is_polish && !surrogate.is_noisy() {
            let mut descent =
                self.auto.descent(surrogate.space.shape(), storage, surrogate.model.pace);
            descent.begin(T::of(POLISHING_RADIUS), T::INFINITY);
        }
    }

    /// Begins to polish the best result once it is established, and after that to survey it. Gives the
    /// tag of any trial that it has selected.
    fn follow_up(&mut self, sampler: &mut Sampler<'_, T>, storage: &mut [T]) -> Option<u32> {
        let (shape, best) = (sampler.surrogate.space.shape(), leader(&sampler.surrogate));
        let ((estimator, auto), surrogate) = (buffers(shape, storage), &mut sampler.surrogate);
        if surrogate.centre().is_none()
            && self.estimator.wants(surrogate, best)
            && self.pacing.is_established(surrogate, best)
        {
            if !(self.pacing.is_polish || surrogate.is_noisy()) {
                return self.begin(sampler, auto.descent, best, true).then_some(RESTART);
            }
            let pool = self.auto.descent(shape, auto.descent, Pace::NONE).into_pool();
            self.estimator.begin_survey(surrogate, estimator, &pool, best);
        }
        self.estimator.select(sampler, estimator).then_some(SURVEY)
    }
}

impl<T: Real> Strategy<T> for FitStrategy<T> {
    const KIND: u32 = 6;
    // What follows a state's first word is read by the revision, and was not there in the first.
    const REVISION: u32 = 2;
    const OLDEST_STATE: u32 = 2;
    const EXTRAS: Extras = Extras { notes: 1, ..Extras::NONE };
    const RETURNS: Returns = Returns::Residuals;
    const NOTICES_NOISE: bool = true;

    fn reset(&mut self, shape: &Shape, storage: &mut [T]) {
        let (estimator, auto) = split(shape, storage);
        estimator.fill(T::ZERO);
        self.auto.reset(shape, auto);
        (self.estimator, self.pacing, self.slots) = (Estimator::NEW, Pacing::NEW, 0);
    }

    fn fit(&mut self, surrogate: &mut Surrogate<'_, T>, storage: &mut [T]) {
        self.auto.fit(surrogate, split(surrogate.space.shape(), storage).1);
    }

    fn choose(
        &mut self,
        sampler: &mut Sampler<'_, T>,
        run: &Run<'_, T>,
        storage: &mut [T],
    ) -> Choice {
        if let Some(tag) = self.follow_up(sampler, storage) {
            return Choice::Point(tag);
        }
        let mut auto = buffers(run.space.shape(), storage).1;
        if self.has_searched(run.space.dim())
            && sampler.surrogate.centre().is_none()
            && let Some(start) = self.auto.find_start(&mut sampler.surrogate, auto.ego)
            && self.begin(sampler, auto.descent, start, false)
        {
            return Choice::Point(RESTART);
        }
        let was_descending = sampler.surrogate.centre().is_some();
        let choice = self.auto.descend_or_search(sampler, run, &mut auto);
        if was_descending && sampler.surrogate.centre().is_none() {
            let best = leader(&sampler.surrogate);
            self.pacing.finish(&mut sampler.surrogate, best);
        }
        choice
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
            let descent = self.auto.descent(shape, buffers(shape, storage).1.descent, Pace::NONE);
            descent.into_pool().keep(surrogate, row, residuals);
            self.slots =
                self.slots.max(Pool::slot_of(surrogate, row).map_or(0, |slot| slot as u32 + 1));
        }
    }

    fn observe<'s>(
        &mut self,
        surrogate: &mut Surrogate<'s, T>,
        storage: &'s mut [T],
        row: usize,
        tag: u32,
    ) {
        let (shape, has_residuals) =
            (surrogate.space.shape(), Pool::slot_of(surrogate, row).is_some());
        // A result without them comes from a snapshot.
        if !surrogate.model.pace.commit() || (!has_residuals && row < surrogate.samples().fitted())
        {
            return;
        }
        if tag == SURVEY {
            let (estimator, auto) = buffers(shape, storage);
            surrogate.set_mark(row, Mark::Visited);
            let pool = self.auto.descent(shape, auto.descent, Pace::NONE).into_pool();
            self.estimator.enter(surrogate, estimator, &pool, row);
        } else if tag == RESTART && has_residuals && surrogate.centre().is_none() {
            self.begin_at(surrogate, buffers(shape, storage).1.descent, row);
        } else {
            let descents = self.auto.counts().0;
            self.auto.observe(surrogate, split(shape, storage).1, row, tag);
            if self.auto.counts().0 != descents {
                self.pacing.begin(false);
            }
        }
    }

    fn recommend(
        &mut self,
        surrogate: &mut Surrogate<'_, T>,
        storage: &mut [T],
    ) -> Option<Estimate<T>> {
        self.auto.recommend(surrogate, split(surrogate.space.shape(), storage).1)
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
        let (estimator, auto) = buffers(run.space.shape(), storage);
        let mut descent = self.auto.descent(run.space.shape(), auto.descent, run.pace);
        self.estimator.update(surrogate, run, estimator, &mut descent);
        let Some(centre) = surrogate.centre() else { return };
        let distance =
            distance_from_best(run, &|along| surrogate.samples().coordinate(centre, along));
        let rate = self.pacing.rate(surrogate, centre, run.ledger.tally.best.value, distance);
        if !matches!(rate, Rate::Gaining) {
            self.auto.cut_short(surrogate);
        }
        match rate {
            Rate::Gaining => {}
            Rate::Crawling => self.pacing.end(surrogate, leader(surrogate)),
            Rate::Stalled => self.pacing.finish(surrogate, leader(surrogate)),
        }
    }

    /// A snapshot may hold any notes.
    fn resume(&mut self, surrogate: &mut Surrogate<'_, T>, _: &mut Run<'_, T>, _: &mut [T]) {
        Pool::disown_from(surrogate, self.slots as usize);
        if surrogate.centre().is_some_and(|centre| Pool::slot_of(surrogate, centre).is_none()) {
            surrogate.end_descent();
        }
    }

    fn findings<'a>(&self, shape: &Shape, _: &'a [T], storage: &'a [T]) -> &'a [T] {
        self.estimator.errors(shape, storage)
    }

    fn forget(&mut self, _: &mut Surrogate<'_, T>) {
        self.estimator.distrust();
    }

    fn checkpoint(shape: &Shape, storage: &mut [T], recalls: bool) {
        AutoStrategy::<T, SQUARES>::checkpoint(shape, split(shape, storage).1, recalls);
    }

    fn describe(&self, _: &mut Writer<'_>) {}

    fn save(&self, shape: &Shape, storage: &[T], out: &mut Writer<'_>) {
        let (estimator, auto) =
            storage.split_at_checked(EstimatorLayout::of(shape).total()).unwrap_or_default();
        self.auto.save(shape, auto, out);
        self.estimator.save_with(shape, estimator, out);
        self.pacing.save(out);
        self.slots.save(out);
        out.floats(auto.span(EgoStrategy::<T>::storage_len(shape), self.pool_len(shape)));
    }

    fn load(&mut self, shape: &Shape, storage: &mut [T], input: &mut Reader<'_>) {
        let (estimator, auto) = split(shape, storage);
        self.auto.load(shape, auto, input);
        self.estimator.load_with(shape, estimator, input);
        self.pacing.load(input);
        // A chosen capacity has fewer slots than the default, however large it is.
        let saved = input.room(shape.capacity);
        self.slots = saved.min(Pool::slots(shape)) as u32;
        input.finite_floats(auto::buffers(shape, auto).descent.head_mut(self.pool_len(shape)));
        for _ in self.pool_len(shape)..saved * usize::from(shape.residuals) {
            input.float::<T>();
        }
    }
}
