//! One safe step: from which sample, to which of the points that the model holds safe.
//!
//! A point is safe if each constraint's mean is inside its limits by three allowances: for the
//! model's standard error; for a kink, which a smooth model cannot foresee, in proportion to the
//! distance from the samples in the model's own measure; and for a measure that lies flat and then
//! climbs, as overshoot does, in proportion to the slack that has been seen and to the step.

use super::reach::Reach;
use crate::linalg::{dot, extremes, scale};
use crate::math::{Real, Total};
use crate::sampler::Sampler;
use crate::storage::{Shape, layout};
use crate::surrogate::{Mark, Surrogate};
use crate::tuning::for_dimension;
use crate::tuning::safe::*;

/// The marks of the results that a step may start from.
const ANCHORS: [Mark; 2] = [Mark::Safe, Mark::Start];

layout! {
    /// All of it is scratch.
    pub(super) struct StepLayout {
        centre,
        candidate,
        leader,
        /// The model's means at the candidate.
        outputs,
        /// Each constraint's greatest slack so far, and how steeply it may climb.
        slacks,
        slopes,
    }
}

impl StepLayout<usize> {
    #[inline(always)]
    pub(super) const fn of(&Shape { dim, constraints, .. }: &Shape) -> Self {
        Self {
            centre: dim,
            candidate: dim,
            leader: dim,
            outputs: 1 + constraints,
            slacks: constraints,
            slopes: constraints,
        }
    }
}

/// What a step is for.
#[derive(Clone, Copy)]
pub(super) enum Purpose<'a, T> {
    /// The least value that is so many standard errors below the mean.
    Improve(T),
    /// To come nearer to this point.
    Approach(&'a [T]),
}

pub(super) struct Step<'a, T> {
    reach: Reach<'a, T>,
    scratch: StepLayout<&'a mut [T]>,
    /// The weight of the logarithmic barrier. A search that hugs a limit can take only tiny steps,
    /// so it keeps away from them by as much as it still gains.
    barrier: T,
    /// The weight of a pull to the middle of the cube. A parameter that hardly matters yet would
    /// otherwise drift to a bound, and be far off when it does.
    pull: T,
    /// No point is tried that may be worse than this. A loop that nears instability shows it in its
    /// cost first.
    ceiling: T,
}

impl<'a, T: Real> Step<'a, T> {
    /// Marks the results that the fitted model holds safe, and surveys the constraints.
    pub(super) fn new(
        surrogate: &mut Surrogate<'_, T>,
        reach: Reach<'a, T>,
        scratch: StepLayout<&'a mut [T]>,
    ) -> Self {
        let fitted = surrogate.samples().fitted();
        for (constraint, (widest, slope)) in
            scratch.slacks.iter_mut().zip(&mut *scratch.slopes).enumerate()
        {
            let targets = surrogate.model.targets(1 + constraint);
            let (least, greatest) =
                targets.iter().fold((T::HUGE, T::TINY), |(least, greatest), &target| {
                    let slack = surrogate.slack(constraint, target);
                    (slack.at_most(least), slack.at_least(greatest))
                });
            *widest = greatest;
            *slope = T::of(CLIMB_IN_GREATEST_SLACKS) * greatest
                + T::of(CLIMB_IN_LEAST_SLACKS) * least.at_least(T::ZERO);
        }
        let (mut lowest, mut earlier) = (T::INFINITY, T::INFINITY);
        let noise = surrogate.model.nugget().sqrt();
        for row in 0..fitted {
            surrogate.model.pace.pause();
            let holds = |constraint| {
                let slack = surrogate
                    .slack(constraint, surrogate.model.smoothed_output(row, 1 + constraint));
                slack >= T::of(ANCHOR_IN_DEVIATIONS) * noise * surrogate.deviation(1 + constraint)
            };
            let is_safe = (0..scratch.slacks.len()).all(holds);
            if surrogate.has_mark(row, Mark::Fresh) || surrogate.has_mark(row, Mark::Safe) {
                surrogate.set_mark(row, if is_safe { Mark::Safe } else { Mark::Fresh });
            }
            if is_anchor(surrogate, row) {
                lowest = surrogate.model.smoothed(row).at_most(lowest);
                earlier = if row + PROGRESS_WINDOW < fitted || !earlier.finite() {
                    lowest
                } else {
                    earlier
                };
            }
        }
        let progress = if lowest.finite() { earlier - lowest } else { T::ZERO };
        let pull = T::of(PULL_IN_DEVIATIONS) * noise * surrogate.deviation(0)
            + T::of(PULL_IN_PROGRESS) * progress;
        Self {
            reach,
            scratch,
            barrier: T::of(BARRIER_IN_PROGRESS) * progress,
            pull,
            ceiling: T::INFINITY,
        }
    }

    /// What the candidate costs, with the means in the scratch and the objective's standard error.
    fn cost(&self, surrogate: &Surrogate<'_, T>, purpose: Purpose<'_, T>, error: T) -> T {
        let StepLayout { candidate, outputs, slacks, .. } = &self.scratch;
        let optimism = match purpose {
            Purpose::Improve(optimism) => optimism,
            Purpose::Approach(goal) => {
                return self.reach.distance(goal, |along| candidate.at(along));
            }
        };
        let hope = outputs.at(0) - optimism * error + self.pull * dot(candidate, candidate);
        slacks.iter().enumerate().fold(hope, |cost, (constraint, &widest)| {
            let share = surrogate.slack(constraint, outputs.at(1 + constraint)) / widest;
            cost - self.barrier * share.within(T::of(LEAST_SLACK_SHARE), T::ONE).ln()
        })
    }

    /// The safe result to step from. One beside a failure has no room, so it comes last.
    pub(super) fn centre(
        &mut self,
        surrogate: &Surrogate<'_, T>,
        purpose: Purpose<'_, T>,
    ) -> Option<usize> {
        self.reach.lengths.assign(self.reach.stretches);
        let (mut best, samples) = (((true, T::INFINITY), None), surrogate.samples());
        for row in (0..surrogate.samples().fitted()).filter(|&row| is_anchor(surrogate, row)) {
            surrogate.model.pace.pause();
            surrogate.samples().copy_point(row, self.scratch.candidate);
            for (output, mean) in self.scratch.outputs.iter_mut().enumerate() {
                *mean = surrogate.model.smoothed_output(row, output);
            }
            let is_hemmed_in = (samples.fitted()..samples.len()).any(|other| {
                let at = |along| samples.coordinate(other, along);
                let distance = self.reach.distance(self.scratch.candidate, at);
                !samples.is_open(other) && distance < T::of(MOST_CLEARANCE) * self.reach.radius
            });
            let rank = (is_hemmed_in, self.cost(surrogate, purpose, T::ZERO));
            best = if rank < best.0 { (rank, Some(row)) } else { best };
        }
        best.1
    }

    /// Selects the best safe point that a random search finds around `centre`, and says whether
    /// there is any that serves the purpose.
    pub(super) fn select(
        &mut self,
        sampler: &mut Sampler<'_, T>,
        centre: usize,
        purpose: Purpose<'_, T>,
    ) -> bool {
        let (surrogate, scratch) = (&mut sampler.surrogate, &mut self.scratch);
        surrogate.samples().copy_point(centre, scratch.centre);
        let mut least = T::INFINITY;
        if let Purpose::Improve(_) = purpose {
            self.reach.learn(surrogate, centre, scratch.candidate, scratch.outputs);
        }
        self.reach.centre_on(&surrogate.space, scratch.centre);
        match purpose {
            Purpose::Improve(_) => {
                let axes = surrogate.model.covariance.theta.iter().zip(&*self.reach.lengths);
                let square =
                    axes.fold(T::ZERO, |sum, (&theta, length)| sum + theta * length.square());
                let change =
                    surrogate.deviation(0) * (square / T::count(scratch.centre.len())).sqrt();
                self.ceiling =
                    surrogate.model.smoothed(centre) + T::of(CEILING_IN_CHANGES) * change;
            }
            Purpose::Approach(goal) => {
                let distance = self.reach.distance(goal, |along| scratch.centre.at(along));
                let stride = (T::of(RETURN_SHARE) * distance).within(T::ONE, T::of(LONGEST_RETURN));
                scale(self.reach.lengths, stride);
                least = distance / stride - T::of(LEAST_APPROACH);
            }
        }

        // A suggestion that has paid for a fit of θ has less left to spend.
        let free = if surrogate.is_refitted() { UNTHINNED_AFTER_FIT } else { UNTHINNED };
        let results = surrogate.samples().fitted().max(free).min(MOST_THINNING * free);
        let candidates = for_dimension(CANDIDATES, scratch.centre.len()) * free / results;
        let (mut spread, mut found) = (T::ONE, false);
        for index in 0..candidates {
            if sampler.surrogate.model.pace.pause() {
                break;
            }
            // First all over the ellipsoid, or as near the centre as it takes; then around the best.
            let refines = found && 2 * index >= candidates;
            self.draw(sampler, refines, spread);
            let cost = self.appraise(&mut sampler.surrogate, purpose);
            if cost < least {
                (least, found) = (cost, true);
                self.scratch.leader.assign(self.scratch.candidate);
            } else if !found && index >= PATIENT_DRAWS {
                spread *= T::of(NARROWING);
            }
        }
        sampler.select(self.scratch.leader);
        found
    }

    fn draw(&mut self, sampler: &mut Sampler<'_, T>, refines: bool, spread: T) {
        let StepLayout { centre, candidate, leader, .. } = &mut self.scratch;
        candidate.iter_mut().for_each(|u| *u = sampler.random.bell());
        let share = sampler.random.side::<T>() + T::HALF;
        let (origin, length) = if refines {
            (&**leader, T::of(REFINING_SHARE) * share)
        } else {
            (&**centre, share.sqrt())
        };
        let factor = spread * length / dot(candidate, candidate).at_least(T::TINY).sqrt();
        for ((u, &origin), &length) in candidate.iter_mut().zip(origin).zip(&*self.reach.lengths) {
            *u = origin + *u * factor * length;
        }
        self.reach.cap(&sampler.surrogate.space, centre, candidate);
    }

    /// The candidate's distance from the nearest safe result, in the ellipsoid's measure, and from
    /// the nearest of all in the model's. None if it is out of reach, or too near a failure or an
    /// open trial.
    fn distances(&self, surrogate: &mut Surrogate<'_, T>) -> Option<(T, T)> {
        let candidate = &*self.scratch.candidate;
        let (mut safe, mut extent) = (T::INFINITY, T::ZERO);
        let (mut open, mut failure) = (T::INFINITY, T::INFINITY);
        let marks = surrogate.mark_field();
        let (squares, samples) = surrogate.scaled_squares(candidate, self.reach.lengths);
        for (&square, &mark) in squares.iter().zip(samples.fields(marks)) {
            if ANCHORS.iter().any(|anchor| mark == anchor.code()) {
                (safe, extent) = (square.at_most(safe), square.at_least(extent));
            }
        }
        for row in samples.fitted()..samples.len() {
            let nearest = if samples.is_open(row) { &mut open } else { &mut failure };
            *nearest = squares.at(row).at_most(*nearest);
        }
        let [safe, extent, open, failure] = [safe, extent, open, failure].map(T::sqrt);
        let least = (T::of(FAILURE_CLEARANCE) * extent).at_most(T::of(MOST_CLEARANCE));
        let clearance = (T::of(FAILURE_RATIO) * safe).at_least(least);
        (safe <= T::ONE && safe < open && clearance < failure)
            .then(|| (safe, extremes(surrogate.separations(candidate)).0.sqrt()))
    }

    /// Repairs the candidate, and returns its cost: infinite unless it is safe.
    fn appraise(&mut self, surrogate: &mut Surrogate<'_, T>, purpose: Purpose<'_, T>) -> T {
        let StepLayout { centre, candidate, .. } = &mut self.scratch;
        let admitted = surrogate.admit(candidate)
            && self.reach.keeps_caps(&surrogate.space, centre, candidate);
        let Some((step, separation)) = admitted.then(|| self.distances(surrogate)).flatten() else {
            return T::INFINITY;
        };
        let StepLayout { candidate, outputs, slopes, .. } = &mut self.scratch;
        let error = surrogate.outlook(candidate, outputs);
        let doubt = T::of(SAFE_IN_ERRORS) * error + T::of(KINK_SLOPE) * separation;
        let is_safe = slopes.iter().enumerate().all(|(constraint, &slope)| {
            let allowance =
                doubt * surrogate.deviation(1 + constraint) + slope * step * self.reach.radius;
            surrogate.slack(constraint, outputs.at(1 + constraint)) >= allowance
        });
        if !is_safe || outputs.at(0) > self.ceiling {
            return T::INFINITY;
        }
        self.cost(surrogate, purpose, error * surrogate.deviation(0))
    }
}

fn is_anchor<T: Real>(surrogate: &Surrogate<'_, T>, row: usize) -> bool {
    ANCHORS.iter().any(|&mark| surrogate.has_mark(row, mark))
}
