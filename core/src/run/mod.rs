//! What every solver does alike around its search: budget, stops, open trials and the best point.

mod ledger;

pub(crate) use ledger::{Ledger, Outcome};

use crate::error::require;
use crate::math::slice::Total;
use crate::snapshot::{Reader, Writer};
use crate::space::Space;
use crate::storage::{Arena, Shape, total};
use crate::{Ask, Error, Options, Point, Problem, Real, Stats, Stop, WhenFull, parts};

/// The part of a run that a search may look at.
pub(crate) struct Run<'a, T> {
    pub(crate) space: Space<'a, T>,
    pub(crate) ledger: Ledger<'a, T>,
    pub(crate) options: Options<T>,
}

impl<'a, T: Real> Run<'a, T> {
    pub(crate) const fn len(shape: &Shape) -> usize {
        total([total(Space::<T>::lens(shape)), total(Ledger::<T>::lens(shape))])
    }

    /// Checks the problem and takes its storage, after which `shape` knows how many parameters are free.
    #[inline(always)]
    pub(crate) fn new(
        problem: &Problem<'_, T>,
        options: &Options<T>,
        shape: &mut Shape,
        arena: &mut Arena<'a, T>,
    ) -> Result<Self, Error> {
        options.link_parts();
        let space = Space::new(problem, shape, arena)?;
        shape.dim = space.dim();
        Ok(Self { space, ledger: Ledger::new(shape, arena), options: *options })
    }

    pub(crate) fn may_drop(&self) -> bool {
        self.options.when_full == WhenFull::Drop
    }
}

/// The tag of a trial that its search does not keep track of. Its result is taken like a known one.
pub(crate) const UNTRACKED: u32 = u32::MAX;

/// A search's answer when it is asked for a point.
#[derive(Clone, Copy)]
pub(crate) enum Proposal {
    /// The point is in `Open::next_x`, and the search knows it by this tag.
    Point(u32),
    /// Nothing now; for a queued point, that it needs no evaluation.
    Pass,
    Stop(Stop),
}

/// The part in which solvers differ.
pub(crate) trait Search<T: Real> {
    /// Names the solver in a snapshot.
    const KIND: u32;
    /// Rises whenever the layout or the meaning of the derived state changes.
    const REVISION: u32;

    /// Starts from nothing.
    fn reset(&mut self, run: &Run<'_, T>);
    /// Chooses a point.
    fn propose(&mut self, run: &mut Run<'_, T>) -> Proposal;
    /// Takes the user's point in `Open::next_x` as a trial.
    fn adopt(&mut self, run: &mut Run<'_, T>) -> Proposal;
    /// Takes the result of the open trial at `index`. The incumbent has been offered it already.
    fn observe(&mut self, run: &mut Run<'_, T>, index: usize, tag: u32, outcome: &Outcome<'_, T>);
    /// Takes a result that was not asked for.
    fn learn(&mut self, run: &mut Run<'_, T>, x: &[T], outcome: &Outcome<'_, T>) -> Result<(), Error>;
    /// Has the last word on the incumbent after each result.
    fn recommend(&mut self, _run: &mut Run<'_, T>) {}

    /// The capacity in use, and the capacity.
    fn occupancy(&self) -> (usize, usize);
    /// The number of results that `save_trials` writes.
    fn trial_count(&self) -> usize;
    /// Writes each result that is remembered: the point, the value and the constraints, in the user's terms.
    fn save_trials(&self, space: &Space<'_, T>, out: &mut Writer<'_>);
    /// Writes the settings that affect the points.
    fn describe(&self, out: &mut Writer<'_>);
    /// Writes all the state, derived or not.
    fn save(&self, out: &mut Writer<'_>);
    /// Reads what `save` wrote, and rejects state that could not have arisen.
    fn load(&mut self, run: &Run<'_, T>, input: &mut Reader<'_>);
}

/// A search and its run: everything behind the `Solver` trait.
pub(crate) struct Driver<'a, T, S> {
    pub(crate) run: Run<'a, T>,
    pub(crate) search: S,
    /// The search's own reason to stop, once it has given one.
    pub(crate) ended: Option<Stop>,
    /// Room for one result, used when restoring.
    pub(crate) row: &'a mut [T],
}

impl<'a, T: Real, S: Search<T>> Driver<'a, T, S> {
    pub(crate) const fn len(shape: &Shape, search: usize) -> usize {
        total([Run::<T>::len(shape), shape.params + shape.constraints, search])
    }

    #[inline(always)]
    pub(crate) fn new(mut run: Run<'a, T>, mut search: S, arena: &mut Arena<'a, T>) -> Self {
        let row = arena.take_one(run.space.params() + run.space.constraints);
        // Not `reset` on the whole, which would cost one more copy of it on the stack.
        run.ledger.reset();
        search.reset(&run);
        Self { run, search, ended: None, row }
    }

    pub(crate) fn reset(&mut self) {
        self.ended = None;
        self.run.ledger.reset();
        self.search.reset(&self.run);
    }

    #[inline]
    fn reason(&self) -> Option<Stop> {
        let Run { space, ledger, options } = &self.run;
        if options.target.is_some_and(|target| ledger.best.is_feasible() && ledger.best.value <= space.signed(target)) {
            Some(Stop::Target)
        } else if ledger.asked() >= options.budget {
            Some(Stop::Budget)
        } else if ledger.stale >= options.patience {
            Some(Stop::NoProgress)
        } else {
            self.ended
        }
    }

    pub(crate) fn stop(&self) -> Option<Stop> {
        self.reason().filter(|_| self.run.ledger.open.len == 0)
    }

    #[inline]
    fn next(&mut self) -> Proposal {
        if let Some(stop) = self.reason() {
            return Proposal::Stop(stop);
        }
        if self.run.ledger.open.len == self.run.ledger.open.tickets.len() {
            return Proposal::Pass;
        }
        while self.run.ledger.peek_queue() {
            let proposal = self.search.adopt(&mut self.run);
            if !matches!(proposal, Proposal::Stop(_)) {
                self.run.ledger.pop_queue();
            }
            if !matches!(proposal, Proposal::Pass) {
                return proposal;
            }
        }
        self.search.propose(&mut self.run)
    }

    #[inline]
    pub(crate) fn ask(&mut self) -> Ask<'_, T> {
        let proposal = self.next();
        let (id, open) = (self.run.ledger.asked(), self.run.ledger.open.len);
        let stop = match proposal {
            Proposal::Point(tag) => {
                self.run.ledger.open.push(id, tag);
                return Ask::Trial { id, x: self.run.ledger.open.x(open) };
            }
            _ if open > 0 => return Ask::Wait,
            Proposal::Stop(stop) => stop,
            Proposal::Pass => Stop::Exhausted,
        };
        if self.reason().is_none() {
            self.ended = Some(stop);
        }
        Ask::Stop(stop)
    }

    #[inline]
    pub(crate) fn tell(&mut self, id: u32, value: T, constraints: &[T]) -> Result<(), Error> {
        let Run { space, ledger, .. } = &mut self.run;
        let tickets = ledger.open.tickets.head(ledger.open.len);
        let index = tickets.iter().position(|ticket| ticket[0] == id).ok_or(Error::UnknownTrial { id })?;
        let tag = tickets.at(index)[1];
        let outcome = Outcome::new(space, value, constraints)?;
        ledger.stats.evaluations = ledger.stats.evaluations.saturating_add(1);
        ledger.stats.failed = ledger.stats.failed.saturating_add(outcome.failed().into());
        let better = ledger.best.offer(ledger.open.x(index), &outcome);
        ledger.stale = if better { 0 } else { ledger.stale.saturating_add(1) };
        self.search.observe(&mut self.run, index, tag, &outcome);
        self.run.ledger.open.remove(index);
        self.search.recommend(&mut self.run);
        Ok(())
    }

    pub(crate) fn try_first(&mut self, x: &[T]) -> Result<(), Error> {
        parts::GIVEN_POINTS.link_if(true);
        self.run.space.check_point(x)?;
        let broken = self.run.space.broken_linear(x);
        require(broken.is_none(), Error::BreaksLinear { linear: broken.unwrap_or_default() })?;
        self.run.ledger.enqueue(x)?;
        self.ended = None;
        Ok(())
    }

    pub(crate) fn add_known(&mut self, x: &[T], value: T, constraints: &[T]) -> Result<(), Error> {
        parts::GIVEN_POINTS.link_if(true);
        let outcome = Outcome::at(&self.run.space, x, value, constraints)?;
        self.search.learn(&mut self.run, x, &outcome)?;
        self.run.ledger.stats.known = self.run.ledger.stats.known.saturating_add(1);
        self.run.ledger.best.offer(x, &outcome);
        self.search.recommend(&mut self.run);
        Ok(())
    }

    pub(crate) fn open_trial(&self, index: usize) -> Option<(u32, &[T])> {
        let open = &self.run.ledger.open;
        (index < open.len).then(|| (open.tickets.at(index)[0], open.x(index)))
    }

    pub(crate) fn incumbent(&self, feasible: bool) -> Option<Point<'_, T>> {
        let best = &self.run.ledger.best;
        let point = Point { x: best.x, value: self.run.space.signed(best.value), constraints: best.constraints };
        (best.value.finite() && best.is_feasible() == feasible).then_some(point)
    }

    pub(crate) fn stats(&self) -> Stats {
        Stats { open: self.run.ledger.open.len as u32, ..self.run.ledger.stats }
    }
}

/// Implements `Solver` and `Debug` for a public wrapper of a [`Driver`].
macro_rules! solver {
    ($name:ident) => {
        impl<T> $crate::__private::Sealed for $name<'_, T> {}

        impl<T: $crate::Real> $crate::Solver<T> for $name<'_, T> {
            #[inline]
            fn ask(&mut self) -> $crate::Ask<'_, T> {
                self.0.ask()
            }
            #[inline]
            fn tell(&mut self, id: u32, value: T, constraints: &[T]) -> Result<(), $crate::Error> {
                self.0.tell(id, value, constraints)
            }
            fn try_first(&mut self, x: &[T]) -> Result<(), $crate::Error> {
                self.0.try_first(x)
            }
            fn add_known(&mut self, x: &[T], value: T, constraints: &[T]) -> Result<(), $crate::Error> {
                self.0.add_known(x, value, constraints)
            }
            fn open_trial(&self, index: usize) -> Option<(u32, &[T])> {
                self.0.open_trial(index)
            }
            fn best(&self) -> Option<$crate::Point<'_, T>> {
                self.0.incumbent(true)
            }
            fn least_violating(&self) -> Option<$crate::Point<'_, T>> {
                self.0.incumbent(false)
            }
            fn stop(&self) -> Option<$crate::Stop> {
                self.0.stop()
            }
            fn stats(&self) -> $crate::Stats {
                self.0.stats()
            }
            fn save(
                &self,
                write: &mut dyn FnMut(&[u8]) -> Result<(), $crate::StreamError>,
            ) -> Result<usize, $crate::SnapshotError> {
                $crate::snapshot::save(&self.0, write)
            }
            fn restore(
                &mut self,
                read: &mut dyn FnMut(&mut [u8]) -> Result<(), $crate::StreamError>,
            ) -> Result<(), $crate::SnapshotError> {
                $crate::snapshot::restore(&mut self.0, read)
            }
        }

        impl<T: $crate::Real> core::fmt::Debug for $name<'_, T> {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                let mut out = f.debug_struct(stringify!($name));
                out.field("stats", &self.0.stats()).field("best", &self.0.incumbent(true)).finish_non_exhaustive()
            }
        }
    };
}
pub(crate) use solver;
