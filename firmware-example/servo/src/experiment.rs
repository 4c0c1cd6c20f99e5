//! The two experiments. Each takes a sample at a time and keeps running sums, so neither needs a buffer.

use core::{f32::consts::PI, ops::ControlFlow};

use crate::{
    PERIOD,
    drive::Sample,
    pid::{Gains, Pid},
    samples,
};

/// The size of the step, in radians.
pub const STEP: f32 = 0.25;
/// The length of a step test, in samples.
pub const STEP_SAMPLES: u32 = samples(600);
/// From this sample on, a voltage is taken from the controller's output, as a load would take torque.
pub const LOAD_SAMPLE: u32 = samples(300);
const LOAD_VOLTS: f32 = 0.5;

/// How a step test went.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Response {
    /// The mean absolute tracking error, in percent of the step.
    pub error: f32,
    /// The farthest past the setpoint, in percent of the step. Negative if it was never reached.
    pub overshoot: f32,
    /// The largest current, in amperes.
    pub peak_current: f32,
}

/// A step from where the load stands, and then a disturbance.
#[derive(Clone, Debug)]
pub(crate) struct StepTest {
    pid: Pid,
    setpoint: Option<f32>,
    elapsed: u32,
    response: Response,
}

impl StepTest {
    pub(crate) fn new(gains: Gains) -> Self {
        let response = Response { overshoot: -100.0, ..Response::default() };
        Self { pid: Pid::new(gains), setpoint: None, elapsed: 0, response }
    }

    /// Continues with the voltage to apply, or breaks with the result.
    pub(crate) fn update(&mut self, sample: Sample) -> ControlFlow<Response, f32> {
        if self.elapsed == STEP_SAMPLES {
            return ControlFlow::Break(self.response);
        }
        let setpoint = *self.setpoint.get_or_insert(sample.angle + STEP);
        let past = (sample.angle - setpoint) * (100.0 / STEP);
        self.response.error += past.abs() / STEP_SAMPLES as f32;
        self.response.overshoot = self.response.overshoot.max(past);
        self.response.peak_current = self.response.peak_current.max(sample.current.abs());

        let load = if self.elapsed >= LOAD_SAMPLE { LOAD_VOLTS } else { 0.0 };
        self.elapsed += 1;
        ControlFlow::Continue(self.pid.update(setpoint, sample.angle) - load)
    }
}

/// Where a proportional controller would keep the loop oscillating.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct CriticalPoint {
    /// The ultimate gain, in V/rad.
    pub gain: f32,
    /// The period of the oscillation, in seconds.
    pub period: f32,
}

/// Åström and Hägglund's relay feedback: switching on the sign of the error makes the loop oscillate at its
/// critical point.
#[derive(Clone, Debug, Default)]
pub(crate) struct RelayTest {
    centre: Option<f32>,
    pushing_down: bool,
    elapsed: u32,
    /// The samples at which the first and the latest measured cycles began.
    cycle_starts: Option<(u32, u32)>,
    cycles: u32,
    lowest: f32,
    highest: f32,
}

impl RelayTest {
    const VOLTS: f32 = 0.8;
    /// Above the encoder's noise, in radians.
    const HYSTERESIS: f32 = 0.002;
    const WARM_UP: u32 = samples(1000);
    const LENGTH: u32 = samples(2000);

    /// Continues with the voltage to apply, or breaks with the result: `None` if the loop did not oscillate.
    pub(crate) fn update(&mut self, sample: Sample) -> ControlFlow<Option<CriticalPoint>, f32> {
        if self.elapsed == Self::LENGTH {
            return ControlFlow::Break(self.critical_point());
        }
        let offset = sample.angle - *self.centre.get_or_insert(sample.angle);
        let was_pushing_down = self.pushing_down;
        if offset.abs() > Self::HYSTERESIS {
            self.pushing_down = offset > 0.0;
        }
        if self.elapsed >= Self::WARM_UP {
            self.lowest = self.lowest.min(offset);
            self.highest = self.highest.max(offset);
            if self.pushing_down && !was_pushing_down {
                self.cycles += u32::from(self.cycle_starts.is_some());
                self.cycle_starts.get_or_insert((self.elapsed, 0)).1 = self.elapsed;
            }
        }
        self.elapsed += 1;
        ControlFlow::Continue(if self.pushing_down { -Self::VOLTS } else { Self::VOLTS })
    }

    /// By the relay's describing function: its gain at amplitude `a` is `4 d / (π a)`.
    fn critical_point(&self) -> Option<CriticalPoint> {
        let (first, last) = self.cycle_starts.filter(|_| self.cycles > 0)?;
        let amplitude = (self.highest - self.lowest) / 2.0;
        Some(CriticalPoint {
            gain: 4.0 * Self::VOLTS / (PI * amplitude),
            period: (last - first) as f32 * PERIOD / self.cycles as f32,
        })
    }
}
