//! The ways to transform the values before they are fitted. Each is a
//! [`Transform`](super::Transform).

use super::Surrogate;
use crate::math::Real;
use crate::model::Warp;
use crate::tuning::warp::{LEAST_QUARTILE, MILD_BEND, PENALTY, WELL_BENDS};

/// None, but for the scaling to [0, 1].
pub(crate) fn straight<T: Real>(surrogate: &mut Surrogate<'_, T>) -> Warp<T> {
    Warp::spanning(surrogate.samples().fields(0))
}

/// Values above the median count as the median (section 2.1).
pub(crate) fn median<T: Real>(surrogate: &mut Surrogate<'_, T>) -> Warp<T> {
    let n = surrogate.samples().fitted();
    let median =
        surrogate.ranked_value((n - 1) / 2) * T::HALF + surrogate.ranked_value(n / 2) * T::HALF;
    let least = surrogate.ranked_value(0);
    if median > least { Warp::between(least, median) } else { straight(surrogate) }
}

/// ln y or −ln(−y), if all values have one sign.
pub(crate) fn logarithm<T: Real>(surrogate: &mut Surrogate<'_, T>) -> Warp<T> {
    let straight = straight(surrogate);
    straight.natural_bend().map_or(straight, |bend| straight.bent(bend, false))
}

/// −1/y, if all values have one sign.
pub(crate) fn reciprocal<T: Real>(surrogate: &mut Surrogate<'_, T>) -> Warp<T> {
    let straight = straight(surrogate);
    straight.natural_bend().map_or(straight, |bend| straight.bent(bend, true))
}

/// The shifted logarithm under which the values are most likely, as Box and Cox (1964) choose
/// theirs.
pub(crate) fn likeliest<T: Real>(surrogate: &mut Surrogate<'_, T>) -> Warp<T> {
    let (straight, n) = (straight(surrogate), surrogate.samples().fitted());
    let quartile = straight.place(surrogate.ranked_value(n / 4));
    let median = straight.place(surrogate.ranked_value(n / 2)).at_least(T::TINY);
    // The transform of EGO, three that flatten high walls, and two that bring out wells in a
    // plateau.
    let bends = [
        straight.natural_bend().unwrap_or(T::ZERO),
        T::of(MILD_BEND) / median,
        T::ONE / median,
        T::ONE / quartile.at_least(median * T::of(LEAST_QUARTILE)),
        T::of(WELL_BENDS[0]),
        T::of(WELL_BENDS[1]),
    ];
    let mut best = (deviance(surrogate, &straight), straight);
    for bend in bends {
        if surrogate.model.pace.pause() {
            break;
        }
        let warp = straight.bent(bend, false);
        let deviance = deviance(surrogate, &warp) + T::of(PENALTY);
        if deviance < best.0 {
            best = (deviance, warp);
        }
    }
    best.1
}

/// −2 ln L of the untransformed values under `warp`, up to what all warps share.
#[cfg_attr(not(feature = "std"), inline(never))]
fn deviance<T: Real>(surrogate: &mut Surrogate<'_, T>, warp: &Warp<T>) -> T {
    surrogate.estimate_objective(warp);
    let targets = surrogate.model.targets(0);
    T::count(targets.len()) * surrogate.model.variance(0).ln() - T::TWO * warp.log_jacobian(targets)
}
