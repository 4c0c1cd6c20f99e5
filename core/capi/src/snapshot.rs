//! Saving and restoring, in the same format as from Rust.

use core::ffi::{c_int, c_void};

use frugalopt_core::StreamError;

use crate::{Handle, Status, operations::Operations, pointer, status::status_of};

/// Takes the next `len` bytes of a snapshot, and returns 0 on success.
pub type Write = Option<unsafe extern "C" fn(context: *mut c_void, bytes: *const u8, len: usize) -> c_int>;

/// Fills in the next `len` bytes of a snapshot, and returns 0 on success.
pub type Read = Option<unsafe extern "C" fn(context: *mut c_void, bytes: *mut u8, len: usize) -> c_int>;

/// Gives the size in bytes of a snapshot taken now. It grows as the run goes on.
#[unsafe(no_mangle)]
#[cfg_attr(feature = "double", unsafe(export_name = "frugalopt_snapshot_size_f64"))]
pub unsafe extern "C" fn frugalopt_snapshot_size(solver: *const Handle, size: *mut usize) -> Status {
    // SAFETY: the header's contract.
    status_of(|| unsafe {
        pointer::output(size)?.write(snapshot_len(&mut *Handle::open(solver)?)?);
        Ok(())
    })
}

/// Writes a snapshot to `bytes`, and its size to `*used`. If `size` is too little, only `*used` is written.
#[unsafe(no_mangle)]
#[cfg_attr(feature = "double", unsafe(export_name = "frugalopt_save_f64"))]
pub unsafe extern "C" fn frugalopt_save(
    solver: *const Handle,
    bytes: *mut c_void,
    size: usize,
    used: *mut usize,
) -> Status {
    // SAFETY: the header's contract.
    status_of(|| unsafe {
        let mut solver = Handle::open(solver)?;
        let needed = *pointer::output(used)?.write(snapshot_len(&mut *solver)?);
        let mut rest = pointer::outputs(bytes.cast::<u8>(), size, needed)?;
        solver.save(&mut |chunk| {
            pointer::copy(chunk, rest.split_off_mut(..chunk.len()).ok_or(StreamError)?);
            Ok(())
        })?;
        Ok(())
    })
}

/// Continues the run in a snapshot. Any bytes after its end are ignored.
///
/// The solver must be new, and of the same method, problem and seed; the budget, the stops and the capacity may differ.
/// If the snapshot is refused, the solver is as it was, and keeps the points of frugalopt_try_first.
#[unsafe(no_mangle)]
#[cfg_attr(feature = "double", unsafe(export_name = "frugalopt_restore_f64"))]
pub unsafe extern "C" fn frugalopt_restore(solver: *mut Handle, bytes: *const c_void, size: usize) -> Status {
    // SAFETY: the header's contract.
    status_of(|| unsafe {
        let mut solver = Handle::open(solver)?;
        let mut rest = pointer::input(bytes.cast::<u8>(), size)?.iter();
        solver.restore(&mut |chunk| {
            chunk.iter_mut().try_for_each(|to| rest.next().map(|&byte| *to = byte).ok_or(StreamError))
        })
    })
}

/// Like frugalopt_save, a few bytes at a time, so that a snapshot can go to flash without a buffer.
#[unsafe(no_mangle)]
#[cfg_attr(feature = "double", unsafe(export_name = "frugalopt_save_stream_f64"))]
pub unsafe extern "C" fn frugalopt_save_stream(solver: *const Handle, write: Write, context: *mut c_void) -> Status {
    // SAFETY: the header's contract.
    status_of(|| unsafe {
        let write = write.ok_or(Status::Null)?;
        Handle::open(solver)?.save(&mut |chunk| succeeded(write(context, chunk.as_ptr(), chunk.len())))?;
        Ok(())
    })
}

/// Like frugalopt_restore, a few bytes at a time.
#[unsafe(no_mangle)]
#[cfg_attr(feature = "double", unsafe(export_name = "frugalopt_restore_stream_f64"))]
pub unsafe extern "C" fn frugalopt_restore_stream(solver: *mut Handle, read: Read, context: *mut c_void) -> Status {
    // SAFETY: the header's contract.
    status_of(|| unsafe {
        let read = read.ok_or(Status::Null)?;
        Handle::open(solver)?.restore(&mut |chunk| succeeded(read(context, chunk.as_mut_ptr(), chunk.len())))
    })
}

fn snapshot_len(solver: &mut dyn Operations) -> Result<usize, Status> {
    solver.save(&mut |_| Ok(()))
}

fn succeeded(code: c_int) -> Result<(), StreamError> {
    if code == 0 { Ok(()) } else { Err(StreamError) }
}
