//! Shares the trials between the global model and descents, and keeps the front.

use super::boxes::BoxesLayout;
use super::refinement::{Gap, VIOLATION};
use super::{front, thinning};
use crate::math::{Real, Total};
use crate::model_search::{Choice, KNOWN, Strategy};
use crate::pace::Pace;
use crate::run::{Run, UNTRACKED};
use crate::sampler::Sampler;
use crate::space::Returns;
use crate::storage::{Buffer, Shape, layout};
use crate::stream::{Persist, Reader, Writer};
use crate::surrogate::{Criterion, Extras, FitLayout, Mark, Surrogate, Warps};
use crate::trust_region::{Descent, Goal, Move, Parts, Progress, VALUE};
use crate::tuning::pareto::*;

layout! {
    /// What lies before the boxes. Only the descent outlasts a call.
    struct ParetoLayout { descent, fit, ranges, point }
}

impl ParetoLayout<usize> {
    #[inline(always)]
    const fn of<T: Real>(shape: &Shape) -> Self {
        Self {
            descent: Descent::<T, VALUE>::storage_len(shape),
            fit: FitLayout::of::<T>(shape).total(),
            ranges: 2 * (shape.constraints + shape.linear),
            point: shape.dim,
        }
    }
}

/// The buffers, and the rest of the storage.
#[inline(never)]
fn buffers<T: Real, B: Buffer>(shape: &Shape, mut storage: B) -> (ParetoLayout<B>, B) {
    (ParetoLayout::of::<T>(shape).carve(&mut storage), storage)
}

#[derive(Clone)]
pub(crate) struct ParetoStrategy<T> {
    descent: Progress<T>,
    parts: Parts<T, VALUE>,
    /// The gap of the latest descent, that descent's number, and its trials so far.
    gap: Gap<T>,
    descents: u32,
    spent: u32,
    /// The trials that descents may take: each global one earns some.
    credit: T,
    /// Trials since the front last gained a point.
    stale: u32,
}

impl<T: Real> ParetoStrategy<T> {
    #[inline(always)]
    pub(super) const fn storage_len(shape: &Shape, objectives: usize) -> usize {
        ParetoLayout::of::<T>(shape).total() + BoxesLayout::of(shape, objectives).total()
    }

    #[inline(always)]
    pub(super) fn new(shape: &Shape) -> Self {
        Self {
            descent: Progress::default(),
            parts: Parts::new(shape),
            gap: Gap::NONE,
            descents: 0,
            spent: 0,
            credit: T::ZERO,
            stale: 0,
        }
    }

    fn descent<'a>(
        &'a mut self,
        shape: &Shape,
        storage: &'a mut [T],
        pace: Pace<'a>,
    ) -> Descent<'a, T, VALUE> {
        Descent::view(&mut self.descent, &self.parts, shape, storage, pace)
    }

    /// Begins a descent into a gap or, while nothing is feasible, toward the constraints.
    fn begin(&mut self, sampler: &mut Sampler<'_, T>, storage: &mut [T]) {
        let Sampler { surrogate, random, .. } = sampler;
        let (shape, dim) = (surrogate.space.shape(), surrogate.space.dim());
        let (ParetoLayout { descent, .. }, mut rest) = buffers::<T, _>(shape, storage);
        let mut boxes = BoxesLayout::of(shape, surrogate.space.senses().count()).carve(&mut rest);
        let (count, turn) = (surrogate.space.senses().count().max(1), self.descents as usize);
        let end = turn.is_multiple_of(END_PERIOD).then_some(turn / END_PERIOD % count);
        let (gap, start) = Gap::choose(surrogate, &mut boxes, random, end)
            .unwrap_or_else(|| (Gap::OPEN, surrogate.best_row()));
        let radius = (T::of(RADIUS_IN_NEIGHBOURHOODS) * surrogate.neighbourhood(start, dim))
            .within_range(RADIUS_RANGE);
        surrogate.set_mark(start, Mark::Centre);
        self.descent(shape, descent, surrogate.model.pace).begin(radius, T::INFINITY);
        (self.gap, self.spent, self.descents) = (gap, 0, Move::next_descent(self.descents));
    }

    /// Chooses a trial of the descent under way, if there is one and it is worth going on with.
    #[inline(never)]
    fn descend<'s>(
        &mut self,
        sampler: &mut Sampler<'s, T>,
        descent: &mut [T],
        ranges: &'s mut [T],
    ) -> Option<u32> {
        let (centre, space, gap) = (sampler.surrogate.centre()?, sampler.surrogate.space, self.gap);
        let has_front = front::rows(&sampler.surrogate).next().is_some();
        let most = MOST_ROUNDS * (space.dim() + 1);
        let is_over = sampler.surrogate.is_noisy()
            || if gap.is_open() { has_front } else { self.spent as usize >= most };
        let mut chosen = Move::Finish;
        if !is_over {
            gap.impose(&mut sampler.surrogate, ranges);
            let mut descent = self.descent(space.shape(), descent, sampler.surrogate.model.pace);
            chosen =
                descent.choose(sampler, centre, Goal { tolerance: T::ZERO, to_beat: T::INFINITY });
            sampler.surrogate.model.recoveries += descent.recoveries();
            gap.restore(&mut sampler.surrogate);
            sampler.surrogate.space = space;
        }
        let is_settled = chosen == Move::TrustRegionStep
            && self.descent.half_reduction() < T::HALF * gap.negligible()
            && front::is_on(&sampler.surrogate, centre);
        match chosen {
            Move::Wait => None,
            _ if is_settled || matches!(chosen, Move::Finish | Move::GiveUp) => {
                sampler.surrogate.clear_marks();
                self.credit -= T::count((self.spent == 0).into());
                None
            }
            _ => {
                (self.spent, self.credit) = (self.spent.saturating_add(1), self.credit - T::ONE);
                Some(chosen.tag(self.descents))
            }
        }
    }

    /// Chooses the point with the greatest expected gain, of searches around some points of the
    /// front.
    #[inline(never)]
    fn search(
        sampler: &mut Sampler<'_, T>,
        run: &Run<'_, T>,
        (fit, point): (&mut [T], &mut [T]),
        mut rest: &mut [T],
    ) -> Choice {
        let Sampler { surrogate, random, .. } = sampler;
        let warps = surrogate.fit_objectives(fit);
        let mut boxes =
            BoxesLayout::of(run.space.shape(), run.space.senses().count()).carve(&mut rest);
        let (size, mut least) = (front::rows(surrogate).count(), T::INFINITY);
        let gain = (size > 0).then(|| boxes.gain(surrogate, &warps, random));
        let thinning = (surrogate.samples().fitted() / RESULTS_PER_THINNING).max(1);
        let Some(gain) = gain.filter(|gain| !gain.corners.is_empty()) else {
            let anchor = surrogate.best_row();
            let cost =
                sampler.acquire_thinned(run, Criterion::Feasibility, anchor, T::ONE, thinning);
            return cost.map_or(Choice::None, |_| Choice::Point(UNTRACKED));
        };
        for _ in 0..ANCHORS {
            let anchor =
                front::rows(&sampler.surrogate).nth(sampler.random.below(size)).unwrap_or_default();
            let cost = sampler.acquire_thinned(run, gain, anchor, T::ONE, thinning);
            if let Some(cost) = cost.filter(|&cost| cost < least) {
                least = cost;
                point.assign(sampler.selected().1);
            }
        }
        if least == T::INFINITY {
            return Choice::None;
        }
        sampler.select(point);
        Choice::Point(UNTRACKED)
    }

    /// Judges the new results or, under noise, all of them by the model. Says whether the newest
    /// has joined the front.
    fn update_front(surrogate: &mut Surrogate<'_, T>, storage: &mut [T]) -> bool {
        let smooths = surrogate.is_noisy() && surrogate.model.can_be_fitted();
        let warps: Option<Warps<T>> = smooths.then(|| {
            surrogate.fit_objectives(buffers::<T, _>(surrogate.space.shape(), storage).0.fit)
        });
        // The notes are not in the checkpoint.
        let Some(newest) =
            surrogate.samples().fitted().checked_sub(1).filter(|_| surrogate.model.pace.commit())
        else {
            return false;
        };
        let is_new = front::is_unjudged(surrogate, newest);
        if smooths {
            front::clear(surrogate);
        }
        for row in 0..=newest {
            if front::is_unjudged(surrogate, row) {
                let values = front::values_from(surrogate.space.senses().count(), |objective| {
                    match warps.as_ref().and_then(|warps| warps.get(objective)) {
                        Some(warp) => warp.unscale(
                            surrogate
                                .model
                                .smoothed_output(row, surrogate.space.output_of(objective)),
                        ),
                        None => surrogate.objective(row, objective),
                    }
                });
                front::judge(surrogate, row, values);
            }
        }
        is_new && front::is_on(surrogate, newest)
    }
}

/// Makes the front's first end the best point. The ledger's may tie with it in the first objective,
/// or have been rated by an older fit.
fn recommend_end<T: Real>(surrogate: &mut Surrogate<'_, T>, run: &mut Run<'_, T>) {
    let Some(row) = front::end(surrogate, 0) else { return };
    let (senses, values, ledger) =
        (run.space.senses(), front::values(surrogate, row), &mut run.ledger);
    let further =
        || (1..senses.count()).map(|objective| senses.signed(objective, values.at(objective)));
    let constraints = run.space.stated_constraints();
    // Where it is the same, it keeps the point to the last bit.
    if ledger.tally.best.value == values[0]
        && further().eq(ledger.best_constraints.iter().skip(constraints).copied())
    {
        return;
    }
    surrogate.copy_given(row, ledger.best_x, ledger.best_constraints);
    ledger
        .best_constraints
        .iter_mut()
        .skip(constraints)
        .zip(further())
        .for_each(|(own, value)| *own = value);
    (ledger.tally.best.value, ledger.tally.best.violation) = (values[0], T::ZERO);
}

impl<T: Real> Strategy<T> for ParetoStrategy<T> {
    const KIND: u32 = 7;
    // What follows a state's first word is read by the revision, and was not there in the first.
    const REVISION: u32 = 2;
    const OLDEST_STATE: u32 = 2;
    const EXTRAS: Extras = Extras { notes: VIOLATION as u8 + 1, ..Extras::NONE };
    const RETURNS: Returns = Returns::Objectives;
    const NOTICES_NOISE: bool = true;

    fn reset(&mut self, shape: &Shape, storage: &mut [T]) {
        self.descent = Progress::default();
        self.descent.trust(T::INFINITY);
        self.descent(shape, storage, Pace::NONE).begin(T::HALF, T::INFINITY);
        (self.gap, self.descents, self.spent, self.stale) = (Gap::NONE, 0, 0, 0);
        self.credit = -T::of(FIRST_ROUNDS * DESCENT_CREDIT) * T::count(shape.dim + 1);
    }

    fn fit(&mut self, surrogate: &mut Surrogate<'_, T>, storage: &mut [T]) {
        surrogate.fit_objectives(buffers::<T, _>(surrogate.space.shape(), storage).0.fit);
    }

    fn choose<'s>(
        &mut self,
        sampler: &mut Sampler<'s, T>,
        run: &Run<'_, T>,
        storage: &'s mut [T],
    ) -> Choice {
        let surrogate = &sampler.surrogate;
        let is_first_for_feasibility = self.descents == 0 && !run.ledger.tally.best.is_feasible();
        if (self.credit > T::ZERO || is_first_for_feasibility)
            && !surrogate.is_noisy()
            && surrogate.centre().is_none()
        {
            self.begin(sampler, storage);
        }
        let (ParetoLayout { descent, fit, ranges, point }, rest) =
            buffers::<T, _>(run.space.shape(), storage);
        if let Some(tag) = self.descend(sampler, descent, ranges) {
            return Choice::Point(tag);
        }
        self.credit += T::of(DESCENT_CREDIT);
        Self::search(sampler, run, (fit, point), rest)
    }

    fn observe<'s>(
        &mut self,
        surrogate: &mut Surrogate<'s, T>,
        storage: &'s mut [T],
        row: usize,
        tag: u32,
    ) {
        self.stale = self.stale.saturating_add((tag != KNOWN).into());
        let Some((centre, kind)) = surrogate.centre().zip(Move::of_tag(tag, self.descents)) else {
            return;
        };
        let (space, gap) = (surrogate.space, self.gap);
        let ParetoLayout { descent, ranges, .. } = buffers::<T, _>(space.shape(), storage).0;
        gap.impose(surrogate, ranges);
        self.descent(space.shape(), descent, surrogate.model.pace)
            .observe(surrogate, centre, row, kind);
        gap.restore(surrogate);
        surrogate.space = space;
        if surrogate.is_noisy() {
            surrogate.clear_marks();
        }
    }

    fn conclude(
        &mut self,
        surrogate: &mut Surrogate<'_, T>,
        run: &mut Run<'_, T>,
        storage: &mut [T],
    ) {
        if Self::update_front(surrogate, storage) {
            self.stale = 0;
        }
        run.ledger.tally.stale = self.stale;
        recommend_end(surrogate, run);
    }

    fn resume(
        &mut self,
        surrogate: &mut Surrogate<'_, T>,
        run: &mut Run<'_, T>,
        storage: &mut [T],
    ) {
        self.stale = run.ledger.tally.stale;
        if self.gap.objective >= run.space.senses().count() {
            self.gap = Gap::NONE;
        }
        if (0..surrogate.samples().fitted()).any(|row| front::is_unjudged(surrogate, row)) {
            Self::update_front(surrogate, storage);
        }
    }

    fn findings<'a>(&self, _: &Shape, notes: &'a [T], _: &'a [T]) -> &'a [T] {
        notes
    }

    /// Those that it beat may be on the front now.
    fn forget(&mut self, surrogate: &mut Surrogate<'_, T>) {
        front::clear(surrogate);
    }

    fn least_useful(surrogate: &mut Surrogate<'_, T>, best_x: &[T]) -> Option<usize> {
        thinning::least_useful(surrogate, best_x)
    }

    fn checkpoint(shape: &Shape, storage: &mut [T], recalls: bool) {
        Descent::<T, VALUE>::checkpoint(shape, buffers::<T, _>(shape, storage).0.descent, recalls);
    }

    fn describe(&self, _: &mut Writer<'_>) {}

    fn save(&self, shape: &Shape, storage: &[T], out: &mut Writer<'_>) {
        Descent::<T, VALUE>::save(&self.descent, shape, storage, out);
        self.gap.save(out);
        out.words(&[self.descents, self.spent]);
        self.credit.save(out);
    }

    fn load(&mut self, shape: &Shape, storage: &mut [T], input: &mut Reader<'_>) {
        self.descent(shape, storage, Pace::NONE).load(input);
        self.gap.load(input);
        (self.descents, self.spent) = (input.word(), input.word());
        self.credit.load(input);
    }
}
