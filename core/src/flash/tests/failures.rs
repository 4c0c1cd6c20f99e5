//! Power that fails, drivers that do, and futures that are dropped.

use core::pin::pin;
use core::task::{Context, Poll, Waker};

use super::chip::{Fault, Waiting};
use super::*;

/// Cuts the power at `bytes`, and checks what the next boot finds. Returns the chip after that.
fn cut<const R: usize, const W: usize, const E: usize>(
    chip: &Chip<R, W, E>,
    bytes: usize,
) -> Option<Chip<R, W, E>> {
    let before = values(&resumed(&mut chip.clone()).unwrap().0);
    let mut chip = chip.with(Some(Fault::PowerLoss(bytes)));
    let saved = boot(&mut chip, TRIALS).err()?.0.unwrap_or(before);
    let chip = chip.with(None);
    let (solver, Resumed { lost, .. }) = resumed(&mut chip.clone()).unwrap();
    let found = values(&solver);
    assert!(lost == 0 && saved.iter().all(|value| found.contains(value)), "after {bytes} bytes");
    assert!((saved.len()..=saved.len() + 1).contains(&(solver.stats().evaluations as usize)));
    Some(chip)
}

fn cut_at_every_byte<const R: usize, const W: usize, const E: usize>(chip: Chip<R, W, E>) {
    let cuts = (0..).map_while(|bytes| {
        let once = cut(&chip, bytes)?;
        // The boot after it fails too, while it steps over or erases what was torn.
        let mut twice = cut(&once, bytes * 7 % 601).unwrap_or(once);
        let at_the_end = boot(&mut twice, TRIALS).unwrap();
        assert_eq!(values(&resumed(&mut twice).unwrap().0), at_the_end);
        assert_eq!(at_the_end.len(), TRIALS as usize);
        Some(())
    });
    // More than a half erased and written, and the start of the other.
    assert!(cuts.count() > 2 * 1024 + E);
}

#[test]
fn power_lost_at_any_byte_costs_at_most_the_trial_under_way() {
    cut_at_every_byte(Usual::unformatted());
}

#[test]
fn so_it_does_with_sectors_shorter_than_a_frame() {
    cut_at_every_byte(Chip::<1, 1, 32>::holding(|_| 0));
}

#[test]
fn so_it_does_with_wide_words_and_one_sector_in_a_half() {
    cut_at_every_byte(Chip::<8, 32, 1024>::holding(|_| 0xff));
}

#[test]
fn so_it_does_among_the_frames_of_older_runs() {
    let mut chip = Usual::unformatted();
    boot(&mut chip, TRIALS + 3).unwrap();
    Log::open(&mut chip, RANGE).unwrap().compact(&new_solver()).unwrap();
    cut_at_every_byte(chip);
}

#[test]
fn one_failed_call_loses_nothing_even_in_silence() {
    for fault in [Fault::Reported, Fault::Silent] {
        let failures = (0..).take_while(|&calls| {
            let mut chip = Usual::unformatted().with(Some(fault(calls)));
            let mut solver = new_solver();
            if let Ok(mut log) = Log::open(&mut chip, RANGE) {
                while solver.stats().evaluations < TRIALS {
                    for event in events(next_trial(&mut solver)) {
                        let is_saved = log.enter(&mut solver, event).is_ok();
                        assert!(is_saved == log.is_in_step());
                    }
                }
                assert!(log.is_in_step() || log.compact(&solver).is_ok());
                let (found, Resumed { lost, .. }) = resumed(&mut chip.with(None)).unwrap();
                assert_eq!((values(&found), lost), (values(&solver), 0), "{:?}", fault(calls));
            }
            chip.has_failed
        });
        assert!(failures.count() > 3 * TRIALS as usize);
    }
}

#[test]
fn a_failed_read_is_an_error_and_never_a_shorter_run() {
    let mut chip = Usual::unformatted();
    let saved = boot(&mut chip, TRIALS).unwrap();
    let outcome = |calls| resumed(&mut chip.with(Some(Fault::Reported(calls))));
    let reads =
        (0..).position(|calls| !matches!(outcome(calls), Err(FlashError::Driver(_)))).unwrap();
    assert!(reads > TRIALS as usize && values(&outcome(reads).unwrap().0) == saved);
}

/// Polls a future until it ends or `polls` has run out.
fn poll_within<R>(polls: &mut usize, future: impl Future<Output = R>) -> Option<R> {
    let mut future = pin!(future);
    loop {
        match future.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            Poll::Ready(result) => return Some(result),
            Poll::Pending => *polls = polls.wrapping_sub(1),
        }
        if *polls == 0 {
            return None;
        }
    }
}

/// Runs over an asynchronous driver, and drops the future that is under way after so many polls.
/// Returns the solver at its first error or its end, and whether any was dropped.
fn drop_after(mut polls: usize, chip: &mut Usual) -> (Tuner, bool) {
    let (mut solver, mut unlimited, mut has_dropped) = (new_solver(), usize::MAX, false);
    let log = AsyncFlashLog::<_, BUFFER_LEN>::open(Waiting(chip), RANGE);
    let mut log = poll_within(&mut unlimited, log).unwrap().unwrap();
    poll_within(&mut unlimited, log.resume(&mut solver)).unwrap().unwrap();
    while solver.stats().evaluations < TRIALS {
        for event in events(next_trial(&mut solver)) {
            match poll_within(&mut polls, log.enter(&mut solver, event)) {
                Some(Ok(())) => {}
                Some(Err(_)) => return (solver, has_dropped),
                None => has_dropped = true,
            }
        }
    }
    if !log.is_in_step() {
        let _ = poll_within(&mut unlimited, log.compact(&solver));
    }
    (solver, has_dropped)
}

#[test]
fn a_future_dropped_at_any_await_loses_nothing() {
    let drops = (1..).take_while(|&polls| {
        let mut chip = Usual::unformatted();
        let (solver, has_dropped) = drop_after(polls, &mut chip);
        assert_eq!(values(&resumed(&mut chip).unwrap().0), values(&solver), "after {polls} polls");
        // The log that heals it must spare the half that the dropped one may have committed.
        for bytes in (300..4000).step_by(197) {
            let mut chip = Usual::unformatted().with(Some(Fault::PowerLoss(bytes)));
            let told = drop_after(polls, &mut chip).0.stats().evaluations;
            let (found, Resumed { lost, .. }) = resumed(&mut chip.with(None)).unwrap();
            assert!(lost == 0 && found.stats().evaluations + 1 >= told, "{polls}, {bytes}");
        }
        has_dropped
    });
    assert!(drops.count() > 10 * TRIALS as usize);
}

#[test]
fn both_kinds_of_driver_get_the_same_bytes() {
    let (mut blocking, mut asynchronous) = (Usual::unformatted(), Usual::unformatted());
    boot(&mut blocking, TRIALS).unwrap();
    drop_after(usize::MAX, &mut asynchronous);
    assert_eq!(blocking.cells, asynchronous.cells);
}
