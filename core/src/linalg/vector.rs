//! Sums over vectors, and their order statistics.

use crate::math::{Real, SOFT_FLOAT, Total, unrolled};

/// A dot product in eight running sums on every target, so that vectorizing it changes no bit.
#[cfg_attr(feature = "std", inline(always))]
#[cfg_attr(not(feature = "std"), inline(never))]
pub(crate) fn dot<T: Real>(a: &[T], b: &[T]) -> T {
    dot_in_place(a, b)
}

/// The same for a hot loop, where a call would cost as much as a short product.
#[inline(always)]
pub(super) fn dot_inline<T: Real>(a: &[T], b: &[T]) -> T {
    if SOFT_FLOAT { dot(a, b) } else { dot_in_place(a, b) }
}

#[inline(always)]
fn dot_in_place<T: Real>(a: &[T], b: &[T]) -> T {
    let len = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a.head(len).as_chunks::<8>(), b.head(len).as_chunks::<8>());
    let rest = short_dot(a_rest, b_rest);
    if a.is_empty() {
        return rest;
    }
    let mut sums = [T::ZERO; 8];
    for (a, b) in a.iter().zip(b) {
        sums = add_products(sums, a, b);
    }
    total(sums) + rest
}

/// The [`dot`] of `a` with four vectors that are at least as long, bit for bit. It reads `a` once.
#[inline(always)]
pub(super) fn four_dots<T: Real>(a: &[T], others: [&[T]; 4]) -> [T; 4] {
    let (chunks, rest) = a.as_chunks::<8>();
    let [b, c, d, e] = others;
    let (b, c) = (b.head(a.len()).as_chunks::<8>(), c.head(a.len()).as_chunks::<8>());
    let (d, e) = (d.head(a.len()).as_chunks::<8>(), e.head(a.len()).as_chunks::<8>());
    let mut sums = [[T::ZERO; 8]; 4];
    for ((((a, b), c), d), e) in chunks.iter().zip(b.0).zip(c.0).zip(d.0).zip(e.0) {
        sums = [
            add_products(sums[0], a, b),
            add_products(sums[1], a, c),
            add_products(sums[2], a, d),
            add_products(sums[3], a, e),
        ];
    }
    [
        total(sums[0]) + short_dot(rest, b.1),
        total(sums[1]) + short_dot(rest, c.1),
        total(sums[2]) + short_dot(rest, d.1),
        total(sums[3]) + short_dot(rest, e.1),
    ]
}

#[inline(always)]
fn short_dot<T: Real>(a: &[T], b: &[T]) -> T {
    let mut sum = T::ZERO;
    for (&a, &b) in a.iter().zip(b) {
        sum += a * b;
    }
    sum
}

#[inline(always)]
fn add_products<T: Real>(mut sums: [T; 8], a: &[T; 8], b: &[T; 8]) -> [T; 8] {
    unrolled!(index in [0, 1, 2, 3, 4, 5, 6, 7] { sums[index] += a[index] * b[index] });
    sums
}

#[inline(always)]
fn total<T: Real>(sums: [T; 8]) -> T {
    // If the vectorizer sees this tree, it keeps the running sums in vectors of two.
    let s = if cfg!(feature = "std") { core::hint::black_box(sums) } else { sums };
    ((s[0] + s[4]) + (s[2] + s[6])) + ((s[1] + s[5]) + (s[3] + s[7]))
}

/// `sum += factor * addend`.
#[cfg_attr(feature = "std", inline(always))]
#[cfg_attr(not(feature = "std"), inline(never))]
pub(crate) fn add_scaled<T: Real>(sum: &mut [T], factor: T, addend: &[T]) {
    let (mut sum, mut addend) = (sum, addend);
    // An optimizer that saves flash does not unroll, and the loop would cost as much as its body.
    if !cfg!(feature = "std") && !SOFT_FLOAT {
        let len = sum.len().min(addend.len());
        let (sums, addends);
        ((sums, sum), (addends, addend)) =
            (sum.head_mut(len).as_chunks_mut::<4>(), addend.head(len).as_chunks::<4>());
        for (sum, addend) in sums.iter_mut().zip(addends) {
            unrolled!(index in [0, 1, 2, 3] { sum[index] += factor * addend[index] });
        }
    }
    for (sum, &addend) in sum.iter_mut().zip(addend) {
        *sum += factor * addend;
    }
}

#[cfg_attr(feature = "std", inline(always))]
#[cfg_attr(not(feature = "std"), inline(never))]
pub(crate) fn scale<T: Real>(values: &mut [T], factor: T) {
    values.iter_mut().for_each(|value| *value *= factor);
}

/// The least and the greatest of `values`.
#[cfg_attr(not(feature = "std"), inline(never))]
pub(crate) fn extremes<T: Real>(values: &[T]) -> (T, T) {
    values
        .iter()
        .fold((T::HUGE, -T::HUGE), |(low, high), value| (value.at_most(low), value.at_least(high)))
}

/// The value with `rank` others below it, by quickselect, which reorders `values`.
#[cfg_attr(not(feature = "std"), inline(never))]
pub(crate) fn ranked<T: Real>(values: &mut [T], rank: usize) -> T {
    let (mut start, mut end) = (0, values.len());
    while start < end {
        let pivot = values.at(start.midpoint(end - 1));
        // Three-way partition: below the pivot up to `less`, above it from `more`.
        let (mut less, mut index, mut more) = (start, start, end);
        while index < more {
            if values.at(index) > pivot {
                more -= 1;
                values.exchange(index, more);
            } else {
                if values.at(index) < pivot {
                    values.exchange(index, less);
                    less += 1;
                }
                index += 1;
            }
        }
        match rank {
            _ if rank < less => end = less,
            _ if rank >= more => start = more,
            _ => return pivot,
        }
    }
    T::ZERO
}

#[cfg(test)]
mod tests {
    use std::vec::Vec;

    use super::ranked;
    use crate::random::Random;

    #[test]
    fn ranked_agrees_with_sorting() {
        let mut random = Random::new(3);
        for len in 1..40 {
            let values: Vec<f64> = (0..len).map(|_| random.below(12) as f64).collect();
            let mut sorted = values.clone();
            sorted.sort_by(f64::total_cmp);
            (0..len).for_each(|rank| assert_eq!(ranked(&mut values.clone(), rank), sorted[rank]));
        }
    }
}
