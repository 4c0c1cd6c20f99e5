//! The timer interrupt, and the queues through which the main loop talks to it.

use core::cell::{Cell, RefCell};

use cortex_m::{
    interrupt::{self, Mutex},
    peripheral::{SYST, syst::SystClkSource},
};
use heapless::spsc::{Consumer, Producer, Queue};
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
static TIMING: Mutex<Cell<Timing>> = Mutex::new(Cell::new(Timing::NONE));

/// Jobs go to the interrupt and reports come back, with no need to mask it.
pub struct Queues {
    // A queue holds one less than its length, and one job is under way at a time.
    jobs: Queue<Job, 2>,
    reports: Queue<Report, 2>,
}

impl Queues {
    pub const fn new() -> Self {
        Self { jobs: Queue::new(), reports: Queue::new() }
    }
}

struct Realtime {
    /// With real hardware, a `servo::drive::Drive` of the HAL's drivers takes the place of this.
    plant: RefCell<Plant>,
    control: ControlLoop,
    clock: Clock,
    deadlines: Deadlines,
    jobs: Consumer<'static, Job>,
    reports: Producer<'static, Report>,
}

impl Realtime {
    fn tick(&mut self) {
        let began = self.clock.now();
        if let Some(job) = self.jobs.dequeue() {
            self.control.submit(job);
        }
        self.plant.get_mut().advance();
        if let Some(report) = self.control.tick(&mut sim::drive(&self.plant)) {
            defmt::assert!(self.reports.enqueue(report).is_ok(), "each report is fetched before the next job");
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
pub fn start(mut systick: SYST, clock: Clock, queues: &'static mut Queues) -> InterruptRig {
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

    let ((job_sender, jobs), (reports, report_receiver)) = (queues.jobs.split(), queues.reports.split());
    let plant = RefCell::new(Plant::new(NOISE_SEED));
    let realtime = Realtime { plant, control: ControlLoop::new(), clock, deadlines, jobs, reports };
    interrupt::free(|cs| HANDOVER.borrow(cs).set(Some(realtime)));
    systick.enable_interrupt();
    InterruptRig { jobs: job_sender, reports: report_receiver }
}

/// The main loop's end of the queues.
pub struct InterruptRig {
    jobs: Producer<'static, Job>,
    reports: Consumer<'static, Report>,
}

impl InterruptRig {
    pub fn timing(&self) -> Timing {
        interrupt::free(|cs| TIMING.borrow(cs).get())
    }
}

impl Rig for InterruptRig {
    fn run(&mut self, job: Job) -> Report {
        defmt::assert!(self.jobs.enqueue(job).is_ok(), "the last job has had its report");
        loop {
            // A report that comes between the look and the sleep waits one period at most.
            match self.reports.dequeue() {
                Some(report) => return report,
                None => board::idle(),
            }
        }
    }
}
