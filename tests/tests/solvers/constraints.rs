//! Linear and costly constraints. The session checks that no trial breaks a linear one and that the best is feasible.

use std::f64::consts::SQRT_2;

use frugalopt_core::{Ask, Error, Stop};
use frugalopt_tests::solvers::{Kind, Precision};

use crate::case::Variable::{Fixed, Integer, Log, Real};
use crate::case::{Case, UNIT, bowl};
use crate::session::assert_below;

const NO_LOWER: f64 = f64::NEG_INFINITY;
const NO_UPPER: f64 = f64::INFINITY;

test_solvers!(all:
    a_minimum_on_a_linear_constraint_is_found,
    a_thin_linear_band_is_searched,
    a_small_simplex_is_searched,
    a_linear_equality_is_met_or_refused,
    linear_constraints_apply_to_values_as_the_user_sees_them,
    integers_under_a_linear_constraint_are_exhausted,
    linear_constraints_that_exclude_everything_cost_nothing,
    a_two_sided_costly_constraint_holds_on_each_side,
    a_small_feasible_region_is_found_from_outside,
    the_scale_of_a_constraint_does_not_matter,
    the_least_violating_point_is_given_when_nothing_is_feasible,
    constraints_and_integers_hold_when_maximizing,
    a_wrong_number_of_constraints_is_refused,
);

fn a_minimum_on_a_linear_constraint_is_found<T: Precision>(kind: Kind) {
    // The bowl's own minimum has x + y = 1.03, so it is 0.23 / √2 away.
    let run = Case::<T>::with_fair_budget(kind, &[UNIT; 2], 60).linear(&[1.0, 1.0], NO_LOWER, 0.8).run(bowl);
    assert_below(run.best().value, 1.05 * 0.23 * 0.23 / 2.0);
}

fn a_thin_linear_band_is_searched<T: Precision>(kind: Kind) {
    // The bowl's own minimum has x - y = -0.41.
    let run = Case::<T>::with_fair_budget(kind, &[UNIT; 2], 60).linear(&[1.0, -1.0], 0.2, 0.21).run(bowl);
    assert_eq!(run.ending().1, Stop::Budget);
    assert_below(run.best().value, 1.03 * 0.61 * 0.61 / 2.0);
}

fn a_small_simplex_is_searched<T: Precision>(kind: Kind) {
    // One point of the box in 40,320 is feasible.
    let case = Case::<T>::with_fair_budget(kind, &[UNIT; 8], 80).linear(&[1.0; 8], NO_LOWER, 1.0);
    let run = case.run(|x| x.iter().map(|x| (x - 0.1).powi(2)).sum::<f64>());
    assert_eq!(run.ending().1, Stop::Budget);
    assert_below(run.best().value, 0.02);
}

fn linear_constraints_apply_to_values_as_the_user_sees_them<T: Precision>(kind: Kind) {
    let case = Case::<T>::with_fair_budget(kind, &[Log(0.01, 100.0), Fixed(3.0), Integer(0, 10)], 60);
    // With x + 2n at most 9, x · n peaks at 5 · 2.
    let best = case.linear(&[1.0, 1.0, 2.0], NO_LOWER, 12.0).maximize().run(|x| x[0] * x[2]).best();
    assert_below(10.0 - best.value, 0.5);
}

fn a_linear_equality_is_met_or_refused<T: Precision>(kind: Kind) {
    let case = Case::<T>::new(kind, &[UNIT; 4], 70).linear(&[1.0; 4], 1.0, 1.0);
    if kind.is_direct() {
        return assert_eq!(case.try_solver(0.0).err(), Some(Error::LinearEquality { linear: 0 }));
    }
    let run = case.run(|x| x.iter().zip([0.1, 0.2, 0.3, 0.4]).map(|(x, share)| (x - share).powi(2)).sum::<f64>());
    assert_eq!(run.ending().1, Stop::Budget);
    assert_below(run.best().value, 1e-3);
}

fn integers_under_a_linear_constraint_are_exhausted<T: Precision>(kind: Kind) {
    let case = Case::<T>::new(kind, &[Integer(0, 5); 2], 50);
    assert_eq!(case.clone().linear(&[1.0, 1.0], NO_LOWER, 4.0).run(bowl).ending(), (15, Stop::Exhausted));
    assert_eq!(case.linear(&[1.0, 1.0], 5.0, 5.0).run(bowl).ending(), (6, Stop::Exhausted));
}

fn linear_constraints_that_exclude_everything_cost_nothing<T: Precision>(kind: Kind) {
    let case =
        Case::<T>::new(kind, &[UNIT; 2], 20).linear(&[1.0, 1.0], NO_LOWER, 0.5).linear(&[1.0, 1.0], 1.5, NO_UPPER);
    // Each can be met alone, so the problem is accepted.
    let mut solver = case.solver();
    assert_eq!(solver.ask(), Ask::Stop(Stop::Exhausted));
    assert_eq!((solver.best(), solver.stats().evaluations), (None, 0));
    let impossible = case.linear(&[1.0, -1.0], 1.5, NO_UPPER).try_solver(0.0);
    assert_eq!(impossible.err(), Some(Error::LinearImpossible { linear: 2 }));
}

fn a_two_sided_costly_constraint_holds_on_each_side<T: Precision>(kind: Kind) {
    let ring = Case::<T>::with_fair_budget(kind, &[Real(-2.0, 2.5); 2], 80).limit(1.0, 2.25);
    let distance_from =
        |centre: f64| move |x: &[f64]| [(x[0] - centre).hypot(x[1] - centre), x[0] * x[0] + x[1] * x[1]];
    assert_below(ring.run(distance_from(0.3)).best().value, 1.0 - 0.3 * SQRT_2 + 0.02);
    assert_below(ring.run(distance_from(2.0)).best().value, 2.0 * SQRT_2 - 1.5 + 0.02);
}

fn a_small_feasible_region_is_found_from_outside<T: Precision>(kind: Kind) {
    // A disc of radius 0.02 round (0.31, 0.72): 0.13% of the box.
    let run = Case::<T>::with_fair_budget(kind, &[UNIT; 2], 80).limit(NO_LOWER, 4e-4).run(|x| [x[0] + x[1], bowl(x)]);
    assert!(run.results[..3].iter().all(|sample| sample.constraints[0] > 4e-4));
    assert_below(run.best().value, 1.03 - 0.02 * SQRT_2 + 0.01);
}

fn the_scale_of_a_constraint_does_not_matter<T: Precision>(kind: Kind) {
    let case = Case::<T>::with_fair_budget(kind, &[UNIT; 2], 60).limit(0.6e-12, NO_UPPER).limit(0.3e12, NO_UPPER);
    assert_below(case.run(|x| [x[0] + x[1], 1e-12 * x[0], 1e12 * x[1]]).best().value, 0.92);
}

fn the_least_violating_point_is_given_when_nothing_is_feasible<T: Precision>(kind: Kind) {
    let run = Case::<T>::with_fair_budget(kind, &[UNIT; 2], 40).limit(NO_LOWER, 0.0).run(|x| [x[0], 0.1 + bowl(x)]);
    assert_eq!(run.ending().1, Stop::Budget);
    let least = run.least_violating().unwrap();
    assert!(run.results.contains(&least));
    assert!(run.results.iter().all(|sample| sample.constraints[0] >= least.constraints[0]));
    assert_below(least.constraints[0], 0.105);
}

fn constraints_and_integers_hold_when_maximizing<T: Precision>(kind: Kind) {
    let case = Case::<T>::with_fair_budget(kind, &[Integer(0, 20); 2], 60).limit(NO_LOWER, 200.0).maximize();
    let best =
        case.linear(&[1.0, -1.0], 3.0, NO_UPPER).run(|x| [2.0 * x[0] + 3.0 * x[1], x[0] * x[0] + x[1] * x[1]]).best();
    assert_eq!(best.x, [11.0, 8.0]);
}

fn a_wrong_number_of_constraints_is_refused<T: Precision>(kind: Kind) {
    let mut run = Case::<T>::new(kind, &[UNIT; 2], 10).limit(0.0, 1.0).start();
    let (id, zero) = (run.ask().unwrap(), T::from_f64(0.0));
    let before = run.snapshot();
    assert!(run.solver.tell(id, zero, &[]).is_err());
    assert!(run.solver.tell(id, zero, &[zero; 2]).is_err());
    assert_eq!(run.snapshot(), before);
}
