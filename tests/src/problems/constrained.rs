//! Seven problems with constraints. All constraints count as costly, the linear ones too.

use std::borrow::Cow;
use std::f64::consts::{PI, SQRT_2, TAU};

use super::TestProblem;

/// All seven.
pub const CONSTRAINED: [TestProblem; 7] = [GOMEZ_3, G06, G08, G24, G04, TRUSS, PRESSURE_VESSEL];

/// The feasible set is a grid of islands.
const GOMEZ_3: TestProblem = TestProblem {
    name: "Gomez 3",
    bounds: Cow::Borrowed(&[(-1.0, 1.0); 2]),
    integers: 0,
    objective: super::jones::camel,
    constraints: &[|x| 2.0 * (TAU * x[1]).sin().powi(2) - (2.0 * TAU * x[0]).sin()],
    minimum: -0.9711,
    minimizer: &[0.10926, -0.62345],
    mirrored: 0,
};

/// The feasible set is a sliver between two circles, 0.007% of the box.
const G06: TestProblem = TestProblem {
    name: "G06",
    bounds: Cow::Borrowed(&[(13.0, 100.0), (0.0, 100.0)]),
    integers: 0,
    objective: |x| (x[0] - 10.0).powi(3) + (x[1] - 20.0).powi(3),
    constraints: &[
        |x| 100.0 - (x[0] - 5.0).powi(2) - (x[1] - 5.0).powi(2),
        |x| (x[0] - 6.0).powi(2) + (x[1] - 5.0).powi(2) - 82.81,
    ],
    minimum: -6961.8139,
    minimizer: &[14.095, 0.84296],
    mirrored: 0,
};

/// The objective is 0/0 on one edge.
const G08: TestProblem = TestProblem {
    name: "G08",
    bounds: Cow::Borrowed(&[(0.0, 10.0); 2]),
    integers: 0,
    objective: |x| -(TAU * x[0]).sin().powi(3) * (TAU * x[1]).sin() / (x[0].powi(3) * (x[0] + x[1])),
    constraints: &[|x| x[0] * x[0] - x[1] + 1.0, |x| 1.0 - x[0] + (x[1] - 4.0).powi(2)],
    minimum: -0.095825,
    minimizer: &[1.22797, 4.24537],
    mirrored: 0,
};

/// The feasible set is two lobes that touch at a point.
const G24: TestProblem = TestProblem {
    name: "G24",
    bounds: Cow::Borrowed(&[(0.0, 3.0), (0.0, 4.0)]),
    integers: 0,
    objective: |x| -x[0] - x[1],
    constraints: &[
        |x| x[1] - 2.0 - 2.0 * (x[0] * (x[0] - 2.0)).powi(2),
        |x| x[1] - 4.0 * ((x[0] - 1.0) * (x[0] - 3.0)).powi(2),
    ],
    minimum: -5.50801,
    minimizer: &[2.32952, 3.17849],
    mirrored: 0,
};

const G04: TestProblem = TestProblem {
    name: "G04",
    bounds: Cow::Borrowed(&[(78.0, 102.0), (33.0, 45.0), (27.0, 45.0), (27.0, 45.0), (27.0, 45.0)]),
    integers: 0,
    objective: |x| 5.3578547 * x[2] * x[2] + 0.8356891 * x[0] * x[4] + 37.293239 * x[0] - 40792.141,
    constraints: &[
        |x| g04_u(x) - 92.0,
        |x| -g04_u(x),
        |x| g04_v(x) - 110.0,
        |x| 90.0 - g04_v(x),
        |x| g04_w(x) - 25.0,
        |x| 20.0 - g04_w(x),
    ],
    minimum: -30665.539,
    minimizer: &[78.0, 33.0, 29.99526, 45.0, 36.77581],
    mirrored: 0,
};

fn g04_u(x: &[f64]) -> f64 {
    85.334407 + 0.0056858 * x[1] * x[4] + 0.0006262 * x[0] * x[3] - 0.0022053 * x[2] * x[4]
}

fn g04_v(x: &[f64]) -> f64 {
    80.51249 + 0.0071317 * x[1] * x[4] + 0.0029955 * x[0] * x[1] + 0.0021813 * x[2] * x[2]
}

fn g04_w(x: &[f64]) -> f64 {
    9.300961 + 0.0047026 * x[2] * x[4] + 0.0012547 * x[0] * x[2] + 0.0019085 * x[2] * x[3]
}

/// The stresses grow without bound as the bars get thin.
const TRUSS: TestProblem = TestProblem {
    name: "Three-bar truss",
    bounds: Cow::Borrowed(&[(0.0, 1.0); 2]),
    integers: 0,
    objective: |x| 100.0 * (2.0 * SQRT_2 * x[0] + x[1]),
    constraints: &[
        |x| 2.0 * (SQRT_2 * x[0] + x[1]) / (x[0] * (SQRT_2 * x[0] + 2.0 * x[1])) - 2.0,
        |x| 2.0 * x[1] / (x[0] * (SQRT_2 * x[0] + 2.0 * x[1])) - 2.0,
        |x| 2.0 / (x[0] + SQRT_2 * x[1]) - 2.0,
    ],
    minimum: 263.8958,
    minimizer: &[0.788675, 0.408248],
    mirrored: 0,
};

/// The two wall thicknesses come in sixteenths of an inch.
const PRESSURE_VESSEL: TestProblem = TestProblem {
    name: "Pressure vessel",
    bounds: Cow::Borrowed(&[(1.0, 99.0), (1.0, 99.0), (10.0, 200.0), (10.0, 200.0)]),
    integers: 2,
    objective: |x| {
        let (shell, head, radius, length) = (x[0] / 16.0, x[1] / 16.0, x[2], x[3]);
        let material = 0.6224 * shell * radius * length + 1.7781 * head * radius * radius;
        material + shell * shell * (3.1661 * length + 19.84 * radius)
    },
    constraints: &[
        |x| 0.0193 * x[2] - x[0] / 16.0,
        |x| 0.00954 * x[2] - x[1] / 16.0,
        |x| 1_296_000.0 - PI * x[2] * x[2] * (x[3] + 4.0 / 3.0 * x[2]),
        |x| x[3] - 240.0,
    ],
    minimum: 6059.714,
    minimizer: &[13.0, 7.0, 42.0984456, 176.6365958],
    mirrored: 0,
};
