//! What a range may hold, and what the log makes of it.

use super::*;
use crate::frame::Frame;
use crate::stream::Writer;

const START: usize = RANGE.start as usize;
/// The frames of `Asked` and of `Told`, and the one that ends a summary.
const ASKED: usize = 44;
const TOLD: usize = 48;
const COMMIT: usize = Frame::LEN;

#[test]
fn a_resumed_run_goes_on_with_the_same_points_and_counts_its_attempts() {
    let (mut chip, mut unbroken) = (Usual::unformatted(), new_solver());
    boot(&mut chip, 3).unwrap();
    for _ in 0..3 {
        let (id, value) = next_trial(&mut unbroken);
        unbroken.tell(id, value, &[]).unwrap();
    }
    for attempts in 0..4 {
        let (mut solver, mut log) = (new_solver(), Log::open(&mut chip, RANGE).unwrap());
        let resumed = log.resume(&mut solver).unwrap();
        assert_eq!(resumed, Resumed { records: 9 + attempts, lost: 0, attempts });
        assert_eq!(next_trial(&mut solver), next_trial(&mut unbroken));
        log.enter(&mut solver, Event::Asked { id: 3 }).unwrap();
    }
}

#[test]
fn a_range_of_anything_is_an_empty_log() {
    for cell in [0, 0xff, Frame::MARK, b'R'] {
        let mut chip = Usual::holding(|_| cell);
        assert!(Log::open(&mut chip, RANGE).unwrap().is_empty() && chip.changes == 0);
        assert_eq!(boot(&mut chip, TRIALS).ok(), Some(values(&resumed(&mut chip).unwrap().0)));
    }
}

/// Later releases must read these bytes. The checksums are from Python's zlib.
#[test]
fn version_1_is_as_the_manual_says() {
    let mut chip = Usual::unformatted();
    boot(&mut chip, 1).unwrap();
    assert_eq!(chip.cells[START..][..COMMIT], *b"L\x13\x00\x00\x00\x00\x00\x00\x98\x8e\x26\x4d");
    assert_eq!(
        chip.cells[START + COMMIT..][..Frame::LEN + 1],
        *b"L\x12\x08\x00\x01\x00\x00\x00\x24\x60\xbe\xbfR"
    );
}

#[test]
fn damage_at_any_byte_costs_only_its_own_record_and_is_reported() {
    let mut whole = Usual::unformatted();
    let saved = boot(&mut whole, 6).unwrap();
    let len = COMMIT + 6 * (2 * ASKED + TOLD);
    for offset in 0..len {
        let mut chip = whole.clone();
        chip.cells[START + offset] ^= 1 << (offset % 8);
        let (solver, resumed) = resumed(&mut chip).unwrap();
        let place = offset.checked_sub(COMMIT).map(|offset| offset % (2 * ASKED + TOLD));
        let is_result = place.is_some_and(|place| place >= 2 * ASKED);
        let found = values(&solver);
        assert!(found.iter().all(|value| saved.contains(value)));
        assert_eq!(found.len(), saved.len() - usize::from(is_result), "at {offset}");
        // The last frame cannot be told from a torn one.
        assert_eq!(resumed.lost, u32::from(offset < len - TOLD), "at {offset}");
    }
}

#[test]
fn a_lost_sector_does_not_hide_the_later_results() {
    let mut whole = Usual::unformatted();
    let saved = boot(&mut whole, TRIALS).unwrap();
    let second_half = START + 1024;
    for (start, cell) in [(second_half, 0xff), (second_half, 0), (second_half + 256, 0xff)] {
        let mut chip = whole.clone();
        chip.cells[start..][..256].fill(cell);
        let (solver, resumed) = resumed(&mut chip).unwrap();
        assert!(resumed.lost > 0 && values(&solver).len() >= saved.len() - 256 / TOLD - 1);
    }
}

#[test]
fn another_run_is_kept_until_it_is_replaced() {
    const WIDER: Problem<f32> = Problem::new(&[Param::real(0.0, 1.0); 40]);
    let mut chip = Usual::unformatted();
    let mut storage = std::vec![0.0; Direct::storage_len(&WIDER, &OPTIONS)];
    let mut wider = Direct::new(&WIDER, &OPTIONS, &mut storage).unwrap();
    assert_eq!(
        Log::open(&mut chip, RANGE).unwrap().resume(&mut wider),
        Err(FlashError::BufferTooSmall)
    );
    let mut log = FlashLog::<_, { flash_buffer_len(&WIDER) }>::open(&mut chip, RANGE).unwrap();
    log.enter(&mut wider, Event::First { x: &[0.5; 40] }).unwrap();

    let (before, mut solver) = (chip.changes, new_solver());
    let mut log = Log::open(&mut chip, RANGE).unwrap();
    assert_eq!(log.resume(&mut solver), Err(RecordError::OtherProblem.into()));
    assert_eq!(log.enter(&mut solver, Event::PlantChanged), Err(FlashError::NotResumed));
    assert_eq!(log.into_flash().changes, before);

    Log::open(&mut chip, RANGE).unwrap().compact(&solver).unwrap();
    assert_eq!(boot(&mut chip, 2).map(|values| values.len()), Ok(2));
    solver.start(&PROBLEM, &OPTIONS.seed(7)).unwrap();
    let resumed = Log::open(&mut chip, RANGE).unwrap().resume(&mut solver);
    assert_eq!(resumed, Err(RecordError::OtherSettings.into()));
}

#[test]
fn a_later_version_is_neither_misread_nor_taken_for_empty() {
    let mut chip = Usual::unformatted();
    boot(&mut chip, 1).unwrap();
    let head = u32::from_le_bytes([Frame::MARK, 0x23, 0, 0]);
    let frame = [head, 99, Writer::fingerprint(&|out| out.words(&[head, 99]))];
    chip.cells[START + 1024..][..Frame::LEN]
        .copy_from_slice(frame.map(u32::to_le_bytes).as_flattened());
    assert_eq!(resumed(&mut chip).err(), Some(RecordError::NewerVersion.into()));
}

#[test]
fn what_the_solver_refuses_is_not_written() {
    let mut chip = Usual::unformatted();
    boot(&mut chip, 2).unwrap();
    let (before, mut solver) = (chip.changes, new_solver());
    let mut log = Log::open(&mut chip, RANGE).unwrap();
    log.resume(&mut solver).unwrap();
    assert_eq!(log.resume(&mut solver), Err(FlashError::AlreadyStarted));
    let refused = log.enter(&mut solver, Event::Void { id: 9 });
    assert_eq!(refused, Err(RecordError::Solver(Error::UnknownTrial { id: 9 }).into()));
    assert!(log.is_in_step() && log.into_flash().changes == before);
}

#[test]
fn a_range_that_is_too_small_keeps_its_log_and_is_not_worn() {
    let mut chip = Usual::unformatted();
    let Err((Some(saved), FlashError::RangeTooSmall)) = boot(&mut chip, 100) else { panic!() };
    assert!(saved.len() > 15 && values(&resumed(&mut chip).unwrap().0) == saved);
    let _ = boot(&mut chip, 100);
    let before = chip.changes;
    assert!(boot(&mut chip, 100).is_err() && chip.changes == before);
}

#[test]
fn a_range_must_be_whole_sectors_of_the_flash() {
    for (start, end) in [(1024, 1280), (1025, 2048), (1024, 2047), (1024, 8192), (2048, 1024)] {
        assert_eq!(
            Log::open(&mut Usual::unformatted(), start..end).err(),
            Some(FlashError::BadRange)
        );
    }
}
