//! How numbers are spaced along an axis.

use std::f64::consts::LN_10;

/// Numbers that differ by more than this factor are hard to read on a linear axis.
const WIDE_RATIO: f64 = 100.0;
/// Bounds the decades of a symmetric logarithm, whose quotient could otherwise overflow.
const LEAST_WIDTH: f64 = 1e-100;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Scale {
    Linear,
    Log,
    /// Logarithmic in both directions, and linear within about `width` of zero, which is a power of ten.
    Symlog {
        width: f64,
    },
}

impl Scale {
    /// The scale on which `values` are best told apart.
    pub(crate) fn suiting(values: impl IntoIterator<Item = f64>) -> Self {
        let values: Vec<f64> = values.into_iter().collect();
        let mut sizes: Vec<f64> = values.iter().map(|value| value.abs()).filter(|&size| size > 0.0).collect();
        sizes.sort_by(f64::total_cmp);
        let [least, .., most] = sizes[..] else { return Self::Linear };
        if values.iter().all(|&value| value > 0.0) && most > WIDE_RATIO * least {
            Self::Log
        } else if most > WIDE_RATIO * sizes[(sizes.len() - 1) / 2] {
            Self::symlog(sizes[sizes.len() / 10], most)
        } else {
            Self::Linear
        }
    }

    /// One that is logarithmic from about the size `small` up to `large`.
    pub(crate) fn symlog(small: f64, large: f64) -> Self {
        Self::Symlog { width: 10f64.powf(small.max(LEAST_WIDTH * large).max(f64::MIN_POSITIVE).log10().floor()) }
    }

    /// Where `value` lies. In a logarithmic stretch, a decade is 1 long.
    pub(crate) fn position(self, value: f64) -> f64 {
        match self {
            Self::Linear => value,
            Self::Log => value.log10(),
            Self::Symlog { width } => (value / width / 2.0).asinh() / LN_10,
        }
    }

    /// The inverse of [`position`](Self::position).
    pub(crate) fn value(self, position: f64) -> f64 {
        match self {
            Self::Linear => position,
            Self::Log => 10f64.powf(position),
            Self::Symlog { width } => (position * LN_10).sinh() * 2.0 * width,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decades_get_a_logarithm_whatever_their_sign() {
        assert_eq!(Scale::suiting([0.01, 1.0, 5.0]), Scale::Log);
        assert_eq!(Scale::suiting([0.0, -2.0, -3.0, -1e6]), Scale::Symlog { width: 1.0 });
        assert_eq!(Scale::suiting([-5.0, 1e-9, 3.0, 4.0]), Scale::Linear);
    }

    #[test]
    fn each_scale_agrees_with_its_inverse() {
        for scale in [Scale::Linear, Scale::Log, Scale::Symlog { width: 10.0 }] {
            for value in [0.3, 20.0, 1e7] {
                assert!((scale.value(scale.position(value)) / value - 1.0).abs() < 1e-12, "{scale:?}");
            }
        }
    }
}
