//! Snapshots that past releases wrote, which every later one must open. They are never rewritten.
//!
//! To add those of a new release: `cargo test -p frugalopt-tests --test solvers -- --ignored write_this_release`.

use std::fs;
use std::path::Path;

use frugalopt_core::{Ask, Stop};
use frugalopt_tests::runs::widen;
use frugalopt_tests::solvers::{Kind, Precision};

use crate::case::Case;
use crate::case::Variable::{Choice, Fixed, Integer, Log, Real};
use crate::format::Snapshot;
use crate::session::{assert_below, held};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures/snapshots");

/// The stored run has the optimum as a known result, then a trial that fails, then the solver's own trials, and last
/// a trial that is open and a point that is queued. So its facts do not depend on the release's choice of points.
const OPTIMUM: [f64; 5] = [1.5, 0.5, 7.0, 2.0, 3.0];
const FAILING: [f64; 5] = [4.5, 2.0, 1.0, 0.0, 3.0];
const OPEN: [f64; 5] = [-1.25, 4.0, 3.0, 1.0, 3.0];
const QUEUED: [f64; 5] = [0.75, 0.25, 12.0, 0.0, 3.0];
const TOLD: u32 = 16;
const BUDGET: u32 = 40;

test_solvers!(all: stored_snapshots_open_and_go_on);

fn case<T: Precision>(kind: Kind) -> Case<T> {
    let variables = [Real(-5.0, 5.0), Log(0.125, 8.0), Integer(1, 16), Choice(3), Fixed(3.0)];
    let case = Case::new(kind, &variables, BUDGET).options(|options| options.seed(7).open_trials(2));
    case.maximize().limit(0.0, 6.0).linear(&[1.0, 0.0, 1.0, 0.0, 0.0], f64::NEG_INFINITY, 16.0)
}

fn objective(x: &[f64]) -> [f64; 2] {
    let distance: f64 = x.iter().zip(OPTIMUM).map(|(x, best)| (x - best).powi(2)).sum();
    [if x == FAILING { f64::NAN } else { 10.0 - distance }, x[1]]
}

fn file_name<T>(kind: Kind) -> String {
    format!("{kind}-{}.snapshot", std::any::type_name::<T>())
}

fn stored_snapshots_open_and_go_on<T: Precision>(kind: Kind) {
    let releases: Vec<_> = fs::read_dir(FOLDER).unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(!releases.is_empty());
    // Each as it is, and as it will be read once its state no longer can be.
    let stored = releases.iter().map(|release| Snapshot(fs::read(release.join(file_name::<T>(kind))).unwrap()));
    for snapshot in stored.flat_map(|snapshot| [snapshot.clone(), snapshot.of_another_revision()]) {
        let mut solver = case::<T>(kind).solver();
        solver.restore_from_slice(&snapshot.0).unwrap();

        let held = held(&*solver);
        assert_eq!([held.len(), snapshot.result_count()], [TOLD as usize + 1; 2]);
        assert_eq!(held.iter().filter(|sample| sample.failed()).count(), 1);
        for sample in held.iter().filter(|sample| !sample.failed()) {
            assert_below((sample.value - objective(&sample.x)[0]).abs(), 1e-3);
        }

        let (stats, best) = (solver.stats(), solver.best().unwrap());
        assert_eq!((stats.evaluations, stats.failed, stats.known, stats.open), (TOLD, 1, 1, 1));
        assert_eq!(widen(best.x()), OPTIMUM);
        assert_eq!([best.value(), best.constraints()[0]].map(T::to_f64), objective(&OPTIMUM));
        assert_eq!(solver.open_trial(0).map(|(id, x)| (id, widen(x))), Some((TOLD, OPEN.to_vec())));
        solver.tell_failed(TOLD).unwrap();

        let mut asked = vec![];
        while let Ask::Trial { id, x } = solver.ask() {
            let [value, constraint] = objective(&widen(x)).map(T::from_f64);
            asked.push(widen(x));
            solver.tell(id, value, &[constraint]).unwrap();
        }
        assert_eq!(asked[0], QUEUED);
        assert!(asked.iter().all(|x| [OPTIMUM, FAILING, OPEN].iter().all(|old| x != old)));
        assert_eq!((solver.stats().evaluations, solver.stop()), (BUDGET, Some(Stop::Budget)));
    }
}

fn snapshot<T: Precision>(kind: Kind) -> Vec<u8> {
    let mut run = case::<T>(kind).start();
    run.add_known(&OPTIMUM, objective(&OPTIMUM));
    run.try_first(&FAILING).unwrap();
    for _ in 0..TOLD {
        let id = run.ask().unwrap();
        run.tell(id, objective);
    }
    run.try_first(&OPEN).unwrap();
    run.ask().unwrap();
    run.try_first(&QUEUED).unwrap();
    run.snapshot()
}

#[test]
#[ignore = "writes into the source tree"]
fn write_this_release() {
    let folder = Path::new(FOLDER).join(env!("CARGO_PKG_VERSION"));
    fs::create_dir(&folder).expect("this release has no snapshots yet");
    for kind in Kind::DEFAULTS {
        fs::write(folder.join(file_name::<f32>(kind)), snapshot::<f32>(kind)).unwrap();
        fs::write(folder.join(file_name::<f64>(kind)), snapshot::<f64>(kind)).unwrap();
    }
}
