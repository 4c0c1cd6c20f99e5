//! Storage that is full, too small or dirty.

use frugalopt_core::{Noise, Options, Problem, Stop, WhenFull};
use frugalopt_tests::problems::HARTMAN_6;
use frugalopt_tests::runs::{median, normal_noise};
use frugalopt_tests::solvers::{Kind, Precision};

use crate::case::Variable::Integer;
use crate::case::{Case, UNIT, bowl};
use crate::session::assert_below;

test_solvers!(all:
    a_full_solver_goes_on_improving,
    a_small_storage_does_not_end_a_long_run,
    a_full_solver_can_stop_instead,
    the_best_point_outlives_all_others,
    full_storage_mixes_with_everything_else,
    a_full_solver_goes_on_over_integers,
    storage_that_is_too_short_is_refused,
    what_the_storage_held_before_does_not_matter,
);

fn a_full_solver_goes_on_improving<T: Precision>(kind: Kind) {
    let bests = [1, 2, 3].map(|seed| {
        let mut run = Case::<T>::new(kind, &[UNIT; 6], 300).options(|options| options.capacity(48).seed(seed)).start();
        run.advance(48, HARTMAN_6.objective);
        let when_full = run.best().value;
        run.finish(HARTMAN_6.objective);
        assert_eq!(run.ending(), (300, Stop::Budget));
        assert!(run.solver.stats().dropped > 0);
        (when_full, run.best().value)
    });
    assert_below(median(bests.map(|(_, at_the_end)| at_the_end)), median(bests.map(|(when_full, _)| when_full)));
}

fn a_small_storage_does_not_end_a_long_run<T: Precision>(kind: Kind) {
    let budget = if kind.is_direct() { 3000 } else { 200 };
    for (variables, capacity) in [(&[UNIT][..], 8), (&[UNIT; 2], 16), (&[Integer(0, 100); 2], 16)] {
        let run = Case::<T>::new(kind, variables, budget).options(|options| options.capacity(capacity)).run(bowl);
        match run.ending() {
            // A box never grows again, so in the end DIRECT has cut all that it could keep to the finest level.
            (trials, Stop::Full) if kind.is_direct() => assert!(trials > 10 * capacity, "{variables:?}: {trials}"),
            ending => assert_eq!(ending, (budget as usize, Stop::Budget), "{variables:?}"),
        }
    }
}

fn a_full_solver_can_stop_instead<T: Precision>(kind: Kind) {
    let run = Case::<T>::new(kind, &[UNIT; 2], 100)
        .options(|options| options.capacity(25).when_full(WhenFull::Stop))
        .run(bowl);
    let (trials, stop) = run.ending();
    assert_eq!((stop, run.solver.stats().dropped), (Stop::Full, 0));
    // DIRECT needs room for a whole division.
    assert!((21..=25).contains(&trials), "{trials}");
}

fn the_best_point_outlives_all_others<T: Precision>(kind: Kind) {
    let mut run = Case::<T>::new(kind, &[UNIT; 2], 150).options(|options| options.capacity(16)).start();
    run.advance(2, bowl);
    run.advance(1, |_| -1.0);
    // A needle, but wide enough not to be taken for a glitch.
    let needle = run.asked[2].clone();
    run.finish(|x| if x.iter().zip(&needle).all(|(x, at)| (x - at).abs() < 1e-4) { -1.0 } else { bowl(x) });
    assert_eq!(run.ending(), (150, Stop::Budget));
    assert_eq!(run.best().x, needle);
}

fn full_storage_mixes_with_everything_else<T: Precision>(kind: Kind) {
    for noise in [Noise::None, Noise::Estimated] {
        let case = Case::<T>::new(kind, &[UNIT, UNIT, Integer(0, 3)], 150).limit(0.0, 0.6).noise(noise).jitters();
        let case = case.linear(&[1.0, 1.0, 0.0], 0.2, 1.5).options(|options| options.capacity(30).open_trials(4));
        let mut jitter = normal_noise(1, 1e-3);
        let run = case.run(|x| [if x[0] > 0.7 { f64::NAN } else { bowl(x) + jitter() }, x[1]]);
        assert_eq!(run.ending(), (150, Stop::Budget));
        assert_below(bowl(&run.best().x), bowl(&[0.31, 0.6, 0.0]) + 0.02);
    }
}

fn a_full_solver_goes_on_over_integers<T: Precision>(kind: Kind) {
    let run = Case::<T>::new(kind, &[Integer(-50, 50); 3], 200)
        .options(|options| options.capacity(30))
        .run(|x| bowl(&[x[0] - 17.0, x[1] + 31.0, x[2]]));
    assert_eq!(run.ending(), (200, Stop::Budget));
    assert_eq!(run.best().x, [17.0, -30.0, 0.0]);
}

fn storage_that_is_too_short_is_refused<T: Precision>(kind: Kind) {
    let params = HARTMAN_6.params::<T>();
    let (problem, options) = (Problem::new(&params), Options::new(50));
    let needed = kind.settings().storage_len(&problem, &options);
    let mut storage = vec![T::from_f64(0.0); needed];
    for len in [0, needed - 1] {
        let error = T::start(kind.settings(), &problem, &options, &mut storage[..len]).err();
        assert!(error.is_some_and(|error| error.to_string().contains(&needed.to_string())), "{error:?}");
    }
}

fn what_the_storage_held_before_does_not_matter<T: Precision>(kind: Kind) {
    let case = Case::<T>::new(kind, &[UNIT; 3], 60).limit(0.0, 0.6).options(|options| options.capacity(40));
    let points = |rubbish| {
        let mut run = case.start();
        run.solver = case.try_solver(rubbish).unwrap();
        run.finish(|x| [bowl(x), x[1]]);
        run.asked
    };
    let expected = points(0.0);
    assert_eq!(points(f64::NAN), expected);
    assert_eq!(points(-3.7), expected);
}
