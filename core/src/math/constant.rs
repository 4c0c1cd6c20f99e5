//! Arithmetic for a generic `const fn`, which can call no trait's method and so no operator.

use bytemuck::must_cast_slice;

use super::real::Real;

/// The float nearest to a whole number.
pub(crate) const fn whole<T: Real>(value: i64) -> T {
    from_bits(if size_of::<T>() == size_of::<f32>() {
        twice(value as f32)
    } else {
        (value as f64).to_bits()
    })
}

/// `[centre − radius, centre + radius]`, worked out in the type that the size of `T` gives away.
pub(crate) const fn interval<T: Real>(centre: T, radius: T) -> [T; 2] {
    match *must_cast_slice::<T, [u8; 4]>(&[centre, radius]) {
        [centre, radius] => {
            let (centre, radius) = (f32::from_ne_bytes(centre), f32::from_ne_bytes(radius));
            [from_bits(twice(centre - radius)), from_bits(twice(centre + radius))]
        }
        [a, b, c, d] => {
            let (centre, radius) = (joined(a, b), joined(c, d));
            [from_bits((centre - radius).to_bits()), from_bits((centre + radius).to_bits())]
        }
        _ => [T::NAN; 2],
    }
}

/// An `f32` is taken from the first half.
const fn from_bits<T: Real>(bits: u64) -> T {
    match *must_cast_slice::<u64, T>(&[bits]) {
        [value, ..] => value,
        [] => T::NAN,
    }
}

/// Fills both halves, so that the order of the bytes does not matter.
const fn twice(value: f32) -> u64 {
    (value.to_bits() as u64) << u32::BITS | value.to_bits() as u64
}

const fn joined([a, b, c, d]: [u8; 4], [e, f, g, h]: [u8; 4]) -> f64 {
    f64::from_ne_bytes([a, b, c, d, e, f, g, h])
}

#[cfg(test)]
mod tests {
    use super::whole;

    #[test]
    fn whole_numbers_convert_as_the_language_converts_them() {
        for value in (0..=52)
            .flat_map(|power| [-1, 0, 1].map(|off| (1i64 << power) + off))
            .flat_map(|v| [v, -v])
        {
            assert_eq!(whole::<f64>(value), value as f64);
            assert_eq!(whole::<f32>(value), value as f32);
        }
    }
}
