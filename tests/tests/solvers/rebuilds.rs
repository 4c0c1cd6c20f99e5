//! Snapshots whose state is of another revision. `Session::rebuild` checks that every result, count and open trial is kept.

use frugalopt_core::{Noise, SnapshotError, Stop, WhenFull};
use frugalopt_tests::solvers::{Kind, Precision};

use crate::case::Variable::{Integer, Log, Real};
use crate::case::{Case, UNIT, bowl};
use crate::format::Snapshot;
use crate::session::{assert_below, held};

test_solvers!(papers_too:
    a_finished_run_is_kept_and_can_be_extended,
    the_last_open_trials_are_kept_when_told,
    an_open_trial_at_a_known_point_gets_its_own_value,
);
test_solvers!(all:
    a_rebuilt_run_finds_the_minimum,
    a_full_storage_is_kept_and_goes_on,
    repeated_points_are_all_kept,
    an_exhausted_run_stays_so,
    patience_is_not_renewed,
    too_little_room_is_refused,
);

fn a_finished_run_is_kept_and_can_be_extended<T: Precision>(kind: Kind) {
    for when_full in [WhenFull::Stop, WhenFull::Drop] {
        let case = |budget| {
            Case::<T>::new(kind, &[Real(-3.0, 7.0), Log(0.01, 30.0), UNIT], budget)
                .options(|options| options.when_full(when_full))
        };
        let mut run = case(100).run(bowl);
        run.rebuild();
        assert_eq!((held(&*run.solver).len(), run.ending()), (100, (100, Stop::Budget)));
        run.resume_as(&case(130));
        run.finish(bowl);
        assert_eq!((held(&*run.solver).len(), run.ending()), (130, (130, Stop::Budget)));
    }
}

fn the_last_open_trials_are_kept_when_told<T: Precision>(kind: Kind) {
    let case = Case::<T>::new(kind, &[UNIT; 2], 60).options(|options| options.open_trials(3).when_full(WhenFull::Stop));
    let mut run = case.start();
    run.advance(57, bowl);
    assert!(!run.open.is_empty());
    run.rebuild();
    run.finish(bowl);
    assert_eq!((held(&*run.solver).len(), run.ending()), (60, (60, Stop::Budget)));
}

fn an_open_trial_at_a_known_point_gets_its_own_value<T: Precision>(kind: Kind) {
    let mut run = Case::<T>::new(kind, &[UNIT; 2], 30).options(|options| options.open_trials(2)).start();
    run.advance(8, bowl);
    while run.ask().is_some() {}
    let (id, x) = (run.open[0], run.asked[run.open[0] as usize].clone());
    run.add_known(&x, 5.0);
    run.rebuild();
    run.tell(id, |_| 7.0);
    let given = held(&*run.solver).into_iter().filter(|sample| sample.value >= 5.0);
    assert_eq!(given.map(|sample| sample.x).collect::<Vec<_>>(), [x.clone(), x]);
    run.finish(bowl);
    assert_eq!(held(&*run.solver).len(), 31);
}

fn a_rebuilt_run_finds_the_minimum<T: Precision>(kind: Kind) {
    let case =
        Case::<T>::with_fair_budget(kind, &[UNIT; 2], 70).limit(0.0, 0.9).options(|options| options.open_trials(3));
    let objective = |x: &[f64]| [if x[0] > 0.8 { f64::NAN } else { bowl(x) }, x[1]];
    let mut run = case.start();
    run.advance(20, objective);
    run.rebuild();
    run.finish(objective);
    assert_eq!(run.ending().1, Stop::Budget);
    assert_below(run.best().value, 1e-4);
}

fn a_full_storage_is_kept_and_goes_on<T: Precision>(kind: Kind) {
    let (capacity, budget) = if kind.is_direct() { (100, 1000) } else { (20, 120) };
    let mut run = Case::<T>::new(kind, &[UNIT; 3], budget).options(|options| options.capacity(capacity)).start();
    run.advance(3 * capacity, bowl);
    assert!(run.solver.stats().dropped > 0);
    run.rebuild();
    run.finish(bowl);
    assert_eq!(run.ending(), (budget as usize, Stop::Budget));
}

fn repeated_points_are_all_kept<T: Precision>(kind: Kind) {
    let mut run = Case::<T>::new(kind, &[UNIT; 2], 20).noise(Noise::Estimated).start();
    run.advance(5, bowl);
    for value in [1.0, 2.0, 3.0] {
        run.add_known(&[0.5, 0.5], value);
    }
    run.rebuild();
    assert_eq!(held(&*run.solver).len(), 8);
}

fn an_exhausted_run_stays_so<T: Precision>(kind: Kind) {
    let mut run = Case::<T>::new(kind, &[Integer(0, 2); 2], 20).run(bowl);
    run.rebuild();
    assert_eq!(run.ending(), (9, Stop::Exhausted));
}

fn patience_is_not_renewed<T: Precision>(kind: Kind) {
    for noise in [Noise::None, Noise::Estimated] {
        let case = Case::<T>::new(kind, &[UNIT; 2], 60).noise(noise).options(|options| options.patience(20));
        let mut run = case.start();
        run.advance(15, |_| 1.0);
        run.rebuild();
        run.finish(|_| 1.0);
        assert_eq!(run.ending(), case.run(|_| 1.0).ending());
    }
}

fn too_little_room_is_refused<T: Precision>(kind: Kind) {
    let case = Case::<T>::new(kind, &[UNIT; 2], 30);
    let snapshot = Snapshot(case.run(bowl).snapshot()).of_another_revision();
    let restore =
        |capacity| case.clone().options(|options| options.capacity(capacity)).solver().restore_from_slice(&snapshot.0);
    assert_eq!([restore(29), restore(30)], [Err(SnapshotError::TooLarge), Ok(())]);
}
