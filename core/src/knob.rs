//! TEMPORARY
#[cfg(feature = "std")]
pub(crate) fn knob<T: crate::math::Real>(name: &str, default: f64) -> T {
    use std::{collections::HashMap, string::String, sync::OnceLock};
    static KNOBS: OnceLock<HashMap<String, f64>> = OnceLock::new();
    let map = KNOBS.get_or_init(|| {
        std::env::var("KNOBS")
            .unwrap_or_default()
            .split_whitespace()
            .map(|p| {
                let (k, v) = p.split_once('=').unwrap();
                (k.into(), v.parse().unwrap())
            })
            .collect()
    });
    T::of(map.get(name).copied().unwrap_or(default))
}
#[cfg(not(feature = "std"))]
#[inline(always)]
pub(crate) fn knob<T: crate::math::Real>(_: &str, default: f64) -> T {
    T::of(default)
}
