//! Small problems that between them use every kind of parameter, constraint and trial.

use frugalopt_core::{Constraint, Error, Linear, Noise, Options, Param, Problem, Real, Sense, Solver};

use crate::{MAX_PARAMS, Method};

/// The budget of a surrogate solver. DIRECT is cheap, and gets ten times as many.
pub const TRIALS: u32 = 24;

/// A problem and a way to run it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scenario {
    /// The six-hump camel, one trial at a time.
    Smooth,
    /// Log, integer and choice parameters, both kinds of constraint, a region where trials fail, three trials open at
    /// once, and too little room to keep every point.
    Mixed,
    /// The camel upside down, to be maximized under noise.
    Noisy,
    /// The camel under noise and a noisy limit, from a safe start.
    Limited,
    /// A curve through a few data, under a limit, with a failure, three trials open, and too little room.
    Fit,
    /// The camel against its first parameter, which is to be maximized, run in the same way.
    TradeOff,
}

/// The places and the heights of the data.
const DATA: [(f64, f64); 5] = [(0.0, 1.4), (1.0, 1.3), (2.0, 0.7), (3.0, 0.5), (4.0, 0.2)];

impl Scenario {
    /// Lends the problem to `work`.
    pub fn with_problem<T: Real, R>(self, work: impl FnOnce(&Problem<T>) -> R) -> R {
        let t = T::from_f64;
        let camel = [Param::real(t(-3.0), t(3.0)), Param::real(t(-2.0), t(2.0))];
        let limit = [Constraint::at_most(t(1.0))];
        let limited = Problem::new(&camel).constraints(&limit);
        match self {
            Self::Smooth => work(&Problem::new(&camel)),
            Self::Noisy => work(&Problem::new(&camel).maximize().noise(Noise::Estimated)),
            Self::Limited => work(&limited.noise(Noise::Estimated)),
            Self::Fit => work(&limited.residuals(DATA.len())),
            Self::TradeOff => work(&limited.objectives(&[Sense::Minimize, Sense::Maximize])),
            Self::Mixed => work(
                &Problem::new(&[camel[0], Param::log(t(0.01), t(10.0)), Param::integer(-4, 7), Param::choice(3)])
                    .constraints(&[Constraint::at_most(t(2.0))])
                    .linear(&[Linear::new(&[1.0, 0.0, 1.0, 0.0].map(t), Constraint::at_most(t(6.0)))]),
            ),
        }
    }

    /// The budget and the room.
    pub fn options<T: Real>(self, method: Method) -> Options<T> {
        let scale = if matches!(method, Method::Direct | Method::DirectL) { 10 } else { 1 };
        // A fit goes on until it has surveyed its minimum.
        let trials = if self == Self::Fit { 2 * TRIALS } else { TRIALS };
        let options = Options::new(trials * scale).seed(7);
        match self {
            Self::Mixed | Self::Fit | Self::TradeOff => options.open_trials(3).capacity(20 * scale as usize),
            _ => options,
        }
    }

    /// Makes trial `id`, and tells the solver all that it gives.
    pub fn tell<T: Real>(self, solver: &mut dyn Solver<T>, id: u32, x: [f64; MAX_PARAMS]) -> Result<(), Error> {
        let ((value, constraint), [a, b, ..]) = (self.evaluate(id, x), x);
        let constraint = constraint.map(T::from_f64);
        let residual = |(t, height): (f64, f64)| T::from_f64(a / (1.0 + (b + 2.5) * t * t / 8.0) - height);
        match self {
            Self::Fit => solver.tell_residuals(id, &DATA.map(residual), constraint.as_slice()),
            Self::TradeOff => solver.tell_objectives(id, &[value, a].map(T::from_f64), constraint.as_slice()),
            _ => solver.tell(id, T::from_f64(value), constraint.as_slice()),
        }
    }

    /// The value of trial `id`, and its costly constraint if it has one.
    pub fn evaluate(self, id: u32, [a, b, count, choice]: [f64; MAX_PARAMS]) -> (f64, Option<f64>) {
        let camel = (4.0 - 2.1 * a * a + a * a * a * a / 3.0) * a * a + a * b + (4.0 * b * b - 4.0) * b * b;
        let noise = f64::from(id.wrapping_mul(0x9e37_79b9) >> 24) / 1024.0;
        match self {
            Self::Limited => (camel + noise, Some(1.0 + a - noise)),
            Self::Smooth => (camel, None),
            Self::Fit | Self::TradeOff => (camel, Some(if id == 4 { f64::NAN } else { a + b })),
            Self::Noisy => (noise - camel, None),
            Self::Mixed if a < -1.5 => (f64::NAN, Some(0.0)),
            Self::Mixed => (a * a + b + 0.5 / b + (count - 2.0) * (count - 2.0) + choice, Some(b - a)),
        }
    }
}
