//! Resuming from records alone.

use frugalopt_core::{Ask, Error, Event, Record, RecordError, RecordKind, SafeSettings, Solver};
use frugalopt_tests::runs::narrow;
use frugalopt_tests::solvers::{Kind, Precision, Settings};

use crate::rough::{PLAIN, RUNS, Returns, Rough, START, TRIALS};

type Log = Vec<Vec<u8>>;

fn start<T: Precision>(settings: Settings<T>, run: Rough) -> Box<dyn Solver<T>> {
    run.lend(|problem, options| {
        let storage = vec![T::from_f64(f64::NAN); settings.storage_len(problem, options)].leak();
        T::start(settings, problem, options, storage).unwrap()
    })
}

fn resume<T: Precision>(settings: Settings<T>, run: Rough, log: &[Vec<u8>]) -> Box<dyn Solver<T>> {
    let mut solver = start(settings, run);
    log.iter().for_each(|bytes| solver.replay(Record::parse(bytes).unwrap()).unwrap());
    solver
}

fn enter<T: Precision>(solver: &mut dyn Solver<T>, log: &mut Log, event: Event<T>) {
    let buffer = &mut [0; 200];
    let record = solver.record(event, buffer).unwrap();
    solver.replay(record).unwrap();
    log.push(record.as_bytes().to_vec());
}

/// Goes on until `until` trials have been asked for, with every kind of event on the way.
fn advance<T: Precision>(solver: &mut dyn Solver<T>, log: &mut Log, run: Rough, until: u32) {
    loop {
        match solver.ask() {
            Ask::Trial { id, .. } => {
                enter(solver, log, Event::Asked { id });
                if id + 1 >= until {
                    return;
                }
                continue;
            }
            Ask::Wait => {}
            Ask::Stop(_) => return,
        }
        let (id, x) = solver.open_trial(0).map(|(id, x)| (id, x.to_vec())).unwrap();
        let (value, constraints) = run.measure(id, &x);
        let (constraints, nearby) = (&constraints[..], &narrow::<T>(&[0.11, 0.12])[..]);
        match id {
            4 => enter(solver, log, Event::Void { id }),
            6 => {
                let (value, constraints) = run.measure(id, nearby);
                enter(solver, log, Event::ToldAsTried { id, x: nearby, value, constraints: &constraints });
            }
            _ => enter(solver, log, Event::Told { id, value, constraints }),
        }
        match id {
            2 => {
                let x = &narrow(&[0.12, 0.1]);
                let (value, constraints) = run.measure(id, x);
                enter(solver, log, Event::Known { x, value, constraints: &constraints });
            }
            7 => enter(solver, log, Event::TakenBack { x: &x, value }),
            11 => enter(solver, log, Event::PlantChanged),
            _ => {}
        }
    }
}

fn logged_run<T: Precision>(settings: Settings<T>, run: Rough, until: u32) -> (Box<dyn Solver<T>>, Log) {
    let (mut solver, mut log) = (start(settings, run), Log::new());
    enter(&mut *solver, &mut log, Event::First { x: &narrow(&START) });
    advance(&mut *solver, &mut log, run, until);
    (solver, log)
}

fn snapshot<T: Precision>(solver: &dyn Solver<T>) -> Vec<u8> {
    let mut bytes = vec![0; solver.snapshot_len()];
    solver.save_to_slice(&mut bytes).unwrap();
    bytes
}

fn summary<T: Precision>(solver: &dyn Solver<T>) -> Log {
    let record = |index| solver.summary_record(index, &mut [0; 200]).unwrap().map(|record| record.as_bytes().to_vec());
    (0..).map_while(record).collect()
}

/// The counts that do not depend on the solver's own choices, the values in hand, and the open trials.
fn books<T: Precision>(solver: &dyn Solver<T>) -> String {
    let stats = solver.stats();
    let mut values = Vec::from_iter(solver.trials().map(|trial| trial.value().map(|value| value.to_f64().to_bits())));
    values.sort();
    let mut open = Vec::from_iter((0..).map_while(|index| solver.open_trial(index)));
    open.sort_by_key(|&(id, _)| id);
    format!("{:?}", ([stats.evaluations, stats.failed, stats.known, stats.void, stats.changes], values, open))
}

/// The record as another revision would have written it.
fn of_another_revision(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes[6] ^= 0x80;
    resealed(bytes)
}

fn resealed(mut bytes: Vec<u8>) -> Vec<u8> {
    let (content, crc) = bytes.split_last_chunk_mut().unwrap();
    *crc = crc32fast::hash(content).to_le_bytes();
    bytes
}

fn resumes_to_the_same_state<T: Precision>(settings: Settings<T>, returns: Returns) {
    for run in RUNS.map(|run| Rough { returns, ..run }) {
        let (solver, log) = logged_run(settings, run, TRIALS);
        assert!(snapshot(&*resume(settings, run, &log)) == snapshot(&*solver), "{run:?}");
    }
}

fn keeps_every_result_without_the_same_points<T: Precision>(settings: Settings<T>, returns: Returns) {
    for run in RUNS.map(|run| Rough { capacity: 64, returns, ..run }) {
        let (solver, log) = logged_run(settings, run, 30);
        for mut log in [summary(&*solver), Vec::from_iter(log.into_iter().map(of_another_revision))] {
            let mut resumed = resume(settings, run, &log);
            assert_eq!(books(&*resumed), books(&*solver), "{run:?}");
            assert!(run.noise.0 || resumed.best() == solver.best(), "{run:?}: {:?}", (resumed.best(), solver.best()));
            assert!(run.noise.0 || resumed.front().count() == solver.front().count(), "{run:?}");
            // What it logs from there on resumes too.
            advance(&mut *resumed, &mut log, run, TRIALS);
            assert_eq!(books(&*resume(settings, run, &log)), books(&*resumed), "{run:?}");
        }
    }
}

fn records_give_the_same_state<T: Precision>(kind: Kind) {
    resumes_to_the_same_state(kind.settings::<T>(), Returns::Value);
}

fn a_summary_or_another_revision_keeps_every_result<T: Precision>(kind: Kind) {
    keeps_every_result_without_the_same_points(kind.settings::<T>(), Returns::Value);
}

#[test]
fn safe_tuning_resumes_too() {
    resumes_to_the_same_state::<f32>(Settings::Safe(SafeSettings::new().watch(7)), Returns::Value);
    keeps_every_result_without_the_same_points::<f32>(Settings::Safe(SafeSettings::new()), Returns::Value);
}

#[test]
fn fits_and_trade_offs_resume_too() {
    for returns in [Returns::Residuals, Returns::Objectives] {
        resumes_to_the_same_state::<f32>(Settings::Auto, returns);
        keeps_every_result_without_the_same_points::<f64>(Settings::Auto, returns);
    }
}

fn one_record_a_trial_is_enough<T: Precision>(kind: Kind) {
    for run in [PLAIN, Rough { open: 3, ..PLAIN }] {
        let (mut solver, mut log) = (start(kind.settings::<T>(), run), Log::new());
        while solver.stop().is_none() {
            while let Ask::Trial { .. } = solver.ask() {}
            let Some((id, x)) = solver.open_trial(solver.stats().open.saturating_sub(1) as usize) else { break };
            let value = run.measure(id, x).0;
            enter(&mut *solver, &mut log, Event::Told { id, value, constraints: &[] });
        }
        let resumed = resume(kind.settings::<T>(), run, &log);
        assert_eq!((books(&*resumed), log.len()), (books(&*solver), TRIALS as usize));
        assert!(run.open > 1 || snapshot(&*resumed) == snapshot(&*solver));
    }
}

/// The solver asks for another point than the record has, and must not take the result for that.
fn a_point_that_differs_is_kept_as_recorded<T: Precision>(kind: Kind) {
    let (solver, log) = logged_run(kind.settings::<T>(), PLAIN, 30);
    let without_the_known = |bytes: &Vec<u8>| Record::parse(bytes).unwrap().kind() != RecordKind::Known;
    let without_the_first = Vec::from_iter(log.into_iter().skip(1).filter(without_the_known));
    let resumed = resume(kind.settings::<T>(), PLAIN, &without_the_first);
    assert_eq!((resumed.best(), resumed.stats().evaluations), (solver.best(), solver.stats().evaluations));
}

test_solvers!(all: records_give_the_same_state, a_summary_or_another_revision_keeps_every_result);
test_solvers!(all: one_record_a_trial_is_enough, a_point_that_differs_is_kept_as_recorded);

#[test]
fn a_record_is_laid_out_as_documented() {
    let (solver, log) = logged_run::<f32>(Settings::Auto, PLAIN, 2);
    let words = Vec::from_iter(log[2].as_chunks().0.iter().map(|&word| u32::from_le_bytes(word)));
    let (x, value) = (START.map(|x| x as f32), PLAIN.measure(0, &START.map(|x| x as f32)).0);
    let snapshot = snapshot(&*solver);
    assert_eq!(log[2][..8], [b'R', 1, 9, 0, 1, 0x44, snapshot[48], 0]);
    assert_eq!(log[2][8..12], snapshot[24..28]);
    assert_eq!(words[4..], [0, x[0].to_bits(), x[1].to_bits(), value.to_bits(), crc32fast::hash(&log[2][..32])]);
    let longest = summary(&*solver).iter().map(Vec::len).max();
    assert_eq!(longest, Some(PLAIN.lend::<f32, _>(|problem, _| Record::max_len(problem))));
}

#[test]
fn a_damaged_or_foreign_record_is_refused() {
    let (mut solver, log) = logged_run::<f32>(Settings::Auto, PLAIN, 2);
    let told = &log[2];
    for bit in 0..8 * told.len() {
        let mut damaged = told.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        assert!(Record::parse(&damaged).is_err_and(|error| error != RecordError::NewerVersion), "bit {bit}");
    }
    (0..told.len()).for_each(|len| assert_eq!(Record::parse(&told[..len]), Err(RecordError::TooShort)));
    assert_eq!(Record::parse(&[0xff; 64]), Err(RecordError::Foreign));
    for byte in [1, 4] {
        let mut newer = told.clone();
        newer[byte] = 99;
        assert_eq!(Record::parse(&resealed(newer)), Err(RecordError::NewerVersion));
    }

    let (record, before) = (Record::parse(told).unwrap(), snapshot(&*solver));
    assert_eq!(solver.replay(record), Err(RecordError::OutOfOrder));
    assert_eq!(snapshot(&*solver), before);
    assert_eq!(start::<f32>(Kind::Ego.settings(), PLAIN).replay(record), Err(RecordError::OtherSolver));
    assert_eq!(start::<f64>(Settings::Auto, PLAIN).replay(record), Err(RecordError::OtherPrecision));
    assert_eq!(start::<f32>(Settings::Auto, RUNS[2]).replay(record), Err(RecordError::OtherProblem));
    let mut other_seed = PLAIN.lend(|problem, options| {
        f32::start(Settings::Auto, problem, &options.seed(4), vec![0.0; 9000].leak()).unwrap()
    });
    assert_eq!(other_seed.replay(record), Err(RecordError::OtherSettings));

    let refusal = |event, len| solver.record(event, &mut vec![0; len]).err();
    assert_eq!(refusal(Event::Void { id: 0 }, 99), Some(Error::UnknownTrial { id: 0 }.into()));
    assert_eq!(refusal(Event::First { x: &[2.0, 0.1] }, 99), Some(Error::OutOfBounds { parameter: 0 }.into()));
    let miscounted = Event::Told { id: 1, value: 0.0, constraints: &[0.0] };
    assert_eq!(refusal(miscounted, 99), Some(Error::ConstraintCount { expected: 0 }.into()));
    assert_eq!(refusal(Event::Void { id: 1 }, 31), Some(RecordError::TooShort));
}
