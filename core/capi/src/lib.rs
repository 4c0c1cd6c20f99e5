//! frugalopt's solvers as a static library for C. The manual is docs/c-api.md.
//!
//! The comments on exported items become those of include/frugalopt.h, and are written for a reader of C.
#![cfg_attr(target_os = "none", no_std)]
#![allow(unsafe_code, reason = "the callers pass raw pointers")]
#![allow(clippy::missing_safety_doc, reason = "all functions share one contract, at the top of the header")]
#![cfg_attr(feature = "double", allow(unused_attributes, reason = "cbindgen needs the `no_mangle` that is overridden"))]

mod config;
mod handle;
mod hook;
mod method;
mod operations;
mod parts;
mod pointer;
mod real;
mod records;
mod results;
mod settings;
mod snapshot;
mod status;
#[cfg(test)]
mod tests;
mod trials;

pub use {
    config::*, handle::*, hook::*, method::*, real::*, records::*, results::*, settings::*, snapshot::*, status::*,
    trials::*,
};

/// Nothing in the library is known to panic, and an optimized build leaves this out.
#[cfg(target_os = "none")]
#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    unsafe extern "C" {
        safe fn abort() -> !;
    }
    abort()
}
