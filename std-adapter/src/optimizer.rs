//! The core's solvers over storage on the heap.

use std::fmt;
use std::str::FromStr;

use frugalopt_core::__private::{Constructors, Resettable, Sealed};
use frugalopt_core::{Auto, Direct, Ego, LeastSquares, Pareto, Rbf, Safe};
use frugalopt_core::{Event, Record, RecordError};

use crate::{
    Ask, DirectSettings, EgoSettings, Error, Front, Options, Param, Point, Problem, ProblemView, RbfSettings, Real,
    SafeSettings, SnapshotError, Solver, Stats, Stop, StreamError, Trials,
};

/// A solver and its settings. It parses from `auto`, `direct`, `direct-l`, `rbf`, `ego` and `safe`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Method<T> {
    /// The default, which needs the fewest trials on most problems. It alone takes [residuals](Problem::residuals) and
    /// [several objectives](Problem::objectives), as the core's `LeastSquares` and `Pareto` do.
    #[default]
    Auto,
    /// DIRECT, for thousands of cheap trials.
    Direct(DirectSettings<T>),
    /// The radial basis function method.
    Rbf(RbfSettings<T>),
    /// Efficient Global Optimization.
    Ego(EgoSettings<T>),
    /// Safe tuning, from the points of [`Solver::try_first`]. It lowers the risk, and is no guarantee.
    Safe(SafeSettings),
}

impl<T: Real> FromStr for Method<T> {
    type Err = ParseMethodError;

    fn from_str(name: &str) -> Result<Self, ParseMethodError> {
        match name.to_ascii_lowercase().as_str() {
            "auto" => Ok(Self::Auto),
            "direct" => Ok(Self::Direct(DirectSettings::new())),
            "direct-l" => Ok(Self::Direct(DirectSettings::new().locally_biased())),
            "rbf" => Ok(Self::Rbf(RbfSettings::new())),
            "ego" => Ok(Self::Ego(EgoSettings::new())),
            "safe" => Ok(Self::Safe(SafeSettings::new())),
            _ => Err(ParseMethodError(name.to_owned())),
        }
    }
}

/// A name that is not a [`Method`]'s.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ParseMethodError(String);

impl fmt::Display for ParseMethodError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "unknown solver `{}`; use auto, direct, direct-l, rbf, ego or safe", self.0)
    }
}

impl std::error::Error for ParseMethodError {}

type Boxed<T> = Box<dyn Resettable<T>>;

impl<T: Real> Method<T> {
    fn storage_len(&self, problem: &Problem<'_, T>, options: &Options<T>) -> usize {
        match self {
            Self::Auto if problem.get_residuals() > 0 => LeastSquares::storage_len(problem, options),
            Self::Auto if !problem.get_objectives().is_empty() => Pareto::storage_len(problem, options),
            Self::Auto => Auto::storage_len(problem, options),
            Self::Direct(_) => Direct::storage_len(problem, options),
            Self::Rbf(settings) => Rbf::storage_len_with(problem, options, settings),
            Self::Ego(_) => Ego::storage_len(problem, options),
            Self::Safe(_) => Safe::storage_len(problem, options),
        }
    }

    fn solver(self, problem: &Problem<'_, T>, options: &Options<T>, storage: Vec<T>) -> Result<Boxed<T>, Error> {
        let Constructors { auto, direct, ego, least_squares, pareto, rbf, safe } = Constructors::compiled();
        match self {
            Self::Auto if problem.get_residuals() > 0 => least_squares(problem, options, (), storage),
            Self::Auto if !problem.get_objectives().is_empty() => pareto(problem, options, (), storage),
            Self::Auto => auto(problem, options, (), storage),
            Self::Direct(settings) => direct(problem, options, settings, storage),
            Self::Rbf(settings) => rbf(problem, options, settings, storage),
            Self::Ego(settings) => ego(problem, options, settings, storage),
            Self::Safe(settings) => safe(problem, options, settings, storage),
        }
    }
}

/// Any of the solvers, with storage of its own. It asks for the same points as that solver does on a device.
///
/// ```
/// use frugalopt::{Ask, Constraint, Method, Optimizer, Options, Param, Problem, Solver};
///
/// let params = vec![Param::real(-2.0, 2.0); 2];
/// let limits = [Constraint::at_most(1.0)];
/// let problem = Problem::new(&params).constraints(&limits);
/// let mut optimizer = Optimizer::new(Method::Auto, &problem, &Options::new(60).seed(1))?;
/// while let Ask::Trial { id, x } = optimizer.ask() {
///     let (value, radius) = (x[0] + x[1], f64::hypot(x[0], x[1]));
///     optimizer.tell(id, value, &[radius])?;
/// }
/// assert!(optimizer.best().is_some_and(|best| best.value() < -1.35));
/// # Ok::<(), frugalopt::Error>(())
/// ```
pub struct Optimizer<T: Real = f64>(Boxed<T>);

impl<T: Real> Optimizer<T> {
    /// Allocates all that the run will need. The system commits that memory only as it fills.
    ///
    /// # Errors
    /// The [`Error`] names what is wrong with the problem or the options. It is [`Error::Setting`] for `capacity` if
    /// the system will not give the memory.
    pub fn new(method: Method<T>, problem: &Problem<'_, T>, options: &Options<T>) -> Result<Self, Error> {
        let len = method.storage_len(problem, options);
        // Only `vec!` gets untouched zero pages, and it would abort where this fails.
        Vec::<T>::new().try_reserve_exact(len).map_err(|_| Error::Setting { name: "capacity" })?;
        method.solver(problem, options, vec![T::default(); len]).map(Self)
    }

    /// Forgets the run and its queued points. The problem and the options stay, so it asks for the same points as a new
    /// optimizer.
    pub fn reset(&mut self) {
        self.0.reset();
    }
}

impl<T: Real> Sealed for Optimizer<T> {}

impl<T: Real> Solver<T> for Optimizer<T> {
    fn ask(&mut self) -> Ask<'_, T> {
        self.0.ask()
    }

    fn tell(&mut self, id: u32, value: T, constraints: &[T]) -> Result<(), Error> {
        self.0.tell(id, value, constraints)
    }

    fn tell_residuals(&mut self, id: u32, residuals: &[T], constraints: &[T]) -> Result<(), Error> {
        self.0.tell_residuals(id, residuals, constraints)
    }

    fn tell_objectives(&mut self, id: u32, objectives: &[T], constraints: &[T]) -> Result<(), Error> {
        self.0.tell_objectives(id, objectives, constraints)
    }

    fn tell_void(&mut self, id: u32) -> Result<(), Error> {
        self.0.tell_void(id)
    }

    fn tell_as_tried(&mut self, id: u32, x: &[T], value: T, constraints: &[T]) -> Result<(), Error> {
        self.0.tell_as_tried(id, x, value, constraints)
    }

    fn take_back(&mut self, x: &[T], value: T) -> Result<(), Error> {
        self.0.take_back(x, value)
    }

    fn plant_changed(&mut self) -> Result<(), Error> {
        self.0.plant_changed()
    }

    fn record<'b>(&self, event: Event<'_, T>, buffer: &'b mut [u8]) -> Result<Record<'b>, RecordError> {
        self.0.record(event, buffer)
    }

    fn replay(&mut self, record: Record<'_>) -> Result<(), RecordError> {
        self.0.replay(record)
    }

    fn summary_record<'b>(&self, index: usize, buffer: &'b mut [u8]) -> Result<Option<Record<'b>>, RecordError> {
        self.0.summary_record(index, buffer)
    }

    fn limit_step(&mut self, parameter: usize, most: T) -> Result<(), Error> {
        self.0.limit_step(parameter, most)
    }

    fn try_first(&mut self, x: &[T]) -> Result<(), Error> {
        self.0.try_first(x)
    }

    fn add_known(&mut self, x: &[T], value: T, constraints: &[T]) -> Result<(), Error> {
        self.0.add_known(x, value, constraints)
    }

    fn open_trial(&self, index: usize) -> Option<(u32, &[T])> {
        self.0.open_trial(index)
    }

    fn best(&self) -> Option<Point<'_, T>> {
        self.0.best()
    }

    fn least_violating(&self) -> Option<Point<'_, T>> {
        self.0.least_violating()
    }

    fn standard_errors(&self) -> &[T] {
        self.0.standard_errors()
    }

    fn front(&self) -> Front<'_, T> {
        self.0.front()
    }

    fn stop(&self) -> Option<Stop> {
        self.0.stop()
    }

    fn stats(&self) -> Stats {
        self.0.stats()
    }

    fn trials(&self) -> Trials<'_, T> {
        self.0.trials()
    }

    fn problem(&self) -> Option<ProblemView<'_, T>> {
        self.0.problem()
    }

    fn options(&self) -> Option<Options<T>> {
        self.0.options()
    }

    fn save(&self, write: &mut dyn FnMut(&[u8]) -> Result<(), StreamError>) -> Result<usize, SnapshotError> {
        self.0.save(write)
    }

    fn restore(&mut self, read: &mut dyn FnMut(&mut [u8]) -> Result<(), StreamError>) -> Result<(), SnapshotError> {
        self.0.restore(read)
    }
}

impl<T: Real> fmt::Debug for Optimizer<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Optimizer").field("stats", &self.stats()).field("best", &self.best()).finish_non_exhaustive()
    }
}

/// The best point that [`minimize`] found.
#[derive(Clone, Debug, PartialEq)]
pub struct Minimum<T> {
    x: Vec<T>,
    value: T,
}

impl<T: Real> Minimum<T> {
    /// One value per parameter.
    pub fn x(&self) -> &[T] {
        &self.x
    }

    /// The objective there.
    pub fn value(&self) -> T {
        self.value
    }
}

/// Minimizes `objective` with the default solver, in at most `budget` calls.
///
/// NaN or an infinity marks a failed call. The result is none if all failed. For other solvers, constraints, seeds
/// and stops, use [`Optimizer`] with [`Solver::minimize`].
///
/// # Errors
/// The [`Error`] names the parameter at fault.
pub fn minimize<T: Real>(
    params: &[Param<T>],
    budget: u32,
    objective: impl FnMut(&[T]) -> T,
) -> Result<Option<Minimum<T>>, Error> {
    let mut optimizer = Optimizer::new(Method::Auto, &Problem::new(params), &Options::new(budget))?;
    optimizer.minimize(objective)?;
    Ok(optimizer.best().map(|best| Minimum { x: best.x().to_vec(), value: best.value() }))
}

#[cfg(test)]
mod tests {
    use super::*;

    const PROBLEM: Problem<'_, f32> = Problem::new(&[Param::real(-2.0, 3.0), Param::log(0.1, 10.0)]);
    const OPTIONS: Options<f32> = Options::new(30).seed(5);

    fn points(solver: &mut dyn Solver<f32>, count: usize) -> Vec<Vec<f32>> {
        let step = |_| {
            let Ask::Trial { id, x } = solver.ask() else { panic!("the run ended early") };
            let x = x.to_vec();
            solver.tell(id, (x[0] - 1.0).powi(2) + x[1], &[]).unwrap();
            x
        };
        (0..count).map(step).collect()
    }

    #[test]
    fn asks_what_the_solver_on_a_device_asks_also_after_a_move_and_a_restore() {
        for name in ["auto", "direct", "direct-l", "rbf", "ego"] {
            let method: Method<f32> = name.parse().unwrap();
            let mut storage = vec![f32::NAN; method.storage_len(&PROBLEM, &OPTIONS)];
            let (p, o, s) = (&PROBLEM, &OPTIONS, &mut storage);
            let expected = match method {
                Method::Auto => points(&mut Auto::new(p, o, s).unwrap(), 30),
                Method::Direct(settings) => points(&mut Direct::with_settings(p, o, settings, s).unwrap(), 30),
                Method::Rbf(settings) => points(&mut Rbf::with_settings(p, o, settings, s).unwrap(), 30),
                Method::Ego(settings) => points(&mut Ego::with_settings(p, o, settings, s).unwrap(), 30),
                Method::Safe(_) => unreachable!("it needs a start"),
            };

            let [mut first, mut second] = [(); 2].map(|()| Optimizer::new(method, &PROBLEM, &OPTIONS).unwrap());
            let (mut asked, first) = std::thread::spawn(move || (points(&mut first, 20), first)).join().unwrap();
            let mut snapshot = vec![0; first.snapshot_len()];
            first.save_to_slice(&mut snapshot).unwrap();
            second.restore_from_slice(&snapshot).unwrap();
            asked.extend(points(&mut second, 10));
            assert_eq!((&asked, second.stop()), (&expected, Some(Stop::Budget)), "{name}");
            assert_eq!((second.trials().count(), second.options()), (30, Some(OPTIONS)));
            assert!(second.problem().unwrap().params().eq(PROBLEM.get_params().iter().copied()));
            second.reset();
            assert_eq!(points(&mut second, 30), expected, "{name}");
        }
    }

    #[test]
    fn minimize_says_when_it_has_nothing() {
        assert_eq!(minimize(&[Param::real(0.0, 1.0)], 5, |_| f64::NAN), Ok(None));
        assert_eq!(minimize(&[Param::real(1.0, 0.0)], 5, |x| x[0]), Err(Error::EmptyRange { parameter: 0 }));
    }
}
