//! Slice access without a path to a panic.
//!
//! An index out of range is a bug, and a debug build asserts so. A release build reads zero or a
//! shorter slice and writes nothing, which keeps the panic machinery out of firmware without any
//! unchecked indexing.

pub(crate) trait Total<E: Copy + Default> {
    fn at(&self, index: usize) -> E;
    fn set(&mut self, index: usize, value: E);
    fn head(&self, len: usize) -> &[E];
    fn head_mut(&mut self, len: usize) -> &mut [E];
    fn span(&self, start: usize, len: usize) -> &[E];
    fn span_mut(&mut self, start: usize, len: usize) -> &mut [E];
    /// Copies as much of `source` as fits.
    fn assign(&mut self, source: &[E]);
    /// The parts before and from `middle`.
    fn cut(&mut self, middle: usize) -> (&mut [E], &mut [E]);

    #[inline(always)]
    fn row(&self, index: usize, width: usize) -> &[E] {
        self.span(index * width, width)
    }
    #[inline(always)]
    fn row_mut(&mut self, index: usize, width: usize) -> &mut [E] {
        self.span_mut(index * width, width)
    }
    #[inline(always)]
    fn update(&mut self, index: usize, change: impl FnOnce(E) -> E) {
        self.set(index, change(self.at(index)));
    }
    #[inline]
    fn exchange(&mut self, a: usize, b: usize) {
        let (first, second) = (self.at(a), self.at(b));
        self.set(a, second);
        self.set(b, first);
    }
    /// Copies between two spans that are the same or do not overlap.
    #[inline]
    fn copy_span(&mut self, from: usize, to: usize, len: usize) {
        // The plain loop is a quarter of the code.
        if !cfg!(feature = "std") {
            return (0..len).for_each(|offset| self.set(to + offset, self.at(from + offset)));
        }
        let (low, high) = self.cut(from.max(to));
        if from < to {
            high.assign(low.span(from, len));
        } else if to < from {
            low.span_mut(to, len).assign(high);
        }
    }
    #[inline]
    fn copy_row(&mut self, from: usize, to: usize, width: usize) {
        self.copy_span(from * width, to * width, width);
    }
}

impl<E: Copy + Default> Total<E> for [E] {
    #[inline(always)]
    fn at(&self, index: usize) -> E {
        debug_assert!(index < self.len());
        self.get(index).copied().unwrap_or_default()
    }
    #[inline(always)]
    fn set(&mut self, index: usize, value: E) {
        debug_assert!(index < self.len());
        if let Some(element) = self.get_mut(index) {
            *element = value;
        }
    }
    #[inline(always)]
    fn head(&self, len: usize) -> &[E] {
        debug_assert!(len <= self.len());
        self.get(..len.min(self.len())).unwrap_or_default()
    }
    #[inline(always)]
    fn head_mut(&mut self, len: usize) -> &mut [E] {
        debug_assert!(len <= self.len());
        let len = len.min(self.len());
        self.get_mut(..len).unwrap_or_default()
    }
    #[inline(always)]
    fn span(&self, start: usize, len: usize) -> &[E] {
        debug_assert!(start + len <= self.len());
        self.get(start.min(self.len())..).unwrap_or_default().head(len)
    }
    #[inline(always)]
    fn span_mut(&mut self, start: usize, len: usize) -> &mut [E] {
        debug_assert!(start + len <= self.len());
        let start = start.min(self.len());
        self.get_mut(start..).unwrap_or_default().head_mut(len)
    }
    #[inline(always)]
    fn assign(&mut self, source: &[E]) {
        let len = self.len().min(source.len());
        // `memcpy` is quicker on a desktop, but only an optimizer that inlines it can see that it
        // does not panic.
        if cfg!(feature = "std") {
            self.head_mut(len).copy_from_slice(source.head(len));
        } else {
            copy(&mut (self, source));
        }
    }
    #[inline(always)]
    fn cut(&mut self, middle: usize) -> (&mut [E], &mut [E]) {
        debug_assert!(middle <= self.len());
        self.split_at_mut_checked(middle.min(self.len())).unwrap_or_default()
    }
}

/// One loop for all of a chip's copies. Behind the reference the compiler cannot see that the two
/// lie apart, and so does not link `memcpy`, which is thirty times the size.
#[inline(never)]
fn copy<E: Copy>((to, from): &mut (&mut [E], &[E])) {
    to.iter_mut().zip(*from).for_each(|(to, from)| *to = *from);
}
