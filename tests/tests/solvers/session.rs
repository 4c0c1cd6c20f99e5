//! A solver under audit: whatever else a test asks of it, each trial and result is checked against the promises
//! that hold for every run.

use frugalopt_core::{Ask, Constraint, Linear, Noise, Options, Param, Point, Problem, Solver, Stop};
use frugalopt_tests::runs::{narrow, widen};
use frugalopt_tests::solvers::{Kind, Precision, Settings};

/// A `Param` that the audit can look into.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Variable {
    Real(f64, f64),
    Log(f64, f64),
    Integer(i64, i64),
    Choice(u32),
    Fixed(f64),
}

pub(crate) const UNIT: Variable = Variable::Real(0.0, 1.0);

impl Variable {
    fn param<T: Precision>(self) -> Param<T> {
        match self {
            Self::Real(lower, upper) => Param::real(T::from_f64(lower), T::from_f64(upper)),
            Self::Log(lower, upper) => Param::log(T::from_f64(lower), T::from_f64(upper)),
            Self::Integer(lower, upper) => Param::integer(lower, upper),
            Self::Choice(count) => Param::choice(count),
            Self::Fixed(value) => Param::fixed(T::from_f64(value)),
        }
    }

    pub(crate) fn bounds(self) -> (f64, f64) {
        match self {
            Self::Real(lower, upper) | Self::Log(lower, upper) => (lower, upper),
            Self::Integer(lower, upper) => (lower as f64, upper as f64),
            Self::Choice(count) => (0.0, f64::from(count - 1)),
            Self::Fixed(value) => (value, value),
        }
    }

    fn admits<T: Precision>(self, x: f64) -> bool {
        let whole = matches!(self, Self::Integer(..) | Self::Choice(_));
        within::<T>(x, self.bounds()) && (!whole || x.fract() == 0.0)
    }
}

pub(crate) fn rounded<T: Precision>(x: f64) -> f64 {
    T::from_f64(x).to_f64()
}

fn within<T: Precision>(x: f64, (lower, upper): (f64, f64)) -> bool {
    (rounded::<T>(lower)..=rounded::<T>(upper)).contains(&x)
}

fn constraint<T: Precision>((lower, upper): (f64, f64)) -> Constraint<T> {
    match (lower.is_finite(), upper.is_finite()) {
        (true, true) => Constraint::between(T::from_f64(lower), T::from_f64(upper)),
        (true, false) => Constraint::at_least(T::from_f64(lower)),
        (false, _) => Constraint::at_most(T::from_f64(upper)),
    }
}

/// A bowl with the value 0 at a point of the unit cube that no solver would hit by symmetry.
pub(crate) fn bowl(x: &[f64]) -> f64 {
    x.iter().zip(0..).map(|(x, i)| x - (0.31 + 0.41 * f64::from(i)).fract()).map(|offset| offset * offset).sum()
}

/// A solver, a problem and options.
#[derive(Clone)]
pub(crate) struct Case<T: Precision> {
    settings: Settings<T>,
    pub(crate) variables: Vec<Variable>,
    pub(crate) limits: Vec<(f64, f64)>,
    pub(crate) linear: Vec<(Vec<f64>, (f64, f64))>,
    pub(crate) maximize: bool,
    pub(crate) noise: Noise<T>,
    budget: u32,
    options: Options<T>,
}

impl<T: Precision> Case<T> {
    pub(crate) fn new(kind: Kind, variables: &[Variable], budget: u32) -> Self {
        let (settings, variables, options) = (kind.settings(), variables.to_vec(), Options::new(budget).seed(1));
        Self {
            settings,
            variables,
            limits: vec![],
            linear: vec![],
            maximize: false,
            noise: Noise::None,
            budget,
            options,
        }
    }

    /// DIRECT fits no model, so it gets five times the evaluations for the same result.
    pub(crate) fn with_fair_budget(kind: Kind, variables: &[Variable], budget: u32) -> Self {
        Self::new(kind, variables, if kind.is_direct() { 5 * budget } else { budget })
    }

    pub(crate) fn options(self, change: impl FnOnce(Options<T>) -> Options<T>) -> Self {
        Self { options: change(self.options), ..self }
    }

    pub(crate) fn settings(self, settings: Settings<T>) -> Self {
        Self { settings, ..self }
    }

    pub(crate) fn limit(mut self, lower: f64, upper: f64) -> Self {
        self.limits.push((lower, upper));
        self
    }

    pub(crate) fn linear(mut self, coefficients: &[f64], lower: f64, upper: f64) -> Self {
        self.linear.push((coefficients.to_vec(), (lower, upper)));
        self
    }

    pub(crate) fn maximize(self) -> Self {
        Self { maximize: true, ..self }
    }

    pub(crate) fn noise(self, noise: Noise<T>) -> Self {
        Self { noise, ..self }
    }

    /// A new solver, in storage that is full of `rubbish`.
    pub(crate) fn try_solver(&self, rubbish: f64) -> Result<Box<dyn Solver<T>>, frugalopt_core::Error> {
        let params: Vec<_> = self.variables.iter().map(|variable| variable.param()).collect();
        let limits: Vec<_> = self.limits.iter().copied().map(constraint).collect();
        let rows: Vec<Vec<T>> = self.linear.iter().map(|(row, _)| narrow(row)).collect();
        let linear = rows.iter().zip(&self.linear).map(|(row, (_, limit))| Linear::new(row, constraint(*limit)));
        let linear: Vec<_> = linear.collect();
        let problem = Problem::new(&params).constraints(&limits).linear(&linear).noise(self.noise);
        let problem = if self.maximize { problem.maximize() } else { problem };
        let storage = vec![T::from_f64(rubbish); self.settings.storage_len(&problem, &self.options)].leak();
        T::start(self.settings, &problem, &self.options, storage)
    }

    pub(crate) fn solver(&self) -> Box<dyn Solver<T>> {
        self.try_solver(f64::NAN).expect("the case is valid")
    }

    pub(crate) fn start(&self) -> Session<T> {
        Session { case: self.clone(), solver: self.solver(), asked: vec![], open: vec![], results: vec![], known: 0 }
    }

    /// A whole run.
    pub(crate) fn run<A: Answer>(&self, objective: impl FnMut(&[f64]) -> A) -> Session<T> {
        let mut session = self.start();
        session.finish(objective);
        session
    }
}

/// The value alone, or the value followed by the constraints.
pub(crate) trait Answer {
    fn outputs(&self) -> &[f64];
}

impl Answer for f64 {
    fn outputs(&self) -> &[f64] {
        std::slice::from_ref(self)
    }
}

impl<const N: usize> Answer for [f64; N] {
    fn outputs(&self) -> &[f64] {
        self
    }
}

impl Answer for Vec<f64> {
    fn outputs(&self) -> &[f64] {
        self
    }
}

/// An evaluated point.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Sample {
    pub(crate) x: Vec<f64>,
    pub(crate) value: f64,
    pub(crate) constraints: Vec<f64>,
}

impl Sample {
    fn of<T: Precision>(point: &Point<'_, T>) -> Self {
        Self { x: widen(point.x()), value: point.value().to_f64(), constraints: widen(point.constraints()) }
    }

    fn rounded<T: Precision>(x: &[f64], answer: &dyn Answer) -> Self {
        let round = |numbers: &[f64]| widen(&narrow::<T>(numbers));
        let outputs = round(answer.outputs());
        Self { x: round(x), value: outputs[0], constraints: outputs[1..].to_vec() }
    }

    pub(crate) fn failed(&self) -> bool {
        !(self.value.is_finite() && self.constraints.iter().all(|c| c.is_finite()))
    }
}

pub(crate) struct Session<T: Precision> {
    case: Case<T>,
    pub(crate) solver: Box<dyn Solver<T>>,
    /// The point of each trial, by its id.
    pub(crate) asked: Vec<Vec<f64>>,
    /// The ids not yet told, oldest first.
    pub(crate) open: Vec<u32>,
    /// In the order told, known results included.
    pub(crate) results: Vec<Sample>,
    known: usize,
}

impl<T: Precision> Session<T> {
    /// Opens a trial, unless the solver waits or has stopped.
    pub(crate) fn ask(&mut self) -> Option<u32> {
        // A solver cannot steer clear of points that it has had to forget.
        let may_repeat = !matches!(self.case.noise, Noise::None) || self.solver.stats().dropped > 0;
        let (id, x) = match self.solver.ask() {
            Ask::Trial { id, x } => (id, widen(x)),
            Ask::Wait => {
                assert!(!self.open.is_empty(), "waits for nothing after {} trials", self.asked.len());
                return None;
            }
            Ask::Stop(reason) => {
                assert!(self.open.is_empty(), "stops with open trials");
                assert_eq!(self.solver.stop(), Some(reason));
                return None;
            }
        };
        assert_eq!(id as usize, self.asked.len(), "ids count up");
        assert!(id < self.case.budget, "the budget is exceeded");
        assert_eq!(x.len(), self.case.variables.len());
        let admitted = self.case.variables.iter().zip(&x).all(|(variable, &x)| variable.admits::<T>(x));
        assert!(admitted, "trial {id} is outside the space: {x:?}");
        assert!(self.meets_linear_constraints(&x), "trial {id} breaks a linear constraint: {x:?}");
        let repeats = self.asked.contains(&x) || self.results.iter().any(|result| result.x == x);
        assert!(may_repeat || !repeats, "trial {id} repeats {x:?}");
        self.asked.push(x);
        self.open.push(id);
        Some(id)
    }

    pub(crate) fn tell<A: Answer>(&mut self, id: u32, objective: impl FnOnce(&[f64]) -> A) {
        let answer = objective(&self.asked[id as usize]);
        self.answer(id, &answer);
    }

    // Apart from `tell`, so that it is not compiled again for each objective.
    fn answer(&mut self, id: u32, answer: &dyn Answer) {
        let sample = Sample::rounded::<T>(&self.asked[id as usize], answer);
        self.solver.tell(id, T::from_f64(sample.value), &narrow(&sample.constraints)).expect("the trial is open");
        self.open.retain(|&open| open != id);
        self.results.push(sample);
        self.audit_results();
    }

    pub(crate) fn add_known(&mut self, x: &[f64], answer: impl Answer) {
        let sample = Sample::rounded::<T>(x, &answer);
        let added = self.solver.add_known(&narrow(x), T::from_f64(sample.value), &narrow(&sample.constraints));
        added.expect("the point is in the space");
        self.known += 1;
        self.results.push(sample);
        self.audit_results();
    }

    /// Opens all the trials that it can, and tells one. Returns false once the run is over.
    pub(crate) fn step<A: Answer>(&mut self, pick: usize, objective: impl FnOnce(&[f64]) -> A) -> bool {
        while self.ask().is_some() {}
        let Some(index) = pick.checked_rem(self.open.len()) else { return false };
        self.tell(self.open[index], objective);
        true
    }

    /// Tells `count` results, in a scrambled order where several trials are open.
    pub(crate) fn advance<A: Answer>(&mut self, count: usize, mut objective: impl FnMut(&[f64]) -> A) {
        for _ in 0..count {
            if !self.step(self.results.len().pow(2) / 3, &mut objective) {
                break;
            }
        }
    }

    pub(crate) fn finish<A: Answer>(&mut self, objective: impl FnMut(&[f64]) -> A) {
        self.advance(usize::MAX, objective);
    }

    pub(crate) fn snapshot(&self) -> Vec<u8> {
        let mut bytes = vec![0; self.solver.snapshot_len()];
        assert_eq!(self.solver.save_to_slice(&mut bytes), Ok(bytes.len()));
        bytes
    }

    /// Goes on with a new solver, restored from a snapshot of this one.
    pub(crate) fn resume_as(&mut self, case: &Case<T>) {
        let bytes = self.snapshot();
        self.case = case.clone();
        self.solver = case.try_solver(1e30).expect("the case is valid");
        self.solver.restore_from_slice(&bytes).expect("the snapshot is whole");
        self.audit_results();
    }

    pub(crate) fn best(&self) -> Sample {
        Sample::of(&self.solver.best().expect("some point is feasible"))
    }

    pub(crate) fn least_violating(&self) -> Option<Sample> {
        self.solver.least_violating().as_ref().map(Sample::of)
    }

    /// The number of trials, and why there were no more.
    pub(crate) fn ending(&self) -> (usize, Stop) {
        (self.asked.len(), self.solver.stop().expect("the run is over"))
    }

    /// Allows for the rounding of the solver's own sum.
    fn meets_linear_constraints(&self, x: &[f64]) -> bool {
        self.case.linear.iter().all(|(row, (lower, upper))| {
            let terms = || row.iter().zip(x).map(|(&a, x)| rounded::<T>(a) * x);
            let slack = 8.0 * T::ROUNDING * terms().map(f64::abs).sum::<f64>();
            within::<T>(terms().sum(), (lower - slack, upper + slack))
        })
    }

    fn is_feasible(&self, sample: &Sample) -> bool {
        let mut constraints = sample.constraints.iter().zip(&self.case.limits);
        !sample.failed()
            && constraints.all(|(&c, &limit)| within::<T>(c, limit))
            && self.meets_linear_constraints(&sample.x)
    }

    fn audit_results(&self) {
        let stats = self.solver.stats();
        assert_eq!(stats.evaluations as usize, self.results.len() - self.known);
        assert_eq!(stats.open as usize, self.open.len());

        let sign = if self.case.maximize { -1.0 } else { 1.0 };
        let feasible = || self.results.iter().filter(|sample| self.is_feasible(sample));
        let Some(lowest) = feasible().map(|sample| sign * sample.value).reduce(f64::min) else {
            assert!(self.solver.best().is_none(), "the best point is not feasible");
            assert_eq!(self.least_violating().is_some(), self.results.iter().any(|sample| !sample.failed()));
            return;
        };
        let best = self.best();
        assert!(self.least_violating().is_none());
        if matches!(self.case.noise, Noise::None) {
            assert_eq!(sign * best.value, lowest, "the best point is lost");
            assert!(feasible().any(|sample| *sample == best), "{best:?} was never told");
        } else {
            assert!(feasible().any(|sample| sample.x == best.x), "{best:?} was never feasible");
        }
    }
}

/// Asserts that a figure is below its limit, and shows it if not.
#[track_caller]
pub(crate) fn assert_below(figure: f64, limit: f64) {
    assert!(figure < limit, "{figure:e} is not below {limit:e}");
}
