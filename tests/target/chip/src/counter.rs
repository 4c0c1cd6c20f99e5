//! Counts instructions. Under `-icount`, QEMU's clock advances by a fixed time for each, so a timer counts them.

pub use timer::{instructions, now};

/// Runs `work` and returns the number of instructions that it took, give or take a few. Wraps at 2³².
pub fn count<R>(work: impl FnOnce() -> R) -> (R, u32) {
    timer::start();
    let before = timer::now();
    let result = work();
    (result, timer::instructions(timer::now().wrapping_sub(before)))
}

/// The STM32F405's TIM2. QEMU clocks it at 1 GHz, and an instruction takes 1 ns.
#[cfg(target_abi = "eabihf")]
mod timer {
    const CONTROL: *mut u32 = 0x4000_0000 as _;
    const COUNT: *const u32 = 0x4000_0024 as _;

    pub fn start() {
        // SAFETY: a register of a timer that nothing else uses.
        unsafe { CONTROL.write_volatile(1) }
    }

    /// The time in ticks, once anything has been counted.
    pub fn now() -> u32 {
        // SAFETY: as above.
        unsafe { COUNT.read_volatile() }
    }

    /// Those in so many ticks.
    pub fn instructions(ticks: u32) -> u32 {
        ticks
    }
}

/// The nRF51's TIMER0. A tick takes 62.5 ns, and an instruction 64 ns.
#[cfg(target_abi = "eabi")]
mod timer {
    const START: *mut u32 = 0x4000_8000 as _;
    const CAPTURE: *mut u32 = 0x4000_8040 as _;
    const BIT_MODE: *mut u32 = 0x4000_8508 as _;
    const PRESCALER: *mut u32 = 0x4000_8510 as _;
    const CAPTURED: *const u32 = 0x4000_8540 as _;
    const BITS_32: u32 = 3;

    pub fn start() {
        // SAFETY: registers of a timer that nothing else uses.
        unsafe {
            BIT_MODE.write_volatile(BITS_32);
            PRESCALER.write_volatile(0);
            START.write_volatile(1);
        }
    }

    /// The time in ticks, once anything has been counted.
    pub fn now() -> u32 {
        // SAFETY: as above.
        unsafe {
            CAPTURE.write_volatile(1);
            CAPTURED.read_volatile()
        }
    }

    /// Those in so many ticks.
    pub fn instructions(ticks: u32) -> u32 {
        (u64::from(ticks) * 125 / 128) as u32
    }
}

/// RISC-V has a counter of its own.
#[cfg(target_arch = "riscv32")]
mod timer {
    pub fn start() {}

    /// The time in ticks, once anything has been counted.
    pub fn now() -> u32 {
        riscv::register::minstret::read() as u32
    }

    /// Those in so many ticks.
    pub fn instructions(ticks: u32) -> u32 {
        ticks
    }
}
