//! The cost of one candidate if system (12) of the paper is solved afresh for it, by LU with partial pivoting.
#![no_std]
#![no_main]

use core::hint::black_box;

use frugalopt_cases::benchmark::DIMENSION;
use frugalopt_chip::{counter, entry, exit};
use nalgebra::{SMatrix, SVector};

const POINTS: usize = 64;
/// The points, the candidate, and the linear tail.
const ORDER: usize = POINTS + 1 + DIMENSION + 1;

type Point = SVector<f32, DIMENSION>;

/// The matrix of (12) for the cubic kernel. The last point is the candidate.
fn system(points: &[Point; POINTS + 1]) -> SMatrix<f32, ORDER, ORDER> {
    let tail = |point: &Point, column: usize| point.get(column - points.len()).copied().unwrap_or(1.0);
    SMatrix::from_fn(|row, column| match (points.get(row), points.get(column)) {
        (Some(a), Some(b)) => (a - b).norm() * (a - b).norm_squared(),
        (Some(point), None) => tail(point, column),
        (None, Some(point)) => tail(point, row),
        (None, None) => 0.0,
    })
}

#[entry]
fn main() -> ! {
    // An additive recurrence spreads the points evenly.
    let steps = Point::new(0.856_674_9, 0.733_891_9, 0.628_706_7, 0.538_597_3);
    let points = core::array::from_fn(|i| (steps * i as f32).map(|x| x % 1.0));
    let mut unit = SVector::<f32, ORDER>::zeros();
    unit[POINTS] = 1.0;

    // Filling the matrix is not counted, as all but one row and column could be kept between candidates.
    let matrix = system(&points);
    let (solution, instructions) = counter::count(|| black_box(black_box(&matrix).lu().solve(&unit)));
    let solution = defmt::unwrap!(solution);
    defmt::assert!(solution[POINTS] > 0.0 && (matrix * solution - unit).amax() < 1e-3);
    defmt::println!("@lu {=u32} {=usize}", instructions, size_of_val(&matrix));
    exit(0)
}
