//! Arithmetic for a generic `const fn`, which can call no trait's method and so no operator.

use bytemuck::must_cast_slice;

use super::real::Real;

/// `[centre − radius, centre + radius]`, worked out in the type that the size of `T` gives away.
pub(crate) const fn interval<T: Real>(centre: T, radius: T) -> [T; 2] {
    let ends = match *must_cast_slice::<T, [u8; 4]>(&[centre, radius]) {
        [centre, radius] => {
            let (centre, radius) = (f32::from_ne_bytes(centre), f32::from_ne_bytes(radius));
            [twice(centre - radius), twice(centre + radius)]
        }
        [a, b, c, d] => {
            let (centre, radius) = (joined(a, b), joined(c, d));
            [(centre - radius).to_bits(), (centre + radius).to_bits()]
        }
        _ => return [T::NAN; 2],
    };
    match *must_cast_slice::<u64, T>(&ends) {
        [lower, upper] | [lower, _, upper, _] => [lower, upper],
        _ => [T::NAN; 2],
    }
}

/// Fills both halves, so that the order of the bytes does not matter.
const fn twice(value: f32) -> u64 {
    (value.to_bits() as u64) << u32::BITS | value.to_bits() as u64
}

const fn joined([a, b, c, d]: [u8; 4], [e, f, g, h]: [u8; 4]) -> f64 {
    f64::from_ne_bytes([a, b, c, d, e, f, g, h])
}
