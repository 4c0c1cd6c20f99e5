//! The kernels, correlations, first designs and stops that a user may choose.

use frugalopt_core::{Correlation, Design, EgoSettings, Kernel, RbfSettings, Stop};
use frugalopt_tests::solvers::{Kind, Precision, Settings};

use crate::case::{Case, UNIT, bowl};
use crate::session::assert_below;

test_solvers!(rbf Rbf: every_kernel_finds_the_minimum, the_first_design_is_the_one_asked_for);
test_solvers!(ego Ego: every_correlation_finds_the_minimum, a_small_expected_improvement_ends_the_run);

fn every_kernel_finds_the_minimum<T: Precision>(kind: Kind) {
    for kernel in [Kernel::Cubic, Kernel::ThinPlate, Kernel::Linear, Kernel::Multiquadric, Kernel::Gaussian] {
        for preset in [RbfSettings::new(), RbfSettings::paper()] {
            let run = Case::<T>::new(kind, &[UNIT; 2], 60).settings(Settings::Rbf(preset.kernel(kernel))).run(bowl);
            assert!(run.best().value < 2e-3, "{preset:?} with {kernel:?}: {:?}", run.best());
        }
    }
}

fn every_correlation_finds_the_minimum<T: Precision>(kind: Kind) {
    for correlation in [1.0, 1.5, 2.0].map(T::from_f64).map(Correlation::PowerExponential) {
        let settings = Settings::Ego(EgoSettings::new().correlation(correlation));
        let run = Case::<T>::new(kind, &[UNIT; 2], 50).settings(settings).run(bowl);
        assert!(run.best().value < 2e-3, "{correlation:?}: {:?}", run.best());
    }
}

fn a_small_expected_improvement_ends_the_run<T: Precision>(kind: Kind) {
    for preset in [EgoSettings::new(), EgoSettings::paper()] {
        let case =
            Case::<T>::new(kind, &[UNIT; 2], 100).settings(Settings::Ego(preset.min_improvement(T::from_f64(0.01))));
        let mut run = case.run(|x| 0.1 + bowl(x));
        assert_eq!(run.ending().1, Stop::SmallImprovement);
        assert_below(run.best().value, 0.103);
        run.resume_as(&case);
        assert_eq!((run.ask(), run.ending().1), (None, Stop::SmallImprovement));
    }
}

fn the_first_design_is_the_one_asked_for<T: Precision>(kind: Kind) {
    let rbf = |design| Settings::Rbf(RbfSettings::new().design(design));
    let ego = |design| Settings::Ego(EgoSettings::new().design(design));
    for with in [rbf as fn(Design) -> Settings<T>, ego] {
        let case = |design| Case::<T>::new(kind, &[UNIT; 3], 20).settings(with(design));

        // The session sees to it that they differ.
        let corners = case(Design::Corners).run(bowl).asked;
        assert!(corners[..8].concat().iter().all(|&x| x == 0.0 || x == 1.0));

        let hypercube = case(Design::LatinHypercube(12)).run(bowl).asked;
        for axis in 0..3 {
            let mut strata: Vec<_> = hypercube[..12].iter().map(|x| (12.0 * x[axis]) as usize).collect();
            strata.sort_unstable();
            assert!(strata.into_iter().eq(0..12));
        }

        // With enough given for a model, the very next point depends on the values.
        let next_point = |sign: f64| {
            let mut run = case(Design::Given).start();
            for x in [[0.1, 0.2, 0.9], [0.8, 0.3, 0.2], [0.4, 0.9, 0.6], [0.3, 0.5, 0.1], [0.9, 0.8, 0.7]] {
                run.add_known(&x, sign * bowl(&x));
            }
            run.ask();
            run.asked
        };
        assert_ne!(next_point(1.0), next_point(-1.0));
    }
}
