//! The local model and the region, on functions whose answers are known.

use std::vec;
use std::vec::Vec;

use nalgebra::{Matrix3, Vector3};

use super::local::Local;
use super::region::Region;
use crate::math::random::Random;
use crate::model::{Kriging, Layout, Profile};
use crate::space::Space;
use crate::storage::Arena;
use crate::{Options, Param, Problem};

const RADIUS: f64 = 0.2;

fn arena() -> Arena<'static, f64> {
    Arena::new(vec![f64::NAN; 20_000].leak(), 0).unwrap()
}

fn ball() -> Region<'static, f64> {
    let mut region = Region::new(arena().take(Region::<f64>::lens(3)));
    region.centre.fill(0.0);
    region.reset(RADIUS);
    region
}

/// The model of `function` of the region's coordinates, from the centre and 14 random points.
fn fitted(function: impl Fn(Vector3<f64>) -> f64, roughness: f64) -> Local<'static, f64> {
    let (params, arena, mut random) = ([Param::real(-0.5, 0.5); 3], &mut arena(), Random::new(1));
    let problem = Problem::new(&params);
    let shape = Options::new(20).shape(&problem);
    let space = Space::new(&problem, &shape, arena).unwrap();
    let layout = Layout { dim: 3, capacity: 15, outputs: 1, fields: 1, tail: 1 };
    let mut model = Kriging::new(&space, &layout, Profile::Matern52, arena);
    model.reset();
    for row in 0..15 {
        let u = Vector3::from_fn(|_, _| if row == 0 { 0.0 } else { 0.5 * random.side::<f64>() });
        model.push_open(u.as_slice());
        model.samples.set_field(row, 0, function(u / RADIUS));
        model.promote(row);
    }
    let mut local = Local::new(&shape, arena);
    local.gather(&space, &model.samples, &ball(), (0, f64::INFINITY), &mut [0.0; 30]);
    local.fit(roughness);
    local
}

fn value(local: &mut Local<'_, f64>, z: Vector3<f64>) -> f64 {
    let mut change = [0.0];
    local.values(z.as_slice(), &mut change);
    change[0]
}

fn valley() -> Matrix3<f64> {
    Matrix3::new(9.0, 4.0, -1.0, 4.0, 3.0, 0.5, -1.0, 0.5, 2.0)
}

#[test]
fn a_quadratic_is_recovered_with_its_hessian() {
    let slope = Vector3::new(1.0, -2.0, 0.5);
    let change = |z: Vector3<f64>| slope.dot(&z) + z.dot(&(valley() * z));
    let mut local = fitted(|z| 7.0 + change(z), 1e-10);
    let (unit, z, mut hessian) = (2.0 * local.half_change(1.0), Vector3::new(0.3, -0.9, 0.4), Matrix3::zeros());
    assert!((unit * value(&mut local, z) - change(z)).abs() < 1e-6);
    assert!(local.variance(z.as_slice()) < 1e-7);
    local.hessian(hessian.as_mut_slice());
    assert!((hessian * unit - valley()).norm() < 1e-4, "{hessian}");
}

#[test]
fn the_gradient_matches_differences() {
    let mut local = fitted(|z| (2.0 * z.x).sin() + z.y * z.z.exp(), 0.7);
    let (z, mut gradient) = (Vector3::new(0.3, -0.6, 0.4), [0.0; 3]);
    value(&mut local, z);
    local.gradient(z.as_slice(), &[1.0], &mut gradient);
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
        region.hessian().copy_from_slice(local.as_slice());
        region.reshape(0.5, &mut [0.0; 3]);
    }
    let curvatures = (axes(&region).transpose() * valley() * axes(&region)).symmetric_eigenvalues();
    assert!(curvatures.max() / curvatures.min() < 1.001, "{curvatures}");
    assert!((axes(&region).determinant().abs() / volume - 1.0).abs() < 1e-9);

    let (z, mut u, mut back) = ([0.3, -0.6, 0.4], [0.0; 3], [0.0; 3]);
    region.place(&z, &mut u);
    region.locate(&u, &mut back);
    assert!((Vector3::from(back) - Vector3::from(z)).norm() < 1e-12);
}
