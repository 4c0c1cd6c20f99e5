//! The timer interrupt, and the mailboxes through which the main loop talks to it.

use core::cell::{Cell, RefCell};

use cortex_m::{
    interrupt::{self, Mutex},
    peripheral::{SYST, syst::SystClkSource},
};
use servo::{
    SAMPLE_HZ,
    control::{ControlLoop, Job, Report},
    deadline::{Deadlines, Timing},
    rig::Rig,
    sim::{self, Plant},
};

use crate::board::{self, CORE_HZ, Clock};

const NOISE_SEED: u64 = 2;

/// Hands the interrupt what it is to own.
static HANDOVER: Mutex<Cell<Option<Realtime>>> = Mutex::new(Cell::new(None));
static JOB: Mutex<Cell<Option<Job>>> = Mutex::new(Cell::new(None));
static REPORT: Mutex<Cell<Option<Report>>> = Mutex::new(Cell::new(None));
static TIMING: Mutex<Cell<Timing>> = Mutex::new(Cell::new(Timing::NONE));

struct Realtime {
    /// With real hardware, a `servo::drive::Drive` of the HAL's drivers takes the place of this.
    plant: RefCell<Plant>,
    control: ControlLoop,
    clock: Clock,
    deadlines: Deadlines,
}

impl Realtime {
    fn tick(&mut self) {
        let began = self.clock.now();
        if let Some(job) = interrupt::free(|cs| JOB.borrow(cs).take()) {
            self.control.submit(job);
        }
        self.plant.get_mut().advance();
        if let Some(report) = self.control.tick(&mut sim::drive(&self.plant)) {
            interrupt::free(|cs| REPORT.borrow(cs).set(Some(report)));
        }
        let timing = self.deadlines.record(began, self.clock.now());
        interrupt::free(|cs| TIMING.borrow(cs).set(timing));
    }
}

#[cortex_m_rt::exception]
fn SysTick() {
    static mut OWNED: Option<Realtime> = None;

    match OWNED {
        Some(realtime) => realtime.tick(),
        None => *OWNED = interrupt::free(|cs| HANDOVER.borrow(cs).take()),
    }
}

/// Starts the control loop.
pub fn start(mut systick: SYST, clock: Clock) -> InterruptRig {
    systick.set_clock_source(SystClkSource::Core);
    systick.set_reload(CORE_HZ / SAMPLE_HZ - 1);
    systick.clear_current();
    systick.enable_counter();

    // The clock's rate is one thing in the emulator and another on a board, so the period is measured with it.
    let [first, second] = [(); 2].map(|()| {
        while !systick.has_wrapped() {}
        clock.now()
    });
    let deadlines = Deadlines::new(second.wrapping_sub(first));

    let realtime =
        Realtime { plant: RefCell::new(Plant::new(NOISE_SEED)), control: ControlLoop::new(), clock, deadlines };
    interrupt::free(|cs| HANDOVER.borrow(cs).set(Some(realtime)));
    systick.enable_interrupt();
    InterruptRig(())
}

/// The main loop's end of the mailboxes.
pub struct InterruptRig(());

impl InterruptRig {
    pub fn timing(&self) -> Timing {
        interrupt::free(|cs| TIMING.borrow(cs).get())
    }
}

impl Rig for InterruptRig {
    fn run(&mut self, job: Job) -> Report {
        interrupt::free(|cs| JOB.borrow(cs).set(Some(job)));
        loop {
            // A report that comes between the look and the sleep waits one period at most.
            match interrupt::free(|cs| REPORT.borrow(cs).take()) {
                Some(report) => return report,
                None => board::idle(),
            }
        }
    }
}
