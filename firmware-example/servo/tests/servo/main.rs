//! The firmware's library, on the host.

mod control;
mod faults;
mod fixtures;
mod power_loss;
mod tuning;
mod wear;

use servo::{
    sim::{FLASH_LEN, FLASH_RANGE, Flash},
    tuner::{STORAGE_LEN, Tuner},
};

/// As much flash as the board has, holding what was never written by the log.
fn unformatted_flash() -> Vec<u8> {
    (0..FLASH_LEN as u32).map(|i| (i.wrapping_mul(0x9e37_79b9) >> 24) as u8).collect()
}

/// Lends `work` a tuner that has just started up on this flash.
fn boot<R>(flash: Flash, seed: u64, work: impl FnOnce(&mut Tuner<Flash>) -> R) -> R {
    work(&mut Tuner::open(&mut [0.0; STORAGE_LEN], flash, FLASH_RANGE, seed).unwrap())
}
