//! Trials that are void, tried elsewhere or taken back, and a plant that changes.

use frugalopt_core::{Ask, Error, Noise, Solver, Stop};
use frugalopt_tests::runs::{narrow, widen};
use frugalopt_tests::solvers::{Kind, Precision};

use crate::case::{Case, UNIT, bowl};
use crate::format::Snapshot;
use crate::session::{Facts, assert_below, held};

test_solvers!(all:
    void_trials_cost_nothing_and_teach_nothing,
    a_void_trial_waits_for_no_other_and_holds_up_no_stop,
    a_result_that_is_taken_back_leaves_no_trace,
    only_a_result_in_hand_is_taken_back,
    the_best_point_is_the_one_that_was_tried,
    a_change_forgets_the_results_and_renews_the_budget,
);

fn ask<T: Precision>(solver: &mut dyn Solver<T>) -> Option<(u32, Vec<f64>)> {
    let Ask::Trial { id, x } = solver.ask() else { return None };
    Some((id, widen(x)))
}

fn snapshot<T: Precision>(solver: &dyn Solver<T>) -> Snapshot {
    let mut bytes = vec![0; solver.snapshot_len()];
    solver.save_to_slice(&mut bytes).unwrap();
    Snapshot(bytes)
}

fn restored<T: Precision>(case: &Case<T>, snapshot: Snapshot) -> Box<dyn Solver<T>> {
    let mut solver = case.solver();
    solver.restore_from_slice(&snapshot.0).unwrap();
    solver
}

fn void_trials_cost_nothing_and_teach_nothing<T: Precision>(kind: Kind) {
    let case = Case::<T>::new(kind, &[UNIT; 2], 30);
    let (mut solver, mut told, mut ids) = (case.solver(), Vec::new(), 0..);
    while let Some((id, x)) = ask(&mut *solver) {
        assert_eq!(Some(id), ids.next());
        if id % 5 < 3 {
            solver.tell_void(id).unwrap();
            assert_eq!(
                (solver.tell_failed(id), solver.tell_void(u32::MAX)),
                (Err(Error::UnknownTrial { id }), Err(Error::UnknownTrial { id: u32::MAX }))
            );
            assert_eq!((solver.stats().open, solver.open_trial(0), solver.stop()), (0, None, None));
            Facts::of(&*restored(&case, snapshot(&*solver).of_another_revision())).assert_keeps(&Facts::of(&*solver));
            solver = restored(&case, snapshot(&*solver));
        } else {
            solver.tell(id, T::from_f64(bowl(&x)), &[]).unwrap();
            told.push(x);
        }
    }
    assert_eq!((told, solver.stats().void, solver.stop()), (case.run(bowl).asked, 45, Some(Stop::Budget)));
}

fn a_void_trial_waits_for_no_other_and_holds_up_no_stop<T: Precision>(kind: Kind) {
    let mut solver = Case::<T>::new(kind, &[UNIT; 2], 30)
        .options(|options| options.open_trials(2).target(T::from_f64(0.0)))
        .solver();
    let ((first, x), (second, _)) = (ask(&mut *solver).unwrap(), ask(&mut *solver).unwrap());
    solver.tell_void(first).unwrap();
    assert_eq!(solver.open_trial(0).map(|(id, _)| id), Some(second));
    assert_eq!((ask(&mut *solver), solver.ask()), (Some((2, x)), Ask::Wait));
    solver.tell_void(2).unwrap();
    solver.tell(second, T::from_f64(-1.0), &[]).unwrap();
    assert_eq!(solver.ask(), Ask::Stop(Stop::Target));
}

fn a_result_that_is_taken_back_leaves_no_trace<T: Precision>(kind: Kind) {
    for (noise, wrong) in [(Noise::None, 1e3), (Noise::None, f64::NAN), (Noise::Estimated, 1e3)] {
        let case = Case::<T>::with_fair_budget(kind, &[UNIT; 2], 50).maximize().limit(0.0, 0.9).noise(noise);
        let case = case.options(|options| options.open_trials(2));
        let (mut solver, mut wrong_at) = (case.solver(), None);
        loop {
            while ask(&mut *solver).is_some() {}
            let Some((id, x)) = solver.open_trial(0).map(|(id, x)| (id, widen(x))) else { break };
            let is_wrong = id >= 6 && x[1] < 0.9 && wrong_at.is_none();
            solver.tell(id, T::from_f64(if is_wrong { wrong } else { -bowl(&x) }), &narrow(&x[1..])).unwrap();
            wrong_at = wrong_at.or(is_wrong.then_some(x));
            if solver.stats().evaluations == 12 && solver.stats().void == 0 {
                solver.take_back(&narrow(wrong_at.as_ref().unwrap()), T::from_f64(wrong)).unwrap();
                let (stats, results) = (solver.stats(), held(&*solver));
                assert_eq!((stats.evaluations, stats.failed, stats.void, results.len()), (11, 0, 1, 11));
                let feasible = results.iter().filter(|result| result.constraints[0] <= 0.9);
                let highest = feasible.fold(f64::MIN, |highest, result| highest.max(result.value));
                assert_below(
                    (solver.best().unwrap().value().to_f64() - highest).abs(),
                    if noise == Noise::None { 1e-30 } else { 0.05 },
                );
                solver = restored(&case, snapshot(&*solver));
            }
        }
        assert_eq!((solver.stats().evaluations, solver.stats().void), (case.budget, 1));
        assert_below(bowl(&widen(solver.best().unwrap().x())), 2e-3);
    }
}

fn only_a_result_in_hand_is_taken_back<T: Precision>(kind: Kind) {
    let mut run = Case::<T>::new(kind, &[UNIT; 2], 10).run(bowl);
    let (before, told) = (run.snapshot(), run.results[3].clone());
    let mut take_back = |x: &[f64], value| run.solver.take_back(&narrow(x), T::from_f64(value));
    assert_eq!(take_back(&told.x, told.value + 1.0), Err(Error::UnknownResult));
    assert_eq!(take_back(&told.x, f64::NAN), Err(Error::UnknownResult));
    assert_eq!(take_back(&[0.123, 0.456], told.value), Err(Error::UnknownResult));
    assert_eq!(take_back(&[0.5], told.value), Err(Error::PointLength { expected: 2 }));
    assert_eq!(run.snapshot(), before);
    run.solver.take_back(&narrow(&told.x), T::from_f64(told.value)).unwrap();
    assert!(matches!(run.solver.ask(), Ask::Trial { id: 10, .. }));
}

fn the_best_point_is_the_one_that_was_tried<T: Precision>(kind: Kind) {
    // The device has only 64 levels.
    let level = |x: &f64| (x * 64.0).round() / 64.0;
    let mut solver = Case::<T>::with_fair_budget(kind, &[UNIT; 2], 40).solver();
    while let Some((id, asked)) = ask(&mut *solver) {
        let outside = solver.tell_as_tried(id, &narrow(&[0.5, 2.0]), T::from_f64(0.0), &[]);
        assert_eq!(outside, Err(Error::OutOfBounds { parameter: 1 }));
        let x = Vec::from_iter(asked.iter().map(level));
        solver.tell_as_tried(id, &narrow(&x), T::from_f64(bowl(&x)), &[]).unwrap();
    }
    assert_eq!(widen(solver.best().unwrap().x()), [0.31, 0.72].map(|x| level(&x)));
    assert!(
        kind.is_direct() || held(&*solver).iter().flat_map(|result| &result.x).all(|x| (level(x) - x).abs() < 1e-6)
    );
}

fn a_change_forgets_the_results_and_renews_the_budget<T: Precision>(kind: Kind) {
    let case = Case::<T>::with_fair_budget(kind, &[UNIT; 2], 40).options(|options| options.open_trials(2));
    let (mut run, moved) = (case.start(), |x: &[f64]| 1.0 + bowl(&[x[0] - 0.3, x[1]]));
    run.advance(30, bowl);
    let (old_best, asked) = (run.best().x, run.asked.len());
    run.plant_changed();
    run.resume_as(&case);
    run.finish(moved);
    assert_eq!((&run.asked[asked], run.ending()), (&old_best, (30 + case.budget as usize, Stop::Budget)));
    assert_below(run.best().value, 1.001);
}
