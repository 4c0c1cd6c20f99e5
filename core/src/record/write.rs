//! Making records.

use super::head::Origin;
use super::{Event, Record, RecordError, RecordKind};
use crate::error::Error;
use crate::math::Real;
use crate::pace::Pace;
use crate::run::{Driver, Outcome, Search};
use crate::snapshot::{save_course, save_result};
use crate::stream::{Writer, write_to};

fn encode<'b>(
    origin: Origin,
    subject: (RecordKind, u32),
    numbers: &dyn Fn(&mut Writer<'_>),
    buffer: &'b mut [u8],
) -> Result<Record<'b>, RecordError> {
    {
        let mut write = write_to(buffer);
        let mut out = Writer::new(&mut write);
        origin.write(&mut out, subject, numbers, Writer::length(numbers));
        out.finish().map_err(|_| RecordError::TooShort)?;
    }
    Record::parse(buffer)
}

/// Checks the event as far as its record depends on that.
pub(crate) fn record<'b, T: Real, S: Search<T>>(
    driver: &Driver<T, S>,
    storage: &[T],
    event: Event<'_, T>,
    buffer: &'b mut [u8],
) -> Result<Record<'b>, RecordError> {
    let open = |id| driver.open_x(storage, id).ok_or(Error::UnknownTrial { id });
    let (none, no_result): (&[T], (T, &[T])) = (&[], (T::NAN, &[]));
    let (kind, id, x, (value, constraints)) = match event {
        Event::Asked { id } => (RecordKind::Asked, id, open(id)?, no_result),
        Event::Told { id, value, constraints } => {
            (RecordKind::Told, id, open(id)?, (value, constraints))
        }
        Event::ToldAsTried { id, x, value, constraints } => {
            (RecordKind::ToldAsTried, id, open(id).and(Ok(x))?, (value, constraints))
        }
        Event::Void { id } => (RecordKind::Void, id, open(id)?, no_result),
        Event::First { x } => (RecordKind::First, 0, x, no_result),
        Event::Known { x, value, constraints } => (RecordKind::Known, 0, x, (value, constraints)),
        Event::TakenBack { x, value } => (RecordKind::TakenBack, 0, x, (value, none)),
        Event::PlantChanged => (RecordKind::PlantChanged, 0, none, no_result),
    };
    let space = driver.read(storage).0;
    if kind.has_point() {
        space.check_point(x)?;
    }
    if kind != RecordKind::TakenBack {
        Outcome::told(S::RETURNS, &space, value, constraints)?;
    }
    let numbers = |out: &mut Writer<'_>| {
        out.floats(x);
        if kind.has_result() {
            out.float(value);
            (0..kind.outputs(&space))
                .for_each(|index| out.float(constraints.get(index).copied().unwrap_or(T::NAN)));
        }
    };
    encode(Origin::of(driver, storage), (kind, id), &numbers, buffer)
}

/// The results, the books, the open trials and the first points, in this order.
pub(crate) fn summary_record<'b, T: Real, S: Search<T>>(
    driver: &Driver<T, S>,
    storage: &[T],
    pace: Pace<'_>,
    mut index: usize,
    buffer: &'b mut [u8],
) -> Result<Option<Record<'b>>, RecordError> {
    let (origin, (space, ledger, _)) = (Origin::of(driver, storage), driver.read(storage));
    let give = |kind, id, numbers: &dyn Fn(&mut Writer<'_>)| {
        let buffer = buffer;
        encode(origin, (kind, id), numbers, buffer).map(Some)
    };
    let mut is_wanted = || {
        pace.pause();
        index = index.wrapping_sub(1);
        index == usize::MAX
    };
    if let Some(trial) = driver.trials(storage).find(|_| is_wanted()) {
        return give(RecordKind::Held, 0, &|out| save_result(&trial, out));
    }
    // Without them, the run that follows an empty summary is replayed with its own points.
    let has_books = !driver.tally.is_new() || driver.tally.stats.changes > 0;
    if has_books && is_wanted() {
        return give(RecordKind::Books, 0, &|out| {
            ledger.save_books(&space, out);
            save_course(driver, out);
        });
    }
    if let Some((id, x)) = (0..).map_while(|index| ledger.open_trial(index)).find(|_| is_wanted()) {
        return give(RecordKind::Open, id, &|out| out.floats(x));
    }
    match (0..).map_while(|index| ledger.queued(index)).find(|_| is_wanted()) {
        Some(x) => give(RecordKind::First, 0, &|out| out.floats(x)),
        None => Ok(None),
    }
}
