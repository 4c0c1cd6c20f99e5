//! Links no solver.
#![no_std]
#![no_main]

mod program;

#[program::entry]
fn main() -> ! {
    program::halt()
}
