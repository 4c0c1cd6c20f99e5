//! The FPU's mode. Signal-processing firmware often has it flush subnormal numbers to zero, which
//! would change the points.

/// Holds a Cortex-M's FPU in its default mode while it lives. Elsewhere it does nothing.
pub(crate) struct DefaultMode {
    /// The caller's FPSCR.
    previous: u32,
}

impl DefaultMode {
    #[inline(always)]
    pub(crate) fn enter() -> Self {
        Self { previous: exchange(0) }
    }

    /// Runs the caller's own code in the caller's mode.
    #[inline(always)]
    pub(crate) fn suspend<R>(&self, work: impl FnOnce() -> R) -> R {
        exchange(self.previous);
        let result = work();
        exchange(0);
        result
    }
}

impl Drop for DefaultMode {
    #[inline(always)]
    fn drop(&mut self) {
        exchange(self.previous);
    }
}

/// Sets FPSCR, and returns what it was. 0 rounds to nearest and keeps subnormal numbers.
#[inline(always)]
fn exchange(mode: u32) -> u32 {
    core::cfg_select! {
        all(target_arch = "arm", target_os = "none", target_abi = "eabihf") => {
            let previous;
            // SAFETY: the hard-float ABI guarantees the register. It gets the mode that Rust
            // assumes, or the one that it had. The block counts as touching memory, so no
            // arithmetic on a solver's storage moves across it.
            #[allow(unsafe_code)]
            unsafe {
                core::arch::asm!(
                    "vmrs {0}, fpscr", "vmsr fpscr, {1}",
                    out(reg) previous, in(reg) mode, options(nostack),
                );
            }
            previous
        }
        _ => mode,
    }
}
