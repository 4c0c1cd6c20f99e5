//! The boxes: fixed-size records that link to each other by index.

use super::grid;
use crate::math::{Real, Total};
use crate::storage::{Shape, as_words, as_words_mut, layout, words};
use crate::stream::{Persist, Reader, Writer};

/// The end of a list. The bits above it hold a record's [`Status`] and [`Place`].
pub(super) const NIL: u32 = (1 << 27) - 1;
pub(super) const MOST_BOXES: usize = 1 << 26;

/// What is known of the centre. A box without a result of its own carries a stand-in from its
/// family.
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
    /// Not a box yet: a result that the user gave, or that will come from a point that they gave.
    Known = 4,
}

/// A list of records, through their right links.
#[derive(Clone, Copy)]
pub(super) struct List(pub(super) u32);

layout! {
    pub(super) struct PoolLayout {
        /// Per record: the value and, under constraints, their values and the distance from the
        /// linear ones.
        results,
        /// Per record: a left link, a right link, and a cell per axis.
        words,
    }
}

/// The words before a record's cells.
const LINKS: usize = 2;

/// The results, and the words, in a record.
#[inline(always)]
const fn record_size(shape: &Shape) -> (usize, usize) {
    (
        if shape.constraints + shape.linear > 0 { shape.constraints + 2 } else { 1 },
        shape.dim + LINKS,
    )
}

impl PoolLayout<usize> {
    #[inline(always)]
    pub(super) const fn of<T>(shape: &Shape) -> Self {
        let (width, stride) = record_size(shape);
        Self {
            results: shape.capacity.saturating_mul(width),
            words: words::<T>(shape.capacity.saturating_mul(stride)),
        }
    }
}

impl<'a, T: Real> PoolLayout<&'a [T]> {
    /// A record's results and cells, and whether it has this status.
    pub(super) fn record(
        &self,
        shape: &Shape,
        record: usize,
        status: Status,
    ) -> (&'a [T], &'a [u32], bool) {
        let (width, stride) = record_size(shape);
        let words = as_words(self.words, shape.capacity * stride).row(record, stride);
        (
            self.results.row(record, width),
            words.span(LINKS, shape.dim),
            has_status(words.at(1), status),
        )
    }

    pub(super) fn save(&self, shape: &Shape, usage: &Usage, out: &mut Writer<'_>) {
        let (width, stride) = record_size(shape);
        out.words(&[usage.used, usage.free.0]);
        out.floats(self.results.head(usage.used as usize * width));
        out.words(as_words(self.words, usage.used as usize * stride));
    }
}

#[inline(always)]
fn has_status(tagged: u32, status: Status) -> bool {
    (tagged >> 27) & 3 == status as u32
}

#[derive(Clone, Copy)]
pub(super) struct Usage {
    /// Records ever taken. The storage beyond them is untouched.
    pub(super) used: u32,
    free: List,
}

impl Usage {
    pub(super) const EMPTY: Self = Self { used: 0, free: List(NIL) };
}

pub(super) struct Pool<'a, T> {
    usage: &'a mut Usage,
    results: &'a mut [T],
    words: &'a mut [u32],
    width: usize,
    stride: usize,
    pub(super) capacity: usize,
}

impl<'a, T: Real> Pool<'a, T> {
    #[inline(always)]
    pub(super) fn view(
        usage: &'a mut Usage,
        shape: &Shape,
        buffers: PoolLayout<&'a mut [T]>,
    ) -> Self {
        let (width, stride) = record_size(shape);
        let words = as_words_mut(buffers.words, shape.capacity * stride);
        Self { usage, results: buffers.results, words, width, stride, capacity: shape.capacity }
    }

    /// The number of results in a record.
    #[inline(always)]
    pub(super) fn width(&self) -> usize {
        self.width
    }

    #[inline(always)]
    pub(super) fn used(&self) -> u32 {
        self.usage.used
    }

    #[inline]
    pub(super) fn is_full(&self) -> bool {
        self.usage.free.0 == NIL && self.usage.used as usize == self.capacity
    }

    /// A blank record from a pool that is not full.
    #[cfg_attr(feature = "std", inline)]
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(super) fn take(&mut self, place: Place) -> u32 {
        let record = if self.usage.free.0 == NIL { self.usage.used } else { self.usage.free.0 };
        if self.usage.free.0 == NIL {
            self.usage.used += 1;
        } else {
            self.usage.free.0 = self.right(record);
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
        self.usage.free = self.push(self.usage.free, record, Place::Free);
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
        self.words.at(record as usize * self.stride + LINKS + axis)
    }
    /// Counts one more cut along `axis`.
    #[inline(always)]
    pub(super) fn deepen(&mut self, record: u32, axis: u32) {
        if let Some(cell) =
            self.words.get_mut(record as usize * self.stride + LINKS + axis as usize)
        {
            *cell = cell.wrapping_add(1);
        }
    }
    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(super) fn results(&self, record: u32) -> &[T] {
        self.results.row(record as usize, self.width())
    }
    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(super) fn results_mut(&mut self, record: u32) -> &mut [T] {
        self.results.row_mut(record as usize, self.width())
    }
    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(super) fn cells(&self, record: u32) -> &[u32] {
        self.words.span(record as usize * self.stride + LINKS, self.stride - LINKS)
    }
    #[inline(always)]
    pub(super) fn cells_mut(&mut self, record: u32) -> &mut [u32] {
        self.words.span_mut(record as usize * self.stride + LINKS, self.stride - LINKS)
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
        has_status(self.tagged(record), status)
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
        let (from, to) = (from as usize * self.stride + LINKS, to as usize * self.stride + LINKS);
        self.words.copy_span(from, to, self.stride - LINKS);
        self.words.set(to + axis, cell);
    }

    /// Gives `to` the status and results of `from`.
    pub(super) fn copy_results(&mut self, from: u32, to: u32) {
        self.results.copy_row(from as usize, to as usize, self.width());
        self.set_bits(to, 3 << 27, self.tagged(from) & 3 << 27);
    }

    /// Whether `link` is a record or the end of a list.
    pub(super) fn admits(&self, link: u32) -> bool {
        link < self.usage.used || link == NIL
    }

    pub(super) fn load(&mut self, input: &mut Reader<'_>) {
        self.usage.used = input.count(self.capacity) as u32;
        self.usage.free.0.load(input);
        input.floats(self.results.head_mut(self.usage.used as usize * self.width()));
        input.words(self.words.head_mut(self.usage.used as usize * self.stride));
        let linked = |record| self.admits(self.left(record)) && self.admits(self.right(record));
        input.check(self.admits(self.usage.free.0) && (0..self.usage.used).all(linked));
    }
}
