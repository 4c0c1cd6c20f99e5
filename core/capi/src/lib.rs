//! frugalopt's solvers as a static library for C. The manual is docs/c-api.md.
//!
//! The comments on exported items become those of include/frugalopt.h, and are written for a reader of C.
#![cfg_attr(target_os = "none", no_std)]
#![allow(unsafe_code, reason = "the callers pass raw pointers")]
#![allow(clippy::missing_safety_doc, reason = "all functions share one contract, at the top of the header")]
#![cfg_attr(feature = "double", allow(unused_attributes, reason = "cbindgen needs the `no_mangle` that is overridden"))]

mod config;
mod fit;
mod handle;
mod hook;
mod method;
mod operations;
mod outputs;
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
mod trade_off;
mod trials;

pub use {
    config::*, fit::*, handle::*, hook::*, method::*, outputs::*, real::*, records::*, results::*, settings::*,
    snapshot::*, status::*, trade_off::*, trials::*,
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
