//! Ask and tell for any solver with a model. The solver adds a [`Strategy`], which says what to
//! look for next.

mod strategy;

pub(crate) use strategy::{Choice, FIRST, KNOWN, Strategy};

use crate::answer::Stop;
use crate::error::{Error, require};
use crate::limits::{MOST_POINTS, MOST_POINTS_BY_DEFAULT};
use crate::math::{Real, Total, smaller};
use crate::model::{ModelShape, Profile};
use crate::options::Options;
use crate::pace::Pace;
use crate::problem::Problem;
use crate::random::Random;
use crate::run::{
    Alarm, Archive, Checkpoint, Column, Driver, LedgerLayout, Outcome, Proposal, Run, Search,
    Steps, UNTRACKED, Way, doubtful,
};
use crate::sampler::{Design, DesignStep, Sampler, SamplerLayout, SamplerState};
use crate::space::{Definition, Returns, Space, check};
use crate::storage::{Shape, layout};
use crate::stream::{Persist, Reader, Writer, persist};
use crate::surrogate::{
    Estimate, Extras, Surrogate, SurrogateLayout, SurrogateState, checkpoint_len, model_shape,
};

/// The most corners that a design counts through.
const MOST_DESIGNED: u32 = 1 << 31;

layout! {
    /// What lies before the strategy's part.
    struct SearchLayout { surrogate: SurrogateLayout, sampler: SamplerLayout }
}

impl SearchLayout<usize> {
    #[inline(always)]
    const fn of<T: Real>(shape: &Shape, model: &ModelShape) -> Self {
        Self {
            surrogate: SurrogateLayout::of::<T>(shape, model),
            sampler: SamplerLayout::of::<T>(
                model,
                LedgerLayout::of::<T>(shape).total().saturating_add(checkpoint_len::<T>(shape)),
            ),
        }
    }
}

/// With noise, progress is judged by the model: its best estimate so far, and the trials since.
#[derive(Clone, Copy)]
struct Record<T> {
    estimate: T,
    trials_since: u32,
}

persist!(Record<T> { estimate, trials_since });

impl<T: Real> Record<T> {
    const NONE: Self = Self { estimate: T::INFINITY, trials_since: 0 };
}

/// The sizes, and the least capacity: the open trials, a linear tail's worth of results, and some
/// to drop.
#[inline(always)]
pub(crate) const fn shape<T: Real>(
    problem: &Problem<'_, T>,
    options: &Options<T>,
) -> (Shape, usize) {
    let shape = Shape::of(problem, options);
    let least = shape.open + shape.params + 4;
    let usual = smaller(shape.capacity, MOST_POINTS_BY_DEFAULT);
    (Shape { capacity: options.capacity_or(usual, least, MOST_POINTS), ..shape }, least)
}

/// Checks the storage, the options and the problem.
#[inline(always)]
pub(crate) fn define<T: Real>(
    returns: Returns,
    problem: &Problem<'_, T>,
    options: &Options<T>,
    storage: &[T],
    needed: usize,
) -> Result<Definition<T>, Error> {
    let (shape, least) = shape(problem, options);
    returns.check(problem)?;
    require(storage.len() >= needed, Error::StorageTooSmall { needed })?;
    options.check(least, MOST_POINTS)?;
    Ok(Definition::new(problem, shape, check(problem)?))
}

/// Makes the sample that the model rates best the incumbent.
type Recommend<T, S> = fn(&mut ModelSearch<T, S>, &mut Run<'_, T>, &mut [T]);

#[derive(Clone)]
pub(crate) struct ModelSearch<T, S> {
    surrogate: SurrogateState<T>,
    sampler: SamplerState,
    strategy: S,
    /// The first design, and its size.
    design: (DesignStep<T>, usize),
    record: Record<T>,
    /// The standard error of the incumbent's value; infinite while that is a single result.
    error: T,
    /// Linked only where there may be noise.
    recommend: Option<Recommend<T, S>>,
}

impl<T: Real, S: Strategy<T>> ModelSearch<T, S> {
    /// The storage for a whole run, given what the strategy takes.
    #[inline(always)]
    pub(crate) const fn storage_len(shape: &Shape, strategy: usize) -> usize {
        let shared = SearchLayout::of::<T>(shape, &model_shape(shape, S::EXTRAS)).total();
        Driver::<T, Self>::storage_len(shape, shared.saturating_add(strategy))
    }

    #[inline(always)]
    pub(crate) fn new(shape: &Shape, profile: Profile<T>, design: Design, strategy: S) -> Self {
        let may_be_noisy = shape.noisy || S::NOTICES_NOISE;
        Self {
            surrogate: SurrogateState::new(shape, profile, may_be_noisy),
            sampler: SamplerState::default(),
            strategy,
            design: (design.step(), design.size(shape.dim)),
            record: Record::NONE,
            error: T::INFINITY,
            recommend: may_be_noisy.then_some(Self::recommend_by_model),
        }
    }

    /// Lends `work` the sampler, the strategy and the strategy's storage.
    #[inline(always)]
    fn with_view<'a, R>(
        &mut self,
        run: &mut Run<'a, T>,
        storage: &mut [T],
        work: impl for<'s> FnOnce(&mut Sampler<'s, T>, &mut S, &mut Run<'a, T>, &'s mut [T]) -> R,
    ) -> R {
        let mut storage = &mut *storage;
        let mut sampler = sampler_view(
            &mut self.surrogate,
            &mut self.sampler,
            &run.space,
            (S::EXTRAS, run.pace),
            &mut storage,
        );
        let result = work(&mut sampler, &mut self.strategy, run, storage);
        let stats = &mut run.ledger.tally.stats;
        stats.recoveries = stats.recoveries.saturating_add(sampler.surrogate.model.recoveries);
        result
    }

    fn recommend_by_model(&mut self, run: &mut Run<'_, T>, storage: &mut [T]) {
        let estimate =
            self.with_view(run, storage, |Sampler { surrogate, .. }, strategy, run, storage| {
                let has_answer = run.ledger.tally.best.violation <= doubtful();
                if !(surrogate.is_noisy() && surrogate.model.can_be_fitted() && has_answer)
                    || run.pace.pause()
                {
                    return None;
                }
                let estimate = strategy.recommend(surrogate, storage).or_else(|| {
                    strategy.fit(surrogate, storage);
                    surrogate.estimate()
                })?;
                surrogate.copy_given(estimate.row, run.ledger.best_x, run.ledger.best_constraints);
                run.ledger.tally.best.violation = surrogate.violation(estimate.row);
                Some(estimate)
            });
        self.error = estimate.map_or(T::INFINITY, |estimate| estimate.error);
        let Some(Estimate { value: estimate, .. }) = estimate else { return };
        if estimate < self.record.estimate {
            // The first estimate is no progress in itself.
            let is_first = self.record.estimate == T::INFINITY;
            let trials_since = if is_first { run.ledger.tally.stale } else { 0 };
            self.record = Record { estimate, trials_since };
        }
        (run.ledger.tally.best.value, run.ledger.tally.stale) =
            (estimate, self.record.trials_since);
    }

    /// The buffers to read from, and the strategy's storage.
    #[inline(never)]
    fn buffers<'a>(
        shape: &Shape,
        mut storage: &'a [T],
    ) -> (ModelShape, SurrogateLayout<&'a [T]>, &'a [T]) {
        let model = model_shape(shape, S::EXTRAS);
        (model, SearchLayout::of::<T>(shape, &model).carve(&mut storage).surrogate, storage)
    }
}

#[inline(never)]
fn sampler_view<'a, T: Real>(
    surrogate: &'a mut SurrogateState<T>,
    sampler: &'a mut SamplerState,
    space: &Space<'a, T>,
    (extras, pace): (Extras, Pace<'a>),
    storage: &mut &'a mut [T],
) -> Sampler<'a, T> {
    let model = model_shape(space.shape(), extras);
    let buffers = SearchLayout::of::<T>(space.shape(), &model).carve(storage);
    Sampler::view(
        Surrogate::view(surrogate, space, &model, buffers.surrogate, pace),
        sampler,
        buffers.sampler,
    )
}

/// Enters the result of an open row, and shows it to the strategy.
#[inline(always)]
fn close<'s, T: Real, S: Strategy<T>>(
    surrogate: &mut Surrogate<'s, T>,
    strategy: &mut S,
    storage: &'s mut [T],
    options: &Options<T>,
    (row, tag): (usize, u32),
    outcome: &Outcome<'_, T>,
) {
    let row = if S::RETURNS == Returns::Residuals {
        let (constraints, residuals) =
            outcome.constraints.split_at_checked(surrogate.space.constraints()).unwrap_or_default();
        let row = surrogate.close(row, &Outcome { constraints, ..*outcome });
        strategy.keep_residuals(surrogate, storage, row, residuals);
        row
    } else {
        surrogate.close(row, outcome)
    };
    surrogate.review_limits(row, options);
    strategy.observe(surrogate, storage, row, tag);
}

impl<T: Real, S: Strategy<T>> Archive<T> for ModelSearch<T, S> {
    fn slots(&self) -> usize {
        self.surrogate.model.counts.len
    }

    fn holds_result(&self, space: &Space<'_, T>, storage: &[T], slot: usize) -> bool {
        let (shape, buffers, _) = Self::buffers(space.shape(), storage);
        self.surrogate.holds_result(&shape, &buffers, slot)
    }

    fn number(&self, space: &Space<'_, T>, storage: &[T], slot: usize, column: Column) -> T {
        let (shape, buffers, _) = Self::buffers(space.shape(), storage);
        self.surrogate.number(space, &shape, &buffers, slot, column)
    }
}

/// Beside a model's work, dividing the storage at each step costs nothing.
impl<T: Real, S: Strategy<T>> Steps<T> for (&mut ModelSearch<T, S>, &mut [T]) {
    #[cfg_attr(not(feature = "std"), inline(never))]
    fn propose(&mut self, run: &mut Run<'_, T>) -> Proposal {
        let (search, storage) = self;
        let (design_step, design_size) = search.design;
        search.with_view(run, storage, |sampler, strategy, run, storage| {
            if sampler.surrogate.samples().is_full() && !run.may_drop() {
                return Proposal::Stop(Stop::Full);
            }
            let taken = run.ledger.tally.spent().saturating_add(run.ledger.tally.stats.known);
            let choice = if S::IS_SAFE {
                strategy.choose(sampler, run, storage)
            } else if design_step(sampler, design_size, taken as usize) {
                Choice::Point(UNTRACKED)
            } else if sampler.surrogate.model.can_be_fitted() {
                strategy.choose(sampler, run, storage)
            } else {
                Choice::None
            };
            let tag = match choice {
                Choice::Point(tag) => tag,
                Choice::None if !S::IS_SAFE && sampler.fill_gap() => UNTRACKED,
                Choice::None => return Proposal::Pass,
                Choice::Stop(stop) => return Proposal::Stop(stop),
            };
            let (surrogate, point) = sampler.selected();
            if !surrogate.make_room(run, S::least_useful) {
                return Proposal::Pass;
            }
            run.space.decode(point, run.ledger.next_x_mut());
            surrogate.open(point, run.ledger.next_x());
            Proposal::Point(tag)
        })
    }

    fn observe(&mut self, run: &mut Run<'_, T>, index: usize, tag: u32, outcome: &Outcome<'_, T>) {
        let (search, storage) = self;
        search.with_view(run, storage, |Sampler { surrogate, .. }, strategy, run, storage| {
            if let Some(row) = surrogate.find_open(run.ledger.open_x(index)) {
                close(surrogate, strategy, storage, run.options, (row, tag), outcome);
            }
        });
        search.record.trials_since = search.record.trials_since.saturating_add(1);
    }

    fn recommend(&mut self, run: &mut Run<'_, T>) {
        let (search, storage) = self;
        if let Some(recommend) = search.recommend {
            recommend(search, run, storage);
        }
        if S::RETURNS != Returns::Value {
            search.with_view(run, storage, |Sampler { surrogate, .. }, strategy, run, storage| {
                strategy.conclude(surrogate, run, storage);
            });
        }
    }
}

impl<T: Real, S: Strategy<T>> Search<T> for ModelSearch<T, S> {
    const KIND: u32 = S::KIND;
    const REVISION: u32 = S::REVISION;
    const OLDEST_STATE: u32 = S::OLDEST_STATE;
    const RAISES_ALARMS: bool = S::IS_SAFE;
    const RETURNS: Returns = S::RETURNS;

    fn reset(&mut self, space: &Space<'_, T>, seed: u64, storage: &mut [T]) {
        self.sampler = SamplerState { random: Random::new(seed), designed: 0 };
        (self.record, self.error) = (Record::NONE, T::INFINITY);
        let mut storage = &mut *storage;
        sampler_view(
            &mut self.surrogate,
            &mut self.sampler,
            space,
            (S::EXTRAS, Pace::NONE),
            &mut storage,
        )
        .surrogate
        .reset();
        self.strategy.reset(space.shape(), storage);
    }

    #[inline(always)]
    fn steps<'a>(&'a mut self, _: &Shape, storage: &'a mut [T]) -> impl Steps<T> {
        (self, storage)
    }

    fn adopt(&mut self, run: &mut Run<'_, T>, storage: &mut [T]) -> Proposal {
        self.with_view(run, storage, |sampler, _, run, _| {
            sampler.select_given(run.ledger.next_x());
            let (surrogate, point) = sampler.selected();
            if surrogate.has_tried(point) {
                return Proposal::Pass;
            }
            if !surrogate.make_room(run, S::least_useful) {
                return Proposal::Stop(Stop::Full);
            }
            surrogate.open(point, run.ledger.next_x());
            Proposal::Point(FIRST)
        })
    }

    fn learn(
        &mut self,
        run: &mut Run<'_, T>,
        storage: &mut [T],
        x: &[T],
        outcome: &Outcome<'_, T>,
    ) -> Result<(), Error> {
        self.with_view(run, storage, |sampler, strategy, run, storage| {
            sampler.select_given(x);
            let (surrogate, point) = sampler.selected();
            require(surrogate.make_room(run, S::least_useful), Error::Full)?;
            let row = surrogate.open(point, x);
            close(surrogate, strategy, storage, run.options, (row, KNOWN), outcome);
            Ok(())
        })
    }

    fn relocate(&mut self, run: &mut Run<'_, T>, storage: &mut [T], index: usize, x: &[T]) {
        self.with_view(run, storage, |sampler, _, run, _| {
            if let Some(row) = sampler.surrogate.find_open(run.ledger.open_x(index)) {
                sampler.surrogate.drop_sample(row);
                sampler.select_given(x);
                let (surrogate, point) = sampler.selected();
                surrogate.open(point, x);
            }
        });
    }

    fn make_room(&mut self, run: &mut Run<'_, T>, storage: &mut [T]) {
        self.with_view(run, storage, |sampler, _, run, _| {
            sampler.surrogate.make_room(run, S::least_useful)
        });
    }

    fn line_up(&mut self, run: &mut Run<'_, T>, storage: &mut [T], index: usize) {
        self.with_view(run, storage, |Sampler { surrogate, .. }, _, run, _| {
            if let Some(row) = surrogate.find_open(run.ledger.open_x(index)) {
                surrogate.model.line_up(row);
            }
        });
    }

    fn checkpoint(&mut self, run: &mut Run<'_, T>, storage: &mut [T], way: Way<'_, Self>) {
        let before = match way {
            Way::Keep => None,
            Way::Recall(search) => Some(&search.surrogate),
        };
        self.with_view(run, storage, |sampler, _, run, storage| {
            let mut checkpoint = Checkpoint::new(sampler.checkpoint, before.is_some());
            run.ledger.checkpoint(&mut checkpoint);
            sampler.surrogate.checkpoint(checkpoint, before);
            S::checkpoint(run.space.shape(), storage, before.is_some());
        });
    }

    fn forget(&mut self, run: &mut Run<'_, T>, storage: &mut [T], slot: usize) {
        self.with_view(run, storage, |Sampler { surrogate, .. }, strategy, _, _| {
            surrogate.take_back(slot);
            strategy.forget(surrogate);
        });
        (self.record, self.error) = (Record::NONE, T::INFINITY);
    }

    fn start_over(&mut self, run: &mut Run<'_, T>, storage: &mut [T]) -> bool {
        (self.sampler.designed, self.record, self.error) = (0, Record::NONE, T::INFINITY);
        self.with_view(run, storage, |sampler, strategy, run, storage| {
            sampler.surrogate.start_over();
            strategy.start_over(run, storage)
        })
    }

    #[inline(always)]
    fn take_alarm(&mut self) -> Option<Alarm> {
        self.strategy.take_alarm()
    }

    fn limit_step(
        &mut self,
        space: &Space<'_, T>,
        storage: &mut [T],
        parameter: usize,
        most: T,
    ) -> Result<(), Error> {
        let shared = storage.len() - Self::buffers(space.shape(), storage).2.len();
        self.strategy.limit_step(space, storage.cut(shared).1, parameter, most)
    }

    fn relearn(
        &mut self,
        run: &mut Run<'_, T>,
        storage: &mut [T],
        x: &[T],
        outcome: &Outcome<'_, T>,
    ) -> bool {
        self.slots() < run.space.shape().capacity && self.learn(run, storage, x, outcome).is_ok()
    }

    fn reopen(&mut self, run: &mut Run<'_, T>, storage: &mut [T], index: usize) -> Option<u32> {
        self.with_view(run, storage, |sampler, _, run, _| {
            let x = run.ledger.open_x(index);
            sampler.select_given(x);
            let (surrogate, point) = sampler.selected();
            (!surrogate.samples().is_full()).then(|| surrogate.open(point, x)).map(|_| UNTRACKED)
        })
    }

    fn finish_rebuild(&mut self, run: &Run<'_, T>) {
        let tally = &run.ledger.tally;
        // A design that began again could not see that a point was dropped, or noisy.
        self.sampler.designed = tally.spent().min(MOST_DESIGNED);
        if tally.best.is_feasible() {
            self.record = Record { estimate: tally.best.value, trials_since: tally.stale };
        }
        // The old results have been acted on.
        self.take_alarm();
    }

    fn standard_error(&self) -> Option<T> {
        Some(self.error).filter(|error| error.finite())
    }

    fn findings<'a>(&self, space: &Space<'_, T>, storage: &'a [T]) -> &'a [T] {
        let (shape, buffers, storage) = Self::buffers(space.shape(), storage);
        let notes = SurrogateState::notes(&shape, &buffers, S::EXTRAS.notes.into());
        self.strategy.findings(space.shape(), notes, storage)
    }

    fn restore_error(&mut self, run: &mut Run<'_, T>, storage: &mut [T], error: T) {
        self.error = error;
        self.with_view(run, storage, |Sampler { surrogate, .. }, strategy, run, storage| {
            // A rebuilt model does not know that noise had been noticed.
            if S::NOTICES_NOISE && error.finite() && !surrogate.is_noisy() {
                surrogate.notice_noise();
            }
            strategy.resume(surrogate, run, storage);
        });
    }

    fn describe(&self, out: &mut Writer<'_>) {
        out.float(self.surrogate.model.profile.label());
        self.strategy.describe(out);
    }

    fn save(&self, space: &Space<'_, T>, storage: &[T], out: &mut Writer<'_>) {
        let (shape, buffers, storage) = Self::buffers(space.shape(), storage);
        self.surrogate.save(&shape, &buffers, [&self.sampler.random, &self.sampler.designed], out);
        self.strategy.save(space.shape(), storage, out);
        self.record.save(out);
        out.floats(buffers.backoffs);
    }

    fn load(
        &mut self,
        run: &mut Run<'_, T>,
        storage: &mut [T],
        revision: u32,
        input: &mut Reader<'_>,
    ) {
        let (mut loaded, mut record) = (SamplerState::default(), Record::NONE);
        self.with_view(run, storage, |sampler, strategy, run, storage| {
            sampler.surrogate.load([&mut loaded.random, &mut loaded.designed], input);
            strategy.load(run.space.shape(), storage, input);
            record.load(input);
            if revision > 1 {
                input.finite_floats(sampler.surrogate.backoffs);
            }
        });
        input.check(loaded.designed <= MOST_DESIGNED);
        (self.sampler, self.record) = (loaded, record);
    }
}
