//! Embassy's time, from SysTick. On a real chip the HAL brings such a driver.

use core::{cell::RefCell, task::Waker};

use cortex_m::{
    interrupt::{self, Mutex},
    peripheral::{SYST, syst::SystClkSource},
};
use embassy_time_driver::{Driver, TICK_HZ};
use embassy_time_queue_utils::Queue;
use scheduling::CLOCK_HZ;

/// The ticks so far, and the tasks that wait for a later one.
struct Clock(Mutex<RefCell<(u64, Queue)>>);

embassy_time_driver::time_driver_impl!(static CLOCK: Clock = Clock(Mutex::new(RefCell::new((0, Queue::new())))));

impl Driver for Clock {
    fn now(&self) -> u64 {
        interrupt::free(|cs| self.0.borrow(cs).borrow().0)
    }

    fn schedule_wake(&self, at: u64, waker: &Waker) {
        interrupt::free(|cs| self.0.borrow(cs).borrow_mut().1.schedule_wake(at, waker));
    }
}

#[cortex_m_rt::exception]
fn SysTick() {
    interrupt::free(|cs| {
        let (now, waiting) = &mut *CLOCK.0.borrow(cs).borrow_mut();
        *now += 1;
        waiting.next_expiration(*now);
    });
}

pub fn start(mut systick: SYST) {
    systick.set_clock_source(SystClkSource::Core);
    systick.set_reload(CLOCK_HZ / TICK_HZ as u32 - 1);
    systick.clear_current();
    systick.enable_interrupt();
    systick.enable_counter();
}
