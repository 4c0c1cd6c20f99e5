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

    /// The height and the slope at `distance`.
    pub(crate) fn at(&self, distance: f64) -> (f64, f64) {
        self.0.iter().fold((0.0, 0.0), |(height, slope), (number, amplitude, phase)| {
            let (sin, cos) = (number * distance + phase).sin_cos();
            (height + amplitude * sin, slope + amplitude * number * cos)
        })
    }
}
