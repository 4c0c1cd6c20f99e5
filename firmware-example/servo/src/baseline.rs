//! Two customary ways to tune, to compare the solver with.

use core::f32::consts::TAU;

use crate::{
    pid::Gains,
    problem::{BOUNDS, BUDGET, LIMITS},
    rig::Rig,
};

/// A relay test and Ziegler and Nichols's rule for PID, with the derivative filtered at a tenth of its time.
///
/// The rule has nothing to say about a notch, so that is put as far out of the way as its bounds allow.
pub fn relay_tuning(rig: &mut impl Rig) -> Option<Gains> {
    let critical = rig.relay_test()?;
    let kp = 0.6 * critical.gain;
    let (integral_time, derivative_time) = (critical.period / 2.0, critical.period / 8.0);
    Some(Gains {
        kp,
        ki: kp / integral_time,
        kd: kp * derivative_time,
        filter_hz: 10.0 / (TAU * derivative_time),
        notch_hz: BOUNDS[1].notch_hz,
    })
}

/// The best of as many trials as the tuner has: the safe gains, and then random ones from the same bounds, on the
/// same log scale, under the same limits and with the same margin.
pub fn random_search(rig: &mut impl Rig, seed: u64) -> Option<Gains> {
    let mut random = fastrand::Rng::with_seed(seed);
    let [low, high] = BOUNDS.map(Gains::to_array);
    let mut draw = || {
        let mut x = low;
        x.iter_mut().zip(high).for_each(|(x, high)| *x *= libm::powf(high / *x, random.f32()));
        Gains::from_point(&x)
    };
    (0..BUDGET)
        .map(|trial| if trial == 0 { Gains::SAFE } else { draw() })
        .filter_map(|gains| Some((gains, rig.step_test(gains).ok()?)))
        .filter(|(_, response)| LIMITS.allow(response))
        .min_by(|(_, a), (_, b)| a.error.total_cmp(&b.error))
        .map(|(gains, _)| gains.with_margin())
}
