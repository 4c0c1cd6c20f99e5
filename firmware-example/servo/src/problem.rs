//! What is tuned, and within which limits.

use frugalopt_core::{Constraint, FlashLog, Noise, Options, Param, Problem, flash_buffer_len};

use crate::{experiment::Response, pid::Gains};

/// The number of trials.
pub const BUDGET: u32 = 60;

/// The lowest and the highest gains to try. Each is searched on a log scale.
pub const BOUNDS: [Gains; 2] = [
    Gains { kp: 1.0, ki: 2.0, kd: 0.02, filter_hz: 20.0, notch_hz: 20.0 },
    Gains { kp: 40.0, ki: 400.0, kd: 0.8, filter_hz: 400.0, notch_hz: 400.0 },
];

/// What the servo must keep to, in the trials too.
pub const LIMITS: Limits = Limits { overshoot: 10.0, peak_current: 1.5 };

/// The best gains lie on a limit, and a plant's gain drifts with its supply and its temperature. So the result has
/// less loop gain than its trial had, by this factor.
pub const GAIN_MARGIN: f32 = 1.1;

pub(crate) const PARAMS: [Param<f32>; 5] = {
    let [low, high] = BOUNDS;
    [
        Param::log(low.kp, high.kp),
        Param::log(low.ki, high.ki),
        Param::log(low.kd, high.kd),
        Param::log(low.filter_hz, high.filter_hz),
        Param::log(low.notch_hz, high.notch_hz),
    ]
};
const CONSTRAINTS: [Constraint<f32>; 2] =
    [Constraint::at_most(LIMITS.overshoot), Constraint::at_most(LIMITS.peak_current)];
pub(crate) const PROBLEM: Problem<f32> = Problem::new(&PARAMS).constraints(&CONSTRAINTS).noise(Noise::Estimated);
pub(crate) const OPTIONS: Options<f32> = Options::new(BUDGET);
/// A flash log with a buffer for the records of this problem.
pub(crate) type Log<F> = FlashLog<F, { flash_buffer_len(&PROBLEM) }>;

/// Upper limits on a [`Response`].
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// In percent of the step.
    pub overshoot: f32,
    /// In amperes.
    pub peak_current: f32,
}

impl Limits {
    /// Whether a response keeps to both.
    pub fn allow(&self, response: &Response) -> bool {
        response.overshoot <= self.overshoot && response.peak_current <= self.peak_current
    }
}

impl Gains {
    /// In the order of the solver's parameters.
    pub(crate) fn to_array(self) -> [f32; PARAMS.len()] {
        [self.kp, self.ki, self.kd, self.filter_hz, self.notch_hz]
    }

    pub(crate) fn from_point(x: &[f32]) -> Self {
        Self { kp: x[0], ki: x[1], kd: x[2], filter_hz: x[3], notch_hz: x[4] }
    }

    /// These gains, less the [`GAIN_MARGIN`].
    pub fn with_margin(self) -> Self {
        Self { kp: self.kp / GAIN_MARGIN, ki: self.ki / GAIN_MARGIN, kd: self.kd / GAIN_MARGIN, ..self }
    }
}
