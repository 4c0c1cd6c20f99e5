//! All that is particular to the STM32F405 and its emulator.

use cortex_m::peripheral::{SCB, SYST};
#[cfg(feature = "probe")]
use defmt_rtt as _;
#[cfg(not(feature = "probe"))]
use defmt_semihosting as _;
use servo::sim::{FLASH_LEN, Flash};

/// A real chip is left on its internal oscillator. QEMU has no clock tree, and always counts at the top speed.
pub const CORE_HZ: u32 = if cfg!(feature = "probe") { 16_000_000 } else { 168_000_000 };

unsafe extern "C" {
    /// Placed by memory.x, which leaves room for it.
    static mut SIMULATED_FLASH: [u8; FLASH_LEN];
    /// Likewise. It holds [`OWN_RESET`] only from [`reset`] until the next boot.
    static mut RESET_MARK: u32;
}

const OWN_RESET: u32 = 0x5afe_b007;

/// The peripherals in use.
pub struct Board {
    pub systick: SYST,
    pub clock: Clock,
    pub flash: Flash<'static>,
}

impl Board {
    /// Succeeds once.
    pub fn take() -> Option<Self> {
        let core = cortex_m::Peripherals::take()?;
        let cells = &raw mut SIMULATED_FLASH;
        // SAFETY: the line above lets only one call come here, so this is the only reference. The memory is outside
        // every section, and any bytes in it are valid.
        let cells = unsafe { &mut *cells };
        // SAFETY: as for the cells. The accesses are volatile, as the value comes from before the reset.
        let mark = unsafe {
            let mark = (&raw const RESET_MARK).read_volatile();
            (&raw mut RESET_MARK).write_volatile(0);
            mark
        };
        // RAM also outlasts reflashing, and each run of the example is to tune afresh.
        if mark != OWN_RESET {
            cells.fill(0xff);
        }
        Some(Self { systick: core.SYST, clock: Clock::start(), flash: Flash::new(cells) })
    }
}

/// TIM2, running free over 32 bits. QEMU does not emulate the core's own cycle counter.
pub struct Clock(());

impl Clock {
    const APB1_ENABLE: *mut u32 = 0x4002_3840 as _;
    const CONTROL: *mut u32 = 0x4000_0000 as _;
    const COUNT: *const u32 = 0x4000_0024 as _;

    fn start() -> Self {
        // SAFETY: these are the registers' addresses in the reference manual, RM0090, and nothing else uses them.
        unsafe {
            Self::APB1_ENABLE.write_volatile(Self::APB1_ENABLE.read_volatile() | 1);
            // The timer takes writes only once its clock has started.
            cortex_m::asm::dsb();
            Self::CONTROL.write_volatile(1);
        }
        Self(())
    }

    pub fn now(&self) -> u32 {
        // SAFETY: reading the count has no effect.
        unsafe { Self::COUNT.read_volatile() }
    }
}

/// Waits a little, or until the next interrupt.
pub fn idle() {
    if cfg!(feature = "probe") {
        cortex_m::asm::wfi();
    } else {
        // When QEMU skips the time that a core sleeps, it also skips every other tick of SysTick.
        cortex_m::asm::delay(4000);
    }
}

/// Gives a probe a quarter of a second to fetch the log. `defmt::flush` would wait for ever, with interrupts off, for
/// one that has been unplugged.
fn drain_log() {
    if cfg!(feature = "probe") {
        cortex_m::asm::delay(CORE_HZ / 4);
    }
}

/// Resets the chip, and keeps the simulated flash.
pub fn reset() -> ! {
    drain_log();
    // SAFETY: nothing else uses the mark once the board has been taken.
    unsafe { (&raw mut RESET_MARK).write_volatile(OWN_RESET) };
    SCB::sys_reset()
}

/// Tells the emulator or the probe that the program has ended.
pub fn exit(success: bool) -> ! {
    drain_log();
    semihosting::process::exit(i32::from(!success))
}

// With a real motor, both handlers must turn the bridge off before anything else.

#[panic_handler]
fn panic(info: &core::panic::PanicInfo) -> ! {
    cortex_m::interrupt::disable();
    defmt::error!("{}", defmt::Display2Format(info));
    exit(false)
}

#[cortex_m_rt::exception]
unsafe fn HardFault(frame: &cortex_m_rt::ExceptionFrame) -> ! {
    defmt::error!("fault at {=u32:#x}", frame.pc());
    exit(false)
}
