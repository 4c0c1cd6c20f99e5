//! The solvers as a user sees them, each in both precisions.

/// Makes a `#[test]` of each `fn test<T: Precision>(kind: Kind)` for each of these solvers and both precisions.
macro_rules! test_solvers {
    (all: $($test:ident),+ $(,)?) => {
        $(test_solvers!(@one $test: auto Auto, rbf Rbf, ego Ego, direct Direct, direct_l DirectL);)+
    };
    (surrogates: $($test:ident),+ $(,)?) => {
        $(test_solvers!(@one $test: auto Auto, rbf Rbf, ego Ego);)+
    };
    (papers_too: $($test:ident),+ $(,)?) => {
        $(test_solvers!(
            @one $test: auto Auto, rbf Rbf, ego Ego, direct Direct, direct_l DirectL,
            rbf_paper RbfPaper, ego_paper EgoPaper
        );)+
    };
    ($name:ident $kind:ident: $($test:ident),+ $(,)?) => {
        $(test_solvers!(@one $test: $name $kind);)+
    };
    (@one $test:ident: $($name:ident $kind:ident),+) => {
        mod $test {
            $(mod $name {
                #[test]
                fn f32() {
                    super::super::$test::<f32>(frugalopt_tests::solvers::Kind::$kind);
                }

                #[test]
                fn f64() {
                    super::super::$test::<f64>(frugalopt_tests::solvers::Kind::$kind);
                }
            })+
        }
    };
}

mod amendments;
mod case;
mod constraints;
mod counts;
mod edges;
mod failures;
mod fits;
mod fixtures;
mod format;
mod fronts;
mod golden;
mod holders;
mod known;
mod noise;
mod open_trials;
mod paced;
mod properties;
mod rebuilds;
mod records;
mod rough;
mod safe;
mod session;
mod settings;
mod snapshots;
mod spaces;
mod spacing;
mod stops;
mod storage;
mod values;
