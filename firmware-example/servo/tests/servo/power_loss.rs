//! Resets, and power that fails during a save.

use embedded_storage::nor_flash::ReadNorFlash;
use servo::{
    control::{Job, Report},
    problem::BUDGET,
    rig::Rig,
    sim::{Flash, SimulatedRig},
    store::{Store, StoreError},
    tuner::{Trial, Tuner},
};

use crate::{boot, unformatted_flash};

/// A servo whose noise starts afresh in each trial, so that runs with and without resets can be compared.
struct RepeatableRig;

impl Rig for RepeatableRig {
    fn run(&mut self, job: Job) -> Report {
        SimulatedRig::new(1).run(job)
    }
}

fn run(tuner: &mut Tuner<Flash>, trials: u32) -> Vec<Trial> {
    (0..trials).map_while(|_| tuner.step(&mut RepeatableRig).unwrap()).collect()
}

#[test]
fn a_reset_in_every_trial_costs_only_that_trial() {
    let unbroken = boot(Flash::new(&mut unformatted_flash()), 1, |tuner| run(tuner, BUDGET + 1));
    assert_eq!(unbroken.len(), BUDGET as usize);

    let mut cells = unformatted_flash();
    boot(Flash::new(&mut cells), 1, |tuner| run(tuner, 1));
    // Each boot repeats one trial, and is reset before the result of the next is saved.
    for place in 0..unbroken.len() {
        let trials = boot(Flash::new(&mut cells), 1, |tuner| run(tuner, 2));
        assert_eq!(trials, unbroken[place..unbroken.len().min(place + 2)]);
    }
    boot(Flash::new(&mut cells), 1, |tuner| {
        assert_eq!(run(tuner, 1), []);
        assert!(tuner.best().is_some());
    });
}

#[test]
fn gains_that_reset_the_board_are_tried_twice_and_then_avoided() {
    let mut cells = unformatted_flash();
    let culprit = boot(Flash::new(&mut cells), 1, |tuner| run(tuner, 10))[9];
    assert_eq!(boot(Flash::new(&mut cells), 1, |tuner| run(tuner, 1)), [culprit]);
    let rest = boot(Flash::new(&mut cells), 1, |tuner| run(tuner, BUDGET));
    assert_eq!((rest[0].number, rest.len()), (11, BUDGET as usize - 10));
    assert!(rest.iter().all(|trial| trial.gains != culprit.gains));
}

/// Saves in an empty store, in an unused slot, and over an older record.
#[test]
fn power_lost_at_any_byte_of_a_save_costs_only_one_trial() {
    let unbroken = boot(Flash::new(&mut unformatted_flash()), 1, |tuner| run(tuner, 3));
    let replay = |tuner: &mut Tuner<Flash>, trial: usize| tuner.step(&mut Replay(unbroken[trial])).unwrap().unwrap();

    // The power that the saves before the torn one take.
    let mut bytes = 0;
    for torn in 0..3_usize {
        let (first, mut outcomes) = (bytes, Vec::new());
        loop {
            let mut cells = unformatted_flash();
            let finished = boot(Flash::failing_after(&mut cells, bytes), 1, |tuner| {
                (0..=torn).all(|trial| replay(tuner, trial).saved.is_ok())
            });
            boot(Flash::new(&mut cells), 1, |tuner| {
                let done = tuner.trials_done() as usize;
                assert!(done == torn || (done + 1 == torn && !finished), "{done} trials after {bytes} bytes");
                assert_eq!(replay(tuner, done), unbroken[done]);
                outcomes.push(done);
            });
            if finished {
                break;
            }
            bytes += 1;
        }
        assert!(bytes - first > 4096 && outcomes[0] == torn.saturating_sub(1) && outcomes.is_sorted());
    }
}

/// Answers as a trial once did, which is quicker than simulating it thousands of times.
struct Replay(Trial);

impl Rig for Replay {
    fn run(&mut self, _: Job) -> Report {
        self.0.outcome.map_or_else(Report::Fault, Report::Step)
    }
}

#[test]
fn a_save_of_another_run_is_replaced() {
    let mut cells = unformatted_flash();
    boot(Flash::new(&mut cells), 1, |tuner| run(tuner, 5));
    assert_eq!(boot(Flash::new(&mut cells), 2, |tuner| run(tuner, 2))[0].number, 1);
    assert_eq!(boot(Flash::new(&mut cells), 2, |tuner| tuner.trials_done()), 1);
}

fn open(flash: Flash) -> Result<Store<Flash>, StoreError> {
    let range = 0..flash.capacity() as u32;
    Store::open(flash, range)
}

fn save(flash: Flash, record: &[u8]) -> Result<(), StoreError> {
    let mut store = open(flash)?;
    let mut writer = store.writer(record.len())?;
    record.chunks(13).try_for_each(|piece| writer.write(piece))?;
    writer.commit()
}

fn load(cells: &mut [u8], len: usize) -> Result<Vec<u8>, StoreError> {
    let mut record = vec![0; len];
    open(Flash::new(cells))?.reader().unwrap().read(&mut record)?;
    Ok(record)
}

/// The tuner's first snapshots are short. This covers the long ones.
#[test]
fn power_lost_at_any_byte_of_a_record_of_two_sectors_leaves_the_old_or_the_new() {
    let [oldest, old, new] = [1, 2, 3].map(|seed| Vec::from_iter((0..4100).map(|i| (i * seed % 251) as u8)));
    let mut cells = unformatted_flash();
    save(Flash::new(&mut cells), &oldest).unwrap();
    save(Flash::new(&mut cells), &old).unwrap();

    let needed = (0..).position(|bytes| {
        let mut torn = cells.clone();
        let finished = save(Flash::failing_after(&mut torn, bytes), &new).is_ok();
        let found = load(&mut torn, new.len()).unwrap();
        assert!(found == new || (found == old && !finished), "after {bytes} bytes");
        finished
    });
    assert!(needed.unwrap() > 2 * 4096 + new.len());
}

#[test]
fn a_record_of_any_length_that_fits_comes_back_and_no_more() {
    let mut cells = vec![0; 4 * 4096];
    for len in (0..100).chain([8160]) {
        let record = vec![len as u8; len];
        save(Flash::new(&mut cells), &record).unwrap();
        assert_eq!(load(&mut cells, len), Ok(record));
        assert_eq!(load(&mut cells, len + 1), Err(StoreError::PastTheEnd));
    }
    assert_eq!(save(Flash::new(&mut cells), &[0; 8161]), Err(StoreError::TooLong));
    assert!(load(&mut cells, 8160).is_ok());
}

#[test]
fn the_store_keeps_to_its_range() {
    const SECTOR: usize = 4096;
    let mut cells = vec![0x5a; 5 * SECTOR];
    for record in [[1; 3000], [2; 3000], [3; 3000]] {
        let mut store = Store::open(Flash::new(&mut cells), 2 * SECTOR as u32..4 * SECTOR as u32).unwrap();
        let mut writer = store.writer(record.len()).unwrap();
        writer.write(&record).and(writer.commit()).unwrap();
        assert_eq!(load(&mut cells[2 * SECTOR..4 * SECTOR], record.len()).unwrap(), record);
    }
    assert!(cells[..2 * SECTOR].iter().chain(&cells[4 * SECTOR..]).all(|&cell| cell == 0x5a));
    for (start, end) in [(0, 4096), (100, 8192 + 100), (4096, 6 * 4096), (8192, 0)] {
        assert_eq!(Store::open(Flash::new(&mut cells), start..end).err(), Some(StoreError::BadRange));
    }
}
