//! Small problems that between them use every kind of parameter, constraint and trial.

use frugalopt_core::{Constraint, Linear, Noise, Options, Param, Problem, Real};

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
}

impl Scenario {
    /// Lends the problem to `work`.
    pub fn with_problem<T: Real, R>(self, work: impl FnOnce(&Problem<T>) -> R) -> R {
        let t = T::from_f64;
        let camel = [Param::real(t(-3.0), t(3.0)), Param::real(t(-2.0), t(2.0))];
        match self {
            Self::Smooth => work(&Problem::new(&camel)),
            Self::Noisy => work(&Problem::new(&camel).maximize().noise(Noise::Estimated)),
            Self::Limited => {
                work(&Problem::new(&camel).constraints(&[Constraint::at_most(t(1.0))]).noise(Noise::Estimated))
            }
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
        let options = Options::new(TRIALS * scale).seed(7);
        if self == Self::Mixed { options.open_trials(3).capacity(20 * scale as usize) } else { options }
    }

    /// The value of trial `id`, and its costly constraint if it has one.
    pub fn evaluate(self, id: u32, [a, b, count, choice]: [f64; MAX_PARAMS]) -> (f64, Option<f64>) {
        let camel = (4.0 - 2.1 * a * a + a * a * a * a / 3.0) * a * a + a * b + (4.0 * b * b - 4.0) * b * b;
        let noise = f64::from(id.wrapping_mul(0x9e37_79b9) >> 24) / 1024.0;
        match self {
            Self::Limited => (camel + noise, Some(1.0 + a - noise)),
            Self::Smooth => (camel, None),
            Self::Noisy => (noise - camel, None),
            Self::Mixed if a < -1.5 => (f64::NAN, Some(0.0)),
            Self::Mixed => (a * a + b + 0.5 / b + (count - 2.0) * (count - 2.0) + choice, Some(b - a)),
        }
    }
}
