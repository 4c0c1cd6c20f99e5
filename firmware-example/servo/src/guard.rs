//! Stops an experiment that gets out of hand. The guard sees only the sensors, so no choice of gains can blind it.

use crate::{PERIOD, drive::Sample};

/// The farthest from home that an experiment may go, in radians.
pub const TRAVEL_LIMIT: f32 = 0.6;
/// The current that the winding bears for any length of time, in amperes.
const CONTINUOUS_CURRENT: f32 = 2.0;
/// The heat that it bears beyond that, in A² s.
const HEAT_LIMIT: f32 = 0.5;
/// A swing takes the current from beyond this in one direction to beyond it in the other.
const SWING_CURRENT: f32 = 1.0;
const SWING_LIMIT: u32 = 8;

/// Why an experiment was stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Abort {
    /// The load went too far.
    Travel,
    /// The winding carried too much current for too long.
    Heat,
    /// The current kept swinging.
    Oscillation,
    /// A driver reported an error.
    Drive,
}

/// Watches one experiment.
#[derive(Clone, Debug, Default)]
pub struct Guard {
    heat: f32,
    swings: u32,
    swung_up: Option<bool>,
}

impl Guard {
    /// Takes one sample.
    pub fn check(&mut self, Sample { angle, current }: Sample) -> Result<(), Abort> {
        self.heat = (self.heat + (current * current - CONTINUOUS_CURRENT * CONTINUOUS_CURRENT) * PERIOD).max(0.0);
        if current.abs() > SWING_CURRENT {
            let up = current > 0.0;
            self.swings += u32::from(self.swung_up.replace(up) == Some(!up));
        }

        if angle.abs() > TRAVEL_LIMIT {
            Err(Abort::Travel)
        } else if self.heat > HEAT_LIMIT {
            Err(Abort::Heat)
        } else if self.swings > SWING_LIMIT {
            Err(Abort::Oscillation)
        } else {
            Ok(())
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn first_abort(signal: impl Fn(u32) -> (f32, f32)) -> Option<(u32, Abort)> {
        let mut guard = Guard::default();
        (0..1000).find_map(|i| {
            let (angle, current) = signal(i);
            guard.check(Sample { angle, current }).err().map(|abort| (i, abort))
        })
    }

    #[test]
    fn each_limit_trips_when_it_should() {
        assert_eq!(first_abort(|i| (i as f32 * -0.25, 0.0)), Some((3, Abort::Travel)));
        // (5² - 2²) A² for 24 ms is just over 0.5 A² s.
        assert_eq!(first_abort(|_| (0.0, 5.0)), Some((23, Abort::Heat)));
        assert_eq!(first_abort(|i| (0.0, if i / 10 % 2 == 0 { 1.5 } else { -1.5 })), Some((90, Abort::Oscillation)));
    }

    #[test]
    fn a_steady_load_and_small_ripple_pass() {
        assert_eq!(first_abort(|_| (0.5, 1.9)), None);
        assert_eq!(first_abort(|i| (0.0, if i % 2 == 0 { 0.9 } else { -0.9 })), None);
    }
}
