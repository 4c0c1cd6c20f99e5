//! The ask-and-tell interface that all solvers share.

use core::fmt;

use crate::{Error, Real, SnapshotError, StreamError};

/// A solver's answer to [`Solver::ask`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Ask<'a, T> {
    /// Evaluate this point and tell the result.
    Trial {
        /// The trial's number: 0, 1, 2 and so on.
        id: u32,
        /// One value per parameter.
        x: &'a [T],
    },
    /// An open trial must be told first.
    Wait,
    /// The run is over, and no trial is open.
    Stop(Stop),
}

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Stop {
    /// The budget is spent.
    Budget,
    /// The best value has reached [`Options::target`](crate::Options::target).
    Target,
    /// [`Options::patience`](crate::Options::patience) trials in a row brought no better point.
    NoProgress,
    /// No untried point that meets the linear constraints can be found.
    Exhausted,
    /// The storage is full, under [`WhenFull::Stop`](crate::WhenFull::Stop). DIRECT also ends so if it has had to drop
    /// all the boxes that it has not searched to the finest level, which takes a very small capacity.
    Full,
    /// EGO expects less improvement than its `min_improvement`.
    SmallImprovement,
}

impl Stop {
    /// A fixed name in snake case, such as `"no_progress"`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Budget => "budget",
            Self::Target => "target",
            Self::NoProgress => "no_progress",
            Self::Exhausted => "exhausted",
            Self::Full => "full",
            Self::SmallImprovement => "small_improvement",
        }
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Budget => "the budget is spent",
            Self::Target => "the target is reached",
            Self::NoProgress => "there is no more progress",
            Self::Exhausted => "no untried point is left",
            Self::Full => "the storage is full",
            Self::SmallImprovement => "the expected improvement is small",
        })
    }
}

/// A point that was evaluated, with its result.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Point<'a, T> {
    pub(crate) x: &'a [T],
    pub(crate) value: T,
    pub(crate) constraints: &'a [T],
}

impl<'a, T: Real> Point<'a, T> {
    /// One value per parameter.
    pub fn x(&self) -> &'a [T] {
        self.x
    }

    /// The value as told; with [noise](crate::Problem::noise), the model's estimate of it.
    pub fn value(&self) -> T {
        self.value
    }

    /// The costly constraints as told.
    pub fn constraints(&self) -> &'a [T] {
        self.constraints
    }
}

/// Counts over the whole run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Stats {
    /// Trials told, failed ones included.
    pub evaluations: u32,
    /// Trials that failed.
    pub failed: u32,
    /// Results given through [`Solver::add_known`].
    pub known: u32,
    /// Trials asked for and not yet told.
    pub open: u32,
    /// Points or boxes forgotten to make room.
    pub dropped: u32,
    /// Times that numerical trouble, such as a lost pivot, was worked around.
    pub recoveries: u32,
}

/// A global optimizer that never calls the objective: it is asked for a point and told the result.
///
/// The trait is sealed, and can be used as `dyn Solver<T>`.
pub trait Solver<T: Real>: crate::__private::Sealed {
    /// The next point to evaluate. This is where the thinking is done, except that with
    /// [noise](crate::Problem::noise) `tell` fits the model, to keep the recommendation up to date.
    fn ask(&mut self) -> Ask<'_, T>;

    /// Answers trial `id` with its value and one value per costly constraint. NaN or an infinity anywhere makes
    /// it a failed trial. Open trials may be told in any order.
    ///
    /// # Errors
    /// [`Error::UnknownTrial`] for a stale or repeated answer, and [`Error::ConstraintCount`].
    fn tell(&mut self, id: u32, value: T, constraints: &[T]) -> Result<(), Error>;

    /// Answers that trial `id` gave no result. It counts against the budget, and the search keeps away from there.
    ///
    /// # Errors
    /// [`Error::UnknownTrial`] for a stale or repeated answer.
    fn tell_failed(&mut self, id: u32) -> Result<(), Error> {
        self.tell(id, T::NAN, &[])
    }

    /// Queues a point, such as today's safe settings, to be asked for before any of the solver's own.
    /// Without noise it is skipped if its result is already known or on its way.
    ///
    /// # Errors
    /// If the point is outside the bounds or breaks a linear constraint, and [`Error::Full`] beyond
    /// [`Options::first_points`](crate::Options::first_points).
    fn try_first(&mut self, x: &[T]) -> Result<(), Error>;

    /// Adds a result that is already in hand; NaN marks a failure. It does not count against the budget.
    ///
    /// # Errors
    /// If the point is outside the bounds, [`Error::ConstraintCount`], and [`Error::Full`] under
    /// [`WhenFull::Stop`](crate::WhenFull::Stop).
    fn add_known(&mut self, x: &[T], value: T, constraints: &[T]) -> Result<(), Error>;

    /// The id and point of one of the open trials, for `index` below [`Stats::open`]. After a restore these are the
    /// trials to repeat.
    fn open_trial(&self, index: usize) -> Option<(u32, &[T])>;

    /// The best feasible point so far. With noise it is the one that the model rates best, not the luckiest.
    fn best(&self) -> Option<Point<'_, T>>;

    /// While nothing is feasible, the point with the least sum of violations.
    fn least_violating(&self) -> Option<Point<'_, T>>;

    /// Why the run ended, once it has and no trial is open.
    fn stop(&self) -> Option<Stop>;

    /// Counts over the whole run.
    fn stats(&self) -> Stats;

    /// Streams a snapshot to `write`, a few bytes at a time, and returns its length.
    ///
    /// # Errors
    /// [`SnapshotError::Write`] once `write` fails.
    fn save(&self, write: &mut dyn FnMut(&[u8]) -> Result<(), StreamError>) -> Result<usize, SnapshotError>;

    /// Continues the run in a snapshot; `read` fills each buffer that it is given, or fails.
    ///
    /// The solver must be new, and of the same kind, problem, settings and seed. The budget, the stops and the
    /// capacity may differ. It then asks for the same points as the solver that was saved.
    ///
    /// # Errors
    /// The [`SnapshotError`] names the cause. A solver that was new is new again, with an empty queue.
    fn restore(&mut self, read: &mut dyn FnMut(&mut [u8]) -> Result<(), StreamError>) -> Result<(), SnapshotError>;

    /// The length in bytes of a snapshot taken now.
    fn snapshot_len(&self) -> usize {
        self.save(&mut |_| Ok(())).unwrap_or_default()
    }

    /// Saves to the start of `bytes`, and returns the length used.
    ///
    /// # Errors
    /// [`SnapshotError::Write`] if `bytes` is shorter than [`snapshot_len`](Self::snapshot_len).
    fn save_to_slice(&self, bytes: &mut [u8]) -> Result<usize, SnapshotError> {
        let mut rest = bytes.iter_mut();
        self.save(&mut |chunk| chunk.iter().try_for_each(|&byte| rest.next().map(|to| *to = byte).ok_or(StreamError)))
    }

    /// Restores from the start of `bytes`.
    ///
    /// # Errors
    /// As for [`restore`](Self::restore).
    fn restore_from_slice(&mut self, bytes: &[u8]) -> Result<(), SnapshotError> {
        let mut rest = bytes.iter();
        self.restore(&mut |chunk| chunk.iter_mut().try_for_each(|to| rest.next().map(|&b| *to = b).ok_or(StreamError)))
    }

    /// Asks, evaluates and tells until the run stops. The result is then in [`best`](Self::best).
    ///
    /// # Errors
    /// [`Error::ConstraintCount`] if the problem has costly constraints.
    fn minimize(&mut self, mut objective: impl FnMut(&[T]) -> T) -> Result<Stop, Error>
    where
        Self: Sized,
    {
        self.minimize_constrained(&mut [], |x, _| objective(x))
    }

    /// Like [`minimize`](Self::minimize), for an objective that also fills in `constraints`, which has one element
    /// per costly constraint. Trials that are open already, as after a restore, are evaluated first.
    ///
    /// # Errors
    /// [`Error::ConstraintCount`] if `constraints` has another length.
    fn minimize_constrained(
        &mut self,
        constraints: &mut [T],
        mut objective: impl FnMut(&[T], &mut [T]) -> T,
    ) -> Result<Stop, Error>
    where
        Self: Sized,
    {
        loop {
            let (id, value) = match self.open_trial(0) {
                Some((id, x)) => (id, objective(x, constraints)),
                None => match self.ask() {
                    Ask::Trial { id, x } => (id, objective(x, constraints)),
                    Ask::Stop(stop) => return Ok(stop),
                    // With no trial open there is nothing to wait for.
                    Ask::Wait => return Ok(Stop::Exhausted),
                },
            };
            self.tell(id, value, constraints)?;
        }
    }
}
