//! Shows that a fault fails the harness.
#![no_std]
#![no_main]

#[frugalopt_chip::entry]
fn main() -> ! {
    // SAFETY: an undefined instruction only traps.
    unsafe { core::arch::asm!(cfg_select! { target_arch = "arm" => { "udf #0" } _ => { "unimp" } }) };
    frugalopt_chip::exit(0)
}
