//! Shows that the check of `no_panic` finds an index that may be out of bounds.
#![no_std]
#![no_main]

mod trap;

use core::hint::black_box;

#[trap::entry]
fn main() -> ! {
    loop {
        black_box([1, 2, 3][black_box(0)]);
    }
}
