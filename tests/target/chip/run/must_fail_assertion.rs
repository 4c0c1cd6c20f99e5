//! Shows that a failed assertion fails the harness.
#![no_std]
#![no_main]

#[frugalopt_chip::entry]
fn main() -> ! {
    defmt::assert_eq!(core::hint::black_box(1), 2);
    frugalopt_chip::exit(0)
}
