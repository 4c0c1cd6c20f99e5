//! Auto's descents along measured constraints, on problems whose minima are known in closed form.

use frugalopt_tests::solvers::{Kind, Precision};

use crate::case::Variable::{Integer, Real};
use crate::case::{Case, UNIT, bowl};
use crate::session::assert_below;

const NO_LOWER: f64 = f64::NEG_INFINITY;
const TOLERANCE: f64 = 1e-4;

test_solvers!(auto Auto:
    a_curved_equality_is_followed_to_its_minimum,
    two_equalities_are_met_at_once,
    an_equality_is_met_when_the_value_is_constant,
    the_units_of_the_value_and_the_constraint_do_not_matter,
    a_feasible_first_point_is_soon_improved_to_many_digits,
    integers_are_rounded_to_the_feasible_side,
);

fn square(x: &[f64]) -> f64 {
    x.iter().map(|x| x * x).sum()
}

/// c·x is least on the sphere of radius r at −r|c|.
fn least_on_sphere(squared_radius: f64) -> f64 {
    -(squared_radius * square(&[1.0, 2.0, 3.0, 4.0])).sqrt()
}

fn plane(x: &[f64]) -> f64 {
    x[0] + 2.0 * x[1] + 3.0 * x[2] + 4.0 * x[3]
}

fn a_curved_equality_is_followed_to_its_minimum<T: Precision>(kind: Kind) {
    for seed in 1..=5 {
        let case = Case::<T>::new(kind, &[Real(-2.0, 3.0); 4], 70).options(|options| options.seed(seed));
        let best = case.limit(1.0 - TOLERANCE, 1.0 + TOLERANCE).run(|x| [plane(x), square(x)]).best();
        assert_below(best.value - least_on_sphere(1.0 + TOLERANCE), 1e-3);
    }
}

fn two_equalities_are_met_at_once<T: Precision>(kind: Kind) {
    // On the circle where x + y + z = 0 cuts the unit sphere, x is least at −√(2/3).
    for seed in 1..=5 {
        let case = Case::<T>::new(kind, &[Real(-1.5, 2.0); 3], 60).options(|options| options.seed(seed));
        let case = case.limit(-TOLERANCE, TOLERANCE).limit(-TOLERANCE, TOLERANCE);
        let best = case.run(|x| [x[0], square(x) - 1.0, x.iter().sum()]).best();
        assert_below((best.value + (2.0f64 / 3.0).sqrt()).abs(), 1e-3);
    }
}

fn an_equality_is_met_when_the_value_is_constant<T: Precision>(kind: Kind) {
    let case = Case::<T>::new(kind, &[UNIT; 3], 30).limit(0.1 - TOLERANCE, 0.1 + TOLERANCE);
    assert_below((bowl(&case.run(|x| [7.0, bowl(x)]).best().x) - 0.1).abs(), 1.01 * TOLERANCE);
}

fn the_units_of_the_value_and_the_constraint_do_not_matter<T: Precision>(kind: Kind) {
    for (value, constraint) in [(1e25, 1e-25), (1e-25, 1e25)] {
        let case = Case::<T>::new(kind, &[Real(-2.0, 3.0); 4], 70).limit(NO_LOWER, constraint);
        let best = case.run(|x| [value * plane(x), constraint * square(x)]).best();
        assert_below(best.value / value - least_on_sphere(1.0), 1e-3);
    }
}

fn a_feasible_first_point_is_soon_improved_to_many_digits<T: Precision>(kind: Kind) {
    // The ball is a 200,000th of the box.
    let mut run = Case::<T>::new(kind, &[Real(-10.0, 21.0); 4], 50).limit(NO_LOWER, 1.0).start();
    run.try_first(&[0.5, 0.0, 0.0, 0.5]).unwrap();
    run.finish(|x| [plane(x), square(x)]);
    assert_below(run.best().value - least_on_sphere(1.0), 1e-3);
}

fn integers_are_rounded_to_the_feasible_side<T: Precision>(kind: Kind) {
    // As reals, the minimum is at 40.3 and 70.2, and the nearest integers break both limits.
    let case = Case::<T>::new(kind, &[Integer(0, 200), Integer(0, 200), UNIT], 25);
    let case = case.limit(NO_LOWER, 0.0).limit(NO_LOWER, 0.0);
    let best = case.run(|x| [x[0] + x[1] + x[2], 40.3 - x[0], 70.2 - x[1]]).best();
    assert_eq!(best.x[..2], [41.0, 71.0]);
}
