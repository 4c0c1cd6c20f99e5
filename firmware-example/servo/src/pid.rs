//! The control law: PID with a filtered derivative, followed by a notch.

use core::f32::consts::{PI, TAU};

use crate::{PERIOD, drive::SUPPLY_VOLTS};

/// What there is to tune.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Gains {
    /// Proportional gain, in V/rad.
    pub kp: f32,
    /// Integral gain, in V/(rad s).
    pub ki: f32,
    /// Derivative gain, in V s/rad.
    pub kd: f32,
    /// The corner of the derivative's low-pass filter.
    pub filter_hz: f32,
    /// The centre of the notch, below half the sample rate.
    pub notch_hz: f32,
}

impl Gains {
    /// Slow, and stable wherever the resonance is. These hold the shaft between trials, and are the first trial.
    pub const SAFE: Self = Self { kp: 2.0, ki: 4.0, kd: 0.03, filter_hz: 100.0, notch_hz: 200.0 };
}

/// A running controller.
#[derive(Clone, Debug)]
pub struct Pid {
    gains: Gains,
    /// The weight of a new sample in the derivative's filter.
    smoothing: f32,
    notch: Notch,
    integral: f32,
    speed: f32,
    last_angle: Option<f32>,
}

impl Pid {
    /// A controller at rest.
    pub fn new(gains: Gains) -> Self {
        Self {
            gains,
            smoothing: 1.0 - libm::expf(-TAU * gains.filter_hz * PERIOD),
            notch: Notch::new(gains.notch_hz),
            integral: 0.0,
            speed: 0.0,
            last_angle: None,
        }
    }

    /// Takes one sample and returns the voltage to apply.
    pub fn update(&mut self, setpoint: f32, angle: f32) -> f32 {
        let Gains { kp, ki, kd, .. } = self.gains;
        let error = setpoint - angle;
        // The derivative is of the angle, not of the error, so that a step in the setpoint gives no kick.
        let moved = angle - self.last_angle.replace(angle).unwrap_or(angle);
        self.speed += self.smoothing * (moved / PERIOD - self.speed);

        let wanted = self.notch.update(kp * error + self.integral - kd * self.speed);
        let volts = wanted.clamp(-SUPPLY_VOLTS, SUPPLY_VOLTS);
        // Against wind-up: the integral waits while it would push further into the limit.
        if (wanted - volts) * error <= 0.0 {
            self.integral += ki * PERIOD * error;
        }
        volts
    }
}

/// `(s² + 2 ζ_zero ω s + ω²) / (s² + 2 ζ_pole ω s + ω²)` by the bilinear transform, warped to be exact at ω.
#[derive(Clone, Debug)]
struct Notch {
    numerator: [f32; 3],
    denominator: [f32; 2],
    state: [f32; 2],
}

impl Notch {
    const ZERO_DAMPING: f32 = 0.05;
    const POLE_DAMPING: f32 = 0.7;

    fn new(centre_hz: f32) -> Self {
        let k = libm::tanf(PI * centre_hz * PERIOD);
        let polynomial = |zeta: f32| [1.0 + 2.0 * zeta * k + k * k, 2.0 * (k * k - 1.0), 1.0 - 2.0 * zeta * k + k * k];
        let [a0, a1, a2] = polynomial(Self::POLE_DAMPING);
        Self {
            numerator: polynomial(Self::ZERO_DAMPING).map(|b| b / a0),
            denominator: [a1 / a0, a2 / a0],
            state: [0.0; 2],
        }
    }

    /// Transposed direct form II.
    fn update(&mut self, input: f32) -> f32 {
        let ([b0, b1, b2], [a1, a2]) = (self.numerator, self.denominator);
        let output = b0 * input + self.state[0];
        self.state = [b1 * input - a1 * output + self.state[1], b2 * input - a2 * output];
        output
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn notch_gain(centre_hz: f32, signal_hz: f32) -> f32 {
        let mut notch = Notch::new(centre_hz);
        let outputs = (0..3000).map(|i| notch.update(libm::sinf(TAU * signal_hz * PERIOD * i as f32)));
        libm::sqrtf(outputs.skip(2000).map(|y| y * y).sum::<f32>() / 500.0)
    }

    #[test]
    fn the_notch_has_the_gain_of_its_analog_prototype() {
        for hz in [2.0, 20.0, 45.0, 60.0] {
            let ratio = hz / 45.0;
            let magnitude = |zeta: f32| libm::hypotf(1.0 - ratio * ratio, 2.0 * zeta * ratio);
            let analog = magnitude(Notch::ZERO_DAMPING) / magnitude(Notch::POLE_DAMPING);
            assert!((notch_gain(45.0, hz) / analog - 1.0).abs() < 0.03, "{hz} Hz");
        }
    }

    #[test]
    fn a_steady_ramp_gives_the_sum_of_the_three_terms() {
        let mut pid = Pid::new(Gains { kp: 2.0, ki: 3.0, kd: 0.5, filter_hz: 100.0, notch_hz: 300.0 });
        // The angle moves at 1 rad/s and trails the setpoint by 0.5 rad, for one second.
        let volts = (0..=1000).map(|i| pid.update(i as f32 * PERIOD + 0.5, i as f32 * PERIOD)).last().unwrap();
        assert!((volts - (2.0 * 0.5 + 3.0 * 0.5 - 0.5)).abs() < 0.01, "{volts}");
    }

    #[test]
    fn the_integral_does_not_wind_up_at_the_limit() {
        let mut pid = Pid::new(Gains { kp: 100.0, ki: 100.0, ..Gains::SAFE });
        for _ in 0..1000 {
            assert_eq!(pid.update(1.0, 0.0), SUPPLY_VOLTS);
        }
        let volts = (0..50).map(|_| pid.update(0.0, 0.0)).last().unwrap();
        assert!(volts.abs() < 0.1, "{volts}");
    }
}
