//! Telling a flash log, a file of records and a snapshot apart, and finding the run in each.

use std::collections::HashSet;
use std::vec::Vec;

use super::Unreadable;
use crate::error::require;
use crate::frame::Frame;
use crate::limits::{MAX_CONSTRAINTS, MAX_PARAMETERS, MAX_RESIDUALS};
use crate::record::{Record, RecordError};
use crate::snapshot::read_header;
use crate::stream::{Reader, SnapshotError, read_from};

/// What an erased byte of flash reads as, and so what pads a record there.
const ERASED: u8 = 0xff;
const LONGEST_RECORD: usize =
    Record::max_len_for::<f64>(MAX_PARAMETERS, MAX_CONSTRAINTS + MAX_RESIDUALS);

/// How a run was saved.
#[allow(missing_docs)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// In a flash log or on their own. A last one that is torn is left out.
    Records {
        ends_torn: bool,
    },
    Snapshot,
}

/// A run in some bytes, whose numbers make sense only with its problem.
#[derive(Debug)]
pub struct Saved<'a> {
    /// How it was saved.
    pub form: Form,
    /// The solver's number and the bytes in a float, unless the run has not begun.
    pub solver: Option<(u32, usize)>,
    pub(super) fingerprint: u32,
    pub(super) bytes: &'a [u8],
    /// Each with its offset.
    pub(super) records: Vec<(usize, Record<'a>)>,
}

impl<'a> Saved<'a> {
    /// The run in `bytes`. A flash log may lie anywhere in them.
    pub fn find(bytes: &'a [u8]) -> Result<Self, Unreadable> {
        let (records, ends_torn) = if let Some(found) = latest_log(bytes)? {
            found
        } else if let Some(snapshot) = Self::snapshot(bytes)? {
            return Ok(snapshot);
        } else {
            plain_records(bytes)?
        };
        for [(_, earlier), (_, later)] in records.array_windows() {
            later.origin.suits(&earlier.origin).map_err(|_| Unreadable::SeveralRuns)?;
        }
        let origin = records.first().map(|(_, record)| record.origin);
        let solver = origin.map(|origin| (origin.solver.into(), origin.float_bytes.into()));
        let fingerprint = origin.map_or(0, |origin| origin.problem);
        Ok(Self { form: Form::Records { ends_torn }, solver, fingerprint, bytes, records })
    }

    fn snapshot(bytes: &'a [u8]) -> Result<Option<Self>, Unreadable> {
        let mut read = read_from(bytes);
        let mut input = Reader::new(&mut read);
        match read_header(&mut input) {
            Ok(header) => Ok(Some(Self {
                form: Form::Snapshot,
                solver: Some((header.solver, header.float_bytes as usize)),
                fingerprint: header.problem,
                bytes,
                records: Vec::new(),
            })),
            Err(SnapshotError::Foreign) => Ok(None),
            Err(_) if bytes.len() < size_of::<u32>() => Ok(None),
            Err(error) => Err(unreadable_snapshot(error, input.len)),
        }
    }
}

pub(super) fn unreadable_snapshot(error: SnapshotError, offset: usize) -> Unreadable {
    match error {
        SnapshotError::Truncated => Unreadable::Truncated,
        SnapshotError::NewerVersion => Unreadable::NewerVersion,
        _ => Unreadable::Damaged(offset),
    }
}

/// Records with their offsets, and whether a torn one follows them.
type Found<'a> = (Vec<(usize, Record<'a>)>, bool);

/// Every frame, with its offset.
fn frames(bytes: &[u8]) -> impl Iterator<Item = (usize, Frame)> {
    let marks = bytes.iter().enumerate().filter(|&(_, &byte)| byte == Frame::MARK);
    marks.filter_map(|(offset, _)| Some((offset, Frame::parse(&bytes[offset..])?)))
}

/// The records of the log that the device would resume. Where its halves lie is not known here,
/// but its frames lie in their order, and end in the highest number that is committed.
fn latest_log(bytes: &[u8]) -> Result<Option<Found<'_>>, Unreadable> {
    let (broken, frames): (Vec<_>, Vec<_>) =
        frames(bytes).partition(|&(offset, frame)| frame.is_broken(&bytes[offset..]));
    let committed = frames.iter().enumerate().filter(|(_, (_, frame))| frame.is_committed);
    let Some((last, &(_, latest))) = committed.max_by_key(|(_, (_, frame))| frame.sequence) else {
        return frames.last().map_or(Ok(None), |&(offset, _)| Err(Unreadable::Damaged(offset)));
    };
    require(are_of_one_range(&frames), Unreadable::SeveralRuns)?;

    let (mut records, mut later) = (Vec::new(), None::<(usize, Frame)>);
    for &(offset, frame) in frames[..=last].iter().rev() {
        if later.is_some_and(|(_, later)| frame.sequence.checked_add(1) != Some(later.sequence)) {
            break;
        }
        let record = frame.record(&bytes[offset..]).map_err(|error| match error {
            RecordError::NewerVersion => Unreadable::NewerVersion,
            _ => Unreadable::Truncated,
        })?;
        records.extend(record.map(|record| (offset, record)));
        if frame.is_first {
            records.reverse();
            let is_later = |frame: Frame| frame.is_committed && frame.sequence > latest.sequence;
            return Ok(Some((records, broken.iter().any(|&(_, frame)| is_later(frame)))));
        }
        later = Some((offset, frame));
    }
    Err(Unreadable::Damaged(later.map_or(0, |(offset, _)| offset)))
}

/// A range has two halves for a log to begin in, and numbers no two logs alike.
fn are_of_one_range(frames: &[(usize, Frame)]) -> bool {
    let are_distinct = |is_chosen: fn(&Frame) -> bool| {
        let mut seen = HashSet::new();
        let mut chosen = frames.iter().map(|(_, frame)| frame).filter(|frame| is_chosen(frame));
        chosen.all(|frame| seen.insert(frame.sequence))
    };
    frames.iter().filter(|(_, frame)| frame.is_first).count() <= 2
        && are_distinct(|frame| frame.is_first)
        && are_distinct(|frame| frame.is_committed)
}

/// Records one after the other, with any erased flash between and after them.
fn plain_records(bytes: &[u8]) -> Result<Found<'_>, Unreadable> {
    let parse = |offset: usize| {
        Record::parse(&bytes[offset..bytes.len().min(offset.saturating_add(LONGEST_RECORD))])
    };
    let (mut records, mut offset) = (Vec::new(), 0);
    while let Some(padding) = bytes[offset..].iter().position(|&byte| byte != ERASED) {
        offset += padding;
        let error = match parse(offset) {
            Ok(record) => {
                records.push((offset, record));
                offset += record.as_bytes().len();
                continue;
            }
            Err(error) => error,
        };
        let has_more = || (offset + 1..bytes.len()).any(|later| parse(later).is_ok());
        let written = bytes.iter().rposition(|&byte| byte != ERASED).unwrap_or_default() + 1;
        let is_torn = Record::parse(&bytes[offset..written]) == Err(RecordError::TooShort);
        return match error {
            RecordError::NewerVersion => Err(Unreadable::NewerVersion),
            _ if has_more() => Err(Unreadable::Damaged(offset)),
            _ if records.is_empty() => Err(Unreadable::Foreign),
            _ if is_torn => Ok((records, true)),
            _ => Err(Unreadable::Damaged(offset)),
        };
    }
    require(!records.is_empty(), Unreadable::Foreign)?;
    Ok((records, false))
}
