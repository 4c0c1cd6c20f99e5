//! Flash that past releases wrote, from which every later firmware must go on. It is never rewritten.
//!
//! To add that of a new release: `cargo test -p servo --test servo -- --ignored write_this_release`.

use std::{fs, io::Write, ops::ControlFlow, path::Path};

use crc::{CRC_32_ISO_HDLC, Crc};
use frugalopt_core::{
    Constraint, Error, Event, FlashError, FlashLog, Noise, Options, Param, Problem, RecordError, Safe, Solver,
};
use servo::{
    pid::Gains,
    problem::{BOUNDS, BUDGET, LIMITS},
    rig::Rig,
    sim::{FLASH_LEN, FLASH_RANGE, Flash, SimulatedRig},
    tuner::{STORAGE_LEN, Tuner},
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

/// The sectors that a whole tune wrote, in the first version of the log and its records.
fn stored_log() -> Vec<u8> {
    let mut cells = include_bytes!("../fixtures/log-version-1.bin").to_vec();
    cells.resize(FLASH_LEN, 0xff);
    cells
}

#[test]
fn a_stored_log_opens_whole() {
    let mut cells = stored_log();
    let (trials, best) = boot(Flash::new(&mut cells), SEED, |tuner| (tuner.trials_done(), tuner.best()));
    let response = SimulatedRig::new(SEED).step_test(best.unwrap()).unwrap();
    assert!(trials == BUDGET && LIMITS.allow(&response) && response.error < 15.0, "{trials}: {response:?}");
}

/// The flash of release 0.1.0, whose latest snapshot is in the second of its two slots, and the same with the slots
/// exchanged.
fn either_slot() -> [Vec<u8>; 2] {
    let (first, second) = RELEASES[0].0.split_at(FLASH_LEN / 2);
    [[first, second].concat(), [second, first].concat()]
}

#[test]
fn either_slot_of_the_first_release_opens_and_so_does_the_older() {
    for (mut cells, latest) in either_slot().into_iter().zip([FLASH_LEN / 2, 0]) {
        assert_eq!(boot(Flash::new(&mut cells.clone()), SEED, |tuner| tuner.trials_done()), SAVED);
        assert_eq!(boot(Flash::new(&mut cells.clone()), SEED + 1, |tuner| tuner.trials_done()), 0);
        cells[latest..][..FLASH_LEN / 2].fill(0xff);
        assert_eq!(boot(Flash::new(&mut cells), SEED, |tuner| tuner.trials_done()), SAVED - 1);
    }
}

fn bounds() -> [[f32; 5]; 2] {
    BOUNDS.map(|Gains { kp, ki, kd, filter_hz, notch_hz }| [kp, ki, kd, filter_hz, notch_hz])
}

/// A solver like the tuner's own.
fn solver(storage: &mut [f32; STORAGE_LEN]) -> Safe<'_, f32> {
    let [low, high] = bounds();
    let params: [_; 5] = std::array::from_fn(|index| Param::log(low[index], high[index]));
    let limits = [LIMITS.overshoot, LIMITS.peak_current].map(Constraint::at_most);
    let problem = Problem::new(&params).constraints(&limits).noise(Noise::Estimated);
    Safe::new(&problem, &Options::new(BUDGET).seed(SEED), storage).unwrap()
}

#[test]
fn a_hook_can_abandon_the_replay_of_a_stored_log() {
    let (mut cells, mut storage) = (stored_log(), [0.0; STORAGE_LEN]);
    let (mut solver, mut log) =
        (solver(&mut storage), FlashLog::<_, 128>::open(Flash::new(&mut cells), FLASH_RANGE).unwrap());
    let abandoned = log.resume(&mut solver.paced(|| ControlFlow::Break(())));
    assert_eq!(abandoned, Err(RecordError::Solver(Error::Abandoned).into()));
    assert_eq!(log.enter(&mut solver, Event::PlantChanged), Err(FlashError::NotResumed));
    solver.reset();
    assert_eq!((log.resume(&mut solver).unwrap().lost, solver.stats().evaluations), (0, BUDGET));
}

#[test]
fn a_snapshot_of_safe_tuning_in_a_slot_opens_too() {
    let mut storage = [0.0; STORAGE_LEN];
    let mut solver = solver(&mut storage);
    bounds().iter().for_each(|x| solver.add_known(x, 20.0, &[1.0, 1.0]).unwrap());

    let mut cells = vec![0xff; FLASH_LEN];
    // A byte for the attempts at the open trial follows the snapshot.
    let len = solver.save_to_slice(&mut cells[32..]).unwrap() + 1;
    let header = [0, len as u32].map(u32::to_le_bytes).concat();
    let crc = Crc::<u32>::new(&CRC_32_ISO_HDLC).checksum(&[&cells[32..][..len], &header].concat());
    cells[..12].copy_from_slice(&[&header[..], &crc.to_le_bytes()].concat());
    assert_eq!(boot(Flash::new(&mut cells), SEED, |tuner| tuner.trials_done()), 2);
}

#[test]
fn power_lost_during_the_upgrade_loses_nothing() {
    for stored in either_slot() {
        // Each cut takes two models of all the results, so only the first frame is cut at every byte.
        let cuts = (0..4096).step_by(256).chain(4096..4164).chain((4164..).step_by(11)).take_while(|&bytes| {
            let mut cells = stored.clone();
            let flash = Flash::failing_after(&mut cells, bytes);
            let is_cut = Tuner::open(&mut [0.0; STORAGE_LEN], flash, FLASH_RANGE, SEED).is_err();
            let found = boot(Flash::new(&mut cells), SEED, |tuner| (tuner.trials_done(), tuner.best()));
            assert_eq!(found, (SAVED, Some(RELEASES[0].1.with_margin())), "after {bytes} bytes");
            is_cut
        });
        assert!(cuts.last().unwrap() > 4096 + 56 * SAVED as usize);
    }
}

#[test]
#[ignore = "writes into the source tree"]
fn write_this_release() {
    let (mut cells, mut rig) = (vec![0xff; FLASH_LEN], SimulatedRig::new(SEED));
    boot(Flash::new(&mut cells), SEED, |tuner| {
        (0..SAVED).for_each(|_| _ = tuner.step(&mut rig).unwrap());
    });
    let best = boot(Flash::new(&mut cells), SEED, |tuner| tuner.best());
    let name = concat!("tests/fixtures/flash-", env!("CARGO_PKG_VERSION"), ".bin");
    let file = fs::File::create_new(Path::new(env!("CARGO_MANIFEST_DIR")).join(name));
    file.expect("this release has no flash yet").write_all(&cells).unwrap();
    println!("Add {name} to RELEASES, with {:?} before its margin", best.expect("some gains keep to the limits"));
}
