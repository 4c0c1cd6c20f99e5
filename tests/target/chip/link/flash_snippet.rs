//! Links the README's snippet alone.
#![no_std]
#![no_main]

use core::hint::black_box;

mod program;

include!(concat!(env!("OUT_DIR"), "/snippet.rs"));

#[program::entry]
fn main() -> ! {
    black_box(tune(black_box(|_| 0.0)));
    program::halt()
}
