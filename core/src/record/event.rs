//! What a record can say.

use crate::math::Real;
use crate::space::Space;

/// Something that happens to a run. Each stands for the [`Solver`](crate::Solver) method named.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are the methods' arguments")]
pub enum Event<'a, T> {
    /// `ask` has given this trial. A run that has one trial open at a time can do without these.
    /// It may be recorded again while the trial is open, to count the attempts at it.
    Asked { id: u32 },
    /// `tell`, or with a value of NaN `tell_failed`.
    Told { id: u32, value: T, constraints: &'a [T] },
    /// `tell_as_tried`.
    ToldAsTried { id: u32, x: &'a [T], value: T, constraints: &'a [T] },
    /// `tell_void`.
    Void { id: u32 },
    /// `try_first`.
    First { x: &'a [T] },
    /// `add_known`.
    Known { x: &'a [T], value: T, constraints: &'a [T] },
    /// `take_back`.
    TakenBack { x: &'a [T], value: T },
    /// `plant_changed`.
    PlantChanged,
}

/// What a [`Record`](crate::Record) is of: an [`Event`], or a part of a
/// [summary](crate::Solver::summary_record).
// Records depend on the numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum RecordKind {
    /// [`Event::Asked`].
    Asked = 0,
    /// [`Event::Told`].
    Told = 1,
    /// [`Event::ToldAsTried`].
    ToldAsTried = 2,
    /// [`Event::Void`].
    Void = 3,
    /// [`Event::First`], also in a summary.
    First = 4,
    /// [`Event::Known`].
    Known = 5,
    /// [`Event::TakenBack`].
    TakenBack = 6,
    /// [`Event::PlantChanged`].
    PlantChanged = 7,
    /// In a summary, a result that the solver held.
    Held = 8,
    /// In a summary, the counts and the best point.
    Books = 9,
    /// In a summary, an open trial.
    Open = 10,
}

impl RecordKind {
    /// In the order of their numbers.
    pub(super) const ALL: [Self; 11] = [
        Self::Asked,
        Self::Told,
        Self::ToldAsTried,
        Self::Void,
        Self::First,
        Self::Known,
        Self::TakenBack,
        Self::PlantChanged,
        Self::Held,
        Self::Books,
        Self::Open,
    ];

    /// Whether it begins with a point.
    pub(crate) fn has_point(self) -> bool {
        !matches!(self, Self::PlantChanged | Self::Books)
    }

    /// The numbers that follow its value. Residuals are only in the records that bring them.
    pub(crate) fn outputs<T: Real>(self, space: &Space<'_, T>) -> usize {
        let is_new = matches!(self, Self::Told | Self::ToldAsTried | Self::Known);
        space.constraints() + if is_new { space.residuals() } else { 0 }
    }

    /// Whether a value and the constraints follow its point.
    pub(crate) fn has_result(self) -> bool {
        matches!(self, Self::Told | Self::ToldAsTried | Self::Known | Self::TakenBack | Self::Held)
    }
}
