//! The kinds of parameter, and bounds at their extremes.

use frugalopt_core::Stop;
use frugalopt_tests::solvers::{Kind, Precision};

use crate::case::Variable::{Choice, Fixed, Integer, Log, Real};
use crate::case::{Case, UNIT, bowl};
use crate::session::assert_below;

test_solvers!(papers_too:
    a_space_of_one_point_takes_one_evaluation,
    a_small_integer_space_is_exhausted,
    a_range_of_a_few_floats_gives_no_point_twice,
);
test_solvers!(all:
    fixed_parameters_change_nothing,
    a_minimum_on_a_corner_is_approached_from_inside,
    bounds_may_span_all_finite_numbers,
    wide_integers_converge_like_reals,
    wide_positive_bounds_stay_linear,
    a_log_scale_reaches_the_small_decades,
    all_kinds_of_parameter_mix,
    one_parameter_is_enough,
    bad_parameters_are_refused_by_index,
);

fn a_space_of_one_point_takes_one_evaluation<T: Precision>(kind: Kind) {
    let run =
        Case::<T>::new(kind, &[Real(2.0, 2.0), Log(0.5, 0.5), Integer(-3, -3), Choice(1), Fixed(7.0)], 10).run(bowl);
    assert_eq!(run.ending(), (1, Stop::Exhausted));
    assert_eq!(run.best().x, [2.0, 0.5, -3.0, 0.0, 7.0]);
}

fn a_small_integer_space_is_exhausted<T: Precision>(kind: Kind) {
    for (variables, size) in [
        (&[Integer(0, 1)][..], 2),
        (&[Integer(-2, 2), Integer(1, 4)], 20),
        (&[Integer(0, 1); 5], 32),
        (&[Choice(3), Fixed(0.5), Integer(10, 16), Choice(2)], 42),
    ] {
        for open in [1, 3] {
            let run = Case::<T>::new(kind, variables, 60).options(|options| options.open_trials(open)).run(bowl);
            assert_eq!(run.ending(), (size, Stop::Exhausted), "{variables:?}");
        }
    }
}

fn a_range_of_a_few_floats_gives_no_point_twice<T: Precision>(kind: Kind) {
    let run = Case::<T>::new(kind, &[Real(1.0, 1.0 + 8.0 * T::ROUNDING)], 30).run(|x| x[0]);
    assert_eq!(run.ending().1, Stop::Exhausted);
}

fn fixed_parameters_change_nothing<T: Precision>(kind: Kind) {
    let padded = Case::<T>::new(kind, &[Fixed(3.0), UNIT, Real(-1.0, -1.0), UNIT, Integer(4, 4)], 30);
    let free: Vec<_> = padded.run(|x| bowl(&[x[1], x[3]])).asked.iter().map(|x| vec![x[1], x[3]]).collect();
    assert_eq!(free, Case::<T>::new(kind, &[UNIT; 2], 30).run(bowl).asked);
}

fn a_minimum_on_a_corner_is_approached_from_inside<T: Precision>(kind: Kind) {
    for variable in [Real(1e-9, 1e-8), Real(-1e12, 1e12), Real(0.1, 0.7), Real(-1000.3, -1000.1), Log(3e-7, 0.7)] {
        let (lower, upper) = variable.bounds();
        let slope = |x: &[f64]| ((x[0] - lower) + (upper - x[1])) / (upper - lower);
        assert_below(Case::<T>::with_fair_budget(kind, &[variable; 2], 50).run(slope).best().value, 5e-3);
    }
}

fn bounds_may_span_all_finite_numbers<T: Precision>(kind: Kind) {
    let largest = if size_of::<T>() == 4 { f32::MAX.into() } else { f64::MAX };
    let run = Case::<T>::with_fair_budget(kind, &[Real(-largest, largest); 2], 40)
        .run(|x| bowl(&[x[0] / largest, x[1] / largest]));
    assert_below(run.best().value, 1e-2);
}

fn wide_integers_converge_like_reals<T: Precision>(kind: Kind) {
    let error = |variable| {
        let sphere = |x: &[f64]| bowl(&x.iter().map(|x| x / 65_000.0).collect::<Vec<_>>());
        Case::<T>::with_fair_budget(kind, &[variable; 10], 120).run(sphere).best().value
    };
    // The centre of the box has 0.8.
    let (integer, real) = (error(Integer(0, 65_000)), error(Real(0.0, 65_000.0)));
    assert_below(integer, 0.1);
    assert_below(integer, 10.0 * real + 1e-4);
}

fn wide_positive_bounds_stay_linear<T: Precision>(kind: Kind) {
    let run = Case::<T>::new(kind, &[Real(1e-6, 1e6); 2], 30).run(|_| 1.0);
    // A log scale would put three quarters of the points below 1,000.
    assert_below(run.asked.iter().filter(|x| x[0] < 1e3).count() as f64, 10.0);
}

fn a_log_scale_reaches_the_small_decades<T: Precision>(kind: Kind) {
    let run = Case::<T>::with_fair_budget(kind, &[Log(1e-6, 1e6); 2], 40)
        .run(|x| (x[0] / 3e-5).log10().powi(2) + (x[1] / 20.0).log10().powi(2));
    assert_below(run.best().value, 1e-2);
}

fn all_kinds_of_parameter_mix<T: Precision>(kind: Kind) {
    let variables = [Real(-5.0, 5.0), Log(0.01, 10.0), Integer(1, 32), Choice(4), Fixed(2.0)];
    let cost = |x: &[f64]| {
        // The names have no order, so the best of them lies between the two worst.
        let choice = [0.5, 2.0, 0.0, 1.5][x[3] as usize];
        ((x[0] - 1.5) / 3.0).powi(2) + (x[1] / 0.4).log10().powi(2) + ((x[2] - 7.0) / 8.0).powi(2) + choice
    };
    let best = Case::<T>::with_fair_budget(kind, &variables, 100).run(cost).best();
    assert_eq!(best.x[2..], [7.0, 2.0, 2.0]);
    assert_below(best.value, 1e-2);
}

fn one_parameter_is_enough<T: Precision>(kind: Kind) {
    // Forrester's function has its minimum of -6.02074 beside a wide false one.
    let run = Case::<T>::new(kind, &[UNIT], 40).run(|x| (6.0 * x[0] - 2.0).powi(2) * (12.0 * x[0] - 4.0).sin());
    assert_below(run.best().value, -6.02);
}

fn bad_parameters_are_refused_by_index<T: Precision>(kind: Kind) {
    let (nan, infinity) = (f64::NAN, f64::INFINITY);
    for bad in
        [Real(1.0, 0.0), Real(nan, 1.0), Real(0.0, infinity), Log(0.0, 1.0), Integer(2, 1), Choice(0), Fixed(nan)]
    {
        let error = Case::<T>::new(kind, &[UNIT, UNIT, UNIT, bad], 10).try_solver(0.0).err();
        assert!(error.is_some_and(|error| error.to_string().contains('3')), "{bad:?}: {error:?}");
    }
}
