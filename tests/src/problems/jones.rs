//! The nine problems of Jones, Perttunen and Stuckman (1993).

use std::borrow::Cow;
use std::f64::consts::PI;

use super::{Function, TestProblem};

/// All nine, in the order of the published tables.
pub const JONES: [TestProblem; 9] =
    [SHEKEL_5, SHEKEL_7, SHEKEL_10, HARTMAN_3, HARTMAN_6, BRANIN, GOLDSTEIN_PRICE, CAMEL, SHUBERT];

/// The published evaluations of DIRECT to 0.01% on [`JONES`], from Gablonsky's user guide.
pub const DIRECT_COUNTS: [u32; 9] = [155, 145, 145, 199, 571, 195, 191, 285, 2967];
/// The same for DIRECT-L.
pub const DIRECT_L_COUNTS: [u32; 9] = [147, 141, 139, 111, 295, 159, 115, 191, 2043];
/// The published evaluations of EGO to 1%, from Jones, Schonlau and Welch (1998).
pub const EGO_COUNTS: [(TestProblem, u32); 4] =
    [(BRANIN, 28), (GOLDSTEIN_PRICE, 32), (HARTMAN_3, 35), (HARTMAN_6, 121)];

const SHEKEL_5: TestProblem = in_box("Shekel 5", shekel::<5>, &[(0.0, 10.0); 4], -10.1531996790582, &[4.0; 4]);
const SHEKEL_7: TestProblem = in_box("Shekel 7", shekel::<7>, &[(0.0, 10.0); 4], -10.4029405668187, &[4.0; 4]);
const SHEKEL_10: TestProblem = in_box("Shekel 10", shekel::<10>, &[(0.0, 10.0); 4], -10.536409816692, &[4.0; 4]);

/// Four smooth wells in three variables.
pub const HARTMAN_3: TestProblem =
    in_box("Hartman 3", |x| hartman(&WELLS_3, x), &[(0.0, 1.0); 3], -3.86278214782076, &[0.1146, 0.5556, 0.8525]);

/// Four smooth wells in six variables, the second best of them 3.6% above the best.
pub const HARTMAN_6: TestProblem = in_box(
    "Hartman 6",
    |x| hartman(&WELLS_6, x),
    &[(0.0, 1.0); 6],
    -3.32236801141551,
    &[0.2017, 0.15, 0.4769, 0.2753, 0.3117, 0.6573],
);

/// A curved valley with three equal minima.
pub const BRANIN: TestProblem = in_box("Branin", branin, &[(-5.0, 10.0), (0.0, 15.0)], 0.397887357729739, &[PI, 2.275]);

const GOLDSTEIN_PRICE: TestProblem = in_box("Goldstein-Price", goldstein_price, &[(-2.0, 2.0); 2], 3.0, &[0.0, -1.0]);
const CAMEL: TestProblem =
    in_box("Six-hump camel", camel, &[(-3.0, 3.0), (-2.0, 2.0)], -1.031628453489877, &[0.0898, -0.7127]);
const SHUBERT: TestProblem = in_box("Shubert", shubert, &[(-10.0, 10.0); 2], -186.730908831024, &[-1.4251, -0.8003]);

const fn in_box(
    name: &'static str,
    objective: Function,
    bounds: &'static [(f64, f64)],
    minimum: f64,
    minimizer: &'static [f64],
) -> TestProblem {
    let bounds = Cow::Borrowed(bounds);
    TestProblem { name, bounds, integers: 0, objective, constraints: &[], minimum, minimizer, mirrored: 0 }
}

fn shekel<const WELLS: usize>(x: &[f64]) -> f64 {
    const PLACES_AND_WIDTHS: [([f64; 4], f64); 10] = [
        ([4.0, 4.0, 4.0, 4.0], 0.1),
        ([1.0, 1.0, 1.0, 1.0], 0.2),
        ([8.0, 8.0, 8.0, 8.0], 0.2),
        ([6.0, 6.0, 6.0, 6.0], 0.4),
        ([3.0, 7.0, 3.0, 7.0], 0.4),
        ([2.0, 9.0, 2.0, 9.0], 0.6),
        ([5.0, 5.0, 3.0, 3.0], 0.3),
        ([8.0, 1.0, 8.0, 1.0], 0.7),
        ([6.0, 2.0, 6.0, 2.0], 0.5),
        ([7.0, 3.6, 7.0, 3.6], 0.5),
    ];
    let squared_distance = |place: &[f64; 4]| x.iter().zip(place).map(|(x, p)| (x - p).powi(2)).sum::<f64>();
    PLACES_AND_WIDTHS[..WELLS].iter().map(|(place, width)| -1.0 / (squared_distance(place) + width)).sum()
}

/// The steepness of each well along each axis, and its place.
type Wells<const D: usize> = [([f64; D], [f64; D]); 4];

const WELLS_3: Wells<3> = [
    ([3.0, 10.0, 30.0], [0.3689, 0.1170, 0.2673]),
    ([0.1, 10.0, 35.0], [0.4699, 0.4387, 0.7470]),
    ([3.0, 10.0, 30.0], [0.1091, 0.8732, 0.5547]),
    ([0.1, 10.0, 35.0], [0.03815, 0.5743, 0.8828]),
];
const WELLS_6: Wells<6> = [
    ([10.0, 3.0, 17.0, 3.5, 1.7, 8.0], [0.1312, 0.1696, 0.5569, 0.0124, 0.8283, 0.5886]),
    ([0.05, 10.0, 17.0, 0.1, 8.0, 14.0], [0.2329, 0.4135, 0.8307, 0.3736, 0.1004, 0.9991]),
    ([3.0, 3.5, 1.7, 10.0, 17.0, 8.0], [0.2348, 0.1451, 0.3522, 0.2883, 0.3047, 0.6650]),
    ([17.0, 8.0, 0.05, 10.0, 0.1, 14.0], [0.4047, 0.8828, 0.8732, 0.5743, 0.1091, 0.0381]),
];

fn hartman<const D: usize>(wells: &Wells<D>, x: &[f64]) -> f64 {
    let well = |((steepness, place), depth): (&([f64; D], [f64; D]), f64)| {
        -depth * (0..D).map(|i| -steepness[i] * (x[i] - place[i]).powi(2)).sum::<f64>().exp()
    };
    wells.iter().zip([1.0, 1.2, 3.0, 3.2]).map(well).sum()
}

fn branin(x: &[f64]) -> f64 {
    let valley = x[1] - 5.1 * (x[0] / (2.0 * PI)).powi(2) + 5.0 * x[0] / PI - 6.0;
    valley.powi(2) + (10.0 - 1.25 / PI) * x[0].cos() + 10.0
}

fn goldstein_price(x: &[f64]) -> f64 {
    let (s, t) = (x[0] + x[1], 2.0 * x[0] - 3.0 * x[1]);
    (1.0 + (s + 1.0).powi(2) * (19.0 - 14.0 * s + 3.0 * s * s)) * (30.0 + t * t * (18.0 - 16.0 * t + 3.0 * t * t))
}

pub(super) fn camel(x: &[f64]) -> f64 {
    let (a, b) = (x[0] * x[0], x[1] * x[1]);
    (4.0 - 2.1 * a + a * a / 3.0) * a + x[0] * x[1] + 4.0 * (b - 1.0) * b
}

fn shubert(x: &[f64]) -> f64 {
    x.iter().map(|x| (1..=5).map(f64::from).map(|k| k * ((k + 1.0) * x + k).cos()).sum::<f64>()).product()
}
