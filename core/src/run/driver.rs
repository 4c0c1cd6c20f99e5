//! Ask and tell around any search.

use super::ledger::{LedgerLayout, LedgerReader, Tally, VOID};
use super::outcome::Outcome;
use super::search::{Proposal, Run, Search, Steps};
use super::trials::Trials;
use crate::answer::{Ask, Point, Stats, Stop};
use crate::error::{Error, require};
use crate::math::{Real, Total};
use crate::options::Options;
use crate::pace::Pace;
use crate::problem::Problem;
use crate::space::{Definition, ProblemView, Returns, Space, SpaceLayout};
use crate::storage::{Buffer, Shape, layout};

layout! {
    /// Where a restore puts what it has read. It lies at the end of the storage.
    pub(crate) struct InboxLayout {
        /// One result, with any residuals after its constraints.
        x,
        constraints,
        /// The snapshot's first points, which replace the solver's own only once all of it has
        /// proved sound.
        queue,
    }
}

impl InboxLayout<usize> {
    #[inline(always)]
    pub(crate) const fn of(shape: &Shape) -> Self {
        Self {
            x: shape.params,
            constraints: shape.constraints + shape.residuals as usize,
            queue: shape.first.saturating_mul(shape.params),
        }
    }

    /// The rest of a storage, and its inbox.
    pub(crate) fn split<'a, T: Real>(
        shape: &Shape,
        storage: &'a mut [T],
    ) -> (&'a mut [T], InboxLayout<&'a mut [T]>) {
        let inbox = Self::of(shape);
        let (rest, mut end) = storage.cut(storage.len().saturating_sub(inbox.total()));
        (rest, inbox.carve(&mut end))
    }
}

/// Offers a search the queued points until it takes one.
type DrainQueue<T, S> = fn(&mut S, &mut Run<'_, T>, &mut [T]) -> Proposal;
/// Gives the point of a void trial a new id.
type AskAgain<T, S> = for<'a> fn(&'a mut Driver<T, S>, &'a mut [T]) -> Ask<'a, T>;

/// All of a solver but its storage, which each call is lent. That holds the space, the ledger, and
/// then the search's own part.
#[derive(Clone)]
pub(crate) struct Driver<T, S> {
    pub(crate) definition: Definition<T>,
    pub(crate) options: Options<T>,
    pub(crate) tally: Tally<T>,
    /// The search's own reason to stop, once it has given one.
    pub(crate) ended: Option<Stop>,
    /// Whether records have led it off its own points.
    pub(crate) rebuilding: bool,
    pub(crate) search: S,
    /// Set along with the first queued point, so that a program which queues none does not link it.
    drain_queue: Option<DrainQueue<T, S>>,
    /// Likewise with the first void trial.
    pub(super) ask_again: Option<AskAgain<T, S>>,
}

impl<T: Real, S: Search<T>> Driver<T, S> {
    /// The storage for everything, given what the search takes.
    #[inline(always)]
    pub(crate) const fn storage_len(shape: &Shape, search: usize) -> usize {
        let books =
            SpaceLayout::of(shape).total().saturating_add(LedgerLayout::of::<T>(shape).total());
        books.saturating_add(search).saturating_add(InboxLayout::of(shape).total())
    }

    /// Starts a run of a problem that has been checked, in a storage that is long enough.
    #[inline(always)]
    pub(crate) fn start(
        problem: &Problem<'_, T>,
        definition: Definition<T>,
        options: &Options<T>,
        search: S,
        storage: &mut [T],
    ) -> Self {
        definition.write(problem, storage);
        Self::over(definition, options, search, storage)
    }

    /// Starts a run in a storage that holds its space.
    #[inline(always)]
    pub(crate) fn over(
        definition: Definition<T>,
        options: &Options<T>,
        search: S,
        storage: &mut [T],
    ) -> Self {
        let mut driver = Self {
            definition,
            options: *options,
            tally: Tally::new(),
            ended: None,
            rebuilding: false,
            search,
            drain_queue: None,
            ask_again: None,
        };
        clear(&definition, options, &mut driver.search, storage);
        driver
    }

    /// The run, the search, and the search's part of the storage.
    #[inline(always)]
    pub(crate) fn view<'a>(
        &'a mut self,
        mut storage: &'a mut [T],
        pace: Pace<'a>,
    ) -> (Run<'a, T>, &'a mut S, &'a mut [T]) {
        let run = Run::carve(&self.definition, &mut self.tally, &self.options, pace, &mut storage);
        (run, &mut self.search, storage)
    }

    /// The same, to read from.
    #[inline]
    pub(crate) fn read<'a>(
        &'a self,
        mut storage: &'a [T],
    ) -> (Space<'a, T>, LedgerReader<'a, T>, &'a [T]) {
        let shape = &self.definition.shape;
        let space = self.definition.view(SpaceLayout::of(shape).carve(&mut storage));
        (space, LedgerReader::carve(&self.tally, shape, &mut storage), storage)
    }

    pub(crate) fn reset(&mut self, storage: &mut [T]) {
        (self.tally, self.ended, self.rebuilding) = (Tally::new(), None, false);
        clear(&self.definition, &self.options, &mut self.search, storage);
    }

    /// The reason to ask for no more trials, if any.
    #[inline]
    fn ending(&self) -> Option<Stop> {
        limit_reached(&self.definition, &self.options, &self.tally).or(self.ended)
    }

    #[inline]
    pub(crate) fn stop(&self) -> Option<Stop> {
        self.ending().filter(|_| self.tally.in_flight() == 0)
    }

    pub(crate) fn stats(&self) -> Stats {
        Stats { open: self.tally.in_flight(), ..self.tally.stats }
    }

    #[inline]
    pub(crate) fn ask<'a>(&'a mut self, mut storage: &'a mut [T], pace: Pace<'a>) -> Ask<'a, T> {
        let (id, open, drain_queue) = (self.tally.next_id(), self.tally.open(), self.drain_queue);
        let is_busy = self.tally.in_flight() as usize == self.definition.shape.open;
        match self.ending() {
            Some(stop) if self.tally.in_flight() == 0 => return Ask::Stop(stop),
            ending if ending.is_some() || is_busy => return Ask::Wait,
            _ => {}
        }
        if let Some(ask_again) = self.ask_again.filter(|_| self.tally.voided > 0) {
            return ask_again(self, storage);
        }
        let Self { definition, tally, options, search, ended, .. } = self;
        let mut run = Run::carve(definition, tally, options, pace, &mut storage);
        let proposal = match drain_queue.map(|drain| drain(search, &mut run, storage)) {
            None | Some(Proposal::Pass) => {
                search.steps(run.space.shape(), storage).propose(&mut run)
            }
            Some(proposal) => proposal,
        };
        let stop = match proposal {
            Proposal::Point(tag) => {
                run.ledger.push_open(id, tag);
                return Ask::Trial { id, x: run.ledger.into_open_x(open) };
            }
            _ if open > 0 => return Ask::Wait,
            Proposal::Stop(stop) => stop,
            Proposal::Pass => Stop::Exhausted,
        };
        *ended = Some(stop);
        Ask::Stop(stop)
    }

    #[inline]
    pub(super) fn tell<'o>(
        &mut self,
        storage: &mut [T],
        pace: Pace<'_>,
        id: u32,
        outcome: impl Fn(&Space<'_, T>) -> Result<Outcome<'o, T>, Error>,
    ) -> Result<(), Error> {
        let (mut run, search, storage) = self.view(storage, pace);
        let (index, tag) = run.ledger.find_ticket(id)?;
        let outcome = outcome(&run.space)?;
        run.close(&mut search.steps(run.space.shape(), storage), index, tag, &outcome);
        Ok(())
    }

    /// Asks for trials and tells their results until the run ends, unless any is open or queued.
    /// Dividing the storage once for them all saves DIRECT a third of its time.
    #[inline]
    pub(crate) fn minimize<'a>(
        &'a mut self,
        mut storage: &'a mut [T],
        pace: Pace<'_>,
        constraints: &mut [T],
        objective: &mut impl FnMut(&[T], &mut [T]) -> T,
    ) -> Result<(), Error> {
        let Self { definition, tally, options, search, ended, .. } = self;
        if S::RAISES_ALARMS || pace.has_hook() || tally.open() + tally.queued > 0 {
            return Ok(());
        }
        let mut run = Run::carve(definition, tally, options, Pace::NONE, &mut storage);
        let mut steps = search.steps(run.space.shape(), storage);
        while limit_reached(definition, options, run.ledger.tally).or(*ended).is_none() {
            match steps.propose(&mut run) {
                Proposal::Point(tag) => {
                    run.ledger.push_open(run.ledger.tally.next_id(), tag);
                    let value = objective(run.ledger.open_x(0), constraints);
                    let outcome = Outcome::told(S::RETURNS, &run.space, value, constraints)?;
                    run.close(&mut steps, 0, tag, &outcome);
                }
                Proposal::Stop(stop) => *ended = Some(stop),
                Proposal::Pass => *ended = Some(Stop::Exhausted),
            }
        }
        Ok(())
    }

    /// Links the code for queued points.
    pub(crate) fn expect_queue(&mut self) {
        self.drain_queue = Some(drain_queue);
    }

    pub(crate) fn try_first(&mut self, storage: &mut [T], x: &[T]) -> Result<(), Error> {
        let (mut run, ..) = self.view(storage, Pace::NONE);
        run.space.check_point(x)?;
        let broken = (0..run.space.linear_count())
            .find(|&index| run.space.given_excess(index, x) != T::ZERO);
        require(broken.is_none(), Error::BreaksLinear { linear: broken.unwrap_or_default() })?;
        run.ledger.enqueue(x)?;
        self.expect_queue();
        self.ended = None;
        Ok(())
    }

    pub(crate) fn add_known(
        &mut self,
        storage: &mut [T],
        pace: Pace<'_>,
        x: &[T],
        value: T,
        constraints: &[T],
    ) -> Result<(), Error> {
        self.learn(storage, pace, (x, value, constraints), |tally, _, _| {
            tally.stats.known = tally.stats.known.saturating_add(1);
        })?;
        self.ended = self.ended.filter(|&stop| stop != Stop::NoSafePoint);
        self.heed_alarm(storage, pace, true);
        Ok(())
    }

    /// Takes a result that is of no open trial. `count` is told whether it is the best so far.
    #[inline(always)]
    pub(super) fn learn(
        &mut self,
        storage: &mut [T],
        pace: Pace<'_>,
        (x, value, outputs): (&[T], T, &[T]),
        count: impl FnOnce(&mut Tally<T>, &Outcome<'_, T>, bool),
    ) -> Result<(), Error> {
        let (mut run, search, storage) = self.view(storage, pace);
        let outcome = Outcome::at(S::RETURNS, &run.space, x, value, outputs)?;
        search.learn(&mut run, storage, x, &outcome)?;
        let is_better = run.ledger.offer(x, &outcome);
        count(run.ledger.tally, &outcome, is_better);
        search.steps(run.space.shape(), storage).recommend(&mut run);
        Ok(())
    }

    pub(crate) fn limit_step(
        &mut self,
        storage: &mut [T],
        parameter: usize,
        most: T,
    ) -> Result<(), Error> {
        let (run, search, storage) = self.view(storage, Pace::NONE);
        search.limit_step(&run.space, storage, parameter, most)
    }

    #[inline]
    pub(crate) fn open_trial<'a>(
        &'a self,
        storage: &'a [T],
        index: usize,
    ) -> Option<(u32, &'a [T])> {
        let ledger = (index < self.tally.open()).then(|| self.read(storage).1)?;
        (0..).map_while(|index| ledger.open_trial(index)).filter(|&(id, _)| id != VOID).nth(index)
    }

    /// The point of trial `id`, if it is open.
    pub(crate) fn open_x<'a>(&'a self, storage: &'a [T], id: u32) -> Option<&'a [T]> {
        let ledger = self.read(storage).1;
        let mut open = (0..).map_while(|index| ledger.open_trial(index));
        open.find(|&(own, _)| own == id && id != VOID).map(|(_, x)| x)
    }

    /// The best point, if it is `feasible`, or else if it is not.
    pub(crate) fn incumbent<'a>(
        &'a self,
        storage: &'a [T],
        feasible: bool,
    ) -> Option<Point<'a, T>> {
        let ((space, ledger, _), best) = (self.read(storage), self.tally.best);
        (best.value.finite() && best.is_feasible() == feasible).then(|| {
            let mut point =
                Point { standard_error: self.search.standard_error(), ..ledger.best(&space) };
            if S::RETURNS == Returns::Objectives {
                (point.constraints, point.further_objectives) = point
                    .constraints
                    .split_at_checked(space.stated_constraints())
                    .unwrap_or_default();
            }
            point
        })
    }

    pub(crate) fn problem<'a>(&'a self, storage: &'a [T]) -> ProblemView<'a, T> {
        ProblemView(self.read(storage).0)
    }

    pub(crate) fn trials<'a>(&'a self, storage: &'a [T]) -> Trials<'a, T> {
        let (space, _, storage) = self.read(storage);
        Trials::new(space, &self.search, storage)
    }
}

/// The stop that the options call for, if any.
#[inline]
fn limit_reached<T: Real>(
    definition: &Definition<T>,
    options: &Options<T>,
    tally: &Tally<T>,
) -> Option<Stop> {
    let reached =
        |target| tally.best.is_feasible() && tally.best.value <= definition.signed(target);
    if options.target.is_some_and(reached) {
        Some(Stop::Target)
    } else if tally.spent() >= options.budget {
        Some(Stop::Budget)
    } else {
        (tally.stale >= options.patience).then_some(Stop::NoProgress)
    }
}

/// Prepares the search and the storage for a new run. It takes no more of a driver by address than
/// it must, or a new one would be built aside and copied to its place.
#[inline(always)]
fn clear<T: Real, S: Search<T>>(
    definition: &Definition<T>,
    options: &Options<T>,
    search: &mut S,
    storage: &mut [T],
) {
    let mut storage = &mut *storage;
    let space = definition.carve(&mut storage);
    // The queue, which comes last, has to outlast a restore that fails.
    let ledger = LedgerLayout::of::<T>(&definition.shape);
    storage.take(ledger.total() - ledger.queue).fill(T::ZERO);
    storage.take(ledger.queue);
    search.reset(&space, options.get_seed(), storage);
}

#[inline]
fn drain_queue<T: Real, S: Search<T>>(
    search: &mut S,
    run: &mut Run<'_, T>,
    storage: &mut [T],
) -> Proposal {
    while run.ledger.tally.queued > 0 {
        run.ledger.peek_queue();
        let proposal = search.adopt(run, storage);
        if !matches!(proposal, Proposal::Stop(_)) {
            run.ledger.pop_queue();
        }
        if !matches!(proposal, Proposal::Pass) {
            return proposal;
        }
    }
    Proposal::Pass
}
