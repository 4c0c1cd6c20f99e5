//! Resets, and power that fails during a save.

use servo::{
    control::{Job, Report},
    rig::Rig,
    sim::{Flash, SimulatedRig},
    store::{Store, StoreError},
    tuner::{BUDGET, Trial, Tuner},
};

use crate::{boot, unformatted_flash};

/// A servo whose noise starts afresh in each trial, so that runs with and without resets can be compared.
struct RepeatableRig;

impl Rig for RepeatableRig {
    fn run(&mut self, job: Job) -> Report {
        SimulatedRig::new(1).run(job)
    }
}

fn run_and_save(tuner: &mut Tuner<Flash>, trials: u32) -> Vec<Trial> {
    let trial = |_| tuner.step(&mut RepeatableRig).unwrap().inspect(|_| tuner.save().unwrap());
    (0..trials).map_while(trial).collect()
}

#[test]
fn a_reset_in_every_trial_costs_only_that_trial() {
    let unbroken = boot(Flash::new(&mut unformatted_flash()), 1, |tuner| run_and_save(tuner, BUDGET));
    assert_eq!(unbroken.len(), BUDGET as usize);

    let mut cells = unformatted_flash();
    for trial in unbroken {
        boot(Flash::new(&mut cells), 1, |tuner| {
            assert_eq!(run_and_save(tuner, 1), [trial]);
            // The reset comes before this one is saved.
            tuner.step(&mut RepeatableRig).unwrap();
        });
    }
    boot(Flash::new(&mut cells), 1, |tuner| {
        assert_eq!(run_and_save(tuner, 1), []);
        assert!(tuner.best().is_some());
    });
}

/// Saves in an empty store, in an unused slot, and over an older record.
#[test]
fn power_lost_at_any_byte_of_a_save_costs_only_that_trial() {
    let mut cells = unformatted_flash();
    let unbroken = boot(Flash::new(&mut cells.clone()), 1, |tuner| run_and_save(tuner, 5));

    for saved in 0..3 {
        let mut outcomes = Vec::new();
        for bytes in 0.. {
            let mut torn = cells.clone();
            let finished = boot(Flash::failing_after(&mut torn, bytes), 1, |tuner| {
                tuner.step(&mut Replay(unbroken[saved])).unwrap();
                tuner.save().is_ok()
            });
            boot(Flash::new(&mut torn), 1, |tuner| {
                let done = tuner.trials_done() as usize;
                assert!(done == saved + 1 || (done == saved && !finished), "{done} trials after {bytes} bytes");
                assert_eq!(tuner.step(&mut Replay(unbroken[done])).unwrap(), Some(unbroken[done]));
                tuner.save().unwrap();
                outcomes.push(done);
            });
            if finished {
                break;
            }
        }
        assert!(outcomes.len() > 4096 && outcomes[0] == saved && outcomes.is_sorted());
        boot(Flash::new(&mut cells), 1, |tuner| run_and_save(tuner, 1));
    }
}

/// Answers as a trial once did, which is quicker than simulating it thousands of times.
struct Replay(Trial);

impl Rig for Replay {
    fn run(&mut self, _: Job) -> Report {
        self.0.outcome.map_or_else(Report::Aborted, Report::Step)
    }
}

#[test]
fn a_save_of_another_run_is_replaced() {
    let mut cells = unformatted_flash();
    boot(Flash::new(&mut cells), 1, |tuner| run_and_save(tuner, 5));
    assert_eq!(boot(Flash::new(&mut cells), 2, |tuner| run_and_save(tuner, 1))[0].number, 1);
    assert_eq!(boot(Flash::new(&mut cells), 2, |tuner| tuner.trials_done()), 1);
}

fn save(flash: Flash, record: &[u8]) -> Result<(), StoreError> {
    let mut store = Store::open(flash)?;
    let mut writer = store.writer(record.len())?;
    record.chunks(13).try_for_each(|piece| writer.write(piece))?;
    writer.commit()
}

fn load(cells: &mut [u8], len: usize) -> Result<Vec<u8>, StoreError> {
    let mut record = vec![0; len];
    Store::open(Flash::new(cells))?.reader().unwrap().read(&mut record)?;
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
