//! What the programs that run in QEMU share: the log, the ways to fail, and the instruments.
//!
//! A line of the log that starts with `@` is a record for the harness: a name and then whole numbers.
#![no_std]

pub mod counter;
#[cfg(feature = "profile")]
pub mod profiler;
pub mod stack;

use frugalopt_cases::Event;

#[cfg(target_arch = "arm")]
pub use cortex_m_rt::entry;
#[cfg(target_arch = "riscv32")]
pub use riscv_rt::entry;
pub use semihosting::process::exit;
// These provide the logger and its critical section.
#[cfg(target_arch = "arm")]
use cortex_m as _;
use defmt_semihosting as _;
#[cfg(target_arch = "riscv32")]
use riscv as _;

/// Passes on what a run shows of itself.
pub fn log_event(event: Event) {
    match event {
        Event::Point(bits) => defmt::println!("@point {=[?]}", bits),
        Event::Finding(bits) => defmt::println!("@finding {=u64}", bits),
        Event::Snapshot(bytes) => defmt::println!("@snapshot {=[u8]}", bytes),
    }
}

#[panic_handler]
fn panic(info: &core::panic::PanicInfo) -> ! {
    defmt::error!("{}", defmt::Display2Format(info));
    exit(1)
}

#[cfg(target_arch = "arm")]
#[cortex_m_rt::exception]
unsafe fn HardFault(frame: &cortex_m_rt::ExceptionFrame) -> ! {
    defmt::error!("fault at {=u32:#x}", frame.pc());
    exit(1)
}

#[cfg(target_arch = "riscv32")]
#[unsafe(export_name = "ExceptionHandler")]
extern "C" fn exception(_: &riscv_rt::TrapFrame) -> ! {
    defmt::error!("fault at {=usize:#x}", riscv::register::mepc::read());
    exit(1)
}
