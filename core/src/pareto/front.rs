//! Which results are on the front.
//!
//! The notes of those that are hold their objectives, with the signs that make less better. The
//! first note is NaN for the others, and infinite for a result that has not been judged yet.

use crate::limits::MAX_OBJECTIVES;
use crate::math::{Real, Total};
use crate::surrogate::Surrogate;

/// A point in the space of the objectives. Those that the problem lacks are 0.
pub(super) type Values<T> = [T; MAX_OBJECTIVES];

pub(super) fn is_on<T: Real>(surrogate: &Surrogate<'_, T>, row: usize) -> bool {
    surrogate.note(row, 0).finite()
}

pub(super) fn rows<'s, T: Real>(
    surrogate: &'s Surrogate<'_, T>,
) -> impl Iterator<Item = usize> + Clone + 's {
    let notes = surrogate.samples().fields(surrogate.note_field(0));
    notes.iter().enumerate().filter(|(_, note)| note.finite()).map(|(row, _)| row)
}

pub(super) fn values_from<T: Real>(count: usize, value: impl Fn(usize) -> T) -> Values<T> {
    let mut values = [T::ZERO; MAX_OBJECTIVES];
    values.iter_mut().enumerate().take(count).for_each(|(objective, own)| *own = value(objective));
    values
}

pub(super) fn values<T: Real>(surrogate: &Surrogate<'_, T>, row: usize) -> Values<T> {
    values_from(surrogate.space.senses().count(), |objective| surrogate.note(row, objective))
}

/// The point of the front that is best in an objective.
pub(super) fn end<T: Real>(surrogate: &Surrogate<'_, T>, objective: usize) -> Option<usize> {
    surrogate.model.pace.pause();
    let note = |row| surrogate.note(row, objective);
    rows(surrogate).reduce(|best, row| if note(row) < note(best) { row } else { best })
}

/// The least and the greatest of each objective on the front.
pub(super) fn ideal_and_nadir<T: Real>(surrogate: &Surrogate<'_, T>) -> (Values<T>, Values<T>) {
    let (mut ideal, mut nadir) = ([T::HUGE; MAX_OBJECTIVES], [-T::HUGE; MAX_OBJECTIVES]);
    for row in rows(surrogate) {
        surrogate.model.pace.pause();
        for (objective, value) in values(surrogate, row).into_iter().enumerate() {
            ideal.update(objective, |least| value.at_most(least));
            nadir.update(objective, |greatest| value.at_least(greatest));
        }
    }
    (ideal, nadir)
}

pub(super) fn is_unjudged<T: Real>(surrogate: &Surrogate<'_, T>, row: usize) -> bool {
    surrogate.note(row, 0) == T::INFINITY
}

/// Has all results judged again.
pub(super) fn clear<T: Real>(surrogate: &mut Surrogate<'_, T>) {
    (0..surrogate.samples().fitted()).for_each(|row| surrogate.set_note(row, 0, T::INFINITY));
}

/// Puts a feasible result on the front unless another is as good in all objectives, and takes off
/// those that it beats.
pub(super) fn judge<T: Real>(surrogate: &mut Surrogate<'_, T>, row: usize, own: Values<T>) {
    let covers =
        |better: &Values<T>, worse: &Values<T>| better.iter().zip(worse).all(|(a, b)| a <= b);
    surrogate.set_note(row, 0, T::NAN);
    if surrogate.violation(row) != T::ZERO {
        return;
    }
    for other in 0..surrogate.samples().fitted() {
        if is_on(surrogate, other) {
            surrogate.model.pace.pause();
            let theirs = values(surrogate, other);
            if covers(&theirs, &own) {
                return;
            }
            if covers(&own, &theirs) {
                surrogate.set_note(other, 0, T::NAN);
            }
        }
    }
    for objective in 0..surrogate.space.senses().count() {
        surrogate.set_note(row, objective, own.at(objective));
    }
}
