//! Several objectives. The session checks the front after every result.

use frugalopt_core::Sense::{Maximize, Minimize};
use frugalopt_core::{Error, Noise, Stop};
use frugalopt_tests::runs::narrow;
use frugalopt_tests::solvers::{Kind, Precision};

use crate::case::{Case, UNIT};
use crate::session::{Session, assert_below, front};

test_solvers!(auto Auto:
    a_convex_front_is_covered_to_its_ends,
    a_concave_front_is_covered_too,
    a_front_runs_along_a_constraint_and_around_failures,
    units_and_senses_change_no_point,
    a_full_storage_thins_the_front_evenly,
    four_objectives_find_their_front,
    noisy_objectives_are_smoothed,
    a_result_that_is_taken_back_uncovers_others,
    patience_counts_from_the_last_new_point,
);

fn case<T: Precision>(kind: Kind, dimension: usize, budget: u32) -> Case<T> {
    Case::new(kind, &vec![UNIT; dimension], budget).objectives(&[Minimize; 2])
}

/// The squared distances from two points, over that between them. The front is √f + √g = 1.
fn bowls(x: &[f64]) -> [f64; 2] {
    let square = |centre: f64| x.iter().map(|x| (x - centre).powi(2)).sum::<f64>() / (0.25 * x.len() as f64);
    [square(0.2), square(0.7)]
}

/// The part of the unit square that these points beat.
fn area(mut points: Vec<Vec<f64>>) -> f64 {
    points.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let strips = points.iter().scan(1.0, |top: &mut f64, point| {
        let height = (*top - point[1]).max(0.0);
        *top -= height;
        Some(height * (1.0 - point[0]).max(0.0))
    });
    strips.sum()
}

fn objectives<T: Precision>(run: &Session<T>) -> Vec<Vec<f64>> {
    front(&*run.solver).into_iter().map(|(_, objectives)| objectives).collect()
}

fn a_convex_front_is_covered_to_its_ends<T: Precision>(kind: Kind) {
    let run = case::<T>(kind, 3, 70).run(bowls);
    assert_below(5.0 / 6.0 - area(objectives(&run)), 0.02);
    assert_below(run.best().value, 1e-3);
    assert_below(objectives(&run).iter().map(|point| point[1]).fold(1.0, f64::min), 1e-3);
}

fn a_concave_front_is_covered_too<T: Precision>(kind: Kind) {
    let run = case::<T>(kind, 2, 50).run(|x| [x[0], 1.0 - x[0] * x[0] + (x[1] - 0.37).powi(2)]);
    assert_below(1.0 / 3.0 - area(objectives(&run)), 0.025);
}

fn a_front_runs_along_a_constraint_and_around_failures<T: Precision>(kind: Kind) {
    let case = case::<T>(kind, 2, 80).limit(0.5, f64::INFINITY).options(|options| options.open_trials(3));
    let run = case.run(|x| [if x[0] + x[1] > 1.5 { f64::NAN } else { x[0] }, x[0].hypot(x[1]), x[1]]);
    assert_below(1.0 - std::f64::consts::PI / 16.0 - area(objectives(&run)), 0.02);
}

fn units_and_senses_change_no_point<T: Precision>(kind: Kind) {
    let case = case::<T>(kind, 2, 40);
    let expected = case.run(bowls).asked;
    // Powers of two change no digit.
    for (senses, [first, second]) in
        [([Minimize, Maximize], [1024.0, -0.03125]), ([Maximize, Minimize], [-0.25, 65_536.0])]
    {
        let run = case.clone().objectives(&senses).run(|x| [first * bowls(x)[0], second * bowls(x)[1]]);
        assert_eq!(run.asked, expected);
    }
}

fn a_full_storage_thins_the_front_evenly<T: Precision>(kind: Kind) {
    let run = case::<T>(kind, 2, 120).options(|options| options.capacity(24)).run(bowls);
    let mut points = objectives(&run);
    points.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let gaps = Vec::from_iter(points.array_windows().map(|[a, b]| (a[0] - b[0]).hypot(a[1] - b[1])));
    assert!(points.len() >= 14, "{points:?}");
    assert_below(gaps.iter().copied().fold(0.0, f64::max), 2.0 * gaps.iter().sum::<f64>() / gaps.len() as f64);
    assert_below(points[0][0].max(points[points.len() - 1][1]), 1e-3);
}

fn four_objectives_find_their_front<T: Precision>(kind: Kind) {
    // The front is the square between these corners, at the height 0.4.
    let corners = [[0.2, 0.2], [0.2, 0.7], [0.7, 0.2], [0.7, 0.7]];
    let distances = |x: &[f64]| corners.map(|[a, b]| (x[0] - a).powi(2) + (x[1] - b).powi(2) + (x[2] - 0.4).powi(2));
    let run = case::<T>(kind, 3, 60).objectives(&[Minimize; 4]).run(distances);
    let is_near = |x: &[f64]| x[..2].iter().all(|x| (0.17..0.73).contains(x)) && (x[2] - 0.4).abs() < 0.03;
    let near = front(&*run.solver).iter().filter(|(x, _)| is_near(x)).count();
    assert!(near > 25, "{near}");
}

fn noisy_objectives_are_smoothed<T: Precision>(kind: Kind) {
    let mut draws = fastrand::Rng::with_seed(1);
    let run =
        case::<T>(kind, 2, 70).noise(Noise::Estimated).run(|x| bowls(x).map(|own| own + 0.1 * (draws.f64() - 0.5)));
    let front = front(&*run.solver);
    let misses =
        front.iter().flat_map(|(x, estimates)| bowls(x).into_iter().zip(estimates).map(|(a, b)| (a - b).abs()));
    // A single result is off by 0.025 on average.
    assert_below(misses.sum::<f64>() / (2 * front.len()) as f64, 0.015);
    assert_below(5.0 / 6.0 - area(front.iter().map(|(x, _)| bowls(x).to_vec()).collect()), 0.04);
}

fn a_result_that_is_taken_back_uncovers_others<T: Precision>(kind: Kind) {
    let mut run = case::<T>(kind, 1, 9).start();
    for (x, objectives) in [(0.125, [1.0, 4.0]), (0.25, [1.0, 3.0]), (0.5, [2.0, 2.0]), (0.75, [0.0, 0.0])] {
        run.add_known(&[x], objectives);
    }
    assert_eq!(objectives(&run), [[0.0, 0.0]]);
    run.solver.take_back(&narrow(&[0.75]), T::from_f64(0.0)).unwrap();
    assert_eq!((objectives(&run), run.best().x), (vec![vec![1.0, 3.0], vec![2.0, 2.0]], vec![0.25]));
    assert_eq!(run.solver.tell_objectives(0, &narrow(&[1.0]), &[]), Err(Error::ObjectiveCount { expected: 2 }));
}

fn patience_counts_from_the_last_new_point<T: Precision>(kind: Kind) {
    let case = case::<T>(kind, 1, 30).options(|options| options.patience(6));
    assert_eq!(case.run(|x| [x[0], -x[0]]).ending(), (30, Stop::Budget));
    assert_eq!(case.run(|_| [1.0, 2.0]).ending(), (7, Stop::NoProgress));
}
