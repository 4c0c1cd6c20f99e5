//! Runs that a chip and the host both make, so that their points can be compared.
//!
//! The objectives use only the four basic operations, which IEEE 754 makes the same everywhere.
#![no_std]

pub mod benchmark;
mod scenario;

use frugalopt_core::{
    Ask, Auto, Direct, DirectSettings, Ego, EgoSettings, Error, LeastSquares, Options, Pareto, Problem, Rbf,
    RbfSettings, Real, Safe, SafeSettings, Solver,
};
pub use scenario::{Scenario, TRIALS};

/// Runs the code in the manual's page on firmware.
#[cfg(doctest)]
#[doc = include_str!("../../../../README.md")]
#[doc = include_str!("../../../../docs/firmware.md")]
struct Manual;

/// Enough for any case, in elements.
const STORAGE_LEN: usize = 6144;
/// The most parameters of any case.
const MAX_PARAMS: usize = 4;

/// A solver with its settings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "they are the solvers' names")]
pub enum Method {
    Direct,
    DirectL,
    Rbf,
    RbfPaper,
    Ego,
    EgoPaper,
    Auto,
    Safe,
    LeastSquares,
    Pareto,
}

impl Method {
    /// Builds the solver on the stack and lends it to `work`.
    pub fn with_solver<T: Real>(
        self,
        problem: &Problem<T>,
        options: &Options<T>,
        work: &mut dyn FnMut(&mut dyn Solver<T>),
    ) -> Result<(), Error> {
        let storage = &mut [T::from_f64(0.0); STORAGE_LEN];
        match self {
            Self::Direct => work(&mut Direct::new(problem, options, storage)?),
            Self::DirectL => {
                work(&mut Direct::with_settings(problem, options, DirectSettings::new().locally_biased(), storage)?);
            }
            Self::Rbf => work(&mut Rbf::new(problem, options, storage)?),
            Self::RbfPaper => work(&mut Rbf::with_settings(problem, options, RbfSettings::paper(), storage)?),
            Self::Ego => work(&mut Ego::new(problem, options, storage)?),
            Self::EgoPaper => work(&mut Ego::with_settings(problem, options, EgoSettings::paper(), storage)?),
            Self::Auto => work(&mut Auto::new(problem, options, storage)?),
            Self::Safe => work(&mut Safe::with_settings(problem, options, SafeSettings::new().watch(6), storage)?),
            Self::LeastSquares => work(&mut LeastSquares::new(problem, options, storage)?),
            Self::Pareto => work(&mut Pareto::new(problem, options, storage)?),
        }
        Ok(())
    }
}

/// The solver's number type, and how it ranks candidates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precision {
    /// `f32`.
    Single,
    /// `f64`.
    Double,
    /// `f32` with `fast_ranking`.
    #[cfg(feature = "micromath")]
    Fast,
}

/// One run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Case(pub Method, pub Scenario, pub Precision);

/// What a run shows of itself.
#[derive(Clone, Copy, Debug)]
pub enum Event<'a> {
    /// The bits of a point that was asked for, widened to `f64`, which loses none.
    Point(&'a [u64]),
    /// Likewise a standard error or an objective on the front, at the end of the run.
    Finding(u64),
    /// The next bytes of the snapshot that is taken after [`SNAPSHOT_AFTER`] points.
    Snapshot(&'a [u8]),
}

/// Past the initial design, and with trials open if the scenario has several.
pub const SNAPSHOT_AFTER: u32 = 17;

/// Every case, in the same order on the chip and on the host.
pub fn cases() -> impl Iterator<Item = Case> {
    use {Method::*, Precision::*, Scenario::*};
    let each = |methods: &'static [Method], scenario, precision| {
        methods.iter().map(move |&method| Case(method, scenario, precision))
    };
    let cases = each(&[Direct, DirectL, Rbf, RbfPaper, Ego, EgoPaper, Auto], Smooth, Single)
        .chain(each(&[Direct, Rbf, Ego, Auto], Smooth, Double))
        .chain(each(&[Direct, Rbf, Ego, Auto], Mixed, Single))
        .chain(each(&[Rbf, Ego, Auto], Noisy, Single))
        .chain(each(&[Auto, Safe], Limited, Single))
        .chain([Single, Double].map(|precision| Case(Method::LeastSquares, Fit, precision)))
        .chain([Single, Double].map(|precision| Case(Method::Pareto, TradeOff, precision)));
    #[cfg(feature = "micromath")]
    let cases = cases.chain(each(&[Rbf, Ego, Auto], Smooth, Fast));
    cases
}

impl Case {
    /// Runs to the end, from the start or from a snapshot.
    ///
    /// # Panics
    /// If the solver refuses anything.
    // Few of a chip's programs call this, and inlined it is compiled, with each solver in `f64`, only for those.
    #[cfg_attr(target_os = "none", inline)]
    pub fn run(self, snapshot: Option<&[u8]>, emit: &mut dyn FnMut(Event)) {
        let Self(method, scenario, precision) = self;
        match precision {
            Precision::Single => self.run_with(scenario.options::<f32>(method), snapshot, emit),
            Precision::Double => self.run_with(scenario.options::<f64>(method), snapshot, emit),
            #[cfg(feature = "micromath")]
            Precision::Fast => self.run_with(scenario.options(method).fast_ranking(), snapshot, emit),
        }
    }

    /// The same with these options, which decide the precision.
    ///
    /// # Panics
    /// Likewise.
    pub fn run_with<T: Real>(self, options: Options<T>, snapshot: Option<&[u8]>, emit: &mut dyn FnMut(Event)) {
        let Self(method, scenario, _) = self;
        let built = scenario.with_problem(|problem| {
            method.with_solver(problem, &options, &mut |solver| {
                if let Some(bytes) = snapshot {
                    solver.restore_from_slice(bytes).expect("the snapshot is refused");
                } else if scenario == Scenario::Limited {
                    solver.try_first(&[-0.8, -0.2].map(T::from_f64)).expect("the start is refused");
                }
                drive(solver, scenario, emit);
                let front = solver.front().flat_map(|point| point.objectives());
                for number in solver.standard_errors().iter().copied().chain(front) {
                    // Targets disagree on the bits of a NaN.
                    let number = number.to_f64();
                    emit(Event::Finding(if number.is_nan() { u64::MAX } else { number.to_bits() }));
                }
            })
        });
        built.expect("the case is refused");
    }
}

/// Asks until the solver waits, and then answers the newest open trial, so that answers come out of order.
fn drive<T: Real>(solver: &mut dyn Solver<T>, scenario: Scenario, emit: &mut dyn FnMut(Event)) {
    loop {
        match solver.ask() {
            Ask::Trial { id, x } => {
                emit(Event::Point(&widen(x).map(f64::to_bits)[..x.len()]));
                if id + 1 == SNAPSHOT_AFTER {
                    let saved = solver.save(&mut |bytes| {
                        emit(Event::Snapshot(bytes));
                        Ok(())
                    });
                    saved.expect("the snapshot cannot be written");
                }
            }
            Ask::Wait => {
                let open = (0..).map_while(|index| solver.open_trial(index));
                let (id, x) = open.max_by_key(|&(id, _)| id).expect("the solver waits for nothing");
                let x = widen(x);
                scenario.tell(solver, id, x).expect("tell is refused");
            }
            Ask::Stop(_) => return,
        }
    }
}

fn widen<T: Real>(x: &[T]) -> [f64; MAX_PARAMS] {
    core::array::from_fn(|i| x.get(i).map_or(0.0, |x| x.to_f64()))
}
