//! Firmware that tunes its own servo controller, and then compares the result with two other ways to tune.
//!
//! The control loop runs in a timer interrupt ([`realtime`]). The solver thinks here, in the main loop.
#![no_std]
#![no_main]

mod board;
mod realtime;
mod report;

use defmt::{error, info, unwrap, warn};
use servo::{
    baseline,
    control::{Fault, Job, Report},
    experiment::Response,
    pid::Gains,
    problem::BUDGET,
    rig::Rig,
    sim::FLASH_RANGE,
    tuner::{STORAGE_LEN, Trial, Tuner},
};

const SEED: u64 = 1;

/// To show that tuning outlasts a reset, the firmware resets itself in this trial, before its result is saved.
const RESET_IN: u32 = 25;

#[cortex_m_rt::entry]
fn main() -> ! {
    static mut STORAGE: [f32; STORAGE_LEN] = [0.0; STORAGE_LEN];
    static mut QUEUES: realtime::Queues = realtime::Queues::new();

    let board = unwrap!(board::Board::take());
    let mut rig = realtime::start(board.systick, board.clock, QUEUES);
    let mut tuner = unwrap!(Tuner::open(STORAGE, board.flash, FLASH_RANGE, SEED));

    if tuner.records_lost() > 0 {
        warn!("the flash is damaged, and has lost {} records", tuner.records_lost());
    }
    let resumed = tuner.trials_done() > 0;
    if resumed {
        info!("resuming after trial {}", tuner.trials_done());
    } else {
        info!("tuning in {} trials, with a solver of {} bytes", BUDGET, STORAGE_LEN * size_of::<f32>());
    }

    loop {
        let is_doomed = tuner.trials_done() + 1 == RESET_IN && !resumed;
        match tuner.step(&mut Resetting { rig: &mut rig, is_doomed }) {
            Ok(Some(trial)) => report::trial(&trial),
            Ok(None) => break,
            Err(cause) => {
                error!("tuning has stopped: {}", cause);
                board::exit(false)
            }
        }
    }

    info!("running a relay test, and {} trials of random search", BUDGET);
    let tunings = [
        ("before", Some(Gains::SAFE)),
        ("relay", baseline::relay_tuning(&mut rig)),
        ("random", baseline::random_search(&mut rig, SEED)),
        ("after", tuner.best()),
    ];
    for (name, gains) in tunings {
        report::tuning(name, gains, &mut rig);
    }
    report::deadlines(rig.timing());
    board::exit(tuner.best().is_some() && rig.timing().missed == 0)
}

/// A rig that may reset the chip just when a trial has ended.
struct Resetting<'a> {
    rig: &'a mut realtime::InterruptRig,
    is_doomed: bool,
}

impl Rig for Resetting<'_> {
    fn run(&mut self, job: Job) -> Report {
        self.rig.run(job)
    }

    fn step_test(&mut self, gains: Gains) -> Result<Response, Fault> {
        let outcome = self.rig.step_test(gains);
        if self.is_doomed {
            report::trial(&Trial { number: RESET_IN, gains, outcome, saved: Ok(()) });
            report::deadlines(self.rig.timing());
            warn!("resetting before this trial is saved");
            board::reset();
        }
        outcome
    }
}
