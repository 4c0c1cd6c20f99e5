//! Making room in a full model that holds a front.

use super::front;
use crate::math::{Real, Total};
use crate::surrogate::{Mark, Surrogate};
use crate::tuning::pareto::FRONT_SHARE;

/// The sample to drop: one off the front while that is within its share of the room, and otherwise
/// its most crowded point.
pub(super) fn least_useful<T: Real>(
    surrogate: &mut Surrogate<'_, T>,
    best_x: &[T],
) -> Option<usize> {
    let Some(best) = front::end(surrogate, 0) else { return surrogate.least_useful(best_x) };
    let is_large =
        front::rows(surrogate).count() * FRONT_SHARE.1 > surrogate.samples().len() * FRONT_SHARE.0;
    let crowded = if is_large { most_crowded(surrogate) } else { None };
    crowded
        .or_else(|| least_telling(surrogate))
        .or_else(|| most_crowded(surrogate))
        .or_else(|| (0..surrogate.samples().fitted()).find(|&row| row != best))
}

/// The point of the front with the nearest two neighbours, with each objective measured in the
/// front's extent. The ends stay.
fn most_crowded<T: Real>(surrogate: &Surrogate<'_, T>) -> Option<usize> {
    let (ideal, nadir) = front::ideal_and_nadir(surrogate);
    let count = surrogate.space.senses().count();
    let half_extents = front::values_from(count, |index| {
        (nadir.at(index) * T::HALF - ideal.at(index) * T::HALF).at_least(T::TINY)
    });
    let (mut least, mut victim) = (T::INFINITY, None);
    for row in front::rows(surrogate).filter(|&row| !surrogate.has_mark(row, Mark::Centre)) {
        let (own, mut nearest) = (front::values(surrogate, row), [T::HUGE.sqrt(); 2]);
        for other in front::rows(surrogate).filter(|&other| other != row) {
            surrogate.model.pace.pause();
            let square = (0..count).fold(T::ZERO, |sum, index| {
                let half_gap = surrogate.note(other, index) * T::HALF - own.at(index) * T::HALF;
                sum + (half_gap / half_extents.at(index)).square()
            });
            nearest = [square.at_most(nearest[0]), square.within(nearest[0], nearest[1])];
        }
        let room = nearest[0].sqrt() + nearest[1].sqrt();
        if room < least && (0..count).all(|index| front::end(surrogate, index) != Some(row)) {
            (least, victim) = (room, Some(row));
        }
    }
    victim
}

/// The sample off the front that is nearest to another, beside its distance from the front.
fn least_telling<T: Real>(surrogate: &mut Surrogate<'_, T>) -> Option<usize> {
    let (notes, mut least, mut victim) = (surrogate.note_field(0), T::INFINITY, None);
    for row in 0..surrogate.samples().len() {
        surrogate.model.pace.pause();
        if surrogate.samples().is_open(row)
            || front::is_on(surrogate, row)
            || surrogate.has_mark(row, Mark::Centre)
        {
            continue;
        }
        let (samples, (squares, _)) = surrogate.samples_with_scratch();
        samples.distances_from_row(row, squares);
        squares.set(row, T::HUGE);
        let nearest = squares.iter().fold(T::HUGE, |least, square| square.at_most(least));
        let on_front = squares.iter().zip(samples.fields(notes)).filter(|(_, note)| note.finite());
        let remoteness = on_front.fold(T::HUGE, |least, (square, _)| square.at_most(least));
        let usefulness = nearest / (remoteness.sqrt() + T::TINY);
        if usefulness < least {
            (least, victim) = (usefulness, Some(row));
        }
    }
    victim
}
