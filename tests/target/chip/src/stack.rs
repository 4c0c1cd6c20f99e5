//! Measures the stack by painting: fill what is free with a pattern, and look afterwards for the deepest change.

use core::arch::asm;

/// How far below the caller the stack is painted, in words.
const DEPTH: usize = 4096;
const PAINT: u32 = 0xa5c3_5a3c;

unsafe extern "C" {
    /// The end of the statics, from the linker script. The stack grows down toward it.
    static __sheap: u32;
}

/// Runs `work` and returns the most bytes of stack that it used.
///
/// # Panics
/// If there is too little stack to paint, or `work` uses all of the paint.
#[inline(never)]
pub fn peak<R>(work: impl FnOnce() -> R) -> (R, usize) {
    let bottom = pointer().wrapping_sub(DEPTH);
    defmt::assert!(bottom.cast_const() >= &raw const __sheap, "too little stack to paint");
    // Bare loops: a call that was not inlined would put its own frame in the paint.
    let mut untouched = 0;
    while untouched < DEPTH {
        // SAFETY: these words lie between the statics and the stack pointer, where nothing lives.
        unsafe { bottom.add(untouched).write_volatile(PAINT) };
        untouched += 1;
    }
    let result = in_own_frame(work);
    untouched = 0;
    // SAFETY: as above.
    while untouched < DEPTH && unsafe { bottom.add(untouched).read_volatile() } == PAINT {
        untouched += 1;
    }
    defmt::assert!(untouched > 0, "the stack went deeper than the paint");
    (result, (DEPTH - untouched) * size_of::<u32>())
}

#[inline(never)]
fn in_own_frame<R>(work: impl FnOnce() -> R) -> R {
    work()
}

#[inline(always)]
fn pointer() -> *mut u32 {
    let pointer;
    // SAFETY: this only reads a register.
    unsafe {
        #[cfg(target_arch = "arm")]
        asm!("mov {}, sp", out(reg) pointer, options(nomem, preserves_flags));
        #[cfg(target_arch = "riscv32")]
        asm!("mv {}, sp", out(reg) pointer, options(nomem, preserves_flags));
    }
    pointer
}
