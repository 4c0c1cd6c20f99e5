//! Safe tuning.

use frugalopt_core::{Ask, Error, Noise, SafeSettings, Stop};
use frugalopt_tests::machines::{Change, OTHER_PLANTS, Tuning};
use frugalopt_tests::runs::{median, narrow, normal_noise, widen};
use frugalopt_tests::solvers::{Kind, Precision, Settings};

use crate::case::Variable::{Choice, Fixed, Integer, Log, LogInteger, Real, Stepped};
use crate::case::{Case, UNIT, bowl};
use crate::session::{Session, assert_below};

test_solvers!(safe Safe:
    it_reaches_a_minimum_on_a_limit_without_crossing_it,
    it_learns_the_scale_of_a_small_safe_region,
    it_keeps_clear_of_failures,
    noisy_loops_are_tuned_with_few_trials_over_a_limit,
    an_unsafe_start_stops_the_run,
    one_noisy_reading_does_not_condemn_a_start,
    without_a_start_nothing_is_asked,
    undeclared_noise_is_noticed_at_the_start,
    every_kind_of_parameter_moves_within_its_cap,
    bad_caps_and_periods_are_refused,
    full_storage_open_trials_and_snapshots_change_nothing,
    a_change_that_is_said_falls_back_and_tunes_again,
    a_change_is_noticed,
    a_change_after_the_run_is_noticed_from_known_results,
);

/// The bowl's minimum is at (0.31, 0.72), and the limit of 1 keeps the second parameter to 0.6/`gain`.
fn plant(gain: f64) -> impl Fn(&[f64]) -> [f64; 2] + Copy {
    move |x| [1.0 + bowl(x), gain * x[1] / 0.6]
}

fn limited<T: Precision>(kind: Kind, budget: u32) -> Case<T> {
    Case::new(kind, &[UNIT; 2], budget).limit(f64::NEG_INFINITY, 1.0)
}

fn from<T: Precision>(case: &Case<T>, start: &[f64]) -> Session<T> {
    let mut run = case.start();
    run.try_first(start).unwrap();
    run
}

/// A point of the user's comes back to within rounding.
fn assert_same_point<T: Precision>(x: &[f64], given: &[f64]) {
    assert!(x.iter().zip(given).all(|(x, given)| (x - given).abs() <= 2.0 * T::ROUNDING), "{x:?}");
}

fn it_reaches_a_minimum_on_a_limit_without_crossing_it<T: Precision>(kind: Kind) {
    for seed in 1..=5 {
        let mut run = from(&limited::<T>(kind, 70).options(|options| options.seed(seed)), &[0.8, 0.1]);
        run.finish(plant(1.0));
        assert!(run.asked.iter().all(|x| x[1] <= 0.6), "seed {seed}");
        assert_below(bowl(&run.best().x) - bowl(&[0.31, 0.6]), 2e-3);
        assert_eq!(run.standard_error(), None);
    }
}

fn it_learns_the_scale_of_a_small_safe_region<T: Precision>(kind: Kind) {
    // A disc of radius 0.03 in a unit square.
    let disc = |x: &[f64]| [-x[0], (f64::hypot(x[0] - 0.4, x[1] - 0.4) / 0.03).powi(2)];
    let runs = Vec::from_iter((1..=9).map(|seed| {
        let mut run = from(&limited::<T>(kind, 40).options(|options| options.seed(seed)), &[0.4, 0.4]);
        run.finish(disc);
        assert!(run.best().x[0] > 0.427, "seed {seed}: {:?}", run.best());
        run.results.iter().filter(|result| result.constraints[0] > 1.0).count() as f64
    }));
    assert_below(runs.iter().sum::<f64>() / 9.0, 2.0);
}

fn it_keeps_clear_of_failures<T: Precision>(kind: Kind) {
    let mut run = from(&Case::<T>::new(kind, &[UNIT; 2], 80), &[0.3, 0.2]);
    run.finish(|x| if x[1] > 0.5 { f64::NAN } else { bowl(x) });
    assert!(run.best().x[1] > 0.47 && run.solver.stats().failed <= 8, "{:?}", run.solver.stats());
}

fn noisy_loops_are_tuned_with_few_trials_over_a_limit<T: Precision>(kind: Kind) {
    let (mut excesses, mut ratios) = (Vec::new(), Vec::new());
    for plant in OTHER_PLANTS.map(|plant| plant.sampled()) {
        let runs = [1, 2, 3].map(|seed| Tuning::<T>::new(kind.settings()).run(&plant, seed));
        let least = plant.least_cost();
        ratios.extend(runs.iter().map(|run| run.cost.unwrap_or(f64::INFINITY) / least));
        excesses.extend(runs.into_iter().flat_map(|run| run.excesses));
    }
    let share = |bar| excesses.iter().filter(|&&excess| excess > bar).count() as f64 / excesses.len() as f64;
    assert_below(share(0.0), 0.05);
    assert_below(share(0.2), 0.01);
    assert_below(median(ratios), 1.15);
}

fn an_unsafe_start_stops_the_run<T: Precision>(kind: Kind) {
    for (noise, answer, trials) in
        [(Noise::None, [1.0, 1.1], 2), (Noise::Estimated, [f64::NAN; 2], 2), (Noise::Estimated, [1.0, 1.1], 4)]
    {
        let case = limited::<T>(kind, 20).noise(noise);
        let mut run = from(&case, &[0.1, 0.1]);
        [[0.9, 0.9], [0.2, 0.2]].iter().for_each(|start| run.try_first(start).unwrap());
        run.finish(|x| if x[0] > 0.5 { answer } else { plant(1.0)(x) });
        assert_eq!(run.ending(), (trials, Stop::UnsafeStart));
        run.resume_as(&case);
        run.rebuild();
        assert_eq!(run.solver.ask(), Ask::Stop(Stop::UnsafeStart));
    }
}

fn one_noisy_reading_does_not_condemn_a_start<T: Precision>(kind: Kind) {
    let mut run = from(&limited::<T>(kind, 10).noise(Noise::Estimated), &[0.1, 0.1]);
    run.step(0, |_| [1.0, 1.1]);
    run.finish(plant(1.0));
    assert_eq!(run.ending(), (10, Stop::Budget));
    assert_same_point::<T>(&run.asked[1], &run.asked[0]);
}

fn without_a_start_nothing_is_asked<T: Precision>(kind: Kind) {
    let mut run = limited::<T>(kind, 10).start();
    assert_eq!(run.solver.ask(), Ask::Stop(Stop::NoSafePoint));
    run.add_known(&[0.9, 0.9], plant(1.0)(&[0.9, 0.9]));
    assert_eq!(run.solver.ask(), Ask::Stop(Stop::NoSafePoint));
    run.add_known(&[0.1, 0.1], plant(1.0)(&[0.1, 0.1]));
    run.finish(plant(1.0));
    assert!(run.ending() == (10, Stop::Budget) && run.asked.iter().all(|x| x[1] <= 0.6), "{:?}", run.asked);
}

fn undeclared_noise_is_noticed_at_the_start<T: Precision>(kind: Kind) {
    let (mut run, mut jitter) = (from(&limited::<T>(kind, 30).jitters(), &[0.8, 0.1]), normal_noise(1, 0.02));
    // Only the limited measure is noisy.
    run.finish(|x| [1.0 + bowl(x), x[1] / 0.6 + jitter()]);
    assert!(run.standard_error().is_some() && run.ending() == (30, Stop::Budget));
}

fn every_kind_of_parameter_moves_within_its_cap<T: Precision>(kind: Kind) {
    let variables = [
        Real(-1.0, 1.0),
        Log(0.01, 100.0),
        Integer(0, 200),
        Stepped([0, 10, 1], -1),
        LogInteger(8, 4096),
        Choice(3),
        Fixed(2.0),
    ];
    let case = Case::<T>::new(kind, &variables, 90).limit(f64::NEG_INFINITY, 60.0).linear(
        &[1.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0],
        -2.0,
        0.9,
    );
    let (start, caps) = ([0.0, 1.0, 20.0, 0.1, 64.0, 1.0, 2.0], [0.02, 1.1, 2.0, 0.1, 1.1]);
    let mut run = from(&case, &start);
    (0..).zip(narrow::<T>(&caps)).for_each(|(parameter, cap)| run.solver.limit_step(parameter, cap).unwrap());
    run.finish(|x| [-(10.0 * x[0] + 2.0 * x[1].ln() + 0.1 * x[2] + 2.0 * x[3] + 2.0 * x[4].ln()) + x[5], x[2]]);

    let ratio = |a: f64, b: f64| f64::max(a / b, b / a);
    for (id, x) in run.asked.iter().enumerate().skip(1) {
        let is_near = |from: &Vec<f64>| {
            let steps = [
                (x[0] - from[0]).abs(),
                ratio(x[1], from[1]),
                (x[2] - from[2]).abs(),
                (x[3] - from[3]).abs(),
                ratio(x[4], from[4]),
            ];
            steps.iter().zip(caps).all(|(step, cap)| *step <= cap * (1.0 + 1e-5)) && from[2] <= 60.0
        };
        assert!(run.asked[..id].iter().any(is_near) && x[2] <= 60.0 && x[5] == 1.0, "trial {id}: {x:?}");
    }
    let best = run.best().x;
    assert!(best[..5].iter().zip(start).all(|(&best, start)| best > start), "{best:?}");
}

fn bad_caps_and_periods_are_refused<T: Precision>(kind: Kind) {
    let case = Case::<T>::new(kind, &[UNIT, Log(1.0, 9.0)], 10);
    for (parameter, most) in [(0, 0.0), (0, f64::NAN), (1, 1.0), (2, 5.0)] {
        assert_eq!(case.solver().limit_step(parameter, T::from_f64(most)), Err(Error::InvalidStepLimit { parameter }));
    }
    let refused = |settings| {
        case.clone().settings(settings).try_solver(0.0).and_then(|mut solver| solver.limit_step(0, T::from_f64(0.1)))
    };
    assert_eq!(refused(Settings::Auto), Err(Error::NotSafe));
    assert_eq!(refused(Settings::Safe(SafeSettings::new().watch(1))), Err(Error::Setting { name: "watch" }));
}

fn full_storage_open_trials_and_snapshots_change_nothing<T: Precision>(kind: Kind) {
    for open in [1, 3] {
        let case =
            limited::<T>(kind, 90).noise(Noise::Estimated).settings(Settings::Safe(SafeSettings::new().watch(7)));
        let case = case.options(|options| options.capacity(24).open_trials(open));
        let [mut straight, mut resumed] = [(); 2].map(|()| from(&case, &[0.8, 0.1]));
        let [mut jitter, mut same_jitter] = [(); 2].map(|()| normal_noise(2, 0.002));
        while straight.step(1, |x| plant(1.0)(x).map(|output| output + jitter())) {
            resumed.step(1, |x| plant(1.0)(x).map(|output| output + same_jitter()));
            resumed.resume_as(&case);
        }
        assert_eq!((&resumed.asked, straight.ending()), (&straight.asked, (90, Stop::Budget)));
        assert!(straight.asked.iter().all(|x| x[1] <= 0.605), "{open} open");
        assert_below(bowl(&straight.best().x) - bowl(&[0.31, 0.6]), 0.02);
        resumed.rebuild();
    }
}

fn a_change_that_is_said_falls_back_and_tunes_again<T: Precision>(kind: Kind) {
    let case = limited::<T>(kind, 50).noise(Noise::Estimated);
    let mut run = from(&case, &[0.8, 0.1]);
    run.finish(plant(1.0));
    run.plant_changed();
    run.resume_as(&case);
    run.finish(plant(1.5));
    assert_eq!((&run.asked[50], run.ending()), (&run.asked[0], (100, Stop::Budget)));
    assert!(run.asked[50..].iter().all(|x| x[1] <= 0.4), "{:?}", run.asked);
    assert_below(bowl(&run.best().x) - bowl(&[0.31, 0.4]), 0.01);
}

fn a_change_is_noticed<T: Precision>(_: Kind) {
    let watching = Tuning { budget: 80, ..Tuning::<T>::new(Settings::Safe(SafeSettings::new().watch(10))) };
    let tuning = Tuning { change: Some(Change { after: 40, gain: 1.5, is_said: false }), ..watching };
    let (mut recovered, mut false_alarms) = (0, 0);
    for plant in OTHER_PLANTS.map(|plant| plant.sampled()) {
        let bar = 1.25 * tuning.changed(&plant).least_cost();
        recovered += (1..=3).filter(|&seed| tuning.run(&plant, seed).cost.is_some_and(|cost| cost <= bar)).count();
        false_alarms += watching.run(&plant, 1).changes;
    }
    assert!(recovered >= 15 && false_alarms <= 1, "{recovered} of 18, {false_alarms}");
}

fn a_change_after_the_run_is_noticed_from_known_results<T: Precision>(kind: Kind) {
    let mut run = from(&limited::<T>(kind, 50).settings(Settings::Safe(SafeSettings::new().watch(100))), &[0.8, 0.1]);
    run.finish(plant(1.0));
    let (best, solver) = (run.best().x, &mut run.solver);
    // One odd reading is no change.
    for (gain, changes) in [(1.0, 0), (1.5, 0), (1.0, 0), (1.0, 0), (1.0, 0), (3.0, 0), (3.0, 1)] {
        assert_eq!(solver.stop(), Some(Stop::Budget));
        let outputs = narrow::<T>(&plant(gain)(&best));
        solver.add_known(&narrow(&best), outputs[0], &outputs[1..]).unwrap();
        assert_eq!(solver.stats().changes, changes);
    }
    let Ask::Trial { id: 50, x } = solver.ask() else { panic!("the budget is not renewed") };
    assert_same_point::<T>(&widen(x), &[0.8, 0.1]);
}
