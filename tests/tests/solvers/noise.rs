//! Objectives that jitter.

use frugalopt_core::{Noise, Stop};
use frugalopt_tests::runs::{median, normal_noise};
use frugalopt_tests::solvers::{Kind, Precision};

use crate::case::Variable::Integer;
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
    let run = Case::<T>::new(kind, &[UNIT; 2], 100).run(|x| bowl(x) + jitter());
    assert_eq!(run.ending(), (100, Stop::Budget));
    assert_below(bowl(&run.best().x), 3.0 * DEVIATION);
}

fn smoothing_beats_interpolating<T: Precision>(kind: Kind) {
    let typical_error = |noise| {
        median((1..=9).map(|seed| {
            let mut jitter = normal_noise(seed, DEVIATION);
            let case = Case::<T>::new(kind, &[UNIT; 2], 50).noise(noise).options(|options| options.seed(seed));
            bowl(&case.run(|x| bowl(x) + jitter()).best().x)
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
