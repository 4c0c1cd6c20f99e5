//! Fits the model to the results so far.

use super::Surrogate;
use super::warp::{Squeeze, Warp};
use crate::linalg::{extremes, ranked, scale};
use crate::math::slice::Total;
use crate::model::{Kriging, Likelihood};
use crate::run::Run;
use crate::space::Space;
use crate::{Noise, Real, parts};

/// What a transform must gain in −2 ln L over none.
const BEND_PENALTY: f64 = 3.0;

/// How the values are transformed before they are fitted. With noise they never are, as that would distort it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Shaping {
    Straight,
    /// Values above the median count as the median (section 2.1).
    Median,
    /// ln y or −ln(−y), if all values have one sign.
    Log,
    /// −1/y, if all values have one sign.
    Reciprocal,
    /// The shifted logarithm under which the values are most likely.
    Likeliest,
}

impl<T: Real> Surrogate<'_, T> {
    /// Solves for the objective and the constraints with the factor as it is, in O(n²).
    pub(crate) fn fit(&mut self, run: &mut Run<'_, T>, shaping: Shaping) {
        run.ledger.stats.recoveries = run.ledger.stats.recoveries.saturating_add(self.model.recover());
        self.model.factorize_tail();
        self.warp = self.choose_warp(if run.space.is_noisy() { Shaping::Straight } else { shaping });
        self.fit_objective(self.warp);
        if !parts::COSTLY_CONSTRAINTS.is_linked() {
            return;
        }
        for (constraint, limits) in self.limits.iter_mut().enumerate() {
            let (range, (values, targets)) =
                (run.space.range(constraint), self.model.fields_and_targets(1 + constraint));
            let squeeze = Squeeze::new(range, values, targets);
            targets.iter_mut().zip(values).for_each(|(target, &value)| *target = squeeze.apply(value));
            *limits = [squeeze.apply(range.lower), squeeze.apply(range.upper)];
            self.model.solve(1 + constraint);
        }
    }

    fn fit_objective(&mut self, warp: Warp<T>) {
        let (values, targets) = self.model.fields_and_targets(0);
        warp.apply_all(values, targets);
        self.model.solve(0);
    }

    /// The value with `rank` others below it.
    pub(crate) fn ranked_value(&mut self, rank: usize) -> T {
        let values = self.model.samples.fields(0);
        self.probe.rows.assign(values);
        ranked(self.probe.rows.head_mut(values.len()), rank)
    }

    fn choose_warp(&mut self, shaping: Shaping) -> Warp<T> {
        let (straight, n) = (Warp::spanning(self.model.samples.fields(0)), self.model.samples.fitted);
        match shaping {
            Shaping::Straight => straight,
            Shaping::Median | Shaping::Log | Shaping::Reciprocal if !parts::OTHER_SETTINGS.is_linked() => straight,
            Shaping::Median => {
                let median = self.ranked_value((n - 1) / 2) * T::HALF + self.ranked_value(n / 2) * T::HALF;
                let least = self.ranked_value(0);
                if median > least { Warp::between(least, median) } else { straight }
            }
            Shaping::Log | Shaping::Reciprocal => {
                straight.natural_bend().map_or(straight, |bend| straight.bent(bend, shaping == Shaping::Reciprocal))
            }
            Shaping::Likeliest => {
                let quartile = straight.place(self.ranked_value(n / 4));
                let median = straight.place(self.ranked_value(n / 2)).at_least(T::TINY);
                // The transforms of EGO, three that flatten high walls, and two that bring out wells in a plateau.
                let bends = [
                    straight.natural_bend().unwrap_or(T::ZERO),
                    T::of(0.1) / median,
                    T::ONE / median,
                    T::ONE / quartile.at_least(median * T::of(1e-6)),
                    T::of(-0.9),
                    T::of(-0.99),
                ];
                let mut best = (self.warp_deviance(straight), straight);
                for warp in bends.map(|bend| straight.bent(bend, false)) {
                    let deviance = self.warp_deviance(warp) + T::of(BEND_PENALTY);
                    if deviance < best.0 {
                        best = (deviance, warp);
                    }
                }
                best.1
            }
        }
    }

    /// −2 ln L of the untransformed values under `warp`, up to what all warps share.
    fn warp_deviance(&mut self, warp: Warp<T>) -> T {
        self.fit_objective(warp);
        let values = self.model.samples.fields(0);
        let slopes = values.iter().fold(T::ZERO, |sum, &value| sum + warp.log_slope(value));
        T::count(values.len()) * self.model.variance(0).ln() - T::TWO * slopes
    }

    /// Whether θ and the noise should be fitted again. That is O(n³), so it is done every n/12 results or so, which
    /// keeps the average at O(n²).
    pub(crate) fn refit_is_due(&mut self) -> bool {
        let due = self.unfitted as usize * 12 >= self.model.samples.fitted;
        if due {
            self.unfitted = 0;
        }
        due
    }

    /// The likelihood of the targets as last fitted. The objective has a say unless it is constant, and the constraints
    /// that have been broken share another; but not with noise, as they may be exact.
    pub(crate) fn likelihood(&mut self, space: &Space<'_, T>, prior: bool) -> Likelihood<T> {
        let Kriging { samples, says, .. } = &mut self.model;
        let mut broken = T::ZERO;
        for (output, say) in says.iter_mut().enumerate() {
            let (least, greatest) = extremes(samples.fields(output));
            let breaks = |value| !space.is_noisy() && space.range(output - 1).excess(value) != T::ZERO;
            *say =
                if least < greatest && (output == 0 || breaks(least) || breaks(greatest)) { T::ONE } else { T::ZERO };
            broken += if output > 0 { *say } else { T::ZERO };
        }
        scale(says.cut(1).1, T::ONE / broken.at_least(T::ONE));
        let noise_variance = match space.noise {
            Noise::Given(level) => Some(self.warp.scale_difference(level).square().within(T::of(1e-12), T::of(1e4))),
            _ => None,
        };
        Likelihood { noisy: space.is_noisy(), noise_variance, prior }
    }

    /// Fits θ and the noise of DACE, and then the model again.
    pub(crate) fn refit_dace(&mut self, run: &mut Run<'_, T>, shaping: Shaping, prior: bool) {
        let evaluations = if self.model.samples.fitted < 32 { 16 } else { 8 };
        let likelihood = self.likelihood(&run.space, prior);
        likelihood.fit(&mut self.model, evaluations, &mut self.bfgs, self.logs, self.probe.rows);
        self.fit(run, shaping);
    }
}
