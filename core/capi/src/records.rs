//! Records of what happens to a run, in the same format as from Rust.

use core::ffi::c_void;

use frugalopt_core::{self as core_api, Record};

use crate::{Handle, Real, Status, parts, pointer, status::status_of};

/// A kind of record: frugalopt_ask has given trial `id`. A run with one trial open at a time can do without these.
pub const FRUGALOPT_RECORD_ASKED: u32 = 0;
/// A kind of record: frugalopt_tell, or with a value of NaN frugalopt_tell_failed.
pub const FRUGALOPT_RECORD_TOLD: u32 = 1;
/// A kind of record: frugalopt_tell_as_tried.
pub const FRUGALOPT_RECORD_TOLD_AS_TRIED: u32 = 2;
/// A kind of record: frugalopt_tell_void.
pub const FRUGALOPT_RECORD_VOID: u32 = 3;
/// A kind of record: frugalopt_try_first.
pub const FRUGALOPT_RECORD_FIRST: u32 = 4;
/// A kind of record: frugalopt_add_known.
pub const FRUGALOPT_RECORD_KNOWN: u32 = 5;
/// A kind of record: frugalopt_take_back.
pub const FRUGALOPT_RECORD_TAKEN_BACK: u32 = 6;
/// A kind of record: frugalopt_plant_changed. Greater numbers are those of the parts of a summary.
pub const FRUGALOPT_RECORD_PLANT_CHANGED: u32 = 7;

/// Something that happens to a run: the arguments of the call that its kind stands for. Other fields are not read.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Event {
    /// One of FRUGALOPT_RECORD_*.
    pub kind: u32,
    /// The trial.
    pub id: u32,
    /// The point.
    pub x: *const Real,
    /// The length of `x`.
    pub x_len: usize,
    /// The value, or NaN for a failure.
    pub value: Real,
    /// One for each costly constraint, and then any residuals or further objectives.
    pub constraints: *const Real,
    /// The length of `constraints`.
    pub constraint_count: usize,
}

impl Event {
    /// # Safety
    /// As for [`pointer`](mod@pointer), for each pointer that the kind uses.
    unsafe fn translate<'a>(self) -> Result<core_api::Event<'a, Real>, Status> {
        use core_api::Event::*;

        let Self { id, value, .. } = self;
        // SAFETY: the caller's promise.
        let x = || unsafe { pointer::input(self.x, self.x_len) };
        // SAFETY: likewise.
        let constraints = || unsafe { pointer::input(self.constraints, self.constraint_count) };
        Ok(match self.kind {
            FRUGALOPT_RECORD_ASKED => Asked { id },
            FRUGALOPT_RECORD_TOLD => Told { id, value, constraints: constraints()? },
            FRUGALOPT_RECORD_TOLD_AS_TRIED => ToldAsTried { id, x: x()?, value, constraints: constraints()? },
            FRUGALOPT_RECORD_VOID => Void { id },
            FRUGALOPT_RECORD_FIRST => First { x: x()? },
            FRUGALOPT_RECORD_KNOWN => Known { x: x()?, value, constraints: constraints()? },
            FRUGALOPT_RECORD_TAKEN_BACK => TakenBack { x: x()?, value },
            FRUGALOPT_RECORD_PLANT_CHANGED => PlantChanged,
            _ => return Err(Status::BadOption),
        })
    }
}

/// Writes the record of an event to `bytes`, and its size to `*used`. FRUGALOPT_RECORD_SIZE is always enough; if `size`
/// is too little, only `*used` is written.
///
/// It changes nothing in the run. Make it before the event, but that of FRUGALOPT_RECORD_ASKED after.
#[unsafe(no_mangle)]
#[cfg_attr(feature = "double", unsafe(export_name = "frugalopt_record_f64"))]
pub unsafe extern "C" fn frugalopt_record(
    solver: *const Handle,
    event: *const Event,
    bytes: *mut c_void,
    size: usize,
    used: *mut usize,
) -> Status {
    // SAFETY: the header's contract.
    status_of(|| unsafe {
        pointer::check(event)?;
        let (solver, event) = (Handle::open(solver)?, event.read().translate()?);
        give(&mut |buffer| solver.record(event, buffer), bytes, size, used)
    })
}

/// Like frugalopt_record, for one of the records that can stand for all before them. They count from 0 until this
/// returns FRUGALOPT_STATUS_NONE, and their number does not grow beyond the solver's room.
#[unsafe(no_mangle)]
#[cfg_attr(feature = "double", unsafe(export_name = "frugalopt_summary_record_f64"))]
pub unsafe extern "C" fn frugalopt_summary_record(
    solver: *const Handle,
    index: usize,
    bytes: *mut c_void,
    size: usize,
    used: *mut usize,
) -> Status {
    // SAFETY: the header's contract.
    status_of(|| unsafe {
        let mut solver = Handle::open(solver)?;
        give(&mut |buffer| solver.summary_record(index, buffer), bytes, size, used)
    })
}

/// A record with residuals may be too long for the stack. So it is made twice: cut off after the word that states its
/// length, and then whole in the caller's buffer if that has room.
///
/// # Safety
/// The header's contract.
unsafe fn give(
    make: &mut dyn FnMut(&mut [u8]) -> Result<(), Status>,
    bytes: *mut c_void,
    size: usize,
    used: *mut usize,
) -> Result<(), Status> {
    let mut head = [0; _];
    make(&mut head).or_else(|status| if status == Status::RecordTruncated { Ok(()) } else { Err(status) })?;
    let len = Record::stated_len(head).ok_or(Status::OtherError)?;
    // SAFETY: the caller's promise.
    make(unsafe { pointer::zeroed(bytes.cast(), size, *pointer::output(used)?.write(len)) }?)
}

/// Does what the record at the start of `bytes` says, and on success gives its size. In the run that made the record,
/// this takes the place of the event's own call. In a new solver, it resumes that run.
///
/// Resuming asks for each point again, so it takes as long as the run's thinking did. After a summary, or with records
/// of another release, it keeps every result, but the points that follow may differ.
#[unsafe(no_mangle)]
#[cfg_attr(feature = "double", unsafe(export_name = "frugalopt_replay_f64"))]
pub unsafe extern "C" fn frugalopt_replay(
    solver: *mut Handle,
    bytes: *const c_void,
    size: usize,
    used: *mut usize,
) -> Status {
    // SAFETY: the header's contract.
    status_of(|| unsafe {
        parts::require(parts::RECORDS)?;
        let (used, record) = (pointer::output(used)?, Record::parse(pointer::input(bytes.cast(), size)?)?);
        Handle::open(solver)?.replay(record)?;
        used.write(record.as_bytes().len());
        Ok(())
    })
}

/// Checks the record at the start of `bytes` without a solver, and gives its size, its kind, and its trial's id or
/// UINT32_MAX.
#[unsafe(no_mangle)]
#[cfg_attr(feature = "double", unsafe(export_name = "frugalopt_inspect_record_f64"))]
pub unsafe extern "C" fn frugalopt_inspect_record(
    bytes: *const c_void,
    size: usize,
    used: *mut usize,
    kind: *mut u32,
    id: *mut u32,
) -> Status {
    // SAFETY: the header's contract.
    status_of(|| unsafe {
        let (used, kind, id) = (pointer::output(used)?, pointer::output(kind)?, pointer::output(id)?);
        let record = Record::parse(pointer::input(bytes.cast(), size)?)?;
        used.write(record.as_bytes().len());
        kind.write(record.kind() as u32);
        id.write(record.id().unwrap_or(u32::MAX));
        Ok(())
    })
}
