//! Shares the trials between the search for basins and the descents in them.

use super::answer::Answer;
use crate::ego::{EgoSettings, EgoStrategy};
use crate::math::{Real, Total};
use crate::model_search::{Choice, FIRST, KNOWN, Strategy};
use crate::pace::Pace;
use crate::run::{Run, UNTRACKED};
use crate::sampler::Sampler;
use crate::storage::{Buffer, Shape};
use crate::stream::{Persist, Reader, Writer};
use crate::surrogate::{Estimate, Mark, Surrogate};
use crate::trust_region::SQUARES;
use crate::trust_region::{Descent, Goal, Move, Parts, Progress};
use crate::tuning::auto::*;

pub(crate) struct AutoBuffers<'a, T> {
    pub(crate) ego: &'a mut [T],
    pub(crate) descent: &'a mut [T],
}

/// The last buffer takes all that is left, which spares a program the sum of its parts.
#[inline(never)]
pub(crate) fn buffers<'a, T: Real>(shape: &Shape, storage: &'a mut [T]) -> AutoBuffers<'a, T> {
    let (ego, descent) = storage.cut(EgoStrategy::<T>::storage_len(shape));
    AutoBuffers { ego, descent }
}

#[derive(Clone)]
pub(crate) struct AutoStrategy<T, const FORM: usize> {
    ego: EgoStrategy<T>,
    descent: Progress<T>,
    parts: Parts<T, FORM>,
    /// Descents begun, and global trials since the last ended.
    descents: u32,
    searched: T,
    answer: Answer<T>,
}

/// Whether a descent can be held up by an edge that the global model sees past: a constraint, a
/// failing region, or the step to the next integer.
fn has_edges<T: Real>(run: &Run<'_, T>) -> bool {
    run.space.constraints() > 0
        || run.ledger.tally.stats.failed > 0
        || run.space.has_discrete_axis()
}

impl<T: Real, const FORM: usize> AutoStrategy<T, FORM> {
    #[inline(always)]
    pub(crate) const fn storage_len(shape: &Shape) -> usize {
        EgoStrategy::<T>::storage_len(shape) + Descent::<T, FORM>::storage_len(shape)
    }

    #[inline(always)]
    pub(crate) fn new(shape: &Shape) -> Self {
        Self {
            ego: EgoStrategy::new(EgoSettings::new()),
            descent: Progress::default(),
            parts: Parts::new(shape),
            descents: 0,
            searched: T::ZERO,
            answer: Answer::NONE,
        }
    }

    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(crate) fn descent<'a>(
        &'a mut self,
        shape: &Shape,
        storage: &'a mut [T],
        pace: Pace<'a>,
    ) -> Descent<'a, T, FORM> {
        Descent::view(&mut self.descent, &self.parts, shape, storage, pace)
    }

    /// Whether enough global trials have been made for the next descent. Under costly constraints
    /// the first begins right after the design: it finds feasible points sooner than EGO does.
    fn has_searched(&self, run: &Run<'_, T>, noisy: bool) -> bool {
        let rounds = match self.descents {
            0 if run.space.constraints() > 0 => T::ZERO,
            0 if noisy => T::of(FIRST_ROUNDS_WITH_NOISE),
            0 => T::of(FIRST_ROUNDS),
            _ if noisy => T::of(LATER_ROUNDS_WITH_NOISE),
            _ if has_edges(run) => T::of(LATER_ROUNDS_WITH_EDGES),
            _ => T::of(LATER_ROUNDS),
        };
        let per_basin = if noisy { T::of(TRIALS_PER_NOISY_BASIN) } else { T::of(TRIALS_PER_BASIN) };
        self.searched
            >= rounds * T::count(run.space.dim() + 1) + per_basin * T::count(self.descents as usize)
    }

    /// A first radius: somewhat less than the geometric mean of the global model's correlation
    /// lengths.
    fn radius(&self, surrogate: &Surrogate<'_, T>) -> T {
        let theta = &*surrogate.model.covariance.theta;
        let mean =
            theta.iter().fold(T::ZERO, |sum, theta| sum + theta.ln()) / T::count(theta.len());
        let most =
            if self.descents == 0 { T::of(MOST_FIRST_RADIUS) } else { T::of(MOST_LATER_RADIUS) };
        (T::of(RADIUS_IN_LENGTHS) * (-T::HALF * mean).exp()).at_most(most)
    }

    fn goal(&self, run: &Run<'_, T>, surrogate: &Surrogate<'_, T>) -> Goal<T> {
        let tolerance = match self.descents {
            1 if run.space.constraints() == 0 => T::of(FIRST_TOLERANCE),
            _ => T::of(LATER_TOLERANCE),
        };
        // A noisy best value may be this descent's own estimate, which moves with every fit.
        let to_beat = if surrogate.is_noisy() {
            self.answer.get(surrogate).map_or(T::INFINITY, |answer| answer.value)
        } else {
            run.ledger.tally.best.value
        };
        Goal { tolerance, to_beat }
    }

    /// `storage` is the descent's.
    pub(crate) fn begin(
        &mut self,
        surrogate: &mut Surrogate<'_, T>,
        storage: &mut [T],
        start: usize,
    ) {
        surrogate.set_mark(start, Mark::Centre);
        let (radius, half_plateau) =
            (self.radius(surrogate), surrogate.warp().half_plateau().unwrap_or(T::INFINITY));
        let mut descent = self.descent(surrogate.space.shape(), storage, surrogate.model.pace);
        descent.begin(radius, if FORM == SQUARES { T::INFINITY } else { half_plateau });
        if surrogate.is_noisy() {
            descent.begin_smoothing(T::of(NOISY_WIDENING));
            descent.review(surrogate, start, start);
        }
        self.descents = Move::next_descent(self.descents);
    }

    /// Ends the descent under way, if there is one, and keeps its answer if that is the best.
    fn finish(&mut self, surrogate: &mut Surrogate<'_, T>, storage: &mut [T]) {
        let best = self.estimate(surrogate, storage);
        surrogate.end_descent();
        if let Some(best) = best {
            self.answer.keep(surrogate, best);
        }
    }

    /// Under noise, the better of what the finished descents and the one under way have found.
    fn estimate(
        &mut self,
        surrogate: &mut Surrogate<'_, T>,
        storage: &mut [T],
    ) -> Option<Estimate<T>> {
        let latest = surrogate.centre().and_then(|centre| {
            self.descent(surrogate.space.shape(), storage, surrogate.model.pace)
                .estimate(surrogate, centre)
        });
        self.answer.or_better(surrogate, latest)
    }

    /// Whether a result from outside a descent is better than all that descents have reached, by
    /// more than noise explains.
    fn is_lead(&self, surrogate: &Surrogate<'_, T>, row: usize) -> bool {
        let margin = T::of(LEAD_IN_DEVIATIONS) * self.descent.deviation();
        let is_below = |value: T| surrogate.value(row) + margin < value;
        match surrogate.centre() {
            Some(centre) => {
                let is_clear = surrogate.violation(row) < surrogate.violation(centre)
                    || is_below(surrogate.value(centre));
                surrogate.is_best(row) && is_clear
            }
            None => {
                row < surrogate.samples().fitted()
                    && surrogate.violation(row) == T::ZERO
                    && self.answer.get(surrogate).is_some_and(|answer| is_below(answer.value))
            }
        }
    }

    /// Chooses a trial of the descent under way, if there is one and it can go on. It is apart from
    /// the global search so that the two do not add up on the stack.
    #[inline(never)]
    fn descend(
        &mut self,
        sampler: &mut Sampler<'_, T>,
        run: &Run<'_, T>,
        storage: &mut [T],
    ) -> Option<u32> {
        let (centre, goal) = (sampler.surrogate.centre()?, self.goal(run, &sampler.surrogate));
        let mut descent = self.descent(run.space.shape(), storage, run.pace);
        let chosen = descent.choose(sampler, centre, goal);
        sampler.surrogate.model.recoveries += descent.recoveries();
        match chosen {
            Move::Wait => None,
            Move::Finish | Move::GiveUp => {
                // Where even the first descent sees nothing, the global model knows better.
                if chosen == Move::GiveUp && self.answer.is_none() {
                    sampler.surrogate.end_descent();
                }
                self.finish(&mut sampler.surrogate, storage);
                self.searched = T::ZERO;
                None
            }
            _ => Some(chosen.tag(self.descents)),
        }
    }

    /// The descents that have been begun, and the global trials since the last ended.
    pub(crate) fn counts(&self) -> (u32, T) {
        (self.descents, self.searched)
    }

    /// Ends a descent on exact results before it has converged.
    pub(crate) fn cut_short(&mut self, surrogate: &mut Surrogate<'_, T>) {
        surrogate.end_descent();
        self.searched = T::ZERO;
    }

    /// The sample at which to begin the next descent. `storage` is EGO's.
    #[inline(always)]
    pub(crate) fn find_start(
        &mut self,
        surrogate: &mut Surrogate<'_, T>,
        storage: &mut [T],
    ) -> Option<usize> {
        self.ego.fit(surrogate, storage);
        surrogate.next_start(self.radius(surrogate) * T::of(BASIN_RADII))
    }

    /// Chooses a trial of the descent under way, or else a global one.
    #[inline(always)]
    pub(crate) fn descend_or_search(
        &mut self,
        sampler: &mut Sampler<'_, T>,
        run: &Run<'_, T>,
        AutoBuffers { ego, descent }: &mut AutoBuffers<'_, T>,
    ) -> Choice {
        if let Some(tag) = self.descend(sampler, run, descent) {
            return Choice::Point(tag);
        }
        let (edges, alone) = (has_edges(run), run.ledger.tally.open() == 0);
        let noisy = sampler.surrogate.is_noisy();
        self.searched += if alone { T::ONE } else { T::of(PARALLEL_WORTH) };
        // EGO keeps returning to a basin that it knows, so most trials explore without it unless it
        // has work left there.
        let exploring = match sampler.surrogate.warp().half_plateau() {
            _ if edges || noisy => T::of(EXPLORING_SHARE_WITH_EDGES),
            _ if FORM == SQUARES => T::of(EXPLORING_SHARE_IN_FITS),
            Some(_) => T::of(EXPLORING_SHARE_AMONG_WELLS),
            None => T::of(EXPLORING_SHARE),
        };
        if self.descents > 0
            && sampler.random.chance(exploring)
            && sampler.explore(T::of(ALIGNED_SHARE))
        {
            return Choice::Point(UNTRACKED);
        }
        // EGO's local steps stand in for descents where those are held up or slow.
        self.ego.improve(sampler, run, ego, edges || noisy || !alone)
    }
}

impl<T: Real, const FORM: usize> Strategy<T> for AutoStrategy<T, FORM> {
    const KIND: u32 = 4;
    const REVISION: u32 = 5;
    const OLDEST_STATE: u32 = 4;
    const NOTICES_NOISE: bool = true;

    fn reset(&mut self, shape: &Shape, storage: &mut [T]) {
        let AutoBuffers { ego, descent } = buffers(shape, storage);
        self.ego.reset(shape, ego);
        self.descent = Progress::default();
        self.descent.trust(T::INFINITY);
        self.descent(shape, descent, Pace::NONE).begin(T::HALF, T::INFINITY);
        (self.descents, self.searched, self.answer) = (0, T::ZERO, Answer::NONE);
    }

    fn fit(&mut self, surrogate: &mut Surrogate<'_, T>, storage: &mut [T]) {
        self.ego.fit(surrogate, buffers(surrogate.space.shape(), storage).ego);
    }

    fn choose(
        &mut self,
        sampler: &mut Sampler<'_, T>,
        run: &Run<'_, T>,
        storage: &mut [T],
    ) -> Choice {
        let (mut buffers, surrogate) =
            (buffers(run.space.shape(), storage), &mut sampler.surrogate);
        if self.has_searched(run, surrogate.is_noisy())
            && surrogate.centre().is_none()
            && let Some(start) = self.find_start(surrogate, buffers.ego)
        {
            self.begin(surrogate, buffers.descent, start);
        }
        self.descend_or_search(sampler, run, &mut buffers)
    }

    #[cfg_attr(not(feature = "std"), inline(never))]
    fn observe(
        &mut self,
        surrogate: &mut Surrogate<'_, T>,
        storage: &mut [T],
        row: usize,
        tag: u32,
    ) {
        let shape = surrogate.space.shape();
        let storage = buffers(shape, storage).descent;
        if matches!(tag, FIRST | KNOWN) && surrogate.is_best(row) {
            self.descent.trust(surrogate.value(row));
        }
        if let (Some(centre), Some(kind)) = (surrogate.centre(), Move::of_tag(tag, self.descents)) {
            self.descent(shape, storage, surrogate.model.pace)
                .observe(surrogate, centre, row, kind);
        } else if self.is_lead(surrogate, row) {
            surrogate.end_descent();
            self.begin(surrogate, storage, row);
        }
    }

    fn recommend(
        &mut self,
        surrogate: &mut Surrogate<'_, T>,
        storage: &mut [T],
    ) -> Option<Estimate<T>> {
        self.estimate(surrogate, buffers(surrogate.space.shape(), storage).descent)
    }

    fn checkpoint(shape: &Shape, storage: &mut [T], recalls: bool) {
        Descent::<T, FORM>::checkpoint(shape, buffers(shape, storage).descent, recalls);
    }

    fn describe(&self, _: &mut Writer<'_>) {}

    fn save(&self, shape: &Shape, mut storage: &[T], out: &mut Writer<'_>) {
        self.ego.save(shape, storage.take(EgoStrategy::<T>::storage_len(shape)), out);
        Descent::<T, FORM>::save(&self.descent, shape, storage, out);
        self.descents.save(out);
        self.searched.save(out);
        self.answer.save(out);
    }

    fn load(&mut self, shape: &Shape, storage: &mut [T], input: &mut Reader<'_>) {
        let AutoBuffers { ego, descent } = buffers(shape, storage);
        self.ego.load(shape, ego, input);
        self.descent(shape, descent, Pace::NONE).load(input);
        self.descents.load(input);
        self.searched.load(input);
        self.answer.load(input);
    }
}
