//! Dividing one box: which children to sample, and how the box is cut once their results are in.

use super::boxes::Boxes;
use super::envelope::Relatives;
use super::grid::{self, Ruler};
use super::pool::{NIL, Place, Status};
use crate::math::{Real, Total};
use crate::space::Space;

/// A division under way. Side 2j is the lower third along axis j, and side 2j + 1 the upper.
pub(super) struct Division<'s> {
    pub(super) parent: &'s mut u32,
    /// The sides that have not been looked at are `next..end`.
    next: &'s mut u32,
    end: &'s mut u32,
    /// Results still to come.
    pub(super) awaited: &'s mut u32,
    /// The level of the parent's longest sides.
    level: &'s mut u32,
    /// The children so far are the first `count` pairs of axis and record, in the order of their
    /// sides.
    count: &'s mut u32,
    children: &'s mut [[u32; 2]],
}

impl<'s> Division<'s> {
    pub(super) const fn len(dim: usize) -> usize {
        6 + 4 * dim
    }

    #[inline(always)]
    pub(super) fn view(words: &'s mut [u32]) -> Option<Self> {
        let ([parent, next, end, awaited, level, count], children) =
            words.split_first_chunk_mut()?;
        Some(Self {
            parent,
            next,
            end,
            awaited,
            level,
            count,
            children: children.as_chunks_mut().0,
        })
    }

    /// Starts on `parent`. Given the number of cuts so far per axis, it takes only the least cut of
    /// the longest sides, as constrained DIRECT does.
    #[inline]
    pub(super) fn begin<T: Real>(
        &mut self,
        boxes: &mut Boxes<'_, T>,
        space: &Space<'_, T>,
        parent: u32,
        cuts_by_axis: &mut [u32],
    ) {
        boxes.pool.set_place(parent, Place::Dividing);
        let (mut level, mut axis) = (u32::MAX, 0);
        for (index, (&cell, &ruler)) in
            boxes.pool.cells(parent).iter().zip(&*boxes.rulers).enumerate()
        {
            let can_cut = || boxes.side(space, index, cell).can_cut();
            let rarer =
                || !cuts_by_axis.is_empty() && cuts_by_axis.at(index) < cuts_by_axis.at(axis);
            if (grid::level(cell) < level || (grid::level(cell) == level && rarer())) && can_cut() {
                (level, axis) = (grid::level(cell), index);
            }
            // One alternative of a choice says nothing of the others, so they are told apart first.
            if Ruler(ruler).is_choice() && can_cut() {
                (level, axis) = (grid::level(cell), index);
                break;
            }
        }
        let mut end = boxes.rulers.len();
        if let Some(cuts) = cuts_by_axis.get_mut(axis) {
            (*cuts, end) = (cuts.saturating_add(1), axis + 1);
        }
        (*self.parent, *self.level, *self.awaited, *self.count) = (parent, level, 0, 0);
        (*self.next, *self.end) = (2 * axis as u32, 2 * end as u32);
    }

    /// The axis and cell of the next child. It stays the next until [`add`](Self::add) takes it.
    #[inline]
    pub(super) fn upcoming<T: Real>(
        &mut self,
        boxes: &Boxes<'_, T>,
        space: &Space<'_, T>,
    ) -> Option<(usize, u32)> {
        while *self.next < *self.end {
            let axis = *self.next as usize / 2;
            let cell = boxes.pool.cell(*self.parent, axis);
            let side = boxes.side(space, axis, cell);
            if grid::level(cell) != *self.level || !side.can_cut() {
                *self.next = (*self.next | 1) + 1;
            } else if let Some(child) = side.child(cell, *self.next % 2 == 1) {
                return Some((axis, child));
            } else {
                *self.next += 1;
            }
        }
        None
    }

    #[inline]
    pub(super) fn add(&mut self, axis: usize, child: u32) {
        self.children.set(*self.count as usize, [axis as u32, child]);
        *self.count += 1;
        *self.next += 1;
    }

    /// Cuts the parent along the axis with the best child first, which leaves that child the
    /// largest box, and files all the parts.
    #[inline]
    pub(super) fn finish<T: Real>(&mut self, boxes: &mut Boxes<'_, T>, space: &Space<'_, T>) {
        let parent = core::mem::replace(self.parent, NIL);
        let mut children = self.children.head_mut(*self.count as usize);
        if children.is_empty() {
            return boxes.retire(parent);
        }
        let family = || children.iter().map(|child| child[1]).chain([parent]);
        if boxes.is_constrained()
            || (boxes.progress.has_failures
                && family().any(|member| boxes.pool.has(member, Status::Failed)))
        {
            compare(boxes, family(), parent, grid::side(*self.level + 1));
        }
        let mut cuts = boxes.pool.cuts(parent);
        while !children.is_empty() {
            let (mut axis, mut least) = (children.at(0)[0], T::INFINITY);
            for &[along, child] in &*children {
                let value = boxes.pool.value(child);
                (axis, least) =
                    core::hint::select_unpredictable(value < least, (along, value), (axis, least));
            }
            cuts += 1;
            boxes.pool.deepen(parent, axis);
            let mut kept = 0;
            for index in 0..children.len() {
                let [along, child] = children.at(index);
                if along == axis {
                    boxes.file(space, child, cuts);
                } else {
                    boxes.pool.deepen(child, axis);
                    children.set(kept, [along, child]);
                    kept += 1;
                }
            }
            children = children.head_mut(kept);
        }
        boxes.file(space, parent, cuts);
    }

    /// Whether these words could have arisen in a pool of `used` boxes.
    pub(super) fn is_sound(&self, used: u32) -> bool {
        let sides = self.children.len() as u32;
        let sound_child = |&[axis, child]: &[u32; 2]| axis < sides / 2 && child < used;
        *self.parent == NIL
            || (*self.parent < used
                && *self.count <= *self.next
                && *self.next <= *self.end
                && *self.end <= sides
                && (*self.level < 31 || *self.count == 0)
                && *self.awaited <= *self.count + 1
                && self.children.iter().take(*self.count as usize).all(sound_child))
    }
}

/// Learns the rates of change within a family, and gives each member without a result a stand-in:
/// the worst of its measured relatives. Without any, a failed box ranks last, so the inside of a
/// failing region is left for later.
#[cold]
fn compare<T: Real>(
    boxes: &mut Boxes<'_, T>,
    family: impl Iterator<Item = u32> + Clone,
    parent: u32,
    distance: T,
) {
    let Boxes { pool, rates, rules, .. } = boxes;
    let (mut worst, mut stand_in) = (NIL, pool.value(parent));
    for member in family.clone().filter(|&member| pool.has(member, Status::Measured)) {
        let value = pool.value(member);
        if worst == NIL || value > stand_in {
            (worst, stand_in) = (member, value);
        }
    }
    for member in family {
        if let Some(compare_constraints) = rules.compare_constraints {
            compare_constraints(pool, rates, Relatives { member, parent, worst }, distance);
        }
        if !pool.has(member, Status::Measured) {
            let ranks_last = worst == NIL && pool.has(member, Status::Failed);
            pool.set_value(member, if ranks_last { T::HUGE } else { stand_in });
        }
    }
}
