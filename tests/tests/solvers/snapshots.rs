//! Saving a run and going on from the bytes.

use frugalopt_core::{Ask, Noise, Options, SnapshotError, Stop, StreamError};
use frugalopt_tests::solvers::{Kind, Precision};

use crate::case::Variable::{Choice, Integer, Log, Real};
use crate::case::{Case, UNIT, bowl};
use crate::format::Snapshot;

test_solvers!(papers_too: a_run_resumed_at_every_step_is_the_unbroken_run);
test_solvers!(all:
    everything_at_once_survives_a_snapshot,
    a_finished_run_stays_finished_until_its_budget_grows,
    a_run_resumes_in_larger_or_smaller_storage,
    a_snapshot_is_streamed_in_small_pieces,
    a_broken_stream_is_reported,
    every_torn_snapshot_is_refused,
    every_flipped_bit_is_refused,
    foreign_bytes_are_refused,
    a_later_format_is_named,
    forged_state_is_refused_or_harmless,
    a_snapshot_of_another_run_is_refused,
    a_refused_snapshot_leaves_the_solver_usable,
    the_queue_outlasts_any_refused_snapshot,
);

fn plain<T: Precision>(kind: Kind, budget: u32) -> Case<T> {
    Case::new(kind, &[UNIT; 2], budget)
}

fn restore<T: Precision>(case: &Case<T>, bytes: &[u8]) -> Result<(), SnapshotError> {
    case.solver().restore_from_slice(bytes)
}

fn a_run_resumed_at_every_step_is_the_unbroken_run<T: Precision>(kind: Kind) {
    let case = plain::<T>(kind, 45);
    let (unbroken, mut run) = (case.run(bowl), case.start());
    run.resume_as(&case);
    while let Some(id) = run.ask() {
        run.resume_as(&case);
        run.tell(id, bowl);
        run.resume_as(&case);
    }
    assert_eq!(run.asked, unbroken.asked);
    assert_eq!(run.solver.stats(), unbroken.solver.stats());
    assert_eq!(run.snapshot(), unbroken.snapshot());
}

fn everything_at_once_survives_a_snapshot<T: Precision>(kind: Kind) {
    let objective = |x: &[f64]| [if x[0] > 0.8 { f64::NAN } else { -bowl(x) }, x[1]];
    for noise in [Noise::None, Noise::Estimated] {
        let case = Case::<T>::new(kind, &[UNIT, Log(0.01, 1.0), Integer(-2, 2), Choice(3)], 70).maximize().noise(noise);
        let case = case.limit(0.1, 0.6).linear(&[1.0, 1.0, 1.0, 0.0], -1.0, 2.0);
        let case = case.options(|options| options.open_trials(3).capacity(36).patience(65));
        let [unbroken, resumed] = [false, true].map(|interrupt| {
            let mut run = case.start();
            run.add_known(&[0.2, 0.2, 1.0, 1.0], objective(&[0.2, 0.2, 1.0, 1.0]));
            run.try_first(&[0.1, 0.5, 0.0, 2.0]).unwrap();
            while run.solver.stop().is_none() || !run.open.is_empty() {
                if interrupt {
                    run.resume_as(&case);
                }
                run.advance(3, objective);
            }
            run
        });
        assert_eq!(resumed.asked, unbroken.asked);
        assert_eq!((resumed.best(), resumed.ending()), (unbroken.best(), unbroken.ending()));
    }
}

fn a_finished_run_stays_finished_until_its_budget_grows<T: Precision>(kind: Kind) {
    let (short, long) = (plain::<T>(kind, 20), plain::<T>(kind, 40));
    let mut run = short.run(bowl);
    run.resume_as(&short);
    assert_eq!((run.ask(), run.ending()), (None, (20, Stop::Budget)));
    run.resume_as(&long);
    run.finish(bowl);
    assert_eq!(run.asked, long.run(bowl).asked);
}

fn a_run_resumes_in_larger_or_smaller_storage<T: Precision>(kind: Kind) {
    let with_room = |capacity| plain::<T>(kind, 90).options(|options| options.capacity(capacity));
    let mut run = with_room(60).start();
    run.advance(20, bowl);
    run.resume_as(&with_room(30));
    run.advance(40, bowl);
    run.resume_as(&with_room(90));
    assert_eq!(restore(&with_room(16), &run.snapshot()), Err(SnapshotError::TooLarge));
    run.finish(bowl);
    assert_eq!(run.ending(), (90, Stop::Budget));
}

fn a_snapshot_is_streamed_in_small_pieces<T: Precision>(kind: Kind) {
    let case = plain::<T>(kind, 60);
    let (run, mut bytes) = (case.run(bowl), vec![]);
    let written = run.solver.save(&mut |piece| {
        assert!(piece.len() <= 256);
        bytes.extend_from_slice(piece);
        Ok(())
    });
    assert_eq!((written, &bytes), (Ok(bytes.len()), &run.snapshot()));

    // Flash goes on beyond the snapshot, and none of that may be taken.
    bytes.extend([0xff; 100]);
    let (mut rest, mut solver) = (bytes.as_slice(), case.solver());
    let restored = solver.restore(&mut |piece| {
        piece.copy_from_slice(rest.split_off(..piece.len()).ok_or(StreamError)?);
        Ok(())
    });
    assert_eq!((restored, rest.len()), (Ok(()), 100));
    assert_eq!(solver.stats(), run.solver.stats());
}

fn a_broken_stream_is_reported<T: Precision>(kind: Kind) {
    let case = plain::<T>(kind, 10);
    let run = case.run(bowl);
    assert_eq!(run.solver.save(&mut |_| Err(StreamError)), Err(SnapshotError::Write));
    assert_eq!(run.solver.save_to_slice(&mut vec![0; run.solver.snapshot_len() - 1]), Err(SnapshotError::Write));
    assert_eq!(case.solver().restore(&mut |_| Err(StreamError)), Err(SnapshotError::Truncated));
}

fn every_torn_snapshot_is_refused<T: Precision>(kind: Kind) {
    let case = plain::<T>(kind, 10);
    let bytes = case.run(bowl).snapshot();
    let mut solver = case.solver();
    for len in 0..bytes.len() {
        assert_eq!(solver.restore_from_slice(&bytes[..len]), Err(SnapshotError::Truncated), "{len} bytes");
        let mut erased = bytes.clone();
        erased[len..].fill(0xff);
        assert!(erased == bytes || solver.restore_from_slice(&erased).is_err(), "erased from byte {len}");
    }
}

fn every_flipped_bit_is_refused<T: Precision>(kind: Kind) {
    let case = plain::<T>(kind, 10);
    let (mut bytes, mut solver) = (case.run(bowl).snapshot(), case.solver());
    for bit in 0..8 * bytes.len() {
        bytes[bit / 8] ^= 1 << (bit % 8);
        assert!(solver.restore_from_slice(&bytes).is_err(), "bit {bit}");
        bytes[bit / 8] ^= 1 << (bit % 8);
    }
    let middle = bytes.len() / 2;
    bytes[middle] ^= 1;
    assert_eq!(solver.restore_from_slice(&bytes), Err(SnapshotError::Corrupt));
}

fn foreign_bytes_are_refused<T: Precision>(kind: Kind) {
    for bytes in [vec![0; 500], vec![0xff; 500], b"{\"id\": 0, \"value\": 1.5}\n".repeat(20)] {
        assert_eq!(restore(&plain::<T>(kind, 10), &bytes), Err(SnapshotError::Foreign));
    }
}

fn a_later_format_is_named<T: Precision>(kind: Kind) {
    let case = plain::<T>(kind, 10);
    let mut bytes = case.run(bowl).snapshot();
    bytes[4..8].copy_from_slice(&1000u32.to_le_bytes());
    assert_eq!(restore(&case, &bytes), Err(SnapshotError::NewerVersion));
}

/// Fuzzing found a broken link in DIRECT's heaps this way: a wrong word behind a right checksum.
fn forged_state_is_refused_or_harmless<T: Precision>(kind: Kind) {
    let options = |budget| Options::new(budget).capacity(if kind.is_direct() { 20 } else { 8 });
    let [saved, resumed] = [24, 28].map(|budget| plain::<T>(kind, budget).options(|_| options(budget)));
    let sound = Snapshot(saved.run(bowl).snapshot());
    for word in sound.state_range().step_by(4) {
        let (mut forged, mut solver) = (sound.clone(), resumed.solver());
        forged.0[word..][..4].fill(0xff);
        forged.seal(sound.state_range());
        if solver.restore_from_slice(&forged.0).is_ok() {
            while let Ask::Trial { id, x } = solver.ask() {
                assert!(x.iter().all(|x| (0.0..=1.0).contains(&x.to_f64())), "{x:?} after forging byte {word}");
                solver.tell(id, T::from_f64(1.0), &[]).unwrap();
            }
        }
    }
}

fn a_snapshot_of_another_run_is_refused<T: Precision>(kind: Kind) {
    let case = plain::<T>(kind, 10);
    let bytes = case.run(bowl).snapshot();
    let other_problems = [
        Case::new(kind, &[UNIT; 3], 10),
        Case::new(kind, &[UNIT, Real(0.0, 2.0)], 10),
        Case::new(kind, &[UNIT, Integer(0, 1)], 10),
        case.clone().maximize(),
        case.clone().limit(0.0, 1.0),
        case.clone().linear(&[1.0, 1.0], 0.0, 2.0),
    ];
    for other in &other_problems {
        assert_eq!(restore(other, &bytes), Err(SnapshotError::OtherProblem));
    }
    for other in Kind::DEFAULTS.into_iter().chain(Kind::PAPERS).filter(|&other| other != kind) {
        let refusal = restore(&plain::<T>(other, 10), &bytes);
        assert!(
            matches!(refusal, Err(SnapshotError::OtherSolver | SnapshotError::OtherSettings)),
            "{other}: {refusal:?}"
        );
    }
    assert_eq!(case.run(bowl).solver.restore_from_slice(&bytes), Err(SnapshotError::AlreadyStarted));
    assert_eq!(restore(&case.options(|options| options.seed(2)), &bytes), Err(SnapshotError::OtherSettings));
    let precisions = [restore(&plain::<f32>(kind, 10), &bytes), restore(&plain::<f64>(kind, 10), &bytes)];
    assert!(precisions.contains(&Ok(())) && precisions.contains(&Err(SnapshotError::OtherPrecision)), "{precisions:?}");
}

fn a_refused_snapshot_leaves_the_solver_usable<T: Precision>(kind: Kind) {
    // A device that finds a torn snapshot starts afresh, or tries the one before it.
    let case = plain::<T>(kind, 25);
    let unbroken = case.run(bowl);
    let bytes = unbroken.snapshot();
    let mut run = case.start();
    assert!(run.solver.restore_from_slice(&bytes[..bytes.len() - 1]).is_err());
    run.finish(bowl);
    assert_eq!(run.asked, unbroken.asked);

    let mut solver = case.solver();
    assert!(solver.restore_from_slice(&bytes[..bytes.len() / 2]).is_err());
    solver.restore_from_slice(&bytes).unwrap();
    assert_eq!(solver.stats(), unbroken.solver.stats());
}

fn the_queue_outlasts_any_refused_snapshot<T: Precision>(kind: Kind) {
    // The snapshot's own queue is full, and comes before most of the places that can be damaged.
    let case = plain::<T>(kind, 12);
    let mut saved = case.start();
    saved.advance(6, bowl);
    (1..=4).for_each(|step| saved.try_first(&[0.2 * f64::from(step), 0.9]).unwrap());
    let (bytes, mut run) = (saved.snapshot(), case.start());
    run.try_first(&[0.125, 0.25]).unwrap();
    let before = run.snapshot();
    for word in (0..bytes.len()).step_by(4) {
        let mut damaged = bytes.clone();
        damaged[word] ^= 1;
        for refused in [&damaged, &bytes[..word]] {
            assert!(run.solver.restore_from_slice(refused).is_err());
            assert!(run.snapshot() == before, "after damage at byte {word}");
        }
    }
    run.ask();
    assert_eq!(run.asked, [[0.125, 0.25]]);
}
