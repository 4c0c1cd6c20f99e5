//! Stops a motor that gets out of hand. The guard sees only the sensors and the voltage, so no choice of gains can blind
//! it.

use crate::{PERIOD, drive::Sample, samples};

/// The farthest from home that an experiment may go, in radians.
pub const TRAVEL_LIMIT: f32 = 0.6;
/// A load that has coasted past that may be brought home from no farther than this, and may stray by this much more.
const RECOVERY_LIMIT: f32 = 2.5;
const RECOVERY_SLACK: f32 = 0.1;
/// The current that the winding bears for any length of time, in amperes.
const CONTINUOUS_CURRENT: f32 = 2.0;
/// The heat that it bears beyond that, in A² s.
const HEAT_LIMIT: f32 = 0.5;
/// A swing takes the current from beyond this in one direction to beyond it in the other.
const SWING_CURRENT: f32 = 1.0;
const SWING_LIMIT: u32 = 8;
/// Several times what friction takes. Pushed so hard for so long, the load must move by more than the encoder's noise.
const MOVING_VOLTS: f32 = 0.3;
const STILL_SAMPLES: u32 = samples(100);
const STILL_ANGLE: f32 = 0.003;

/// Why the motor was stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Abort {
    /// The load went too far.
    Travel,
    /// The winding carried too much current for too long.
    Heat,
    /// The current kept swinging.
    Oscillation,
    /// The motor is driven and the angle stands still: the load is jammed, or the encoder is stuck.
    Stuck,
}

/// Watches the motor for as long as the firmware runs.
#[derive(Clone, Debug)]
pub struct Guard {
    travel_limit: f32,
    heat: f32,
    swings: u32,
    swung_up: Option<bool>,
    /// Where the load was when it last moved or was let be, and the samples since.
    still_at: f32,
    still_for: u32,
}

impl Guard {
    /// For a cold motor.
    pub const fn new() -> Self {
        Self { travel_limit: TRAVEL_LIMIT, heat: 0.0, swings: 0, swung_up: None, still_at: 0.0, still_for: 0 }
    }

    /// Begins an experiment. The heat carries over.
    pub fn begin_experiment(&mut self) {
        *self = Self { heat: self.heat, ..Self::new() };
    }

    /// Begins to bring the load home from `angle`.
    pub fn begin_holding(&mut self, angle: f32) {
        self.begin_experiment();
        self.travel_limit = (angle.abs() + RECOVERY_SLACK).clamp(TRAVEL_LIMIT, RECOVERY_LIMIT);
    }

    /// Takes one sample, and the voltage that led to it.
    pub fn check(&mut self, Sample { angle, current }: Sample, volts: f32) -> Result<(), Abort> {
        self.heat = (self.heat + (current * current - CONTINUOUS_CURRENT * CONTINUOUS_CURRENT) * PERIOD).max(0.0);
        if current.abs() > SWING_CURRENT {
            let up = current > 0.0;
            self.swings += u32::from(self.swung_up.replace(up) == Some(!up));
        }
        self.still_for += 1;
        if volts.abs() < MOVING_VOLTS || (angle - self.still_at).abs() > STILL_ANGLE {
            (self.still_at, self.still_for) = (angle, 0);
        }

        if angle.abs() > self.travel_limit {
            Err(Abort::Travel)
        } else if self.heat > HEAT_LIMIT {
            Err(Abort::Heat)
        } else if self.swings > SWING_LIMIT {
            Err(Abort::Oscillation)
        } else if self.still_for > STILL_SAMPLES {
            Err(Abort::Stuck)
        } else {
            Ok(())
        }
    }
}

impl Default for Guard {
    fn default() -> Self {
        Self::new()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn first_abort(volts: f32, signal: impl Fn(u32) -> (f32, f32)) -> Option<(u32, Abort)> {
        let mut guard = Guard::new();
        (0..1000).find_map(|i| {
            let (angle, current) = signal(i);
            guard.check(Sample { angle, current }, volts).err().map(|abort| (i, abort))
        })
    }

    #[test]
    fn each_limit_trips_when_it_should() {
        assert_eq!(first_abort(0.0, |i| (i as f32 * -0.25, 0.0)), Some((3, Abort::Travel)));
        // (5² - 2²) A² for 24 ms is just over 0.5 A² s.
        assert_eq!(first_abort(0.0, |_| (0.0, 5.0)), Some((23, Abort::Heat)));
        let swinging = |i| (0.0, if i / 10 % 2 == 0 { 1.5 } else { -1.5 });
        assert_eq!(first_abort(0.0, swinging), Some((90, Abort::Oscillation)));
        assert_eq!(first_abort(0.5, |_| (0.0, 0.25)), Some((100, Abort::Stuck)));
    }

    #[test]
    fn a_steady_load_small_ripple_and_slow_motion_pass() {
        assert_eq!(first_abort(0.0, |_| (0.5, 1.9)), None);
        assert_eq!(first_abort(0.0, |i| (0.0, if i % 2 == 0 { 0.9 } else { -0.9 })), None);
        assert_eq!(first_abort(0.5, |i| (i as f32 * 1e-4, 0.25)), None);
    }
}
