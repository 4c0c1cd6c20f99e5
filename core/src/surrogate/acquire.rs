//! Searching the model for the point with the least cost: batches of random candidates, then BFGS from the best.

use super::Surrogate;
use super::criterion::{Cost, Criterion, infeasibility};
use crate::linalg::LANES;
use crate::linalg::bfgs::Effort;
use crate::math::slice::Total;
use crate::model::{Kriging, Probe};
use crate::problem::Scale;
use crate::run::Run;
use crate::space::Space;
use crate::{Real, parts};

/// A candidate more likely to fail than this is taken only if there is no other.
const MOST_RISK: f64 = 0.4;

/// The standard error over σ for a variance, and the derivative of its logarithm by that variance.
///
/// Only the part v/(v + nugget) of the variance could be learnt from one more trial. Counting just that keeps the
/// search from piling up points that the noise, or rounding, makes worthless.
fn learnable<T: Real>(variance: T, nugget: T) -> (T, T) {
    let floor = nugget * T::of(0.05);
    let (floored, sum) = (variance.at_least(floor), variance.at_least(floor) + nugget);
    (floored / sum.sqrt(), if variance > floor { T::ONE / floored - T::HALF / sum } else { T::ZERO })
}

/// The cost of one output's prediction: the criterion for the objective, and otherwise the doubt about feasibility.
#[inline]
fn price<T: Real>(
    model: &Kriging<'_, T>,
    limits: &[[T; 2]],
    criterion: Criterion<T>,
    output: usize,
    mean: T,
    error: T,
) -> Cost<T> {
    let error = error * model.variance(output).sqrt();
    match output.checked_sub(1).filter(|_| parts::COSTLY_CONSTRAINTS.is_linked()) {
        None => criterion.cost(mean, error),
        Some(constraint) => infeasibility(limits.at(constraint), mean, error),
    }
}

/// The cost at `u`, leaving in `probe` the weights for its gradient; also that of the variance.
fn cost_at<T: Real>(
    model: &Kriging<'_, T>,
    probe: &mut Probe<'_, T>,
    limits: &[[T; 2]],
    criterion: Criterion<T>,
    u: &[T],
) -> (T, T) {
    probe.values(model, u);
    let (error, by_variance) = learnable(probe.variance(model), model.nugget());
    let (mut total, mut by_log_error) = (T::ZERO, T::ZERO);
    for (output, mean) in probe.outputs.iter_mut().enumerate() {
        let cost = price(model, limits, criterion, output, *mean, error);
        (*mean, total, by_log_error) = (cost.by_mean, total + cost.value, by_log_error + cost.by_log_error);
    }
    (total, by_log_error * by_variance)
}

impl<T: Real> Surrogate<'_, T> {
    /// Confines the next searches to within `radius` of the anchor, along each axis.
    pub(crate) fn confine(&mut self, radius: T) {
        for (axis, &u) in self.anchor.iter().enumerate() {
            self.bfgs.lower.set(axis, (u - radius).at_least(-T::HALF));
            self.bfgs.upper.set(axis, (u + radius).at_most(T::HALF));
        }
    }

    /// Anchors the next search at a sample with the target `best`, and returns what improving on it means. An open trial
    /// counts as having given what the model expects, or all would go to the same promising spot.
    pub(crate) fn improvement(&mut self, (row, mut best): (usize, T)) -> Criterion<T> {
        for open in self.model.samples.fitted..self.model.samples.len {
            if parts::PARALLEL.gate(self.model.samples.is_open(open)) {
                self.anchor_at(open);
                self.probe.values(&self.model, self.anchor);
                let mut predicted = self.probe.outputs.iter().skip(1).zip(&*self.limits);
                if predicted.all(|(&value, &[lower, upper])| lower <= value && value <= upper) {
                    best = self.probe.outputs.at(0).at_most(best);
                }
            }
        }
        self.anchor_at(row);
        if self.violation(row) == T::ZERO { Criterion::Improvement(best) } else { Criterion::Feasibility }
    }

    /// The distance from the anchor to the sample with `rank` others nearer.
    pub(crate) fn neighbourhood(&mut self, rank: usize) -> T {
        let squares = self.probe.rows.head_mut(self.model.samples.len);
        self.model.samples.distances(|axis| self.anchor.at(axis), squares);
        crate::linalg::ranked(squares, rank.min(squares.len().saturating_sub(1))).sqrt()
    }

    /// Sets the point to the best that is found within `radius` of the anchor, and returns its cost.
    pub(crate) fn acquire(&mut self, run: &Run<'_, T>, criterion: Criterion<T>, radius: T) -> Option<T> {
        self.confine(radius);
        let (dim, mut least) = (run.space.dim(), T::INFINITY);
        for (near, count) in [(false, 16 * (dim + 4)), (true, 16 * (dim + 2))] {
            let mut leading = self.screen(run, criterion, near.then_some(radius), count);
            if leading < T::INFINITY {
                if parts::FAST_RANKING.gate(run.options.fast_ranking) {
                    // The guessed cost is good for ranking only.
                    self.candidate.assign(self.leader);
                    leading = self.appraise(&run.space, criterion);
                }
                self.polish(&run.space, criterion, &mut leading);
            }
            if leading < least {
                least = leading;
                self.point.assign(self.leader);
            }
        }
        (least < T::INFINITY).then_some(least)
    }

    /// A random candidate: anywhere in the region, or else some axes of the anchor moved by a step from `reach` down
    /// to a thousandth of it.
    fn draw(&mut self, space: &Space<'_, T>, reach: Option<T>) {
        let Self { candidate, random, anchor, bfgs, .. } = self;
        let spread = reach.map(|reach| reach.at_most(T::of(0.3)) * ((random.side::<T>() - T::HALF) * T::of(6.0)).exp());
        let (always, moved) = (random.below(space.dim()), 1 + random.below(space.dim()));
        for (along, (u, axis)) in candidate.iter_mut().zip(space.axes()).enumerate() {
            let (lower, upper) = (bfgs.lower.at(along), bfgs.upper.at(along));
            *u = match spread {
                None => (lower + upper) * T::HALF + random.side::<T>() * (upper - lower + axis.step()),
                Some(_) if along != always && random.below(space.dim()) >= moved => anchor.at(along),
                Some(_) if axis.scale == Scale::Choice && along == always => random.side(),
                Some(spread) if along == always => anchor.at(along) + random.bell::<T>() * spread.at_least(axis.step()),
                Some(spread) => anchor.at(along) + random.bell::<T>() * spread,
            };
        }
    }

    /// Prices `count` random candidates, a multiple of any batch size. Sets the leader, and returns its cost.
    fn screen(&mut self, run: &Run<'_, T>, criterion: Criterion<T>, reach: Option<T>, count: usize) -> T {
        let mut leading = T::INFINITY;
        for _ in 0..count / LANES {
            let mut repaired = [false; LANES];
            for (lane, repaired) in repaired.iter_mut().enumerate() {
                self.draw(&run.space, reach);
                *repaired = run.space.repair(self.candidate, self.x);
                self.probe.candidates.iter_mut().zip(&*self.candidate).for_each(|(lanes, &u)| lanes.set(lane, u));
            }
            let variances = self.probe.batch(&self.model, run.options.fast_ranking);
            for lane in (0..LANES).filter(|&lane| repaired.at(lane)) {
                let (error, mut cost) = (learnable(variances.at(lane), self.model.nugget()).0, T::ZERO);
                for (output, means) in self.probe.means.iter().enumerate() {
                    // Constraints only add to the cost.
                    if output == 0 || cost < leading {
                        cost += price(&self.model, self.limits, criterion, output, means.at(lane), error).value;
                    }
                }
                if cost < leading {
                    self.candidate.iter_mut().zip(&*self.probe.candidates).for_each(|(u, lanes)| *u = lanes.at(lane));
                    self.challenge(&run.space, cost, &mut leading);
                }
            }
        }
        leading
    }

    /// What failures nearby add to the candidate's cost, or infinity if it is not new.
    fn surcharge(&mut self, space: &Space<'_, T>) -> T {
        if !self.is_new(space) {
            return T::INFINITY;
        }
        let risk = self.risk();
        T::of(-4.0) * (T::ONE - risk).ln() + if risk > T::of(MOST_RISK) { T::of(1e6) * risk } else { T::ZERO }
    }

    /// Makes the candidate the leader if it still costs less with its surcharge.
    fn challenge(&mut self, space: &Space<'_, T>, cost: T, leading: &mut T) {
        let cost = cost + self.surcharge(space);
        if cost < *leading {
            *leading = cost;
            self.leader.assign(self.candidate);
        }
    }

    /// The whole cost of the candidate, once it is repaired; infinite if it cannot be asked for.
    pub(crate) fn appraise(&mut self, space: &Space<'_, T>, criterion: Criterion<T>) -> T {
        if !space.repair(self.candidate, self.x) {
            return T::INFINITY;
        }
        cost_at(&self.model, &mut self.probe, self.limits, criterion, self.candidate).0 + self.surcharge(space)
    }

    fn polish(&mut self, space: &Space<'_, T>, criterion: Criterion<T>, leading: &mut T) {
        self.candidate.assign(self.leader);
        let step = self.nearest().sqrt().at_least(T::of(1e-5)) * T::HALF;
        let Self { model, probe, limits, candidate, x, bfgs, .. } = self;
        let effort =
            Effort { evaluations: 8 + 2 * space.dim() + 8 * limits.len().min(4), step, tolerance: T::of(2e-3) };
        bfgs.minimize(candidate, effort, &mut |u, gradient| {
            let (cost, by_variance) = cost_at(model, probe, limits, criterion, u);
            probe.gradient(model, u, by_variance, gradient);
            cost + space.linear_penalty(u, x, T::of(30.0) / step, gradient)
        });
        let cost = self.appraise(space, criterion);
        if cost < *leading {
            *leading = cost;
            self.leader.assign(self.candidate);
        }
    }

    /// Sets the point to the model's minimum within `radius` of the anchor, if that is more than `gap` from all samples.
    /// That takes no account of costly constraints or open trials, so with those it does not.
    pub(crate) fn take_minimum(&mut self, run: &Run<'_, T>, radius: T, gap: T) -> bool {
        if run.space.constraints > 0 || run.ledger.open.len > 0 {
            return false;
        }
        self.confine(radius);
        self.descend(&run.space);
        let taken = self.is_safe(&run.space) && self.nearest() > gap.square();
        self.point.assign(self.candidate);
        taken
    }

    /// Problem (24): moves the candidate from the anchor to a minimum of the model within the confines, and returns the
    /// model's value there.
    pub(crate) fn descend(&mut self, space: &Space<'_, T>) -> T {
        let Self { model, probe, candidate, x, bfgs, .. } = self;
        candidate.assign(self.anchor);
        let effort = Effort { evaluations: 16 + 4 * space.dim(), step: T::of(0.02), tolerance: T::EPSILON };
        bfgs.minimize(candidate, effort, &mut |u, gradient| {
            probe.values(model, u);
            let value = probe.outputs.at(0);
            probe.outputs.fill(T::ZERO);
            probe.outputs.set(0, T::ONE);
            probe.gradient(model, u, T::ZERO, gradient);
            value + space.linear_penalty(u, x, T::of(30.0), gradient)
        })
    }
}
