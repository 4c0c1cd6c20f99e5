//! Turns the caller's pointers into references, with the checks that can be made.
//!
//! Safety, for all of these: a pointer that is aligned and not null must be valid for `'a`, as the header demands.

use core::{mem::MaybeUninit, slice};

use crate::Status;

pub(crate) fn check<T>(pointer: *const T) -> Result<(), Status> {
    if pointer.is_null() {
        Err(Status::Null)
    } else if !pointer.is_aligned() {
        Err(Status::Misaligned)
    } else {
        Ok(())
    }
}

pub(crate) unsafe fn input<'a, T>(pointer: *const T, len: usize) -> Result<&'a [T], Status> {
    if len == 0 {
        return Ok(&[]);
    }
    check(pointer)?;
    // SAFETY: checked above, and otherwise the caller's promise.
    Ok(unsafe { slice::from_raw_parts(pointer, len) })
}

/// The first `needed` of `len` elements, which C may well have left uninitialized.
pub(crate) unsafe fn outputs<'a, T>(
    pointer: *mut T,
    len: usize,
    needed: usize,
) -> Result<&'a mut [MaybeUninit<T>], Status> {
    if needed == 0 {
        return Ok(&mut []);
    }
    check(pointer)?;
    if len < needed {
        return Err(Status::TooShort);
    }
    // SAFETY: checked above, and otherwise the caller's promise.
    Ok(unsafe { slice::from_raw_parts_mut(pointer.cast(), needed) })
}

/// The same of bytes, set to 0 so that the core can be lent them.
pub(crate) unsafe fn zeroed<'a>(pointer: *mut u8, len: usize, needed: usize) -> Result<&'a mut [u8], Status> {
    // SAFETY: the caller's promise, and each byte is written before it is taken for initialized.
    unsafe {
        let bytes = outputs(pointer, len, needed)?;
        bytes.fill(MaybeUninit::new(0));
        Ok(bytes.assume_init_mut())
    }
}

pub(crate) unsafe fn output<'a, T>(pointer: *mut T) -> Result<&'a mut MaybeUninit<T>, Status> {
    check(pointer)?;
    // SAFETY: checked above, and otherwise the caller's promise.
    Ok(unsafe { &mut *pointer.cast() })
}

pub(crate) fn copy<T: Copy>(from: &[T], to: &mut [MaybeUninit<T>]) {
    for (to, &from) in to.iter_mut().zip(from) {
        to.write(from);
    }
}
