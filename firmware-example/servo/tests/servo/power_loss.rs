//! Resets, and power that fails during a save.

use std::panic::{self, AssertUnwindSafe};

use servo::{
    control::{Job, Report},
    pid::Gains,
    problem::BUDGET,
    rig::Rig,
    sim::{Flash, SimulatedRig},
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

/// Begins a trial, in which the board resets. Returns its gains, unless tuning was over.
fn reset_in_trial(tuner: &mut Tuner<Flash>) -> Option<Gains> {
    struct Resetting;
    impl Rig for Resetting {
        fn run(&mut self, job: Job) -> Report {
            let Job::Step(gains) = job else { unreachable!("the tuner makes only step tests") };
            panic::resume_unwind(Box::new(gains))
        }
    }
    let reset = panic::catch_unwind(AssertUnwindSafe(|| tuner.step(&mut Resetting))).err()?;
    Some(*reset.downcast().unwrap())
}

#[test]
fn a_reset_in_every_trial_costs_only_that_trial() {
    let unbroken = boot(Flash::new(&mut unformatted_flash()), 1, |tuner| run(tuner, BUDGET + 1));
    assert_eq!(unbroken.len(), BUDGET as usize);

    let mut cells = unformatted_flash();
    boot(Flash::new(&mut cells), 1, reset_in_trial);
    // Each boot repeats one trial, and is reset in the next.
    for (place, &trial) in unbroken.iter().enumerate() {
        let tried = boot(Flash::new(&mut cells), 1, |tuner| (run(tuner, 1), reset_in_trial(tuner)));
        assert_eq!(tried, (vec![trial], unbroken.get(place + 1).map(|next| next.gains)));
    }
    boot(Flash::new(&mut cells), 1, |tuner| {
        assert_eq!(run(tuner, 1), []);
        assert!(tuner.best().is_some());
    });
}

#[test]
fn gains_that_reset_the_board_are_tried_twice_and_then_avoided() {
    let mut cells = unformatted_flash();
    boot(Flash::new(&mut cells), 1, |tuner| run(tuner, 9));
    let culprit = boot(Flash::new(&mut cells), 1, reset_in_trial).unwrap();
    assert_eq!(boot(Flash::new(&mut cells), 1, reset_in_trial), Some(culprit));
    let rest = boot(Flash::new(&mut cells), 1, |tuner| run(tuner, BUDGET));
    assert_eq!((rest[0].number, rest.len()), (11, BUDGET as usize - 10));
    assert!(rest.iter().all(|trial| trial.gains != culprit));
}

/// Through the first erase, the start of the log and three trials. The core's tests go on through compactions.
#[test]
fn power_lost_at_any_byte_of_a_save_costs_only_one_trial() {
    let unbroken = boot(Flash::new(&mut unformatted_flash()), 1, |tuner| run(tuner, 4));
    let replay = |tuner: &mut Tuner<Flash>, trial: usize| tuner.step(&mut Replay(unbroken[trial])).unwrap().unwrap();

    let (unformatted, mut outcomes) = (unformatted_flash(), Vec::new());
    for bytes in 0.. {
        let mut cells = unformatted.clone();
        let saved = boot(Flash::failing_after(&mut cells, bytes), 1, |tuner| {
            (0..3).take_while(|&trial| replay(tuner, trial).saved.is_ok()).count()
        });
        boot(Flash::new(&mut cells), 1, |tuner| {
            let done = tuner.trials_done() as usize;
            // The byte that the power fails in may be right all the same.
            assert!(done == saved || (done == saved + 1 && saved < 3), "{done} trials after {bytes} bytes");
            assert_eq!(replay(tuner, done), unbroken[done]);
            outcomes.push(done);
        });
        if saved == 3 {
            break;
        }
    }
    assert!(outcomes.len() > 4096 + 3 * 100 && outcomes[0] == 0 && outcomes.is_sorted());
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
    assert_eq!(boot(Flash::new(&mut cells), 2, |tuner| tuner.trials_done()), 2);
}
