//! An embassy program that tunes, with an asynchronous flash log, while its other tasks stay on time.
//!
//! The solver never awaits, so the other tasks have an executor of their own, which its hook polls. The program then
//! tunes again without the hook, and passes only if they are late.
#![no_std]
#![no_main]

mod clock;
mod flash;

use core::{
    ops::ControlFlow,
    sync::atomic::{AtomicU32, Ordering::Relaxed},
};

use cortex_m::singleton;
use defmt::{info, unwrap};
use embassy_executor::raw::Executor;
use embassy_time::{Duration, Instant, Timer};
use frugalopt_core::{Ask, AsyncFlashLog, Event, FlashError, Solver, flash_buffer_len};
use scheduling::{OPTIONS, PROBLEM, Tuner, cost, exit};

use crate::flash::SlowFlash;

type Log<'a> = AsyncFlashLog<&'a mut SlowFlash, { flash_buffer_len(&PROBLEM) }>;

/// A periodic task is late if it wakes more than this after its time.
const SLACK_MICROS: u32 = 3000;
const TRIAL_TIME: Duration = Duration::from_millis(20);

static WAKEUPS: AtomicU32 = AtomicU32::new(0);
static LATE_WAKEUPS: AtomicU32 = AtomicU32::new(0);
static LONGEST_DELAY: AtomicU32 = AtomicU32::new(0);

/// The main loop polls without rest. A product would sleep there with `wfe`, and wake it here with `sev`.
#[unsafe(export_name = "__pender")]
fn pender(_context: *mut ()) {}

#[cortex_m_rt::entry]
fn main() -> ! {
    static mut TUNER: Tuner = Tuner::idle();
    static mut CELLS: [u8; flash::LEN] = [0; flash::LEN];

    clock::start(unwrap!(cortex_m::Peripherals::take()).SYST);
    let executors = singleton!(: [Executor; 2] = [(); 2].map(|()| Executor::new(core::ptr::null_mut())));
    let [tuning, others] = &*unwrap!(executors);
    others.spawner().spawn(periodic(Duration::from_millis(5)).expect("the pool has room"));
    others.spawner().spawn(periodic(Duration::from_millis(12)).expect("the pool has room"));
    tuning.spawner().spawn(compare(TUNER, SlowFlash(CELLS), others).expect("the pool has room"));
    loop {
        // SAFETY: no poll is under way here.
        unsafe {
            others.poll();
            tuning.poll();
        }
    }
}

/// Stands in for the rest of the product.
#[embassy_executor::task(pool_size = 2)]
async fn periodic(period: Duration) {
    let mut due = Instant::now();
    loop {
        due += period;
        Timer::at(due).await;
        let delay = due.elapsed().as_micros() as u32;
        WAKEUPS.fetch_add(1, Relaxed);
        LATE_WAKEUPS.fetch_add(u32::from(delay > SLACK_MICROS), Relaxed);
        LONGEST_DELAY.fetch_max(delay, Relaxed);
    }
}

#[embassy_executor::task]
async fn compare(tuner: &'static mut Tuner, mut flash: SlowFlash, others: &'static Executor) {
    let hook = || {
        // SAFETY: this task belongs to the other executor, so it never runs inside a poll of this one.
        unsafe { others.poll() };
        ControlFlow::Continue(())
    };
    // The first run ends halfway, as if by a reset, and the second resumes it.
    let budget = OPTIONS.get_budget();
    for trials in [budget / 2, budget] {
        unwrap!(tuner.start(&PROBLEM, &OPTIONS));
        unwrap!(tune(&mut tuner.paced(hook), &mut flash, trials).await);
    }
    let (best, late_with) = (tuner.best().map(|best| best.value()), report("with"));

    tuner.reset();
    flash.0.fill(0);
    unwrap!(tune(tuner, &mut flash, budget).await);
    let (is_same, late_without) = (tuner.best().map(|best| best.value()) == best, report("without"));
    info!("both runs found the same best value: {}", is_same);
    exit(late_with == 0 && late_without > 0 && is_same)
}

/// Goes on from the flash, until the run has so many trials.
async fn tune(solver: &mut dyn Solver<f32>, flash: &mut SlowFlash, trials: u32) -> Result<(), FlashError> {
    let mut log = Log::open(flash, 0..flash::LEN as u32).await?;
    log.resume(solver).await?;
    info!("the flash holds {} trials", solver.stats().evaluations);
    while solver.stats().evaluations < trials
        && let Ask::Trial { id, x } = solver.ask()
    {
        Timer::after(TRIAL_TIME).await;
        let value = cost(x);
        log.enter(solver, Event::Told { id, value, constraints: &[] }).await?;
    }
    Ok(())
}

/// Logs the wakeups since the last report, and returns how many were late.
fn report(with: &str) -> u32 {
    let [all, late, longest] = [&WAKEUPS, &LATE_WAKEUPS, &LONGEST_DELAY].map(|count| count.swap(0, Relaxed));
    info!("{=str} the hook: {} of {} wakeups were late, and the longest delay was {} us", with, late, all, longest);
    late
}
