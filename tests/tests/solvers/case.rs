//! A solver, a problem and options, stated in `f64` for either precision.

use frugalopt_core::{Constraint, Linear, Noise, Options, Param, Problem, Sense, Solver};
use frugalopt_tests::runs::narrow;
use frugalopt_tests::solvers::{Kind, Precision, Settings};

/// A `Param` that the audit can look into.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Variable {
    Real(f64, f64),
    Log(f64, f64),
    Integer(i64, i64),
    LogInteger(i64, i64),
    /// The lower bound, the upper bound and the step, as digits to go before a decimal exponent.
    Stepped([i64; 3], i32),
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
            Self::LogInteger(lower, upper) => Param::log_integer(lower, upper),
            Self::Stepped(digits, exponent) => {
                let [lower, upper, step] = digits.map(|digits| T::from_f64(decimal(digits, exponent)));
                Param::stepped(lower, upper, step)
            }
            Self::Choice(count) => Param::choice(count),
            Self::Fixed(value) => Param::fixed(T::from_f64(value)),
        }
    }

    pub(crate) fn bounds(self) -> (f64, f64) {
        match self {
            Self::Real(lower, upper) | Self::Log(lower, upper) => (lower, upper),
            Self::Integer(lower, upper) | Self::LogInteger(lower, upper) => (lower as f64, upper as f64),
            Self::Stepped([lower, upper, step], exponent) => {
                (decimal(lower, exponent), decimal(upper - (upper - lower) % step, exponent))
            }
            Self::Choice(count) => (0.0, f64::from(count - 1)),
            Self::Fixed(value) => (value, value),
        }
    }

    /// The value nearest to `x`, which is within the bounds.
    pub(crate) fn nearest(self, x: f64) -> f64 {
        match self {
            Self::Real(..) | Self::Log(..) | Self::Fixed(_) => x,
            Self::Integer(..) | Self::LogInteger(..) | Self::Choice(_) => x.round() + 0.0,
            Self::Stepped([lower, _, step], exponent) => {
                let index = ((x - decimal(lower, exponent)) / decimal(step, exponent)).round();
                decimal(lower + index as i64 * step, exponent)
            }
        }
    }

    /// The number of its values.
    pub(crate) fn count(self) -> f64 {
        match self {
            Self::Real(..) | Self::Log(..) => f64::INFINITY,
            Self::Stepped([lower, upper, step], _) => ((upper - lower) / step + 1) as f64,
            _ => self.bounds().1 - self.bounds().0 + 1.0,
        }
    }

    pub(crate) fn admits<T: Precision>(self, x: f64) -> bool {
        within::<T>(x, self.bounds()) && x == rounded::<T>(self.nearest(x))
    }
}

fn decimal(digits: i64, exponent: i32) -> f64 {
    format!("{digits}e{exponent}").parse().unwrap()
}

pub(crate) fn rounded<T: Precision>(x: f64) -> f64 {
    T::from_f64(x).to_f64()
}

pub(crate) fn within<T: Precision>(x: f64, (lower, upper): (f64, f64)) -> bool {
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
    pub(crate) settings: Settings<T>,
    pub(crate) variables: Vec<Variable>,
    pub(crate) limits: Vec<(f64, f64)>,
    pub(crate) linear: Vec<(Vec<f64>, (f64, f64))>,
    pub(crate) maximize: bool,
    pub(crate) residuals: usize,
    pub(crate) senses: Vec<Sense>,
    pub(crate) noise: Noise<T>,
    /// Whether the objective has noise, whatever the solver is told.
    pub(crate) jitters: bool,
    /// The same of the constraints.
    pub(crate) has_noisy_limits: bool,
    pub(crate) budget: u32,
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
            residuals: 0,
            senses: vec![],
            noise: Noise::None,
            jitters: false,
            has_noisy_limits: false,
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

    /// An answer then has any value, the constraints, and so many residuals.
    pub(crate) fn residuals(self, residuals: usize) -> Self {
        Self { residuals, ..self }
    }

    /// An answer then has the first objective, the constraints, and the other objectives.
    pub(crate) fn objectives(self, senses: &[Sense]) -> Self {
        Self { senses: senses.to_vec(), ..self }
    }

    /// The factor that makes less better.
    pub(crate) fn sign(&self, objective: usize) -> f64 {
        if self.maximize || self.senses.get(objective) == Some(&Sense::Maximize) { -1.0 } else { 1.0 }
    }

    pub(crate) fn jitters(self) -> Self {
        Self { jitters: true, ..self }
    }

    pub(crate) fn with_noisy_limits(self) -> Self {
        Self { has_noisy_limits: true, ..self }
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
        let problem = problem.residuals(self.residuals).objectives(&self.senses);
        let problem = if self.maximize { problem.maximize() } else { problem };
        let storage = vec![T::from_f64(rubbish); self.settings.storage_len(&problem, &self.options)].leak();
        T::start(self.settings, &problem, &self.options, storage)
    }

    pub(crate) fn solver(&self) -> Box<dyn Solver<T>> {
        self.try_solver(f64::NAN).expect("the case is valid")
    }
}
