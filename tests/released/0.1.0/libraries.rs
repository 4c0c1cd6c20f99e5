//! Programs that use every public item of `frugalopt-core` and `frugalopt` 0.1.0. Never edit this folder.
//!
//! What stands in a `const _` is checked by the compiler alone.

/// Compiles only if each of the types has all of the bounds. Bounds that name a float `T` need `with T:` in front.
macro_rules! implements {
    (with $float:ident: $($type:ty),+ => $($bounds:tt)+) => {{
        const fn check<$float: frugalopt_core::Real, Checked: $($bounds)+>() {}
        $(check::<$float, $type>();)+
    }};
    ($($type:ty),+ => $($bounds:tt)+) => {{
        const fn check<Checked: $($bounds)+>() {}
        $(check::<$type>();)+
    }};
}

/// Compiles only if each item has its type. For a function, that is its whole signature.
macro_rules! typed {
    ($($item:expr => $type:ty;)+) => {{
        $(
            #[allow(clippy::type_complexity)]
            let _: $type = $item;
        )+
    }};
}

#[path = "adapter.rs"]
mod adapter;
#[path = "core_items.rs"]
mod core_items;
#[path = "core_programs.rs"]
mod core_programs;
#[path = "runner.rs"]
mod runner;
#[path = "trading.rs"]
mod trading;

/// The auto traits of plain data.
trait Plain: Send + Sync + Unpin + std::panic::UnwindSafe + std::panic::RefUnwindSafe {}

impl<T: Send + Sync + Unpin + std::panic::UnwindSafe + std::panic::RefUnwindSafe> Plain for T {}
