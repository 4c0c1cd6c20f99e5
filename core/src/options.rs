//! How a run is conducted, whatever the solver.

use crate::error::{Error, require};
use crate::limits::MAX_OPEN_TRIALS;
use crate::math::{Real, smaller};

const CONFIDENCE: f64 = 0.99;
const CONFIDENCE_RANGE: (f64, f64) = (0.5, 0.9999);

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
/// assert_eq!((OPTIONS.get_budget(), OPTIONS.get_capacity()), (300, Some(64)));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Options<T> {
    pub(crate) budget: u32,
    /// In halves, low first. A `u64` would align the solver to 8, for which firmware links a second
    /// `memcpy` and `memset`.
    pub(crate) seed: [u32; 2],
    capacity: Option<usize>,
    pub(crate) open_trials: usize,
    pub(crate) first_points: usize,
    pub(crate) target: Option<T>,
    pub(crate) patience: u32,
    pub(crate) when_full: WhenFull,
    pub(crate) fast_ranking: bool,
    pub(crate) confidence: Option<T>,
}

impl<T: Real> Options<T> {
    /// A run of at most `budget` trials, failed ones included.
    ///
    /// Until the storage is full the points do not depend on the budget: a longer run begins like a
    /// shorter one.
    pub const fn new(budget: u32) -> Self {
        Self {
            budget,
            seed: [0; 2],
            capacity: None,
            open_trials: 1,
            first_points: 4,
            target: None,
            patience: u32::MAX,
            when_full: WhenFull::Drop,
            fast_ranking: false,
            confidence: None,
        }
    }

    /// The seed, 0 by default. It and the results fix every point, on every target. DIRECT does not
    /// use it.
    #[must_use]
    pub const fn seed(self, seed: u64) -> Self {
        Self { seed: [seed as u32, (seed >> 32) as u32], ..self }
    }

    /// Room for this many points (boxes, for DIRECT), open trials and known results included.
    ///
    /// By default there is room for the budget and the [first points](Self::first_points). For the
    /// solvers with a model that default ends at 1,000 and the capacity at 16,384, as their storage
    /// grows with its square. To save storage, [`Auto`](crate::Auto)'s descents use fewer neighbours
    /// when a capacity is given that is below about 2(d + 1)(d + 2).
    #[must_use]
    pub const fn capacity(self, capacity: usize) -> Self {
        Self { capacity: Some(capacity), ..self }
    }

    /// How many trials may be open at once, from 1 (the default) to [`MAX_OPEN_TRIALS`].
    #[must_use]
    pub const fn open_trials(self, open_trials: usize) -> Self {
        Self { open_trials, ..self }
    }

    /// How many points may wait in the queue of [`try_first`](crate::Solver::try_first); 4 by
    /// default.
    #[must_use]
    pub const fn first_points(self, first_points: usize) -> Self {
        Self { first_points, ..self }
    }

    /// Stop once the best value is at least as good as this.
    #[must_use]
    pub const fn target(self, target: T) -> Self {
        Self { target: Some(target), ..self }
    }

    /// Stop after this many trials in a row, at least 1, that bring no better point. Those of the
    /// first design count.
    #[must_use]
    pub const fn patience(self, patience: u32) -> Self {
        Self { patience, ..self }
    }

    /// What to do at the capacity; [`WhenFull::Drop`] by default.
    #[must_use]
    pub const fn when_full(self, when_full: WhenFull) -> Self {
        Self { when_full, ..self }
    }

    /// Under noise, how sure a constraint's model must be that the best point keeps its limits: from
    /// 0.5 to 0.9999, and 0.99 by default. A constraint that shows no noise is taken as measured. So
    /// are all at 0.5, which suits exact ones that are too rough for a model, and all by DIRECT.
    #[must_use]
    pub const fn confidence(self, confidence: T) -> Self {
        Self { confidence: Some(confidence), ..self }
    }

    /// The [`confidence`](Self::confidence).
    pub fn get_confidence(&self) -> T {
        self.confidence.unwrap_or(T::of(CONFIDENCE))
    }

    /// The most trials of the run.
    pub const fn get_budget(&self) -> u32 {
        self.budget
    }

    /// The [`seed`](Self::seed).
    pub const fn get_seed(&self) -> u64 {
        self.seed[0] as u64 | (self.seed[1] as u64) << 32
    }

    /// The [`capacity`](Self::capacity), unless it is left to the solver.
    pub const fn get_capacity(&self) -> Option<usize> {
        self.capacity
    }

    /// The most [`open_trials`](Self::open_trials).
    pub const fn get_open_trials(&self) -> usize {
        self.open_trials
    }

    /// The room for [`first_points`](Self::first_points).
    pub const fn get_first_points(&self) -> usize {
        self.first_points
    }

    /// The [`target`](Self::target), if there is one.
    pub const fn get_target(&self) -> Option<T> {
        self.target
    }

    /// The [`patience`](Self::patience), if it has an end.
    pub const fn get_patience(&self) -> Option<u32> {
        if self.patience == u32::MAX { None } else { Some(self.patience) }
    }

    /// What is done [`when_full`](Self::when_full).
    pub const fn get_when_full(&self) -> WhenFull {
        self.when_full
    }

    /// The capacity as given, or else `usual` raised to `least`; never above `most`.
    #[inline(always)]
    pub(crate) const fn capacity_or(&self, usual: usize, least: usize, most: usize) -> usize {
        match self.capacity {
            Some(capacity) => smaller(capacity, most),
            None if usual < least => least,
            None => smaller(usual, most),
        }
    }

    pub(crate) fn check(&self, least_capacity: usize, most_capacity: usize) -> Result<(), Error> {
        require(
            (1..=MAX_OPEN_TRIALS).contains(&self.open_trials),
            Error::Setting { name: "open_trials" },
        )?;
        require(self.patience > 0, Error::Setting { name: "patience" })?;
        require(self.target.is_none_or(T::finite), Error::Setting { name: "target" })?;
        let is_sound = |confidence: T| confidence.within_range(CONFIDENCE_RANGE) == confidence;
        require(self.confidence.is_none_or(is_sound), Error::Setting { name: "confidence" })?;
        let capacity = self.capacity.unwrap_or(least_capacity);
        require(capacity >= least_capacity, Error::CapacityTooSmall { needed: least_capacity })?;
        require(capacity <= most_capacity, Error::Setting { name: "capacity" })
    }
}

#[cfg(feature = "micromath")]
impl Options<f32> {
    /// Rank random candidates by a guess at their uncertainty alone, where as a rule the best of
    /// each 16 gets its exact one. The best of all is still refined exactly. It changes the points,
    /// alike on every target.
    #[must_use]
    pub const fn fast_ranking(self) -> Self {
        Self { fast_ranking: true, ..self }
    }

    /// Whether [`fast_ranking`](Self::fast_ranking) is on.
    pub const fn has_fast_ranking(&self) -> bool {
        self.fast_ranking
    }
}
