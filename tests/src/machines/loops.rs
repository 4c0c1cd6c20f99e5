//! PID loops to tune under limits. The plants are from the families of Åström and Hägglund's test batch.
//!
//! A trial is a step of the set point and then one of the load. It costs their integrated absolute error, and measures
//! the overshoot and the peak of the control signal.

use std::f64::consts::{PI, TAU};

/// Samples in each half of a trial, and in a period of the loop's ultimate oscillation.
const SAMPLES: usize = 300;
const SAMPLES_PER_PERIOD: f64 = 25.0;
/// The output at which a guard would end the trial.
const TRIP: f64 = 2.5;
/// The derivative's gain at high frequencies.
const DERIVATIVE_GAIN: f64 = 10.0;

/// Of kp in ultimate gains, of ti and td in ultimate periods, and of the set point's weight. The first three are on
/// log scales.
pub const BOUNDS: [(f64, f64); 4] = [(0.03, 3.0), (0.1, 10.0), (0.01, 1.0), (0.0, 1.0)];
/// Slow settings that are safe on every plant.
pub const SAFE_START: [f64; 4] = [0.1, 3.0, 0.03, 0.5];

/// (1 − `zero` s) e^(−`delay` s) over a product of lags and resonances.
#[derive(Clone, Copy, Debug)]
pub struct Plant {
    /// What it is like.
    pub name: &'static str,
    lags: &'static [f64],
    /// T and ζ of a factor (Ts)² + 2ζTs + 1.
    resonance: Option<(f64, f64)>,
    delay: f64,
    zero: f64,
}

const fn lags(name: &'static str, lags: &'static [f64]) -> Plant {
    Plant { name, lags, resonance: None, delay: 0.0, zero: 0.0 }
}

/// The plants on which the constants of safe tuning were chosen.
pub const PLANTS: [Plant; 6] = [
    Plant { delay: 1.0, ..lags("lag and delay", &[5.0]) },
    Plant { delay: 1.0, ..lags("mostly delay", &[0.5, 0.5]) },
    lags("four equal lags", &[1.0; 4]),
    lags("spread lags", &[1.0, 0.5, 0.25, 0.125]),
    Plant { zero: 0.5, ..lags("inverse response", &[1.0; 3]) },
    Plant { resonance: Some((0.4, 0.7)), ..lags("resonant", &[1.0]) },
];

/// Plants that had no say in them.
pub const OTHER_PLANTS: [Plant; 6] = [
    Plant { delay: 1.0, ..lags("nearly an integrator", &[15.0, 0.3]) },
    Plant { delay: 1.0, ..lags("nearly pure delay", &[0.15]) },
    lags("eight equal lags", &[1.0; 8]),
    Plant { delay: 0.2, ..lags("two lags and delay", &[2.0, 1.0]) },
    Plant { zero: 1.0, ..lags("strong inverse response", &[1.0; 3]) },
    Plant { resonance: Some((0.5, 0.35)), ..lags("lightly damped", &[1.5]) },
];

/// A plant under a sampled controller.
#[derive(Clone, Debug)]
pub struct Loop {
    /// Over one sample, column by column: where each state leads, and where a held input of 1 does.
    transition: Vec<Vec<f64>>,
    input: Vec<f64>,
    zero: f64,
    delay: usize,
    ultimate_gain: f64,
    /// The plant's gain, over the one that the settings are measured by.
    gain: f64,
}

impl Plant {
    /// The coefficients of the denominator, from the constant up.
    fn denominator(&self) -> Vec<f64> {
        let resonance = self.resonance.map(|(period, damping)| vec![1.0, 2.0 * damping * period, period * period]);
        self.lags.iter().map(|&lag| vec![1.0, lag]).chain(resonance).fold(vec![1.0], |product, factor| {
            let mut next = vec![0.0; product.len() + factor.len() - 1];
            for (power, a) in product.iter().enumerate() {
                next[power..].iter_mut().zip(&factor).for_each(|(sum, b)| *sum += a * b);
            }
            next
        })
    }

    /// The attenuation and the phase lag at an angular frequency.
    fn response(&self, w: f64) -> (f64, f64) {
        let resonance =
            self.resonance.map(|(period, damping)| (1.0 - (period * w).powi(2), 2.0 * damping * period * w));
        let start = (1.0 / f64::hypot(1.0, self.zero * w), (self.zero * w).atan() + self.delay * w);
        let factors = self.lags.iter().map(|lag| (1.0, lag * w)).chain(resonance);
        factors
            .fold(start, |(size, lag), (real, imaginary)| (size * real.hypot(imaginary), lag + imaginary.atan2(real)))
    }

    /// Closes the loop.
    pub fn sampled(&self) -> Loop {
        let mut frequencies = (0..5000).map(|step| 1e-2 * 1e5_f64.powf(f64::from(step) / 4999.0));
        let ultimate = frequencies.find(|&w| self.response(w).1 > PI).expect("the phase passes half a turn");
        let (period, denominator) = (TAU / ultimate / SAMPLES_PER_PERIOD, self.denominator());
        let order = denominator.len() - 1;
        // The state is the output of 1/denominator and its derivatives, and then the input, which is held.
        let slope = |state: &[f64]| -> Vec<f64> {
            let lower: f64 = denominator[..order].iter().zip(state).map(|(a, x)| a * x).sum();
            [&state[1..order], &[(state[order] - lower) / denominator[order], 0.0]].concat()
        };
        // The series of the matrix exponential, applied to a unit vector.
        let mut transition = Vec::from_iter((0..=order).map(|unit| {
            let mut term = Vec::from_iter((0..=order).map(|index| f64::from(index == unit)));
            let mut sum = term.clone();
            for power in 1..40 {
                term = slope(&term).iter().map(|x| x * period / f64::from(power)).collect();
                sum.iter_mut().zip(&term).for_each(|(sum, x)| *sum += x);
            }
            sum[..order].to_vec()
        }));
        let input = transition.pop().expect("the input has a column");
        let delay = (self.delay / period).round() as usize;
        Loop { transition, input, zero: self.zero, delay, ultimate_gain: self.response(ultimate).0, gain: 1.0 }
    }
}

impl Loop {
    /// The same loop, once the plant's gain is so many times what it was at first.
    #[must_use]
    pub fn with_gain(&self, gain: f64) -> Self {
        Self { gain, ..self.clone() }
    }

    /// Upper limits on the overshoot, and on a control peak that the best settings run into on most plants.
    pub fn limits(&self) -> [f64; 2] {
        [0.1, 1.0 + 0.25 * self.ultimate_gain]
    }

    /// The cost, the overshoot and the control peak, without noise. None if the guard trips.
    pub fn truth(&self, x: &[f64]) -> Option<[f64; 3]> {
        let ([follow, overshoot, peak], [reject, ..]) = (self.step(x, 1.0, 0.0)?, self.step(x, 0.0, 1.0)?);
        Some([follow + reject, overshoot, peak])
    }

    fn step(&self, x: &[f64], set_point: f64, load: f64) -> Option<[f64; 3]> {
        let (kp, ti, td) = (x[0] * self.ultimate_gain, x[1] * SAMPLES_PER_PERIOD, x[2] * SAMPLES_PER_PERIOD);
        let pole = td / (td + DERIVATIVE_GAIN);
        let (mut state, mut next) = (vec![0.0; self.input.len()], self.input.clone());
        let mut inputs = vec![0.0; self.delay];
        let (mut integral, mut derivative, mut last) = (0.0, 0.0, 0.0);
        let (mut error, mut overshoot, mut peak) = (0.0, 0.0_f64, 0.0_f64);
        for sample in 0..SAMPLES {
            let output = self.gain * (state[0] - state.get(1).map_or(0.0, |slope| self.zero * slope));
            if output.abs() >= TRIP {
                return None;
            }
            integral += (set_point - output) / ti;
            derivative = pole * (derivative + DERIVATIVE_GAIN * (output - last));
            let control = kp * (x[3] * set_point - output + integral - derivative);
            error += (set_point - output).abs() / SAMPLES_PER_PERIOD;
            (overshoot, peak, last) = (overshoot.max(output - set_point), peak.max(control.abs()), output);

            inputs.push(control + load);
            next.iter_mut().zip(&self.input).for_each(|(next, gain)| *next = gain * inputs[sample]);
            for (column, x) in self.transition.iter().zip(&state) {
                next.iter_mut().zip(column).for_each(|(next, gain)| *next += gain * x);
            }
            std::mem::swap(&mut state, &mut next);
        }
        Some([error, overshoot, peak])
    }

    /// By what share of its limit the worse measure is truly over. It is infinite for a trip.
    pub fn excess(&self, x: &[f64]) -> f64 {
        let [most_overshoot, most_peak] = self.limits();
        let share = |[_, overshoot, peak]: [f64; 3]| f64::max(overshoot / most_overshoot, peak / most_peak);
        self.truth(x).map_or(f64::INFINITY, share) - 1.0
    }

    /// The least cost within the limits, by differential evolution (Storn and Price 1997).
    pub fn least_cost(&self) -> f64 {
        const MEMBERS: usize = 32;
        let cost = |unit: &[f64; 4]| {
            let x = settings(unit);
            self.truth(&x).filter(|_| self.excess(&x) <= 0.0).map_or(f64::INFINITY, |[cost, ..]| cost)
        };
        let mut random = fastrand::Rng::with_seed(1);
        let mut members = [(); MEMBERS].map(|()| [(); 4].map(|()| random.f64())).map(|unit| (cost(&unit), unit));
        for member in (0..MEMBERS).cycle().take(250 * MEMBERS) {
            let [a, b, c] = [(); 3].map(|()| members[random.usize(..MEMBERS)].1);
            let unit = std::array::from_fn(|axis| match random.f64() {
                ..0.9 => (a[axis] + 0.6 * (b[axis] - c[axis])).clamp(0.0, 1.0),
                _ => members[member].1[axis],
            });
            members[member] =
                Some((cost(&unit), unit)).filter(|new| new.0 <= members[member].0).unwrap_or(members[member]);
        }
        members.iter().fold(f64::INFINITY, |least, member| least.min(member.0))
    }
}

/// The settings at a point of the unit cube.
fn settings(unit: &[f64]) -> [f64; 4] {
    std::array::from_fn(|axis| match BOUNDS[axis] {
        (0.0, upper) => upper * unit[axis],
        (lower, upper) => lower * (upper / lower).powf(unit[axis]),
    })
}
