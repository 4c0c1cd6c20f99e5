//! Objectives that jitter.

use frugalopt_core::{Noise, Stop};
use frugalopt_tests::runs::{median, normal_noise};
use frugalopt_tests::solvers::{Kind, Precision};

use crate::case::Variable::{Integer, Real};
use crate::case::{Case, UNIT, bowl};
use crate::session::assert_below;

const DEVIATION: f64 = 0.03;

test_solvers!(all: noise_mixes_with_open_trials_and_constraints, unannounced_noise_does_no_harm);
test_solvers!(surrogates:
    smoothing_beats_interpolating,
    the_luckiest_sample_is_not_recommended,
    an_estimate_of_no_noise_still_converges,
    noisy_integers_are_searched,
    full_storage_does_not_keep_just_the_lucky_samples,
    the_standard_error_is_the_size_of_the_real_one,
    a_snapshot_keeps_the_standard_error,
    the_best_point_truly_keeps_a_noisy_limit,
    an_exact_limit_needs_no_margin,
    a_limit_that_only_luck_meets_gives_no_best_point,
);
test_solvers!(auto Auto:
    undeclared_noise_is_noticed,
    a_step_at_a_round_number_is_no_noise,
    relative_noise_leaves_many_digits,
    glitches_are_not_recommended,
    the_lowest_step_of_a_coarse_measure_is_recommended,
);

fn modes<T: Precision>() -> [Noise<T>; 2] {
    [Noise::Given(T::from_f64(DEVIATION)), Noise::Estimated]
}

fn noise_mixes_with_open_trials_and_constraints<T: Precision>(kind: Kind) {
    for noise in modes::<T>() {
        let case =
            Case::new(kind, &[UNIT; 2], 60).limit(0.0, 0.9).noise(noise).options(|options| options.open_trials(4));
        let mut jitter = normal_noise(1, DEVIATION);
        let run = case.run(|x| [bowl(x) + jitter(), x[1]]);
        assert_eq!(run.ending(), (60, Stop::Budget));
        assert_below(bowl(&run.best().x), 2.0 * DEVIATION);
    }
}

fn unannounced_noise_does_no_harm<T: Precision>(kind: Kind) {
    let mut jitter = normal_noise(2, DEVIATION);
    let run = Case::<T>::new(kind, &[UNIT; 2], 100).jitters().run(|x| bowl(x) + jitter());
    assert_eq!(run.ending(), (100, Stop::Budget));
    assert_below(bowl(&run.best().x), 3.0 * DEVIATION);
}

fn smoothing_beats_interpolating<T: Precision>(kind: Kind) {
    let typical_error = |noise| {
        median((1..=9).map(|seed| {
            let mut jitter = normal_noise(seed, DEVIATION);
            let case =
                Case::<T>::new(kind, &[UNIT; 2], 50).noise(noise).jitters().options(|options| options.seed(seed));
            let run = case.run(|x| bowl(x) + jitter());
            // Auto smooths in any case, so the luckiest reading stands for what interpolating recommends.
            let luckiest = run.results.iter().min_by(|a, b| a.value.total_cmp(&b.value)).unwrap();
            if noise == Noise::None { bowl(&luckiest.x) } else { bowl(&run.best().x) }
        }))
    };
    let interpolating = typical_error(Noise::None);
    for noise in modes() {
        assert_below(typical_error(noise), interpolating);
    }
}

fn the_luckiest_sample_is_not_recommended<T: Precision>(kind: Kind) {
    for noise in modes::<T>() {
        let mut run = Case::new(kind, &[UNIT], 1).noise(noise).options(|options| options.capacity(50)).start();
        // The samples zigzag about the bowl. The one at 0.55, where the bowl is at 0.058, is the lowest of all.
        for step in 0..=40 {
            let x = [f64::from(step) / 40.0];
            let jitter = if step == 22 { -3.2 } else { f64::from(2 * (step % 2) - 1) };
            run.add_known(&x, bowl(&x) + DEVIATION * jitter);
        }
        run.finish(bowl);
        assert_below(bowl(&run.best().x), 0.02);
    }
}

fn an_estimate_of_no_noise_still_converges<T: Precision>(kind: Kind) {
    assert_below(bowl(&Case::<T>::new(kind, &[UNIT; 2], 50).noise(Noise::Estimated).run(bowl).best().x), 1e-3);
}

fn noisy_integers_are_searched<T: Precision>(kind: Kind) {
    for noise in modes::<T>() {
        let mut jitter = normal_noise(3, DEVIATION);
        let run = Case::new(kind, &[Integer(0, 3); 2], 40).noise(noise).run(|x| bowl(x) + jitter());
        assert_eq!(run.best().x, [0.0, 1.0]);
    }
}

fn full_storage_does_not_keep_just_the_lucky_samples<T: Precision>(kind: Kind) {
    for noise in modes::<T>() {
        let optimism = median((1..=5).map(|seed| {
            let mut jitter = normal_noise(seed, DEVIATION);
            let case = Case::new(kind, &[UNIT; 2], 200).noise(noise).options(|options| options.capacity(30).seed(seed));
            let best = case.run(|x| bowl(x) + jitter()).best();
            bowl(&best.x) - best.value
        }));
        assert_below(optimism, DEVIATION);
    }
}

fn the_standard_error_is_the_size_of_the_real_one<T: Precision>(kind: Kind) {
    for noise in modes::<T>() {
        // For a normal error the median of these is 0.67.
        let error_in_standard_errors = median((1..=21).map(|seed| {
            let mut jitter = normal_noise(seed, DEVIATION);
            let case = Case::new(kind, &[UNIT; 2], 60).noise(noise).maximize().options(|options| options.seed(seed));
            let run = case.run(|x| 5.0 - bowl(x) + jitter());
            let (best, error) = (run.best(), run.standard_error().unwrap());
            assert_below(error, DEVIATION);
            (5.0 - bowl(&best.x) - best.value).abs() / error
        }));
        assert!((0.3..1.5).contains(&error_in_standard_errors), "{error_in_standard_errors}");
    }
}

fn a_snapshot_keeps_the_standard_error<T: Precision>(kind: Kind) {
    for noise in [Noise::None, Noise::Estimated] {
        let case = Case::<T>::new(kind, &[UNIT; 2], 70).noise(noise).jitters();
        let (mut jitter, mut same_jitter) = (normal_noise(4, DEVIATION), normal_noise(4, DEVIATION));
        let (mut straight, mut resumed) = (case.start(), case.start());
        while straight.step(0, |x| bowl(x) + jitter()) {
            resumed.step(0, |x| bowl(x) + same_jitter());
            resumed.resume_as(&case);
            assert_eq!((resumed.best(), resumed.standard_error()), (straight.best(), straight.standard_error()));
        }
        assert_eq!(resumed.asked, straight.asked);
        resumed.rebuild();
    }
}

/// The limit keeps the second parameter from the bowl's minimum, at 0.72.
fn on_a_limit<T: Precision>(kind: Kind, seed: u64, confidence: f64) -> Case<T> {
    let case = Case::new(kind, &[UNIT; 2], 60).limit(f64::NEG_INFINITY, 0.5).noise(Noise::Estimated);
    case.options(|options| options.seed(seed).confidence(T::from_f64(confidence)))
}

fn the_best_point_truly_keeps_a_noisy_limit<T: Precision>(kind: Kind) {
    let [hopeful, sure] = [(0.5, 20), (0.99, 160)].map(|(confidence, seeds)| {
        Vec::from_iter((1..=seeds).map(|seed| {
            let (case, mut jitter) =
                (on_a_limit::<T>(kind, seed, confidence).with_noisy_limits(), normal_noise(seed, 1.0));
            case.run(|x| [bowl(x) + 0.002 * jitter(), x[1] + 0.03 * jitter()]).best().x[1]
        }))
    });
    assert!(sure.iter().filter(|&&measure| measure > 0.5).count() <= sure.len() / 20, "{sure:?}");
    assert!((0.43..median(hopeful)).contains(&median(sure.clone())), "{sure:?}");
}

fn an_exact_limit_needs_no_margin<T: Precision>(kind: Kind) {
    let mut jitter = normal_noise(1, 0.002);
    let run = on_a_limit::<T>(kind, 1, 0.9999).run(|x| [bowl(x) + jitter(), x[1]]);
    assert!(run.best().x[1] > 0.49, "{:?}", run.best());
}

fn a_limit_that_only_luck_meets_gives_no_best_point<T: Precision>(kind: Kind) {
    let (case, mut jitter) = (on_a_limit::<T>(kind, 1, 0.99).with_noisy_limits(), normal_noise(1, 0.03));
    let mut run = case.run(|x| [bowl(x), 0.52 + jitter()]);
    run.resume_as(&case);
    assert!(run.solver.best().is_none() && run.least_violating().unwrap().constraints[0] <= 0.5);
    let unsound = on_a_limit::<T>(kind, 1, 1.0).try_solver(0.0).err();
    assert_eq!(unsound, Some(frugalopt_core::Error::Setting { name: "confidence" }));
}

fn undeclared_noise_is_noticed<T: Precision>(kind: Kind) {
    for open in [1, 3] {
        let errors = (1..=9).map(|seed| {
            let mut jitter = normal_noise(seed, DEVIATION);
            let case = Case::<T>::new(kind, &[UNIT; 2], 80).jitters();
            let run = case.options(|options| options.seed(seed).open_trials(open)).run(|x| bowl(x) + jitter());
            assert!(run.standard_error().is_some(), "seed {seed}");
            // The luckiest of so many readings is about two standard deviations too low.
            (bowl(&run.best().x) - run.best().value).abs()
        });
        assert_below(median(errors), 0.5 * DEVIATION);
    }
}

fn a_step_at_a_round_number_is_no_noise<T: Precision>(kind: Kind) {
    for (seed, side) in (1..=8).zip([1.0, -1.0].into_iter().cycle()) {
        let case = Case::<T>::new(kind, &[Real(-1.0, 1.0); 2], 60).options(|options| options.seed(seed));
        // The minimum is the first trial, the centre, and lies on the edge of the step.
        let run = case.run(|x| x[0].abs() + x[1].abs() + f64::from(side * x[0] > 0.0));
        assert_eq!((run.best().value, run.standard_error()), (0.0, None));
    }
}

fn relative_noise_leaves_many_digits<T: Precision>(kind: Kind) {
    for noise in [Noise::None, Noise::Estimated] {
        let error = median((1..=9).map(|seed| {
            let mut jitter = normal_noise(seed, 0.05);
            let case = Case::<T>::new(kind, &[UNIT; 3], 100).noise(noise).jitters();
            bowl(&case.options(|options| options.seed(seed)).run(|x| bowl(x) * (1.0 + jitter())).best().x)
        }));
        assert_below(error, 1e-9);
    }
}

fn glitches_are_not_recommended<T: Precision>(kind: Kind) {
    for noise in [Noise::None, Noise::Estimated, Noise::Given(T::from_f64(0.003))] {
        for seed in 1..=9 {
            let (mut jitter, mut trial) = (normal_noise(seed, 0.003), 0);
            let case = Case::<T>::new(kind, &[UNIT; 2], 80).noise(noise).jitters();
            // One reading is far too low: in the first design, in a descent, or the very last.
            let glitched = [3, 11, 20, 29, 38, 47, 58, 70, 80][seed as usize - 1];
            let run = case.options(|options| options.seed(seed)).run(|x| {
                trial += 1;
                bowl(x) + jitter() - f64::from(trial == glitched)
            });
            let best = run.best();
            assert!(bowl(&best.x) < 0.01 && best.value.abs() < 0.02, "{noise:?}, trial {glitched}: {best:?}");
        }
    }
}

fn the_lowest_step_of_a_coarse_measure_is_recommended<T: Precision>(kind: Kind) {
    let in_samples = |x: &[f64]| (40.0 * bowl(x).sqrt()).ceil();
    for seed in 1..=9 {
        let case = Case::<T>::new(kind, &[UNIT; 3], 60).noise(Noise::Estimated);
        let run = case.options(|options| options.seed(seed)).run(in_samples);
        let lowest = run.results.iter().map(|result| result.value).fold(f64::INFINITY, f64::min);
        assert_eq!(in_samples(&run.best().x), lowest, "seed {seed}");
    }
}
