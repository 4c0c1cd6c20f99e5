//! What tuning costs the flash. With `--nocapture` this prints the figures of docs/firmware.md.

use servo::{
    pid::Gains,
    problem::{BUDGET, LIMITS},
    rig::Rig,
    sim::{FLASH_RANGE, Flash, SimulatedRig},
    tuner::{STORAGE_LEN, Trial, Tuner},
};

use crate::unformatted_flash;

/// Boots, does `first` and tunes to the end. Returns the trials and the result, the bytes written and the erases.
fn tune(
    cells: &mut [u8],
    rig: &mut SimulatedRig,
    first: fn(&mut Tuner<&mut Flash>),
) -> ((Vec<Trial>, Gains), usize, usize) {
    let (mut storage, mut flash) = ([0.0; STORAGE_LEN], Flash::new(cells));
    let mut tuner = Tuner::open(&mut storage, &mut flash, FLASH_RANGE, 1).unwrap();
    first(&mut tuner);
    let trials = Vec::from_iter(std::iter::from_fn(|| tuner.step(rig).unwrap()));
    assert!(trials.len() == BUDGET as usize && trials.iter().all(|trial| trial.saved.is_ok()));
    let best = tuner.best().unwrap();
    println!("{} bytes and {} erases in {BUDGET} trials", flash.bytes_written, flash.sectors_erased);
    ((trials, best), flash.bytes_written, flash.sectors_erased)
}

#[test]
fn a_tune_takes_at_most_128_bytes_a_trial_and_4_erases() {
    let (mut cells, mut rig) = (unformatted_flash(), SimulatedRig::new(1));
    let starts: [fn(&mut Tuner<&mut Flash>); 2] = [|_| {}, |tuner| tuner.start_over().unwrap()];
    for first in starts {
        let (_, bytes, erases) = tune(&mut cells, &mut rig, first);
        assert!(bytes <= 128 * BUDGET as usize && erases <= 4);
    }
}

#[test]
fn each_new_load_gets_a_whole_tune_from_the_safe_gains() {
    let mut cells = unformatted_flash();
    tune(&mut cells, &mut SimulatedRig::new(1), |_| {});
    // The fourth tune fills the first half of the flash, and the fifth resumes from a compacted log.
    for gain in [1.3, 0.8, 1.2, 1.0] {
        let mut rig = SimulatedRig::new(2).with_gain(gain);
        let ((trials, best), _, erases) = tune(&mut cells, &mut rig, |tuner| tuner.plant_changed().unwrap());
        assert!(trials[0].gains == Gains::SAFE && erases <= 4, "{:?}, {erases} erases", trials[0]);
        let (tuned, safe) = (rig.step_test(best).unwrap(), trials[0].outcome.unwrap());
        assert!(LIMITS.allow(&tuned) && tuned.error < safe.error / 2.0, "{tuned:?} at {gain} times the gain");
    }
}
