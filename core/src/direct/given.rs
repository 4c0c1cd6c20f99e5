//! Points that the user gave. They are not on the grid's way, so their results wait among the known
//! ones.

use super::boxes::Boxes;
use super::grid::Ruler;
use super::known::same_centre;
use super::pool::{NIL, Place, Status};
use crate::math::{Real, Total};
use crate::run::{Outcome, Run, UNTRACKED};
use crate::space::Space;

/// The finest cells that hold `x`.
fn locate<'s, T: Real>(
    rulers: &'s [u32],
    space: &'s Space<'_, T>,
    x: &'s [T],
) -> impl Iterator<Item = u32> + 's {
    rulers
        .iter()
        .zip(space.axes())
        .map(|(&ruler, axis)| Ruler(ruler).locate(&axis, x.at(axis.param)))
}

/// Whether any record has a result at `x`, as far as the grid resolves.
pub(super) fn has_result<T: Real>(
    Boxes { pool, rulers, .. }: &Boxes<'_, T>,
    space: &Space<'_, T>,
    x: &[T],
) -> bool {
    let mut tried = (0..pool.used()).filter(|&record| !pool.has(record, Status::Untried));
    tried.any(|record| same_centre(pool.cells(record), locate(rulers, space, x)))
}

/// A record for a result to come, or [`UNTRACKED`] if the pool is full.
pub(super) fn reserve<T: Real>(Boxes { pool, .. }: &mut Boxes<'_, T>) -> u32 {
    if pool.is_full() {
        return UNTRACKED;
    }
    let record = pool.take(Place::Known);
    // A snapshot must not depend on what the storage held.
    pool.cells_mut(record).fill(0);
    record
}

/// Keeps a result for when the grid reaches its point, in the record that was reserved or else in a
/// free one. Says whether there was one.
#[cold]
pub(super) fn remember<T: Real>(
    boxes: &mut Boxes<'_, T>,
    space: &Space<'_, T>,
    reserved: u32,
    x: &[T],
    outcome: &Outcome<'_, T>,
) -> bool {
    let record = if reserved == UNTRACKED { reserve(boxes) } else { reserved };
    if record == UNTRACKED {
        return false;
    }
    let cells = boxes.pool.cells_mut(record).iter_mut();
    cells.zip(locate(boxes.rulers, space, x)).for_each(|(cell, found)| *cell = found);
    boxes.record(record, outcome);
    boxes.progress.known.insert(&mut boxes.pool, record);
    true
}

/// Makes each record with a result a known one, but for `gone`, and frees the rest. No list or heap
/// may hold any.
pub(super) fn keep_all_but<T: Real>(boxes: &mut Boxes<'_, T>, gone: u32) {
    for record in 0..boxes.pool.used() {
        if record == gone || boxes.pool.has(record, Status::Untried) {
            boxes.pool.release(record);
            continue;
        }
        boxes.note(record);
        let pool = &mut boxes.pool;
        pool.set_left(record, NIL);
        pool.set_right(record, NIL);
        pool.set_place(record, Place::Known);
        boxes.progress.known.insert(pool, record);
    }
}

/// Takes the result of the open trial at `index` if the user chose it, and says whether that is so.
pub(super) fn observe<T: Real>(
    boxes: &mut Boxes<'_, T>,
    run: &mut Run<'_, T>,
    index: usize,
    tag: u32,
    outcome: &Outcome<'_, T>,
) -> bool {
    if tag == UNTRACKED {
        boxes.make_room(run);
    } else if !boxes.pool.is(tag, Place::Known) {
        return false;
    }
    if !remember(boxes, &run.space, tag, run.ledger.open_x(index), outcome) {
        run.ledger.tally.count_dropped(1);
    }
    true
}
