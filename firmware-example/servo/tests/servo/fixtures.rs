//! Flash that past releases wrote, from which every later firmware must go on. It is never rewritten.
//!
//! To add that of a new release: `cargo test -p servo --test servo -- --ignored write_this_release`.

use std::{fs, io::Write, path::Path};

use servo::{
    pid::Gains,
    problem::{BUDGET, LIMITS},
    rig::Rig,
    sim::{FLASH_LEN, Flash, SimulatedRig},
};

use crate::boot;

const SEED: u64 = 1;
const SAVED: u32 = 24;

/// Each release's flash, and the gains of the best trial in it.
const RELEASES: [(&[u8], Gains); 1] = [(
    include_bytes!("../fixtures/flash-0.1.0.bin"),
    Gains { kp: 12.850594, ki: 7.630802, kd: 0.24610396, filter_hz: 65.524155, notch_hz: 46.799583 },
)];

#[test]
fn stored_flash_opens_whole_and_tuning_goes_on() {
    for (stored, best) in RELEASES {
        let mut cells = stored.to_vec();
        boot(Flash::new(&mut cells), SEED, |tuner| {
            assert_eq!((tuner.trials_done(), tuner.best()), (SAVED, Some(best.with_margin())));
            let mut rig = SimulatedRig::new(SEED);
            for number in SAVED + 1..=BUDGET {
                let trial = tuner.step(&mut rig).unwrap().unwrap();
                assert!(trial.number == number && trial.gains != Gains::SAFE, "{trial:?}");
            }
            assert_eq!(tuner.step(&mut rig), Ok(None));
            assert!(LIMITS.allow(&rig.step_test(tuner.best().unwrap()).unwrap()));
        });
        assert_eq!(boot(Flash::new(&mut cells), SEED, |tuner| tuner.trials_done()), BUDGET);
    }
}

#[test]
fn the_older_slot_of_stored_flash_opens_too() {
    for (stored, _) in RELEASES {
        // An even number of saves leaves the latest in the second slot.
        let mut cells = stored.to_vec();
        cells[stored.len() / 2..].fill(0xff);
        assert_eq!(boot(Flash::new(&mut cells), SEED, |tuner| tuner.trials_done()), SAVED - 1);
    }
}

#[test]
#[ignore = "writes into the source tree"]
fn write_this_release() {
    let (mut cells, mut rig) = (vec![0xff; FLASH_LEN], SimulatedRig::new(SEED));
    boot(Flash::new(&mut cells), SEED, |tuner| {
        // A result is saved with the next trial.
        (0..=SAVED).for_each(|_| _ = tuner.step(&mut rig).unwrap());
    });
    let best = boot(Flash::new(&mut cells), SEED, |tuner| tuner.best());
    let name = concat!("tests/fixtures/flash-", env!("CARGO_PKG_VERSION"), ".bin");
    let file = fs::File::create_new(Path::new(env!("CARGO_MANIFEST_DIR")).join(name));
    file.expect("this release has no flash yet").write_all(&cells).unwrap();
    println!("Add {name} to RELEASES, with {:?} before its margin", best.expect("some gains keep to the limits"));
}
