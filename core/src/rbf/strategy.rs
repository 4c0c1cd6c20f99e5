//! The RBF method's choice. As published that is the cycle of target values alone. By default a
//! descent on the model follows each cycle, and after it some trials look for other basins.

use super::cycle::{Aim, Cycle};
use super::global;
use super::settings::RbfSettings;
use crate::math::{Real, Total};
use crate::model_search::{Choice, Strategy};
use crate::run::{Run, UNTRACKED};
use crate::sampler::{Design, Sampler};
use crate::storage::{Shape, layout};
use crate::stream::{Persist, Reader, Writer, persist};
use crate::surrogate::{Criterion, Extras, Mark, Surrogate, Transform, transforms};
use crate::tuning::likelihood::REFITS_PER_DOUBLING;
use crate::tuning::rbf::*;

/// The tag of a descent's trial.
const DESCENT: u32 = 1;

layout! {
    /// All of it is scratch.
    struct RbfLayout {
        /// Each output's weight in the likelihood of the noise.
        weights,
        /// The paper's search for a step.
        direct,
    }
}

impl RbfLayout<usize> {
    #[inline(always)]
    const fn of<T: Real>(shape: &Shape, as_published: bool) -> Self {
        Self {
            weights: 1 + shape.constraints,
            direct: if as_published { global::storage_len::<T>(shape.dim) } else { 0 },
        }
    }
}

type GlobalSearch<T> = fn(&mut Sampler<'_, T>, Criterion<T>, &mut [T]) -> Option<()>;
type RefitNoise<T> = fn(&mut Surrogate<'_, T>, Transform<T>, &mut [T]);

#[derive(Clone, Copy, Default)]
struct Progress<T> {
    cycle: Cycle,
    /// Trials still to spend on looking for other basins.
    exploring: u32,
    /// Whether the cycle has been run through since the last descent.
    cycled: bool,
    /// How far the descent may step, and whether its last step was no better.
    radius: T,
    missed: bool,
}

persist!(Progress<T> { cycle, exploring, cycled, radius, missed });

/// The code behind its pointers is linked only into programs that need it.
#[derive(Clone)]
pub(crate) struct RbfStrategy<T> {
    design: Design,
    transform: Transform<T>,
    /// The paper's search, for the method as published.
    published: Option<GlobalSearch<T>>,
    refit_noise: Option<RefitNoise<T>>,
    progress: Progress<T>,
}

impl<T: Real> RbfStrategy<T> {
    pub(super) const fn storage_len(shape: &Shape, settings: &RbfSettings<T>) -> usize {
        RbfLayout::of::<T>(shape, settings.as_published).total()
    }

    #[inline(always)]
    pub(super) fn new(shape: &Shape, settings: &RbfSettings<T>) -> Self {
        Self {
            design: settings.design,
            transform: if settings.as_published {
                transforms::median
            } else {
                transforms::likeliest
            },
            published: settings.as_published.then_some(global::search),
            refit_noise: shape.noisy.then_some(|surrogate, transform, weights| {
                surrogate.refit_noise(transform, weights)
            }),
            progress: Progress::default(),
        }
    }

    fn buffers<'a>(&self, shape: &Shape, mut storage: &'a mut [T]) -> RbfLayout<&'a mut [T]> {
        // The last buffer takes all that is left, which spares a program the sums of a search that
        // it lacks.
        let weights = RbfLayout::of::<T>(shape, false).carve(&mut storage).weights;
        RbfLayout { weights, direct: storage }
    }

    fn step_cycle(
        &mut self,
        sampler: &mut Sampler<'_, T>,
        run: &Run<'_, T>,
        storage: &mut [T],
    ) -> bool {
        let (best, target) = sampler.surrogate.incumbent();
        let aim = self.progress.cycle.next(sampler, run, (best, target), self.published.is_some());
        self.progress.cycled = self.progress.cycle.is_at_start();
        match (aim, self.published) {
            (Aim::ModelMinimum, _) => true,
            (Aim::Least(criterion), Some(search)) => {
                search(sampler, criterion, self.buffers(run.space.shape(), storage).direct)
                    .is_some()
            }
            (Aim::Least(criterion), None) => {
                sampler.acquire(run, criterion, best, T::ONE).is_some()
            }
        }
    }

    /// The model's minimum near the centre; after a miss, the point with the greatest expected
    /// improvement on it.
    fn step_descent(&self, sampler: &mut Sampler<'_, T>, run: &Run<'_, T>, centre: usize) -> bool {
        let (Progress { radius, missed, .. }, surrogate) = (self.progress, &mut sampler.surrogate);
        let converged = missed && radius < T::of(LEAST_RADIUS);
        if converged || surrogate.nearest_better(centre).is_some_and(|(_, gap)| gap < radius) {
            return false;
        }
        let criterion = surrogate.improvement((centre, surrogate.model.targets(0).at(centre)));
        (!missed && sampler.take_minimum(run, centre, radius, radius * T::of(LEAST_GAP)))
            || sampler.acquire(run, criterion, centre, radius).is_some()
    }

    /// The trial that comes between two cycles, if one is due.
    fn between_cycles(&mut self, sampler: &mut Sampler<'_, T>, run: &Run<'_, T>) -> Option<u32> {
        if core::mem::take(&mut self.progress.cycled)
            && sampler.surrogate.centre().is_none()
            && let Some(start) = sampler.surrogate.next_start(T::of(BASIN_DISTANCE))
        {
            sampler.surrogate.set_mark(start, Mark::Centre);
            (self.progress.radius, self.progress.missed) = (T::of(FIRST_RADIUS), false);
        }
        if let Some(centre) = sampler.surrogate.centre() {
            if self.step_descent(sampler, run, centre) {
                return Some(DESCENT);
            }
            sampler.surrogate.set_mark(centre, Mark::Visited);
            self.progress.exploring = EXPLORING_ROUNDS * (run.space.dim() as u32 + 1);
        }
        let explores = self.progress.exploring > 0 && sampler.explore(T::of(ALIGNED_SHARE));
        self.progress.exploring -= u32::from(explores);
        explores.then_some(UNTRACKED)
    }
}

impl<T: Real> Strategy<T> for RbfStrategy<T> {
    const KIND: u32 = 2;
    const REVISION: u32 = 4;
    const OLDEST_STATE: u32 = 1;
    const EXTRAS: Extras = Extras { linear_tail: true, ..Extras::NONE };

    fn reset(&mut self, _: &Shape, _: &mut [T]) {
        self.progress = Progress::default();
    }

    fn fit(&mut self, surrogate: &mut Surrogate<'_, T>, storage: &mut [T]) {
        let due = self.refit_noise.filter(|_| surrogate.refit_is_due(REFITS_PER_DOUBLING));
        surrogate.fit(self.transform);
        if let Some(refit_noise) = due {
            refit_noise(
                surrogate,
                self.transform,
                self.buffers(surrogate.space.shape(), storage).weights,
            );
        }
    }

    fn choose(
        &mut self,
        sampler: &mut Sampler<'_, T>,
        run: &Run<'_, T>,
        storage: &mut [T],
    ) -> Choice {
        self.fit(&mut sampler.surrogate, storage);
        let descends = self.published.is_none() && !run.space.is_noisy();
        if descends && let Some(tag) = self.between_cycles(sampler, run) {
            return Choice::Point(tag);
        }
        if self.step_cycle(sampler, run, storage) { Choice::Point(UNTRACKED) } else { Choice::None }
    }

    fn observe(&mut self, surrogate: &mut Surrogate<'_, T>, _: &mut [T], row: usize, tag: u32) {
        let Some(centre) = surrogate.centre().filter(|_| tag == DESCENT) else { return };
        let (samples, Progress { radius, missed, .. }) = (surrogate.samples(), &mut self.progress);
        let length = (0..samples.dim).fold(T::ZERO, |most, axis| {
            (samples.coordinate(row, axis) - samples.coordinate(centre, axis)).abs().at_least(most)
        });
        let better = row < surrogate.samples().fitted() && surrogate.beats(row, centre);
        surrogate.advance(centre, row, better, Mark::Visited);
        *missed = !better;
        *radius = if *missed {
            *radius * (T::of(-MISS_E_FOLDS) / T::count(surrogate.space.dim() + 1)).exp()
        } else {
            (T::TWO * length).within(*radius * T::of(LEAST_KEPT), T::of(MOST_RADIUS))
        };
    }

    fn describe(&self, out: &mut Writer<'_>) {
        out.words(&self.design.label());
        out.word(self.published.is_some().into());
    }

    fn save(&self, _: &Shape, _: &[T], out: &mut Writer<'_>) {
        self.progress.save(out);
    }

    fn load(&mut self, _: &Shape, _: &mut [T], input: &mut Reader<'_>) {
        self.progress.load(input);
    }
}
