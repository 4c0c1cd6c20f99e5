//! Logs the program counter at a steady rate, from SysTick. The counts and the stack are then off.

use cortex_m::{Peripherals, peripheral::syst::SystClkSource};

/// Ticks of the core clock between samples: about 12,000 instructions.
const INTERVAL: u32 = 2003;

/// Samples while `work` runs.
pub fn sampled<R>(work: impl FnOnce() -> R) -> R {
    // SAFETY: nothing else uses SysTick.
    let mut timer = unsafe { Peripherals::steal() }.SYST;
    timer.set_clock_source(SystClkSource::Core);
    timer.set_reload(INTERVAL);
    // It is left to run in between, or every suggestion would be sampled at the same places.
    timer.enable_counter();
    timer.enable_interrupt();
    let result = work();
    timer.disable_interrupt();
    result
}

/// Passes on the address that was interrupted: the seventh word of the exception's frame.
#[unsafe(naked)]
#[unsafe(export_name = "SysTick")]
extern "C" fn interrupt() {
    core::arch::naked_asm!("ldr r0, [sp, #24]", "b {}", sym log_sample);
}

extern "C" fn log_sample(address: u32) {
    defmt::println!("@sample {=u32}", address);
}
