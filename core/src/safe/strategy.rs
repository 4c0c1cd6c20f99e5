//! The course of a safe run: the starts, then steps, with checks between them.

use super::reach::{Reach, ReachLayout, axis_to_cap};
use super::step::{Purpose, Step, StepLayout};
use super::watch::Watch;
use crate::answer::Stop;
use crate::error::Error;
use crate::math::{Real, Total};
use crate::model::Effort;
use crate::model_search::{Choice, FIRST, KNOWN, Strategy};
use crate::problem::Constraint;
use crate::run::{Alarm, Checkpoint, Run, UNTRACKED};
use crate::sampler::Sampler;
use crate::space::Space;
use crate::storage::{Shape, layout};
use crate::stream::{Persist, Reader, Writer, persist};
use crate::surrogate::{FitLayout, Mark, Surrogate, transforms};
use crate::tuning::for_dimension;
use crate::tuning::noise::TWIN_DISTANCE;
use crate::tuning::safe::*;

/// The tags of a trial that looks for noise, and of a check of the best point.
const TWIN: u32 = 0;
const CHECK: u32 = 1;

layout! {
    struct SafeLayout {
        /// The first start, in the user's terms, to fall back to.
        fallback,
        /// The best point before any surprise.
        trusted,
        reach: ReachLayout,
        /// Scratch.
        step: StepLayout,
        fit,
        /// The checkpoint of the two points and the stretches.
        kept,
    }
}

impl SafeLayout<usize> {
    #[inline(always)]
    const fn of<T: Real>(shape: &Shape) -> Self {
        Self {
            fallback: shape.params,
            trusted: shape.dim,
            reach: ReachLayout::of(shape.dim),
            step: StepLayout::of(shape),
            fit: FitLayout::of::<T>(shape).total(),
            kept: shape.params + 2 * shape.dim,
        }
    }
}

#[inline(never)]
fn buffers<'a, T: Real>(shape: &Shape, mut storage: &'a mut [T]) -> SafeLayout<&'a mut [T]> {
    SafeLayout::of::<T>(shape).carve(&mut storage)
}

#[derive(Clone, Copy, Default)]
struct Progress<T> {
    radius: T,
    steps: u32,
    has_fallback: bool,
    has_sought_noise: bool,
    /// Whether it is on its way back to the best point from before a change.
    returning: bool,
    watch: Watch,
}

persist!(Progress<T> { radius, steps, has_fallback, has_sought_noise, returning, watch });

#[derive(Clone)]
pub(crate) struct SafeStrategy<T> {
    watch_period: Option<u32>,
    /// Whether the storage holds caps. They outlast a reset, as settings do.
    is_capped: bool,
    progress: Progress<T>,
    alarm: Option<Alarm>,
}

impl<T: Real> SafeStrategy<T> {
    pub(super) const fn storage_len(shape: &Shape) -> usize {
        SafeLayout::of::<T>(shape).total()
    }

    #[inline(always)]
    pub(super) fn new(watch_period: Option<u32>) -> Self {
        Self { watch_period, is_capped: false, progress: Progress::default(), alarm: None }
    }

    /// Takes the result of a start. One noisy reading over a limit proves little, so it takes two.
    fn judge_start(&mut self, surrogate: &mut Surrogate<'_, T>, row: usize) {
        let succeeded = row < surrogate.samples().fitted();
        if succeeded && surrogate.reads_feasible(row) {
            return surrogate.set_mark(row, Mark::Start);
        }
        let is_second =
            repeated(surrogate, row).is_some_and(|twin| !surrogate.reads_feasible(twin));
        if succeeded && surrogate.space.is_noisy() && !is_second {
            surrogate.set_mark(row, Mark::Suspect);
        } else {
            self.alarm = Some(Alarm::Stop(Stop::UnsafeStart));
        }
    }

    /// Notes the best point, unless a change may have had a hand in it.
    fn trust_best(&self, run: &Run<'_, T>, trusted: &mut [T]) {
        let Progress { returning, watch, .. } = self.progress;
        if !returning && !watch.suspicious && run.ledger.tally.best.is_feasible() {
            run.space.encode(run.ledger.best_x, trusted);
        }
    }

    /// Lengthens the steps while they keep the limits, and shortens them when one does not.
    fn resize(&mut self, surrogate: &Surrogate<'_, T>, row: usize) {
        let kept = row < surrogate.samples().fitted() && surrogate.reads_feasible(row);
        let factor = if kept { T::of(GROWTH) } else { T::of(SHRINKAGE) };
        self.progress.radius =
            (self.progress.radius * factor).within(T::of(LEAST_RADIUS), T::of(MOST_RADIUS));
    }

    /// Fits the model, and θ and the noise if they are due. A `tell` has the limits to judge, so this
    /// is left to the `ask`.
    fn refit(&mut self, surrogate: &mut Surrogate<'_, T>, storage: &mut [T]) {
        let (Progress { returning, watch, .. }, fitted) =
            (self.progress, surrogate.samples().fitted());
        // On the way back, the θ and the noise from before are better than a few results can give.
        let holds = returning
            || watch.suspicious
            || fitted < for_dimension(LEAST_FITTED, surrogate.space.dim());
        let is_due = !holds && surrogate.refit_is_due(REFITS_PER_DOUBLING);
        self.fit(surrogate, storage);
        if is_due {
            let dim = surrogate.space.dim();
            let effort = Effort::bounded(fitted, dim).on_at_most(for_dimension(MOST_FITTED, dim));
            surrogate.refit_all_outputs(effort, buffers(surrogate.space.shape(), storage).fit);
        }
    }

    fn step(&mut self, sampler: &mut Sampler<'_, T>, buffers: SafeLayout<&mut [T]>) -> bool {
        let SafeLayout { trusted, reach: ReachLayout { stretches, caps, lengths }, step, .. } =
            buffers;
        let progress = &mut self.progress;
        let caps = if self.is_capped { &*caps } else { &[] };
        let reach = Reach { radius: progress.radius, stretches, lengths, caps };
        let mut step = Step::new(&mut sampler.surrogate, reach, step);
        let mut take = |sampler: &mut Sampler<'_, T>, purpose| {
            let centre = step.centre(&sampler.surrogate, purpose)?;
            Some((step.select(sampler, centre, purpose), centre))
        };
        progress.returning = progress.returning
            && take(sampler, Purpose::Approach(trusted)).is_some_and(|(found, _)| found);
        progress.steps = progress.steps.wrapping_add(1);
        let optimism =
            if progress.steps.is_multiple_of(2) { T::of(BOLD_OPTIMISM) } else { T::of(OPTIMISM) };
        // Under noise, another result at the centre may yet show that there is room around it.
        progress.returning
            || take(sampler, Purpose::Improve(optimism)).is_some_and(|(found, centre)| {
                found || (sampler.surrogate.is_noisy() && sampler.select_again(centre))
            })
    }
}

/// The earlier result at the point of `row`, if there is one.
fn repeated<T: Real>(surrogate: &mut Surrogate<'_, T>, row: usize) -> Option<usize> {
    surrogate
        .nearest_result(row)
        .filter(|&(_, gap)| gap < T::of(TWIN_DISTANCE))
        .map(|(twin, _)| twin)
}

/// Whether any output differs between twins by more than their distance explains. A constraint is
/// measured against its limits too, and an objective of 0 gives no measure.
fn shows_noise<T: Real>(surrogate: &mut Surrogate<'_, T>, row: usize) -> bool {
    repeated(surrogate, row).is_some_and(|twin| {
        (0..surrogate.model.outputs()).any(|output| {
            let [own, other] =
                [row, twin].map(|row| surrogate.samples().field(row, output) * T::HALF);
            let size = match output.checked_sub(1).map(|limit| surrogate.space.range(limit)) {
                Some(Constraint { lower, upper }) => {
                    let slack = (own - lower * T::HALF).at_most(upper * T::HALF - own);
                    own.abs().at_least(slack)
                }
                None if own == T::ZERO || other == T::ZERO => T::INFINITY,
                None => own.abs(),
            };
            (own - other).abs() > T::of(LEAST_NOISE) * size
        })
    })
}

impl<T: Real> Strategy<T> for SafeStrategy<T> {
    const KIND: u32 = 5;
    const REVISION: u32 = 3;
    const OLDEST_STATE: u32 = 2;
    const NOTICES_NOISE: bool = true;
    const IS_SAFE: bool = true;

    fn reset(&mut self, shape: &Shape, storage: &mut [T]) {
        let SafeLayout { fallback, trusted, reach, .. } = buffers(shape, storage);
        fallback.fill(T::ZERO);
        trusted.fill(T::ZERO);
        reach.stretches.fill(T::ONE);
        (self.progress, self.alarm) =
            (Progress { radius: T::of(FIRST_RADIUS), ..Progress::default() }, None);
    }

    fn fit(&mut self, surrogate: &mut Surrogate<'_, T>, _: &mut [T]) {
        surrogate.fit(transforms::likeliest);
    }

    fn choose(
        &mut self,
        sampler: &mut Sampler<'_, T>,
        run: &Run<'_, T>,
        storage: &mut [T],
    ) -> Choice {
        let surrogate = &mut sampler.surrogate;
        if let Some(start) = surrogate.marked(Mark::Suspect) {
            surrogate.set_mark(start, Mark::Fresh);
            sampler.select_again(start);
            return Choice::Point(FIRST);
        }
        if surrogate.samples().fitted() == 0 || run.space.dim() == 0 {
            return Choice::Stop(Stop::NoSafePoint);
        }
        let best = surrogate.best_row();
        if !surrogate.is_noisy()
            && !self.progress.has_sought_noise
            && surrogate.reads_feasible(best)
        {
            self.progress.has_sought_noise = true;
            if sampler.select_again(best) {
                return Choice::Point(TWIN);
            }
        }
        let trusted = buffers(run.space.shape(), storage).trusted;
        self.trust_best(run, trusted);
        let Progress { returning, watch, has_fallback, .. } = &mut self.progress;
        if !*returning
            && *has_fallback
            && self.watch_period.is_some_and(|period| watch.is_due(period))
        {
            sampler.select(trusted);
            return Choice::Point(CHECK);
        }
        self.refit(&mut sampler.surrogate, storage);
        if self.step(sampler, buffers(run.space.shape(), storage)) {
            Choice::Point(UNTRACKED)
        } else {
            Choice::Stop(Stop::NoSafePoint)
        }
    }

    fn observe(
        &mut self,
        surrogate: &mut Surrogate<'_, T>,
        storage: &mut [T],
        row: usize,
        tag: u32,
    ) {
        // A step's own allowances take the place of these.
        surrogate.backoffs.fill(T::ZERO);
        let succeeded = row < surrogate.samples().fitted();
        match tag {
            FIRST => self.judge_start(surrogate, row),
            TWIN if succeeded && shows_noise(surrogate, row) => surrogate.notice_noise(),
            UNTRACKED => self.resize(surrogate, row),
            _ => {}
        }
        // The user has vouched for the starts, and they are what is left when all else is in doubt.
        for start in 0..surrogate.samples().fitted() {
            if surrogate.has_mark(start, Mark::Start) {
                surrogate.vouch_for(start);
            }
        }
        let is_first_start = tag == FIRST && surrogate.marked(Mark::Start) == Some(row);
        if succeeded
            && surrogate.reads_feasible(row)
            && (is_first_start || !self.progress.has_fallback)
        {
            surrogate.copy_given(row, buffers(surrogate.space.shape(), storage).fallback, &mut []);
            self.progress.has_fallback = true;
        }
        if self.watch_period.is_some() && !self.progress.returning {
            let earlier = repeated(surrogate, row).filter(|_| matches!(tag, CHECK | KNOWN));
            if self.progress.watch.sees_change(surrogate, row, earlier, tag == CHECK) {
                self.alarm = Some(Alarm::Change);
            }
        }
    }

    fn take_alarm(&mut self) -> Option<Alarm> {
        self.alarm.take()
    }

    fn start_over(&mut self, run: &mut Run<'_, T>, storage: &mut [T]) -> bool {
        let SafeLayout { fallback, trusted, .. } = buffers(run.space.shape(), storage);
        self.trust_best(run, trusted);
        let progress = &mut self.progress;
        (progress.returning, progress.watch) = (progress.has_fallback, Watch::default());
        run.ledger.best_x.assign(fallback);
        progress.has_fallback
    }

    fn limit_step(
        &mut self,
        space: &Space<'_, T>,
        storage: &mut [T],
        parameter: usize,
        most: T,
    ) -> Result<(), Error> {
        let (along, caps) =
            (axis_to_cap(space, parameter, most)?, buffers(space.shape(), storage).reach.caps);
        if !core::mem::replace(&mut self.is_capped, true) {
            caps.fill(T::HUGE);
        }
        along.into_iter().for_each(|along| caps.set(along, most.at_most(T::HUGE)));
        Ok(())
    }

    fn checkpoint(shape: &Shape, storage: &mut [T], recalls: bool) {
        let SafeLayout { fallback, trusted, reach, kept, .. } = buffers(shape, storage);
        let mut checkpoint = Checkpoint::new(kept, recalls);
        for buffer in [fallback, trusted, reach.stretches] {
            checkpoint.copy(buffer);
        }
    }

    fn describe(&self, out: &mut Writer<'_>) {
        out.word(self.watch_period.unwrap_or_default());
    }

    fn save(&self, shape: &Shape, mut storage: &[T], out: &mut Writer<'_>) {
        let SafeLayout { fallback, trusted, reach, .. } =
            SafeLayout::of::<T>(shape).carve(&mut storage);
        [fallback, trusted, reach.stretches].into_iter().for_each(|buffer| out.floats(buffer));
        self.progress.save(out);
    }

    fn load(&mut self, shape: &Shape, storage: &mut [T], input: &mut Reader<'_>) {
        let SafeLayout { fallback, trusted, reach, .. } = buffers(shape, storage);
        [fallback, &mut *trusted, &mut *reach.stretches]
            .into_iter()
            .for_each(|buffer| input.finite_floats(buffer));
        self.progress.load(input);
        input.check(trusted.iter().all(|u| u.abs() <= T::HALF));
        input.check(
            self.progress.radius > T::ZERO
                && reach.stretches.iter().all(|&stretch| stretch > T::ZERO),
        );
    }
}
