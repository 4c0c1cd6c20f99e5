//! A set of rows as bits, laid out so that a test of all rows compiles to vector instructions.

use std::ops::{BitAnd, Not};

const LANES: usize = 16;
/// The rows of one [`Mask`]: two years of days.
pub(super) const STRETCH: usize = LANES * u32::BITS as usize;

/// Row `LANES * bit + lane` is that bit of that word, so neighbouring rows are in neighbouring lanes.
#[derive(Clone, Copy, Default, PartialEq)]
pub(in crate::trading) struct Mask([u32; LANES]);

impl Mask {
    /// The rows on which a `margin` is above `slack`, and those on which it is below `-slack`. It looks at the first
    /// `rows` and perhaps a few more. No margin may be NaN.
    #[inline(always)]
    pub(super) fn beyond(rows: usize, slack: f32, margin: impl Fn(usize) -> f32) -> [Self; 2] {
        let [mut above, mut below] = [Self::default(); 2];
        for bit in 0..rows.min(STRETCH).div_ceil(LANES) {
            let if_negative = |x: f32| (x.to_bits().cast_signed() >> 31).cast_unsigned() & (1 << bit);
            for lane in 0..LANES {
                // The remainder changes nothing, but shows the compiler that the row is within a stretch.
                let margin = margin(bit % u32::BITS as usize * LANES + lane);
                // The compiler keeps this spelling in whole vectors, but not comparisons, nor `high - x` beside
                // `x - low`, which take up to three times as long. Run the benchmark after a change.
                above.0[lane] |= if_negative(slack - margin);
                below.0[lane] |= if_negative(margin + slack);
            }
        }
        [above, below]
    }

    /// Those of the first `rows` that pass `test`.
    pub(in crate::trading) fn of(rows: usize, test: impl Fn(usize) -> bool) -> Self {
        let mut mask = Self::default();
        (0..rows).for_each(|row| mask.0[row % LANES] |= u32::from(test(row)) << (row / LANES));
        mask
    }

    /// The first `rows`.
    #[inline(always)]
    pub(in crate::trading) fn first(rows: usize) -> Self {
        let mut mask = Self::default();
        for (lane, word) in mask.0.iter_mut().enumerate() {
            *word = ((1_u64 << ((rows.min(STRETCH) + LANES - 1 - lane) / LANES)) - 1) as u32;
        }
        mask
    }

    /// Each row takes the bit of the row before it, and row 0 takes `first`.
    #[inline(always)]
    pub(super) fn lagged(self, first: bool) -> Self {
        let mut words = [self.0[LANES - 1] << 1 | u32::from(first); LANES];
        words[1..].copy_from_slice(&self.0[..LANES - 1]);
        Self(words)
    }

    #[inline(always)]
    pub(in crate::trading) fn count(self) -> u64 {
        let mut count = 0;
        for word in self.0 {
            count += word.count_ones();
        }
        count.into()
    }

    /// Visits the rows in no particular order.
    #[inline(always)]
    pub(super) fn for_each(self, mut visit: impl FnMut(usize)) {
        // Mostly there is none.
        if self.0.iter().fold(0, |any, word| any | word) == 0 {
            return;
        }
        for (pair, &[low, high]) in self.0.as_chunks().0.iter().enumerate() {
            let mut bits = u64::from(high) << u32::BITS | u64::from(low);
            while bits != 0 {
                let bit = bits.trailing_zeros();
                visit((bit % u32::BITS) as usize * LANES + 2 * pair + (bit / u32::BITS) as usize);
                bits &= bits - 1;
            }
        }
    }

    /// Those of its rows that pass. `exactly` is asked about the ones that `sifted` leaves open.
    #[inline(always)]
    pub(super) fn sift(self, sifted: Sifted, exactly: impl Fn(usize) -> bool) -> Self {
        let mut passed = self & sifted.possible;
        (passed & !sifted.sure).for_each(
            #[inline(always)]
            |row| passed.0[row % LANES] &= !(u32::from(!exactly(row)) << (row / LANES)),
        );
        passed
    }

    /// Those of its rows that pass `test`, which sees no others.
    #[inline(always)]
    pub(super) fn filter(self, test: impl Fn(usize) -> bool) -> Self {
        self.sift(Sifted { possible: self, sure: Self::default() }, test)
    }
}

impl BitAnd for Mask {
    type Output = Self;

    #[inline(always)]
    fn bitand(mut self, other: Self) -> Self {
        self.0.iter_mut().zip(other.0).for_each(|(word, other)| *word &= other);
        self
    }
}

impl Not for Mask {
    type Output = Self;

    #[inline(always)]
    fn not(mut self) -> Self {
        self.0.iter_mut().for_each(|word| *word = !*word);
        self
    }
}

/// What a fast test with a known error makes of some rows: those that may pass, and those of them that surely do.
pub(super) struct Sifted {
    pub(super) possible: Mask,
    pub(super) sure: Mask,
}
