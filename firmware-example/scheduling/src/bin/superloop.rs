//! A superloop that tunes under a watchdog. The solver's hook does the loop's other work while it thinks.
//!
//! It then tunes again without the hook, and passes only if the watchdog bites.
#![no_std]
#![no_main]

use core::{
    ops::ControlFlow,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
};

use defmt::{info, unwrap};
use frugalopt_core::{Ask, Solver};
use scheduling::{CLOCK_HZ, OPTIONS, PROBLEM, Tuner, cost, exit};

const TIMEOUT_MICROS: u32 = 3000;
const TICKS_IN_A_MICRO: u32 = CLOCK_HZ / 1_000_000;

static HAS_TUNED_WITH_THE_HOOK: AtomicBool = AtomicBool::new(false);

#[cortex_m_rt::entry]
fn main() -> ! {
    static mut TUNER: Tuner = Tuner::idle();

    unwrap!(TUNER.start(&PROBLEM, &OPTIONS));
    let mut watchdog = Watchdog::start();
    loop {
        watchdog.feed();
        let hook = || {
            // Whatever else cannot wait goes here too. `Break` would abandon the thinking.
            watchdog.feed();
            ControlFlow::Continue(())
        };
        if !try_next(&mut TUNER.paced(hook)) {
            break;
        }
    }
    info!(
        "with the hook: {} trials, and the watchdog of {} us waited {} us at most",
        TUNER.stats().evaluations,
        TIMEOUT_MICROS,
        watchdog.longest_wait / TICKS_IN_A_MICRO
    );

    watchdog.feed();
    HAS_TUNED_WITH_THE_HOOK.store(true, Relaxed);
    TUNER.reset();
    while try_next(TUNER) {
        watchdog.feed();
    }
    info!("without the hook: the watchdog did not bite");
    exit(false)
}

/// Makes one trial, unless the run is over.
fn try_next(solver: &mut impl Solver<f32>) -> bool {
    let Ask::Trial { id, x } = solver.ask() else { return false };
    let value = cost(x);
    unwrap!(solver.tell(id, value, &[]));
    true
}

/// The watchdog of Arm's Cortex-M System Design Kit. It raises this exception when it runs out.
#[cortex_m_rt::exception]
unsafe fn NonMaskableInt() -> ! {
    let is_expected = HAS_TUNED_WITH_THE_HOOK.load(Relaxed);
    info!("{=str} the hook: the watchdog bit", if is_expected { "without" } else { "with" });
    exit(is_expected)
}

struct Watchdog {
    /// Between two feeds, in ticks.
    longest_wait: u32,
}

impl Watchdog {
    const LOAD: *mut u32 = 0x4000_8000 as _;
    const VALUE: *const u32 = 0x4000_8004 as _;
    const CONTROL: *mut u32 = 0x4000_8008 as _;
    const CLEAR: *mut u32 = 0x4000_800c as _;
    const ENABLE: u32 = 1;
    const TIMEOUT: u32 = TIMEOUT_MICROS * TICKS_IN_A_MICRO;

    fn start() -> Self {
        // SAFETY: these are the watchdog's registers on this board, and nothing else uses them.
        unsafe {
            Self::LOAD.write_volatile(Self::TIMEOUT);
            Self::CONTROL.write_volatile(Self::ENABLE);
        }
        Self { longest_wait: 0 }
    }

    fn feed(&mut self) {
        // SAFETY: as in `start`. Any write to `CLEAR` starts the count anew.
        let left = unsafe {
            let left = Self::VALUE.read_volatile();
            Self::CLEAR.write_volatile(1);
            left
        };
        self.longest_wait = self.longest_wait.max(Self::TIMEOUT - left);
    }
}
