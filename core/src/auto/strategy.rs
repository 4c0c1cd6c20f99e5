//! Shares the trials between the search for basins and the descents in them.

use super::descent::{Descent, DescentLayout, FindStep, Move, Progress};
use crate::ego::{EgoSettings, EgoStrategy};
use crate::math::Real;
use crate::model_search::{Choice, Strategy};
use crate::run::{Run, UNTRACKED};
use crate::sampler::Sampler;
use crate::storage::{Shape, layout};
use crate::stream::{Persist, Reader, Writer};
use crate::surrogate::{Mark, Surrogate};
use crate::tuning::auto::*;

/// Descents are counted modulo this, so that a tag has room for one more bit and is never
/// [`UNTRACKED`].
const DESCENT_NUMBERS: u32 = 1 << 30;

layout! {
    struct AutoLayout { ego, descent }
}

impl AutoLayout<usize> {
    #[inline(always)]
    const fn of<T: Real>(shape: &Shape) -> Self {
        Self {
            ego: EgoStrategy::<T>::storage_len(shape),
            descent: DescentLayout::of::<T>(shape).total(),
        }
    }
}

#[inline(never)]
fn buffers<'a, T: Real>(shape: &Shape, mut storage: &'a mut [T]) -> AutoLayout<&'a mut [T]> {
    AutoLayout::of::<T>(shape).carve(&mut storage)
}

pub(crate) struct AutoStrategy<T> {
    ego: EgoStrategy<T>,
    descent: Progress<T>,
    /// Behind a pointer, so that only a problem with costly constraints links their step.
    find_step: FindStep<T>,
    /// Descents begun, and global trials since the last ended.
    descents: u32,
    searched: T,
}

/// Whether a descent can be held up by an edge that the global model sees past: a constraint, a
/// failing region, or the step to the next integer.
fn has_edges<T: Real>(run: &Run<'_, T>) -> bool {
    run.space.constraints() > 0
        || run.ledger.tally.stats.failed > 0
        || run.space.has_discrete_axis()
}

impl<T: Real> AutoStrategy<T> {
    pub(super) const fn storage_len(shape: &Shape) -> usize {
        AutoLayout::of::<T>(shape).total()
    }

    #[inline(always)]
    pub(super) fn new(shape: &Shape) -> Self {
        Self {
            ego: EgoStrategy::new(EgoSettings::new()),
            descent: Progress::default(),
            find_step: if shape.constraints > 0 {
                |descent, surrogate, centre| descent.find_constrained_step(surrogate, centre)
            } else {
                |descent, surrogate, _| descent.find_free_step(surrogate)
            },
            descents: 0,
            searched: T::ZERO,
        }
    }

    /// Whether enough global trials have been made for the next descent. Under costly constraints
    /// the first begins right after the design: it finds feasible points sooner than EGO does.
    fn has_searched(&self, run: &Run<'_, T>) -> bool {
        let rounds = match self.descents {
            0 if run.space.constraints() > 0 => T::ZERO,
            0 => T::of(FIRST_ROUNDS),
            _ if has_edges(run) => T::of(LATER_ROUNDS_WITH_EDGES),
            _ => T::of(LATER_ROUNDS),
        };
        self.searched
            >= rounds * T::count(run.space.dim() + 1)
                + T::of(TRIALS_PER_BASIN) * T::count(self.descents as usize)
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

    /// The share of the values' spread that a descent need not gain.
    fn tolerance(&self, run: &Run<'_, T>) -> T {
        match self.descents {
            1 if run.space.constraints() == 0 => T::of(FIRST_TOLERANCE),
            _ => T::of(LATER_TOLERANCE),
        }
    }

    fn begin(&mut self, surrogate: &mut Surrogate<'_, T>, storage: &mut [T], start: usize) {
        surrogate.set_mark(start, Mark::Centre);
        let (radius, half_plateau) =
            (self.radius(surrogate), surrogate.warp().half_plateau().unwrap_or(T::INFINITY));
        Descent::view(&mut self.descent, surrogate.space.shape(), storage)
            .begin(radius, half_plateau);
        self.descents = self.descents.wrapping_add(1) % DESCENT_NUMBERS;
    }

    /// The tag of a trial of the descent under way. Results of an earlier one may still come in.
    fn tag(&self, is_step: bool) -> u32 {
        self.descents << 1 | u32::from(is_step)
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
        let (centre, tolerance) = (sampler.surrogate.centre()?, self.tolerance(run));
        let mut descent = Descent::view(&mut self.descent, run.space.shape(), storage);
        let chosen = descent.choose(sampler, run, centre, tolerance, self.find_step);
        sampler.surrogate.model.recoveries += descent.recoveries();
        match chosen {
            Move::Wait => None,
            Move::Finish => {
                sampler.surrogate.end_descent();
                self.searched = T::ZERO;
                None
            }
            _ => Some(self.tag(chosen == Move::TrustRegionStep)),
        }
    }
}

impl<T: Real> Strategy<T> for AutoStrategy<T> {
    const KIND: u32 = 4;
    const REVISION: u32 = 3;
    const OLDEST_STATE: u32 = 3;
    const LINEAR_TAIL: bool = false;

    fn reset(&mut self, shape: &Shape, storage: &mut [T]) {
        let AutoLayout { ego, descent } = buffers(shape, storage);
        self.ego.reset(shape, ego);
        Descent::view(&mut self.descent, shape, descent).begin(T::HALF, T::INFINITY);
        (self.descents, self.searched) = (0, T::ZERO);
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
        let (AutoLayout { ego, descent }, surrogate) =
            (buffers(run.space.shape(), storage), &mut sampler.surrogate);
        // A descent compares single results, which noise makes meaningless.
        if self.has_searched(run) && !run.space.is_noisy() && surrogate.centre().is_none() {
            self.ego.fit(surrogate, ego);
            if let Some(start) = surrogate.next_start(self.radius(surrogate) * T::of(BASIN_RADII)) {
                self.begin(surrogate, descent, start);
            }
        }
        if let Some(tag) = self.descend(sampler, run, descent) {
            return Choice::Point(tag);
        }
        let (edges, alone) = (has_edges(run), run.ledger.tally.open() == 0);
        self.searched += if alone { T::ONE } else { T::of(PARALLEL_WORTH) };
        // EGO keeps returning to a basin that it knows, so most trials explore without it unless it
        // has work left there.
        let exploring = match sampler.surrogate.warp().half_plateau() {
            _ if edges => T::of(EXPLORING_SHARE_WITH_EDGES),
            Some(_) => T::of(EXPLORING_SHARE_AMONG_WELLS),
            None => T::of(EXPLORING_SHARE),
        };
        if self.descents > 0
            && sampler.random.chance(exploring)
            && sampler.explore(T::of(ALIGNED_SHARE))
        {
            return Choice::Point(UNTRACKED);
        }
        // EGO's local steps stand in for descents where those are held up, ruled out or slow.
        self.ego.improve(sampler, run, ego, edges || run.space.is_noisy() || !alone)
    }

    fn observe(
        &mut self,
        surrogate: &mut Surrogate<'_, T>,
        storage: &mut [T],
        row: usize,
        tag: u32,
    ) {
        let Some(centre) = surrogate.centre() else { return };
        let (shape, step_tag) = (surrogate.space.shape(), self.tag(true));
        let storage = buffers(shape, storage).descent;
        if tag | 1 == step_tag {
            Descent::view(&mut self.descent, shape, storage).observe(
                surrogate,
                centre,
                row,
                tag == step_tag,
            );
        } else if surrogate.is_best(row) && surrogate.beats(row, centre) {
            surrogate.end_descent();
            self.begin(surrogate, storage, row);
        }
    }

    fn describe(&self, _: &mut Writer<'_>) {}

    fn save(&self, shape: &Shape, mut storage: &[T], out: &mut Writer<'_>) {
        let AutoLayout { ego, descent } = AutoLayout::of::<T>(shape).carve(&mut storage);
        self.ego.save(shape, ego, out);
        Descent::save(&self.descent, shape, descent, out);
        self.descents.save(out);
        self.searched.save(out);
    }

    fn load(&mut self, shape: &Shape, storage: &mut [T], input: &mut Reader<'_>) {
        let AutoLayout { ego, descent } = buffers(shape, storage);
        self.ego.load(shape, ego, input);
        Descent::view(&mut self.descent, shape, descent).load(input);
        self.descents.load(input);
        self.searched.load(input);
    }
}
