//! Least squares, and the standard errors of a fit.

use frugalopt_core::{Error, Noise, Options, Param, Problem, Sense};
use frugalopt_tests::problems::nist::DataSet;
use frugalopt_tests::runs::{narrow, widen};
use frugalopt_tests::solvers::{Kind, Precision};

use crate::case::Variable::{Fixed, Integer, Log, Real};
use crate::case::{Case, UNIT, Variable};
use crate::session::{Session, assert_below};

test_solvers!(auto Auto:
    residuals_take_few_trials_to_many_digits,
    other_basins_are_found,
    a_fit_keeps_its_constraints_and_avoids_failures,
    the_errors_of_a_line_are_the_textbooks,
    parameters_that_the_data_cannot_tell_apart_are_named,
    a_level_valley_does_not_hold_up_the_survey,
    a_fit_resumes_with_fewer_residuals_kept,
    there_are_no_errors_without_freedom,
    rounded_residuals_give_no_wrong_errors,
    noisy_residuals_are_smoothed,
    errors_are_of_the_best_point_only,
    the_wrong_solver_or_count_is_refused,
);

const TIMES: usize = 20;

fn case<T: Precision>(kind: Kind, variables: &[Variable], budget: u32) -> Case<T> {
    Case::new(kind, variables, budget).residuals(TIMES)
}

fn times() -> impl Iterator<Item = f64> {
    (0..TIMES).map(|step| step as f64 / TIMES as f64)
}

/// A trial of `model` against the readings that `truth` gives, after these constraints.
fn misfit(constraints: &[f64], model: impl Fn(f64) -> f64, truth: impl Fn(f64) -> f64) -> Vec<f64> {
    [0.0].iter().chain(constraints).copied().chain(times().map(|time| model(time) - truth(time))).collect()
}

/// A line with scatter.
fn readings(time: f64) -> f64 {
    0.3 + 0.6 * time + 0.02 * (1234.5 * time * time).sin()
}

/// The intercept and the slope of the line through them, and their standard errors.
fn regression() -> ([f64; 2], [f64; 2]) {
    let count = TIMES as f64;
    let (mean_time, mean) = (times().sum::<f64>() / count, times().map(readings).sum::<f64>() / count);
    let spread: f64 = times().map(|time| (time - mean_time).powi(2)).sum();
    let slope = times().map(|time| (time - mean_time) * readings(time)).sum::<f64>() / spread;
    let intercept = mean - slope * mean_time;
    let variance = times().map(|time| (intercept + slope * time - readings(time)).powi(2)).sum::<f64>() / (count - 2.0);
    let errors = [variance * (1.0 / count + mean_time * mean_time / spread), variance / spread];
    ([intercept, slope], errors.map(f64::sqrt))
}

fn errors<T: Precision>(run: &Session<T>) -> Vec<f64> {
    widen(run.solver.standard_errors())
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    let is_close = |(found, expected): (&f64, &f64)| (found / expected - 1.0).abs() < tolerance;
    assert!(found.len() == expected.len() && found.iter().zip(expected).all(is_close), "{found:?} for {expected:?}");
}

fn residuals_take_few_trials_to_many_digits<T: Precision>(kind: Kind) {
    let decay =
        |x: &[f64]| misfit(&[], |time| x[0] * (-x[1] * time).exp() + x[2], |time| 2.0 * (-3.0 * time).exp() + 0.5);
    let case = case::<T>(kind, &[Real(0.0, 7.0), Log(0.1, 20.0), Real(-3.0, 2.0)], 30);
    for case in [case.clone(), case.options(|options| options.capacity(16))] {
        assert_close(&case.run(decay).best().x, &[2.0, 3.0, 0.5], 1e-4);
    }
}

fn other_basins_are_found<T: Precision>(kind: Kind) {
    let wave = |x: &[f64]| misfit(&[], |time| x[0] * (x[1] * time).sin(), |time| 1.5 * (47.0 * time).sin());
    let case = |seed| case::<T>(kind, &[Real(0.2, 2.0), Real(1.0, 55.0)], 120).options(|options| options.seed(seed));
    let solved = (1..=5).filter(|&seed| case(seed).run(wave).best().value < 1e-6).count();
    assert!(solved >= 4, "{solved} of 5");
}

fn a_fit_keeps_its_constraints_and_avoids_failures<T: Precision>(kind: Kind) {
    // With the slope held to 0.5, the line passes through the mean.
    let line =
        |x: &[f64]| misfit(&[x[1] * x[1]], |time| if x[0] > 0.7 { f64::NAN } else { x[0] + x[1] * time }, readings);
    let intercept = times().map(|time| readings(time) - 0.5 * time).sum::<f64>() / TIMES as f64;
    let case = case::<T>(kind, &[UNIT; 2], 70).limit(f64::NEG_INFINITY, 0.25).options(|options| options.open_trials(3));
    assert_close(&case.run(line).best().x, &[intercept, 0.5], 2e-3);
}

fn the_errors_of_a_line_are_the_textbooks<T: Precision>(kind: Kind) {
    let (line, expected) = regression();
    let variables = [Log(0.01, 1.0), Fixed(1.0), Real(-1.0, 3.0), Integer(-2, 3)];
    let model = |x: &[f64]| misfit(&[], |time| x[0] + x[2] * time + 5.0 * x[3] * (40.0 * time).sin(), readings);
    for options in [|options| options, |options: Options<T>| options.open_trials(3).capacity(24)] {
        let run = case::<T>(kind, &variables, 90).options(options).run(model);
        let (x, errors) = (run.best().x, errors(&run));
        assert_close(&[x[0], x[2]], &line, 1e-3);
        assert_close(&[errors[0], errors[2]], &expected, 1e-3);
        assert!(errors[1].is_nan() && errors[3].is_nan() && x[3] == 0.0, "{errors:?} at {x:?}");
    }
}

fn parameters_that_the_data_cannot_tell_apart_are_named<T: Precision>(kind: Kind) {
    let model = |x: &[f64]| misfit(&[], |time| x[0] + x[1] * x[2] * time, readings);
    let case = case::<T>(kind, &[UNIT, Real(0.3, 2.0), Real(0.3, 2.0), UNIT], 120);
    for seed in 5..9 {
        let errors = errors(&case.clone().options(|options| options.seed(seed)).run(model));
        assert_eq!(errors[1..], [f64::INFINITY; 3]);
        assert_close(&errors[..1], &regression().1[..1], 1e-2);
    }
}

/// Only the sum of the two rates matters, and the valley ends on their bounds.
fn a_level_valley_does_not_hold_up_the_survey<T: Precision>(kind: Kind) {
    let truth = |time: f64| 2.0 * (-3.0 * time).exp() + 0.5 + 0.02 * (1234.5 * time * time).sin();
    let decay = |x: &[f64]| misfit(&[], |time| x[0] * (-(x[1] + x[2]) * time).exp() + x[3], truth);
    let case = case::<T>(kind, &[Real(0.0, 7.0), Real(0.1, 10.0), Real(0.1, 10.0), Real(-3.0, 2.0)], 90);
    for seed in [1, 7, 12] {
        let errors = errors(&case.clone().options(|options| options.seed(seed)).run(decay));
        assert_eq!(errors[1..3], [f64::INFINITY; 2]);
        // From SciPy's curve_fit, with one rate.
        assert_close(&[errors[0], errors[3]], &[0.0124, 0.0120], 0.01);
    }
}

fn a_fit_resumes_with_fewer_residuals_kept<T: Precision>(kind: Kind) {
    let (case, line) = (case::<T>(kind, &[UNIT; 2], 60), |x: &[f64]| misfit(&[], |time| x[0] + x[1] * time, readings));
    let mut run = case.start();
    run.advance(12, line);
    run.resume_as(&case.options(|options| options.capacity(100)));
    run.finish(line);
    assert_close(&errors(&run), &regression().1, 1e-3);
}

fn there_are_no_errors_without_freedom<T: Precision>(kind: Kind) {
    let run = Case::<T>::new(kind, &[UNIT; 2], 60).residuals(2).run(|x| [0.0, x[0] - 0.3, x[0] * x[1] - 0.2]);
    assert_close(&run.best().x, &[0.3, 2.0 / 3.0], 1e-4);
    assert!(errors(&run).len() == 2 && errors(&run).iter().all(|error| error.is_nan()), "{:?}", errors(&run));
}

/// As from a program that prints so many decimals.
fn rounded_residuals_give_no_wrong_errors<T: Precision>(kind: Kind) {
    for (scale, tolerance) in [(1e2, 0.4), (1e3, 0.05), (1e5, 0.01)] {
        let line = |x: &[f64]| misfit(&[], |time| ((x[0] + x[1] * time) * scale).round() / scale, readings);
        for (budget, seed) in [12, 30, 90].into_iter().flat_map(|budget| (0..4).map(move |seed| (budget, seed))) {
            // Coarse steps may pass for noise.
            let case = case::<T>(kind, &[UNIT; 2], budget).jitters().options(|options| options.seed(seed));
            let errors = errors(&case.run(line));
            if budget == 90 || errors.iter().any(|error| !error.is_nan()) {
                assert_close(&errors, &regression().1, tolerance);
            }
        }
    }
}

fn noisy_residuals_are_smoothed<T: Precision>(kind: Kind) {
    // Noise that is not declared goes unnoticed in about one run of five.
    for (noise, fewest_smoothed) in [(Noise::Estimated, 5), (Noise::None, 3)] {
        let is_smoothed = |&seed: &u64| {
            let mut draws = fastrand::Rng::with_seed(seed);
            let case = case::<T>(kind, &[UNIT; 2], 100).noise(noise).jitters().options(|options| options.seed(seed));
            let run = case.run(|x| {
                let mut outputs = misfit(&[], |time| x[0] + x[1] * time, readings);
                outputs.iter_mut().for_each(|residual| *residual += 0.01 * (draws.f64() - 0.5));
                outputs
            });
            let (line, expected) = regression();
            assert_close(&run.best().x, &line, 0.02);
            assert_close(&errors(&run), &expected, 0.25);
            run.standard_error().is_some()
        };
        assert!((1..=5).filter(is_smoothed).count() >= fewest_smoothed);
    }
}

fn errors_are_of_the_best_point_only<T: Precision>(kind: Kind) {
    let mut run = case::<T>(kind, &[UNIT; 2], 50).run(|x| misfit(&[], |time| x[0] + x[1] * time, readings));
    assert_close(&errors(&run), &regression().1, 1e-3);
    run.add_known(&[0.9, 0.1], vec![0.0; 1 + TIMES]);
    assert_eq!((run.best().value, errors(&run)), (0.0, vec![]));
}

fn the_wrong_solver_or_count_is_refused<T: Precision>(kind: Kind) {
    let params = [Param::real(T::from_f64(0.0), T::from_f64(1.0))];
    let (problem, options) = (Problem::new(&params), Options::new(9));
    let refusal = |kind: Kind, problem: Problem<T>| {
        let storage = &mut vec![T::from_f64(0.0); kind.settings().storage_len(&problem, &options)];
        T::start(kind.settings(), &problem, &options, storage).err()
    };
    let (senses, bad) = ([Sense::Minimize; 5], |name| Some(Error::Setting { name }));
    for kind in [Kind::Direct, Kind::Rbf, Kind::Ego, Kind::Safe] {
        assert_eq!(refusal(kind, problem.residuals(3)), Some(Error::WrongSolver));
        assert_eq!(refusal(kind, problem.objectives(&senses[..2])), Some(Error::WrongSolver));
    }
    for fit in
        [problem.residuals(16_385), problem.residuals(3).maximize(), problem.residuals(3).objectives(&senses[..2])]
    {
        assert_eq!(refusal(kind, fit), bad("residuals"));
    }
    for trade in
        [problem.objectives(&senses[..1]), problem.objectives(&senses), problem.objectives(&senses[..2]).maximize()]
    {
        assert_eq!(refusal(kind, trade), bad("objectives"));
    }

    let (mut run, numbers) =
        (Case::<T>::new(kind, &[UNIT], 9).residuals(2).limit(0.0, 9.0).start(), narrow(&[3.0, 4.0, 5.0]));
    let (id, solver) = (run.ask().unwrap(), &mut run.solver);
    assert_eq!(solver.tell_residuals(id, &numbers, &[]), Err(Error::ResidualCount { expected: 2 }));
    assert_eq!(solver.tell_residuals(id, &numbers[..2], &[]), Err(Error::ConstraintCount { expected: 1 }));
    assert_eq!(solver.tell(id, numbers[0], &numbers[..1]), Err(Error::ConstraintCount { expected: 3 }));
    assert_eq!(solver.tell_objectives(id, &numbers[..2], &numbers[2..]), Err(Error::WrongSolver));
    solver.tell_residuals(id, &numbers[..2], &numbers[2..]).unwrap();
    assert_eq!((run.best().value, run.best().constraints), (25.0, vec![5.0]));
}

#[test]
fn nists_certified_values_and_deviations_are_found_to_four_digits() {
    let names =
        ["Misra1a", "Misra1b", "Misra1c", "Misra1d", "Chwirut2", "DanWood", "BoxBOD", "Rat42", "Rat43", "Roszman1"];
    for name in names {
        let data = DataSet::load(name);
        let digits = data.fit(&Options::<f64>::new(50 * (data.dimension() as u32 + 1)).seed(1));
        assert_below(4.0, digits.values.min(digits.errors));
    }
}
