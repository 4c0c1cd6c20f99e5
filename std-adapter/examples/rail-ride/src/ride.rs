//! A run along the track by the classical Runge-Kutta method, and what is measured on the way.

use std::array::from_fn;

use crate::coach::{AXLES, BOGIES, Coach, Coordinates, body_lift, dot};
use crate::track::{Track, Wheel};

pub(crate) const TIME_STEP: f64 = 0.004;
/// 200 km/h.
const SPEED: f64 = 200.0 / 3.6;
/// Seconds for the start to die away, and seconds measured after that.
const SETTLING: f64 = 4.0;
const MEASURED: f64 = 12.0;
/// A frame's stress per unit of axle load, times its mass: its section grows with the mass.
const FRAME_STRESS: f64 = 2.5e7;

/// Root mean squares, each at the worst place.
pub(crate) struct Ride {
    /// Of the floor, in the middle and over the bogies.
    pub(crate) acceleration: f64,
    /// Of the air springs: not its root mean square but the room it takes, for a full load and three deviations.
    pub(crate) travel: f64,
    /// In the bogie frames.
    pub(crate) stress: f64,
}

/// Positions and velocities.
type State = [Coordinates; 2];

pub(crate) fn simulate(coach: &Coach, track: &Track, step: f64) -> Ride {
    let mut axles = from_fn(|axle| track.wheel(BOGIES[axle / 2] + AXLES[axle % 2], SPEED * step / 2.0));
    // Each call is half a step after the one before.
    let mut next_wheels = || axles.each_mut().map(Wheel::roll).map(|(height, slope)| (height, SPEED * slope));
    let rate = |[position, velocity]: State, wheels| [velocity, coach.acceleration(&position, &velocity, wheels)];
    let advanced = |state: State, rate: State, by: f64| from_fn(|i| from_fn(|j| state[i][j] + by * rate[i][j]));
    let seats = [BOGIES[0], 0.0, BOGIES[1]].map(body_lift);
    let (mut floor, mut travel, mut load) = ([0.0; 3], [0.0; 2], [0.0; 4]);

    let (mut state, mut wheels) = (State::default(), next_wheels());
    for time in (0..((SETTLING + MEASURED) / step).round() as u32).map(|index| f64::from(index) * step) {
        let k1 = rate(state, wheels);
        if time >= SETTLING {
            let [position, velocity] = &state;
            add_squares(&mut floor, |seat| dot(&seats[seat], &k1[1]));
            add_squares(&mut travel, |bogie| dot(&coach.air_springs[bogie].stretch, position));
            add_squares(&mut load, |axle| coach.axle_springs[axle].force(position, velocity, wheels[axle]));
        }
        let halfway = next_wheels();
        wheels = next_wheels();
        let k2 = rate(advanced(state, k1, step / 2.0), halfway);
        let k3 = rate(advanced(state, k2, step / 2.0), halfway);
        let k4 = rate(advanced(state, k3, step), wheels);
        for (k, weight) in [(k1, 1.0), (k2, 2.0), (k3, 2.0), (k4, 1.0)] {
            state = advanced(state, k, weight * step / 6.0);
        }
    }
    // Unlike `f64::max`, this order keeps the NaN of a run that blew up.
    let worst = |sums: &[f64]| sums.iter().map(|sum| (sum * step / MEASURED).sqrt().abs()).max_by(f64::total_cmp);
    let [acceleration, travel, load] = [&floor[..], &travel, &load].map(|sums| worst(sums).unwrap_or(f64::NAN));
    Ride { acceleration, travel: coach.sag() + 3.0 * travel, stress: FRAME_STRESS * load / coach.frame_mass() }
}

fn add_squares(sums: &mut [f64], value: impl Fn(usize) -> f64) {
    sums.iter_mut().enumerate().for_each(|(index, sum)| *sum += value(index).powi(2));
}

#[cfg(test)]
mod tests {
    use std::f64::consts::{SQRT_2, TAU};

    use super::*;
    use crate::coach::Design;

    fn coach() -> Coach {
        Coach::new(&Design { body_mass: 30e3, bounce_hz: 1.0, bending_hz: 9.0, frame_mass: 2500.0, damper_drop: 0.1 })
    }

    #[test]
    fn the_body_follows_a_long_wave() {
        // One period in the time measured, far below every resonance: the acceleration is that of the rail itself.
        let frequency = TAU / MEASURED;
        let ride = simulate(&coach(), &Track(vec![(frequency / SPEED, 0.01, 0.0)]), TIME_STEP);
        let expected = 0.01 * frequency * frequency / SQRT_2;
        assert!((ride.acceleration / expected - 1.0).abs() < 0.02, "{} against {expected}", ride.acceleration);
    }

    #[test]
    fn a_shorter_step_changes_little() {
        let [coarse, fine] = [TIME_STEP, TIME_STEP / 3.0].map(|step| simulate(&coach(), &Track::rough(), step));
        for ratio in [coarse.acceleration / fine.acceleration, coarse.travel / fine.travel, coarse.stress / fine.stress]
        {
            assert!((ratio - 1.0).abs() < 0.005, "{ratio}");
        }
    }
}
