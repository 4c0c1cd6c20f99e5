//! Reals in steps, and integers on a log scale. The session checks that each value is the float nearest to its decimal.

use frugalopt_core::{Constraint, Direct, Error, Options, Param, Problem, SnapshotError, Solver, Stop};
use frugalopt_tests::solvers::{Kind, Precision};

use crate::case::Variable::{self, Integer, LogInteger, Stepped};
use crate::case::{Case, UNIT, bowl, rounded};
use crate::session::assert_below;

const TENTHS: Variable = Stepped([0, 10, 1], -1);

test_solvers!(papers_too: a_small_space_is_exhausted);
test_solvers!(all:
    a_small_space_is_exhausted_though_points_are_dropped,
    a_sum_of_steps_may_lie_on_its_limit,
    log_integers_under_a_linear_constraint_are_exhausted,
    the_best_step_and_the_best_small_integer_are_found,
    a_vast_log_scale_reaches_both_ends,
    a_given_point_must_be_on_a_step,
    a_snapshot_knows_the_step_and_the_scale,
);

fn a_small_space_is_exhausted<T: Precision>(kind: Kind) {
    for variables in [
        &[TENTHS][..],
        &[Stepped([1, 3, 2], -1), Stepped([-35, 40, 7], -13), Stepped([5, 5, 1], 0)],
        &[LogInteger(1, 2), LogInteger(3, 3)],
        &[LogInteger(1, 70)],
        &[LogInteger(8_000_000, 8_000_030)],
        &[LogInteger(1, 9), Stepped([0, 64, 8], 0)],
    ] {
        let size = variables.iter().map(|variable| variable.count()).product::<f64>() as usize;
        for open in [1, 3] {
            let run = Case::<T>::new(kind, variables, 90).options(|options| options.open_trials(open)).run(bowl);
            assert_eq!(run.ending(), (size, Stop::Exhausted), "{variables:?}");
        }
    }
}

fn a_small_space_is_exhausted_though_points_are_dropped<T: Precision>(kind: Kind) {
    let run = Case::<T>::new(kind, &[TENTHS, LogInteger(1, 6)], 90).options(|options| options.capacity(25)).run(bowl);
    assert!(run.solver.stats().dropped > 0);
    assert!(run.ending() == (66, Stop::Exhausted) || kind.is_direct(), "{:?}", run.ending());
}

fn a_sum_of_steps_may_lie_on_its_limit<T: Precision>(kind: Kind) {
    let case = Case::<T>::new(kind, &[TENTHS; 2], 60);
    for tenths in [3, 6, 7, 8] {
        let limit = tenths as f64 / 10.0;
        let below = case.clone().linear(&[1.0, 1.0], f64::NEG_INFINITY, limit).run(bowl);
        assert_eq!(below.ending(), ((tenths + 1) * (tenths + 2) / 2, Stop::Exhausted));
        assert_eq!(case.clone().linear(&[1.0, 1.0], limit, limit).run(bowl).ending(), (tenths + 1, Stop::Exhausted));
    }
}

fn log_integers_under_a_linear_constraint_are_exhausted<T: Precision>(kind: Kind) {
    let case = Case::<T>::new(kind, &[LogInteger(1, 40), Stepped([0, 20, 5], -1)], 60);
    assert_eq!(case.clone().linear(&[1.0, 2.0], f64::NEG_INFINITY, 6.0).run(bowl).ending(), (20, Stop::Exhausted));
    assert_eq!(case.linear(&[1.0, 2.0], 38.0, 38.0).run(bowl).ending(), (5, Stop::Exhausted));
}

fn the_best_step_and_the_best_small_integer_are_found<T: Precision>(kind: Kind) {
    let run = Case::<T>::with_fair_budget(kind, &[LogInteger(1, 1_000_000), Stepped([0, 502, 5], -2)], 50)
        .run(|x| (x[0] / 12.0).log10().powi(2) + (x[1] - 3.34).powi(2));
    assert_eq!(run.best().x, [12.0, rounded::<T>(3.35)]);
    // An even scale would start at half a million.
    assert!((500.0..1500.0).contains(&run.asked[0][0]), "{:?}", run.asked[0]);
}

fn a_vast_log_scale_reaches_both_ends<T: Precision>(kind: Kind) {
    let upper = if size_of::<T>() == 4 { 1 << 23 } else { 1 << 40 };
    let case = Case::<T>::with_fair_budget(kind, &[LogInteger(1, upper)], 80);
    assert_eq!(case.run(|x| (x[0] / 3.0).ln().powi(2)).best().x, [3.0]);
    let high = 0.9 * upper as f64;
    assert_below(case.run(|x| (x[0] / high).ln().powi(2)).best().value, 1e-4);
}

fn a_given_point_must_be_on_a_step<T: Precision>(kind: Kind) {
    let mut run = Case::<T>::new(kind, &[Stepped([0, 75, 10], -2), LogInteger(1, 3)], 30).start();
    for (x, parameter) in [([0.25, 1.0], 0), ([0.75, 1.0], 0), ([f64::NAN, 1.0], 0), ([0.3, 1.5], 1), ([0.3, 4.0], 1)] {
        assert_eq!(run.try_first(&x), Err(Error::OutOfBounds { parameter }));
    }
    run.try_first(&[0.3, 2.0]).unwrap();
    run.add_known(&[0.7, 3.0], 9.0);
    run.advance(9, bowl);
    run.rebuild();
    run.finish(bowl);
    assert_eq!((&run.asked[0][..], run.ending()), (&[rounded::<T>(0.3), 2.0][..], (23, Stop::Exhausted)));
}

fn a_snapshot_knows_the_step_and_the_scale<T: Precision>(kind: Kind) {
    for (saved, other) in [(TENTHS, Stepped([0, 10, 2], -1)), (TENTHS, UNIT), (LogInteger(1, 9), Integer(1, 9))] {
        let snapshot = Case::<T>::new(kind, &[saved], 3).run(bowl).snapshot();
        let restored = Case::<T>::new(kind, &[other], 3).solver().restore_from_slice(&snapshot);
        assert_eq!(restored, Err(SnapshotError::OtherProblem));
    }
}

fn read_back(param: Param<f32>) -> Result<Option<Param<f32>>, Error> {
    let (params, mut storage) = ([Param::real(0.0, 1.0), param], [0.0; 1000]);
    Ok(Direct::new(&Problem::new(&params), &Options::new(9), &mut storage)?
        .problem()
        .and_then(|problem| problem.params().nth(1)))
}

#[test]
fn both_kinds_are_read_back() {
    assert_eq!(read_back(Param::stepped(0.0, 0.75, 0.1)), Ok(Some(Param::stepped(0.0, 0.7, 0.1))));
    assert_eq!(read_back(Param::log_integer(8, 4096)), Ok(Some(Param::log_integer(8, 4096))));
}

#[test]
fn bad_steps_and_bounds_are_refused_by_index() {
    let parameter = 1;
    for step in [0.0, -0.1, f32::NAN, f32::INFINITY, 1.5] {
        assert_eq!(read_back(Param::stepped(0.0, 1.0, step)), Err(Error::InvalidStep { parameter }), "{step}");
    }
    for (param, error) in [
        (Param::stepped(0.0, 1.0, 1e-7), Error::StepTooFine { parameter }),
        (Param::stepped(1e6, 1e6 + 1.0, 0.1), Error::StepTooFine { parameter }),
        (Param::stepped(1.0, 0.0, 0.1), Error::EmptyRange { parameter }),
        (Param::stepped(0.0, f32::INFINITY, 0.1), Error::NonFiniteBound { parameter }),
        (Param::log_integer(0, 9), Error::NonPositiveLog { parameter }),
        (Param::log_integer(1, 1 << 24), Error::IntegerTooLarge { parameter }),
    ] {
        assert_eq!(read_back(param), Err(error));
    }
}

#[test]
fn an_equality_is_the_range_around_its_value() {
    assert_eq!(const { Constraint::<f32>::equal_to(0.3, 1e-4) }, Constraint::between(0.3 - 1e-4, 0.3 + 1e-4));
    assert_eq!(const { Constraint::<f64>::equal_to(-0.3, 1e-9) }, Constraint::between(-0.3 - 1e-9, -0.3 + 1e-9));
    for tolerance in [-0.1, f32::NAN] {
        let (params, limits) = ([Param::real(0.0, 1.0)], [Constraint::equal_to(1.0, tolerance)]);
        let refusal =
            Direct::new(&Problem::new(&params).constraints(&limits), &Options::new(9), &mut [0.0; 1000]).err();
        assert_eq!(refusal, Some(Error::ConstraintLimits { constraint: 0 }));
    }
}
