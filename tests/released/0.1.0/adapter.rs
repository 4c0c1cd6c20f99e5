//! The top level of `frugalopt`, and what that crate needs of any later core.

use std::fmt::Debug;
use std::str::FromStr;

use frugalopt::{
    Ask, Constraint, DirectSettings, EgoSettings, Error, Method, Minimum, Optimizer, Options, Param, ParseMethodError,
    Point, Problem, RbfSettings, Real, SnapshotError, Solver, Stats, Stop, StreamError, minimize,
};

use super::Plain;

/// The items are the core's own, so they pass between the crates.
macro_rules! reexported {
    ($($name:ident$(<$($argument:tt),+>)?),+) => {$(
        const _: fn(frugalopt_core::$name$(<$($argument),+>)?) -> frugalopt::$name$(<$($argument),+>)? = |same| same;
    )+};
}

reexported!(Design, Error, Kernel, SnapshotError, Stats, Stop, StreamError, WhenFull);
reexported!(Constraint<f64>, Correlation<f64>, Noise<f64>, Options<f64>, Param<f64>, Prediction<f64>);
reexported!(DirectSettings<f64>, EgoSettings<f64>, RbfSettings<f64>);
reexported!(Ask<'static, f64>, Linear<'static, f64>, Point<'static, f64>, Problem<'static, f64>);
reexported!(DaceModel<'static, f64>, RbfModel<'static, f64>);

const _: () = {
    generic::<f32>();
    generic::<f64>();
    typed! {
        [frugalopt::MAX_CONSTRAINTS, frugalopt::MAX_OPEN_TRIALS, frugalopt::MAX_PARAMETERS] => [usize; 3];
        frugalopt::vector_instructions => fn() -> &'static str;
        |default: Optimizer| default => fn(Optimizer) -> Optimizer<f64>;
    }
    implements!(ParseMethodError => Clone + Eq + std::error::Error + Plain + 'static);
    implements!(Method<f64>, Minimum<f64> => Plain);
    implements!(Optimizer => Unpin);
};

type Found<T> = Result<Option<Minimum<T>>, Error>;

const fn generic<T: Real>() {
    typed! {
        Method::Direct => fn(DirectSettings<T>) -> Method<T>;
        Method::Rbf => fn(RbfSettings<T>) -> Method<T>;
        Method::Ego => fn(EgoSettings<T>) -> Method<T>;
        Optimizer::new => fn(Method<T>, &Problem<T>, &Options<T>) -> Result<Optimizer<T>, Error>;
        Minimum::x => fn(&Minimum<T>) -> &[T];
        Minimum::value => fn(&Minimum<T>) -> T;
        minimize::<T> => fn(&[Param<T>], u32, fn(&[T]) -> T) -> Found<T>;
    }
    implements!(T => frugalopt_core::Real);
    implements!(Method<T> => Copy + Debug + Default + PartialEq + FromStr<Err = ParseMethodError>);
    implements!(with T: Optimizer<T> => frugalopt_core::Solver<T> + Debug + Send + 'static);
    implements!(Minimum<T> => Clone + Debug + PartialEq + Send + Sync);
}

#[test]
fn minimize_takes_a_closure() -> Result<(), Error> {
    let (params, mut calls) = ([Param::real(-5.0, 5.0), Param::integer(1, 32)], 0);
    let best = minimize(&params, 40, |x: &[f64]| {
        calls += 1;
        (x[0] - 1.5).powi(2) + (x[1] - 7.0).powi(2)
    })?;
    assert!(calls <= 40 && best.is_some_and(|best| best.x()[1] == 7.0 && best.value() < 0.1));
    assert_eq!(minimize(&params, 5, |_| f64::NAN)?, None);
    Ok(())
}

#[test]
fn each_method_parses_and_meets_a_constraint() -> Result<(), Box<dyn std::error::Error>> {
    const METHODS: [(&str, Method<f64>); 5] = [
        ("auto", Method::Auto),
        ("direct", Method::Direct(DirectSettings::new())),
        ("direct-l", Method::Direct(DirectSettings::new().locally_biased())),
        ("rbf", Method::Rbf(RbfSettings::new())),
        ("ego", Method::Ego(EgoSettings::new())),
    ];
    assert!("no such solver".parse::<Method<f64>>().is_err() && Method::<f64>::default() == Method::Auto);
    let (params, limits) = (vec![Param::real(-2.0, 2.0)], vec![Constraint::at_most(1.0)]);
    for (name, method) in METHODS {
        assert_eq!(name.parse(), Ok(method));
        let mut optimizer = Optimizer::new(method, &Problem::new(&params).constraints(&limits), &Options::new(20))?;
        while let Ask::Trial { id, x } = optimizer.ask() {
            let (value, size) = (x[0], x[0] * x[0]);
            optimizer.tell(id, value, &[size])?;
        }
        assert!((-1.0..-0.5).contains(&optimizer.best().ok_or("nothing is feasible")?.value()), "{name}");
    }
    Ok(())
}

/// Implements just what `Optimizer` did in `frugalopt` 0.1.0, which Cargo may pair with any later compatible core.
struct OldOptimizer<'a, T: Real>(Box<dyn Solver<T> + Send + 'a>);

impl<T: Real> frugalopt_core::__private::Sealed for OldOptimizer<'_, T> {}

impl<T: Real> frugalopt_core::Solver<T> for OldOptimizer<'_, T> {
    fn ask(&mut self) -> Ask<'_, T> {
        self.0.ask()
    }

    fn tell(&mut self, id: u32, value: T, constraints: &[T]) -> Result<(), Error> {
        self.0.tell(id, value, constraints)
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

    fn stop(&self) -> Option<Stop> {
        self.0.stop()
    }

    fn stats(&self) -> Stats {
        self.0.stats()
    }

    fn save(&self, write: &mut dyn FnMut(&[u8]) -> Result<(), StreamError>) -> Result<usize, SnapshotError> {
        self.0.save(write)
    }

    fn restore(&mut self, read: &mut dyn FnMut(&mut [u8]) -> Result<(), StreamError>) -> Result<(), SnapshotError> {
        self.0.restore(read)
    }
}

impl<'a, T: Real> OldOptimizer<'a, T> {
    fn new(problem: &Problem<'_, T>, options: &Options<T>, storage: &'a mut Vec<T>) -> Self {
        *storage = vec![T::default(); frugalopt_core::Auto::storage_len(problem, options)];
        Self(Box::new(frugalopt_core::Auto::new(problem, options, storage).unwrap()))
    }
}

#[test]
fn the_provided_methods_work_on_the_old_adapter() {
    const LINE: Problem<f64> = Problem::new(&[Param::real(0.0, 1.0)]);
    const LIMITED: Problem<f64> = LINE.constraints(&[Constraint::at_least(0.25)]);
    const OPTIONS: Options<f64> = Options::new(8);
    let (mut storage, mut other) = (Vec::new(), Vec::new());
    assert_eq!(OldOptimizer::new(&LINE, &OPTIONS, &mut storage).minimize(|x| x[0]), Ok(Stop::Budget));
    let refused = OldOptimizer::new(&LIMITED, &OPTIONS, &mut storage).minimize(|x| x[0]);
    assert_eq!(refused, Err(Error::ConstraintCount { expected: 1 }));

    let mut old = OldOptimizer::new(&LIMITED, &OPTIONS, &mut storage);
    assert!(matches!(old.ask(), Ask::Trial { id: 0, .. }));
    old.tell_failed(0).unwrap();
    let stop = old.minimize_constrained(&mut [0.0], |x, constraints| {
        constraints[0] = x[0];
        x[0]
    });
    assert_eq!((stop, old.stats().evaluations, old.stats().failed), (Ok(Stop::Budget), 8, 1));

    let mut bytes = vec![0; old.snapshot_len()];
    assert_eq!(old.save_to_slice(&mut bytes), Ok(bytes.len()));
    let mut restored = OldOptimizer::new(&LIMITED, &OPTIONS, &mut other);
    restored.restore_from_slice(&bytes).unwrap();
    assert_eq!(restored.best().unwrap(), old.best().unwrap());
}
