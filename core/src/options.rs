//! How a run is conducted, whatever the solver.

use crate::error::require;
use crate::storage::Shape;
use crate::{Error, MAX_CONSTRAINTS, MAX_PARAMETERS, Noise, Problem, Real, parts};

/// The most trials that may be open at once.
pub const MAX_OPEN_TRIALS: usize = 4096;

/// What a solver does when its storage is full.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum WhenFull {
    /// Forget what is least useful, and go on. The best point is never lost.
    Drop,
    /// End the run with [`Stop::Full`](crate::Stop::Full).
    Stop,
}

/// The budget, the seed, the sizes and the reasons to stop.
///
/// ```
/// use frugalopt_core::Options;
///
/// const OPTIONS: Options<f32> = Options::new(300).seed(7).capacity(64).target(0.01);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Options<T> {
    pub(crate) budget: u32,
    pub(crate) seed: u64,
    capacity: Option<usize>,
    open_trials: usize,
    first_points: usize,
    pub(crate) target: Option<T>,
    pub(crate) patience: u32,
    pub(crate) when_full: WhenFull,
    pub(crate) fast_ranking: bool,
}

impl<T: Real> Options<T> {
    /// A run of at most `budget` trials, failed ones included.
    ///
    /// Until the storage is full the points do not depend on the budget: a longer run begins like a shorter one.
    pub const fn new(budget: u32) -> Self {
        Self {
            budget,
            seed: 0,
            capacity: None,
            open_trials: 1,
            first_points: 4,
            target: None,
            patience: u32::MAX,
            when_full: WhenFull::Drop,
            fast_ranking: false,
        }
    }

    /// The seed, 0 by default. It and the results fix every point, on every target. DIRECT does not use it.
    #[must_use]
    pub const fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Room for this many points (boxes, for DIRECT), open trials and known results included.
    ///
    /// By default there is room for the budget and the [first points](Self::first_points). For the solvers with a
    /// model that default ends at 1,000 and the capacity at 16,384, as their storage grows with its square.
    #[must_use]
    pub const fn capacity(self, capacity: usize) -> Self {
        Self { capacity: Some(capacity), ..self }
    }

    /// How many trials may be open at once, from 1 (the default) to [`MAX_OPEN_TRIALS`].
    #[must_use]
    pub const fn open_trials(self, open_trials: usize) -> Self {
        Self { open_trials, ..self }
    }

    /// How many points may wait in the queue of [`try_first`](crate::Solver::try_first); 4 by default.
    #[must_use]
    pub const fn first_points(self, first_points: usize) -> Self {
        Self { first_points, ..self }
    }

    /// Stop once the best value is at least as good as this.
    #[must_use]
    pub const fn target(self, target: T) -> Self {
        Self { target: Some(target), ..self }
    }

    /// Stop after this many trials in a row, at least 1, that bring no better point. Those of the first design count.
    #[must_use]
    pub const fn patience(self, patience: u32) -> Self {
        Self { patience, ..self }
    }

    /// What to do at the capacity; [`WhenFull::Drop`] by default.
    #[must_use]
    pub const fn when_full(self, when_full: WhenFull) -> Self {
        Self { when_full, ..self }
    }

    #[inline(always)]
    pub(crate) fn link_parts(&self) {
        parts::PARALLEL.link_if(self.open_trials > 1);
        parts::EXACT_RANKING.link_if(!self.fast_ranking);
        parts::FAST_RANKING.link_if(self.fast_ranking);
    }

    /// The sizes for `problem`, with the capacity as given or else the budget.
    pub(crate) const fn shape(&self, problem: &Problem<'_, T>) -> Shape {
        // Sizes past a limit are refused by `check`; cutting them here keeps `storage_len` from overflowing.
        let params = smaller(problem.params.len(), MAX_PARAMETERS);
        Shape {
            params,
            dim: params,
            constraints: smaller(problem.constraints.len(), MAX_CONSTRAINTS),
            linear: smaller(problem.linear.len(), MAX_CONSTRAINTS),
            open: smaller(self.open_trials, MAX_OPEN_TRIALS),
            first: self.first_points,
            noisy: !matches!(problem.noise, Noise::None),
            capacity: (self.budget as usize).saturating_add(self.first_points),
        }
    }

    /// The capacity as given, or else `usual` raised to `least`; never above `most`.
    pub(crate) const fn capacity_or(&self, usual: usize, least: usize, most: usize) -> usize {
        match self.capacity {
            Some(capacity) => smaller(capacity, most),
            None if usual < least => least,
            None => smaller(usual, most),
        }
    }

    pub(crate) fn check(&self, least_capacity: usize, most_capacity: usize) -> Result<(), Error> {
        require((1..=MAX_OPEN_TRIALS).contains(&self.open_trials), Error::Setting { name: "open_trials" })?;
        require(self.patience > 0, Error::Setting { name: "patience" })?;
        require(self.target.is_none_or(T::finite), Error::Setting { name: "target" })?;
        let capacity = self.capacity.unwrap_or(least_capacity);
        require(capacity >= least_capacity, Error::CapacityTooSmall { needed: least_capacity })?;
        require(capacity <= most_capacity, Error::Setting { name: "capacity" })
    }
}

#[cfg(feature = "micromath")]
impl Options<f32> {
    /// Rank random candidates by a rough guess at their uncertainty, which takes O(n) in place of O(n²). The best is
    /// still refined exactly. It changes the points, alike on every target.
    #[must_use]
    pub const fn fast_ranking(self) -> Self {
        Self { fast_ranking: true, ..self }
    }
}

pub(crate) const fn smaller(a: usize, b: usize) -> usize {
    if a < b { a } else { b }
}
