//! The height of the rail along the line.

use std::f64::consts::TAU;

/// A sum of waves, each as its wave number (rad/m), amplitude (m) and phase.
pub(crate) struct Track(pub(crate) Vec<(f64, f64, f64)>);

impl Track {
    /// Waves from 2 to 80 m long, with the spectrum A Ωc² / ((Ω² + Ωr²)(Ω² + Ωc²)) that is usual for level errors.
    pub(crate) fn rough() -> Self {
        const WAVES: u32 = 96;
        let (roughness, low_corner, high_corner) = (4e-7, 0.0206_f64, 0.8246_f64);
        let ratio = 40_f64.powf(1.0 / f64::from(WAVES));
        let wave = |index: u32| {
            let number = TAU / 80.0 * ratio.powf(f64::from(index));
            let density =
                roughness * high_corner.powi(2) / (number.hypot(low_corner) * number.hypot(high_corner)).powi(2);
            // Phases that grow with the square of the index keep the waves from piling up anywhere.
            (number, (2.0 * density * number * ratio.ln()).sqrt(), 2.4 * f64::from(index * index))
        };
        Self((0..WAVES).map(wave).collect())
    }

    /// A wheel at `start`, which moves on by `stride` each time that it is read.
    pub(crate) fn wheel(&self, start: f64, stride: f64) -> Wheel {
        let phasor = |&(number, amplitude, phase): &(f64, f64, f64)| {
            let (sin, cos) = (number * start + phase).sin_cos();
            Phasor { number, sin: amplitude * sin, cos: amplitude * cos, turn: (number * stride).sin_cos() }
        };
        Wheel(self.0.iter().map(phasor).collect())
    }
}

/// The waves under a wheel. Turning each by a fixed angle takes four products, which is far cheaper than a sine.
pub(crate) struct Wheel(Vec<Phasor>);

struct Phasor {
    number: f64,
    /// The sine and the cosine of the wave's angle, times its amplitude.
    sin: f64,
    cos: f64,
    /// The sine and the cosine of one stride's angle.
    turn: (f64, f64),
}

impl Wheel {
    /// The rail's height and slope, before the wheel moves on.
    pub(crate) fn roll(&mut self) -> (f64, f64) {
        let (mut height, mut slope) = (0.0, 0.0);
        for wave in &mut self.0 {
            let Phasor { number, sin, cos, turn } = *wave;
            (height, slope) = (height + sin, slope + number * cos);
            (wave.sin, wave.cos) = (sin * turn.1 + cos * turn.0, cos * turn.1 - sin * turn.0);
        }
        (height, slope)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wheel_stays_on_the_sum_of_sines() {
        let (track, start, stride) = (Track::rough(), -10.75, 0.11);
        let mut wheel = track.wheel(start, stride);
        for distance in (0..10_000).map(|index| start + f64::from(index) * stride) {
            let exact = track.0.iter().fold((0.0, 0.0), |(height, slope), (number, amplitude, phase)| {
                let (sin, cos) = (number * distance + phase).sin_cos();
                (height + amplitude * sin, slope + amplitude * number * cos)
            });
            let (height, slope) = wheel.roll();
            assert!((height - exact.0).abs() < 1e-13 && (slope - exact.1).abs() < 1e-13, "at {distance} m");
        }
    }
}
