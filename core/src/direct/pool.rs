//! The boxes: fixed-size records that link to each other by index.

use super::grid;
use crate::math::slice::Total;
use crate::snapshot::{Persist, Reader, Writer};
use crate::storage::{Arena, Shape, as_words, words};
use crate::{Real, parts};

/// The end of a list. The bits above it hold a record's [`Status`] and [`Place`].
pub(super) const NIL: u32 = (1 << 27) - 1;
pub(super) const MOST_BOXES: usize = 1 << 26;

/// What is known of the centre. A box without a result of its own carries a stand-in from its family.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Status {
    /// Not told yet, or not worth asking since it breaks a linear constraint.
    Untried = 0,
    Measured = 1,
    Failed = 2,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Place {
    Free = 0,
    /// Waiting to be chosen.
    Resting = 1,
    /// The parent or a child in a division under way.
    Dividing = 2,
    /// Too small to divide.
    Retired = 3,
    /// Not a box yet: a result that the user gave.
    Known = 4,
}

/// A list of records, through their right links.
#[derive(Clone, Copy)]
pub(super) struct List(pub(super) u32);

pub(super) struct Pool<'a, T> {
    /// Per record: the value and, under constraints, their values and the distance from the linear ones.
    results: &'a mut [T],
    /// Per record: a left link, a right link, and a cell per axis.
    words: &'a mut [u32],
    width: usize,
    stride: usize,
    pub(super) capacity: usize,
    /// Records ever taken. The storage beyond them is untouched.
    pub(super) used: u32,
    free: List,
}

impl<'a, T: Real> Pool<'a, T> {
    const fn width_for(shape: &Shape) -> usize {
        if shape.constraints + shape.linear > 0 { shape.constraints + 2 } else { 1 }
    }

    pub(super) const fn lens(shape: &Shape) -> [usize; 2] {
        [
            shape.capacity.saturating_mul(Self::width_for(shape)),
            words::<T>(shape.capacity.saturating_mul(shape.dim + 2)),
        ]
    }

    pub(super) fn new(shape: &Shape, arena: &mut Arena<'a, T>) -> Self {
        let [results, words] = arena.take(Self::lens(shape));
        let (capacity, stride) = (shape.capacity, shape.dim + 2);
        let words = as_words(words, capacity * stride);
        Self { results, words, width: Self::width_for(shape), stride, capacity, used: 0, free: List(NIL) }
    }

    /// The number of results in a record.
    #[inline(always)]
    pub(super) fn width(&self) -> usize {
        if parts::COSTLY_CONSTRAINTS.is_linked() || parts::LINEAR_CONSTRAINTS.is_linked() { self.width } else { 1 }
    }

    pub(super) fn reset(&mut self) {
        (self.used, self.free) = (0, List(NIL));
    }

    #[inline]
    pub(super) fn is_full(&self) -> bool {
        self.free.0 == NIL && self.used as usize == self.capacity
    }

    /// A blank record from a pool that is not full.
    #[cfg_attr(feature = "std", inline)]
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(super) fn take(&mut self, place: Place) -> u32 {
        let record = if self.free.0 == NIL { self.used } else { self.free.0 };
        if self.free.0 == NIL {
            self.used += 1;
        } else {
            self.free.0 = self.right(record);
        }
        self.set_left(record, NIL);
        self.words.set(record as usize * self.stride + 1, (place as u32) << 29 | NIL);
        self.set_value(record, T::HUGE);
        if self.width() > 1 {
            self.results_mut(record).iter_mut().skip(1).for_each(|result| *result = T::ZERO);
        }
        record
    }

    pub(super) fn release(&mut self, record: u32) {
        self.set_status(record, Status::Untried);
        self.free = self.push(self.free, record, Place::Free);
    }

    #[must_use]
    pub(super) fn push(&mut self, list: List, record: u32, place: Place) -> List {
        self.set_place(record, place);
        self.set_right(record, list.0);
        List(record)
    }

    #[inline(always)]
    pub(super) fn value(&self, record: u32) -> T {
        self.results.at(record as usize * self.width())
    }
    #[inline(always)]
    pub(super) fn set_value(&mut self, record: u32, value: T) {
        self.results.set(record as usize * self.width(), value);
    }
    #[inline(always)]
    pub(super) fn cell(&self, record: u32, axis: usize) -> u32 {
        self.words.at(record as usize * self.stride + 2 + axis)
    }
    /// Counts one more cut along `axis`.
    #[inline(always)]
    pub(super) fn deepen(&mut self, record: u32, axis: u32) {
        if let Some(cell) = self.words.get_mut(record as usize * self.stride + 2 + axis as usize) {
            *cell = cell.wrapping_add(1);
        }
    }
    #[inline(always)]
    pub(super) fn results(&self, record: u32) -> &[T] {
        self.results.row(record as usize, self.width())
    }
    #[inline(always)]
    pub(super) fn results_mut(&mut self, record: u32) -> &mut [T] {
        self.results.row_mut(record as usize, self.width())
    }
    #[inline(always)]
    pub(super) fn cells(&self, record: u32) -> &[u32] {
        self.words.span(record as usize * self.stride + 2, self.stride - 2)
    }
    #[inline(always)]
    pub(super) fn cells_mut(&mut self, record: u32) -> &mut [u32] {
        self.words.span_mut(record as usize * self.stride + 2, self.stride - 2)
    }

    /// How often the box was cut, over all axes. Boxes cut equally often are equally large.
    #[inline]
    pub(super) fn cuts(&self, record: u32) -> u32 {
        self.cells(record).iter().map(|&cell| grid::level(cell)).sum()
    }

    #[inline(always)]
    pub(super) fn left(&self, record: u32) -> u32 {
        self.words.at(record as usize * self.stride)
    }
    #[inline(always)]
    pub(super) fn set_left(&mut self, record: u32, link: u32) {
        self.words.set(record as usize * self.stride, link);
    }
    #[inline(always)]
    fn tagged(&self, record: u32) -> u32 {
        self.words.at(record as usize * self.stride + 1)
    }
    #[inline(always)]
    fn set_bits(&mut self, record: u32, mask: u32, bits: u32) {
        self.words.update(record as usize * self.stride + 1, |word| word & !mask | bits);
    }
    #[inline(always)]
    pub(super) fn right(&self, record: u32) -> u32 {
        self.tagged(record) & NIL
    }
    #[inline(always)]
    pub(super) fn set_right(&mut self, record: u32, link: u32) {
        self.set_bits(record, NIL, link);
    }
    #[inline(always)]
    pub(super) fn has(&self, record: u32, status: Status) -> bool {
        (self.tagged(record) >> 27) & 3 == status as u32
    }
    #[inline(always)]
    pub(super) fn set_status(&mut self, record: u32, status: Status) {
        self.set_bits(record, 3 << 27, (status as u32) << 27);
    }
    #[inline(always)]
    pub(super) fn is(&self, record: u32, place: Place) -> bool {
        self.tagged(record) >> 29 == place as u32
    }
    #[inline(always)]
    pub(super) fn set_place(&mut self, record: u32, place: Place) {
        self.set_bits(record, 7 << 29, (place as u32) << 29);
    }

    /// Gives `to` the cells of `from`, but for `cell` along one axis.
    #[inline(always)]
    pub(super) fn derive_cells(&mut self, from: u32, to: u32, (axis, cell): (usize, u32)) {
        let (from, to) = (from as usize * self.stride + 2, to as usize * self.stride + 2);
        self.words.copy_span(from, to, self.stride - 2);
        self.words.set(to + axis, cell);
    }

    /// Gives `to` the status and results of `from`.
    pub(super) fn copy_results(&mut self, from: u32, to: u32) {
        self.results.copy_row(from as usize, to as usize, self.width());
        self.set_bits(to, 3 << 27, self.tagged(from) & 3 << 27);
    }

    /// Whether `link` is a record or the end of a list.
    pub(super) fn admits(&self, link: u32) -> bool {
        link < self.used || link == NIL
    }

    pub(super) fn save(&self, out: &mut Writer<'_>) {
        out.words(&[self.used, self.free.0]);
        out.floats(self.results.head(self.used as usize * self.width()));
        out.words(self.words.head(self.used as usize * self.stride));
    }

    pub(super) fn load(&mut self, input: &mut Reader<'_>) {
        self.used = input.count(self.capacity) as u32;
        self.free.0.load(input);
        input.floats(self.results.head_mut(self.used as usize * self.width()));
        input.words(self.words.head_mut(self.used as usize * self.stride));
        let linked = |record| self.admits(self.left(record)) && self.admits(self.right(record));
        input.check(self.admits(self.free.0) && (0..self.used).all(linked));
    }
}
