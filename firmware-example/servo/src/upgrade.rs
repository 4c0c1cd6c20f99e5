//! Takes over what release 0.1.0 saved: a snapshot of the default solver, on a problem without noise and with limits a
//! little tighter. Its results hold all the same. A new product can leave this out.
//!
//! Reading them by docs/snapshot-format.md spares the flash that the other solver would take.

use embedded_storage::nor_flash::NorFlash;
use frugalopt_core::Solver;

use crate::{
    problem::PARAMS,
    store::{Reader, StoreError},
};

/// The header's words from the solver to the problem's fingerprint: auto, `f32`, 5 parameters and 2 constraints.
const OLD_RUN: [u32; 5] = [4, 4, 5, 2, 0x939b_c09e];
const HEADER_WORDS: usize = 17;
/// Between the header and the open trials: six counts, and the best point with its violation.
const BOOKS_WORDS: usize = 6 + RESULT_WORDS + 1;
const RESULT_WORDS: usize = PARAMS.len() + 3;

fn words<const N: usize>(reader: &mut Reader<'_, impl NorFlash>) -> Result<[u32; N], StoreError> {
    let mut words = [[0; 4]; N];
    reader.read(words.as_flattened_mut())?;
    Ok(words.map(u32::from_le_bytes))
}

/// Gives `solver` the results in the record, if that is such a snapshot of this seed.
pub(crate) fn import(
    reader: &mut Reader<'_, impl NorFlash>,
    seed: u64,
    solver: &mut impl Solver<f32>,
) -> Result<(), StoreError> {
    let header: [u32; HEADER_WORDS] = words(reader)?;
    let [.., seed_low, seed_high, open, queued, results, _, _, _, _, _] = header;
    if header[2..7] != OLD_RUN || u64::from(seed_high) << 32 | u64::from(seed_low) != seed {
        return Ok(());
    }
    for _ in 0..BOOKS_WORDS + open as usize * (1 + PARAMS.len()) + queued as usize * PARAMS.len() {
        words::<1>(reader)?;
    }
    for _ in 0..results {
        let [x @ .., error, overshoot, peak_current] = words::<RESULT_WORDS>(reader)?.map(f32::from_bits);
        // A result outside today's bounds is of no use.
        let _ = solver.add_known(&x, error, &[overshoot, peak_current]);
    }
    Ok(())
}
