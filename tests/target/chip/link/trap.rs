//! A panic handler that calls a function which does not exist. A program links only if the optimizer has shown that
//! nothing can panic, and so has removed the handler.

#[cfg(target_arch = "arm")]
pub use cortex_m_rt::entry;
#[cfg(target_arch = "riscv32")]
pub use riscv_rt::entry;

#[panic_handler]
fn panic(info: &core::panic::PanicInfo) -> ! {
    unsafe extern "C" {
        safe fn a_panic_is_reachable();
    }
    if !cfg!(feature = "locate-panics") {
        a_panic_is_reachable();
    }
    loop {
        // Keeps each panic's file and line in the program.
        core::hint::black_box(info);
    }
}
