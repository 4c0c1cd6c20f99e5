//! A servo controller that tunes itself. Nothing here knows the chip, so all of it also runs on the host.
//!
//! In the timer interrupt, [`control::ControlLoop`] reads the [`drive::Drive`], runs a [`pid::Pid`] and lets the
//! [`guard::Guard`] watch. It holds the shaft still until it is given a job: one of the [`experiment`]s.
//!
//! In the main loop, [`tuner::Tuner`] asks the solver for gains within the [`problem`]'s limits, has them tried on a
//! [`rig::Rig`], and saves its progress in a [`FlashLog`](frugalopt_core::FlashLog). [`baseline`] has two other ways to tune.
//!
//! [`sim`] stands in for the hardware.
#![no_std]

pub mod baseline;
pub mod control;
pub mod deadline;
pub mod drive;
pub mod experiment;
pub mod guard;
pub mod pid;
pub mod problem;
pub mod rig;
pub mod sim;
pub mod tuner;
mod upgrade;

/// How often the control loop runs.
pub const SAMPLE_HZ: u32 = 1000;

/// The time between samples, in seconds.
pub const PERIOD: f32 = 1.0 / SAMPLE_HZ as f32;

/// The number of samples in so many milliseconds.
const fn samples(milliseconds: u32) -> u32 {
    milliseconds * SAMPLE_HZ / 1000
}
