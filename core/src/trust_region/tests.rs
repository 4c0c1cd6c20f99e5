//! The local model and the region, on functions whose answers are known.

use super::lagrangian::LinearTerms;
use crate::pace::Pace;
use std::boxed::Box;
use std::vec::Vec;

use nalgebra::{Matrix3, Vector3};

use super::local::{Local, LocalLayout, Readings, VALUE};
use super::region::{Region, RegionLayout};
use super::step::{StepLayout, Subproblem};
use crate::model::{Correlation, Profile};
use crate::random::Random;
use crate::run::Outcome;
use crate::space::leaked_cube;
use crate::storage::leaked;
use crate::surrogate::{Extras, Surrogate, SurrogateLayout, SurrogateState, model_shape};

const RADIUS: f64 = 0.2;
const POINTS: usize = 15;

/// A ball around the origin.
fn ball() -> Region<'static, f64> {
    let buffers = RegionLayout::of(3).carve(&mut leaked(100));
    buffers.centre.fill(0.0);
    let mut region = Region::view(buffers);
    region.reset(RADIUS);
    region
}

/// The model of `function` of the region's coordinates, from the centre and some random points.
fn fitted(function: impl Fn(Vector3<f64>) -> f64, roughness: f64) -> Local<'static, f64, VALUE> {
    let (space, storage, mut random) =
        (leaked_cube(3, POINTS), &mut leaked(20_000), Random::new(1));
    let (shape, model) = (space.shape(), model_shape(space.shape(), Extras::NONE));
    let state = Box::leak(Box::new(SurrogateState::new(
        shape,
        Profile::dace(Correlation::Matern52).unwrap(),
        false,
    )));
    let mut surrogate = Surrogate::view(
        state,
        &space,
        &model,
        SurrogateLayout::of::<f64>(shape, &model).carve(storage),
        Pace::NONE,
    );
    surrogate.reset();
    for index in 0..POINTS {
        let u = Vector3::from_fn(|_, _| if index == 0 { 0.0 } else { 0.5 * random.side::<f64>() });
        let row = surrogate.open(u.as_slice(), u.as_slice());
        surrogate.close(row, &Outcome::new(&space, function(u / RADIUS), &[]).unwrap());
    }
    let mut local =
        Local::view(shape, LocalLayout::of::<f64>(shape).carve(storage), [], Pace::NONE);
    local.gather(&mut surrogate, &ball(), 0, f64::INFINITY, Readings::Exact);
    local.fit(roughness, 0.0);
    local
}

fn value(local: &mut Local<'_, f64, VALUE>, z: Vector3<f64>) -> f64 {
    local.predict(z.as_slice()).mean(0)
}

fn valley() -> Matrix3<f64> {
    Matrix3::new(9.0, 4.0, -1.0, 4.0, 3.0, 0.5, -1.0, 0.5, 2.0)
}

#[test]
fn a_quadratic_is_recovered_with_its_hessian() {
    let slope = Vector3::new(1.0, -2.0, 0.5);
    let change = |z: Vector3<f64>| slope.dot(&z) + z.dot(&(valley() * z));
    let mut local = fitted(|z| 7.0 + change(z), 1e-10);
    let (unit, z, mut hessian) =
        (2.0 * local.half_change(1.0), Vector3::new(0.3, -0.9, 0.4), Matrix3::zeros());
    assert!((unit * value(&mut local, z) - change(z)).abs() < 1e-6);
    assert!(local.predict(z.as_slice()).variance() < 1e-7);
    local.hessian(hessian.as_mut_slice());
    assert!((hessian * unit - valley()).norm() < 1e-4, "{hessian}");
}

#[test]
fn a_fit_that_loses_a_pivot_is_counted() {
    let mut local = fitted(|z| z.x + z.y * z.z, 0.7);
    assert_eq!(local.recoveries, 0);
    // A negative weight makes the covariances indefinite, as rounding can.
    local.fit(-0.01, 0.0);
    assert_eq!(local.recoveries, 1);
}

#[test]
fn the_gradient_matches_differences() {
    let mut local = fitted(|z| (2.0 * z.x).sin() + z.y * z.z.exp(), 0.7);
    let (z, mut gradient) = (Vector3::new(0.3, -0.6, 0.4), [0.0; 3]);
    local.predict(z.as_slice()).gradient(&[1.0], &mut gradient);
    for (axis, found) in gradient.into_iter().enumerate() {
        let step = Vector3::ith(axis, 1e-4);
        let expected = (value(&mut local, z + step) - value(&mut local, z - step)) / 2e-4;
        assert!((found - expected).abs() < 1e-5, "{found} {expected}");
    }
}

#[test]
fn the_region_takes_the_shape_of_the_level_sets_and_keeps_its_volume() {
    let mut region = ball();
    region.resize(0.1);
    let axes = |region: &Region<'_, f64>| {
        Matrix3::from_vec((0..3).flat_map(|index| region.axis(index).to_vec()).collect::<Vec<_>>())
    };
    let volume = axes(&region).determinant().abs();
    for _ in 0..40 {
        let local = axes(&region).transpose() * valley() * axes(&region);
        region.reshape(0.5, Pace::NONE, |hessian| hessian.copy_from_slice(local.as_slice()));
    }
    let curvatures = (axes(&region).transpose() * valley() * axes(&region)).symmetric_eigenvalues();
    assert!(curvatures.max() / curvatures.min() < 1.001, "{curvatures}");
    assert!((axes(&region).determinant().abs() / volume - 1.0).abs() < 1e-9);

    let (z, mut u, mut back) = ([0.3, -0.6, 0.4], [0.0; 3], [0.0; 3]);
    region.place(&z, &mut u);
    region.locate(&u, &mut back);
    assert!((Vector3::from(back) - Vector3::from(z)).norm() < 1e-12);
}

/// Moré and Sorensen's conditions: the step solves (H + λI)z = −g, with λ = 0 unless |z| = 1.
#[test]
fn the_step_solves_the_trust_region_subproblem_inside_and_on_the_edge() {
    for slope in [Vector3::new(1.0, 0.5, -0.5), Vector3::new(10.0, -20.0, 5.0)] {
        let step_for = |shift: f64| {
            (2.0 * valley() + shift * Matrix3::identity()).lu().solve(&-slope).unwrap()
        };
        let mut shifts = (0..).map(|index| f64::from(index) * 1e-3);
        let expected =
            shifts.find_map(|shift| Some(step_for(shift)).filter(|z| z.norm() <= 1.0)).unwrap();

        let (space, mut local) =
            (leaked_cube(3, POINTS), fitted(|z| slope.dot(&z) + z.dot(&(valley() * z)), 1e-10));
        let (mut scratch, mut z, mut u) =
            (StepLayout::of::<f64>(space.shape()).carve(&mut leaked(200)), [0.0; 3], [0.0; 3]);
        Subproblem::new(&space, &ball(), &mut local, &mut scratch, LinearTerms::new(false))
            .solve(&mut z, &mut u);
        assert!((Vector3::from(z) - expected).norm() < 5e-3, "{z:?} {expected}");
        assert!((Vector3::from(u) - RADIUS * Vector3::from(z)).norm() < 1e-12);
    }
}
