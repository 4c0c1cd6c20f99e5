//! Runs a hot loop on the widest vector instructions that the processor has.
//!
//! The loops are plain Rust, compiled once per instruction set. The compiler neither reorders nor
//! fuses floating-point operations, so each copy gives the same bits.

#[derive(Clone, Copy, PartialEq, PartialOrd)]
#[cfg_attr(not(all(feature = "std", target_arch = "x86_64")), allow(dead_code))]
pub(crate) enum Level {
    Baseline,
    Avx2,
    Avx512,
}

#[cfg(test)]
std::thread_local! {
    /// Lets a test compare the instruction sets.
    pub(crate) static CEILING: core::cell::Cell<Level> = const { core::cell::Cell::new(Level::Avx512) };
}

#[cfg(all(feature = "std", target_arch = "x86_64"))]
#[inline]
fn level() -> Level {
    let detected = if std::is_x86_feature_detected!("avx512f") {
        Level::Avx512
    } else if std::is_x86_feature_detected!("avx2") {
        Level::Avx2
    } else {
        Level::Baseline
    };
    #[cfg(test)]
    if CEILING.get() < detected {
        return CEILING.get();
    }
    detected
}

/// Calls `work`, which like everything hot inside it must be `#[inline(always)]`.
#[inline(always)]
#[allow(unreachable_pub, reason = "`frugalopt` uses it too, with the feature `__heap`")]
pub fn wide<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(all(feature = "std", target_arch = "x86_64"))]
    #[allow(unsafe_code)]
    {
        #[target_feature(enable = "avx512f")]
        fn avx512<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        #[target_feature(enable = "avx2")]
        fn avx2<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        match level() {
            // SAFETY: `level` has just found these instructions on the running processor.
            Level::Avx512 => return unsafe { avx512(work) },
            // SAFETY: likewise.
            Level::Avx2 => return unsafe { avx2(work) },
            Level::Baseline => {}
        }
    }
    work()
}

/// Names the vector instructions that the hot loops use on this processor, such as `"AVX2"`.
#[cfg(feature = "std")]
pub fn vector_instructions() -> &'static str {
    core::cfg_select! {
        target_arch = "x86_64" => match level() {
            Level::Avx512 => "AVX-512",
            Level::Avx2 => "AVX2",
            Level::Baseline => "SSE2",
        },
        target_arch = "aarch64" => "NEON",
        _ => "portable",
    }
}
