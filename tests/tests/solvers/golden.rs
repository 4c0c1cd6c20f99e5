//! The points and the saved state of each solver, which may change only with its `REVISION`.
//!
//! Each revision has a file of checksums. After raising one, write its file and remove the old:
//! `cargo test -p frugalopt-tests --test solvers -- --ignored write_golden_points`.

use std::fs;
use std::path::PathBuf;

use frugalopt_core::{Correlation, Design, EgoSettings, Kernel, Noise, RbfSettings, SafeSettings, Sense};
use frugalopt_tests::solvers::{Kind, Precision, Settings};

use crate::case::Variable::{Choice, Fixed, Integer, Log, Real};
use crate::case::{Case, UNIT, bowl};
use crate::format::Snapshot;
use crate::session::Session;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures/golden");
/// Each checksum covers this many trials, so that a failure shows where two runs part.
const BLOCK: usize = 10;

test_solvers!(papers_too: points_and_state_change_only_with_the_revision);
test_solvers!(safe Safe: safe_points_and_state_change_only_with_the_revision);
test_solvers!(auto Auto: so_do_those_of_fits_and_trade_offs);

// The objectives use only the four basic operations, which give the same bits on every platform.

fn valley(x: &[f64]) -> f64 {
    x.windows(2).map(|x| 100.0 * (x[1] - x[0] * x[0]) * (x[1] - x[0] * x[0]) + (1.0 - x[0]) * (1.0 - x[0])).sum()
}

fn wells(x: &[f64]) -> f64 {
    let well = |centre: f64, width: f64| -1.0 / (width + x.iter().map(|x| (x - centre) * (x - centre)).sum::<f64>());
    well(0.37, 0.002) + well(0.1, 0.004) + well(0.8, 0.003)
}

fn mixed(x: &[f64]) -> [f64; 2] {
    [if x[0] > 0.85 { f64::NAN } else { -bowl(x) }, x[0] * x[1]]
}

/// With a limit that binds, and even noise on both outputs.
fn noisy_limit<T: Precision>(case: Case<T>) -> Session<T> {
    let mut run = case.limit(f64::NEG_INFINITY, 0.5).jitters().with_noisy_limits().start();
    let mut draws = fastrand::Rng::with_seed(1);
    run.try_first(&[0.7, 0.1]).unwrap();
    run.finish(|x| [bowl(x) + 0.01 * draws.f64(), x[1] + 0.05 * draws.f64()]);
    run
}

fn safe_runs<T: Precision>() -> Vec<(&'static str, Session<T>)> {
    let case = || Case::<T>::new(Kind::Safe, &[UNIT; 2], 60);
    let mut exact =
        Case::<T>::new(Kind::Safe, &[UNIT, Log(0.01, 1.0), Integer(-3, 9), Choice(3)], 60).limit(0.02, 0.1).start();
    exact.try_first(&[0.5, 0.1, 4.0, 1.0]).unwrap();
    exact.advance(30, mixed);
    exact.plant_changed();
    exact.finish(mixed);
    let watching = case().settings(Settings::Safe(SafeSettings::new().watch(5))).noise(Noise::Estimated);
    vec![
        ("exact", exact),
        ("noise-undeclared", noisy_limit(case())),
        ("everything", noisy_limit(watching.options(|options| options.open_trials(3).capacity(30)))),
    ]
}

fn runs<T: Precision>(kind: Kind) -> Vec<(&'static str, Session<T>)> {
    if kind == Kind::Safe {
        return safe_runs();
    }
    let case = |variables: &[_], budget| Case::<T>::with_fair_budget(kind, variables, budget);
    let every_kind = [UNIT, Log(0.01, 1.0), Integer(-3, 9), Choice(3), Fixed(2.0)];
    let constrained = case(&every_kind, 60).maximize().limit(0.02, 0.1);
    let noisy = |noise| {
        let mut draws = fastrand::Rng::with_seed(1);
        case(&[UNIT; 2], 50).noise(noise).jitters().run(|x| bowl(x) + 0.05 * draws.f64())
    };

    let mut given = case(&[UNIT; 2], 40).start();
    [[0.5, 0.5], [0.2, 0.9]].iter().for_each(|x| given.add_known(x, bowl(x)));
    given.try_first(&[0.7, 0.1]).unwrap();
    given.finish(bowl);

    let mut runs = vec![
        ("valley", case(&[Real(-2.0, 2.0); 3], 100).run(valley)),
        ("wells", case(&[UNIT; 4], 120).run(wells)),
        ("corner", case(&[UNIT; 3], 40).run(|x| bowl(x) + 3.0 * x[0] - 3.0 * x[1])),
        ("full", case(&[UNIT; 2], 90).options(|options| options.capacity(24)).run(wells)),
        ("parallel", case(&[UNIT; 3], 80).options(|options| options.open_trials(4)).run(wells)),
        ("failures", case(&[UNIT; 2], 70).run(|x| if x[0] + x[1] > 0.95 { f64::NAN } else { bowl(x) })),
        ("limit", case(&[UNIT; 2], 70).limit(f64::NEG_INFINITY, 0.01).run(|x| [x[0] + x[1], bowl(x)])),
        ("linear", case(&[UNIT; 3], 60).linear(&[1.0, 2.0, 1.0], 0.5, 1.2).run(bowl)),
        ("integers", case(&[Integer(0, 5); 2], 60).options(|options| options.capacity(20)).run(bowl)),
        ("mixed", constrained.clone().run(mixed)),
        ("everything", {
            let case = constrained.linear(&[1.0, 1.0, 1.0, 0.0, 0.0], -1.0, 4.0);
            case.options(|options| options.open_trials(3).capacity(40)).run(mixed)
        }),
        ("noise-given", noisy(Noise::Given(T::from_f64(0.015)))),
        ("noise-estimated", noisy(Noise::Estimated)),
        ("noisy-limit", noisy_limit(case(&[UNIT; 2], 50).noise(Noise::Estimated))),
        ("given", given),
    ];
    let others = match kind {
        Kind::Rbf => [Kernel::ThinPlate, Kernel::Linear, Kernel::Multiquadric, Kernel::Gaussian]
            .map(|kernel| Settings::Rbf(RbfSettings::new().kernel(kernel)))
            .to_vec(),
        Kind::Ego => vec![
            Settings::Ego(EgoSettings::new().correlation(Correlation::PowerExponential(T::from_f64(1.5)))),
            Settings::Ego(EgoSettings::new().design(Design::Corners).min_improvement(T::from_f64(0.01))),
            Settings::Ego(EgoSettings::new().design(Design::Given)),
        ],
        _ => vec![],
    };
    runs.extend((kind == Kind::Auto).then(|| ("noise-undeclared", noisy(Noise::None))));
    runs.extend(others.into_iter().map(|settings| ("settings", case(&[UNIT; 2], 30).settings(settings).run(wells))));
    runs
}

/// The same four problems as a fit of three residuals, or as a trade between two objectives.
fn pair_runs<T: Precision>(is_fit: bool) -> Vec<(&'static str, Session<T>)> {
    let case = |variables: &[_], budget| {
        let case = Case::<T>::new(Kind::Auto, variables, budget);
        if is_fit { case.residuals(3) } else { case.objectives(&[Sense::Minimize, Sense::Maximize]) }
    };
    let answer = |first: f64, constraints: &[f64], x: &[f64]| {
        let further = if is_fit { vec![first, x[0] - 0.6, x[0] * x[1] - 0.1] } else { vec![x[0] - x[1] * x[1]] };
        [&[first], constraints, &further].concat()
    };
    let everything = case(&[UNIT, Log(0.01, 1.0), Integer(-3, 9), Choice(3), Fixed(2.0)], 60).limit(0.02, 0.1);
    let everything = everything.linear(&[1.0, 1.0, 1.0, 0.0, 0.0], -1.0, 4.0);
    let mut draws = fastrand::Rng::with_seed(1);
    vec![
        ("valley", case(&[UNIT; 3], 70).run(|x| answer(valley(x), &[], x))),
        ("full", case(&[UNIT; 2], 70).options(|options| options.capacity(20)).run(|x| answer(wells(x), &[], x))),
        (
            "everything",
            everything.options(|options| options.open_trials(3)).run(|x| answer(mixed(x)[0], &mixed(x)[1..], x)),
        ),
        ("noise", case(&[UNIT; 2], 40).noise(Noise::Estimated).run(|x| answer(bowl(x) + 0.05 * draws.f64(), &[], x))),
    ]
}

/// A solver's name, and its runs.
type Runs<T> = (String, Vec<(&'static str, Session<T>)>);

fn of_kind<T: Precision>(kind: Kind) -> Runs<T> {
    (kind.to_string(), runs(kind))
}

fn of_pairs<T: Precision>() -> [Runs<T>; 2] {
    [("least-squares".to_owned(), pair_runs(true)), ("pareto".to_owned(), pair_runs(false))]
}

/// The file of the runs' revision, and a line for each: its name, the checksums of its points, and that of its state at
/// the end.
fn record<T: Precision>((solver, runs): Runs<T>) -> (PathBuf, String) {
    let revision = Snapshot(runs[0].1.snapshot()).revision();
    let path = PathBuf::from(FOLDER).join(format!("{solver}-{}-revision-{revision}.txt", std::any::type_name::<T>()));
    let line = |(name, run): (&str, Session<T>)| {
        let checksum = |block: &[Vec<f64>]| {
            let bytes: Vec<u8> = block.iter().flatten().flat_map(|x| x.to_le_bytes()).collect();
            format!(" {:04x}", crc32fast::hash(&bytes) as u16)
        };
        let points: String = run.asked.chunks(BLOCK).map(checksum).collect();
        format!("{name}:{points}; state {:08x}\n", crc32fast::hash(Snapshot(run.snapshot()).state()))
    };
    (path, runs.into_iter().map(line).collect())
}

fn assert_unchanged<T: Precision>(runs: Runs<T>) {
    let (path, found) = record(runs);
    let expected = fs::read_to_string(&path).unwrap_or_else(|_| panic!("{} is not written yet", path.display()));
    let changed = expected.lines().zip(found.lines()).filter(|(expected, found)| expected != found);
    let changes: String = changed.map(|(expected, found)| format!("was {expected}\nnow {found}\n")).collect();
    assert!(changes.is_empty(), "{} has changed, so the REVISION must rise:\n{changes}", path.display());
    assert_eq!(expected.lines().count(), found.lines().count());
}

fn points_and_state_change_only_with_the_revision<T: Precision>(kind: Kind) {
    assert_unchanged(of_kind::<T>(kind));
}

fn safe_points_and_state_change_only_with_the_revision<T: Precision>(kind: Kind) {
    assert_unchanged(of_kind::<T>(kind));
}

fn so_do_those_of_fits_and_trade_offs<T: Precision>(_: Kind) {
    of_pairs::<T>().into_iter().for_each(assert_unchanged);
}

#[test]
#[ignore = "writes into the source tree"]
fn write_golden_points() {
    fn write<T: Precision>() {
        let kinds = Kind::DEFAULTS.into_iter().chain(Kind::PAPERS).chain([Kind::Safe]);
        for (path, lines) in kinds.map(of_kind::<T>).chain(of_pairs()).map(record).filter(|(path, _)| !path.exists()) {
            fs::write(path, lines).unwrap();
        }
    }
    write::<f32>();
    write::<f64>();
}
