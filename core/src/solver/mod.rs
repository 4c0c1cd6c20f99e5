//! The ask-and-tell interface that all solvers share.

mod holders;
mod paced;
mod shells;

pub(crate) use holders::{Holder, impl_solver};
pub(crate) use paced::Paced;
pub(crate) use shells::{Slot, solver_types};

use crate::answer::{Ask, Point, Stats, Stop};
use crate::error::{Error, require};
use crate::math::Real;
use crate::options::Options;
use crate::record::{Event, Record, RecordError};
use crate::run::{Front, Trials};
use crate::space::ProblemView;
use crate::stream::{SnapshotError, StreamError, read_from, write_to};

/// Keeps other crates from implementing [`Solver`], so that it can gain methods.
pub trait Sealed {}

/// A global optimizer that never calls the objective: it is asked for a point and told the result.
///
/// The trait is sealed, and can be used as `dyn Solver<T>`.
///
/// # Residuals and further objectives
///
/// [`tell_residuals`](Self::tell_residuals) and [`tell_objectives`](Self::tell_objectives) take them
/// apart from the constraints. Wherever else a result is given, as to [`add_known`](Self::add_known)
/// or in an [`Event`], they follow the constraints in the same slice. The value is then the first
/// objective, or the [`sum_of_squares`](crate::sum_of_squares), which the solver works out again
/// unless it is told NaN.
// Release 0.1.0 of `frugalopt` implements it and accepts any 0.1 core, so each later method needs a
// default.
pub trait Solver<T: Real>: Sealed {
    /// The next point to evaluate. This is where the thinking is done, except that with
    /// [noise](crate::Problem::noise) `tell` fits the model, to keep the recommendation up to date.
    ///
    /// # Examples
    /// ```
    /// # use frugalopt_core::*;
    /// # const PROBLEM: Problem<f32> = Problem::new(&[Param::real(0.0, 4.0)]);
    /// # const OPTIONS: Options<f32> = Options::new(20);
    /// # let mut storage = [0.0; Auto::storage_len(&PROBLEM, &OPTIONS)];
    /// # let mut solver = Auto::new(&PROBLEM, &OPTIONS, &mut storage)?;
    /// let stop = loop {
    ///     match solver.ask() {
    ///         Ask::Trial { id, x } => {
    ///             let value = (x[0] - 1.0).abs();
    ///             solver.tell(id, value, &[])?;
    ///         }
    ///         Ask::Wait => unreachable!("each trial is told at once"),
    ///         Ask::Stop(stop) => break stop,
    ///     }
    /// };
    /// assert_eq!(stop, Stop::Budget);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    fn ask(&mut self) -> Ask<'_, T>;

    /// Answers trial `id` with its value and one value per costly constraint. NaN or an infinity
    /// anywhere makes it a failed trial. Open trials may be told in any order.
    ///
    /// # Errors
    /// [`Error::UnknownTrial`] for a stale or repeated answer, and [`Error::ConstraintCount`].
    ///
    /// # Examples
    /// ```
    /// # use frugalopt_core::*;
    /// # const PROBLEM: Problem<f32> = Problem::new(&[Param::real(0.0, 4.0)]).constraints(&[Constraint::at_most(5.0)]);
    /// # const OPTIONS: Options<f32> = Options::new(20).open_trials(2);
    /// # let mut storage = [0.0; Auto::storage_len(&PROBLEM, &OPTIONS)];
    /// # let mut solver = Auto::new(&PROBLEM, &OPTIONS, &mut storage)?;
    /// // With one costly constraint, and room for two open trials.
    /// let Ask::Trial { id: first, .. } = solver.ask() else { panic!() };
    /// let Ask::Trial { id: second, .. } = solver.ask() else { panic!() };
    /// solver.tell(second, 0.8, &[3.0])?;
    /// solver.tell(first, 0.9, &[2.0])?;
    /// assert_eq!(solver.tell(first, 0.9, &[2.0]), Err(Error::UnknownTrial { id: first }));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    fn tell(&mut self, id: u32, value: T, constraints: &[T]) -> Result<(), Error>;

    /// Answers trial `id` of [`LeastSquares`](crate::LeastSquares), which has an example. NaN or an
    /// infinity anywhere, or as the sum of the squares, makes it a failed trial.
    ///
    /// # Errors
    /// As for [`tell`](Self::tell), [`Error::ResidualCount`], and [`Error::WrongSolver`] from any
    /// other solver.
    fn tell_residuals(
        &mut self,
        _id: u32,
        _residuals: &[T],
        _constraints: &[T],
    ) -> Result<(), Error> {
        Err(Error::WrongSolver)
    }

    /// Answers trial `id` of [`Pareto`](crate::Pareto), which has an example.
    ///
    /// # Errors
    /// As for [`tell`](Self::tell), [`Error::ObjectiveCount`], and [`Error::WrongSolver`] from any
    /// other solver.
    fn tell_objectives(
        &mut self,
        _id: u32,
        _objectives: &[T],
        _constraints: &[T],
    ) -> Result<(), Error> {
        Err(Error::WrongSolver)
    }

    /// Answers that trial `id` gave no result. It counts against the budget, and the search keeps
    /// away from there.
    ///
    /// # Errors
    /// [`Error::UnknownTrial`] for a stale or repeated answer.
    ///
    /// # Examples
    /// ```
    /// # use frugalopt_core::*;
    /// # const PROBLEM: Problem<f32> = Problem::new(&[Param::real(0.0, 4.0)]);
    /// # const OPTIONS: Options<f32> = Options::new(20);
    /// # let mut storage = [0.0; Auto::storage_len(&PROBLEM, &OPTIONS)];
    /// # let mut solver = Auto::new(&PROBLEM, &OPTIONS, &mut storage)?;
    /// let Ask::Trial { id, .. } = solver.ask() else { panic!() };
    /// solver.tell_failed(id)?;
    /// assert_eq!((solver.stats().failed, solver.best()), (1, None));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    fn tell_failed(&mut self, id: u32) -> Result<(), Error> {
        self.tell(id, T::NAN, &[])
    }

    /// Answers that trial `id` went wrong through no fault of its point, as with a bus error. It
    /// costs no budget and teaches nothing: the point is asked for again, under a new id.
    ///
    /// # Errors
    /// [`Error::UnknownTrial`] for a stale or repeated answer.
    ///
    /// # Examples
    /// ```
    /// # use frugalopt_core::*;
    /// # const PROBLEM: Problem<f32> = Problem::new(&[Param::real(0.0, 4.0)]);
    /// # const OPTIONS: Options<f32> = Options::new(20);
    /// # let mut storage = [0.0; Auto::storage_len(&PROBLEM, &OPTIONS)];
    /// # let mut solver = Auto::new(&PROBLEM, &OPTIONS, &mut storage)?;
    /// let Ask::Trial { id, x: &[x] } = solver.ask() else { panic!() };
    /// solver.tell_void(id)?;
    /// assert_eq!(solver.ask(), Ask::Trial { id: id + 1, x: &[x] });
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    fn tell_void(&mut self, id: u32) -> Result<(), Error> {
        Err(Error::UnknownTrial { id })
    }

    /// Like [`tell`](Self::tell), for a trial that was made at `x` and not quite where it was asked.
    /// DIRECT reports `x` if it is the best point, but its grid takes the result for the point
    /// that it asked for.
    ///
    /// # Errors
    /// As for [`tell`](Self::tell), and if the point is outside the bounds.
    ///
    /// # Examples
    /// ```
    /// # use frugalopt_core::*;
    /// # const PROBLEM: Problem<f32> = Problem::new(&[Param::real(0.0, 4.0)]);
    /// # const OPTIONS: Options<f32> = Options::new(20);
    /// # let mut storage = [0.0; Auto::storage_len(&PROBLEM, &OPTIONS)];
    /// # let mut solver = Auto::new(&PROBLEM, &OPTIONS, &mut storage)?;
    /// let Ask::Trial { id, .. } = solver.ask() else { panic!() };
    /// solver.tell_as_tried(id, &[1.9], 7.5, &[])?;
    /// assert_eq!(solver.best().map(|best| best.x()), Some(&[1.9][..]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    fn tell_as_tried(
        &mut self,
        id: u32,
        _x: &[T],
        _value: T,
        _constraints: &[T],
    ) -> Result<(), Error> {
        Err(Error::UnknownTrial { id })
    }

    /// Takes back the latest result with this point and value, which is NaN for a failure. Its trial
    /// counts as void, and the budget has room for one more. The solver cannot tell a known result
    /// from a trial's, so that goes for those too.
    ///
    /// # Errors
    /// [`Error::UnknownResult`] unless it is among the [`trials`](Self::trials), and if the point
    /// is outside the bounds.
    ///
    /// # Examples
    /// ```
    /// # use frugalopt_core::*;
    /// # const PROBLEM: Problem<f32> = Problem::new(&[Param::real(0.0, 4.0)]);
    /// # const OPTIONS: Options<f32> = Options::new(20);
    /// # let mut storage = [0.0; Auto::storage_len(&PROBLEM, &OPTIONS)];
    /// # let mut solver = Auto::new(&PROBLEM, &OPTIONS, &mut storage)?;
    /// let Ask::Trial { id, x: &[x] } = solver.ask() else { panic!() };
    /// solver.tell(id, -1000.0, &[])?; // The sensor was unplugged.
    /// solver.take_back(&[x], -1000.0)?;
    /// assert_eq!((solver.best(), solver.stats().evaluations), (None, 0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    fn take_back(&mut self, _x: &[T], _value: T) -> Result<(), Error> {
        Err(Error::UnknownResult)
    }

    /// Says that the results so far no longer hold. They are forgotten, there is no best point until
    /// the next one, and the whole budget is there again. Open trials stay open.
    ///
    /// The next trial is of the old best point. [`Safe`](crate::Safe) falls back to its first start
    /// instead, and steps toward the old best point for as long as that is safe. A model keeps its
    /// correlation lengths and its noise, and still keeps away from the failures.
    ///
    /// # Errors
    /// [`Error::NotStarted`].
    ///
    /// # Examples
    /// ```
    /// # use frugalopt_core::*;
    /// # const PROBLEM: Problem<f32> = Problem::new(&[Param::real(0.0, 4.0)]);
    /// # const OPTIONS: Options<f32> = Options::new(20);
    /// # let mut storage = [0.0; Auto::storage_len(&PROBLEM, &OPTIONS)];
    /// # let mut solver = Auto::new(&PROBLEM, &OPTIONS, &mut storage)?;
    /// solver.minimize(|x| (x[0] - 1.0).powi(2))?;
    /// solver.plant_changed()?;
    /// solver.minimize(|x| (x[0] - 1.5).powi(2) + 1.0)?;
    /// assert!(solver.best().is_some_and(|best| (best.x()[0] - 1.5).abs() < 0.01));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    fn plant_changed(&mut self) -> Result<(), Error> {
        Err(Error::NotStarted)
    }

    /// In [safe tuning](crate::Safe), keeps each trial within `most` of a point that has proved
    /// safe, along one parameter. On a log scale `most` is a factor. The caps outlast a reset, and
    /// are not part of a snapshot.
    ///
    /// # Errors
    /// [`Error::InvalidStepLimit`], and [`Error::NotSafe`] from any other solver.
    ///
    /// # Examples
    /// ```
    /// # use frugalopt_core::*;
    /// # const PROBLEM: Problem<f32> = Problem::new(&[Param::real(0.0, 4.0)]);
    /// # const OPTIONS: Options<f32> = Options::new(20);
    /// # let mut storage = [0.0; Safe::storage_len(&PROBLEM, &OPTIONS)];
    /// # let mut solver = Safe::new(&PROBLEM, &OPTIONS, &mut storage)?;
    /// solver.limit_step(0, 0.01)?;
    /// solver.try_first(&[1.0])?;
    /// solver.minimize(|x| -x[0])?;
    /// assert!(solver.best().is_some_and(|best| (1.1..1.2).contains(&best.x()[0])));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    fn limit_step(&mut self, _parameter: usize, _most: T) -> Result<(), Error> {
        Err(Error::NotSafe)
    }

    /// Queues a point, such as today's safe settings, to be asked for before any of the solver's
    /// own. Without declared noise it is skipped if the solver has or awaits a result there, as far
    /// as it [resolves](crate::Trial::x) points.
    ///
    /// # Errors
    /// If the point is outside the bounds or breaks a linear constraint by more than rounding, and
    /// [`Error::Full`] beyond [`Options::first_points`](crate::Options::first_points).
    ///
    /// # Examples
    /// ```
    /// # use frugalopt_core::*;
    /// # const PROBLEM: Problem<f32> = Problem::new(&[Param::real(0.0, 4.0)]);
    /// # const OPTIONS: Options<f32> = Options::new(20);
    /// # let mut storage = [0.0; Auto::storage_len(&PROBLEM, &OPTIONS)];
    /// # let mut solver = Auto::new(&PROBLEM, &OPTIONS, &mut storage)?;
    /// solver.try_first(&[0.25])?;
    /// assert_eq!(solver.ask(), Ask::Trial { id: 0, x: &[0.25] });
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    fn try_first(&mut self, x: &[T]) -> Result<(), Error>;

    /// Adds a result that is already in hand; NaN marks a failure. It does not count against the
    /// budget.
    ///
    /// # Errors
    /// If the point is outside the bounds, [`Error::ConstraintCount`], and [`Error::Full`] under
    /// [`WhenFull::Stop`](crate::WhenFull::Stop).
    ///
    /// # Examples
    /// ```
    /// # use frugalopt_core::*;
    /// # const PROBLEM: Problem<f32> = Problem::new(&[Param::real(0.0, 4.0)]);
    /// # const OPTIONS: Options<f32> = Options::new(20);
    /// # let mut storage = [0.0; Auto::storage_len(&PROBLEM, &OPTIONS)];
    /// # let mut solver = Auto::new(&PROBLEM, &OPTIONS, &mut storage)?;
    /// solver.add_known(&[0.25], 7.5, &[])?;
    /// assert_eq!(solver.best().map(|best| best.value()), Some(7.5));
    /// assert_eq!((solver.stats().known, solver.stats().evaluations), (1, 0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    fn add_known(&mut self, x: &[T], value: T, constraints: &[T]) -> Result<(), Error>;

    /// The id and point of one of the open trials, for `index` below [`Stats::open`]. After a
    /// restore these are the trials to repeat.
    ///
    /// # Examples
    /// ```
    /// # use frugalopt_core::*;
    /// # const PROBLEM: Problem<f32> = Problem::new(&[Param::real(0.0, 4.0)]);
    /// # const OPTIONS: Options<f32> = Options::new(20);
    /// # let mut storage = [0.0; Auto::storage_len(&PROBLEM, &OPTIONS)];
    /// # let mut solver = Auto::new(&PROBLEM, &OPTIONS, &mut storage)?;
    /// solver.ask();
    /// while let Some((id, x)) = solver.open_trial(0) {
    ///     let value = x[0].sqrt();
    ///     solver.tell(id, value, &[])?;
    /// }
    /// assert_eq!(solver.stats().evaluations, 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    fn open_trial(&self, index: usize) -> Option<(u32, &[T])>;

    /// The best feasible point so far. With noise it is the one that the model rates best, not the
    /// luckiest, of those that keep noisy limits with the [confidence](Options::confidence) asked for.
    /// With several objectives it is the point of the [front](Self::front) that is best in the first.
    ///
    /// # Examples
    /// ```
    /// # use frugalopt_core::*;
    /// # const PROBLEM: Problem<f32> = Problem::new(&[Param::real(0.0, 4.0)]).constraints(&[Constraint::at_most(5.0)]);
    /// # const OPTIONS: Options<f32> = Options::new(20);
    /// # let mut storage = [0.0; Auto::storage_len(&PROBLEM, &OPTIONS)];
    /// # let mut solver = Auto::new(&PROBLEM, &OPTIONS, &mut storage)?;
    /// // The constraint is at most 5.
    /// solver.add_known(&[1.0], 0.1, &[9.0])?;
    /// assert_eq!(solver.best(), None);
    /// assert_eq!(solver.least_violating().map(|point| point.x()), Some(&[1.0][..]));
    /// solver.add_known(&[2.0], 0.7, &[4.0])?;
    /// assert_eq!(solver.best().map(|point| point.x()), Some(&[2.0][..]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    fn best(&self) -> Option<Point<'_, T>>;

    /// While there is no best point, the one with the least sum of violations.
    fn least_violating(&self) -> Option<Point<'_, T>>;

    /// From [`LeastSquares`](crate::LeastSquares), the standard error of each parameter at the best
    /// point; empty while there is no estimate.
    ///
    /// It is infinite for a parameter that the data cannot tell from others, or that has no effect.
    /// It is NaN for one that is fixed or discrete, or not yet measured well enough, and for all
    /// others if the residuals leave no degree of freedom. Bounds and constraints are not allowed for.
    fn standard_errors(&self) -> &[T] {
        &[]
    }

    /// From [`Pareto`](crate::Pareto), the feasible points that no other beats in all objectives, in
    /// no particular order.
    fn front(&self) -> Front<'_, T> {
        Front::none()
    }

    /// Why the run ended, once it has and no trial is open.
    fn stop(&self) -> Option<Stop>;

    /// Counts over the whole run.
    fn stats(&self) -> Stats;

    /// The results in hand, in no particular order: those told, failed ones too, and those that
    /// were known. What was dropped to make room is gone, and the open trials are in
    /// [`open_trial`](Self::open_trial).
    ///
    /// ```
    /// # use frugalopt_core::{Auto, Options, Param, Problem, Solver};
    /// # const PROBLEM: Problem<f32> = Problem::new(&[Param::real(0.0, 4.0)]);
    /// # const OPTIONS: Options<f32> = Options::new(10);
    /// # let mut storage = [0.0; Auto::storage_len(&PROBLEM, &OPTIONS)];
    /// # let mut solver = Auto::new(&PROBLEM, &OPTIONS, &mut storage)?;
    /// solver.minimize(|x| 2.0 * x[0])?;
    /// assert_eq!(solver.trials().count(), 10);
    /// for trial in solver.trials() {
    ///     assert_eq!(trial.value(), Some(2.0 * trial.x().sum::<f32>()));
    /// }
    /// # Ok::<(), frugalopt_core::Error>(())
    /// ```
    fn trials(&self) -> Trials<'_, T> {
        Trials::none()
    }

    /// The problem that is being solved; none before a solver that owns its storage is started.
    ///
    /// ```
    /// # use frugalopt_core::{Auto, Options, Param, Problem, Solver};
    /// const PROBLEM: Problem<f32> = Problem::new(&[Param::log(0.1, 10.0), Param::choice(3)]);
    /// # const OPTIONS: Options<f32> = Options::new(10);
    /// # let mut storage = [0.0; Auto::storage_len(&PROBLEM, &OPTIONS)];
    /// let solver = Auto::new(&PROBLEM, &OPTIONS, &mut storage)?;
    /// let bounds: Vec<_> = solver.problem().unwrap().params().map(|param| param.bounds()).collect();
    /// assert_eq!(bounds, [(0.1, 10.0), (0.0, 2.0)]);
    /// # Ok::<(), frugalopt_core::Error>(())
    /// ```
    fn problem(&self) -> Option<ProblemView<'_, T>> {
        None
    }

    /// The options as they were given; none before a solver that owns its storage is started.
    fn options(&self) -> Option<Options<T>> {
        None
    }

    /// Streams a snapshot to `write`, a few bytes at a time, and returns its length.
    ///
    /// # Errors
    /// [`SnapshotError::Write`] once `write` fails.
    ///
    /// # Examples
    /// ```
    /// # use frugalopt_core::*;
    /// # const PROBLEM: Problem<f32> = Problem::new(&[Param::real(0.0, 4.0)]);
    /// # const OPTIONS: Options<f32> = Options::new(20);
    /// # let mut storage = [0.0; Auto::storage_len(&PROBLEM, &OPTIONS)];
    /// # let mut solver = Auto::new(&PROBLEM, &OPTIONS, &mut storage)?;
    /// let mut flash = Vec::new();
    /// let len = solver.save(&mut |bytes| {
    ///     flash.extend_from_slice(bytes); // A write that fails returns `Err(StreamError)`.
    ///     Ok(())
    /// })?;
    /// assert_eq!((len, flash.len()), (solver.snapshot_len(), len));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    fn save(
        &self,
        write: &mut dyn FnMut(&[u8]) -> Result<(), StreamError>,
    ) -> Result<usize, SnapshotError>;

    /// Continues the run in a snapshot; `read` fills each buffer that it is given, or fails.
    ///
    /// The solver must be new, and of the same kind, problem, settings and seed. The budget, the
    /// stops and the capacity may differ. It then asks for the same points as the solver that was
    /// saved, whose queue replaces its own. A snapshot of another release keeps every result, count
    /// and open trial, but the points that follow may differ.
    ///
    /// # Errors
    /// The [`SnapshotError`] names the cause. A solver that was new is as it was, and still has the
    /// points that were [queued](Self::try_first).
    ///
    /// # Examples
    /// ```
    /// # use frugalopt_core::*;
    /// # const PROBLEM: Problem<f32> = Problem::new(&[Param::real(0.0, 4.0)]);
    /// # const OPTIONS: Options<f32> = Options::new(20);
    /// # let mut storage = [0.0; Auto::storage_len(&PROBLEM, &OPTIONS)];
    /// # let mut solver = Auto::new(&PROBLEM, &OPTIONS, &mut storage)?;
    /// # solver.minimize(|x| x[0])?;
    /// # let mut flash = vec![0; solver.snapshot_len()];
    /// # solver.save_to_slice(&mut flash)?;
    /// // After a reset. Should the flash hold no sound snapshot, the run begins with the safe point.
    /// let mut solver = Auto::new(&PROBLEM, &OPTIONS, &mut storage)?;
    /// solver.try_first(&[0.25])?;
    /// let mut unread = flash.as_slice();
    /// let restored = solver.restore(&mut |bytes| {
    ///     bytes.copy_from_slice(unread.split_off(..bytes.len()).ok_or(StreamError)?);
    ///     Ok(())
    /// });
    /// assert_eq!((restored, solver.stats().evaluations), (Ok(()), 20));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    fn restore(
        &mut self,
        read: &mut dyn FnMut(&mut [u8]) -> Result<(), StreamError>,
    ) -> Result<(), SnapshotError>;

    /// The length in bytes of a snapshot taken now.
    fn snapshot_len(&self) -> usize {
        self.save(&mut |_| Ok(())).unwrap_or_default()
    }

    /// Saves to the start of `bytes`, and returns the length used.
    ///
    /// # Errors
    /// [`SnapshotError::Write`] if `bytes` is shorter than [`snapshot_len`](Self::snapshot_len).
    ///
    /// # Examples
    /// ```
    /// # use frugalopt_core::*;
    /// # const PROBLEM: Problem<f32> = Problem::new(&[Param::real(0.0, 4.0)]);
    /// # const OPTIONS: Options<f32> = Options::new(20);
    /// # let mut storage = [0.0; Auto::storage_len(&PROBLEM, &OPTIONS)];
    /// # let mut solver = Auto::new(&PROBLEM, &OPTIONS, &mut storage)?;
    /// let Ask::Trial { id, .. } = solver.ask() else { panic!() };
    /// let mut bytes = [0; 1024];
    /// let len = solver.save_to_slice(&mut bytes)?;
    ///
    /// solver.reset();
    /// solver.restore_from_slice(&bytes[..len])?;
    /// assert_eq!(solver.open_trial(0).map(|(id, _)| id), Some(id));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    fn save_to_slice(&self, bytes: &mut [u8]) -> Result<usize, SnapshotError> {
        self.save(&mut write_to(bytes))
    }

    /// Restores from the start of `bytes`.
    ///
    /// # Errors
    /// As for [`restore`](Self::restore).
    fn restore_from_slice(&mut self, bytes: &[u8]) -> Result<(), SnapshotError> {
        self.restore(&mut read_from(bytes))
    }

    /// Writes the record of an event to `buffer`, for which [`Record::max_len`] is enough. Make it
    /// before the event, but that of [`Event::Asked`] after. The records of a run, in their order,
    /// are all that [`replay`](Self::replay) needs.
    ///
    /// # Errors
    /// [`RecordError::TooShort`], and for a trial that is not open, a point outside the bounds or
    /// another number of constraints.
    fn record<'b>(
        &self,
        _event: Event<'_, T>,
        _buffer: &'b mut [u8],
    ) -> Result<Record<'b>, RecordError> {
        Err(Error::NotStarted.into())
    }

    /// Does what a record says: in the run that made it, in place of the event's own method, or in
    /// a new solver to resume that run.
    ///
    /// Resuming asks for each point again, so it takes as long as the run's thinking did, and goes
    /// on with the same points. After a [summary](Self::summary_record), with records of another
    /// release, or once a point differs, it only takes the results. That keeps them all, but the
    /// points that follow may differ.
    ///
    /// # Errors
    /// The [`RecordError`] names the cause. A record that a hook abandoned can be replayed again.
    ///
    /// # Examples
    /// ```
    /// # use frugalopt_core::*;
    /// # const PROBLEM: Problem<f32> = Problem::new(&[Param::real(0.0, 4.0)]);
    /// # const OPTIONS: Options<f32> = Options::new(20);
    /// # let mut storage = [0.0; Auto::storage_len(&PROBLEM, &OPTIONS)];
    /// # let mut solver = Auto::new(&PROBLEM, &OPTIONS, &mut storage)?;
    /// let (mut buffer, mut flash) = ([0; Record::max_len(&PROBLEM)], Vec::new());
    /// while let Ask::Trial { id, x: &[x] } = solver.ask() {
    ///     let told = Event::Told { id, value: (x - 1.0).abs(), constraints: &[] };
    ///     let record = solver.record(told, &mut buffer)?;
    ///     solver.replay(record)?;
    ///     flash.extend_from_slice(record.as_bytes());
    /// }
    ///
    /// solver.reset();
    /// let mut unread = flash.as_slice();
    /// while !unread.is_empty() {
    ///     let record = Record::parse(unread)?;
    ///     solver.replay(record)?;
    ///     unread = &unread[record.as_bytes().len()..];
    /// }
    /// assert_eq!(solver.stats().evaluations, 20);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    fn replay(&mut self, _record: Record<'_>) -> Result<(), RecordError> {
        Err(Error::NotStarted.into())
    }

    /// One of the records that can stand for all before them, counting from 0 until there is none:
    /// the results in hand, the counts and the best point, the open trials and the first points.
    /// Their number does not grow beyond the solver's room.
    ///
    /// # Errors
    /// [`RecordError::TooShort`].
    fn summary_record<'b>(
        &self,
        _index: usize,
        _buffer: &'b mut [u8],
    ) -> Result<Option<Record<'b>>, RecordError> {
        Err(Error::NotStarted.into())
    }

    /// Asks, evaluates and tells until the run stops. The result is then in [`best`](Self::best).
    ///
    /// # Errors
    /// [`Error::ConstraintCount`] if the problem has costly constraints, before anything is
    /// evaluated, and [`Error::Abandoned`] from a hook.
    ///
    /// # Examples
    /// ```
    /// # use frugalopt_core::*;
    /// # const PROBLEM: Problem<f32> = Problem::new(&[Param::real(0.0, 4.0)]);
    /// # const OPTIONS: Options<f32> = Options::new(20);
    /// # let mut storage = [0.0; Auto::storage_len(&PROBLEM, &OPTIONS)];
    /// # let mut solver = Auto::new(&PROBLEM, &OPTIONS, &mut storage)?;
    /// assert_eq!(solver.minimize(|x| (x[0] - 1.0).powi(2))?, Stop::Budget);
    /// assert!(solver.best().is_some_and(|best| best.value() < 1e-6));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    fn minimize(&mut self, mut objective: impl FnMut(&[T]) -> T) -> Result<Stop, Error>
    where
        Self: Sized,
    {
        self.minimize_constrained(&mut [], |x, _| objective(x))
    }

    /// Like [`minimize`](Self::minimize), for an objective that also fills in `constraints`, which
    /// has one element per costly constraint. Trials that are open already, as after a restore, are
    /// evaluated first.
    ///
    /// # Errors
    /// [`Error::ConstraintCount`] if `constraints` has another length, before anything is
    /// evaluated.
    ///
    /// # Examples
    /// ```
    /// # use frugalopt_core::*;
    /// # const PROBLEM: Problem<f32> = Problem::new(&[Param::real(0.0, 4.0)]).constraints(&[Constraint::at_most(5.0)]);
    /// # const OPTIONS: Options<f32> = Options::new(20);
    /// # let mut storage = [0.0; Auto::storage_len(&PROBLEM, &OPTIONS)];
    /// # let mut solver = Auto::new(&PROBLEM, &OPTIONS, &mut storage)?;
    /// // The constraint is at most 5.
    /// solver.minimize_constrained(&mut [0.0], |x, constraints| {
    ///     constraints[0] = x[0] * x[0];
    ///     -x[0]
    /// })?;
    /// assert!(solver.best().is_some_and(|best| (best.x()[0] - 5f32.sqrt()).abs() < 0.01));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    fn minimize_constrained(
        &mut self,
        constraints: &mut [T],
        mut objective: impl FnMut(&[T], &mut [T]) -> T,
    ) -> Result<Stop, Error>
    where
        Self: Sized,
    {
        let expected = self.problem().map_or(constraints.len(), |problem| problem.outputs());
        require(constraints.len() == expected, Error::ConstraintCount { expected })?;
        loop {
            // Firmware would pay for the short cut with a second copy of the search.
            if cfg!(feature = "std") {
                self.minimize_in_place(constraints, &mut objective)?;
            }
            let (id, value) = match self.open_trial(0) {
                Some((id, x)) => (id, objective(x, constraints)),
                None => match self.ask() {
                    Ask::Trial { id, x } => (id, objective(x, constraints)),
                    Ask::Stop(stop) => return Ok(stop),
                    // With no trial open there is nothing else to wait for.
                    Ask::Wait => return Err(Error::Abandoned),
                },
            };
            self.tell(id, value, constraints)?;
        }
    }

    /// Makes as many of `minimize_constrained`'s trials as a quicker way than `ask` and `tell` can.
    #[doc(hidden)]
    fn minimize_in_place(
        &mut self,
        _constraints: &mut [T],
        _objective: &mut impl FnMut(&[T], &mut [T]) -> T,
    ) -> Result<(), Error>
    where
        Self: Sized,
    {
        Ok(())
    }
}
