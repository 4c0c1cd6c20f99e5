//! Runs the README's snippet, and measures its stack.
#![no_std]
#![no_main]

use core::hint::black_box;

use frugalopt_chip::{entry, exit, stack};

include!(concat!(env!("OUT_DIR"), "/snippet.rs"));

#[entry]
fn main() -> ! {
    let (best, stack) = stack::peak(|| tune(black_box(|x| x[0] + 4.0 / x[0] + (x[1] - 0.3).abs())));
    defmt::assert!(best.is_some_and(|[gain, _]| (gain - 2.0).abs() < 0.2));
    defmt::println!("@stack {}", stack);
    exit(0)
}
