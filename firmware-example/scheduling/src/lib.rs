//! What the two programs share: a problem to tune, and the board, QEMU's `mps2-an386` with a Cortex-M4F.
#![no_std]

// For its critical section, which the log needs.
use cortex_m as _;
use defmt_semihosting as _;
use frugalopt_core::{Auto, Options, OwnedAuto, Param, Problem};

/// The clock of SysTick and of the watchdog.
pub const CLOCK_HZ: u32 = 25_000_000;

pub const PROBLEM: Problem<f32> = Problem::new(&[Param::real(-2.0, 2.0); 4]);
pub const OPTIONS: Options<f32> = Options::new(40);

pub type Tuner = OwnedAuto<f32, { Auto::storage_len(&PROBLEM, &OPTIONS) }>;

/// Stands in for what a trial measures: Rosenbrock's function.
pub fn cost(x: &[f32]) -> f32 {
    let square = |value: f32| value * value;
    x.array_windows().map(|&[a, b]| 100.0 * square(b - square(a)) + square(1.0 - a)).sum()
}

/// Tells the emulator that the program has ended.
pub fn exit(success: bool) -> ! {
    semihosting::process::exit(i32::from(!success))
}

#[panic_handler]
fn panic(info: &core::panic::PanicInfo) -> ! {
    defmt::error!("{}", defmt::Display2Format(info));
    exit(false)
}
