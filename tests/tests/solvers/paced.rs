//! A hook changes no point, wherever it abandons a call.

use std::cell::Cell;
use std::ops::ControlFlow;

use frugalopt_core::{
    Ask, Auto, Ego, EgoSettings, Error, Event, LeastSquares, Pareto, Rbf, Record, RecordError, Safe, SafeSettings,
    SnapshotError, Solver,
};

use crate::rough::{PLAIN, RUNS, Returns, Rough, START};

/// Abandons a call at its `left`th pause.
#[derive(Default)]
struct Fuse {
    left: Cell<u32>,
    burnt: Cell<u32>,
}

impl Fuse {
    fn hook(&self) -> impl FnMut() -> ControlFlow<()> {
        || match self.left.replace(self.left.get().saturating_sub(1)) {
            1 => ControlFlow::Break(()),
            _ => ControlFlow::Continue(()),
        }
    }

    /// Repeats a call with an ever longer fuse, until it says that it is done.
    fn persist(&self, mut call: impl FnMut() -> bool) {
        let mut length = 1 + self.burnt.get() % 3;
        self.left.set(length);
        while !call() {
            assert_eq!(self.left.get(), 0, "it gave up unasked");
            self.burnt.set(self.burnt.get() + 1);
            length += 1 + length / 2 + self.burnt.get() % 5;
            self.left.set(length);
        }
        self.left.set(0);
    }
}

/// What a user can see of a run.
fn view(solver: &dyn Solver<f32>) -> String {
    let open = Vec::from_iter((0..).map_while(|index| solver.open_trial(index)));
    let findings = (solver.best(), solver.standard_errors(), solver.front());
    format!("{:?}", (solver.stats(), findings, solver.stop(), open, solver.trials().count()))
}

fn snapshot(solver: &dyn Solver<f32>) -> Vec<u8> {
    let mut bytes = vec![0; solver.snapshot_len()];
    solver.save_to_slice(&mut bytes).unwrap();
    bytes
}

/// Runs the two side by side. Each call of the second is abandoned again and again.
fn assert_same_run(run: Rough, plain: &mut dyn Solver<f32>, paced: &mut dyn Solver<f32>, fuse: &Fuse) {
    for solver in [&mut *plain as &mut dyn Solver<f32>, paced] {
        solver.try_first(&START.map(|x| x as f32)).unwrap();
    }
    while plain.stop().is_none() {
        let before = view(plain);
        let expected = plain.ask();
        fuse.persist(|| {
            let answer = paced.ask();
            let is_done = answer == expected;
            assert!(is_done || answer == Ask::Wait, "{run:?}: {answer:?} for {expected:?} after {before}");
            assert!(is_done || view(paced) == before, "{run:?}: {} after {before}", view(paced));
            is_done
        });
        if expected == Ask::Wait {
            let (id, x) = plain.open_trial(0).unwrap();
            let ((value, constraints), before) = (run.measure(id, x), view(plain));
            plain.tell(id, value, &constraints).unwrap();
            fuse.persist(|| {
                let told = paced.tell(id, value, &constraints);
                assert!(told.is_ok() || (told == Err(Error::Abandoned) && view(paced) == before), "{run:?}");
                told.is_ok()
            });
        }
        assert_eq!(view(plain), view(paced), "{run:?}");
    }
    assert!(fuse.burnt.get() > 50, "{run:?}: {} calls were abandoned", fuse.burnt.get());
    assert!(snapshot(plain) == snapshot(paced), "{run:?}");
}

macro_rules! abandoning_changes_no_point {
    ($($name:ident $(of $returns:ident)?: $new:expr),+ $(,)?) => {$(
        #[test]
        fn $name() {
            for run in RUNS $(.map(|run| Rough { returns: Returns::$returns, ..run }))? {
                let ([first, second], fuse) = (&mut [vec![0.0; 9000], vec![f32::NAN; 9000]], Fuse::default());
                run.lend(|problem, options| {
                    let (mut plain, mut paced) = ($new(problem, options, first).unwrap(), $new(problem, options, second).unwrap());
                    assert_same_run(run, &mut plain, &mut paced.paced(fuse.hook()), &fuse);
                });
            }
        }
    )+};
}

abandoning_changes_no_point! {
    abandoning_auto_changes_no_point: Auto::new,
    abandoning_a_fit_changes_no_point of Residuals: LeastSquares::new,
    abandoning_a_trade_off_changes_no_point of Objectives: Pareto::new,
    abandoning_rbf_changes_no_point: Rbf::new,
    abandoning_ego_changes_no_point: Ego::new,
    abandoning_the_published_ego_changes_no_point:
        |problem, options, storage| Ego::with_settings(problem, options, EgoSettings::paper(), storage),
    abandoning_safe_tuning_changes_no_point:
        |problem, options, storage| Safe::with_settings(problem, options, SafeSettings::new().watch(7), storage),
}

#[test]
fn an_abandoned_restore_or_replay_can_be_made_again() {
    let (storage, fuse, mut records) = (&mut vec![0.0; 9000], Fuse::default(), Vec::new());
    let mut solver = PLAIN.lend(|problem, options| Auto::new(problem, options, storage).unwrap());
    while let Ask::Trial { id, x } = solver.ask() {
        let (told, buffer) = (Event::Told { id, value: PLAIN.measure(id, x).0, constraints: &[] }, &mut [0; 128]);
        let record = solver.record(told, buffer).unwrap();
        solver.replay(record).unwrap();
        records.push(record.as_bytes().to_vec());
    }
    let expected = snapshot(&solver);

    solver.reset();
    fuse.persist(|| solver.paced(fuse.hook()).restore_from_slice(&expected) != Err(SnapshotError::Abandoned));
    assert!(snapshot(&solver) == expected && fuse.burnt.replace(0) > 5);

    solver.reset();
    for record in &records {
        fuse.persist(|| {
            let replayed = solver.paced(fuse.hook()).replay(Record::parse(record).unwrap());
            assert!(matches!(replayed, Ok(()) | Err(RecordError::Solver(Error::Abandoned))), "{replayed:?}");
            replayed.is_ok()
        });
    }
    assert!(snapshot(&solver) == expected && fuse.burnt.get() > 50);
}

#[test]
fn minimize_says_that_it_was_abandoned_and_goes_on() {
    let (storage, fuse) = (&mut vec![0.0; 9000], Fuse::default());
    let mut solver = PLAIN.lend(|problem, options| Auto::new(problem, options, storage).unwrap());
    let bowl = |x: &[f32]| (x[0] - 0.4).powi(2) + x[1];
    solver.minimize(bowl).unwrap();
    let expected = snapshot(&solver);
    solver.reset();
    let insistent = || {
        fuse.left.update(|left| left.saturating_sub(1));
        if fuse.left.get() == 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    fuse.persist(|| solver.paced(insistent).minimize(bowl) != Err(Error::Abandoned));
    assert!(snapshot(&solver) == expected && fuse.burnt.get() > 5);
}
