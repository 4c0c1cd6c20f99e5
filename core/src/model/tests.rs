//! The model against the formulas as they are printed, solved densely.

use crate::pace::Pace;
use std::boxed::Box;
use std::vec::Vec;

use nalgebra::{DMatrix, DVector};

use super::Correlation::{Matern52, PowerExponential};
use super::likelihood::Stage;
use super::*;
use crate::random::Random;
use crate::space::leaked_cube;
use crate::storage::leaked;

const DIM: usize = 3;
const KERNELS: [Kernel; 5] =
    [Kernel::Cubic, Kernel::ThinPlate, Kernel::Linear, Kernel::Multiquadric, Kernel::Gaussian];
const CORRELATIONS: [Correlation<f64>; 3] =
    [Matern52, PowerExponential(2.0), PowerExponential(1.4)];
const THETA: [f64; DIM] = [9.0, 2.5, 14.0];

fn objective(u: &[f64]) -> f64 {
    (4.0 * u[0]).sin() + u[1] * u[DIM - 1] + u[1].powi(2)
}

fn points(count: usize, dim: usize, seed: u64) -> Vec<Vec<f64>> {
    let mut random = Random::new(seed);
    (0..count).map(|_| (0..dim).map(|_| random.side()).collect()).collect()
}

type Model = Kriging<'static, f64>;
type Scratch = Workspace<'static, f64>;

fn dace(correlation: Correlation<f64>) -> Profile<f64> {
    Profile::dace(correlation).unwrap()
}

/// A model of `objective` at `points`.
fn fitted(profile: Profile<f64>, points: &[Vec<f64>]) -> (Model, Scratch) {
    let (dim, storage) = (points[0].len(), &mut leaked(200_000));
    let shape =
        ModelShape { dim, capacity: points.len() + 2, outputs: 1, fields: 1, tail: dim + 1 };
    let state = Box::leak(Box::new(KrigingState::new(profile)));
    let mut model =
        Kriging::view(state, &shape, KrigingLayout::of::<f64>(&shape).carve(storage), Pace::NONE);
    model.reset(&leaked_cube(dim, shape.capacity));
    if !profile.is_radial() {
        model.covariance.theta.copy_from_slice(&THETA);
    }
    for (row, point) in points.iter().enumerate() {
        model.push_open(point);
        model.samples.set_field(row, 0, if dim == DIM { objective(point) } else { 0.0 });
        model.promote(row);
    }
    solve(&mut model);
    (model, Workspace::view(WorkspaceLayout::of(&shape).carve(storage)))
}

fn solve(model: &mut Model) {
    let (values, targets) = model.fields_and_targets(0);
    targets.copy_from_slice(values);
    model.factorize_tail();
    model.solve(0);
}

/// The value and variance at `u`.
fn predict(model: &Model, scratch: &mut Scratch, u: &[f64]) -> (f64, f64) {
    let means = scratch.predict(model, u);
    (means.objective(), means.with_variance().variance)
}

/// The matrix (6), with the kernels as in the paper's table.
fn saddle_point(kernel: Kernel, points: &[Vec<f64>]) -> DMatrix<f64> {
    let (n, tail) = (points.len(), Profile::<f64>::radial(kernel).tail(DIM));
    DMatrix::from_fn(n + tail, n + tail, |i, j| match (i.min(j), i.max(j)) {
        (first, _) if first >= n => 0.0,
        (_, term) if term == n => 1.0,
        (point, term) if term > n => points[point][term - n - 1],
        _ => {
            let r = (points[i].iter().zip(&points[j]).map(|(a, b)| (a - b).powi(2)).sum::<f64>()
                / DIM as f64)
                .sqrt();
            match kernel {
                Kernel::Cubic => r.powi(3),
                Kernel::ThinPlate => r * r * r.max(1e-300).ln(),
                Kernel::Linear => r,
                Kernel::Multiquadric => r.hypot(0.1),
                Kernel::Gaussian => (-20.0 * r * r).exp(),
            }
        }
    })
}

/// s_n(y) from (4), and μ_n(y) from (12) with the sign that makes it positive.
fn dense_rbf(kernel: Kernel, points: &[Vec<f64>], y: &[f64]) -> (f64, f64) {
    let (n, matrix) = (points.len(), saddle_point(kernel, points));
    let values = DVector::from_fn(matrix.nrows(), |row, _| {
        points.get(row).map_or(0.0, |point| objective(point))
    });
    let extended = saddle_point(kernel, &[points, &[y.to_vec()]].concat());
    let value =
        extended.column(n).clone_owned().remove_row(n).dot(&matrix.lu().solve(&values).unwrap());
    let mu = extended.try_inverse().unwrap()[(n, n)];
    (value, if matches!(kernel, Kernel::Linear | Kernel::Multiquadric) { -mu } else { mu })
}

fn assert_matches_dense_rbf(
    kernel: Kernel,
    model: &Model,
    scratch: &mut Scratch,
    known: &[Vec<f64>],
) {
    for y in points(5, DIM, 99) {
        let ((value, variance), (expected, mu)) =
            (predict(model, scratch, &y), dense_rbf(kernel, known, &y));
        assert!((value - expected).abs() < 1e-8, "{kernel:?}: {value} {expected}");
        let scale = if kernel == Kernel::Gaussian { 1.0 } else { super::kernel::SHRINK };
        assert!((variance * mu / scale - 1.0).abs() < 1e-7, "{kernel:?}: {variance} {mu}");
    }
}

#[test]
fn each_kernel_matches_the_dense_systems_as_points_come_and_go() {
    for kernel in KERNELS {
        let mut known = points(30, DIM, 1);
        let (mut model, mut scratch) = fitted(Profile::radial(kernel), &known);
        for row in [0, 28, 11, 0] {
            assert_matches_dense_rbf(kernel, &model, &mut scratch, &known);
            model.remove(row);
            known.remove(row);
            solve(&mut model);
        }
    }
}

#[test]
fn an_open_point_takes_away_variance_without_moving_the_model() {
    let all = points(22, DIM, 2);
    let (mut model, mut scratch) = fitted(Profile::radial(Kernel::Cubic), &all[..20]);
    let before = predict(&model, &mut scratch, &all[20]);
    all[20..].iter().for_each(|point| model.push_open(point));
    let after = predict(&model, &mut scratch, &all[20]);
    assert!(after.0 == before.0 && after.1.abs() < 1e-11 && before.1 > 1e-5);
    for point in [&all[21], &all[20]] {
        model.samples.set_field(21, 0, objective(point));
        model.promote(21);
    }
    solve(&mut model);
    assert_matches_dense_rbf(Kernel::Cubic, &model, &mut scratch, &all);
}

#[test]
fn the_shifted_kernels_are_positive_definite_on_the_whole_cube() {
    for (kernel, dim) in
        KERNELS.into_iter().flat_map(|kernel| [1, 2, 4, 7, 40].map(|dim| (kernel, dim)))
    {
        let mut known = points(200, dim, 3);
        // The corners are the hardest case.
        known.iter_mut().take(150).flatten().for_each(|u| *u = 0.5f64.copysign(*u));
        let (mut model, _) = fitted(Profile::radial(kernel), &known);
        model.nugget.noise = 1e-10;
        assert!(model.factorize(known.len()), "{kernel:?} in {dim} dimensions");
    }
}

fn correlation(profile: Correlation<f64>, a: &[f64], b: &[f64]) -> f64 {
    let sum = |p: f64| (0..DIM).map(|h| THETA[h] * (a[h] - b[h]).abs().powf(p)).sum::<f64>();
    match profile {
        PowerExponential(p) => (-sum(p)).exp(),
        _ => {
            (1.0 + (5.0 * sum(2.0)).sqrt() + 5.0 * sum(2.0) / 3.0)
                * (-(5.0 * sum(2.0)).sqrt()).exp()
        }
    }
}

/// R⁻¹, the mean, the residuals and σ² of Jones, Schonlau and Welch.
fn dense_dace(
    profile: Correlation<f64>,
    known: &[Vec<f64>],
) -> (DMatrix<f64>, f64, DVector<f64>, f64) {
    let n = known.len();
    let inverse = DMatrix::from_fn(n, n, |i, j| correlation(profile, &known[i], &known[j]))
        .try_inverse()
        .unwrap();
    let values = DVector::from_fn(n, |row, _| objective(&known[row]));
    let mean = (&inverse * &values).sum() / inverse.sum();
    let residuals = values.add_scalar(-mean);
    let variance = residuals.dot(&(&inverse * &residuals)) / n as f64;
    (inverse, mean, residuals, variance)
}

#[test]
fn dace_matches_its_closed_forms() {
    let known = points(25, DIM, 4);
    for profile in CORRELATIONS {
        let ((mut model, mut scratch), (inverse, mean, residuals, variance)) =
            (fitted(dace(profile), &known), dense_dace(profile, &known));
        for y in points(5, DIM, 99) {
            let r = DVector::from_fn(known.len(), |row, _| correlation(profile, &known[row], &y));
            let (weights, found) = (&inverse * &r, predict(&model, &mut scratch, &y));
            assert!((found.0 - mean - weights.dot(&residuals)).abs() < 1e-9);
            assert!(
                (found.1 - (1.0 - weights.dot(&r) + (1.0 - weights.sum()).powi(2) / inverse.sum()))
                    .abs()
                    < 1e-9
            );
        }
        let deviance =
            Likelihood { weights: &[1.0], noisy: false, noise_variance: None, prior: false }
                .deviance(&mut model);
        assert!(
            (deviance - (known.len() as f64 * variance.ln() - inverse.determinant().ln())).abs()
                < 1e-7
        );

        let left_out = (0..known.len()).map(|row| {
            let others = [&known[..row], &known[row + 1..]].concat();
            let r = DVector::from_fn(others.len(), |other, _| {
                correlation(profile, &others[other], &known[row])
            });
            let weights = dense_dace(profile, &others).0 * &r;
            let miss = residuals[row] - weights.dot(&residuals.clone().remove_row(row));
            miss.abs() / (variance * (1.0 - weights.dot(&r))).sqrt()
        });
        assert!((model.worst_residual() - left_out.fold(0.0, f64::max)).abs() < 1e-7);
    }
}

fn assert_gradient(gradient: &[f64], at: &[f64], mut function: impl FnMut(&[f64]) -> f64) {
    for (axis, &found) in gradient.iter().enumerate() {
        let [above, below] = [1e-5, -1e-5].map(|step| {
            let mut moved = at.to_vec();
            moved[axis] += step;
            function(&moved)
        });
        let expected = (above - below) / 2e-5;
        assert!(
            (found - expected).abs() < 1e-5 * (1.0 + expected.abs()),
            "axis {axis}: {found} {expected}"
        );
    }
}

#[test]
fn gradients_of_value_and_variance_match_differences() {
    let (known, y) = (points(25, DIM, 5), [0.13, -0.31, 0.22]);
    for profile in KERNELS.map(Profile::radial).into_iter().chain(CORRELATIONS.map(dace)) {
        let (mut model, mut scratch) = fitted(profile, &known);
        model.push_open(&[0.2, -0.2, 0.2]);
        for by_variance in [0.0, 30.0] {
            let mut gradient = [0.0; DIM];
            scratch
                .predict(&model, &y)
                .with_variance()
                .weigh(|_, _| 0.7)
                .gradient(by_variance, &mut gradient);
            assert_gradient(&gradient, &y, |u| {
                let (value, variance) = predict(&model, &mut scratch, u);
                0.7 * value + by_variance * variance
            });
        }
    }
}

#[test]
fn the_likelihoods_gradient_matches_differences() {
    let (known, logs) = (points(25, DIM, 6), [1.5, 0.4, 2.2, -4.0]);
    for profile in CORRELATIONS {
        for (noisy, noise_variance) in [(false, None), (true, None), (true, Some(0.003))] {
            let (likelihood, (mut model, mut scratch)) = (
                Likelihood { weights: &[1.0], noisy, noise_variance, prior: noisy },
                fitted(dace(profile), &known),
            );
            let logs = &logs[..DIM + usize::from(noisy)];
            let [mut gradient, mut unused] = [logs.to_vec(), logs.to_vec()];
            likelihood.evaluate(
                &mut model,
                logs,
                Stage::Between,
                f64::INFINITY,
                &mut gradient,
                &mut scratch,
            );
            assert_gradient(&gradient, logs, |logs| {
                likelihood.evaluate(
                    &mut model,
                    logs,
                    Stage::Last,
                    f64::INFINITY,
                    &mut unused,
                    &mut scratch,
                )
            });
        }
    }
}

#[test]
fn a_subset_has_the_likelihood_of_its_points_and_leaves_the_others_in_order() {
    let known = points(23, DIM, 8);
    let (mut model, _) = fitted(dace(Matern52), &known);
    let likelihood =
        Likelihood { weights: &[1.0], noisy: false, noise_variance: None, prior: false };
    for rows in [std::vec![22], std::vec![4, 9, 13, 18, 22], (1..23).collect(), (0..23).collect()] {
        let chosen: Vec<_> = rows.iter().map(|&row| known[row].clone()).collect();
        let deviance = model.with_subset(rows.len(), |model| {
            assert!(chosen.iter().map(|u| objective(u)).eq(model.targets(0).iter().copied()));
            model.factorize(rows.len());
            likelihood.deviance(model)
        });
        let (inverse, _, _, variance) = dense_dace(Matern52, &chosen);
        let expected = rows.len() as f64 * variance.ln() - inverse.determinant().ln();
        assert!(rows.len() == 1 || (deviance - expected).abs() < 1e-7);
        for (row, point) in known.iter().enumerate() {
            assert!((0..DIM).all(|axis| model.samples.coordinate(row, axis) == point[axis]));
            assert_eq!([model.samples.field(row, 0), model.targets(0)[row]], [objective(point); 2]);
        }
    }
}

fn refit(model: &mut Model, scratch: &mut Scratch, noisy: bool, effort: Effort<f64>) {
    let mut search = ThetaSearchLayout::of::<f64>(DIM).carve(&mut leaked(100));
    Likelihood { weights: &[1.0], noisy, noise_variance: None, prior: true }.fit(
        model,
        effort,
        &mut search,
        scratch,
    );
    solve(model);
}

/// A fit keeps what it can of the factor. Whether its last step is taken or not, and whether it sees
/// all results or not, the factor must be that of the θ that it ends with, open points included.
#[test]
fn every_fit_leaves_the_factor_of_its_theta() {
    for (count, noisy) in [(12, false), (70, false), (70, true), (130, false)] {
        let (mut model, mut scratch) = fitted(dace(Matern52), &points(count, DIM, 9));
        model.push_open(&[0.2, -0.2, 0.2]);
        for _ in 0..30 {
            refit(&mut model, &mut scratch, noisy, Effort::bounded(count, DIM));
            let rows = |model: &Model| -> Vec<_> {
                (0..=count).map(|row| model.factor.row(row).to_vec()).collect()
            };
            let left = rows(&model);
            model.factorize(count + 1);
            assert!(left == rows(&model), "{count} points");
        }
    }
}

#[test]
fn single_steps_approach_the_likeliest_theta() {
    let known = points(70, DIM, 10);
    let [stepped, searched] =
        [(Effort::bounded(70, DIM), 100), (Effort::full(70, 60), 1)].map(|(effort, fits)| {
            let (mut model, mut scratch) = fitted(dace(Matern52), &known);
            (0..fits).for_each(|_| refit(&mut model, &mut scratch, false, effort));
            model.covariance.theta.to_vec()
        });
    let close = stepped.iter().zip(&searched).all(|(a, b)| (a / b).ln().abs() < 1.0);
    assert!(close, "{stepped:?} {searched:?}");
}

#[test]
fn lost_pivots_are_counted_in_the_factor_and_in_the_tail() {
    let known = points(10, DIM, 7);
    let (mut model, _) = fitted(dace(Matern52), &known);
    assert_eq!(model.recoveries, 0);
    // A repeated point's pivot is twice the nugget.
    model.nugget.noise = -1e-3;
    model.push_open(&known[3]);
    assert_eq!(model.recoveries, 1);
    model.whitened.set(0, 0, f64::MAX);
    model.factorize_tail();
    assert_eq!(model.recoveries, 2);
}

#[cfg(feature = "std")]
#[test]
fn every_instruction_set_asks_for_the_same_bits() {
    use crate::math::simd::{CEILING, Level};
    use crate::{Auto, Ego, Options, Param, Problem, Rbf, Real, Solver};

    fn trace<T: Real>(level: Level) -> Vec<u64> {
        CEILING.set(level);
        let params = [Param::real(T::ZERO, T::ONE); DIM];
        let (problem, options, mut bits) = (Problem::new(&params), Options::new(45), Vec::new());
        let mut record = |x: &[T]| {
            bits.extend(x.iter().map(|x| x.bits()));
            T::from_f64(objective(&x.iter().map(|x| x.to_f64()).collect::<Vec<_>>()))
        };
        let storage = &mut [T::ZERO; 20_000];
        Rbf::new(&problem, &options, storage).unwrap().minimize(&mut record).unwrap();
        Ego::new(&problem, &options, storage).unwrap().minimize(&mut record).unwrap();
        Auto::new(&problem, &options, storage).unwrap().minimize(&mut record).unwrap();
        bits
    }
    for level in [Level::Avx2, Level::Avx512] {
        assert!(trace::<f32>(level) == trace::<f32>(Level::Baseline));
        assert!(trace::<f64>(level) == trace::<f64>(Level::Baseline));
    }
}
