//! How a descent weighs the value against the costly constraints.
//!
//! The merit is the exact penalty f + γ‖excess‖₂ (Nocedal and Wright 2006, section 15.4), with each
//! excess measured in the constraint's change across the region. Its minimum is the constrained one
//! while γ exceeds the norm of the Lagrange multipliers, so each step's subproblem sets γ anew.
//! Values are halved throughout, so that any two can be subtracted.

use crate::math::{Real, Total};
use crate::surrogate::Surrogate;

pub(super) struct Merit<'a, T> {
    /// The objective's, and then each constraint's.
    pub(super) rates: &'a mut [Rate<T>],
    /// None without costly constraints.
    pub(super) penalty: Option<HalfPenalty<T>>,
}

/// Half the penalty of a result.
pub(super) type HalfPenalty<T> = fn(&Merit<'_, T>, &Surrogate<'_, T>, usize) -> T;

/// Half an output's change across the region, and its multiplier in those units. The objective has
/// γ in the place of a multiplier. All are 0 until the first step.
pub(super) type Rate<T> = [T; RATE_LEN];
pub(super) const RATE_LEN: usize = 2;

impl<T: Real> Merit<'_, T> {
    pub(super) const HALF_PENALTY: HalfPenalty<T> = |merit, surrogate, row| {
        merit.half_penalty(|index| {
            let range = surrogate.aim(index);
            range.half_excess(surrogate.samples().field(row, 1 + index) * T::HALF)
        })
    };

    pub(super) fn reset(&mut self) {
        self.rates.fill([T::ZERO; RATE_LEN]);
    }

    /// The weight of an output in the Lagrangian, if that output and the objective are measured in
    /// these units.
    pub(super) fn multiplier(&self, output: usize, half_unit: T, half_objective_unit: T) -> T {
        let [half_change, multiplier] = self.rates.at(output);
        if multiplier == T::ZERO {
            return T::ZERO;
        }
        multiplier * (half_unit / half_change) * (self.rates.at(0)[0] / half_objective_unit)
    }

    /// Half the penalty, from half of each constraint's excess.
    pub(super) fn half_penalty(&self, half_excess: impl Fn(usize) -> T) -> T {
        let Some((&[half_change, gamma], constraints)) = self.rates.split_first() else {
            return T::ZERO;
        };
        let square = constraints.iter().enumerate().fold(T::ZERO, |sum, (index, &[unit, _])| {
            sum + (half_excess(index) / unit.at_least(T::TINY)).square()
        });
        (gamma * square.at_most(T::HUGE).sqrt() * half_change).at_most(T::HUGE)
    }

    #[inline(never)]
    pub(super) fn half_penalty_at(&self, surrogate: &Surrogate<'_, T>, row: usize) -> T {
        self.penalty.map_or(T::ZERO, |half_penalty| half_penalty(self, surrogate, row))
    }

    /// Whether γ is known.
    pub(super) fn is_priced(&self) -> bool {
        self.rates.at(0)[1] > T::ZERO
    }

    /// Whether one result has less merit than another. Ties, and all until γ is known, go to the
    /// less violating one.
    pub(super) fn prefers(&self, surrogate: &Surrogate<'_, T>, row: usize, other: usize) -> bool {
        let gain = surrogate.value(other) * T::HALF - surrogate.value(row) * T::HALF;
        let cost = self.half_penalty_at(surrogate, row) - self.half_penalty_at(surrogate, other);
        if self.is_priced() && gain != cost { gain > cost } else { surrogate.beats(row, other) }
    }
}
