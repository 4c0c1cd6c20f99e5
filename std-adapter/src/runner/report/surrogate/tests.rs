use super::*;
use crate::runner::Config;

type Results = Vec<(Vec<f64>, f64)>;

fn problem(params: &[&str]) -> NamedProblem {
    NamedProblem::new(Config::new().set("param", params).unwrap()).unwrap()
}

/// Points in the unit cube: `spread` of them anywhere, and then `crowded` ever nearer to `centre`, each twice.
fn search(centre: &[f64], spread: usize, crowded: i32) -> Vec<Vec<f64>> {
    let mut random = fastrand::Rng::with_seed(7);
    let reaches = std::iter::repeat_n(1.0, spread).chain((1..=crowded).map(|step| 0.7f64.powi(step)));
    let mut points: Vec<Vec<f64>> =
        reaches.map(|reach| centre.iter().map(|middle| middle + reach * (random.f64() - middle)).collect()).collect();
    points.extend_from_within(spread..);
    points
}

fn evaluate(points: Vec<Vec<f64>>, mut function: impl FnMut(&[f64]) -> f64) -> Results {
    points.into_iter().map(|x| (x.clone(), function(&x))).collect()
}

fn fit(problem: &NamedProblem, results: &Results, centre: Sample<'_>, is_noisy: bool) -> Surrogate {
    let samples: Vec<_> = results.iter().map(|(x, value)| (&x[..], *value)).collect();
    Surrogate::fit(problem, &samples, centre, is_noisy).unwrap()
}

fn effect(model: &Surrogate, param: usize) -> &Effect {
    model.effects.iter().find(|effect| effect.param == param).unwrap()
}

#[test]
fn each_slice_of_an_exact_run_passes_through_its_best_trial() {
    let problem = problem(&["a=0:1", "b=0:1"]);
    let cone = |x: &[f64]| (x[0] - 0.3).abs() + 2.0 * (x[1] - 0.6).abs();
    let shapes: [fn(f64) -> f64; 4] =
        [|c| c + 1e-3, |c| (40.0 * c).exp(), |c| 5.0 - (40.0 * c).exp(), |c| 1e300 * (c + 1.0)];
    for shape in shapes {
        let results = evaluate(search(&[0.3, 0.6], 16, 100), |x| shape(cone(x)));
        let (best, value) = results.last().unwrap();
        for Slice { param, points } in fit(&problem, &results, (best, *value), false).slices {
            let (_, [low, mean, high]) = points.into_iter().find(|point| point.0 == best[param]).unwrap();
            assert!((mean / value - 1.0).abs() < 1e-9 && low <= mean && mean <= high, "{mean} against {value}");
            assert!((high - low) / value.abs() < 0.01, "{low} to {high} around {value}");
        }
    }
}

#[test]
fn of_too_many_results_the_best_and_a_lone_one_are_kept() {
    let problem = problem(&["a=0:1", "b=0:2"]);
    let mut results = evaluate(search(&[0.3, 0.6], 1000, 100), |x| x[0]);
    results.push((vec![0.5, 2.0], 0.5));
    let samples: Vec<_> = results.iter().map(|(x, value)| (&x[..], *value)).collect();
    let (best, lone) = (samples[1099], samples[1200]);
    for (is_noisy, near_best) in [(false, 1), (true, 40)] {
        let chosen = select(&problem, &samples, best, is_noisy);
        assert!(chosen.len() == MOST_POINTS && chosen.contains(&best) && chosen.contains(&lone));
        assert_eq!(
            chosen.iter().filter(|sample| (sample.0[0] - 0.3).hypot(sample.0[1] - 0.6) < 1e-3).count(),
            near_best
        );
    }
}

#[test]
fn a_bound_that_was_rounded_to_f32_is_inside() {
    let results = evaluate([0.1f32, 0.0, 0.03, 0.06].map(|x| vec![x.into()]).into(), |x| -x[0]);
    let model = fit(&problem(&["a=0:0.1"]), &results, (&results[0].0, results[0].1), false);
    let (x, [_, mean, _]) = *model.slices[0].points.last().unwrap();
    assert!(x == 0.1 && (mean - results[0].1).abs() < 1e-12 && model.plane.is_none());
}

#[test]
fn under_noise_the_band_holds_the_true_function_and_is_narrower_than_the_noise() {
    const NOISE: f64 = 0.1;
    let problem = problem(&["a=0:1", "b=0:1"]);
    let bowl = |x: &[f64]| 3.0 * (x[0] - 0.3).powi(2) + (x[1] - 0.6).powi(2);
    let (mut is_held, mut widths) = (Vec::new(), 0.0);
    for seed in 0..3 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut normal = || (0..12).map(|_| random.f64()).sum::<f64>() - 6.0;
        let results = evaluate(search(&[0.3, 0.6], 25, 10), |x| bowl(x) + NOISE * normal());
        for Slice { param, points } in fit(&problem, &results, (&[0.3, 0.6], 0.0), true).slices {
            for (coordinate, [low, _, high]) in points {
                let x = if param == 0 { [coordinate, 0.6] } else { [0.3, coordinate] };
                is_held.push((low..=high).contains(&bowl(&x)));
                widths += high - low;
            }
        }
    }
    let held = is_held.iter().filter(|&&is_held| is_held).count();
    assert!(10 * held >= 9 * is_held.len(), "{held} of {}", is_held.len());
    assert!(widths / (is_held.len() as f64) < 4.0 * NOISE);
}

#[test]
fn a_parameter_is_called_idle_only_where_the_results_show_it() {
    let problem = problem(&["a=0:1", "b=0:1", "idle=0:1", "untried=0:1"]);
    let points = |count| search(&[0.5; 3], count, 0).into_iter().map(|x| [x, vec![0.5]].concat()).collect();

    let results = evaluate(points(20), |x| 3.0 * x[0] + x[1] + x[3]);
    let model = fit(&problem, &results, (&results[0].0, results[0].1), false);
    assert!(effect(&model, 2).high < 0.01 && !effect(&model, 2).is_undecided(), "{:?}", model.effects);
    assert!(effect(&model, 3).is_undecided());

    // These are too few to resolve the waves, in which all three have a large share.
    let results = evaluate(points(12), |x| x[..3].iter().map(|x| (25.0 * x).sin()).sum());
    let model = fit(&problem, &results, (&results[0].0, results[0].1), false);
    assert!(model.unexplained > 0.5 && (0..3).all(|param| effect(&model, param).high > 1.0 / 3.0));
}

#[test]
fn trials_on_a_plateau_of_best_values_do_not_hide_the_parameters_that_are_idle_there() {
    let problem = problem(&["a=0:1", "b=0:1", "c=0:1", "d=0:1", "e=0:1"]);
    let mut points = search(&[0.5; 5], 60, 0);
    points[16..].iter_mut().for_each(|x| (x[0], x[2]) = (0.0, 0.0));
    let results = evaluate(points, |x| (3.0 * x[0] * x[1]).sin() + 0.63 * x[2]);
    let model = fit(&problem, &results, (&results[59].0, 0.0), false);
    assert!(model.points <= 17 && (0..3).all(|param| effect(&model, param).index > 0.1), "{:?}", model.effects);
}

#[test]
fn a_choice_or_a_small_integer_has_a_strip_for_each_value() {
    let problem = problem(&["n=1:3:int", "k=p,q", "r=1:100:log"]);
    let lines = |index: usize| grid_lines(&problem.params[index], 1.0);
    assert_eq!(lines(0), [(0.5, 1.0), (1.5, 1.0), (1.5, 2.0), (2.5, 2.0), (2.5, 3.0), (3.5, 3.0)]);
    assert_eq!(lines(1), [(-0.5, 0.0), (0.5, 0.0), (0.5, 1.0), (1.5, 1.0)]);
    assert!((lines(2)[PLANE_POINTS / 2].0 - 10.0).abs() < 1e-9);
}
