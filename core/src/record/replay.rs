//! Bringing a solver to where its records were.
//!
//! A record of a trial that is not open has the solver ask for one. It is the same point, so the
//! solver's whole state follows. Where it is not, or cannot be, the solver is *rebuilding*: it asks
//! only for the user's own points, and takes the other results much like known ones.

use super::head::Origin;
use super::{Record, RecordError, RecordKind};
use crate::answer::Ask;
use crate::error::{Error, require};
use crate::math::{Real, Total};
use crate::pace::Pace;
use crate::run::{Driver, InboxLayout, Outcome, Search};
use crate::snapshot::load_course;
use crate::space::Returns;
use crate::stream::{Reader, read_from};

pub(crate) fn replay<T: Real, S: Search<T>>(
    driver: &mut Driver<T, S>,
    whole: &mut [T],
    pace: Pace<'_>,
    record: Record<'_>,
) -> Result<(), RecordError> {
    let (own, kind) = (Origin::of(driver, whole), record.kind());
    record.origin.suits(&own)?;
    pace.begin();
    pace.pause();
    require(pace.commit(), Error::Abandoned)?;
    let (storage, inbox) = InboxLayout::split(&driver.definition.shape, whole);
    let mut read = read_from(record.numbers());
    let mut input = Reader::new(&mut read);
    if kind == RecordKind::Books {
        return load_books(driver, storage, pace, &mut input);
    }
    let (mut value, constraints) =
        (T::NAN, inbox.constraints.head_mut(kind.outputs(&driver.read(storage).0)));
    if kind.has_point() {
        driver.read(storage).0.read_point(&mut input, inbox.x);
    }
    if kind.has_result() {
        value = input.float();
        input.floats(constraints);
    }
    require(input.is_sound() && input.len == record.numbers().len(), RecordError::Corrupt)?;

    driver.rebuilding |= record.origin.revision != own.revision || kind == RecordKind::Held;
    // Safe tuning noticed a change, which it may miss while it rebuilds.
    if kind != RecordKind::Held && record.origin.changes == own.changes.wrapping_add(1) {
        driver.start_over(storage, pace, false);
    }
    let (id, x, constraints) = (record.id, &*inbox.x, &*constraints);
    match kind {
        RecordKind::Asked => _ = reach(driver, storage, pace, (kind, id), x)?,
        RecordKind::Told | RecordKind::ToldAsTried => {
            if reach(driver, storage, pace, (kind, id), x)? {
                driver.tell_as_tried(storage, pace, id, x, value, constraints)?;
            } else {
                driver.enter_unasked(storage, pace, x, value, constraints)?;
            }
        }
        RecordKind::Void => {
            if reach(driver, storage, pace, (kind, id), x)? {
                driver.tell_void(storage, id)?;
            } else {
                driver.tally.count_void(1);
            }
        }
        RecordKind::First => driver.try_first(storage, x)?,
        RecordKind::Known => driver.add_known(storage, pace, x, value, constraints)?,
        RecordKind::TakenBack => {
            let slot = driver.find_result(storage, pace, x, value);
            // A rebuilt solver may have dropped that one, and kept another.
            if slot.is_ok() || !driver.rebuilding {
                driver.forget_result(whole, pace, slot?, value);
            } else {
                driver.tally.refund(!value.finite());
            }
        }
        RecordKind::PlantChanged => driver.start_over(storage, pace, true),
        RecordKind::Held => {
            require(driver.tally.is_new(), RecordError::OutOfOrder)?;
            let (mut run, search, storage) = driver.view(storage, pace);
            let outcome = Outcome::at(Returns::Value, &run.space, x, value, constraints)?;
            require(search.relearn(&mut run, storage, x, &outcome), Error::Full)?;
        }
        RecordKind::Open => require(driver.open_unasked(storage, pace, id, x), Error::Full)?,
        // They have no point, and were read above.
        RecordKind::Books => {}
    }
    Ok(())
}

/// Has trial `id` open, if that can be done, and says whether it is.
fn reach<T: Real, S: Search<T>>(
    driver: &mut Driver<T, S>,
    storage: &mut [T],
    pace: Pace<'_>,
    (kind, id): (RecordKind, u32),
    x: &[T],
) -> Result<bool, RecordError> {
    if driver.open_x(storage, id).is_some() {
        return Ok(true);
    }
    // Trials without a record count as void, until one comes.
    let next = driver.tally.next_id();
    require(id != u32::MAX, RecordError::Corrupt)?;
    require(id >= next || driver.tally.stats.void > 0, RecordError::OutOfOrder)?;
    driver.tally.count_void(id.saturating_sub(next));
    driver.rebuilding |= id != next;
    if !driver.rebuilding || driver.read(storage).1.is_waiting(x) {
        match driver.paced_ask(storage, pace) {
            Ask::Trial { id: asked, x: own } => {
                if asked == id && (kind == RecordKind::ToldAsTried || own.iter().eq(x)) {
                    return Ok(true);
                }
                driver.put_off(storage, asked)?;
            }
            Ask::Wait | Ask::Stop(_) => require(pace.commit(), Error::Abandoned)?,
        }
    }
    (driver.rebuilding, driver.ended) = (true, None);
    let is_open = driver.open_unasked(storage, pace, id, x);
    driver.tally.stats.void -= u32::from(id < next && (is_open || kind != RecordKind::Asked));
    Ok(is_open)
}

/// Ends the results of a summary.
fn load_books<T: Real, S: Search<T>>(
    driver: &mut Driver<T, S>,
    whole: &mut [T],
    pace: Pace<'_>,
    input: &mut Reader<'_>,
) -> Result<(), RecordError> {
    require(driver.tally.is_new(), RecordError::OutOfOrder)?;
    let (mut run, search, storage) = driver.view(whole, pace);
    run.ledger.load_books(&run.space, input);
    let (ended, error) = load_course(&mut run, input, S::REVISION);
    if !input.is_sound() {
        driver.reset(whole);
        return Err(RecordError::Corrupt);
    }
    search.finish_rebuild(&run);
    search.restore_error(&mut run, storage, error);
    (driver.ended, driver.rebuilding) = (ended.flatten(), true);
    Ok(())
}
