//! Takes over what release 0.1.0 saved: a snapshot of the default solver, on a problem without noise and with limits a
//! little tighter. Its results hold all the same. A new product can leave this out.
//!
//! Reading them by docs/snapshot-format.md spares the flash that the other solver would take.

mod slots;

use core::ops::Range;

use embedded_storage::nor_flash::{NorFlash, ReadNorFlash};
use frugalopt_core::{FlashError, Safe, Solver};

use self::slots::Reader;
use crate::problem::{Log, PARAMS};

/// The header's words from the solver to the problem's fingerprint, in `f32` with 5 parameters and 2 constraints. The
/// first are of auto. The others are of safe tuning on today's problem, which used the same slots before the log.
const OLD_RUNS: [[u32; 5]; 2] = [[4, 4, 5, 2, 0x939b_c09e], [5, 4, 5, 2, 0x132b_dca0]];
const HEADER_WORDS: usize = 17;
/// Between the header and the open trials: six counts, and the best point with its violation.
const BOOKS_WORDS: usize = 6 + RESULT_WORDS + 1;
const RESULT_WORDS: usize = PARAMS.len() + 3;

/// Begins a log with the results of the latest snapshot in `range`, if there is one of this seed. `solver` is new
/// before and after.
pub(crate) fn convert<F: NorFlash>(
    mut flash: F,
    range: Range<u32>,
    seed: u64,
    solver: &mut Safe<f32>,
) -> Result<F, FlashError> {
    let slot_len = (range.len() / 2 / F::ERASE_SIZE * F::ERASE_SIZE) as u32;
    let Some(slot) = slots::latest(&mut flash, range.start, slot_len)? else { return Ok(flash) };
    import(&mut slot.reader(&mut flash), seed, solver)?;
    if solver.stats().known == 0 {
        return Ok(flash);
    }
    // The snapshot must stand until the log is whole. A log begins at the start of its range, and the slots are the
    // halves of ours, so one that is begun in the second slot alone is found there too.
    let start = if slot.start == range.start { range.start + slot_len } else { range.start };
    let mut log = Log::open(flash, start..range.end)?;
    log.compact(solver)?;
    solver.reset();
    Ok(log.into_flash())
}

fn import(reader: &mut Reader<'_, impl ReadNorFlash>, seed: u64, solver: &mut Safe<f32>) -> Result<(), FlashError> {
    let header: [u32; HEADER_WORDS] = reader.words()?;
    let [_, _, run @ .., seed_low, seed_high, open, queued, results, _, _, _, _, _] = header;
    if !OLD_RUNS.contains(&run) || u64::from(seed_high) << 32 | u64::from(seed_low) != seed {
        return Ok(());
    }
    for _ in 0..BOOKS_WORDS + open as usize * (1 + PARAMS.len()) + queued as usize * PARAMS.len() {
        reader.words::<1>()?;
    }
    for _ in 0..results {
        let [x @ .., error, overshoot, peak_current] = reader.words::<RESULT_WORDS>()?.map(f32::from_bits);
        // A result outside today's bounds is of no use.
        let _ = solver.add_known(&x, error, &[overshoot, peak_current]);
    }
    Ok(())
}
