//! What a solver says: the next trial, why it stopped, the best point and the counts.

use core::fmt;

use crate::math::{Real, Total};

/// A solver's answer to [`ask`](crate::Solver::ask).
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Ask<'a, T> {
    /// Evaluate this point and tell the result.
    Trial {
        /// The trial's number: 0, 1, 2 and so on.
        id: u32,
        /// One value per parameter.
        x: &'a [T],
    },
    /// An open trial must be told first, or the hook of a [paced](crate::Auto::paced) solver has
    /// abandoned the call.
    Wait,
    /// The run is over, and no trial is open.
    Stop(Stop),
}

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Stop {
    /// The budget is spent.
    Budget,
    /// The best value has reached [`Options::target`](crate::Options::target).
    Target,
    /// [`Options::patience`](crate::Options::patience) trials in a row brought no better point.
    NoProgress,
    /// No untried point that meets the linear constraints can be found.
    Exhausted,
    /// The storage is full, under [`WhenFull::Stop`](crate::WhenFull::Stop). DIRECT also ends so if
    /// it has had to drop all the boxes that it has not searched to the finest level, which takes a
    /// very small capacity.
    Full,
    /// EGO expects less improvement than its `min_improvement`.
    SmallImprovement,
    /// A solver that owns its storage has not been given a problem yet.
    NotStarted,
    /// In [safe tuning](crate::Safe), a start failed or broke a limit.
    UnsafeStart,
    /// In safe tuning, no untried point is known to be safe: there was no start, or it has no room
    /// around it.
    NoSafePoint,
}

impl Stop {
    /// A fixed name in snake case, such as `"no_progress"`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Budget => "budget",
            Self::Target => "target",
            Self::NoProgress => "no_progress",
            Self::Exhausted => "exhausted",
            Self::Full => "full",
            Self::SmallImprovement => "small_improvement",
            Self::NotStarted => "not_started",
            Self::UnsafeStart => "unsafe_start",
            Self::NoSafePoint => "no_safe_point",
        }
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Budget => "the budget is spent",
            Self::Target => "the target is reached",
            Self::NoProgress => "there is no more progress",
            Self::Exhausted => "no untried point is left",
            Self::Full => "the storage is full",
            Self::SmallImprovement => "the expected improvement is small",
            Self::NotStarted => "the solver has not been started",
            Self::UnsafeStart => "a start that was to be safe failed or broke a limit",
            Self::NoSafePoint => "no untried point is known to be safe",
        })
    }
}

/// A point that was evaluated, with its result.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Point<'a, T> {
    pub(crate) x: &'a [T],
    pub(crate) value: T,
    pub(crate) constraints: &'a [T],
    pub(crate) further_objectives: &'a [T],
    pub(crate) standard_error: Option<T>,
}

impl<'a, T: Real> Point<'a, T> {
    /// One value per parameter.
    pub fn x(&self) -> &'a [T] {
        self.x
    }

    /// The value as told, or the model's estimate of it if there is a
    /// [standard error](Self::standard_error).
    pub fn value(&self) -> T {
        self.value
    }

    /// How far off the value may be, if it is an estimate. It is one once a model smooths the
    /// results: with [noise](crate::Problem::noise) that was declared, or that
    /// [`Auto`](crate::Auto) has noticed.
    ///
    /// The point was chosen for its low estimate, so the true value is more often above than below.
    pub fn standard_error(&self) -> Option<T> {
        self.standard_error
    }

    /// All of [several objectives](crate::Problem::objectives), of which the first is the
    /// [value](Self::value); or else that alone.
    pub fn objectives(&self) -> impl ExactSizeIterator<Item = T> + use<'a, T> {
        let Self { value, further_objectives: further, .. } = *self;
        (0..1 + further.len())
            .map(move |index| index.checked_sub(1).map_or(value, |index| further.at(index)))
    }

    /// The costly constraints as told.
    pub fn constraints(&self) -> &'a [T] {
        self.constraints
    }
}

/// Counts over the whole run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Stats {
    /// Trials told, failed ones included.
    pub evaluations: u32,
    /// Trials that failed.
    pub failed: u32,
    /// Results given through [`add_known`](crate::Solver::add_known).
    pub known: u32,
    /// Trials asked for and not yet told.
    pub open: u32,
    /// Points or boxes forgotten to make room.
    pub dropped: u32,
    /// Times that numerical trouble was worked around: updates and factorizations of any model that
    /// lost a pivot.
    pub recoveries: u32,
    /// Trials that were [void](crate::Solver::tell_void) or [taken back](crate::Solver::take_back).
    /// They are not among the evaluations.
    pub void: u32,
    /// Times that the [plant has changed](crate::Solver::plant_changed), as said or as noticed.
    pub changes: u32,
}
