//! Makes the runs in `f32` for the harness to compare. It builds in a fraction of the time of all the tests.
#![no_std]
#![no_main]

use frugalopt_cases::{Precision, cases};
use frugalopt_chip::{entry, exit, log_event};

#[entry]
fn main() -> ! {
    for case in cases().filter(|case| case.2 == Precision::Single) {
        case.run_with(case.1.options::<f32>(case.0), None, &mut log_event);
        defmt::println!("@end");
    }
    exit(0)
}
