//! Shows that a hang fails the harness.
#![no_std]
#![no_main]

#[frugalopt_chip::entry]
fn main() -> ! {
    defmt::info!("hanging");
    loop {
        core::hint::spin_loop();
    }
}
